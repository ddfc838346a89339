package stochastic

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// An Equilibrium is a steady state of a [Delayed] model without its noise, and
// the way in which small disturbances of it run their course.
type Equilibrium struct {
	// Abundance is N, after harvest.
	Abundance float64

	// Yield is the harvest of each step.
	Yield offtake.Yield

	// Slopes holds c[k], the derivative of N(t+1) by N(t-k). Small deviations
	// follow the autoregression x(t+1) = Σ c[k] x(t-k).
	Slopes []float64

	// Radius is the greatest modulus of a root of z^p = Σ c[k] z^(p-1-k): the
	// factor by which a small disturbance grows in each step, in the end.
	Radius float64

	// Stable reports whether Radius is below 1.
	Stable bool

	// Period is the length in steps of that disturbance's oscillation, 2π over the
	// argument of the root, and 0 if it does not oscillate.
	Period float64
}

func (e *Equilibrium) describe(root complex128) {
	e.Radius = cmplx.Abs(root)
	e.Stable = e.Radius < 1
	// Rounding splits a double real root into a pair about 1e-8 apart.
	if angle := math.Abs(cmplx.Phase(root)); angle >= 1e-6 && e.Radius >= 1e-12 {
		e.Period = 2 * math.Pi / angle
	}
}

// Equilibrium returns the steady state when a constant share is taken in each
// step: the N for which N = (1-share) rule(N, N, ...). It may be unstable, and
// its derivatives are exact to rounding.
//
// Of several, it is the nearest to the initial abundance at which growth turns to
// decline, so an Allee threshold is returned only if there is no other. Two that
// lie within 1% of each other can be missed. A population that declines at every
// size has the equilibrium 0, one that always grows is offtake.ErrDiverges, and
// one that does neither is offtake.ErrNotUnique.
func (d *Delayed) Equilibrium(share float64) (*Equilibrium, error) {
	if err := check.First(d.ready(), check.Share("share", share)); err != nil {
		return nil, err
	}
	n := make([]matrix.Number, len(d.initial))
	steady := func(size float64) []matrix.Number {
		for k := range n {
			n[k] = matrix.Num(size)
		}
		return n
	}
	size, err := balance(cmp.Or(d.initial[0].Float(), 1), func(size float64) float64 {
		return (1-share)*d.next(steady(size)).Float()/size - 1
	})
	if err != nil {
		return nil, err
	}
	e := &Equilibrium{Abundance: size, Slopes: make([]float64, len(n))}
	stock := d.next(steady(size)).Float()
	if size == 0 && math.IsNaN(stock) {
		stock = 0
	}
	if !check.IsAmount(stock) {
		return nil, ruleError(stock)
	}
	e.Yield = offtake.Yield{Stock: stock, Count: share * stock, Value: share * stock}
	size = max(size, sparse)
	for k := range n {
		h := complexstep.Size(size)
		steady(size)[k] = matrix.Number(complex(size, h))
		if e.Slopes[k] = (1 - share) * imag(d.next(n)) / h; !check.IsFinite(e.Slopes[k]) {
			return nil, check.Errorf(offtake.ErrUndefined, "rule", "has no finite slope by N(t-%d) at its equilibrium of %v", k, e.Abundance)
		}
	}
	root, err := dominantRoot(e.Slopes)
	if err != nil {
		return nil, err
	}
	e.describe(root)
	return e, nil
}

// balance returns the size at which gain, the proportional change in a step, is
// 0. It searches outwards from start, in both directions by turns.
func balance(start float64, gain func(size float64) float64) (float64, error) {
	const ratio, flat = 1.01, 1e-13
	type point struct{ size, gain float64 }
	var last [2]point // in each direction, the latest point where the gain has a sign
	var threshold []point
	var grows, declines, defined bool
	start = min(max(start, sparse), 1/sparse)
	for up, down := start, start; up < 1/sparse || down > sparse; up, down = up*ratio, down/ratio {
		for side, size := range [...]float64{up, down} {
			if size < sparse || size > 1/sparse {
				continue
			}
			p := point{size, gain(size)}
			if defined = defined || !math.IsNaN(p.gain); !(math.Abs(p.gain) > flat) {
				continue
			}
			grows, declines = grows || p.gain > 0, declines || p.gain < 0
			before := cmp.Or(last[side], last[1-side])
			last[side] = p
			low, high := before, p
			if low.size > high.size {
				low, high = high, low
			}
			if low.gain > 0 && high.gain < 0 {
				return bisect(low.size, high.size, gain)
			}
			if low.gain < 0 && high.gain > 0 && threshold == nil {
				threshold = []point{high, low}
			}
		}
	}
	switch {
	case threshold != nil:
		return bisect(threshold[0].size, threshold[1].size, gain)
	case declines:
		return 0, nil
	case grows:
		return 0, check.Errorf(offtake.ErrDiverges, "equilibrium", "the population grows at every size")
	case defined:
		return 0, check.Errorf(offtake.ErrNotUnique, "equilibrium", "the population holds steady at every size")
	}
	return 0, ruleError(math.NaN())
}

// bisect finds the root between a size that grows and one that declines.
func bisect(growing, declining float64, gain func(float64) float64) (float64, error) {
	for {
		middle := (growing + declining) / 2
		g := gain(middle)
		switch {
		case g == 0 || (middle == growing || middle == declining) && math.Abs(g) < 1e-9:
			return middle, nil
		case middle == growing || middle == declining:
			return 0, check.Errorf(offtake.ErrNoConvergence, "equilibrium", "the rule jumps between growth and decline at %v", middle)
		case g > 0:
			growing = middle
		default:
			declining = middle
		}
	}
}

// dominantRoot solves z^p = Σ c[k] z^(p-1-k) through its companion matrix, scaled
// so that no coefficient exceeds 1. Of roots with the same modulus it takes the
// slowest to turn.
func dominantRoot(c []float64) (complex128, error) {
	var scale float64
	for k, x := range c {
		scale = max(scale, math.Pow(math.Abs(x), 1/float64(k+1)))
	}
	if scale == 0 {
		return 0, nil
	}
	companion := mat.NewDense(len(c), len(c), nil)
	for k, x := range c {
		companion.Set(0, k, math.Copysign(math.Pow(math.Pow(math.Abs(x), 1/float64(k+1))/scale, float64(k+1)), x))
		if k > 0 {
			companion.Set(k, k-1, 1)
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		return 0, check.Errorf(offtake.ErrNoConvergence, "linearised model", "its roots were not found")
	}
	roots := eigen.Values(nil)
	largest := cmplx.Abs(slices.MaxFunc(roots, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) }))
	roots = slices.DeleteFunc(roots, func(z complex128) bool { return cmplx.Abs(z) < largest*(1-1e-10) })
	root := slices.MaxFunc(roots, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) })
	return complex(scale*real(root), scale*math.Abs(imag(root))), nil
}
