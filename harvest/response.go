package harvest

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// YieldSensitivity returns the response of the value of the yield, at the
// equilibrium under p, to each parameter θ of a [matrix.Parametric] model. With
// G the harvested step, J its Jacobian and Y the yield,
//
//	dY/dθ = ∂Y/∂θ + (∂Y/∂n) (I - J)⁻¹ ∂G/∂θ
//
// The equilibrium is that of [Model.Equilibrium], with its cost and its errors.
// The response's Warnings say if it is unstable or is one of several. The error is
// ErrUndefined for a threshold that no population settles at, and ErrDiverges
// where two equilibria meet.
func (m *Model) YieldSensitivity(p offtake.Policy) (*sensitivity.Response, error) {
	s, err := m.steady(p)
	if err != nil {
		return nil, err
	}
	params := s.params.Params()
	if len(params) == 0 {
		return nil, check.Errorf(offtake.ErrMismatch, "model", "has no parameters: make it with matrix.NewParametric or matrix.NewLifeCycle")
	}
	e, err := s.solve()
	if err != nil {
		return nil, err
	}
	warnings, err := (&orbit.Point{Stable: e.Stable, Reached: e.Reached, Period: e.Period, Others: e.Others}).Caveats()
	if err != nil {
		return nil, err
	}
	crowd, err := s.crowd(e.Abundance)
	if err != nil {
		return nil, err
	}
	slopes, err := s.params.Derivatives(nil, crowd)
	if err != nil {
		return nil, err
	}
	shift, direct, err := s.differentiate(e.Abundance, slopes, false)
	if err != nil {
		return nil, err
	}
	j, byStage, err := s.byAbundance(e.Abundance)
	if err != nil {
		return nil, err
	}
	if err := orbit.Shift(shift, j, e.Abundance); err != nil {
		return nil, err
	}
	r := &sensitivity.Response{Name: "equilibrium yield", Value: e.Yield.Value, Approximate: e.Approximate, Warnings: warnings}
	for k, param := range params {
		slope := direct[k] + floats.Dot(byStage, mat.Col(nil, k, shift))
		r.Effects = append(r.Effects, sensitivity.Effect{Param: param.Name, Sensitivity: slope, Proportional: param.Value * slope})
	}
	return r, nil
}
