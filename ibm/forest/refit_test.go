package forest_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// stalling is a species that often fails to grow, dies of it, and sometimes has
// no crop or a capped one: all that a census hides.
func stalling(phi ...float64) forest.Coefficients {
	line := func(slope float64) []forest.Term { return []forest.Term{{Slope: slope}} }
	return forest.Coefficients{
		Growth: forest.Growth{
			Mean: forest.Curve{Intercept: 0.2, Diameter: []forest.Term{{Slope: 0.01}, {From: 40, Slope: -0.014}}},
			SD:   0.4, Autoregression: phi,
		},
		Death:    forest.Death{LogOdds: forest.Logistic{Intercept: -1.5, Diameter: line(-0.01), Growth: line(-2)}},
		Fruiting: forest.Fruiting{LogOdds: forest.Logistic{Intercept: -2.5, Diameter: line(0.02), Growth: line(1)}, Maturity: 20},
		Fruits:   forest.Fruits{LogMean: forest.Curve{Intercept: 0.5, Diameter: line(0.02)}, Dispersion: 1.5, Cap: 25},
	}
}

// yearly returns the censuses of a simulated stand.
func yearly(c forest.Coefficients, trees, years int, seed uint64) (plots []forest.Plot) {
	m := expect.Must(forest.New(c, forest.Stand{Diameters: floats.Span(make([]float64, trees), 1, 100), Area: 10}, forest.Settings{}))
	p := expect.Must(m.Start(rand.New(rand.NewPCG(seed, 2)))).(*forest.Population)
	for range years {
		plots = append(plots, expect.Must(p.Remeasure(1))...)
	}
	return plots
}

func paramsOf(c forest.Coefficients) map[string]float64 {
	return expect.Must(forest.New(c, forest.Stand{Diameters: []float64{1}, Area: 1}, forest.Settings{})).Params()
}

func TestRefitRecoversTheCoefficients(t *testing.T) {
	if testing.Short() {
		t.Skip("makes hundreds of regressions")
	}
	truth := stalling(0.55, 0.25)
	shape := stalling(0, 0) // with none of the true values
	shape.Growth.Mean.Intercept, shape.Growth.SD, shape.Fruits.Dispersion = 5, 3, 9
	for _, terms := range [][]forest.Term{shape.Growth.Mean.Diameter, shape.Death.LogOdds.Growth, shape.Fruiting.LogOdds.Growth} {
		clear(terms[:1])
	}
	got := expect.Must(shape.Refit(t.Context(), yearly(truth, 2500, 8, 1), forest.RefitSettings{Replicates: 25, Seed: 1}))
	draws := map[string][]float64{}
	for _, c := range got.Draws {
		for name, x := range paramsOf(c) {
			draws[name] = append(draws[name], x)
		}
	}
	values, fitted := paramsOf(got.Coefficients), 0
	for name, want := range paramsOf(truth) {
		if floats.Max(draws[name]) == floats.Min(draws[name]) {
			if values[name] != want && !strings.HasSuffix(name, "young_factor") {
				t.Errorf("%s was not fitted, but went from %v to %v", name, want, values[name])
			}
			continue
		}
		fitted++
		// The second test keeps a vague fit from passing the first.
		if se := stat.StdDev(draws[name], nil); math.Abs(values[name]-want) > 3.5*se || se > 0.2*math.Abs(want) {
			t.Errorf("%s is %.4g ± %.2g, want %v", name, values[name], se, want)
		} else {
			t.Logf("%s is %.4g ± %.2g, for %v", name, values[name], se, want)
		}
	}
	if fitted != 15 {
		t.Errorf("%d values were fitted, want 15", fitted)
	}
}

func TestRefitRefusals(t *testing.T) {
	for place, c := range map[string]struct {
		kind  offtake.Kind
		spoil func(p []forest.Plot)
	}{
		"Fit takes longer": {offtake.ErrRange, func(p []forest.Plot) { p[1].Years = 5 }},
		"no tag":           {offtake.ErrMissing, func(p []forest.Plot) { p[1].Stems[3].Tag = "" }},
		"two trees":        {offtake.ErrDuplicate, func(p []forest.Plot) { p[0].Stems[3].Tag = p[0].Stems[4].Tag }},
		"one species":      {offtake.ErrMismatch, func(p []forest.Plot) { p[0].Stems[3].Species, p[0].Stems[4].Species = "oak", "ash" }},
	} {
		plots := yearly(stalling(0.5), 50, 2, 1)
		c.spoil(plots)
		expect.Fault(t, expect.Err(stalling(0.5).Refit(t.Context(), plots, forest.RefitSettings{})), c.kind, place)
	}
}
