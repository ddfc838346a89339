package fishery

// lastTrue returns, to rounding, the last x from low to high at which holds is true.
// It must be true at low, and stay false once it has turned.
func lastTrue(low, high float64, holds func(float64) bool) float64 {
	for {
		middle := low + (high-low)/2
		switch {
		case !(middle > low && middle < high):
			return low
		case holds(middle):
			low = middle
		default:
			high = middle
		}
	}
}

// peak returns where f, which rises and then falls between low and high, is greatest.
// The golden section needs no slope, so the peak may be a corner or the brink of a drop.
func peak(low, high float64, f func(float64) float64) float64 {
	const golden = 0.6180339887498949
	a, b := high-golden*(high-low), low+golden*(high-low)
	fa, fb := f(a), f(b)
	for range 70 {
		if fa >= fb {
			high, b, fb = b, a, fa
			a = high - golden*(high-low)
			fa = f(a)
		} else {
			low, a, fa = a, b, fb
			b = low + golden*(high-low)
			fb = f(b)
		}
	}
	if fa >= fb {
		return a
	}
	return b
}
