package perron

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// A front is one node of a nested dissection: stages whose removal parts those
// of its children from each other.
type front struct {
	own      []int32 // the stages eliminated here
	border   []int32 // the later stages that they, or the children's, touch
	children int     // how many of the fronts still open are its own
}

// A dissection lists fronts with the children first. It treats every move as
// two-way, so it serves a matrix and its transpose.
type dissection struct {
	fronts      []front
	work, cells float64 // the multiplications in a factorisation, and its size
}

const (
	// leafSize is the most stages that are not worth parting.
	leafSize = 12

	// Even cuts visit each stage twice for each halving. After mostSearches
	// visits the cuts are too uneven to be of use.
	mostSearches = 100
)

// A dissector cuts a life cycle along the levels of a breadth-first search
// (George 1973; George and Liu 1978), which suits patches laid out in space.
type dissector struct {
	dissection
	watch
	both    storage.Matrix // A + Aᵀ
	budget  float64
	visit   []int32 // the last search to reach each stage; later once it is in a front
	level   []int32
	marked  []int32
	queue   []int32
	counter int32

	searched int // stages visited so far
}

const later = math.MaxInt32

// dissect returns nil if a factorisation would take more than budget multiplications.
func (w watch) dissect(a, transposed *storage.Matrix, budget float64) *dissection {
	n := a.Len()
	d := &dissector{watch: w, both: storage.Sum([]storage.Matrix{*a, *transposed}), budget: budget,
		visit: make([]int32, n), level: make([]int32, n), marked: make([]int32, n)}
	if d.both.Cells() != nil {
		return nil
	}
	// A stage that touches very many, as a seed bank does, would be on every
	// short path. Such hubs go last.
	var hubs, rest []int32
	for i := range int32(n) {
		if len(d.neighbours(i)) > 10*(d.both.NonZero()/n)+20 {
			hubs, d.visit[i] = append(hubs, i), later
		} else {
			rest = append(rest, i)
		}
	}
	if d.close(hubs, d.parts(rest), nil); d.work > budget {
		return nil
	}
	return &d.dissection
}

func (d *dissector) neighbours(i int32) []int32 {
	columns, _ := d.both.Row(int(i))
	return columns
}

// search lists the stages that can be reached from one, nearest first. The
// list lasts until the next search.
func (d *dissector) search(from int32) []int32 {
	d.look()
	d.counter++
	queue := append(d.queue[:0], from)
	d.visit[from], d.level[from] = d.counter, 0
	for k := 0; k < len(queue); k++ {
		for _, j := range d.neighbours(queue[k]) {
			if d.visit[j] < d.counter {
				d.visit[j], d.level[j], queue = d.counter, d.level[queue[k]]+1, append(queue, j)
			}
		}
	}
	d.queue = queue
	if d.searched += len(queue); d.searched > mostSearches*len(d.visit) {
		d.work = math.Inf(1)
	}
	return queue
}

// parts dissects each connected part of the stages, and returns their borders.
func (d *dissector) parts(stages []int32) (borders [][]int32) {
	before := d.counter
	for _, s := range stages {
		if d.visit[s] <= before && d.work <= d.budget {
			part := d.search(s)
			if len(part) > leafSize {
				part = d.search(part[len(part)-1]) // from one end, so that the levels are narrow
			}
			part = slices.Clone(part)
			own := d.separator(part)
			if size := float64(len(own)); size*size*size > d.budget/2 {
				d.work = math.Inf(1) // its children's fronts cost more again
				return nil
			}
			for _, i := range own {
				d.visit[i] = later
			}
			borders = append(borders, d.close(own, d.parts(part), part))
		}
	}
	return borders
}

// separator returns the level that is narrowest for the balance of its two sides.
func (d *dissector) separator(part []int32) []int32 {
	best, least := part, math.Inf(1)
	for from, to := 0, 0; len(part) > leafSize && from < len(part); from = to {
		for to < len(part) && d.level[part[to]] == d.level[part[from]] {
			to++
		}
		cost := float64(to-from) / (float64(from) * float64(len(part)-to))
		if 10*from < len(part) && 10*to < len(part) || 10*from > 9*len(part) {
			cost *= float64(len(part)) // peeling a few stages at a time would take for ever
		}
		if cost < least {
			best, least = part[from:to], cost
		}
	}
	return slices.Clone(best)
}

// close adds the front that finishes a part, and returns its border.
func (d *dissector) close(own []int32, children [][]int32, part []int32) (border []int32) {
	d.counter++
	for _, i := range slices.Concat(own, part) {
		d.marked[i] = d.counter
	}
	add := func(stages []int32) {
		for _, j := range stages {
			if d.marked[j] != d.counter && part != nil {
				d.marked[j], border = d.counter, append(border, j)
			}
		}
	}
	for _, stages := range children {
		add(stages)
	}
	for _, i := range own {
		add(d.neighbours(i))
	}
	k, b := float64(len(own)), float64(len(border))
	d.work += k*k*k/3 + k*k*b + k*b*b + 4*b*b
	d.cells += k * (k + 2*b)
	d.fronts = append(d.fronts, front{own, border, len(children)})
	return border
}
