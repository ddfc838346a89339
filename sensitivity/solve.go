package sensitivity

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// Solve returns the value of one parameter, from low to high, at which the growth
// rate is lambda: the survival that would halt a decline, for instance. It inverts
// [Curve] by bisection. The error is offtake.ErrUndefined if the growth rates at
// low and high are on the same side of lambda. It costs about 100 lambdas.
func Solve(p *matrix.Parametric, param string, lambda, low, high float64) (float64, error) {
	if err := check.First(check.Positive("lambda", lambda), check.Amount("high - low", high-low)); err != nil {
		return 0, err
	}
	ends, err := Curve(p, param, []float64{low, high})
	switch {
	case err != nil:
		return 0, err
	case ends[0] == lambda:
		return low, nil
	case min(ends[0], ends[1]) > lambda || max(ends[0], ends[1]) < lambda:
		return 0, check.Errorf(offtake.ErrUndefined, fmt.Sprintf("parameter %q", param),
			"gives a growth rate of %.6g at %v and %.6g at %v, and %v is not between them", ends[0], low, ends[1], high, lambda)
	}
	for {
		middle := low + (high-low)/2
		if middle == low || middle == high {
			return middle, nil
		}
		at, err := Curve(p, param, []float64{middle})
		if err != nil {
			return 0, err
		}
		if (at[0] < lambda) == (ends[0] < lambda) {
			low = middle
		} else {
			high = middle
		}
	}
}
