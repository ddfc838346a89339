package sensitivity

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxDense is the most stages for an analysis that needs a dense matrix.
const maxDense = 2000

func checkDense(stages int) error {
	if stages > maxDense {
		return check.Errorf(offtake.ErrLimit, "model", "has %d stages, but this analysis allows %d", stages, maxDense)
	}
	return nil
}

// fromCells labels a dense result, given row by row. It keeps both arguments.
func fromCells(stages []string, cells []float64) (*Matrix, error) {
	for _, x := range cells {
		if !check.IsFinite(x) {
			return nil, errOverflow("sensitivity")
		}
	}
	return newMatrix(stages, mat.NewDense(len(stages), len(stages), cells)), nil
}

// fromEntries labels a sparse result. Entries for one cell add up.
func fromEntries(stages []string, entries []matrix.Entry) (*Matrix, error) {
	cells := make([]storage.Cell, len(entries))
	for k, e := range entries {
		cells[k] = storage.Cell{Row: int32(e.To), Column: int32(e.From), Value: e.Value}
	}
	stored, finite := storage.FromCells(len(stages), cells), true
	if stored.DoNonZero(func(_, _ int, x float64) { finite = finite && check.IsFinite(x) }); !finite {
		return nil, errOverflow("sensitivity")
	}
	return newMatrix(stages, &stored), nil
}

// outerProducts labels the sum of left × right' over pairs of vectors.
func outerProducts(stages []string, pairs ...[]float64) (*Matrix, error) {
	n := len(stages)
	if err := checkDense(n); err != nil {
		return nil, err
	}
	cells := make([]float64, n*n)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		for i, x := range pairs[0] {
			floats.AddScaled(cells[i*n:][:n], x, pairs[1])
		}
	}
	return fromCells(stages, cells)
}
