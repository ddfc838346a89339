package main

import (
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// A profile is what the review asks of a model. Published matrices often lack
// an answer, such as a life span where the last stage is immortal. That one is
// then NaN, and gaps says why.
type profile struct {
	model
	gaps error

	lambda, withoutReproduction float64

	hasElasticities bool
	entries         sensitivity.Triangle // P, G and F
	rates           sensitivity.RateShares
	ratesTriangle   sensitivity.Triangle

	lifeSpan    float64
	durations   []float64
	generations [3]float64 // T, Ā and μ
}

func (p *profile) keep(x float64, err error) float64 {
	if err != nil {
		p.gaps = errors.Join(p.gaps, err)
		return math.NaN()
	}
	return x
}

func (p *profile) keepMean(age matrix.Age, err error) float64 { return p.keep(age.Mean, err) }

func describe(m model) profile {
	nan := math.NaN()
	p := profile{model: m, withoutReproduction: nan, lifeSpan: nan, generations: [3]float64{nan, nan, nan}}
	p.lambda = p.keep(m.Lambda())
	u, _, _, err := m.Parts()
	if err == nil {
		var barren *matrix.Model
		if barren, err = matrix.New(u); err == nil {
			p.withoutReproduction = p.keep(barren.Lambda())
			err = errors.Join(p.findElasticities(), p.findAges())
		}
	}
	p.gaps = errors.Join(p.gaps, err)
	return p
}

func (p *profile) findElasticities() error {
	kinds, err := sensitivity.ByKind(p.Model)
	if err != nil {
		return err
	}
	if p.rates, err = sensitivity.ByRate(p.Model); err != nil {
		return err
	}
	if p.entries, err = kinds.Total.Triangle(); err != nil {
		return err
	}
	p.ratesTriangle, err = p.rates.Triangle()
	p.hasElasticities = err == nil
	return err
}

// findAges follows the smallest kind of newborn, as the thesis does.
func (p *profile) findAges() error {
	stages, births := p.Stages(), slices.DeleteFunc(p.Entries(), func(e matrix.Entry) bool { return e.Part == matrix.U })
	first := 0
	if len(births) > 0 {
		first = slices.MinFunc(births, func(a, b matrix.Entry) int { return a.To - b.To }).To
	}
	c, err := p.Cohort(stages[first])
	if err != nil {
		return err
	}
	p.lifeSpan = p.keepMean(c.AgeOfResidents(stages[len(stages)-1]))
	for _, stage := range stages {
		p.durations = append(p.durations, p.keep(c.StageDuration(stage)))
	}
	p.generations = [3]float64{p.keep(p.GenerationTime()), p.keep(p.MeanAgeOfParents()), p.keepMean(c.GenerationTime())}
	return nil
}

// median returns that of the values that are not NaN, or NaN if there are none.
func median(x []float64) float64 {
	x = slices.DeleteFunc(slices.Sorted(slices.Values(x)), math.IsNaN)
	if len(x) == 0 {
		return math.NaN()
	}
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// A trait is one number of a profile.
type trait func(profile) float64

func stasis(p profile) float64   { return p.entries.Survival }
func survival(p profile) float64 { return p.rates.Survival }
func duration(p profile) float64 { return median(p.durations) }
func lambda(p profile) float64   { return p.lambda }

func (t trait) of(profiles []profile) []float64 {
	x := make([]float64, len(profiles))
	for i, p := range profiles {
		x[i] = t(p)
	}
	return x
}
