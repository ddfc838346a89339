package fishery

import "math"

// A Curve gives a quantity at each age in years. Any function will do, and [New]
// checks its values.
type Curve func(age float64) float64

// Constant returns the curve that is x at every age.
func Constant(x float64) Curve { return func(float64) float64 { return x } }

// ByAge returns the curve of a table, whose first value is for firstAge. The table
// must cover every age of the stock.
func ByAge(firstAge int, values ...float64) Curve {
	values = append([]float64(nil), values...)
	return func(age float64) float64 {
		if i := age - float64(firstAge); i >= 0 && i < float64(len(values)) {
			return values[int(i)]
		}
		return math.NaN()
	}
}

// VonBertalanffy returns the weight of a fish whose length approaches a limit at the
// rate k, and whose weight goes with the cube of its length:
//
//	limit (1 - exp(-k (age - t0)))³
func VonBertalanffy(limit, k, t0 float64) Curve {
	return func(age float64) float64 { return limit * math.Pow(-math.Expm1(-k*(age-t0)), 3) }
}

// Ogive returns the logistic curve, for maturity or selectivity, that is 0.5 at age50
// and 0.95 at age95. If the two are equal it is a knife edge: 0 below that age, and 1
// from it on.
func Ogive(age50, age95 float64) Curve {
	return func(age float64) float64 {
		if age == age50 && age == age95 {
			return 1
		}
		return 1 / (1 + math.Pow(19, (age50-age)/(age95-age50)))
	}
}
