package perron

import (
	"iter"

	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// runTogether starts both searches on a dense matrix, whose products are bound by
// memory. The left one is a coroutine that waits at each product until the right one
// needs its own, so that one pass over the matrix serves both.
func (s *iterative) runTogether(a *storage.Matrix, products int) bool {
	type product struct{ dst, x []float64 }
	var leftSettled, backwards bool
	next, finish := iter.Pull(func(wait func(product) bool) {
		s.left.multiply = func(dst, x []float64) {
			if !wait(product{dst, x}) {
				a.MulVecT(dst, x)
			}
		}
		leftSettled = s.left.run(newArnoldi(a.Len(), s.basis.most), 2*products)
	})
	defer finish() // in case of cancellation
	s.right.multiply = func(dst, x []float64) {
		left, waiting := next()
		if !waiting {
			a.MulVec(dst, x)
			return
		}
		// Each pass starts among the rows that the last one left in the cache.
		const band = 16
		clear(left.dst)
		n := a.Len()
		for k := 0; k < n; k += band {
			from := k
			if backwards {
				from = (n-1)/band*band - k
			}
			kernel.MulVecBoth(dst[from:], left.dst, a.Cells()[from*n:], x, left.x[from:min(from+band, n)])
		}
		backwards = !backwards
	}
	rightSettled := s.right.run(s.basis, products)
	s.left.abandoned = !rightSettled
	finish()
	s.right.multiply, s.left.multiply, s.left.abandoned = a.MulVec, a.MulVecT, false
	return rightSettled && leftSettled
}
