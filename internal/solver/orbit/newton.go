package orbit

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// accepted is the greatest relative residual of a fixed point, in any stage.
const accepted = 1e-11

// isolated refuses a point on a ray of fixed points, as when a linear model
// has a growth rate of exactly 1.
func (m Map) isolated(n []float64) error {
	next := make([]float64, len(n))
	for _, scale := range [...]float64{0.99, 1.01} {
		near := scaled(n, scale)
		if m.Next(next, near) == nil && residual(near, next) <= 10*accepted {
			return check.Errorf(offtake.ErrNotUnique, "equilibrium", "growth is 1 over a whole range of abundance")
		}
	}
	return nil
}

// stageScale is the size against which stage i's residual is measured.
func stageScale(n, next []float64, i int, total float64) float64 {
	return max(n[i], next[i]) + negligible*total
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
//
// The point is a threshold if det(I - J) is negative there, for then J has a real
// eigenvalue above 1.
func (m Map) newton(start []float64) (_ []float64, threshold bool) {
	size := len(start)
	room := make([]float64, 5*size)
	n, next, trial, trialNext := slices.Clone(start), room[:size], room[size:2*size], room[2*size:3*size]
	scale, step := room[3*size:4*size], room[4*size:]
	merit := func(n, next []float64) float64 {
		sum := 0.0
		for i := range n {
			r := (next[i] - n[i]) / scale[i]
			sum += r * r
		}
		return math.Sqrt(sum) / kernel.Sum(n)
	}
	if kernel.Sum(n) == 0 || m.Next(next, n) != nil {
		return nil, false
	}
	for steps, poor := 0, 0; steps < 60 && poor < 5; steps++ {
		total := kernel.Sum(n)
		for i := range scale {
			scale[i] = stageScale(n, next, i, total)
		}
		sign := m.newtonStep(step, n, next, scale)
		if sign == 0 {
			break
		}
		threshold = sign < 0
		before, moved, shortest := merit(n, next), false, 1e-3
		if residual(n, next) <= accepted {
			shortest = 1
		}
		for t := 1.0; t >= shortest && !moved; t /= 2 {
			for i := range trial {
				trial[i] = max(0, n[i]+t*step[i])
			}
			moved = kernel.Sum(trial) >= total/100 && m.Next(trialNext, trial) == nil && merit(trial, trialNext) < before
		}
		if !moved {
			break
		}
		if merit(trial, trialNext) > 0.9*before {
			poor++
		}
		if n, next, trial, trialNext = trial, trialNext, n, next; shortest == 1 || residual(n, next) < 1e-15 {
			break
		}
	}
	if !(residual(n, next) <= accepted) {
		return nil, false
	}
	return m.emptied(n), threshold
}

// emptied returns a copy of n with 0 in the stages that hold only rounding error.
func (m Map) emptied(n []float64) []float64 {
	clean, next, total := slices.Clone(n), make([]float64, len(n)), kernel.Sum(n)
	for i, x := range n {
		if x < 100*negligible*total {
			clean[i] = 0
		}
	}
	for refilled := !slices.Equal(clean, n); refilled; {
		if m.Next(next, clean) != nil {
			return slices.Clone(n)
		}
		refilled = false
		for i, x := range n {
			if clean[i] != x && next[i] > 0 {
				clean[i], refilled = x, true
			}
		}
	}
	return clean
}

// newtonStep fills step, and returns the sign of the determinant, or 0 if it fails.
func (m Map) newtonStep(step, n, next, scale []float64) float64 {
	j, err := m.Jacobian(n)
	if err != nil {
		return 0
	}
	dropUninhabited(j, floats.AddTo(step, n, next))
	total := kernel.Sum(n)
	for i := range n {
		r, row := next[i]-n[i], j.RawRowView(i)
		row[i]--
		for k := range row {
			row[k] = (r/total - row[k]) * scale[k] / scale[i]
		}
		step[i] = r / scale[i]
	}
	sign := eliminate(j, step)
	if floats.Mul(step, scale); !check.IsFinite(kernel.Sum(step)) {
		return 0
	}
	return sign
}

// eliminate overwrites b with a⁻¹ b, destroys a, and returns the sign of its
// determinant. It allocates nothing and estimates no condition number, which is
// most of the cost of gonum's solver on a few stages; the line search judges the step.
func eliminate(a *mat.Dense, b []float64) (sign float64) {
	sign = 1
	for k := range b {
		best := k
		for i := k + 1; i < len(b); i++ {
			if math.Abs(a.RawRowView(i)[k]) > math.Abs(a.RawRowView(best)[k]) {
				best = i
			}
		}
		pivot, other := a.RawRowView(k)[k:], a.RawRowView(best)[k:]
		if best != k {
			for i := range pivot {
				pivot[i], other[i] = other[i], pivot[i]
			}
			b[k], b[best], sign = b[best], b[k], -sign
		}
		if !(math.Abs(pivot[0]) > 0) {
			return 0
		}
		sign *= math.Copysign(1, pivot[0])
		for i := k + 1; i < len(b); i++ {
			if row := a.RawRowView(i)[k:]; row[0] != 0 {
				factor := -row[0] / pivot[0]
				floats.AddScaled(row, factor, pivot)
				b[i] += factor * b[k]
			}
		}
	}
	for k := len(b) - 1; k >= 0; k-- {
		row := a.RawRowView(k)
		for i := k + 1; i < len(b); i++ {
			b[k] -= row[i] * b[i]
		}
		b[k] /= row[k]
	}
	return sign
}
