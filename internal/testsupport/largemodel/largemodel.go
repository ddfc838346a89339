// Package largemodel makes sparse models of any size, with a known growth rate,
// for tests and benchmarks.
package largemodel

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake/matrix"
)

// Lambda is the growth rate of every model, to rounding.
const Lambda = 1.02

// A Family is one shape of life cycle.
type Family struct {
	Name string

	// moves calls to with the destinations of stage j, of n, and their weights.
	moves func(j, n int, rng *rand.Rand, to func(i int, weight float64))
}

// Families lists the shapes. All but "random" mix slowly.
var Families = []Family{
	{"chain", func(j, n int, _ *rand.Rand, to func(int, float64)) { // an Usher matrix
		to(j, 0.5)
		to((j+1)%n, 0.5)
		if 2*j > n {
			to(0, 4/float64(n))
		}
	}},
	{"banded", func(j, n int, _ *rand.Rand, to func(int, float64)) { // growth, shrinkage and fecundity
		for step, weight := range []float64{0.05, 0.5, 0.3, 0.15} {
			to(min(max(j+step-1, 0), n-1), weight)
		}
		if 2*j > n {
			to(0, 4/float64(n))
		}
	}},
	{"grid", func(j, n int, _ *rand.Rand, to func(int, float64)) { // patches, with dispersal to neighbours
		side := int(math.Sqrt(float64(n)))
		to(j, 0.6)
		for _, i := range []int{j - side, j - 1, j + 1, j + side} {
			if i >= 0 && i < n && (i/side == j/side || i%side == j%side) {
				to(i, 0.1)
			}
		}
	}},
	{"random", func(j, n int, rng *rand.Rand, to func(int, float64)) {
		to((j+1)%n, 0.2)
		for range 4 {
			to(rng.IntN(n), 0.2)
		}
	}},
	{"islands", func(j, n int, rng *rand.Rand, to func(int, float64)) { // of four stages, with rare migrants to anywhere
		to(j, 0.5)
		to(j/4*4+(j+1)%4, 0.5)
		if j%4 == 3 {
			to((j+1)%n, 1e-5)
			to(rng.IntN(n), 1e-5)
			to(rng.IntN(n), 1e-5)
		}
	}},
}

// Entries returns a model of n stages, a multiple of 4. Each column is scaled so that a random
// positive vector is the left eigenvector for Lambda.
func (f Family) Entries(n int) []matrix.Entry {
	rng, value := rand.New(rand.NewPCG(1, 1)), make([]float64, n)
	for i := range value {
		value[i] = 0.5 + rng.Float64()
	}
	var entries []matrix.Entry
	for j := range n {
		first, total := len(entries), 0.0
		f.moves(j, n, rng, func(i int, weight float64) {
			weight *= 0.8 + 0.4*rng.Float64()
			entries, total = append(entries, matrix.Entry{To: i, From: j, Value: weight / value[i]}), total+weight
		})
		for k := range entries[first:] {
			entries[first+k].Value *= Lambda * value[j] / total
		}
	}
	return entries
}
