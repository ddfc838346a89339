package stochastic

import (
	"fmt"
	"math"
	"reflect"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// RepairCorrelation returns the possible correlation matrix that is nearest to an
// estimated one, in the sum of squares. Correlations that were rounded, or estimated
// from different years, often cannot all hold at once, and [NewRandomRates] refuses
// them. A correlation of exactly 0 is taken as meant, and stays 0. A matrix that is
// possible is returned as it is.
//
// Change is the largest change to any correlation: if it is large, so is the
// disagreement in the data. The method is Higham's (2002) alternating projections, at
// a cost of some hundred eigendecompositions.
func RepairCorrelation(estimate mat.Matrix) (repaired *mat.SymDense, change float64, err error) {
	if v := reflect.ValueOf(estimate); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, 0, check.Nil("correlation")
	}
	n, _ := estimate.Dims()
	if n == 0 {
		return nil, 0, check.Errorf(offtake.ErrEmpty, "correlation", "has no rows")
	}
	rows, err := correlationRows(estimate, n, func(i, j int) string { return fmt.Sprintf("correlation in row %d, column %d", i+1, j+1) })
	if err != nil {
		return nil, 0, err
	}
	// With Dykstra's correction, only the fixed cells of the matrix to project ever change.
	shifted, repaired := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	for i, row := range rows {
		for j, x := range row[:i] {
			shifted.SetSym(i, j, x)
		}
		shifted.SetSym(i, i, 1)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	for range 10_000 {
		if !eigen.Factorize(shifted, true) {
			break
		}
		eigen.VectorsTo(&vectors)
		repaired.CopySym(shifted)
		for k, value := range eigen.Values(nil) {
			if value < -1e-12 {
				repaired.SymRankOne(repaired, -value, vectors.ColView(k))
			}
		}
		var squares float64
		change = 0
		for i, row := range rows {
			for j, x := range row[:i+1] {
				if i == j {
					x = 1
				} else if x != 0 {
					change = max(change, math.Abs(repaired.At(i, j)-x))
					continue
				}
				gap := x - repaired.At(i, j)
				shifted.SetSym(i, j, shifted.At(i, j)+gap)
				repaired.SetSym(i, j, x)
				squares += gap * gap
			}
		}
		if squares < 1e-22 {
			return repaired, change, nil
		}
	}
	return nil, 0, check.Errorf(offtake.ErrNoConvergence, "correlation", "no possible matrix was found near it")
}
