package absorbing

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// tangle links each of n states to three others at random.
func tangle(rng *rand.Rand, n int, survival float64) (links []Link) {
	for from := range n {
		for range 3 {
			links = append(links, Link{rng.IntN(n), from, survival / 3})
		}
	}
	return links
}

func all(n int) []bool { return slices.Repeat([]bool{true}, n) }

// solves checks x = b + U x, and returns the chain.
func solves(t *testing.T, n int, links []Link) *Chain {
	t.Helper()
	c, err := New(t.Context(), links, all(n))
	if err != nil {
		t.Fatal(err)
	}
	b := slices.Repeat([]float64{1}, n)
	x, err := c.Powers(b, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, l := range links {
		b[l.To] += l.Value * x[0][l.From]
	}
	for i := range b {
		if math.Abs(b[i]/x[0][i]-1) > 1e-11 {
			t.Fatalf("state %d of %d: x is %v, but b + U x is %v", i, n, x[0][i], b[i])
		}
	}
	return c
}

func TestRandomChains(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 60; n++ {
		solves(t, n, tangle(rng, n, 0.99))
		for _, survival := range []float64{1, 1.1} {
			var d *DivergenceError
			if _, err := New(t.Context(), tangle(rng, n, survival), all(n)); !errors.As(err, &d) {
				t.Errorf("%d states with survival %v: %v", n, survival, err)
			}
		}
	}
}

func TestDenseElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	crowd := func(n int, survival float64) (links []Link) {
		for range n / 4 {
			links = append(links, tangle(rng, n, survival/float64(n/4))...)
		}
		return links
	}
	for _, n := range []int{25, 32, 33, 64, 70, 131} {
		if solves(t, n, crowd(n, 0.999)).dense == nil {
			t.Errorf("%d crowded states were taken as sparse", n)
		}
		for _, survival := range []float64{1, 1.1} {
			var d *DivergenceError
			if _, err := New(t.Context(), crowd(n, survival), all(n)); !errors.As(err, &d) {
				t.Errorf("%d states with survival %v: %v", n, survival, err)
			}
		}
	}
	if solves(t, 200, slices.Concat(tangle(rng, 200, 0.5), tangle(rng, 200, 0.49))).dense == nil {
		t.Error("a tangle that fills in was left to sparse elimination")
	}
}

func TestShuffledBandWithAHubFillsLittle(t *testing.T) {
	const n = 20_000
	at := rand.New(rand.NewPCG(2, 2)).Perm(n)
	var links []Link
	for i := 1; i < n; i++ {
		links = append(links, Link{at[i], at[i-1], 0.6}, Link{at[i-1], at[i], 0.3}, Link{at[0], at[i], 0.05})
	}
	c, fill := solves(t, n, links), 0
	for i := range c.pivots {
		fill += len(c.lower[i]) + len(c.upper[i])
	}
	if fill == 0 || fill > 3*len(links) {
		t.Errorf("the factors have %d entries for %d links", fill, len(links))
	}
}

func TestTangleTooLargeToFactorise(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n = 10_000
	if c := solves(t, n, tangle(rand.New(rand.NewPCG(3, 3)), n, 0.9)); c.pivots != nil {
		t.Error("the series was not used")
	}
}
