package perron

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// settle is shifted inverse iteration on exact factors. The greatest row sum is
// always a safe shift, but falls slowly when the population drifts. So the shift
// goes most of the way to a guess at λ, and retreats if that was too far.
func (m *frontal) settle(s *rescaled, known bracket) bool {
	target := min(s.hi, known.hi)
	for range 100 {
		if s.within(settled) {
			return true
		}
		sigma := target * (1 + 1e-14)
		guess, ok := 0.0, m.factorise(&s.b, sigma)
		if ok {
			guess, ok = m.iterate(s, sigma)
		} else if known.hi > sigma {
			known.lo = max(known.lo, sigma)
		}
		if !ok {
			if target >= s.hi {
				return false
			}
			target = (sigma + s.hi) / 2
			continue
		}
		s.absorb()
		known = known.and(s.bracket)
		guess = min(max(guess, known.lo), s.hi)
		target = min(guess+(s.hi-guess)/4, known.hi)
	}
	return false
}

// iterate solves with one set of factors for as long as that pays, leaves the
// result in s.z, and returns a guess at λ. It fails if the first solution is
// beyond the range of a float64.
func (m *frontal) iterate(s *rescaled, sigma float64) (guess float64, ok bool) {
	z, y := s.z, s.y
	var growth []float64
	before := math.Inf(1)
	for step := range 40 {
		copy(y, z)
		m.solve(y)
		largest := floats.Max(y)
		gaps := spread(z, y) // σ less the ratios of y
		if !(gaps.lo > 0 && floats.Min(y)/largest > 1e-300) {
			if step == 0 {
				return 0, false
			}
			break
		}
		growth = append(growth, largest)
		for i := range z {
			z[i] = y[i] / largest
		}
		width := (gaps.hi - gaps.lo) / sigma
		if width < settled/4 {
			break
		}
		if step == 0 && gaps.lo < 1e-11*sigma && gaps.hi > 1e4*gaps.lo {
			// λ is found, but far from the best patches z is too large, and each solve
			// would take only a dozen digits off it. From nothing, one solve fills it in.
			for i := range z {
				if 1/y[i] > 1e3*gaps.lo {
					z[i] = 1e-280
				}
			}
			continue
		}
		if step >= 3 && width > before/8 {
			break
		}
		before = width
	}
	return sigma - gapFromGrowth(growth), true
}

// gapFromGrowth guesses σ − λ from the factors by which successive solves grew.
// They give the moments of a time whose density has the tail exp(−(σ − λ) t).
// The guess, from its first three cumulants, is exact both for the gamma time of
// a population that mixes and for the inverse Gaussian time of one that drifts.
func gapFromGrowth(growth []float64) float64 {
	if len(growth) < 4 {
		return 0
	}
	m1 := growth[1]
	m2 := 2 * m1 * growth[2]
	m3 := 3 * m2 * growth[3]
	k2, k3 := m2-m1*m1, m3-3*m2*m1+2*m1*m1*m1
	if scale := k3/k2 - k2/m1; scale > 0 {
		return 1 / scale
	}
	return 0
}
