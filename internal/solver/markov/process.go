package markov

import (
	"context"
	"math"
)

// A Process is a finite decision problem. Each state has a menu of actions, and
// each action a reward and a row. States may share a menu and actions a row, as
// all harvests do that leave the same stock.
type Process struct {
	Menus  []Menu
	Reward []float64
	Row    []int32
	Rows   Rows
}

// A Menu is the actions First to End-1, whose rows are counted from Base.
type Menu struct{ First, End, Base int32 }

// Chain returns the chain and the rewards of one action in each state.
func (p *Process) Chain(actions []int32) (*Chain, []float64) {
	c, reward := &Chain{Rows: &p.Rows, Of: make([]int32, len(actions))}, make([]float64, len(actions))
	p.choose(c, reward, actions)
	return c, reward
}

func (p *Process) choose(c *Chain, reward []float64, actions []int32) {
	for i, a := range actions {
		c.Of[i], reward[i] = p.Menus[i].Base+p.Row[a], p.Reward[a]
	}
}

// Settings say what to maximise, and how.
type Settings struct {
	Factor    float64 // 1 for the long-run mean, or a plain sum over a horizon
	Horizon   int
	Tolerance float64
	Workers   int // at least 1

	// Values are the terminal values of a horizon, and otherwise a first guess.
	// They may be nil. Under the long-run mean, -Inf gives a state up from the start.
	Values []float64

	// AvoidTraps gives up the states from which no policy can be sure of the
	// greatest long-run mean, where otherwise they are a *TrapError.
	AvoidTraps bool

	Progress func(share float64) // not nil
}

// A Solution is the best policy of a Process.
type Solution struct {
	// Actions has the action in each state, for each step of a horizon or for all.
	Actions [][]int32

	// Values are the expected sums. For the long-run mean they are relative to one
	// another, and -Inf in the states given up.
	Values []float64

	// Gain is the long-run mean.
	Gain float64

	// Bound is the most by which the values or the gain, and the policy's own, can
	// differ from the best.
	Bound float64
}

const epsilon = 0x1p-52

// bellman is the update of all values by their best actions, with its memory.
type bellman struct {
	*Process
	Settings
	expected []float64 // by row
	choices  int       // the actions of all states
	rounding float64   // the relative error of one update
}

func newBellman(p *Process, s Settings) *bellman {
	b := &bellman{Process: p, Settings: s, expected: make([]float64, p.Rows.Len())}
	for _, m := range p.Menus {
		b.choices += int(m.End - m.First)
	}
	longest := 0
	for i := range p.Rows.Len() {
		to, _ := p.Rows.Row(i)
		longest = max(longest, len(to))
	}
	b.rounding = epsilon * (4 + math.Sqrt(float64(longest)))
	return b
}

// improve sets next and actions from v. Of equal actions it takes the first.
func (b *bellman) improve(next []float64, actions []int32, v []float64) {
	spread(b.Workers, b.Rows.Len(), len(b.Rows.To), func(first, end int) {
		for i := first; i < end; i++ {
			b.Rows.expect(b.expected, i, v)
			b.expected[i] *= b.Factor
		}
	})
	spread(b.Workers, len(v), b.choices, func(first, end int) {
		for i := first; i < end; i++ {
			m := b.Menus[i]
			expected, rewards := b.expected[m.Base:], b.Reward[m.First:m.End]
			best, at := math.Inf(-1), 0
			for k, row := range b.Row[m.First:m.End] {
				if value := rewards[k] + expected[row]; value > best {
					best, at = value, k
				}
			}
			next[i], actions[i] = best, m.First+int32(at)
		}
	})
}

// Solve returns the best policy.
func (p *Process) Solve(ctx context.Context, s Settings) (*Solution, error) {
	b := newBellman(p, s)
	v := make([]float64, len(p.Menus))
	copy(v, s.Values)
	if s.Horizon > 0 {
		return b.induct(ctx, v)
	}
	it := iteration{bellman: b, v: v, next: make([]float64, len(v)), actions: make([]int32, len(v))}
	return it.run(ctx)
}

// induct works back from the horizon.
func (b *bellman) induct(ctx context.Context, v []float64) (*Solution, error) {
	s, next := &Solution{Actions: make([][]int32, b.Horizon)}, make([]float64, len(v))
	for t := b.Horizon - 1; t >= 0; t-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.Actions[t] = make([]int32, len(v))
		b.improve(next, s.Actions[t], v)
		v, next = next, v
		largest := 0.0
		for i := range v {
			largest = max(largest, math.Abs(v[i])+math.Abs(next[i]))
		}
		if s.Bound = b.Factor*s.Bound + 2*b.rounding*largest; !(s.Bound <= math.MaxFloat64) {
			return nil, errOverflow()
		}
		b.Progress(1 - float64(t)/float64(b.Horizon))
	}
	s.Values = v
	return s, nil
}
