package cholesky_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake/internal/solver/cholesky"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		n := 2 + rng.IntN(30)
		a, below := mat.NewSymDense(n, nil), make([][]int32, n)
		for j := range n {
			a.SetSym(j, j, float64(n))
			for i := j + 1; i < n; i++ {
				if rng.IntN(8) == 0 {
					a.SetSym(i, j, 2*rng.Float64()-1)
					below[j] = append(below[j], int32(i))
				}
			}
		}
		p := cholesky.Analyse(below, n*n)
		l, inverse := make([]float64, p.Len()), make([]float64, p.Len())
		entries := func(visit func(i, j int)) {
			for j := range n {
				for _, i := range append(below[j], int32(j)) {
					visit(int(i), j)
				}
			}
		}
		entries(func(i, j int) { l[p.Position(i, j)] = a.At(i, j) })
		logDeterminant, ok := p.Factor(l, make([]float64, n))
		var dense mat.Cholesky
		var want mat.SymDense
		if !ok || !dense.Factorize(a) || dense.InverseTo(&want) != nil {
			t.Fatal("not positive definite")
		}
		expect.Near(t, "log determinant", logDeterminant, dense.LogDet(), 1e-13)
		p.Inverse(inverse, l)
		entries(func(i, j int) { expect.Near(t, "inverse", inverse[p.Position(j, i)], want.At(i, j), 1e-14) })
		x := make([]float64, n)
		x[0], x[n/2] = 1, 2
		solved, product := slices.Clone(x), mat.NewVecDense(n, nil)
		p.Forward(l, solved)
		p.Backward(l, solved)
		product.MulVec(&want, mat.NewVecDense(n, x))
		expect.AllNear(t, "solution", solved, product.RawVector().Data, 1e-14)
		expect.Near(t, "quadratic form", p.Quadratic(l, x, []int{n / 2, 0}), solved[0]+2*solved[n/2], 1e-14)
		if cholesky.Analyse(below, n-1) != nil || slices.Max(x) != 0 {
			t.Error("a limit was passed, or x was not cleared")
		}
	}
}
