package harvest

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/policyprobe"
)

// The deterministic analyses need to know more of a policy than one answer:
// how its share changes with the stock, and when its schedule repeats. The
// policies of this package tell; any other is probed.

// askSteady consults a policy that must not be random.
func askSteady(p offtake.Policy, s offtake.Stock) (float64, error) { return policyprobe.New(p).Ask(s) }

// slopeOf returns the derivative of p's share by the size of the stock.
func slopeOf(p offtake.Policy, s offtake.Stock) (float64, error) {
	if known, ok := p.(interface {
		slope(offtake.Stock) (float64, error)
	}); ok {
		return known.slope(s)
	}
	return policyprobe.New(p).Slope(s.Step, s.Size)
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
	switch p := p.(type) {
	case nil:
		return []float64{0}, nil
	case constantShare:
		return []float64{p.share}, nil
	}
	cycle := cycleOf(p)
	if cycle > longestCycle {
		return nil, check.Errorf(offtake.ErrLimit, "policy", "its schedule takes more than %d steps to repeat", longestCycle)
	}
	return policyprobe.New(p).Schedule(cycle, size)
}
