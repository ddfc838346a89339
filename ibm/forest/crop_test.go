package forest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// agree applies the Kolmogorov-Smirnov test at the 0.1% level to counts.
func agree(t *testing.T, value float64, draw func(values []float64, words []uint64), cdf func(k float64) float64) {
	t.Helper()
	const n = 40003
	values, words := make([]float64, n), make([]uint64, n)
	for i := range values {
		values[i], words[i] = value, treecolumns.Word(7, uint64(i))
	}
	draw(values, words)
	var counts []float64
	for _, v := range values {
		k := int(v)
		for len(counts) <= k {
			counts = append(counts, 0)
		}
		counts[k]++
	}
	sum := 0.0
	for k, c := range counts {
		if sum += c / n; math.Abs(sum-cdf(float64(k))) > 1.95/math.Sqrt(n) {
			t.Errorf("P(count <= %d) is %.4f, want %.4f", k, sum, cdf(float64(k)))
			return
		}
	}
}

func TestCropsAreCappedNegativeBinomial(t *testing.T) {
	for _, c := range []struct{ mean, theta, cap float64 }{
		{0.3, 1, 750}, {30, 0.8, 750}, {400, 0.5, 750}, {12, 5, 13.9}, {20, 1e6, 750}, {5, 0.01, 750}, {5, 1, 0},
		{25, 1, 750}, {500, 1, 750}, {1e30, 1, 750}, {1e-200, 1, 9}, {700, 1e4, 750}, {3000, 2, 1e4}, {3, 0.05, 1e5}, {1e9, 3, 5000},
	} {
		crop := newCrop(Fruits{Curve{Intercept: math.Log(c.mean)}, c.theta, c.cap})
		agree(t, 50, func(v []float64, w []uint64) { new(sampler).crops(&crop, v, w) }, func(k float64) float64 {
			if k >= math.Floor(c.cap) {
				return 1
			}
			return mathext.RegIncBeta(c.theta, k+1, c.theta/(c.theta+c.mean))
		})
	}
}

func TestSeedlingsArePoisson(t *testing.T) {
	for _, mean := range []float64{0.01, 1.7, 6, 40, 99, 101, 5000} {
		agree(t, mean, new(sampler).poisson, distuv.Poisson{Lambda: mean}.CDF)
	}
}
