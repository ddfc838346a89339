package perron

import (
	"math"
	"sync"

	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

var scratchPool = sync.Pool{New: func() any { return new([]float64) }}

// solveBySquaring squares A + shift × I until it has rank one, when its columns
// are multiples of w and its rows multiples of v. Nothing is subtracted, so the
// smallest element is as accurate as the largest, and halving the distance of
// the damping ratio from 1 costs only one more product. The shift damps the
// oscillation of a periodic matrix.
func (r *root) solveBySquaring(a *storage.Matrix) bool {
	n := a.Len()
	side := kernel.Padded(n)
	size := 2*side*side + 2*side
	pooled := scratchPool.Get().(*[]float64)
	if len(*pooled) < size {
		*pooled = make([]float64, size)
	}
	// Most populations are near λ = 1. For the rest, a failed attempt gives the scale.
	ok := r.square(a, *pooled, 0.125) || r.lambda > 0 && r.square(a, *pooled, r.lambda/2)
	scratchPool.Put(pooled)
	return ok
}

func (r *root) square(a *storage.Matrix, scratch []float64, shift float64) bool {
	n := a.Len()
	side := kernel.Padded(n)
	area := side * side
	power, next := scratch[:area], scratch[area:2*area]
	x, y := scratch[2*area:][:side], scratch[2*area+side:][:side]
	clear(power)
	trace := 0.0
	for i := range n {
		row := power[i*side:][:n]
		if columns, values := a.Row(i); columns == nil {
			copy(row, values)
		} else {
			for k, j := range columns {
				row[j] = values[k]
			}
		}
		row[i] += shift
		trace += row[i]
	}
	w, v := r.vectors(n)
	r.lambda = 0
	for tries, squarings := 0, 0; tries < 3 && squarings < 64; squarings++ {
		if n <= smallSide {
			kernel.Square(next, power, n, 1/(trace*trace))
		} else {
			r.squareLarge(next, power, n, 1/(trace*trace))
		}
		power, next = next, power
		trace = 0
		for k := 0; k < n*side; k += side + 1 {
			trace += power[k]
		}
		// The square of a matrix of rank one and trace 1 has trace 1.
		if math.Abs(trace-1) > 1e-7 {
			continue
		}
		tries++
		heaviest := 0
		for i := 1; i < n; i++ {
			if power[i*side+i] > power[heaviest*side+heaviest] {
				heaviest = i
			}
		}
		copy(v, power[heaviest*side:])
		for i := range w {
			w[i] = power[i*side+heaviest]
		}
		a.MulVec(x, w)
		a.MulVecT(y, v)
		right, left := ratios(x, w), ratios(y, v)
		if right == unbounded || left == unbounded {
			break
		}
		r.lambda = x[heaviest] / w[heaviest]
		if right.within(settled) && left.within(settled) {
			return r.prove(a, right)
		}
	}
	return false
}

// squareLarge is kernel.Square for a product that may take a second. If it is cancelled,
// the scratch space is never returned to the pool.
func (w watch) squareLarge(dst, a []float64, n int, scale float64) {
	w.await(func() { kernel.Square(dst, a, n, scale) })
}
