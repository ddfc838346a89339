package orbit

import (
	"cmp"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Shift turns each column of effects, a parameter's effect on one step from
// the fixed point n, into its effect on the fixed point itself: it multiplies
// by (I - J)⁻¹ in place. It overwrites the Jacobian j.
func Shift(effects, j *mat.Dense, n []float64) error {
	// In units of each stage's own abundance, seeds and trees are on one scale.
	total := kernel.Sum(n)
	unit := func(i int) float64 { return cmp.Or(n[i], total) }
	for i := range n {
		row := j.RawRowView(i)
		for k := range row {
			row[k] *= -unit(k) / unit(i)
		}
		row[i]++
		floats.Scale(1/unit(i), effects.RawRowView(i))
	}
	var lu mat.LU
	lu.Factorize(j)
	// The norm of the inverse is Cond over the norm of I - J, of which J's
	// rounding errors are not a small part if it is itself near 0.
	if !(lu.Cond()*max(1, 1/mat.Norm(j, 1)) < 1e13) || lu.SolveTo(effects, false, effects) != nil {
		return check.Errorf(offtake.ErrDiverges, "sensitivity of the equilibrium", "is infinite, because the Jacobian has an eigenvalue of 1")
	}
	for i := range n {
		floats.Scale(unit(i), effects.RawRowView(i))
	}
	return nil
}
