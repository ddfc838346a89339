package mdp

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/mat"
)

// A Transition is a model of the user's own, as a function from the state at one
// harvest to that at the next. Variables, Initial and Next must be set.
type Transition struct {
	// Variables names the parts of the state. The first is the stock before harvest.
	// Any others are what else the manager sees, such as the number of ponds or of
	// young, and may be negative. An error of survey falls on the stock alone.
	Variables []string

	// Initial has the value of each variable at the first harvest.
	Initial []float64

	// Shocks is the number of independent standard normal values in a step.
	Shocks int

	// Environment, if set, is a Markov chain of conditions that the manager sees:
	// j follows i with chance At(i, j). The first is InitialEnvironment.
	Environment        mat.Matrix
	InitialEnvironment int

	// Next sets every variable of next. It is called from several goroutines, and
	// must depend only on now, which it must not keep or change.
	Next func(next []float64, now Step)
}

// A Step is what a [Transition] goes by.
type Step struct {
	// State has the variables before the harvest.
	State []float64

	// Share is the part of the stock that is taken, and Left the stock after that.
	Share, Left float64

	// Shocks has the step's standard normal values.
	Shocks []float64

	// Environment is the condition that was seen at the harvest, from 0.
	Environment int
}

// A Model runs a [Transition]. It is an [offtake.Model] whose census is the stock
// left by the harvest. It is immutable and safe for concurrent use.
type Model struct {
	t       Transition
	follows [][]float64 // the chances of the next environment
}

// NewModel returns the model that t defines.
func NewModel(t Transition) (*Model, error) {
	if len(t.Variables) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "Variables", "must at least name the stock")
	}
	if t.Next == nil {
		return nil, check.Nil("Next")
	}
	if len(t.Initial) != len(t.Variables) {
		return nil, check.Errorf(offtake.ErrShape, "Initial", "has %d values, but there are %d variables", len(t.Initial), len(t.Variables))
	}
	t.Variables, t.Initial = slices.Clone(t.Variables), slices.Clone(t.Initial)
	m := &Model{t: t, follows: [][]float64{{1}}}
	_, err := check.Names("variable", t.Variables)
	if err = check.First(err, check.AtLeast("Shocks", t.Shocks, 0), m.checkState("Initial", t.Initial)); err != nil {
		return nil, err
	}
	if t.Shocks > 1000 {
		return nil, check.Errorf(offtake.ErrLimit, "Shocks", "is %d, but the limit is 1000", t.Shocks)
	}
	if !isNil(t.Environment) {
		if m.follows, err = chanceRows(t.Environment); err != nil {
			return nil, err
		}
	}
	if e := t.InitialEnvironment; e < 0 || e >= len(m.follows) {
		return nil, check.Errorf(offtake.ErrRange, "InitialEnvironment", "is %d, but must index a row of Environment: from 0 to %d", e, len(m.follows)-1)
	}
	return m, nil
}

func chanceRows(a mat.Matrix) ([][]float64, error) {
	r, c := a.Dims()
	if r != c || r == 0 {
		return nil, check.Errorf(offtake.ErrShape, "Environment", "is %d by %d, but must be square", r, c)
	}
	rows := make([][]float64, r)
	for i := range rows {
		var err error
		if rows[i], err = chances(fmt.Sprintf("Environment, row %d", i+1), i+1, mat.Row(nil, i, a), r); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// chances checks a distribution over n things, and returns a copy that sums to 1.
func chances(place string, row int, p []float64, n int) ([]float64, error) {
	if len(p) != n {
		return nil, check.Errorf(offtake.ErrShape, place, "has %d values, but needs %d", len(p), n)
	}
	sum, scaled := kernel.Sum(p), make([]float64, n)
	for j, x := range p {
		if !(x >= 0 && x <= 1) {
			return nil, check.Value(fmt.Sprintf("%s, value %d", place, j+1), row, j+1, x, "from 0 to 1")
		}
		scaled[j] = x / sum
	}
	if math.Abs(sum-1) > 1e-6 {
		return nil, check.At(offtake.ErrRange, place, row, 0, "the sum is %.10g, but must be 1", sum)
	}
	return scaled, nil
}

func (m *Model) ready() error {
	if m == nil || m.t.Next == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by NewModel")
	}
	return nil
}

func (m *Model) checkState(place string, x []float64) error {
	for i, value := range x {
		if i == 0 && !check.IsAmount(value) {
			return check.Value(fmt.Sprintf("%s, %q", place, m.t.Variables[0]), 1, 0, value, "0 or more")
		} else if !check.IsFinite(value) {
			return check.Value(fmt.Sprintf("%s, %q", place, m.t.Variables[i]), i+1, 0, value, "a finite number")
		}
	}
	return nil
}

// advance calls Next, so that a variable that it forgets is an error.
func (m *Model) advance(next []float64, now Step) error {
	for i := range next {
		next[i] = math.NaN()
	}
	m.t.Next(next, now)
	return m.checkState("result of Next", next)
}

func (m *Model) show(v *offtake.View, state []float64, environment int) {
	showStock(v, m.t.Variables[:1], state[:1])
	if v.Covariates = state[1:]; len(m.follows) > 1 {
		v.Environment = environment
	}
}

// Stages returns the name of the stock.
func (m *Model) Stages() []string {
	if m.ready() != nil {
		return nil
	}
	return []string{m.t.Variables[0]}
}

// Start begins one run. A nil rng serves a model in which nothing is random.
func (m *Model) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if rng == nil && (m.t.Shocks > 0 || len(m.follows) > 1) {
		return nil, check.Errorf(offtake.ErrMissing, "model", "is random, but this run has no seed: use the runner in package stochastic")
	}
	r := &transitionRun{model: m, manager: offtake.NewManager(rng), rng: rng, next: make([]float64, len(m.t.Initial)),
		now: Step{State: slices.Clone(m.t.Initial), Left: m.t.Initial[0], Shocks: make([]float64, m.t.Shocks), Environment: m.t.InitialEnvironment}}
	r.manager.Describe(func(v *offtake.View) { m.show(v, r.now.State, r.now.Environment) })
	return r, nil
}

type transitionRun struct {
	model   *Model
	manager offtake.Manager
	rng     *rand.Rand
	now     Step
	next    []float64
}

func (r *transitionRun) Step(p offtake.Policy) (y offtake.Yield, err error) {
	now := &r.now
	if now.Share, err = r.manager.Consult(p, now.State[0]); err != nil {
		return y, err
	}
	now.Left = now.State[0] * (1 - now.Share)
	y = taking(now.State[0], now.Left).Yield
	y.Shortfall = r.manager.Shortfall()
	for k := range now.Shocks {
		now.Shocks[k] = r.rng.NormFloat64()
	}
	if err := r.model.advance(r.next, *now); err != nil {
		return offtake.Yield{}, err
	}
	now.State, r.next = r.next, now.State
	if follows := r.model.follows[now.Environment]; len(follows) > 1 {
		u := r.rng.Float64()
		for j, chance := range follows {
			if chance > 0 && u >= 0 {
				now.Environment, u = j, u-chance
			}
		}
	}
	return y, nil
}

func (r *transitionRun) Census(dst []float64) []float64 { return append(dst[:0], r.now.Left) }

// Remaining is the census, which follows the harvest.
func (r *transitionRun) Remaining(dst []float64) []float64 { return r.Census(dst) }

func (m *Model) system(nodes int) (*system, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	size := len(m.t.Variables)
	s := &system{kind: transitionKind, names: m.t.Variables, initial: slices.Clone(m.t.Initial), nodes: cmp.Or(nodes, defaultNodes(m.t.Shocks, size))}
	if len(m.follows) > 1 {
		s.environments, s.initial = len(m.follows), append(s.initial, float64(m.t.InitialEnvironment))
	}
	rule, err := quadrature(m.t.Shocks, s.nodes)
	if err != nil {
		return nil, err
	}
	s.branches = len(rule) * len(m.follows)
	environment := func(x []float64) int {
		if s.environments == 0 {
			return 0
		}
		return int(x[size])
	}
	s.newStep = func() (stepFunc, error) {
		next := make([]float64, size+1)
		return func(x []float64, share float64, visit visitFunc) error {
			now := Step{State: x[:size:size], Share: share, Left: x[0] * (1 - share), Environment: environment(x)}
			for _, n := range rule {
				now.Shocks = n.shocks
				if err := m.advance(next[:size:size], now); err != nil {
					return err
				}
				for j, chance := range m.follows[now.Environment] {
					if next[size] = float64(j); chance > 0 {
						visit(n.chance*chance, next[:len(s.initial)], taking(x[0], now.Left))
					}
				}
			}
			return nil
		}, nil
	}
	s.newShow = func() (showFunc, error) {
		return func(x []float64, v *offtake.View) (float64, error) {
			m.show(v, x[:size], environment(x))
			return x[0], nil
		}, nil
	}
	return s, nil
}
