package fit

import (
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Term is a part of a regression's linear predictor. Make it with [Linear],
// [Log], [Factor], [Polynomial] or [Interaction].
type Term struct {
	products []product
	err      error
}

// A product is a term with its polynomials multiplied out.
type product []atom

// An atom is a column, or a power of it or of its logarithm.
type atom struct {
	column      string
	log, factor bool
	power       int
	baseline    string
}

// Linear is a column of numbers as it stands. Its coefficient has its name.
func Linear(column string) Term { return Term{products: []product{{{column: column, power: 1}}}} }

// Log is the natural logarithm of a column, with the coefficient "log(column)".
func Log(column string) Term {
	return Term{products: []product{{{column: column, log: true, power: 1}}}}
}

// Factor is a column of categories, which may be numbers such as years. Each
// but the first in order has a coefficient, "column=label", for its difference
// from the first. In a model with no intercept all have one.
func Factor(column string) Term {
	return Term{products: []product{{{column: column, factor: true, power: 1}}}}
}

// Against returns a [Factor] whose categories are compared with the given one.
func (t Term) Against(baseline string) Term {
	a, ok := t.single()
	if !ok || !a.factor {
		return Term{err: check.Errorf(offtake.ErrMismatch, "Against", "applies only to a Factor")}
	}
	a.baseline = baseline
	return Term{products: []product{{a}}}
}

const highestDegree = 10

// Polynomial is the powers of a [Linear] or [Log] term from 1 to degree, with
// the coefficients "size", "size^2" and so on. They are the plain powers, as in
// R's poly with raw = TRUE.
func Polynomial(t Term, degree int) Term {
	a, ok := t.single()
	if !ok || a.factor {
		return Term{err: check.Errorf(offtake.ErrMismatch, "Polynomial", "needs a Linear or a Log term")}
	}
	if degree < 1 || degree > highestDegree {
		return Term{err: check.Errorf(offtake.ErrRange, "Polynomial of "+a.String(), "has degree %d, but it must be from 1 to %d", degree, highestDegree)}
	}
	var powers Term
	for a.power = 1; a.power <= degree; a.power++ {
		powers.products = append(powers.products, product{a})
	}
	return powers
}

// Interaction is the product of two terms, with coefficients such as
// "size:site=B". It is R's a:b, so list a and b too if they are wanted.
func Interaction(a, b Term) Term {
	both := Term{err: check.First(a.check(), b.check())}
	if len(a.products)*len(b.products) > mostCoefficients {
		return Term{err: check.Errorf(offtake.ErrLimit, "Interaction", "has over %d coefficients", mostCoefficients)}
	}
	for _, q := range b.products {
		for _, p := range a.products {
			both.products = append(both.products, slices.Concat(p, q))
		}
	}
	return both
}

// String returns the term as its coefficients are named.
func (t Term) String() string {
	names := make([]string, len(t.products))
	for k, p := range t.products {
		names[k] = p.String()
	}
	return strings.Join(names, " + ")
}

func (t Term) isSet() bool { return t.products != nil || t.err != nil }

func (t Term) check() error {
	if !t.isSet() {
		return check.Errorf(offtake.ErrMissing, "term", "is empty: make it with Linear, Log, Factor, Polynomial or Interaction")
	}
	return t.err
}

func (t Term) single() (atom, bool) {
	if t.err != nil || len(t.products) != 1 || len(t.products[0]) != 1 {
		return atom{}, false
	}
	return t.products[0][0], true
}

func (a atom) String() string {
	name := a.column
	if a.log {
		name = "log(" + name + ")"
	}
	if a.power > 1 {
		name += "^" + strconv.Itoa(a.power)
	}
	return name
}

func (p product) String() string {
	names := make([]string, len(p))
	for k, a := range p {
		names[k] = a.String()
	}
	return strings.Join(names, ":")
}

// same reports whether two products have the same atoms, in any order.
func (p product) same(q product) bool {
	return len(p) == len(q) && !slices.ContainsFunc(p, func(a atom) bool {
		return !slices.ContainsFunc(q, func(b atom) bool { b.baseline = a.baseline; return a == b })
	})
}

// A regressor is one column of a design matrix: a product in which each factor
// is fixed at one label. The intercept has no parts.
type regressor struct {
	name  string
	parts []part
}

type part struct {
	atom
	label string // of a factor
}

const (
	interceptName    = "intercept"
	mostCoefficients = 2000
)

// regressors codes terms as columns, given each factor's labels. A factor loses
// its baseline where the model also has the product without that factor.
func regressors(terms []Term, intercept bool, levels map[string][]string) ([]regressor, error) {
	var products []product
	var all []regressor
	for _, t := range terms {
		products = append(products, t.products...)
	}
	if intercept {
		all = append(all, regressor{name: interceptName})
	}
	for _, p := range products {
		coded := []regressor{{}}
		for k, a := range p {
			labels := []string{""}
			if a.factor {
				contrast := len(p) == 1 && intercept || slices.ContainsFunc(products, slices.Concat(p[:k], p[k+1:]).same)
				intercept = intercept || len(p) == 1
				var err error
				if labels, err = a.labels(levels[a.column], contrast); err != nil {
					return nil, err
				}
			}
			if len(all)+len(coded)*len(labels) > mostCoefficients {
				return nil, check.Errorf(offtake.ErrLimit, termPlace(p.String()),
					"takes the model over %d coefficients: make a factor with so many categories a Random group", mostCoefficients)
			}
			coded = crossed(coded, a, labels)
		}
		all = append(all, coded...)
	}
	return all, nil
}

func termPlace(name string) string { return "term " + strconv.Quote(name) }

// labels returns the categories of a factor that get a coefficient.
func (a atom) labels(levels []string, contrast bool) ([]string, error) {
	baseline := 0
	if a.baseline != "" {
		var err error
		if baseline, err = check.Index("category of "+a.column, a.baseline, levels); err != nil {
			return nil, err
		}
	}
	if !contrast {
		return levels, nil
	}
	if len(levels) < 2 {
		return nil, check.Errorf(ErrCollinear, termPlace(a.column), "has the one category %q in the rows that can be used: leave it out", levels[0])
	}
	return slices.Concat(levels[:baseline], levels[baseline+1:]), nil
}

func crossed(coded []regressor, a atom, labels []string) []regressor {
	var wider []regressor
	for _, label := range labels {
		for _, r := range coded {
			name := a.String()
			if a.factor {
				name += "=" + label
			}
			if r.name != "" {
				name = r.name + ":" + name
			}
			wider = append(wider, regressor{name, append(slices.Clone(r.parts), part{a, label})})
		}
	}
	return wider
}

func namesOf(rs []regressor) []string {
	names := make([]string, len(rs))
	for j, r := range rs {
		names[j] = r.name
	}
	return names
}
