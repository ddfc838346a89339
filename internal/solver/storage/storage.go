// Package storage holds immutable square matrices, dense or sparse, whichever
// suits the number of cells that are not 0.
package storage

import (
	"slices"

	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/mat"
)

// Matrix is an immutable square matrix. It is a mat.Matrix and a
// mat.NonZeroDoer.
type Matrix struct {
	n, nonZero int
	values     []float64 // row by row: every cell if pattern is nil
	pattern    *pattern
}

// A pattern places the values of a sparse matrix. Row i has those from
// start[i] to start[i+1], in order of column.
type pattern struct {
	start   []int
	columns []int32
}

// Stored returns m. It lets [Of] see through a type that embeds a Matrix.
func (m *Matrix) Stored() *Matrix { return m }

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (r, c int) { return m.n, m.n }

// Len returns the number of rows.
func (m *Matrix) Len() int { return m.n }

// NonZero returns the number of cells that are not 0.
func (m *Matrix) NonZero() int { return m.nonZero }

// Cells returns every cell, row by row, or nil if the matrix is sparse. The
// caller must not change them.
func (m *Matrix) Cells() []float64 {
	if m.pattern != nil {
		return nil
	}
	return m.values
}

// Row returns the stored values of row i and their columns. For a dense matrix
// the columns are nil, and the values include zeros. The caller must not change
// either.
func (m *Matrix) Row(i int) (columns []int32, values []float64) {
	if m.pattern == nil {
		return nil, m.values[i*m.n:][:m.n]
	}
	from, to := m.pattern.start[i], m.pattern.start[i+1]
	return m.pattern.columns[from:to], m.values[from:to]
}

// At returns a cell. Like any mat.Matrix, it panics outside the matrix.
func (m *Matrix) At(i, j int) float64 {
	if uint(i) >= uint(m.n) || uint(j) >= uint(m.n) {
		panic(mat.ErrIndexOutOfRange)
	}
	if m.pattern == nil {
		return m.values[i*m.n+j]
	}
	columns, values := m.Row(i)
	if k, found := slices.BinarySearch(columns, int32(j)); found {
		return values[k]
	}
	return 0
}

// T returns a view of the transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoRowNonZero calls f for each cell of row i that is not 0, from left to right.
func (m *Matrix) DoRowNonZero(i int, f func(i, j int, v float64)) {
	columns, values := m.Row(i)
	for j, v := range values {
		if v == 0 {
			continue
		}
		if columns != nil {
			j = int(columns[j])
		}
		f(i, j, v)
	}
}

// DoNonZero calls f for each cell that is not 0, row by row.
func (m *Matrix) DoNonZero(f func(i, j int, v float64)) {
	for i := range m.n {
		m.DoRowNonZero(i, f)
	}
}

// MulVec sets dst to A x. The two must not overlap.
func (m *Matrix) MulVec(dst, x []float64) {
	if m.pattern == nil {
		kernel.MulVec(dst[:m.n], m.values, x[:m.n])
		return
	}
	columns, k := m.pattern.columns, 0
	values := m.values[:len(columns)]
	for i, end := range m.pattern.start[1:] {
		sum := 0.0
		for ; k < end; k++ {
			sum += values[k] * x[columns[k]]
		}
		dst[i] = sum
	}
}

// MulVecT sets dst to Aᵀ x. The two must not overlap.
func (m *Matrix) MulVecT(dst, x []float64) {
	clear(dst[:m.n])
	if m.pattern == nil {
		kernel.AddMulVecT(dst[:m.n], m.values, x[:m.n])
		return
	}
	columns, k := m.pattern.columns, 0
	values := m.values[:len(columns)]
	for i, end := range m.pattern.start[1:] {
		for weight := x[i]; k < end; k++ {
			dst[columns[k]] += values[k] * weight
		}
	}
}

// Scale sets out to the matrix with cells left[i] × a[i,j] × right[j] × factor.
// It keeps them in room if that is large enough.
func (m *Matrix) Scale(out *Matrix, room, left, right []float64, factor float64) {
	if len(room) < len(m.values) {
		room = make([]float64, len(m.values))
	}
	room = room[:len(m.values)]
	out.n, out.pattern, out.values = m.n, m.pattern, room
	if m.pattern == nil {
		out.nonZero = kernel.Scale(room, m.values, left[:m.n], right[:m.n], factor)
		return
	}
	for i, weight := range left[:m.n] {
		columns, values := m.Row(i)
		weight *= factor
		for j, column := range columns {
			room[j] = values[j] * right[column] * weight
		}
		room = room[len(values):]
	}
	out.nonZero, _ = kernel.Scan(out.values)
}

// SameList reports whether two lists that are not empty are one in memory.
func SameList[T any](a, b []T) bool { return len(a) > 0 && len(a) == len(b) && &a[0] == &b[0] }
