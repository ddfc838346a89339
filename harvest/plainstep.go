package harvest

import (
	"math"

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
		copy(standing, n)
		if err := p.plainTake(standing); err != nil {
			return err
		}
	}
	if p.entries, err = p.sequence(p.entries, c.crowd(n)); err != nil {
		return err
	}
	if !multiply(next, p.entries, standing) {
		return checkEntries(p.entries, len(n))
	}
	if c.method == afterGrowth {
		return p.plainTake(next)
	}
	return nil
}

// multiply sets next to the entries times n, and reports whether they are all valid.
func multiply(next []float64, entries []matrix.Entry, n []float64) bool {
	next = next[:len(n)]
	clear(next)
	for k := range entries {
		e := &entries[k]
		to, from, value := e.To, e.From, e.Value
		if uint(to) >= uint(len(n)) || uint(from) >= uint(len(n)) || !(value >= 0 && value <= math.MaxFloat64) {
			return false
		}
		next[to] += float64(value * n[from])
	}
	return true
}

func (p *population) plainTake(n []float64) error {
	c := p.cut
	selectivity, value := c.selectivity[:len(n)], c.value[:len(n)]
	var stock, count, worth float64
	for i, s := range selectivity {
		stock += s * n[i]
	}
	if !check.IsFinite(stock) {
		return errOverflow()
	}
	c.standing, c.stock = n, stock
	share, err := p.decide(stock)
	if err != nil {
		return err
	}
	if c.divided {
		c.count, c.worth = 0, 0
		for _, i := range c.open {
			c.take(&n[i], c.risk(share, i), i)
		}
		return nil
	}
	for i, s := range selectivity {
		lost := float64(n[i] * (share * s))
		n[i] -= lost
		count += lost
		worth += lost * value[i]
	}
	c.count, c.worth = count, worth
	return nil
}

func errOverflow() error {
	return check.Errorf(offtake.ErrDiverges, "abundance", "has grown beyond the range of a float64")
}
