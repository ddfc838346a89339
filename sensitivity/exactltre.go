package sensitivity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

// A Design says what [ExactLTRE] breaks down, and where it holds the rates that are
// not varying.
type Design uint8

const (
	// Symmetric breaks down λ of the second of two models less λ of the first. Rates
	// are held at their mean, so neither model is the standard.
	Symmetric Design = iota

	// Directional does the same with rates held at the first model's, as for a control.
	Directional

	// Random breaks down the sample variance of λ among two or more models. Rates are
	// held at their mean.
	Random
)

// ExactSettings are the settings of [ExactLTRE]. The zero value works.
type ExactSettings struct {
	Design Design

	// Order is the most rates in one interaction. The default is 3.
	Order int

	// Workers and Progress are as in [DrawSettings]. Progress counts terms.
	Workers  int
	Progress func(done, total int)
}

// A Decomposition is an observed difference or variance in lambda as a sum of terms.
type Decomposition struct {
	// Observed is the sum of the terms and the Remainder.
	Observed float64

	// Terms has each rate that differs among the models, then each pair, and so on.
	Terms []Term

	// Remainder is the sum of the interactions of more rates than the Order.
	Remainder float64
}

// A Term is the effect of one rate, or what several add by changing together.
type Term struct {
	// Rates names parameters, or cells such as "seedling to adult".
	Rates []string
	Value float64
}

// mostTerms bounds the work of an exact decomposition.
const mostTerms = 1 << 18

// ExactLTRE is a life table response experiment without the approximation of
// [FixedLTRE] and [RandomLTRE] (Hernández et al. 2023). It finds the response when only
// a set of rates varies, and that set's term is the response less the terms of its
// subsets. It needs no derivative, so it serves any matrix. The models must agree as
// they must for FixedLTRE.
//
// It solves each model once for each term: k rates give about k³/6 at order 3, and the
// limit is 262,144.
func ExactLTRE[M *matrix.Model | *matrix.Parametric](ctx context.Context, models []M, s ExactSettings) (*Decomposition, error) {
	if err := check.First(check.AtLeast("number of models", len(models), 2), check.AtLeast("Order", s.Order, 0)); err != nil {
		return nil, err
	}
	if s.Design > Random {
		return nil, check.Errorf(offtake.ErrUnknown, "Design", "must be Symmetric, Directional or Random")
	}
	if s.Design != Random && len(models) != 2 {
		return nil, check.Errorf(offtake.ErrShape, "models", "there are %d, but a difference needs 2; set Design to Random for their variance", len(models))
	}
	d, err := newDesign(models)
	if err != nil {
		return nil, err
	}
	sets, err := d.varyingSets(cmp.Or(s.Order, 3))
	if err != nil {
		return nil, err
	}
	result := &Decomposition{Observed: s.Design.response(d.lambdas)}
	result.Remainder = result.Observed
	responses := map[string]float64{}
	err = parallel.InOrder(ctx, parallel.Jobs{Name: "term", Count: len(sets), Workers: s.Workers, Progress: s.Progress},
		func(_ context.Context, k int) (float64, error) { return d.responseTo(sets[k], s.Design) },
		func(response float64) {
			set := sets[len(result.Terms)]
			responses[keyOf(set, math.MaxUint32)] = response
			term := Term{Rates: d.names(set)}
			for members := uint32(1); members < 1<<len(set); members++ {
				leftOut := len(set) - bits.OnesCount32(members)
				term.Value += float64(1-2*(leftOut%2)) * responses[keyOf(set, members)]
			}
			result.Terms, result.Remainder = append(result.Terms, term), result.Remainder-term.Value
		})
	if err != nil {
		return nil, err
	}
	if !check.IsFinite(result.Remainder) {
		return nil, errOverflow("variation in lambda")
	}
	return result, nil
}

// keyOf packs the chosen members of a set into three bytes each.
func keyOf(set []int, members uint32) string {
	var key []byte
	for k, rate := range set {
		if members>>k&1 == 1 {
			key = append(key, byte(rate), byte(rate>>8), byte(rate>>16))
		}
	}
	return string(key)
}

func (design Design) response(lambdas []float64) float64 {
	if design == Random {
		return stat.Variance(lambdas, nil)
	}
	return lambdas[1] - lambdas[0]
}

// varyingSets lists the sets of up to order rates that differ among the models,
// smallest first.
func (d *design) varyingSets(order int) (sets [][]int, err error) {
	var varying []int
	for k, x := range d.values[0] {
		if slices.ContainsFunc(d.values, func(values []float64) bool { return values[k] != x }) {
			varying = append(varying, k)
		}
	}
	work := 0.0
	for size := 1; size <= min(order, len(varying)); size++ {
		count := combin.GeneralizedBinomial(float64(len(varying)), float64(size))
		if work += math.Ldexp(count, size); float64(len(sets))+count > mostTerms || work > 256*mostTerms || len(d.mean) >= 1<<24 {
			return nil, check.Errorf(offtake.ErrLimit, "Order", "%d rates differ, which is too many for interactions of %d; lower it, or use parameters", len(varying), size)
		}
		for _, set := range combin.Combinations(len(varying), size) {
			for k, position := range set {
				set[k] = varying[position]
			}
			sets = append(sets, set)
		}
	}
	return sets, nil
}

func (d *design) names(set []int) []string {
	names := make([]string, len(set))
	for i, k := range set {
		if d.first != nil {
			names[i] = d.params[k].Name
		} else {
			names[i] = d.stages[d.cells[k].From] + " to " + d.stages[d.cells[k].To]
		}
	}
	return names
}

// responseTo returns the difference or variance when only the rates in set vary.
func (d *design) responseTo(set []int, design Design) (float64, error) {
	point, lambdas := slices.Clone(d.mean), make([]float64, len(d.values))
	if design == Directional {
		copy(point, d.values[0])
	}
	for i, values := range d.values {
		for _, k := range set {
			point[k] = values[k]
		}
		m, _, err := d.at(point)
		if err == nil {
			lambdas[i], err = m.Lambda()
		}
		if err != nil {
			return 0, fmt.Errorf("with only %s from model %d: %w", strings.Join(d.names(set), " and "), i+1, err)
		}
	}
	return design.response(lambdas), nil
}
