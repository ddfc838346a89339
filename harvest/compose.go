package harvest

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Every applies p in steps 0, k, 2k and so on, and takes nothing between.
func Every(k int, p offtake.Policy) offtake.Policy {
	return checked(every{k, p}, check.AtLeast("Every's number of steps", k, 1), usable("Every's policy", p))
}

type every struct {
	k     int
	inner offtake.Policy
}

func (p every) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	if s.Step%p.k != 0 {
		return 0, idle(p.inner, s, rng)
	}
	return ask(p.inner, s, rng)
}

func (p every) slope(s offtake.Stock) (float64, error) {
	if s.Step%p.k != 0 {
		return 0, nil
	}
	return slopeOf(p.inner, s)
}

func (p every) cycle() int { return commonCycle(p.k, cycleOf(p.inner)) }

// Once applies p in step 0 and takes nothing afterwards, to follow a
// population's recovery from a single harvest.
func Once(p offtake.Policy) offtake.Policy { return checked(once{p}, usable("Once's policy", p)) }

type once struct{ inner offtake.Policy }

func (p once) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	if s.Step != 0 {
		return 0, nil
	}
	return ask(p.inner, s, rng)
}

// Retain applies p, but always leaves at least the given share of the stock.
func Retain(share float64, p offtake.Policy) offtake.Policy {
	return checked(retain{1 - share, p}, check.Share("Retain's share", share), usable("Retain's policy", p))
}

type retain struct {
	most  float64
	inner offtake.Policy
}

func (p retain) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	o, err := s.Ask(p.inner, rng)
	if err != nil {
		return 0, err
	}
	if o.Keep = max(o.Keep, 1-p.most); o.Share > p.most || o.Share == p.most && p.most < 1 {
		for k := range o.Parts {
			o.Parts[k].Amount = o.Parts[k].Share() * o.Parts[k].Of * (p.most * s.Size / max(o.Amount, rare))
		}
		o.Share, o.Amount = p.most, p.most*s.Size
	}
	return s.Place(o), nil
}

func (p retain) slope(s offtake.Stock) (float64, error) {
	if share, err := askSteady(p.inner, s); err != nil || share > p.most {
		return 0, err
	}
	return slopeOf(p.inner, s)
}

func (p retain) cycle() int { return cycleOf(p.inner) }

// AboveThreshold applies p to the whole stock when the stock is greater than
// count, and takes nothing otherwise. Unlike [Escapement], it can leave less
// than count. Inside [Watch], the threshold is on what is watched.
func AboveThreshold(count float64, p offtake.Policy) offtake.Policy {
	return checked(aboveThreshold{count, p},
		check.Amount("AboveThreshold's count", count), usable("AboveThreshold's policy", p))
}

type aboveThreshold struct {
	count float64
	inner offtake.Policy
}

func (p aboveThreshold) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	if now, _ := s.Watched(); now <= p.count {
		return 0, idle(p.inner, s, rng)
	}
	return ask(p.inner, s, rng)
}

func (p aboveThreshold) slope(s offtake.Stock) (float64, error) {
	if s.Size <= p.count {
		return 0, nil
	}
	return slopeOf(p.inner, s)
}

func (p aboveThreshold) cycle() int { return cycleOf(p.inner) }

// Adaptive applies rising when the stock before harvest is greater than it
// was a step ago, and falling otherwise, step 0 included.
func Adaptive(rising, falling offtake.Policy) offtake.Policy {
	return checked(adaptive{rising, falling},
		usable("Adaptive's rising policy", rising), usable("Adaptive's falling policy", falling))
}

type adaptive struct{ rising, falling offtake.Policy }

func (p adaptive) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	chosen, other := p.falling, p.rising
	if now, previous := s.Watched(); now > previous {
		chosen, other = other, chosen
	}
	if err := idle(other, s, rng); err != nil {
		return 0, err
	}
	return ask(chosen, s, rng)
}

func (p adaptive) cycle() int { return commonCycle(cycleOf(p.rising), cycleOf(p.falling)) }

// usable hoists an inner policy's error, so that it shows even in a step or a
// branch that would not consult that policy.
func usable(place string, p offtake.Policy) error {
	if p == nil {
		return check.Nil(place)
	}
	if r, ok := p.(refused); ok {
		return r.err
	}
	return nil
}

// ask checks an inner policy's answer, which a wrapper could otherwise mask.
func ask(p offtake.Policy, s offtake.Stock, rng *rand.Rand) (float64, error) {
	share, err := p.Fraction(s, rng)
	if err == nil {
		err = check.Share("policy's share", share)
	}
	if err != nil {
		return 0, err
	}
	return share, nil
}
