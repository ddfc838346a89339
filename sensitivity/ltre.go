package sensitivity

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// An LTRE is the result of a life table response experiment, which traces an
// observed difference or variance in lambda back to its sources (Caswell 2001).
type LTRE struct {
	// Observed is the difference, or the sample variance, of the models' lambdas.
	Observed float64

	// Explained is the sum of the contributions. They are of first order, so they
	// can be trusted only if it is close to Observed.
	Explained float64

	// Entries holds the contribution of each matrix entry if the models are
	// constant ones, and is nil otherwise.
	Entries *Matrix

	// Params holds the contribution of each parameter if the models are
	// parametric, and is nil otherwise.
	Params []Contribution
}

// A Contribution is the part of a difference or a variance in lambda that is due to
// one parameter.
type Contribution struct {
	Param string
	Value float64
}

// FixedLTRE breaks down λ(treatment) - λ(reference). The contribution of x, which is
// an entry of a constant model or a parameter of a parametric one, is
//
//	(x(treatment) - x(reference)) ∂λ/∂x
//
// with the derivative taken midway between the two. For several treatments, compare
// each with one reference, such as their mean.
//
// The models must have the same stages and interval. Parametric models must differ
// only in their parameters' values, as [matrix.Parametric.With] makes them, and are
// taken at low density.
func FixedLTRE[M *matrix.Model | *matrix.Parametric](reference, treatment M) (*LTRE, error) {
	d, err := newDesign([]M{reference, treatment})
	if err != nil {
		return nil, err
	}
	contributions := floats.SubTo(make([]float64, len(d.slopes)), d.values[1], d.values[0])
	floats.Mul(contributions, d.slopes)
	return d.result(d.lambdas[1]-d.lambdas[0], contributions)
}

// RandomLTRE breaks down the variance of lambda among two or more models, such as a
// sample of sites or years. With derivatives taken at their mean, the contribution
// of x is that of its variance and half of each of its covariances (Horvitz,
// Schemske and Caswell 1997):
//
//	Σ over y of cov(x, y) ∂λ/∂x ∂λ/∂y
//
// It is negative for a rate that makes up for others. The models must agree as they
// must for [FixedLTRE].
func RandomLTRE[M *matrix.Model | *matrix.Parametric](models ...M) (*LTRE, error) {
	if err := check.AtLeast("number of models", len(models), 2); err != nil {
		return nil, err
	}
	d, err := newDesign(models)
	if err != nil {
		return nil, err
	}
	contributions, deviations := make([]float64, len(d.slopes)), make([]float64, len(d.slopes))
	for _, values := range d.values {
		floats.Mul(floats.SubTo(deviations, values, d.mean), d.slopes)
		floats.AddScaled(contributions, kernel.Sum(deviations)/float64(len(models)-1), deviations)
	}
	return d.result(stat.Variance(d.lambdas, nil), contributions)
}

// A design is a set of models as points in one space: of cells or of parameters.
type design struct {
	lambdas      []float64
	values       [][]float64 // by model
	mean, slopes []float64   // the mean of values, and the gradient of lambda there

	stages []string
	cells  []matrix.Entry
	params []matrix.Param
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
	d := &design{stages: models[0].Stages()}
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
	index := map[matrix.Entry]int{}
	for _, m := range models {
		for _, e := range m.Entries() {
			cell := matrix.Entry{To: e.To, From: e.From}
			if _, ok := index[cell]; !ok {
				index[cell], d.cells = len(d.cells), append(d.cells, cell)
			}
		}
	}
	for _, m := range models {
		values := make([]float64, len(d.cells))
		for _, e := range m.Entries() {
			values[index[matrix.Entry{To: e.To, From: e.From}]] += e.Value
		}
		d.values = append(d.values, values)
	}
	d.average()
	for k, x := range d.mean {
		d.cells[k].Value = x
	}
	mean, err := matrix.FromEntries(len(d.stages), d.cells, matrix.WithStages(d.stages...))
	if err != nil {
		return err
	}
	r, err := dominant(mean)
	if err != nil {
		return fmt.Errorf("mean of the models: %w", err)
	}
	for _, cell := range d.cells {
		d.slopes = append(d.slopes, r.v[cell.To]*r.w[cell.From])
	}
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
	for i, x := range d.mean {
		d.params[i].Value = x
	}
	mean, err := first.With(byName(d.params))
	if err != nil {
		return fmt.Errorf("mean of the models: %w", err)
	}
	r, err := OfLambda(mean)
	if err != nil {
		return fmt.Errorf("mean of the models: %w", err)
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
