// Package linprog solves small dense linear programmes, and verifies each
// answer.
//
// A simplex in plain floats is tried first, on a scaled problem: our own if that
// is large, and then gonum's. Either is believed only if a solution of the dual
// proves it optimal. They can call a feasible problem infeasible or singular, and
// can cycle, so every other outcome goes to a slower simplex in extended precision.
package linprog

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// A Row compares Coefficients·x with Bound.
type Row struct {
	Coefficients []float64
	Bound        float64
}

// A Problem is to maximise Gain·x over x ≥ 0. Its numbers must be finite.
type Problem struct {
	Gain          []float64
	Equal, AtMost []Row
}

// tolerance is the relative error allowed in each constraint and in the optimum.
const tolerance = 1e-9

// Maximise returns the optimal x. The error is ErrInfeasible if there is no x,
// and ErrDiverges if the gain is unbounded.
func Maximise(ctx context.Context, p Problem) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var s standard
	var x []float64
	if len(p.Equal)+len(p.AtMost) > fewRows {
		s = standardise(p, byLargest)
		x = s.byBasis(ctx, len(p.AtMost))
	}
	if x == nil {
		s = standardise(p, balance)
		x = s.fast(ctx)
	}
	if x == nil {
		var err error
		if x, err = s.precise(ctx); err != nil {
			return nil, err
		}
		if !s.feasible(x) {
			return nil, check.Errorf(offtake.ErrNoConvergence, "linear programme", "its solution failed verification")
		}
	}
	floats.Mul(x, s.unit)
	if !check.IsFinite(kernel.Sum(x)) {
		return nil, check.Errorf(offtake.ErrDiverges, "linear programme", "its solution is beyond the range of a float64")
	}
	return x[:len(p.Gain)], nil
}

// standard is to minimise c·x with a x = b and x ≥ 0. An unknown of the
// original problem is x times unit.
type standard struct {
	a          *mat.Dense
	b, c, unit []float64
}

// standardise adds slack, and scales rows and columns by powers of two, which
// is exact, with the factors that scale asks for.
func standardise(p Problem, scale func([]float64) float64) standard {
	rows := slices.Concat(p.Equal, p.AtMost)
	width := len(p.Gain) + len(p.AtMost)
	s := standard{mat.NewDense(len(rows), width, nil), make([]float64, len(rows)), make([]float64, width), slices.Repeat([]float64{1}, width)}
	for i, row := range rows {
		copy(s.a.RawRowView(i), row.Coefficients)
		s.b[i] = row.Bound
	}
	column := make([]float64, len(rows))
	for range 8 {
		for i := range rows {
			f := scale(s.a.RawRowView(i))
			floats.Scale(f, s.a.RawRowView(i))
			s.b[i] *= f
		}
		for j := range p.Gain {
			f := scale(mat.Col(column, j, s.a))
			floats.Scale(f, column)
			s.a.SetCol(j, column)
			s.unit[j] *= f
		}
	}
	for k := range p.AtMost {
		s.a.Set(len(p.Equal)+k, len(p.Gain)+k, 1)
	}
	for j, gain := range p.Gain {
		s.c[j] = -gain * s.unit[j]
	}
	floats.Scale(scale(s.c), s.c)
	f := scale(s.b)
	floats.Scale(f, s.b)
	floats.Scale(1/f, s.unit)
	return s
}

// balance is a scale that puts the greatest and least entries of x about 1.
func balance(x []float64) float64 {
	low, high := math.MaxInt, math.MinInt
	for _, v := range x {
		if v != 0 {
			low, high = min(low, math.Ilogb(v)), max(high, math.Ilogb(v))
		}
	}
	if low > high {
		return 1
	}
	return math.Ldexp(1, max(-1000, min(1000, -(low+high)/2)))
}

// feasible reports whether each row holds to within the rounding of its own terms.
func (s standard) feasible(x []float64) bool {
	for i, b := range s.b {
		if excess, size := terms(s.a.RawRowView(i), x, b); !(math.Abs(excess) <= tolerance*size) {
			return false
		}
	}
	return floats.Min(x) >= 0
}

// terms returns a·x - b, and the sum of the sizes of its terms.
func terms(a, x []float64, b float64) (excess, size float64) {
	excess, size = -b, math.Abs(b)
	for j := range a {
		excess += a[j] * x[j]
		size += math.Abs(a[j] * x[j])
	}
	return excess, size
}

// fastRows bounds the problems given to gonum, whose pivots each cost a
// factorisation and so are slower than extended precision beyond it.
const fastRows = 120

// fewRows is the size up to which any method is quick.
const fewRows = 24

// fast returns gonum's solution if it can be proved optimal, and otherwise nil.
func (s standard) fast(ctx context.Context) []float64 {
	rows, _ := s.a.Dims()
	if rows > fastRows {
		return nil
	}
	x := simplex(ctx, s.c, s.a, s.b)
	if x == nil {
		return nil
	}
	noise := 1e-14 * floats.Max(x)
	for j := range x {
		if x[j] < noise {
			x[j] = 0
		}
	}
	if !s.feasible(x) {
		return nil
	}
	// The dual is to maximise b·y with aᵀy ≤ c, and y is split into two signs.
	c, a, b := lp.Convert(floats.ScaleTo(make([]float64, rows), -1, s.b), s.a.T(), s.c, nil, nil)
	split := simplex(ctx, c, a, b)
	if split == nil {
		return nil
	}
	if !s.optimal(x, floats.SubTo(make([]float64, rows), split[:rows], split[rows:2*rows])) {
		return nil
	}
	return x
}

// optimal reports whether y solves the dual, and so proves that a feasible x is the best.
func (s standard) optimal(x, y []float64) bool {
	column := make([]float64, len(y))
	for j, c := range s.c {
		if excess, size := terms(mat.Col(column, j, s.a), y, c); !(excess <= tolerance*size) {
			return false
		}
	}
	cost := floats.Dot(s.c, x)
	return math.Abs(cost-floats.Dot(s.b, y)) <= tolerance*math.Abs(cost)
}

// simplex returns gonum's solution, or nil if it fails, panics or cycles.
func simplex(ctx context.Context, c []float64, a *mat.Dense, b []float64) (x []float64) {
	defer func() {
		if recover() != nil {
			x = nil
		}
	}()
	rows, width := a.Dims()
	_, x, err := lp.Simplex(c, &metered{ctx, a, 200 * rows * width}, b, 1e-12, nil)
	if err != nil {
		return nil
	}
	return x
}

// metered stops gonum's simplex, which has no limit on its iterations and no
// way to be cancelled, by panicking once it has been read too often.
type metered struct {
	ctx   context.Context
	a     *mat.Dense
	reads int
}

func (m *metered) Dims() (int, int) { return m.a.Dims() }
func (m *metered) T() mat.Matrix    { return mat.Transpose{Matrix: m} }

func (m *metered) At(i, j int) float64 {
	if m.reads--; m.reads < 0 || m.reads%256 == 0 && m.ctx.Err() != nil {
		panic("linprog: stopped")
	}
	return m.a.At(i, j)
}
