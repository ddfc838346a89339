package sensitivity_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func checkCurve(t *testing.T, p *matrix.Parametric, param string, values []float64) {
	t.Helper()
	for i, got := range expect.Must(sensitivity.Curve(p, param, values)) {
		expect.Near(t, "lambda by "+param, got, lambdaOf(nudged(p, param, func(float64) float64 { return values[i] })), 1e-13)
	}
}

// The values include 0, where the life cycle falls apart, and repeats.
func TestCurveMatchesSolvingAfresh(t *testing.T) {
	eachCycle(28, func(p *matrix.Parametric, rng *rand.Rand) {
		for _, param := range p.Params() {
			values := append(floats.Span(make([]float64, 12), param.Value, param.Value+0.01), 0, 1e-9, param.Value, param.Value*rng.Float64())
			checkCurve(t, p, param.Name, values)
		}
		checkCurve(t, crowded(rng), "f", []float64{1e6, 0, 3, 1e-200, 1e200})
	})
}

func TestCurveWhereThePatternOrTheDominantStageChanges(t *testing.T) {
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "x", Value: 0.2}}, func(b *matrix.Builder) {
		x := b.Param("x")
		b.Add(matrix.Unsplit, "a", "a", 0.5)
		b.Add(matrix.Unsplit, "b", "a", 0.3)
		b.Add(matrix.Unsplit, "a", "b", 1)
		b.Add(matrix.Unsplit, "c", "b", 0.1)
		b.Add(matrix.Unsplit, "c", "c", x)
		if x.Float() > 1.5 {
			b.Add(matrix.Unsplit, "a", "c", x)
		}
	}, matrix.WithStages("a", "b", "c")))
	checkCurve(t, p, "x", floats.Span(make([]float64, 41), 0, 2))
}

// annual has λ = s + k a b.
func annual() *matrix.Parametric {
	return expect.Must(matrix.NewLifeCycle([]matrix.Rate{
		{Name: "s", Kind: matrix.Survival, From: "n", Value: 0.9},
		{Name: "k", Kind: matrix.Fecundity, From: "n", Value: 0.1, Finished: true},
		{Name: "a", Kind: matrix.Fecundity, From: "n", Value: 1, Finished: true},
		{Name: "b", Kind: matrix.Fecundity, From: "n", Value: 5, Finished: true},
	}))
}

// truncated returns the mass, mean and SD of a standard normal between a and b.
func truncated(a, b float64) (mass, mean, sd float64) {
	z := distuv.UnitNormal
	mass = z.CDF(b) - z.CDF(a)
	mean = (z.Prob(a) - z.Prob(b)) / mass
	return mass, mean, math.Sqrt(1 + (a*z.Prob(a)-b*z.Prob(b))/mass - mean*mean)
}

func TestVarianceStandardisedMatchesTruncatedNormals(t *testing.T) {
	const draws = 40000
	u := []sensitivity.Uncertainty{{Param: "s", SD: 0.1},
		{Param: "k", Group: "f"}, {Param: "a", SD: 0.2, Probability: true, Group: "f"}, {Param: "b", SD: 1, Group: "f"}}
	all := expect.Must(sensitivity.VarianceStandardised(t.Context(), annual(), u, sensitivity.DrawSettings{Draws: draws, Seed: 1}))
	s, f := all[0], all[1]
	mass, mean, sd := truncated(-1.96, 1) // survival stops at 1
	expect.Near(t, "share kept", float64(s.Kept)/draws, mass, 0.006)
	expect.AllNear(t, "survival", []float64{s.Rate.Mean, s.Rate.SD}, []float64{0.9 + 0.1*mean, 0.1 * sd}, 0.0012)
	massA, meanA, _ := truncated(-1.96, 0)
	expect.Near(t, "share kept", float64(f.Kept)/draws, massA*0.95, 0.008)
	expect.Near(t, "mean product", f.Rate.Mean, 0.5*(1+0.2*meanA), 0.002)
	for i, got := range all { // lambda is linear in both, so the first-order forms are exact
		want := [][]float64{{0.9, 1, 0.9 / 1.4}, {0.5, 1, 0.5 / 1.4}}[i]
		expect.AllNear(t, got.Name, []float64{got.Value, got.Sensitivity, got.Elasticity}, want, 1e-14)
		expect.Near(t, "mean lambda", got.Lambda.Mean, 1.4+got.Rate.Mean-got.Value, 1e-12)
		expect.Near(t, "CI95", got.FirstOrderCI95(), 3.92*got.Lambda.SD, 1e-12)
		expect.Near(t, "CV", expect.Must(got.FirstOrderCV()), got.Rate.SD/got.Rate.Mean*want[2], 1e-12)
	}
	if f.Name != "f" || s.ElasticityRank != 1 || f.ElasticityRank != 2 || s.SpreadRank != 2 || f.SpreadRank != 1 {
		t.Errorf("ranks of %+v", all)
	}
}

// forked has two moves out of stage a that leave a stasis of 0.1.
func forked() *matrix.Parametric {
	return expect.Must(matrix.NewLifeCycle([]matrix.Rate{
		{Kind: matrix.Survival, From: "a", Value: 0.5}, {Kind: matrix.Survival, From: "b", Value: 0.6}, {Kind: matrix.Survival, From: "c", Value: 0.8},
		{Name: "ab", Kind: matrix.Move, From: "a", To: "b", Value: 0.5}, {Name: "ac", Kind: matrix.Move, From: "a", To: "c", Value: 0.4},
		{Kind: matrix.Move, From: "b", To: "c", Value: 0.3}, {Name: "f", Kind: matrix.Fecundity, From: "c", Value: 2},
	}))
}

func TestDrawsKeepStasisPossible(t *testing.T) {
	u, s := []sensitivity.Uncertainty{{Param: "ab", SD: 0.1}, {Param: "ac", SD: 0.1}}, sensitivity.DrawSettings{Draws: 10000}
	_, mean, _ := truncated(-1.96, 1)
	expect.Near(t, "mean move", expect.Must(sensitivity.VarianceStandardised(t.Context(), forked(), u, s))[0].Rate.Mean, 0.5+0.1*mean, 0.003)

	rng, sum, kept := rand.New(rand.NewPCG(1, 2)), 0.0, 0.0
	for range s.Draws {
		p, err := forked().With(map[string]float64{"ab": 0.5 + 0.1*rng.NormFloat64(), "ac": 0.4 + 0.1*rng.NormFloat64()})
		if err == nil {
			sum, kept = sum+lambdaOf(p), kept+1
		}
	}
	got := expect.Must(sensitivity.LambdaInterval(t.Context(), forked(), u, s))
	expect.Near(t, "mean lambda", got.Mean, sum/kept, 4*got.SD*math.Sqrt(2/kept))
}

func TestLambdaIntervalMatchesClosedForms(t *testing.T) {
	s := sensitivity.DrawSettings{Draws: 40000, Seed: 2}
	got := expect.Must(sensitivity.LambdaInterval(t.Context(), annual(), []sensitivity.Uncertainty{{Param: "s", SD: 0.015}, {Param: "b", SD: 0.2}}, s))
	expect.AllNear(t, "normal", []float64{got.Lambda, got.Mean, got.SD, got.Low, got.High}, []float64{1.4, 1.4, 0.025, 1.351, 1.449}, 0.001)
	got = expect.Must(sensitivity.LambdaInterval(t.Context(), annual(), []sensitivity.Uncertainty{{Param: "b", SD: 0.3, Log: true}}, s))
	expect.AllNear(t, "lognormal", []float64{got.Low, got.High}, []float64{0.9 + 0.5*math.Exp(-0.588), 0.9 + 0.5*math.Exp(0.588)}, 0.008)
	if len(got.Lambdas) != s.Draws {
		t.Errorf("got %d draws", len(got.Lambdas))
	}
}

func TestDrawsDependOnlyOnTheSeed(t *testing.T) {
	u := []sensitivity.Uncertainty{{Param: "ab", SD: 0.1}, {Param: "ac", SD: 0.1}, {Param: "f", SD: 1}}
	run := func(s sensitivity.DrawSettings) (*sensitivity.Interval, []sensitivity.Influence) {
		finished := 0
		s.Progress = func(done, total int) { finished += done / total }
		a, b := expect.Must(sensitivity.LambdaInterval(t.Context(), forked(), u, s)), expect.Must(sensitivity.VarianceStandardised(t.Context(), forked(), u, s))
		if finished != 2 {
			t.Errorf("progress reached its total %d times in two runs", finished)
		}
		return a, b
	}
	a1, b1 := run(sensitivity.DrawSettings{Workers: 1})
	a2, b2 := run(sensitivity.DrawSettings{Workers: 3})
	a3, b3 := run(sensitivity.DrawSettings{Seed: 1})
	if !reflect.DeepEqual(a1, a2) || !reflect.DeepEqual(b1, b2) || a1.Mean == a3.Mean || b1[0].Rate == b3[0].Rate {
		t.Error("results must change with the seed, and not with the workers")
	}
}
