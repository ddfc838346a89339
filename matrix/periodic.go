package matrix

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/perron"
)

// A Periodic is a cycle of models that repeats for ever, such as the seasons
// of a year, or seven normal years and a dry one. Each model is one phase and
// takes one step. It is immutable and safe for concurrent use.
type Periodic struct {
	phases  []*Model
	present [][]int // the stages of each phase, if they differ
}

// NewPeriodic returns the cycle of the models, in time order: the first acts
// first, so the matrix of the whole cycle is B_k ... B_2 B_1. The models must
// have the same stages, and may have different intervals. For phases with
// different stages, see [NewSeasonal].
func NewPeriodic(models ...*Model) (*Periodic, error) {
	if len(models) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "periodic model", "has no phases")
	}
	p := &Periodic{phases: slices.Clone(models)}
	stages, seen := models[0].Stages(), map[*Model]bool{}
	for k, m := range models {
		if seen[m] {
			continue
		}
		place := fmt.Sprintf("phase %d", k+1)
		if m.Len() == 0 {
			return nil, check.Errorf(offtake.ErrMissing, place, "is nil, or was not made by a constructor")
		}
		if m.Len() != len(stages) {
			return nil, check.Errorf(offtake.ErrShape, place, "has %d stages, but phase 1 has %d", m.Len(), len(stages))
		}
		for i, name := range m.Stages() {
			if name != stages[i] {
				return nil, check.At(offtake.ErrMismatch, place, i+1, 0, "names stage %d %q, but phase 1 names it %q", i+1, name, stages[i])
			}
		}
		seen[m] = true
	}
	return p, nil
}

func (p *Periodic) ready() error {
	if p == nil || p.phases == nil {
		return check.Errorf(offtake.ErrMissing, "periodic model", "is nil, or was not made by NewPeriodic")
	}
	return nil
}

// Stages returns the names of the stages.
func (p *Periodic) Stages() []string {
	if p.ready() != nil {
		return nil
	}
	return p.phases[0].Stages()
}

// Phases returns the models of one cycle, in time order.
func (p *Periodic) Phases() []*Model {
	if p == nil {
		return nil
	}
	return slices.Clone(p.phases)
}

// Begin starts the sequence of matrices at the first phase. It ignores rng.
func (p *Periodic) Begin(*rand.Rand) (Sequence, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	next := 0
	return func(dst []Entry, _ []float64) ([]Entry, error) {
		m := p.phases[next]
		next = (next + 1) % len(p.phases)
		return append(dst[:0], m.sharedEntries()...), m.stopped()
	}, nil
}

// Project returns the abundance by stage at the start and after each step,
// beginning with the first phase. Each step costs one product with a phase.
func (p *Periodic) Project(initial []float64, steps int) ([][]float64, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if err := p.checkStart(initial); err != nil {
		return nil, err
	}
	t := -1
	return projectBy(p.Stages(), initial, steps, func(next, now []float64) error {
		t++
		m := p.phases[t%len(p.phases)]
		m.a.MulVec(next, now)
		return m.stopped()
	})
}

// Lambda returns the growth rate over one whole cycle: the spectral radius of
// the product of the phases' matrices. A large model costs some dozens of passes
// of a vector round the cycle, unless it is reducible or mixes slowly: then the
// product is formed, as by [Periodic.Cycle].
func (p *Periodic) Lambda() (float64, error) {
	scaled, exponent, err := p.scaledLambda()
	lambda := math.Ldexp(scaled, exponent)
	if err == nil && (math.IsInf(lambda, 0) || lambda == 0 && scaled > 0) {
		return 0, check.Errorf(offtake.ErrDiverges, "growth per cycle", "is beyond the range of a float64; use StepLambda")
	}
	return lambda, err
}

// StepLambda returns the geometric mean growth rate per step: the kth root of
// [Periodic.Lambda], for k phases. It does not overflow in a long cycle. The cost is
// the same.
func (p *Periodic) StepLambda() (float64, error) {
	scaled, exponent, err := p.scaledLambda()
	if err != nil {
		return 0, err
	}
	return math.Exp2((math.Log2(scaled) + float64(exponent)) / float64(len(p.phases))), nil
}

// scaledLambda returns the growth per cycle as scaled × 2^exponent.
func (p *Periodic) scaledLambda() (scaled float64, exponent int, err error) {
	if err := p.ready(); err != nil {
		return 0, 0, err
	}
	n := p.phases[0].Len()
	if n > fewStages && len(p.phases) > 1 {
		around := perron.Product{Steps: len(p.phases), Step: func(t int, dst, x []float64) {
			if clear(dst); p.phases[t].stopped() == nil { // zeros end the search
				p.phases[t].a.MulVec(dst, x)
			}
		}}
		if root, exponent, ok := perron.NewCycle(n).Root(around, 300, nil); ok && p.phases[0].stopped() == nil {
			return root, exponent, nil
		}
	}
	entries, exponents, err := multiply(p.phases, false)
	if err != nil || len(entries) == 0 {
		return 0, 0, err
	}
	// The scale is left alone unless the entries would not fit without it.
	if largest := slices.Max(exponents); max(largest, -largest) > 500 {
		exponent = largest
	}
	for k, e := range entries {
		entries[k].Value = math.Ldexp(e.Value, exponents[k]-exponent)
	}
	m, err := FromEntries(n, entries, under(p.phases[0].a.Context()))
	if err != nil {
		return 0, 0, err
	}
	scaled, err = m.Lambda()
	return scaled, exponent, err
}

// Cycle returns the model of one whole cycle for a census taken just before
// the given phase, which counts from 0. Its stable structure and reproductive
// value are those at that point of the cycle, and its interval is the sum of
// the phases' intervals.
//
// If every phase has U, F and C, so has the result: U holds those that survive
// the whole cycle, C their purely clonal descendants, and F all the others.
//
// It passes each stage round the cycle, so k dense phases of n stages cost k n³.
func (p *Periodic) Cycle(phase int) (*Model, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if phase < 0 || phase >= len(p.phases) {
		return nil, check.Errorf(offtake.ErrRange, "phase", "is %d, but must be from 0 to %d", phase, len(p.phases)-1)
	}
	split, years := true, 0.0
	for _, m := range p.phases {
		split = split && (m.parts != nil || m.a.NonZero() == 0)
		years += m.Interval()
	}
	entries, exponents, err := multiply(slices.Concat(p.phases[phase:], p.phases[:phase]), split)
	if err != nil {
		return nil, err
	}
	for k, e := range entries {
		entries[k].Value = math.Ldexp(e.Value, exponents[k])
	}
	if len(entries) > 0 && math.Abs(float64(slices.Max(exponents))) > 1020 {
		return nil, check.Errorf(offtake.ErrDiverges, "matrix of the cycle", "is beyond the range of a float64")
	}
	p.renumber(phase, entries)
	stages := p.StagesAt(phase)
	return FromEntries(len(stages), entries, WithStages(stages...), WithInterval(years), WithSizeClasses(inSeason(p, phase, p.SizeClasses())...),
		under(p.phases[0].a.Context()))
}
