package fit

import (
	"context"
	"errors"
	"math"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Regress fits a regression to the rows that have every value it needs, and
// lists the others in [Regression.Dropped]. It maximises the likelihood: the
// restricted one for the variances of a normal model unless Spec.ML is set, and
// Laplace's approximation for other families with random effects.
//
// Where the data cannot support the model there is no result. The error is then
// [ErrSeparation], [ErrCollinear], [ErrZeroVariance], [ErrTooFewRows] or
// offtake.ErrNoConvergence, and names the term at fault.
//
// Time and memory grow in proportion to the rows, and to the number of groups
// if those are nested or are crossed with few others.
func Regress(ctx context.Context, data *Data, spec Spec) (*Regression, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	spec = spec.clone()
	if err := check.First(data.ready(), spec.check()); err != nil {
		return nil, err
	}
	f, d, dropped, err := prepare(data, spec)
	if err != nil {
		return nil, within(spec.Name, err)
	}
	r := &Regression{formula: f, data: data, unpooled: d, dropped: dropped}
	if r, err = r.estimated(ctx, nil, false); err != nil || spec.Family != LogNormal {
		return r, err
	}
	for i, o := range r.outcomes() {
		if mean, _ := o.moments(); !check.IsFinite(mean) {
			return nil, within(spec.Name, check.Errorf(offtake.ErrDiverges, termPlace("sd"), "is %.3g at row %d, where the mean is then beyond the range of a float64", o.spread, data.line(d.rows[i])))
		}
	}
	return r, nil
}

// within says which regression an error is about.
func within(name string, err error) error {
	if e, ok := errors.AsType[*offtake.Error](err); ok {
		placed := *e
		placed.Place = "regression " + strconv.Quote(name) + ", " + e.Place
		return &placed
	}
	return err
}

// estimated returns a copy of r that is fitted to r.unpooled.
func (r Regression) estimated(ctx context.Context, start *estimate, lenient bool) (*Regression, error) {
	err := ctx.Err()
	if r.design = r.unpooled; r.formula.Pooled && err == nil {
		r.design, err = r.unpooled.pooled(r.formula, r.data)
	}
	p := &problem{formula: r.formula, design: r.design, start: start, lenient: lenient}
	switch {
	case err != nil:
	case r.formula.Curve.isSet():
		err = check.Guard("Curve.Func", func() (err error) {
			r.estimate, err = p.solveCurve(ctx)
			return err
		})
	default:
		r.estimate, err = p.solve(ctx)
	}
	if err != nil {
		return nil, within(r.formula.Name, err)
	}
	return r.valued()
}

// valued fills in the parameters from the working values.
func (r Regression) valued() (*Regression, error) {
	r.values = r.estimate.natural(r.estimate.working)
	for j, x := range r.values {
		if !check.IsFinite(x) {
			return nil, within(r.formula.Name, check.Errorf(offtake.ErrDiverges, termPlace(r.formula.parameters()[j].name),
				"is beyond the range of a float64: centre the variables, or change their units"))
		}
	}
	return &r, nil
}

// A problem is one fit to be made.
type problem struct {
	formula *formula
	design  *design
	start   *estimate // of a similar problem, or nil
	lenient bool      // accepts a variance of 0, as a resample must
}

// An estimate is a fit in working parameters, which are free of bounds and near
// to normal. The first are the coefficients of the mean, as they stand.
type estimate struct {
	working []float64
	natural func(working []float64) []float64

	// The outer products of root add up to the covariance of working.
	root [][]float64

	// For a family with a free scale, df is the residual degrees of freedom, and
	// otherwise +Inf. The standard deviation's own noise is root[noise], if noise > 0.
	df    float64
	noise int

	// shifts holds, for each source of error in the variances, how the covariance
	// of the coefficients moves with it, for Satterthwaite's degrees of freedom.
	shifts [][][]float64

	logLikelihood float64
	effects       *effects
}

// solve fits a model that is linear in its coefficients.
func (p *problem) solve(ctx context.Context) (*estimate, error) {
	if err := p.enoughRows(); err != nil {
		return nil, err
	}
	b, err := orthogonalise(p.design.x, p.formula.meanNames())
	if err != nil {
		return nil, err
	}
	switch {
	case p.formula.Family.normal():
		return p.solveNormal(ctx, b)
	case len(p.design.groups) > 0:
		return p.solveLaplace(ctx, b)
	}
	return p.solveGeneralised(ctx, b)
}

func (p *problem) enoughRows() error {
	f, n := p.formula, len(p.design.y)
	all := f.parameters()
	if n < len(all) {
		return check.Errorf(ErrTooFewRows, termPlace(all[min(n, len(f.meanNames())-1)].name),
			"the model has %d parameters, but %d rows can be used: simplify it, or add data", len(all), n)
	}
	for k, g := range p.design.groups {
		firsts, _ := distinct(g.level, upTo(n))
		switch place := randomPlace(f.Random[k]); {
		case len(firsts) < 2:
			return check.Errorf(ErrTooFewRows, place, "has one group, from which no variance can be estimated: leave it out")
		case len(firsts)*len(g.z) >= n && (f.Family.continuous() || len(firsts)*len(g.z) > n),
			len(firsts) == n && f.Family.binomial() && p.design.trials == nil:
			return check.Errorf(ErrTooFewRows, place,
				"has %d effects for %d rows, so they cannot be told from the residuals: groups need repeated rows", len(firsts)*len(g.z), n)
		}
	}
	return nil
}

func randomPlace(r Random) string { return "random effect " + strconv.Quote(r.Name()) }

// leader returns the position of the element that is largest in size.
func leader(x []float64) (at int, size float64) {
	for j, v := range x {
		if !(math.Abs(v) <= size) {
			at, size = j, math.Abs(v)
		}
	}
	return at, size
}
