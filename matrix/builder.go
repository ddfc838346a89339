package matrix

import (
	"unsafe"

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
	err       error

	// The calls of Param and N that are expected, and how many have come.
	params, stages         []cue
	paramsRead, stagesRead int
	recording              bool

	// The calls of Add that are expected, how many have come, and any others.
	cells      []cellCue
	added      int
	unexpected []addition

	entries []Entry // written by a KernelBuilder, which has checked them, in place of calls of Add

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

// A cue is a name that the model's function is expected to give, with its position.
type cue struct {
	name  string
	index int
}

// is reports whether name is the very string that c holds. Equal text at another
// address gives false, and is then looked up.
func (c *cue) is(name string) bool {
	return unsafe.StringData(c.name) == unsafe.StringData(name) && len(c.name) == len(name)
}

// Param returns the named parameter.
func (b *Builder) Param(name string) Number {
	if b != nil && b.step == 0 {
		if k, cues := b.paramsRead, b.params; uint(k) < uint(len(cues)) && cues[k].is(name) {
			b.paramsRead = k + 1
			return Num(b.values[cues[k].index])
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
		if k, cues := b.stagesRead, b.stages; uint(k) < uint(len(cues)) && cues[k].is(stage) {
			b.stagesRead = k + 1
			return Num(b.n[cues[k].index])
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
	// This is small enough to be inlined, only just. The entry is checked later.
	if b == nil {
		return
	}
	if b.added < len(b.cells) {
		if c := &b.cells[b.added]; c.to == unsafe.StringData(to) && c.from == unsafe.StringData(from) && c.lengths == len(to)<<lengthBits+len(from) && c.part == part {
			c.x = x
			b.added++
			return
		}
	}
	b.unexpected = append(b.unexpected, addition{part, to, from, x, b.added})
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
