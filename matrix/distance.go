package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// proportions checks that x holds n amounts, and returns them scaled to sum to 1.
func proportions(place string, x []float64, n int, names []string) ([]float64, error) {
	if err := check.Vector(place, x, n, names); err != nil {
		return nil, err
	}
	largest := slices.Max(x)
	if largest == 0 {
		return nil, check.Errorf(offtake.ErrUndefined, place, "has no individuals, and so no structure")
	}
	shares := make([]float64, n)
	for i, v := range x {
		shares[i] = v / largest // so that the sum cannot overflow
	}
	floats.Scale(1/kernel.Sum(shares), shares)
	return shares, nil
}

// KeyfitzDistance returns Keyfitz's Δ between two stage structures, such as an
// observed and a stable one: half the sum of the absolute differences of their
// shares. It runs from 0 to 1. The structures may be counts or shares.
func KeyfitzDistance(a, b []float64) (float64, error) {
	if len(a) == 0 {
		return 0, check.Errorf(offtake.ErrEmpty, "first structure", "has no stages")
	}
	if len(a) != len(b) {
		return 0, check.Errorf(offtake.ErrShape, "second structure", "has %d stages, but the first has %d", len(b), len(a))
	}
	p, errA := proportions("first structure", a, len(a), nil)
	q, errB := proportions("second structure", b, len(a), nil)
	if err := check.First(errA, errB); err != nil {
		return 0, err
	}
	return math.Min(floats.Distance(p, q, 1)/2, 1), nil
}

// Similarity returns the proportional similarity of two stage structures, in
// per cent: 100 times the sum of the smaller share of each stage. It equals
// 100 (1 - Δ), for the Δ of [KeyfitzDistance].
func Similarity(a, b []float64) (float64, error) {
	distance, err := KeyfitzDistance(a, b)
	if err != nil {
		return 0, err
	}
	return 100 * (1 - distance), nil
}
