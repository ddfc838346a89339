package perron

import (
	"math"
	"math/bits"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// Blocks returns the strongly connected blocks of the life cycle, each in order
// of stage. Individuals move only within a block or to a later one.
func Blocks(a *storage.Matrix) [][]int {
	// Tarjan's algorithm, with its own stack. A row lists the stages that lead
	// to it, so a block is completed after all that feed it.
	n := a.Len()
	type frame struct{ stage, next, number int32 }
	const placed = math.MaxInt32
	var (
		low     = make([]int32, n) // 0 until visited
		members = make([]int, 0, n)
		open    []int
		path    []frame
		blocks  [][]int
		visited int32
	)
	visit := func(stage int) {
		visited++
		low[stage] = visited
		open, path = append(open, stage), append(path, frame{int32(stage), 0, visited})
	}
	for first := range n {
		if low[first] == 0 {
			visit(first)
		}
	descend:
		for len(path) > 0 {
			top := &path[len(path)-1]
			i := int(top.stage)
			columns, values := a.Row(i)
			for k := int(top.next); k < len(values); k++ {
				j := k
				if columns != nil {
					j = int(columns[k])
				}
				if values[k] == 0 {
					continue
				}
				if low[j] == 0 {
					top.next = int32(k)
					visit(j)
					continue descend
				}
				low[i] = min(low[i], low[j])
			}
			if low[i] == top.number {
				from := len(members)
				for stage := -1; stage != i; {
					stage, open = open[len(open)-1], open[:len(open)-1]
					low[stage], members = placed, append(members, stage)
				}
				block := slices.Clip(members[from:])
				slices.Sort(block)
				blocks = append(blocks, block)
			}
			path = path[:len(path)-1]
		}
	}
	return blocks
}

// surelyIrreducible is a quick test for the usual matrix. It may miss an
// irreducible one, which Blocks then finds.
func surelyIrreducible(a *storage.Matrix) bool {
	n, cells := a.Len(), a.Cells()
	if cells == nil {
		return false
	}
	if a.NonZero() == len(cells) {
		return true
	}
	if n > 64 {
		// Every stage leads to the next, and to some earlier one.
		for i := 1; i < n; i++ {
			if cells[i*n+i-1] == 0 || cells[i*n+i-n] == 0 && cells[i] == 0 {
				return false
			}
		}
		return true
	}
	var sources [64]uint64
	for i := range n {
		var mask uint64
		row := cells[i*n:][:n]
		for j := len(row) - 1; j >= 0; j-- {
			x := math.Float64bits(row[j]) << 1
			mask = mask<<1 | (x|-x)>>63
		}
		sources[i] = mask
	}
	all, leads := ^uint64(0)>>(64-n), uint64(1)
	for done := uint64(0); done != leads && leads != all; {
		i := bits.TrailingZeros64(leads &^ done)
		done, leads = done|1<<i, leads|sources[i&63]
	}
	reached := uint64(1)
	for before := uint64(0); before != reached && reached != all; {
		before = reached
		for i, mask := range sources[:n] {
			if mask&reached != 0 {
				reached |= 1 << i
			}
		}
	}
	return leads&reached == all
}

// Period returns the greatest common divisor of the lengths of the loops of an
// irreducible matrix, or 0 if it has no loop.
func Period(a *storage.Matrix) int {
	level, queue, period := make([]int, a.Len()), make([]int, 1, a.Len()), 0
	level[0] = 1
	for k := 0; k < len(queue) && period != 1; k++ {
		a.DoRowNonZero(queue[k], func(i, j int, _ float64) {
			if level[j] == 0 {
				level[j], queue = level[i]+1, append(queue, j)
			}
			for lag := level[i] + 1 - level[j]; lag != 0; {
				period, lag = lag, period%lag
			}
		})
	}
	return period
}
