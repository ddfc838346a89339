package perron

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// mostFill is the most cells that sparse elimination may add to a matrix.
const mostFill = 20_000_000

// A plan is an order in which to eliminate stages, with the cells that are not
// 0 in the factors. Its rows and columns are positions in that order.
type plan struct {
	stage    []int32 // at each position
	position []int32 // of each stage
	start    []int   // row i has columns[start[i]:start[i+1]], ascending, without the diagonal
	upper    []int   // where the columns beyond the diagonal begin
	columns  []int32
	work     float64 // about the multiplications in one factorisation
}

// A lifeGraph is the life cycle as stages are removed from it. Removing a stage
// joins each stage that led to it to each that it led to. The lists keep
// removed stages, which the counts leave out.
type lifeGraph struct {
	row, column       [][]int32
	inRow, inColumn   []int32
	removed           []bool
	edges, everJoined int
	seen              []int32               // for each stage, the last row found to hold it
	hubs              map[[2]int32]struct{} // cells known to be joined, in columns too long to search twice
}

func (g *lifeGraph) join(i, j int32) {
	g.row[i], g.column[j] = append(g.row[i], j), append(g.column[j], i)
	g.inRow[i]++
	g.inColumn[j]++
	g.edges++
	g.everJoined++
}

// joinAll joins to row i those of the stages that it lacks.
func (g *lifeGraph) joinAll(i int32, stages []int32) {
	if row := g.row[i]; len(row) > hubSize && len(row) > g.searchCost(stages) {
		// A fecundity row is too long to read each time, but its columns are short.
		for _, j := range stages {
			if j != i && !g.joined(i, j) {
				g.join(i, j)
			}
		}
		return
	}
	seen := g.seen
	for _, j := range g.row[i] {
		seen[j] = i + 1
	}
	for _, j := range stages {
		if seen[j] != i+1 && j != i {
			g.join(i, j)
		}
	}
}

// hubSize is the length beyond which a list is not searched twice for one cell.
const hubSize = 2048

func (g *lifeGraph) searchCost(stages []int32) (cost int) {
	for _, j := range stages {
		cost += min(len(g.column[j]), hubSize)
	}
	return cost
}

func (g *lifeGraph) joined(i, j int32) bool {
	if len(g.column[j]) <= hubSize {
		return slices.Contains(g.column[j], i)
	}
	pair := [2]int32{i, j}
	if _, known := g.hubs[pair]; known {
		return true
	}
	g.hubs[pair] = struct{}{} // the caller joins them if they are not
	return slices.Contains(g.column[j], i)
}

func (g *lifeGraph) remaining(dst, stages []int32) []int32 {
	for _, s := range stages {
		if !g.removed[s] {
			dst = append(dst, s)
		}
	}
	return dst
}

func (g *lifeGraph) cost(k int32) int64 { return int64(g.inRow[k]) * int64(g.inColumn[k]) }

func newLifeGraph(a *storage.Matrix) *lifeGraph {
	n := a.Len()
	g := &lifeGraph{row: make([][]int32, n), column: make([][]int32, n), inRow: make([]int32, n),
		inColumn: make([]int32, n), removed: make([]bool, n), seen: make([]int32, n), hubs: map[[2]int32]struct{}{}}
	const room = 4
	lists := make([]int32, 2*room*n)
	for i := range n {
		g.row[i], g.column[i], lists = lists[:0:room], lists[room:room:2*room], lists[2*room:]
	}
	a.DoNonZero(func(i, j int, _ float64) {
		if i != j {
			g.join(int32(i), int32(j))
		}
	})
	return g
}

// newPlan orders the stages by Markowitz's rule, cheapest first, which leaves
// a band narrow and a fecundity row to the end. It returns nil if one
// factorisation would take more than budget multiplications.
func (w watch) newPlan(a *storage.Matrix, budget float64) *plan {
	n := a.Len()
	p := &plan{position: make([]int32, n), start: make([]int, n+1), upper: make([]int, n)}
	g := &lifeGraph{row: make([][]int32, n), removed: make([]bool, n)}
	if a.Cells() == nil {
		g = newLifeGraph(a)
		if p.stage, p.work = g.removeCheapest(w, budget); p.work > budget {
			return nil
		}
	}
	// What is left is treated as dense.
	sparse := len(p.stage)
	rest := float64(n - sparse)
	if p.work += rest * rest * rest / 3; p.work > budget {
		return nil
	}
	for s := n - 1; s >= 0; s-- {
		if !g.removed[s] {
			p.stage = append(p.stage, int32(s))
		}
	}
	for i, s := range p.stage {
		p.position[s] = int32(i)
	}
	p.columns = make([]int32, 0, g.everJoined+(n-sparse)*(n-sparse))
	for i, s := range p.stage {
		for _, t := range g.row[s] {
			if g.removed[s] || g.removed[t] {
				p.columns = append(p.columns, p.position[t])
			}
		}
		for j := sparse; i >= sparse && j < n; j++ {
			if j != i {
				p.columns = append(p.columns, int32(j))
			}
		}
		row := p.columns[p.start[i]:]
		slices.Sort(row)
		before, _ := slices.BinarySearch(row, int32(i))
		p.upper[i], p.start[i+1] = p.start[i]+before, len(p.columns)
	}
	return p
}

// removeCheapest removes stages until the rest are nearly all joined. It
// returns them in order, and the work that they take, which is infinite past the budget.
func (g *lifeGraph) removeCheapest(w watch, budget float64) (order []int32, work float64) {
	n := len(g.row)
	// Stages wait in buckets by cost, and are queued again when it changes.
	buckets, queued, cheapest := make([][]int32, 0, 64), make([]int32, n), 0
	queue := func(k int32) {
		c := int(2 * math.Sqrt(float64(g.cost(k))))
		if queued[k] == int32(c+1) {
			return
		}
		for len(buckets) <= c {
			buckets = append(buckets, nil)
		}
		buckets[c], queued[k], cheapest = append(buckets[c], k), int32(c+1), min(cheapest, c)
	}
	for k := range int32(n) {
		queue(k)
	}
	order = make([]int32, 0, n)
	limit := g.everJoined + mostFill
	var from, to []int32
	for rest := float64(n); 2*float64(g.edges) < rest*(rest-1); {
		bucket := buckets[cheapest]
		if len(bucket) == 0 {
			cheapest++
			continue
		}
		k := bucket[len(bucket)-1]
		buckets[cheapest] = bucket[:len(bucket)-1]
		if g.removed[k] || queued[k] != int32(cheapest+1) {
			continue
		}
		// The stages that remain seldom cost less, on average, than a quarter of the cheapest.
		if work += float64(g.cost(k)); work+rest*float64(g.cost(k))/4 > budget || g.everJoined > limit {
			return nil, math.Inf(1)
		}
		w.look()
		g.removed[k], order = true, append(order, k)
		rest--
		from, to = g.remaining(from[:0], g.row[k]), g.remaining(to[:0], g.column[k])
		g.edges -= len(from) + len(to)
		for _, i := range to {
			g.joinAll(i, from)
			g.inRow[i]--
		}
		for _, j := range from {
			g.inColumn[j]--
			queue(j)
		}
		for _, i := range to {
			queue(i)
		}
	}
	return order, work
}
