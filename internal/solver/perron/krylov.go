package perron

import (
	"math"

	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// An arnoldi is an orthonormal basis of x, Ax, A²x, ..., and the Hessenberg
// matrix that represents A in it.
type arnoldi struct {
	n, most int
	size    int       // the number of products so far
	basis   []float64 // most+1 vectors
	h       []float64 // most+1 by most, row by row
	work    []float64
}

func newArnoldi(n, most int) *arnoldi {
	return &arnoldi{n: n, most: most, basis: make([]float64, (most+1)*n),
		h: make([]float64, (most+1)*most), work: make([]float64, most+1)}
}

func (k *arnoldi) vector(i int) []float64 { return k.basis[i*k.n:][:k.n] }

// restart begins again from vector 0, which the caller has set.
func (k *arnoldi) restart() {
	k.size = 0
	clear(k.h)
	floats.Scale(1/floats.Norm(k.vector(0), 2), k.vector(0))
}

// extend adds a vector, and returns the length of the part of it that was new.
func (k *arnoldi) extend(apply func(dst, x []float64)) float64 {
	j := k.size
	next, overlap := k.vector(j+1), k.work[:j+1]
	apply(next, k.vector(j))
	for range 2 { // a second pass restores the orthogonality that rounding loses
		kernel.MulVec(overlap, k.basis, next)
		for i, c := range overlap {
			k.h[i*k.most+j] += c
			overlap[i] = -c
		}
		kernel.AddMulVecT(next, k.basis, overlap)
	}
	length := math.Sqrt(floats.Dot(next, next))
	if length > 0 {
		floats.Scale(1/length, next)
	}
	k.h[(j+1)*k.most+j] = length
	k.size++
	return length
}

// rightmost sets z to the unit eigenvector of the Hessenberg matrix for the
// real eigenvalue that Newton's method reaches from above, and returns that
// value. Hyman's recurrence gives the determinant and its derivative.
func (k *arnoldi) rightmost(z []float64, above float64) float64 {
	m, theta := k.size, above
	z, slope := z[:m], k.work[:m]
	for range 200 {
		z[m-1], slope[m-1] = 1, 0
		var f, df float64
		for i := m - 1; i >= 0; i-- {
			f, df = theta*z[i], theta*slope[i]+z[i]
			for j, h := range k.h[i*k.most+i : i*k.most+m] {
				f -= h * z[i+j]
				df -= h * slope[i+j]
			}
			if i > 0 {
				below := k.h[i*k.most+i-1]
				z[i-1], slope[i-1] = f/below, df/below
			}
		}
		step := f / df
		if !(math.Abs(step) > 4*roundoff*math.Abs(theta)) {
			break
		}
		theta -= step
	}
	floats.Scale(1/floats.Norm(z, 2), z)
	return theta
}

// An iteration improves one dominant eigenvector using only products with the
// matrix. Power steps keep it positive. Between them, Arnoldi's method works on
// D⁻¹AD, where D is the diagonal matrix of the current vector: there the answer
// is near (1, ..., 1), so small elements converge with the large ones.
type iteration struct {
	watch
	multiply func(dst, x []float64)
	x, y     []float64
	bracket
	abandoned bool // ends a run at its next cycle
}

func (w watch) newIteration(n int, multiply func(dst, x []float64)) *iteration {
	it := &iteration{watch: w, multiply: multiply, x: make([]float64, n), y: make([]float64, n), bracket: unbounded}
	floats.AddConst(1, it.x)
	return it
}

// power takes up to the given number of products, and reports whether x has
// settled. It leaves A x in y.
func (it *iteration) power(products int) bool {
	for k := range products {
		if it.look(); k > 0 {
			floats.ScaleTo(it.x, 1/floats.Max(it.y), it.y)
		}
		it.multiply(it.y, it.x)
		if it.bracket = spread(it.y, it.x); it.within(settled) {
			return true
		}
	}
	return false
}

// spread is like ratios, but serves only to judge progress, so it accepts any
// element that has its full precision.
func spread(y, x []float64) bracket {
	b := bracket{math.Inf(1), 0}
	for i, v := range x {
		r := y[i] / v
		if !(v > 0x1p-1000 && r <= math.MaxFloat64) {
			return unbounded
		}
		if r < b.lo {
			b.lo = r
		}
		if r > b.hi {
			b.hi = r
		}
	}
	return b
}

// accelerate runs one cycle of Arnoldi's method, after power.
func (it *iteration) accelerate(k *arnoldi) {
	x, y := it.x, it.y
	scale := kernel.Sum(y) / kernel.Sum(x)
	apply := func(dst, z []float64) {
		if it.look(); k.size == 0 {
			floats.ScaleTo(dst, z[0], y) // z is level, so the product is known
		} else {
			it.multiply(dst, floats.MulTo(y, x, z))
		}
		for i, v := range x {
			dst[i] /= v * scale
		}
	}
	first := k.vector(0)
	for i := range first {
		first[i] = 1
	}
	k.restart()
	z, above := make([]float64, k.most), it.hi/scale
	for {
		length := k.extend(apply)
		last := k.size == k.most || !(length > 1e-14)
		if !last && (k.size%2 != 0 || k.size%4 != 0 && k.n <= cachedSide) { // the test can cost more than two products
			continue
		}
		theta := k.rightmost(z, min(above, 4))
		if last || length*math.Abs(z[k.size-1]) < 4e-15*theta {
			break
		}
	}
	clear(y)
	kernel.AddMulVecT(y, k.basis, z[:k.size])
	largest := floats.Norm(y, math.Inf(1))
	if !(largest > 0 && largest <= math.MaxFloat64) {
		return
	}
	for i, v := range y {
		x[i] *= max(math.Abs(v)/largest, 1e-12)
	}
}

// run spends about the given number of products, and reports whether x has settled.
func (it *iteration) run(k *arnoldi, products int) bool {
	const between = 4
	for ; products > 0; products -= k.size + between {
		if it.power(between) {
			return true
		}
		if it.bracket == unbounded || it.abandoned {
			return false
		}
		it.accelerate(k)
	}
	return it.power(between)
}

// An iterative is the state of the search for both vectors, which can be resumed.
type iterative struct {
	right, left *iteration
	basis       *arnoldi
}

func (w watch) newIterative(a *storage.Matrix) *iterative {
	n, vectors := a.Len(), 48
	if a.NonZero() < 64*n {
		vectors = 16 // orthogonalising would cost far more than the products
	}
	return &iterative{w.newIteration(n, a.MulVec), w.newIteration(n, a.MulVecT), newArnoldi(n, vectors)}
}

func (r *root) solveByIteration(a *storage.Matrix, s *iterative, products int) bool {
	if a.Cells() != nil && a.Len() > cachedSide {
		if !s.runTogether(a, products) {
			return false
		}
	} else if !s.right.run(s.basis, products) || !s.left.run(s.basis, 2*products) {
		return false
	}
	r.w, r.v, r.lambda = s.right.x, s.left.x, s.right.middle()
	if ratios(s.right.y, r.w) != unbounded && ratios(s.left.y, r.v) != unbounded {
		return r.prove(a, s.right.bracket)
	}
	w := widenAll(r.w)
	if r.bracket = wideRatios(a, w, r.lambda, false); !r.within(Tolerance) {
		return false
	}
	r.far = &farVectors{w, widenAll(r.v)}
	return true
}
