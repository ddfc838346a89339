// Rate-variability asks which vital rates move lambda the most, once each is
// weighed by how much it varies. It follows chapter 6 of Zuidema (2000).
package main

//go:generate go run . -refresh

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/ranks"
	"github.com/offtake-go/offtake/examples/internal/sixspecies"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/stat"
)

//go:embed expected.csv
var expected string

var example = study.Study{
	Name:     "rate-variability",
	Title:    "Variance-standardised perturbation of six plants (Zuidema 2000, chapter 6)",
	Expected: expected,
	Differs: map[string]string{
		"chlorocardium_lambda": "The printed rates leave out two small transitions.",
	},
	Random: true,
	Run:    run,
}

func main() { study.Main(example) }

// The kinds of rate that the thesis tells apart. Sprouting counts as reproduction.
const (
	survival     = "Survival"
	growth       = "Growth"
	shrinkage    = "Shrinkage"
	reproduction = "Reproduction"
)

var kinds = []string{survival, growth, shrinkage, reproduction}

// A rate is the result for one vital rate of one species.
type rate struct {
	sensitivity.Influence
	genus, kind                string
	cv, lambdaCV, firstOrderCV float64
}

// The measures that the tables and figures compare.
func absSensitivity(x rate) float64 { return math.Abs(x.Sensitivity) }
func absElasticity(x rate) float64  { return math.Abs(x.Elasticity) }
func rateCI(x rate) float64         { return x.Rate.CI95() }
func rateCV(x rate) float64         { return x.cv }
func lambdaCI(x rate) float64       { return x.Lambda.CI95() }
func lambdaCV(x rate) float64       { return x.lambdaCV }
func firstOrderCI(x rate) float64   { return x.FirstOrderCI95() }
func firstOrderCV(x rate) float64   { return x.firstOrderCV }

func run(ctx context.Context, r *study.Report) error {
	species, err := sixspecies.All()
	if err != nil {
		return err
	}
	summary := r.Table("species", "Lambda when all rates vary at once, and the rates that matter most",
		"Species", "Rates", "Lambda", "95% of draws", "Largest elasticity", "Largest spread of lambda")
	var rates []rate
	for i, s := range species {
		settings := sensitivity.DrawSettings{Draws: 1500, Seed: r.Seed*uint64(len(species)) + uint64(i)}
		own, err := vary(ctx, s, settings)
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		all, err := sensitivity.LambdaInterval(ctx, s.Model, s.Uncertainties, settings)
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		r.Result(strings.ToLower(genus(s))+"_lambda", all.Lambda)
		summary.Row(s.Name, strconv.Itoa(len(own)), study.Fixed(all.Lambda, 3), study.Fixed(all.Low, 3)+" to "+study.Fixed(all.High, 3),
			where(own, func(x rate) bool { return x.ElasticityRank == 1 })[0].Name, where(own, func(x rate) bool { return x.SpreadRank == 1 })[0].Name)
		rates = append(rates, own...)
	}
	compare(r, rates)
	tabulate(r, rates)
	return draw(r, species, rates)
}

// vary perturbs each rate of a species that has any variation.
func vary(ctx context.Context, s sixspecies.Species, settings sensitivity.DrawSettings) ([]rate, error) {
	varying := slices.DeleteFunc(slices.Clone(s.Uncertainties), func(u sensitivity.Uncertainty) bool { return u.SD == 0 && u.Group == "" })
	influences, err := sensitivity.VarianceStandardised(ctx, s.Model, varying, settings)
	if err != nil {
		return nil, err
	}
	rates := make([]rate, len(influences))
	for k, f := range influences {
		x := rate{Influence: f, genus: genus(s), kind: kindOf(s.Model, f.Name)}
		if x.cv, err = f.Rate.CV(); err != nil {
			return nil, err
		}
		if x.lambdaCV, err = f.Lambda.CV(); err != nil {
			return nil, err
		}
		if x.firstOrderCV, err = f.FirstOrderCV(); err != nil {
			return nil, err
		}
		rates[k] = x
	}
	return rates, nil
}

// compare sets importance against variability, over all species.
func compare(r *study.Report, rates []rate) {
	r.Result("spearman_sensitivity_ci", ranks.Spearman(column(rates, absSensitivity), column(rates, rateCI)))
	r.Result("spearman_elasticity_cv", ranks.Spearman(column(rates, absElasticity), column(rates, rateCV)))
	r.Result("first_order_r2", logR2(rates, firstOrderCI, lambdaCI))
	r.Result("largest_lambda_ci", slices.Max(column(rates, lambdaCI)))

	byElasticity := where(rates, func(x rate) bool { return x.ElasticityRank <= 5 })
	bySpread := where(rates, func(x rate) bool { return x.SpreadRank <= 5 })
	share := func(top []rate, kind string) float64 { return float64(len(ofKind(top, kind))) / float64(len(top)) }
	r.Result("top5_survival_by_elasticity", share(byElasticity, survival))
	r.Result("top5_survival_by_variance", share(bySpread, survival))
	r.Result("top5_growth_by_variance", share(bySpread, growth))

	r.Published("first_order_cv_r2", logR2(rates, firstOrderCV, lambdaCV), 0.95, "log CV of lambda on log of elasticity times CV of the rate")
	r.Published("rates", float64(len(rates)), 188, "number of rates that vary")
}

func tabulate(r *study.Report, rates []rate) {
	t := r.Table("rates", "Every rate", "Species", "Rate", "Kind", "Value", "Draws kept", "Mean", "SD", "CI95", "CV",
		"Lambda mean", "Lambda SD", "Lambda CI95", "Lambda CV", "Sensitivity", "Elasticity", "First-order CI95", "First-order CV",
		"Rank by sensitivity", "Rank by elasticity", "Rank by CI95 of lambda")
	t.FileOnly = true
	for _, x := range rates {
		row := []string{x.genus, x.Name, x.kind, study.Digits(x.Value, 4), strconv.Itoa(x.Kept)}
		for _, v := range []float64{x.Rate.Mean, x.Rate.SD, rateCI(x), x.cv, x.Lambda.Mean, x.Lambda.SD, lambdaCI(x), x.lambdaCV,
			x.Sensitivity, x.Elasticity, firstOrderCI(x), x.firstOrderCV} {
			row = append(row, study.Digits(v, 5))
		}
		t.Row(append(row, strconv.Itoa(x.SensitivityRank), strconv.Itoa(x.ElasticityRank), strconv.Itoa(x.SpreadRank))...)
	}
}

func genus(s sixspecies.Species) string { return strings.Fields(s.Name)[0] }

func kindOf(p *matrix.Parametric, name string) string {
	for _, r := range p.Rates() {
		switch stages := p.Stages(); {
		case r.Name != name:
		case r.Kind == matrix.Survival:
			return survival
		case r.Kind == matrix.Move && slices.Index(stages, r.To) > slices.Index(stages, r.From):
			return growth
		case r.Kind == matrix.Move:
			return shrinkage
		}
	}
	return reproduction
}

func where(rates []rate, keep func(rate) bool) []rate {
	return slices.DeleteFunc(slices.Clone(rates), func(x rate) bool { return !keep(x) })
}

func ofKind(rates []rate, kind string) []rate {
	return where(rates, func(x rate) bool { return x.kind == kind })
}

func column(rates []rate, measure func(rate) float64) (values []float64) {
	for _, x := range rates {
		values = append(values, measure(x))
	}
	return values
}

// logR2 returns the R² of a regression of log y on log x.
func logR2(rates []rate, x, y func(rate) float64) float64 {
	logs := func(measure func(rate) float64) []float64 {
		return column(rates, func(v rate) float64 { return math.Log(measure(v)) })
	}
	return math.Pow(stat.Correlation(logs(x), logs(y), nil), 2)
}
