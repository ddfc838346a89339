package matrix

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Param is a named parameter of a [Parametric] model.
type Param struct {
	Name  string
	Value float64
}

// A Parametric is a model whose matrix is a function of named parameters and,
// if it is density-dependent, of the abundance in each stage. It knows its own
// derivatives. It is immutable and safe for concurrent use.
type Parametric struct {
	stages   []string
	interval float64
	params   []string
	values   []float64
	rule     rule
	density  bool
	traits   *traits
	ctx      context.Context // nil unless set by WithContext
}

// A rule turns parameter values and abundances into a matrix. Callers pass
// finite values, and an n of the right length.
type rule interface {
	// evaluator returns a function for the use of one goroutine.
	evaluator() evaluator

	// derivatives returns the non-zero entries of dA/dx, for x each parameter
	// or, if byDensity is set, each stage's abundance.
	derivatives(dst [][]Entry, values, n []float64, byDensity bool) ([][]Entry, error)

	readsDensity(values []float64) bool
}

// An evaluator overwrites dst with the matrix's entries, which it has checked.
type evaluator func(dst []Entry, values, n []float64) ([]Entry, error)

// NewParametric returns the model that build defines, with params as the
// values of its parameters. The stages must be named by [WithStages].
//
// Build is called for each matrix that is needed, from any goroutine, so it
// must depend only on what it reads from the Builder.
func NewParametric(params []Param, build func(b *Builder), opts ...Option) (*Parametric, error) {
	if build == nil {
		return nil, check.Nil("model's function")
	}
	stages, interval, err := namedStages(opts)
	if err != nil {
		return nil, err
	}
	r := &funcRule{build: build, stages: stages}
	for _, param := range params {
		r.params = append(r.params, param.Name)
	}
	if r.stageIndex, err = check.Names("stage", stages); err != nil {
		return nil, err
	}
	if r.paramIndex, err = check.Names("parameter", r.params); err != nil {
		return nil, err
	}
	t := applyOptions(opts).traits
	if err := t.validate(len(stages), stages); err != nil {
		return nil, err
	}
	p, err := newParametric(stages, interval, params, r)
	if err == nil {
		r.rehearse(p.values)
		p.traits = t
	}
	return p, err
}

// namedStages reads the options of a model that has no matrix to count stages from.
func namedStages(opts []Option) (stages []string, interval float64, err error) {
	s := applyOptions(opts)
	if len(s.stages) == 0 {
		return nil, 0, check.Errorf(offtake.ErrMissing, "stages", "name them with WithStages")
	}
	return s.stages, s.interval, check.Positive("interval", s.interval)
}

// newParametric keeps stages, and copies params.
func newParametric(stages []string, interval float64, params []Param, r rule) (*Parametric, error) {
	p := &Parametric{stages: stages, interval: interval, rule: r,
		params: make([]string, len(params)), values: make([]float64, len(params))}
	for i, param := range params {
		p.params[i], p.values[i] = param.Name, param.Value
	}
	return p.verified()
}

// verified builds the matrix once, so that a mistake shows where it is made.
func (p *Parametric) verified() (*Parametric, error) {
	if err := p.checkValues(p.values); err != nil {
		return nil, err
	}
	if p.settled() {
		return p, nil
	}
	p.density = p.rule.readsDensity(p.values)
	evaluate, n := p.rule.evaluator(), make([]float64, len(p.stages))
	_, err := evaluate(nil, p.values, n)
	if err != nil && p.density {
		// A model of frequencies is 0/0 in an empty population, yet sound.
		_, err = evaluate(nil, p.values, ones(len(n)))
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func (p *Parametric) checkValues(values []float64) error {
	for i, x := range values {
		if !check.IsFinite(x) {
			return check.Finite(fmt.Sprintf("parameter %q", p.params[i]), x)
		}
	}
	return nil
}

func (p *Parametric) ready() error {
	if p == nil || p.rule == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by a constructor")
	}
	if p.ctx != nil {
		return p.ctx.Err()
	}
	return nil
}

// WithContext returns a copy of the model whose analyses, in any package, stop
// with the context's error once it is cancelled. Use it for a large model, whose
// equilibria and sensitivities can take seconds. The models made from it, as by
// [Parametric.At], keep the context.
func (p *Parametric) WithContext(ctx context.Context) *Parametric {
	if p == nil {
		return nil
	}
	bound := *p
	bound.ctx = ctx
	return &bound
}

// abundance checks n, and reads nil as an empty population.
func (p *Parametric) abundance(n []float64) ([]float64, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if n == nil {
		return make([]float64, len(p.stages)), nil
	}
	return n, check.Vector("abundance", n, len(p.stages), p.stages)
}

// Stages returns the names of the stages.
func (p *Parametric) Stages() []string {
	if p == nil {
		return nil
	}
	return slices.Clone(p.stages)
}

// Interval returns the length of a step in years.
func (p *Parametric) Interval() float64 {
	if p == nil {
		return 0
	}
	return p.interval
}

// DensityDependent reports whether the matrix depends on abundance.
func (p *Parametric) DensityDependent() bool { return p != nil && p.density }

// Params returns the parameters, in the order that results follow.
func (p *Parametric) Params() []Param {
	if p == nil {
		return nil
	}
	params := make([]Param, len(p.params))
	for i, name := range p.params {
		params[i] = Param{name, p.values[i]}
	}
	return params
}

// With returns a copy of the model in which the named parameters have new values.
func (p *Parametric) With(changes map[string]float64) (*Parametric, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	changed := *p
	changed.values = slices.Clone(p.values)
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		i, err := check.Index("parameter", name, p.params)
		if err != nil {
			return nil, err
		}
		changed.values[i] = changes[name]
	}
	return changed.verified()
}

// At returns the constant model that holds at abundance n. A nil n gives the only
// model if there is no density dependence, and otherwise the low-density model,
// whose lambda is the growth rate of a rare population. That is the matrix of an
// empty population, unless the rates depend on proportions such as the sex ratio:
// then it is that of [Parametric.Rare] at its own stable structure. It costs a call of
// the model's function and a pass over the entries.
func (p *Parametric) At(n []float64) (*Model, error) {
	full, err := p.abundance(n)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	if n == nil && p.density {
		entries, err = p.lowDensity(nil, p.values)
	} else if r := p.dense(); r != nil {
		return r.model(p, full)
	} else {
		entries, err = p.rule.evaluator()(nil, p.values, full)
	}
	if err != nil {
		return nil, err
	}
	return FromEntries(len(p.stages), entries, described(p.stages, p.interval, p.traits), under(p.ctx))
}

// Begin starts a sequence of the model's matrices. It ignores rng.
func (p *Parametric) Begin(*rand.Rand) (Sequence, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	return p.Varying(nil), nil
}

// Varying starts a sequence of matrices whose parameters change from step to
// step, for building a [Dynamics] of your own. Before each step, draw is given
// the model's parameter values in the order of [Parametric.Params], and may
// overwrite them for that step. A nil draw changes nothing. The sequence reads a
// nil abundance as [Parametric.At] does.
func (p *Parametric) Varying(draw func(values []float64) error) Sequence {
	if err := p.ready(); err != nil {
		return func([]Entry, []float64) ([]Entry, error) { return nil, err }
	}
	evaluate, values := p.projector(), slices.Clone(p.values)
	return func(dst []Entry, n []float64) ([]Entry, error) {
		rare := n == nil && p.density
		if p.ctx != nil || len(n) != len(p.stages) || !allAmounts(n) {
			var err error
			if n, err = p.abundance(n); err != nil {
				return nil, err
			}
		}
		if draw != nil {
			copy(values, p.values)
			if err := draw(values); err != nil {
				return nil, err
			}
			if err := p.checkValues(values); err != nil {
				return nil, err
			}
		}
		if rare {
			return p.lowDensity(dst, values)
		}
		return evaluate(dst, values, n)
	}
}

// allAmounts is a quick test that x is finite and not negative. It is false for -0.
func allAmounts(x []float64) bool {
	for _, v := range x {
		if math.Float64bits(v) > math.Float64bits(math.MaxFloat64) {
			return false
		}
	}
	return true
}

// projector is the rule's evaluator, for entries that will be multiplied by n.
func (p *Parametric) projector() evaluator {
	r, ok := p.rule.(*funcRule)
	if !ok || !p.density {
		return p.rule.evaluator()
	}
	b := r.builder()
	b.vacant = true
	return b.run
}

// Project returns the abundance by stage at the start and after each step. Each step
// costs a pass over the entries.
func (p *Parametric) Project(initial []float64, steps int) ([][]float64, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	return project(p, initial, steps)
}
