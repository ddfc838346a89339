package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// damping is the share of each update that is made. Below 1 it leaves the
// solution as it is, but lets a periodic chain converge (Schweitzer 1971).
const damping = 0.8

// A TrapError says that the best long-run mean depends on the start: no action
// leads out of the states around Low, and they earn less than High can.
type TrapError struct{ Low, High int }

func (e *TrapError) Error() string {
	return fmt.Sprintf("the long-run mean from state %d is less than from state %d", e.Low+1, e.High+1)
}

func errOverflow() error {
	return check.Errorf(offtake.ErrDiverges, "rewards", "their sum is beyond the range of a float64")
}

// iteration is modified policy iteration. Whatever v is, the least and greatest
// change that one Bellman update makes to it bound the best value and that of
// the greedy policy (MacQueen 1966, Odoni 1969). So the steps between updates
// need only be good guesses.
type iteration struct {
	*bellman
	v, next []float64
	actions []int32

	// The chain of the actions, and the rows that it uses.
	chain  *Chain
	reward []float64
	used   []bool
	rows   []int32

	work      float64 // multiplications so far
	tangled   bool    // an elimination has failed
	endless   bool    // the last chain that was eliminated takes too long to settle for a float64
	trap      []int32
	trapCount int
}

// changes describes next - v over the states that have not been given up.
type changes struct{ low, high, largest, mean float64 }

func (c changes) span() float64 { return c.high - c.low }

func (it *iteration) changes() changes {
	low, high := math.Inf(1), math.Inf(-1)
	var largest, sum float64
	v, count := it.v[:len(it.next)], 0
	for i, x := range it.next {
		if v[i] < -math.MaxFloat64 {
			continue
		}
		d := x - v[i]
		if d < low {
			low = d
		}
		if d > high {
			high = d
		}
		if x > largest || -x > largest {
			largest = math.Abs(x)
		}
		sum += x
		count++
	}
	return changes{low, high, 2*largest + max(high, -low), sum / float64(count)}
}

func (it *iteration) run(ctx context.Context) (*Solution, error) {
	const mostWork, patience = 3e10, 30
	mean := it.Factor == 1
	ahead := 1.0 // turns a change in one step into one of the value
	if !mean {
		ahead = it.Factor / (1 - it.Factor)
	}
	if slices.Contains(it.v, math.Inf(-1)) {
		if it.giveUp(); math.IsInf(slices.Max(it.v), -1) {
			return &Solution{Actions: [][]int32{it.actions}, Values: it.v}, nil
		}
	}
	first, least, stalled, nextCheck := 0.0, math.Inf(1), 0, 1
	for round := 1; ; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		it.improve(it.next, it.actions, it.v)
		it.work += float64(it.choices + len(it.Rows.To) + 1e4)
		c := it.changes()
		noise := 2 * it.rounding * c.largest
		bound, shift := ahead*(c.span()+noise)+noise, ahead*(c.low+c.high)/2
		if !check.IsFinite(bound + shift + c.mean) {
			return nil, errOverflow()
		}
		scale := math.Abs(shift)
		if !mean {
			scale = math.Abs(c.mean + shift)
		}
		goal := max(it.Tolerance*scale/ahead, 4*noise)
		if c.span() <= goal {
			return it.solution(shift, bound), nil
		}
		if it.work > mostWork+1e3*float64(it.choices+len(it.Rows.To)) {
			return nil, check.Errorf(offtake.ErrNoConvergence, "solution",
				"is still only known to within %.3g, because some states are left very rarely: use a smaller DiscountFactor, a Horizon or a larger Tolerance", bound)
		}
		if stalled++; c.span() < 0.99*least {
			least, stalled = c.span(), 0
		}
		if first = max(first, c.span()); first > goal {
			it.Progress(math.Log(first/c.span()) / math.Log(first/goal))
		}
		if mean && round == nextCheck {
			nextCheck += 1 + round/2
			if changed, err := it.checkTraps(goal, stalled >= 8 && (it.endless || it.tangled && it.AvoidTraps)); err != nil {
				return nil, err
			} else if changed {
				first, least, stalled = 0, math.Inf(1), 0
				continue
			}
		}
		it.move(c)
		// Under the long-run mean only plain value iteration is sure to converge, so
		// the guesses grow rarer while they do not help.
		if !mean || stalled < patience || stalled&(stalled-1) == 0 {
			it.follow(ctx, max(c.span()/30, goal/2))
		}
	}
}

func (it *iteration) solution(shift, bound float64) *Solution {
	s := &Solution{Actions: [][]int32{it.actions}, Values: it.next, Bound: bound}
	if it.Factor == 1 {
		s.Gain = shift
		return s
	}
	for i := range s.Values {
		s.Values[i] += shift
	}
	return s
}

// move takes v towards next. It keeps v near 0, since a constant added to every
// value changes no choice but would swamp their differences.
func (it *iteration) move(c changes) {
	share := 1.0
	if it.Factor > 0.97 {
		share = damping
	}
	centre := c.mean - (1-share)*(c.low+c.high)/2
	for i, x := range it.next {
		if it.v[i] >= -math.MaxFloat64 {
			it.v[i] += share*(x-it.v[i]) - centre
		}
	}
}

// follow brings v towards the value of the present actions, until the span of a
// step's changes is below goal.
func (it *iteration) follow(ctx context.Context, goal float64) {
	const fewSweeps, mostSweeps = 200, 3000
	if it.chain == nil {
		it.chain, it.reward = it.Chain(it.actions)
		it.used, it.rows = make([]bool, it.Rows.Len()), make([]int32, 0, len(it.v))
	}
	chain, reward, used, rows, cost := it.chain, it.reward, it.used, it.rows, 0
	it.choose(chain, reward, it.actions)
	clear(used)
	for _, row := range chain.Of {
		if !used[row] {
			to, _ := it.Rows.Row(int(row))
			used[row], rows, cost = true, append(rows, row), cost+len(to)
		}
	}
	for sweep := range mostSweeps {
		if sweep == fewSweeps && !it.tangled && it.solveExactly(ctx, 10*int64(cost)+2e6) {
			return
		}
		spread(it.Workers, len(rows), cost, func(first, end int) {
			for _, row := range rows[first:end] {
				it.Rows.expect(it.expected, int(row), it.v)
			}
		})
		for i, row := range chain.Of {
			it.next[i] = reward[i] + it.Factor*it.expected[row]
		}
		it.work += float64(cost + 4*len(it.v))
		c := it.changes()
		if it.move(c); c.span() <= goal || ctx.Err() != nil {
			return
		}
	}
	it.tangled = it.tangled || !it.solveExactly(ctx, 50*int64(cost)+3e8)
}

// solveExactly sets v to the value of a chain that mixes slowly, where that exists.
// It reports whether the chain could be eliminated within the budget.
func (it *iteration) solveExactly(ctx context.Context, budget int64) bool {
	chain, reward := it.chain, it.reward
	lost := make([]bool, len(it.v))
	for i, x := range it.v {
		lost[i] = math.IsInf(x, -1)
	}
	f := chain.eliminate(ctx, it.Factor, lost, budget)
	it.work += 100 * float64(chain.entries())
	if f == nil {
		return false
	}
	if it.Factor == 1 {
		if f = it.pin(ctx, f, chain, reward, lost, 2*budget); f == nil {
			it.endless = true
			return true
		}
	}
	x := f.right(reward)
	span := slices.Max(x) - slices.Min(x)
	// Relative values this large would leave no digits for the mean.
	if it.endless = it.Factor == 1 && !(span <= 1e10*(slices.Max(reward)-slices.Min(reward))); it.endless || !check.IsFinite(span) {
		return true
	}
	centre := x[slices.Index(lost, false)]
	for i := range x {
		if !lost[i] {
			it.v[i] = x[i] - centre
		}
	}
	return true
}

// pin prepares for the relative values of a chain with one recurrent class: it
// takes the gain from reward, and returns the factors with the commonest state
// stopped. It returns nil for any other chain.
func (it *iteration) pin(ctx context.Context, f *factors, chain *Chain, reward []float64, lost []bool, budget int64) *factors {
	if len(f.roots()) != 1 {
		return nil
	}
	p := f.steady(make([]int32, len(reward)))
	var gain, sum float64
	for i := range p {
		gain, sum = gain+p[i]*reward[i], sum+p[i]
	}
	commonest := slices.Index(p, slices.Max(p))
	if commonest < 0 {
		return nil
	}
	for i := range reward {
		reward[i] -= gain / sum
	}
	stopped := slices.Clone(lost)
	stopped[commonest] = true
	if f = chain.eliminate(ctx, 1, stopped, budget); f == nil || len(f.roots()) > 0 {
		return nil
	}
	return f
}

// checkTraps looks for proof that the best mean depends on the start: a set that
// no action leaves, in which every change is below all those of one recurrent
// class of the present actions. If no such set exists the mean is the same everywhere.
//
// When the iteration is stuck, states that are left too rarely to tell, as through
// the far tail of a normal distribution, count as a class.
func (it *iteration) checkTraps(margin float64, stuck bool) (changed bool, err error) {
	chain, _ := it.Chain(it.actions)
	class, count := chain.Classes()
	alive := slices.Clone(class)
	for i, x := range it.v {
		if math.IsInf(x, -1) {
			alive[i] = -1
		}
	}
	if one := slices.Max(alive); !stuck && !slices.ContainsFunc(alive, func(k int32) bool { return k >= 0 && k != one }) {
		return false, nil
	}
	if it.trap == nil && it.AvoidTraps {
		it.findSafeTraps()
	} else if it.trap == nil {
		it.trap, it.trapCount = it.traps()
	}
	sure, most := slices.Repeat([]float64{math.Inf(1)}, count), slices.Repeat([]float64{math.Inf(-1)}, it.trapCount)
	for i, k := range class {
		d := it.next[i] - it.v[i]
		if math.IsInf(it.v[i], -1) {
			d = math.Inf(-1)
		}
		if k >= 0 {
			sure[k] = min(sure[k], d)
		}
		if t := it.trap[i]; t >= 0 {
			most[t] = max(most[t], d)
		}
	}
	best := slices.Max(sure)
	high := slices.Index(class, int32(slices.Index(sure, best)))
	for i, x := range it.next {
		if d := x - it.v[i]; stuck && d > best {
			best, high = d, i
		}
	}
	for i, t := range it.trap {
		if t >= 0 && most[t] < best-margin/2 && !math.IsInf(it.v[i], -1) {
			if !it.AvoidTraps {
				return false, &TrapError{Low: i, High: high}
			}
			it.v[i], changed = math.Inf(-1), true
		}
	}
	if changed {
		it.giveUp()
		it.findSafeTraps()
	}
	return changed, nil
}

// giveUp extends the lost states to those in which every action risks one.
func (it *iteration) giveUp() {
	for spreading := true; spreading; {
		it.improve(it.next, it.actions, it.v)
		spreading = false
		for i, x := range it.next {
			if math.IsInf(x, -1) && !math.IsInf(it.v[i], -1) {
				it.v[i], spreading = x, true
			}
		}
	}
}

// findSafeTraps finds the traps among the actions that risk no lost
// state, since barring the others can close a set that was open.
func (it *iteration) findSafeTraps() {
	safe := Process{Menus: make([]Menu, len(it.Menus)), Rows: it.Rows}
	for i, m := range it.Menus {
		safe.Menus[i].First = int32(len(safe.Row))
		for _, row := range it.Row[m.First:m.End] {
			if !math.IsInf(it.expected[m.Base+row], -1) {
				safe.Row = append(safe.Row, m.Base+row)
			}
		}
		safe.Menus[i].End = int32(len(safe.Row))
	}
	it.trap, it.trapCount = safe.traps()
}
