package harvest

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Remember makes a policy of a rule with a memory of its own. Each run gives rule
// the same T in every step, zero at first. To take half the surplus over the best
// stock seen so far, for example:
//
//	harvest.Remember(func(s offtake.Stock, best *float64, _ *rand.Rand) (float64, error) {
//		surplus := max(0, s.Size-*best)
//		*best = max(*best, s.Size)
//		return s.Take(surplus / 2), nil
//	})
//
// The rule is not called in a step that a wrapper such as [Every] closes.
func Remember[T any](rule func(s offtake.Stock, memory *T, rng *rand.Rand) (float64, error)) offtake.Policy {
	if rule == nil {
		return refused{check.Nil("Remember's rule")}
	}
	return &remembering[T]{rule}
}

type remembering[T any] struct {
	rule func(offtake.Stock, *T, *rand.Rand) (float64, error)
}

func (*remembering[T]) remembers() {}

func (p *remembering[T]) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	memory, err := offtake.Memory[T](s, p)
	if err != nil {
		return 0, err
	}
	return p.rule(s, memory, rng)
}

// A follower must see the stock in every step, even one in which it decides nothing:
// a survey goes on through a closed season.
type follower interface {
	follow(s offtake.Stock, rng *rand.Rand) error
}

// A wrapper has one inner policy, and shows it the stock unchanged.
type wrapper interface{ wrapped() offtake.Policy }

// idle lets p follow a step in which it is not consulted.
func idle(p offtake.Policy, s offtake.Stock, rng *rand.Rand) error {
	switch p := p.(type) {
	case follower:
		return p.follow(s, rng)
	case wrapper:
		return idle(p.wrapped(), s, rng)
	case adaptive:
		return check.First(idle(p.rising, s, rng), idle(p.falling, s, rng))
	case observed:
		if rng != nil && follows(p.inner) {
			seen, _ := p.blur(s, rng)
			return idle(p.inner, seen, rng)
		}
	}
	return nil
}

// follows reports whether idle has anything to do for p.
func follows(p offtake.Policy) bool {
	switch p := p.(type) {
	case follower:
		return true
	case wrapper:
		return follows(p.wrapped())
	case adaptive:
		return follows(p.rising) || follows(p.falling)
	case observed:
		return follows(p.inner)
	}
	return false
}

func (p every) wrapped() offtake.Policy          { return p.inner }
func (p once) wrapped() offtake.Policy           { return p.inner }
func (p retain) wrapped() offtake.Policy         { return p.inner }
func (p aboveThreshold) wrapped() offtake.Policy { return p.inner }
func (p implemented) wrapped() offtake.Policy    { return p.inner }

// A lagged value gives a wrapper the Previous of what it shows.
type lagged struct {
	now, before float64
	next        int // the step after the last one seen
}

// shift takes in the value of a step, and returns that of the step before. In the
// first step they are equal.
func (l *lagged) shift(step int, x float64) float64 {
	switch l.next {
	case 0:
		l.before = x
	case step + 1:
	default:
		l.before = l.now
	}
	l.now, l.next = x, step+1
	return l.before
}

// asCatch carries an order made for a stock of the size seen over to one of the
// given size, as an amount.
func asCatch(o offtake.Order, seen, size float64) offtake.Order {
	if seen == size {
		return o
	}
	if o.Share > 0 {
		o.Share = offtake.Part{Amount: o.Amount, Of: size}.Share()
	}
	if o.Keep > 0 && size > 0 {
		o.Keep = max(0, 1-(1-o.Keep)*seen/size)
	}
	return o
}

// asEffort carries an order over to a stock of the given size, as a share.
func asEffort(o offtake.Order, size float64) offtake.Order {
	o.Amount = o.Share * size
	for k, part := range o.Parts {
		o.Parts[k].Amount = min(part.Amount, part.Of)
	}
	return o
}
