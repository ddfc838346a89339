// Package store holds immutable non-negative square matrices.
package store

import "gonum.org/v1/gonum/mat"

// Matrix is an immutable square matrix.
type Matrix struct{ d *mat.Dense }

// Of returns a as a Matrix, and copies it unless it is one.
func Of(a mat.Matrix) *Matrix {
	if m, ok := a.(*Matrix); ok {
		return m
	}
	return &Matrix{mat.DenseCopyOf(a)}
}

// Dims returns the size.
func (m *Matrix) Dims() (int, int) { return m.d.Dims() }

// At returns a cell.
func (m *Matrix) At(i, j int) float64 { return m.d.At(i, j) }

// T returns the transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// MulVec sets dst to A x.
func (m *Matrix) MulVec(dst, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(m.d, mat.NewVecDense(len(x), x))
}

// MulVecT sets dst to Aᵀ x.
func (m *Matrix) MulVecT(dst, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(m.d.T(), mat.NewVecDense(len(x), x))
}

// DoNonZero calls f for each cell that is not 0.
func (m *Matrix) DoNonZero(f func(i, j int, v float64)) {
	n, _ := m.Dims()
	for i := range n {
		for j, v := range m.d.RawRowView(i) {
			if v != 0 {
				f(i, j, v)
			}
		}
	}
}
