package series_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/stat/distuv"
)

func ricker(r float64) func(n, _ float64) float64 {
	return func(n, _ float64) float64 { return r * (1 - n/1000) }
}

func TestCountsAsFilesHoldThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(20, 5))
	years, counts, taken := hunted(rng, 40, ricker(0.6))
	estimates := func(years, counts, taken []float64) []float64 {
		m := expect.Must(series.FitDensity(t.Context(), years, counts, series.DensitySettings{Delay: 1, Taken: taken}))
		_, values := m.Fits()[0].Estimates()
		return append(values, m.Settings().Initial...)
	}
	dates := slices.Clone(years)
	for i := range dates {
		dates[i] += 0.35 + 0.1*rng.Float64()
	}
	expect.AllNear(t, "from dates", estimates(dates, counts, taken), estimates(years, counts, taken), 0)

	without := func(x []float64) []float64 { return slices.Delete(slices.Clone(x), 7, 8) }
	counts[7], taken[7] = math.NaN(), math.NaN()
	expect.AllNear(t, "with a blank", estimates(years, counts, taken), estimates(without(years), without(counts), without(taken)), 0)
	if got, want := expect.Must(series.FitTrend(years, counts)), expect.Must(series.FitTrend(without(years), without(counts))); got != want {
		t.Errorf("the trend is %v, not %v", got, want)
	}
}

func TestWhatTheCountsCannotShow(t *testing.T) {
	years, counts := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}, []float64{900, 960, 1040, 1060, 1110, 1020, 930, 900, 950}
	m := expect.Must(series.FitDensity(t.Context(), years, counts, series.DensitySettings{}))
	if !strings.Contains(fmt.Sprint(m.Warnings()), "No growth was seen from under") {
		t.Errorf("the warnings are %q", m.Warnings())
	}
	d := expect.Must(fit.Propagate(t.Context(), m, fit.Settings{Method: fit.FromCovariance, Replicates: 200},
		fit.Measure("growth", func(m *series.DensityModel) (float64, error) { return m.Next([]float64{1}) })))[0]
	if d.Unsustainable < 10 || d.Failed > 0 || d.Low != 0 {
		t.Errorf("%d draws cannot grow and %d failed, and the interval starts at %v", d.Unsustainable, d.Failed, d.Low)
	}

	// Growth when rare is r, which has Student's t with 6 degrees of freedom.
	r, rng, falling := m.Fits()[0].Coefficients()[0], rand.New(rand.NewPCG(20, 6)), 0.0
	for range 2000 {
		if expect.Must(expect.Must(m.Draw(rng)).(*stochastic.Delayed).Next([]float64{1e-30})) < 1e-30 {
			falling++
		}
	}
	expect.Near(t, "share of draws that decline", falling/2000, distuv.StudentsT{Mu: r.Value, Sigma: r.StdErr, Nu: 6}.CDF(0), 0.025)
}
