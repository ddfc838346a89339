package matrix

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// funcRule is the rule of a model given as a function.
type funcRule struct {
	build                  func(*Builder)
	stages, params         []string
	stageIndex, paramIndex map[string]int
	script                 script
}

// A script lists the names that a model's function gave in one call, with their
// positions. Nearly every function gives the same strings in the same order each
// time, so that comparing addresses can take the place of looking names up. Any
// other call is looked up, and means the same.
type script struct {
	params, stages []cue
	cells          []cellCue
}

// A cellCue is a call of Add that is expected, with the value that it last had.
type cellCue struct {
	to, from    *byte
	lengths     int
	x           Number
	row, column int32
	part        Part
}

// lengthBits packs the lengths of two names into one int.
const lengthBits = bits.UintSize / 2

// An addition is a call of Add that was not expected, after so many that were.
type addition struct {
	part     Part
	to, from string
	x        Number
	after    int
}

func (r *funcRule) builder() *Builder {
	return &Builder{rule: r, params: r.script.params, stages: r.script.stages, cells: slices.Clone(r.script.cells), param: -1, stage: -1}
}

// rehearse records the script, from a population with one in each stage.
func (r *funcRule) rehearse(values []float64) {
	b := r.builder()
	b.recording = true
	entries, err := b.run(nil, values, ones(len(r.stages)))
	if err != nil {
		return
	}
	r.script = script{b.params, b.stages, make([]cellCue, len(entries))}
	for k, a := range b.unexpected {
		r.script.cells[k] = cellCue{
			to: unsafe.StringData(a.to), from: unsafe.StringData(a.from), lengths: len(a.to)<<lengthBits + len(a.from),
			row: int32(entries[k].To), column: int32(entries[k].From), part: a.part,
		}
	}
}

func (r *funcRule) evaluator() evaluator { return r.builder().run }

func (r *funcRule) readsDensity(values []float64) bool {
	b := r.builder()
	_, _ = b.run(nil, values, make([]float64, len(r.stages))) // the caller reports any error
	return b.readDensity || b.stagesRead > 0
}

func (r *funcRule) place(e Entry) string {
	return fmt.Sprintf("%v[%d,%d], from %s to %s", e.Part, e.To+1, e.From+1, check.Stage(r.stages, e.From), check.Stage(r.stages, e.To))
}

// run calls the model's function, and overwrites dst with its entries.
func (b *Builder) run(dst []Entry, values, n []float64) ([]Entry, error) {
	b.values, b.n, b.err, b.unexpected = values, n, nil, b.unexpected[:0]
	b.paramsRead, b.stagesRead, b.added = 0, 0, 0
	if len(b.cells) == 0 {
		b.entries = dst[:0]
	}
	if b.rule.build(b); len(b.entries) > 0 && b.err == nil {
		return b.entries, nil
	}
	if len(b.unexpected) > 0 || b.step != 0 || b.err != nil || cap(dst) < b.added {
		return b.checked(dst)
	}
	cells := b.cells[:b.added]
	dst = dst[:len(cells)]
	for k := range cells {
		c, e := &cells[k], &dst[k]
		if math.Float64bits(real(c.x)) > math.Float64bits(math.MaxFloat64) { // as is every negative number
			return b.checked(dst)
		}
		e.To, e.From, e.Part, e.Value = int(c.row), int(c.column), c.part, real(c.x)
	}
	return dst, nil
}

// checked overwrites dst with all that was added, in order, or finds the first fault.
func (b *Builder) checked(dst []Entry) ([]Entry, error) {
	dst, others := slices.Grow(dst[:0], b.added+len(b.unexpected)), b.unexpected
	for k := 0; b.err == nil && (k < b.added || len(others) > 0); {
		if len(others) == 0 || others[0].after > k {
			c := &b.cells[k]
			dst, k = b.admit(dst, Entry{To: int(c.row), From: int(c.column), Part: c.part}, c.x), k+1
			continue
		}
		to, okTo := b.find(others[0].to)
		if from, okFrom := b.find(others[0].from); okTo && okFrom {
			dst = b.admit(dst, Entry{To: to, From: from, Part: others[0].part}, others[0].x)
		}
		others = others[1:]
	}
	if b.err != nil {
		return nil, b.err
	}
	return dst, nil
}

// admit appends e with the value x, and keeps its fault if it has one.
func (b *Builder) admit(dst []Entry, e Entry, x Number) []Entry {
	if b.vacant && math.IsNaN(real(x)) && b.n[e.From] == 0 {
		x = 0
	}
	switch e.Value = real(x); {
	case e.Part > C:
		b.err = check.At(offtake.ErrUnknown, b.rule.place(e), e.To+1, e.From+1, "the part must be U, F, C or Unsplit")
	case len(dst) > 0 && (e.Part == Unsplit) != (dst[0].Part == Unsplit):
		b.err = check.At(offtake.ErrMismatch, b.rule.place(e), e.To+1, e.From+1, "Unsplit entries cannot be mixed with U, F and C")
	case b.step != 0:
		b.slopes = append(b.slopes, imag(x)/b.step)
	case !check.IsAmount(e.Value):
		b.err = check.Value(b.rule.place(e), e.To+1, e.From+1, e.Value, "0 or more")
	}
	return append(dst, e)
}
