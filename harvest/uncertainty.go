package harvest

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Control is what a manager fixes after a survey. It decides how an error in
// the survey reaches the stock.
type Control uint8

const (
	// CatchControl fixes a count: the policy's share of the estimated stock.
	// An overestimate takes a greater share of the true stock, up to all of it.
	CatchControl Control = iota

	// EffortControl fixes the share itself, as a limit on days or traps does.
	// An error matters only if it changes the policy's decision.
	EffortControl
)

func (c Control) check(place string) error {
	if c > EffortControl {
		return check.Errorf(offtake.ErrUnknown, place, "must be CatchControl or EffortControl")
	}
	return nil
}

// ObservationError shows p a survey's estimate in place of the true stock. The
// estimate is the stock times a lognormal error with mean 1 and coefficient of
// variation cv. It remembers nothing, so the stock of a step ago gets an
// independent error of its own. A [Survey] keeps the one that was drawn then.
func ObservationError(cv float64, control Control, p offtake.Policy) offtake.Policy {
	sigma := math.Sqrt(math.Log1p(cv * cv))
	err := check.First(check.Amount("ObservationError's cv", cv), check.Finite("ObservationError's variance", sigma),
		control.check("ObservationError's control"), usable("ObservationError's policy", p))
	if cv == 0 {
		return checked(p, err)
	}
	return checked(observed{sigma, control, p}, err)
}

type observed struct {
	sigma   float64
	control Control
	inner   offtake.Policy
}

func (p observed) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	if rng == nil {
		return 0, check.Nil("ObservationError's source of randomness")
	}
	seen, now := p.blur(s, rng)
	o, err := seen.Ask(p.inner, rng)
	switch {
	case err != nil:
		return 0, err
	case p.control == EffortControl:
		for k := range o.Parts { // their amounts were set by the estimate
			o.Parts[k].Amount /= now
		}
		return s.Place(asEffort(o, s.Size)), nil
	case o.Keep > 0:
		o.Keep = max(0, 1-(1-o.Keep)*now)
	}
	o.Share = min(1, o.Share*now)
	return s.Place(o), nil
}

// blur returns the stock as it is seen, and the factor by which its size is wrong.
func (p observed) blur(s offtake.Stock, rng *rand.Rand) (offtake.Stock, float64) {
	now := math.Exp(p.sigma * (rng.NormFloat64() - p.sigma/2))
	before := now
	if s.Step > 0 {
		before = math.Exp(p.sigma * (rng.NormFloat64() - p.sigma/2))
	}
	s.Size *= now
	s.Previous *= before
	return s, now
}

// ImplementationError takes a share that strays from the one p intends. It is
// drawn from the beta distribution whose mean is the intended share h and
// whose coefficient of variation is cv, so the error has no bias.
//
// No share can have a variance above h(1-h), so the variance (cv h)² is held
// to half of that. The cap binds only for h above 1/(1 + 2cv²), and an
// intended share of 0 or 1 is taken exactly.
func ImplementationError(cv float64, p offtake.Policy) offtake.Policy {
	err := check.First(check.Amount("ImplementationError's cv", cv), usable("ImplementationError's policy", p))
	if cv == 0 {
		return checked(p, err)
	}
	return checked(implemented{cv, p}, err)
}

type implemented struct {
	cv    float64
	inner offtake.Policy
}

func (p implemented) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	if rng == nil {
		return 0, check.Nil("ImplementationError's source of randomness")
	}
	o, err := s.Ask(p.inner, rng)
	if err != nil {
		return 0, err
	}
	h := s.Place(o) // the order follows the share that is returned
	if h == 0 || h == 1 {
		return h, nil
	}
	size := max(1, (1-h)/(p.cv*p.cv*h)-1) // alpha + beta
	if math.IsInf(size, 1) {
		return h, nil
	}
	return drawBeta(rng, h*size, (1-h)*size), nil
}
