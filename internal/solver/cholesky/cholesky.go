// Package cholesky factors sparse positive definite matrices, A = LLᵀ, many
// times over on one pattern, as the random effects of a mixed model need.
// gonum's factorisations are all dense.
package cholesky

import (
	"math"
	"slices"
)

// A Pattern holds where L may differ from 0. The values of A's lower triangle,
// and then of L, are kept by the caller in a slice of length Len.
type Pattern struct {
	start []int   // of each column, whose diagonal comes first
	rows  []int32 // rising within a column

	// The entries left of the diagonal in row i are left[leftStart[i]:leftStart[i+1]].
	leftStart []int
	left      []span
}

// A span runs from an entry to the end of its column.
type span struct{ from, to int32 }

// Analyse returns the pattern of L for a matrix in which below[j] lists rows
// under the diagonal of column j, in any order. It returns
// nil if L would have more than most entries. Columns are eliminated in order,
// so those with the fewest neighbours should come first.
func Analyse(below [][]int32, most int) *Pattern {
	n := len(below)
	p := &Pattern{start: make([]int, n+1), leftStart: make([]int, n+1)}
	marks, children := make([]int, n), make([][]int32, n)
	for j, own := range below {
		p.rows, marks[j] = append(p.rows, int32(j)), j+1
		add := func(rows []int32) {
			for _, i := range rows {
				if marks[i] != j+1 {
					p.rows, marks[i] = append(p.rows, i), j+1
					p.leftStart[i+1]++
				}
			}
		}
		add(own)
		for _, child := range children[j] {
			add(p.rows[p.start[child]+1 : p.start[child+1]])
		}
		if p.start[j+1] = len(p.rows); len(p.rows) > most {
			return nil
		}
		column := p.rows[p.start[j]:]
		if slices.Sort(column); len(column) > 1 {
			children[column[1]] = append(children[column[1]], int32(j))
		}
	}
	for i := range n {
		p.leftStart[i+1] += p.leftStart[i]
	}
	p.left = make([]span, p.leftStart[n])
	next := slices.Clone(p.leftStart)
	for j := range n {
		for at := p.start[j] + 1; at < p.start[j+1]; at++ {
			p.left[next[p.rows[at]]] = span{int32(at), int32(p.start[j+1])}
			next[p.rows[at]]++
		}
	}
	return p
}

// Len returns the number of entries in L.
func (p *Pattern) Len() int { return len(p.rows) }

// Position returns where the entry (i, j) or (j, i) of the pattern is kept.
func (p *Pattern) Position(i, j int) int {
	i, j = max(i, j), min(i, j)
	at, _ := slices.BinarySearch(p.rows[p.start[j]:p.start[j+1]], int32(i))
	return p.start[j] + at
}

// Factor replaces the values of A by those of L, and returns log det A. It
// reports whether A is positive definite. Work has one element for each row.
func (p *Pattern) Factor(values, work []float64) (logDeterminant float64, ok bool) {
	for j := range work {
		rows, column := p.rows[p.start[j]:p.start[j+1]], values[p.start[j]:p.start[j+1]]
		if earlier := p.left[p.leftStart[j]:p.leftStart[j+1]]; len(earlier) > 0 {
			for k, i := range rows {
				work[i] = column[k]
			}
			for _, s := range earlier {
				tail := values[s.from:s.to]
				for k, i := range p.rows[s.from:s.to] {
					work[i] -= tail[0] * tail[k]
				}
			}
			for k, i := range rows {
				column[k] = work[i]
			}
		}
		if !(column[0] > 0 && column[0] <= math.MaxFloat64) {
			return 0, false
		}
		logDeterminant += math.Log(column[0])
		scale := 1 / math.Sqrt(column[0])
		for k := range column {
			column[k] *= scale
		}
	}
	return logDeterminant, true
}

// Forward sets x to L⁻¹x.
func (p *Pattern) Forward(l, x []float64) {
	for j := range x {
		p.eliminate(l, x, j)
	}
}

func (p *Pattern) eliminate(l, x []float64, j int) {
	x[j] /= l[p.start[j]]
	for at := p.start[j] + 1; at < p.start[j+1]; at++ {
		x[p.rows[at]] -= l[at] * x[j]
	}
}

// Backward sets x to L⁻ᵀx.
func (p *Pattern) Backward(l, x []float64) {
	for j, sum := range slices.Backward(x) {
		for at := p.start[j] + 1; at < p.start[j+1]; at++ {
			sum -= l[at] * x[p.rows[at]]
		}
		x[j] = sum / l[p.start[j]]
	}
}

// Quadratic returns xᵀA⁻¹x for an x that is 0 outside the given rows, visiting
// only the columns that those reach. It leaves x all 0, and changes rows.
func (p *Pattern) Quadratic(l, x []float64, rows []int) float64 {
	sum := 0.0
	for len(rows) > 0 {
		j := slices.Min(rows)
		p.eliminate(l, x, j)
		sum += x[j] * x[j]
		x[j] = 0
		if rows = slices.DeleteFunc(rows, func(i int) bool { return i == j }); p.start[j]+1 < p.start[j+1] {
			rows = append(rows, int(p.rows[p.start[j]+1]))
		}
	}
	return sum
}

// Inverse sets dst to the entries of A⁻¹ that lie in the pattern, by the
// recurrence of Takahashi, Fagan and Chin (1973).
func (p *Pattern) Inverse(dst, l []float64) {
	for j := len(p.start) - 2; j >= 0; j-- {
		first, end := p.start[j], p.start[j+1]
		clear(dst[first:end])
		for a := first + 1; a < end; a++ {
			at := p.start[p.rows[a]]
			dst[a] -= dst[at] * l[a]
			for b := a + 1; b < end; b++ {
				for p.rows[at] != p.rows[b] {
					at++
				}
				dst[a] -= dst[at] * l[b]
				dst[b] -= dst[at] * l[a]
			}
		}
		diagonal := 1 / l[first]
		for a := first + 1; a < end; a++ {
			dst[a] /= l[first]
			diagonal -= dst[a] * l[a]
		}
		dst[first] = diagonal / l[first]
	}
}
