package matrix_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/largemodel"
	"github.com/offtake-go/offtake/matrix"
)

func TestLargeModelsHaveTheirKnownGrowth(t *testing.T) {
	sizes := []int{100, 1024, 10_000}
	if testing.Short() {
		sizes = sizes[:2]
	}
	for _, family := range largemodel.Families {
		for _, n := range sizes {
			t.Run(fmt.Sprint(family.Name, n), func(t *testing.T) {
				m := expect.Must(matrix.FromEntries(n, family.Entries(n)))
				lo, hi, err := m.LambdaBounds()
				if err != nil || lo > largemodel.Lambda*(1+1e-15) || hi < largemodel.Lambda*(1-1e-15) || hi-lo > 1e-12*lo {
					t.Fatalf("[%v, %v], %v", lo, hi, err)
				}
				checkEigenvectors(t, m)
			})
		}
	}
}

// A positive vector that meets its equation in every patch proves lambda.
func TestLattices(t *testing.T) {
	for _, lattice := range largemodel.Lattices {
		t.Run(lattice.Name, func(t *testing.T) {
			n := 2500
			if lattice.Dimensions == 3 && !testing.Short() {
				n = 32_000 // too thick to dissect
			}
			m := expect.Must(matrix.FromEntries(lattice.Entries(n)))
			if lo, hi, err := m.LambdaBounds(); err != nil || hi-lo > 1e-12*lo {
				t.Fatalf("[%v, %v], %v", lo, hi, err)
			}
			checkEigenvectors(t, m)
		})
	}
}

// Unequal islands crowd the spectrum, and random migrants make it too tangled to factorise.
func TestUnequalIslands(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large models")
	}
	const n = 30_000
	for _, c := range []struct{ spread, migration float64 }{{0.1, 1e-5}, {1e-3, 1e-4}} {
		rng := rand.New(rand.NewPCG(9, 1))
		var entries []matrix.Entry
		for j := 0; j < n; j += 2 {
			entries = append(entries, matrix.Entry{To: j + 1, From: j, Value: 0.5}, matrix.Entry{To: j + 1, From: j + 1, Value: 0.5},
				matrix.Entry{To: j, From: j + 1, Value: 1 + c.spread*rng.Float64()})
			for _, to := range []int{(j + 2) % n, rng.IntN(n), rng.IntN(n)} {
				entries = append(entries, matrix.Entry{To: to, From: j + 1, Value: c.migration})
			}
		}
		checkEigenvectors(t, expect.Must(matrix.FromEntries(n, entries)))
	}
}

// These are too large for extended precision, but a positive eigenvector is its own proof.
func TestLargeAwkwardModels(t *testing.T) {
	for trial := range 24 {
		rng := rand.New(rand.NewPCG(8, uint64(trial)))
		a := awkward(rng, 65+rng.IntN(150), []float64{0, 3, 20, 150}[trial%4])
		t.Run(fmt.Sprint(trial), func(t *testing.T) { checkEigenvectors(t, expect.Must(matrix.New(a))) })
	}
}

// A source that grows at 1.5 feeds a block that is too tangled to factorise.
func TestVectorsCarryIntoATangledBlock(t *testing.T) {
	const n = 6000
	random := largemodel.Families[slices.IndexFunc(largemodel.Families, func(f largemodel.Family) bool { return f.Name == "random" })]
	m := expect.Must(matrix.FromEntries(n+1, append(random.Entries(n), matrix.Entry{To: n, From: n, Value: 1.5}, matrix.Entry{From: n, Value: 1})))
	expect.Near(t, "lambda", expect.Must(m.Lambda()), 1.5, 0)
	checkEigenvectors(t, m)
}

// Two seed banks take from every patch of a ring and give to every one.
func TestHubs(t *testing.T) {
	const n = 5000
	var entries []matrix.Entry
	for j := 2; j < n; j++ {
		entries = append(entries, matrix.Entry{To: 2 + (j-1)%(n-2), From: j, Value: 0.5})
		for hub := range 2 {
			entries = append(entries, matrix.Entry{To: hub, From: j, Value: 0.25}, matrix.Entry{To: j, From: hub, Value: 1.0 / (n - 2)})
		}
	}
	m := expect.Must(matrix.FromEntries(n, entries))
	expect.Near(t, "lambda, as every column sums to 1", expect.Must(m.Lambda()), 1, 1e-12)
	checkEigenvectors(t, m)
}
