package sensitivity

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// OfLambda returns the response of lambda to each parameter θ of p:
//
//	∂λ/∂θ = v' (∂A/∂θ) w / v'w
//
// where v and w are the reproductive value and the stable structure. A
// density-dependent model is taken at low density, and if its rates depend on
// proportions such as the sex ratio, their response counts too. The error is
// offtake.ErrNotUnique if lambda is a repeated root, which has no derivative. It
// costs one lambda and the model's Derivatives.
func OfLambda(p *matrix.Parametric) (*Response, error) {
	l, err := linearise(p)
	if err != nil {
		return nil, err
	}
	r, err := dominant(l.model)
	if err != nil {
		return nil, err
	}
	slopes := make([]float64, len(l.params))
	addSlopes(slopes, l.derivatives, r.v, r.w)
	response, err := respond("lambda", r.lambda, l.params, slopes, 1)
	return marked(p.Approximate(nil), response), err
}

// A linear is a parametric model's matrix at low density, with its derivatives.
type linear struct {
	model       *matrix.Model
	params      []matrix.Param
	derivatives [][]matrix.Entry
}

func linearise(p *matrix.Parametric) (linear, error) {
	m, err := p.At(nil)
	if err != nil {
		return linear{}, err
	}
	derivatives, err := p.Derivatives(nil, nil)
	return linear{m, p.Params(), derivatives}, err
}

// lineariseAll names a model at fault as what and its number, such as "phase 2".
func lineariseAll(what string, models []*matrix.Parametric) ([]linear, error) {
	all := make([]linear, len(models))
	for k, p := range models {
		var err error
		if p.Rare() != nil {
			return nil, check.Errorf(offtake.ErrMismatch, fmt.Sprintf("%s %d", what, k+1),
				"has rates that depend on the population's proportions, so it has no matrix of its own in a sequence")
		}
		if all[k], err = linearise(p); err != nil {
			return nil, fmt.Errorf("%s %d: %w", what, k+1, err)
		}
	}
	return all, nil
}

// anyApproximate reports whether any model's low-density derivatives are approximate.
func anyApproximate(models []*matrix.Parametric) bool {
	return slices.ContainsFunc(models, func(p *matrix.Parametric) bool { return p.Approximate(nil) })
}

// addSlopes adds left' derivatives[k] right to each slopes[k].
func addSlopes(slopes []float64, derivatives [][]matrix.Entry, left, right []float64) {
	for k, derivative := range derivatives {
		sum := slopes[k]
		for _, e := range derivative {
			sum += left[e.To] * e.Value * right[e.From]
		}
		slopes[k] = sum
	}
}

// respond returns the response whose sensitivities are scale × slopes.
func respond(name string, value float64, params []matrix.Param, slopes []float64, scale float64) (*Response, error) {
	r := &Response{Name: name, Value: value, Effects: make([]Effect, len(params))}
	for k, param := range params {
		s := scale * slopes[k]
		r.Effects[k] = Effect{param.Name, s, s * param.Value}
	}
	return r.verified()
}

// combine returns the response that is the sum of its parts. Their parameters
// are matched by name, and kept in order of first appearance.
func combine(name string, value float64, parts []*Response) (*Response, error) {
	r, index := &Response{Name: name, Value: value, Parts: parts}, map[string]int{}
	for _, part := range parts {
		for _, effect := range part.Effects {
			k, ok := index[effect.Param]
			if !ok {
				k = len(r.Effects)
				index[effect.Param], r.Effects = k, append(r.Effects, Effect{Param: effect.Param})
			}
			r.Effects[k].Sensitivity += effect.Sensitivity
			r.Effects[k].Proportional += effect.Proportional
		}
	}
	return r.verified()
}

func (r *Response) verified() (*Response, error) {
	if !check.IsFinite(r.Value) {
		return nil, errOverflow(r.Name)
	}
	for _, effect := range r.Effects {
		if !check.IsFinite(effect.Sensitivity) || !check.IsFinite(effect.Proportional) {
			return nil, errOverflow(fmt.Sprintf("sensitivity of %s to %q", r.Name, effect.Param))
		}
	}
	return r, nil
}

func errOverflow(place string) error {
	return check.Errorf(offtake.ErrDiverges, place, "is beyond the range of a float64")
}

// paramIndex returns the position of the named parameter.
func paramIndex(params []matrix.Param, name string) (int, error) {
	names := make([]string, len(params))
	for k, param := range params {
		names[k] = param.Name
	}
	return check.Index("parameter", name, names)
}
