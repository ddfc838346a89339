package fit_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	. "github.com/offtake-go/offtake/internal/testsupport/expect"
)

func parameter(j int) fit.Statistic[*fit.Regression] {
	return fit.Measure("parameter", func(r *fit.Regression) (float64, error) {
		_, values := r.Estimates()
		return values[j], nil
	})
}

// Where the model is true, either method gives the standard errors again.
func TestDrawsHaveTheStandardErrors(t *testing.T) {
	for k, c := range truths() {
		c.spec.Response = "y"
		r := Must(fit.Regress(t.Context(), c.simulate(draw.Stream(8, k)), c.spec))
		var statistics []fit.Statistic[*fit.Regression]
		for j := range c.values {
			statistics = append(statistics, parameter(j))
		}
		for tolerance, s := range map[float64]fit.Settings{0.15: {Method: fit.FromCovariance, Replicates: 1000}, 0.5: {Unit: "group", Replicates: 60}} {
			for j, d := range Must(fit.Propagate(t.Context(), r, s, statistics...)) {
				want := r.Coefficients()[j]
				relative(t, c.spec.String()+": error of "+want.Name, d.StdErr, want.StdErr, tolerance)
				if d.Failed > 0 || d.Value != want.Value || !(d.Low < d.Value && d.Value < d.High) {
					t.Errorf("%v, %s: %v with %d failures", c.spec, want.Name, d.Interval, d.Failed)
				}
			}
		}
	}
}

func TestResamplingPlotsSeesWhatRowsHide(t *testing.T) {
	data := truth{row: func(_ *rand.Rand, _, a, _ float64) float64 { return a }}.simulate(draw.Stream(1, 1))
	r := Must(fit.Regress(t.Context(), data, fit.Spec{Response: "y"}))
	sd := r.Coefficients()[1].Value
	for unit, n := range map[string]float64{"": simulatedGroups * simulatedYears, "group": simulatedGroups} {
		relative(t, "error by "+unit, Must(fit.Propagate(t.Context(), r, fit.Settings{Unit: unit}, parameter(0)))[0].StdErr, sd/math.Sqrt(n), 0.05)
	}
}

// Tables derived from one another are resampled together.
func TestFitsShareTheirResample(t *testing.T) {
	data := read("testdata/plants.csv")
	wet := Must(data.Where(func(r fit.Row) bool { return r.Label("site") == "wet" }))
	twice := Must(wet.Derive("twice", func(r fit.Row) float64 { return 2 * r.Number("y") }))
	set := fit.Set{Must(fit.Regress(t.Context(), wet, fit.Spec{Response: "y"})), Must(fit.Regress(t.Context(), twice, fit.Spec{Response: "twice"})),
		Must(fit.Regress(t.Context(), data, fit.Spec{Response: "mass"}))}
	for _, unit := range []string{"", "plant"} {
		d := Must(fit.Propagate(t.Context(), set, fit.Settings{Unit: unit, Replicates: 50}, fit.Measure("ratio", func(s fit.Set) (float64, error) {
			return s[1].Coefficients()[0].Value / s[0].Coefficients()[0].Value, nil
		})))[0]
		Near(t, "spread of the ratio", d.StdErr, 0, 1e-12)
	}
}

func TestFailedAndUnsustainableDrawsAreCounted(t *testing.T) {
	r := Must(fit.Regress(t.Context(), read("testdata/plants.csv"), fit.Spec{Response: "y"}))
	mean := r.Coefficients()[0]
	surplus := fit.Measure("surplus", func(r *fit.Regression) (float64, error) {
		_, values := r.Estimates()
		switch z := (values[0] - mean.Value) / mean.StdErr; {
		case z < -1:
			return 0, &offtake.Error{Kind: offtake.ErrUnsustainable}
		case z > 2:
			return math.NaN(), nil
		default:
			return 1 + z, nil
		}
	})
	calls := 0
	s := fit.Settings{Method: fit.FromCovariance, Replicates: 4000, Seed: 3, Workers: 1, Progress: func(int, int) { calls++ }}
	d := Must(fit.Propagate(t.Context(), r, s, surplus))[0]
	Near(t, "share unsustainable", float64(d.Unsustainable)/4000, 0.1587, 0.02)
	Near(t, "share failed", float64(d.Failed)/4000, 0.0228, 0.008)
	if calls != 4000 || d.Low != 0 || len(d.Values)+d.Failed != 4000 || !strings.Contains(strings.Join(d.Warnings, ""), "draws failed") {
		t.Errorf("%d calls, %v, warnings %q", calls, d.Interval, d.Warnings)
	}
	// The failures are at the top, but count against: 70% lie between z = -0.591 and 2.
	assured := Must(d.Assured(0.7))
	Near(t, "assured", assured, 1-0.591, 0.07)
	Near(t, "its chance", d.Chance(assured), 0.7, 1e-12)
	Near(t, "assured at 90%", Must(d.Assured(0.9)), 0, 0)
	Fault(t, Err(d.Assured(0.999)), offtake.ErrUndefined, "failed")
	Fault(t, Err(d.Assured(90)), offtake.ErrRange, "probability")

	for _, s.Method = range []fit.Method{fit.Resample, fit.FromCovariance} {
		s.Replicates, s.Workers = 100, 1
		one := Must(fit.Propagate(t.Context(), r, s, surplus))
		if s.Workers = 4; !reflect.DeepEqual(one, Must(fit.Propagate(t.Context(), r, s, surplus))) {
			t.Error("the result depends on the workers")
		}
	}
}

func TestPropagateRefusals(t *testing.T) {
	data := read("testdata/plants.csv")
	regress := func(s fit.Spec) *fit.Regression { s.Response = "y"; return Must(fit.Regress(t.Context(), data, s)) }
	plain, mixed := regress(fit.Spec{}), regress(fit.Spec{Random: groups("plot", "year")})
	serial := regress(fit.Spec{Autoregressive: fit.Autoregressive{Individual: "plant", Time: "year"}})
	Fault(t, Err(fit.Propagate(t.Context(), mixed, fit.Settings{}, parameter(0))), offtake.ErrMissing, "Unit")
	Fault(t, Err(fit.Propagate(t.Context(), serial, fit.Settings{Unit: "year"}, parameter(0))), offtake.ErrMismatch, "plant")
	Fault(t, Err(fit.Propagate(t.Context(), plain, fit.Settings{Unit: "tag"}, parameter(0))), offtake.ErrUnknown, "tag")
	Fault(t, Err(fit.Propagate(t.Context(), plain, fit.Settings{Level: 95}, parameter(0))), offtake.ErrRange, "Level")
	Fault(t, Err(fit.Propagate(t.Context(), plain, fit.Settings{})), offtake.ErrEmpty, "statistics")
	inDraws := func(f func() error) error {
		return Err(fit.Propagate(t.Context(), plain, fit.Settings{Replicates: 20}, fit.Measure("x", func(r *fit.Regression) (float64, error) {
			if r == plain {
				return 0, nil
			}
			return 0, f()
		})))
	}
	Fault(t, inDraws(func() error { panic("lost") }), offtake.ErrPanic, "lost")
	Fault(t, inDraws(func() error { return &offtake.Error{Kind: offtake.ErrDiverges} }), offtake.ErrDiverges, "20 of 20 draws failed")

	warnings := Must(fit.Propagate(t.Context(), mixed, fit.Settings{Unit: "plot", Replicates: 10}, parameter(0)))[0].Warnings
	if len(warnings) != 2 || !strings.Contains(warnings[0], "same groups of year") || !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "Only 8") }) {
		t.Errorf("warnings %q", warnings)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := fit.Propagate(ctx, plain, fit.Settings{Replicates: 1_000_000, Progress: func(int, int) { cancel() }}, parameter(0)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gives %v", err)
	}
}

func TestACategoryOfOnePlotIsNamed(t *testing.T) {
	rng := draw.Stream(1, 0)
	var y, plot, rare, even []float64
	for i := range 150 {
		y, plot = append(y, rng.NormFloat64()), append(plot, float64(i%30))
		rare, even = append(rare, math.Min(1, float64(i%30))), append(even, float64(i%2))
	}
	data := Must(fit.NewData(fit.Numbers("y", y), fit.Numbers("plot", plot), fit.Numbers("rare", rare), fit.Numbers("even", even)))
	for _, column := range []string{"rare", "even"} {
		r := Must(fit.Regress(t.Context(), data, fit.Spec{Response: "y", Terms: []fit.Term{fit.Factor(column)}}))
		d := Must(fit.Propagate(t.Context(), r, fit.Settings{Unit: "plot", Replicates: 200}, parameter(0)))[0]
		if strings.Contains(strings.Join(d.Warnings, " "), column+"=0 lies in only 1 of") != (column == "rare") {
			t.Errorf("%s has the warnings %q", column, d.Warnings)
		}
	}
}
