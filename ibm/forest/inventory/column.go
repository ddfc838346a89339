package inventory

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// centimetres gives the length of each unit as a ratio.
var centimetres = map[string]struct{ times, over float64 }{
	"cm": {1, 1}, "mm": {1, 10}, "m": {100, 1}, "in": {254, 100},
}

var unitWords = map[string]string{
	"cm": "cm", "centimetres": "cm", "centimeters": "cm", "mm": "mm", "millimetres": "mm", "millimeters": "mm",
	"m": "m", "metres": "m", "meters": "m", "in": "in", "inch": "in", "inches": "in",
}

// The keys of headings, from the surest: diameters, then girths, then letters.
// Digits after the word give a year or the height of measurement.
const suffix = `(?:atbreastheight)?(?:\d+m?)??(?:(?:in)?(cm|mm|m|in|inch|inches|(?:centi|milli)?met(?:re|er)s))?\d*$`

var (
	girthHeading = regexp.MustCompile(`^(?:gbh|cbh|cap|girth|circumference|circunferencia|circonference)` + suffix)
	headings     = []*regexp.Regexp{
		regexp.MustCompile(`^(?:tree|stem)?(?:dbh|dap|dhp|bhd|diameters?|diametros?|diametres?|diam|dia|durchmesser)` + suffix),
		girthHeading,
		regexp.MustCompile(`^d(?:13|130)?(?:(?:in)?(cm|mm|m|in))?$`),
	}
)

// A column says where the measurements are and what they are.
type column struct {
	index int
	unit  string
	girth bool
}

// candidates returns the columns of a row that may head the measurements.
func (s Settings) candidates(row table.Row) []int {
	if s.Column != "" {
		return row.Columns(table.Key(s.Column))
	}
	for _, heading := range headings {
		var found []int
		for j, text := range row.Cells {
			if heading.MatchString(table.Key(text)) {
				found = append(found, j)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func (s Settings) column(r *table.Records) (column, error) {
	found := s.candidates(r.Header)
	if len(found) == 0 { // a bare list
		return column{index: r.Rows[0].Extent() - 1, unit: cmp.Or(s.Unit, "cm")}, nil
	}
	heading := r.Header.Cell(found[0])
	if len(found) > 1 {
		other := r.Header.Cell(found[1])
		return column{}, r.Errorf(offtake.ErrNotUnique, other, "both %q and %q may be the diameters: set Column", heading.Text, other.Text)
	}
	unit := cmp.Or(unitOf(heading.Text), unitWords[table.Key(r.Units.Cell(found[0]).Text)])
	if unit != "" && s.Unit != "" && unit != s.Unit {
		return column{}, r.Errorf(offtake.ErrMismatch, heading, "the file gives the unit %s, but Unit is %s", unit, s.Unit)
	}
	return column{found[0], cmp.Or(unit, s.Unit, "cm"), girthHeading.MatchString(table.Key(heading.Text))}, nil
}

// heightOfMeasurement matches the "1.3 m" of "DBH at 1.3 m", which is not the unit.
var heightOfMeasurement = regexp.MustCompile(`(?i)1[.,_]?3[07]?[ _]*c?m\b`)

// unitOf returns the unit that ends a heading, or "".
func unitOf(heading string) string {
	heading = heightOfMeasurement.ReplaceAllString(heading, "")
	for _, known := range headings {
		if m := known.FindStringSubmatch(table.Key(heading)); m != nil {
			return unitWords[m[1]]
		}
	}
	words := strings.FieldsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) })
	if len(words) < 2 {
		return ""
	}
	return unitWords[table.Key(words[len(words)-1])]
}

// splitUnit parts a cell such as "23.5 cm". Text with no known unit is returned whole.
func splitUnit(text string) (number, unit string) {
	number = strings.TrimRightFunc(text, unicode.IsLetter)
	if unit = unitWords[table.Key(text[len(number):])]; unit == "" {
		return text, ""
	}
	return strings.TrimSpace(number), unit
}
