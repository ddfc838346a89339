package mdp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
)

// AdaptSettings are the settings of [AdaptProblems]. A DiscountFactor or a Horizon
// must be set.
type AdaptSettings struct {
	Settings

	// Prior has the chance that each rival is true. Nil makes them equal.
	Prior []float64

	// Beliefs is the number of points from 0 to 1 for the belief in a rival. The
	// default is 201 for two rivals, and fewer for more or for a large problem.
	Beliefs int
}

// An AdaptiveSolution is the best policy for a manager who learns which of some
// rival problems is true. It is safe for concurrent use.
type AdaptiveSolution struct {
	// Values has what the policy earns from each state, under the prior. Beliefs are
	// interpolated, which can only make it too high.
	Values []float64

	// Known has the Values of each rival's own solution.
	Known [][]float64

	// PerfectInformation has, for each state, how much more could be expected if the
	// true rival were revealed.
	PerfectInformation []float64

	// Bound and GridError are as in a [Policy], for the worst state.
	Bound, GridError float64

	rivals  []*Problem
	grid    *grid
	actions [][]int // by step and grid state
	horizon int
}

// AdaptProblems is [Adapt] for finite problems, which must have the same states and
// bar the same actions. The belief is updated exactly, from the state that follows
// each action. Rewards may differ between the rivals, but are not learned from.
func AdaptProblems(ctx context.Context, rivals []*Problem, s AdaptSettings) (*AdaptiveSolution, error) {
	prior, err := checkPrior(s.Prior, len(rivals), s.Settings)
	if err != nil {
		return nil, err
	}
	transitions := 0
	for k, p := range rivals {
		if err := p.ready(); err != nil {
			return nil, fmt.Errorf("rival %d: %w", k+1, err)
		}
		if !slices.Equal(p.process.Menus, rivals[0].process.Menus) || !slices.Equal(p.action, rivals[0].action) {
			return nil, check.At(offtake.ErrMismatch, fmt.Sprintf("rival %d", k+1), k+1, 0, "must have the states and the actions of rival 1")
		}
		transitions += len(p.process.Rows.To)
	}
	states := rivals[0].states()
	if err := check.First(s.check(ctx, states), noneOrSeveral("Beliefs", s.Beliefs)); err != nil {
		return nil, err
	}
	sides := float64(len(rivals) - 1)
	points := cmp.Or(s.Beliefs, int(max(5, min(201, math.Pow(2e6/float64(transitions*len(rivals)), 1/sides)))))
	beliefs := math.Pow(finerBy*float64(points), sides)
	if bytes := beliefs * (float64(transitions*len(rivals))*24 + float64(states)*12*float64(s.Horizon)); bytes > mostBytes || len(rivals) > mostVariables {
		return nil, check.Errorf(offtake.ErrLimit, "Beliefs", "%d points for %d rivals of %d states need up to %.3g GiB with the finer grid, but the limit is %d GiB",
			points, len(rivals), states, bytes/(1<<30), mostBytes>>30)
	}
	m := meter{report: s.Progress}
	var a, fine *AdaptiveSolution
	if err := check.Guard("Progress", func() (err error) {
		if a, err = adaptOn(ctx, rivals, prior, points, s.Settings, m.part(0, 0.3)); err != nil {
			return err
		}
		if fine, err = adaptOn(ctx, rivals, prior, finer(points), s.Settings, m.part(0.3, 1)); err == nil {
			m.part(0, 1)(1)
		}
		return err
	}); err != nil {
		return nil, err
	}
	for state, value := range a.Values {
		a.GridError = max(a.GridError, gridError(value, fine.Values[state]))
	}
	return a, nil
}

func adaptOn(ctx context.Context, rivals []*Problem, prior []float64, points int, s Settings, progress func(float64)) (*AdaptiveSolution, error) {
	states := rivals[0].states()
	a := &AdaptiveSolution{rivals: slices.Clone(rivals), horizon: s.Horizon,
		grid: newGrid(append([][]float64{whole(states)}, slices.Repeat([][]float64{span{high: 1}.points(points)}, len(rivals)-1)...))}
	p, err := a.problem(ctx)
	if err != nil {
		return nil, err
	}
	s.Terminal = slices.Repeat(s.Terminal, a.grid.size/states)
	best, err := p.process.Solve(ctx, s.solver(progress))
	if err != nil {
		return nil, err
	}
	for _, choices := range best.Actions {
		a.actions = append(a.actions, p.actions(choices))
	}
	valuesAt := func(belief []float64) []float64 {
		values := make([]float64, states)
		var around simplex
		for state := range values {
			a.grid.locate(&around, cumulative([]float64{float64(state)}, belief))
			values[state] = around.mean(best.Values)
		}
		return values
	}
	a.Bound, a.Values, a.PerfectInformation = best.Bound, valuesAt(prior), make([]float64, states)
	for k := range rivals {
		certain := make([]float64, len(rivals))
		certain[k] = 1
		a.Known = append(a.Known, valuesAt(certain))
	}
	for state, value := range a.Values {
		known := 0.0
		for k, chance := range prior {
			known += chance * a.Known[k][state]
		}
		a.PerfectInformation[state] = max(0, known-value)
	}
	return a, nil
}

// problem returns the problem whose state includes the belief.
func (a *AdaptiveSolution) problem(ctx context.Context) (*Problem, error) {
	first, count := a.rivals[0], len(a.rivals)
	p := &Problem{process: markov.Process{Menus: make([]markov.Menu, a.grid.size)}}
	tally := markov.NewTally(a.grid.size)
	belief, joint := make([]float64, count), make([]float64, first.states()*count) // by next state and rival
	var (
		x, next []float64
		around  simplex
	)
	for state := range a.grid.size {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x = a.grid.point(x, state)
		slices.Sort(x[1:]) // nothing leads to a belief that is out of order
		separate(belief, x[1:])
		menu := first.process.Menus[a.grid.place(state, 0)]
		p.process.Menus[state] = markov.Menu{First: int32(len(p.action)), End: int32(len(p.action)) + menu.End - menu.First}
		for choice := menu.First; choice < menu.End; choice++ {
			reward := 0.0
			var reached []int32
			for k, rival := range a.rivals {
				reward += belief[k] * rival.process.Reward[choice]
				to, chance := rival.process.Rows.Row(int(choice))
				for i, j := range to {
					joint[int(j)*count+k] = belief[k] * chance[i]
				}
				reached = append(reached, to...)
			}
			for _, j := range reached {
				after := joint[int(j)*count:][:count]
				if chance := normalise(after); chance > 0 {
					next = cumulative(append(next[:0], float64(j)), after)
					a.grid.locate(&around, next)
					for c, corner := range around.state[:around.count] {
						tally.Add(corner, chance*around.weight[c])
					}
					clear(after)
				}
			}
			tally.Flush(&p.process.Rows)
			p.process.Reward, p.process.Row = append(p.process.Reward, reward), append(p.process.Row, int32(len(p.action)))
			p.action = append(p.action, first.action[choice])
		}
	}
	return p, nil
}

// normalise scales p to sum to 1, unless it is all 0, and returns its sum before.
func normalise(p []float64) (sum float64) {
	for _, x := range p {
		sum += x
	}
	for k := range p {
		if sum > 0 {
			p[k] /= sum
		}
	}
	return sum
}

func (a *AdaptiveSolution) checkState(state int, belief []float64) ([]float64, error) {
	if a == nil || a.grid == nil {
		return nil, check.Errorf(offtake.ErrMissing, "solution", "is nil, or was not made by AdaptProblems")
	}
	belief, err := chances("belief", 0, belief, len(a.rivals))
	return belief, check.First(a.rivals[0].checkState(state), err)
}

// Action returns the best action in a state, at the nearest belief of the grid. The
// step, from 0, matters only with a horizon.
func (a *AdaptiveSolution) Action(step, state int, belief []float64) (int, error) {
	belief, err := a.checkState(state, belief)
	if err != nil {
		return 0, err
	}
	if a.horizon == 0 {
		step = 0
	} else if step < 0 || step >= a.horizon {
		return 0, check.Errorf(offtake.ErrRange, "step", "is %d, but the Horizon has steps 0 to %d", step, a.horizon-1)
	}
	var around simplex
	a.grid.locate(&around, cumulative([]float64{float64(state)}, belief))
	return a.actions[step][around.nearest()], nil
}

// Learn returns the belief after an action in a state has led to next. If no rival
// that is believed allows that, the error is offtake.ErrUndefined.
func (a *AdaptiveSolution) Learn(belief []float64, state, action, next int) ([]float64, error) {
	belief, err := a.checkState(state, belief)
	if err != nil {
		return nil, err
	}
	choice, err := a.rivals[0].choice(state, action)
	if err = check.First(err, a.rivals[0].checkState(next)); err != nil {
		return nil, err
	}
	for k, rival := range a.rivals {
		to, chance := rival.process.Rows.Row(int(choice))
		if i := slices.Index(to, int32(next)); i >= 0 {
			belief[k] *= chance[i]
		} else {
			belief[k] = 0
		}
	}
	if normalise(belief) == 0 {
		return nil, check.Errorf(offtake.ErrUndefined, choiceName(state, action), "cannot lead to %s under any rival that is believed", stateName(next))
	}
	return belief, nil
}
