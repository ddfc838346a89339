package sensitivity

import (
	"context"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
)

// A design is a set of models as points in one space: of cells or of parameters.
type design struct {
	lambdas      []float64
	values       [][]float64 // by model
	mean, slopes []float64   // the mean of values, and the gradient of lambda there

	ctx    context.Context // the first model's, or nil
	stages []string
	cells  []matrix.Entry
	params []matrix.Param
	first  *matrix.Parametric // nil for cells
}

func newDesign[M *matrix.Model | *matrix.Parametric](given []M) (*design, error) {
	parametric, _ := any(given).([]*matrix.Parametric)
	models, _ := any(given).([]*matrix.Model)
	for k, p := range parametric {
		m, err := p.At(nil)
		if err != nil {
			return nil, fmt.Errorf("model %d: %w", k+1, err)
		}
		models = append(models, m)
	}
	d := &design{ctx: contextOf(models[0]), stages: models[0].Stages()}
	for k, m := range models {
		place := fmt.Sprintf("model %d", k+1)
		lambda, err := m.Lambda()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
		if err := sameStages(place, m, "model 1", models[0]); err != nil {
			return nil, err
		}
		d.lambdas = append(d.lambdas, lambda)
	}
	if parametric != nil {
		return d, d.byParams(parametric, models)
	}
	return d, d.byCells(models)
}

func (d *design) average() {
	d.mean = slices.Clone(d.values[0]) // so that a constant keeps its value exactly
	for k, values := range d.values {
		for i, x := range values {
			d.mean[i] += (x - d.mean[i]) / float64(k+1)
		}
	}
}

func (d *design) byCells(models []*matrix.Model) error {
	// Entries come column by column, so only one column's cells are looked up at a time.
	inColumn, slot := make([][]int, len(d.stages)), make([]int, len(d.stages))
	for _, m := range models {
		values, from := make([]float64, len(d.cells)), -1
		for _, e := range m.Entries() {
			if e.From != from {
				from = e.From
				for _, k := range inColumn[from] {
					slot[d.cells[k].To] = k
				}
			}
			if k := slot[e.To]; k >= len(d.cells) || d.cells[k].To != e.To || d.cells[k].From != from {
				slot[e.To], inColumn[from] = len(d.cells), append(inColumn[from], len(d.cells))
				d.cells, values = append(d.cells, matrix.Entry{To: e.To, From: from}), append(values, 0)
			}
			values[slot[e.To]] += e.Value
		}
		d.values = append(d.values, values)
	}
	for k, values := range d.values {
		d.values[k] = append(values, make([]float64, len(d.cells)-len(values))...)
	}
	d.average()
	return nil
}

func (d *design) byParams(parametric []*matrix.Parametric, models []*matrix.Model) error {
	first := parametric[0]
	d.params = append([]matrix.Param{}, first.Params()...)
	for k, p := range parametric {
		place, params := fmt.Sprintf("model %d", k+1), p.Params()
		if len(params) != len(d.params) {
			return check.Errorf(offtake.ErrMismatch, place, "has %d parameters, but model 1 has %d; give a missing rate as 0", len(params), len(d.params))
		}
		same, err := first.With(byName(params))
		if err != nil {
			return fmt.Errorf("%s does not fit model 1: %w", place, err)
		}
		m, err := same.At(nil)
		if err != nil {
			return err
		}
		if err := sameMatrix(place, models[k], "model 1 with its values", m); err != nil {
			return err
		}
		values := make([]float64, len(params))
		for i, param := range same.Params() {
			values[i] = param.Value
		}
		d.values = append(d.values, values)
	}
	d.average()
	d.first = first
	return nil
}

// at returns the model that has the given values, and its parametric form if it has one.
func (d *design) at(values []float64) (m *matrix.Model, p *matrix.Parametric, err error) {
	if d.first == nil {
		cells := slices.Clone(d.cells)
		for k, x := range values {
			cells[k].Value = x
		}
		m, err = matrix.FromEntries(len(d.stages), cells, matrix.WithStages(d.stages...))
		return m.WithContext(d.ctx), nil, err
	}
	named := make(map[string]float64, len(values))
	for i, x := range values {
		named[d.params[i].Name] = x
	}
	if p, err = d.first.With(named); err == nil {
		m, err = p.At(nil)
	}
	return m, p, err
}

// slopedDesign is newDesign with the gradient of lambda at the mean.
func slopedDesign[M *matrix.Model | *matrix.Parametric](given []M) (*design, error) {
	d, err := newDesign(given)
	if err != nil {
		return nil, err
	}
	if err := d.differentiate(); err != nil {
		return nil, fmt.Errorf("mean of the models: %w", err)
	}
	return d, nil
}

func (d *design) differentiate() error {
	m, p, err := d.at(d.mean)
	if err != nil {
		return err
	}
	if p == nil {
		r, err := dominant(m)
		if err != nil {
			return err
		}
		for _, cell := range d.cells {
			d.slopes = append(d.slopes, r.v[cell.To]*r.w[cell.From])
		}
		return nil
	}
	r, err := OfLambda(p)
	if err != nil {
		return err
	}
	for _, effect := range r.Effects {
		d.slopes = append(d.slopes, effect.Sensitivity)
	}
	return nil
}

func (d *design) result(observed float64, contributions []float64) (_ *LTRE, err error) {
	l := &LTRE{Observed: observed, Explained: kernel.Sum(contributions)}
	if !check.IsFinite(l.Observed) || !check.IsFinite(l.Explained) {
		return nil, errOverflow("variation in lambda")
	}
	if d.params != nil {
		for i, param := range d.params {
			l.Params = append(l.Params, Contribution{param.Name, contributions[i]})
		}
		return l, nil
	}
	for k, x := range contributions {
		d.cells[k].Value = x
	}
	if l.Entries, err = fromEntries(d.stages, d.cells); err != nil {
		return nil, err
	}
	return l, nil
}

// sameStages checks that m, at place, has the stages and the interval of other.
func sameStages(place string, m *matrix.Model, otherName string, other *matrix.Model) error {
	switch stages := other.Stages(); {
	case m.Len() != len(stages):
		return check.Errorf(offtake.ErrShape, place, "has %d stages, but %s has %d", m.Len(), otherName, len(stages))
	case m.Interval() != other.Interval():
		return check.Errorf(offtake.ErrMismatch, place, "has a step of %v years, but %s has %v", m.Interval(), otherName, other.Interval())
	default:
		for i, name := range m.Stages() {
			if name != stages[i] {
				return check.At(offtake.ErrMismatch, place, i+1, 0, "calls stage %d %q, but %s calls it %q", i+1, name, otherName, stages[i])
			}
		}
	}
	return nil
}

// sameMatrix is sameStages, and checks A too.
func sameMatrix(place string, m *matrix.Model, otherName string, other *matrix.Model) error {
	if err := sameStages(place, m, otherName, other); err != nil {
		return err
	}
	a, b := m.A(), other.A()
	for _, e := range slices.Concat(m.Entries(), other.Entries()) {
		if x, y := a.At(e.To, e.From), b.At(e.To, e.From); max(x-y, y-x) > 1e-9*max(x, y) {
			return check.At(offtake.ErrMismatch, place, e.To+1, e.From+1, "has A[%d,%d] = %v, but %s has %v", e.To+1, e.From+1, x, otherName, y)
		}
	}
	return nil
}

func byName(params []matrix.Param) map[string]float64 {
	values := make(map[string]float64, len(params))
	for _, param := range params {
		values[param.Name] = param.Value
	}
	return values
}
