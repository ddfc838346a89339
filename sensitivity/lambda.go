package sensitivity

import (
	"context"

	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// Sensitivity returns the derivative of lambda with respect to each cell of the
// matrix, those that are 0 included:
//
//	s[i,j] = v[i] w[j] / v·w
//
// for reproductive value v and stable distribution w. Only the two vectors are
// stored, so it suits a model of any size.
//
// The error is offtake.ErrUndefined if lambda is 0, and offtake.ErrNotUnique if
// two parts of a reducible life cycle both grow at lambda, which then has no
// derivative. The cost is that of [matrix.Model.Lambda].
func Sensitivity(m *matrix.Model) (*Matrix, error) {
	solution, err := solutionOf(m)
	if err != nil {
		return nil, err
	}
	at, err := solution.Sensitivity()
	if err != nil {
		return nil, err
	}
	return &Matrix{computedCells{m.Len(), at}, m}, nil
}

// Elasticity returns the proportional change in lambda for a proportional
// change in each cell of the matrix:
//
//	e[i,j] = s[i,j] a[i,j] / λ
//
// The elasticities sum to 1, and are as sparse as the model. The errors are
// those of [Sensitivity]. It costs a lambda and a pass over the entries.
func Elasticity(m *matrix.Model) (*Matrix, error) {
	solution, err := solutionOf(m)
	if err != nil {
		return nil, err
	}
	// The result of a small model takes one allocation.
	var result *storedResult
	var room []float64
	if m.Len() <= 6 {
		small := new(struct {
			storedResult
			room [36]float64
		})
		result, room = &small.storedResult, small.room[:]
	} else {
		result = new(storedResult)
	}
	if err := solution.Elasticity(&result.cells, room); err != nil {
		return nil, err
	}
	result.matrix = Matrix{&result.cells, m}
	return &result.matrix, nil
}

type storedResult struct {
	matrix Matrix
	cells  storage.Matrix
}

func solutionOf(m *matrix.Model) (*perron.Solution, error) {
	if _, err := m.Lambda(); err != nil {
		return nil, err
	}
	return m.A().(*perron.Solution), nil
}

// contextOf returns the context that a model is bound to, or nil.
func contextOf(m *matrix.Model) context.Context { return perron.ContextOf(m.A()) }

// computedCells is a square matrix whose cells are computed when read.
type computedCells struct {
	n  int
	at func(i, j int) float64
}

func (c computedCells) Dims() (int, int)    { return c.n, c.n }
func (c computedCells) At(i, j int) float64 { return c.at(i, j) }
func (c computedCells) T() mat.Matrix       { return mat.Transpose{Matrix: c} }
