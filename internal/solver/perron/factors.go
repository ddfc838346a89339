package perron

import "github.com/offtake-go/offtake/internal/solver/storage"

// factors is the LU factorisation of σI − A in wide numbers. For σ above the
// spectral radius, and only then, every pivot is positive. The other cells of
// the factors all have one sign, so their sizes are stored and only the pivots
// need a subtraction.
type factors struct {
	*plan
	watch
	a      *storage.Matrix
	cells  []wide
	pivots []wide
	row    []wide // all 0 between calls

	// Most terms fit a float64, and are gathered in one, which is far quicker.
	plainRow []float64 // all 0 between calls
	isPlain  []bool    // whether a row's cells beyond the diagonal all fit
}

func (w watch) newFactors(a *storage.Matrix, p *plan) *factors {
	n := a.Len()
	return &factors{p, w, a, make([]wide, len(p.columns)), make([]wide, n), make([]wide, n), make([]float64, n), make([]bool, n)}
}

// factorise returns -1, or the first stage whose pivot is not positive.
func (f *factors) factorise(sigma float64) int {
	row, plain, scale := f.row, f.plainRow, widen(sigma)
	take := func(j int32) wide {
		x := row[j].plus(widen(plain[j]))
		row[j], plain[j] = wide{}, 0
		return x
	}
	for i, stage := range f.stage {
		f.look()
		f.a.DoRowNonZero(int(stage), func(_, j int, v float64) { row[f.position[j]] = widen(v) })
		own := (sigma - take(int32(i)).float()) / sigma
		var loops sum
		for p := f.start[i]; p < f.upper[i]; p++ {
			k := f.columns[p]
			weight := take(k).over(f.pivots[k])
			if f.cells[p] = weight; weight.m == 0 {
				continue
			}
			columns := f.columns[f.upper[k]:f.start[k+1]]
			cells := f.cells[f.upper[k]:][:len(columns)]
			if weight.e == 0 && f.isPlain[k] {
				for q, j := range columns {
					plain[j] += weight.m * cells[q].m
				}
			} else {
				for q, j := range columns {
					row[j] = row[j].plus(weight.times(cells[q]))
				}
			}
			loops.add(take(int32(i)).over(scale).float())
		}
		f.isPlain[i] = true
		for p := f.upper[i]; p < f.start[i+1]; p++ {
			if f.cells[p] = take(f.columns[p]); f.cells[p].e != 0 && f.cells[p].m != 0 {
				f.isPlain[i] = false
			}
		}
		if !(own > loops.total) {
			return int(stage)
		}
		f.pivots[i] = widen(own - loops.total).times(scale)
	}
	return -1
}

// solve overwrites x with (σI − A)⁻¹ x.
func (f *factors) solve(x []wide) {
	f.look()
	z := f.row
	gather := func(total wide, from, to int) wide {
		for p := from; p < to; p++ {
			total = total.plus(f.cells[p].times(z[f.columns[p]]))
		}
		return total
	}
	for i, stage := range f.stage {
		z[i] = gather(x[stage], f.start[i], f.upper[i])
	}
	for i := len(z) - 1; i >= 0; i-- {
		z[i] = gather(z[i], f.upper[i], f.start[i+1]).over(f.pivots[i])
		x[f.stage[i]] = z[i]
	}
	clear(z)
}

// solveTransposed overwrites x with (σI − Aᵀ)⁻¹ x.
func (f *factors) solveTransposed(x []wide) {
	f.look()
	z := f.row
	scatter := func(weight wide, from, to int) {
		for p := from; p < to; p++ {
			z[f.columns[p]] = z[f.columns[p]].plus(f.cells[p].times(weight))
		}
	}
	for i, stage := range f.stage {
		z[i] = z[i].plus(x[stage]).over(f.pivots[i])
		scatter(z[i], f.upper[i], f.start[i+1])
	}
	for i := len(z) - 1; i >= 0; i-- {
		scatter(z[i], f.start[i], f.upper[i])
		x[f.stage[i]] = z[i]
	}
	clear(z)
}
