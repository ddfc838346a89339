package inventory

import (
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// Columns gives the headings of a file's columns, where they are not the known
// ones. A "-" turns off a role, for a file whose column of that name means
// something else.
type Columns struct {
	// Next is the diameter at the next census, known as a diameter's heading with "next".
	Next string
	// Tag is known as stemID, tag, treeID, tree or id. It need only be unique in a plot.
	Tag string
	// Plot is known as plot, parcela, placette or stand.
	Plot string
	// Species is known as species, sp, spp, especie, essence, taxon or group.
	Species string
	// Status is known as status or fate, or as alive or dead above 1 and 0.
	Status string
	// Census numbers the censuses or the intervals. It is known as census or interval.
	Census string
	// Year is the year or the date of a row's census. It is known as year.
	Year string
	// Years is the length of a row's interval. It is known as years.
	Years string
	// Area is that of the plot, in hectares unless the heading ends in m2. It is
	// known as plot area, area ha or area m2.
	Area string
	// Fruits is a tree's crop at the end of an interval. It is known as fruits.
	Fruits string
}

// The roles of columns.
const (
	diameter = iota
	count
	next
	tag
	plot
	species
	status
	census
	year
	years
	area
	fruits
	roles
)

var (
	roleNames = [roles]string{"Diameter", "Count", "Next", "Tag", "Plot", "Species", "Status", "Census", "Year", "Years", "Area", "Fruits"}
	roleWords = [roles]string{"diameter", "the number of trees", "next diameter", "tag", "plot", "species", "status", "census", "year",
		"the interval in years", "the plot's area", "fruits"}
	knownKeys = [roles][]string{
		count:   {"count", "treecount", "frequency", "freq", "trees", "ntrees", "numberoftrees", "nooftrees"},
		tag:     {"stemid", "tag", "treeid", "treetag", "treeno", "treenumber", "tree", "id", "arvore", "arbre", "arbol"},
		plot:    {"plot", "plotid", "plotname", "plotno", "parcela", "placette", "parcelle", "stand"},
		species: {"species", "sp", "spp", "spcode", "speciescode", "spcd", "especie", "espece", "essence", "taxon", "group"},
		status:  {"status", "fate", "statuscd", "treestatus", "estado", "statut", "alive", "dead"},
		census:  {"census", "censusid", "interval", "censo"},
		year:    {"year", "invyr", "ano", "annee"},
		years:   {"years", "intervalyears", "dt"},
		area:    {"plotarea", "plotareaha", "areaha", "plotaream2", "aream2"},
		fruits:  {"fruits"},
	}
)

func (s *Settings) headings() [roles]*string {
	c := &s.Columns
	return [...]*string{&s.Column, &s.Count, &c.Next, &c.Tag, &c.Plot, &c.Species, &c.Status, &c.Census, &c.Year, &c.Years, &c.Area, &c.Fruits}
}

// candidates returns the columns of a row that may head the measurements.
func (s Settings) candidates(row table.Row) []int {
	if s.Column != "" {
		return row.Columns(table.Key(s.Column))
	}
	return heading.Diameters(row)
}

// locate finds the columns other than the diameters.
func (in *reader) locate() (err error) {
	given := in.settings.headings()
	named := func(key string) bool {
		return slices.ContainsFunc(given[:], func(text *string) bool { return table.Key(*text) == key })
	}
	for role, text := range given {
		in.at[role] = -1
		switch {
		case role == diameter || *text == "-":
		case *text != "":
			if in.at[role], err = in.Column(table.Key(*text)); err == nil && in.at[role] < 0 {
				err = in.NoHeading(strings.Replace("Columns."+roleNames[role], "Columns.Count", "Count", 1), *text)
			}
		case role == next:
			in.at[role] = append(heading.NextDiameters(in.Header), -1)[0]
		case role == count:
			in.at[role], err = in.Column(slices.DeleteFunc(slices.Clone(knownKeys[role]), named)...)
		default:
			in.at[role] = append(in.Header.Columns(slices.DeleteFunc(slices.Clone(knownKeys[role]), named)...), -1)[0]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// The words for each fate, and the codes of ForestGEO, whose P is a tree yet to recruit.
var fateWords = map[forest.Fate][]string{
	forest.Alive:     {"alive", "live", "living", "a", "survived", "vivo", "viva", "vivant", "vivante"},
	forest.Dead:      {"dead", "died", "d", "snag", "morto", "morta", "mort", "morte", "muerto", "muerta"},
	forest.Cut:       {"cut", "felled", "harvested", "logged", "removed", "stump", "cortada", "cortado", "coupe", "abattu", "talado"},
	forest.Lost:      {"lost", "missing", "m", "notfound", "unknown", "prior"},
	forest.Recruited: {"recruit", "recruited", "ingrowth", "new", "recruta", "recluta", "recrue"},
}

func (in *reader) learnCodes() error {
	in.fates = map[string]forest.Fate{}
	add := func(fate forest.Fate, codes ...string) {
		for _, code := range codes {
			in.fates[table.Code(code)] = fate
		}
	}
	for fate, words := range fateWords {
		add(fate, words...)
	}
	yes, no := []string{"1", "true", "t", "yes", "y"}, []string{"0", "false", "f", "no", "n"}
	switch table.Key(in.Header.Cell(in.at[status]).Text) {
	case "alive":
		add(forest.Alive, yes...)
		add(forest.Dead, no...)
	case "dead":
		add(forest.Alive, no...)
		add(forest.Dead, yes...)
	case "statuscd": // of the United States' Forest Inventory and Analysis
		for code, fate := range map[string]forest.Fate{"0": forest.Lost, "1": forest.Alive, "2": forest.Dead, "3": forest.Cut} {
			add(fate, code)
		}
	}
	if in.isForestGEO() {
		add(forest.Lost, "p")
	}
	s, given := in.settings, map[string]int{}
	for fate, codes := range [...][]string{forest.Alive: s.Alive, forest.Dead: s.Dead, forest.Cut: s.Cut, forest.Lost: s.Lost} {
		for _, code := range codes {
			if was, seen := given[table.Code(code)]; seen && was != fate {
				return check.Errorf(offtake.ErrDuplicate, "Alive, Dead, Cut and Lost", "%q is in more than one: keep it in one", code)
			}
			given[table.Code(code)] = fate
			add(forest.Fate(fate), code)
		}
	}
	// What Where asks for need not be explained.
	if j := in.at[status]; slices.Contains(in.filters, j) {
		if _, known := in.fates[table.Code(in.Rows[0].Cell(j).Text)]; !known {
			add(forest.Alive, in.Rows[0].Cell(j).Text)
		}
	}
	return nil
}

// status returns what a row's status means. A blank says nothing, since a "" in the
// settings stands for a missing diameter.
func (in *reader) status(row table.Row) (fate forest.Fate, known bool) {
	if c := row.Cell(in.at[status]); c.Text != "" {
		return in.fate(c)
	}
	return forest.Alive, false
}

// fate returns what a code means, and enters it in the account.
func (in *reader) fate(c table.Cell) (fate forest.Fate, known bool) {
	if fate, known = in.fates[table.Code(c.Text)]; !known {
		return forest.Alive, false
	}
	l := in.Ledger
	codes := [...]*[]string{forest.Alive: &l.Alive, forest.Dead: &l.Dead, forest.Cut: nil, forest.Lost: &l.Lost, forest.Recruited: nil}[fate]
	if codes == nil {
		if c.Text != fate.String() {
			l.Notef("The status %q was taken as %v.", c.Text, fate)
		}
	} else if len(*codes) < 20 && !slices.Contains(*codes, c.Text) {
		*codes = append(*codes, c.Text)
	}
	return fate, true
}

// maxTrees keeps a mistaken count from exhausting memory.
const maxTrees = 10_000_000

// count returns the number of trees that a row stands for.
func (in *reader) count(row table.Row) (int, error) {
	if in.at[count] < 0 {
		return 1, nil
	}
	c := row.Cell(in.at[count])
	n, err := in.Number(c)
	switch in.counted += n; {
	case err != nil:
		return 0, err
	case n < 0 || n != math.Trunc(n):
		return 0, table.OfFile(in.Errorf(offtake.ErrRange, c, `is %v, but a count of trees must be a whole number: scale it with the area, or set Count to "-"`, n))
	case in.counted > maxTrees:
		return 0, table.OfFile(in.Errorf(offtake.ErrLimit, c, "brings the trees to more than %d", maxTrees))
	}
	return int(n), nil
}

func (in *reader) label(row table.Row, role int) string {
	if c := row.Cell(in.at[role]); !c.IsAbsent() {
		return table.Label(c.Text)
	}
	return ""
}

func (in *reader) plotOf(row table.Row) string { return in.label(row, plot) }
func (in *reader) tagOf(row table.Row) string  { return in.label(row, tag) }
