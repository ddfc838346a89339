package fit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	. "github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestPairAndRowNumbers(t *testing.T) {
	data := Must(Must(fit.NewData(fit.Labels("tag", []string{"b", "a", "b", "a", "b"}), fit.Numbers("year", []float64{3, 1, 1, 2, 2}),
		fit.Numbers("size", []float64{7, 1, 5, 2, 6.5}))).FromFile([]int{10, 11, 12, 14, 15}, "cm"))
	paired := Must(data.Pair("tag", "year"))
	if got := Must(paired.Labels("size_next")); !slices.Equal(got, []string{"", "2", "6.5", "", "7"}) {
		t.Errorf("next sizes %q", got)
	}
	later := Must(paired.Where(func(r fit.Row) bool { return r.Number("size") > 1 }))
	r := Must(fit.Regress(t.Context(), later, fit.Spec{Response: "size_next"}))
	if !slices.Equal(r.Dropped(), []fit.Dropped{{Row: 10, Column: "size_next"}, {Row: 14, Column: "size_next"}}) || r.Residuals()[1].Row != 15 || r.Data().Assumptions()[0] != "cm" {
		t.Errorf("dropped %v, residuals %v", r.Dropped(), r.Residuals())
	}
	Fault(t, Err(paired.Pair("tag", "year")), offtake.ErrDuplicate, "paired")
	Fault(t, Err(Must(data.With(fit.Numbers("year", []float64{1, 1, 1, 2, 2}))).Pair("tag", "year")), offtake.ErrDuplicate, "row 12")
	Fault(t, Err(data.Derive("x", func(r fit.Row) float64 { return 1 / (r.Number("size") - 5) })), offtake.ErrNotFinite, "row 12")
	Fault(t, Err(data.Where(func(r fit.Row) bool { return r.Number("height") > 0 })), offtake.ErrUnknown, "height")
	Fault(t, Err(data.With(fit.Numbers("x", nil))), offtake.ErrShape, "x")
}

func TestPredictionsOfALine(t *testing.T) {
	x, y := []float64{1, 2, 4, 5, 8, 9}, []float64{1.2, 1.9, 4.4, 4.6, 8.5, 8.8}
	r := Must(fit.Regress(t.Context(), Must(fit.NewData(fit.Numbers("x", x), fit.Numbers("y", y))), fit.Spec{Response: "y", Terms: terms(fit.Linear("x"))}))
	a, b := stat.LinearRegression(x, y, nil, false)
	sd, at := r.Coefficients()[2].Value, Must(fit.NewData(fit.Numbers("x", []float64{12})))
	leverage, quantile := 1.0/6+math.Pow(12-stat.Mean(x, nil), 2)/(5*stat.Variance(x, nil)), distuv.StudentsT{Sigma: 1, Nu: 4}.Quantile(0.9)
	for se, got := range map[float64]fit.Interval{sd * math.Sqrt(leverage): Must(r.Predict(at, 0.8))[0], sd * math.Sqrt(1+leverage): Must(r.PredictNew(at, 0.8))[0]} {
		AllNear(t, "prediction", []float64{got.Value, got.Low, got.High, got.StdErr}, []float64{a + 12*b, a + 12*b - quantile*se, a + 12*b + quantile*se, se}, 1e-9)
	}
	Near(t, "covariance", r.Covariance().At(0, 1), -sd*sd*stat.Mean(x, nil)/(5*stat.Variance(x, nil)), 1e-12)
	Fault(t, Err(r.Predict(at, 95)), offtake.ErrRange, "level")
}

// In balanced groups the effects are the groups' deviations, shrunk by a known factor.
func TestEffectsOfBalancedGroups(t *testing.T) {
	y := []float64{1, 2, 3, 5, 7, 6, 10, 8, 9}
	r := Must(fit.Regress(t.Context(), Must(fit.NewData(fit.Numbers("y", y), fit.Labels("g", strings.Split("aaabbbccc", "")))), fit.Spec{Response: "y", Random: groups("g")}))
	between := 3 * stat.Variance([]float64{2, 6, 9}, nil) // and the mean square within is 1
	_, values := r.Estimates()
	AllNear(t, "estimates", values, []float64{17.0 / 3, 1, math.Sqrt((between - 1) / 3)}, 1e-6)
	want := (9 - 17.0/3) * (1 - 1/between)
	Near(t, "effect", Must(r.Effects("g"))[2].Value, want, 1e-6)
	Near(t, "fitted", r.Residuals()[8].Fitted, 17.0/3+want, 1e-6)
	Near(t, "prediction", Must(r.Predict(Must(fit.NewData(fit.Labels("g", []string{"c"}))), 0))[0].Value, 17.0/3+want, 1e-6)
	AllNear(t, "function", Must(fit.Function[complex128](r, fit.Conditions{Labels: map[string]string{"g": "c"}})).Values, []float64{17.0/3 + want, 1}, 1e-6)
	Fault(t, Err(r.Predict(Must(fit.NewData(fit.Labels("g", []string{"d"}))), 0)), offtake.ErrUnknown, "new group")
}

func TestResidualsAndFunctionsOfEveryFamily(t *testing.T) {
	for k, c := range truths() {
		c.spec.Response = "y"
		r := Must(fit.Regress(t.Context(), c.simulate(draw.Stream(8, k)), c.spec))
		var quantiles, pearson []float64
		for _, e := range r.Residuals() {
			quantiles, pearson = append(quantiles, e.Quantile), append(pearson, e.Pearson)
		}
		mean, sd := stat.MeanStdDev(quantiles, nil)
		AllNear(t, c.spec.String()+": residuals", []float64{mean, sd, stat.StdDev(pearson, nil)}, []float64{0, 1, 1}, 0.17)

		f := Must(fit.Function[complex128](r, fit.Conditions{}, "x"))
		var params []complex128
		for _, x := range f.Values {
			params = append(params, complex(x, 0))
		}
		got, _ := f.At(params, []complex128{1.5 + 1e-30i})
		want := Must(r.Predict(Must(fit.NewData(fit.Numbers("x", []float64{1.5, 1.50001, 1.49999}))), 0))
		AllNear(t, c.spec.String()+": function", []float64{real(got), imag(got) / 1e-30}, []float64{want[0].Value, (want[1].Value - want[2].Value) / 2e-5}, 1e-7)
	}
}

func TestFunctionUnderConditions(t *testing.T) {
	z, site := fit.Log("size"), fit.Factor("site")
	r := Must(fit.Regress(t.Context(), read("testdata/plants.csv"), fit.Spec{Response: "mass", Family: fit.LogNormal, Offset: fit.Log("years"),
		Terms: terms(z, site, fit.Interaction(site, z), fit.Linear("trials")), Variance: terms(site, z), Random: groups("plot")}))
	f := Must(fit.Function[complex128](r, fit.Conditions{Numbers: map[string]float64{"years": 2, "trials": 4}, Labels: map[string]string{"site": "wet", "plot": "P3"}}, "size"))
	if !slices.Equal(f.Names, []string{"intercept", "log(size)", "trials", "sd", "sd:log(size)"}) {
		t.Errorf("parameters %q", f.Names)
	}
	var params []complex128
	for _, x := range f.Values {
		params = append(params, complex(x, 0))
	}
	mean, _ := f.At(params, []complex128{7})
	row := Must(fit.NewData(fit.Numbers("size", []float64{7}), fit.Numbers("years", []float64{2}), fit.Numbers("trials", []float64{4}),
		fit.Labels("site", []string{"wet"}), fit.Labels("plot", []string{"P3"})))
	Near(t, "mean", real(mean), Must(r.Predict(row, 0))[0].Value, 1e-12)
}

func TestPooledRatio(t *testing.T) {
	nan := math.NaN()
	data := Must(fit.NewData(fit.Labels("plot", strings.Split("aaaabbb", "")),
		fit.Numbers("flowers", []float64{10, 30, nan, nan, 20, nan, nan}), fit.Numbers("recruit", []float64{0, nan, 1, 1, 0, 1, 4})))
	spec := fit.Spec{Response: "recruit", Family: fit.Poisson, Exposure: "flowers", Pooled: true}
	c := Must(fit.Regress(t.Context(), data, spec)).Coefficients()[0]
	AllNear(t, "rate", []float64{math.Exp(c.Value), c.StdErr}, []float64{7.0 / 60, 1 / math.Sqrt(7)}, 1e-9)
	spec.Terms = terms(fit.Factor("plot"))
	Near(t, "ratio of plots", math.Exp(Must(fit.Regress(t.Context(), data, spec)).Coefficients()[1].Value), 5, 1e-9)
}

func TestRankAndWarnings(t *testing.T) {
	data, z := read("testdata/plants.csv"), terms(fit.Log("size"))
	regress := func(s fit.Spec) *fit.Regression { return Must(fit.Regress(t.Context(), data, s)) }
	poisson, clumped := regress(fit.Spec{Response: "count", Family: fit.Poisson, Terms: z}), regress(fit.Spec{Response: "count", Family: fit.NegativeBinomial, Terms: z})
	if ranked := Must(fit.Rank(t.Context(), poisson, clumped)); ranked[0].Fit != clumped || ranked[1].Delta != poisson.AIC()-clumped.AIC() || ranked[0].Weight < 0.999 {
		t.Errorf("ranks %v", ranked)
	}
	if !strings.Contains(strings.Join(poisson.Warnings(), ""), "vary") || clumped.Warnings() != nil {
		t.Errorf("warnings %q and %q", poisson.Warnings(), clumped.Warnings())
	}
	mixed := fit.Spec{Response: "mass", Family: fit.LogNormal, Terms: z, Random: groups("plot")}
	ranked := Must(fit.Rank(t.Context(), regress(fit.Spec{Response: "mass", Terms: z}), regress(mixed)))
	mixed.ML = true
	Near(t, "AIC after REML", ranked[0].AIC, regress(mixed).AIC(), 1e-9)
	Fault(t, Err(fit.Rank(t.Context(), poisson, regress(fit.Spec{Response: "count", Family: fit.Poisson}))), offtake.ErrMismatch, "rows")
	Fault(t, Err(fit.Rank(t.Context(), poisson, regress(fit.Spec{Response: "count", Terms: z}))), offtake.ErrMismatch, "counts")
}

// Units, and a variable far from 0, change no likelihood.
func TestFitsDoNotDependOnUnits(t *testing.T) {
	data := Must(read("testdata/plants.csv").Derive("far", func(r fit.Row) float64 { return 1e6 * (r.Number("size") + 2000) }))
	for _, spec := range []fit.Spec{{Response: "y", ML: true}, {Response: "seeds", Trials: "trials", Family: fit.Logit}} {
		at := func(column string) float64 {
			spec.Terms, spec.Random = terms(fit.Polynomial(fit.Linear(column), 2)), []fit.Random{{Group: "plant", Slopes: terms(fit.Linear(column))}}
			return Must(fit.Regress(t.Context(), data, spec)).LogLikelihood()
		}
		Near(t, spec.Response, at("far"), at("size"), 1e-8)
	}
}
