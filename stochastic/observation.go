package stochastic

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A counter is a worker's room for censuses.
type counter struct {
	room         [2][]float64 // for the census and the one before, in turn
	before, left []float64
	err          error // of a census that a measure asked for
}

func newCounter(stages int) *counter {
	room := func() []float64 { return make([]float64, stages, stages+8) } // a cache line of its own
	return &counter{room: [2][]float64{room(), room()}, left: room()}
}

// innermost returns the run that any wrappers are around.
func innermost(p offtake.Population) offtake.Population {
	for {
		wrapper, ok := p.(interface{ Unwrap() offtake.Population })
		if !ok || wrapper.Unwrap() == nil {
			return p
		}
		p = wrapper.Unwrap()
	}
}

// AfterHarvest returns o with the Census as it stood straight after the harvest of
// the step just taken. That is the low point of a step in which breeding follows the
// harvest. It is valid until the measure returns.
//
// A run tells it by being an [offtake.Remainder]. Of any other, if the yield's Stock
// was exactly the census before the step, or one stage of it, those killed are taken
// from that. Failing both, and before the first step, o is returned as it is.
func (o Observation) AfterHarvest() Observation {
	t := o.counter
	if t == nil || o.Step == 0 {
		return o
	}
	if r, ok := o.Population.(offtake.Remainder); ok {
		t.left = r.Remaining(t.left)
		if t.err = check.Vector("what the harvest left", t.left, len(o.Census), nil); t.err == nil {
			o.Census = t.left
		}
		return o
	}
	var total float64
	for _, n := range t.before {
		total += n
	}
	only := slices.Index(t.before, o.Yield.Stock)
	if o.Yield.Stock == 0 || only < 0 && total != o.Yield.Stock {
		return o
	}
	t.left = append(t.left[:0], t.before...)
	for i := range t.left {
		if only < 0 || i == only {
			t.left[i] *= max(0, 1-(o.Yield.Count+o.Yield.Lost)/o.Yield.Stock)
		}
	}
	o.Census = t.left
	return o
}
