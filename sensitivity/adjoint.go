package sensitivity

import (
	"math"
	"slices"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// An adjoint does a path's work for a small constant matrix, over a span short
// enough to need no rescaling. Abundance n(t) and its weight y(t) in the final total
// are then independent, so one loop finds both. They are stored stage by stage, which
// makes
//
//	∂N(T)/∂A[i,j] = Σt y(t+1)[i] n(t)[j]
//
// a dot product.
type adjoint struct {
	entries     []matrix.Entry
	derivatives [][]matrix.Entry
	rungs       []rung
	hops        []hop
	room        []float64
}

// A rung holds a stage's two usual entries: staying, and moving to the next.
type rung struct{ stay, climb float64 }

// A hop is any other entry, with its places in a series: the first step's start and end.
type hop struct {
	from, to uint32
	value    float64
}

var adjoints = sync.Pool{New: func() any { return new(adjoint) }}

// fitsAdjoint reports whether the arrays of an adjoint would stay in the cache.
func fitsAdjoint(stages, steps int) bool { return stages <= 128 && steps < 1<<15/stages }

// rate returns r and its derivatives for a.entries, or false if the numbers leave the
// safe range.
func (a *adjoint) rate(initial []float64, steps int) (float64, []float64, bool) {
	stages, stride := len(initial), steps+1
	size := stages * stride
	a.room = slices.Grow(a.room[:0], 2*size+stages*stages)[:2*size+stages*stages]
	n, y, cells, start := a.room[:size], a.room[size:2*size], a.room[2*size:], kernel.Sum(initial)
	clear(cells)
	a.rungs, a.hops = a.rungs[:0], a.hops[:0]
	for i, x := range initial {
		n[i*stride], y[i*stride+steps], a.rungs = x/start, 1, append(a.rungs, rung{})
	}
	for _, e := range a.entries {
		switch e.To - e.From {
		case 0:
			a.rungs[e.From].stay += e.Value
		case 1:
			a.rungs[e.From].climb += e.Value
		default:
			a.hops = append(a.hops, hop{uint32(e.From * stride), uint32(e.To*stride + 1), e.Value})
		}
	}
	for t := range steps {
		advance(n[t:], y[steps-t-1:], a.rungs, a.hops, stride, size-steps+1)
	}
	var total float64
	for i := range initial {
		total += n[i*stride+steps]
	}
	if !(total > 1e-100 && total < 1e100) {
		return 0, nil, false
	}
	slopes, scale := make([]float64, len(a.derivatives)), 1/(total*float64(steps))
	for k, derivative := range a.derivatives {
		for _, e := range derivative {
			cell := &cells[e.To*stages+e.From]
			if *cell == 0 {
				*cell = scale * floats.Dot(y[e.To*stride+1:][:steps], n[e.From*stride:][:steps])
			}
			slopes[k] += e.Value * *cell
		}
	}
	return math.Log(total) / float64(steps), slopes, check.IsFinite(kernel.Sum(slopes))
}

// advance takes n one step on and y one step back. Cutting both to one length halves
// the bounds checks.
func advance(n, y []float64, rungs []rung, hops []hop, stride, length int) {
	n, y = n[:length], y[:length]
	var arriving, weight float64
	last := len(rungs) - 1
	up, down := 0, last*stride
	for i, r := range rungs {
		back, now, later := rungs[last-i], n[up:up+2], y[down:down+2]
		now[1], arriving = r.stay*now[0]+arriving, r.climb*now[0]
		later[0], weight = back.stay*later[1]+back.climb*weight, later[1]
		up, down = up+stride, down-stride
	}
	for _, h := range hops {
		n[h.to] += h.value * n[h.from]
		y[h.from] += h.value * y[h.to]
	}
}
