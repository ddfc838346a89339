package forest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Plot is the trees on a piece of ground at one census and, if it was
// remeasured, what became of them by the next. A plot that was measured three
// times is two Plots of the same name. Package inventory reads them from a table.
type Plot struct {
	Name string

	// Area is in hectares. All of its trees were counted on all of it.
	Area float64

	// Interval numbers the successive remeasurements of a plot from 1, and
	// Years is the length of this one. Both are 0 for a single census.
	Interval int
	Years    float64

	Stems []Stem
}

// A Stem is one tree of a [Plot].
type Stem struct {
	// Tag, which may be empty, tells the tree from the others on its plot, and
	// so joins its intervals.
	Tag string

	// Species is its species or group.
	Species string

	// Diameter is in cm at the start of the interval, and 0 for a recruit. Next
	// is at the end, for a tree that is alive then and was measured.
	Diameter, Next float64

	Fate Fate

	// Fruits is its crop at the end of the interval, if FruitCounted.
	Fruits       int
	FruitCounted bool
}

// A Fate is what became of a [Stem] during an interval.
type Fate int

// The fates of trees.
const (
	Alive     Fate = iota // at both censuses, or at the only one
	Dead                  // of natural causes
	Cut                   // felled
	Lost                  // not found again
	Recruited             // grown past the least diameter that is measured
)

// String returns "alive", "dead", "cut", "lost" or "recruit".
func (f Fate) String() string {
	if f < Alive || f > Recruited {
		return fmt.Sprintf("Fate(%d)", int(f))
	}
	return [...]string{"alive", "dead", "cut", "lost", "recruit"}[f]
}

// section returns the area in m² of a stem of the given diameter in cm.
func section(diameter float64) float64 { return math.Pi / 40000 * diameter * diameter }

// BasalArea returns the summed cross-section of the stems at the start of the
// interval, in m² a hectare.
func (p Plot) BasalArea() float64 {
	sum := 0.0
	for _, s := range p.Stems {
		if s.Fate != Recruited {
			sum += section(s.Diameter)
		}
	}
	if sum == 0 {
		return 0
	}
	return sum / p.Area
}

// lastIntervals returns each plot's last, in the order in which the names first appear.
func lastIntervals(plots []Plot) []Plot {
	var last []Plot
	place := map[string]int{}
	for _, p := range plots {
		i, seen := place[p.Name]
		switch {
		case !seen || p.Name == "":
			place[p.Name], last = len(last), append(last, p)
		case p.Interval > last[i].Interval:
			last[i] = p
		}
	}
	return last
}

// Lump returns a copy of the plots in which every species but those to keep has
// the name of one group. Use it for species too rare to be fitted by themselves.
func Lump(plots []Plot, group string, keep ...string) []Plot {
	plots = slices.Clone(plots)
	for i := range plots {
		plots[i].Stems = slices.Clone(plots[i].Stems)
		for j, s := range plots[i].Stems {
			if !slices.Contains(keep, s.Species) {
				plots[i].Stems[j].Species = group
			}
		}
	}
	return plots
}

// end returns the single census that ends the interval.
func (p Plot) end() Plot {
	next := Plot{Name: p.Name, Area: p.Area}
	for _, s := range p.Stems {
		if d, stands := s.last(); stands {
			next.Stems = append(next.Stems, Stem{Tag: s.Tag, Species: s.Species, Diameter: d})
		}
	}
	return next
}

// last returns a tree's latest diameter, and whether it stands at the end of the interval.
func (s Stem) last() (float64, bool) {
	return cmp.Or(s.Next, s.Diameter), s.Fate == Alive || s.Fate == Recruited
}

// label names plot i, counted from 0, for a message.
func (p Plot) label(i int) string {
	name := fmt.Sprintf("plot %q", p.Name)
	if p.Name == "" {
		name = fmt.Sprintf("plot %d", i+1)
	}
	if p.Interval != 0 {
		name += fmt.Sprintf(", interval %d", p.Interval)
	}
	return name
}

func (s Stem) label(j int) string {
	if s.Tag != "" {
		return fmt.Sprintf("tree %q", s.Tag)
	}
	return fmt.Sprintf("tree %d", j+1)
}

const longestInterval = 200 // years

// checkPlots refuses what no plot can hold.
func checkPlots(plots []Plot) error {
	if len(plots) == 0 {
		return check.Errorf(offtake.ErrEmpty, "plots", "has no plot")
	}
	type census struct {
		name     string
		interval int
	}
	seen := map[census]bool{}
	for i, p := range plots {
		if p.Name != "" && seen[census{p.Name, p.Interval}] {
			return check.At(offtake.ErrDuplicate, p.label(i), i+1, 0, "is given twice")
		}
		seen[census{p.Name, p.Interval}] = true
		if p.Name == "" && p.Interval != plots[0].Interval {
			return check.At(offtake.ErrMissing, p.label(i)+", Name", i+1, 0, "is empty, but only names can join the intervals of a plot")
		}
		if !(p.Area >= 1e-6 && p.Area <= 1e12) {
			return check.Value(p.label(i)+", Area", i+1, 0, p.Area, "from 1e-6 to 1e12 hectares")
		}
		if !(p.Years >= 0 && p.Years <= longestInterval) {
			return check.Value(p.label(i)+", Years", i+1, 0, p.Years, fmt.Sprintf("the length of the interval, from 0 to %d years", longestInterval))
		}
		for j, s := range p.Stems {
			if problem := s.problem(); problem != "" {
				kind := offtake.ErrRange
				if !check.IsFinite(s.Diameter + s.Next) {
					kind = offtake.ErrNotFinite
				}
				return check.At(kind, p.label(i)+", "+s.label(j), i+1, j+1, "%s", problem)
			}
		}
	}
	return nil
}

func (s Stem) problem() string {
	switch {
	case s.Fate < Alive || s.Fate > Recruited:
		return fmt.Sprintf("has the unknown %v", s.Fate)
	case !(s.Diameter >= 0 && s.Diameter <= maxDiameter && s.Next >= 0 && s.Next <= maxDiameter):
		return fmt.Sprintf("has the diameters %v and %v, but each must be from 0 to %d cm", s.Diameter, s.Next, maxDiameter)
	case s.Fruits < 0 || s.Fruits > 0 && !s.FruitCounted:
		return fmt.Sprintf("has %d fruits, but a crop is 0 or more and needs FruitCounted", s.Fruits)
	case s.Fate == Recruited && (s.Next == 0 || s.Diameter != 0):
		return "is a recruit, so it needs a diameter in Next and none in Diameter"
	case s.Fate != Recruited && s.Diameter == 0:
		return "has no diameter, but is not a recruit"
	}
	return ""
}
