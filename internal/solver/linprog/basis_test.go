package linprog

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// steadyHarvest is a problem as degenerate as a harvest's: x = A (x − y), with y ≤ x and
// a bound on the total. Offspring and growth have the tails of a kernel.
func steadyHarvest(rng *rand.Rand, n int, least float64) Problem {
	p := Problem{Gain: make([]float64, 2*n), AtMost: []Row{{make([]float64, 2*n), 100}, {make([]float64, 2*n), -least}}}
	p.AtMost[1].Coefficients[n/2] = -1
	for i := range n {
		steady, taken := make([]float64, 2*n), make([]float64, 2*n)
		for j := range n {
			a := 0.45*math.Exp(-math.Pow(float64(i-j-1), 2)) + 0.3*rng.Float64()*float64(j)*math.Exp(-float64(i*i))
			steady[j], steady[n+j] = a, -a
		}
		steady[i]--
		taken[i], taken[n+i] = -1, 1
		p.Equal, p.AtMost = append(p.Equal, Row{steady, 0}), append(p.AtMost, Row{taken, 0})
		p.AtMost[0].Coefficients[i], p.Gain[n+i] = 1, float64(i*i)*rng.Float64()
	}
	return p
}

func TestBasisMatchesExtendedPrecision(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 8 {
		p := steadyHarvest(rng, 8+trial, float64(trial%2)/2)
		s := standardise(p, byLargest)
		got := s.byBasis(t.Context(), len(p.AtMost))
		want, err := s.precise(t.Context())
		if got == nil || err != nil {
			t.Fatalf("trial %d: %v, %v", trial, got, err)
		}
		warm := s.preciseFrom(t.Context(), s.propose(t.Context(), len(p.AtMost)).basis)
		for _, x := range [][]float64{got, warm} {
			if x == nil || !(math.Abs(floats.Dot(s.c, x)/floats.Dot(s.c, want)-1) < 1e-10) {
				t.Errorf("trial %d: the solution is %v, want %v", trial, x, want)
			}
		}
	}
	p := steadyHarvest(rng, 12, 101) // more in one stage than the total allows
	if x := standardise(p, byLargest).byBasis(t.Context(), len(p.AtMost)); x != nil {
		t.Errorf("an infeasible problem has the solution %v", x)
	}
}
