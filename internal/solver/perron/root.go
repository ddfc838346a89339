package perron

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
)

const (
	// leastLambda is the least positive root that a float64 holds in full.
	leastLambda = 0x1p-1021

	// Squaring is the first choice up to smallSide stages, and is kept in
	// reserve for dense matrices up to mostSquared.
	smallSide, mostSquared = 64, 3000

	// A dense matrix of more than cachedSide stages is slow to read twice.
	cachedSide = 160

	// Up to leastDissected stages, a plain sparse factorisation is as quick as any.
	leastDissected = 2000

	// mostWork is the multiplications that are worth spending on one
	// factorisation. The last resorts of solveHard get a few times as many.
	mostWork = 2e9
)

// The errors are shared here, and copied on their way out of the package.
var (
	errRange     = check.Errorf(offtake.ErrDiverges, "lambda", "is beyond the range of a float64")
	errUnsettled = check.Errorf(offtake.ErrNoConvergence, "lambda", "its bounds did not meet within the limit of work")
)

// A root is a spectral radius with its right and left eigenvectors, at any scale.
type root struct {
	watch
	bracket
	lambda float64
	w, v   []float64   // positive and within the safe range, unless far is set
	far    *farVectors // replaces w and v
}

type farVectors struct{ w, v []wide }

func (r *root) vectors(n int) (w, v []float64) {
	if r.w == nil {
		both := make([]float64, 2*n)
		r.w, r.v = both[:n:n], both[n:]
	}
	return r.w, r.v
}

func (r *root) wideVectors() *farVectors {
	if r.far != nil {
		return r.far
	}
	return &farVectors{widenAll(r.w), widenAll(r.v)}
}

// prove sets the bracket from the computed ratios of w, allowing for rounding.
// A sum of n non-negative products is within n roundings in any order.
func (r *root) prove(a *storage.Matrix, computed bracket) bool {
	if n := a.Len(); n <= longSum {
		r.bracket = computed.padded(n + 1)
	} else {
		r.bracket = wideRatios(a, widenAll(r.w), r.lambda, false)
	}
	r.lambda = min(max(r.lambda, r.lo), r.hi)
	return r.within(Tolerance)
}

// solveIrreducible tries the methods that suit a, cheapest first. Each proves
// its answer or gives way to the next.
func (r *root) solveIrreducible(a *storage.Matrix) error {
	n, cells := a.Len(), float64(a.NonZero())
	if n <= smallSide {
		if r.solveBySquaring(a) {
			return nil
		}
		return r.solveByElimination(a, r.newPlan(a, mostWork), unbounded)
	}
	dense := a.Cells() != nil
	if !dense && cells < 12*float64(n) {
		if p := r.newPlan(a, 3*cells); p != nil {
			return r.solveByElimination(a, p, unbounded)
		}
	}
	search := r.newIterative(a)
	if dense && n <= mostSquared {
		if r.solveByIteration(a, search, n/2) {
			return nil
		}
		if r.w = nil; r.solveBySquaring(a) {
			return nil
		}
	}
	return r.solveHard(a, search)
}

// solveHard is for a large matrix that is not cheap to factorise. The cost of
// iteration is not known beforehand, so it goes on with a growing budget until
// elimination would have been cheaper. A sparse matrix has other ways first; the
// parts of a dense one would be as dear to handle as the whole.
func (r *root) solveHard(a *storage.Matrix, search *iterative) error {
	product := float64(a.NonZero() + 16*a.Len())
	known := func() bracket { return search.right.padded(a.Len() + 1) }
	if r.solveByIteration(a, search, 200) {
		return nil
	}
	sparse := a.Cells() == nil
	if sparse && a.Len() > leastDissected && r.solveSlowlyMixing(a, known(), int(4*mostWork/product)) {
		return nil
	}
	p := r.newPlan(a, mostWork)
	if p == nil && sparse && r.solveBySplitting(a, known(), 1e-5, 0.2) {
		return nil
	}
	for work := 400 * product; work < 4*mostWork && search.right.bracket != unbounded && (p == nil || p.work > work/2); work *= 4 {
		if r.solveByIteration(a, search, int(work/product)) {
			return nil
		}
	}
	if p == nil {
		p = r.newPlan(a, 4*mostWork)
	}
	if p != nil {
		return r.solveByElimination(a, p, known())
	}
	if r.solveByIteration(a, search, int(16*mostWork/product)) {
		return nil
	}
	return errUnsettled
}

// faint is the share of a stage's output below which a move counts as rare migration.
const faint = 2e-3

// solveSlowlyMixing tries the methods for patches on a plane, for patches that
// barely meet, and for patches in space, with that many products for the last.
func (r *root) solveSlowlyMixing(a *storage.Matrix, known bracket, products int) bool {
	transposed := a.Transposed()
	if d := r.dissect(a, &transposed, mostWork); d != nil && r.solveByRescaling(a, &transposed, r.newFrontal(d, a.Len()).settle) {
		return true
	}
	return r.solveBySplitting(a, known, 1e-5, faint) || r.solveByRescaling(a, &transposed, r.newInexact(a.Len(), products).settle)
}
