package sensitivity_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

func TestSolveInvertsAClosedForm(t *testing.T) {
	// λ² = 2 s (1 - loss)
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "s", Value: 0.8}, {Name: "loss", Value: 0.5}}, func(b *matrix.Builder) {
		b.Add(matrix.U, "adult", "young", b.Param("s")*(1-b.Param("loss")))
		b.Add(matrix.F, "young", "adult", 2)
	}, matrix.WithStages("young", "adult")))
	expect.Near(t, "rising", expect.Must(sensitivity.Solve(p, "s", 0.9, 0, 1)), 0.81, 1e-12)
	expect.Near(t, "falling", expect.Must(sensitivity.Solve(p, "loss", 1, 0, 1)), 0.375, 1e-12)
	expect.Fault(t, expect.Err(sensitivity.Solve(p, "s", 1.1, 0, 1)), offtake.ErrUndefined, "not between")
	expect.Fault(t, expect.Err(sensitivity.Solve(p, "z", 1, 0, 1)), offtake.ErrUnknown, `"z"`)
	expect.Fault(t, expect.Err(sensitivity.Solve(p, "s", 1, 1, 0)), offtake.ErrRange, "high - low")
	expect.Fault(t, expect.Err(sensitivity.Solve(p, "s", 1, math.NaN(), 1)), offtake.ErrNotFinite, "high - low")
}
