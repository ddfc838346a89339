package draw

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface {
	Mean() float64
	Variance() float64
	ExKurtosis() float64
	CDF(float64) float64
}

// checkSampler compares the mean, the variance and the distribution function at
// nine points with their exact values, each to 4.5 standard errors.
func checkSampler(t *testing.T, want distribution, sample func(*rand.Rand) float64) {
	t.Helper()
	n := 200000.0
	if testing.Short() {
		n = 20000
	}
	rng := Stream(7, 0)
	mean, sd := want.Mean(), math.Sqrt(want.Variance())
	var first, second float64
	var below [9]float64
	point := func(k int) float64 { return mean + sd*(float64(k)-4)*0.61 }
	for range int(n) {
		x := sample(rng)
		z := (x - mean) / sd
		first += z / n
		second += z * z / n
		for k := range below {
			if x <= point(k) {
				below[k]++
			}
		}
	}
	if !(math.Abs(first) <= 4.5/math.Sqrt(n)) {
		t.Errorf("mean is off by %v standard deviations", first)
	}
	if !(math.Abs(second-1) <= 4.5*math.Sqrt((want.ExKurtosis()+2)/n)) {
		t.Errorf("variance is %v times the exact one", second)
	}
	for k, count := range below {
		if p := want.CDF(point(k)); !(math.Abs(count/n-p) <= 4.5*math.Sqrt(p*(1-p)/n)) {
			t.Errorf("CDF(%v) = %v, want %v", point(k), count/n, p)
		}
	}
}

func TestBinomial(t *testing.T) {
	for _, d := range []distuv.Binomial{{N: 1, P: 0.3}, {N: 7, P: 0.9}, {N: 19, P: 0.5}, {N: 20, P: 0.5}, {N: 1000, P: 0.0101}, {N: 500, P: 0.8}, {N: 1e6, P: 2e-6}} {
		t.Run(fmt.Sprint(d.N, d.P), func(t *testing.T) {
			checkSampler(t, d, func(rng *rand.Rand) float64 { return Binomial(rng, d.N, d.P) })
		})
	}
}

func TestPoisson(t *testing.T) {
	for _, mean := range []float64{0.02, 1, 9.99, 10, 37, 5000} {
		t.Run(fmt.Sprint(mean), func(t *testing.T) {
			checkSampler(t, distuv.Poisson{Lambda: mean}, func(rng *rand.Rand) float64 { return Poisson(rng, mean) })
		})
	}
}

func TestHugeCountsAreNormal(t *testing.T) {
	checkSampler(t, distuv.Normal{Mu: 1e15, Sigma: math.Sqrt(1e15)}, func(rng *rand.Rand) float64 { return Poisson(rng, 1e15) })
	checkSampler(t, distuv.Normal{Mu: 3e14, Sigma: math.Sqrt(2.1e14)}, func(rng *rand.Rand) float64 { return Binomial(rng, 1e15, 0.3) })
}

func TestGammaAndBeta(t *testing.T) {
	for _, shape := range []float64{0.05, 0.7, 1, 21.1, 1e4} {
		t.Run(fmt.Sprint("gamma ", shape), func(t *testing.T) {
			checkSampler(t, distuv.Gamma{Alpha: shape, Beta: 1}, func(rng *rand.Rand) float64 { return Gamma(rng, shape) })
		})
	}
	for _, d := range []distuv.Beta{{Alpha: 1, Beta: 1}, {Alpha: 21.1, Beta: 119.6}, {Alpha: 0.3, Beta: 4}, {Alpha: 0.001, Beta: 0.003}} {
		t.Run(fmt.Sprint("beta ", d.Alpha, d.Beta), func(t *testing.T) {
			checkSampler(t, d, func(rng *rand.Rand) float64 { return Beta(rng, d.Alpha, d.Beta) })
		})
	}
}

func TestLogProbabilitiesMatchGonum(t *testing.T) {
	for k := 0.0; k <= 60; k++ {
		if got, want := logPoisson(k, 31), (distuv.Poisson{Lambda: 31}).LogProb(k); math.Abs(got-want) > 1e-11 {
			t.Errorf("logPoisson(%v) = %v, want %v", k, got, want)
		}
		if got, want := logBinomial(k, 60, 0.4), (distuv.Binomial{N: 60, P: 0.4}).LogProb(k); math.Abs(got-want) > 1e-11 {
			t.Errorf("logBinomial(%v) = %v, want %v", k, got, want)
		}
	}
}

func TestExtremeParametersEnd(t *testing.T) {
	rng := Stream(1, 1)
	extremes := []float64{math.NaN(), math.Inf(-1), -1, 0, 5e-324, 1e-300, 0.5, 1, 1e300, math.MaxFloat64, math.Inf(1)}
	for _, a := range extremes {
		for _, b := range extremes {
			for range 20 {
				if x := Binomial(rng, a, b) + Poisson(rng, a) + Gamma(rng, a); !(x >= 0) {
					t.Fatalf("parameters %v and %v gave %v", a, b, x)
				}
				if a > 0 && b > 0 && !math.IsInf(max(a, b), 0) {
					if x := Beta(rng, a, b); !(x >= 0 && x <= 1) {
						t.Fatalf("Beta(%v, %v) = %v", a, b, x)
					}
				}
			}
		}
	}
}

func TestStreamsDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(100) {
		for i := range 100 {
			seen[Stream(seed, i).Uint64()] = true
		}
	}
	if len(seen) != 100*100 {
		t.Errorf("%d distinct first draws from 10000 streams", len(seen))
	}
}

func TestSamplersDoNotAllocate(t *testing.T) {
	rng := Stream(1, 2)
	if n := testing.AllocsPerRun(100, func() {
		_ = Binomial(rng, 100, 0.3) + Binomial(rng, 5, 0.3) + Poisson(rng, 50) + Poisson(rng, 2) + Beta(rng, 0.5, 3)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
