package matrix

import "math"

// A Number is a real number that carries its own derivative, so that a model
// written with Numbers can be differentiated exactly. The operators + - * /
// and untyped constants work as they do on a float64:
//
//	0.496 * matrix.Exp(-0.28*adults) / (1 + 0.012*seedlings)
//
// Use [Num] to bring in a float64 variable, and [Exp], [Log], [Pow], [Sqrt],
// [Abs], [Tanh], [Erf], [InverseLogit], [NormalDensity], [Min] and [Max] in place of
// package math. Compare Numbers through [Number.Float].
//
// The derivative rides in the imaginary part, scaled so small that it never
// touches the real one (the complex-step method). There is no subtraction of
// near-equal values, so it is exact to rounding.
type Number complex128

// Num returns x as a constant.
func Num(x float64) Number { return Number(complex(x, 0)) }

// Float returns the value of x without its derivative. It is for comparisons.
// A rate that is computed from it still works, but its derivatives then come
// from finite differences, and results that use them are marked Approximate.
func (x Number) Float() float64 { return real(x) }

// chain returns the value f of a function of x whose slope there is slope.
func chain(x Number, f, slope float64) Number {
	if imag(x) == 0 { // an infinite slope must not spoil a constant
		return Num(f)
	}
	return Number(complex(f, slope*imag(x)))
}

// Exp returns e to the power x.
func Exp(x Number) Number {
	e := math.Exp(real(x))
	return chain(x, e, e)
}

// Log returns the natural logarithm of x.
func Log(x Number) Number { return chain(x, math.Log(real(x)), 1/real(x)) }

// Sqrt returns the square root of x.
func Sqrt(x Number) Number {
	r := math.Sqrt(real(x))
	return chain(x, r, 0.5/r)
}

// Pow returns x to the power y. Pow(0, 0) is 1.
func Pow(x, y Number) Number {
	a, b := real(x), real(y)
	p, d := math.Pow(a, b), 0.0
	if imag(x) != 0 && b != 0 {
		d = b * math.Pow(a, b-1) * imag(x)
	}
	if imag(y) != 0 && p != 0 {
		d += p * math.Log(a) * imag(y)
	}
	return Number(complex(p, d))
}

// Abs returns the absolute value of x. At 0 its derivative is 0, the mean of
// the slopes on either side.
func Abs(x Number) Number { return Max(x, -x) }

// Tanh returns the hyperbolic tangent of x.
func Tanh(x Number) Number {
	c := math.Cosh(real(x)) // 1 - tanh² would lose the slope in the tails
	return chain(x, math.Tanh(real(x)), 1/c/c)
}

// Erf returns the error function of x. The normal distribution function is
// (1 + Erf(z/√2))/2.
func Erf(x Number) Number {
	return chain(x, math.Erf(real(x)), 2/math.SqrtPi*math.Exp(-real(x)*real(x)))
}

// InverseLogit returns 1/(1 + Exp(-x)), the logistic function, with no overflow.
func InverseLogit(x Number) Number {
	e := math.Exp(-math.Abs(real(x)))
	p := 1 / (1 + e)
	if real(x) < 0 {
		return chain(x, e*p, e*p*p)
	}
	return chain(x, p, e*p*p)
}

// NormalDensity returns the density at x of the normal distribution with the
// given mean and standard deviation. It is NaN unless sd is above 0.
func NormalDensity(x, mean, sd Number) Number {
	if !(real(sd) > 0) {
		return Num(math.NaN())
	}
	z := (x - mean) / sd
	return Exp(-z*z/2) / (sd * (math.Sqrt2 * math.SqrtPi))
}

// Min returns the smaller of x and y. Where they are equal, its derivative is
// the mean of theirs.
func Min(x, y Number) Number {
	switch {
	case real(x) == real(y):
		return tie(x, y)
	case real(y) < real(x) || math.IsNaN(real(y)):
		return y
	}
	return x
}

// Max returns the larger of x and y. Where they are equal, its derivative is
// the mean of theirs.
func Max(x, y Number) Number {
	switch {
	case real(x) == real(y):
		return tie(x, y)
	case real(y) > real(x) || math.IsNaN(real(y)):
		return y
	}
	return x
}

// tie gives a corner the slope that a central difference finds there.
func tie(x, y Number) Number { return Number(complex(max(real(x), real(y)), (imag(x)+imag(y))/2)) }
