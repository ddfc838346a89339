package sensitivity

import (
	"context"
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/stat"
)

// z95 is the number of standard deviations that holds 95% of a normal distribution.
const z95 = 1.96

// An Uncertainty is a normal distribution for a parameter, around its value in the
// model. It may describe variation among individuals, sites or years, or the
// standard error of an estimate.
type Uncertainty struct {
	// Param names the parameter, and SD is its standard deviation.
	Param string
	SD    float64

	// Log makes the parameter's logarithm normal, with SD on that scale. The value
	// in the model is then the median.
	Log bool

	// Probability confines the parameter to [0, 1]. A life cycle's moves are so
	// confined without it, as is each survival that is not above 1 in the model.
	Probability bool

	// Group names a rate that is the product of several parameters, such as a
	// fecundity. [VarianceStandardised] varies them together. Include a constant
	// factor with an SD of 0, which may be in several groups.
	Group string
}

// DrawSettings are the settings of [VarianceStandardised] and [LambdaInterval]. The
// zero value works.
type DrawSettings struct {
	// Draws is the number of values drawn. The default is 1,500.
	Draws int

	// Seed fixes the random numbers.
	Seed uint64

	// Workers is the most goroutines to use. The default is one for each core. The
	// result does not depend on it.
	Workers int

	// Progress, if not nil, is called on the caller's goroutine as work is done.
	Progress func(done, total int)
}

func (s DrawSettings) draws() (int, error) {
	switch {
	case s.Draws == 0:
		return 1500, nil
	case s.Draws > maxHeld/4:
		return 0, check.Errorf(offtake.ErrLimit, "Draws", "is %d, but may be up to %d", s.Draws, maxHeld/4)
	}
	return s.Draws, check.AtLeast("Draws", s.Draws, 2)
}

func (s DrawSettings) jobs(name string, count int) parallel.Jobs {
	return parallel.Jobs{Name: name, Count: count, Workers: s.Workers, Progress: s.Progress}
}

// guarded runs an analysis whose work is shared among workers, so that a panic in the
// model's function is an error whether it comes before they start or after.
func guarded[T any](ctx context.Context, analyse func() (T, error)) (result T, err error) {
	if ctx == nil {
		return result, check.Nil("context")
	}
	if err := ctx.Err(); err != nil {
		return result, err
	}
	err = check.Guard("model", func() (err error) { result, err = analyse(); return err })
	return result, err
}

// A Spread summarises a sample.
type Spread struct {
	// Mean and SD are its mean and its standard deviation.
	Mean, SD float64
}

// CI95 returns the width of the interval that would hold 95% of a normal
// distribution: 3.92 SD.
func (s Spread) CI95() float64 { return 2 * z95 * s.SD }

// CV returns the coefficient of variation, SD/|Mean|, as a fraction. The error is
// offtake.ErrUndefined if the mean is 0.
func (s Spread) CV() (float64, error) {
	cv := s.SD / math.Abs(s.Mean)
	if !check.IsFinite(cv) {
		return 0, check.Errorf(offtake.ErrUndefined, "coefficient of variation", "the mean is %v and the standard deviation %v", s.Mean, s.SD)
	}
	return cv, nil
}

func spreadOf(name string, x []float64) (Spread, error) {
	// Deviations from one element make the spread of a constant exactly 0.
	deviations := make([]float64, len(x))
	for i := range x {
		deviations[i] = x[i] - x[0]
	}
	mean, variance := stat.MeanVariance(deviations, nil)
	if !check.IsFinite(variance) {
		return Spread{}, errOverflow("variance of " + name)
	}
	return Spread{x[0] + mean, math.Sqrt(max(variance, 0))}, nil
}

// A variate is a checked Uncertainty.
type variate struct {
	Uncertainty
	index             int // among the parameters
	centre, low, high float64
}

// at returns the value z standard deviations from the centre, and whether it is
// within bounds.
func (v *variate) at(z float64) (float64, bool) {
	x := v.centre + v.SD*z
	if v.Log {
		x = v.centre * math.Exp(v.SD*z)
	}
	return x, x >= v.low && x <= v.high
}

func newVariates(p *matrix.Parametric, uncertainties []Uncertainty) ([]variate, error) {
	if len(uncertainties) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "uncertainties", "there are none")
	}
	params, rates := p.Params(), p.Rates()
	chance := map[string]bool{}
	for _, r := range rates {
		chance[r.Name] = chance[r.Name] || (r.Kind == matrix.Survival || r.Kind == matrix.Move) && r.Value <= 1
	}
	positions := make(map[string]int, len(params))
	for k, param := range params {
		positions[param.Name] = k
	}
	variates, first := make([]variate, len(uncertainties)), map[string]int{}
	for k, u := range uncertainties {
		index, known := positions[u.Param]
		var err error
		if !known {
			_, err = paramIndex(params, u.Param)
			return nil, err
		}
		place, centre := fmt.Sprintf("parameter %q", u.Param), params[index].Value
		if err := check.Amount("SD of "+place, u.SD); err != nil {
			return nil, err
		}
		if at, seen := first[u.Param]; !seen {
			first[u.Param] = k
		} else if u.SD > 0 || uncertainties[at].SD > 0 {
			return nil, check.At(offtake.ErrDuplicate, place, k+1, 0, "is in uncertainties %d and %d", at+1, k+1)
		}
		v := variate{u, index, centre, -math.MaxFloat64, math.MaxFloat64}
		if rates != nil {
			v.low = 0
		}
		if u.Probability || chance[u.Param] {
			v.low, v.high, err = 0, 1, check.Share(place+", a probability", centre)
		}
		if u.Log && err == nil {
			err = check.Positive(place+", which is drawn on the log scale", centre)
		}
		if err != nil {
			return nil, err
		}
		variates[k] = v
	}
	return variates, nil
}
