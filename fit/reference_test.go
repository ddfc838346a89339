package fit_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/offtake-go/offtake/fit"
	. "github.com/offtake-go/offtake/internal/testsupport/expect"
)

// read returns a file that R wrote, with every column that can be as numbers.
func read(path string) *fit.Data {
	file := Must(os.Open(path))
	defer file.Close()
	records := Must(csv.NewReader(file).ReadAll())
	var columns []fit.Column
	for j, name := range records[0] {
		labels, numbers, numeric := make([]string, len(records)-1), make([]float64, len(records)-1), true
		for i, record := range records[1:] {
			if numbers[i] = math.NaN(); record[j] != "NA" {
				x, err := strconv.ParseFloat(record[j], 64)
				labels[i], numbers[i], numeric = record[j], x, numeric && err == nil
			}
		}
		if columns = append(columns, fit.Labels(name, labels)); numeric {
			columns[j] = fit.Numbers(name, numbers)
		}
	}
	return Must(fit.NewData(columns...))
}

func terms(all ...fit.Term) []fit.Term { return all }

func groups(names ...string) (all []fit.Random) {
	for _, name := range names {
		all = append(all, fit.Random{Group: name})
	}
	return all
}

func relative(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.9g, want %.9g within a share of %g", what, got, want, tolerance)
	}
}

// The values are those of testdata/reference.R.
func TestAgainstR(t *testing.T) {
	plants, fits := read("testdata/plants.csv"), read("testdata/fits.csv")
	z, site, serial := terms(fit.Log("size")), fit.Factor("site"), fit.Autoregressive{Individual: "plant", Time: "year"}
	slopes := func(group, other string) []fit.Random { return []fit.Random{{Group: group, Slopes: z}, {Group: other}} }
	for _, c := range []struct {
		fit.Spec
		// Where R's standard errors are of another kind, this is how near they are:
		// its optim has the observed information, and glmer.nb holds theta fixed.
		otherErrors float64
	}{
		{Spec: fit.Spec{Name: "terms", Response: "y", Terms: terms(fit.Polynomial(fit.Linear("size"), 2), site, fit.Interaction(fit.Linear("size"), site))}},
		{Spec: fit.Spec{Name: "no intercept", Response: "y", NoIntercept: true, Terms: terms(site, fit.Interaction(site, z[0]))}},
		{Spec: fit.Spec{Name: "weights", Response: "y", Terms: z, Offset: fit.Linear("years"), Weights: "trials"}},
		{Spec: fit.Spec{Name: "lognormal", Response: "mass", Family: fit.LogNormal, Terms: z}},
		{Spec: fit.Spec{Name: "logit", Response: "alive", Family: fit.Logit, Terms: terms(z[0], site.Against("wet"))}},
		{Spec: fit.Spec{Name: "probit", Response: "seeds", Trials: "trials", Family: fit.Probit, Terms: z}},
		{Spec: fit.Spec{Name: "cloglog", Response: "alive", Family: fit.CLogLog, Terms: z, Offset: fit.Log("years")}},
		{Spec: fit.Spec{Name: "poisson", Response: "count", Family: fit.Poisson, Terms: z, Exposure: "years"}},
		{Spec: fit.Spec{Name: "negative binomial", Response: "count", Family: fit.NegativeBinomial, Terms: z, Exposure: "years"}},
		{Spec: fit.Spec{Name: "gamma", Response: "mass", Family: fit.Gamma, Terms: z}},
		{fit.Spec{Name: "exposure", Response: "alive", Family: fit.Logit, Terms: z, Exposure: "years"}, 0.1},
		{Spec: fit.Spec{Name: "truncated poisson", Response: "count", Family: fit.TruncatedPoisson, Terms: z}},
		{Spec: fit.Spec{Name: "truncated negative binomial", Response: "count", Family: fit.TruncatedNegativeBinomial, Terms: z}},
		{Spec: fit.Spec{Name: "variance", Response: "y", Terms: z, Variance: z, ML: true}},
		{Spec: fit.Spec{Name: "autoregressive", Response: "y", Terms: z, Variance: z, Autoregressive: serial}},
		{Spec: fit.Spec{Name: "third order", Response: "y", Terms: z, Autoregressive: fit.Autoregressive{Individual: "plant", Time: "year", Order: 3}}},
		{Spec: fit.Spec{Name: "curve", Response: "growth", Curve: fit.Hossfeld("size")}},
		{Spec: fit.Spec{Name: "curve with errors", Response: "growth", Curve: fit.Hossfeld("size"), Variance: terms(fit.Linear("size")), Autoregressive: serial, ML: true}},
		{Spec: fit.Spec{Name: "crossed", Response: "y", Terms: z, Random: groups("plot", "year")}},
		{Spec: fit.Spec{Name: "nested", Response: "y", Terms: z, Weights: "trials", Random: []fit.Random{{Group: "plot"}, {Group: "subplot", Within: "plot"}}, ML: true}},
		{Spec: fit.Spec{Name: "slopes", Response: "y", Terms: z, Random: slopes("plant", "year")}},
		{Spec: fit.Spec{Name: "mixed with errors", Response: "y", Terms: z, Variance: z, Autoregressive: serial, Random: slopes("plot", "")[:1]}},
		{Spec: fit.Spec{Name: "mixed logit", Response: "alive", Family: fit.Logit, Terms: z, Random: groups("plot", "year")}},
		{Spec: fit.Spec{Name: "mixed probit", Response: "seeds", Trials: "trials", Family: fit.Probit, Terms: z, Random: slopes("plant", "plot")}},
		{Spec: fit.Spec{Name: "mixed poisson", Response: "count", Family: fit.Poisson, Terms: z, Exposure: "years", Random: groups("plot")}},
		{fit.Spec{Name: "mixed negative binomial", Response: "count", Family: fit.NegativeBinomial, Terms: z, Exposure: "years", Random: groups("plot")}, 0.005},
	} {
		t.Run(c.Name, func(t *testing.T) {
			data := plants
			if c.Family == fit.TruncatedPoisson || c.Family == fit.TruncatedNegativeBinomial {
				data = Must(plants.Where(func(r fit.Row) bool { return r.Number("count") > 0 }))
			}
			r, err := fit.Regress(t.Context(), data, c.Spec)
			if err != nil {
				t.Fatal(err)
			}
			want := Must(fits.Where(func(r fit.Row) bool { return r.Label("fit") == c.Name }))
			values, errors, got := Must(want.Numbers("value")), Must(want.Numbers("stderr")), r.Coefficients()
			if len(got) != len(values)-1 {
				t.Fatalf("coefficients %v, want %v and no more", got, values)
			}
			for j, coefficient := range got {
				relative(t, coefficient.Name, coefficient.Value, values[j], 5e-5)
				if !math.IsNaN(errors[j]) {
					relative(t, "error of "+coefficient.Name, coefficient.StdErr, errors[j], max(5e-4, c.otherErrors))
				}
			}
			relative(t, "log likelihood", r.LogLikelihood(), values[len(got)], 1e-7)
		})
	}
}

// agree checks the two coefficients to 4 digits and their errors to 3.
func agree(t *testing.T, r *fit.Regression, rows int, logLikelihood float64, errors [2]float64, values ...float64) {
	t.Helper()
	if r.Len() != rows {
		t.Errorf("%v has %d rows, want %d", r.Spec(), r.Len(), rows)
	}
	for j, c := range r.Coefficients() {
		relative(t, r.Spec().String()+": "+c.Name, c.Value, values[j], 1e-4)
		if j < 2 && errors[j] != 0 {
			relative(t, r.Spec().String()+": error of "+c.Name, c.StdErr, errors[j], 1e-3)
		}
	}
	if logLikelihood != 0 {
		relative(t, r.Spec().String()+": log likelihood", r.LogLikelihood(), logLikelihood, 1e-7)
	}
}

func TestIcePlant(t *testing.T) {
	data, z := read(Reference(t, "iceplant.csv")), terms(fit.Linear("log_size"))
	regress := func(s fit.Spec) *fit.Regression { s.Terms = z; return Must(fit.Regress(t.Context(), data, s)) }
	agree(t, regress(fit.Spec{Response: "log_size_next"}), 233, 0, [2]float64{0.04768617, 0.02872476}, 0.02661467, 0.88970200, 0.67654493)
	agree(t, regress(fit.Spec{Response: "log_size_next", Variance: z, ML: true}), 233, -225.68715, [2]float64{}, 0.02861647, 0.89849039, 0.578756, -0.157635)
	agree(t, regress(fit.Spec{Response: "survival", Family: fit.Logit}), 276, 0, [2]float64{0.3135, 0.1436}, 2.6963494, 0.73122233)
	agree(t, regress(fit.Spec{Response: "flower_n", Family: fit.Poisson}), 134, 0, [2]float64{0.04525, 0.02380}, 1.56838301, 0.75304297)
	agree(t, regress(fit.Spec{Response: "flower_n", Family: fit.NegativeBinomial}), 134, -362.57451, [2]float64{0.06516, 0.04646}, 1.66609292, 0.63327699, 3.395490)
}

func TestHeliconia(t *testing.T) {
	data := Must(read(Reference(t, "heliconia_survey.csv")).Pair("plant_id", "year"))
	data = Must(data.Where(func(r fit.Row) bool {
		return r.Label("census_status") == "measured" && r.Number("ht") > 0 && r.Number("year_next") == r.Number("year")+1
	}))
	data = Must(data.Derive("z_next", func(r fit.Row) float64 {
		if r.Label("census_status_next") == "measured" && r.Number("ht_next") > 0 {
			return math.Log(r.Number("ht_next"))
		}
		return math.NaN()
	}))
	data = Must(data.Derive("alive", func(r fit.Row) float64 {
		if x, known := map[string]float64{"measured": 1, "dead": 0}[r.Label("census_status_next")]; known {
			return x
		}
		return math.NaN()
	}))
	spec := fit.Spec{Response: "z_next", Terms: terms(fit.Log("ht")), Random: groups("plot_id", "year")}
	agree(t, Must(fit.Regress(t.Context(), data, spec)), 46716, -17006.487, [2]float64{0.021607, 0.002235}, 0.505337, 0.859203, 0.347839, 0.029680, 0.060979)
	spec.Response, spec.Family = "alive", fit.Logit
	// The errors are from R's optimHess on Laplace's approximation, written out with
	// its modes solved to 1e-11. Those of lme4, 0.140278 and 0.038008, rest on
	// differences of rougher modes, and are 0.08% and 0.15% lower.
	agree(t, Must(fit.Regress(t.Context(), data, spec)), 48612, -6159.0995, [2]float64{0.140393, 0.038064}, -1.922583, 1.805840, 0.215106, 0.243626)
}
