package harvest

import (
	"errors"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// lambdaPrecision is how far a computed lambda may be from the true one.
const lambdaPrecision = 1e-12

// SustainableShare returns the greatest constant share that keeps the
// low-density growth rate at 1 or more. The plan says of what: of everyone,
// when it is 1 - 1/lambda, of chosen stages, or of seeds. A result of 1 means
// that the population holds even if all of those are taken. The error is
// ErrUnsustainable if it does not grow with no harvest.
func (m *Model) SustainableShare() (float64, error) {
	if err := m.needSurplus(); err != nil {
		return 0, err
	}
	// Lambda falls with the share, but has corners where one group of stages
	// takes over from another, so bisection is the safe method.
	low, high := 0.0, 1.0
	for share := 1.0; high-low > 1e-14*high; share = (low + high) / 2 {
		lambda, err := m.Lambda(Share(share))
		if err != nil {
			return 0, err
		}
		if lambda >= 1 {
			low = share
		} else {
			high = share
		}
	}
	return low, nil
}

func (m *Model) needSurplus() error {
	lambda, err := m.Lambda(nil)
	switch {
	case err != nil:
		return err
	case len(m.open) == 0:
		return check.Errorf(offtake.ErrEmpty, "Plan.Select", "selects no stage")
	case lambda <= 1+lambdaPrecision:
		return check.Errorf(offtake.ErrUnsustainable, "model", "lambda is %.6g with no harvest", lambda)
	}
	return nil
}

// MaximumYield returns the maximum sustainable yield of a density-dependent
// model: the equilibrium, among those under a constant share, whose yield has
// the greatest value. Check its stability: if it is unstable the population
// cycles, and [LongRun] gives the yield to expect.
//
// It follows the equilibrium from the largest unharvested one through 100 shares and
// refines the best. The error is ErrUnsustainable if no share has an
// equilibrium with a yield.
func (m *Model) MaximumYield() (*Equilibrium, error) {
	s, err := m.steady(nil)
	if err != nil {
		return nil, err
	}
	if !s.params.DensityDependent() {
		return nil, check.Errorf(offtake.ErrMismatch, "model",
			"has no density dependence, so its yield has no maximum: use SustainableShare or BestByStage")
	}
	// An Allee effect adds a lower branch of equilibria, which is not the one to follow.
	unharvested, err := s.orbit().FixedPoints(m.initial)
	if err != nil {
		return nil, err
	}
	start := m.initial
	if len(unharvested) > 0 {
		start = unharvested[len(unharvested)-1]
	}
	// The grid is drawn again, more finely, if the population collapses early in it.
	var best *Equilibrium
	guess, top := start, 1.0
	const points = 100
	for range 6 {
		reached := 0
		for ; reached <= points; reached++ {
			e, err := m.equilibriumAt(top*float64(reached)/points, guess)
			if err != nil {
				return nil, err
			}
			if e == nil && best == nil && reached < points && m.explodes(top*float64(reached)/points) {
				continue
			} else if e == nil {
				break
			}
			if guess = e.Abundance; best == nil || e.Yield.Value > best.Yield.Value {
				best = e
			}
		}
		if best == nil || reached > points/10 {
			break
		}
		guess, top = start, top*float64(reached)/points
	}
	if best == nil || best.Yield.Value == 0 {
		return nil, check.Errorf(offtake.ErrUnsustainable, "model", "no constant share has an equilibrium with a yield")
	}
	return m.refine(best, top/points)
}

// explodes reports whether the share is too small to hold the population.
func (m *Model) explodes(share float64) bool {
	_, err := LongRun(m, Share(share))
	return errors.Is(err, offtake.ErrDiverges)
}

// equilibriumAt returns nil if the share has no equilibrium.
func (m *Model) equilibriumAt(share float64, guess []float64) (*Equilibrium, error) {
	s, err := m.steady(Share(share))
	if err != nil {
		return nil, err
	}
	e, err := s.solve(guess)
	if errors.Is(err, offtake.ErrUndefined) || errors.Is(err, offtake.ErrNoConvergence) || errors.Is(err, offtake.ErrNotUnique) {
		return nil, nil
	}
	return e, err
}

// refine narrows in on the best share within reach of best's, halving the
// reach each time. It needs no slope, so the maximum may lie at a collapse.
func (m *Model) refine(best *Equilibrium, reach float64) (*Equilibrium, error) {
	for ; reach > 1e-10*best.Share; reach /= 2 {
		centre := best
		for _, share := range [...]float64{math.Max(0, centre.Share-reach/2), math.Min(1, centre.Share+reach/2)} {
			e, err := m.equilibriumAt(share, centre.Abundance)
			if err != nil {
				return nil, err
			}
			if e != nil && e.Yield.Value > best.Yield.Value {
				best = e
			}
		}
	}
	return best, nil
}
