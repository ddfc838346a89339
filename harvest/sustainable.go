package harvest

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
)

// lambdaPrecision is how far a computed lambda may be from the true one.
const lambdaPrecision = 1e-12

// SustainableShare returns the greatest constant share that keeps the
// low-density growth rate at 1 or more. The plan says of what: of everyone,
// when it is 1 - 1/lambda, of chosen stages, or of seeds. A result of 1 means
// that the population holds even if all of those are taken. It costs as much as a
// few lambdas.
//
// The error is ErrUnsustainable if the population does not grow with no harvest.
// It is ErrUndefined if a rare population declines but an established one lasts,
// as under an Allee effect: use [Model.MaximumYield] then.
func (m *Model) SustainableShare() (float64, error) {
	g, err := m.lowDensity()
	if err != nil {
		return 0, err
	}
	// Far from the root, a rough lambda steers the search as well as an exact one.
	rough := func(lo, hi float64) bool {
		distance := max(lo-1, 1-hi)
		return distance > 100*lambdaPrecision && hi-lo < min(0.03, 3*distance)*distance
	}
	lambda, err := g.lambda([]float64{0}, rough)
	if err == nil && (lambda <= 1+lambdaPrecision || len(m.open) == 0) {
		err = m.needSurplus()
	}
	if err != nil {
		return 0, err
	}
	return lastRoot(lambda-1, 1-1/lambda, func(share float64) (float64, error) {
		lambda, err := g.lambda([]float64{share}, rough)
		return lambda - 1, err
	})
}

// lastRoot returns the greatest x from 0 to 1 at which f is not negative, given
// that it is atZero at 0, which is above 0, and that it falls. It interpolates
// through the last three points, and bisects where that is slow, as it is at the
// corners where one group of stages takes over from another.
func lastRoot(atZero, guess float64, f func(x float64) (float64, error)) (float64, error) {
	const noise = 2e-14
	type point struct{ x, y float64 }
	low, high := 0.0, math.Inf(1)
	older, old, now := point{}, point{}, point{0, atZero}
	stride, lastStride := math.Inf(1), math.Inf(1)
	for x, known := guess, 1; ; known++ {
		y, err := f(x)
		if err != nil {
			return 0, err
		}
		older, old, now = old, now, point{x, y}
		// A stage that neither grows nor dies can hold lambda at 1 over a range of shares.
		if y >= -noise {
			low = x
		} else {
			high = x
		}
		if low == 1 || high <= 1 && high-low <= 1e-14*high {
			return low, nil
		}
		slope := (now.x - old.x) / (now.y - old.y)
		next := x - y*slope
		if bend := (slope - (old.x-older.x)/(old.y-older.y)) / (now.y - older.y); known > 1 && check.IsFinite(bend) {
			next += bend * now.y * old.y
		}
		switch {
		case high <= 1 && math.Abs(y) <= noise:
			if next >= low && next <= high && math.Abs(next-x) < 1e-9 {
				return next, nil
			}
			return x, nil
		case high > 1: // no share has been too much yet, so aim beyond the root
			if next += (next - x) / 8; !(next > x && next < 1 && y > noise && known < 6) {
				next = 1
			}
		case !(next > low && next < high && math.Abs(next-x) < lastStride/2):
			next = (low + high) / 2
		}
		x, stride, lastStride = next, math.Abs(next-x), stride
	}
}

func (m *Model) needSurplus() error {
	lambda, err := m.Lambda(nil)
	switch {
	case err != nil:
		return err
	case len(m.open) == 0:
		return check.Errorf(offtake.ErrEmpty, "Plan.Select", "selects no stage")
	case lambda > 1+lambdaPrecision:
		return nil
	}
	if p, _ := m.dynamics.(*matrix.Parametric); p.DensityDependent() {
		s, err := m.steady(nil)
		if err != nil {
			return err
		}
		n := s.orbit().Lasting(m.guess())
		if err := s.cancelled(); err != nil {
			return err
		}
		if n != nil {
			return check.Errorf(offtake.ErrUndefined, "sustainable share", "a rare population cannot recover, as its lambda is %.6g with no harvest, "+
				"but an established one of about %.4g lasts: use MaximumYield, or Equilibrium under a share", lambda, kernel.Sum(n))
		}
	}
	return check.Errorf(offtake.ErrUnsustainable, "model", "lambda is %.6g with no harvest", lambda)
}
