package sensitivity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/matrix"
)

// An Influence is what the variation in one rate does to lambda.
type Influence struct {
	// Name is the parameter's, or that of a Group of factors.
	Name string

	// Value is the rate in the model. Sensitivity and Elasticity are those of
	// lambda there.
	Value, Sensitivity, Elasticity float64

	// Kept is the number of draws that were kept. Rate summarises them, and Lambda
	// the growth rates that they give.
	Kept         int
	Rate, Lambda Spread

	// The ranks count from 1 for the largest absolute sensitivity, absolute
	// elasticity and spread of lambda. Ties share the better rank.
	SensitivityRank, ElasticityRank, SpreadRank int
}

// FirstOrderCI95 returns CI95(rate) × |sensitivity|, which is Lambda.CI95 if lambda
// is linear in the rate.
func (f Influence) FirstOrderCI95() float64 { return f.Rate.CI95() * math.Abs(f.Sensitivity) }

// FirstOrderCV returns CV(rate) × |elasticity|, the like estimate of Lambda.CV.
func (f Influence) FirstOrderCV() (float64, error) {
	cv, err := f.Rate.CV()
	return cv * math.Abs(f.Elasticity), err
}

// VarianceStandardised weighs each rate by how much it really varies, as well as by
// how much lambda responds (Zuidema 2000). It varies one rate at a time.
// Of its draws, it keeps those within 1.96 standard deviations that are possible,
// and finds lambda exactly for each. A draw is impossible if it is a probability
// outside [0, 1] or if the model refuses it, as a life cycle does a negative rate or
// stasis. The factors of a Group are drawn independently and multiplied.
//
// The result has an element for each parameter or Group, in order of first
// appearance. A density-dependent model is taken at low density. Each draw of each
// rate costs at most a new matrix and its lambda.
func VarianceStandardised(ctx context.Context, p *matrix.Parametric, uncertainties []Uncertainty, s DrawSettings) ([]Influence, error) {
	return guarded(ctx, func() ([]Influence, error) { return varianceStandardised(ctx, p, uncertainties, s) })
}

func varianceStandardised(ctx context.Context, p *matrix.Parametric, uncertainties []Uncertainty, s DrawSettings) ([]Influence, error) {
	response, err := OfLambda(p)
	if err = check.First(err, ctx.Err()); err != nil {
		return nil, err
	}
	draws, errDraws := s.draws()
	variates, err := newVariates(p, uncertainties)
	if err = check.First(err, errDraws); err != nil {
		return nil, err
	}
	b, errBase := newBase(p)
	groups, err := group(variates)
	if err = check.First(err, errBase); err != nil {
		return nil, err
	}
	all := make([]Influence, 0, len(groups))
	err = parallel.InOrder(ctx, s.jobs("uncertain rate", len(groups)), func(ctx context.Context, k int) (Influence, error) {
		f, err := groups[k].slopes(response)
		if err != nil {
			return f, err
		}
		err = groups[k].vary(ctx, &f, b.resolver(), draws, draw.Stream(s.Seed, k))
		return f, err
	}, func(f Influence) { all = append(all, f) })
	if err != nil {
		return nil, err
	}
	rank(all, func(f *Influence) (float64, *int) { return math.Abs(f.Sensitivity), &f.SensitivityRank })
	rank(all, func(f *Influence) (float64, *int) { return math.Abs(f.Elasticity), &f.ElasticityRank })
	rank(all, func(f *Influence) (float64, *int) { return f.Lambda.SD, &f.SpreadRank })
	return all, nil
}

// factors are the variates whose product is one rate.
type factors []variate

func (g factors) name() string { return cmp.Or(g[0].Group, g[0].Param) }

func group(variates []variate) ([]factors, error) {
	var groups []factors
	index := map[string]int{}
	for i, v := range variates {
		name := factors{v}.name()
		k, seen := index[name]
		switch {
		case !seen:
			index[name], groups = len(groups), append(groups, factors{v})
		case v.Group == "" || groups[k][0].Group == "" || slices.ContainsFunc(groups[k], func(u variate) bool { return u.index == v.index }):
			return nil, check.At(offtake.ErrDuplicate, fmt.Sprintf("uncertainty %d", i+1), i+1, 0, "repeats the rate %q", name)
		default:
			groups[k] = append(groups[k], v)
		}
	}
	return groups, nil
}

// slopes finds the response of lambda to the product. Each factor that varies must
// imply the same one. A constant factor need not, as it may serve other rates too.
func (g factors) slopes(r *Response) (Influence, error) {
	f, found := Influence{Name: g.name(), Value: 1}, false
	varies := slices.ContainsFunc(g, func(v variate) bool { return v.SD > 0 })
	for i, v := range g {
		f.Value *= v.centre
		others := 1.0
		for j, u := range g {
			if j != i {
				others *= u.centre
			}
		}
		if others == 0 || v.SD == 0 && (varies || found) {
			continue
		}
		s := r.Effects[v.index].Sensitivity / others
		if found && math.Abs(s-f.Sensitivity) > 1e-6*math.Abs(s) {
			return f, check.Errorf(offtake.ErrMismatch, fmt.Sprintf("group %q", f.Name),
				"lambda does not depend on %q only through its product with the others", v.Param)
		}
		f.Sensitivity, found = s, true
	}
	if !found {
		return f, check.Errorf(offtake.ErrUndefined, fmt.Sprintf("group %q", f.Name), "has a factor of 0, which hides the effect of the others")
	}
	var err error
	f.Elasticity, err = r.elasticity(Effect{Proportional: f.Value * f.Sensitivity})
	return f, err
}

// draw returns the products of the draws that are within bounds, and for each of
// them a row of its factors' values.
func (g factors) draw(draws int, rng *rand.Rand) (products, values []float64) {
	products, values = make([]float64, 0, draws), make([]float64, 0, draws)
	for range draws {
		product, keep := 1.0, true
		for k := range g {
			z := 0.0
			if g[k].SD > 0 {
				z = rng.NormFloat64()
			}
			x, possible := g[k].at(z)
			values, product, keep = append(values, x), product*x, keep && possible && math.Abs(z) <= z95
		}
		if keep {
			products = append(products, product)
		}
		values = values[:len(products)*len(g)]
	}
	return products, values
}

// vary draws the rate and fills in the spreads.
func (g factors) vary(ctx context.Context, f *Influence, solver *resolver, draws int, rng *rand.Rand) (err error) {
	const atOnce = 1 << 16 // draws that are made and sorted between looks at ctx
	rates, lambdas := make([]float64, 0, draws), make([]float64, 0, draws)
	for left := draws; left > 0; left -= atOnce {
		if err := ctx.Err(); err != nil {
			return err
		}
		products, values := g.draw(min(left, atOnce), rng)
		for i, rate := range rising(products) {
			if (i%16 == 0 || solver.equation == nil) && ctx.Err() != nil {
				return ctx.Err()
			}
			for k := range g {
				solver.values[g[k].index] = values[rate.index*len(g)+k]
			}
			if solver.build() != nil {
				continue
			}
			lambda, err := solver.lambdaAt(rate.x)
			if err != nil {
				return err
			}
			rates, lambdas = append(rates, rate.x), append(lambdas, lambda)
		}
	}
	if f.Kept = len(rates); f.Kept < 2 {
		return check.Errorf(offtake.ErrUndefined, fmt.Sprintf("spread of %q", f.Name),
			"only %d of %d draws are possible values; check the SD, or draw more", f.Kept, draws)
	}
	var errLambda error
	f.Rate, err = spreadOf(fmt.Sprintf("%q", f.Name), rates)
	f.Lambda, errLambda = spreadOf("lambda", lambdas)
	return check.First(err, errLambda)
}

// rank ranks by the size that field returns, and stores the rank where it points.
func rank(all []Influence, field func(*Influence) (size float64, rank *int)) {
	descending := make([]float64, len(all))
	for i := range all {
		size, _ := field(&all[i])
		descending[i] = -size
	}
	slices.Sort(descending)
	for i := range all {
		size, rank := field(&all[i])
		larger, _ := slices.BinarySearch(descending, -size)
		*rank = larger + 1
	}
}
