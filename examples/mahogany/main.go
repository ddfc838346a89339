// Mahogany compares logging rules for big-leaf mahogany in an individual-based
// model, after Grogan et al. (2014). The model's coefficients are calibrated to
// that paper's results; see README.md.
package main

import (
	"context"
	_ "embed"
	"errors"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

func main() { study.Main(example()) }

func example() study.Study {
	var o options
	return study.Study{
		Name:     "mahogany",
		Title:    "Logging rules for big-leaf mahogany (Grogan et al. 2014)",
		Expected: expected,
		Misses:   []string{"d80_r40_volume_share_year90"},
		Random:   true,
		Flags:    o.declare,
		Run:      func(ctx context.Context, r *study.Report) error { return run(ctx, findings{r, o.calibrated()}, o) },
	}
}

var rules = []rule{legal, {60, 0.4}, {60, 0.6}, {80, 0.2}, {80, 0.4}, {80, 0.6}}

func run(ctx context.Context, r findings, o options) error {
	in, err := o.inputs(ctx, r.Report)
	if err != nil {
		return err
	}
	c, stand := in.c, in.stand
	m, err := newModel(c, stand)
	if err != nil {
		return err
	}
	e := experiment{Settings: stochastic.Settings{
		Replicates: o.replicates, Steps: years, Seed: r.Seed, Progress: r.Progress("logging rules"),
	}}

	// What becomes of the stand without logging, and under each rule?
	values, wild, outcomes, err := e.outcomes(ctx, m, rules)
	if err != nil {
		return err
	}
	reportResults(r, values, o.standard())
	reportRules(r, outcomes)
	r.Figure("unlogged", unloggedFigure(wild))
	r.Figure("legal", legalFigure(outcomes[0]))
	r.Figure("rules", rulesFigure(outcomes))

	questions := []struct {
		name string
		ask  func() error
	}{
		{"life history", func() error { return lifeHistory(ctx, r, e, m, len(stand.Diameters)) }},
		{"field bounds", func() error { return reportBounds(ctx, r, e, c, stand, o.standard()) }},
		{"sensitivity", func() error { return varyRates(ctx, r, e, m) }},
		{"autocorrelation", func() error { return dropAutocorrelation(ctx, r, e, c, stand, wild, outcomes[0]) }},
		{"planting", func() error { return plant(ctx, r, e, m, outcomes[0]) }},
		{"ensemble", func() error { return varyFits(ctx, r, e, in.ensemble) }},
	}
	for _, q := range questions {
		// Another stand or species may have no answer to one of these.
		err := q.ask()
		if _, typed := errors.AsType[*offtake.Error](err); typed && !o.standard() {
			r.Note("The %s runs are left out: %v.", q.name, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// The least certain rates, with the names that the figure gives them.
var uncertain = map[string]string{
	"recruitment.gap_share":     "land in gaps",
	"recruitment.seed_survival": "seedling survival",
	"death.young_factor":        "mortality of young trees",
}

// varyRates asks how far the unlogged density in year 100 rests on those rates.
func varyRates(ctx context.Context, r findings, e experiment, m *forest.Model) error {
	e.Measures, e.Progress = densities[:1], r.Progress("sensitivity")
	variations, err := sensitivity.Vary(ctx, m.With, m.Params(), nil, sensitivity.VarySettings{
		Params:   []string{"death.young_factor", "recruitment.gap_share"},
		Percents: []float64{-50, -25, -10, 10, 25, 50},
		Outcome:  func(x *stochastic.Replicate) float64 { return x.Measures[0][years] },
		Runs:     e.Settings,
	})
	if err != nil {
		return err
	}
	// Without logging, the gap share and seed survival act only through their
	// product, so one set of runs serves both.
	for _, v := range variations {
		if v.Param == "recruitment.gap_share" {
			v.Param = "recruitment.seed_survival"
			variations = append(variations, v)
		}
	}
	return reportVariations(r, variations)
}

// dropAutocorrelation gives each tree a fresh growth error every year, with the
// same standard deviation, and compares the outcome with the base model's.
func dropAutocorrelation(ctx context.Context, r findings, e experiment, c forest.Coefficients, stand forest.Stand,
	wild unlogged, law logged,
) error {
	e.Progress = r.Progress("autocorrelation")
	with := variant{name: "with autocorrelation", unlogged: wild, logged: law}
	without := variant{name: "without"}
	var err error
	few := e.Settings
	few.Replicates = (few.Replicates + 3) / 4
	if with.cohort, err = followCohort(ctx, c, few); err != nil {
		return err
	}
	c.Growth.Autoregression = nil
	if without.cohort, err = followCohort(ctx, c, few); err != nil {
		return err
	}
	m, err := newModel(c, stand)
	if err != nil {
		return err
	}
	if without.unlogged, err = e.unlogged(ctx, m); err != nil {
		return err
	}
	if without.logged, err = e.logged(ctx, m, legal); err != nil {
		return err
	}
	reportVariants(r, with, without)
	return nil
}

// A variant is one version of the model and what it gives.
type variant struct {
	name     string
	unlogged unlogged
	logged   logged
	cohort   cohort
}
