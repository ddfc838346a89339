package sensitivity

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// OfTransientGrowth returns the response of the mean factor by which the total
// abundance N grows in each of the first T steps from initial,
//
//	exp(r) = (N(T)/N(0))^(1/T)
//
// which is the short-term counterpart of lambda and tends to it. The derivatives
// are those of [OfAbundance], found by one pass back through time. The model may
// be density-dependent. The error is offtake.ErrUndefined if N(T) is 0.
//
// It costs two projections. With density dependence each step also calls the
// model's function four times for each parameter and for each stage that it reads.
func OfTransientGrowth(p *matrix.Parametric, initial []float64, steps int) (*Response, error) {
	s, err := newStepper(p, initial)
	if err != nil {
		return nil, err
	}
	r, slopes, err := s.transientRate(initial, steps)
	if err != nil {
		return nil, err
	}
	response, err := respond("transient growth", math.Exp(r), p.Params(), slopes, math.Exp(r))
	return marked(s.approximate, response), err
}

// OfTransientRate is [OfTransientGrowth] for the rate on the log scale,
//
//	r = log(N(T)/N(0)) / T
//
// The elasticities of r are those of exp(r) divided by r: they change sign in a
// declining population, and are undefined in a steady one.
func OfTransientRate(p *matrix.Parametric, initial []float64, steps int) (*Response, error) {
	s, err := newStepper(p, initial)
	if err != nil {
		return nil, err
	}
	r, slopes, err := s.transientRate(initial, steps)
	if err != nil {
		return nil, err
	}
	response, err := respond("transient rate", r, p.Params(), slopes, 1)
	return marked(s.approximate, response), err
}

// transientRate returns r and its derivative by each parameter.
func (s *stepper) transientRate(initial []float64, steps int) (_ float64, _ []float64, err error) {
	p, total := s.model, kernel.Sum(initial)
	if err := check.First(check.AtLeast("steps", steps, 1), check.Positive("initial abundance's total", total)); err != nil {
		return 0, nil, err
	}
	if !p.DensityDependent() && fitsAdjoint(len(initial), steps) {
		a := adjoints.Get().(*adjoint)
		defer adjoints.Put(a)
		if a.entries, err = s.next(a.entries, initial); err != nil {
			return 0, nil, err
		}
		if a.derivatives, err = p.Derivatives(a.derivatives, initial); err != nil {
			return 0, nil, err
		}
		if r, slopes, ok := a.rate(initial, steps); ok {
			s.approximate = p.Approximate(initial)
			return r, slopes, nil
		}
	}
	route, err := newPath(len(initial), steps)
	if err != nil {
		return 0, nil, err
	}
	totals, n := make([]float64, steps), make([]float64, len(initial))
	abundance := func(t int) []float64 {
		if !p.DensityDependent() {
			return initial // any abundance serves, and the true one may overflow
		}
		return floats.ScaleTo(n, totals[t], route.structure(t))
	}
	err = route.forward(initial, func(t int) ([]matrix.Entry, error) {
		if t > 0 {
			total *= route.growth[t-1]
		}
		if totals[t] = total; p.DensityDependent() && !check.IsFinite(total) {
			return nil, errOverflow("abundance")
		}
		return s.matrix(abundance(t))
	})
	if err != nil {
		return 0, nil, err
	}
	var slopes []float64
	err = route.backward(slices.Repeat([]float64{1}, len(initial)), func(t int, left, right []float64) ([]matrix.Entry, error) {
		jacobian, derivatives, err := s.slopes(abundance(t))
		if slopes == nil {
			slopes = make([]float64, len(derivatives))
		}
		addSlopes(slopes, derivatives, left, right)
		return jacobian, err
	})
	divide(slopes, float64(steps))
	return meanLog(route.growth), slopes, err
}

// meanLog returns the mean of the logarithms of x, whose elements are above 0.
func meanLog(x []float64) float64 {
	product, exponent := 1.0, 0
	for _, factor := range x {
		fraction, e := math.Frexp(factor)
		if product, exponent = product*fraction, exponent+e; product < 0.5 {
			product, exponent = 2*product, exponent-1
		}
	}
	return (math.Log(product) + float64(exponent)*math.Ln2) / float64(len(x))
}

// OfAbundance returns the response of the total abundance at the start and after
// each step, with a part for each stage. It follows Caswell (2007):
//
//	∂n(t+1)/∂θ = J(t) ∂n(t)/∂θ + (∂A/∂θ) n(t)
//
// where J is A, or [matrix.Parametric.Jacobian] if the model is
// density-dependent. The initial abundance does not depend on θ. Each step costs
// one projection for each parameter; [matrix.Parametric.WithContext] can cancel it.
func OfAbundance(p *matrix.Parametric, initial []float64, steps int) ([]*Response, error) {
	s, err := newStepper(p, initial)
	if err = check.First(err, check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	stages, params := p.Stages(), p.Params()
	width := len(params)
	if steps >= maxHeld/4/(len(stages)+1)/(width+3) { // an Effect takes 4 values, and a Response 3 times as many
		return nil, check.Errorf(offtake.ErrLimit, "steps", "%d steps of %d stages and %d parameters are too many to hold", steps, len(stages), width)
	}
	n, next := slices.Clone(initial), make([]float64, len(stages))
	dn, dnext := make([]float64, len(n)*width), make([]float64, len(n)*width) // a row for each stage
	all := make([]*Response, steps+1)
	for t := 0; ; t++ {
		if all[t], err = byStage(stages, params, n, dn); err != nil {
			return nil, err
		}
		if marked(s.approximate, all[t]); t == steps {
			return all, nil
		}
		jacobian, derivatives, err := s.slopes(n)
		if _, stopped := p.Begin(nil); err == nil {
			err = stopped
		}
		if err != nil {
			return nil, err
		}
		clear(next)
		for _, e := range s.entries {
			next[e.To] += e.Value * n[e.From]
		}
		directEffects(dnext, derivatives, n)
		for _, e := range jacobian {
			floats.AddScaled(dnext[e.To*width:][:width], e.Value, dn[e.From*width:][:width])
		}
		n, next, dn, dnext = next, n, dnext, dn
	}
}

// directEffects overwrites dst with (∂A/∂θ) n, with a row for each stage and a
// column for each parameter.
func directEffects(dst []float64, derivatives [][]matrix.Entry, n []float64) {
	clear(dst)
	for k, derivative := range derivatives {
		for _, e := range derivative {
			dst[e.To*len(derivatives)+k] += e.Value * n[e.From]
		}
	}
}

// byStage returns the response of the total of n, whose derivatives dn have a row
// for each stage.
func byStage(stages []string, params []matrix.Param, n, dn []float64) (*Response, error) {
	width := len(params)
	parts, sum := make([]*Response, len(stages)), make([]float64, width)
	for i, stage := range stages {
		row := dn[i*width:][:width]
		var err error
		if parts[i], err = respond(stage, n[i], params, row, 1); err != nil {
			return nil, err
		}
		floats.Add(sum, row)
	}
	total, err := respond("total abundance", kernel.Sum(n), params, sum, 1)
	if err != nil {
		return nil, err
	}
	total.Parts = parts
	return total, nil
}

// A stepper gives a model's matrix and its derivatives at each abundance in turn.
// It finds them only once if they are constant.
type stepper struct {
	model       *matrix.Parametric
	next        matrix.Sequence
	entries     []matrix.Entry
	jacobian    []matrix.Entry
	derivatives [][]matrix.Entry
	approximate bool // at any abundance so far
}

func newStepper(p *matrix.Parametric, initial []float64) (*stepper, error) {
	next, err := p.Begin(nil)
	if err != nil {
		return nil, err
	}
	stages := p.Stages()
	return &stepper{model: p, next: next}, check.Vector("initial abundance", initial, len(stages), stages)
}

func (s *stepper) matrix(n []float64) (_ []matrix.Entry, err error) {
	if s.entries == nil || s.model.DensityDependent() {
		s.entries, err = s.next(s.entries, n)
	}
	return s.entries, err
}

// slopes returns the derivatives of A(n) n by n, and of A by each parameter. It
// leaves A in s.entries.
func (s *stepper) slopes(n []float64) (jacobian []matrix.Entry, derivatives [][]matrix.Entry, err error) {
	if _, err := s.matrix(n); err != nil {
		return nil, nil, err
	}
	if s.derivatives == nil || s.model.DensityDependent() {
		if s.derivatives, err = s.model.Derivatives(s.derivatives, n); err != nil {
			return nil, nil, err
		}
		s.approximate = s.approximate || s.model.Approximate(n)
	}
	if !s.model.DensityDependent() {
		return s.entries, s.derivatives, nil
	}
	byDensity, err := s.model.DensityDerivatives(nil, n)
	s.jacobian = append(s.jacobian[:0], s.entries...)
	var column []matrix.Entry // with each row once
	place := make([]int, len(n))
	for k, derivative := range byDensity {
		if k == 0 || !storage.SameList(derivative, byDensity[k-1]) {
			column = column[:0]
			for _, e := range derivative {
				if at := place[e.To]; at >= len(column) || column[at].To != e.To {
					place[e.To], column = len(column), append(column, matrix.Entry{To: e.To})
				}
				column[place[e.To]].Value += e.Value * n[e.From]
			}
		}
		for _, e := range column {
			s.jacobian = append(s.jacobian, matrix.Entry{To: e.To, From: k, Value: e.Value})
		}
	}
	return s.jacobian, s.derivatives, err
}
