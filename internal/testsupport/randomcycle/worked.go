package randomcycle

import (
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// Worked returns two invented models whose results were computed from their formulas
// with NumPy, each with its start: three sizes, and four ages with a plus group.
func Worked() (sizes, ages *matrix.Model, sizesStart, agesStart []float64) {
	model := func(u []float64, births ...float64) *matrix.Model {
		n := len(births)
		f := mat.NewDense(n, n, nil)
		f.SetRow(0, births)
		return expect.Must(matrix.FromParts(mat.NewDense(n, n, u), f, nil))
	}
	return model([]float64{.2, 0, 0, .3, .4, .1, 0, .3, .7}, 0, .5, 2.5),
		model([]float64{0, 0, 0, 0, .2, 0, 0, 0, 0, .5, 0, 0, 0, 0, .6, .3}, 0, 0, 6, 8),
		[]float64{3, 2, 1}, []float64{4, 3, 2, 1}
}
