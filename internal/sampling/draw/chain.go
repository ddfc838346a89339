package draw

import (
	"math"
	"math/bits"
)

// A Chain draws the states of a Markov chain in constant time, from one alias
// table (Walker 1977) for each state.
type Chain struct {
	cells  []aliasCell
	states uint64
	stride uint64 // between the tables of successive states; 0 if they share one
	start  uint64 // offset of the table for the first state
}

// An aliasCell yields its own state for a draw under cut, and otherwise alias.
type aliasCell struct{ cut, alias uint64 }

// NewChain returns the chain that starts in state j with chance first[j], and
// moves from i to j with chance rows[i][j]. With no rows, every state is drawn
// as the first is.
func NewChain(first []float64, rows [][]float64) *Chain {
	c := &Chain{states: uint64(len(first))}
	for _, row := range rows {
		c.cells, c.stride = append(c.cells, aliasTable(row)...), c.states
	}
	c.start = uint64(len(c.cells))
	c.cells = append(c.cells, aliasTable(first)...)
	return c
}

func aliasTable(chances []float64) []aliasCell {
	cells, mass := make([]aliasCell, len(chances)), make([]float64, len(chances))
	var total float64
	for _, p := range chances {
		total += p
	}
	var light, heavy []int
	for j, p := range chances {
		cells[j].alias, mass[j] = uint64(j), p/total*float64(len(chances))
		if mass[j] < 1 {
			light = append(light, j)
		} else {
			heavy = append(heavy, j)
		}
	}
	for len(light) > 0 && len(heavy) > 0 {
		l, h := light[0], heavy[0]
		light = light[1:]
		cells[l] = aliasCell{uint64(math.Ldexp(mass[l], 64)), uint64(h)}
		if mass[h] = (mass[h] - 1) + mass[l]; mass[h] < 1 {
			light, heavy = append(light, h), heavy[1:]
		}
	}
	return cells
}

// A Walk is one path through a Chain. It carries its own SplitMix64 generator,
// which is cheap enough to keep pace with vector kernels.
type Walk struct{ counter, table uint64 }

// Start returns the walk that key decides.
func (c *Chain) Start(key uint64) Walk { return Walk{key, c.start} }

// Next returns the next state of w.
func (c *Chain) Next(w *Walk) int {
	var state [1]uint32
	walk := [1]Walk{*w}
	c.Advance(state[:], walk[:])
	*w = walk[0]
	return int(state[0])
}

// Advance sets states[i] to the next state of walks[i].
func (c *Chain) Advance(states []uint32, walks []Walk) {
	cells, n, stride := c.cells, c.states, c.stride
	states = states[:len(walks)]
	for i := range walks {
		w := &walks[i]
		w.counter += golden
		state, rest := bits.Mul64(mix(w.counter), n)
		cell := cells[w.table+state]
		// The borrow selects without a branch, which would be unpredictable.
		_, under := bits.Sub64(rest, cell.cut, 0)
		state = cell.alias ^ (cell.alias^state)&-under
		w.table, states[i] = state*stride, uint32(state)
	}
}
