package mdp

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
)

// A diary is what a policy from Adapt has seen and done in one run. A count may come
// late, and is then judged by the harvest and the conditions of its own step.
type diary struct {
	belief []float64

	count   []float64 // the state that was last shown
	counted int       // the step in which its abundances were counted

	// pages has, for each step from counted on in which the policy was consulted, that
	// step, the share then taken or NaN if it is not known, and the state that was shown.
	pages []float64
}

// enter notes the state x that a view shows in a step, and learns from it if it can.
func (d *diary) enter(p *Policy, step int, x []float64, v *offtake.View) error {
	width, counted := 2+len(x), step-v.Age
	if d.belief == nil {
		d.belief = slices.Clone(p.prior)
	}
	if last := len(d.pages) - width; last >= 0 && d.pages[last] == float64(step-1) {
		d.pages[last+1] = v.Taken
	}
	if len(d.pages) > 0 && counted == d.counted+1 && d.pages[0] == float64(d.counted) && !math.IsNaN(d.pages[1]) {
		surveyed := len(p.lattice.names)
		if p.lattice.kind == transitionKind {
			surveyed = 1
		}
		copy(d.count[surveyed:], d.pages[2+surveyed:width])
		if err := p.learn(d.belief, d.count, d.pages[1], x); err != nil {
			return err
		}
	}
	for len(d.pages) > 0 && d.pages[0] < float64(counted) {
		d.pages = slices.Delete(d.pages, 0, width)
	}
	d.count, d.counted = append(d.count[:0], x...), counted
	d.pages = append(append(d.pages, float64(step), math.NaN()), x...)
	return nil
}
