package forest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// plainTruth has the terms that Fit takes by default, and Larger.
func plainTruth() forest.Community {
	c := forest.Community{Dispersion: 3}
	for i, name := range []string{"oak", "pine"} {
		x := float64(i)
		c.Species = append(c.Species, forest.Species{
			Name:     name,
			Growth:   forest.Increment{Mean: forest.Predictor{Intercept: 0.2 + 0.1*x, LogDiameter: 0.15, BasalArea: -0.006, Larger: -0.003}, SD: 0.2, Autocorrelation: 0.7},
			Death:    forest.Predictor{Intercept: -2.5 + 0.4*x, LogDiameter: -0.8, BasalArea: 0.03},
			Recruits: forest.Ingrowth{LogMean: forest.Predictor{Intercept: 2.8 - x, BasalArea: -0.04}, From: 10, To: 10},
		})
	}
	return c
}

// remeasure simulates plots over intervals of 3 to 6 years. Each plot's growth is
// shifted by a normal draw with the standard deviation soil.
func remeasure(plots, intervals int, soil float64, seed uint64) (all []forest.Plot) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for i, first := range somePlots(plots, 35, 0.1) {
		c, shift := plainTruth(), soil*rng.NormFloat64()
		for k := range c.Species {
			c.Species[k].Growth.Mean.Intercept += shift
		}
		p := startMixed(c, []forest.Plot{first}, forest.MixedSettings{}, rng.Uint64())
		for range intervals {
			plot := expect.Must(p.Remeasure(3 + rng.IntN(4)))[0]
			plot.Name = strconv.Itoa(i)
			all = append(all, plot)
		}
	}
	return all
}

func TestFitRecoversTheCommunity(t *testing.T) {
	plots := remeasure(400, 2, 0, 1)
	f := expect.Must(forest.Fit(t.Context(), plots, forest.FitSettings{Larger: true}))
	for i, got := range f.Community.Species {
		want := plainTruth().Species[i]
		// The intercepts are compared at a typical tree, where they are well known.
		typical := func(p forest.Predictor) float64 {
			return p.Intercept + 3.2*p.LogDiameter + 25*p.BasalArea + 15*p.Larger
		}
		for name, x := range map[string][3]float64{
			"growth":              {typical(got.Growth.Mean), typical(want.Growth.Mean), 0.01},
			"growth on size":      {got.Growth.Mean.LogDiameter, 0.15, 0.02},
			"growth on crowding":  {got.Growth.Mean.BasalArea, -0.006, 0.001},
			"growth on larger":    {got.Growth.Mean.Larger, -0.003, 0.001},
			"yearly error":        {got.Growth.SD, 0.2, 0.01},
			"autocorrelation":     {got.Growth.Autocorrelation, 0.7, 0.03},
			"death":               {typical(got.Death), typical(want.Death), 0.12},
			"recruits":            {typical(got.Recruits.LogMean), typical(want.Recruits.LogMean), 0.15},
			"their response":      {got.Recruits.LogMean.BasalArea, -0.04, 0.01},
			"their mean diameter": {(got.Recruits.From + got.Recruits.To) / 2, 10, 0.15},
			"their dispersion":    {f.Community.Dispersion, 3, 1},
		} {
			if !(math.Abs(x[0]-x[1]) <= x[2]) {
				t.Errorf("%s: %s is %.4g, want %.4g ± %v", got.Name, name, x[0], x[1], x[2])
			}
		}
	}
	b := expect.Must(f.Community.Backtest(t.Context(), remeasure(200, 1, 0, 2), forest.BacktestSettings{Replicates: 100, Level: 0.8}))
	if math.Abs(b.Covered-0.8) > 0.09 || math.Abs(b.Bias) > 0.25 || b.Error > 0.7*b.NoChange {
		t.Errorf("on fresh plots: covered %v, bias %v, error %v against %v", b.Covered, b.Bias, b.Error, b.NoChange)
	}
}

// With soils that differ, the regression's own standard error is far too small.
func TestUncertaintyAllowsForPlots(t *testing.T) {
	const surveys = 60
	var slopes []float64
	var stated, naive float64
	for seed := range uint64(surveys) {
		f := expect.Must(forest.Fit(t.Context(), remeasure(25, 1, 0.08, seed), forest.FitSettings{}))
		v := f.Community.Uncertainty[0]
		k := slices.Index(v.Of, forest.CoefficientName{Name: "growth.mean.basal_area"})
		slopes = append(slopes, f.Community.Species[0].Growth.Mean.BasalArea)
		stated += math.Sqrt(v.Matrix[k][k]) / surveys
		naive += expect.Must(f.Growth.Coefficient("basal_area")).StdErr / surveys
	}
	if actual := stat.StdDev(slopes, nil); math.Abs(stated/actual-1) > 0.3 || naive > actual/2 {
		t.Errorf("slopes vary by %.3g; the community says %.3g and the regression %.3g", actual, stated, naive)
	}
}

func TestFittedCanBeResampled(t *testing.T) {
	f := expect.Must(forest.Fit(t.Context(), remeasure(30, 1, 0.08, 1), forest.FitSettings{Hump: true, OwnSlopes: true}))
	d := expect.Must(fit.Propagate(t.Context(), f, fit.Settings{Unit: "plot", Replicates: 100},
		fit.Measure("slope", func(f *forest.Fitted) (float64, error) { return f.Community.Species[0].Growth.Mean.BasalArea, nil })))[0]
	v := f.Community.Uncertainty[0]
	k := slices.Index(v.Of, forest.CoefficientName{Name: "growth.mean.basal_area"})
	expect.Near(t, "the two standard errors' ratio", d.StdErr/math.Sqrt(v.Matrix[k][k]), 1, 0.3)
}

func TestFitSaysWhatItAssumed(t *testing.T) {
	plots := remeasure(8, 1, 0, 1)
	for i := range plots {
		plots[i].Stems = slices.DeleteFunc(plots[i].Stems, func(s forest.Stem) bool { return s.Species == "pine" && s.Fate != forest.Alive })
	}
	plots[2].Stems = append(plots[2].Stems, forest.Stem{Tag: "slip", Species: "oak", Diameter: 31, Next: 71})
	c := expect.Must(forest.Fit(t.Context(), plots, forest.FitSettings{})).Community
	for _, want := range []string{"No tree died of pine", "No recruit was seen of pine", "assumed to be 0.85", "only 8 plots", `tree "slip"`} {
		if !strings.Contains(fmt.Sprint(c.Notes), want) {
			t.Errorf("no %q in %q", want, c.Notes)
		}
	}
	if c.Species[1].Recruits != (forest.Ingrowth{}) {
		t.Errorf("pine has recruits: %+v", c.Species[1].Recruits)
	}

	refused := func(plots []forest.Plot, s forest.FitSettings) error {
		return expect.Err(forest.Fit(t.Context(), plots, s))
	}
	expect.Fault(t, refused(plots[:2], forest.FitSettings{}), offtake.ErrEmpty, "subplots")
	expect.Fault(t, refused(plots, forest.FitSettings{Volume: map[string]forest.Allometry{"Oak": {}}}), offtake.ErrUnknown, "Oak")
	plots[0].Stems[0].Species = "yew"
	expect.Fault(t, refused(plots, forest.FitSettings{}), offtake.ErrEmpty, "yew")
	if err := refused(forest.Lump(plots, "conifers", "oak"), forest.FitSettings{}); err != nil || plots[0].Stems[0].Species != "yew" {
		t.Errorf("after lumping: %v", err)
	}
	plots[3].Years = 0
	expect.Fault(t, refused(plots, forest.FitSettings{}), offtake.ErrMissing, "Years")
}
