package matrix_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

func scalarMap(growth func(n matrix.Number) matrix.Number) *matrix.Parametric {
	return expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.Unsplit, "n", "n", growth(b.N("n")))
	}, matrix.WithStages("n")))
}

func rickerMap(r float64) *matrix.Parametric {
	return scalarMap(func(n matrix.Number) matrix.Number { return matrix.Exp(matrix.Num(r) * (1 - n/100)) })
}

// everyFunction uses each operation that a Number has.
func everyFunction(a, b float64) *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "a", Value: a}, {Name: "b", Value: b}}, func(m *matrix.Builder) {
		a, b, x, y := m.Param("a"), m.Param("b"), m.N("x"), m.N("y")
		m.Add(matrix.U, "x", "x", matrix.Exp(-a*y)/(1+b*m.Total()))
		m.Add(matrix.U, "y", "x", matrix.Min(a, b)*matrix.Sqrt(x))
		m.Add(matrix.F, "x", "y", matrix.Pow(x+a, b*y))
		m.Add(matrix.C, "x", "y", matrix.Log(1+matrix.Max(a*x, y)))
	}, matrix.WithStages("x", "y")))
}

func TestParametricDerivativesMatchCentralDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	central := &fd.JacobianSettings{Formula: fd.Central}
	for range 50 {
		theta, n := []float64{0.1 + rng.Float64(), 0.1 + rng.Float64()}, []float64{0.1 + rng.Float64(), 0.1 + rng.Float64()}
		p := everyFunction(theta[0], theta[1])
		want := mat.NewDense(2, 2, nil)
		fd.Jacobian(want, func(y, n []float64) { copy(y, expect.Must(p.Project(n, 1))[1]) }, n, central)
		expect.AllNear(t, "Jacobian", expect.Must(p.Jacobian(n)).RawMatrix().Data, want.RawMatrix().Data, 1e-7)

		want, got := mat.NewDense(4, 2, nil), make([]float64, 8)
		fd.Jacobian(want, func(y, theta []float64) {
			copy(y, mat.DenseCopyOf(expect.Must(everyFunction(theta[0], theta[1]).At(n)).A()).RawMatrix().Data)
		}, theta, central)
		for k, entries := range expect.Must(p.Derivatives(nil, n)) {
			for _, e := range entries {
				got[(2*e.To+e.From)*2+k] += e.Value
			}
		}
		expect.AllNear(t, "dA/dθ", got, want.RawMatrix().Data, 1e-7)
	}
}

func TestDerivativeOfARatioOfTinyAbundances(t *testing.T) {
	p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.F, "f", "f", b.N("m")/b.Total())
	}, matrix.WithStages("f", "m")))
	expect.Near(t, "d(fm/(f+m))/df", expect.Must(p.Jacobian([]float64{1e-120, 3e-120})).At(0, 0), 9.0/16, 1e-15)
	expect.Fault(t, expect.Err(p.At([]float64{0, 0})), offtake.ErrNotFinite, `F[1,1], from stage 1 ("f")`)
}

// The Ricker map has the equilibrium K, the slope 1 - r there, and the mean K
// over any cycle or chaos, because its log growth averages to 0.
func TestRickerEquilibriumAndAverages(t *testing.T) {
	for _, c := range []struct{ r, tolerance float64 }{{0.5, 1e-9}, {1.5, 1e-9}, {2.3, 1e-9}, {2.6, 1e-9}, {3, 1e-6}} {
		p := rickerMap(c.r)
		e := expect.Must(p.Equilibrium(nil))
		expect.Near(t, "equilibrium", e.Total, 100, 1e-12)
		expect.Near(t, "radius", e.Radius, math.Abs(1-c.r), 1e-12)
		if e.Stable != (c.r < 2) || (e.Period == 2) != (c.r > 1) {
			t.Errorf("r = %v: stable %v, period %v", c.r, e.Stable, e.Period)
		}
		run := expect.Must(p.LongRun([]float64{7}))
		expect.Near(t, "long-run mean", run.Total, 100, c.tolerance)
		if cycles := run.High-run.Low > 1; cycles == e.Stable {
			t.Errorf("r = %v: totals run from %v to %v", c.r, run.Low, run.High)
		}
		expect.Near(t, "low-density growth", expect.Must(expect.Must(p.At(nil)).Lambda()), math.Exp(c.r), 1e-14)
	}
}

func TestAlleeEffectHasTwoEquilibria(t *testing.T) {
	p := scalarMap(func(n matrix.Number) matrix.Number { return matrix.Exp(0.1 * (1 - n/500) * (n/20 - 1) / (1 + n/100)) })
	all := expect.Must(p.Equilibria())
	if len(all) != 2 || all[0].Stable || !all[1].Stable {
		t.Fatalf("got %d equilibria: %+v", len(all), all)
	}
	expect.AllNear(t, "totals", []float64{all[0].Total, all[1].Total}, []float64{20, 500}, 1e-11)
	expect.Near(t, "mean from under the threshold", expect.Must(p.LongRun([]float64{19})).Total, 0, 0)
}

func TestNoEquilibrium(t *testing.T) {
	dying := scalarMap(func(n matrix.Number) matrix.Number { return 0.9 / (1 + n) })
	growing := scalarMap(func(n matrix.Number) matrix.Number { return 1.1 + 1/(1+n) })
	neutral := scalarMap(func(n matrix.Number) matrix.Number { return 1 + 0*n })
	expect.Fault(t, expect.Err(dying.Equilibrium(nil)), offtake.ErrUndefined, "dies out")
	expect.Fault(t, expect.Err(growing.Equilibrium(nil)), offtake.ErrUndefined, "without bound")
	expect.Fault(t, expect.Err(growing.LongRun([]float64{1})), offtake.ErrDiverges, "without bound")
	expect.Fault(t, expect.Err(neutral.Equilibrium(nil)), offtake.ErrNotUnique, "equilibrium")
	if all := expect.Must(dying.Equilibria()); len(all) != 0 {
		t.Errorf("a dying population has equilibria %v", all)
	}
}

// With survival free of density, a Beverton-Holt stock has the equilibrium
// total (R0 - 1)/c, wherever the search starts.
func TestEquilibriumFromAnyGuess(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	stages := []string{"a", "b", "c", "d", "e", "f"}
	for range 100 {
		s, r0, c := 0.05+0.9*rng.Float64(), 1.01+20*rng.Float64(), math.Pow(10, -8*rng.Float64())
		p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
			for i := range 5 {
				b.Add(matrix.U, stages[i+1], stages[i], matrix.Num(s))
			}
			b.Add(matrix.U, "f", "f", 0.8)
			b.Add(matrix.F, "a", "f", matrix.Num(r0*0.2/math.Pow(s, 5))/(1+matrix.Num(c)*b.Total()))
		}, matrix.WithStages(stages...)))
		guess := make([]float64, 6)
		guess[rng.IntN(6)] = math.Pow(10, 12*rng.Float64()-3)
		expect.Near(t, "total", expect.Must(p.Equilibrium(guess)).Total, (r0-1)/c, 1e-9)
	}
}

func TestParametricRefusesBadInput(t *testing.T) {
	with := func(build func(b *matrix.Builder), params ...matrix.Param) error {
		return expect.Err(matrix.NewParametric(params, build, matrix.WithStages("young", "old")))
	}
	none := func(*matrix.Builder) {}
	expect.Fault(t, with(nil), offtake.ErrMissing, "function")
	expect.Fault(t, expect.Err(matrix.NewParametric(nil, none)), offtake.ErrMissing, "WithStages")
	expect.Fault(t, with(func(b *matrix.Builder) { b.Add(matrix.U, "adult", "old", 1) }), offtake.ErrUnknown, `stage "adult"`)
	expect.Fault(t, with(func(b *matrix.Builder) { b.Param("s") }), offtake.ErrUnknown, `parameter "s"`)
	expect.Fault(t, with(func(b *matrix.Builder) { b.Add(matrix.U, "old", "young", -1) }), offtake.ErrRange, "U[2,1]")
	expect.Fault(t, with(func(b *matrix.Builder) {
		b.Add(matrix.U, "old", "young", 1)
		b.Add(matrix.Unsplit, "old", "old", 1)
	}), offtake.ErrMismatch, "A[2,2]")
	expect.Fault(t, with(none, matrix.Param{Name: "s", Value: math.NaN()}), offtake.ErrNotFinite, `parameter "s"`)
	expect.Fault(t, with(none, matrix.Param{Name: "s"}, matrix.Param{Name: "s"}), offtake.ErrDuplicate, "parameter 2")

	p := everyFunction(1, 2)
	expect.Fault(t, expect.Err(p.With(map[string]float64{"c": 0})), offtake.ErrUnknown, `"c"`)
	expect.Fault(t, expect.Err(p.At([]float64{1})), offtake.ErrShape, "abundance")
	expect.Fault(t, expect.Err(p.Jacobian([]float64{0, 1})), offtake.ErrDiverges, "U[2,1]")
	expect.Fault(t, expect.Err(p.Equilibrium([]float64{0, 0})), offtake.ErrRange, "guess")
	expect.Fault(t, expect.Err(new(matrix.Parametric).Equilibrium(nil)), offtake.ErrMissing, "model")
}
