package stochastic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// diagonal has the parameters "a", "b", ... down its diagonal.
func diagonal(values ...float64) *matrix.Parametric {
	var names []string
	var params []matrix.Param
	for i, x := range values {
		names = append(names, string(rune('a'+i)))
		params = append(params, matrix.Param{Name: names[i], Value: x})
	}
	return expect.Must(matrix.NewParametric(params, func(b *matrix.Builder) {
		for _, name := range names {
			b.Add(matrix.F, name, name, b.Param(name))
		}
	}, matrix.WithStages(names...)))
}

// drawRates returns n values of each parameter of a diagonal model.
func drawRates(r *stochastic.RandomRates, n int) [][]float64 {
	sequence, out := expect.Must(r.Begin(rand.New(rand.NewPCG(6, 6)))), make([][]float64, len(r.Stages()))
	for i := range out {
		out[i] = make([]float64, n)
	}
	for k := range n {
		for _, e := range expect.Must(sequence(nil, make([]float64, len(out)))) {
			out[e.From][k] = e.Value
		}
	}
	return out
}

func TestRatesHaveTheirMomentsWithAndWithoutCorrelation(t *testing.T) {
	// The half-normal distribution has closed moments.
	halfMean, halfSD := math.Sqrt(2/math.Pi), math.Sqrt(1-2/math.Pi)
	for i, c := range []struct {
		rate                  stochastic.RandomRate
		value, mean, sd, most float64
	}{
		{stochastic.Beta("a", 0.1), 0.7, 0.7, 0.1, 1},
		{stochastic.Beta("a", 0.442), 0.313, 0.313, 0.442, 1},
		{stochastic.Beta("a", 0.49999), 0.5, 0.5, 0.49999, 1},
		{stochastic.Beta("a", 0.006), 0.991, 0.991, 0.006, 1},
		{stochastic.Beta("a", 0.004), 0.4, 0.4, 0.004, 1},
		{stochastic.Beta("a", 1e-7), 0.2, 0.2, 1e-7, 1},
		{stochastic.Beta("a", 1e-13), 1e-12, 1e-12, 1e-13, 1},
		{stochastic.Lognormal("a", 6), 12, 12, 6, math.Inf(1)},
		{stochastic.TruncatedNormal("a", 0.1, math.Inf(-1), 1), 1, 1 - 0.1*halfMean, 0.1 * halfSD, 1},
		{stochastic.TruncatedNormal("a", 2, math.Inf(-1), math.Inf(1)), 50, 50, 2, math.Inf(1)},
		{stochastic.TruncatedNormal("a", 1e20, 0, 1), 0.9, 0.5, math.Sqrt(1.0 / 12), 1},
	} {
		for _, correlation := range []mat.Matrix{nil, square(1, 0.6, 0.6, 1)} {
			t.Run(fmt.Sprint(i, correlation != nil), func(t *testing.T) {
				const n = 8000
				x := drawRates(expect.Must(stochastic.NewRandomRates(diagonal(c.value, 1), []stochastic.RandomRate{c.rate, stochastic.Lognormal("b", 1)}, correlation)), n)[0]
				mean, sd := stat.MeanStdDev(x, nil)
				near(t, "mean", mean, c.mean, 4*c.sd/math.Sqrt(n))
				near(t, "deviation", sd, c.sd, 0.06*c.sd)
				if slices.Max(x) > c.most {
					t.Errorf("drew %v", slices.Max(x))
				}
			})
		}
	}
}

func TestNormalScoresHaveTheGivenCorrelations(t *testing.T) {
	// The matrix is singular, as c mirrors b. Rate d is independent, and e is fixed.
	want := square(1, 0.7, -0.7, 0, 0.7, 1, -1, 0, -0.7, -1, 1, 0, 0, 0, 0, 1)
	x := drawRates(expect.Must(stochastic.NewRandomRates(diagonal(0.25, 2, 30, 5, 0.3), []stochastic.RandomRate{
		stochastic.Beta("a", math.Sqrt(0.25*0.75/9)), stochastic.Lognormal("b", 3),
		stochastic.TruncatedNormal("c", 1, 0, 60), stochastic.Lognormal("d", 1),
	}, want)), 10000)
	for k := range x[0] {
		x[0][k] = distuv.UnitNormal.Quantile(distuv.Beta{Alpha: 2, Beta: 6}.CDF(x[0][k]))
		x[1][k], x[3][k] = math.Log(x[1][k]), math.Log(x[3][k])
	}
	for i := range 4 {
		for j := range i {
			r := want.At(i, j)
			near(t, "correlation", stat.Correlation(x[i], x[j], nil), r, 0.04*(1-r*r)+1e-9)
		}
	}
	if slices.Min(x[4]) != 0.3 || slices.Max(x[4]) != 0.3 {
		t.Error("a parameter that was not named varies")
	}
}

// With a correlation of 1 the lognormal rate gives away the normal score, so the
// beta quantile can be checked against the distribution function.
func TestCorrelatedBetaRatesAreQuantiles(t *testing.T) {
	for _, d := range []distuv.Beta{{Alpha: 0.3, Beta: 2}, {Alpha: 40, Beta: 0.8}, {Alpha: 9000, Beta: 9500}, {Alpha: 11000, Beta: 1e5}, {Alpha: 3, Beta: 1e8}} {
		x := drawRates(expect.Must(stochastic.NewRandomRates(diagonal(d.Mean(), math.Exp(0.5)), []stochastic.RandomRate{
			stochastic.Beta("a", d.StdDev()), stochastic.Lognormal("b", math.Sqrt(math.E*(math.E-1))),
		}, square(1, 1, 1, 1))), 200)
		for k := range x[0] {
			near(t, fmt.Sprint("chance under ", d), d.CDF(x[0][k]), distuv.UnitNormal.CDF(math.Log(x[1][k])), 1e-5)
		}
	}
}

func TestLognormalGrowthHasItsClosedForm(t *testing.T) {
	g := logGrowth(expect.Must(stochastic.NewRandomRates(diagonal(1.1), []stochastic.RandomRate{stochastic.Lognormal("a", 0.55)}, nil)), growthSettings{Steps: 3000})
	near(t, "log growth", g.Mean, math.Log(1.1)-math.Log(1.25)/2, 4*g.StdErr)
	near(t, "yearly deviation", g.SD, math.Sqrt(math.Log(1.25)), 0.005)
}

func TestRandomRatesRefuseBadInput(t *testing.T) {
	p := diagonal(0.5, 2, 0)
	build := func(rates ...stochastic.RandomRate) error {
		return expect.Err(stochastic.NewRandomRates(p, rates, nil))
	}
	three := []stochastic.RandomRate{stochastic.Beta("a", 0), stochastic.Lognormal("b", 1), stochastic.Lognormal("c", 0)}
	correlate := func(cells ...float64) error { return expect.Err(stochastic.NewRandomRates(p, three, square(cells...))) }
	checkRefusals(t, []refusal{
		{expect.Err(stochastic.NewRandomRates(nil, three, nil)), offtake.ErrMissing, "model"},
		{build(), offtake.ErrEmpty, "rates"},
		{build(stochastic.RandomRate{}), offtake.ErrMissing, "name"},
		{build(stochastic.Beta("z", 0.1)), offtake.ErrUnknown, `"z"`},
		{build(three[0], three[0]), offtake.ErrDuplicate, `"a"`},
		{build(stochastic.Beta("a", 0.5)), offtake.ErrRange, "below 0.5"},
		{build(stochastic.Beta("c", 0.1)), offtake.ErrRange, "below 0 "},
		{build(stochastic.Beta("b", 0.1)), offtake.ErrRange, `mean of "b"`},
		{build(stochastic.Beta("a", -1)), offtake.ErrRange, "standard deviation"},
		{build(stochastic.Lognormal("c", 1)), offtake.ErrRange, `mean of "c"`},
		{build(stochastic.Lognormal("b", math.NaN())), offtake.ErrNotFinite, "standard deviation"},
		{build(stochastic.TruncatedNormal("a", 1, 1, 0)), offtake.ErrRange, "limits"},
		{build(stochastic.TruncatedNormal("b", 1, 0, 1)), offtake.ErrRange, `mean of "b"`},
		{correlate(1), offtake.ErrShape, "3 by 3"},
		{correlate(1, 0, 0, 0, 0.5, 0, 0, 0, 1), offtake.ErrRange, `"b" and "b"`},
		{correlate(1, 0.2, 0, 0.3, 1, 0, 0, 0, 1), offtake.ErrRange, "across the diagonal"},
		{correlate(1, math.NaN(), 0, 0, 1, 0, 0, 0, 1), offtake.ErrNotFinite, `"a" and "b"`},
		{correlate(1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1), offtake.ErrRange, "semi-definite"},
		{expect.Err(expect.Must(stochastic.NewRandomRates(p, three, nil)).Begin(nil)), offtake.ErrMissing, "seed"},
		{expect.Err(new(stochastic.RandomRates).Begin(nil)), offtake.ErrMissing, "NewRandomRates"},
	})
}
