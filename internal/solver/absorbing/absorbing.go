// Package absorbing applies the fundamental matrix N = (I - U)^-1 of an absorbing
// chain to vectors, without forming N. A sparse U with little fill stays sparse.
//
// The series I + U + U² + ... converges exactly when I - U is a non-singular
// M-matrix, which is when elimination without pivoting meets only positive
// pivots. The factorisation is therefore also the test of divergence, and a
// solve adds only terms of one sign.
package absorbing

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
)

// A Link is the entry of U in row To and column From. Links for one cell add up.
type Link struct {
	To, From int
	Value    float64
}

// A DivergenceError names a state in which the expected time is infinite.
type DivergenceError struct{ State int }

func (e *DivergenceError) Error() string {
	return fmt.Sprintf("the time spent in state %d is infinite", e.State)
}

// ErrSlow is a chain too tangled to factorise and too long-lived to sum.
var ErrSlow = errors.New("the series for the fundamental matrix converges too slowly")

// A Chain is U restricted to some of its states.
type Chain struct {
	ctx    context.Context // may be nil
	size   int
	states []int    // the state at each position
	rows   [][]term // U by position, without its diagonal
	exits  []float64

	// I - U = (I - lower)(pivots - upper). They are nil if they would be too large.
	lower, upper [][]term
	dense        []float64 // both of them, row by row, in place of those two
	pivots       []float64
}

type term struct {
	at    int
	value float64
}

// Between reports which of n states lie on a path along links from a state
// where start is positive to one where end is. A nil end is every state.
func Between(n int, links []Link, start, end []float64) []bool {
	on := reach(neighbours(n, links, func(l Link) (int, int) { return l.From, l.To }), start)
	if end != nil {
		for i, leads := range reach(neighbours(n, links, func(l Link) (int, int) { return l.To, l.From }), end) {
			on[i] = on[i] && leads
		}
	}
	return on
}

// neighbours lists for each state those that it leads to, with links read as way says.
func neighbours(n int, links []Link, way func(Link) (from, to int)) [][]int {
	next, counts, room := make([][]int, n), make([]int, n), make([]int, len(links))
	for _, l := range links {
		from, _ := way(l)
		counts[from]++
	}
	for i, count := range counts {
		next[i], room = room[:0:count], room[count:]
	}
	for _, l := range links {
		from, to := way(l)
		next[from] = append(next[from], to)
	}
	return next
}

func reach(next [][]int, start []float64) []bool {
	seen := make([]bool, len(next))
	var queue []int
	for i, x := range start {
		if x > 0 {
			queue = spread(next, seen, queue[:0], i)
		}
	}
	return seen
}

// spread appends to queue the unseen states that first leads to, nearest first.
func spread(next [][]int, seen []bool, queue []int, first int) []int {
	if seen[first] {
		return queue
	}
	seen[first] = true
	k := len(queue)
	for queue = append(queue, first); k < len(queue); k++ {
		for _, j := range next[queue[k]] {
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	return queue
}

// order lists the kept states so that elimination fills in little: breadth
// first, as Cuthill and McKee do, with the few that link to very many last.
func order(keep []bool, links []Link) []int {
	joined := make([][]int, len(keep))
	for _, l := range links {
		if keep[l.To] && keep[l.From] {
			joined[l.From], joined[l.To] = append(joined[l.From], l.To), append(joined[l.To], l.From)
		}
	}
	var states, hubs []int
	seen := make([]bool, len(keep))
	for i, kept := range keep {
		seen[i] = !kept
		if len(joined[i]) > 20*(1+len(links)/len(keep)) {
			seen[i], hubs = true, append(hubs, i)
		}
	}
	for i := range keep {
		states = spread(joined, seen, states, i)
	}
	slices.Reverse(states)
	return append(states, hubs...)
}

// longest is the mean age, in steps, beyond which the chance of leaving the
// chain is lost in the rounding of U's entries.
const longest = 1e13

// New returns the chain on the kept states, or a *DivergenceError. Its work stops
// with the error of ctx, which may be nil.
func New(ctx context.Context, links []Link, keep []bool) (*Chain, error) {
	c := &Chain{ctx: ctx, size: len(keep)}
	var cells []float64
	if crowded(links, keep) {
		c.states = order(keep, nil)
		cells = make([]float64, len(c.states)*len(c.states))
	} else {
		c.states = order(keep, links)
	}
	n := len(c.states)
	position, ones := make([]int, c.size), make([]float64, c.size)
	c.rows, c.exits = make([][]term, n), make([]float64, n)
	for k, state := range c.states {
		position[state], ones[state], c.exits[k] = k, 1, 1
	}
	for _, l := range links {
		switch i := position[l.To]; {
		case !keep[l.To] || !keep[l.From]:
		case l.To == l.From:
			c.exits[i] -= l.Value
		case cells != nil:
			cells[i*n+position[l.From]] += l.Value
		default:
			c.rows[i] = append(c.rows[i], term{position[l.From], l.Value})
		}
	}
	for state, kept := range keep {
		if kept && c.exits[position[state]] <= 0 {
			return nil, &DivergenceError{state}
		}
	}
	if err := c.factorise(cells, len(links)); err != nil {
		return nil, err
	}

	// Survival that sums to 1 but for rounding leaves a tiny positive pivot.
	moments, err := c.Powers(ones, 2)
	if err != nil {
		return nil, err
	}
	for _, state := range c.states {
		if moments[1][state] > longest*moments[0][state] {
			if c.pivots != nil {
				state = c.states[slices.Index(c.pivots, slices.Min(c.pivots))]
			}
			return nil, &DivergenceError{state}
		}
	}
	return c, nil
}

// Factorised reports whether the chain has factors, and does not sum a series.
func (c *Chain) Factorised() bool { return c.pivots != nil }

// Powers returns N b, N² b and so on to the given power. Only a factorised chain takes
// a b with negative elements. States that were not kept count as 0.
func (c *Chain) Powers(b []float64, power int) ([][]float64, error) {
	x := make([]float64, len(c.states))
	for k, state := range c.states {
		x[k] = b[state]
	}
	all := make([][]float64, power)
	for p := range all {
		if err := check.Stopped(c.ctx); err != nil {
			return nil, err
		}
		if c.pivots != nil {
			c.substitute(x)
		} else if err := c.sumSeries(x); err != nil {
			return nil, err
		}
		all[p] = make([]float64, c.size)
		for k, state := range c.states {
			if !(x[k] <= math.MaxFloat64) {
				return nil, &DivergenceError{state}
			}
			all[p][state] = x[k]
		}
	}
	return all, nil
}
