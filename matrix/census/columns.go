package census

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// Columns gives the headings of a file's columns, where they are not those that
// [Read] knows. Case, accents, spaces and punctuation do not matter. A "-" turns
// off a role, for a file whose column of that name means something else.
//
// In a file with a column for each census, such as ht_2001, ht_2002 and ht_2003,
// give a role the part that they share: "ht".
type Columns struct {
	// ID is known as id, tag, individual, plant or tree.
	ID string
	// Plot, known as plot, site, population or quadrat, goes before the ID, which
	// then need only be unique within a plot.
	Plot string
	// Year is known as year or census.
	Year string
	// Stage is known as stage, class or state.
	Stage string
	// NextStage is known as fate, and by the names of Stage with "next".
	NextStage string
	// Size is known as size, dbh, diameter, height, length or mass, with or
	// without a unit.
	Size string
	// NextSize is known by the names of Size with "next".
	NextSize string
	// Survived is known as survived, survival, surv, alive or status.
	Survived string
	// Died, its opposite, is known as died, dead or death.
	Died string
	// Offspring is known as offspring, recruits, seedlings, fecundity, fertility,
	// seeds or fruits.
	Offspring string
	// Clones is known as clones, ramets or sprouts.
	Clones string
	// Count is the number of like individuals that a row stands for. In a file with
	// no ID it is known as count, frequency, tally, number or n.
	Count string
	// Interval is the years to the next census. It is known as years or dt, or else
	// comes from two columns such as year1 and year2, or date1 and date2.
	Interval string
}

// The roles of columns.
const (
	id        = heading.ID
	plot      = heading.Plot
	year      = heading.Year
	stage     = heading.Stage
	nextStage = heading.NextStage
	size      = heading.Size
	nextSize  = heading.NextSize
	survived  = heading.Survived
	died      = heading.Died
	offspring = heading.Offspring
	clones    = heading.Clones
	tally     = heading.Count
	length    = heading.Interval
	roles     = heading.Roles
)

// roleNames are the fields of Columns, and roleWords describe them in an account.
var (
	roleNames = [roles]string{"ID", "Plot", "Year", "Stage", "NextStage", "Size", "NextSize", "Survived", "Died", "Offspring", "Clones", "Count", "Interval"}
	roleWords = [roles]string{"ID", "plot", "year", "stage", "next stage", "size", "next size", "survival", "death", "offspring", "clones",
		"the number of individuals", "the interval in years"}
)

func (c *Columns) fields() [roles]*string {
	return [...]*string{&c.ID, &c.Plot, &c.Year, &c.Stage, &c.NextStage, &c.Size, &c.NextSize, &c.Survived, &c.Died, &c.Offspring, &c.Clones,
		&c.Count, &c.Interval}
}

// A layout says where a row has one interval, or one sighting.
type layout struct {
	at [roles]int // each role's column, or -1

	// Where the headings number the censuses, these are the interval's two.
	from, to int
	numbered bool

	others *table.Keeper
}

// A header is a row of headings, as the settings see it.
type header struct {
	table.Row
	given   [roles]string // the key of each role's setting
	off     [roles]bool
	present map[string][]int
	series  map[string]map[int]int
}

func (c Columns) header(row table.Row) header {
	h := header{Row: row, present: heading.Keys(row), series: heading.Series(row)}
	for role, text := range c.fields() {
		h.given[role] = heading.Key(*text)
		h.off[role] = *text != "" && h.given[role] == ""
	}
	return h
}

// known returns the keys that a role may have, the surest first.
func (h header) known(role int) []string {
	switch {
	case h.off[role]:
		return nil
	case h.given[role] != "":
		return []string{h.given[role]}
	}
	keys := heading.Census[role]
	if heading.Among(h.present, slices.Concat(heading.Census[size], heading.Census[stage])) == nil {
		keys = slices.Concat(keys, heading.Rare[role])
	}
	// A column that is named for one role has no other.
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return slices.Contains(h.given[:], key) })
}

func (c Columns) isHeader(row table.Row) bool {
	h := c.header(row)
	return len(h.present) > 1 && slices.ContainsFunc([]int{stage, size, nextStage, nextSize}, func(role int) bool {
		return heading.Among(h.present, h.known(role)) != nil || heading.FindSeries(h.series, h.known(role)) != nil
	})
}

// locate returns the layout of each interval in a row.
func (c Columns) locate(r *table.Records) ([]layout, error) {
	h := c.header(r.Header)
	for role, key := range h.given {
		if key != "" && h.present[key] == nil && len(h.series[key]) == 0 {
			return nil, r.NoHeading("Columns."+roleNames[role], *c.fields()[role])
		}
	}
	var keys [roles][]string
	for role := range roles {
		keys[role] = heading.Among(h.present, h.known(role))
	}
	var series [roles]map[int]int
	for _, role := range [...]int{stage, size} {
		if series[role] = h.pair(role, &keys[role], &keys[role+1]); series[role] != nil {
			keys[role], keys[role+1] = nil, slices.DeleteFunc(keys[role+1], func(key string) bool { return key != "fate" })
		}
	}
	base, err := h.choose(r, keys)
	if err != nil || series[stage] == nil && series[size] == nil {
		return []layout{base}, err
	}
	return h.spread(r, base, series)
}

// pair settles which of a stage's or a size's columns starts the interval and which
// ends it. If they are a column for each census, it returns them by number.
func (h header) pair(role int, now, next *[]string) map[int]int {
	if h.given[role+1] != "" || h.off[role+1] {
		return nil
	}
	series := heading.FindSeries(h.series, h.known(role))
	if len(series) > 2 || series != nil && heading.IsYear(float64(slices.Min(slices.Collect(maps.Keys(series))))) {
		return series
	}
	later := slices.DeleteFunc(slices.Clone(*next), func(key string) bool { return key == "fate" })
	past := heading.Among(h.present, heading.Past[role])
	switch {
	case h.given[role] != "" && len(*now) == 1:
		// After a start that the settings name comes the next in its series.
		stem, number, _ := heading.Numbered(h.Cells[h.present[(*now)[0]][0]])
		numbers := slices.Sorted(maps.Keys(h.series[stem]))
		if k := slices.Index(numbers, number); k >= 0 && k+1 < len(numbers) {
			*next = slices.Insert(*next, 0, heading.Key(h.Cells[h.series[stem][numbers[k+1]]]))
			*next = slices.DeleteFunc(*next, func(key string) bool { return key != (*next)[0] && key != "fate" })
		}
	case len(past) > 0 && len(*now) > 0 && len(*next) == 0:
		*now, *next = past[:1], (*now)[:1]
	case len(*now) == 2 && len(later) == 0 && strings.Replace((*now)[0], "0", "1", 1) == (*now)[1]: // "1" is the end after "0"
		*now, *next = (*now)[:1], slices.Concat((*now)[1:], *next)
	case len(*now) == 0 && len(*next) > 1 && strings.Replace((*next)[0], "1", "2", 1) == (*next)[1]: // and "t1" the start before "t2"
		*now, *next = (*next)[:1], (*next)[1:]
	}
	return nil
}

// R turns both "t+1" and "t-1" in a heading into "t.1".
var signLost = regexp.MustCompile(`(?i)t[._ ]1\W*$`)

// choose takes the surest column for each role.
func (h header) choose(r *table.Records, keys [roles][]string) (l layout, err error) {
	for role, found := range keys {
		if l.at[role] = -1; len(found) == 0 {
			continue
		}
		columns := h.present[found[0]]
		first := h.Cell(columns[0])
		switch {
		case role == tally && h.given[tally] == "" && l.at[id] >= 0:
		case len(columns) > 1:
			return l, r.Errorf(offtake.ErrDuplicate, h.Cell(columns[1]), "the heading %q is also in column %d: rename one", h.Cells[columns[1]], first.Column)
		case len(found) > 1 && (role == offspring || role == clones || role == size || role == tally):
			second := h.Cell(h.present[found[1]][0])
			return l, r.Errorf(offtake.ErrNotUnique, second, "both %q and %q could serve as %s: set Columns.%s to one",
				first.Text, second.Text, roleWords[role], roleNames[role])
		case (role == nextStage || role == nextSize) && h.given[role] == "" && columns[0] < l.at[role-1] && signLost.MatchString(first.Text):
			return l, r.Errorf(offtake.ErrNotUnique, first, "%q may be the census before or the one after: set Columns.%s and Columns.%s",
				first.Text, roleNames[role-1], roleNames[role])
		default:
			l.at[role] = columns[0]
		}
	}
	// Beside a next stage, a fate says only whether the individual lived.
	if l.at[survived] < 0 && !h.off[survived] && len(keys[nextStage]) > 1 && slices.Contains(keys[nextStage], "fate") {
		l.at[survived] = h.present["fate"][0]
	}
	for _, role := range [...]int{stage, size} {
		_, from, _ := heading.Numbered(h.Cell(l.at[role]).Text)
		if _, to, _ := heading.Numbered(h.Cell(l.at[role+1]).Text); heading.IsYear(float64(from)) && heading.IsYear(float64(to)) {
			if l.from, l.to, l.numbered = from, to, true; to <= from {
				return l, r.Errorf(offtake.ErrMismatch, h.Cell(l.at[role+1]), "is not a later year than %q: swap Columns.%s and Columns.%s",
					h.Cells[l.at[role]], roleNames[role], roleNames[role+1])
			}
		}
	}
	return l, nil
}

// spread returns a layout for each pair of successive censuses. Offspring belong to
// the first of the two, and survival to the second.
func (h header) spread(r *table.Records, base layout, series [roles]map[int]int) ([]layout, error) {
	leading := stage
	if series[stage] == nil {
		leading = size
	}
	numbers := slices.Sorted(maps.Keys(series[leading]))
	const mostCensuses = 500
	if len(numbers) > mostCensuses {
		return nil, r.Errorf(offtake.ErrLimit, table.Cell{Row: h.Line}, "has columns for over %d censuses", mostCensuses)
	}
	if len(numbers) > 2 && base.at[year] >= 0 {
		return nil, r.Errorf(offtake.ErrNotUnique, h.Cell(base.at[year]), "rows have a year, but also a column for each of %d censuses: "+
			`set Columns.%s and Columns.%s to one pair, or Columns.Year to "-" for every pair`, len(numbers), roleNames[leading], roleNames[leading+1])
	}
	for _, role := range [...]int{survived, died, offspring, clones} {
		for _, key := range h.known(role) {
			if series[role] != nil && h.series[key] != nil && role >= offspring {
				return nil, r.Errorf(offtake.ErrNotUnique, table.Cell{Row: h.Line}, "several sets of columns could serve as %s: set Columns.%s to one, such as %q",
					roleWords[role], roleNames[role], key)
			}
			if series[role] == nil {
				series[role] = h.series[key]
			}
		}
	}
	layouts := make([]layout, len(numbers)-1)
	for k := range layouts {
		l := layout{at: base.at, from: numbers[k], to: numbers[k+1], numbered: true}
		for role := stage; role <= clones; role++ {
			columns, number := series[role], l.from
			if role == nextStage || role == nextSize {
				columns = series[role-1]
			}
			if role != stage && role != size && role < offspring {
				number = l.to
			}
			if j, ok := columns[number]; ok {
				l.at[role] = j
			} else if columns != nil || len(layouts) > 1 { // one column cannot speak for several intervals
				l.at[role] = -1
			}
		}
		if series[offspring] != nil && l.at[offspring] < 0 {
			l.at[offspring] = uncounted
		}
		if series[clones] != nil && l.at[clones] < 0 {
			l.at[clones] = uncounted
		}
		layouts[k] = l
	}
	return layouts, nil
}

// uncounted stands for the column of a census at which offspring were not counted.
const uncounted = -2

// year returns the interval's first census, where the headings give it.
func (l layout) year(inRow string) string {
	if !l.numbered {
		return inRow
	}
	return cmp.Or(inRow, strconv.Itoa(l.from))
}
