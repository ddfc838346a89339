package storage

import (
	"cmp"
	"slices"

	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/mat"
)

// A matrix is dense if it has at most alwaysDense rows, or if at least a
// quarter of its cells are not 0.
const alwaysDense = 24

func suitsDense(n, nonZero int) bool {
	return n <= alwaysDense || 4*float64(nonZero) >= float64(n)*float64(n)
}

// Of returns the square matrix a as a Matrix, and copies it unless it is one.
func Of(a mat.Matrix) *Matrix {
	if m, ok := a.(interface{ Stored() *Matrix }); ok {
		return m.Stored()
	}
	m, _ := Copy(a)
	return &m
}

// Copy returns the square matrix a as a Matrix, and reports whether every cell
// is finite and not negative. A sparse mat.NonZeroDoer is never made dense.
func Copy(a mat.Matrix) (m Matrix, valid bool) {
	switch a := a.(type) {
	case *mat.Dense:
		if raw := a.RawMatrix(); raw.Stride == raw.Cols {
			return fromRows(raw.Rows, raw.Data[:raw.Rows*raw.Cols])
		}
	case interface{ Stored() *Matrix }:
		m = *a.Stored()
		return m, m.Valid()
	}
	n, _ := a.Dims()
	var cells []Cell
	add := func(i, j int, v float64) {
		if v != 0 {
			cells = append(cells, Cell{int32(i), int32(j), v})
		}
	}
	if !doNonZero(a, add) {
		for i := range n {
			for j := range n {
				add(i, j, a.At(i, j))
			}
		}
	}
	m = FromCells(n, cells)
	return m, m.Valid()
}

// doNonZero visits the cells of a sparse matrix or of its transpose, and
// reports whether a is either.
func doNonZero(a mat.Matrix, f func(i, j int, v float64)) bool {
	switch a := a.(type) {
	case mat.NonZeroDoer:
		a.DoNonZero(f)
		return true
	case mat.Untransposer:
		return doNonZero(a.Untranspose(), func(i, j int, v float64) { f(j, i, v) })
	}
	return false
}

// SetDense makes m the small matrix with the given cells, which it keeps, and
// reports whether all are finite and not negative.
func (m *Matrix) SetDense(n int, cells []float64) (valid bool) {
	m.n, m.values = n, cells
	m.nonZero, valid = kernel.Scan(cells)
	return valid
}

// Valid reports whether every cell is finite and not negative.
func (m *Matrix) Valid() bool {
	_, ok := kernel.Scan(m.values)
	return ok
}

func fromRows(n int, cells []float64) (Matrix, bool) {
	nonZero, valid := kernel.Scan(cells)
	if suitsDense(n, nonZero) {
		values := make([]float64, len(cells))
		copy(values, cells)
		return Matrix{n: n, nonZero: nonZero, values: values}, valid
	}
	p := &pattern{make([]int, n+1), make([]int32, 0, nonZero)}
	values := make([]float64, 0, nonZero)
	for i := range n {
		for j, v := range cells[i*n:][:n] {
			if v != 0 {
				p.columns, values = append(p.columns, int32(j)), append(values, v)
			}
		}
		p.start[i+1] = len(values)
	}
	return Matrix{n, nonZero, values, p}, valid
}

// A Cell is a value and its place.
type Cell struct {
	Row, Column int32
	Value       float64
}

// FromCells returns the n by n matrix with the given cells, which may be in any
// order. Values for one place add up, in the order given.
func FromCells(n int, cells []Cell) Matrix {
	if suitsDense(n, len(cells)) {
		m := Matrix{n: n, values: make([]float64, n*n)}
		for _, c := range cells {
			m.values[int(c.Row)*n+int(c.Column)] += c.Value
		}
		m.nonZero, _ = kernel.Scan(m.values)
		return m
	}
	p := &pattern{make([]int, n+1), make([]int32, 0, len(cells))}
	for _, c := range cells {
		p.start[c.Row+1]++
	}
	for i := range n {
		p.start[i+1] += p.start[i]
	}
	byRow, end := make([]Cell, len(cells)), slices.Clone(p.start)
	for _, c := range cells {
		byRow[end[c.Row]] = c
		end[c.Row]++
	}
	values, from := make([]float64, 0, len(cells)), 0
	for i, to := range end[:n] {
		row := byRow[from:to]
		slices.SortStableFunc(row, func(a, b Cell) int { return cmp.Compare(a.Column, b.Column) })
		for _, c := range row {
			if last := len(values) - 1; last >= p.start[i] && p.columns[last] == c.Column {
				values[last] += c.Value
			} else if c.Value != 0 {
				p.columns, values = append(p.columns, c.Column), append(values, c.Value)
			}
		}
		from, p.start[i+1] = to, len(values)
	}
	return Matrix{n, len(values), values, p}
}

// Sum returns the sum of matrices of one size.
func Sum(terms []Matrix) Matrix {
	n, nonZero := terms[0].n, 0
	for i := range terms {
		nonZero += terms[i].nonZero
	}
	if !suitsDense(n, nonZero) {
		cells := make([]Cell, 0, nonZero)
		for i := range terms {
			terms[i].DoNonZero(func(i, j int, v float64) { cells = append(cells, Cell{int32(i), int32(j), v}) })
		}
		return FromCells(n, cells)
	}
	values := make([]float64, n*n)
	for i := range terms {
		if terms[i].pattern != nil {
			terms[i].DoNonZero(func(i, j int, v float64) { values[i*n+j] += v })
			continue
		}
		for k, v := range terms[i].values {
			values[k] += v
		}
	}
	nonZero, _ = kernel.Scan(values)
	return Matrix{n: n, nonZero: nonZero, values: values}
}

// Map returns the matrix with f(i, j, v) in place of each cell v that is not 0.
func (m *Matrix) Map(f func(i, j int, v float64) float64) Matrix {
	cells := make([]Cell, 0, m.nonZero)
	m.DoNonZero(func(i, j int, v float64) { cells = append(cells, Cell{int32(i), int32(j), f(i, j, v)}) })
	return FromCells(m.n, cells)
}

// Transposed returns a copy of the transpose.
func (m *Matrix) Transposed() Matrix {
	if m.pattern != nil {
		return m.sparseTransposed()
	}
	cells := make([]Cell, 0, m.nonZero)
	m.DoNonZero(func(i, j int, v float64) { cells = append(cells, Cell{int32(j), int32(i), v}) })
	return FromCells(m.n, cells)
}

func (m *Matrix) sparseTransposed() Matrix {
	p := &pattern{make([]int, m.n+1), make([]int32, len(m.values))}
	for _, j := range m.pattern.columns {
		p.start[j+1]++
	}
	for i := range m.n {
		p.start[i+1] += p.start[i]
	}
	values, next := make([]float64, len(m.values)), slices.Clone(p.start)
	for i := range m.n {
		columns, row := m.Row(i)
		for k, j := range columns {
			p.columns[next[j]], values[next[j]] = int32(i), row[k]
			next[j]++
		}
	}
	return Matrix{m.n, m.nonZero, values, p}
}

// Blank returns a sparse matrix's pattern with values of its own, all 0, which
// the caller may set through [Matrix.Row].
func (m *Matrix) Blank() Matrix {
	return Matrix{m.n, m.nonZero, make([]float64, len(m.values)), m.pattern}
}
