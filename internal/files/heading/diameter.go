package heading

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake/internal/files/table"
)

// Lengths gives the symbol of each unit of length by the key of its name.
var Lengths = map[string]string{
	"cm": "cm", "centimetres": "cm", "centimeters": "cm", "centimetros": "cm",
	"mm": "mm", "millimetres": "mm", "millimeters": "mm", "milimetros": "mm",
	"m": "m", "metres": "m", "meters": "m", "metros": "m",
	"dm": "dm", "ft": "ft", "feet": "ft",
	"in": "in", "inch": "in", "inches": "in", "pouces": "in", "pulgadas": "in", "polegadas": "in",
}

// The parts of the key of a heading. Digits give a year or the height of measurement.
const (
	girthWords = `gbh|cbh|cap|pap|chp|girths?|circ|circum|circumf|circumferences?|circunf|circunferencias?|circonf|circonferences?|` +
		`perimetros?|perimetres?|perimeter|pourtour|umfang`
	unitWords = `cm|mm|dm|m|ft|feet|inches|inch|in|(?:centi|mill?i)?met(?:re|er|ro)s|pouces|pulgadas|polegadas`
	fillers   = `at|breast|height|a|la|al|del?|d[ou]|altura|peito|pecho|hauteur|poitrine|tronco?|fuste|normal|en|em|over|bark|\d+`
	suffix    = `(?:` + fillers + `|` + unitWords + `)*$`
)

var (
	girthHeading = regexp.MustCompile(`^(?:(?:tree|stem|trunk|bole)?(?:` + girthWords + `)` + suffix + `|[cg]130?(?:` + unitWords + `)?$)`)
	girthWord    = regexp.MustCompile(`^(?:` + girthWords + `)$`)
	// From the surest: diameters, then girths, then a letter.
	measurements = []*regexp.Regexp{
		regexp.MustCompile(`^(?:tree|stem|trunk)?(?:dbh|dap|dhp|bhd|diameters?|diametros?|diametres?|diam|dia|durchmesser)` +
			`(?:atbreastheight|(?:al?a?)altura\w{2,3}pe\w{2}o|ahauteurdepoitrine|normal|at|a|en|em|\d+|` + unitWords + `)*$`),
		girthHeading,
		regexp.MustCompile(`^d(?:13|130)?(?:(?:in)?(?:cm|mm|m|in))?$`),
	}
	laterWords = regexp.MustCompile(`^(?:next(.+)|(.+?)(?:next|end|final)(` + unitWords + `)?)$`)

	// The "1.3 m" of "DBH at 1.3 m" is not the unit.
	heightOfMeasurement = regexp.MustCompile(`(?i)(^|\D)(?:1[.,_]?3[07]?[ _]*c?m|4[.,_]5[ _]*f(?:ee)?t)([^a-z]|$)`)
	word                = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+|\d+`)
	glued               = regexp.MustCompile(`^(?:dbh|dap|dhp|bhd|diameter|diametro|diametre|diam|dia|d|` + girthWords + `)(?:in)?(cm|mm|m|in|ft)$`)
)

// Diameters returns the columns of a row that may head the diameters or the girths
// of trees, of the surest kind that it has.
func Diameters(row table.Row) []int {
	keys := make([]string, len(row.Cells))
	for j, text := range row.Cells {
		keys[j] = table.Key(heightOfMeasurement.ReplaceAllString(text, "$1$2"))
	}
	for kind, pattern := range measurements {
		if kind > 0 && len(row.Filled()) > 1 && row.Has(table.IsValue) { // a record with a code such as D or CAP
			break
		}
		var found []int
		for j, key := range keys {
			if pattern.MatchString(key) {
				found = append(found, j)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// NextDiameters returns the columns that head a later measurement, as "dbh_next" does.
func NextDiameters(row table.Row) []int {
	later := table.Row{Cells: make([]string, len(row.Cells))}
	for j, text := range row.Cells {
		if m := laterWords.FindStringSubmatch(table.Key(text)); m != nil {
			later.Cells[j] = m[1] + m[2] + m[3]
		}
	}
	return Diameters(later)
}

func words(text string) []string {
	all := word.FindAllString(strings.Map(func(r rune) rune {
		if r >= 0x300 && r < 0x370 { // accents
			return -1
		}
		return r
	}, norm.NFKD.String(text)), -1)
	for i := range all {
		all[i] = strings.ToLower(all[i])
	}
	return all
}

// IsGirth reports whether a heading is that of a length around the stem.
func IsGirth(text string) bool {
	all := words(text)
	if slices.ContainsFunc(all, measurements[0].MatchString) { // such as "DBH from girth"
		return false
	}
	return girthHeading.MatchString(table.Key(text)) || slices.ContainsFunc(all, girthWord.MatchString)
}

// Unit returns the symbol of the unit of length anywhere in a heading, or "". It is
// doubtful for an "in" that may be inches or the word, as in "dbh_in_2019".
func Unit(text string) (unit string, doubtful bool) {
	text = heightOfMeasurement.ReplaceAllString(text, "$1 $2")
	lower, all := strings.ToLower(text), words(text)
	for i, w := range all {
		if m := glued.FindStringSubmatch(w); m != nil && !girthWord.MatchString(w) && w != "diam" {
			return m[1], false
		}
		switch {
		case i == 0 || Lengths[w] == "":
		case w != "in":
			return Lengths[w], false
		case i == len(all)-1 || strings.Contains(lower, "(in") || strings.Contains(lower, "[in"):
			unit, doubtful = "in", false
		case !strings.Contains(lower, " in "):
			unit, doubtful = "in", true
		}
	}
	if unit == "" && strings.HasSuffix(strings.TrimRight(text, ") "), `"`) {
		return "in", false
	}
	return unit, doubtful
}
