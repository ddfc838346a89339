// Package heading knows what the headings of ecologists' tables stand for. The
// readers share it, so that each can tell a file that is meant for another.
package heading

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// The roles of a census's columns.
const (
	ID = iota
	Plot
	Year
	Stage
	NextStage
	Size
	NextSize
	Survived
	Died
	Offspring
	Clones
	Count
	Interval
	Roles
)

var (
	stageWords = []string{"stage", "class", "state", "sizeclass"}
	sizeWords  = []string{"size", "dbh", "diameter", "height", "length", "mass"}
	// These serve only where no column has one of the others.
	rareSizeWords = []string{"ht", "diam", "dap", "weight", "altura", "hauteur"}

	startForms = []string{"%", "%t", "%t0", "%0", "%now", "%start", "%1"}
	endForms   = []string{"%next", "next%", "%t1", "%t2", "%end", "%2"}
	pastForms  = []string{"%prev", "prev%", "%previous", "previous%", "%last", "last%"}

	// Census gives the keys of each role's headings, the surest first.
	Census = [Roles][]string{
		ID:        {"id", "tag", "individual", "individualid", "plantid", "treeid", "plant", "tree", "ind", "indiv", "animalid", "tagid"},
		Plot:      {"plot", "site", "population", "quadrat", "plotid", "siteid"},
		Year:      {"year", "census", "yeart", "year1", "yr", "ano", "annee"},
		Stage:     spellings(stageWords, startForms),
		NextStage: append(spellings(stageWords, endForms), "fate"),
		Size:      spellings(sizeWords, startForms),
		NextSize:  spellings(sizeWords, endForms),
		Survived:  {"survived", "survival", "surv", "alive", "status", "censusstatus"},
		Died:      {"died", "dead", "death"},
		Offspring: {"offspring", "recruits", "seedlings", "fecundity", "fertility", "fec", "seeds", "fruits"},
		Clones:    {"clones", "ramets", "sprouts"},
		Count:     {"count", "frequency", "freq", "tally", "individuals", "nindividuals", "number", "n"},
		Interval:  {"years", "intervalyears", "intervallength", "dt"},
	}
	// Rare gives the keys that serve for sizes where no heading is in Census.
	Rare = [Roles][]string{Size: spellings(rareSizeWords, startForms), NextSize: spellings(rareSizeWords, endForms)}
	// Past gives the keys of a stage or size at the census before.
	Past = [Roles][]string{Stage: spellings(stageWords, pastForms), Size: spellings(slices.Concat(sizeWords, rareSizeWords), pastForms)}

	// Times gives the keys of the time in a series of counts.
	Times = []string{"year", "yr", "years", "ano", "annee", "jahr", "date", "time", "census", "t"}
	// Abundances gives the keys of its counts.
	Abundances = []string{"count", "counts", "abundance", "n", "nt", "number", "numbers", "individuals", "populationsize", "popsize",
		"population", "pop", "estimate", "total"}
)

// spellings puts each word in place of the % in each form, with any unit after it.
func spellings(words, forms []string) []string {
	var keys []string
	for _, word := range words {
		for _, form := range forms {
			for _, unit := range [...]string{"", "cm", "mm", "m", "g", "kg"} {
				keys = append(keys, strings.Replace(form, "%", word, 1)+unit)
				if unit != "" && !strings.HasSuffix(form, "%") {
					keys = append(keys, strings.Replace(form, "%", word+unit, 1))
				}
			}
		}
	}
	return keys
}

var censusBefore = regexp.MustCompile(`(?i)([^a-z]|e|h|s)t(?: ?[-−–] ?|_?minus_?|m)1(\D|$)`)

// Key is [table.Key], but tells "size t-1", whose key is "sizeprev", from "size t+1".
func Key(text string) string {
	if strings.Contains(text, "1") {
		for _, word := range [...]string{"height", "weight", "ht"} { // which end in t themselves
			if rest, ok := strings.CutPrefix(strings.ToLower(text), word); ok {
				return word + table.Key(censusBefore.ReplaceAllString(" "+rest, "${1}prev$2"))
			}
		}
		text = censusBefore.ReplaceAllString(text, "${1}prev$2")
	}
	return table.Key(text)
}

// Keys returns the columns of a row by their keys.
func Keys(row table.Row) map[string][]int {
	present := map[string][]int{}
	for j, text := range row.Cells {
		if key := Key(text); key != "" {
			present[key] = append(present[key], j)
		}
	}
	return present
}

// Among returns those of keys that are present, each once.
func Among(present map[string][]int, keys []string) (found []string) {
	for _, key := range keys {
		if present[key] != nil && !slices.Contains(found, key) {
			found = append(found, key)
		}
	}
	return found
}

var (
	yearIn   = regexp.MustCompile(`(?:^|\D)((?:1[89]|2[01])\d\d)(?:\D|$)`)
	numberIn = regexp.MustCompile(`^\D+(\d{1,4})\D*$`)
)

// IsYear reports whether x can be a year of the calendar.
func IsYear(x float64) bool { return x >= 1500 && x < 3000 }

// Numbered parts a heading such as "ht_2001" or "stage2" into the key of the rest
// and the year or the number of its census.
func Numbered(text string) (stem string, number int, ok bool) {
	m := yearIn.FindStringSubmatchIndex(text)
	if m == nil {
		m = numberIn.FindStringSubmatchIndex(text)
	}
	if m == nil || Key(text) != table.Key(text) {
		return "", 0, false
	}
	number, _ = strconv.Atoi(text[m[2]:m[3]])
	return table.Key(text[:m[2]] + text[m[3]:]), number, true
}

// Series returns, by stem and then by number, the columns that have both.
func Series(row table.Row) map[string]map[int]int {
	all := map[string]map[int]int{}
	for j, text := range row.Cells {
		if stem, number, ok := Numbered(text); ok {
			if all[stem] == nil {
				all[stem] = map[int]int{}
			}
			all[stem][number] = j
		}
	}
	for j, text := range row.Cells { // "size_t" comes before "size_t1"
		if stem := table.Key(text); all[stem] != nil && strings.HasSuffix(stem, "t") && all[stem][1] > j {
			all[stem][0] = j
		}
	}
	return all
}

// FindSeries returns the longest series of several columns whose stem is among keys.
func FindSeries(all map[string]map[int]int, keys ...[]string) (found map[int]int) {
	for _, key := range slices.Concat(keys...) {
		if len(all[key]) > max(len(found), 1) {
			found = all[key]
		}
	}
	return found
}

// Follows reports whether a row heads a census that follows individuals from one
// stage to the next, or from one size to the next.
func Follows(row table.Row) (byStage, bySize bool) {
	present, series := Keys(row), Series(row)
	count := func(roles ...int) (n int) {
		for _, role := range roles {
			n += len(Among(present, slices.Concat(Census[role], Rare[role], Past[role])))
		}
		return n
	}
	sightings := count(ID) > 0 && count(Year) > 0
	byStage = count(Stage) > 0 && (count(NextStage) > 0 || sightings || Among(present, Past[Stage]) != nil) ||
		count(NextStage) > 1 || FindSeries(series, Census[Stage]) != nil
	bySize = count(Size) > 0 && (count(NextSize) > 0 || sightings || Among(present, Past[Size]) != nil) ||
		count(NextSize) > 1 || FindSeries(series, Census[Size], Rare[Size]) != nil
	return byStage, bySize
}

// IsCounts reports whether a row heads a series of counts.
func IsCounts(row table.Row) bool {
	present := Keys(row)
	return Among(present, Times) != nil && (Among(present, Abundances) != nil || len(present) == 2 && !row.Has(table.IsValue))
}

// RefuseBareYears returns the error for a census whose columns are headed only by
// their years, and so may hold stages, sizes or counts, or else nil.
func RefuseBareYears(tables []*table.Table) error {
	for _, t := range tables {
		for _, row := range t.Rows[:min(len(t.Rows), 20)] {
			if years := Series(row)[""]; len(years) > 1 && Among(Keys(row), Census[ID]) != nil {
				first := slices.Min(slices.Collect(maps.Keys(years)))
				return t.Errorf(offtake.ErrMissing, row.Cell(years[first]), "does not say what was recorded of each individual: "+
					"head the columns stage_%d or size_%[1]d, and so on", first)
			}
		}
	}
	return nil
}
