package quasinewton_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake/internal/solver/quasinewton"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestMinimise(t *testing.T) {
	square := func(x float64) float64 { return x * x }
	minimise := func(f func(x []float64) float64, x ...float64) quasinewton.Minimum {
		return expect.Must(quasinewton.Minimise(t.Context(), quasinewton.Problem{Value: f}, x))
	}
	valley := minimise(func(x []float64) float64 { return 100*square(x[1]-x[0]*x[0]) + square(1-x[0]) }, -1.2, 1)
	expect.AllNear(t, "Rosenbrock's minimum", valley.X, []float64{1, 1}, 1e-5)
	expect.Near(t, "trace of its Hessian", valley.Curvatures[0]+valley.Curvatures[1], 1002, 1e-4)
	saddle := minimise(func(x []float64) float64 { return square(x[0]*x[0]-1) + x[1]*x[1] }, 0, 1)
	expect.Near(t, "distance from a saddle", math.Abs(saddle.X[0]), 1, 1e-6)
	if !valley.Converged || !saddle.Converged || minimise(func(x []float64) float64 { return x[0] }, 0).Converged ||
		minimise(func([]float64) float64 { return math.NaN() }, 0).Converged {
		t.Error("convergence is misjudged")
	}
}
