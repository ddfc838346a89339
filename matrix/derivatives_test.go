package matrix_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

func TestDerivativesThatAFunctionDrops(t *testing.T) {
	type number = matrix.Number
	through := func(f func(float64) float64) func(number) number {
		return func(x number) number { return matrix.Num(f(x.Float())) }
	}
	for name, c := range map[string]struct {
		rate     func(x number) number
		at, want float64
		exact    bool
	}{
		"whole":                {through(math.Gamma), 2, 1 - 0.5772156649015329, false},
		"a millionth":          {func(x number) number { return x + 1e-6*matrix.Num(x.Float()) }, 3, 1 + 1e-6, false},
		"by real":              {func(x number) number { return matrix.Num(real(x) * real(x)) }, -3, -6, false},
		"at 0":                 {through(math.Exp), 0, 1, false},
		"near 0":               {through(math.Exp), 1e-14, 1, false},
		"on a small scale":     {through(func(x float64) float64 { return math.Exp(-1e9 * x) }), 1e-9, -1e9 / math.E, false},
		"at the domain's edge": {through(func(x float64) float64 { return 1 + (1-x)*(1+0*math.Sqrt(1-x)) }), 1, -1, false},
		"a comparison":         {func(x number) number { return x * matrix.Num(max(1, math.Floor(x.Float()))) }, 2, 2, true},
		"a corner":             {func(x number) number { return matrix.Min(x, 2) }, 2, 0.5, true},
		"beside a corner":      {func(x number) number { return matrix.Min(x, 2) }, 2 - 1e-9, 1, true},
		"cancellation":         {func(x number) number { return (x + 1e7) - 1e7 }, 0.3, 1, true},
		"a sharp bend":         {func(x number) number { return matrix.InverseLogit(1e6 * (x - 1)) }, 1, 0.25e6, true},
	} {
		p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "x", Value: c.at}}, func(b *matrix.Builder) {
			b.Add(matrix.U, "n", "n", c.rate(b.Param("x")))
		}, matrix.WithStages("n")))
		expect.Near(t, name, expect.Must(p.Derivatives(nil, nil))[0][0].Value, c.want, 1e-8)
		if p.Approximate(nil) == c.exact {
			t.Errorf("%s: approximate is %v", name, c.exact)
		}
	}
}

// The Builder expects the calls of its first run. Other calls must mean the same.
func TestAFunctionMayChangeItsCalls(t *testing.T) {
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "a", Value: 2}, {Name: "b", Value: 3}}, func(b *matrix.Builder) {
		n := b.N("10").Float()
		if n > 5 {
			b.Add(matrix.F, "10", "1", b.Param("b")*b.N("1"))
		}
		b.Add(matrix.U, "1", "1", b.Param("a"))
		b.Add(matrix.U, "10"[:min(2, 1+int(n))], strings.Clone("10"), 0.5)
		if n < 7 {
			b.Add(matrix.C, strconv.Itoa(10), "1", 0.25)
		}
		if n > 100 {
			b.Add(matrix.Unsplit, "1", "1", 1)
		}
	}, matrix.WithStages("1", "10")))
	next := p.Varying(nil)
	for _, c := range [][4]float64{{2, 1, 4, 1}, {2, 6, 4, 15.5}, {2, 0.5, 4.25, 0.5}, {2, 8, 4, 16}, {2, 1, 4, 1}} {
		got := make([]float64, 2)
		for _, e := range expect.Must(next(nil, c[:2])) {
			got[e.To] += e.Value * c[e.From]
		}
		expect.AllNear(t, "next", got, c[2:], 0)
	}
	expect.Fault(t, expect.Err(next(nil, []float64{1, 101})), offtake.ErrMismatch, "Unsplit")
	// Just above 5, the check of the derivative meets an entry that is not there at 5.
	expect.AllNear(t, "Jacobian", expect.Must(p.Jacobian([]float64{2, 5})).RawMatrix().Data, []float64{2, 0, 0.25, 0.5}, 0)
}

func TestAnEmptyStageNeedsNoRate(t *testing.T) {
	p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.F, "young", "adult", b.N("adult")/(b.Total()-b.N("young")))
		b.Add(matrix.U, "adult", "young", 0.5)
	}, matrix.WithStages("young", "adult")))
	expect.AllNear(t, "two steps on", expect.Must(p.Project([]float64{8, 0}, 2))[2], []float64{4, 0}, 0)
}
