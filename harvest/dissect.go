package harvest

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// Dynamics returns the dynamics that the model was made from.
func (m *Model) Dynamics() matrix.Dynamics {
	switch {
	case m == nil:
		return nil
	case m.whole:
		return stochastic.Demographic(m.dynamics)
	}
	return m.dynamics
}

// Timing returns the timing of the model's plan.
func (m *Model) Timing() Timing {
	if m == nil || m.method == ofSeeds {
		return BeforeReproduction
	}
	return Timing(m.method)
}

// Stepper serves code that tries steps from many states, as dynamic programming
// does. It returns a function that moves one run to the given census and returns
// that run, which follows the model's plan but takes its matrices from the sequence.
func (m *Model) Stepper(matrices matrix.Sequence) (func(census []float64) (offtake.Population, error), error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if matrices == nil {
		return nil, check.Nil("matrices")
	}
	p, err := m.start(rand.New(rand.NewPCG(0, 0)))
	if err != nil {
		return nil, err
	}
	p.sequence = matrices
	return func(census []float64) (offtake.Population, error) {
		if err := check.Vector("census", census, len(m.stages), m.stages); err != nil {
			return nil, err
		}
		copy(p.n, census)
		return p, nil
	}, nil
}
