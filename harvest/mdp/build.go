package mdp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/solver/markov"
)

// A lattice is a system on a grid.
type lattice struct {
	*system
	*grid
	reward  Reward
	workers int

	// persists keeps a living population off the grid's zero. Interpolation would
	// otherwise give it a small chance of extinction in every step, which in the
	// long run is certain extinction.
	persists bool

	// unaided bars a harvest that would count on that help.
	unaided bool

	// floor, if above 0, sends the outcomes under it to one more state, the last.
	floor float64
}

func (l *lattice) extinct(state int) bool {
	for d := range l.abundances() {
		if l.axes[d][l.place(state, d)] != 0 {
			return false
		}
	}
	return true
}

// around interpolates x. The past of a living population was never 0, where a
// delayed rule may be singular, so that point takes no part.
func (l *lattice) around(s *simplex, x []float64) {
	var raised [mostVariables]float64
	for d := 1; d < len(l.names) && l.kind == delayedKind; d++ {
		if axis := l.axes[d]; x[d] < axis[1] && x[d] > 0 && axis[0] == 0 {
			x = append(raised[:0], x...)
			x[d] = axis[1]
		}
	}
	l.locate(s, x)
}

// corners finds the grid states that stand for x after a step.
func (l *lattice) corners(s *simplex, x []float64) {
	l.around(s, x)
	// Only the lowest corners can be extinct.
	for l.persists && s.count > 1 && x[0] < l.axes[0][1] && l.extinct(s.state[0]) {
		rest := 0.0
		for k := 1; k < s.count; k++ {
			rest += s.weight[k]
		}
		for k := 1; k < s.count; k++ {
			s.state[k-1], s.weight[k-1] = s.state[k], s.weight[k]/rest
		}
		s.count, s.off, s.lifted = s.count-1, true, true
	}
}

// trials are the results of some harvests, each from a grid state.
type trials struct {
	rows               markov.Rows
	reward, stock, off []float64
}

// A trial names a harvest by its place in a list. A state below 0 is not needed.
type trial func(k int) (state int, share float64)

// try runs a list of harvests. If rewarded is false, their rewards are left at 0.
func (l *lattice) try(ctx context.Context, count int, list trial, rewarded bool, progress func(float64)) (*trials, error) {
	t := &trials{reward: make([]float64, count), stock: make([]float64, count), off: make([]float64, count)}
	jobs := min(count, 1+count*l.branches/20_000, 256)
	var parts []markov.Rows
	err := parallel.InOrder(ctx, parallel.Jobs{Name: "part of the grid", Count: jobs, Workers: l.workers,
		Progress: func(done, total int) { progress(float64(done) / float64(total)) },
	}, func(ctx context.Context, job int) (markov.Rows, error) {
		return l.tryRange(ctx, t, job*count/jobs, (job+1)*count/jobs, list, rewarded)
	}, func(rows markov.Rows) { parts = append(parts, rows) })
	if err != nil {
		return nil, err
	}
	t.rows = markov.Join(parts)
	return t, nil
}

func (l *lattice) tryRange(ctx context.Context, t *trials, first, end int, list trial, rewarded bool) (rows markov.Rows, err error) {
	step, err := l.newStep()
	if err != nil {
		return rows, err
	}
	var (
		k       int
		x       []float64
		around  simplex
		fault   error
		last    = Outcome{Abundance: -1}
		worth   float64
		lifted  float64
		chances = markov.NewTally(l.size + 1)
	)
	visit := func(chance float64, next []float64, o Outcome) {
		if rewarded && o != last && fault == nil {
			worth, fault = l.reward.checked(o)
			last = o
		}
		t.reward[k] += chance * worth
		t.stock[k] += chance * o.Stock
		if under(o.Abundance, l.floor) {
			chances.Add(l.size, chance)
			return
		}
		if l.corners(&around, next); around.off {
			t.off[k] += chance
		}
		if around.lifted {
			lifted += chance
		}
		for c, state := range around.state[:around.count] {
			chances.Add(state, chance*around.weight[c])
		}
	}
	for k = first; k < end; k++ {
		state, share := list(k)
		if state >= 0 {
			x = l.point(x, state)
		}
		if state < 0 || !slices.IsSorted(x[l.seen():]) { // nothing leads to such a belief
			chances.Add(0, 1)
		} else if err := step(x, share, visit); err != nil || fault != nil {
			return rows, fmt.Errorf("taking a share of %.4g at %s: %w", share, l.describe(x), check.First(err, fault))
		}
		if l.unaided && share > 0 && lifted > 0.01 {
			t.reward[k] = Barred()
		}
		lifted = 0
		if chances.Flush(&rows); k%64 == 0 && ctx.Err() != nil {
			return rows, ctx.Err()
		}
		if k == first+63 { // by now the length of a row is known
			more := len(rows.To) * (end - first) / 56
			rows.To, rows.Chance = slices.Grow(rows.To, more), slices.Grow(rows.Chance, more)
		}
	}
	return rows, nil
}

// first returns the chances of the state at the first decision, and that of its
// being off the grid.
func (l *lattice) first() (chances []float64, off float64, err error) {
	step, err := l.newStep()
	if err != nil {
		return nil, 0, err
	}
	chances = make([]float64, l.size)
	var around simplex
	err = l.start(step, func(chance float64, x []float64, _ Outcome) {
		if l.corners(&around, x); around.off {
			off += chance
		}
		for c, state := range around.state[:around.count] {
			chances[state] += chance * around.weight[c]
		}
	})
	return chances, off, err
}

// A gridProblem is a lattice with its choices.
type gridProblem struct {
	*lattice
	markov.Process
	share []float64 // of each choice
	stock []float64 // harvestable, in each state
	off   []float64 // the chance of leaving the grid, by row
}

// problem builds the rows that are needed, or all if needed is nil. Every menu
// begins with no harvest, so that is chosen where all choices are equal.
func (l *lattice) problem(ctx context.Context, shares int, needed []bool, progress func(float64)) (*gridProblem, error) {
	p := &gridProblem{lattice: l, Process: markov.Process{Menus: make([]markov.Menu, l.size)}, stock: make([]float64, l.size)}
	shared := l.kind == delayedKind
	var (
		from []int32 // the state of each row
		err  error
	)
	if shared {
		err = p.sharedMenus()
	} else {
		from = p.ownMenus(shares)
	}
	if err != nil {
		return nil, err
	}
	t, err := l.try(ctx, max(l.size, len(from)), func(k int) (int, float64) {
		switch {
		case needed != nil && !needed[k]:
			return -1, 0
		case shared:
			return k, 0
		}
		return int(from[k]), p.share[k]
	}, !shared, progress)
	if err != nil {
		return nil, err
	}
	if p.Rows, p.off = t.rows, t.off; !shared {
		p.Reward = t.reward
	}
	for state, m := range p.Menus {
		p.stock[state] = t.stock[m.Base+p.Row[m.First]]
		if !slices.ContainsFunc(p.Reward[m.First:m.End], check.IsFinite) {
			return nil, check.Errorf(offtake.ErrInfeasible, "Reward", "is Barred or minus infinity for every harvest at %s: use a finite Penalty, or a Grid that leaves this state out",
				l.describe(l.point(nil, state)))
		}
	}
	return p, nil
}

// shareLeaving returns the share that leaves the given part of a stock.
func shareLeaving(left, stock float64) float64 {
	if left >= stock {
		return 0
	}
	return 1 - left/stock
}

// sharedMenus serves a model whose future depends only on what is left. A harvest
// moves to a lower point of the first axis, and has that state's row without harvest.
func (p *gridProblem) sharedMenus() error {
	stocks := p.axes[0]
	for i, stock := range stocks {
		first := int32(len(p.Row))
		for k := i; k >= 0; k-- {
			reward, err := p.reward.checked(taking(stock, stocks[k]))
			if err != nil {
				return err
			}
			p.Row, p.Reward, p.share = append(p.Row, int32(k)), append(p.Reward, reward), append(p.share, shareLeaving(stocks[k], stock))
		}
		for base := 0; base < p.size; base += len(stocks) {
			p.Menus[base+i] = markov.Menu{First: first, End: int32(len(p.Row)), Base: int32(base)}
		}
	}
	return nil
}

// ownMenus gives every choice a row, and returns the state of each.
func (p *gridProblem) ownMenus(count int) (from []int32) {
	// Small shares are closest, since slow populations can spare no others.
	shares := make([]float64, count)
	for k := range shares {
		shares[k] = math.Pow(float64(k)/float64(count-1), 1.5)
	}
	for state := range p.Menus {
		if count == 0 {
			shares = shares[:0]
			for i, k := p.place(state, 0), 0; k <= i; k++ {
				shares = append(shares, shareLeaving(p.axes[0][i-k], p.axes[0][i]))
			}
		}
		p.Menus[state] = markov.Menu{First: int32(len(from)), End: int32(len(from) + len(shares))}
		for _, share := range shares {
			p.Row, p.share, from = append(p.Row, int32(len(from))), append(p.share, share), append(from, int32(state))
		}
	}
	return from
}

// giveUpExtinct sets the values of extinct states to -Inf, if they stay extinct.
func (p *gridProblem) giveUpExtinct(values []float64) {
	var lost []int
	for state, m := range p.Menus {
		if !p.extinct(state) {
			continue
		}
		to, _ := p.Rows.Row(int(m.Base + p.Row[m.First]))
		if slices.ContainsFunc(to, func(next int32) bool { return !p.extinct(int(next)) }) {
			return
		}
		lost = append(lost, state)
	}
	for _, state := range lost {
		values[state] = math.Inf(-1)
	}
}
