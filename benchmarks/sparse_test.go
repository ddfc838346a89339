package benchmarks_test

import (
	"fmt"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/largemodel"
	"github.com/offtake-go/offtake/matrix"
)

// BenchmarkSparse builds a model and finds lambda and both vectors. A dense copy
// of the largest would take 80 GB.
func BenchmarkSparse(b *testing.B) {
	for _, family := range largemodel.Families {
		for n := 1000; n <= 100_000; n *= 10 {
			b.Run(fmt.Sprint(family.Name, "/", n), func(b *testing.B) {
				entries := family.Entries(n)
				b.ReportAllocs()
				onCores(1, repeat(func() {
					m := expect.Must(matrix.FromEntries(n, entries))
					expect.Near(b, "lambda", expect.Must(m.Lambda()), largemodel.Lambda, 1e-12)
					expect.Must(m.StableStage())
					expect.Must(m.ReproductiveValue())
				}))(b)
			})
		}
	}
}

// BenchmarkLattice does the same for 100,000 patches that mix slowly.
func BenchmarkLattice(b *testing.B) {
	for _, lattice := range largemodel.Lattices {
		b.Run(lattice.Name, func(b *testing.B) {
			n, entries := lattice.Entries(100_000)
			b.ReportAllocs()
			onCores(1, repeat(func() {
				m := expect.Must(matrix.FromEntries(n, entries))
				expect.Must(m.Lambda())
				expect.Must(m.StableStage())
			}))(b)
		})
	}
}
