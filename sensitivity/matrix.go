package sensitivity

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// A Matrix holds one result for each cell of a projection matrix, with the
// names of the stages. It is an immutable [mat.Matrix] and [mat.NonZeroDoer]:
// use [mat.DenseCopyOf] for a copy to change.
type Matrix struct {
	cells  mat.Matrix
	labels interface{ Stages() []string }
}

type stageList []string

func (s stageList) Stages() []string { return append([]string(nil), s...) }

// newMatrix keeps both arguments.
func newMatrix(stages []string, cells mat.Matrix) *Matrix { return &Matrix{cells, stageList(stages)} }

// Dims returns the number of stages, twice.
func (m *Matrix) Dims() (r, c int) {
	if m == nil || m.cells == nil {
		return 0, 0
	}
	return m.cells.Dims()
}

// At returns the result for row i and column j, which count from 0. Like any
// [mat.Matrix] it panics outside the matrix; [Matrix.Cell] returns an error.
func (m *Matrix) At(i, j int) float64 {
	if m == nil || m.cells == nil {
		panic(mat.ErrIndexOutOfRange)
	}
	return m.cells.At(i, j)
}

// T returns a view of the transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls f for each result that is not 0, row by row. For the
// elasticities of a sparse model it visits only the model's entries.
func (m *Matrix) DoNonZero(f func(i, j int, v float64)) {
	n, _ := m.Dims()
	if n == 0 || f == nil {
		return
	}
	if sparse, ok := m.cells.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(f)
		return
	}
	for i := range n {
		for j := range n {
			if v := m.cells.At(i, j); v != 0 {
				f(i, j, v)
			}
		}
	}
}

// Stages returns the names of the stages, in order.
func (m *Matrix) Stages() []string {
	if m == nil || m.labels == nil {
		return nil
	}
	return m.labels.Stages()
}

// Cell returns the result for the transition from one stage to another. The
// arguments are in the order of row and column.
func (m *Matrix) Cell(to, from string) (float64, error) {
	stages := m.Stages()
	if stages == nil {
		return 0, check.Nil("matrix")
	}
	i, errTo := check.Index("stage", to, stages)
	j, errFrom := check.Index("stage", from, stages)
	if err := check.First(errTo, errFrom); err != nil {
		return 0, err
	}
	return m.At(i, j), nil
}

// String returns a table of the results to four significant figures, labelled
// by stage. It shows at most the first 30 stages.
func (m *Matrix) String() string {
	stages := m.Stages()
	if stages == nil {
		return "empty matrix"
	}
	shown := stages[:min(len(stages), 30)]
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "to \\ from\t", strings.Join(shown, "\t"))
	for i, name := range shown {
		fmt.Fprint(table, "\n", name)
		for j := range shown {
			fmt.Fprintf(table, "\t%.4g", m.At(i, j))
		}
	}
	table.Flush()
	if len(shown) < len(stages) {
		fmt.Fprintf(&text, "\n(the first %d of %d stages)", len(shown), len(stages))
	}
	return text.String()
}
