package draw

import (
	"math"
	"math/rand/v2"
)

// smallMean is the mean below which a count is drawn by inversion. The
// rejection methods are valid from there up.
const smallMean = 10

// Binomial returns the number of successes in n trials of chance p. It is exact
// for every whole n up to 2^53, and its cost does not grow with n.
func Binomial(rng *rand.Rand, n, p float64) float64 {
	switch {
	case !(n >= 1 && p > 0):
		return 0
	case p >= 1 || n > math.MaxFloat64:
		return n
	case p > 0.5:
		return n - Binomial(rng, n, 1-p)
	case n*p < smallMean:
		return binomialByInversion(rng, n, p)
	}

	// Transformed rejection with squeeze (Hörmann 1993, algorithm BTRS).
	sd := math.Sqrt(n * p * (1 - p))
	b := 1.15 + 2.53*sd
	a := -0.0873 + 0.0248*b + 0.01*p
	squeeze := 0.92 - 4.2/b
	for {
		u, v := rng.Float64()-0.5, rng.Float64()
		edge := 0.5 - math.Abs(u)
		k := math.Floor((2*a/edge+b)*u + n*p + 0.5)
		if !(k >= 0 && k <= n) {
			continue
		}
		if edge >= 0.07 && v <= squeeze {
			return k
		}
		v *= (2.83 + 5.1/b) * sd / (a/(edge*edge) + b)
		if math.Log(v) <= logBinomial(k, n, p)-logBinomial(math.Floor((n+1)*p), n, p) {
			return k
		}
	}
}

func binomialByInversion(rng *rand.Rand, n, p float64) float64 {
	odds := p / (1 - p)
	none := math.Exp(n * math.Log1p(-p))
	for {
		u := rng.Float64()
		for k, mass := 0.0, none; mass > 0; k++ {
			if u < mass {
				return k
			}
			u -= mass
			mass *= odds * (n - k) / (k + 1)
		}
		// Rounding left u above the total mass: draw again.
	}
}

// Poisson returns a Poisson count of the given mean. It is exact for means up to
// 2^53, and its cost does not grow with the mean.
func Poisson(rng *rand.Rand, mean float64) float64 {
	switch {
	case !(mean > 0):
		return 0
	case mean > math.MaxFloat64:
		return mean
	case mean < smallMean:
		return poissonByInversion(rng, mean)
	}

	// Transformed rejection with squeeze (Hörmann 1993, algorithm PTRS).
	b := 0.931 + 2.53*math.Sqrt(mean)
	a := -0.059 + 0.02483*b
	squeeze := 0.9277 - 3.6224/(b-2)
	for {
		u, v := rng.Float64()-0.5, rng.Float64()
		edge := 0.5 - math.Abs(u)
		k := math.Floor((2*a/edge+b)*u + mean + 0.43)
		if edge >= 0.07 && v <= squeeze {
			return k
		}
		if !(k >= 0) || edge < 0.013 && v > edge {
			continue
		}
		v *= (1.1239 + 1.1328/(b-3.4)) / (a/(edge*edge) + b)
		if math.Log(v) <= logPoisson(k, mean) {
			return k
		}
	}
}

func poissonByInversion(rng *rand.Rand, mean float64) float64 {
	none := math.Exp(-mean)
	for {
		u := rng.Float64()
		for k, mass := 0.0, none; mass > 0; k++ {
			if u < mass {
				return k
			}
			u -= mass
			mass *= mean / (k + 1)
		}
	}
}

// logPoisson is the log probability of k in the saddle-point form of Loader
// (2000). A difference of log-gamma values has no digits left at large means.
func logPoisson(k, mean float64) float64 {
	if k == 0 {
		return -mean
	}
	return -stirlingError(k) - deviance(k, mean) - 0.5*math.Log(2*math.Pi*k)
}

// logBinomial is the log probability of k, in the same form.
func logBinomial(k, n, p float64) float64 {
	switch k {
	case 0:
		return n * math.Log1p(-p)
	case n:
		return n * math.Log(p)
	}
	return stirlingError(n) - stirlingError(k) - stirlingError(n-k) -
		deviance(k, n*p) - deviance(n-k, n*(1-p)) - 0.5*math.Log(2*math.Pi*k*(1-k/n))
}

// stirlingError is log k! less Stirling's approximation to it.
func stirlingError(k float64) float64 {
	if k < 16 {
		factorial, _ := math.Lgamma(k + 1)
		return factorial - (k+0.5)*math.Log(k) + k - 0.5*math.Log(2*math.Pi)
	}
	r := 1 / (k * k)
	return (1.0/12 - (1.0/360-(1.0/1260-r/1680)*r)*r) / k
}

// deviance is k log(k/mean) + mean - k, by its series where the terms cancel.
func deviance(k, mean float64) float64 {
	v := (k - mean) / (k + mean)
	if math.Abs(v) >= 0.1 {
		return k*math.Log(k/mean) + mean - k
	}
	sum, term := (k-mean)*v, 2*v*k
	for j := 3.0; j < 20; j += 2 {
		term *= v * v
		sum += term / j
	}
	return sum
}
