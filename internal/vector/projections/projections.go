// Package projections projects many replicates of a matrix model side by side. The
// replicates are the lanes of a vector: they share the pattern of non-zero
// cells, and each reads its values from the matrix of its own state.
package projections

import (
	"cmp"
	"math"
	"slices"
)

// Width is the number of replicates projected at once.
const Width = 16

// A Vector holds one number for each replicate.
type Vector = [Width]float64

// States holds the index of each replicate's matrix in one step.
type States = [Width]uint32

// permuted is the most states whose values fit in one register.
const permuted = 4

// Matrices is a set of matrices laid out by the rows of their joint pattern.
type Matrices struct {
	counts []int32   // cells in each row
	from   []int32   // column of each cell
	values []float64 // for each cell, its value in every state
	stride int       // values for each cell
}

// entry has the fields of matrix.Entry, whose Part is P.
type entry[P ~uint8] = struct {
	To, From int
	Part     P
	Value    float64
}

// NewMatrices lays out the matrices of the given size. It returns nil if that
// would take more than limit numbers.
func NewMatrices[E ~entry[P], P ~uint8](size int, matrices [][]E, limit int) *Matrices {
	type cell struct{ to, from int }
	order := func(a, b cell) int { return cmp.Or(a.to-b.to, a.from-b.from) }
	var cells []cell
	for _, entries := range matrices {
		for k := range entries {
			e := entry[P](entries[k])
			cells = append(cells, cell{e.To, e.From})
		}
	}
	slices.SortFunc(cells, order)
	cells = slices.Compact(cells)
	m := &Matrices{stride: max(len(matrices), permuted)}
	if len(cells) == 0 || len(cells) > limit/m.stride || size > limit/Width {
		return nil
	}
	m.counts, m.from, m.values = make([]int32, size), make([]int32, len(cells)), make([]float64, len(cells)*m.stride)
	for k, c := range cells {
		m.counts[c.to]++
		m.from[k] = int32(c.from)
	}
	for state, entries := range matrices {
		for k := range entries {
			e := entry[P](entries[k])
			k, _ := slices.BinarySearchFunc(cells, cell{e.To, e.From}, order)
			m.values[k*m.stride+state] += e.Value
		}
	}
	return m
}

// Moments sums the deviations of a quantity from Shift, and their squares. A
// Shift near the mean keeps a small variance from being lost in rounding.
type Moments struct{ Shift, Sum, Squares Vector }

// Project takes one step for each element of states, whose values must index
// the matrices. It scales each replicate of n to sum to 1 after each step,
// stores the sum before scaling in growth, and adds the scaled n to structure.
// The lengths of n, scratch and structure are the number of stages.
func (m *Matrices) Project(n, scratch []Vector, structure []Moments, states []States, growth []Vector) {
	size := len(m.counts)
	n, scratch, structure, growth = n[:size], scratch[:size], structure[:size], growth[:len(states)]
	if vectorised && len(states) > 0 {
		projectAVX2(m, n, scratch, structure, states, growth)
	} else {
		m.project(n, scratch, structure, states, growth)
	}
}

func (m *Matrices) project(n, scratch []Vector, structure []Moments, states []States, growth []Vector) {
	for t := range states {
		state, total, k := &states[t], &growth[t], 0
		*total = Vector{}
		for i, count := range m.counts {
			var sum Vector
			for range count {
				values, x := m.values[k*m.stride:][:m.stride], &n[m.from[k]]
				for l := range sum {
					sum[l] += values[state[l]] * x[l]
				}
				k++
			}
			scratch[i] = sum
			for l := range sum {
				total[l] += sum[l]
			}
		}
		var scale Vector
		for l := range scale {
			scale[l] = 1 / total[l]
		}
		for i := range n {
			x, next, s := &n[i], &scratch[i], &structure[i]
			for l := range scale {
				x[l] = next[l] * scale[l]
				d := x[l] - s.Shift[l]
				s.Sum[l] += d
				s.Squares[l] += d * d
			}
		}
	}
}

// The range of growth factors that Project and AddLogs handle.
const least, most = 1e-290, 1e290

// AddLogs adds the logarithms of growth to m. It reports false, and leaves m of
// no use, if a factor is NaN or so extreme that scaling by it loses digits.
func (m *Moments) AddLogs(growth []Vector) bool {
	if vectorised && len(growth) > 0 {
		return addLogsAVX2(m, growth)
	}
	return m.addLogs(growth)
}

func (m *Moments) addLogs(growth []Vector) bool {
	for t := range growth {
		for l, g := range &growth[t] {
			if !(g >= least && g <= most) {
				return false
			}
			d := math.Log(g) - m.Shift[l]
			m.Sum[l] += d
			m.Squares[l] += d * d
		}
	}
	return true
}
