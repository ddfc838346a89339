// Package golden searches an interval for the greatest value of a function.
package golden

import "math"

// Greatest tries f at the ends of the given number of equal parts of [low, high],
// and refines each of the peaks among them by golden sections, to about nine digits
// of the interval. A value of -Inf marks a point that is not allowed.
func Greatest(f func(x float64) float64, low, high float64, parts int) (x, value float64) {
	at := func(k int) float64 { return low + (high-low)*float64(min(max(k, 0), parts))/float64(parts) }
	values := make([]float64, parts+1)
	for k := range values {
		values[k] = f(at(k))
	}
	x, value = low, values[0]
	for k, y := range values {
		before, after := values[max(k-1, 0)], values[min(k+1, parts)]
		if y > value {
			x, value = at(k), y
		}
		if y >= before && y >= after && y-min(before, after) > 1e-13*math.Abs(y) { // not a level stretch
			if peak, top := refine(f, at(k-1), at(k+1)); top > value {
				x, value = peak, top
			}
		}
	}
	return x, value
}

func refine(f func(x float64) float64, low, high float64) (x, value float64) {
	const inner = 2 - math.Phi
	x = low + inner*(high-low)
	value = f(x)
	for range 42 {
		other := x + inner*(high-x)
		if y := f(other); y > value {
			low, x, value = x, other, y
		} else {
			low, high = other, low // the interval may run either way
		}
	}
	return x, value
}
