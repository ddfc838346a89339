package forest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/internal/trees"
)

// agree applies the Kolmogorov-Smirnov test at the 0.1% level to counts.
func agree(t *testing.T, draw func(word uint64) float64, cdf func(k float64) float64) {
	t.Helper()
	const n = 40000
	var counts []float64
	for i := range uint64(n) {
		k := int(draw(trees.Word(7, i)))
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
		{700, 1e4, 750}, {3000, 2, 1e4}, {3, 0.05, 1e5}, {1e9, 3, 5000},
	} {
		crop, s := newCrop(Fruits{Curve{Intercept: math.Log(c.mean)}, c.theta, c.cap}), newSpare()
		agree(t, func(w uint64) float64 { return crop.draw(50, w, s) }, func(k float64) float64 {
			if k >= math.Floor(c.cap) {
				return 1
			}
			return mathext.RegIncBeta(c.theta, k+1, c.theta/(c.theta+c.mean))
		})
	}
}

func TestInversionFindsEachQuantile(t *testing.T) {
	const theta, q = 0.8, 0.96
	crop := newCrop(Fruits{Dispersion: theta, Cap: 750})
	for k := 0.0; k < 200; k++ {
		u, none := mathext.RegIncBeta(theta, k+1, 1-q), math.Pow(1-q, theta)
		if below, above := crop.invert(q, none, u-1e-11), crop.invert(q, none, u+1e-11); below != k || above != k+1 {
			t.Fatalf("around P(count <= %v): got %v and %v", k, below, above)
		}
	}
}

func TestSeedlingsArePoisson(t *testing.T) {
	s := newSpare()
	for _, mean := range []float64{0.01, 1.7, 6, 40, 99, 101, 5000} {
		agree(t, func(w uint64) float64 { return poisson(mean, w, s) }, distuv.Poisson{Lambda: mean}.CDF)
	}
}
