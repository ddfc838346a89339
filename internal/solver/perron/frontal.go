package perron

import (
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// frontal is the LU factorisation of σI − B by the multifrontal method (Duff and
// Reid 1983), in which all the work is on dense blocks. With P for a front's own
// block of σI − B, and R and C for the cells of B that lead from and to its
// border, it keeps P⁻¹, P⁻¹R and C. None of them has a negative cell.
type frontal struct {
	*dissection
	watch
	kept  []float64
	place []int32 // of each stage in the present front, counting from 1

	stack, block []float64 // what the open fronts pass up, and the present front
	short, long  []float64
}

func (w watch) newFrontal(d *dissection, n int) *frontal {
	widest := 0
	for _, f := range d.fronts {
		widest = max(widest, len(f.own)+len(f.border))
	}
	return &frontal{dissection: d, watch: w, kept: make([]float64, int(d.cells)), place: make([]int32, n),
		block: make([]float64, widest*widest), short: make([]float64, widest), long: make([]float64, widest)}
}

// split returns the three blocks of a front from the start of kept.
func (f *front) split(kept []float64) (inverse, from, to []float64) {
	k, b := len(f.own), len(f.border)
	return kept[:k*k], kept[k*k:][:k*b], kept[k*(k+b):][:k*b]
}

func (f *front) size() int { return len(f.own) * (len(f.own) + 2*len(f.border)) }

// factorise reports whether every pivot is positive, as it is for σ above λ.
func (m *frontal) factorise(b *storage.Matrix, sigma float64) bool {
	transposed := b.Transposed()
	var open []*front
	kept := m.kept
	m.stack = m.stack[:0]
	for at := range m.fronts {
		f := &m.fronts[at]
		m.look()
		k, width := len(f.own), len(f.own)+len(f.border)
		block := m.assemble(f, open[len(open)-f.children:], b, &transposed)
		open = append(open[:len(open)-f.children], f)
		inverse, from, to := f.split(kept)
		kept = kept[f.size():]
		for i := range k {
			copy(inverse[i*k:][:k], block[i*width:])
			copy(to[i*(width-k):][:width-k], block[i*width+k:]) // R, for the moment
		}
		if !invertShifted(inverse, k, sigma) {
			return false
		}
		clear(from)
		for i := range k {
			kernel.AddMulVecT(from[i*(width-k):][:width-k], to, inverse[i*k:][:k])
		}
		for i := range f.border {
			row := block[(k+i)*width:][:width]
			copy(to[i*k:][:k], row)
			kernel.AddMulVecT(row[k:], from, row[:k])
			m.stack = append(m.stack, row[k:]...)
		}
	}
	return true
}

// assemble returns the cells of B in a front's own rows and columns, plus the
// paths through its children, which it takes off the stack.
func (m *frontal) assemble(f *front, children []*front, b, transposed *storage.Matrix) []float64 {
	k, width := len(f.own), len(f.own)+len(f.border)
	block := m.block[:width*width]
	clear(block)
	for i, s := range f.own {
		m.place[s] = int32(i + 1)
	}
	for i, s := range f.border {
		m.place[s] = int32(k + i + 1)
	}
	for i, s := range f.own {
		columns, values := b.Row(int(s))
		for p, j := range columns {
			if j := int(m.place[j]); j > 0 {
				block[i*width+j-1] = values[p]
			}
		}
		rows, values := transposed.Row(int(s))
		for p, j := range rows {
			if j := int(m.place[j]); j > k {
				block[(j-1)*width+i] = values[p]
			}
		}
	}
	for c := len(children) - 1; c >= 0; c-- {
		border := children[c].border
		paths := m.stack[len(m.stack)-len(border)*len(border):]
		m.stack = m.stack[:len(m.stack)-len(paths)]
		for i, s := range border {
			row := block[int(m.place[s]-1)*width:][:width]
			for j, x := range paths[i*len(border):][:len(border)] {
				row[m.place[border[j]]-1] += x
			}
		}
	}
	for _, s := range f.own {
		m.place[s] = 0 // the border's places can stay, since each is set again before it is read
	}
	return block
}

// invertShifted overwrites the k by k matrix a with (σI − a)⁻¹, one row and
// column at a time, and reports whether every pivot is positive.
func invertShifted(a []float64, k int, sigma float64) bool {
	for p := range k {
		pivotRow := a[p*k:][:k]
		pivot := sigma - pivotRow[p]
		if !(pivot > 0) {
			return false
		}
		pivotRow[p] = 1
		for j := range pivotRow {
			pivotRow[j] /= pivot
		}
		for i := range k {
			if row := a[i*k:][:k]; i != p && row[p] != 0 {
				weight := row[p]
				row[p] = 0
				floats.AddScaled(row, weight, pivotRow)
			}
		}
	}
	return true
}

// solve overwrites x with (σI − B)⁻¹ x.
func (m *frontal) solve(x []float64) {
	m.look()
	kept := m.kept
	for at := range m.fronts {
		f := &m.fronts[at]
		inverse, _, to := f.split(kept)
		kept = kept[f.size():]
		own := m.short[:len(f.own)]
		kernel.MulVec(own, inverse, gather(m.long, x, f.own))
		for i, s := range f.own {
			x[s] = own[i]
		}
		kernel.MulVec(m.long[:len(f.border)], to, own)
		for i, s := range f.border {
			x[s] += m.long[i]
		}
	}
	end := len(m.kept)
	for at := len(m.fronts) - 1; at >= 0; at-- {
		f := &m.fronts[at]
		end -= f.size()
		_, from, _ := f.split(m.kept[end:])
		kernel.MulVec(m.short[:len(f.own)], from, gather(m.long, x, f.border))
		for i, s := range f.own {
			x[s] += m.short[i]
		}
	}
}

func gather(dst, x []float64, stages []int32) []float64 {
	for i, s := range stages {
		dst[i] = x[s]
	}
	return dst[:len(stages)]
}
