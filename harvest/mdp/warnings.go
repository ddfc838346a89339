package mdp

import (
	"fmt"
	"math"
)

// gridWarnings says in sentences whether the grid is too narrow or too coarse for a value.
func gridWarnings(value, gridError, offGrid float64) (all []string) {
	if offGrid > 1e-3 {
		all = append(all, fmt.Sprintf("The state leaves the grid with a chance of %.2g in a step, so the value is not to be trusted: "+
			"give the Grid a wider range, or closer points near 0.", offGrid))
	}
	if gridError > 0.05*math.Abs(value) && gridError > 1e-12 {
		all = append(all, fmt.Sprintf("The grid may put the value of %.4g out by %.2g: give it more points.", value, gridError))
	}
	return all
}

func (p *Policy) warn(v *visits) {
	p.Warnings = gridWarnings(p.Value, p.GridError, p.OffGrid)
	for d, name := range p.lattice.names {
		if last := len(v.shares[d]) - 1; v.shares[d][last] > 0.01 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("The policy keeps %q at the top of its grid, %.4g, in %.0f%% of steps. "+
				"Unless that is a true ceiling, the policy depends on where the grid ends.", name, p.lattice.axes[d][last], 100*v.shares[d][last]))
		}
	}
	if f := p.DiscountFactor; f > 0 && f < 0.5 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("A DiscountFactor of %v makes each step worth %.4g%% of the one before. "+
			"For a discount rate of %.4g%%, give %.3f.", f, 100*f, 100*f, 1/(1+f)))
	}
	if gone := p.lattice.gone(v.states); gone > 0.01 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("Under this policy the population is gone in %.0f%% of steps, weighted as their rewards are. "+
			"If a harvest must not end it, add a Penalty under a floor.", 100*gone))
	}
}

// gone returns the chance, in a distribution over states, that nothing is alive.
func (l *lattice) gone(chances []float64) (sum float64) {
	for state, chance := range chances[:l.size] {
		if l.extinct(state) {
			sum += chance
		}
	}
	return sum
}
