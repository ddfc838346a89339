package draw

import (
	"math"
	"math/rand/v2"
)

// Gamma returns a gamma value of the given shape and scale 1, by the method of
// Marsaglia and Tsang (2000). At a shape far below 1 it may underflow to 0, so
// use Beta, not a ratio of two of these.
func Gamma(rng *rand.Rand, shape float64) float64 {
	switch {
	case !(shape > 0):
		return 0
	case shape > math.MaxFloat64:
		return shape
	case shape < 1:
		return Gamma(rng, shape+1) * math.Exp(-rng.ExpFloat64()/shape)
	}
	d := shape - 1.0/3
	c := 1 / (3 * math.Sqrt(d))
	for {
		z := rng.NormFloat64()
		v := 1 + c*z
		if v <= 0 {
			continue
		}
		v *= v * v
		u := rng.Float64()
		if u < 1-0.0331*z*z*z*z || math.Log(u) < 0.5*z*z+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}

// Beta returns a beta value of positive, finite shapes a and b. It is never NaN.
func Beta(rng *rand.Rand, a, b float64) float64 {
	if a >= 1 && b >= 1 {
		x := Gamma(rng, a)
		return 1 / (1 + Gamma(rng, b)/x)
	}
	// Gamma(s) is Gamma(s+1) exp(-E/s). The two exponents are combined first,
	// scaled by the smaller shape, as each alone may overflow.
	x, y := Gamma(rng, a+1), Gamma(rng, b+1)
	least := min(a, b)
	exponent := (rng.ExpFloat64()*(least/a) - rng.ExpFloat64()*(least/b)) / least
	return 1 / (1 + math.Exp(math.Log(y)-math.Log(x)+exponent))
}
