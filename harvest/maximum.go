package harvest

import (
	"cmp"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// MaximumYield returns the maximum sustainable yield of a density-dependent
// model: the equilibrium, among those under a constant share, whose yield has
// the greatest value. Read three things with it:
//
//   - If it is not Stable and has a Period, the population cycles, and [LongRun]
//     gives the yield to expect.
//   - If it is not Stable and has none, it lies at the edge of a collapse, as the
//     best yield of a hockey-stick curve does: take less.
//   - If it is stable but not Reached, the stock must be rebuilt before this share
//     is taken. Others says where else it can end.
//
// It follows the population as the share rises through about 100 values, from where the
// plan's initial abundance leads with no harvest, and refines each peak. So a
// population that is trapped at low numbers has the yield of that trap. With no
// initial abundance it starts from the largest population that lasts. The error is
// ErrUnsustainable if no share has an equilibrium with a yield.
//
// The cost is some hundreds of dense solves, each the cube of the stages: see
// [Model.WithContext] for a large model.
func (m *Model) MaximumYield() (*Equilibrium, error) {
	s, err := m.steady(nil)
	if err != nil {
		return nil, err
	}
	if !s.params.DensityDependent() {
		return nil, check.Errorf(offtake.ErrMismatch, "model",
			"has no density dependence, so its yield has no maximum: use SustainableShare or BestByStage")
	}
	e, err := s.maximumYield()
	if err = check.First(s.cancelled(), err); err != nil {
		return nil, err
	}
	return e, nil
}

// guess returns one individual in each stage.
func (m *Model) guess() []float64 { return slices.Repeat([]float64{1}, len(m.stages)) }

// A foothold is the equilibrium under one share. Its n is nil if there is none.
type foothold struct {
	share, worth float64
	n            []float64
}

func (s *steady) maximumYield() (*Equilibrium, error) {
	start, err := s.unharvested()
	if err != nil {
		return nil, err
	}
	curve, err := s.yieldCurve(start)
	if err != nil {
		return nil, err
	}
	best := slices.MaxFunc(curve, func(a, b foothold) int { return cmp.Compare(a.worth, b.worth) })
	if best.worth == 0 {
		return nil, s.whyNoYield(slices.ContainsFunc(curve, func(f foothold) bool { return f.n != nil }))
	}
	for k, rival := 0, best.worth/2; k < len(curve); k++ {
		below, above := curve[max(0, k-1)], curve[min(len(curve)-1, k+1)]
		if here := curve[k].worth; here > rival && here >= above.worth && (here > below.worth || k == 0) {
			peak, err := s.refine(below.share, curve[k], above.share)
			if err != nil {
				return nil, err
			}
			if peak.worth > best.worth {
				best = peak
			}
		}
	}
	s.adopt(constantShare{best.share})
	if !s.cut.unstarted {
		start = s.cut.initial
	}
	point, err := s.orbit().SurveyFrom(best.n, start)
	if err != nil {
		return nil, err
	}
	return s.equilibrium(point)
}

// unharvested returns the population from which the harvest begins.
func (s *steady) unharvested() ([]float64, error) {
	if s.cut.unstarted {
		if n, _ := s.orbit().Established(s.cut.initial); n != nil {
			return n, nil
		}
	}
	if kernel.Sum(s.cut.initial) == 0 {
		return nil, check.Errorf(offtake.ErrRange, "Plan.Initial", "has no individuals")
	}
	fate, err := s.orbit().Follow(s.cut.initial)
	if fate.N == nil {
		return s.cut.initial, err
	}
	return fate.N, nil
}

func (s *steady) whyNoYield(anyEquilibrium bool) error {
	s.adopt(nil)
	switch fate, err := s.orbit().Follow(s.cut.initial); {
	case err != nil:
		return err
	case anyEquilibrium:
	case fate.Persists():
		return check.Errorf(offtake.ErrNoConvergence, "maximum yield", "the population persists, but no share has one equilibrium: use Sweep for its long-run yields")
	case fate.End == orbit.Explodes:
		return check.Errorf(offtake.ErrDiverges, "maximum yield", "density never stops the population's growth, so its yield has no maximum: use SustainableShare")
	default:
		if n := s.orbit().Lasting(s.cut.guess()); n != nil && !s.cut.unstarted {
			return check.Errorf(offtake.ErrUnsustainable, "Plan.Initial",
				"dies out even with no harvest, though a population of about %.4g would last: leave it nil for the yield of that one", kernel.Sum(n))
		}
	}
	return check.Errorf(offtake.ErrUnsustainable, "model", "no constant share has an equilibrium with a yield")
}

// trialShares returns shares from 0 to 1 that crowd towards both ends, where the
// peaks of slow and of very fertile populations are narrow.
func trialShares() []float64 {
	var tail []float64
	for share := 0.04 / 1.5; share > 1e-5; share /= 1.5 {
		tail = append(tail, share)
	}
	shares := []float64{0, 1e-9, 1e-8, 1e-7, 3e-7, 1e-6, 2e-6, 4e-6, 8e-6, 1}
	for _, share := range tail {
		shares = append(shares, share, 1-share)
	}
	for k := 2; k <= 48; k++ {
		shares = append(shares, float64(k)/50)
	}
	slices.Sort(shares)
	return shares
}

// yieldCurve returns the equilibrium under each share, each followed from the last.
func (s *steady) yieldCurve(start []float64) (curve []foothold, _ error) {
	var last []float64
	misses := 0
	for k, share := range trialShares() {
		here := foothold{share: share}
		var err error
		if last != nil && misses < 3 {
			if here, err = s.footholdAt(share, last); err != nil {
				return nil, err
			}
		}
		// A share may also hold a population that explodes or crashes under a lighter
		// one, or send the start to another equilibrium than a gradual rise does.
		if k%8 == 0 || last == nil && share > 0.04 && share < 0.97 {
			other, err := s.reachedAt(share, start)
			if err != nil {
				return nil, err
			}
			if other.n != nil && (here.n == nil || other.worth > here.worth*(1+1e-6)) {
				here = other
				if err := s.backfill(curve, here); err != nil {
					return nil, err
				}
			}
		}
		if misses++; here.n != nil {
			last, misses = here.n, 0
		}
		curve = append(curve, here)
	}
	return curve, nil
}

// backfill follows a newly found branch to lighter shares, for as long as it is better.
func (s *steady) backfill(curve []foothold, from foothold) (err error) {
	for k := len(curve) - 1; k >= 0; k-- {
		if from, err = s.footholdAt(curve[k].share, from.n); err != nil || from.worth <= curve[k].worth {
			return err
		}
		curve[k] = from
	}
	return nil
}

// reachedAt returns the equilibrium that start soon leads to, or cycles about.
func (s *steady) reachedAt(share float64, start []float64) (foothold, error) {
	s.adopt(constantShare{share})
	return s.foothold(s.orbit().Approach(start))
}

// footholdAt returns the equilibrium that continues previous, one of a nearby share.
func (s *steady) footholdAt(share float64, previous []float64) (foothold, error) {
	s.adopt(constantShare{share})
	return s.foothold(s.orbit().Continue(previous, s.cut.initial))
}

func (s *steady) foothold(n []float64, err error) (foothold, error) {
	here := foothold{share: s.policy.(constantShare).share}
	if err == nil && n != nil {
		err = s.advance(s.next, n)
		here.n, here.worth = n, s.cut.worth
	}
	return here, check.First(s.cancelled(), err)
}

// refine narrows in on the best share from low to high by golden sections. It
// needs no slope, so the maximum may lie at a kink or at a collapse.
func (s *steady) refine(low float64, best foothold, high float64) (foothold, error) {
	const golden = 0.3819660112501051
	for high-low > 1e-10*high {
		share := best.share + golden*(high-best.share)
		if best.share-low > high-best.share {
			share = best.share - golden*(best.share-low)
		}
		other, err := s.footholdAt(share, best.n)
		if err != nil {
			return foothold{}, err
		}
		if other.worth > best.worth {
			best, other = other, best
		}
		if other.share < best.share {
			low = other.share
		} else {
			high = other.share
		}
	}
	return best, nil
}
