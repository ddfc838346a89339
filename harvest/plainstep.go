package harvest

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// A run spends its time in the commonest step: expected numbers, harvested just
// after the census or just before it. Here that step is written for float64 alone,
// with the arithmetic of a [cut] in the same order, and none of its indirect calls.

func (p *population) isPlain() bool {
	return p.luck == nil && (p.cut.method == beforeReproduction || p.cut.method == afterGrowth)
}

func (p *population) plainStep(next, n []float64) (err error) {
	c, standing := p.cut, n
	if c.method == beforeReproduction {
		standing = c.left
		if err := p.plainTake(standing, n); err != nil {
			return err
		}
	}
	if p.entries, err = p.sequence(p.entries, c.crowd(n)); err != nil {
		return err
	}
	total, valid := multiply(next, p.entries, standing)
	if !valid {
		return checkEntries(p.entries, len(n))
	}
	if c.method == afterGrowth && check.IsFinite(total) {
		err = p.plainTake(next, next)
	}
	if err == nil && !check.IsFinite(total+c.worth) {
		return errOverflow()
	}
	return err
}

// multiply sets next to the entries times n. It returns the sum of next, and
// whether the entries are valid.
func multiply(next []float64, entries []matrix.Entry, n []float64) (total float64, valid bool) {
	next = next[:len(n)]
	clear(next)
	for k := range entries {
		e := &entries[k]
		to, from, value := e.To, e.From, e.Value
		if uint(to) >= uint(len(n)) || uint(from) >= uint(len(n)) || !(value >= 0) {
			return 0, false
		}
		flow := float64(value * n[from])
		next[to] += flow
		total += flow
	}
	return total, check.IsFinite(total) || checkEntries(entries, len(n)) == nil
}

// plainTake harvests n, and sets left to what remains.
func (p *population) plainTake(left, n []float64) error {
	c := p.cut
	selectivity, value, left := c.selectivity[:len(n)], c.value[:len(n)], left[:len(n)]
	var stock, count, worth float64
	for i, x := range n {
		stock += selectivity[i] * x
		left[i] = x
	}
	c.standing, c.stock = left, stock
	share, err := p.decide(stock)
	if err != nil {
		return err
	}
	if c.divided {
		c.count, c.worth = 0, 0
		for _, i := range c.open {
			c.take(&left[i], c.risk(share, i), i)
		}
		return nil
	}
	for i, x := range left {
		lost := float64(x * (share * selectivity[i]))
		left[i] = x - lost
		count += lost
		worth += lost * value[i]
	}
	c.count, c.worth = count, worth
	return nil
}

func errOverflow() error {
	return check.Errorf(offtake.ErrDiverges, "abundance", "has grown beyond the range of a float64")
}
