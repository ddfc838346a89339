package fit

import (
	"maps"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Conditions fix the columns of a regression that a model does not vary.
type Conditions struct {
	// Numbers gives the values of columns of numbers.
	Numbers map[string]float64

	// Labels gives the categories of factors, and the groups of random effects. A
	// random effect that has none is that of a typical group: 0.
	Labels map[string]string

	// Average names factors whose categories count equally, on the scale of the link.
	Average []string
}

// A Formula is a regression as a function of its own parameters and of some
// columns, for one unit of exposure. N is matrix.Number, or any complex type in
// which the imaginary part carries a derivative.
type Formula[N ~complex128] struct {
	// Names and Values are those of the parameters that shape the response: the
	// first of [Regression.Estimates].
	Names  []string
	Values []float64

	// At returns the mean and the standard deviation of the response, for params in
	// the order of Names and x in the order of the free columns. It is safe for
	// concurrent use. Both are NaN if params or x is too short.
	At func(params, x []N) (mean, sd N)
}

// Function returns r as a [Formula] in the free columns, for a model of your own
// that needs exact derivatives. Every other column that r reads must be given.
// Free columns and conditions that it does not read are passed over.
func Function[N ~complex128](r *Regression, given Conditions, free ...string) (Formula[N], error) {
	if err := r.ready(); err != nil {
		return Formula[N]{}, err
	}
	f, b := r.formula, binder{Regression: r, given: given, free: free}
	fixed, spread, known := b.bind(f.fixed), b.bind(f.spread), b.bind(f.offset)
	known = append(known, b.groups()...)
	if b.err != nil {
		return Formula[N]{}, within(f.Name, b.err)
	}
	names, values := r.Estimates()
	count := f.meanCount()
	used, family, curve := count+len(spread), f.Family, f.Curve
	if len(spread) == 0 && (family.normal() || family.shaped()) {
		used++
	}
	return Formula[N]{names[:used], values[:used], func(params, x []N) (mean, sd N) {
		if len(params) < used || len(x) < len(free) {
			return N(complex(math.NaN(), 0)), N(complex(math.NaN(), 0))
		}
		var eta, scale N
		if curve.isSet() {
			eta = curveAt(curve, params[:count], fixed, x)
		} else {
			for j := range fixed {
				eta += params[j] * valueOf(&fixed[j], x)
			}
		}
		for j := range known {
			eta += valueOf(&known[j], x)
		}
		if used > count {
			scale = params[count]
		}
		for j := 1; j < len(spread); j++ {
			scale *= exp(params[count+j] * valueOf(&spread[j], x))
		}
		return momentsOf(family, eta, scale)
	}}, nil
}

// A monomial is a regressor whose fixed columns have been multiplied out.
type monomial struct {
	constant float64
	free     []freePart
}

type freePart struct {
	atom
	at int
}

type binder struct {
	*Regression
	given Conditions
	free  []string
	err   error
}

func (b *binder) bind(rs []regressor) []monomial {
	all := make([]monomial, len(rs))
	for j, r := range rs {
		all[j].constant = 1
		for _, p := range r.parts {
			if at := slices.Index(b.free, p.column); at >= 0 && !p.factor {
				all[j].free = append(all[j].free, freePart{p.atom, at})
				continue
			}
			x, err := b.value(p)
			all[j].constant, b.err = all[j].constant*x, check.First(b.err, err)
		}
	}
	return all
}

// label returns the label that is given for a column, in either map.
func (c Conditions) label(column string) string {
	if x, ok := c.Numbers[column]; ok {
		return (&Column{numbers: []float64{x}}).label(0)
	}
	return c.Labels[column]
}

func (b *binder) value(p part) (float64, error) {
	if p.factor {
		levels, label := b.formula.levels[p.column], b.given.label(p.column)
		switch {
		case label == p.label:
			return 1, nil
		case label != "":
			_, err := check.Index("category of "+p.column, label, levels)
			return 0, err
		case slices.Contains(b.given.Average, p.column):
			return 1 / float64(len(levels)), nil
		}
		return 0, check.Errorf(offtake.ErrMissing, columnPlace(p.column), "needs a category, such as %q, in Conditions.Labels, or a place in Conditions.Average", levels[0])
	}
	x, ok := b.given.Numbers[p.column]
	switch {
	case !ok:
		return 0, check.Errorf(offtake.ErrMissing, columnPlace(p.column), "needs a value in Conditions.Numbers, which has %q; the model varies only %q",
			slices.Sorted(maps.Keys(b.given.Numbers)), b.free)
	case p.log:
		return math.Pow(math.Log(x), float64(p.power)), check.Positive(columnPlace(p.column), x)
	}
	return math.Pow(x, float64(p.power)), check.Finite(columnPlace(p.column), x)
}

// groups returns the effects of the groups that are given.
func (b *binder) groups() (all []monomial) {
	for k, random := range b.formula.Random {
		label := b.given.label(random.Group)
		if label == "" {
			continue
		}
		if random.Within != "" {
			label = b.given.label(random.Within) + "/" + label
		}
		level, err := check.Index("group of "+random.Name(), label, b.design.groups[k].labels)
		if b.err = check.First(b.err, err); err != nil {
			continue
		}
		effects := b.estimate.effects.of(k, level)
		for a, m := range b.bind(b.formula.random[k]) {
			m.constant *= effects[a]
			all = append(all, m)
		}
	}
	return all
}

// carry returns the value f of a function of x whose slope there is slope.
func carry[N ~complex128](x N, f, slope float64) N {
	if imag(complex128(x)) == 0 { // an infinite slope must not spoil a constant
		return N(complex(f, 0))
	}
	return N(complex(f, slope*imag(complex128(x))))
}

func plainOf[N ~complex128](x N) float64 { return real(complex128(x)) }

func exp[N ~complex128](x N) N {
	e := math.Exp(plainOf(x))
	return carry(x, e, e)
}

func expm1[N ~complex128](x N) N {
	e := math.Expm1(plainOf(x))
	return carry(x, e, e+1)
}

func sqrt[N ~complex128](x N) N {
	root := math.Sqrt(max(0, plainOf(x)))
	return carry(x, root, 0.5/root)
}

func valueOf[N ~complex128](m *monomial, x []N) N {
	value := N(complex(m.constant, 0))
	for k := range m.free {
		p := &m.free[k]
		v := x[p.at]
		if p.log {
			v = carry(v, math.Log(plainOf(v)), 1/plainOf(v))
		}
		for range p.power {
			value *= v
		}
	}
	return value
}

// curveAt differences the curve in each argument that carries a derivative.
func curveAt[N ~complex128](c Curve, params []N, columns []monomial, x []N) N {
	arguments, k := slices.Clone(params), len(params)
	for j := range columns {
		arguments = append(arguments, valueOf(&columns[j], x))
	}
	values := make([]float64, len(arguments))
	for j, a := range arguments {
		values[j] = plainOf(a)
	}
	at := func(j int, shift float64) float64 {
		values[j] += shift
		y := c.Func(values[:k:k], values[k:])
		values[j] = plainOf(arguments[j])
		return y
	}
	var slope float64
	for j, a := range arguments {
		if carried := imag(complex128(a)); carried != 0 {
			h := 6e-6 * max(math.Abs(values[j]), 1e-3)
			if j < k {
				h = c.step(values, j)
			}
			slope += carried * (at(j, h) - at(j, -h)) / (2 * h)
		}
	}
	return N(complex(at(0, 0), slope))
}

// momentsOf is [outcome.moments] with derivatives, and with an SD for the variance.
func momentsOf[N ~complex128](f Family, eta, spread N) (mean, sd N) {
	switch {
	case f == Normal:
		return eta, spread
	case f == LogNormal:
		mean = exp(eta + spread*spread*0.5)
		return mean, mean * sqrt(expm1(spread*spread))
	case f == Logit:
		p := 1 / (1 + math.Exp(-plainOf(eta)))
		mean = carry(eta, p, p*(1-p))
		return mean, sqrt(mean * (1 - mean))
	case f.binomial():
		yes, _ := f.chances(plainOf(eta), 1)
		mean = carry(eta, math.Exp(yes.log), math.Exp(yes.log)*yes.slope)
		return mean, sqrt(mean * (1 - mean))
	}
	mean = exp(eta)
	variance, logZero := mean, -mean
	switch {
	case f == Gamma:
		return mean, mean / sqrt(spread)
	case f.clumped():
		ratio := mean / spread
		variance, logZero = mean+mean*ratio, -spread*carry(ratio, math.Log1p(plainOf(ratio)), 1/(1+plainOf(ratio)))
	}
	if f.truncated() {
		if plainOf(mean) < 1e-100 {
			return 1, 0
		}
		some := -expm1(logZero)
		mean, variance = mean/some, variance/some-(mean/some)*(mean/some)*(1-some)
	}
	return mean, sqrt(variance)
}
