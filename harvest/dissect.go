package harvest

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// Package mdp sums over a model's chances in place of drawing them, and finds the
// methods here by their signatures. They are on unexported types, so they are no part
// of the API.

// Recipe returns the dynamics of the run's model, and whether its harvest follows growth.
func (p *population) Recipe() (dynamics matrix.Dynamics, growsFirst bool) {
	m := p.cut.Model
	if dynamics = m.dynamics; m.whole {
		dynamics = stochastic.Demographic(dynamics)
	}
	return dynamics, m.method == afterGrowth
}

// Restart moves the run to a census, from which it takes its matrices from the sequence.
func (p *population) Restart(census []float64, matrices matrix.Sequence) {
	copy(p.n, census)
	p.sequence = matrices
}

// Uncosted returns the model inside, its costs, and the function that applies them to
// that model's yield.
func (m *costed) Uncosted() (offtake.Model, Costs, func(offtake.Yield) offtake.Yield) {
	return m.Model, m.Costs, m.charge
}
