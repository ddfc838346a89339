package benchmarks_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/benchmarks/internal/peak"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func needAVX2(b *testing.B) {
	if !peak.Available {
		b.Skip("the machine's limits are measured with AVX2")
	}
}

// multiplyAdds is the time that the arithmetic units need for so many operations.
func multiplyAdds(operations int) timed {
	return func(b *testing.B) float64 {
		const rounds = 100_000
		each := repeat(func() { peak.Arithmetic(rounds) })(b) / (rounds * peak.Operations)
		b.ReportMetric(1/each, "Gop/s")
		return each * float64(operations)
	}
}

// reading is the time that it takes just to load so many numbers.
func reading(numbers int) timed {
	return func(b *testing.B) float64 {
		x := slices.Repeat([]float64{1}, numbers)
		b.SetBytes(int64(8 * numbers))
		return repeat(func() { peak.Read(x) })(b)
	}
}

// BenchmarkDenseProduct projects a dense model. A product does one multiply-add
// for each number that it loads, so reading the matrix is its limit: from the
// first cache, the last cache and main memory at these three sizes.
func BenchmarkDenseProduct(b *testing.B) {
	needAVX2(b)
	for _, n := range []int{64, 500, 6000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			after(b, "limit", reading(n*n), "offtake", func(b *testing.B) float64 {
				m := expect.Must(matrix.New(mat.NewDense(n, n, slices.Repeat([]float64{1 / float64(n)}, n*n))))
				start, steps := slices.Repeat([]float64{1}, n), max(4, 20_000/n)
				b.SetBytes(int64(8 * n * n * steps))
				return repeat(func() { expect.Must(m.Project(start, steps)) })(b) / float64(steps)
			})
		})
	}
}
