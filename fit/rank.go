package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Candidate is one regression among those that [Rank] compares.
type Candidate struct {
	// Fit is the regression as it was given.
	Fit *Regression
	// Parameters counts its parameters.
	Parameters int
	// LogLikelihood and AIC are by maximum likelihood.
	LogLikelihood, AIC float64
	// Delta is its AIC less the lowest. Those within about 2 fit as well.
	Delta float64
	// Weight is Akaike's: exp(-Delta/2), scaled so that all add up to 1.
	Weight float64
}

// Rank orders regressions by AIC, best first. Those fitted by REML are fitted
// again by maximum likelihood for it. The error is offtake.ErrMismatch unless
// all explain the same responses in the same rows, and all as counts or all as
// measurements, since other likelihoods cannot be compared.
func Rank(ctx context.Context, fits ...*Regression) ([]Candidate, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	if len(fits) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "regressions", "there are none")
	}
	var all []Candidate
	for _, r := range fits {
		if err := r.ready(); err != nil {
			return nil, err
		}
		if err := fits[0].comparable(r); err != nil {
			return nil, err
		}
		byML := r
		if r.formula.restricted() {
			f, again := *r.formula, *r
			f.ML, again.formula = true, &f
			var err error
			if byML, err = again.estimated(ctx, r.estimate, true); err != nil {
				return nil, err
			}
		}
		all = append(all, Candidate{Fit: r, Parameters: len(r.values), LogLikelihood: byML.LogLikelihood(), AIC: byML.AIC()})
	}
	slices.SortStableFunc(all, func(a, b Candidate) int { return cmp.Compare(a.AIC, b.AIC) })
	total := 0.0
	for k := range all {
		all[k].Delta = all[k].AIC - all[0].AIC
		total += math.Exp(-all[k].Delta / 2)
	}
	for k := range all {
		all[k].Weight = math.Exp(-all[k].Delta/2) / total
	}
	return all, nil
}

func (r *Regression) comparable(other *Regression) error {
	responses := func(r *Regression) []float64 {
		if r.formula.Family == LogNormal {
			return pick(r.data.find(r.formula.Response).numbers, r.design.rows)
		}
		return r.design.y
	}
	a, b := r.formula.Family, other.formula.Family
	var reason string
	switch {
	case r.Len() != other.Len():
		reason = "they use different numbers of rows: fit them to the rows that both can use, such as the Data of the one with fewer"
	case !slices.Equal(responses(r), responses(other)):
		reason = "their responses differ: to compare a response with its logarithm, use the LogNormal family"
	case a.continuous() != b.continuous():
		reason = "one has counts and the other measurements"
	case !a.continuous() && !slices.Equal(r.design.weight, other.design.weight):
		reason = "their weights differ"
	default:
		return nil
	}
	return check.Errorf(offtake.ErrMismatch, "regressions", "%v cannot be compared with %v, because %s", other.formula.Spec, r.formula.Spec, reason)
}
