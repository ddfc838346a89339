// Package markov solves finite Markov chains and decision processes that are
// stored as sparse rows.
//
// A [Chain] is analysed by elimination without subtraction where its fill stays
// small, and by iteration where it does not. A [Process] is solved by modified
// policy iteration, and every answer is certified by one last Bellman update.
package markov

import (
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Rows holds probability distributions over states. Row i is To and Chance from
// End[i-1], or 0, to End[i]. No chance is 0, and no state is twice in a row.
type Rows struct {
	End    []int
	To     []int32
	Chance []float64

	// Rising promises that the states of each row are in rising order.
	Rising bool
}

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.End) }

// Row returns row i, which the caller must not change.
func (r *Rows) Row(i int) (to []int32, chance []float64) {
	first := 0
	if i > 0 {
		first = r.End[i-1]
	}
	return r.To[first:r.End[i]], r.Chance[first:r.End[i]]
}

// Append adds a copy of a row.
func (r *Rows) Append(to []int32, chance []float64) {
	r.To, r.Chance = append(r.To, to...), append(r.Chance, chance...)
	r.End = append(r.End, len(r.To))
}

// Join returns the rows of all the parts, in order, and empties the parts.
func Join(parts []Rows) Rows {
	rows, entries := 0, 0
	for i := range parts {
		rows, entries = rows+parts[i].Len(), entries+len(parts[i].To)
	}
	all := Rows{End: make([]int, 0, rows), To: make([]int32, 0, entries), Chance: make([]float64, 0, entries)}
	for i, part := range parts {
		for _, end := range part.End {
			all.End = append(all.End, len(all.To)+end)
		}
		all.To, all.Chance = append(all.To, part.To...), append(all.Chance, part.Chance...)
		parts[i] = Rows{}
	}
	return all
}

// expect sets dst[i] to the mean of v under row i.
func (r *Rows) expect(dst []float64, i int, v []float64) {
	to, chance := r.Row(i)
	if n := len(to); r.Rising && n >= 16 && int(to[n-1]-to[0]) == n-1 {
		dst[i] = floats.Dot(chance, v[to[0]:to[n-1]+1])
		return
	}
	chance = chance[:len(to)]
	var even, odd float64
	k := 1
	for ; k < len(to); k += 2 {
		even += chance[k-1] * v[to[k-1]]
		odd += chance[k] * v[to[k]]
	}
	if k == len(to) {
		even += chance[k-1] * v[to[k-1]]
	}
	dst[i] = even + odd
}

// A Tally adds up the chances of one row at a time.
type Tally struct {
	place  []int32 // of each state in to, from 1
	to     []int32
	chance []float64
}

// NewTally returns an empty Tally over the given number of states.
func NewTally(states int) *Tally { return &Tally{place: make([]int32, states)} }

// Add adds to the chance of a state.
func (t *Tally) Add(state int, chance float64) {
	if k := t.place[state]; k > 0 {
		t.chance[k-1] += chance
	} else if chance > 0 {
		t.to, t.chance = append(t.to, int32(state)), append(t.chance, chance)
		t.place[state] = int32(len(t.to))
	}
}

// Flush appends the row to r, scaled to sum to 1.
func (t *Tally) Flush(r *Rows) {
	sum := kernel.Sum(t.chance)
	for k, state := range t.to {
		t.place[state] = 0
		t.chance[k] /= sum
	}
	r.Append(t.to, t.chance)
	t.to, t.chance = t.to[:0], t.chance[:0]
}
