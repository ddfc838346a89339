package offtake

import "math/rand/v2"

// A Policy decides how much of the harvestable stock to take. Which
// individuals are harvestable, and when, belongs to the [Model], so one
// policy runs on every model. A policy holds no state and is safe for
// concurrent use: what it must remember, it keeps in the run's [Memory].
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

// Stock is what a [Policy] sees. One that a [Manager] made also leads to its run:
// to the run's [Memory], and to the stages in [Stock.View]. A policy that wraps
// another passes on the Stock that it was given, with any changes, and does not
// make a new one.
type Stock struct {
	// Step counts the steps already taken, so it is 0 at the first harvest.
	Step int

	// Size is the harvestable abundance now, before the harvest.
	Size float64

	// Previous is Size one step ago. At step 0 it equals Size.
	Previous float64

	view *View // nil outside a run
}

// Memory returns the T in which owner keeps what it remembers of the run that s
// belongs to. It is zero when first asked for, which is the only call that
// allocates. Owner is usually the policy itself, and must not point to a value of
// size 0. A policy has a separate memory behind each [View], so that one value
// can serve several groups.
//
// The error is ErrMismatch for a Stock that no run made. That is how an analysis
// without a run, such as an equilibrium, learns that it cannot judge a policy.
func Memory[T, Owner any](s Stock, owner *Owner) (*T, error) {
	if !s.inRun() {
		return nil, errNoRun()
	}
	for _, m := range s.view.memories {
		if kept, ok := m.kept.(*T); ok && m.owner == any(owner) {
			return kept, nil
		}
	}
	kept := new(T)
	s.view.memories = append(s.view.memories, memory{owner, kept})
	return kept, nil
}

// Seed returns a new seed from the run, for a stream of random numbers that a policy
// keeps in its [Memory]. The run's first seed is the same under every policy, and so
// is its second. So rules that are compared meet the same errors, whatever else they
// draw. It reports false outside a run, and in one that is not random.
func (s Stock) Seed() (seed uint64, ok bool) {
	if !s.inRun() || !s.view.ledger.seeded {
		return 0, false
	}
	return s.view.ledger.seeds.Uint64(), true
}

func (s Stock) inRun() bool { return s.view != nil && !s.view.ledger.loose }

type memory struct{ owner, kept any }

func errNoRun() error {
	return &Error{Kind: ErrMismatch, Place: "policy", Reason: "has a memory or looks at stages, so it needs a run " +
		"whose Manager comes from NewManager: use harvest.Project, harvest.LongRun, harvest.Compare or package stochastic"}
}
