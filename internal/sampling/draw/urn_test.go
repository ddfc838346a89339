package draw_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"gonum.org/v1/gonum/stat"
)

func TestHypergeometricMoments(t *testing.T) {
	rng, x := draw.Stream(1, 0), make([]float64, 20000)
	for _, c := range [][3]float64{{1, 1, 1}, {20, 20, 10}, {3, 500, 490}, {4e12, 6e12, 5e12}} {
		for i := range x {
			x[i] = draw.Hypergeometric(rng, c[0], c[1], c[2])
		}
		all := c[0] + c[1]
		want := c[2] * c[0] / all * c[1] / all * (all - c[2]) / (all - 1)
		mean, variance := stat.MeanVariance(x, nil)
		expect.Near(t, "mean, in standard errors", (mean-c[2]*c[0]/all)/math.Sqrt(want/20000), 0, 4)
		expect.Near(t, "variance", variance/want, 1, 0.08)
	}
}
