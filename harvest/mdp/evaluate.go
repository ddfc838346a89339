package mdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
	"gonum.org/v1/gonum/floats"
)

// EvaluateSettings are the settings of [Policy.Evaluate]. The zero value judges no risk.
type EvaluateSettings struct {
	// Floor is the Abundance of an [Outcome] under which the population must not fall.
	Floor float64

	// Steps is the number of steps over which the risk is judged, and 0 is for ever.
	// For ever, the risk is 1 unless no run of bad years among the quadrature's
	// nodes, which reach up to five standard deviations, can breach the floor.
	Steps int
}

// An Evaluation is how a rule fares on the grid of a [Policy].
type Evaluation struct {
	// Value is what the rule earns, by the policy's reward, discount and horizon.
	Value float64

	// OfBest is Value over the policy's own, or 0 if that is not above 0.
	OfBest float64

	// Risk is the chance of falling under the floor.
	Risk float64

	// LongRun has the policy's Variables, with the rule's long-run distribution as
	// their Visits.
	LongRun []Variable

	// GridError and OffGrid are as in a [Policy], for the rule's Value. The grid was
	// chosen for the best policy, and may not suit a rule that lets the population sink
	// or soar.
	GridError, OffGrid float64

	// Warnings says in sentences whether the grid is too narrow or too coarse for the
	// Value or the Risk, and whether the rule ends the population.
	Warnings []string

	gone float64 // the chance of that, in the long run
}

// A ground is a grid on which rules are tried, with the models that may be true.
type ground struct {
	*lattice
	models []*system
	tails  []*system // the models with no nodes given up, for risks
}

// Evaluate says how much of the best another rule gets, without simulation: it
// solves the rule's linear equations on the policy's grid, and on a finer one for the
// error. With rivals, it gives the mean under the prior. A nil rule takes nothing.
//
// The rule must depend only on the state, and take one share of the stock. One that is
// random, has quotas for groups of stages, or looks at the step or the past, gives
// offtake.ErrMismatch: judge it with harvest.Compare.
func (p *Policy) Evaluate(ctx context.Context, rule offtake.Policy, s EvaluateSettings) (*Evaluation, error) {
	if err := check.First(p.ready(), Settings{}.check(ctx, 0), check.Amount("Floor", s.Floor), check.AtLeast("Steps", s.Steps, 0)); err != nil {
		return nil, err
	}
	all := make([]*Evaluation, len(p.grounds))
	for k, g := range p.grounds {
		if err := check.Guard("rule, model or Reward", func() (err error) {
			all[k], err = p.evaluateOn(ctx, g, rule, s)
			return err
		}); err != nil {
			return nil, err
		}
	}
	e, fine := all[0], all[len(all)-1]
	if e.GridError = gridError(e.Value, fine.Value); p.value > 0 {
		e.OfBest = e.Value / p.value
	}
	e.Warnings = gridWarnings(e.Value, e.GridError, e.OffGrid)
	if off := gridError(e.Risk, fine.Risk); off > max(0.005, 0.2*min(e.Risk, 1-e.Risk)) {
		e.Warnings = append(e.Warnings, fmt.Sprintf("The grid may put the risk of %.3g out by %.2g: check it with harvest.Compare.", e.Risk, off))
	}
	if e.gone > 0.01 {
		e.Warnings = append(e.Warnings, fmt.Sprintf("The rule ends the population with a chance of %.2g, though that may take longer than any simulation shows.", e.gone))
	}
	return e, nil
}

func (p *Policy) evaluateOn(ctx context.Context, g ground, rule offtake.Policy, s EvaluateSettings) (*Evaluation, error) {
	l := *g.lattice
	l.grid, l.unaided = newGrid(l.axes[:l.seen()]), false
	e := new(Evaluation)
	for d, axis := range l.axes {
		e.LongRun = append(e.LongRun, l.variable(d, make([]float64, len(axis))))
	}
	for k, sys := range g.models {
		weight := 1.0
		if l.system = sys; p.prior != nil {
			weight = p.prior[k]
		}
		shares, err := p.sharesOf(rule, &l)
		if err != nil {
			return nil, err
		}
		if err := p.evaluate(ctx, e, g.tails[k], weight, l, shares, s); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// ownShares returns what the policy kills in each state of another grid.
func (p *Policy) ownShares(l *lattice) (shares []float64, err error) {
	if l.size == len(p.shares[0]) {
		return p.shares[0], nil
	}
	shares = make([]float64, l.size)
	var x []float64
	for state := 0; state < l.size && err == nil; state++ {
		x = l.point(x, state)
		shares[state], err = p.killedAt(x, 0)
	}
	return shares, err
}

func errSimulate(reason string) error {
	return check.Errorf(offtake.ErrMismatch, "rule", "%s: judge it with harvest.Compare", reason)
}

// sharesOf returns what a rule kills in each state. It asks about each twice: as the
// first step of a run, and in one long run through them all. Only a rule of the state
// alone gives the same answers.
func (p *Policy) sharesOf(rule offtake.Policy, l *lattice) ([]float64, error) {
	if own, ok := rule.(*Policy); ok && own == p && p.rivals == nil && len(p.shares) == 1 {
		return p.ownShares(l)
	}
	show, err := l.newShow()
	if err != nil {
		return nil, err
	}
	var (
		x    []float64
		seen offtake.View
	)
	newManager := func() *offtake.Manager {
		m := offtake.NewManager(nil)
		m.Describe(func(v *offtake.View) {
			v.Stages, v.Abundance, v.Harvestable, v.Value = seen.Stages, seen.Abundance, seen.Harvestable, seen.Value
			v.History, v.Covariates, v.Environment = seen.History, seen.Covariates, seen.Environment
			v.Divisible = true
		})
		return &m
	}
	shares, running := make([]float64, l.size), newManager()
	for k := range 2 * l.size { // up and then down, so that the stock both rises and falls
		state := min(k, 2*l.size-1-k)
		x, seen.Environment = l.point(x, state), -1
		size, err := show(x, &seen)
		if err == nil && k == state {
			first := newManager()
			if shares[state], err = first.Consult(rule, size); first.Order().Parts != nil && len(seen.Stages) > 1 {
				return nil, errSimulate("has quotas for groups")
			}
		}
		if e, ok := errors.AsType[*offtake.Error](err); ok && e.Kind == offtake.ErrMissing && strings.Contains(e.Reason, "random") {
			return nil, errSimulate("is random")
		} else if err != nil {
			return nil, fmt.Errorf("rule, at %s: %w", l.describe(x), err)
		}
		if again, err := running.Consult(rule, size); err != nil || math.Abs(again-shares[state]) > 1e-12 {
			return nil, errSimulate("depends on the step or the past as well as on the state")
		}
	}
	for state, share := range shares {
		shares[state] = p.bill.killed(share)
	}
	return shares, nil
}

// under returns the chain of one share in each state, and the chances of its start.
func (l *lattice) under(ctx context.Context, shares []float64) (*markov.Chain, *trials, []float64, error) {
	start, _, err := l.first()
	if err != nil {
		return nil, nil, nil, err
	}
	t, err := l.try(ctx, l.size, func(k int) (int, float64) { return k, shares[k] }, true, func(float64) {})
	if err != nil {
		return nil, nil, nil, err
	}
	if l.floor > 0 {
		t.rows.Append([]int32{int32(l.size)}, []float64{1})
	}
	chain := &markov.Chain{Rows: &t.rows, Of: make([]int32, t.rows.Len())}
	for i := range chain.Of {
		chain.Of[i] = int32(i)
	}
	return chain, t, start, nil
}

// evaluate adds to e, with a weight, how shares fare on one model.
func (p *Policy) evaluate(ctx context.Context, e *Evaluation, tails *system, weight float64, l lattice, shares []float64, s EvaluateSettings) error {
	// Near 0 the grid cannot tell whether a population lasts, so its growth there decides.
	lasts, err := l.lasts(shares)
	if err != nil {
		return err
	}
	l.persists = l.persists && lasts
	chain, t, start, err := l.under(ctx, shares)
	if err != nil {
		return err
	}
	if state := slices.Index(t.reward, Barred()); state >= 0 {
		return check.Errorf(offtake.ErrUndefined, "rule", "earns a reward of minus infinity at %s", l.describe(l.point(nil, state)))
	}
	v, err := l.visit(ctx, start, p.settings, t.off, func(int) *markov.Chain { return chain })
	if err != nil {
		return err
	}
	e.OffGrid += weight * v.off
	if !p.settings.mean() {
		values, err := (&Chain{chain, t.reward}).Values(ctx, p.settings)
		if err != nil {
			return err
		}
		e.Value += weight * expectation(start, values)
	}
	if l.persists != lasts {
		l.persists = lasts
		if chain, t, start, err = l.under(ctx, shares); err != nil {
			return err
		}
	}
	longRun, err := chain.LongRun(ctx, start)
	if err != nil {
		return err
	}
	if p.settings.mean() {
		e.Value += weight * expectation(longRun, t.reward)
	}
	e.gone += weight * l.gone(longRun)
	for d, visits := range l.margins(longRun) {
		floats.AddScaled(e.LongRun[d].Visits, weight, visits)
	}
	if l.floor, l.system = s.Floor, tails; l.floor == 0 {
		return nil
	}
	if chain, _, start, err = l.under(ctx, shares); err != nil {
		return err
	}
	risk, err := chain.Reaches(ctx, append(make([]bool, l.size), true), s.Steps)
	if err != nil {
		return err
	}
	e.Risk = min(1, e.Risk+weight*expectation(start, risk))
	return nil
}

// lasts reports whether a rare population grows under the given shares.
func (l *lattice) lasts(shares []float64) (bool, error) {
	p, err := newPilot(l.system)
	if err != nil {
		return false, err
	}
	living := *l
	living.persists = true
	var around simplex
	return p.recovers(l.axes[0][len(l.axes[0])-1], func(x []float64) float64 {
		living.corners(&around, x)
		return min(1, around.mean(shares))
	})
}
