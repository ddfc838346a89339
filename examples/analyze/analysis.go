package main

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// mostStages is the size above which a table of every elasticity is too large to give.
const mostStages = 3000

// An analysis is one line of -json. A nil is undefined, with its reason in Warnings.
type analysis struct {
	ID                string      `json:"id"`
	Stages            *int        `json:"stages"`
	Lambda            *float64    `json:"lambda"`
	StableStage       []float64   `json:"stable_stage"`
	ReproductiveValue []float64   `json:"reproductive_value"`
	Elasticity        [][]float64 `json:"elasticity"`
	DampingRatio      *float64    `json:"damping_ratio"`
	Irreducible       *bool       `json:"irreducible"`
	Primitive         *bool       `json:"primitive"`
	R0                *float64    `json:"r0"`
	LifeExpectancy    *float64    `json:"life_expectancy"` // in steps, from the first stage
	Warnings          []string    `json:"warnings"`
	Error             *string     `json:"error"`
}

func analyze(s subject) *analysis {
	a := &analysis{ID: s.ID, Warnings: append([]string{}, s.notes...)}
	if s.stages > 0 {
		a.Stages = &s.stages
	}
	if s.Err != nil {
		a.Error = new(s.Err.Error())
		return a
	}
	m := s.Model
	d := m.Diagnose()
	a.Irreducible, a.Primitive = &d.Irreducible, &d.Primitive
	a.Warnings = append(a.Warnings, d.Warnings()...)

	a.Lambda = a.number("lambda", m.Lambda)
	a.StableStage, _ = attempt(a, "stable_stage", m.StableStage)
	a.ReproductiveValue, _ = attempt(a, "reproductive_value", m.ReproductiveValue)
	a.Elasticity, _ = attempt(a, "elasticity", func() ([][]float64, error) { return elasticities(m) })
	a.DampingRatio = a.number("damping_ratio", m.DampingRatio)
	a.R0 = a.number("r0", s.parts.R0)
	a.LifeExpectancy = a.number("life_expectancy", func() (float64, error) { return lifeExpectancy(s.parts) })
	return a
}

// attempt returns a quantity, or notes why it has no value.
func attempt[T any](a *analysis, name string, compute func() (T, error)) (x T, ok bool) {
	value, err := compute()
	if err != nil {
		a.Warnings = append(a.Warnings, name+": "+err.Error())
		return x, false
	}
	return value, true
}

func (a *analysis) number(name string, compute func() (float64, error)) *float64 {
	if x, ok := attempt(a, name, compute); ok {
		return &x
	}
	return nil
}

func elasticities(m *matrix.Model) ([][]float64, error) {
	if m.Len() > mostStages {
		return nil, fmt.Errorf("not given for over %d stages", mostStages)
	}
	e, err := sensitivity.Elasticity(m)
	if err != nil {
		return nil, err
	}
	rows := make([][]float64, m.Len())
	for i := range rows {
		rows[i] = mat.Row(nil, i, e)
	}
	return rows, nil
}

// lifeExpectancy is in steps, and counts the first.
func lifeExpectancy(m *matrix.Model) (float64, error) {
	cohort, err := m.Cohort(m.Stages()[0])
	if err != nil {
		return 0, err
	}
	years, err := cohort.LifeExpectancy()
	return years / m.Interval(), err
}
