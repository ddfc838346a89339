package stochastic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Environment chooses one of a set of matrices for each step, as the weather
// chooses between normal and dry years. A state is an index into the set, whose
// models must have the same stages and interval. An Environment is a
// [matrix.Dynamics]; it is immutable and safe for concurrent use.
type Environment struct {
	models      []*matrix.Model
	entries     [][]matrix.Entry
	stages      []string
	frequencies []float64
	cycle       func() *matrix.Periodic // see asCycle

	chain       *draw.Chain // nil for a fixed sequence
	transitions [][]float64 // nil unless a state depends on the last
	order       []int       // nil unless the sequence is fixed
}

// NewIndependent returns the environment that draws models[i] with chance
// frequencies[i], whatever came before. The frequencies must sum to 1; nil
// makes them equal.
func NewIndependent(models []*matrix.Model, frequencies []float64) (*Environment, error) {
	return NewAutocorrelated(models, frequencies, 0)
}

// NewAutocorrelated returns the Markov environment in which models[i] holds in
// a share frequencies[i] of steps (nil makes them equal), and the correlation
// between successive steps is ρ. The chance of state j after state i is
//
//	(1-ρ) frequencies[j], plus ρ if i = j.
//
// The autocorrelation must be below 1, and no lower than -f/(1-f) for the least
// frequency f above 0. At that bound the rarest state never comes twice in a row.
func NewAutocorrelated(models []*matrix.Model, frequencies []float64, autocorrelation float64) (*Environment, error) {
	e, err := newEnvironment(models)
	if err != nil {
		return nil, err
	}
	if frequencies == nil {
		frequencies = slices.Repeat([]float64{1 / float64(len(models))}, len(models))
	}
	if e.frequencies, err = chances("frequencies", 0, frequencies, len(models)); err != nil {
		return nil, err
	}
	least := -1.0
	for _, f := range e.frequencies {
		if f > 0 && f < 1 {
			least = max(least, -f/(1-f))
		}
	}
	if !(autocorrelation >= least-1e-12 && autocorrelation < 1) {
		return nil, check.Value("autocorrelation", 0, 0, autocorrelation,
			fmt.Sprintf("at least %v with these frequencies, and below 1", least))
	}
	if autocorrelation != 0 {
		if err := fewStates(len(models)); err != nil {
			return nil, err
		}
		for i, f := range e.frequencies {
			row := slices.Clone(e.frequencies)
			if f > 0 { // a state that never comes needs no memory
				floats.Scale(1-autocorrelation, row)
				row[i] = max(0, row[i]+autocorrelation)
			}
			e.transitions = append(e.transitions, row)
		}
	}
	e.chain = draw.NewChain(e.frequencies, e.transitions)
	return e, nil
}

// NewMarkov returns the environment in which models[j] follows models[i] with
// chance transitions.At(i, j). Each row must sum to 1: that is the convention
// for Markov chains, and the transpose of a projection matrix's. The first state
// is drawn from the long-run frequencies, so a chain that has more than one set
// of them is refused with offtake.ErrNotUnique. The cost is cubic in the states, of
// which there may be 2,000.
func NewMarkov(models []*matrix.Model, transitions mat.Matrix) (*Environment, error) {
	e, err := newEnvironment(models)
	if err = check.First(err, fewStates(len(models))); err != nil {
		return nil, err
	}
	if e.transitions, err = squareRows("transitions", transitions, len(models)); err != nil {
		return nil, err
	}
	for i, row := range e.transitions {
		if e.transitions[i], err = chances(fmt.Sprintf("transitions, row %d", i+1), i+1, row, len(models)); err != nil {
			return nil, err
		}
	}
	if e.frequencies, err = stationary(e.transitions); err != nil {
		return nil, err
	}
	e.chain = draw.NewChain(e.frequencies, e.transitions)
	return e, nil
}

// NewSequence returns the environment that takes models[order[t]] in step t,
// such as a record of observed years, and starts again at its end. Nothing in it
// is random.
func NewSequence(models []*matrix.Model, order []int) (*Environment, error) {
	e, err := newEnvironment(models)
	if err != nil {
		return nil, err
	}
	if len(order) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "order", "has no steps")
	}
	e.order, e.frequencies = slices.Clone(order), make([]float64, len(models))
	for t, state := range order {
		if state < 0 || state >= len(models) {
			return nil, check.At(offtake.ErrRange, fmt.Sprintf("order, step %d", t+1), t+1, 0,
				"is %d, but must index a model: from 0 to %d", state, len(models)-1)
		}
		e.frequencies[state]++
	}
	for i := range e.frequencies {
		e.frequencies[i] /= float64(len(order))
	}
	return e, nil
}

func newEnvironment(models []*matrix.Model) (*Environment, error) {
	if len(models) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "models", "an environment needs at least one")
	}
	e := &Environment{models: slices.Clone(models), stages: models[0].Stages()}
	for i, m := range models {
		place := fmt.Sprintf("model %d", i+1)
		switch {
		case m.Len() == 0:
			return nil, check.Errorf(offtake.ErrMissing, place, "is nil, or was not made by a constructor")
		case m.Len() != len(e.stages):
			return nil, check.Errorf(offtake.ErrShape, place, "has %d stages, but model 1 has %d", m.Len(), len(e.stages))
		case m.Interval() != models[0].Interval():
			return nil, check.Errorf(offtake.ErrMismatch, place, "has a step of %v years, but model 1 has %v", m.Interval(), models[0].Interval())
		}
		for j, name := range m.Stages() {
			if name != e.stages[j] {
				return nil, check.At(offtake.ErrMismatch, place, j+1, 0, "calls stage %d %q, but model 1 calls it %q", j+1, name, e.stages[j])
			}
		}
		e.entries = append(e.entries, m.Entries())
	}
	e.cycle = sync.OnceValue(func() *matrix.Periodic {
		cycle, _ := matrix.NewPeriodic(e.models...) // it asks no more of them than the checks above
		return cycle
	})
	return e, nil
}

// chances checks a probability distribution over n states, which is the given
// row of a matrix or, for row 0, a vector. It returns a copy that sums to 1.
func chances(place string, row int, p []float64, n int) ([]float64, error) {
	if len(p) != n {
		return nil, check.Errorf(offtake.ErrShape, place, "has %d values, but there are %d models", len(p), n)
	}
	for j, x := range p {
		if x >= 0 && x <= 1 {
			continue
		}
		if row == 0 {
			return nil, check.Value(fmt.Sprintf("%s, value %d", place, j+1), j+1, 0, x, "from 0 to 1")
		}
		return nil, check.Value(fmt.Sprintf("%s, column %d", place, j+1), row, j+1, x, "from 0 to 1")
	}
	sum := kernel.Sum(p)
	if math.Abs(sum-1) > 1e-6 {
		return nil, check.At(offtake.ErrRange, place, row, 0, "the sum is %.10g, but must be 1", sum)
	}
	return floats.ScaleTo(make([]float64, n), 1/sum, p), nil
}

func (e *Environment) ready() error {
	if e == nil || len(e.models) == 0 {
		return check.Errorf(offtake.ErrMissing, "environment", "is nil, or was not made by a constructor")
	}
	return nil
}

// Stages returns the names of the stages.
func (e *Environment) Stages() []string {
	if e == nil {
		return nil
	}
	return slices.Clone(e.stages)
}

// Models returns the model of each state.
func (e *Environment) Models() []*matrix.Model {
	if e == nil {
		return nil
	}
	return slices.Clone(e.models)
}

// Frequencies returns the long-run share of steps in each state.
func (e *Environment) Frequencies() []float64 {
	if e == nil {
		return nil
	}
	return slices.Clone(e.frequencies)
}

// Order returns the states of an environment made by [NewSequence], and nil for
// a random one.
func (e *Environment) Order() []int {
	if e == nil {
		return nil
	}
	return slices.Clone(e.order)
}

// Mean returns the mean matrix, weighted by the long-run frequencies. It keeps
// the split into U, F and C if every model has one, and has the first model's census.
// The cost is linear in the entries of all the models.
func (e *Environment) Mean() (*matrix.Model, error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	if err := e.stopped(); err != nil {
		return nil, err
	}
	size := 0
	for _, entries := range e.entries {
		size += len(entries)
	}
	mean := make([]matrix.Entry, 0, size)
	unsplit := false
	for i, entries := range e.entries {
		for _, entry := range entries {
			entry.Value *= e.frequencies[i]
			mean, unsplit = append(mean, entry), unsplit || entry.Part == matrix.Unsplit
		}
	}
	if unsplit {
		for k := range mean {
			mean[k].Part = matrix.Unsplit
		}
	}
	return matrix.FromEntries(len(e.stages), mean, matrix.Like(e.models[0]), matrix.WithSizeClasses(e.SizeClasses()...))
}

// States starts one sequence of states: each call of next returns that of the
// next step. It is the sequence that [Environment.Begin] follows from an equal
// rng, which may be nil only for a fixed sequence.
func (e *Environment) States(rng *rand.Rand) (next func() int, err error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	if e.order != nil {
		t := -1
		return func() int {
			t = (t + 1) % len(e.order)
			return e.order[t]
		}, nil
	}
	if rng == nil {
		return nil, errUnseeded("environment")
	}
	walk := e.chain.Start(rng.Uint64())
	return func() int { return e.chain.Next(&walk) }, nil
}

// Begin starts one sequence of matrices.
func (e *Environment) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	next, err := e.States(rng)
	if err != nil {
		return nil, err
	}
	most := 0
	for _, entries := range e.entries {
		most = max(most, len(entries))
	}
	return func(dst []matrix.Entry, _ []float64) ([]matrix.Entry, error) {
		return append(slices.Grow(dst[:0], most), e.entries[next()]...), nil
	}, nil
}
