package matrix

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
)

// A Builder is handed to the function that defines a [Parametric] model. The
// function reads parameters and abundances from it, and adds the matrix's
// entries to it. A mistake, such as an unknown name, is kept and returned by
// the call that ran the function. A Builder is valid only during that call.
type Builder struct {
	rule      *funcRule
	values, n []float64

	// The variable being differentiated: a parameter, a stage or neither (-1).
	param, stage int
	step         float64

	entries     []Entry
	readDensity bool
	err         error
}

// Param returns the named parameter.
func (b *Builder) Param(name string) Number {
	if !b.live() {
		return 0
	}
	i, ok := b.rule.paramIndex[name]
	if !ok {
		b.unknown("parameter", name, b.rule.params)
		return 0
	}
	return b.variable(b.values[i], i == b.param)
}

// N returns the abundance of the named stage at the start of the step, before
// any harvest in it. Reading it makes the model density-dependent.
func (b *Builder) N(stage string) Number {
	i, ok := b.find(stage)
	if !ok {
		return 0
	}
	b.readDensity = true
	return b.variable(b.n[i], i == b.stage)
}

// Total returns the sum of [Builder.N] over all stages.
func (b *Builder) Total() Number {
	if !b.live() {
		return 0
	}
	b.readDensity = true
	sum := 0.0
	for _, x := range b.n {
		sum += x
	}
	return b.variable(sum, b.stage >= 0)
}

// Add adds x to the entry of the given part in row to and column from. A model
// uses either U, F and C, or only Unsplit. Each x must be finite and not
// negative.
func (b *Builder) Add(part Part, to, from string, x Number) {
	i, okTo := b.find(to)
	j, okFrom := b.find(from)
	if !okTo || !okFrom || b.err != nil {
		return
	}
	e := Entry{To: i, From: j, Part: part, Value: real(x)}
	switch {
	case part > C:
		b.err = check.At(offtake.ErrUnknown, b.place(e), i+1, j+1, "the part must be U, F, C or Unsplit")
	case len(b.entries) > 0 && (part == Unsplit) != (b.entries[0].Part == Unsplit):
		b.err = check.At(offtake.ErrMismatch, b.place(e), i+1, j+1, "Unsplit entries cannot be mixed with U, F and C")
	case b.step != 0:
		e.Value = imag(x) / b.step
		if !check.IsFinite(e.Value) {
			b.err = check.At(offtake.ErrDiverges, b.place(e), i+1, j+1, "has no finite derivative here")
		}
	case !check.IsAmount(e.Value):
		b.err = check.Value(b.place(e), i+1, j+1, e.Value, "0 or more")
	}
	b.entries = append(b.entries, e)
}

func (b *Builder) live() bool { return b != nil && b.rule != nil }

func (b *Builder) variable(x float64, moved bool) Number {
	if moved {
		return Number(complex(x, b.step))
	}
	return Num(x)
}

func (b *Builder) find(stage string) (int, bool) {
	if !b.live() {
		return 0, false
	}
	i, ok := b.rule.stageIndex[stage]
	if !ok {
		b.unknown("stage", stage, b.rule.stages)
	}
	return i, ok
}

func (b *Builder) unknown(what, name string, known []string) {
	if b.err == nil {
		_, b.err = check.Index(what, name, known)
	}
}

func (b *Builder) place(e Entry) string {
	return fmt.Sprintf("%v[%d,%d], from %s to %s", e.Part, e.To+1, e.From+1,
		check.Stage(b.rule.stages, e.From), check.Stage(b.rule.stages, e.To))
}

// funcRule is the rule of a model given as a function.
type funcRule struct {
	build                  func(*Builder)
	stages, params         []string
	stageIndex, paramIndex map[string]int
}

func (r *funcRule) evaluator() evaluator {
	b := new(Builder)
	return func(dst []Entry, values, n []float64) ([]Entry, error) {
		*b = Builder{rule: r, values: values, n: n, param: -1, stage: -1, entries: dst[:0]}
		r.build(b)
		if b.err != nil {
			return nil, b.err
		}
		return b.entries, nil
	}
}

func (r *funcRule) readsDensity(values []float64) bool {
	b := &Builder{rule: r, values: values, n: make([]float64, len(r.stages)), param: -1, stage: -1}
	r.build(b)
	return b.readDensity
}

func (r *funcRule) derivatives(dst [][]Entry, values, n []float64, byDensity bool) ([][]Entry, error) {
	variables := values
	if byDensity {
		variables = n
	}
	all := emptied(dst, len(variables))
	b := new(Builder)
	for k, x := range variables {
		*b = Builder{rule: r, values: values, n: n, param: k, stage: -1, step: complexstep.Size(x), entries: b.entries[:0]}
		if byDensity {
			b.param, b.stage = -1, k
		}
		r.build(b)
		if b.err != nil {
			return nil, b.err
		}
		for _, e := range b.entries {
			if e.Value != 0 {
				all[k] = append(all[k], e)
			}
		}
	}
	return all, nil
}
