package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func modelByRows(cells ...float64) *matrix.Model { return expect.Must(matrix.New(byRows(cells...))) }

func TestPeriodicIsInTimeOrder(t *testing.T) {
	b1, b2, b3 := modelByRows(0, 2, .5, 0), modelByRows(1, 0, 0, .5), modelByRows(1, 1, 0, 1)
	p := expect.Must(matrix.NewPeriodic(b1, b2, b3))
	expect.Near(t, "growth per cycle", expect.Must(p.Lambda()), 0.843070, 1e-6)
	expect.Near(t, "growth per step", expect.Must(p.StepLambda()), math.Cbrt(0.843070), 1e-6)
	expect.Near(t, "reversed", expect.Must(expect.Must(matrix.NewPeriodic(b3, b2, b1)).Lambda()), 1, 1e-12)
	expect.AllNear(t, "projection", slices.Concat(expect.Must(p.Project([]float64{4, 1}, 4))...), []float64{4, 1, 2, 2, 2, 1, 3, 1, 2, 1.5}, 0)
}

func TestCycleAgainstDenseProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 40 {
		n, k := 2+rng.IntN(6), 1+rng.IntN(5)
		models, factors := make([]*matrix.Model, k), make([][3]*mat.Dense, k)
		for i := range models {
			u, f, c := randomLife(rng, n, n)
			models[i] = expect.Must(matrix.FromParts(u, f, c, matrix.WithInterval(0.25)))
			c.Add(c, u)
			f.Add(f, c)
			factors[i] = [3]*mat.Dense{u, c, f}
		}
		p, first := expect.Must(matrix.NewPeriodic(models...)), rng.IntN(k)
		cycle := expect.Must(p.Cycle(first))
		expect.Near(t, "λ from any phase", expect.Must(cycle.Lambda()), expect.Must(p.Lambda()), 1e-11)
		expect.Near(t, "interval", cycle.Interval(), 0.25*float64(k), 0)
		u, f, c, err := cycle.Parts()
		if err != nil {
			t.Fatal(err)
		}
		sum := mat.NewDense(n, n, nil)
		for part, got := range []mat.Matrix{u, c, f} {
			want := mat.DenseCopyOf(factors[first][part])
			for step := 1; step < k; step++ {
				want.Mul(factors[(first+step)%k][part], want)
			}
			if sum.Add(sum, got); !mat.EqualApprox(sum, want, 1e-12) {
				t.Errorf("the product of the first %d of U, C and F is wrong", part+1)
			}
		}
	}
}

func TestLongCycleDoesNotOverflow(t *testing.T) {
	for _, lambda := range []float64{1.5, 0.5} {
		p := expect.Must(matrix.NewPeriodic(slices.Repeat([]*matrix.Model{modelByRows(0, 2*lambda, lambda/4, lambda/2)}, 5000)...))
		expect.Near(t, "growth per step", expect.Must(p.StepLambda()), lambda, 1e-12)
		expect.Fault(t, expect.Err(p.Lambda()), offtake.ErrDiverges, "StepLambda")
		expect.Fault(t, expect.Err(p.Cycle(0)), offtake.ErrDiverges, "cycle")
	}
	dead := expect.Must(matrix.NewPeriodic(modelByRows(0, 0, 1, 0), modelByRows(1, 0, 0, 0)))
	expect.Near(t, "a cycle that none survives", expect.Must(dead.StepLambda()), 0, 0)
	expect.Near(t, "its matrix", expect.Must(expect.Must(dead.Cycle(0)).Lambda()), 0, 0)
}

func TestPeriodicRefusesBadInput(t *testing.T) {
	m := modelByRows(0, 2, .5, 0)
	named := expect.Must(matrix.New(m.A(), matrix.WithStages("1", "adult")))
	expect.Fault(t, expect.Err(matrix.NewPeriodic()), offtake.ErrEmpty, "phases")
	expect.Fault(t, expect.Err(matrix.NewPeriodic(nil, m)), offtake.ErrMissing, "phase 1")
	expect.Fault(t, expect.Err(matrix.NewPeriodic(m, modelByRows(1))), offtake.ErrShape, "phase 2")
	expect.Fault(t, expect.Err(matrix.NewPeriodic(m, named)), offtake.ErrMismatch, "adult")
	expect.Fault(t, expect.Err(expect.Must(matrix.NewPeriodic(m)).Cycle(1)), offtake.ErrRange, "phase")
	for _, p := range []*matrix.Periodic{nil, {}} {
		for _, err := range []error{expect.Err(p.Lambda()), expect.Err(p.StepLambda()), expect.Err(p.Cycle(0)), expect.Err(p.Begin(nil)), expect.Err(p.Project(nil, 1))} {
			expect.Fault(t, err, offtake.ErrMissing, "periodic model")
		}
	}
}
