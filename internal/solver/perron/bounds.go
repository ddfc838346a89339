package perron

import (
	"math"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

const (
	// Tolerance is the greatest relative width of a bracket.
	Tolerance = 1e-12

	// settled is the relative width at which iteration stops. The rest of
	// Tolerance is room for rounding.
	settled = 2e-13

	// roundoff is the greatest relative error of one operation.
	roundoff = 0x1p-53

	// Between these, underflow and overflow cannot disturb a bound, nor a
	// product of three numbers.
	safeLeast, safeMost = 1e-90, 1e90

	// longSum is the number of terms beyond which the error of a plain sum
	// would take up too much of Tolerance.
	longSum = 1024
)

// A bracket is an interval that holds a spectral radius.
type bracket struct{ lo, hi float64 }

func (b bracket) within(width float64) bool { return b.hi-b.lo <= width*b.lo && b.lo > 0 }

func (b bracket) middle() float64 { return b.lo + (b.hi-b.lo)/2 }

// and returns the part of b that another bracket of the same root leaves.
func (b bracket) and(other bracket) bracket { return bracket{max(b.lo, other.lo), min(b.hi, other.hi)} }

// padded widens b by the given number of roundings, and by its own.
func (b bracket) padded(roundings int) bracket {
	slack := float64(roundings+4) * roundoff
	return bracket{b.lo * (1 - slack), b.hi * (1 + slack)}
}

var unbounded = bracket{0, math.Inf(1)}

// ratios returns the least and greatest y[i]/x[i]. For y = A x and a positive x
// they enclose the spectral radius (the Collatz-Wielandt bounds). Elements
// outside the safe range give no bounds.
func ratios(y, x []float64) bracket {
	b := bracket{math.Inf(1), 0}
	for i, v := range x {
		if !(v >= safeLeast && v <= safeMost) {
			return unbounded
		}
		r := y[i] / v
		if !(r >= safeLeast && r <= safeMost) {
			return unbounded
		}
		// Positive floats are ordered as their bits are, which needs no branch.
		bits := math.Float64bits(r)
		b.lo = math.Float64frombits(min(math.Float64bits(b.lo), bits))
		b.hi = math.Float64frombits(max(math.Float64bits(b.hi), bits))
	}
	return b
}

// wideRatios returns the Collatz-Wielandt bounds of x for a, or for its
// transpose, allowing for rounding. Sigma is any number near them.
func wideRatios(a *storage.Matrix, x []wide, sigma float64, transpose bool) bracket {
	sums, scale := make([]sum, len(x)), widen(sigma)
	for _, v := range x {
		if v.m == 0 {
			return unbounded
		}
	}
	a.DoNonZero(func(i, j int, v float64) {
		if transpose {
			i, j = j, i
		}
		sums[i].add(widen(v).times(x[j]).over(x[i].times(scale)).float())
	})
	b := bracket{math.Inf(1), 0}
	for _, s := range sums {
		if !(s.total >= safeLeast && s.total <= safeMost) {
			return unbounded
		}
		b = bracket{min(b.lo, s.total), max(b.hi, s.total)}
	}
	// Three roundings in each term, three for the sum and one for the scale.
	return bracket{b.lo * sigma, b.hi * sigma}.padded(7)
}
