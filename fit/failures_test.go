package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	. "github.com/offtake-go/offtake/internal/testsupport/expect"
)

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func TestFailuresAreNamed(t *testing.T) {
	data, size := read("testdata/plants.csv"), fit.Linear("size")
	rng := draw.Stream(1, 0)
	for _, c := range []struct {
		name  string
		value func(fit.Row) float64
	}{
		{"large", func(r fit.Row) float64 { return indicator(r.Number("size") > 5) }},
		{"wet lives", func(r fit.Row) float64 { return max(r.Number("alive"), indicator(r.Label("site") == "wet")) }},
		{"barren", func(r fit.Row) float64 { return r.Number("count") * indicator(r.Label("site") != "dry") }},
		{"one", func(fit.Row) float64 { return 1 }},
		{"girth", func(r fit.Row) float64 { return math.Pi * r.Number("size") }},
		{"even", func(r fit.Row) float64 { return 3 + math.Mod(r.Number("trials"), 2) }},
		{"by plant", func(r fit.Row) float64 { return math.Mod(r.Number("plant"), 2) }},
		{"alternating", func(r fit.Row) float64 { return math.Mod(r.Number("year"), 2) + 0.01*rng.NormFloat64() }},
		{"straight", func(r fit.Row) float64 { return r.Number("size")*(1+0.01*r.Number("size")) + 0.1*rng.NormFloat64() }},
		{"row", func(fit.Row) float64 { return rng.Float64() }},
		{"tag", func(r fit.Row) float64 { return r.Number("plant") }},
	} {
		data = Must(data.Derive(c.name, c.value))
	}
	saturating := fit.Curve{Columns: []string{"size"}, Params: []string{"top", "half"}, Start: []float64{20, 10},
		Func: func(p, x []float64) float64 { return p[0] * x[0] / (math.Abs(p[1]) + x[0]) }}
	panicking := saturating
	panicking.Func = func(_, x []float64) float64 { return x[3] }
	for _, c := range []struct {
		spec  fit.Spec
		kind  offtake.Kind
		place string
	}{
		{fit.Spec{Response: "large", Family: fit.Logit, Terms: terms(fit.Factor("site"), size)}, fit.ErrSeparation, `term "size"`},
		{fit.Spec{Response: "large", Family: fit.Probit, Terms: terms(size)}, fit.ErrSeparation, `term "size"`},
		{fit.Spec{Response: "wet lives", Family: fit.CLogLog, Terms: terms(size, fit.Factor("site"))}, fit.ErrSeparation, `term "site=wet"`},
		{fit.Spec{Response: "wet lives", Family: fit.Logit, Exposure: "years", Terms: terms(size, fit.Factor("site"))}, fit.ErrSeparation, `term "site=wet"`},
		{fit.Spec{Response: "wet lives", Family: fit.Logit, Terms: terms(fit.Factor("site")), Random: groups("plot")}, fit.ErrSeparation, `term "site=wet"`},
		{fit.Spec{Response: "barren", Family: fit.NegativeBinomial, Terms: terms(size, fit.Factor("site"))}, fit.ErrSeparation, `term "site=dry"`},
		{fit.Spec{Response: "one", Family: fit.Logit, Terms: terms(size)}, fit.ErrSeparation, `term "intercept"`},
		{fit.Spec{Response: "one", Family: fit.TruncatedPoisson}, fit.ErrSeparation, `term "intercept"`},
		{fit.Spec{Response: "by plant", Family: fit.Logit, Random: groups("plant")}, fit.ErrSeparation, `random effect "plant"`},
		{fit.Spec{Response: "y", Terms: terms(size, fit.Factor("site"), fit.Linear("girth"))}, fit.ErrCollinear, `term "girth": cannot be told apart from size in`},
		{fit.Spec{Response: "y", Terms: terms(fit.Factor("one"))}, fit.ErrCollinear, `term "one"`},
		{fit.Spec{Response: "y", Random: groups("plant", "tag")}, fit.ErrCollinear, `term "sd(`},
		{fit.Spec{Response: "alternating", Random: groups("year", "plot"), Terms: terms(fit.Factor("year"))}, fit.ErrZeroVariance, `random effect "year"`},
		{fit.Spec{Response: "alternating", Random: groups("plot")}, fit.ErrZeroVariance, `random effect "plot"`},
		{fit.Spec{Response: "even", Family: fit.Poisson, Random: groups("plot")}, fit.ErrZeroVariance, `random effect "plot"`},
		{fit.Spec{Response: "mass", Family: fit.LogNormal, Terms: terms(fit.Log("size")), Random: []fit.Random{{Group: "site", Slopes: terms(size)}, {Group: "plot"}}}, fit.ErrZeroVariance, `random effect "site", term "size"`},
		{fit.Spec{Response: "even", Family: fit.NegativeBinomial}, fit.ErrZeroVariance, `term "theta"`},
		{fit.Spec{Response: "girth", Terms: terms(size)}, fit.ErrZeroVariance, `term "sd"`},
		{fit.Spec{Response: "girth", Family: fit.Gamma, Terms: terms(fit.Log("size"))}, fit.ErrZeroVariance, `term "shape"`},
		{fit.Spec{Response: "y", Terms: terms(fit.Factor("row"))}, fit.ErrTooFewRows, `term "row=`},
		{fit.Spec{Response: "y", Random: groups("row")}, fit.ErrTooFewRows, `random effect "row"`},
		{fit.Spec{Response: "y", Random: groups("one")}, fit.ErrTooFewRows, `random effect "one"`},
		{fit.Spec{Response: "y", Autoregressive: fit.Autoregressive{Individual: "row", Time: "year"}}, fit.ErrTooFewRows, "Autoregressive"},
		{fit.Spec{Response: "straight", Curve: saturating}, offtake.ErrNoConvergence, `term "`},
		{fit.Spec{Response: "y", Curve: panicking}, offtake.ErrPanic, "Curve.Func"},
		{fit.Spec{Response: "y", Autoregressive: fit.Autoregressive{Individual: "plot", Time: "year"}}, offtake.ErrDuplicate, "is also recorded"},
		{fit.Spec{Response: "y", Terms: terms(fit.Linear("site"))}, offtake.ErrMismatch, "Factor"},
		{fit.Spec{Response: "y", Terms: terms(fit.Log("count"))}, offtake.ErrRange, `column "count", row`},
		{fit.Spec{Response: "y", Terms: terms(fit.Linear("height"))}, offtake.ErrUnknown, "height"},
		{fit.Spec{Response: "y", Terms: terms(fit.Term{})}, offtake.ErrMissing, "term"},
		{fit.Spec{Response: "seeds", Family: fit.Logit}, offtake.ErrRange, "Trials"},
		{fit.Spec{Response: "mass", Family: fit.Poisson}, offtake.ErrRange, "whole number"},
		{fit.Spec{Response: "count", Family: fit.TruncatedPoisson}, offtake.ErrRange, "zeros"},
		{fit.Spec{Response: "y", Exposure: "years"}, offtake.ErrMismatch, "Exposure"},
		{fit.Spec{Response: "count", Family: fit.Poisson, Variance: terms(size)}, offtake.ErrMismatch, "Variance"},
		{fit.Spec{}, offtake.ErrMissing, "Response"},
	} {
		r, err := fit.Regress(t.Context(), data, c.spec)
		if Fault(t, err, c.kind, c.place); r != nil {
			t.Errorf("%v has the coefficients %v", c.spec, r.Coefficients())
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit.Regress(ctx, data, fit.Spec{Response: "y", Random: groups("plot")}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}

// One plant far beyond the rest has a fitted chance of 1 to rounding, for which R warns.
func TestAnOutlierIsNotSeparation(t *testing.T) {
	x, y := []float64{1, 2, 3, 4, 5, 6, 7, 8}, []float64{0, 1, 0, 0, 1, 1, 0, 1}
	slope := func(x, y []float64) float64 {
		data := Must(fit.NewData(fit.Numbers("x", x), fit.Numbers("y", y)))
		return Must(Must(fit.Regress(t.Context(), data, fit.Spec{Response: "y", Family: fit.Logit, Terms: terms(fit.Linear("x"))})).Coefficient("x")).Value
	}
	Near(t, "slope", slope(append(x, 5000), append(y, 1)), slope(x, y), 1e-8)
}

// Whatever the rows, a fit is a typed error or has finite numbers throughout.
func TestHostileDataGiveNoNaN(t *testing.T) {
	for trial := range *studies * 5 {
		rng := draw.Stream(2, trial)
		n, scale := 1+rng.IntN(25), math.Pow(10, float64(rng.IntN(13)-6))
		spec := fit.Spec{Response: "y", Family: fit.Family(rng.IntN(int(fit.Gamma) + 1)), Terms: terms(fit.Linear("x"))}
		x, y, g, time := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range n {
			x[i], y[i], g[i], time[i] = scale*math.Exp(2*rng.NormFloat64()), math.Exp(3*rng.NormFloat64()), float64(rng.IntN(4)), float64(i)
			if spec.Family >= fit.Logit && spec.Family <= fit.CLogLog {
				y[i] = float64(rng.IntN(2))
			} else if spec.Family >= fit.Poisson && spec.Family < fit.Gamma {
				y[i] = math.Ceil(y[i])
			}
		}
		switch kind := rng.IntN(6); {
		case kind == 0:
			spec.Random = groups("g")
		case kind == 1:
			spec.Terms, spec.Curve = nil, fit.Hossfeld("x")
		case kind == 2 && spec.Family <= fit.LogNormal:
			spec.Variance, spec.Autoregressive = spec.Terms, fit.Autoregressive{Individual: "g", Time: "time"}
		}
		data := Must(fit.NewData(fit.Numbers("x", x), fit.Numbers("y", y), fit.Numbers("g", g), fit.Numbers("time", time)))
		r, err := fit.Regress(t.Context(), data, spec)
		if err != nil {
			if e, typed := errors.AsType[*offtake.Error](err); !typed || e.Kind == offtake.ErrPanic {
				t.Errorf("trial %d, %v: %v", trial, spec, err)
			}
			continue
		}
		all := []float64{r.AIC()}
		for _, c := range r.Coefficients() {
			all = append(all, c.Value, c.Low, c.High, c.StdErr, c.P)
		}
		for _, e := range r.Residuals() {
			all = append(all, e.Fitted, e.Pearson, e.Quantile)
		}
		if slices.ContainsFunc(all, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			t.Errorf("trial %d, %v: %v", trial, spec, all)
		}
		if _, err := r.Predict(data, 0); err != nil && !errors.Is(err, offtake.ErrDiverges) {
			t.Errorf("trial %d, %v: %v", trial, spec, err)
		}
		if trial%20 == 0 {
			_, _ = r.PredictNew(data, 0) // it must end
		}
	}
}

func TestNilValuesGiveErrors(t *testing.T) {
	var r *fit.Regression
	var d *fit.Data
	if r.Len()+len(r.Coefficients())+len(r.Residuals())+len(r.Warnings())+len(r.Dropped())+d.Len()+len(d.Names()) != 0 || r.AIC() != 0 || r.Covariance() != nil {
		t.Error("nothing has something")
	}
	for _, err := range []error{Err(r.Predict(d, 0)), Err(r.Draw(nil)), Err(r.Effects("g")), Err(d.Where(nil)), Err(d.Pair("a", "b")), Err(d.With()),
		Err(fit.Regress(t.Context(), d, fit.Spec{Response: "y"})), Err(fit.Rank(t.Context(), r)), Err(fit.Function[complex128](r, fit.Conditions{})),
		Err(fit.Propagate(t.Context(), r, fit.Settings{}, fit.Measure("x", func(*fit.Regression) (float64, error) { return 0, nil })))} {
		Fault(t, err, offtake.ErrMissing, "nil")
	}
}
