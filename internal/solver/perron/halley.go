package perron

import "math"

// A halley seeks the gap between λ and the greatest stay at which a falling
// function is 1. It is Halley's method on the logarithms of both, within a bracket.
type halley struct {
	gap   float64
	known bracket
}

func newHalley(pole float64) halley { return halley{max(1-pole, 0.03*pole), unbounded} }

// step takes the function's value at the gap, minus its derivative, and half its
// second derivative. It moves the gap, and reports whether that is now the root.
func (h *halley) step(value, slope, curve float64) bool {
	gap := h.gap
	if value > 1 {
		h.known.lo = gap
	} else {
		h.known.hi = gap
	}
	// Near the root, Padé's approximations of log and exp keep the cubic convergence.
	g := 2 * (value - 1) / (value + 1)
	if !(math.Abs(g) < 0.25) {
		g = math.Log(value)
	}
	relative := gap / value
	first := relative * slope
	second := 2*gap*relative*curve - first - first*first
	rise, run := 2*g*first, 2*first*first-g*second
	if run < first*first {
		run = first * first
	}
	if math.Abs(rise) < 0.25*run {
		gap += gap * (2 * rise / (2*run - rise))
	} else {
		gap *= math.Exp(rise / run)
	}
	switch {
	case math.Abs(g) < 1e-5:
		h.gap = gap
		return true
	case gap > h.known.lo && gap < h.known.hi:
		h.gap = gap
	case h.known.lo == 0:
		h.gap = h.known.hi / 4
	case h.known.hi > math.MaxFloat64:
		h.gap = h.known.lo * 4
	default:
		h.gap = math.Sqrt(h.known.lo * h.known.hi)
	}
	return false
}
