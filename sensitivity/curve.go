package sensitivity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/warmroot"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// Curve returns lambda for each of the values of one parameter, with the others as
// they are. It is exact, where a sensitivity is only the slope at one point, and it
// is much faster than solving each model afresh. A value that the model refuses is
// an error. A density-dependent model is taken at low density. Each value costs one
// build of the matrix, and at most one lambda; [matrix.Parametric.WithContext] can
// cancel a long curve.
func Curve(p *matrix.Parametric, param string, values []float64) ([]float64, error) {
	b, err := newBase(p)
	if err != nil {
		return nil, err
	}
	k, err := paramIndex(p.Params(), param)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "values", "there are none")
	}
	solver, lambdas := b.resolver(), make([]float64, len(values))
	for _, point := range rising(values) {
		solver.values[k] = point.x
		if err = solver.build(); err == nil {
			lambdas[point.index], err = solver.lambdaAt(point.x)
		}
		if err != nil {
			return nil, fmt.Errorf("value %d: %w", point.index+1, err)
		}
	}
	return lambdas, nil
}

type point struct {
	x     float64
	index int
}

// rising returns x in rising order, with the position that each element had.
func rising(x []float64) []point {
	points := make([]point, len(x))
	for i := range x {
		points[i] = point{x[i], i}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	return points
}

// A base is a model whose parameters are about to vary. It is immutable.
type base struct {
	model  *matrix.Parametric
	values []float64
	stages int
	lambda float64
	hub    int // the stage with the most elasticity, or -1 if that is undefined
}

func newBase(p *matrix.Parametric) (*base, error) {
	m, err := p.At(nil)
	if err != nil {
		return nil, err
	}
	b := &base{model: p, stages: m.Len(), hub: -1}
	for _, param := range p.Params() {
		b.values = append(b.values, param.Value)
	}
	if r, err := dominant(m); err == nil {
		b.hub = floats.MaxIdx(floats.MulTo(make([]float64, b.stages), r.v, r.w))
	}
	b.lambda, err = m.Lambda()
	return b, err
}

// A resolver finds lambda again and again as parameters change. Set its values,
// call build, and if the model accepts them ask for lambda.
type resolver struct {
	*base
	values []float64

	next     matrix.Sequence
	empty    []float64 // nil, for the low-density matrix, if density matters
	entries  []matrix.Entry
	cells    []warmroot.Cell
	equation *warmroot.Equation // for cells; nil if the general solver must serve

	// The last solutions along a curve, as Newton's form of a parabola.
	known        int
	x, previous  float64
	y, dy, dydxx float64
}

func (b *base) resolver() *resolver {
	r := &resolver{base: b, values: slices.Clone(b.values), y: b.lambda}
	if !b.model.DensityDependent() {
		r.empty = make([]float64, b.stages)
	}
	r.next = b.model.Varying(func(values []float64) error {
		copy(values, r.values)
		return nil
	})
	// The elimination is not scaled, so it must first find the answer that is known.
	if b.hub >= 0 && r.build() == nil && r.compile() {
		if lambda, ok := r.equation.Solve(b.lambda); ok && math.Abs(lambda-b.lambda) <= 1e-11*b.lambda {
			return r
		}
	}
	r.equation = nil
	return r
}

func (r *resolver) build() error {
	entries, err := r.next(r.entries, r.empty)
	if err == nil {
		r.entries = entries
	}
	return err
}

func (r *resolver) compile() bool {
	r.cells = r.cells[:0]
	for _, e := range r.entries {
		r.cells = append(r.cells, warmroot.Cell{To: e.To, From: e.From})
	}
	r.equation = warmroot.Compile(r.stages, r.cells, r.hub)
	return r.equation != nil && r.load()
}

// load hands the entries to the equation, and reports whether they fit its pattern.
func (r *resolver) load() bool {
	if len(r.entries) != len(r.cells) {
		return false
	}
	values, slots := r.equation.Values, r.equation.Slots[:len(r.cells)]
	clear(values)
	for k, cell := range r.cells {
		e := &r.entries[k]
		if e.To != cell.To || e.From != cell.From {
			return false
		}
		values[slots[k]] += e.Value
	}
	return true
}

// solve returns lambda for the values last built.
func (r *resolver) solve(guess float64) (float64, error) {
	if r.equation != nil && (r.load() || r.compile()) {
		if lambda, ok := r.equation.Solve(guess); ok {
			return lambda, nil
		}
	}
	m, err := matrix.FromEntries(r.stages, r.entries)
	if err != nil {
		return 0, err
	}
	return m.Lambda()
}

// lambdaAt is solve for the point x of a curve. If the points come in order, the
// parabola through the last three guesses so well that one Newton step is enough.
func (r *resolver) lambdaAt(x float64) (float64, error) {
	guess := r.y + (x-r.x)*(r.dy+(x-r.previous)*r.dydxx)
	if !(guess > r.y/2 && guess < 2*r.y) {
		guess = r.y
	}
	y, err := r.solve(guess)
	if err != nil || r.known > 0 && x == r.x {
		return y, err
	}
	if r.known > 0 {
		dy := (y - r.y) / (x - r.x)
		if r.known > 1 {
			r.dydxx = (dy - r.dy) / (x - r.previous)
		}
		r.dy = dy
	}
	r.known, r.previous, r.x, r.y = r.known+1, r.x, x, y
	return y, nil
}
