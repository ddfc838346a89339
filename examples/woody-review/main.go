// Woody-review rebuilds chapter 7 of Zuidema (2000): how far do the results of
// a matrix model for a woody plant reflect the way that the model was built?
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"slices"

	"github.com/offtake-go/offtake/examples/internal/bolivia"
	"github.com/offtake-go/offtake/examples/internal/study"
	"gonum.org/v1/gonum/floats"
)

//go:generate go run . -refresh

//go:embed expected.csv
var expected string

// A review holds the example's own flags.
type review struct {
	database string
	all      bool
}

func example() study.Study {
	var v review
	return study.Study{
		Name:     "woody-review",
		Title:    "Woody plants: what the construction of a model does to its results",
		Expected: expected,
		Differs: map[string]string{
			"original_survival_elasticity": "The thesis has 0.96 in chapter 7, but 0.97 in chapter 8.",
		},
		Flags: func(f *flag.FlagSet) {
			f.StringVar(&v.database, "db", "", "compare the reviewed models in this COMPADRE `file`, from compadre-db.org")
			f.BoolVar(&v.all, "all", false, "with -db, compare every tree, palm and shrub")
		},
		Run: v.run,
	}
}

func main() { study.Main(example()) }

func (v *review) run(ctx context.Context, r *study.Report) error {
	published, err := reviewed()
	if err != nil {
		return err
	}
	var models []model
	switch {
	case v.database != "":
		models, err = fromDatabase(r, v.database, v.all, published)
	case v.all:
		err = errors.New("-all needs a database: give one with -db")
	default:
		models, err = fromExamples()
	}
	if err != nil {
		return err
	}
	publishedGrowth(r, published)
	if err := compare(ctx, r, models); err != nil {
		return err
	}
	return moreClasses(r)
}

// publishedGrowth asks how near to 1 the growth rates of the 37 models are.
func publishedGrowth(r *study.Report, published []reviewedModel) {
	var lambdas []float64
	for _, p := range published {
		lambdas = append(lambdas, p.lambda)
	}
	near := floats.Count(func(x float64) bool { return x >= 0.97 && x <= 1.03 }, lambdas)
	r.Result("published_lambda_median", median(lambdas))
	r.Result("published_lambda_near_one", float64(near)/float64(len(lambdas)))
	drawPublished(r, published)
}

// compare sets the models' growth, elasticities and ages side by side.
func compare(ctx context.Context, r *study.Report, models []model) error {
	profiles, progress := make([]profile, len(models)), r.Progress("models")
	for i, m := range models {
		if err := ctx.Err(); err != nil {
			return err
		}
		profiles[i] = describe(m)
		progress(i+1, len(models))
	}
	tabulate(r, profiles)
	complete := slices.DeleteFunc(slices.Clone(profiles), func(p profile) bool { return !p.hasElasticities })
	if len(complete) == 0 {
		return errors.New("no model has elasticities by kind of transition")
	}
	if left := len(profiles) - len(complete); left > 0 {
		r.Note("%d of the %d models have no elasticities by kind, and are left out of the means and the figures.", left, len(profiles))
	}
	summarise(r, complete)
	drawComparison(r, complete)
	return nil
}

// moreClasses rebuilds one model with narrow classes, to see what follows.
func moreClasses(r *study.Report) error {
	_, sena, err := bolivia.BrazilNut()
	if err != nil {
		return err
	}
	narrow, err := expand(sena)
	if err != nil {
		return err
	}
	original := describe(model{name: "17 classes", form: tree, Model: sena.Normal})
	expanded := describe(model{name: "76 classes", form: tree, Model: narrow})
	r.Result("original_stasis_elasticity", original.entries.Survival)
	r.Result("original_life_span", original.lifeSpan)
	r.Result("original_survival_elasticity", original.rates.Survival)
	r.Result("expanded_stages", float64(narrow.Len()))
	r.Result("expanded_lambda", expanded.lambda)
	r.Result("expanded_stasis_elasticity", expanded.entries.Survival)
	r.Result("expanded_growth_elasticity", expanded.entries.Growth)
	r.Result("expanded_life_span", expanded.lifeSpan)
	r.Extra("expanded_survival_elasticity", expanded.rates.Survival, "scaled vital-rate elasticity")
	drawClasses(r, original, expanded)
	return errors.Join(original.gaps, expanded.gaps)
}
