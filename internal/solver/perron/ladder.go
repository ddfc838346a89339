package perron

import (
	"math"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// A rung is one stage of a ladder: a life cycle in which individuals stay, shrink
// by one stage, grow by one or two, or contribute to the first. Most models of
// size classes are ladders. The first rung's stay is among its births, and so is
// the second's shrinkage.
type rung struct{ births, shrink, stay, advance, skip float64 }

// readLadder fills rungs from a, and reports whether a is a ladder whose every
// stage leads to the next.
func readLadder(a *storage.Matrix, rungs []rung) bool {
	n := len(rungs)
	if cells := a.Cells(); cells != nil {
		for j := range rungs {
			r, at := &rungs[j], j*n+j
			r.births = cells[j]
			if j > 0 {
				r.stay = cells[at]
			}
			if j > 1 {
				r.shrink = cells[at-n]
			}
			if j+1 < n {
				r.advance = cells[at+n]
			}
			if j+2 < n {
				r.skip = cells[at+2*n]
			}
		}
	} else {
		a.DoNonZero(func(i, j int, v float64) {
			switch r := &rungs[j]; i {
			case 0:
				r.births = v
			case j - 1:
				r.shrink = v
			case j:
				r.stay = v
			case j + 1:
				r.advance = v
			case j + 2:
				r.skip = v
			}
		})
	}
	found := n - 1
	for j := range rungs {
		r := &rungs[j]
		if r.advance == 0 && j < n-1 {
			return false
		}
		found += counted(r.births) + counted(r.shrink) + counted(r.stay) + counted(r.skip)
	}
	return found == a.NonZero()
}

// counted is 0 for a zero and otherwise 1, without a branch.
func counted(x float64) int {
	bits := math.Float64bits(x) << 1
	return int((bits | -bits) >> 63)
}

// solveLadder solves a ladder in time proportional to its length, and reports
// whether a is one and the answer is proven.
//
// With v[0] = 1, eliminating the stages from the last one down leaves
// v[j] = fall[j] v[j−1] + value[j], and λ is where that gives v[0] = 1 again.
func (r *root) solveLadder(a *storage.Matrix) bool {
	switch n := a.Len(); {
	case a.NonZero() > 5*n-6:
		return false
	case n <= 8: // a small array is quicker to clear
		var rungs [8]rung
		return r.climb(a, rungs[:n])
	case n <= 24:
		var rungs [24]rung
		return r.climb(a, rungs[:n])
	default:
		return r.climb(a, make([]rung, n))
	}
}

func (r *root) climb(a *storage.Matrix, rungs []rung) bool {
	if !readLadder(a, rungs) {
		return false
	}
	lambda, ok := ladderRoot(rungs)
	if !ok {
		return false
	}
	// Until they are overwritten, w holds the pivots' inverses and v the values.
	n := len(rungs)
	w, v := r.vectors(n)
	var fall, fall2, value, value2 float64
	for j := n - 1; j >= 0; j-- {
		g := &rungs[j]
		g.advance += g.skip * fall2
		w[j] = 1 / (lambda - g.stay - g.advance*fall)
		v[j] = (g.births + g.advance*value + g.skip*value2) * w[j]
		g.shrink *= w[j]
		fall, fall2, value, value2 = g.shrink, fall, v[j], value
	}
	w[0], v[0] = 1, 1
	births := sum{total: rungs[0].births}
	skipped, safe := 0.0, lambda >= safeLeast && lambda <= safeMost
	for j := 1; j < n; j++ {
		g, below := &rungs[j], &rungs[j-1]
		w[j] *= below.advance*w[j-1] + skipped
		v[j] += g.shrink * v[j-1]
		skipped = below.skip * w[j-1]
		births.add(g.births * w[j])
		safe = safe && w[j] >= safeLeast && w[j] <= safeMost && v[j] >= safeLeast && v[j] <= safeMost
	}
	// By construction the ratio of every row but the first is λ, to thirteen
	// roundings, so only the first has to be measured.
	b := bracket{min(lambda, births.total), max(lambda, births.total)}
	if !safe || !b.within(settled) {
		r.w, r.v = nil, nil
		return false
	}
	r.lambda, r.bracket = lambda, b.padded(14)
	return true
}

// A taylor is a function of λ with its first derivative and half its second.
type taylor struct{ value, slope, curve float64 }

func (t taylor) scaled(x float64) taylor { return taylor{x * t.value, x * t.slope, x * t.curve} }

func (t taylor) plus(u taylor) taylor {
	return taylor{t.value + u.value, t.slope + u.slope, t.curve + u.curve}
}

func (t taylor) times(u taylor) taylor {
	return taylor{t.value * u.value, t.value*u.slope + t.slope*u.value, t.value*u.curve + t.slope*u.slope + t.curve*u.value}
}

// renewalAt returns v[0] for a trial λ, or +Inf if a pivot shows that to be too low.
func renewalAt(rungs []rung, lambda float64) taylor {
	var fall, fall2, value, value2 taylor
	for j := len(rungs) - 1; j >= 0; j-- {
		g := &rungs[j]
		returns, worth := fall.scaled(g.advance), value.scaled(g.advance)
		if g.skip != 0 {
			detour := fall2.scaled(g.skip)
			returns = returns.plus(detour.times(fall))
			worth = worth.plus(detour.times(value)).plus(value2.scaled(g.skip))
		}
		pivot := lambda - g.stay - returns.value
		if !(pivot > 0) {
			return taylor{value: math.Inf(1)}
		}
		x := 1 / pivot
		rate := (1 - returns.slope) * x
		inverse := taylor{x, -rate * x, (rate*rate + returns.curve*x) * x}
		worth.value += g.births
		fall, fall2, value, value2 = inverse.scaled(g.shrink), fall, worth.times(inverse), value
	}
	return value
}

// shortRenewalAt is renewalAt for a ladder with no skips, as a ratio of two
// polynomials. That spares the divisions, but a long ladder's would overflow.
func shortRenewalAt(rungs []rung, lambda float64) taylor {
	var worth, before taylor
	minor, shrink := taylor{value: 1}, 0.0
	for j := len(rungs) - 1; j >= 0; j-- {
		g := &rungs[j]
		worth = minor.scaled(g.births).plus(worth.scaled(g.advance))
		next := minor.scaled(lambda - g.stay).plus(before.scaled(-g.advance * shrink))
		next.slope += minor.value
		next.curve += minor.slope
		if !(next.value > 0) {
			return taylor{value: math.Inf(1)}
		}
		minor, before, shrink = next, minor, g.shrink
	}
	x := 1 / minor.value
	value := worth.value * x
	slope := (worth.slope - value*minor.slope) * x
	return taylor{value, slope, (worth.curve - value*minor.curve - slope*minor.slope) * x}
}

// ladderRoot finds λ as chainGap does.
func ladderRoot(rungs []rung) (lambda float64, ok bool) {
	pole, skips := 0.0, 0.0
	for j := range rungs {
		if skips += rungs[j].skip; rungs[j].stay > pole {
			pole = rungs[j].stay
		}
	}
	search := newHalley(pole)
	for range 24 {
		var v taylor
		if skips == 0 && len(rungs) <= 24 {
			v = shortRenewalAt(rungs, pole+search.gap)
		} else {
			v = renewalAt(rungs, pole+search.gap)
		}
		if search.step(v.value, -v.slope, v.curve) {
			return pole + search.gap, true
		}
	}
	return 0, false
}
