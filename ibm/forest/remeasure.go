package forest

import (
	"iter"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Remeasure advances the run, unlogged, by some years, and returns what a field
// crew would have recorded on each plot. Successive calls give successive intervals
// of the same tagged trees. Use it to learn how many plots a fit needs.
func (p *MixedPopulation) Remeasure(years int) ([]Plot, error) {
	if p == nil || p.model == nil {
		return nil, check.Errorf(offtake.ErrMissing, "mixed stand's population", "was not made by Mixed.Start")
	}
	p.intervals++
	plots := make([]Plot, len(p.plots))
	for k := range plots {
		plots[k] = Plot{Name: strconv.Itoa(k + 1), Area: p.plots[k].area, Interval: p.intervals, Years: float64(years)}
	}
	return remeasure(p, p.Trees(), plots, false)
}

// Remeasure is as [MixedPopulation.Remeasure], for one plot, and counts the fruit.
func (p *Population) Remeasure(years int) ([]Plot, error) {
	if p == nil || p.model == nil {
		return nil, check.Errorf(offtake.ErrMissing, "forest population", "was not made by Model.Start")
	}
	p.intervals++
	return remeasure(p, p.Trees(), []Plot{{Name: "1", Area: p.model.stand.Area, Interval: p.intervals, Years: float64(years)}}, true)
}

func remeasure(p offtake.Population, trees iter.Seq[Tree], plots []Plot, fruit bool) ([]Plot, error) {
	if err := checkBetween("years", plots[0].Years, 1, longestInterval); err != nil {
		return nil, err
	}
	place := map[uint64]int{}
	enter := func(t Tree, diameter float64, fate Fate) {
		stems := &plots[t.Plot].Stems
		place[t.ID] = len(*stems)
		*stems = append(*stems, Stem{Tag: strconv.FormatUint(t.ID, 36), Species: t.Species, Diameter: diameter, Fate: fate})
	}
	// A seedling that has not yet grown has no stem to measure.
	for t := range trees {
		if t.Diameter > 0 {
			enter(t, t.Diameter, Dead)
		}
	}
	for range int(plots[0].Years) {
		if _, err := p.Step(nil); err != nil {
			return nil, err
		}
	}
	for t := range trees {
		if t.Diameter == 0 {
			continue
		}
		if _, tagged := place[t.ID]; !tagged {
			enter(t, 0, Recruited)
		}
		s := &plots[t.Plot].Stems[place[t.ID]]
		if s.Next = t.Diameter; s.Fate == Dead {
			s.Fate, s.Fruits, s.FruitCounted = Alive, t.Fruits, fruit
		}
	}
	return plots, nil
}
