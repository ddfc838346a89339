package treecolumns

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestLargerAgainstAllPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var r Ranker
	for name, draw := range map[string]func() float64{
		"even":    rng.Float64,
		"ties":    func() float64 { return float64(rng.IntN(7)) },
		"equal":   func() float64 { return 3 },
		"skewed":  func() float64 { return math.Exp(60 * rng.NormFloat64()) },
		"extreme": func() float64 { return math.MaxFloat64 * (2*rng.Float64() - 1) },
		"tiny":    func() float64 { return 5e-324 * float64(rng.IntN(100)) },
	} {
		for _, n := range []int{0, 1, 7, 8, 9, 15, 16, 17, 24, 25, 31, 33, 64, 65, 200, 1500} {
			size, weight, got := make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range size {
				size[i], weight[i] = draw(), float64(rng.IntN(100)) // whole, so that any order of adding is exact
			}
			r.Larger(got, size, weight)
			for i := range size {
				want := 0.0
				for j := range size {
					if size[j] > size[i] {
						want += weight[j]
					}
				}
				if got[i] != want {
					t.Fatalf("%s, %d sizes: sum %d is %v, want %v", name, n, i, got[i], want)
				}
			}
		}
	}
}
