package golden

import (
	"math"
	"testing"
)

func TestFindsTheHigherOfTwoPeaksAndAnEnd(t *testing.T) {
	if x, y := Greatest(func(x float64) float64 { return math.Sin(x) + x/10 }, 0, 10, 10); math.Abs(x-2*math.Pi-math.Acos(-0.1)) > 1e-7 {
		t.Errorf("the peak is %v at %v", y, x)
	}
	if x, y := Greatest(math.Exp, -1, 2, 4); x != 2 || y != math.Exp(2) {
		t.Errorf("the peak is %v at %v", y, x)
	}
}
