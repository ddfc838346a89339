package mdp

import (
	"context"
	"errors"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
)

// A Solution is the best policy of a [Problem].
type Solution struct {
	// Actions has the best action in each state. With a horizon it is that of the
	// first step.
	Actions []int

	// Schedule has the Actions of every step of a horizon, and is nil without one.
	Schedule [][]int

	// Values has what the policy earns from each state: the expected sum of rewards,
	// or their long-run mean, which is the same from all.
	Values []float64

	// Bound is the most by which, from any state, Values can be wrong or another
	// policy can earn more. It includes an allowance for rounding.
	Bound float64
}

// Solve returns the best of all policies, by modified policy iteration or, with a
// horizon, by backward induction. Periodic chains need no care. A sweep costs one
// multiplication for each transition, and a chain that mixes slowly is solved by
// elimination instead.
//
// If the best long-run mean depends on the start, because the states fall into
// recurrent classes that earn differently, the error is offtake.ErrNotUnique.
// States that take over about 10^10 steps to leave count as such a class.
func (p *Problem) Solve(ctx context.Context, s Settings) (*Solution, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if err := s.check(ctx, p.states()); err != nil {
		return nil, err
	}
	progress := (&meter{report: s.Progress}).part(0, 1)
	var best *markov.Solution
	err := check.Guard("Progress", func() (err error) {
		if best, err = p.process.Solve(ctx, s.solver(progress)); err == nil {
			progress(1)
		}
		return err
	})
	if trap, ok := errors.AsType[*markov.TrapError](err); ok {
		return nil, check.At(offtake.ErrNotUnique, stateName(trap.Low), trap.Low+1, 0,
			"lies in a recurrent class that no action leaves and that earns less than %s, so the long-run mean depends on the start: "+
				"set a DiscountFactor or a Horizon, or leave that class out", stateName(trap.High))
	} else if err != nil {
		return nil, err
	}
	solution := &Solution{Actions: p.actions(best.Actions[0]), Values: best.Values, Bound: best.Bound}
	if s.mean() {
		solution.Values = slices.Repeat([]float64{best.Gain}, p.states())
	}
	for t := range s.Horizon {
		solution.Schedule = append(solution.Schedule, p.actions(best.Actions[t]))
	}
	return solution, nil
}

// A Chain is a [Problem] under one policy. Its answers come from linear equations,
// not from simulation, and are good to about 12 digits. It is immutable and safe
// for concurrent use.
type Chain struct {
	chain  *markov.Chain
	reward []float64
}

// Under returns the chain that results from taking actions[i] in state i.
func (p *Problem) Under(actions []int) (*Chain, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if len(actions) != p.states() {
		return nil, check.Errorf(offtake.ErrShape, "actions", "has %d values, but there are %d states", len(actions), p.states())
	}
	choices := make([]int32, len(actions))
	for state, action := range actions {
		var err error
		if choices[state], err = p.choice(state, action); err != nil {
			return nil, err
		}
	}
	chain, reward := p.process.Chain(choices)
	return &Chain{chain, reward}, nil
}

func (c *Chain) ready(ctx context.Context) error {
	if c == nil || c.chain == nil {
		return check.Errorf(offtake.ErrMissing, "chain", "is nil, or was not made by Problem.Under")
	}
	return Settings{}.check(ctx, 0)
}

// Values returns what the policy earns from each state, by the DiscountFactor,
// Horizon and Terminal of s. The long-run mean may differ between states.
func (c *Chain) Values(ctx context.Context, s Settings) (values []float64, err error) {
	if err := c.ready(ctx); err != nil {
		return nil, err
	}
	if err := s.check(ctx, len(c.reward)); err != nil {
		return nil, err
	}
	switch {
	case s.Horizon > 0:
		values, err = c.chain.Total(ctx, c.reward, s.Terminal, s.factor(), s.Horizon)
	case s.mean():
		values, err = c.chain.Gains(ctx, c.reward)
	default:
		values, err = c.chain.Sum(ctx, c.reward, s.DiscountFactor, nil)
	}
	if err != nil {
		return nil, err
	}
	if !check.IsFinite(slices.Max(values)) || !check.IsFinite(slices.Min(values)) {
		return nil, check.Errorf(offtake.ErrDiverges, "rewards", "their sum is beyond the range of a float64")
	}
	return values, nil
}

// LongRun returns the long-run share of steps spent in each state. If the chain has
// several recurrent classes this depends on the start, and the error is
// offtake.ErrNotUnique: use [Chain.LongRunFrom].
func (c *Chain) LongRun(ctx context.Context) ([]float64, error) {
	if err := c.ready(ctx); err != nil {
		return nil, err
	}
	if class, count := c.chain.Classes(); count > 1 {
		one, other := slices.Index(class, 0), slices.Index(class, 1)
		return nil, check.At(offtake.ErrNotUnique, stateName(one), one+1, 0,
			"and %s lie in different recurrent classes, of %d, so the long run depends on the start: use LongRunFrom", stateName(other), count)
	}
	return c.LongRunFrom(ctx, 0)
}

// LongRunFrom returns the expected long-run share of steps spent in each state,
// by a run that starts in the given one.
func (c *Chain) LongRunFrom(ctx context.Context, state int) ([]float64, error) {
	if err := c.ready(ctx); err != nil {
		return nil, err
	}
	if state < 0 || state >= len(c.reward) {
		return nil, check.Errorf(offtake.ErrRange, "state", "is index %d, but the states are 0 to %d", state, len(c.reward)-1)
	}
	start := make([]float64, len(c.reward))
	start[state] = 1
	shares, err := c.chain.LongRun(ctx, start)
	if err != nil {
		return nil, err
	}
	return shares, nil
}

// Risk returns the chance, from each state, of being in a state for which under is
// true, such as a stock under a floor: at the start or within the given number of
// steps, or ever if steps is 0.
func (c *Chain) Risk(ctx context.Context, under func(state int) bool, steps int) ([]float64, error) {
	if err := check.First(c.ready(ctx), check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	if under == nil {
		return nil, check.Nil("floor's function")
	}
	target := make([]bool, len(c.reward))
	if err := check.Guard("floor's function", func() error {
		for i := range target {
			target[i] = under(i)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	risk, err := c.chain.Reaches(ctx, target, steps)
	if err != nil {
		return nil, err
	}
	return risk, nil
}
