package perron

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// renewal sets w and v to column q and row q of (σI − A)⁻¹. It returns a lower
// bound on λ, and the stage with the greatest v × w.
//
// Let φ(σ) sum, over the loops that return to stage q once, the product of the
// loop's entries over σ to the power of its length. Then φ(λ) = 1 and log φ is
// convex in log σ, so a Newton step lands at or below λ.
func (f *factors) renewal(w, v []wide, q int, sigma float64) (below float64, heaviest int) {
	clear(w)
	clear(v)
	w[q], v[q] = wideOne, wideOne
	f.solve(w)
	f.solveTransposed(v)
	var returns, elsewhere, greatest wide
	f.a.DoRowNonZero(q, func(_, j int, x float64) { returns = returns.plus(widen(x).times(w[j])) })
	for i := range w {
		weight := w[i].times(v[i])
		if i != q {
			elsewhere = elsewhere.plus(weight)
		}
		if greatest.less(weight) {
			greatest, heaviest = weight, i
		}
	}
	phi := returns.over(w[q].times(widen(sigma)))
	length := 1 + elsewhere.over(w[q].times(v[q]).times(phi)).float()
	logPhi := phi.log()
	if logPhi > -0.5 {
		// The sum of a long row is less exact than this.
		logPhi = math.Log1p(-wideOne.over(w[q].times(widen(sigma))).float())
	}
	return sigma * math.Exp(logPhi/length), heaviest
}

// crudeBracket returns bounds from the row sums and the diagonal.
func crudeBracket(a *storage.Matrix) bracket {
	b, diagonal := bracket{math.MaxFloat64, 0}, 0.0
	for i := range a.Len() {
		var total sum
		a.DoRowNonZero(i, func(_, _ int, v float64) { total.add(v) })
		if !(total.total <= math.MaxFloat64) {
			total.total = math.MaxFloat64
		}
		b, diagonal = bracket{min(b.lo, total.total), max(b.hi, total.total)}, max(diagonal, a.At(i, i))
	}
	return bracket{max(b.lo, diagonal), min(b.hi*(1+1e-9), math.MaxFloat64)}
}

// solveByElimination is shifted inverse iteration, which solves any irreducible
// matrix that it can factorise. Each factorisation tells on which side of λ its
// shift lies. The shift moves ever closer to the lower bound while that
// succeeds, so the search is superlinear at best and near bisection at worst.
// Known is whatever bracket an earlier method has found.
func (r *root) solveByElimination(a *storage.Matrix, p *plan, known bracket) error {
	n, f := a.Len(), r.newFactors(a, p)
	w, v := make([]wide, n), make([]wide, n)
	known, q := known.and(crudeBracket(a)), int(p.stage[n-1])
	const near = 2e-14
	reach, factorised := 0.5, false
	if p.work > 20*float64(len(p.columns)) && n > smallSide {
		var proven bool
		if known, proven = r.solveByNoda(f, known); proven {
			return nil
		}
	}
	for range 300 {
		if known.hi < leastLambda {
			return errRange
		}
		if known.within(near) {
			break
		}
		sigma := known.lo * math.Exp(reach*(math.Log(known.hi)-math.Log(known.lo)))
		if known.within(0.01) {
			sigma = known.lo + reach*(known.hi-known.lo)
		}
		sigma = min(max(sigma, known.lo*(1+near/2)), known.hi)
		failed := f.factorise(sigma)
		if factorised = failed < 0; !factorised {
			known.lo, q, reach = sigma, failed, min(0.5, math.Sqrt(reach)*2)
			continue
		}
		var below float64
		below, q = f.renewal(w, v, q, sigma)
		if known.hi, reach = sigma, reach*reach; below > known.lo {
			known.lo = below
		}
	}
	if !factorised && f.factorise(known.hi) >= 0 {
		return errRange
	}
	if r.polish(f, w, v, q, known.hi) {
		return nil
	}
	// Stage q may be joined to the loops that set λ by flows too weak to show in
	// v × w. The stage whose pivot fails just below λ always has a part in them.
	if q = f.factorise(known.lo * (1 - near)); q >= 0 && f.factorise(known.hi) < 0 && r.polish(f, w, v, q, known.hi) {
		return nil
	}
	return errUnsettled
}

// polish finds the eigenvectors by inverse iteration from stage q, with the
// factors of a sigma just above λ. It reports whether they prove a bracket.
func (r *root) polish(f *factors, w, v []wide, q int, sigma float64) bool {
	_, q = f.renewal(w, v, q, sigma)
	below, _ := f.renewal(w, v, q, sigma)
	for step := range 12 {
		f.solve(w)
		f.solveTransposed(v)
		width := settled
		if step > 3 {
			width = Tolerance
		}
		if b := wideRatios(f.a, w, sigma, false); b.within(width) && wideRatios(f.a, v, sigma, true).within(width) {
			r.bracket, r.far, r.lambda = b, &farVectors{w, v}, min(max(below, b.lo), b.hi)
			return true
		}
	}
	return false
}

// solveByNoda is for factors that cost far more to find than to use. It keeps
// the shift at the upper bound, where no factorisation is wasted, and iterates
// with each for about as long as it took. It reports whether it has proven a
// bracket, and otherwise returns the best that it knows.
func (r *root) solveByNoda(f *factors, known bracket) (bracket, bool) {
	w := slices.Repeat([]wide{wideOne}, f.a.Len())
	v := slices.Clone(w)
	solves := int(f.work/float64(len(f.columns))/8) + 2
	for range 12 {
		sigma := known.hi
		if f.factorise(sigma) >= 0 {
			break
		}
		for step := range solves {
			f.solve(w)
			right := wideRatios(f.a, w, sigma, false)
			known = known.and(right)
			if !right.within(settled) {
				continue
			}
			for range 2*step + solves {
				if f.solveTransposed(v); wideRatios(f.a, v, sigma, true).within(settled) {
					r.bracket, r.far, r.lambda = right, &farVectors{w, v}, right.middle()
					return right, true
				}
			}
			break
		}
	}
	return known, false
}
