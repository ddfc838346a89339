package sensitivity

import (
	"math"
	"slices"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// maxUnscaled is the most values in a series that unscaledRate holds.
const maxUnscaled = 1 << 15

var seriesPool = sync.Pool{New: func() any { return new([]float64) }}

// unscaledRate is a path's work for a constant matrix, over a span short enough to
// need no rescaling. Abundance n(t) and its weight y(t) in the final total are then
// independent, so one loop finds both. They are stored stage by stage, which makes
//
//	∂N(T)/∂A[i,j] = Σt y(t+1)[i] n(t)[j]
//
// a dot product. It returns r and its derivatives, or false if the span is too long.
func unscaledRate(entries []matrix.Entry, derivatives [][]matrix.Entry, initial []float64, steps int) (float64, []float64, bool) {
	if steps >= maxUnscaled/len(initial) {
		return 0, nil, false
	}
	stride := steps + 1
	size := len(initial) * stride
	room := seriesPool.Get().(*[]float64)
	defer seriesPool.Put(room)
	*room = slices.Grow((*room)[:0], 2*size)[:2*size]
	clear(*room)
	n, y, start := (*room)[:size], (*room)[size:], floats.Sum(initial)
	for i, x := range initial {
		n[i*stride], y[i*stride+steps] = x/start, 1
	}
	for t := range steps {
		ahead, behind := n[t:], y[steps-t-1:]
		for k := range entries {
			e := &entries[k]
			to, from := e.To*stride+1, e.From*stride
			ahead[to] += e.Value * ahead[from]
			behind[from] += e.Value * behind[to]
		}
	}
	var total float64
	for i := range initial {
		total += n[i*stride+steps]
	}
	if !(total > 1e-100 && total < 1e100) {
		return 0, nil, false
	}
	slopes, scale := make([]float64, len(derivatives)), 1/(total*float64(steps))
	for k, derivative := range derivatives {
		for _, e := range derivative {
			slopes[k] += scale * e.Value * floats.Dot(y[e.To*stride+1:][:steps], n[e.From*stride:][:steps])
		}
	}
	return math.Log(total) / float64(steps), slopes, check.IsFinite(floats.Sum(slopes))
}
