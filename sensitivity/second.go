package sensitivity

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// SecondDerivatives returns ∂²λ/∂A[to,from]∂A[k,l] for every cell (k, l): how the
// sensitivity to one entry changes with each entry (Caswell 1996). With i and j for
// to and from, v'w = 1 and G the group inverse of λI - A, it is
//
//	v[i] G[j,k] w[l] + v[k] G[l,i] w[j]
//
// The other eigenvalues need not be distinct. The model may have up to 2,000 stages.
// It costs the square of their number for a chain or a band, and the cube if dense.
func SecondDerivatives(m *matrix.Model, to, from string) (*Matrix, error) {
	r, err := dominant(m)
	if err != nil {
		return nil, err
	}
	stages := m.Stages()
	i, errTo := check.Index("stage", to, stages)
	j, errFrom := check.Index("stage", from, stages)
	if err := check.First(errTo, errFrom); err != nil {
		return nil, err
	}
	dv, dw, err := r.shift(m, []matrix.Entry{{To: i, From: j, Value: 1}})
	if err != nil {
		return nil, err
	}
	return outerProducts(stages, dv, r.w, r.v, dw)
}

// OfSensitivity returns the response of ∂λ/∂θ, for θ the named rate of a model made
// by [matrix.NewLifeCycle]. Its sensitivities are the second derivatives ∂²λ/∂θ∂φ,
// for each rate φ. That for θ itself is the curvature of [Curve]. The model may have
// up to 2,000 stages. Any other parametric model knows only its first derivatives,
// and is refused with offtake.ErrMismatch. The cost is linear in the stages for a
// chain or a band, and cubic if dense.
func OfSensitivity(p *matrix.Parametric, param string) (*Response, error) {
	l, err := linearise(p)
	if err != nil {
		return nil, err
	}
	rates := p.Rates()
	if rates == nil {
		return nil, check.Errorf(offtake.ErrMismatch, "model", "second derivatives by parameter need a model made by NewLifeCycle")
	}
	k, err := paramIndex(l.params, param)
	if err != nil {
		return nil, err
	}
	r, err := dominant(l.model)
	if err != nil {
		return nil, err
	}
	dv, dw, err := r.shift(l.model, l.derivatives[k])
	if err != nil {
		return nil, err
	}
	first, second := make([]float64, 1), make([]float64, len(l.params))
	addSlopes(first, l.derivatives[k:k+1], r.v, r.w)
	addSlopes(second, l.derivatives, dv, r.w)
	addSlopes(second, l.derivatives, r.v, dw)
	direct := r.crossTerms(rates, p.Stages(), param)
	for i, other := range l.params {
		second[i] += direct[other.Name]
	}
	return respond(fmt.Sprintf("sensitivity of lambda to %q", param), first[0], l.params, second, 1)
}

// crossTerms returns v' (∂²A/∂θ∂φ) w for the named rate θ, by the name of φ. In a
// life cycle v'Aw is a sum of products of rates, one for each transition.
func (r root) crossTerms(rates []matrix.Rate, stages []string, theta string) map[string]float64 {
	index := make(map[string]int, len(stages))
	for i, stage := range stages {
		index[stage] = i
	}
	affected := map[string]bool{} // a product has only the rates of one stage
	for _, rate := range rates {
		if rate.Name == theta {
			affected[rate.From] = true
		}
	}
	var order []matrix.Rate
	factors := map[matrix.Rate][]matrix.Rate{}
	for _, rate := range rates {
		if !affected[rate.From] {
			continue
		}
		key := matrix.Rate{Kind: rate.Kind, From: rate.From, To: rate.To, Finished: rate.Finished}
		if factors[key] == nil {
			order = append(order, key)
		}
		factors[key] = append(factors[key], rate)
	}
	terms := map[string]float64{}
	for _, key := range order {
		product, from := factors[key], index[key.From]
		weight := r.v[from]
		if key.Kind != matrix.Survival {
			if weight = r.v[index[key.To]]; key.Kind == matrix.Move {
				weight -= r.v[from]
			}
			if !key.Finished {
				product = append(product, factors[matrix.Rate{Kind: matrix.Survival, From: key.From}]...)
			}
		}
		for a := range product {
			for b := range product {
				if a == b || product[a].Name != theta {
					continue
				}
				x := weight * r.w[from]
				for c, other := range product {
					if c != a && c != b {
						x *= other.Value
					}
				}
				terms[product[b].Name] += x
			}
		}
	}
	return terms
}

// shift returns the derivatives of v and w as the matrix moves in the given
// direction D, with v'w held at 1: G'D'v and G D w.
func (r root) shift(m *matrix.Model, direction []matrix.Entry) (dv, dw []float64, err error) {
	dv, dw = make([]float64, len(r.v)), make([]float64, len(r.w))
	for _, e := range direction {
		dv[e.From] += e.Value * r.v[e.To]
		dw[e.To] += e.Value * r.w[e.From]
	}
	return dv, dw, r.groupInverse("second derivatives of lambda", m, dv, dw)
}

// groupInverse overwrites dv with G'dv and dw with G dw. On vectors with no part along w,
// G solves (λI - A) x = b, up to a multiple of w. So it holds x at 0 in one stage, which
// leaves an absorbing chain that is as sparse as A.
func (r root) groupInverse(what string, m *matrix.Model, dv, dw []float64) error {
	n := len(r.w)
	if err := checkDense(n); err != nil {
		return err
	}
	// In units of w, and of λ, the system is well scaled however A is.
	units, kept := slices.Clone(r.w), slices.Repeat([]bool{true}, n)
	for i, x := range units {
		units[i] = cmp.Or(x, 1)
	}
	kept[floats.MaxIdx(floats.MulTo(make([]float64, n), r.v, r.w))] = false
	a := storage.Of(m.A())
	links := make([]absorbing.Link, 0, a.NonZero())
	a.DoNonZero(func(i, j int, x float64) {
		links = append(links, absorbing.Link{To: i, From: j, Value: x * units[j] / units[i] / r.lambda})
	})
	// solve is for the right side. The left is the same with all transposed.
	solve := func(b, w, v []float64, toUnits, fromUnits func(dst, units []float64)) error {
		chain, err := absorbing.New(contextOf(m), links, kept)
		if err != nil {
			return err
		}
		floats.AddScaled(b, -floats.Dot(v, b), w)
		toUnits(b, units)
		x, err := chain.Powers(b, 1)
		if err != nil {
			return err
		}
		copy(b, x[0])
		fromUnits(b, units)
		floats.AddScaled(b, -floats.Dot(v, b), w)
		divide(b, r.lambda)
		return nil
	}
	err := solve(dw, r.w, r.v, floats.Div, floats.Mul)
	for k, l := range links {
		links[k].To, links[k].From = l.From, l.To
	}
	if err == nil {
		err = solve(dv, r.v, r.w, floats.Mul, floats.Div)
	}
	if _, diverges := errors.AsType[*absorbing.DivergenceError](err); diverges {
		return check.Errorf(offtake.ErrDiverges, what, "are lost in rounding, because lambda is all but a repeated root")
	}
	return err
}
