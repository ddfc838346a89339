package mdp

import (
	"math"
	"slices"
)

// mostVariables bounds the dimensions of a grid, far above what memory allows.
const mostVariables = 12

// A grid is the product of rising axes. The first varies fastest in a state's index.
type grid struct {
	axes   [][]float64
	stride []int
	size   int
}

func newGrid(axes [][]float64) *grid {
	g := &grid{axes: axes, size: 1}
	for _, axis := range axes {
		g.stride, g.size = append(g.stride, g.size), g.size*len(axis)
	}
	return g
}

func (g *grid) place(state, axis int) int { return state / g.stride[axis] % len(g.axes[axis]) }

// point sets x to the vector of a state.
func (g *grid) point(x []float64, state int) []float64 {
	x = x[:0]
	for d, axis := range g.axes {
		x = append(x, axis[g.place(state, d)])
	}
	return x
}

// A simplex is the grid states around a point, with weights whose mean is the point.
type simplex struct {
	count  int
	state  [mostVariables + 1]int
	weight [mostVariables + 1]float64
	off    bool // the point had to be moved onto the grid
	lifted bool // and that was away from 0
}

// locate interpolates on Kuhn's triangulation, which needs d+1 corners of a cell
// where multilinear interpolation needs 2^d. Variables that rise in order, as
// cumulative beliefs do, do so at every corner too (Lovejoy 1991).
func (g *grid) locate(s *simplex, x []float64) {
	const snap = 1e-10
	var (
		part   [mostVariables + 1]float64 // falling
		stride [mostVariables]int
	)
	state, moves := 0, 0
	s.off, s.lifted = false, false
	for d, axis := range g.axes {
		last := len(axis) - 1
		if x[d] <= axis[0] || x[d] >= axis[last] {
			s.off = s.off || max(axis[0]-x[d], x[d]-axis[last]) > snap*(axis[last]-axis[0])
			if x[d] > axis[0] {
				state += last * g.stride[d]
			}
			continue
		}
		low, high := 0, last
		for high-low > 1 {
			if middle := (low + high) / 2; axis[middle] <= x[d] {
				low = middle
			} else {
				high = middle
			}
		}
		f := (x[d] - axis[low]) / (axis[high] - axis[low])
		if state += low * g.stride[d]; f > 1-snap {
			state += g.stride[d]
		} else if f > snap || low == 0 {
			k := moves
			for ; k > 0 && part[k-1] < f; k-- {
				part[k], stride[k] = part[k-1], stride[k-1]
			}
			part[k], stride[k] = f, g.stride[d]
			moves++
		}
	}
	s.count = 0
	above := 1.0
	for k := 0; k <= moves; k++ {
		if above > part[k] {
			s.state[s.count], s.weight[s.count] = state, above-part[k]
			s.count++
		}
		if above = part[k]; k < moves {
			state += stride[k]
		}
	}
}

// nearest returns the corner with most weight.
func (s *simplex) nearest() int {
	return s.state[slices.Index(s.weight[:s.count], slices.Max(s.weight[:s.count]))]
}

// mean interpolates values.
func (s *simplex) mean(values []float64) (sum float64) {
	for k, state := range s.state[:s.count] {
		sum += s.weight[k] * values[state]
	}
	return sum
}

// A span is the range of a variable. If it has a scale, its points are evenly
// spaced in asinh(x/scale): close together up to scale, and then in proportion.
type span struct {
	low, high, scale float64
	chosen           bool // by the package, so it may be widened
}

func (r span) points(n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = r.low + (r.high-r.low)*float64(k)/float64(max(1, n-1))
		if r.scale > 0 {
			x[k] = r.low + r.scale*math.Sinh(math.Asinh((r.high-r.low)/r.scale)*float64(k)/float64(n-1))
		}
	}
	x[n-1] = r.high
	return x
}

// whole returns the points 0 to n-1.
func whole(n int) []float64 { return span{high: float64(n - 1)}.points(n) }
