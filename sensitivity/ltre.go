package sensitivity

import (
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// An LTRE is the result of a life table response experiment, which traces an
// observed difference or variance in lambda back to its sources (Caswell 2001).
type LTRE struct {
	// Observed is the difference, or the sample variance, of the models' lambdas.
	Observed float64

	// Explained is the sum of the contributions. They are of first order, so they
	// can be trusted only if it is close to Observed.
	Explained float64

	// Entries holds the contribution of each matrix entry if the models are
	// constant ones, and is nil otherwise.
	Entries *Matrix

	// Params holds the contribution of each parameter if the models are
	// parametric, and is nil otherwise.
	Params []Contribution

	// Approximate is as in a [Response].
	Approximate bool
}

// A Contribution is the part of a difference or a variance in lambda that is due to
// one parameter.
type Contribution struct {
	Param string
	Value float64
}

// FixedLTRE breaks down λ(treatment) - λ(reference). The contribution of x, which is
// an entry of a constant model or a parameter of a parametric one, is
//
//	(x(treatment) - x(reference)) ∂λ/∂x
//
// with the derivative taken midway between the two. For several treatments, compare
// each with one reference, such as their mean.
//
// The models must have the same stages and interval. Parametric models must differ
// only in their parameters' values, as [matrix.Parametric.With] makes them, and are
// taken at low density. It costs three lambdas.
func FixedLTRE[M *matrix.Model | *matrix.Parametric](reference, treatment M) (*LTRE, error) {
	d, err := slopedDesign([]M{reference, treatment})
	if err != nil {
		return nil, err
	}
	contributions := floats.SubTo(make([]float64, len(d.slopes)), d.values[1], d.values[0])
	floats.Mul(contributions, d.slopes)
	return d.result(d.lambdas[1]-d.lambdas[0], contributions)
}

// RandomLTRE breaks down the variance of lambda among two or more models, such as a
// sample of sites or years. With derivatives taken at their mean, the contribution
// of x is that of its variance and half of each of its covariances (Horvitz,
// Schemske and Caswell 1997):
//
//	Σ over y of cov(x, y) ∂λ/∂x ∂λ/∂y
//
// It is negative for a rate that makes up for others. The models must agree as they
// must for [FixedLTRE]. It costs a lambda and a pass over the entries for each model.
func RandomLTRE[M *matrix.Model | *matrix.Parametric](models ...M) (*LTRE, error) {
	if err := check.AtLeast("number of models", len(models), 2); err != nil {
		return nil, err
	}
	d, err := slopedDesign(models)
	if err != nil {
		return nil, err
	}
	contributions, deviations := make([]float64, len(d.slopes)), make([]float64, len(d.slopes))
	for _, values := range d.values {
		floats.Mul(floats.SubTo(deviations, values, d.mean), d.slopes)
		floats.AddScaled(contributions, kernel.Sum(deviations)/float64(len(models)-1), deviations)
	}
	return d.result(stat.Variance(d.lambdas, nil), contributions)
}
