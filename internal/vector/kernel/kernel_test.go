package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"gonum.org/v1/gonum/mat"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// guarded copies x to an odd address between NaNs, which a stray read would
// spread and a stray write would remove.
func guarded(t *testing.T, x []float64) []float64 {
	guard := slices.Repeat([]float64{math.NaN()}, 9)
	all := slices.Concat(guard, x, guard)
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:9], all[9+len(x):]), func(v float64) bool { return !math.IsNaN(v) }) {
			t.Error("a kernel wrote outside its slice")
		}
	})
	return all[9 : 9+len(x)]
}

func TestProductsMatchTheirTwinsAndGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for rows := 1; rows <= 21; rows++ {
		for cols := 1; cols <= 37; cols++ {
			a, x, y := guarded(t, normals(rng, rows*cols)), guarded(t, normals(rng, cols)), guarded(t, normals(rng, rows))
			var want, wantT mat.VecDense
			want.MulVec(mat.NewDense(rows, cols, a), mat.NewVecDense(cols, x))
			wantT.MulVec(mat.NewDense(rows, cols, a).T(), mat.NewVecDense(rows, y))
			wantT.AddVec(&wantT, mat.NewVecDense(cols, x))
			for _, mul := range []func(dst, a, x []float64){MulVec, mulVecGo} {
				got := guarded(t, y)
				mul(got, a, x)
				expect.AllNear(t, "A x", got, want.RawVector().Data, 1e-13)
			}
			var scaled mat.Dense
			scaled.Product(mat.NewDiagDense(rows, y), mat.NewDense(rows, cols, a), mat.NewDiagDense(cols, x))
			scaled.Scale(0.3, &scaled)
			cells, twin := guarded(t, a), guarded(t, a)
			scaleGo(twin, a, y, x, 0.3)
			if Scale(cells, a, y, x, 0.3) != rows*cols || !slices.Equal(cells, twin) {
				t.Fatalf("Scale differs from its twin at %d by %d", rows, cols)
			}
			expect.AllNear(t, "scaled cells", cells, scaled.RawMatrix().Data, 1e-13)
			ax, ay := guarded(t, y), guarded(t, x)
			MulVecBoth(ax, ay, a, x, y)
			expect.AllNear(t, "A x, in one pass", ax, want.RawVector().Data, 1e-13)
			expect.AllNear(t, "x + A'y, in one pass", ay, wantT.RawVector().Data, 1e-13)
			for _, add := range []func(dst, a, x []float64){AddMulVecT, addMulVecTGo} {
				got := guarded(t, x)
				add(got, a, y)
				expect.AllNear(t, "x + A'y", got, wantT.RawVector().Data, 1e-13)
			}
		}
	}
}

func TestSquareMatchesItsTwinAndGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 35; n++ {
		side := Padded(n)
		a := mat.NewDense(side, side, guarded(t, make([]float64, side*side)))
		a.Copy(mat.NewDense(n, n, normals(rng, n*n)))
		var want mat.Dense
		want.Mul(a, a)
		want.Scale(0.3, &want)
		for _, square := range []func(dst, a []float64, n int, scale float64){Square, squareGo} {
			got := guarded(t, normals(rng, side*side))
			square(got, a.RawMatrix().Data, n, 0.3)
			expect.AllNear(t, "0.3 A²", got, want.RawMatrix().Data, 1e-13)
		}
	}
}

func TestScanFindsEveryValueInEveryPlace(t *testing.T) {
	values := []struct {
		x       float64
		nonZero int
		ok      bool
	}{
		{0, 0, true}, {math.Copysign(0, -1), 0, true}, {5e-324, 1, true}, {math.MaxFloat64, 1, true},
		{-5e-324, 1, false}, {math.Inf(1), 1, false}, {math.Inf(-1), 1, false}, {math.NaN(), 1, false},
	}
	for n := 1; n <= 19; n++ {
		for at := range n {
			for _, v := range values {
				x := guarded(t, slices.Repeat([]float64{1}, n))
				x[at] = v.x
				for _, scan := range []func([]float64) (int, bool){Scan, scanGo} {
					if nonZero, ok := scan(x); nonZero != n-1+v.nonZero || ok != v.ok {
						t.Fatalf("%v: got %d, %v", x, nonZero, ok)
					}
				}
			}
		}
	}
}
