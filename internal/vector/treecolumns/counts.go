package treecolumns

import "math"

// Exp replaces each x by e to the power x, as exp gives it.
func Exp(x []float64) {
	n := vectorLen(len(x))
	if n > 0 {
		expAVX2(x[:n])
	}
	for i := n; i < len(x); i++ {
		x[i] = exp(x[i])
	}
}

// Exponential returns e to the power x, as Exp gives it.
func Exponential(x float64) float64 { return exp(x) }

const (
	expRange = 500      // keeps exp, and its product with any factor, finite
	rounder  = 0x1.8p52 // adding it leaves the nearest whole number in the low bits
)

// exp returns e to the power x, with x held within ±expRange, to a relative
// error under 1e-12. The draw that it is compared with has a step of 2e-10.
func exp(x float64) float64 {
	if x > expRange {
		x = expRange
	} else if x < -expRange {
		x = -expRange
	}
	k := fma(x, math.Log2E, rounder)
	r := fma(k-rounder, -math.Ln2, x)
	s := r * r
	even := fma(fma(fma(fma(fma(1.0/3628800, s, 1.0/40320), s, 1.0/720), s, 1.0/24), s, 0.5), s, 1)
	odd := fma(fma(fma(fma(1.0/362880, s, 1.0/5040), s, 1.0/120), s, 1.0/6), s, 1)
	return math.Float64frombits(math.Float64bits(fma(odd, r, even)) + math.Float64bits(k)<<52)
}

// Log replaces each x, which must be finite and 1 or more, by its logarithm.
func Log(x []float64) {
	n := vectorLen(len(x))
	if n > 0 {
		logAVX2(x[:n])
	}
	for i := n; i < len(x); i++ {
		x[i] = log(x[i])
	}
}

const rootHalf = 0x3fe6a09e667f3bcd // the bits of 1/√2

// logSeries holds the terms of log((1 + s)/(1 − s))/s in s², the last first.
var logSeries = [...]float64{2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, 2}

// log writes x as 2^k × m with m within a factor √2 of 1.
func log(x float64) float64 {
	k := (math.Float64bits(x) - rootHalf) >> 52
	m := math.Float64frombits(math.Float64bits(x) - k<<52)
	s := (m - 1) / (m + 1)
	square, sum := s*s, 0.0
	for _, c := range &logSeries {
		sum = fma(sum, square, c)
	}
	return fma(float64(int64(k)), math.Ln2, s*sum)
}

// Quantiles sets u[i] to Uniform(words[i]) × scale.
func Quantiles(u []float64, words []uint64, scale float64) {
	u = u[:len(words)]
	n := vectorLen(len(words))
	if n > 0 {
		quantilesAVX2(u[:n], words, scale)
	}
	for i := n; i < len(words); i++ {
		u[i] = Uniform(words[i]) * scale
	}
}

// Scale sets dst[i] to factor × x[i].
func Scale(dst, x []float64, factor float64) {
	dst = dst[:len(x)]
	n := vectorLen(len(x))
	if n > 0 {
		scaleAVX2(dst[:n], x, factor)
	}
	for i := n; i < len(x); i++ {
		dst[i] = factor * x[i]
	}
}

// Geometric replaces each u[i] by the count at that quantile of the geometric
// distribution with mean[i], up to most. It is the whole part of
// log(1 − u)/log(mean/(1 + mean)). It overwrites mean.
func Geometric(u, mean []float64, most float64) {
	mean = mean[:len(u)]
	n := vectorLen(len(u))
	if n > 0 {
		reciprocalsAVX2(u[:n], mean)
		logAVX2(u[:n])
		logAVX2(mean[:n])
		quotientsAVX2(u[:n], mean, most)
	}
	for i := n; i < len(u); i++ {
		if u[i] = math.Floor(log(1/(1-u[i])) / log(1+1/mean[i])); !(u[i] < most) {
			u[i] = most
		}
	}
}

// Lanes is the number of counts that Invert draws together. Padding its
// columns to a multiple, with u = 0, keeps them all in the assembly.
const Lanes = 8

// Invert replaces each u[i] by the count at that quantile of a distribution
// with P(0) = none[i] and P(k+1) = P(k) × x[i] × ratios[k]. The Poisson and
// the negative binomial both have this form. A count stops at the length of
// ratios, which must be a positive multiple of 4.
func Invert(u, x, none, ratios []float64) {
	x, none = x[:len(u)], none[:len(u)]
	n := vectorLen(len(u)) &^ (Lanes - 1)
	if n > 0 && len(ratios) >= 4 {
		invertAVX2(u[:n], x, none, ratios[:len(ratios)&^3])
	}
	for i := n; i < len(u); i++ {
		left, p, k := u[i], none[i], 0
		for ; k < len(ratios) && left > p; k++ {
			left -= p
			p = float64(p * (x[i] * ratios[k])) // the conversion forbids a fused subtraction
		}
		u[i] = float64(k)
	}
}
