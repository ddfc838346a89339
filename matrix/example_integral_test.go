package matrix_test

import (
	"fmt"
	"log"

	"github.com/offtake-go/offtake/matrix"
)

// The Soay sheep of Ellner, Childs and Rees (2016), by the logarithm of their mass.
func ExampleNewIntegral() {
	params := []matrix.Param{{Name: "survival slope", Value: 3.77}}
	sheep, _, err := matrix.NewIntegral(params, matrix.Mesh{Lower: 1.6, Upper: 3.7, Classes: 250}, func(b *matrix.KernelBuilder) {
		survival := func(z matrix.Number) matrix.Number { return matrix.InverseLogit(-9.65 + b.Param("survival slope")*z) }
		b.Kernel(matrix.U, func(size float64) (matrix.Number, matrix.NextSize) {
			z := matrix.Num(size)
			return survival(z), matrix.NextSize{Mean: 1.41 + 0.557*z, SD: 0.0799}
		})
		b.Kernel(matrix.F, func(size float64) (matrix.Number, matrix.NextSize) {
			z := matrix.Num(size)
			lambs := survival(z) * matrix.InverseLogit(-7.23+2.6*z) * 0.5 * matrix.InverseLogit(1.93)
			return lambs, matrix.NextSize{Mean: 0.362 + 0.709*z, SD: 0.159}
		})
	})
	if err != nil {
		log.Fatal(err)
	}
	lambda, err := sheep.Lambda()
	fmt.Printf("%.7f %v\n", lambda, err)
	// Output: 1.0202608 <nil>
}
