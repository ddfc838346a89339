// Field-data goes from records of tagged plants to the share of large ones that
// can be taken, with its uncertainty.
package main

//go:generate go run . -refresh

import (
	"context"
	_ "embed"
	"flag"
	"math"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/matrix/census"
	"github.com/offtake-go/offtake/sensitivity"
)

//go:embed expected.csv
var expected string

var (
	path       string
	above      float64
	replicates int
)

var example = study.Study{
	Name:     "field-data",
	Title:    "From tagged plants to a harvest with its uncertainty",
	Expected: expected,
	Random:   true,
	Flags: func(f *flag.FlagSet) {
		f.StringVar(&path, "data", "", "read the records in `FILE`, with the columns log_size, log_size_next, survival, repro and flower_n")
		f.Float64Var(&above, "above", 0, "take only plants of this `log_size` or more")
		f.IntVar(&replicates, "replicates", 1000, "the number of bootstrap resamples")
	},
	Run: run,
}

func main() { study.Main(example) }

const size = "log_size"

func isRecruit(r fit.Row) bool {
	return math.IsNaN(r.Number(size)) && !math.IsNaN(r.Number("log_size_next"))
}

// estimate makes the regressions, and the model from them.
func estimate(ctx context.Context, plants *fit.Data) (m *census.SizeModel, err error) {
	if plants, err = plants.Derive("recruit", func(r fit.Row) float64 { return indicator(isRecruit(r)) }); err != nil {
		return nil, err
	}
	recruits, err := plants.Where(isRecruit)
	regress := func(data *fit.Data, spec fit.Spec) (r *fit.Regression) {
		if err == nil {
			r, err = fit.Regress(ctx, data, spec)
		}
		return r
	}
	z := []fit.Term{fit.Linear(size)}
	fits := census.SizeFits{
		Size:     size,
		Survival: regress(plants, fit.Spec{Response: "survival", Family: fit.Logit, Terms: z}),
		Growth:   regress(plants, fit.Spec{Name: "growth", Response: "log_size_next", Terms: z}),
		Fecundity: []*fit.Regression{
			regress(plants, fit.Spec{Name: "flowering", Response: "repro", Family: fit.Logit, Terms: z}),
			regress(plants, fit.Spec{Name: "flowers", Response: "flower_n", Family: fit.Poisson, Terms: z}),
			regress(plants, fit.Spec{Name: "recruitment", Response: "recruit", Family: fit.Poisson, Exposure: "flower_n", Pooled: true}),
		},
		Offspring: regress(recruits, fit.Spec{Name: "recruit size", Response: "log_size_next"}),
	}
	if err != nil {
		return nil, err
	}
	return census.FromFits(fits)
}

func sustainableShare(m *census.SizeModel) (float64, error) {
	constant, err := m.Model()
	if err != nil {
		return 0, err
	}
	open, err := harvest.New(constant, harvest.Plan{Sizes: harvest.Above(above)})
	if err != nil {
		return 0, err
	}
	return open.SustainableShare()
}

func run(ctx context.Context, r *study.Report) error {
	plants, err := records(r)
	if err != nil {
		return err
	}
	model, err := estimate(ctx, plants)
	if err != nil {
		return err
	}
	response, err := sensitivity.OfLambda(model.Parametric())
	if err != nil {
		return err
	}
	spread, err := fit.Propagate(ctx, model, fit.Settings{Replicates: replicates, Seed: r.Seed, Progress: r.Progress("resampling")},
		fit.Measure("Growth rate λ (per year)", (*census.SizeModel).Lambda), fit.Measure("Sustainable share of large plants", sustainableShare))
	if err != nil {
		return err
	}
	if err := results(r, model, spread[0], spread[1]); err != nil {
		return err
	}
	return figures(r, model, response, spread)
}

func results(r *study.Report, model *census.SizeModel, lambda, share fit.Distribution) error {
	fitted := map[string]fit.Coefficient{}
	t := r.Table("coefficients", "Coefficients, with 95% intervals", "Coefficient", "Estimate", "Low", "High", "Simulated from")
	for _, regression := range model.Fits() {
		for _, c := range regression.Coefficients() {
			name, source := regression.Spec().Name+": "+c.Name, ""
			if fitted[name] = c; path == "" {
				source = study.Fixed(truth[name], 3)
			}
			t.Row(name, study.Fixed(c.Value, 3), study.Fixed(c.Low, 3), study.Fixed(c.High, 3), source)
		}
	}
	r.Result("growth_slope", fitted["growth: "+size].Value)
	r.Result("growth_sd", fitted["growth: sd"].Value)
	r.Result("survival_slope", fitted["survival: "+size].Value)
	r.Result("survival_slope_se", fitted["survival: "+size].StdErr)
	r.Result("flowering_slope", fitted["flowering: "+size].Value)
	r.Result("flowers_slope", fitted["flowers: "+size].Value)
	r.Result("lambda", lambda.Value)
	r.Result("lambda_low", lambda.Low)
	r.Result("lambda_high", lambda.High)
	r.Result("share", share.Value)
	r.Result("share_low", share.Low)
	r.Result("share_high", share.High)
	assured, err := share.Assured(0.9)
	r.Result("share_assured", assured)
	r.Result("unsustainable", float64(share.Unsustainable)/float64(len(share.Values)+share.Failed))
	r.Result("failed", float64(share.Failed))
	for _, warning := range append(model.Warnings(), share.Warnings...) {
		r.Note("Warning: %s", warning)
	}
	return err
}
