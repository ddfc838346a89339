package benchmarks_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Each benchmark sets the library beside a baseline that gives the same answer.
// This life cycle's lambda is the golden ratio.
func Example() {
	rabbits := mat.NewDense(2, 2, []float64{1, 1, 1, 0})
	fmt.Printf("gonum %.9f, Offtake %.9f\n", byGonum(rabbits, lambdaOnly).lambda, byOfftake(rabbits, lambdaOnly).lambda)
	// Output: gonum 1.618033989, Offtake 1.618033989
}
