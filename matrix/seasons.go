package matrix

import (
	"cmp"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// A Season is one phase of a cycle whose phases have different stages, such as
// seeds in winter and plants of several sizes in summer.
type Season struct {
	// Stages names the stages at the start of the season.
	Stages []string

	// A has a column for each of Stages, and a row for each of the next season's.
	// Give either A, or any of its parts U, F and C.
	A, U, F, C mat.Matrix

	// Interval is the length of the season in years. The default is an equal part
	// of one year.
	Interval float64
}

// NewSeasonal returns the cycle of the seasons, in time order. The last leads back
// to the first.
//
// The model's stages are those of all the seasons, in order of first mention, so
// that it serves wherever a [Periodic] does. A stage is empty outside the seasons
// that name it, and a harvest takes it in each that does. [Periodic.Cycle] gives
// the model of a whole cycle in one season's own stages.
func NewSeasonal(seasons ...Season) (*Periodic, error) {
	var names []string
	index, present := map[string]int{}, make([][]int, len(seasons))
	for k, s := range seasons {
		place := fmt.Sprintf("season %d", k+1)
		if len(s.Stages) == 0 {
			return nil, check.Errorf(offtake.ErrMissing, place, "must name its Stages")
		}
		if _, err := check.Names(place+", stage", s.Stages); err != nil {
			return nil, err
		}
		for _, name := range s.Stages {
			if _, seen := index[name]; !seen {
				index[name], names = len(names), append(names, name)
			}
			present[k] = append(present[k], index[name])
		}
	}
	phases := make([]*Model, len(seasons))
	for k, s := range seasons {
		entries, err := s.entries(fmt.Sprintf("season %d", k+1), present[(k+1)%len(seasons)], present[k])
		if err != nil {
			return nil, err
		}
		if phases[k], err = FromEntries(len(names), entries, WithStages(names...), WithInterval(cmp.Or(s.Interval, 1/float64(len(seasons))))); err != nil {
			return nil, fmt.Errorf("season %d: %w", k+1, err)
		}
	}
	p, err := NewPeriodic(phases...)
	if err == nil {
		p.present = present
	}
	return p, err
}

// entries lays the season's matrices out among all the stages.
func (s Season) entries(place string, to, from []int) (entries []Entry, _ error) {
	if split := !isNilMatrix(s.U) || !isNilMatrix(s.F) || !isNilMatrix(s.C); split == !isNilMatrix(s.A) {
		return nil, check.Errorf(offtake.ErrMismatch, place, "needs either A, or its parts U, F and C")
	}
	for part, a := range [...]mat.Matrix{Unsplit: s.A, U: s.U, F: s.F, C: s.C} {
		if isNilMatrix(a) {
			continue
		}
		if r, c := a.Dims(); r != len(to) || c != len(from) {
			return nil, check.Errorf(offtake.ErrShape, fmt.Sprintf("%s, matrix %v", place, Part(part)),
				"is %d by %d, but needs a row for each of the next season's %d stages and a column for each of its own %d", r, c, len(to), len(from))
		}
		for i := range to {
			for j := range from {
				if x := a.At(i, j); !check.IsAmount(x) {
					return nil, check.Value(fmt.Sprintf("%s, %v[%d,%d]", place, Part(part), i+1, j+1), i+1, j+1, x, "0 or more")
				} else if x > 0 {
					entries = append(entries, Entry{To: to[i], From: from[j], Part: Part(part), Value: x})
				}
			}
		}
	}
	return entries, nil
}

// StagesAt returns the stages that exist at the start of the given phase, which
// counts from 0. They are all of the stages, unless [NewSeasonal] made the model.
// It is nil for a phase that there is not.
func (p *Periodic) StagesAt(phase int) []string {
	if p.ready() != nil || phase < 0 || phase >= len(p.phases) {
		return nil
	}
	return inSeason(p, phase, p.Stages())
}

// inSeason picks the elements for the stages of one phase from those for all, or nil.
func inSeason[T any](p *Periodic, phase int, all []T) []T {
	if p.present == nil || all == nil {
		return all
	}
	picked := make([]T, len(p.present[phase]))
	for i, stage := range p.present[phase] {
		picked[i] = all[stage]
	}
	return picked
}

// renumber rewrites entries among the stages of one phase in that phase's own order.
func (p *Periodic) renumber(phase int, entries []Entry) {
	if p.present == nil {
		return
	}
	own := make([]int, p.phases[0].Len())
	for i, stage := range p.present[phase] {
		own[stage] = i
	}
	for k, e := range entries {
		entries[k].To, entries[k].From = own[e.To], own[e.From]
	}
}

// checkStart refuses an initial abundance with individuals in a stage that does not
// exist in the first phase.
func (p *Periodic) checkStart(initial []float64) error {
	for i, x := range initial {
		if p.present != nil && x != 0 && i >= len(p.present[0]) && i < p.phases[0].Len() {
			return check.At(offtake.ErrMismatch, "initial abundance, "+check.Stage(p.Stages(), i), i+1, 0, "is %v, but the first season has no such stage", x)
		}
	}
	return nil
}
