package fielddata_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/benchmarks/internal/timing"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/census"
)

// byR times a job of testdata/fit.R on one thread, and checks its answer against ours.
func byR(job string, data *fit.Data, want, tolerance float64, columns ...string) timing.Timed {
	return func(b *testing.B) float64 {
		if exec.Command("Rscript", "-e", "library(lme4)").Run() != nil {
			b.Skip("install R and lme4")
		}
		rows := make([][]string, data.Len())
		for _, name := range columns {
			for i, label := range expect.Must(data.Labels(name)) {
				rows[i] = append(rows[i], label)
			}
		}
		lines := []string{strings.Join(columns, ",")}
		for _, row := range rows {
			lines = append(lines, strings.Join(row, ","))
		}
		path := filepath.Join(b.TempDir(), "data.csv")
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			b.Fatal(err)
		}
		r := exec.Command("Rscript", "testdata/fit.R", job, path)
		r.Env, r.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"), os.Stderr
		var nanoseconds, answer float64
		if _, err := fmt.Sscan(string(expect.Must(r.Output())), &nanoseconds, &answer); err != nil {
			b.Fatal(err)
		}
		expect.Near(b, "R's answer", answer, want, tolerance)
		b.ReportMetric(nanoseconds, "ns/op")
		return nanoseconds
	}
}

// heliconia pairs each measured plant of Bruna et al. (2023) with its next year.
func heliconia(b *testing.B) *fit.Data {
	data := expect.Must(expect.Must(census.ReadDataFile(expect.Reference(b, "heliconia_survey.csv"), census.ReadSettings{})).Pair("plant_id", "year"))
	data = expect.Must(data.Where(func(r fit.Row) bool {
		fate := r.Label("census_status_next")
		return r.Label("census_status") == "measured" && r.Number("ht") > 0 && r.Number("year_next") == r.Number("year")+1 && (fate == "measured" || fate == "dead")
	}))
	data = expect.Must(data.Derive("alive", func(r fit.Row) float64 { return map[string]float64{"measured": 1}[r.Label("census_status_next")] }))
	return expect.Must(data.Derive("z_next", func(r fit.Row) float64 {
		if r.Number("alive") == 1 && r.Number("ht_next") > 0 {
			return math.Log(r.Number("ht_next"))
		}
		return math.NaN()
	}))
}

// BenchmarkMixedModels sets two fits with crossed plots and years beside lme4's.
func BenchmarkMixedModels(b *testing.B) {
	data := heliconia(b)
	for _, spec := range []fit.Spec{{Name: "growth", Response: "z_next"}, {Name: "survival", Response: "alive", Family: fit.Logit}} {
		spec.Terms, spec.Random = []fit.Term{fit.Log("ht")}, []fit.Random{{Group: "plot_id"}, {Group: "year"}}
		b.Run(spec.Name, func(b *testing.B) {
			regress := func() *fit.Regression { return expect.Must(fit.Regress(b.Context(), data, spec)) }
			timing.Versus(b, byR(spec.Name, data, regress().LogLikelihood(), 1e-7, spec.Response, "ht", "plot_id", "year"), timing.Repeat(func() { regress() }))
		})
	}
}

// BenchmarkFitBootstrap refits the ice plant's model and finds its lambda 1,000
// times, beside base R.
func BenchmarkFitBootstrap(b *testing.B) {
	data := expect.Must(census.ReadDataFile(expect.Reference(b, "iceplant.csv"), census.ReadSettings{}))
	data = expect.Must(data.Derive("recruit", func(r fit.Row) float64 { return map[string]float64{"": 1}[r.Label("log_size")] }))
	regress := func(data *fit.Data, s fit.Spec) *fit.Regression {
		return expect.Must(fit.Regress(b.Context(), data, s))
	}
	z := []fit.Term{fit.Linear("log_size")}
	model := expect.Must(census.FromFits(census.SizeFits{
		Size:     "log_size",
		Survival: regress(data, fit.Spec{Response: "survival", Family: fit.Logit, Terms: z}),
		Growth:   regress(data, fit.Spec{Response: "log_size_next", Terms: z}),
		Fecundity: []*fit.Regression{
			regress(data, fit.Spec{Response: "repro", Family: fit.Logit, Terms: z}),
			regress(data, fit.Spec{Response: "flower_n", Family: fit.Poisson, Terms: z}),
			regress(data, fit.Spec{Response: "recruit", Family: fit.Poisson, Exposure: "flower_n", Pooled: true}),
		},
		Offspring: regress(expect.Must(data.Where(func(r fit.Row) bool { return r.Number("recruit") == 1 })), fit.Spec{Name: "recruit size", Response: "log_size_next"}),
	}))
	median := func() float64 {
		lambda := expect.Must(fit.Propagate(b.Context(), model, fit.Settings{Replicates: 1000}, fit.Measure("lambda", (*census.SizeModel).Lambda)))[0]
		return lambda.Values[len(lambda.Values)/2]
	}
	timing.Versus(b, byR("bootstrap", data, median(), 0.005, "log_size", "log_size_next", "survival", "repro", "flower_n"), timing.Repeat(func() { median() }))
}

// taggedPlants simulates plants that are seen for five years, in 20 plots.
func taggedPlants(plants int) *fit.Data {
	rng := rand.New(rand.NewPCG(1, 2))
	var id, plot, year, x, y, alive []float64
	for p := range plants {
		own := 0.7*rng.NormFloat64() + 0.5*math.Sin(float64(p%20))
		for t := range 5 {
			size := rng.NormFloat64()
			eta := own + 0.5*math.Cos(float64(t)) + 0.8*size
			id, plot, year, x = append(id, float64(p)), append(plot, float64(p%20)), append(year, float64(t)), append(x, size)
			y, alive = append(y, eta+0.5*rng.NormFloat64()), append(alive, math.Floor(rng.Float64()+1/(1+math.Exp(-eta))))
		}
	}
	return expect.Must(fit.NewData(fit.Numbers("id", id), fit.Numbers("plot", plot), fit.Numbers("year", year),
		fit.Numbers("x", x), fit.Numbers("y", y), fit.Numbers("alive", alive)))
}

// BenchmarkFitScaling fits 1,000 and 10,000 plants of five rows each, and reports
// how many times the time and the memory the second takes.
func BenchmarkFitScaling(b *testing.B) {
	x, all := []fit.Term{fit.Linear("x")}, []fit.Random{{Group: "id"}, {Group: "plot"}, {Group: "year"}}
	for _, spec := range []fit.Spec{
		{Name: "logistic", Response: "alive", Family: fit.Logit, Terms: x},
		{Name: "autoregressive", Response: "y", Terms: x, Variance: x, Autoregressive: fit.Autoregressive{Individual: "id", Time: "year"}},
		{Name: "mixed", Response: "y", Terms: x, Random: all},
		{Name: "mixed-logistic", Response: "alive", Family: fit.Logit, Terms: x, Random: all},
	} {
		var nanoseconds, bytes float64
		for _, plants := range []int{1000, 10_000} {
			b.Run(fmt.Sprintf("%s/%d", spec.Name, plants), func(b *testing.B) {
				data := taggedPlants(plants)
				var before, later runtime.MemStats
				runtime.ReadMemStats(&before)
				b.ReportAllocs()
				time := timing.OnCores(1, timing.Repeat(func() { expect.Must(fit.Regress(b.Context(), data, spec)) }))(b)
				runtime.ReadMemStats(&later)
				memory := float64(later.TotalAlloc-before.TotalAlloc) / float64(b.N)
				if nanoseconds > 0 {
					b.ReportMetric(time/nanoseconds, "times-the-time")
					b.ReportMetric(memory/bytes, "times-the-memory")
				}
				nanoseconds, bytes = time, memory
			})
		}
	}
}
