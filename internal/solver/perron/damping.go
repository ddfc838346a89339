package perron

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	dampingPlace = "damping ratio"

	// The QR algorithm is the first choice up to quickSpectrum stages, and the
	// last resort up to mostSpectrum.
	quickSpectrum, mostSpectrum = 200, 1500
)

// DampingRatio returns λ over the greatest modulus among the other eigenvalues.
func (s *Solution) DampingRatio() (float64, error) {
	if err := s.solve(); err != nil {
		return 0, err
	}
	if s.lambda == 0 {
		return 0, errExtinct(dampingPlace)
	}
	if s.Len() == 1 {
		return 0, check.Errorf(offtake.ErrUndefined, dampingPlace, "a model of one stage has no second eigenvalue")
	}
	a, r, second := &s.Matrix, &s.root, 0.0
	if p := s.parts; p != nil {
		if len(p.leading) > 1 {
			return 1, nil
		}
		for k, b := range p.blocks {
			if k != p.leading[0] {
				second = max(second, b.lambda/s.lambda)
			}
		}
		if a = nil; p.blocks[p.leading[0]].inner != nil {
			inner := p.blocks[p.leading[0]].inner
			a, r = &inner.a, &inner.root
		}
	}
	if a != nil {
		within, ok := 0.0, false
		if err := s.run(func() { within, ok = r.secondModulus(s.watch, a) }); err != nil {
			return 0, err
		}
		if !ok {
			return 0, check.Errorf(offtake.ErrNoConvergence, dampingPlace,
				"the second eigenvalue of a block of %d stages is too close to others to be found", a.Len())
		}
		second = max(second, within)
	}
	if !check.IsFinite(1 / second) {
		return 0, check.Errorf(offtake.ErrDiverges, dampingPlace, "every eigenvalue but lambda is 0")
	}
	return max(1, 1/second), nil
}

// secondModulus returns |λ₂|/λ for an irreducible matrix.
//
// It works on D⁻¹AD/λ with D = diag(√(w/v)). That matrix has norm 1 however A
// is scaled, and √(vw) is its dominant eigenvector on both sides, so that
// subtracting the outer product removes λ and leaves the other eigenvalues.
func (r *root) secondModulus(w watch, a *storage.Matrix) (modulus float64, ok bool) {
	if Period(a) > 1 {
		return 1, true
	}
	n, f := a.Len(), r.wideVectors()
	d, u, overlap, lambda := make([]wide, n), make([]float64, n), dot(f.w, f.v), widen(r.lambda)
	for i := range n {
		d[i], u[i] = f.w[i].over(f.v[i]).sqrt(), f.w[i].times(f.v[i]).over(overlap).sqrt().float()
	}
	balanced := a.Map(func(i, j int, x float64) float64 { return widen(x).times(d[j]).over(d[i].times(lambda)).float() })
	deflated := func(dst, x []float64) {
		w.look()
		balanced.MulVec(dst, x)
		floats.AddScaled(dst, -floats.Dot(u, dst), u)
	}
	start, rng := make([]float64, n), rand.New(rand.NewPCG(1, 1))
	for i := range start {
		start[i] = rng.NormFloat64()
	}
	if vanishes(deflated, start) {
		return 0, true
	}
	if n > quickSpectrum {
		if modulus, ok = largestByArnoldi(deflated, start); ok || n > mostSpectrum {
			return modulus, ok
		}
	}
	dense := mat.NewDense(n, n, nil)
	dense.Apply(func(i, j int, x float64) float64 { return x - u[i]*u[j] }, &balanced)
	var eigen mat.Eigen
	var found bool
	if w.await(func() { found = eigen.Factorize(dense, mat.EigenNone) }); !found {
		return 0, false
	}
	return cmplx.Abs(slices.MaxFunc(eigen.Values(nil), byModulus)), true
}

func byModulus(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) }

// vanishes applies a matrix of norm at most 1 to x repeatedly, and reports
// whether a step leaves only rounding error. The QR algorithm would scatter
// the k zero eigenvalues of such a matrix to the k-th root of that error.
func vanishes(apply func(dst, x []float64), x []float64) bool {
	next := make([]float64, len(x))
	floats.Scale(1/floats.Norm(x, 2), x)
	for range min(len(x), 64) {
		apply(next, x)
		length := floats.Norm(next, 2)
		if length < 1e-13 {
			return true
		}
		floats.ScaleTo(x, 1/length, next)
	}
	return false
}

// largestByArnoldi returns the greatest modulus of an eigenvalue. Each restart
// is from a high power of the matrix times the last start, in which the
// greatest eigenvalues stand out more.
func largestByArnoldi(apply func(dst, x []float64), start []float64) (modulus float64, ok bool) {
	n := len(start)
	k := newArnoldi(n, min(n-1, max(40, min(150, 4_000_000/n))))
	next := make([]float64, n)
	for steps := k.most; steps <= 64*k.most && (steps == k.most || float64(steps)*float64(n) < mostWork/8); steps *= 2 {
		copy(k.vector(0), start)
		k.restart()
		for k.size < k.most {
			length := k.extend(apply)
			if length > 1e-13 && k.size%30 != 0 && k.size < k.most {
				continue
			}
			var eigen mat.Eigen
			if !eigen.Factorize(mat.NewDense(k.most+1, k.most, k.h).Slice(0, k.size, 0, k.size), mat.EigenRight) {
				return 0, false
			}
			var vectors mat.CDense
			eigen.VectorsTo(&vectors)
			values := eigen.Values(nil)
			top := slices.Index(values, slices.MaxFunc(values, byModulus))
			modulus = cmplx.Abs(values[top])
			if length <= 1e-13 || length*cmplx.Abs(vectors.At(k.size-1, top)) < 1e-10*modulus {
				return modulus, true
			}
		}
		for range steps {
			apply(next, start)
			floats.ScaleTo(start, 1/max(floats.Norm(next, 2), math.SmallestNonzeroFloat64*0x1p60), next)
		}
	}
	return 0, false
}
