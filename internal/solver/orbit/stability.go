package orbit

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Point is a fixed point, and what becomes of populations near it.
type Point struct {
	N []float64

	// Radius is the spectral radius of the Jacobian, and Period that of its
	// slowest mode in steps, which is 0 if it does not oscillate.
	Radius, Period float64

	// Stable is whether a nudged population comes back, and Reached whether the
	// start leads here.
	Stable, Reached bool

	// Others holds the totals of the other attractors, smallest first.
	Others []float64
}

// nudge is the relative disturbance from which a stable point recovers.
const nudge = 1e-3

// Describe returns the fixed point n with its stability. The Jacobian alone would
// pass a point on a kink or a hair from a threshold, so nudges are projected too.
func (m Map) Describe(n []float64) (*Point, error) {
	p := &Point{N: n}
	var err error
	if p.Radius, p.Period, err = m.spectrum(n, nil); err != nil || p.Radius >= 1-1e-12 {
		return p, err
	}
	const steps = 1 << 13
	distance := m.afterNudges(n, steps)
	if p.Stable = distance == 0; p.Stable {
		return p, nil
	}
	// Recovery may only be slow, if the Jacobian says so on both sides.
	slow, oscillates := math.Pow(p.Radius, steps) > 1e-4 && distance < 100*nudge, p.Period > 0
	if p.Stable = slow && oscillates; p.Stable {
		return p, nil
	}
	worst := *p
	for _, side := range [...]float64{1 - nudge, 1 + nudge} {
		if radius, period, err := m.spectrum(scaled(n, side), nil); err == nil && radius > worst.Radius {
			worst.Radius, worst.Period = radius, period
		}
	}
	if p.Stable = slow && worst.Radius < 1-1e-9; p.Stable {
		return p, nil
	}
	return &worst, nil
}

// afterNudges returns 0 if every nudge of n dies away within the given steps, and
// otherwise the greatest relative distance that is left.
func (m Map) afterNudges(n []float64, steps int) (worst float64) {
	x, next := make([]float64, len(n)), make([]float64, len(n))
	for pattern := range min(4, 2*len(n)) { // all down, all up, and alternately
		for i := range x {
			x[i] = n[i] * (1 + nudge*float64(2*((pattern+pattern/2*i)%2)-1))
		}
		distance := nudge
		for t := 0; t < steps && distance > nudge/20 && distance < 0.5; t++ {
			if m.Next(next, x) != nil {
				return math.Inf(1)
			}
			x, next, distance = next, x, 0
			for i, want := range n {
				if want > 0 {
					distance = max(distance, math.Abs(x[i]/want-1))
				}
			}
		}
		if distance > nudge/20 {
			worst = max(worst, distance)
		}
	}
	return worst
}

// spectrum returns the spectral radius of the Jacobian at n and the period of its
// slowest mode. If from is not nil, stages that it cannot reach are left out.
func (m Map) spectrum(n, from []float64) (radius, period float64, err error) {
	if m.spectra != nil && (from == nil || floats.Min(from) > 0) {
		for _, p := range *m.spectra {
			if within(n, p.N, 1e-12) {
				return p.Radius, p.Period, nil
			}
		}
		defer func() {
			if err == nil {
				*m.spectra = append(*m.spectra, Point{N: n, Radius: radius, Period: period})
			}
		}()
	}
	j, err := m.Jacobian(n)
	if err != nil {
		return 0, 0, err
	}
	if from != nil {
		dropUninhabited(j, from)
	}
	// Measuring each stage in units of its own abundance leaves the
	// eigenvalues alone, and evens out long cycles that mat.Eigen gets wrong.
	largest := floats.Max(n)
	j.Apply(func(i, k int, x float64) float64 { return x * (cmp.Or(n[k], largest) / cmp.Or(n[i], largest)) }, j)
	if !check.IsFinite(mat.Sum(j)) {
		return 0, 0, check.Errorf(offtake.ErrDiverges, "Jacobian", "is not finite at the equilibrium")
	}
	top := complex(j.At(0, 0), 0)
	if len(n) > 1 {
		var eigen mat.Eigen
		var found bool
		if len(n) < 100 {
			found = eigen.Factorize(j, mat.EigenNone)
		} else if err := check.Await(m.Context, func() { found = eigen.Factorize(j, mat.EigenNone) }); err != nil {
			return 0, 0, err
		}
		if !found {
			return 0, 0, check.Errorf(offtake.ErrNoConvergence, "Jacobian", "its eigenvalues were not found")
		}
		top = slices.MaxFunc(eigen.Values(nil), func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	}
	if angle := math.Abs(cmplx.Phase(top)); angle > 1e-7 && top != 0 {
		period = 2 * math.Pi / angle
	}
	if radius = cmplx.Abs(top); radius < 1 {
		if growth := m.invasion(n, from); growth > 1 && growth > radius+1e-3 {
			return growth, 0, nil
		}
	}
	return radius, period, nil
}

// colonists returns the number that stands for a few arrivals in an empty stage:
// far fewer than any Allee threshold, and far more than a guard against 0/0.
func colonists(n []float64) float64 { return min(1e-3, 1e-5*kernel.Sum(n)) }

// invasion returns the growth of a few colonists in the stages that are empty in n,
// and not in from if that is given. Where their births follow a ratio, such as that
// of the sexes, the Jacobian of an empty stage says nothing about it.
func (m Map) invasion(n, from []float64) float64 {
	var empty []int
	for i, x := range n {
		if x == 0 && (from == nil || from[i] > 0) {
			empty = append(empty, i)
		}
	}
	if empty == nil {
		return 0
	}
	const steps = 400
	x, next, few := slices.Clone(n), make([]float64, len(n)), colonists(n)
	for _, i := range empty {
		x[i] = few / float64(len(empty))
	}
	var growth float64
	for t, moved := 0, few; t < steps && moved > 1e-7*few; t++ {
		if m.Next(next, x) != nil {
			return 0
		}
		growth, moved = 0, 0
		for _, i := range empty {
			growth += next[i] / few
		}
		if growth == 0 {
			break
		}
		for _, i := range empty { // half steps damp any oscillation
			change := (next[i]/growth - x[i]) / 2
			x[i], moved = x[i]+change, moved+math.Abs(change)
		}
	}
	return growth
}
