package sensitivity

import (
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// OfEquilibrium returns the response of the total abundance at the equilibrium
// that [matrix.Parametric.Equilibrium] finds from guess, which may be nil. It has
// a part for each stage. With J the Jacobian there (Caswell 2008),
//
//	∂n/∂θ = (I - J)⁻¹ (∂A/∂θ) n
//
// An unstable equilibrium has a response too, but a population does not follow
// it. The error is offtake.ErrDiverges where J has an eigenvalue of 1, as it does
// where two equilibria meet.
func OfEquilibrium(p *matrix.Parametric, guess []float64) (*Response, error) {
	equilibrium, err := p.Equilibrium(guess)
	if err != nil {
		return nil, err
	}
	n, params := equilibrium.Abundance, p.Params()
	if len(params) == 0 {
		return byStage(equilibrium.Stages, nil, n, nil)
	}
	jacobian, err := p.Jacobian(n)
	if err != nil {
		return nil, err
	}
	derivatives, err := p.Derivatives(nil, n)
	if err != nil {
		return nil, err
	}
	dn := make([]float64, len(n)*len(params))
	directEffects(dn, derivatives, n)
	if err := orbit.Shift(mat.NewDense(len(n), len(params), dn), jacobian, n); err != nil {
		return nil, err
	}
	return byStage(equilibrium.Stages, params, n, dn)
}
