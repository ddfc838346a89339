package rdata

import (
	"math"
	"strings"

	"github.com/offtake-go/offtake"
)

// alternative reads a vector in one of version 3's alternative representations:
// its class, its state and its attributes. A class that base R does not define
// stays Other, since only its package can interpret the state.
func (d *decoder) alternative(o *Object) {
	class, _ := d.object().Item(0).Text(0)
	state := d.object()
	inner := state.Item(0)
	switch {
	case class == "compact_intseq":
		o.Kind, o.Numbers = Integer, d.sequence(state)
	case class == "compact_realseq":
		o.Kind, o.Numbers = Real, d.sequence(state)
	case class == "deferred_string" && inner != nil && d.expand(float64(len(inner.Numbers))):
		o.Kind, o.Strings = Character, make([]string, len(inner.Numbers))
		for i, x := range inner.Numbers {
			o.Strings[i] = NA
			if !math.IsNaN(x) {
				o.Strings[i] = format(x)
			}
		}
	case strings.HasPrefix(class, "wrap_") && inner != nil:
		*o = *inner
	}
	o.attributes = d.attributes()
}

// sequence expands a state of length, first value and step.
func (d *decoder) sequence(state *Object) []float64 {
	if state == nil || len(state.Numbers) != 3 || !(state.Numbers[0] >= 0) {
		d.fail(offtake.ErrFormat, "has a damaged compact sequence at byte %d", d.offset)
		return nil
	}
	if !d.expand(state.Numbers[0]) {
		return nil
	}
	x := make([]float64, int(state.Numbers[0]))
	for i := range x {
		x[i] = state.Numbers[1] + float64(i)*state.Numbers[2]
	}
	return x
}

// expand counts n elements that take no room in the file against their limit.
func (d *decoder) expand(n float64) bool {
	if d.expanded += int64(min(n, maxExpanded+1)); d.expanded > maxExpanded {
		d.fail(offtake.ErrLimit, "has compact sequences of over %d elements", maxExpanded)
	}
	return d.err == nil
}
