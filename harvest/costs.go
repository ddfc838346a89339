package harvest

import (
	"cmp"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Costs say what a harvest costs and what it wastes. The cost of a step is
//
//	Fixed + PerHarvest + PerCount × killed + PerEffort × killed/stock
//
// where all but the first are paid only if something is killed.
type Costs struct {
	// Price multiplies the yield's Value, to turn tonnes or cubic metres into money.
	// The default is 1.
	Price float64

	// Fixed is paid in every step, and PerHarvest in each step with a harvest, as for
	// opening a road.
	Fixed, PerHarvest float64

	// PerCount is paid for each unit killed.
	PerCount float64

	// PerEffort is paid in proportion to the share of the stock that is killed. So a
	// catch costs more from a smaller stock, as in the Gordon-Schaefer model.
	PerEffort float64

	// Loss is the share of those killed that is discarded, or wounded and not found,
	// from 0 to below 1. A rule sets what is landed, so 1/(1 - Loss) times as many
	// die, even if that is more than it meant to leave.
	Loss float64

	// LossInQuota counts the lost against the rule, which then sets how many die.
	LossInQuota bool
}

// WithCosts returns m, of any kind, with costs and losses. In its yield, Count and
// Value are what is landed, Lost is what dies besides, and Cost is the cost. They add
// to any that m reports itself. [Compare] and [Search] then judge the net value, which
// may be negative.
func WithCosts(m offtake.Model, c Costs) (offtake.Model, error) {
	if m == nil {
		return nil, check.Nil("model")
	}
	if !(c.Loss >= 0 && c.Loss < 1) {
		return nil, check.Value("Costs.Loss", 0, 0, c.Loss, "a share from 0 to below 1")
	}
	err := check.First(check.Amount("Costs.Price", c.Price), check.Amount("Costs.Fixed", c.Fixed), check.Amount("Costs.PerHarvest", c.PerHarvest),
		check.Amount("Costs.PerCount", c.PerCount), check.Amount("Costs.PerEffort", c.PerEffort))
	if err != nil {
		return nil, err
	}
	c.Price = cmp.Or(c.Price, 1)
	return &costed{m, c}, nil
}

type costed struct {
	offtake.Model
	Costs
}

func (m *costed) Start(rng *rand.Rand) (offtake.Population, error) {
	run, err := m.Model.Start(rng)
	switch {
	case err != nil:
		return nil, err
	case run == nil:
		return nil, check.Nil("population that the model started")
	}
	r := &costedRun{Population: run, costs: &m.Costs, overseer: overseer{waste: 1}}
	if !m.LossInQuota {
		r.overseer.waste = 1 / (1 - m.Loss)
	}
	return r, nil
}

type costedRun struct {
	offtake.Population
	costs    *Costs
	overseer overseer
}

// Unwrap lets a measure reach the run itself.
func (r *costedRun) Unwrap() offtake.Population { return r.Population }

func (r *costedRun) Step(p offtake.Policy) (offtake.Yield, error) {
	if r.overseer.inner, r.overseer.shortfall = p, 0; p != nil {
		p = &r.overseer
	}
	y, err := r.Population.Step(p)
	if err != nil {
		return y, err
	}
	y.Shortfall = cmp.Or(y.Shortfall, r.overseer.shortfall) / r.overseer.waste
	return r.costs.charge(y), nil
}

// charge turns a yield of all that was killed into that of what is landed, with its cost.
func (c *Costs) charge(y offtake.Yield) offtake.Yield {
	killed := y.Count + y.Lost
	if y.Cost += c.Fixed; killed > 0 {
		y.Cost += c.PerHarvest + c.PerCount*killed
	}
	if y.Stock > 0 {
		y.Cost += c.PerEffort * killed / y.Stock
	}
	y.Lost += c.Loss * y.Count
	y.Count, y.Value = (1-c.Loss)*y.Count, (1-c.Loss)*c.Price*y.Value
	return y
}

// An overseer stands between one run and its policy. It raises the kill to allow for
// losses, and notes the shortfall for a model that does not report its own.
type overseer struct {
	inner     offtake.Policy
	waste     float64 // killed for each one that the rule counts
	shortfall float64

	// A model that describes itself is left to say what it could not take, as it may
	// take more than the stock that it showed.
	met, described bool
}

func (p *overseer) wrapped() offtake.Policy { return p.inner }

func (p *overseer) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	o, err := s.Ask(p.inner, rng)
	if err != nil {
		return 0, err
	}
	if p.waste != 1 {
		o.Share, o.Amount, o.Keep = min(1, o.Share*p.waste), o.Amount*p.waste, max(0, 1-(1-o.Keep)*p.waste)
		for k := range o.Parts {
			part := &o.Parts[k]
			part.Amount, part.Keep = part.Amount*p.waste, max(0, 1-(1-part.Keep)*p.waste)
		}
	}
	if short := o.Shortfall(s.Size); short > 0 {
		if !p.met {
			var v offtake.View
			p.met, p.described = true, s.View(&v) == nil && v.Stages != nil
		}
		if !p.described {
			p.shortfall = short
		}
	}
	return s.Place(o), nil
}

// setsQuotas reports whether p is a policy of this package that may ask for more than
// there is. No model can be looking for its type, so an overseer may stand before it.
func setsQuotas(p offtake.Policy) bool {
	switch p := p.(type) {
	case quota, removal, observed, adaptive, follower, *changeLimit, *fixedFor, interface{ remembers() }:
		return true
	case wrapper:
		return setsQuotas(p.wrapped())
	}
	return false
}
