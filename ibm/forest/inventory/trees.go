package inventory

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A Tree is one stem at one census or, if its plot was remeasured, over one interval.
// At a single census its Fate is its status then, and one that is not alive may have
// no diameter.
type Tree struct {
	forest.Stem

	// Plot names its plot, and Area is that plot's in hectares, or 0 if not known.
	Plot string
	Area float64

	// Interval numbers its plot's intervals from 1, and is 0 for a single census.
	// Years is the interval's length, or 0 if not known.
	Interval int
	Years    float64

	// Row is the row of the file in which it starts.
	Row int

	others table.Others
}

func (t Tree) place() string { return fmt.Sprintf("row %d", t.Row) }

// Headings returns those of the tree's other columns in its file.
func (t Tree) Headings() []string { return t.others.Headings() }

// Text returns the cell under one of [Tree.Headings]. The error is
// offtake.ErrMissing for a blank or NA, and offtake.ErrUnknown for another heading.
func (t Tree) Text(heading string) (string, error) { return t.others.Text(t.place(), heading) }

// Number is [Tree.Text] for a number, with 1 for TRUE and 0 for FALSE. Any other
// text is offtake.ErrFormat.
func (t Tree) Number(heading string) (float64, error) { return t.others.Number(t.place(), heading) }

// ReadTreesFile is [ReadTrees] for the file at path.
func ReadTreesFile(path string, s Settings) ([]Tree, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]Tree, error) { return ReadTrees(r, s) })
}

// ReadTrees returns the trees of an inventory with their species, plot, status and
// other columns. A file has one of four shapes:
//
//   - a row for each tree, at one census;
//   - a row for each tree and interval, with a diameter, the next one and a fate;
//   - a row for each tree and census, with a tag and a year or a census;
//   - a row for each tree, with a diameter for each year, such as dbh2010 and dbh2015.
//
// In the last two, each plot's successive censuses are paired. A tree that first
// appears at a later one is a recruit, and one that is absent from it is lost,
// unless Dead holds "".
func ReadTrees(r io.Reader, s Settings) ([]Tree, error) {
	in, trees, err := s.readTrees(r, false)
	if err != nil {
		return nil, err
	}
	in.doubt()
	in.Ledger.Close(s.Account, in.src, offtake.ContentInventory)
	return trees, nil
}

// maxListed bounds the trees of ReadTrees, which are far larger than diameters.
const maxListed = table.MaxRows

// readTrees leaves out the dead of a single census if only the standing are wanted.
func (s Settings) readTrees(r io.Reader, standing bool) (*reader, []Tree, error) {
	in, err := s.open(r)
	if err == nil {
		err = in.findMeasures(true)
	}
	if err != nil {
		return nil, nil, err
	}
	in.use(count, tag, plot, species, status, census, year, years, area, fruits)
	unused := in.Unused()
	in.useFilters()
	others := in.Keep(unused, "only kept with each tree")
	var all []sighting
	for _, row := range in.Rows {
		before := len(all)
		if all, err = in.appendSightings(all, row, others); err != nil {
			if all, err = all[:before], in.Bad(row, err, s.SkipBadRows); err != nil {
				return nil, nil, err
			}
		} else if len(all) == before {
			in.Skip(row, "it has no tree")
		}
	}
	trees, err := in.assemble(all, standing)
	if err != nil {
		return nil, nil, err
	}
	if len(trees) == 0 {
		return nil, nil, in.NoneLeft()
	}
	var diameters []float64
	for _, t := range trees {
		if d := cmp.Or(t.Diameter, t.Next); d > 0 {
			diameters = append(diameters, d)
		}
	}
	if diameters != nil {
		err = in.checkUnit(diameters)
	}
	return in, trees, err
}

// A sighting is what a row says of a tree at one census, or over one interval.
type sighting struct {
	Tree
	census, year float64 // NaN where the file has none
	who          string  // the same for one tree of a plot
	used         bool
	fault        string // why it cannot be used, under SkipBadRows
}

func (in *reader) appendSightings(all []sighting, row table.Row, others *table.Keeper) ([]sighting, error) {
	s, err := in.common(row)
	if err != nil {
		return all, err
	}
	n, err := in.count(row)
	if err != nil {
		return all, err
	}
	if len(all)+n*len(in.measures) > maxListed {
		return all, table.OfFile(in.Errorf(offtake.ErrLimit, table.Cell{Row: row.Line}, "brings the trees to more than %d", maxListed))
	}
	s.others = others.From(row)
	var each []sighting
	switch {
	case in.at[next] >= 0:
		err = in.interval(&s, row)
		each = append(each, s)
	case len(in.measures) > 1:
		each, err = in.series(s, row)
	default:
		if s.Diameter, s.Fate, err = in.measurement(in.measures[0], row, s.Fate); err == nil && s.Diameter == 0 && s.Fate == forest.Alive &&
			(math.IsNaN(s.census) || s.Tag == "") {
			_, err = in.diameter(in.measures[0], row)
		}
		each = append(each, s)
	}
	for k := 0; k < n && err == nil; k++ {
		for _, s := range each {
			if n > 1 && s.who != "" {
				s.who += fmt.Sprintf("/%d", k+1)
			}
			all = append(all, s)
		}
	}
	return all, err
}

// common reads all but the diameters.
func (in *reader) common(row table.Row) (s sighting, err error) {
	s = sighting{Tree: Tree{Row: row.Line, Area: in.settings.Area, Years: in.settings.Interval}, census: math.NaN(), year: math.NaN()}
	for role, name := range map[int]*string{tag: &s.Tag, plot: &s.Plot, species: &s.Species} {
		c := row.Cell(in.at[role])
		if c.Text = in.label(row, role); c.Text != "" {
			if *name, err = in.Name(c); err != nil {
				return s, err
			}
		}
	}
	s.who = s.Tag
	c := row.Cell(in.at[status])
	var known bool
	if s.Fate, known = in.status(row); !known && !c.IsAbsent() {
		return s, table.OfFile(in.Errorf(offtake.ErrUnknown, c, `the status %.40q is not known: list it in Alive, Dead, Cut or Lost, or set Columns.Status to "-"`, c.Text))
	}
	crop := 0.0
	for _, field := range [...]struct {
		role  int
		value *float64
	}{{census, &s.census}, {year, &s.year}, {years, &s.Years}, {area, &s.Area}, {fruits, &crop}} {
		c := row.Cell(in.at[field.role])
		if c.Column <= 0 || c.IsAbsent() && field.role > year {
			continue
		}
		if *field.value, err = in.Time(c); err == nil && *field.value < 0 {
			_, err = in.Amount(c)
		}
		if err != nil {
			return s, err
		}
		if field.role == area && strings.HasSuffix(table.Key(in.Header.Cells[c.Column-1]), "m2") {
			s.Area /= 10_000
		}
		s.FruitCounted = field.role == fruits
	}
	if crop != math.Trunc(crop) || crop > math.MaxInt32 {
		c := row.Cell(in.at[fruits])
		return s, check.Value(in.Place(c), c.Row, c.Column, crop, `a whole number of fruits: if it is not that, set Columns.Fruits to "-"`)
	}
	if s.Fruits = int(crop); math.IsNaN(s.census) {
		s.census = math.Floor(s.year)
	} else if math.IsNaN(s.year) && heading.IsYear(s.census) {
		s.year = s.census
	}
	return s, nil
}

// measurement returns a diameter, or 0 if there is none, and the tree's status,
// which the cell may give in its place.
func (in *reader) measurement(m measure, row table.Row, said forest.Fate) (float64, forest.Fate, error) {
	c := row.Cell(m.column)
	if table.IsNumber(c.Text) {
		if x, err := in.Number(c); err == nil && x == 0 && said != forest.Alive {
			return 0, said, nil
		}
	}
	if _, coded := in.fates[table.Code(c.Text)]; coded && said == forest.Alive && (!table.IsNumber(c.Text) || c.Text == "0" && slices.Contains(in.settings.Dead, "0")) &&
		(!c.IsAbsent() || row.Cell(in.at[status]).IsAbsent()) {
		said, _ = in.fate(c)
		return 0, said, nil
	}
	if c.IsAbsent() {
		return 0, said, nil
	}
	d, err := in.diameter(m, row)
	return d, said, err
}

// interval reads a row that has a diameter and the next one.
func (in *reader) interval(s *sighting, row table.Row) (err error) {
	start, end := in.measures[0], in.measures[1]
	said := !row.Cell(in.at[status]).IsAbsent()
	if s.Next, s.Fate, err = in.measurement(end, row, s.Fate); err != nil {
		return err
	}
	if heading.IsYear(float64(start.census)) && end.census > start.census && in.at[years] < 0 {
		s.Years = float64(end.census - start.census)
	}
	if c := row.Cell(start.column); s.Fate == forest.Recruited || c.IsAbsent() && !said && s.Next > 0 {
		if s.Fate = forest.Recruited; !c.IsAbsent() && c.Text != "0" {
			in.Ledger.Notef("Some recruits have a diameter at the start, which was not used.")
		}
		s.Next, err = in.diameter(end, row)
		return err
	}
	if s.Diameter, err = in.diameter(start, row); err != nil {
		return err
	}
	if c := row.Cell(end.column); s.Fate == forest.Alive && s.Next == 0 && !said && c.IsAbsent() {
		return table.OfFile(in.Errorf(offtake.ErrMissing, c, "is %q, which may mean dead or not found: list it in Dead or Lost, or add a column of fates", c.Text))
	}
	if s.Fate != forest.Alive {
		s.Next = 0
	}
	return nil
}

// series reads a row with a diameter for each year. Its status, and its crop, are
// those of the census after its last diameter, or of the last census.
func (in *reader) series(s sighting, row table.Row) (each []sighting, err error) {
	s.who = fmt.Sprint(row.Line)
	s.Tag = cmp.Or(s.Tag, "row "+s.who)
	final, last := s.Fate, len(in.measures)-1
	for k, m := range in.measures {
		one := s
		one.census, one.year = float64(m.census), float64(m.census)
		if k < last {
			one.Fruits, one.FruitCounted = 0, false
		}
		if one.Diameter, one.Fate, err = in.measurement(m, row, forest.Alive); err != nil {
			return nil, err
		}
		gone := !slices.ContainsFunc(in.measures[k:], func(m measure) bool { return table.IsNumber(row.Cell(m.column).Text) })
		if final != forest.Alive && final != forest.Recruited && (gone || k == last) {
			one.Fate = final
		} else if one.Diameter == 0 && one.Fate == forest.Alive && row.Cell(m.column).IsAbsent() {
			one.Fate = forest.Lost
		}
		each = append(each, one)
	}
	return each, nil
}
