package sensitivity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
)

// StochasticEntries holds the response of the stochastic growth rate λs to the
// entries of an environment's matrices.
type StochasticEntries struct {
	// Lambda is λs in the simulated steps.
	Lambda float64

	// Sensitivity is the response to adding the same amount to an entry in every
	// state.
	Sensitivity *Matrix

	// Elasticity is the response to changing an entry in the same proportion in
	// every state. It adds up to 1, and is the sum of the next two.
	Elasticity *Matrix

	// ToMean is the elasticity to an entry's mean with its variation fixed, and
	// ToSD that to its standard deviation with its mean fixed (Tuljapurkar, Horvitz
	// and Pascarella 2003).
	ToMean, ToSD *Matrix
}

// Stochastic estimates the response of the stochastic growth rate to each entry by
// Tuljapurkar's (1990) formula, a mean over simulated steps:
//
//	∂ log λs/∂A[i,j] = E[ v(t+1)[i] w(t)[j] / (v(t+1)' A(t) w(t)) ]
//
// The structure w is projected from BurnIn steps earlier, and the reproductive
// value v back from BurnIn steps later. The settings and their defaults are those
// of [stochastic.GrowthRate], and the result does not depend on the number of
// workers. Compare seeds to judge its sampling error. The model may have up to
// 2,000 stages. Each step costs the square of the stages, since every cell has a
// sensitivity.
func Stochastic(ctx context.Context, e *stochastic.Environment, s stochastic.GrowthSettings) (*StochasticEntries, error) {
	run, err := newStochasticRun(e, s)
	if err != nil {
		return nil, err
	}
	stages := e.Stages()
	n := len(stages)
	if err := checkDense(n); err != nil {
		return nil, err
	}
	lambda, means, err := run.average(ctx, 2*n*n, func(sums []float64, state int, left, right []float64) {
		for i, x := range left {
			floats.AddScaled(sums[i*n:][:n], x, right)
		}
		for _, a := range run.entries[state] {
			sums[(n+a.To)*n+a.From] += left[a.To] * a.Value * right[a.From]
		}
	})
	if err != nil {
		return nil, err
	}
	mean, err := e.Mean()
	if err != nil {
		return nil, err
	}
	slopes, elasticities, toMean := means[:n*n], means[n*n:], make([]float64, n*n)
	for _, a := range mean.Entries() {
		toMean[a.To*n+a.From] += a.Value * slopes[a.To*n+a.From]
	}
	toSD := floats.SubTo(make([]float64, n*n), elasticities, toMean)
	floats.Scale(lambda, slopes)
	var all [4]*Matrix
	for k, cells := range [...][]float64{slopes, elasticities, toMean, toSD} {
		if all[k], err = fromCells(stages, cells); err != nil {
			return nil, err
		}
	}
	return &StochasticEntries{lambda, all[0], all[1], all[2], all[3]}, nil
}

// OfStochasticGrowth is [Stochastic] for parameters. It returns the response of λs,
// with a part for each state of the environment. Element k of states must be the
// parametric form of the environment's model k, whose matrix is states[k].At(nil).
// Parameters of the same name in several states change together, by the same amount
// for the sensitivity and in the same proportion for the elasticity. Each step costs a
// pass over the entries and their derivatives.
func OfStochasticGrowth(ctx context.Context, e *stochastic.Environment, states []*matrix.Parametric, s stochastic.GrowthSettings) (*Response, error) {
	run, err := newStochasticRun(e, s)
	if err != nil {
		return nil, err
	}
	if len(states) != len(run.entries) {
		return nil, check.Errorf(offtake.ErrShape, "states", "has %d models, but the environment has %d", len(states), len(run.entries))
	}
	all, err := guarded(ctx, func() ([]linear, error) { return lineariseAll("state", states) })
	if err != nil {
		return nil, err
	}
	offsets, models := make([]int, len(all)+1), e.Models()
	for k, l := range all {
		if err := sameMatrix(fmt.Sprintf("state %d", k+1), l.model, "the environment's model", models[k]); err != nil {
			return nil, err
		}
		offsets[k+1] = offsets[k] + len(l.params)
	}
	lambda, means, err := run.average(ctx, offsets[len(all)], func(sums []float64, state int, left, right []float64) {
		addSlopes(sums[offsets[state]:], all[state].derivatives, left, right)
	})
	if err != nil {
		return nil, err
	}
	parts := make([]*Response, len(all))
	for k, l := range all {
		if parts[k], err = respond(fmt.Sprintf("state %d", k+1), lambda, l.params, means[offsets[k]:], lambda); err != nil {
			return nil, err
		}
	}
	r, err := combine("stochastic growth", lambda, parts)
	return marked(anyApproximate(states), r), err
}

// A stochasticRun is an environment with settings that are checked and complete.
type stochasticRun struct {
	stochastic.GrowthSettings
	environment *stochastic.Environment
	entries     [][]matrix.Entry // by state
}

func newStochasticRun(e *stochastic.Environment, s stochastic.GrowthSettings) (*stochasticRun, error) {
	if _, err := e.States(draw.Stream(0, 0)); err != nil {
		return nil, err
	}
	stages := e.Stages()
	s.Replicates, s.Steps, s.BurnIn = cmp.Or(s.Replicates, 32), cmp.Or(s.Steps, 10000), cmp.Or(s.BurnIn, 1000)
	if s.Initial == nil {
		s.Initial = slices.Repeat([]float64{1}, len(stages))
	}
	err := check.First(check.AtLeast("Replicates", s.Replicates, 1), check.AtLeast("Steps", s.Steps, 1), check.AtLeast("BurnIn", s.BurnIn, 0),
		check.Vector("Initial", s.Initial, len(stages), stages), check.Positive("Initial's total", kernel.Sum(s.Initial)))
	if err != nil {
		return nil, err
	}
	if max(s.Steps, s.BurnIn) > maxHeld {
		return nil, check.Errorf(offtake.ErrLimit, "Steps and BurnIn", "may each be up to %d; add replicates instead", maxHeld)
	}
	run := &stochasticRun{GrowthSettings: s, environment: e}
	for _, m := range e.Models() {
		run.entries = append(run.entries, m.Entries())
	}
	return run, nil
}

// An accumulator adds one step's share to sums. In that step, the derivative of log
// growth by A[i,j] is left[i] right[j].
type accumulator func(sums []float64, state int, left, right []float64)

// average returns λs, and the mean over all counted steps of what add adds to size sums.
func (r *stochasticRun) average(ctx context.Context, size int, add accumulator) (float64, []float64, error) {
	total := make([]float64, size+1)
	err := parallel.InOrder(ctx, parallel.Jobs{Name: "replicate", Count: r.Replicates, Workers: r.Workers, Progress: r.Progress},
		func(ctx context.Context, i int) ([]float64, error) { return r.replicate(ctx, i, size, add) },
		func(means []float64) { floats.Add(total, means) })
	divide(total, float64(r.Replicates))
	return math.Exp(total[size]), total[:size], err
}

// replicate returns the means of replicate i, followed by its mean log growth.
func (r *stochasticRun) replicate(ctx context.Context, i, size int, add accumulator) ([]float64, error) {
	route, err := newPath(len(r.Initial), r.Steps+2*r.BurnIn)
	if err != nil {
		return nil, err
	}
	next, err := r.environment.States(draw.Stream(r.Seed, i))
	if err != nil {
		return nil, err
	}
	states, sums := make([]int, len(route.growth)), make([]float64, size+1)
	at := func(t int) ([]matrix.Entry, error) {
		if t%64 == 0 {
			return r.entries[states[t]], ctx.Err()
		}
		return r.entries[states[t]], nil
	}
	for t := range states {
		states[t] = next()
	}
	if err := route.forward(r.Initial, at); err != nil {
		return nil, err
	}
	err = route.backward(slices.Repeat([]float64{1}, len(r.Initial)), func(t int, left, right []float64) ([]matrix.Entry, error) {
		if t >= r.BurnIn && t < r.BurnIn+r.Steps {
			add(sums, states[t], left, right)
		}
		return at(t)
	})
	divide(sums, float64(r.Steps))
	sums[size] = meanLog(route.growth[r.BurnIn:][:r.Steps])
	return sums, err
}
