package markov

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Chain moves from state i by row Of[i] of Rows.
type Chain struct {
	Rows *Rows
	Of   []int32
}

// Len returns the number of states.
func (c *Chain) Len() int { return len(c.Of) }

func (c *Chain) row(i int) ([]int32, []float64) { return c.Rows.Row(int(c.Of[i])) }

func (c *Chain) entries() (n int) {
	for i := range c.Of {
		to, _ := c.row(i)
		n += len(to)
	}
	return n
}

// Expect sets dst[i] to the mean of v one step after state i.
func (c *Chain) Expect(dst, v []float64) {
	for i := range dst {
		to, chance := c.row(i)
		sum := 0.0
		for k, j := range to {
			sum += chance[k] * v[j]
		}
		dst[i] = sum
	}
}

// Advance sets dst to the distribution one step after p.
func (c *Chain) Advance(dst, p []float64) {
	clear(dst)
	for i, x := range p {
		if x > 1e-290 { // subnormal numbers are slow
			to, chance := c.row(i)
			for k, j := range to {
				dst[j] += x * chance[k]
			}
		}
	}
}

// settle finds one answer by a cheap elimination, or else by iteration, or else
// by a dear elimination. Direct reports whether its factors served, and sweep
// whether it has converged.
func (c *Chain) settle(ctx context.Context, factor float64, stopped []bool, direct func(*factors) bool, sweep func() bool) error {
	entries := int64(c.entries())
	for _, budget := range []int64{8*entries + 1e7, 100*entries + 2e9} {
		if f := c.eliminate(ctx, factor, stopped, budget); f != nil && direct(f) {
			return nil
		}
		for range min(max(2000, 4*budget/entries), 1e6) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if sweep() {
				return nil
			}
		}
	}
	return check.Errorf(offtake.ErrNoConvergence, "policy", "its chain of %d states is too tangled to eliminate and mixes too slowly to iterate", c.Len())
}

// Sum returns the expected sum of factor^t reward from each state, until a
// stopped state is reached. That must be certain if factor is 1. Stopped may be nil.
func (c *Chain) Sum(ctx context.Context, reward []float64, factor float64, stopped []bool) ([]float64, error) {
	n := c.Len()
	x, alive, next := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range alive {
		if stopped == nil || !stopped[i] {
			alive[i] = 1
		}
	}
	// After k steps the answer is x plus alive times some mean of the answer
	// itself, which therefore lies between the extremes of x/(1-alive).
	err := c.settle(ctx, factor, stopped, func(f *factors) bool {
		if len(f.roots()) > 0 {
			return false
		}
		x = f.right(reward)
		return true
	}, func() bool {
		c.Expect(next, x)
		x, next = next, x
		c.Expect(next, alive)
		alive, next = next, alive
		low, high, most := math.Inf(1), math.Inf(-1), 0.0
		for i := range x {
			if stopped != nil && stopped[i] {
				x[i], alive[i] = 0, 0
				continue
			}
			x[i], alive[i] = reward[i]+factor*x[i], factor*alive[i]
			ratio := x[i] / (1 - alive[i])
			low, high, most = min(low, ratio), max(high, ratio), max(most, alive[i])
		}
		if !(most < 1-1e-9 && most*(high-low) <= 1e-12*max(high, -low)) {
			return false
		}
		for i := range x {
			x[i] += alive[i] * (low + high) / 2
		}
		return true
	})
	return x, err
}

// Total returns the expected sum of factor^t reward over some steps, and then of
// terminal, which may be nil.
func (c *Chain) Total(ctx context.Context, reward, terminal []float64, factor float64, steps int) ([]float64, error) {
	x, next := make([]float64, c.Len()), make([]float64, c.Len())
	copy(x, terminal)
	for range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.Expect(next, x)
		for i := range x {
			x[i] = reward[i] + factor*next[i]
		}
	}
	return x, nil
}

// steady returns the stationary distribution of every recurrent class at once.
func (c *Chain) steady(ctx context.Context, class []int32, count int) ([]float64, error) {
	n := c.Len()
	p, next, transient := make([]float64, n), make([]float64, n), make([]bool, n)
	for i, k := range class {
		if transient[i] = k < 0; k >= 0 {
			p[i] = 1
		}
	}
	normalise := func() {
		sums := make([]float64, count)
		for i, k := range class {
			if k >= 0 {
				sums[k] += p[i]
			}
		}
		for i, k := range class {
			if k >= 0 {
				p[i] /= sums[k]
			}
		}
	}
	normalise()
	err := c.settle(ctx, 1, transient, func(f *factors) bool {
		y := f.steady(class)
		if len(f.roots()) != count || !check.IsFinite(slices.Max(y)) {
			return false
		}
		p = y
		return true
	}, func() bool {
		c.Advance(next, p)
		change := 0.0
		for i := range p {
			change += math.Abs(next[i] - p[i])
			p[i] += damping * (next[i] - p[i])
		}
		return change < 1e-13*float64(count)
	})
	normalise()
	return p, err
}

// Gains returns the long-run mean reward from each state.
func (c *Chain) Gains(ctx context.Context, reward []float64) ([]float64, error) {
	class, count := c.Classes()
	p, err := c.steady(ctx, class, count)
	if err != nil {
		return nil, err
	}
	n := c.Len()
	means := make([]float64, count)
	for i, k := range class {
		if k >= 0 {
			means[k] += p[i] * reward[i]
		}
	}
	if count == 1 {
		return slices.Repeat(means, n), nil
	}
	gains, recurrent := make([]float64, n), make([]bool, n)
	for i, k := range class {
		if k >= 0 {
			gains[i], recurrent[i] = means[k], true
		}
	}
	return c.onArrival(ctx, gains, recurrent)
}

// onArrival returns the mean of v at the first stopped state. V is 0 elsewhere.
func (c *Chain) onArrival(ctx context.Context, v []float64, stopped []bool) ([]float64, error) {
	if !slices.Contains(stopped, false) {
		return v, nil
	}
	step := make([]float64, len(v))
	c.Expect(step, v)
	x, err := c.Sum(ctx, step, 1, stopped)
	for i := range x {
		x[i] += v[i]
	}
	return x, err
}

// LongRun returns the long-run share of steps in each state, from a start that is
// drawn from the given distribution.
func (c *Chain) LongRun(ctx context.Context, start []float64) ([]float64, error) {
	class, count := c.Classes()
	p, err := c.steady(ctx, class, count)
	if err != nil || count == 1 {
		return p, err
	}
	n := c.Len()
	recurrent := make([]bool, n)
	for i, k := range class {
		recurrent[i] = k >= 0
	}
	weights, now, next := make([]float64, count), slices.Clone(start), make([]float64, n)
	// absorb moves what has reached each class into weights, and says how much has not.
	absorb := func() (rest float64) {
		for i, k := range class {
			if k >= 0 {
				weights[k], now[i] = weights[k]+now[i], 0
			}
			rest += now[i]
		}
		return rest
	}
	// If only one class can be reached, how long that takes does not matter.
	if reached := c.classesAfter(start, class); len(reached) == 1 {
		weights[reached[0]] = 1
	} else if absorb() > 0 {
		err = c.settle(ctx, 1, recurrent, func(f *factors) bool {
			if len(f.roots()) > 0 {
				return false
			}
			c.Advance(now, f.left(now))
			absorb()
			return true
		}, func() bool {
			c.Advance(next, now)
			now, next = next, now
			return absorb() < 1e-13
		})
	}
	for i, k := range class {
		if k >= 0 {
			p[i] *= weights[k]
		}
	}
	return p, err
}

// classesAfter lists the recurrent classes that can follow start.
func (c *Chain) classesAfter(start []float64, class []int32) []int32 {
	seen := make([]bool, c.Len())
	var queue, reached []int32
	for i, p := range start {
		if p > 0 {
			seen[i], queue = true, append(queue, int32(i))
		}
	}
	for k := 0; k < len(queue); k++ {
		if class[queue[k]] >= 0 {
			reached = append(reached, class[queue[k]])
			continue
		}
		to, _ := c.row(int(queue[k]))
		for _, j := range to {
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	slices.Sort(reached)
	return slices.Compact(reached)
}

// Reaches returns the chance, from each state, of being in a target state at the
// start or within some steps, or ever if steps is 0.
func (c *Chain) Reaches(ctx context.Context, target []bool, steps int) ([]float64, error) {
	n := c.Len()
	x := make([]float64, n)
	if steps > 0 {
		next := make([]float64, n)
		for t := 0; t <= steps && ctx.Err() == nil; t++ {
			c.Expect(next, x)
			for i := range x {
				if x[i] = min(1, next[i]); target[i] {
					x[i] = 1
				}
			}
		}
		return x, ctx.Err()
	}
	// The graph alone says where the chance is 0 or 1, however long the wait.
	never := c.leadTo(target, nil)
	for i := range never {
		never[i] = !never[i]
	}
	known := never
	for i, mayEscape := range c.leadTo(never, target) {
		if !mayEscape {
			x[i], known[i] = 1, true
		}
	}
	x, err := c.onArrival(ctx, x, known)
	for i := range x {
		x[i] = min(1, x[i])
	}
	return x, err
}
