package perron

import (
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// A rescaled is a sparse matrix as seen from an estimate x of its right
// eigenvector: B = X⁻¹AX, whose own eigenvector is near (1, ..., 1). So the
// search can use plain floats, however many orders of magnitude x spans.
type rescaled struct {
	a       *storage.Matrix
	x       []wide
	b       storage.Matrix
	z, y    []float64
	bracket // of the row sums of B
}

func newRescaled(a *storage.Matrix) *rescaled {
	n := a.Len()
	s := &rescaled{a: a, x: slices.Repeat([]wide{wideOne}, n), b: a.Blank(), z: slices.Repeat([]float64{1}, n), y: make([]float64, n)}
	s.absorb()
	return s
}

// absorb multiplies x by z. It leaves 1 in z, and the row sums of B in y.
func (s *rescaled) absorb() {
	for i, z := range s.z {
		s.x[i], s.z[i] = s.x[i].times(widen(z)), 1
	}
	for i, own := range s.x {
		columns, values := s.a.Row(i)
		_, row := s.b.Row(i)
		var total sum
		for k, j := range columns {
			if other := s.x[j]; other.e == own.e {
				row[k] = values[k] * (other.m / own.m)
			} else {
				row[k] = widen(values[k]).times(other).over(own).float()
			}
			total.add(row[k])
		}
		s.y[i] = total.total
	}
	s.bracket = spread(s.y, s.z)
}

// solveByRescaling finds both eigenvectors with a method that settles one. The
// method is told what is known of λ.
func (r *root) solveByRescaling(a, transposed *storage.Matrix, settle func(s *rescaled, known bracket) bool) bool {
	right := newRescaled(a)
	if !settle(right, unbounded) {
		return false
	}
	r.lambda = right.middle()
	if r.bracket = wideRatios(a, right.x, r.lambda, false); !r.within(Tolerance) {
		return false
	}
	left := newRescaled(transposed)
	if !settle(left, r.bracket) {
		return false
	}
	r.far = &farVectors{right.x, left.x}
	return true
}
