package matrix

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// A Builder is handed to the function that defines a [Parametric] model. The
// function reads parameters and abundances from it, and adds the matrix's
// entries to it. A mistake, such as an unknown name, is kept and returned by
// the call that ran the function. A Builder is valid only during that call.
type Builder struct {
	rule      *funcRule
	values, n []float64
	entries   []Entry
	err       error

	// The calls that are expected, and how far through them the function is.
	script
	paramsRead, stagesRead int
	recording              bool

	// The variable being differentiated, if step is not 0: a parameter or a
	// stage, with -1 for the other. Slopes has the derivative of each entry.
	param, stage int
	step         float64
	slopes       []float64

	readDensity bool
	read        []bool // by stage, if not nil: whether N was asked for it

	// vacant lets an entry be 0/0 where its stage has no one for it to act on.
	vacant bool
}

// A script lists the names that a model's function gave in one call, with their
// positions. Nearly every function gives the same strings in the same order each
// time, so that comparing addresses can take the place of looking names up.
type script struct {
	params, stages []cue
	cells          []cellCue
}

type cue struct {
	name  string
	index int
}

type cellCue struct {
	to, from cue
	part     Part
}

// is reports whether name is the very string that c holds. Equal text at another
// address gives false, and is then looked up.
func (c *cue) is(name string) bool {
	return unsafe.StringData(c.name) == unsafe.StringData(name) && len(c.name) == len(name)
}

// Param returns the named parameter.
func (b *Builder) Param(name string) Number {
	if b != nil && b.step == 0 {
		if k := b.paramsRead; uint(k) < uint(len(b.params)) && b.params[k].is(name) {
			b.paramsRead++
			return Num(b.values[b.params[k].index])
		}
	}
	return b.anyParam(name)
}

func (b *Builder) anyParam(name string) Number {
	if !b.live() {
		return 0
	}
	i, ok := b.follow(&b.params, &b.paramsRead, name, b.rule.paramIndex)
	if !ok {
		b.unknown("parameter", name, b.rule.params)
		return 0
	}
	return b.variable(b.values[i], i == b.param)
}

// N returns the abundance of the named stage at the start of the step. That is
// before any harvest in it, unless the harvest's plan has DensityOfSurvivors.
// Reading it makes the model density-dependent.
func (b *Builder) N(stage string) Number {
	if b != nil && b.step == 0 {
		if k := b.stagesRead; uint(k) < uint(len(b.stages)) && b.stages[k].is(stage) {
			b.stagesRead++
			return Num(b.n[b.stages[k].index])
		}
	}
	return b.anyN(stage)
}

func (b *Builder) anyN(stage string) Number {
	if !b.live() {
		return 0
	}
	i, ok := b.follow(&b.stages, &b.stagesRead, stage, b.rule.stageIndex)
	if !ok {
		b.unknown("stage", stage, b.rule.stages)
		return 0
	}
	if b.readDensity = true; b.read != nil {
		b.read[i] = true
	}
	return b.variable(b.n[i], i == b.stage)
}

// follow returns the position of name, and moves on through its part of the script.
func (b *Builder) follow(cues *[]cue, next *int, name string, index map[string]int) (int, bool) {
	k := *next
	if *next++; k < len(*cues) && (*cues)[k].name == name {
		return (*cues)[k].index, true
	}
	i, ok := index[name]
	if ok && b.recording {
		*cues = append(*cues, cue{name, i})
	}
	return i, ok
}

// Total returns the sum of [Builder.N] over all stages.
func (b *Builder) Total() Number {
	if !b.live() {
		return 0
	}
	b.readDensity = true
	return b.variable(kernel.Sum(b.n), b.stage >= 0)
}

// Add adds x to the entry of the given part in row to and column from. A model
// uses either U, F and C, or only Unsplit. Each x must be finite and not
// negative. In a projection it may be 0/0 while its stage of origin is empty, as
// a sex ratio is when there are no adults.
func (b *Builder) Add(part Part, to, from string, x Number) {
	if b != nil && b.step == 0 && check.IsAmount(real(x)) {
		if k := len(b.entries); k < len(b.cells) && k < cap(b.entries) {
			if c := &b.cells[k]; c.to.is(to) && c.from.is(from) && c.part == part {
				b.entries = b.entries[:k+1]
				e := &b.entries[k]
				e.To, e.From, e.Part, e.Value = c.to.index, c.from.index, part, real(x)
				return
			}
		}
	}
	b.addAny(part, to, from, x)
}

func (b *Builder) addAny(part Part, to, from string, x Number) {
	if !b.live() {
		return
	}
	e, k := Entry{Part: part, Value: real(x)}, len(b.entries)
	if k < len(b.cells) && b.cells[k].to.name == to && b.cells[k].from.name == from {
		e.To, e.From = b.cells[k].to.index, b.cells[k].from.index
	} else {
		var okTo, okFrom bool
		e.To, okTo = b.find(to)
		if e.From, okFrom = b.find(from); !okTo || !okFrom {
			return
		}
	}
	if k == 0 && len(b.cells) > 0 && b.cells[0].part != part {
		b.cells = nil // the script's parts may not go with this one
	}
	if b.vacant && math.IsNaN(e.Value) && b.n[e.From] == 0 {
		e.Value, x = 0, 0
	}
	switch {
	case b.err != nil:
	case part > C:
		b.err = check.At(offtake.ErrUnknown, b.rule.place(e), e.To+1, e.From+1, "the part must be U, F, C or Unsplit")
	case k > 0 && (part == Unsplit) != (b.entries[0].Part == Unsplit):
		b.err = check.At(offtake.ErrMismatch, b.rule.place(e), e.To+1, e.From+1, "Unsplit entries cannot be mixed with U, F and C")
	case b.step != 0:
		b.slopes = append(b.slopes, imag(x)/b.step)
	case !check.IsAmount(e.Value):
		b.err = check.Value(b.rule.place(e), e.To+1, e.From+1, e.Value, "0 or more")
	}
	if b.entries = append(b.entries, e); b.recording {
		b.cells = append(b.cells, cellCue{cue{to, e.To}, cue{from, e.From}, part})
	}
}

func (b *Builder) live() bool { return b != nil && b.rule != nil }

func (b *Builder) variable(x float64, moved bool) Number {
	if moved {
		return Number(complex(x, b.step))
	}
	return Num(x)
}

func (b *Builder) find(stage string) (int, bool) {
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

// run calls the model's function, and overwrites dst with its entries.
func (b *Builder) run(dst []Entry, values, n []float64) ([]Entry, error) {
	if b.cells == nil {
		b.cells = b.rule.script.cells
	}
	if cap(dst) < len(b.cells) {
		dst = make([]Entry, 0, len(b.cells))
	}
	b.values, b.n, b.entries, b.err, b.paramsRead, b.stagesRead = values, n, dst[:0], nil, 0, 0
	if b.rule.build(b); b.err != nil {
		return nil, b.err
	}
	return b.entries, nil
}

// funcRule is the rule of a model given as a function.
type funcRule struct {
	build                  func(*Builder)
	stages, params         []string
	stageIndex, paramIndex map[string]int
	script                 script
}

func (r *funcRule) place(e Entry) string {
	return fmt.Sprintf("%v[%d,%d], from %s to %s", e.Part, e.To+1, e.From+1, check.Stage(r.stages, e.From), check.Stage(r.stages, e.To))
}

func (r *funcRule) builder() *Builder {
	return &Builder{rule: r, script: r.script, param: -1, stage: -1}
}

// rehearse records the script, from a population with one in each stage.
func (r *funcRule) rehearse(values []float64) {
	b := r.builder()
	b.recording = true
	if _, err := b.run(nil, values, ones(len(r.stages))); err == nil {
		r.script = b.script
	}
}

func (r *funcRule) evaluator() evaluator { return r.builder().run }

func (r *funcRule) readsDensity(values []float64) bool {
	b := r.builder()
	_, _ = b.run(nil, values, make([]float64, len(r.stages))) // the caller reports any error
	return b.readDensity || b.stagesRead > 0
}
