package harvest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// A Model is a stage-structured population that is open to harvest: matrices
// of any kind, and a [Plan]. It is an [offtake.Model], so every policy and the
// runner work on it. It is immutable and safe for concurrent use.
type Model struct {
	dynamics  matrix.Dynamics
	whole     bool // individuals are counted, and their fates drawn
	stages    []string
	initial   []float64 // one in each stage, as a first guess, if unstarted
	unstarted bool      // the plan has no Initial

	method             method
	tau                float64
	ofSurvivors        bool // density is that of those left by a harvest before reproduction
	selectivity, value []float64
	open               []int // the stages with a selectivity above 0

	ctx context.Context // nil unless set by WithContext

	states      [][]matrix.Entry // of each state, if the dynamics are an environment
	mostEntries int
}

// New opens a population to harvest. Its dynamics may be constant
// ([matrix.Model]), periodic, density-dependent ([matrix.Parametric]) or any
// of the random ones of package stochastic. Density acts through the census,
// which is taken before that step's harvest, unless the plan has
// DensityOfSurvivors.
//
// Of whole individuals ([stochastic.Demographic]), a plain [Share] or [RandomShare]
// is a risk that each runs by itself. Any other policy takes its share of the stock
// to the nearest individual, up or down at random, but never into what it must leave.
func New(d matrix.Dynamics, plan Plan) (*Model, error) {
	if d == nil {
		return nil, check.Nil("dynamics")
	}
	// A trial start shows an unmade or invalid d here and not in a later run.
	if _, err := d.Begin(rand.New(rand.NewPCG(0, 0))); err != nil {
		return nil, err
	}
	m := &Model{dynamics: d, stages: slices.Clone(d.Stages()), tau: plan.Tau, ctx: contextOf(d)}
	if len(m.stages) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "dynamics", "has no stages")
	}
	var err error
	if m.initial, err = startOf("Plan", plan.Initial, plan.InitialByStage, m.stages); err != nil {
		return nil, err
	}
	if m.unstarted = m.initial == nil; m.unstarted {
		m.initial = slices.Repeat([]float64{1}, len(m.stages))
	}
	if counted, ok := d.(interface{ Expected() matrix.Dynamics }); ok {
		m.dynamics, m.whole = counted.Expected(), true
	}
	if env, ok := m.dynamics.(*stochastic.Environment); ok {
		for _, state := range env.Models() {
			entries := state.Entries()
			m.states, m.mostEntries = append(m.states, entries), max(m.mostEntries, len(entries))
		}
	}
	var errMethod, errSelect, errValue error
	m.method, errMethod = plan.method()
	m.ofSurvivors = plan.DensityOfSurvivors && m.method == beforeReproduction
	m.selectivity, errSelect = byStage("Plan.Select", plan.Select, m.stages, 1, check.Share)
	m.value, errValue = byStage("Plan.Value", plan.Value, m.stages, 1, check.Amount)
	if err := check.First(m.checkInitial(), errMethod, errSelect, errValue); err != nil {
		return nil, err
	}
	if err := m.applySizes(d, plan); err != nil {
		return nil, err
	}
	for i, s := range m.selectivity {
		if s > 0 {
			m.open = append(m.open, i)
		}
	}
	if constant, ok := d.(*matrix.Model); ok {
		if err := m.needParts(constant); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Model) checkInitial() error {
	if err := check.Vector("Plan.Initial", m.initial, len(m.stages), m.stages); err != nil {
		return err
	}
	first := m.stages
	if seasons, ok := m.dynamics.(*matrix.Periodic); ok && !m.unstarted {
		first = seasons.StagesAt(0)
	}
	for i, x := range m.initial {
		if i >= len(first) && x > 0 {
			return check.At(offtake.ErrMismatch, "Plan.Initial, "+check.Stage(m.stages, i), i+1, 0, "is %v, but the first season has no such stage", x)
		}
		if m.whole && x != float64(int64(x)) {
			return check.Value("Plan.Initial, "+check.Stage(m.stages, i), i+1, 0, x, "a whole number under demographic stochasticity")
		}
	}
	return check.Finite("Plan.Initial's total", kernel.Sum(m.initial))
}

func (m *Model) ready() error {
	if m == nil || m.dynamics == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by New")
	}
	if m.ctx != nil {
		return m.ctx.Err()
	}
	return nil
}

// Stages returns the names of the stages.
func (m *Model) Stages() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.stages)
}

// Start begins one run from the plan's initial abundance.
func (m *Model) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if m.unstarted {
		return nil, check.Errorf(offtake.ErrMissing, "Plan.Initial", "is needed to run the model")
	}
	p, err := m.start(rng)
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (m *Model) start(rng *rand.Rand) (*population, error) {
	p := &population{cut: newFloatCut(m), manager: offtake.NewManager(rng),
		n: slices.Clone(m.initial), next: make([]float64, len(m.stages))}
	p.decide = p.consult
	p.manager.Describe(p.describe)
	if m.whole {
		if rng == nil {
			return nil, check.Errorf(offtake.ErrMissing, "model", "is random, but this run has no seed: use the runner in package stochastic")
		}
		// Fates have their own stream, so that the environment does not depend on how many are drawn.
		p.luck = newLuck(p.cut, rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64())))
	}
	return p, p.begin(rng)
}

type population struct {
	cut      *cut[float64]
	luck     *luck // nil unless individuals are counted
	manager  offtake.Manager
	sequence matrix.Sequence
	state    int // of an environment in the latest projection, or -1
	entries  []matrix.Entry
	n, next  []float64

	policy offtake.Policy
	decide func(stock float64) (float64, error)
}

// begin starts the sequence of matrices. It follows an environment by its states, so
// that a policy can be shown them.
func (p *population) begin(rng *rand.Rand) (err error) {
	m := p.cut.Model
	if p.state = -1; m.states == nil {
		p.sequence, err = m.dynamics.Begin(rng)
		return err
	}
	next, err := m.dynamics.(*stochastic.Environment).States(rng)
	p.entries = make([]matrix.Entry, 0, m.mostEntries)
	p.sequence = func(dst []matrix.Entry, _ []float64) ([]matrix.Entry, error) {
		p.state = next()
		return append(dst[:0], m.states[p.state]...), nil
	}
	return err
}

// consult asks the policy, and prepares the cut for what a single share cannot say.
func (p *population) consult(stock float64) (float64, error) {
	share, err := p.manager.Consult(p.policy, stock)
	c := p.cut
	if c.divided = c.divisible && err == nil && p.manager.Order().Parts != nil; c.divided {
		p.manager.Shares(c.shares)
	}
	if p.luck != nil && err == nil {
		p.luck.prepare(p.policy, p.manager.Order())
	}
	return share, err
}

// describe shows a policy the stages at the harvest point.
func (p *population) describe(v *offtake.View) {
	c := p.cut
	if !c.divisible {
		c.divisible, c.shares = true, make([]float64, len(c.stages))
	}
	v.Stages, v.Value, v.Environment, v.Divisible = c.stages, c.value, p.state, true
	v.Abundance, v.Harvestable = c.standing, c.harvestable(v.Harvestable)
}

func (p *population) Step(policy offtake.Policy) (offtake.Yield, error) {
	p.policy = policy
	if err := p.advance(p.next, p.n); err != nil {
		return offtake.Yield{}, err
	}
	p.n, p.next = p.next, p.n
	return p.yield(), nil
}

func (p *population) yield() offtake.Yield {
	shortfall := p.manager.Shortfall()
	if p.cut.method == afterReproduction {
		shortfall += p.spared()
	}
	return offtake.Yield{Stock: p.cut.stock, Count: p.cut.count, Value: p.cut.worth, Shortfall: shortfall}
}

func (p *population) advance(next, n []float64) error {
	if p.isPlain() {
		return p.plainStep(next, n)
	}
	err := p.generalStep(next, n)
	if err == nil && !check.IsFinite(kernel.Sum(next)+p.cut.worth) {
		return errOverflow()
	}
	return err
}

func (p *population) generalStep(next, n []float64) error {
	standing, err := p.cut.begin(n, p.decide)
	if err != nil {
		return err
	}
	if p.entries, err = p.sequence(p.entries, p.cut.crowd(n)); err != nil {
		return err
	}
	if err := checkEntries(p.entries, len(n)); err != nil {
		return err
	}
	p.cut.load(p.entries)
	return p.cut.finish(next, standing, p.entries, p.decide)
}

func (p *population) Census(dst []float64) []float64 { return append(dst[:0], p.n...) }

// Remaining returns what the last harvest left. Unless it fell before reproduction,
// that is the census.
func (p *population) Remaining(dst []float64) []float64 {
	if p.cut.method == beforeReproduction && p.cut.standing != nil {
		return append(dst[:0], p.cut.left...)
	}
	return p.Census(dst)
}

// checkEntries guards against a Dynamics of the user's own.
func checkEntries(entries []matrix.Entry, size int) error {
	for _, e := range entries {
		inside := uint(e.To) < uint(size) && uint(e.From) < uint(size)
		if inside && check.IsAmount(e.Value) {
			continue
		}
		place := fmt.Sprintf("%v[%d,%d]", e.Part, e.To+1, e.From+1)
		if !inside {
			return check.At(offtake.ErrShape, place, e.To+1, e.From+1, "lies outside a model of %d stages", size)
		}
		return check.Value(place, e.To+1, e.From+1, e.Value, "0 or more")
	}
	return nil
}
