package harvest

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/sampling/individuals"
	"github.com/offtake-go/offtake/matrix"
)

// luck draws the whole individuals of one run: their fates, and which are taken.
//
// To take a set number, it runs through the stock adding up each one's risk, from a
// random start under 1, and takes one whenever the sum passes a whole number. That is
// systematic sampling: every risk is kept, and the total is off by less than one.
type luck struct {
	cut *cut[float64]
	rng *rand.Rand

	separate bool      // each individual runs its risk by itself
	part     []int     // by stage: the part of the order that it is in, or -1
	due      []float64 // by part: the running sum, less those taken
	settled  bool      // taken is already drawn
	taken    []float64 // by stage
	scratch  []float64
}

func newLuck(c *cut[float64], rng *rand.Rand) *luck {
	size := len(c.stages)
	l := &luck{cut: c, rng: rng, part: make([]int, size), taken: make([]float64, size)}
	fates := individuals.NewFates[matrix.Entry](c.dynamics, rng)
	c.thin = l.thin
	c.flow = func(entries []matrix.Entry, n []float64) (err error) {
		c.flows, err = fates.Flows(entries, n)
		return err
	}
	return l
}

// isRisk reports whether p's share is a risk that each individual runs by itself, and
// promises nothing about the number taken or left.
func isRisk(p offtake.Policy) bool {
	switch p := p.(type) {
	case nil, constantShare, randomShare:
		return true
	case every, once, aboveThreshold, implemented, *overseer:
		return isRisk(p.(wrapper).wrapped())
	case observed:
		return p.control == EffortControl && isRisk(p.inner)
	case adaptive:
		return isRisk(p.rising) && isRisk(p.falling)
	}
	return false
}

// prepare readies thin for the step's order.
func (l *luck) prepare(p offtake.Policy, o offtake.Order) {
	c := l.cut
	if l.separate = isRisk(p); l.separate {
		return
	}
	clear(l.part)
	l.due = l.due[:0]
	if o.Parts == nil {
		l.begin(offtake.Part{Amount: o.Share, Of: 1, Keep: o.Keep}, c.stock)
	} else {
		for i := range l.part {
			l.part[i] = -1
		}
		l.scratch = c.harvestable(l.scratch)
	}
	for k, part := range o.Parts {
		var stock float64
		for _, i := range part.Stages {
			l.part[i], stock = k, stock+l.scratch[i]
		}
		l.begin(part, stock)
	}
	if l.settled = c.method == beforeReproduction || c.method == afterGrowth; l.settled {
		l.pick(o.Share)
	}
}

// begin starts the running sum of a part. Where rounding up would break a promise, it
// starts at 0 and so rounds down.
func (l *luck) begin(p offtake.Part, stock float64) {
	slack := min(1e-9+1e-14*stock, 0.25) // for the rounding of the sum
	u := min(max(l.rng.Float64(), slack), 1-slack)
	if p.Whole(stock, u) < math.Floor(p.Share()*stock+u) {
		u = slack
	}
	l.due = append(l.due, u)
}

// sample takes from x individuals of a stage, who each run the given risk.
func (l *luck) sample(x, risk float64, stage int) float64 {
	if l.part[stage] < 0 {
		return 0
	}
	due := &l.due[l.part[stage]]
	*due += x * risk
	taken := min(math.Floor(*due), x)
	*due -= taken
	return taken
}

// pick draws those taken from the standing population. Stages of one part that run
// the same risk are pooled, so that any of their individuals is as likely as another.
func (l *luck) pick(share float64) {
	c := l.cut
	for _, i := range c.open {
		l.taken[i] = -1
	}
	for k, first := range c.open {
		if l.taken[first] >= 0 {
			continue
		}
		pooled := func(i int) bool { return l.part[i] == l.part[first] && c.selectivity[i] == c.selectivity[first] }
		var pool float64
		for _, i := range c.open[k:] {
			if pooled(i) {
				pool += c.standing[i]
			}
		}
		wanted := l.sample(pool, c.risk(share, first), first)
		for _, i := range c.open[k:] {
			if pooled(i) {
				pool -= c.standing[i]
				l.taken[i] = draw.Hypergeometric(l.rng, c.standing[i], pool, wanted)
				wanted -= l.taken[i]
			}
		}
	}
}

func (l *luck) thin(x, risk float64, stage int) float64 {
	switch {
	case l.separate:
		return draw.Binomial(l.rng, x, risk)
	case l.settled:
		return l.taken[stage]
	}
	return l.sample(x, risk, stage)
}
