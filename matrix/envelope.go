package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/golden"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Envelope returns, for each step t from 0 to steps, the least and the greatest
// relative size 1'(A/λ)^t n of any start n that sums to 1. Every projection lies
// between the two, times λ^t and its initial total. It costs one product with A for
// each step.
func (m *Model) Envelope(steps int) (low, high []float64, err error) {
	w, err := m.relativeWalk(nil)
	if err = check.First(err, check.AtLeast("steps", steps, 0)); err != nil {
		return nil, nil, err
	}
	if steps > w.mostSteps() {
		return nil, nil, check.Errorf(offtake.ErrLimit, "steps", "is %d, but must be at most %d for a model of this size", steps, w.mostSteps())
	}
	low, high = []float64{1}, []float64{1}
	for range steps {
		if err := w.step(); err != nil {
			return nil, nil, err
		}
		least, most := w.sizes()
		if _, err := representable("relative size", most); err != nil {
			return nil, nil, err
		}
		low, high = append(low, least), append(high, most)
	}
	return low, high, nil
}

// mostKept is the most values of a walk that are held in memory.
const mostKept = 1 << 24

// KreissBounds returns the least and the greatest column sum of
//
//	(r − 1) (rI − A/λ)^-1
//
// for any r above 1, and in the limits. They are inner bounds on the transients:
// some start attenuates at least to lo, and some start amplifies at least to hi
// (Townley and Hodgson 2008). It keeps the path that [Model.MaxAmplification]
// follows, of up to 16 million numbers, passes over it about 100 times, and has the
// same errors.
func (m *Model) KreissBounds() (lo, hi float64, err error) {
	w, err := m.relativeWalk(nil)
	if err != nil {
		return 0, 0, err
	}
	sizes, n := slices.Clone(w.now), m.Len()
	period, err := w.settle(func() {
		if len(sizes) <= mostKept {
			sizes = append(sizes, w.now...)
		}
	})
	if err != nil {
		return 0, 0, err
	}
	if len(sizes) > mostKept {
		return 0, 0, check.Errorf(offtake.ErrLimit, "Kreiss bounds", "the transients of this model last over %d steps, which is too long for its size", mostKept/n)
	}
	// With q = 1/r, a column sum is the mean of that start's sizes, weighted by q^t.
	steps, weights := len(sizes)/n, make([]float64, len(sizes)/n)
	weigh := func(u float64) []float64 {
		q := -math.Expm1(-u)
		counted, weight := min(steps, int(min(80/(1-q), 1e9))), 1.0
		for t := range counted {
			weights[t], weight = weight, weight*q
		}
		head := weights[:counted]
		if counted == steps { // the last cycle repeats for ever
			head = weights[:steps-period]
			cycle := weights[steps-period:]
			left := cycle[0]
			for k, weight := 0, 1.0; k < period; k, weight = k+1, weight*q {
				cycle[k] = weight
			}
			floats.Scale(left/kernel.Sum(cycle), cycle)
		}
		floats.Scale(1-q, head)
		mean := make([]float64, n)
		kernel.AddMulVecT(mean, sizes, weights[:counted])
		return mean
	}
	ranges := map[float64][2]float64{} // the two searches start on one grid
	rangeAt := func(u float64) [2]float64 {
		if _, known := ranges[u]; !known && m.stopped() == nil {
			sums := weigh(u)
			ranges[u] = [2]float64{-slices.Min(sums), slices.Max(sums)}
		}
		return ranges[u]
	}
	end := math.Log(float64(steps)) + 6
	extreme := func(side int) float64 {
		_, best := golden.Greatest(func(u float64) float64 { return rangeAt(u)[side] }, 0, end, int(4*end))
		return max(best, rangeAt(math.Inf(1))[side])
	}
	if lo, hi = -extreme(0), extreme(1); lo < faded {
		lo = 0
	}
	if err := m.stopped(); err != nil {
		return 0, 0, err
	}
	return lo, hi, nil
}

// CohenDistance returns Cohen's (1979) cumulative distance of a start from the
// stable structure. With n scaled to sum to 1, it is the sum over the stages of
//
//	| Σ over t ≥ 0 of (A/λ)^t n − w v'n / v'w |
//
// Unlike [KeyfitzDistance] it depends on the path that the population takes. If
// that cycles for ever, the inner sum is its mean over the cycle. The cost and the
// errors are those of [Model.MaxAmplification].
func (m *Model) CohenDistance(initial []float64) (float64, error) {
	if err := m.ready(); err != nil {
		return 0, err
	}
	if initial == nil {
		return 0, check.Nil("initial")
	}
	w, err := m.relativeWalk(initial)
	if err != nil {
		return 0, err
	}
	total, terms := slices.Clone(w.now), 1.0
	add := func() {
		floats.Add(total, w.now)
		terms++
	}
	period, err := w.settle(add)
	if err != nil {
		return 0, err
	}
	limit, meanTotal, meanTerms := make([]float64, m.Len()), make([]float64, m.Len()), terms+float64(period+1)/2
	for range period {
		if err := w.step(); err != nil {
			return 0, err
		}
		add()
		floats.AddScaled(limit, 1/float64(period), w.now)
		floats.AddScaled(meanTotal, 1/float64(period), total)
	}
	floats.AddScaled(meanTotal, -meanTerms, limit)
	return representable("Cohen's distance", floats.Norm(meanTotal, 1))
}
