package fit

import (
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/internal/check"
)

// The matrices here have a few columns, and are refitted thousands of times in
// a bootstrap, where gonum's checks and copies would cost more than the sums.
// The sums also run in a fixed order, so that equal fits are equal to the bit.

func dot(a, b []float64) float64 {
	var s0, s1 float64
	b = b[:len(a)]
	i := 0
	for ; i+1 < len(a); i += 2 {
		s0 += a[i] * b[i]
		s1 += a[i+1] * b[i+1]
	}
	if i < len(a) {
		s0 += a[i] * b[i]
	}
	return s0 + s1
}

// addScaled adds k x to dst.
func addScaled(dst []float64, k float64, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += k * x[i]
	}
}

func zeros(count, length int) [][]float64 {
	all, lists := make([]float64, count*length), make([][]float64, count)
	for j := range lists {
		lists[j] = all[j*length : (j+1)*length : (j+1)*length]
	}
	return lists
}

// combine sets dst to offset, which may be nil, plus the weighted sum of columns.
func combine(dst, offset []float64, columns [][]float64, weights []float64) []float64 {
	clear(dst[copy(dst, offset):])
	for j, column := range columns {
		addScaled(dst, weights[j], column)
	}
	return dst
}

// gram sets the lower triangle of dst to XᵀWX.
func gram(dst, x [][]float64, w, scratch []float64) {
	for j, column := range x {
		for i := range column {
			scratch[i] = w[i] * column[i]
		}
		for k := 0; k <= j; k++ {
			dst[j][k] = dot(scratch, x[k])
		}
	}
}

// A triangle is a lower triangular matrix L, by rows.
type triangle [][]float64

// factor replaces the lower triangle of a symmetric A by the L of A = LLᵀ, and
// reports whether A is positive definite.
func (l triangle) factor() bool {
	for j, row := range l {
		for k := range j {
			row[k] = (row[k] - dot(row[:k], l[k])) / l[k][k]
		}
		pivot := row[j] - dot(row[:j], row)
		if !(pivot > 1e-15*row[j]) || math.IsInf(pivot, 0) {
			return false
		}
		row[j] = math.Sqrt(pivot)
	}
	return true
}

// forward sets x to L⁻¹x.
func (l triangle) forward(x []float64) []float64 {
	for j, row := range l {
		x[j] = (x[j] - dot(row[:j], x)) / row[j]
	}
	return x
}

// backward sets x to L⁻ᵀx.
func (l triangle) backward(x []float64) []float64 {
	for j, row := range slices.Backward(l) {
		x[j] /= row[j]
		addScaled(x[:j], -x[j], row)
	}
	return x
}

func (l triangle) logDeterminant() float64 {
	sum := 0.0
	for j, row := range l {
		sum += 2 * math.Log(row[j])
	}
	return sum
}

// inverseRoot returns vectors of the given length, scale × L⁻ᵀ, whose outer
// products add up to scale² A⁻¹ in their first elements.
func (l triangle) inverseRoot(scale float64, length int) [][]float64 {
	root := zeros(len(l), length)
	for j, column := range root {
		column[j] = scale
		l.backward(column)
	}
	return root
}

// A basis is a set of columns X = QLᵀ in which Q has orthogonal columns of mean
// square 1. Fits are made on Q, so that neither units nor raw powers of a
// variable cost any precision.
type basis struct {
	q [][]float64
	l triangle
}

// natural turns coefficients of Q into those of X, in place.
func (b basis) natural(coefficients []float64) []float64 { return b.l.backward(coefficients) }

// working returns the coefficients of Q that equal the given ones of X.
func (b basis) working(natural []float64) []float64 {
	working := make([]float64, len(b.l))
	for j, row := range b.l {
		addScaled(working[:j+1], natural[j], row)
	}
	return working
}

// project returns the least-squares coefficients of y on Q.
func (b basis) project(y []float64) []float64 {
	coefficients := make([]float64, len(b.q))
	for j, q := range b.q {
		coefficients[j] = dot(q, y) / float64(len(y))
	}
	return coefficients
}

// collinearBelow is the share of a column's length under which what remains of
// it, beside the columns before it, is taken for rounding. It is R's.
const collinearBelow = 1e-7

// orthogonalise returns the basis of x by Gram and Schmidt's method, repeated
// where it loses digits, or names the first column that adds nothing.
func orthogonalise(x [][]float64, names []string) (basis, error) {
	n := float64(len(x[0]))
	b := basis{zeros(len(x), len(x[0])), zeros(len(x), len(x))}
	for j, q := range b.q {
		copy(q, x[j])
		whole := math.Sqrt(dot(q, q) / n)
		left := whole
		for pass := 0; j > 0 && (pass == 0 || pass == 1 && left < whole/100); pass++ {
			for k, earlier := range b.q[:j] {
				share := dot(earlier, q) / n
				b.l[j][k] += share
				addScaled(q, -share, earlier)
			}
			left = math.Sqrt(dot(q, q) / n)
		}
		if !(left > collinearBelow*whole) {
			return basis{}, b.collinear(j, whole, names)
		}
		b.l[j][j] = left
		for i := range q {
			q[i] *= 1 / left
		}
	}
	return b, nil
}

func (b basis) collinear(j int, length float64, names []string) error {
	var others []string
	for k, share := range b.l[:j].backward(slices.Clone(b.l[j][:j])) {
		if math.Abs(share)*math.Sqrt(dot(b.l[k], b.l[k])) > 1e-6*length {
			others = append(others, names[k])
		}
	}
	if others == nil {
		return check.Errorf(ErrCollinear, termPlace(names[j]), "has no effect on any row that can be used: leave it out")
	}
	return check.Errorf(ErrCollinear, termPlace(names[j]),
		"cannot be told apart from %s in these rows: leave one out, or centre a variable that hardly varies", strings.Join(others[:min(len(others), 10)], ", "))
}
