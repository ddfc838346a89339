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
// The response's Warnings say if the equilibrium is unstable, so that a population
// does not follow it, or is one of several. For the response of a threshold, pass
// its abundance from [matrix.Parametric.Equilibria] as the guess. The error is
// offtake.ErrDiverges where J has an eigenvalue of 1, as it does where two
// equilibria meet. The cost is that of the equilibrium.
func OfEquilibrium(p *matrix.Parametric, guess []float64) (*Response, error) {
	e, err := p.Equilibrium(guess)
	if err != nil {
		return nil, err
	}
	warnings, err := (&orbit.Point{Stable: e.Stable, Reached: e.Reached, Period: e.Period, Others: e.Others}).Caveats()
	if err != nil {
		return nil, err
	}
	r, err := shiftOf(p, e)
	if err != nil {
		return nil, err
	}
	r.Warnings = warnings
	return marked(e.Approximate, r), nil
}

func shiftOf(p *matrix.Parametric, equilibrium *matrix.Equilibrium) (*Response, error) {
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
