package main

import (
	_ "embed"
	"encoding/csv"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/bolivia"
	"github.com/offtake-go/offtake/examples/internal/edulis"
	"github.com/offtake-go/offtake/examples/internal/sixspecies"
	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/matrix"
)

// The growth forms, as COMPADRE spells them.
const (
	tree  = "Tree"
	palm  = "Palm"
	shrub = "Shrub"
)

// A model is one of those compared.
type model struct {
	*matrix.Model
	name, form string
}

// A reviewedModel is a row of the thesis's list.
type reviewedModel struct {
	species string
	stages  int
	lambda  float64
	id      string // in COMPADRE, if it is there
}

//go:embed models.csv
var reviewedModels string

func reviewed() ([]reviewedModel, error) {
	rows, err := csv.NewReader(strings.NewReader(reviewedModels)).ReadAll()
	if err != nil {
		return nil, err
	}
	var list []reviewedModel
	for _, row := range rows[1:] {
		stages, errStages := strconv.Atoi(row[1])
		lambda, errLambda := strconv.ParseFloat(row[2], 64)
		if err := errors.Join(errStages, errLambda); err != nil {
			return nil, err
		}
		list = append(list, reviewedModel{row[0], stages, lambda, row[3]})
	}
	return list, nil
}

// fromExamples returns the woody models of the other examples, in normal years
// and at low density.
func fromExamples() ([]model, error) {
	tigre, sena, err1 := bolivia.BrazilNut()
	precatoria, _, err2 := bolivia.Euterpe()
	crowded, err3 := edulis.Model()
	six, err4 := sixspecies.All()
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	models := []model{
		{tigre.Normal, "Bertholletia, El Tigre", tree},
		{sena.Normal, "Bertholletia, El Sena", tree},
		{precatoria, "Euterpe precatoria", palm},
	}
	var failure error
	add := func(p *matrix.Parametric, name, form string) {
		m, err := p.At(nil)
		models, failure = append(models, model{m, name, form}), errors.Join(failure, err)
	}
	add(crowded, "Euterpe edulis", palm)
	for _, s := range six {
		switch s.Name { // the others are a herb and two that are listed already
		case "Duguetia neglecta", "Chlorocardium rodiei":
			add(s.Model, s.Name, tree)
		case "Geonoma deversa":
			add(s.Model, "Geonoma, ramets", palm)
		}
	}
	return models, failure
}

// expand keeps a Brazil nut model's seedlings, and rebuilds its trees from size
// curves in classes of 2.5 cm, which no tree crosses in a year.
func expand(site bolivia.Site) (*matrix.Model, error) {
	survival := func(diameter float64) float64 {
		if diameter > 10 && diameter < 120 {
			return 0.995
		}
		return 0.985
	}
	trees, err := matrix.SizeCurves{
		Limits:   append([]float64{1}, study.Range(2.5, 180, 72)...),
		Survival: survival,
		Growth:   site.Growth,
		Fecundity: func(diameter float64) float64 { // of each survivor
			if diameter < 60 {
				return 0
			}
			return 3.6 * math.Exp(0.00715*(diameter-70)) / 0.995
		},
	}.Rates()
	if err != nil {
		return nil, err
	}
	rates, err := site.Normal.VitalRates()
	if err != nil {
		return nil, err
	}
	seedlings := site.Normal.Stages()[:bolivia.SeedlingClasses]
	rates = slices.DeleteFunc(rates, func(r matrix.Rate) bool { return !slices.Contains(seedlings, r.From) })
	for i, r := range rates {
		if r.Kind == matrix.Move && !slices.Contains(seedlings, r.To) {
			rates[i].To = trees[0].From
		}
	}
	cycle, err := matrix.NewLifeCycle(append(rates, trees...))
	if err != nil {
		return nil, err
	}
	return cycle.At(nil)
}
