// Package orbit finds where a nonlinear population map ends up: its fixed
// points, their stability, and averages along its trajectories.
package orbit

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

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

// accepted is the greatest relative residual of a fixed point, in any stage.
const accepted = 1e-11

// FixedPoint returns a fixed point other than zero. It tries Newton's method
// from guess, which finds unstable points too; then from the centre of the
// trajectory that starts at guess; then from guess at other scales.
func (m Map) FixedPoint(guess []float64) ([]float64, error) {
	if kernel.Sum(guess) == 0 {
		return nil, check.Errorf(offtake.ErrRange, "guess", "has no individuals")
	}
	if err := m.Next(make([]float64, len(guess)), guess); err != nil {
		return nil, err
	}
	if n := m.newton(guess); n != nil {
		return n, m.isolated(n)
	}
	centre, fate := m.centre(guess)
	if fate == nil && kernel.Sum(centre) > 0 {
		if n := m.newton(centre); n != nil {
			return n, m.isolated(n)
		}
	}
	if all := m.scan(guess); len(all) > 0 {
		distance := func(n []float64) float64 { return math.Abs(math.Log(kernel.Sum(n) / kernel.Sum(guess))) }
		n := slices.MinFunc(all, func(a, b []float64) int { return cmp.Compare(distance(a), distance(b)) })
		return n, m.isolated(n)
	}
	switch {
	case errors.Is(fate, offtake.ErrDiverges):
		return nil, check.Errorf(offtake.ErrUndefined, "equilibrium", "none was found above zero, and the population grows without bound")
	case fate != nil:
		return nil, fate
	case kernel.Sum(centre) == 0:
		return nil, check.Errorf(offtake.ErrUndefined, "equilibrium", "none was found above zero, and the population dies out")
	}
	return nil, check.Errorf(offtake.ErrNoConvergence, "equilibrium",
		"none was found, though the population persists: the model may jump across it, so take the long-run average")
}

// FixedPoints returns the fixed points other than zero that Newton's method
// reaches from multiples of shape and from its trajectory, smallest first.
func (m Map) FixedPoints(shape []float64) ([][]float64, error) {
	one, err := m.FixedPoint(shape)
	if errors.Is(err, offtake.ErrUndefined) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	all := slices.Concat([][]float64{one}, m.scan(shape), m.scan(one))
	slices.SortFunc(all, func(a, b []float64) int { return cmp.Compare(kernel.Sum(a), kernel.Sum(b)) })
	return slices.CompactFunc(all, func(a, b []float64) bool { return floats.Distance(a, b, 1) <= 1e-6*kernel.Sum(a) }), nil
}

func (m Map) scan(shape []float64) (found [][]float64) {
	start := make([]float64, len(shape))
	for total := 1e-6; total < 1e13; total *= 2 {
		if n := m.newton(floats.ScaleTo(start, total/kernel.Sum(shape), shape)); n != nil {
			found = append(found, n)
		}
	}
	return found
}

func (m Map) centre(start []float64) ([]float64, error) {
	n := slices.Clone(start)
	a, err := Average(len(n), len(n), 1, func(x []float64) error {
		err := m.Next(x, n)
		copy(n, x)
		return err
	})
	return a.Mean, err
}

// isolated refuses a point on a ray of fixed points, as when a linear model
// has a growth rate of exactly 1.
func (m Map) isolated(n []float64) error {
	next := make([]float64, len(n))
	for _, scale := range [...]float64{0.99, 1.01} {
		near := floats.ScaleTo(make([]float64, len(n)), scale, n)
		if m.Next(next, near) == nil && residual(near, next) <= 10*accepted {
			return check.Errorf(offtake.ErrNotUnique, "equilibrium", "growth is 1 over a whole range of abundance")
		}
	}
	return nil
}

// stageScale is the size against which stage i's residual is measured.
func stageScale(n, next []float64, i int, total float64) float64 {
	return max(n[i], next[i]) + 1e-14*total
}

func residual(n, next []float64) float64 {
	total, worst := kernel.Sum(n), 0.0
	for i := range n {
		worst = max(worst, math.Abs(next[i]-n[i])/stageScale(n, next, i, total))
	}
	return worst
}

// newton solves (Next(n) - n) / sum(n) = 0, or returns nil. The division
// removes the root at zero, which would otherwise attract most starts.
func (m Map) newton(start []float64) []float64 {
	size := len(start)
	vector := func() []float64 { return make([]float64, size) }
	n, next, trial, trialNext, scale := slices.Clone(start), vector(), vector(), vector(), vector()
	merit := func(n, next []float64) float64 {
		sum := 0.0
		for i := range n {
			r := (next[i] - n[i]) / scale[i]
			sum += r * r
		}
		return math.Sqrt(sum) / kernel.Sum(n)
	}
	if m.Next(next, n) != nil {
		return nil
	}
	for range 100 {
		total := kernel.Sum(n)
		for i := range scale {
			scale[i] = stageScale(n, next, i, total)
		}
		step := m.newtonStep(n, next, scale)
		if step == nil {
			break
		}
		before, moved := merit(n, next), false
		for t := 1.0; t > 1e-4 && !moved; t /= 2 {
			for i := range trial {
				trial[i] = max(0, n[i]+t*step[i])
			}
			moved = kernel.Sum(trial) >= total/100 && m.Next(trialNext, trial) == nil && merit(trial, trialNext) < before
		}
		if !moved {
			break
		}
		n, next, trial, trialNext = trial, trialNext, n, next
	}
	if !(residual(n, next) <= accepted) {
		return nil
	}
	return n
}

func (m Map) newtonStep(n, next, scale []float64) []float64 {
	j, err := m.Jacobian(n)
	if err != nil {
		return nil
	}
	total := kernel.Sum(n)
	rhs := mat.NewVecDense(len(n), nil)
	for i := range n {
		r, row := next[i]-n[i], j.RawRowView(i)
		row[i]--
		for k := range row {
			row[k] = (row[k] - r/total) * scale[k] / scale[i]
		}
		if !check.IsFinite(kernel.Sum(row)) {
			return nil
		}
		rhs.SetVec(i, -r/scale[i])
	}
	var step mat.VecDense
	// A poor condition number is no reason to stop: the line search judges the step.
	var condition mat.Condition
	if err := step.SolveVec(j, rhs); err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 1)) {
		return nil
	}
	d := step.RawVector().Data
	floats.Mul(d, scale)
	if !check.IsFinite(kernel.Sum(d)) {
		return nil
	}
	return d
}

// Stability returns the spectral radius of the Jacobian at the fixed point n,
// and the period in steps of its slowest mode, which is 0 if it does not
// oscillate.
func (m Map) Stability(n []float64) (radius, period float64, err error) {
	j, err := m.Jacobian(n)
	if err != nil {
		return 0, 0, err
	}
	// Measuring each stage in units of its own abundance leaves the
	// eigenvalues alone, and evens out long cycles that mat.Eigen gets wrong.
	unit := func(i int) float64 { return cmp.Or(n[i], floats.Max(n)) }
	j.Apply(func(i, k int, x float64) float64 { return x * (unit(k) / unit(i)) }, j)
	if !check.IsFinite(mat.Sum(j)) {
		return 0, 0, check.Errorf(offtake.ErrDiverges, "Jacobian", "is not finite at the equilibrium")
	}
	var eigen mat.Eigen
	if !eigen.Factorize(j, mat.EigenNone) {
		return 0, 0, check.Errorf(offtake.ErrNoConvergence, "Jacobian", "its eigenvalues were not found")
	}
	top := slices.MaxFunc(eigen.Values(nil), func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	if angle := math.Abs(cmplx.Phase(top)); angle > 1e-7 && top != 0 {
		period = 2 * math.Pi / angle
	}
	return cmplx.Abs(top), period, nil
}
