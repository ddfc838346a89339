package fit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// The ways in which data can fail to support a model, besides
// offtake.ErrNoConvergence. The error's Place names the term at fault.
const (
	// ErrSeparation is a term that predicts some outcomes perfectly, such as a
	// site where nothing died, so that its coefficient is infinite.
	ErrSeparation offtake.Kind = "separation"
	// ErrCollinear is a term that cannot be told apart from others.
	ErrCollinear offtake.Kind = "collinear terms"
	// ErrZeroVariance is a variance whose best estimate is 0, or a correlation
	// at its limit.
	ErrZeroVariance offtake.Kind = "variance at 0"
	// ErrTooFewRows is fewer rows or groups than the model has need of.
	ErrTooFewRows offtake.Kind = "too few rows"
)

// A Spec states a regression. Only Response is required: by itself it gives the
// mean and standard deviation of a normal distribution.
type Spec struct {
	// Name is the regression's name in messages, tables and the parameters of
	// models. The default is Response.
	Name string

	// Response names the column to explain, and Family is its distribution.
	Response string
	Family   Family

	// Terms add up, with an intercept unless NoIntercept is set, to the linear
	// predictor: the mean on the scale of the family's link.
	Terms       []Term
	NoIntercept bool

	// Curve, if set, takes the place of the intercept and Terms.
	Curve Curve

	// Offset is added to the linear predictor with a coefficient of 1.
	Offset Term

	// Exposure names a column with the time or effort behind each row, so that
	// the fit is for one unit of it. A count's mean is in proportion to it. A
	// binomial chance is raised to its power, which suits survival (coded 1)
	// over intervals of unequal length.
	Exposure string

	// Trials names a column with the number of trials, of which a binomial
	// Response counts the successes. The default is one trial in each row.
	Trials string

	// Weights names a column of weights. The variance of a Normal, LogNormal or
	// Gamma row is divided by its weight. Any other row counts that many times.
	Weights string

	// Pooled adds up Response and Exposure over the rows that agree in all terms
	// and groups, reading a blank in either as 0. It gives recruits for each
	// flower or seed where their parents are unknown. The family must be Poisson
	// or NegativeBinomial.
	Pooled bool

	// Variance lets the standard deviation of a Normal or LogNormal response
	// change: it is sd × exp(Σ coefficient × term), with the coefficients
	// "sd:term". Linear gives R's varExp, Log its varPower and Factor its varIdent.
	Variance []Term

	// Autoregressive, if set, correlates the errors of a Normal or LogNormal
	// response within an individual.
	Autoregressive Autoregressive

	// Random lists the random effects. Groups are crossed unless Within nests them.
	Random []Random

	// ML estimates the variances of a Normal or LogNormal model that has Variance,
	// Autoregressive or Random by maximum likelihood. The default is restricted
	// maximum likelihood (REML), whose variances are less biased.
	ML bool
}

// Autoregressive errors of one individual, a time t apart, have the correlation
// φ^t. The coefficient "autocorrelation" is φ, and "sd" is the errors' whole
// standard deviation, of which sd × √(1 - φ²) is new in each unit of time.
type Autoregressive struct {
	// Individual names the column that tells individuals apart, and Time a column
	// of numbers. Rows may be in any order, and times may have gaps. If the gaps
	// are all even, or not all whole, φ cannot be negative.
	Individual, Time string

	// Order is the number of earlier errors on which each depends, at most 30. The
	// default is 1. A higher order needs whole times and no Random effect, and has
	// the coefficients "lag 1", "lag 2" and so on.
	Order int
}

const highestOrder = 30

// Random is a random effect: each group, such as a plot, a year or a plant, has
// its own intercept, drawn from a normal distribution.
type Random struct {
	// Group names the column that tells groups apart.
	Group string

	// Within names a column in which the groups are nested, so that subplot 1 of
	// plot A is not subplot 1 of plot B. The effect is then named "plot/subplot".
	// Add a Random for the outer column if it varies too.
	Within string

	// Slopes are terms whose coefficients also differ among groups, in
	// correlation with the intercept and with each other.
	Slopes []Term

	// NoIntercept leaves only the slopes. Two Random of one Group are independent.
	NoIntercept bool
}

// Name returns the name of the effect in coefficients and messages.
func (r Random) Name() string {
	if r.Within != "" {
		return r.Within + "/" + r.Group
	}
	return r.Group
}

func (r Random) columns() []string {
	if r.Within != "" {
		return []string{r.Within, r.Group}
	}
	return []string{r.Group}
}

func (s *Spec) serial() bool { return s.Autoregressive != Autoregressive{} }

// structured reports whether a normal model has more variances than its one SD.
func (s *Spec) structured() bool { return len(s.Variance)+len(s.Random) > 0 || s.serial() }

func (s *Spec) restricted() bool { return s.Family.normal() && s.structured() && !s.ML }

func (s Spec) clone() Spec {
	s.Name = cmp.Or(s.Name, s.Response)
	s.Terms, s.Variance, s.Random = slices.Clone(s.Terms), slices.Clone(s.Variance), slices.Clone(s.Random)
	for k := range s.Random {
		s.Random[k].Slopes = slices.Clone(s.Random[k].Slopes)
	}
	c := &s.Curve
	c.Columns, c.Params, c.Start = slices.Clone(c.Columns), slices.Clone(c.Params), slices.Clone(c.Start)
	return s
}

// terms returns every term, wherever it stands.
func (s *Spec) terms() []Term {
	all := slices.Concat(s.Terms, s.Variance)
	for _, column := range s.Curve.Columns {
		all = append(all, Linear(column))
	}
	if s.Offset.isSet() {
		all = append(all, s.Offset)
	}
	for _, r := range s.Random {
		all = append(all, r.Slopes...)
	}
	return all
}

func atomsOf(terms []Term) []atom {
	var atoms []atom
	for _, t := range terms {
		atoms = append(atoms, slices.Concat(t.products...)...)
	}
	return atoms
}

// Columns returns the columns that the terms, curve, offset and variance read,
// which are those that a prediction needs.
func (s Spec) Columns() []string {
	var names []string
	for _, a := range atomsOf(s.terms()) {
		if !slices.Contains(names, a.column) {
			names = append(names, a.column)
		}
	}
	return names
}

// String describes the model in one line, in a notation like R's.
func (s Spec) String() string {
	var parts []string
	if s.Curve.isSet() {
		parts = append(parts, cmp.Or(s.Curve.Name, "curve")+"("+strings.Join(s.Curve.Columns, ", ")+")")
	} else {
		parts = append(parts, sumOf(s.Terms, s.NoIntercept))
	}
	if s.Offset.isSet() {
		parts = append(parts, "offset("+s.Offset.String()+")")
	}
	for _, r := range s.Random {
		parts = append(parts, "("+sumOf(r.Slopes, r.NoIntercept)+" | "+r.Name()+")")
	}
	text := s.Response + " ~ " + strings.Join(parts, " + ") + ", " + s.Family.String()
	if s.Exposure != "" {
		text += ", per unit of " + s.Exposure
	}
	if len(s.Variance) > 0 {
		text += ", log SD ~ " + sumOf(s.Variance, false)
	}
	if s.serial() {
		text += ", autoregressive in " + s.Autoregressive.Individual
	}
	return text
}

func sumOf(terms []Term, noIntercept bool) string {
	var parts []string
	if noIntercept {
		parts = append(parts, "0")
	}
	for _, t := range terms {
		parts = append(parts, t.String())
	}
	return cmp.Or(strings.Join(parts, " + "), "1")
}

func (s *Spec) check() error {
	mismatch := func(field, reason string) error {
		return check.Errorf(offtake.ErrMismatch, "Spec."+field, "%s", reason)
	}
	switch {
	case s.Response == "":
		return check.Errorf(offtake.ErrMissing, "Spec.Response", "name the column to explain")
	case s.Family > Gamma:
		return check.Errorf(offtake.ErrUnknown, "Spec.Family", "is not one of the families")
	case len(s.Variance) > 0 && !s.Family.normal():
		return mismatch("Variance", "needs the Normal or LogNormal family")
	case s.serial() && !s.Family.normal():
		return mismatch("Autoregressive", "needs the Normal or LogNormal family: give the individual a Random effect instead")
	case s.serial() && (s.Autoregressive.Individual == "" || s.Autoregressive.Time == ""):
		return check.Errorf(offtake.ErrMissing, "Spec.Autoregressive", "needs both Individual and Time")
	case s.Autoregressive.Order < 0 || s.Autoregressive.Order > highestOrder:
		return check.Errorf(offtake.ErrRange, "Spec.Autoregressive.Order", "is %d, but must be from 1 to %d", s.Autoregressive.Order, highestOrder)
	case s.Autoregressive.Order > 1 && len(s.Random) > 0:
		return mismatch("Autoregressive.Order", "must be 1 in a model with Random effects")
	case s.Trials != "" && !s.Family.binomial():
		return mismatch("Trials", "needs the Logit, Probit or CLogLog family")
	case s.Exposure != "" && s.Family.continuous():
		return mismatch("Exposure", "needs a binomial or count family: divide the response by the interval, and give the interval as Weights")
	case s.Pooled && (s.Family != Poisson && s.Family != NegativeBinomial || s.Exposure == "" || s.Weights != ""):
		return mismatch("Pooled", "needs the Poisson or NegativeBinomial family, an Exposure and no Weights")
	case s.Curve.isSet() && (len(s.Terms) > 0 || s.NoIntercept):
		return mismatch("Curve", "takes the place of Terms and the intercept: put those columns in the curve")
	case s.NoIntercept && len(s.Terms) == 0:
		return check.Errorf(offtake.ErrEmpty, "Spec.Terms", "there are none, and no intercept")
	}
	for _, t := range s.terms() {
		if err := t.check(); err != nil {
			return err
		}
	}
	if s.Offset.isSet() && (len(s.Offset.products) > 1 || slices.ContainsFunc(s.Offset.products[0], func(a atom) bool { return a.factor })) {
		return mismatch("Offset", "must be one column of numbers, such as Linear or Log gives")
	}
	for _, r := range s.Random {
		if r.Group == "" || r.NoIntercept && len(r.Slopes) == 0 {
			return check.Errorf(offtake.ErrMissing, "Spec.Random", "needs a Group, and an intercept or Slopes")
		}
	}
	return s.Curve.check()
}
