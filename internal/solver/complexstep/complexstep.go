// Package complexstep chooses the step of complex-step differentiation, and
// repairs by finite differences the slopes that a function has dropped.
package complexstep

import "math"

// Size returns the imaginary step for a variable at x. It is a power of two,
// so that dividing by it is exact, and about 1e-60 of x, so that its square is
// lost in rounding even where a model takes a ratio of tiny abundances.
func Size(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, max(min(exponent, 0), -700)-200)
}
