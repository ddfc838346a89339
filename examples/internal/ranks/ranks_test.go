package ranks

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestSpearman(t *testing.T) {
	// Without ties it is 1 - 6 Σd² / (n³ - n).
	expect.Near(t, "no ties", Spearman([]float64{1, 20, 300, 4000}, []float64{2, 1, 3, 9}), 1-6*2.0/60, 1e-14)
	expect.Near(t, "ties", Spearman([]float64{5, 5, 7}, []float64{1, 2, 3}), math.Sqrt(3)/2, 1e-14)
}
