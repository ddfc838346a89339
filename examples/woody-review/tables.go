package main

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/ranks"
	"github.com/offtake-go/offtake/examples/internal/study"
	"gonum.org/v1/gonum/stat"
)

// mostShown is the number of models that are printed, or named in a figure.
const mostShown = 40

// cells formats the values, with a dash for one that the model lacks.
func cells(places int, values ...float64) []string {
	out := make([]string, len(values))
	for i, x := range values {
		if out[i] = "-"; !math.IsNaN(x) {
			out[i] = study.Fixed(x, places)
		}
	}
	return out
}

func tabulate(r *study.Report, profiles []profile) {
	growth := r.Table("elasticities", "Growth, and elasticities to entries (P, G, F) and to vital rates",
		"Model", "Stages", "λ", "λ of U", "P", "G", "F", "Survival", "Growth", "Shrinkage", "Fecundity")
	ages := r.Table("ages", "Ages in years", "Model", "Life span", "Median stage duration", "T", "Ā", "μ")
	durations := r.Table("durations", "Stage durations", "Model", "Stage", "Years")
	gaps := r.Table("gaps", "Why results are missing", "Model", "Reason")
	durations.FileOnly, gaps.FileOnly = true, true
	if len(profiles) > mostShown {
		growth.FileOnly, ages.FileOnly = true, true
		r.Note("With -out, elasticities.csv and ages.csv have a row for each of the %d models.", len(profiles))
	}
	incomplete := 0
	for _, p := range profiles {
		shares := slices.Repeat([]float64{math.NaN()}, 7)
		if e, v := p.entries, p.rates; p.hasElasticities {
			shares = []float64{e.Survival, e.Growth, e.Fecundity, v.Survival, v.Growth, v.Shrinkage, v.Fecundity + v.Clonal}
		}
		growth.Row(slices.Concat([]string{p.name, strconv.Itoa(p.Len())}, cells(4, p.lambda, p.withoutReproduction), cells(3, shares...))...)
		ages.Row(slices.Concat([]string{p.name}, cells(1, p.lifeSpan, duration(p)), cells(1, p.generations[:]...))...)
		stages := p.Stages()
		for i, years := range cells(2, p.durations...) {
			durations.Row(p.name, stages[i], years)
		}
		if p.gaps != nil {
			incomplete++
			for _, reason := range slices.Compact(strings.Split(p.gaps.Error(), "\n")) {
				gaps.Row(p.name, reason)
			}
		}
	}
	if incomplete > 0 {
		r.Note("%d of the models lack some result. With -out, gaps.csv gives each reason.", incomplete)
	}
}

// summarise reports the mean elasticities, and what they go with.
func summarise(r *study.Report, profiles []profile) {
	mean := func(t trait) float64 { return stat.Mean(t.of(profiles), nil) }
	r.Published("models", float64(len(profiles)), 37, "compared here, and in the thesis")
	r.Published("mean_stasis_elasticity", mean(stasis), 0.83, "P, over those models")
	r.Published("mean_growth_elasticity", mean(func(p profile) float64 { return p.entries.Growth }), 0.15, "G")
	r.Published("mean_fecundity_elasticity", mean(func(p profile) float64 { return p.entries.Fecundity }), 0.03, "F, with C")
	correlate := func(id string, x, y trait, meaning string) {
		known := slices.DeleteFunc(slices.Clone(profiles), func(p profile) bool { return math.IsNaN(x(p)) })
		if rho := ranks.Spearman(x.of(known), y.of(known)); len(known) > 2 && !math.IsNaN(rho) {
			r.Extra(id, rho, meaning)
		}
	}
	correlate("stasis_duration_correlation", duration, stasis, "Spearman's, of P with median stage duration")
	correlate("stasis_lambda_correlation", lambda, stasis, "of P with λ")
}
