package absorbing

import (
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

const (
	// Up to fewStates, sparse elimination is as quick as any. Up to mostDense, dense
	// elimination takes over from one that fills in.
	fewStates, mostDense = 24, 3000

	// panelRows is how many pivot rows are applied in one pass over the rest.
	panelRows = 32
)

// crowded reports whether the links among the kept states fill an eighth of their cells.
func crowded(links []Link, keep []bool) bool {
	var states, among float64
	for _, kept := range keep {
		if kept {
			states++
		}
	}
	for _, l := range links {
		if keep[l.To] && keep[l.From] {
			among++
		}
	}
	return states > fewStates && 8*among >= states*states
}

// factoriseDense overwrites U, given row by row without its diagonal, with the factors.
func (c *Chain) factoriseDense(cells []float64) error {
	n := len(c.states)
	pivots, panel := make([]float64, n), make([]float64, 0, panelRows*n)
	// eliminate applies the pivot rows from first to before last, as far as column end.
	eliminate := func(row []float64, first, last, end int) {
		for k := first; k < last; k++ {
			if row[k] /= pivots[k]; row[k] != 0 {
				floats.AddScaled(row[k+1:end], row[k], cells[k*n:][k+1:end])
			}
		}
	}
	for first := 0; first < n; first += panelRows {
		if err := check.Stopped(c.ctx); err != nil {
			return err
		}
		last := min(first+panelRows, n)
		panel = panel[:0]
		for i := first; i < last; i++ {
			row := cells[i*n:][:n]
			eliminate(row, first, i, n)
			if pivots[i] = c.exits[i] - row[i]; !(pivots[i] > 0) {
				return &DivergenceError{c.states[i]}
			}
			panel = append(panel, row[last:]...)
		}
		for i := last; i < n; i++ {
			if row := cells[i*n:][:n]; slices.Max(row[first:last]) != 0 {
				eliminate(row, first, last, last)
				kernel.AddMulVecT(row[last:], panel, row[first:last])
			}
		}
	}
	c.dense, c.pivots = cells, pivots
	return nil
}

// substituteDense overwrites x with N x.
func (c *Chain) substituteDense(x []float64) {
	n := len(x)
	first := max(0, slices.IndexFunc(x, func(v float64) bool { return v != 0 }))
	for i := first; i < n; i++ {
		x[i] += floats.Dot(c.dense[i*n:][first:i], x[first:i])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] + floats.Dot(c.dense[i*n:][i+1:n], x[i+1:])) / c.pivots[i]
	}
}
