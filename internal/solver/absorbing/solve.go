package absorbing

import (
	"container/heap"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
)

// pending is a heap of the columns of a row that await elimination.
type pending []int

func (p *pending) Len() int           { return len(*p) }
func (p *pending) Less(i, j int) bool { return (*p)[i] < (*p)[j] }
func (p *pending) Swap(i, j int)      { (*p)[i], (*p)[j] = (*p)[j], (*p)[i] }
func (p *pending) Push(x any)         { *p = append(*p, x.(int)) }

func (p *pending) Pop() any {
	last := (*p)[len(*p)-1]
	*p = (*p)[:len(*p)-1]
	return last
}

// factorise works on cells or, if they are nil, on the chain's rows. It leaves no factors
// if those of a large chain would cost far more than its links.
func (c *Chain) factorise(cells []float64, links int) error {
	if cells != nil {
		return c.factoriseDense(cells)
	}
	n, room, effort := len(c.states), 2e6+20*float64(links), 2e8+1000*float64(links)
	if n > fewStates && n <= mostDense {
		effort = min(effort, float64(n)*float64(n)*float64(n)/100+10*float64(links)) // about the time of dense elimination
	}
	if err := c.factoriseSparse(room, effort); err != nil || c.pivots != nil || n > mostDense {
		return err
	}
	cells = make([]float64, n*n)
	for i, row := range c.rows {
		for _, t := range row {
			cells[i*n+t.at] += t.value
		}
	}
	return c.factoriseDense(cells)
}

// factoriseSparse eliminates row by row. It gives up past room cells or effort products.
func (c *Chain) factoriseSparse(room, effort float64) error {
	n := len(c.states)
	lower, upper, pivots := make([][]term, n), make([][]term, n), make([]float64, n)
	work, inRow := make([]float64, n), make([]int, n)
	var left pending
	var right []int
	for i, row := range c.rows {
		if err := check.Stopped(c.ctx); err != nil {
			return err
		}
		add := func(terms []term, scale float64) {
			for _, t := range terms {
				if inRow[t.at] <= i {
					inRow[t.at], work[t.at] = i+1, 0
					if t.at < i {
						heap.Push(&left, t.at)
					} else {
						right = append(right, t.at)
					}
				}
				work[t.at] += scale * t.value
			}
			effort -= float64(len(terms))
		}
		inRow[i], work[i], right = i+1, 0, right[:0]
		add(row, 1)
		for len(left) > 0 {
			k := heap.Pop(&left).(int)
			lower[i] = append(lower[i], term{k, work[k] / pivots[k]})
			add(upper[k], work[k]/pivots[k])
		}
		if pivots[i] = c.exits[i] - work[i]; !(pivots[i] > 0) {
			return &DivergenceError{c.states[i]}
		}
		upper[i] = make([]term, len(right))
		for k, j := range right {
			upper[i][k] = term{j, work[j]}
		}
		if room -= float64(len(lower[i]) + len(right)); room < 0 || effort < 0 {
			return nil
		}
	}
	c.lower, c.upper, c.pivots = lower, upper, pivots
	return nil
}

func dot(terms []term, x []float64) (sum float64) {
	for _, t := range terms {
		sum += t.value * x[t.at]
	}
	return sum
}

// substitute overwrites x with N x.
func (c *Chain) substitute(x []float64) {
	if c.dense != nil {
		c.substituteDense(x)
		return
	}
	for i, row := range c.lower {
		x[i] += dot(row, x)
	}
	for i, row := range slices.Backward(c.upper) {
		x[i] = (x[i] + dot(row, x)) / c.pivots[i]
	}
}

// sumSeries overwrites x with N x by Gauss-Seidel sweeps, which rise to it.
func (c *Chain) sumSeries(x []float64) error {
	b, cost := slices.Clone(x), len(x)
	for _, row := range c.rows {
		cost += len(row)
	}
	for range 200 + 2_000_000_000/cost {
		if err := check.Stopped(c.ctx); err != nil {
			return err
		}
		settled := true
		for i, row := range c.rows {
			next := (b[i] + dot(row, x)) / c.exits[i]
			if next > 1e300 {
				return &DivergenceError{c.states[i]}
			}
			settled = settled && next <= x[i]*(1+1e-15)
			x[i] = next
		}
		if settled {
			return nil
		}
	}
	return ErrSlow
}
