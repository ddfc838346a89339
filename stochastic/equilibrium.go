package stochastic

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/policyprobe"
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

	// Stable reports whether a population that is nudged by 0.1% comes back.
	// Radius must be below 1 for that, but a point at the edge of a collapse is
	// not stable even so.
	Stable bool

	// Period is the length in steps of that disturbance's oscillation, 2π over the
	// argument of the root, and 0 if it does not oscillate.
	Period float64

	// Share is what the policy takes of the stock there.
	Share float64

	// Reached reports whether a projection from the initial abundance settles here.
	Reached bool

	// Others holds the abundances at which the population ends from other starts,
	// smallest first: 0 if it can die out, and the mean for a cycle.
	Others []float64

	// Approximate reports whether Slopes are finite differences, good to about 8
	// digits, because the rule computes with [matrix.Number.Float] or the policy
	// responds to the stock.
	Approximate bool
}

// Equilibrium is [Delayed.EquilibriumUnder] a constant share: the N for which
// N = (1-share) rule(N, N, ...).
func (d *Delayed) Equilibrium(share float64) (*Equilibrium, error) {
	if err := check.Share("share", share); err != nil {
		return nil, err
	}
	return d.EquilibriumUnder(offtake.PolicyFunc(func(offtake.Stock, *rand.Rand) (float64, error) { return share, nil }))
}

// EquilibriumUnder returns the steady state that the population settles at under
// p, from its initial abundance, or the unstable one that it cycles about. It is 0
// for a population that dies out, and Others then says where a larger one would
// end. An initial abundance of 0 asks for the largest population that lasts. Where
// no population lasts but there is a threshold between dying out and growing for
// ever, the result is that threshold, as unstable.
//
// The policy may be nil, and must depend on the size of the stock alone: one with
// a schedule or a memory is offtake.ErrMismatch. A population that grows without
// bound is offtake.ErrDiverges, and one that holds steady at every size is
// offtake.ErrNotUnique. It costs some tens of thousands of calls of the rule.
func (d *Delayed) EquilibriumUnder(p offtake.Policy) (*Equilibrium, error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	s := &steadyRule{rule: d.next, policy: policyprobe.New(p), history: make([]matrix.Number, len(d.initial))}
	start := make([]float64, len(d.initial))
	for k, n := range d.initial {
		start[k] = n.Float()
	}
	point, err := s.settle(start)
	if err != nil {
		return nil, err
	}
	e := &Equilibrium{Abundance: point.N[0], Reached: point.Reached}
	for _, total := range point.Others {
		e.Others = append(e.Others, total/float64(len(start)))
	}
	n := s.level(max(e.Abundance, sparse))
	stock := s.stock(n)
	if err := s.policy.Unvarying(1, stock); err != nil {
		return nil, err
	}
	if e.Share, err = s.policy.Steady(stock); err != nil {
		return nil, err
	}
	if e.Abundance > 0 {
		e.Yield = offtake.Yield{Stock: stock, Count: e.Share * stock, Value: e.Share * stock}
	} else if stock = s.stock(s.level(0)); stock > 0 { // arrivals, all of which are taken
		e.Yield = offtake.Yield{Stock: stock, Count: stock, Value: stock}
	}
	if e.Slopes, e.Approximate, err = s.slopes(n); err != nil {
		return nil, err
	}
	root, err := dominantRoot(e.Slopes)
	if err != nil {
		return nil, err
	}
	// Rounding splits a double real root into a pair about 1e-8 apart.
	if e.Radius = cmplx.Abs(root); math.Abs(cmplx.Phase(root)) >= 1e-6 && e.Radius >= 1e-12 {
		e.Period = 2 * math.Pi / math.Abs(cmplx.Phase(root))
	}
	if e.Stable = e.Radius < 1 && (point.Stable || e.Abundance == 0); !e.Stable && point.Radius > e.Radius*(1+1e-6) {
		e.Radius, e.Period = point.Radius, point.Period
	}
	return e, nil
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
