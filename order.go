package offtake

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// An Order is all that a policy decided in one step. A share alone cannot tell
// that a quota exceeds the stock, or that groups have quotas of their own. Most
// policies never meet an Order: one that sets a quota returns [Stock.Take], and only
// one that passes on another's decision needs [Stock.Ask] and [Stock.Place].
type Order struct {
	// Share is the policy's answer, from 0 to 1.
	Share float64

	// Amount is the quota, in the unit of the Stock's Size, which it may exceed.
	Amount float64

	// Keep is the share of the stock that the policy promises to leave. A model of
	// whole individuals must not round its harvest up into it.
	Keep float64

	// Unit is the size of one unit of the stock in the unit in which the quota was
	// set, such as the mean weight of the catch. It is 0 if they are the same.
	Unit float64

	// Weights, unless empty, holds that size for each stage. It serves a model whose
	// catch is not made up as its stock is.
	Weights []float64

	// Parts, unless nil, divides the harvest among groups of stages. Stages in no
	// part are left alone. [Stock.Place] then works out Share and Amount from them.
	Parts []Part
}

// A Part is the quota of one group of stages.
type Part struct {
	// Stages lists the group's stages, from 0. No stage is in two parts.
	Stages []int

	// Amount is to be taken out of Of, the group's harvestable stock. They are in
	// the unit in which the quota was set.
	Amount, Of float64

	// Keep is the share of the group that must be left, as in an [Order].
	Keep float64

	// Weights is as in an [Order].
	Weights []float64
}

// Share returns the share of the group that is taken, from 0 to 1.
func (p Part) Share() float64 { return shareOf(p.Amount, p.Of) }

func shareOf(amount, size float64) float64 {
	switch {
	case amount == 0:
		return 0
	case size <= amount:
		return 1
	}
	return amount / size
}

// Whole returns how many of a stock of n whole individuals to take. It rounds the
// share up or down by u, a uniform random number in [0, 1), so that the mean is
// right and a quota takes its count. It never rounds up into what must be kept.
// With a u of 0 it rounds down.
func (o Order) Whole(n, u float64) float64 { return whole(o.Share, o.Keep, n, u) }

// Whole is as [Order.Whole], for the n individuals of the group.
func (p Part) Whole(n, u float64) float64 { return whole(p.Share(), p.Keep, n, u) }

func whole(share, keep, n, u float64) float64 {
	slack := min(1e-9+1e-15*n, 0.25) // 0.29 × 100 is under 29
	least := math.Floor(share*n + slack)
	if rest := share*n - least; rest > slack && rest+u >= 1 && (keep == 0 || least+1 <= (1-keep)*n+slack) {
		return least + 1
	}
	return least
}

// spreadKeep shares among the parts the room that the whole order has for rounding.
func (o *Order) spreadKeep() {
	for k := 0; k < len(o.Parts) && o.Keep > 0 && o.Share > 0; k++ {
		p := &o.Parts[k]
		p.Keep = max(p.Keep, 1-p.Share()*(1-o.Keep)/o.Share)
	}
}

// Shortfall returns what the order asks beyond its share of a stock of the given
// size, in the unit in which the quota was set. That of parts is their sum.
func (o Order) Shortfall(size float64) float64 { return o.shortfall(size) }

func (o *Order) shortfall(size float64) (short float64) {
	for _, p := range o.Parts {
		short += max(0, p.Amount-p.Of)
	}
	if rest := o.Amount - o.Share*size; o.Parts == nil && rest > rounding*o.Amount {
		if short = rest; o.Unit > 0 {
			short *= o.Unit
		}
	}
	return short
}

// rounding is the relative difference between two amounts that is put down to
// arithmetic.
const rounding = 1e-12

// Take returns the share that takes the given amount, or the whole stock if it is
// smaller, and tells the run of the amount. Return it from a policy that sets a
// quota, so that a shortfall is reported, and so that the quota stands when s is
// only an estimate.
func (s Stock) Take(amount float64) float64 {
	share := shareOf(amount, s.Size)
	if s.view != nil {
		l := s.view.ledger
		o := &l.order // set by field, which is much quicker than a copy
		o.Share, o.Amount, o.Keep, o.Unit, o.Weights, o.Parts = share, amount, 0, 0, nil, nil
		l.placed, l.placedOn = true, s.Size
	}
	return share
}

// Place tells the run of an order, and returns its Share for the policy to return.
// If a wrapper returns another share in the end, the order changes in proportion.
// The run keeps o.Parts, and may change them, until the step ends.
func (s Stock) Place(o Order) float64 {
	if s.view == nil {
		return o.Share
	}
	l := s.view.ledger
	l.order, l.placed, l.placedOn = o, true, s.Size
	if o.Parts != nil {
		l.addParts(s)
	}
	return l.order.Share
}

// addParts sets the order's amount and share from its parts. It passes over what
// checkParts will refuse.
func (l *ledger) addParts(s Stock) {
	o, v := &l.order, s.view
	if o.Amount, o.Share = 0, 0; l.refresh() != nil {
		return
	}
	for _, p := range o.Parts {
		for _, i := range p.Stages {
			if i < 0 || i >= len(v.Actual) {
				continue
			}
			taken := p.Share() * v.Actual[i]
			if i < len(v.Weights) {
				taken *= v.Weights[i]
			}
			o.Amount += taken
		}
	}
	o.Share = shareOf(o.Amount, s.Size)
}

// Ask consults p on behalf of a policy that wraps it, and checks the answer. A nil
// p takes nothing. The order counts only if it is then given to [Stock.Place].
func (s Stock) Ask(p Policy, rng *rand.Rand) (Order, error) {
	if p == nil {
		return Order{}, nil
	}
	if s.view == nil {
		s.view = &newLedger().top
		s.view.ledger.loose = true
	}
	l := s.view.ledger
	l.placed = false
	share, err := p.Fraction(s, rng)
	if err != nil {
		return Order{}, err
	}
	if !(share >= 0 && share <= 1) {
		return Order{}, outside("policy's share", s.Step, share, "from 0 to 1")
	}
	if !l.placed {
		return Order{Share: share, Amount: share * s.Size}, nil
	}
	err = l.settle(s, share)
	l.placed = false
	return l.order, err
}

// settle checks the order that was placed, and brings it into line with the share
// of s that came out of the wrappers around the policy that placed it.
func (l *ledger) settle(s Stock, share float64) error {
	o := &l.order
	if !(o.Amount >= 0 && o.Amount <= math.MaxFloat64) {
		return outside("policy's quota", s.Step, o.Amount, "a finite number of 0 or more")
	}
	if share != o.Share || s.Size != l.placedOn {
		l.rescale(s, share)
	}
	if o.Parts == nil {
		return nil
	}
	o.spreadKeep()
	return l.checkParts(s.Step)
}

func (l *ledger) rescale(s Stock, share float64) {
	o := &l.order
	was, is := o.Share*l.placedOn, share*s.Size
	if math.Abs(is-was) > rounding*was && !(share == 1 && o.Share == 1) {
		o.Amount = is
		for k := range o.Parts {
			if p := &o.Parts[k]; was > 0 {
				p.Amount = min(p.Amount, p.Of) * (is / was)
			}
		}
	}
	if share > 1-o.Keep+rounding {
		o.Keep = 0
	}
	if o.Share, l.placedOn = share, s.Size; o.Parts != nil {
		l.addParts(s)
	}
}

func (l *ledger) checkParts(step int) error {
	if err := l.refresh(); err != nil {
		return err
	}
	if !l.top.Divisible || len(l.top.Harvestable) == 0 {
		return &Error{Kind: ErrMismatch, Place: "policy", Reason: "sets quotas for groups, but the model takes one share of all its stages: " +
			"it must give Manager.Describe a View that is Divisible and has Harvestable, and take Manager.Shares"}
	}
	for k, p := range l.order.Parts {
		if !(p.Amount >= 0 && p.Of >= 0 && p.Amount+p.Of <= math.MaxFloat64) {
			return outside(fmt.Sprintf("quota or stock of part %d", k+1), step, min(p.Amount, p.Of), "a finite number of 0 or more")
		}
		for _, i := range p.Stages {
			if i < 0 || i >= len(l.top.Stages) {
				return &Error{Kind: ErrShape, Place: fmt.Sprintf("part %d of the policy's order", k+1),
					Reason: fmt.Sprintf("has the stage of index %d, but the model has %d stages", i, len(l.top.Stages))}
			}
		}
	}
	return nil
}
