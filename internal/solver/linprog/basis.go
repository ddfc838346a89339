package linprog

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A draft is a tableau in plain floats. It only proposes which unknowns are not 0, so
// its rounding can cost time but never accuracy.
type draft struct {
	rows  [][]float64 // the constraints and then the cost, each ending in its bound
	basis []int       // -1 for a row's artificial variable
	width int
}

// leastPivot is the smallest element that a draft divides by.
const leastPivot = 1e-9

// byBasis returns the solution at or near the basis that a draft ends in, if it can be
// proved optimal, and otherwise nil. The last slack unknowns are those of the last rows.
func (s standard) byBasis(ctx context.Context, slack int) []float64 {
	d := s.propose(ctx, slack)
	if d == nil {
		return nil
	}
	for round := 0; round < 4 && ctx.Err() == nil; round++ {
		values, prices := s.at(d.basis)
		if values == nil || prices == nil {
			break
		}
		// What should be 0 is left as noise, which a row of nothing else cannot pass.
		noises := []float64{0, 1e-28, 1e-14}
		for _, noise := range noises {
			x := make([]float64, d.width)
			for k, v := range withoutNoise(values, noise) {
				x[d.basis[k]] = max(v, 0)
			}
			if s.feasible(x) && slices.ContainsFunc(noises, func(noise float64) bool { return s.optimal(x, withoutNoise(prices, noise)) }) {
				return x
			}
		}
		if !d.raise(ctx, values) {
			break
		}
	}
	// The values may span more orders of magnitude than plain floats can tell apart.
	return s.preciseFrom(ctx, d.basis)
}

// at returns the values of a basis's unknowns and the prices of the rows, or nil.
func (s standard) at(basis []int) (values, prices []float64) {
	rows := len(basis)
	square, costs, column := mat.NewDense(rows, rows, nil), make([]float64, rows), make([]float64, rows)
	for k, j := range basis {
		square.SetCol(k, mat.Col(column, j, s.a))
		costs[k] = s.c[j]
	}
	var lu mat.LU
	lu.Factorize(square)
	return refined(&lu, square, s.b, false), refined(&lu, square, costs, true)
}

// raise takes the true values of the basis, in which some that are all but 0 may have
// come out below it, and pivots those away by the dual simplex method. It reports
// whether the basis has changed.
func (d *draft) raise(ctx context.Context, values []float64) (changed bool) {
	cost, enough := d.rows[len(values)], 1e-10*min(floats.Min(values), 0)
	for i, v := range values {
		d.rows[i][d.width] = v
	}
	for range values {
		i := floats.MinIdx(values)
		entering, least := -1, math.Inf(1)
		for j, x := range d.rows[i][:d.width] {
			if ratio := (max(cost[j], 0) + 1e-13) / -x; x < -leastPivot && ratio < least {
				entering, least = j, ratio
			}
		}
		if values[i] >= enough || entering < 0 || ctx.Err() != nil {
			break
		}
		d.pivot(i, entering)
		for k := range values {
			values[k] = d.rows[k][d.width]
		}
		changed = true
	}
	return changed
}

// withoutNoise returns x with 0 for each element under a share of the largest.
func withoutNoise(x []float64, share float64) []float64 {
	clean, least := slices.Clone(x), share*floats.Norm(x, math.Inf(1))
	for i, v := range x {
		if math.Abs(v) < least {
			clean[i] = 0
		}
	}
	return clean
}

// refined solves a x = b, or the same for the transpose, and corrects x by its residual
// so that small elements are accurate too. It returns nil if a is singular.
func refined(lu *mat.LU, a mat.Matrix, b []float64, transpose bool) []float64 {
	if transpose {
		a = a.T()
	}
	x, right := mat.NewVecDense(len(b), nil), mat.NewVecDense(len(b), b)
	var residual, step mat.VecDense
	for range 4 {
		residual.MulVec(a, x)
		residual.SubVec(right, &residual)
		if lu.SolveVecTo(&step, transpose, &residual) != nil {
			return nil
		}
		x.AddVec(x, &step)
	}
	return x.RawVector().Data
}

// propose runs the two-phase simplex method, and returns its last tableau or nil.
func (s standard) propose(ctx context.Context, slack int) *draft {
	rows, width := s.a.Dims()
	d := &draft{basis: slices.Repeat([]int{-1}, rows), width: width}
	for i, b := range s.b {
		row := append(slices.Clone(s.a.RawRowView(i)), b)
		if b < 0 {
			floats.Scale(-1, row)
		} else if i >= rows-slack {
			d.basis[i] = width - rows + i
		}
		d.rows = append(d.rows, row)
	}
	cost := make([]float64, width+1)
	d.rows = append(d.rows, cost)
	d.replaceArtificial(ctx, 0)
	for i, j := range d.basis {
		if j < 0 {
			floats.Sub(cost, d.rows[i])
		}
	}
	if slices.Contains(d.basis, -1) && d.descend(ctx) {
		d.replaceArtificial(ctx, 1e-7)
	}
	if slices.Contains(d.basis, -1) {
		return nil
	}
	copy(cost, s.c)
	for i, j := range d.basis {
		floats.AddScaled(cost, -cost[j], d.rows[i])
	}
	if !d.descend(ctx) {
		return nil
	}
	return d
}

// replaceArtificial gives an unknown to each row that lacks one and has a bound of up to most.
func (d *draft) replaceArtificial(ctx context.Context, most float64) {
	for i, row := range d.rows[:len(d.basis)] {
		if d.basis[i] >= 0 || row[d.width] > most || ctx.Err() != nil {
			continue
		}
		j := floats.MaxIdx(row[:d.width])
		if least := floats.MinIdx(row[:d.width]); -row[least] > row[j] {
			j = least
		}
		if row[d.width] = 0; math.Abs(row[j]) > leastPivot {
			d.pivot(i, j)
		}
	}
}

// descend pivots along the steepest edge, and reports whether it ends at a least cost.
func (d *draft) descend(ctx context.Context) bool {
	constraints, cost := d.rows[:len(d.basis)], d.rows[len(d.basis)]
	for i, row := range constraints { // uneven nudges part the ties, among which it could cycle
		_, nudge := math.Modf(float64(i) * math.Phi)
		row[d.width] += 1e-11 * (1 + nudge)
	}
	lengths := make([]float64, d.width)
	for try := 0; try < 10*d.width && ctx.Err() == nil; try++ {
		clear(lengths)
		for _, row := range constraints {
			for j, x := range row[:d.width] {
				lengths[j] += x * x
			}
		}
		entering, steepest := -1, 0.0
		for j, c := range cost[:d.width] {
			if slope := c * c / (1 + lengths[j]); c < -1e-13 && slope > steepest {
				entering, steepest = j, slope
			}
		}
		if entering < 0 {
			return true
		}
		leaving, least := -1, math.Inf(1)
		for i, row := range constraints {
			if ratio := max(row[d.width], 0) / row[entering]; row[entering] > leastPivot && ratio < least {
				leaving, least = i, ratio
			}
		}
		if leaving < 0 {
			return false
		}
		d.pivot(leaving, entering)
	}
	return false
}

func (d *draft) pivot(i, j int) {
	row := d.rows[i]
	floats.Scale(1/row[j], row)
	for k, other := range d.rows {
		if k != i && other[j] != 0 {
			floats.AddScaled(other, -other[j], row)
			other[j] = 0
		}
	}
	row[j], d.basis[i] = 1, j
}

// byLargest is a scale for [standardise] that brings the largest of x near 1. It suits
// plain floats where, as in the tails of a kernel, the least entries count for nothing.
func byLargest(x []float64) float64 {
	largest := floats.Norm(x, math.Inf(1))
	if largest == 0 {
		return 1
	}
	return math.Ldexp(1, max(-1000, min(1000, -math.Ilogb(largest))))
}
