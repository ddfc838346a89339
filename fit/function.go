package fit

import (
	"cmp"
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
	// Names and Values are those of the parameters that shape the response. The
	// given categories and groups are part of them: "intercept" is the intercept
	// at that site and in that plot. So two sites differ only in their Values.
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
	var linear, logSpread folding
	var columns []monomial
	first := len(f.Curve.Params) // of the linear parameters
	if f.Curve.isSet() {
		columns = b.bind(f.fixed)
	} else {
		b.fold(&linear, f.fixed, r.values)
	}
	b.foldGroups(&linear)
	names, values := slices.Concat(f.Curve.Params, linear.names), slices.Concat(r.values[:first], linear.values)
	count, own := len(names), r.values[f.meanCount():]
	if f.spread != nil {
		b.fold(&logSpread, f.spread, append([]float64{0}, own[1:]...))
		names, values = append(names, "sd"), append(values, own[0]*math.Exp(logSpread.values[0]))
		for j, name := range logSpread.names[1:] {
			names, values = append(names, "sd:"+name), append(values, logSpread.values[j+1])
		}
	} else if f.Family.normal() || f.Family.shaped() {
		names, values = append(names, f.parameters()[f.meanCount()].name), append(values, own[0])
	}
	fixed, spread, known := b.bind(linear.regressors), b.bind(logSpread.regressors), b.bind(f.offset)
	if b.err != nil {
		return Formula[N]{}, within(f.Name, b.err)
	}
	used, family, curve := len(names), f.Family, f.Curve
	return Formula[N]{names, values, func(params, x []N) (mean, sd N) {
		if len(params) < used || len(x) < len(free) {
			return N(complex(math.NaN(), 0)), N(complex(math.NaN(), 0))
		}
		var eta, scale N
		if first > 0 {
			eta = curveAt(curve, params[:first], columns, x)
		}
		for j := range fixed {
			eta += params[first+j] * valueOf(&fixed[j], x)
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
			if at := slices.Index(b.free, p.column); at >= 0 {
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

// A folding is a sum of regressors that have no factors, with their coefficients.
type folding struct {
	regressors []regressor
	names      []string
	values     []float64
}

// fold adds each coefficient, for the given categories, to that of its regressor
// without the factors.
func (b *binder) fold(dst *folding, rs []regressor, coefficients []float64) {
	for j, r := range rs {
		var rest regressor
		var atoms product
		value := coefficients[j]
		for _, p := range r.parts {
			if !p.factor {
				rest.parts, atoms = append(rest.parts, p), append(atoms, p.atom)
				continue
			}
			share, err := b.value(p)
			value, b.err = value*share, check.First(b.err, err)
		}
		rest.name = cmp.Or(atoms.String(), interceptName)
		if k := slices.Index(dst.names, rest.name); k >= 0 {
			dst.values[k] += value
		} else {
			*dst = folding{append(dst.regressors, rest), append(dst.names, rest.name), append(dst.values, value)}
		}
	}
}

// foldGroups adds the effects of the groups that are given, and 0 for the others.
func (b *binder) foldGroups(dst *folding) {
	for k, random := range b.formula.Random {
		effects, label := make([]float64, len(b.formula.random[k])), b.given.label(random.Group)
		if label != "" {
			if random.Within != "" {
				label = b.given.label(random.Within) + "/" + label
			}
			level, err := check.Index("group of "+random.Name(), label, b.design.groups[k].labels)
			if b.err = check.First(b.err, err); err == nil {
				effects = b.estimate.effects.of(k, level)
			}
		}
		b.fold(dst, b.formula.random[k], effects)
	}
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
