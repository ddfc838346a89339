package markov

import (
	"container/heap"
	"context"
	"slices"
)

type link struct {
	state  int32
	chance float64
}

// factors is a chain whose states have been removed one by one, as Grassmann,
// Taksar and Heyman (1985) do. A pivot is the sum of the ways out of a state, never
// 1 less the chance of staying, so a chain that mixes slowly loses no digits.
type factors struct {
	order  []int32
	pivot  []float64 // 0 for the last state of a closed class
	onward [][]link  // to the states that remained
	inward [][]link  // from them, over the pivot
}

type candidate struct {
	fill  int64
	state int32
}

type candidates []candidate

func (h candidates) Len() int           { return len(h) }
func (h candidates) Less(i, j int) bool { return h[i].fill < h[j].fill }
func (h candidates) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *candidates) Push(any)          {} // states only leave
func (h *candidates) Pop() any          { *h = (*h)[:len(*h)-1]; return nil }

// eliminate factors I - factor P on the states that are not stopped, least fill
// first. It returns nil if that takes more than budget operations or too much
// memory, or if ctx is done.
func (c *Chain) eliminate(ctx context.Context, factor float64, stopped []bool, budget int64) *factors {
	n, entries := c.Len(), c.entries()
	if int64(entries)*int64(entries/n) > 4*budget {
		return nil
	}
	f := &factors{pivot: make([]float64, n), onward: make([][]link, n), inward: make([][]link, n)}
	exit, from, sources := make([]float64, n), make([][]int32, n), make([]int32, n)
	var queue candidates
	for i := range int32(n) {
		if stopped != nil && stopped[i] {
			continue
		}
		to, chance := c.row(int(i))
		exit[i], f.onward[i] = 1-factor, make([]link, 0, len(to))
		for k, j := range to {
			if stopped != nil && stopped[j] {
				exit[i] += factor * chance[k]
			} else if j != i {
				f.onward[i], from[j] = append(f.onward[i], link{j, factor * chance[k]}), append(from[j], i)
				sources[j]++
			}
		}
		queue = append(queue, candidate{state: i})
	}
	fill := func(i int32) int64 { return int64(sources[i]) * int64(len(f.onward[i])) }
	for k := range queue {
		queue[k].fill = fill(queue[k].state)
	}
	heap.Init(&queue)
	room := 4*entries + 1<<23
	gone, place := make([]bool, n), make([]int32, n)
	for len(queue) > 0 {
		k := queue[0].state
		if now := fill(k); now > queue[0].fill {
			queue[0].fill = now
			heap.Fix(&queue, 0)
			continue
		}
		heap.Pop(&queue)
		gone[k], f.order, f.pivot[k] = true, append(f.order, k), exit[k]
		for _, l := range f.onward[k] {
			f.pivot[k] += l.chance
			sources[l.state]--
		}
		for _, i := range from[k] {
			if gone[i] {
				continue
			}
			row := f.onward[i]
			at := slices.IndexFunc(row, func(l link) bool { return l.state == k })
			into := row[at].chance
			row[at], row = row[len(row)-1], row[:len(row)-1]
			if f.pivot[k] == 0 { // k is never left, so to reach it is to leave the rest
				exit[i] += into
				f.onward[i] = row
				continue
			}
			f.inward[k] = append(f.inward[k], link{i, into / f.pivot[k]})
			exit[i] += into * (exit[k] / f.pivot[k])
			for at, l := range row {
				place[l.state] = int32(at + 1)
			}
			for _, l := range f.onward[k] {
				if chance := into * (l.chance / f.pivot[k]); place[l.state] > 0 {
					row[place[l.state]-1].chance += chance
				} else if l.state != i {
					row, from[l.state] = append(row, link{l.state, chance}), append(from[l.state], i)
					sources[l.state]++
					room--
				}
			}
			for _, l := range row {
				place[l.state] = 0
			}
			f.onward[i] = row
			budget -= int64(len(row) + len(f.onward[k]))
		}
		if from[k] = nil; budget < 0 || room < 0 || ctx.Err() != nil {
			return nil
		}
	}
	return f
}

// roots returns the last state of each closed class.
func (f *factors) roots() (roots []int32) {
	for _, k := range f.order {
		if f.pivot[k] == 0 {
			roots = append(roots, k)
		}
	}
	return roots
}

// right solves x = b + Q x, with 0 in the stopped states. There must be no roots.
func (f *factors) right(b []float64) []float64 {
	x := make([]float64, len(b))
	for _, k := range f.order {
		x[k] += b[k]
		for _, l := range f.inward[k] {
			x[l.state] += l.chance * x[k]
		}
	}
	for _, k := range slices.Backward(f.order) {
		for _, l := range f.onward[k] {
			x[k] += l.chance * x[l.state]
		}
		x[k] /= f.pivot[k]
	}
	return x
}

// left solves y = start + y Q: the expected visits to each state before a stop.
func (f *factors) left(start []float64) []float64 {
	y := make([]float64, len(start))
	for _, k := range f.order {
		y[k] = (y[k] + start[k]) / f.pivot[k]
		for _, l := range f.onward[k] {
			y[l.state] += y[k] * l.chance
		}
	}
	for _, k := range slices.Backward(f.order) {
		for _, l := range f.inward[k] {
			y[k] += l.chance * y[l.state]
		}
	}
	return y
}

// steady returns a stationary measure of every closed class, each on its own scale.
func (f *factors) steady(class []int32) []float64 {
	const large = 1e100
	y := make([]float64, len(class))
	for _, k := range slices.Backward(f.order) {
		if f.pivot[k] == 0 {
			y[k] = 1
		}
		for _, l := range f.inward[k] {
			y[k] += l.chance * y[l.state]
		}
		if scale := y[k]; scale > large {
			for i := range y {
				if class[i] == class[k] {
					y[i] /= scale
				}
			}
		}
	}
	return y
}
