package mdp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// A Policy is the best harvest in every state of a model. It is an [offtake.Policy],
// and is safe for concurrent use. It also runs on other models with the same
// variables, to show what it is worth if the model is wrong. Its fields describe
// it: changing them does not change what it does.
type Policy struct {
	// Value is what the policy earns from the model's start: the long-run mean reward
	// of a step, or the expected sum of rewards.
	Value float64

	// DiscountFactor and Horizon are those of the settings.
	DiscountFactor float64
	Horizon        int

	// Loss is the share of those killed that is lost on top of what the policy takes,
	// from harvest.Costs.
	Loss float64

	// Bound is the most by which any policy on the grid earns more.
	Bound float64

	// GridError estimates how far Value is from what an endlessly fine grid would
	// give. It is three times the change in Value with half as many points and shares
	// again, and more nodes. It is 0 after SkipGridError.
	GridError float64

	// OffGrid is the chance that a step under the policy leaves the grid, and is moved
	// back to its edge. It is a mean over steps, weighted as their rewards are, or the
	// chance for the start if that is more.
	OffGrid float64

	// Variables describes each part of the state, with any environment last.
	Variables []Variable

	// Rivals is, from [Adapt], how the policy fares under each model.
	Rivals []RivalValue

	// PerfectInformation is, from [Adapt], how much more could be expected if the
	// true model were revealed before the first harvest: the most that any study to
	// tell the rivals apart is worth.
	PerfectInformation float64

	// Warnings says in sentences whether the grid is too narrow or too coarse, and
	// whether the policy ends the population.
	Warnings []string

	lattice  *lattice
	settings Settings
	value    float64
	shares   [][]float64 // by step and state
	stock    []float64
	rivals   []*system
	grounds  []ground // the policy's own, and any finer one
	bill     bill
	prior    []float64
	learners *sync.Pool
}

// A Variable is one axis of a [Policy]'s grid.
type Variable struct {
	Name   string
	Points []float64

	// Visits is the share of steps that the policy spends at each point, weighted as
	// their rewards are.
	Visits []float64

	// Stock marks the variable that is itself the harvestable stock, which a matrix
	// model does not have.
	Stock bool

	// Discrete marks an environment, whose Points are its indices. That of a matrix
	// model in a Markov environment has one more, for before any has been seen.
	Discrete bool
}

func (l *lattice) variable(axis int, visits []float64) Variable {
	v := Variable{Name: "environment", Points: slices.Clone(l.axes[axis]), Visits: visits,
		Stock: axis == 0 && l.kind != matrixKind, Discrete: axis == len(l.names)}
	if !v.Discrete {
		v.Name = l.names[axis]
	} else if l.cyclic {
		v.Name = "phase"
	}
	return v
}

// A State is what the manager knows at a harvest.
type State struct {
	// Values has a value for each of the policy's Variables.
	Values []float64

	// Step counts the steps already taken. It matters only with a horizon.
	Step int

	// Belief has the chance of each rival, for a policy from [Adapt]. Nil is the prior.
	Belief []float64
}

func (j *job) policy(a *answer, v *visits, rivals []*system) *Policy {
	p := &Policy{Value: a.value, DiscountFactor: j.DiscountFactor, Horizon: j.Horizon, Loss: j.bill.loss(), Bound: a.Bound, OffGrid: v.off, Rivals: a.rivals,
		lattice: a.lattice, bill: j.bill, settings: j.solving(), value: a.value, stock: a.stock, rivals: rivals, learners: new(sync.Pool)}
	for _, actions := range a.Actions {
		shares := make([]float64, len(actions))
		for state, k := range actions {
			shares[state] = a.share[k]
		}
		p.shares = append(p.shares, shares)
	}
	for d := range a.seen() {
		p.Variables = append(p.Variables, a.variable(d, v.shares[d]))
	}
	for _, r := range a.rivals {
		p.prior, p.PerfectInformation = append(p.prior, r.Belief), p.PerfectInformation+r.Belief*(r.Known-r.Value)
	}
	p.PerfectInformation = max(0, p.PerfectInformation)
	return p
}

func (p *Policy) ready() error {
	if p == nil || p.lattice == nil {
		return check.Errorf(offtake.ErrMissing, "policy", "is nil, or was not made by Best or Adapt")
	}
	return nil
}

// vector checks a state, and returns it as the grid has it.
func (p *Policy) vector(s State) (x, belief []float64, err error) {
	if err := p.ready(); err != nil {
		return nil, nil, err
	}
	l := p.lattice
	if len(s.Values) != l.seen() {
		return nil, nil, check.Errorf(offtake.ErrShape, "State.Values", "has %d values, but the policy has %d variables", len(s.Values), l.seen())
	}
	for d, value := range s.Values {
		want := ""
		switch {
		case d == len(l.names) && !slices.Contains(l.axes[d], value):
			want = fmt.Sprintf("an environment's index, from 0 to %d", l.environments-1)
		case !check.IsFinite(value):
			want = "a finite number"
		case value < 0 && (d == 0 || l.kind != transitionKind):
			want = "0 or more"
		}
		if want != "" {
			return nil, nil, check.Value(fmt.Sprintf("State.Values, value %d", d+1), d+1, 0, value, want)
		}
	}
	if belief = slices.Clone(p.prior); s.Belief != nil {
		if belief, err = chances("State.Belief", 0, s.Belief, len(p.prior)); err != nil {
			return nil, nil, err
		}
	}
	return cumulative(slices.Clone(s.Values), belief), belief, nil
}

// Share returns the share of the harvestable stock to take in a state: this year's
// advice. Between the grid's points the amount taken is interpolated, except across
// a jump in the rule. Beyond the grid, its edge is used.
func (p *Policy) Share(s State) (float64, error) {
	x, _, err := p.vector(s)
	if err != nil {
		return 0, err
	}
	return p.shareAt(x, s.Step)
}

func (p *Policy) shareAt(x []float64, step int) (float64, error) {
	share, err := p.killedAt(x, step)
	return share * (1 - p.bill.loss()), err
}

func (p *Policy) killedAt(x []float64, step int) (float64, error) {
	const jump = 0.3
	shares := p.shares[0]
	if horizon := p.settings.Horizon; horizon > 0 {
		if step < 0 || step >= horizon {
			return 0, check.Errorf(offtake.ErrRange, "policy", "was solved for a Horizon of %d steps, but is asked about step %d", horizon, step+1)
		}
		shares = p.shares[step]
	}
	var around simplex
	p.lattice.around(&around, x)
	near, most := 0.0, 0.0
	for k, state := range around.state[:around.count] {
		if w := around.weight[k] * p.stock[state]; w > most {
			near, most = shares[state], w
		}
	}
	if most == 0 {
		return 0, nil
	}
	var taken, stock float64
	for k, state := range around.state[:around.count] {
		if w := around.weight[k] * p.stock[state]; math.Abs(shares[state]-near) <= jump {
			taken, stock = taken+w*shares[state], stock+w
		}
	}
	share := min(1, taken/stock)
	if top := p.lattice.axes[0][len(p.lattice.axes[0])-1]; p.lattice.kind != matrixKind && x[0] > top && share > 0 {
		share = 1 - (1-share)*top/x[0] // the grid gives the excess no worth
	}
	// A rule that leaves exactly a floor must not be rounded to just under it.
	if share < 1 {
		share = max(0, share-1e-13)
	}
	return share, nil
}

// runMemory is what a policy keeps in a run.
type runMemory struct {
	view offtake.View
	x    []float64
	diary
}

// Fraction returns the share to take of a stock in a run. Under a survey it goes by
// the estimate. A policy from [Adapt] begins each run with the prior, and updates
// its belief from each two counts that are a step apart, however late they come.
func (p *Policy) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	if err := check.First(p.ready(), check.Amount("stock", s.Size)); err != nil {
		return 0, err
	}
	m, err := offtake.Memory[runMemory](s, p)
	if l := p.lattice; err != nil && len(l.axes) == 1 && l.kind != matrixKind { // outside a run, the size is all
		return p.shareAt([]float64{s.Size}, s.Step)
	} else if err != nil {
		return 0, err
	}
	if err := s.View(&m.view); err != nil {
		return 0, err
	}
	if m.x, err = p.lattice.read(m.x[:0], s, &m.view); err != nil {
		return 0, err
	}
	if p.rivals != nil {
		if err := m.enter(p, s.Step, m.x, &m.view); err != nil {
			return 0, err
		}
		m.x = cumulative(m.x, m.belief)
	}
	return p.shareAt(m.x, s.Step)
}

// read appends to x the state that a run shows.
func (s *system) read(x []float64, stock offtake.Stock, v *offtake.View) ([]float64, error) {
	size, shown := len(s.names), stock.Size
	if len(v.Weights) > 0 { // Size is in another unit, such as biomass
		shown = kernel.Sum(v.Harvestable)
	}
	switch {
	case s.kind == matrixKind && slices.Equal(v.Stages, s.names):
		x = append(x, v.Abundance...)
	case s.kind == delayedKind && len(v.History) >= size-1:
		x = append(append(x, shown), v.History[:size-1]...)
	case s.kind == transitionKind && len(v.Covariates) >= size-1:
		x = append(append(x, shown), v.Covariates[:size-1]...)
	default:
		return nil, check.Errorf(offtake.ErrMismatch, "policy", "was solved for a state that this model does not show: %s", strings.Join(s.names, "; "))
	}
	environment := v.Environment
	switch {
	case s.environments == 0:
		return x, nil
	case s.cyclic:
		environment = stock.Step % s.environments
	case s.kind == matrixKind && environment < 0:
		environment = s.environments - 1
	case environment < 0 || environment >= s.environments || s.kind == matrixKind && environment == s.environments-1:
		return nil, check.Errorf(offtake.ErrMismatch, "policy", "was solved for other environments than this model shows")
	}
	return append(x, float64(environment)), nil
}

// String returns the value and its errors, and any warnings.
func (p *Policy) String() string {
	if p.ready() != nil {
		return "no policy"
	}
	what := "expected sum of rewards"
	if p.settings.mean() {
		what = "long-run mean reward"
	}
	line := fmt.Sprintf("%s %.5g (bound %.1g, grid error %.1g, off the grid %.1g)", what, p.Value, p.Bound, p.GridError, p.OffGrid)
	return strings.Join(append([]string{line}, p.Warnings...), "\n")
}
