package inventory

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// ReadPlotsFile is [ReadPlots] for the file at path.
func ReadPlotsFile(path string, s Settings) ([]forest.Plot, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]forest.Plot, error) { return ReadPlots(r, s) })
}

// ReadPlots is [ReadTrees] with the trees gathered by plot and interval, as package
// forest takes them. A plot that has one census has only its living trees. The file
// or the settings must give each plot's area and the length of each interval, for
// which a plot takes the mean of its trees'.
func ReadPlots(r io.Reader, s Settings) ([]forest.Plot, error) {
	in, trees, err := s.readTrees(r, true)
	if err != nil {
		return nil, err
	}
	type key struct {
		name     string
		interval int
	}
	var plots []forest.Plot
	place := map[key]int{}
	for _, t := range trees {
		row := table.Cell{Row: t.Row}
		i, seen := place[key{t.Plot, t.Interval}]
		if !seen {
			i, place[key{t.Plot, t.Interval}] = len(plots), len(plots)
			// A plot needs a name to be followed through its intervals.
			plots = append(plots, forest.Plot{Name: cmp.Or(t.Plot, "all"), Area: t.Area, Interval: t.Interval, Years: t.Years})
		}
		p := &plots[i]
		switch {
		case t.Area == 0:
			return nil, in.Errorf(offtake.ErrMissing, row, "the area of the tree's plot is not known: set Area, in hectares")
		case t.Area != p.Area:
			return nil, in.Errorf(offtake.ErrMismatch, row, "gives plot %q %v hectares, but an earlier row gives it %v: "+
				"set Where to the trees that were counted on one area", p.Name, t.Area, p.Area)
		case t.Interval > 0 && t.Years == 0:
			return nil, in.Errorf(offtake.ErrMissing, row, "the years between the censuses are not known: set Interval, or Columns.Years")
		case t.Plot == "" && in.at[plot] >= 0:
			return nil, in.Errorf(offtake.ErrMissing, table.Cell{Row: t.Row, Column: in.at[plot] + 1}, "the tree has no plot: fill it in")
		}
		p.Stems = append(p.Stems, t.Stem)
		p.Years += (t.Years - p.Years) / float64(len(p.Stems))
	}
	if in.at[area] < 0 {
		in.Ledger.Notef("Each plot covers %v hectares, as Area says. A plot with no tree has no row, and so is not among them.", s.Area)
	}
	in.doubt()
	in.Ledger.Close(s.Account, in.src, offtake.ContentInventory)
	return plots, nil
}

// assemble turns sightings into trees, plot by plot, and accounts for their rows.
func (in *reader) assemble(all []sighting, standing bool) (trees []Tree, err error) {
	var names []string
	byPlot := map[string][]*sighting{}
	for i := range all {
		name := all[i].Plot
		if byPlot[name] == nil {
			names = append(names, name)
		}
		byPlot[name] = append(byPlot[name], &all[i])
	}
	for _, name := range names {
		var censuses []float64
		for _, s := range byPlot[name] {
			if !math.IsNaN(s.census) {
				censuses = append(censuses, s.census)
			}
		}
		slices.Sort(censuses)
		censuses = slices.Compact(censuses)
		if len(censuses) > 1 && in.at[next] < 0 {
			if trees, err = in.pair(trees, byPlot[name], censuses); err != nil {
				return nil, err
			}
			continue
		}
		for _, s := range byPlot[name] {
			if in.at[next] >= 0 {
				k, _ := slices.BinarySearch(censuses, s.census)
				s.Interval = k + 1
				if key := table.Key(in.Header.Cell(in.at[census]).Text); key == "interval" && s.census >= 1 && s.census < 1000 && s.census == math.Trunc(s.census) {
					s.Interval = int(s.census) // as the file numbers them
				}
			} else if s.Years = 0; s.Fate == forest.Recruited {
				s.Fate = forest.Alive
			}
			if s.Interval == 0 && s.Fate == forest.Alive && s.Diameter == 0 {
				if err := in.spoil(s, in.measures[0].column, "a living tree has no diameter"); err != nil {
					return nil, err
				}
			} else if s.used = s.Interval > 0 || s.Fate == forest.Alive || !standing; s.used {
				trees = append(trees, s.Tree)
			}
		}
	}
	for i := 0; i < len(all); {
		line, used, fault := all[i].Row, false, all[i].fault
		for ; i < len(all) && all[i].Row == line; i++ {
			used = used || all[i].used
		}
		if used {
			in.Ledger.Read++
		} else {
			in.Skip(table.Row{Line: line}, cmp.Or(fault, "the tree is not alive and measured, and its row ends no interval"))
		}
	}
	slices.SortStableFunc(trees, func(a, b Tree) int { return a.Row - b.Row })
	return trees, nil
}

// spoil refuses a sighting, or marks it to be left out if the settings allow that.
func (in *reader) spoil(s *sighting, column int, fault string) error {
	if s.fault = fault; in.settings.SkipBadRows {
		return nil
	}
	return in.Bad(table.Row{Line: s.Row}, in.Errorf(offtake.ErrMissing, table.Cell{Row: s.Row, Column: column + 1}, "%s", fault), false)
}

func (s *sighting) stands() bool {
	return s != nil && (s.Fate == forest.Alive || s.Fate == forest.Recruited)
}

// pair adds the trees of each interval between a plot's censuses.
func (in *reader) pair(trees []Tree, plot []*sighting, censuses []float64) ([]Tree, error) {
	type key struct {
		who    string
		census int
	}
	at := map[key]*sighting{}
	firstSeen, lastSeen := map[string]int{}, map[string]int{}
	tags := map[string]bool{}
	dates, counts := make([]float64, len(censuses)), make([]float64, len(censuses))
	for _, s := range plot {
		k, _ := slices.BinarySearch(censuses, s.census)
		if s.who == "" && in.at[tag] >= 0 {
			if err := in.spoil(s, in.at[tag], "the tree has no tag by which to find it at other censuses"); err != nil {
				return nil, err
			}
			continue
		}
		if s.who == "" {
			return nil, in.Errorf(offtake.ErrMissing, table.Cell{Row: s.Row}, "has no tag by which to find the tree at its plot's other censuses: "+
				"set Columns.Tag, or Where to one census")
		}
		if was := at[key{s.who, k}]; was != nil {
			return nil, in.Errorf(offtake.ErrDuplicate, table.Cell{Row: s.Row}, "has the tag and the census of row %d: "+
				"set Columns.Tag to a column that tells stems apart, or Columns.Plot", was.Row)
		}
		at[key{s.who, k}], dates[k], counts[k] = s, dates[k]+s.year, counts[k]+1
		tags[s.who] = true
		if first, seen := firstSeen[s.who]; s.stands() {
			if lastSeen[s.who] = max(lastSeen[s.who], k); !seen || k < first {
				firstSeen[s.who] = k
			}
		}
	}
	if len(at) == len(tags) && in.at[census] < 0 && len(in.measures) == 1 {
		return nil, in.Errorf(offtake.ErrNotUnique, table.Cell{Row: plot[0].Row}, "its plot has several years, but no tree is there in two: "+
			`if they are one census, set Columns.Year to "-"`)
	}
	in.Ledger.Notef("Each plot's successive censuses were paired. A tree that first appears at a later one is a recruit.")
	for _, s := range plot {
		k, _ := slices.BinarySearch(censuses, s.census)
		if !s.stands() || s.Diameter == 0 || s.fault != "" {
			continue
		}
		add := func(t Tree, interval int, end *sighting) {
			t.Interval, t.Fruits, t.FruitCounted = interval, 0, false
			if end != nil {
				t.Fruits, t.FruitCounted, t.Species, end.used = end.Fruits, end.FruitCounted, cmp.Or(t.Species, end.Species), true
			}
			if span := dates[interval]/counts[interval] - dates[interval-1]/counts[interval-1]; span > 0 {
				t.Years = span
			} else if end != nil && in.at[years] >= 0 {
				t.Years = end.Years
			}
			trees, s.used = append(trees, t), true
		}
		if k > 0 && firstSeen[s.who] == k {
			t := s.Tree
			t.Diameter, t.Next, t.Fate = 0, s.Diameter, forest.Recruited
			add(t, k, s)
		}
		if k+1 == len(censuses) {
			continue
		}
		t, end := s.Tree, at[key{s.who, k + 1}]
		switch fate, coded := in.fates[""]; {
		case end.stands():
			t.Fate, t.Next = forest.Alive, end.Diameter
		case lastSeen[s.who] > k:
			t.Fate = forest.Alive
			in.Ledger.Notef("Trees that seemed dead or lost but were found later count as unmeasured survivors.")
		case end != nil:
			t.Fate = end.Fate
		case coded:
			t.Fate = fate
		default:
			t.Fate = forest.Lost
		}
		if t.Fate == forest.Lost {
			in.Ledger.Notef(`Trees that are absent from the next census count as lost. If they died, list "" in Dead.`)
		}
		add(t, k+1, end)
	}
	return trees, nil
}

// Data returns the trees as a table for the regressions of package fit. The
// assumptions, such as the lines of an offtake.Account, go with the table to what is
// fitted. Its columns are tag, plot, species and fate, as labels; interval, years and
// area; diameter and diameter_next, in cm; survival, which is 1 for [forest.Alive], 0 for
// [forest.Dead] and otherwise missing; and fruits. The trees' other columns follow.
// One whose heading is taken gets "_file" after it.
func Data(trees []Tree, assumptions ...string) (*fit.Data, error) {
	if len(trees) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "trees", "there are none")
	}
	var all []table.Variable
	for _, name := range [...]string{"tag", "plot", "species", "fate"} {
		all = append(all, table.Variable{Name: name})
	}
	const labels = 4
	for _, name := range [...]string{"interval", "years", "area", "diameter", "diameter_next", "survival", "fruits"} {
		all = append(all, table.Variable{Name: name})
	}
	rows, none := make([]int, len(trees)), math.NaN()
	for i, t := range trees {
		rows[i] = cmp.Or(t.Row, i+1)
		survival, crop := none, none
		if t.Fate == forest.Alive || t.Fate == forest.Dead {
			survival = float64(forest.Dead - t.Fate)
		}
		if t.FruitCounted {
			crop = float64(t.Fruits)
		}
		for k, text := range [labels]string{t.Tag, t.Plot, t.Species, fmt.Sprint(t.Fate)} {
			all[k].Texts = append(all[k].Texts, text)
		}
		for k, x := range [...]float64{float64(t.Interval), cmp.Or(t.Years, none), cmp.Or(t.Area, none), cmp.Or(t.Diameter, none), cmp.Or(t.Next, none), survival, crop} {
			all[labels+k].Numbers = append(all[labels+k].Numbers, x)
		}
	}
	all = table.Join(all, table.Variables(len(trees), func(i int) table.Others { return trees[i].others }))
	d, err := fit.NewData(table.AsColumns(all, fit.Numbers, fit.Labels)...)
	if err != nil {
		return nil, err
	}
	return d.FromFile(rows, assumptions...)
}
