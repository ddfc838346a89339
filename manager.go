package offtake

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// A Manager consults policies on behalf of one [Population]. It counts the
// steps, keeps what policies remember and checks each answer, so that a model
// need not. Once used, it must not be copied.
//
// The zero Manager serves policies that are not random, and answers a random one
// with ErrMissing. It shows a [PolicyFunc] only Step, Size and Previous.
type Manager struct {
	rng      *rand.Rand
	unseeded *tripwire
	step     int
	previous float64
	ledger   *ledger
}

// A ledger is the part of a Manager that a Stock leads to.
type ledger struct {
	// The order placed last, for a stock of the size placedOn. After Consult it is
	// the step's decision.
	order    Order
	placed   bool
	placedOn float64
	share    float64

	top       View // what the model shows
	describe  func(*View)
	described bool // in this step
	loose     bool // it serves one call of Stock.Ask, outside any run

	source rand.PCG
	seeded bool
	seeds  rand.PCG // for Stock.Seed
}

func newLedger() *ledger {
	l := new(ledger)
	l.top.ledger = l
	return l
}

// NewManager returns the Manager for a run that draws from rng, which may be
// nil. It seeds a separate stream for policies, so that the model meets the
// same good and bad years whichever policy it runs under.
func NewManager(rng *rand.Rand) Manager {
	m := Manager{ledger: newLedger()}
	if rng != nil {
		a, b := rng.Uint64(), rng.Uint64()
		m.ledger.source.Seed(a, b)
		m.ledger.seeds.Seed(^b, a)
		m.ledger.seeded = true
		m.rng = rand.New(&m.ledger.source)
	}
	return m
}

// Describe opens a model to rules that look at its stages: quotas in biomass or
// value, quotas for groups, and rules that watch one thing and take another. Call
// it once, when the run starts.
//
// During [Manager.Consult], and only if a policy asks, describe is called to set
// the view's Stages and Abundance, and as many of Harvestable, Value, History,
// Covariates, Environment and Divisible as the model has. It finds them as it last left them,
// and may point them at the run's own slices, which are only read.
func (m *Manager) Describe(describe func(*View)) {
	if m.ledger == nil {
		m.ledger = newLedger()
	}
	m.ledger.describe = describe
}

// Consult returns the share that p takes of a harvestable stock of the given
// size, and 0 for a nil p. Call it exactly once in each step. A size that is
// negative or not finite, or an answer outside [0, 1], is an error.
func (m *Manager) Consult(p Policy, size float64) (float64, error) {
	s := Stock{Step: m.step, Size: size, Previous: m.previous}
	if m.step == 0 {
		s.Previous = size
	}
	m.step++
	m.previous = size
	if !(size >= 0 && size <= math.MaxFloat64) {
		return 0, outside("harvestable stock", s.Step, size, "a finite number of 0 or more")
	}
	if m.rng == nil {
		m.unseeded = new(tripwire)
		m.rng = rand.New(m.unseeded)
	}
	l := m.ledger
	if l == nil {
		if _, plain := p.(PolicyFunc); !plain && p != nil {
			m.ledger = newLedger()
			l = m.ledger
		}
	}
	if l != nil {
		l.placed, l.described, l.share, l.top.Taken = false, false, 0, l.share
		l.top.Size, l.top.Previous, s.view = size, s.Previous, &l.top
	}
	if p == nil {
		return 0, nil
	}
	share, err := p.Fraction(s, m.rng)
	if err != nil {
		return 0, err
	}
	if m.unseeded != nil && m.unseeded.drawn {
		return 0, &Error{Kind: ErrMissing, Place: "policy", Reason: "is random, but this run has no seed: use the runner in package stochastic"}
	}
	if !(share >= 0 && share <= 1) {
		return 0, outside("policy's share", s.Step, share, "from 0 to 1")
	}
	if l != nil {
		if l.share = share; l.placed {
			err = l.settle(s, share)
		}
	}
	return share, err
}

// Order returns all that the policy decided in the last call of Consult. Its Parts
// are for reading, until the next call.
func (m *Manager) Order() Order {
	switch l := m.ledger; {
	case l == nil:
		return Order{}
	case l.placed:
		return l.order
	default:
		return Order{Share: l.share, Amount: l.share * m.previous}
	}
}

// Shares sets dst, which has an element for each stage, to the share of that
// stage's harvestable stock that the last call of Consult takes. They differ only
// in a model whose [View] is Divisible.
func (m *Manager) Shares(dst []float64) {
	o := m.Order()
	if o.Parts != nil {
		o.Share = 0
	}
	for i := range dst {
		dst[i] = o.Share
	}
	for _, part := range o.Parts {
		for _, i := range part.Stages {
			if i < len(dst) {
				dst[i] = part.Share()
			}
		}
	}
}

// Shortfall returns the part of the last quota that the stock could not supply,
// for [Yield].Shortfall.
func (m *Manager) Shortfall() float64 {
	if m.ledger == nil || !m.ledger.placed {
		return 0
	}
	return m.ledger.order.shortfall(m.previous)
}

func outside(what string, step int, x float64, want string) error {
	return refusal(fmt.Sprintf("%s at step %d", what, step+1), x, want)
}

func refusal(place string, x float64, want string) error {
	kind := ErrRange
	if math.IsNaN(x) || math.IsInf(x, 0) {
		kind = ErrNotFinite
	}
	return &Error{Kind: kind, Place: place, Reason: fmt.Sprintf("is %v, but must be %s", x, want)}
}

// tripwire stands in for a missing source, so that a random policy gives an
// error and not a nil dereference. Its values vary because a rejection
// sampler would never return from constant ones.
type tripwire struct {
	source rand.PCG
	drawn  bool
}

func (t *tripwire) Uint64() uint64 {
	t.drawn = true
	return t.source.Uint64()
}
