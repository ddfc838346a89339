package perron

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// splitWeak writes A as M + N, where N holds the weakest moves out of each stage:
// as few as leave an M that is cheap to factorise, where weak means less than a
// share between least and most. It returns nil if there is no such M.
func (w watch) splitWeak(a *storage.Matrix, least, most float64) (strong *factors, weak *storage.Matrix) {
	leaving := make([]float64, a.Len())
	a.DoNonZero(func(_, j int, x float64) { leaving[j] += x })
	part := func(share float64, below bool) *storage.Matrix {
		m := a.Map(func(i, j int, x float64) float64 {
			if (i != j && x < share*leaving[j]) != below {
				return 0
			}
			return x
		})
		return &m
	}
	kept := a.NonZero()
	for share := least; share < most; share *= 3 {
		if m := part(share, false); m.NonZero() < kept {
			if p := w.newPlan(m, 10*float64(a.NonZero())); p != nil {
				return w.newFactors(m, p), part(share, true)
			}
			kept = m.NonZero()
		}
	}
	return nil, nil
}

// solveBySplitting is for a matrix that is too tangled to factorise, and mixes
// slowly because the tangle is weak: patches with rare migrants, for instance.
// With σ a shift that closes in on λ from above, it repeats
//
//	w ← (σI − M)⁻¹ (N w + δ w)
//
// which is inverse iteration within the patches and a power step between them.
// The number δ keeps v·w as it was, and tends to σ − λ. Every third step goes
// only half way, since migrants that go round a loop would oscillate. The
// function reports whether it has proven a bracket.
func (r *root) solveBySplitting(a *storage.Matrix, known bracket, least, most float64) bool {
	f, weak := r.splitWeak(a, least, most)
	if f == nil {
		return false
	}
	n, weakT := a.Len(), weak.Transposed()
	w := slices.Repeat([]wide{wideOne}, n)
	v, moved, stayed := slices.Clone(w), make([]wide, n), make([]wide, n)
	improve := func(x, other []wide, weak *storage.Matrix, solve func([]wide), halve bool) (delta float64) {
		clear(moved)
		weak.DoNonZero(func(i, j int, rate float64) { moved[i] = moved[i].plus(widen(rate).times(x[j])) })
		copy(stayed, x)
		solve(moved)
		solve(stayed)
		whole := dot(x, other)
		delta = (1 - dot(moved, other).over(whole).float()) * whole.over(dot(stayed, other)).float()
		for i, gap := 0, widen(max(delta, 0)); i < n; i++ {
			next := moved[i].plus(gap.times(stayed[i]))
			if halve {
				next = next.times(x[i]).sqrt()
			}
			x[i] = next
		}
		return delta
	}
	hi := min(known.hi, crudeBracket(a).hi)
	sigma, lo := hi, known.lo
	for step := range 600 {
		right, left := wideRatios(a, w, hi, false), wideRatios(a, v, hi, true)
		if right.within(settled) && left.within(settled) {
			r.bracket, r.far, r.lambda = right, &farVectors{w, v}, right.middle()
			return true
		}
		hi = min(hi, right.hi, left.hi)
		for sigma = min(max(sigma, lo), hi) * (1 + 1e-14); f.factorise(sigma) >= 0; sigma = (lo + hi) / 2 * (1 + 1e-14) {
			if lo = sigma; lo > hi {
				return false
			}
		}
		improve(w, v, weak, f.solve, step%3 == 2)
		delta := improve(v, w, &weakT, f.solveTransposed, step%3 == 2)
		sigma += math.Abs(delta)/2 - delta
	}
	return false
}
