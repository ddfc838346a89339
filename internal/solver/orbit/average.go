package orbit

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Averages describes the long run of a trajectory.
type Averages struct {
	Mean      []float64 // of each observed quantity
	Low, High float64   // least and greatest total abundance
	Error     float64   // relative change of Mean between the last two windows
}

const (
	firstWindow = 512
	lastWindow  = 1 << 18
	agreement   = 1e-9
	unsettled   = 0.05
	vanished    = 1e-30 // of the greatest total so far
	exploded    = 1e100 // times the first total
)

// Average follows a trajectory until its averages settle. Each call of step
// advances it and fills x with width quantities, of which the first stages are
// abundances. Cycle is the length of any known schedule, and at least 1.
//
// Windows double in length until two agree. Each is weighted by a smooth bump
// (a weighted Birkhoff average), whose error on a periodic or quasi-periodic
// orbit falls faster than any power of the length, where a plain mean's falls
// as 1/length. So the cycle's period need not be known, or be a whole number.
func Average(stages, width, cycle int, step func(x []float64) error) (Averages, error) {
	x := make([]float64, width)
	var last Averages
	first, peak := 0.0, 0.0
	start := max(firstWindow, 8*cycle)
	for length := start; length <= max(lastWindow, 4*start); length *= 2 {
		a := Averages{Mean: make([]float64, width), Low: math.Inf(1)}
		weights := 0.0
		for t := range length {
			if err := step(x); err != nil {
				return Averages{}, err
			}
			total := kernel.Sum(x[:stages])
			if first == 0 {
				first = total
			}
			peak = max(peak, total)
			if total > exploded*first {
				return Averages{}, check.Errorf(offtake.ErrDiverges, "long run", "the population grows without bound")
			}
			a.Low, a.High = min(a.Low, total), max(a.High, total)
			u := (float64(t) + 0.5) / float64(length)
			w := math.Exp(4 - 1/(u*(1-u)))
			floats.AddScaled(a.Mean, w, x)
			weights += w
		}
		if a.High <= vanished*peak {
			return Averages{Mean: make([]float64, width)}, nil
		}
		floats.Scale(1/weights, a.Mean)
		if last.Mean != nil {
			a.Error = change(last.Mean, a.Mean, stages)
			if a.Error <= agreement {
				return a, nil
			}
		}
		last = a
	}
	if last.Error > unsettled {
		return Averages{}, check.Errorf(offtake.ErrNoConvergence, "long run",
			"the averages still change by %.2g%% when the run doubles: growth is too near 1 to settle", 100*last.Error)
	}
	return last, nil
}

// change is the greatest relative difference between a and b, leaving out
// quantities that are dying away beside the rest.
func change(a, b []float64, stages int) float64 {
	floor := 1e-20 * kernel.Sum(b[:stages])
	worst := 0.0
	for i := range a {
		if size := max(math.Abs(a[i]), math.Abs(b[i])); size > floor {
			worst = max(worst, math.Abs(a[i]-b[i])/size)
		}
	}
	return worst
}
