package linprog

import (
	"context"
	"math/big"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A difference that cancels all but guard of its bits is taken to be exactly 0.
const (
	bits  = 384
	guard = 128
)

// A tableau has a row for each constraint and then one for the cost, and a
// column for each unknown and then one for the bound.
type tableau struct {
	cells [][]big.Float
	basis []int // an index beyond the unknowns is a row's artificial variable
	width int
}

// tableau returns the problem with an artificial variable in each row, and no cost.
func (s standard) tableau() (*tableau, error) {
	rows, width := s.a.Dims()
	t := &tableau{make([][]big.Float, rows+1), make([]int, rows), width}
	for i := range t.cells {
		t.cells[i] = make([]big.Float, width+1)
		for j := range t.cells[i] {
			t.cells[i][j].SetPrec(bits)
		}
	}
	for i, b := range s.b {
		sign := 1.0
		if b < 0 {
			sign = -1
		}
		for j, x := range append(s.a.RawRowView(i)[:width:width], b) {
			if !check.IsFinite(x) {
				return nil, check.Errorf(offtake.ErrLimit, "linear programme", "its numbers span too wide a range to scale")
			}
			t.cells[i][j].SetFloat64(sign * x)
		}
		t.basis[i] = width + i
	}
	return t, nil
}

// precise solves the problem by the two-phase simplex method, with Bland's
// rule against cycling.
func (s standard) precise(ctx context.Context) ([]float64, error) {
	t, err := s.tableau()
	if err != nil {
		return nil, err
	}
	width, cost, one := t.width, t.cells[len(t.basis)], big.NewFloat(1)
	for i := range t.basis {
		subtract(cost, one, t.cells[i])
	}
	if err := t.descend(ctx); err != nil {
		return nil, err
	}
	if cost[width].Sign() != 0 {
		return nil, check.Errorf(offtake.ErrInfeasible, "linear programme", "has no solution")
	}
	// An artificial variable still in the basis is 0. If its row has no other
	// entry, the row is redundant and never pivots again.
	for i := range t.basis {
		for j := 0; j < width && t.basis[i] >= width; j++ {
			if t.cells[i][j].Sign() != 0 {
				t.pivot(i, j)
			}
		}
	}
	t.price(s.c)
	return t.optimum(ctx)
}

// price sets the cost row for the present basis.
func (t *tableau) price(c []float64) {
	cost := t.cells[len(t.basis)]
	for j, x := range c {
		cost[j].SetFloat64(x)
	}
	for i, j := range t.basis {
		if j < t.width {
			subtract(cost, new(big.Float).Set(&cost[j]), t.cells[i])
		}
	}
}

// optimum descends from a feasible basis, and returns the solution.
func (t *tableau) optimum(ctx context.Context) ([]float64, error) {
	if err := t.descend(ctx); err != nil {
		return nil, err
	}
	x := make([]float64, t.width)
	for i, j := range t.basis {
		if j < t.width {
			x[j], _ = t.cells[i][t.width].Float64()
		}
	}
	return x, nil
}

// preciseFrom is precise from a basis that is nearly right, which saves most of the
// pivots. It returns nil unless it finds the optimum.
func (s standard) preciseFrom(ctx context.Context, basis []int) []float64 {
	t, err := s.tableau()
	if err != nil {
		return nil
	}
	// The last unknowns are slack, whose pivots fill in nothing.
	for _, j := range slices.Backward(slices.Sorted(slices.Values(basis))) {
		best := -1
		for i, held := range t.basis {
			if x := &t.cells[i][j]; held >= t.width && x.Sign() != 0 && (best < 0 || x.MantExp(nil) > t.cells[best][j].MantExp(nil)) {
				best = i
			}
		}
		if best < 0 || ctx.Err() != nil {
			return nil
		}
		t.pivot(best, j)
	}
	if t.price(s.c); !t.raise(ctx) {
		return nil
	}
	if x, err := t.optimum(ctx); err == nil && s.feasible(x) {
		return x
	}
	return nil
}

// raise pivots by the dual simplex method, and reports whether no value is left below 0.
func (t *tableau) raise(ctx context.Context) bool {
	cost := t.cells[len(t.basis)]
	var ratio, best big.Float
	for try := 0; try < 2*t.width && ctx.Err() == nil; try++ {
		i := 0
		for k := range t.basis {
			if t.cells[k][t.width].Cmp(&t.cells[i][t.width]) < 0 {
				i = k
			}
		}
		if t.cells[i][t.width].Sign() >= 0 {
			return true
		}
		entering := -1
		for j := range t.width {
			if x := &t.cells[i][j]; x.Sign() < 0 {
				if ratio.Quo(&cost[j], x); entering < 0 || ratio.Cmp(&best) > 0 {
					entering = j
					best.Set(&ratio)
				}
			}
		}
		if entering < 0 {
			return false
		}
		t.pivot(i, entering)
	}
	return false
}

// descend pivots until no unknown can lower the cost.
func (t *tableau) descend(ctx context.Context) error {
	cost := t.cells[len(t.basis)]
	var ratio, least big.Float
	for range 200 * t.width {
		if err := ctx.Err(); err != nil {
			return err
		}
		j := 0
		for j < t.width && cost[j].Sign() >= 0 {
			j++
		}
		if j == t.width {
			return nil
		}
		leaving := -1
		for i := range t.basis {
			if t.cells[i][j].Sign() <= 0 {
				continue
			}
			ratio.Quo(&t.cells[i][t.width], &t.cells[i][j])
			if order := ratio.Cmp(&least); leaving < 0 || order < 0 || order == 0 && t.basis[i] < t.basis[leaving] {
				leaving = i
				least.Set(&ratio)
			}
		}
		if leaving < 0 {
			return check.Errorf(offtake.ErrDiverges, "linear programme", "is unbounded")
		}
		t.pivot(leaving, j)
	}
	return check.Errorf(offtake.ErrNoConvergence, "linear programme", "took too many pivots")
}

func (t *tableau) pivot(i, j int) {
	row, factor := t.cells[i], new(big.Float).Set(&t.cells[i][j])
	for k := range row {
		row[k].Quo(&row[k], factor)
	}
	for k, other := range t.cells {
		if k != i && other[j].Sign() != 0 {
			subtract(other, factor.Set(&other[j]), row)
		}
	}
	t.basis[i] = j
}

// subtract takes factor × row from dst.
func subtract(dst []big.Float, factor *big.Float, row []big.Float) {
	term := new(big.Float).SetPrec(bits)
	for k := range row {
		if row[k].Sign() == 0 {
			continue
		}
		term.Mul(factor, &row[k])
		if dst[k].Sub(&dst[k], term).MantExp(nil) < term.MantExp(nil)-(bits-guard) {
			dst[k].SetInt64(0)
		}
	}
}
