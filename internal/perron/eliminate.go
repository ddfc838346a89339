package perron

import (
	"math"

	"github.com/offtake-go/offtake/internal/store"
)

// factors is the LU factorisation of σI − A in wide numbers. For σ above the
// spectral radius, and only then, every pivot is positive. The other cells of
// the factors all have one sign, so their sizes are stored and only the pivots
// need a subtraction.
type factors struct {
	*plan
	a      *store.Matrix
	cells  []wide
	pivots []wide
	row    []wide // all 0 between calls
}

func newFactors(a *store.Matrix, p *plan) *factors {
	n := a.Len()
	return &factors{p, a, make([]wide, len(p.columns)), make([]wide, n), make([]wide, n)}
}

// factorise returns -1, or the first stage whose pivot is not positive.
func (f *factors) factorise(sigma float64) int {
	row, scale := f.row, widen(sigma)
	for i, stage := range f.stage {
		f.a.DoRowNonZero(int(stage), func(_, j int, v float64) { row[f.position[j]] = widen(v) })
		own := (sigma - row[i].float()) / sigma
		var loops sum
		for p := f.start[i]; p < f.upper[i]; p++ {
			k := f.columns[p]
			if row[k].m == 0 {
				f.cells[p] = wide{}
				continue
			}
			weight := row[k].over(f.pivots[k])
			f.cells[p], row[k] = weight, wide{}
			for q := f.upper[k]; q < f.start[k+1]; q++ {
				if j, term := f.columns[q], weight.times(f.cells[q]); int(j) == i {
					loops.add(term.over(scale).float())
				} else {
					row[j] = row[j].plus(term)
				}
			}
		}
		for p := f.upper[i]; p < f.start[i+1]; p++ {
			f.cells[p], row[f.columns[p]] = row[f.columns[p]], wide{}
		}
		row[i] = wide{}
		if !(own > loops.total) {
			return int(stage)
		}
		f.pivots[i] = widen(own - loops.total).times(scale)
	}
	return -1
}

// solve overwrites x with (σI − A)⁻¹ x.
func (f *factors) solve(x []wide) {
	z := f.row
	gather := func(total wide, from, to int) wide {
		for p := from; p < to; p++ {
			total = total.plus(f.cells[p].times(z[f.columns[p]]))
		}
		return total
	}
	for i, stage := range f.stage {
		z[i] = gather(x[stage], f.start[i], f.upper[i])
	}
	for i := len(z) - 1; i >= 0; i-- {
		z[i] = gather(z[i], f.upper[i], f.start[i+1]).over(f.pivots[i])
		x[f.stage[i]] = z[i]
	}
	clear(z)
}

// solveTransposed overwrites x with (σI − Aᵀ)⁻¹ x.
func (f *factors) solveTransposed(x []wide) {
	z := f.row
	scatter := func(weight wide, from, to int) {
		for p := from; p < to; p++ {
			z[f.columns[p]] = z[f.columns[p]].plus(f.cells[p].times(weight))
		}
	}
	for i, stage := range f.stage {
		z[i] = z[i].plus(x[stage]).over(f.pivots[i])
		scatter(z[i], f.upper[i], f.start[i+1])
	}
	for i := len(z) - 1; i >= 0; i-- {
		scatter(z[i], f.start[i], f.upper[i])
		x[f.stage[i]] = z[i]
	}
	clear(z)
}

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
func crudeBracket(a *store.Matrix) bracket {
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
func (r *root) solveByElimination(a *store.Matrix, p *plan) error {
	n, f := a.Len(), newFactors(a, p)
	w, v := make([]wide, n), make([]wide, n)
	known, q := crudeBracket(a), int(p.stage[n-1])
	const near = 2e-14
	reach, factorised := 0.5, false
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
