// Package policyprobe questions a policy outside any run, for the analyses in which
// nothing is random. A policy that needs a run, for its memory or its view of the
// stages, answers with an error of its own.
package policyprobe

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
)

// A Policy is one that must not be random. It is not safe for concurrent use.
type Policy struct {
	shown    offtake.Stock
	relay    offtake.Policy
	unseeded offtake.Manager
}

// New prepares to question p, which may be nil for no harvest.
func New(p offtake.Policy) *Policy {
	q := new(Policy)
	if p != nil {
		q.relay = offtake.PolicyFunc(func(_ offtake.Stock, rng *rand.Rand) (float64, error) { return p.Fraction(q.shown, rng) })
	}
	return q
}

// Ask returns the share taken of s.
func (q *Policy) Ask(s offtake.Stock) (float64, error) {
	if q.relay == nil {
		return 0, nil
	}
	q.shown = s
	share, err := q.unseeded.Consult(q.relay, s.Size)
	if err != nil { // ask afresh, so that the message does not count earlier questions as steps
		q.unseeded = offtake.Manager{}
		return q.unseeded.Consult(q.relay, s.Size)
	}
	return share, nil
}

// Steady returns the share taken of a stock that stays at the given size.
func (q *Policy) Steady(size float64) (float64, error) {
	return q.Ask(offtake.Stock{Size: size, Previous: size})
}

// Slope returns the derivative of the share in the given step by the size of a
// steady stock, from differences. It is 0 where the share jumps.
func (q *Policy) Slope(step int, size float64) (float64, error) {
	if q.relay == nil || size == 0 {
		return 0, nil
	}
	var first error
	slopes := complexstep.Differences(func(dst []complexstep.Dual, size float64) []complexstep.Dual {
		share, err := q.Ask(offtake.Stock{Step: step, Size: size, Previous: size})
		first = check.First(first, err)
		return append(dst, complexstep.Dual{Value: share})
	}, size, size/1024, 1e-15)
	if len(slopes) == 0 {
		return 0, first
	}
	return slopes[0].Slope, first
}

// Schedule returns the shares over a cycle of the given length, for a stock of the
// given size. It returns nil if they depend on the stock's trend, or do not repeat.
func (q *Policy) Schedule(cycle int, size float64) ([]float64, error) {
	const probed = 256 // further steps, for a schedule that a user's policy keeps to itself
	shares := make([]float64, cycle)
	for step := range cycle + probed {
		for i, previous := range [...]float64{size, size / 2, size * 2} {
			share, err := q.Ask(offtake.Stock{Step: step, Size: size, Previous: previous})
			switch {
			case err != nil:
				return nil, err
			case step < cycle && i == 0:
				shares[step] = share
			case share != shares[step%cycle]:
				return nil, nil
			}
		}
	}
	return shares, nil
}

// Unvarying refuses a policy whose share, for a stock of the given size, depends
// on anything else. Cycle is the length of any schedule that it is known to have.
func (q *Policy) Unvarying(cycle int, size float64) error {
	shares, err := q.Schedule(cycle, size)
	varies := shares == nil
	for _, share := range shares {
		varies = varies || share != shares[0]
	}
	if err == nil && varies {
		return check.Errorf(offtake.ErrMismatch, "policy",
			"depends on the step or on the stock's trend, so there is no equilibrium: use harvest.LongRun")
	}
	return err
}
