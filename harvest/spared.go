package harvest

import (
	"cmp"
	"math"

	"github.com/offtake-go/offtake/matrix"
)

// spared returns the expected part of a quota that a harvest after reproduction did
// not kill. That timing's stock counts in full those who change stage, though they are
// exposed for only a part of the step. Left unreported, a quota that is too large would
// pass as sustainable.
func (p *population) spared() float64 {
	if !setsQuotas(p.policy) {
		return 0
	}
	c, order := p.cut, p.manager.Order()
	survival, killed := c.left, 0.0
	for _, i := range c.open {
		killed += c.risk(order.Share, i) * c.standing[i]
	}
	for k, e := range c.known {
		if e.Part != matrix.U || e.To == e.From || survival[e.From] == 0 {
			continue
		}
		movers, early := c.rates[k]/survival[e.From]*c.standing[e.From], c.early[e.From]
		killed += movers * (early - c.risk(order.Share, e.From) + (1-early)*math.Pow(survival[e.From], c.tau)*c.late[e.To])
	}
	if asked := order.Share * c.stock; asked-killed > 1e-9*asked {
		return (asked - killed) * cmp.Or(order.Unit, 1)
	}
	return 0
}
