// Package orbit finds where a nonlinear population map ends up: its fixed
// points, their stability, and averages along its trajectories.
//
// Projection decides where a population goes, since Newton's method is as ready
// to find a threshold as an attractor. Newton's method then supplies the digits,
// and the points that projection cannot reach.
package orbit

import (
	"context"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Map takes the abundances of one step to those of the next.
type Map struct {
	Next     func(dst, n []float64) error
	Jacobian func(n []float64) (*mat.Dense, error)

	// Known, if not nil, returns every fixed point but zero, in place of a search.
	Known func() [][]float64

	// Context, if not nil, ends the wait for eigenvalues.
	Context context.Context

	spectra *[]Point // those found so far, or nil
}

// remembering returns m with a memory of eigenvalues, which are its dearest step.
func (m Map) remembering() Map {
	if m.spectra == nil {
		m.spectra = new([]Point)
	}
	return m
}

// MostStages bounds the dense Jacobians that this package is given.
const MostStages = 2000

// CheckSize refuses a model too large for a dense Jacobian.
func CheckSize(stages int) error {
	if stages > MostStages {
		return check.Errorf(offtake.ErrLimit, "model", "has %d stages, and a Jacobian is limited to %d", stages, MostStages)
	}
	return nil
}

// negligible is the share of the total under which a stage may count as empty.
const negligible = 1e-14

// within reports whether each stage of n is within a relative distance of the
// same stage of the fixed point, or is all but empty where that is empty.
func within(n, fixed []float64, distance float64) bool {
	total := kernel.Sum(fixed)
	for i, x := range fixed {
		slack := distance*x + negligible*total
		if x == 0 {
			slack = 1e-4 * distance * total
		}
		if !(math.Abs(n[i]-x) <= slack) {
			return false
		}
	}
	return true
}

func scaled(n []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(n)), factor, n)
}

// dropUninhabited clears the columns of j for the stages that n has no one in
// and cannot reach. What would happen there has no bearing on n's fate.
func dropUninhabited(j *mat.Dense, n []float64) {
	if floats.Min(n) > 0 {
		return
	}
	reached, queue := make([]bool, len(n)), make([]int, 0, len(n))
	for i, x := range n {
		if x > 0 {
			reached[i], queue = true, append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for i := range n {
			if !reached[i] && j.At(i, queue[0]) != 0 {
				reached[i], queue = true, append(queue, i)
			}
		}
	}
	for k := range n {
		for i := 0; i < len(n) && !reached[k]; i++ {
			j.Set(i, k, 0)
		}
	}
}

// Structure returns the stable structure, summing to 1, of a step for which only
// proportions matter. Averaging each step with the last damps any oscillation.
func Structure(stages int, step func(next, n []float64) error) ([]float64, error) {
	w, next := make([]float64, stages), make([]float64, stages)
	floats.AddConst(1/float64(stages), w)
	var moved float64
	for t, last := 0, 1<<17; t < last; t++ {
		if err := step(next, w); err != nil {
			return nil, err
		}
		growth, settled := kernel.Sum(next), true
		if err := check.Finite("low-density growth", growth); err != nil || growth == 0 {
			return w, err
		}
		moved = 0
		for i, x := range next {
			change := (x/growth - w[i]) / 2
			w[i], moved = w[i]+change, moved+math.Abs(change)
			settled = settled && math.Abs(change) <= 1e-13*w[i]+1e-30
		}
		if settled { // half as long again takes the error to rounding
			last = min(last, t+t/2+1)
		}
	}
	if moved > 1e-9 {
		return nil, check.Errorf(offtake.ErrNoConvergence, "rare population", "its proportions do not settle, so it has no one matrix: use LongRun")
	}
	return w, nil
}
