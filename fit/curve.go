package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Curve is a linear predictor that is not linear in its parameters. For the
// Normal family it is the mean itself. Random effects add to it.
type Curve struct {
	// Name describes the curve in tables.
	Name string

	// Columns names the variables, and Params the parameters.
	Columns, Params []string

	// Start holds a first guess at each parameter, of the right sign and
	// order of magnitude.
	Start []float64

	// Func returns the curve at one row, whose values x are in the order of
	// Columns. It may return NaN for parameters that are not allowed, and must be
	// smooth and safe for concurrent use. Its slopes are found by central
	// differences, to about ten digits.
	Func func(params, x []float64) float64

	guess func(x, y []float64) []float64
}

// Hossfeld returns the curve of growth against size that Zuidema (2000) fits to
// trees, b c x^(c-1) / (b + x^c/a)², in which a is the greatest size. It is
// the curve of matrix.Hossfeld, and finds its own Start.
func Hossfeld(size string) Curve {
	return Curve{Name: "Hossfeld", Columns: []string{size}, Params: []string{"a", "b", "c"}, Func: hossfeld, guess: guessHossfeld}
}

func hossfeld(p, x []float64) float64 {
	a, b, c := p[0], p[1], p[2]
	if a <= 0 || b <= 0 {
		return math.NaN()
	}
	power := math.Pow(x[0], c-1)
	below := b + power*x[0]/a
	return b * c * power / (below * below)
}

// guessHossfeld tries a grid of shapes. With the power c and the size m = (ab)^(1/c)
// fixed, the curve is in proportion to 1/b, which least squares then gives.
func guessHossfeld(x, y []float64) []float64 {
	best, explained, shape := []float64{1, 1, 2}, 0.0, make([]float64, len(x))
	for _, c := range [...]float64{1.2, 1.6, 2, 2.7, 4} {
		for m, k := slices.Max(x)*2, 0; k < 10; m, k = m/1.7, k+1 {
			unit := []float64{math.Pow(m, c), 1, c}
			for i := range x {
				shape[i] = hossfeld(unit, x[i:])
			}
			if scale := dot(shape, y) / dot(shape, shape); scale > 0 && scale*dot(shape, y) > explained {
				best, explained = []float64{unit[0] * scale, 1 / scale, c}, scale*dot(shape, y)
			}
		}
	}
	return best
}

func (c Curve) isSet() bool { return c.Func != nil || len(c.Params)+len(c.Columns)+len(c.Start) > 0 }

func (c Curve) check() error {
	switch {
	case !c.isSet():
		return nil
	case c.Func == nil:
		return check.Nil("Curve.Func")
	case len(c.Params) == 0 || len(c.Columns) == 0:
		return check.Errorf(offtake.ErrEmpty, "Curve", "needs Params and Columns")
	case len(c.Start) != len(c.Params) && (c.guess == nil || c.Start != nil):
		return check.Errorf(offtake.ErrShape, "Curve.Start", "has %d values for %d parameters", len(c.Start), len(c.Params))
	}
	_, err := check.Names("parameter of the curve", c.Params)
	return err
}

// step returns the difference by which parameter j is moved to find a slope.
func (c Curve) step(params []float64, j int) float64 {
	floor := 1e-3
	if c.Start != nil && c.Start[j] != 0 {
		floor *= math.Abs(c.Start[j])
	} else if c.guess != nil {
		floor = 1e-100
	}
	return 6e-6 * max(math.Abs(params[j]), floor)
}

// values sets dst to the curve at each row, and returns the first row at which it
// is not finite, or -1.
func (c Curve) values(dst, params []float64, x [][]float64) int {
	own, row := slices.Clone(params), make([]float64, len(x))
	for i := range dst {
		for j, column := range x {
			row[j] = column[i]
		}
		if dst[i] = c.Func(own, row); !(math.Abs(dst[i]) <= largestValue) {
			return i
		}
	}
	return -1
}

// slopes returns the curve's derivative by each parameter at each row.
func (c Curve) slopes(params []float64, x [][]float64) ([][]float64, error) {
	slopes, side := zeros(len(params), len(x[0])), make([]float64, len(x[0]))
	for j := range params {
		h := c.step(params, j)
		for _, shift := range [...]float64{-h, h} {
			moved := slices.Clone(params)
			if moved[j] += shift; c.values(side, moved, x) >= 0 {
				return nil, check.Errorf(offtake.ErrNoConvergence, termPlace(c.Params[j]), "has reached %.6g, at the edge of where the curve is defined: try another Start or curve", params[j])
			}
			for i, y := range side {
				slopes[j][i] += math.Copysign(1, shift) * y
			}
		}
		for i := range side {
			slopes[j][i] /= 2 * h
		}
	}
	return slopes, nil
}

func (p *problem) curveStart() []float64 {
	c, d := p.formula.Curve, p.design
	switch {
	case p.start != nil:
		return slices.Clone(p.start.working[:len(c.Params)])
	case c.Start != nil:
		return slices.Clone(c.Start)
	}
	l, y := likelihood{d, p.formula.Family, 1}, make([]float64, len(d.y))
	for i := range y {
		y[i] = l.guess(i) - orZero(d.offset, i)
	}
	return c.guess(d.x[0], y)
}

// approach brings params near the best fit of independent rows, by Levenberg and
// Marquardt's method, which is safe from a poor start.
func (p *problem) approach(ctx context.Context, params []float64) error {
	c, d := p.formula.Curve, p.design
	l, eta := likelihood{d, p.formula.Family, 1}, make([]float64, len(d.y))
	rows := newSlopes(len(eta))
	at := func(params []float64) float64 {
		if c.values(eta, params, d.x) >= 0 {
			return math.Inf(-1)
		}
		if d.offset != nil {
			addScaled(eta, 1, d.offset)
		}
		return l.sum(rows, eta)
	}
	value := at(params)
	if math.IsInf(value, 0) {
		return check.Errorf(offtake.ErrNotFinite, "Curve.Start", "at %v the curve or its likelihood is not finite for every row: give a better start", params)
	}
	k := len(params)
	information, damped, score := zeros(k, k), triangle(zeros(k, k)), make([]float64, k)
	for round, damping := 0, 1e-3; round < 500 && ctx.Err() == nil; round++ {
		slopes, err := c.slopes(params, d.x)
		if err != nil {
			return err
		}
		gram(information, slopes, rows.expected, eta)
		for j := range score {
			score[j] = dot(slopes[j], rows.score)
		}
		for before := value; value == before; damping *= 4 {
			for j, row := range information {
				copy(damped[j], row)
				damped[j][j] += damping*row[j] + 1e-300
			}
			if damping > 1e12 {
				return nil
			} else if !damped.factor() {
				continue
			}
			trial := damped.backward(damped.forward(slices.Clone(score)))
			addScaled(trial, 1, params)
			if next := at(trial); next > value {
				copy(params, trial)
				if value, damping = next, max(damping/20, 1e-15); next-before < 1e-12*math.Abs(before) {
					return nil
				}
			}
		}
	}
	return ctx.Err()
}

// solveCurve fits the curve's tangent as a linear model, with all the rest of
// the spec, until the tangent's coefficients are the parameters it was taken at.
func (p *problem) solveCurve(ctx context.Context) (*estimate, error) {
	if err := p.enoughRows(); err != nil {
		return nil, err
	}
	c, params := p.formula.Curve, p.curveStart()
	start := slices.Clone(params)
	if err := p.approach(ctx, params); err != nil {
		return nil, err
	}
	tangent, worst, length, last := *p.design, 0, 1.0, math.Inf(1)
	tangent.offset = make([]float64, len(tangent.y))
	for round := 0; round < 100 && c.values(tangent.offset, params, p.design.x) < 0; round++ {
		var err error
		if tangent.x, err = c.slopes(params, p.design.x); err != nil {
			return nil, err
		}
		if p.design.offset != nil {
			addScaled(tangent.offset, 1, p.design.offset)
		}
		step := make([]float64, len(params))
		e, err := (&problem{p.formula, &tangent, &estimate{working: step}, p.lenient}).solve(ctx)
		if err != nil {
			return nil, c.runaway(err, start, params)
		}
		for j := range step {
			for _, r := range e.root {
				step[j] += r[j] * r[j]
			}
			step[j] = e.working[j] / math.Sqrt(step[j])
		}
		var size float64
		if worst, size = leader(step); size < 2e-5 {
			addScaled(e.working[:len(params)], 1, params)
			return e, nil
		} else if size > 0.9*last {
			length /= 2
		}
		last = size
		addScaled(params, length, e.working)
	}
	return nil, check.Errorf(offtake.ErrNoConvergence, termPlace(c.Params[worst]),
		"does not settle, and was last %.6g: give a better Start, or a simpler curve", params[worst])
}

// runaway explains parameters that have become collinear on their way to infinity.
func (c Curve) runaway(err error, start, params []float64) error {
	for j, x := range params {
		if errors.Is(err, ErrCollinear) && math.Abs(x) > 1e3*max(math.Abs(start[j]), 1) {
			return check.Errorf(offtake.ErrNoConvergence, termPlace(c.Params[j]),
				"has run off to %.3g, as the data do not reach where it would show: use a simpler curve", x)
		}
	}
	return err
}
