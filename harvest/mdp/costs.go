package mdp

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
)

// A bill holds what harvest.WithCosts adds to a model. The model inside is solved for
// the share that is killed, and only rewards and advice know of the rest.
type bill struct {
	costs  harvest.Costs
	charge func(offtake.Yield) offtake.Yield // nil without costs
}

func uncosted(model offtake.Model) (offtake.Model, bill) {
	var b bill
	if m, ok := model.(interface {
		Uncosted() (offtake.Model, harvest.Costs, func(offtake.Yield) offtake.Yield)
	}); ok {
		model, b.costs, b.charge = m.Uncosted()
	}
	return model, b
}

// of returns r for outcomes that have not yet been charged.
func (b bill) of(r Reward) Reward {
	if b.charge == nil {
		return r
	}
	return Reward{of: func(o Outcome) float64 {
		o.Yield = b.charge(o.Yield)
		return r.worth(o)
	}}
}

// loss returns the share of those killed that a rule does not count.
func (b bill) loss() float64 {
	if b.costs.LossInQuota {
		return 0
	}
	return b.costs.Loss
}

// killed returns the share that dies when a rule takes the given one.
func (b bill) killed(share float64) float64 { return min(1, share/(1-b.loss())) }
