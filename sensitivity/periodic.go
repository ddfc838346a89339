package sensitivity

import (
	"fmt"

	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// PeriodicSensitivity returns, for each phase in time order, the sensitivity of the
// growth rate per cycle to each entry of that phase's matrix (Caswell and Trevisan
// 1994):
//
//	∂λ/∂B(k)[i,j] = λ v(k+1)[i] w(k)[j] / (v(k+1)' B(k) w(k))
//
// where w(k) is the stable structure before phase k, and v(k+1) the reproductive
// value after it. Lambda must be above 0. The cost is that of
// [matrix.Periodic.Cycle].
func PeriodicSensitivity(p *matrix.Periodic) ([]*Matrix, error) {
	return byPhase(p, func(phase *matrix.Model, lambda float64, left, right []float64) (*Matrix, error) {
		return outerProducts(phase.Stages(), floats.ScaleTo(make([]float64, len(left)), lambda, left), right)
	})
}

// PeriodicElasticity is [PeriodicSensitivity] for proportional changes. Each
// phase's elasticities add up to 1. Divide them by the number of phases for those
// of the growth rate per step.
func PeriodicElasticity(p *matrix.Periodic) ([]*Matrix, error) {
	return byPhase(p, func(phase *matrix.Model, _ float64, left, right []float64) (*Matrix, error) {
		entries := phase.Entries()
		for k, e := range entries {
			entries[k].Value *= left[e.To] * right[e.From]
		}
		return fromEntries(phase.Stages(), entries)
	})
}

// OfPeriodicGrowth returns the response of the growth rate per cycle of the phases,
// which are in time order. It has a part for each phase. Parameters of the same
// name in several phases change together, by the same amount for the sensitivity
// and in the same proportion for the elasticity. Divide an elasticity by the number
// of phases for that of the growth rate per step. Density-dependent phases are
// taken at low density. It costs as [PeriodicSensitivity] does, and the derivatives of
// each phase.
func OfPeriodicGrowth(phases ...*matrix.Parametric) (*Response, error) {
	all, err := lineariseAll("phase", phases)
	if err != nil {
		return nil, err
	}
	models := make([]*matrix.Model, len(all))
	for k, l := range all {
		models[k] = l.model
	}
	p, err := matrix.NewPeriodic(models...)
	if err != nil {
		return nil, err
	}
	parts := make([]*Response, len(all))
	err = aroundCycle(p, func(k int, lambda float64, left, right []float64) (err error) {
		slopes := make([]float64, len(all[k].params))
		addSlopes(slopes, all[k].derivatives, left, right)
		parts[k], err = respond(fmt.Sprintf("phase %d", k+1), lambda, all[k].params, slopes, lambda)
		return err
	})
	if err != nil {
		return nil, err
	}
	r, err := combine("growth per cycle", parts[0].Value, parts)
	return marked(anyApproximate(phases), r), err
}

func byPhase(p *matrix.Periodic, of func(phase *matrix.Model, lambda float64, left, right []float64) (*Matrix, error)) ([]*Matrix, error) {
	phases := p.Phases()
	all := make([]*Matrix, len(phases))
	err := aroundCycle(p, func(k int, lambda float64, left, right []float64) (err error) {
		all[k], err = of(phases[k], lambda, left, right)
		return err
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// aroundCycle calls visit for each phase k, with the growth per cycle and the
// vectors for which ∂ log λ/∂B(k)[i,j] = left[i] right[j].
func aroundCycle(p *matrix.Periodic, visit func(k int, lambda float64, left, right []float64) error) error {
	cycle, err := p.Cycle(0)
	if err != nil {
		return err
	}
	r, err := elasticRoot(cycle)
	if err != nil {
		return err
	}
	phases := p.Phases()
	// Of seasons with different stages, those of the first come first.
	empty := make([]float64, phases[0].Len()-cycle.Len())
	r.w, r.v = append(r.w, empty...), append(r.v, empty...)
	route, err := newPath(len(r.w), len(phases))
	if err != nil {
		return err
	}
	if err := route.forward(r.w, func(k int) ([]matrix.Entry, error) { return phases[k].Entries(), nil }); err != nil {
		return err
	}
	return route.backward(r.v, func(k int, left, right []float64) ([]matrix.Entry, error) {
		return phases[k].Entries(), visit(k, r.lambda, left, right)
	})
}
