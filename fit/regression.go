package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Regression is a fitted model, made by [Regress]. It is immutable and safe
// for concurrent use.
type Regression struct {
	formula          *formula
	data             *Data
	unpooled, design *design
	dropped          []Dropped
	estimate         *estimate
	values           []float64 // of formula.parameters
}

// An Interval is an estimate with its uncertainty.
type Interval struct {
	// Value is the estimate, and Low and High are the ends of its interval.
	Value, Low, High float64
	// StdErr is its standard error.
	StdErr float64
}

// A Coefficient is one parameter of a regression.
type Coefficient struct {
	// Name is "intercept", a name that [Term] or [Curve] describes, or one of "sd",
	// "sd:term", "autocorrelation", "theta" and "shape". A random effect has
	// "sd(plot)", "sd(plot: size)" and "cor(plot: intercept, size)".
	Name string

	// Interval is the estimate and its 95% interval.
	Interval

	// Tested says that P is the two-sided p-value of a true value of 0. It is
	// false for a standard deviation, a theta and a shape.
	Tested bool
	P      float64
}

func (r *Regression) made() bool { return r != nil && r.estimate != nil }

func (r *Regression) ready() error {
	if !r.made() {
		return check.Errorf(offtake.ErrMissing, "regression", "is nil, or was not made by Regress")
	}
	return nil
}

// Spec returns what was fitted, with its Name filled in.
func (r *Regression) Spec() Spec {
	if !r.made() {
		return Spec{}
	}
	return r.formula.clone()
}

// Data returns the rows that were used.
func (r *Regression) Data() *Data {
	if !r.made() {
		return nil
	}
	return r.data.take(r.unpooled.rows)
}

// Len returns the number of rows that were fitted, after any pooling.
func (r *Regression) Len() int {
	if !r.made() {
		return 0
	}
	return len(r.design.y)
}

// Dropped returns the rows that could not be used.
func (r *Regression) Dropped() []Dropped {
	if !r.made() {
		return nil
	}
	return slices.Clone(r.dropped)
}

// LogLikelihood returns the maximised log likelihood, with all its constants.
// After REML it is the restricted one, which compares only models with the same
// terms: [Rank] allows for that.
func (r *Regression) LogLikelihood() float64 {
	if !r.made() {
		return 0
	}
	return r.estimate.logLikelihood
}

// AIC returns Akaike's information criterion: twice the number of parameters,
// less twice [Regression.LogLikelihood]. Lower is better.
func (r *Regression) AIC() float64 {
	if !r.made() {
		return 0
	}
	return 2 * (float64(len(r.values)) - r.LogLikelihood())
}

// Estimates returns the names and values of the parameters, in the order of
// [Regression.Coefficients], without the cost of their errors.
func (r *Regression) Estimates() (names []string, values []float64) {
	if !r.made() {
		return nil, nil
	}
	for _, p := range r.formula.parameters() {
		names = append(names, p.name)
	}
	return names, slices.Clone(r.values)
}

// root returns vectors whose outer products add up to the parameters' covariance.
func (r *Regression) root() [][]float64 {
	e, count := r.estimate, r.formula.meanCount()
	root := zeros(len(e.root), len(r.values))
	for k, direction := range e.root {
		copy(root[k], direction[:count])
		_, size := leader(direction[count:])
		if size == 0 {
			continue
		}
		for _, side := range [...]float64{-1e-5 / size, 1e-5 / size} {
			moved := slices.Clone(e.working)
			addScaled(moved, side, direction)
			addScaled(root[k][count:], 1/(2*side), e.natural(moved)[count:])
		}
	}
	return root
}

// Covariance returns the covariance of the estimates, in the order of
// [Regression.Coefficients].
func (r *Regression) Covariance() *mat.SymDense {
	if !r.made() {
		return nil
	}
	covariance := mat.NewSymDense(len(r.values), nil)
	for _, direction := range r.root() {
		covariance.SymRankOne(covariance, 1, mat.NewVecDense(len(direction), direction))
	}
	return covariance
}

// freedom returns the degrees of freedom of the sum of the coefficients times x,
// whose variance is given, by Satterthwaite's approximation.
func (e *estimate) freedom(x []float64, variance float64) float64 {
	if e.shifts == nil || variance == 0 {
		return e.df
	}
	relative := 2 / e.df
	for _, shift := range e.shifts {
		sum := 0.0
		for j, row := range shift {
			if x[j] != 0 {
				sum += x[j] * dot(row, x) / variance
			}
		}
		relative += sum * sum
	}
	return max(1, 2/relative)
}

// critical returns the multiple of a standard error that spans half an interval.
func critical(level, df float64) float64 {
	if df > 1e7 {
		return -distuv.UnitNormal.Quantile((1 - level) / 2)
	}
	return -distuv.StudentsT{Sigma: 1, Nu: df}.Quantile((1 - level) / 2)
}

func twoSided(t, df float64) float64 {
	if df > 1e7 {
		return 2 * distuv.UnitNormal.CDF(-math.Abs(t))
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: df}.CDF(-math.Abs(t))
}

const usualLevel = 0.95

// Coefficients returns every parameter: those of the mean, and then those of the
// spread. Intervals are Wald's, on a scale that respects each parameter's range.
// They use Student's t for a Normal or LogNormal response, with Satterthwaite's
// degrees of freedom, and for a Gamma one without random effects.
func (r *Regression) Coefficients() []Coefficient {
	if !r.made() {
		return nil
	}
	e, root, count := r.estimate, r.root(), r.formula.meanCount()
	var all []Coefficient
	for j, p := range r.formula.parameters() {
		x, variance, df := r.values[j], 0.0, e.df
		for _, direction := range root {
			variance += direction[j] * direction[j]
		}
		if j < count {
			unit := make([]float64, count)
			unit[j] = 1
			df = e.freedom(unit, variance)
		}
		c := Coefficient{Name: p.name, Interval: Interval{Value: x, StdErr: math.Sqrt(variance)}}
		reach := critical(usualLevel, df) * c.StdErr
		switch p.scale {
		case plain:
			c.Low, c.High = x-reach, x+reach
		case positive:
			reach = min(reach/x, 200)
			c.Low, c.High = x*math.Exp(-reach), x*math.Exp(reach)
		case correlation:
			reach = min(reach/max(1-x*x, 1e-12), 200)
			c.Low, c.High = math.Tanh(math.Atanh(min(x, 1))-reach), math.Tanh(math.Atanh(min(x, 1))+reach)
			if x < -1 {
				c.Low, c.High = -1, -1
			}
		case groupSD:
			c.Low, c.High = groupInterval(x, c.StdErr, len(r.design.groups[p.group].labels))
		}
		if c.Tested = (p.scale == plain || p.scale == correlation) && c.StdErr > 0; c.Tested {
			c.P = twoSided(x/c.StdErr, df)
		}
		all = append(all, c)
	}
	return all
}

// groupInterval returns the interval of a random effect's SD. The variance of the
// groups' means is sd² plus their sampling variance, and is a scaled chi-square;
// the standard error says how large that whole is. With balanced groups this is
// the interval of the analysis of variance.
func groupInterval(sd, stdErr float64, groups int) (low, high float64) {
	df := float64(max(1, groups-1))
	whole := max(sd*sd, 2*sd*stdErr*math.Sqrt(df/2))
	at := func(p float64) float64 {
		return math.Sqrt(max(0, sd*sd+whole*(df/distuv.ChiSquared{K: df}.Quantile(p)-1)))
	}
	return at((1 + usualLevel) / 2), at((1 - usualLevel) / 2)
}

// Coefficient returns the named one of [Regression.Coefficients].
func (r *Regression) Coefficient(name string) (Coefficient, error) {
	if err := r.ready(); err != nil {
		return Coefficient{}, err
	}
	names, _ := r.Estimates()
	j, err := check.Index("coefficient", name, names)
	if err != nil {
		return Coefficient{}, within(r.formula.Name, err)
	}
	return r.Coefficients()[j], nil
}

// An Effect is how far one group's intercept or slope lies from the common one.
type Effect struct {
	// Label is the group's, and Term names the coefficient that it changes.
	Label, Term string
	// Value is the conditional mode, which R's ranef gives. It is drawn towards 0,
	// the more so the fewer rows the group has.
	Value float64
}

// Effects returns the effects of the groups in a [Random] effect, which is named
// by its Group, or as "Within/Group".
func (r *Regression) Effects(group string) ([]Effect, error) {
	if err := r.ready(); err != nil {
		return nil, err
	}
	var all []Effect
	var names []string
	for k, random := range r.formula.Random {
		if names = append(names, random.Name()); random.Name() != group {
			continue
		}
		for level, label := range r.design.groups[k].labels {
			for a, x := range r.estimate.effects.of(k, level) {
				all = append(all, Effect{label, r.formula.random[k][a].name, x})
			}
		}
	}
	_, err := check.Index("random effect", group, names)
	return all, within(r.formula.Name, err)
}

// Warnings says what makes a sound fit less certain than its standard errors
// suggest: counts that vary more than their family allows, few of the rarer
// outcome for each coefficient, and few groups.
func (r *Regression) Warnings() []string {
	if !r.made() {
		return nil
	}
	var all []string
	f, d := r.formula, r.design
	warn := func(format string, args ...any) { all = append(all, f.Name+": "+fmt.Sprintf(format, args...)) }
	if df := float64(len(d.y) - len(r.values)); df > 0 && !f.Family.continuous() && !f.Family.clumped() && (!f.Family.binomial() || d.trials != nil) {
		var sum, rows float64
		for i, o := range r.outcomes() {
			sum, rows = sum+orOne(d.weight, i)*math.Pow(o.pearson(d.y[i]), 2), rows+orOne(d.weight, i)
		}
		if ratio := sum / rows * float64(len(d.y)) / df; ratio > 1.5 && ratio > 1+3*math.Sqrt(2/df) {
			warn("the counts vary %.1f times as much as the family allows, so its standard errors are too small. "+
				"Use a negative binomial family or a random effect, or resample.", ratio)
		}
	}
	if f.Family.binomial() {
		var yes, no float64
		for i, y := range d.y {
			yes, no = yes+orOne(d.weight, i)*y, no+orOne(d.weight, i)*(orOne(d.trials, i)-y)
		}
		if rarer := min(yes, no); rarer < 5*float64(f.meanCount()) {
			warn("the rarer outcome was seen only %g times, for %d coefficients, so the intervals are rough.", rarer, f.meanCount())
		}
	}
	for k, g := range d.groups {
		if len(g.labels) < 5 {
			warn("%s has only %d groups, so its variance is poorly known.", f.Random[k].Name(), len(g.labels))
		}
	}
	return all
}
