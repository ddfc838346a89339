package offtake

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// A Policy decides how much of the harvestable stock to take. Which
// individuals are harvestable, and when, belongs to the [Model], so one
// policy runs on every model. A policy holds no state and is safe for
// concurrent use.
type Policy interface {
	// Fraction returns the share of the stock to take, from 0 to 1. A random
	// policy takes all its randomness from rng.
	Fraction(s Stock, rng *rand.Rand) (float64, error)
}

// PolicyFunc makes a [Policy] of a function.
type PolicyFunc func(s Stock, rng *rand.Rand) (float64, error)

// Fraction calls f.
func (f PolicyFunc) Fraction(s Stock, rng *rand.Rand) (float64, error) {
	if f == nil {
		return 0, &Error{Kind: ErrMissing, Place: "policy", Reason: "the function is nil"}
	}
	return f(s, rng)
}

// Stock is what a [Policy] sees.
type Stock struct {
	// Step counts the steps already taken, so it is 0 at the first harvest.
	Step int

	// Size is the harvestable abundance now, before the harvest.
	Size float64

	// Previous is Size one step ago. At step 0 it equals Size.
	Previous float64
}

// A Manager consults policies on behalf of one [Population]. It counts the
// steps, remembers the last stock and checks each answer, so that a model
// need not. The zero Manager serves policies that are not random, and answers
// a random one with ErrMissing.
type Manager struct {
	rng      *rand.Rand
	unseeded *tripwire
	step     int
	previous float64
}

// NewManager returns the Manager for a run that draws from rng, which may be
// nil. It seeds a separate stream for policies, so that the model meets the
// same good and bad years whichever policy it runs under.
func NewManager(rng *rand.Rand) Manager {
	if rng == nil {
		return Manager{}
	}
	return Manager{rng: rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))}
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
	if p == nil {
		return 0, nil
	}
	if m.rng == nil {
		m.unseeded = new(tripwire)
		m.rng = rand.New(m.unseeded)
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
	return share, nil
}

func outside(what string, step int, x float64, want string) error {
	kind := ErrRange
	if math.IsNaN(x) || math.IsInf(x, 0) {
		kind = ErrNotFinite
	}
	return &Error{
		Kind:   kind,
		Place:  fmt.Sprintf("%s at step %d", what, step+1),
		Reason: fmt.Sprintf("is %v, but must be %s", x, want),
	}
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
