package series_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestQuasiExtinctionWhereTheFormulaOverflows(t *testing.T) {
	for _, c := range []struct {
		trend       series.Trend
		years, want []float64
	}{
		{series.Trend{Mean: -0.02, Variance: 0.04}, []float64{0, 5, 10, 25, 50}, []float64{0, 0.00069917, 0.02348162, 0.22088766, 0.49579569}},
		{series.Trend{Mean: -0.1, Variance: 0.004}, []float64{12, 16, 20}, []float64{0.03621812, 0.51635308, 0.92831372}},
		{series.Trend{Mean: -0.1, Variance: 0.0004}, []float64{12, 16, 20}, []float64{1.9697e-9, 0.46291331, 0.99999441}},
		{series.Trend{Mean: -0.1}, []float64{16, 17}, []float64{0, 1}},
		{series.Trend{Mean: 0.02, Variance: 0.04}, []float64{1e9}, []float64{0.2}},
	} {
		for i, chance := range expect.Must(c.trend.QuasiExtinction(100, 20, c.years, 0)).Chance {
			expect.Near(t, fmt.Sprint(c.trend, c.years[i]), chance.Value, c.want[i], min(1e-8, 1e-4*c.want[i]))
		}
	}
	expect.Fault(t, expect.Err(series.Trend{}.QuasiExtinction(100, 20, []float64{1}, 95)), offtake.ErrRange, "level")
}

func TestTrendIntervalsCover(t *testing.T) {
	truth, rng := series.Trend{Mean: -0.03, Variance: 0.02}, rand.New(rand.NewPCG(20, 1))
	risk := expect.Must(truth.QuasiExtinction(100, 30, []float64{25}, 0)).Chance[0].Value
	const trials, risks = 2000, 100
	var covered [3]float64
	for trial := range trials {
		years, counts := []float64{0}, []float64{500}
		for i := range 12 {
			gap := float64(1 + rng.IntN(3))
			years, counts = append(years, years[i]+gap), append(counts, counts[i]*math.Exp(truth.Mean*gap+math.Sqrt(truth.Variance*gap)*rng.NormFloat64()))
		}
		trend := expect.Must(series.FitTrend(years, counts))
		mean, variance, err := trend.Intervals(0.8)
		intervals := []fit.Interval{mean, expect.Must(variance, err)}
		if trial < risks {
			intervals = append(intervals, expect.Must(trend.QuasiExtinction(100, 30, []float64{25}, 0.8)).Chance[0])
		}
		for k, interval := range intervals {
			if x := []float64{truth.Mean, truth.Variance, risk}[k]; interval.Low <= x && x <= interval.High {
				covered[k]++
			}
		}
	}
	expect.AllNear(t, "coverage of the mean and the variance", []float64{covered[0] / trials, covered[1] / trials}, []float64{0.8, 0.8}, 0.03)
	expect.Near(t, "coverage of the risk", covered[2]/risks, 0.8, 0.12)
	expect.Fault(t, expect.Err(series.FitTrend([]float64{1, 2, 3}, []float64{5, 0, 5})), offtake.ErrRange, "count in 2")
	expect.Fault(t, expect.Err(series.FitTrend([]float64{1, 3, 3}, []float64{5, 5, 5})), offtake.ErrRange, "year 3")
}

// With equal standard errors, White's variance and its limits are the usual ones less theirs.
func TestWhiteInClosedForm(t *testing.T) {
	x, chi := []float64{1.2, 2.9, 2.1, 0.4, 1.7, 2.2}, distuv.ChiSquared{K: 5}
	v, s2 := expect.Must(series.White(x, slices.Repeat([]float64{0.4}, 6), 0.9)), stat.Variance(x, nil)
	expect.AllNear(t, "mean, variance and limits", []float64{v.Mean, v.SD * v.SD, v.Low * v.Low, v.High * v.High},
		[]float64{1.75, s2 - 0.16, 5*s2/chi.Quantile(0.95) - 0.16, 5*s2/chi.Quantile(0.05) - 0.16}, 1e-10)
	expect.Near(t, "SD when sampling explains all", expect.Must(series.White(x, slices.Repeat([]float64{1}, 6), 0)).SD, 0, 0)
	expect.Near(t, "SD with no sampling error", expect.Must(series.White(x, make([]float64, 6), 0)).SD, math.Sqrt(s2), 1e-12)
}

func TestKendallAndWhiteRecoverTheTrueVariation(t *testing.T) {
	source := rand.NewPCG(20, 2)
	var followed, lived []int
	var shares, errors []float64
	for year := range 300 {
		n := float64(10 + year%30)
		k := distuv.Binomial{N: n, P: distuv.Beta{Alpha: 14, Beta: 6, Src: source}.Rand(), Src: source}.Rand() // mean 0.7, SD 0.1
		followed, lived = append(followed, int(n)), append(lived, int(k))
		shares, errors = append(shares, k/n), append(errors, math.Sqrt(0.2/n))
	}
	for _, v := range []series.Variation{expect.Must(series.Kendall(followed, lived, 0.99)), expect.Must(series.White(shares, errors, 0.99))} {
		if math.Abs(v.Mean-0.7) > 0.02 || !(v.Low < 0.1 && 0.1 < v.High && v.High < v.Observed) {
			t.Errorf("%+v", v)
		}
	}
}

// The values are from R's optim and uniroot on the beta-binomial likelihood.
func TestKendallAgreesWithR(t *testing.T) {
	v := expect.Must(series.Kendall([]int{20, 35, 0, 12, 40, 25}, []int{18, 20, 0, 11, 22, 21}, 0))
	expect.AllNear(t, "mean, SD and limits", []float64{v.Mean, v.SD, v.Low, v.High}, []float64{0.7388681, 0.1503360, 0.0503034, 0.3241085}, 1e-5)
	expect.Near(t, "SD of equal years", expect.Must(series.Kendall([]int{10, 20, 30}, []int{5, 10, 15}, 0)).SD, 0, 0)
	expect.Fault(t, expect.Err(series.Kendall([]int{5, 5, 5}, []int{5, 5, 5}, 0)), offtake.ErrUndefined, "same fate")
	expect.Fault(t, expect.Err(series.Kendall([]int{5, 5, 5}, []int{5, 80, 5}, 0)), offtake.ErrRange, "successes")
}

// hunted simulates a population that loses a random share each year, counted afterwards.
func hunted(rng *rand.Rand, length int, growth func(now, before float64) float64) (years, counts, taken []float64) {
	now, before := 400.0, 400.0
	for year := range length {
		stock := now * math.Exp(growth(now, before)+0.1*rng.NormFloat64())
		now, before = stock*(1-0.3*rng.Float64()), now
		if year%17 != 5 {
			years, counts, taken = append(years, float64(year)), append(counts, now), append(taken, stock-now)
		}
	}
	return years, counts, taken
}

func TestFitDensityRecoversEachForm(t *testing.T) {
	for _, c := range []struct {
		series.DensitySettings
		growth func(now, before float64) float64
		want   []float64
	}{
		{series.DensitySettings{}, func(n, _ float64) float64 { return 0.6 * (1 - n/1000) }, []float64{0.6, 1000, 0.1}},
		{series.DensitySettings{Delay: 1}, func(_, n float64) float64 { return 0.6 * (1 - n/1000) }, []float64{0.6, 1000, 0.1}},
		{series.DensitySettings{Form: series.BevertonHolt}, func(n, _ float64) float64 { return math.Log(2 / (1 + n/1000)) }, []float64{math.Ln2, 1000, 0.1}},
		{series.DensitySettings{Form: series.Royama, Delay: 1},
			func(n, m float64) float64 { return 1 - math.Pow(n/1000, 0.2)*math.Pow(m/1000, 0.4) }, []float64{-0.2, -0.4, 1000, 0.1}},
	} {
		years, counts, taken := hunted(rand.New(rand.NewPCG(20, 3)), 1000, c.growth)
		c.Taken = taken
		m := expect.Must(series.FitDensity(t.Context(), years, counts, c.DensitySettings))
		for k, got := range m.Fits()[0].Coefficients() {
			if math.Abs(got.Value-c.want[k]) > 3*got.StdErr || got.StdErr > 0.15*math.Abs(c.want[k]) {
				t.Errorf("form %d: %+v, not %v", c.Form, got, c.want[k])
			}
		}
		expect.Near(t, "next stock", expect.Must(m.Next([]float64{700, 600}[:c.Delay+1])), 700*math.Exp(c.growth(700, 600)), 0.02)
		if start := m.Settings().Initial[0]; start != counts[len(counts)-1] || strings.Contains(fmt.Sprint(m.Warnings()), "not shown") {
			t.Errorf("form %d starts at %v, with %q", c.Form, start, m.Warnings())
		}
		for i := range counts {
			counts[i] += taken[i]
		}
		c.CountedFirst = true
		first := expect.Must(series.FitDensity(t.Context(), years, counts, c.DensitySettings))
		expect.Near(t, "noise when counted first", first.Settings().Noise, m.Settings().Noise, 1e-9)
	}
}

func TestRandomWalksAreSeldomTakenForDensityDependence(t *testing.T) {
	rng, fooled := rand.New(rand.NewPCG(20, 4)), 0
	for range 100 {
		years, counts, taken := hunted(rng, 25, func(_, _ float64) float64 { return 0.16 })
		m, err := series.FitDensity(t.Context(), years, counts, series.DensitySettings{Taken: taken})
		if err == nil && !strings.Contains(fmt.Sprint(m.Warnings()), "not shown") {
			fooled++
		}
	}
	if fooled > 12 {
		t.Errorf("%d of 100 walks gave a model with no warning", fooled)
	}
	expect.Fault(t, expect.Err(series.FitDensity(t.Context(), []float64{1, 2, 3, 4, 5, 6}, []float64{10, 11, 13, 17, 26, 45}, series.DensitySettings{})),
		offtake.ErrUndefined, "FitTrend")
}
