package fit_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	. "github.com/offtake-go/offtake/internal/testsupport/expect"
)

var studies = flag.Int("studies", 120, "simulated studies for each model's coverage")

// A truth simulates one row, given its x and its group's two standard normal effects.
type truth struct {
	spec   fit.Spec
	values []float64
	row    func(rng *rand.Rand, x, a, b float64) float64
}

const simulatedGroups, simulatedYears = 30, 8

func (c truth) simulate(rng *rand.Rand) *fit.Data {
	var x, y, group, year []float64
	for g := range simulatedGroups {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		for t := range simulatedYears {
			if c.spec.Autoregressive.Time != "" {
				a = 0.6*a + 0.8*rng.NormFloat64()
			}
			at := 0.2 + 2*rng.Float64()
			x, y, group, year = append(x, at), append(y, c.row(rng, at, a, b)), append(group, float64(g)), append(year, float64(t))
		}
	}
	return Must(fit.NewData(fit.Numbers("x", x), fit.Numbers("y", y), fit.Numbers("group", group), fit.Numbers("year", year)))
}

func truths() []truth {
	x := terms(fit.Linear("x"))
	clumped := func(rng *rand.Rand, eta float64) float64 {
		return draw.Poisson(rng, math.Exp(eta)*draw.Gamma(rng, 2)/2)
	}
	positive := func(count func() float64) (y float64) {
		for y == 0 {
			y = count()
		}
		return y
	}
	chance := func(rng *rand.Rand, p float64) float64 { return indicator(rng.Float64() < p) }
	return []truth{
		{fit.Spec{Terms: x}, []float64{1, 2, 0.5}, func(rng *rand.Rand, x, _, _ float64) float64 { return 1 + 2*x + 0.5*rng.NormFloat64() }},
		{fit.Spec{Family: fit.LogNormal, Terms: x, Variance: x}, []float64{1, 0.5, 0.3, 0.4}, func(rng *rand.Rand, x, _, _ float64) float64 {
			return math.Exp(1 + 0.5*x + 0.3*math.Exp(0.4*x)*rng.NormFloat64())
		}},
		{fit.Spec{Terms: x, Autoregressive: fit.Autoregressive{Individual: "group", Time: "year"}}, []float64{1, 2, 0.5, 0.6},
			func(_ *rand.Rand, x, a, _ float64) float64 { return 1 + 2*x + 0.5*a }},
		{fit.Spec{Curve: fit.Hossfeld("x")}, []float64{2, 0.5, 2.5, 0.1}, func(rng *rand.Rand, x, _, _ float64) float64 {
			return 0.5*2.5*math.Pow(x, 1.5)/math.Pow(0.5+math.Pow(x, 2.5)/2, 2) + 0.1*rng.NormFloat64()
		}},
		{fit.Spec{Family: fit.CLogLog, Terms: x}, []float64{-1.5, 1}, func(rng *rand.Rand, x, _, _ float64) float64 { return chance(rng, 1-math.Exp(-math.Exp(x-1.5))) }},
		{fit.Spec{Family: fit.NegativeBinomial, Terms: x}, []float64{0.5, 1, 2}, func(rng *rand.Rand, x, _, _ float64) float64 { return clumped(rng, 0.5+x) }},
		{fit.Spec{Family: fit.TruncatedPoisson, Terms: x}, []float64{-0.5, 1}, func(rng *rand.Rand, x, _, _ float64) float64 {
			return positive(func() float64 { return draw.Poisson(rng, math.Exp(x-0.5)) })
		}},
		{fit.Spec{Family: fit.TruncatedNegativeBinomial, Terms: x}, []float64{0.5, 1, 2}, func(rng *rand.Rand, x, _, _ float64) float64 {
			return positive(func() float64 { return clumped(rng, 0.5+x) })
		}},
		{fit.Spec{Family: fit.Gamma, Terms: x}, []float64{1, 0.5, 3}, func(rng *rand.Rand, x, _, _ float64) float64 { return math.Exp(1+0.5*x) * draw.Gamma(rng, 3) / 3 }},
		{fit.Spec{Terms: x, Random: []fit.Random{{Group: "group", Slopes: x}}}, []float64{1, 2, 0.3, 0.8, 0.6, 0.5}, func(rng *rand.Rand, x, a, b float64) float64 {
			return 1 + 0.8*a + (2+0.5*(0.6*a+0.8*b))*x + 0.3*rng.NormFloat64()
		}},
		{fit.Spec{Family: fit.Logit, Terms: x, Random: groups("group")}, []float64{-1, 1, 1.2}, func(rng *rand.Rand, x, a, _ float64) float64 {
			return chance(rng, 1/(1+math.Exp(1-x-1.2*a)))
		}},
		{fit.Spec{Family: fit.Gamma, Terms: x, Random: groups("group")}, []float64{1, 0.5, 3, 0.6}, func(rng *rand.Rand, x, a, _ float64) float64 {
			return math.Exp(1+0.5*x+0.6*a) * draw.Gamma(rng, 3) / 3
		}},
	}
}

// covers fails unless a share is within 3.3 standard errors, and 0.015, of 95%.
func covers(t *testing.T, what string, hits, trials float64) {
	t.Helper()
	t.Logf("%s: %.3f", what, hits/trials)
	Near(t, "coverage of "+what, hits/trials, 0.95, 0.015+3.3*math.Sqrt(0.95*0.05/trials))
}

func TestKnownValuesAreRecoveredAndCovered(t *testing.T) {
	if testing.Short() {
		t.Skip("fits thousands of simulated studies")
	}
	for k, c := range truths() {
		c.spec.Response = "y"
		t.Run(c.spec.String(), func(t *testing.T) {
			hits, bias := make([]float64, len(c.values)), make([]float64, len(c.values))
			var fitted, newHits float64
			var names []string
			for study := range *studies {
				rng := draw.Stream(uint64(k), study)
				r, err := fit.Regress(t.Context(), c.simulate(rng), c.spec)
				if errors.Is(err, fit.ErrZeroVariance) {
					continue
				} else if err != nil {
					t.Fatalf("study %d: %v", study, err)
				}
				fitted++
				names, _ = r.Estimates()
				for j, got := range r.Coefficients() {
					hits[j] += indicator(got.Low <= c.values[j] && c.values[j] <= got.High)
					bias[j] += (got.Value - c.values[j]) / got.StdErr
				}
				next := Must(r.PredictNew(Must(fit.NewData(fit.Numbers("x", []float64{2}))), 0))[0]
				y := c.row(rng, 2, rng.NormFloat64(), rng.NormFloat64())
				newHits += indicator(next.Low <= y && y <= next.High)
			}
			if fitted < 0.95*float64(*studies) {
				t.Errorf("only %v studies could be fitted", fitted)
			}
			for j, name := range names {
				covers(t, name, hits[j], fitted)
				Near(t, "bias of "+name+", in standard errors", bias[j]/fitted, 0, 0.6)
			}
			if c.spec.Family <= fit.LogNormal || c.spec.Family == fit.Gamma {
				covers(t, "a new observation", newHits, fitted)
			} else if newHits < 0.92*fitted { // whole counts can only cover more
				t.Errorf("new counts are covered %v times in %v", newHits, fitted)
			}
		})
	}
}

// With few groups the normal interval of an intercept covers only about 88%.
func TestFewGroupsAreCovered(t *testing.T) {
	var mean, group, sd, fitted float64
	for study := range 3 * *studies {
		rng := draw.Stream(20, study)
		var y, g, effects []float64
		for k := range 5 {
			effects = append(effects, rng.NormFloat64())
			for range 6 {
				y, g = append(y, effects[k]+0.5*rng.NormFloat64()), append(g, float64(k))
			}
		}
		r, err := fit.Regress(t.Context(), Must(fit.NewData(fit.Numbers("y", y), fit.Numbers("g", g))), fit.Spec{Response: "y", Random: groups("g")})
		if err != nil {
			continue
		}
		inside := func(i fit.Interval, x float64) float64 { return indicator(i.Low <= x && x <= i.High) }
		c, p := r.Coefficients(), Must(r.Predict(Must(fit.NewData(fit.Labels("g", []string{"3"}))), 0))
		fitted, mean, sd, group = fitted+1, mean+inside(c[0].Interval, 0), sd+inside(c[2].Interval, 1), group+inside(p[0], effects[3])
	}
	covers(t, "the intercept", mean, fitted)
	covers(t, "the groups' SD", sd, fitted)
	covers(t, "one group's mean", group, fitted)
}
