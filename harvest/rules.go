package harvest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Ramp scales what p takes by the state of the stock: nothing at or under limit,
// all of it from target up, and a straight line between. Around a [Share] it is the
// hockey-stick rule of fisheries. Inside [Watch], limit and target are levels of
// what is watched.
func Ramp(limit, target float64, p offtake.Policy) offtake.Policy {
	return checked(ramp{limit, target, p}, rising("Ramp", "limit", "target", limit, target), usable("Ramp's policy", p))
}

func rising(rule, lower, upper string, low, high float64) error {
	err := check.First(check.Amount(rule+"'s "+lower, low), check.Amount(rule+"'s "+upper, high))
	if err == nil && high < low {
		return check.Value(rule+"'s "+upper, 0, 0, high, fmt.Sprintf("at least its %s, %v", lower, low))
	}
	return err
}

type ramp struct {
	limit, target float64
	inner         offtake.Policy
}

func (p ramp) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	now, _ := s.Watched()
	if now <= p.limit {
		return 0, idle(p.inner, s, rng)
	}
	o, err := s.Ask(p.inner, rng)
	if err != nil {
		return 0, err
	}
	if now < p.target {
		height := (now - p.limit) / (p.target - p.limit)
		for k := range o.Parts {
			o.Parts[k].Amount *= height
		}
		if o.Amount *= height; o.Share == 1 && o.Amount > 0 {
			o.Share = offtake.Part{Amount: o.Amount, Of: s.Size}.Share()
		} else {
			o.Share *= height
		}
	}
	return s.Place(o), nil
}

func (p ramp) wrapped() offtake.Policy { return p.inner }
func (p ramp) cycle() int              { return cycleOf(p.inner) }

// CloseAndReopen closes the harvest when the stock falls under closeBelow, and keeps
// it closed until the stock is back at reopenAt. While it is open, as it is at the
// start, p applies. Inside [Watch], the thresholds are on what is watched.
func CloseAndReopen(closeBelow, reopenAt float64, p offtake.Policy) offtake.Policy {
	return checked(&closure{closeBelow, reopenAt, p},
		rising("CloseAndReopen", "closeBelow", "reopenAt", closeBelow, reopenAt), usable("CloseAndReopen's policy", p))
}

type closure struct {
	closeBelow, reopenAt float64
	inner                offtake.Policy
}

func (p *closure) closed(s offtake.Stock) (bool, error) {
	closed, err := offtake.Memory[bool](s, p)
	if err != nil {
		return false, err
	}
	now, _ := s.Watched()
	*closed = now < p.closeBelow || *closed && now < p.reopenAt
	return *closed, nil
}

func (p *closure) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	switch closed, err := p.closed(s); {
	case err != nil:
		return 0, err
	case closed:
		return 0, idle(p.inner, s, rng)
	}
	return ask(p.inner, s, rng)
}

func (p *closure) follow(s offtake.Stock, rng *rand.Rand) error {
	if _, err := p.closed(s); err != nil {
		return err
	}
	return idle(p.inner, s, rng)
}

func (p *closure) cycle() int { return cycleOf(p.inner) }

// PotentialBiologicalRemoval sets the quota of Wade (1998), a cautious limit for a
// population of which little but a count is known:
//
//	N exp(-0.842 √ln(1 + cv²)) × rMax/2 × recovery
//
// The first factor is the 20th percentile of a count N whose coefficient of
// variation is cv. RMax is the growth per step of a rare population, such as 0.04
// for a whale, and recovery is from 0 to 1. N is the stock, or inside [Watch] what is
// watched, which must then be in the stock's unit. The rule adds no error to the count:
// wrap it in a [Survey] for that.
func PotentialBiologicalRemoval(rMax, recovery, cv float64) offtake.Policy {
	const name = "PotentialBiologicalRemoval's "
	rate := math.Exp(-0.842*math.Sqrt(math.Log1p(cv*cv))) * rMax / 2 * recovery
	return checked(removal{rate}, check.Share(name+"rMax", rMax), check.Share(name+"recovery", recovery), variation(name+"cv", cv))
}

type removal struct{ rate float64 }

func (p removal) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	count, _ := s.Watched()
	if count == s.Size {
		return s.Place(offtake.Order{Share: p.rate, Amount: p.rate * count}), nil
	}
	return s.Take(p.rate * count), nil
}

func (removal) slope(offtake.Stock) (float64, error) { return 0, nil }
