package harvest

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/diff/fd"
)

// The deterministic analyses need to know more of a policy than one answer:
// how its share changes with the stock, and when its schedule repeats. The
// policies of this package tell; any other is probed.

// askSteady consults a policy that must not be random.
func askSteady(p offtake.Policy, s offtake.Stock) (float64, error) {
	if p == nil {
		return 0, nil
	}
	var unseeded offtake.Manager
	return unseeded.Consult(offtake.PolicyFunc(func(_ offtake.Stock, rng *rand.Rand) (float64, error) {
		return p.Fraction(s, rng)
	}), s.Size)
}

// slopeOf returns the derivative of p's share by the size of the stock.
func slopeOf(p offtake.Policy, s offtake.Stock) (float64, error) {
	if known, ok := p.(interface {
		slope(offtake.Stock) (float64, error)
	}); ok {
		return known.slope(s)
	}
	if p == nil || s.Size == 0 {
		return 0, nil
	}
	var first error
	slope := fd.Derivative(func(size float64) float64 {
		share, err := askSteady(p, offtake.Stock{Step: s.Step, Size: size, Previous: size})
		first = check.First(first, err)
		return share
	}, s.Size, &fd.Settings{Formula: fd.Central, Step: 1e-6 * s.Size})
	return slope, first
}

// longestCycle bounds the schedules that are analysed as one periodic matrix.
const longestCycle = 1 << 16

// cycleOf returns the number of steps after which p's schedule is known to repeat.
func cycleOf(p offtake.Policy) int {
	if known, ok := p.(interface{ cycle() int }); ok {
		return known.cycle()
	}
	return 1
}

// commonCycle is the least common multiple, or longestCycle+1 if it is greater.
func commonCycle(a, b int) int {
	if a > longestCycle || b > longestCycle {
		return longestCycle + 1
	}
	gcd, rest := a, b
	for rest != 0 {
		gcd, rest = rest, gcd%rest
	}
	return int(min(int64(a/gcd)*int64(b), longestCycle+1))
}

// schedule returns p's shares over one cycle for a stock of the given size.
// It returns nil if they depend on the stock's trend, or do not repeat.
func schedule(p offtake.Policy, size float64) ([]float64, error) {
	cycle := cycleOf(p)
	if cycle > longestCycle {
		return nil, check.Errorf(offtake.ErrLimit, "policy", "its schedule takes more than %d steps to repeat", longestCycle)
	}
	const probed = 256 // further steps, for a schedule that a user's policy keeps to itself
	shares := make([]float64, cycle)
	for step := range cycle + probed {
		for i, previous := range [...]float64{size, size / 2, size * 2} {
			share, err := askSteady(p, offtake.Stock{Step: step, Size: size, Previous: previous})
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
