package sensitivity

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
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
	system, err := p.Jacobian(n)
	if err != nil {
		return nil, err
	}
	derivatives, err := p.Derivatives(n)
	if err != nil {
		return nil, err
	}
	// In units of each stage's own abundance, seeds and trees are on one scale.
	units := make([]float64, len(n))
	for i, x := range n {
		if units[i] = x; x == 0 {
			units[i] = equilibrium.Total
		}
	}
	dn, width := make([]float64, len(n)*len(params)), len(params)
	directEffects(dn, derivatives, n)
	for i := range n {
		row := system.RawRowView(i)
		for j := range row {
			row[j] *= -units[j] / units[i]
		}
		row[i]++
		divide(dn[i*width:][:width], units[i])
	}
	var lu mat.LU
	lu.Factorize(system)
	solution := mat.NewDense(len(n), width, dn)
	// The norm of the inverse is Cond over the norm of I - J, of which J's
	// rounding errors are not a small part if it is itself near 0.
	norm := mat.Norm(system, 1)
	if !(lu.Cond()*max(1, 1/norm) < 1e13) || lu.SolveTo(solution, false, solution) != nil {
		return nil, check.Errorf(offtake.ErrDiverges, "sensitivity of the equilibrium", "is infinite, because the Jacobian has an eigenvalue of 1")
	}
	for i := range n {
		divide(dn[i*width:][:width], 1/units[i])
	}
	return byStage(equilibrium.Stages, params, n, dn)
}
