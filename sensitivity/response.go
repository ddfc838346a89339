package sensitivity

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Response says how one quantity y, such as lambda, responds to each
// parameter of a model. Every function whose name starts with Of returns one.
type Response struct {
	// Name says what y is, and Value is its value.
	Name  string
	Value float64

	// Effects has an element for each parameter, in the model's order.
	Effects []Effect

	// Parts breaks the effects down, where that has a meaning: by stage for an
	// abundance, by phase for periodic growth and by state for stochastic
	// growth. The parts' effects add up to Effects.
	Parts []*Response

	// Approximate reports whether the effects rest on finite differences, which
	// are good to about 8 digits: see [matrix.Parametric.Approximate].
	Approximate bool

	// Warnings says, in sentences, why a population may not respond as the
	// effects suggest: its equilibrium is unstable, or is one of several.
	Warnings []string
}

// An Effect is the response of a quantity y to one parameter θ.
type Effect struct {
	// Param names θ.
	Param string

	// Sensitivity is ∂y/∂θ.
	Sensitivity float64

	// Proportional is θ ∂y/∂θ, the response to a proportional change in θ.
	// Divided by y, it is the elasticity.
	Proportional float64
}

// Sensitivity returns ∂y/∂θ for the named parameter. For several it returns the
// sum, which is the response to adding the same amount to each.
func (r *Response) Sensitivity(params ...string) (float64, error) {
	sum, err := r.sum(params)
	return sum.Sensitivity, err
}

// Elasticity returns (θ/y) ∂y/∂θ for the named parameter. For several it returns
// the sum, which is the response to changing each in the same proportion. The
// error is offtake.ErrUndefined if y is 0.
func (r *Response) Elasticity(params ...string) (float64, error) {
	sum, err := r.sum(params)
	if err != nil {
		return 0, err
	}
	return r.elasticity(sum)
}

// Elasticities returns the elasticity to each parameter, in the order of
// Effects. Unlike those of matrix entries, they can be negative and need not sum
// to 1. The error is offtake.ErrUndefined if y is 0.
func (r *Response) Elasticities() ([]float64, error) {
	if r == nil {
		return nil, check.Nil("response")
	}
	all := make([]float64, len(r.Effects))
	for i, effect := range r.Effects {
		var err error
		if all[i], err = r.elasticity(effect); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Part returns the part with the given name, such as a stage of an abundance.
func (r *Response) Part(name string) (*Response, error) {
	if r == nil {
		return nil, check.Nil("response")
	}
	names := make([]string, len(r.Parts))
	for i, part := range r.Parts {
		if part != nil {
			names[i] = part.Name
		}
	}
	i, err := check.Index("part", name, names)
	if err != nil {
		return nil, err
	}
	return r.Parts[i], nil
}

// String returns y and a table of the sensitivities and elasticities.
func (r *Response) String() string {
	if r == nil {
		return "<nil>"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%s = %.6g\n", r.Name, r.Value)
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, "parameter\tsensitivity\telasticity")
	for _, effect := range r.Effects {
		elasticity := "undefined"
		if e, err := r.elasticity(effect); err == nil {
			elasticity = fmt.Sprintf("% .4g", e+0) // adding 0 clears the sign of -0
		}
		fmt.Fprintf(w, "\n%s\t% .4g\t%s", effect.Param, effect.Sensitivity+0, elasticity)
	}
	_ = w.Flush() // a strings.Builder cannot fail
	if r.Approximate {
		b.WriteString("\nThe derivatives are finite differences.")
	}
	for _, warning := range r.Warnings {
		b.WriteString("\n" + warning)
	}
	return b.String()
}

// marked returns r, with it and its parts set as approximate or not.
func marked(approximate bool, r *Response) *Response {
	if r != nil {
		r.Approximate = approximate
		for _, part := range r.Parts {
			marked(approximate, part)
		}
	}
	return r
}

func (r *Response) elasticity(effect Effect) (float64, error) {
	e := effect.Proportional / r.Value
	if !check.IsFinite(e) {
		return 0, check.Errorf(offtake.ErrUndefined, "elasticity of "+r.Name,
			"is relative to a value of %v; use the sensitivity", r.Value)
	}
	return e, nil
}

func (r *Response) sum(params []string) (Effect, error) {
	if r == nil {
		return Effect{}, check.Nil("response")
	}
	if len(params) == 0 {
		return Effect{}, check.Errorf(offtake.ErrEmpty, "parameters", "name at least one")
	}
	known := make([]string, len(r.Effects))
	for i, effect := range r.Effects {
		known[i] = effect.Param
	}
	var sum Effect
	for k, name := range params {
		i, err := check.Index("parameter", name, known)
		if err != nil {
			return Effect{}, err
		}
		if slices.Contains(params[:k], name) {
			return Effect{}, check.Errorf(offtake.ErrDuplicate, fmt.Sprintf("parameter %q", name), "is named twice")
		}
		sum.Sensitivity += r.Effects[i].Sensitivity
		sum.Proportional += r.Effects[i].Proportional
	}
	return sum, nil
}
