package mdp

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// An Outcome is what one step of a model came to.
type Outcome struct {
	offtake.Yield

	// Abundance is the total of all stages at the step's low point: straight after
	// the harvest or at the next census, whichever is less.
	Abundance float64
}

// A Reward says what an [Outcome] is worth. The zero Reward is [Yield]. Rewards
// nest, so their functions return no error: [Best] reports a bad argument.
type Reward struct {
	of  func(Outcome) float64
	err error
}

// Yield is the value taken, less any costs from harvest.WithCosts.
func Yield() Reward { return Reward{} }

// Profit is price × the value taken, less cost × the effort and any costs from
// harvest.WithCosts. Effort is -log(1 - share), as when each unit of it takes a fixed
// part of the stock (Clark 1976). So the last individuals are dearer than any price,
// which they are not under harvest.Costs.PerEffort.
func Profit(price, cost float64) Reward {
	return Reward{func(o Outcome) float64 {
		profit := price*o.Value - o.Cost
		if cost > 0 && o.Count > 0 {
			profit += cost * math.Log1p(-min(1, (o.Count+o.Lost)/o.Stock))
		}
		return profit
	}, check.First(check.Amount("Profit's price", price), check.Amount("Profit's cost", cost))}
}

// Utility is the value taken, before costs, to a power above 0 and at most 1. The lower
// the power, the more a steady yield is preferred to an uneven one with the same mean.
func Utility(power float64) Reward {
	r := Reward{of: func(o Outcome) float64 { return math.Pow(o.Value, power) }}
	if !(power > 0 && power <= 1) {
		r.err = check.Value("Utility's power", 0, 0, power, "above 0 and at most 1")
	}
	return r
}

// Penalty is r, less amount in each step whose Abundance is under floor.
func Penalty(floor, amount float64, r Reward) Reward {
	return Reward{func(o Outcome) float64 {
		if under(o.Abundance, floor) {
			return r.worth(o) - amount
		}
		return r.worth(o)
	}, check.First(check.Amount("Penalty's floor", floor), check.Amount("Penalty's amount", amount), r.err)}
}

// under forgives the rounding of a harvest that was meant to leave exactly the floor.
func under(abundance, floor float64) bool { return abundance < floor*(1-1e-13) }

// RewardFunc makes a [Reward] of a function, which is called from several
// goroutines. If it returns [Barred], no harvest that risks that outcome is chosen.
func RewardFunc(f func(Outcome) float64) Reward {
	if f == nil {
		return Reward{err: check.Nil("reward's function")}
	}
	return Reward{of: f}
}

func (r Reward) worth(o Outcome) float64 {
	if r.of == nil {
		return o.Value - o.Cost
	}
	return r.of(o)
}

func (r Reward) checked(o Outcome) (float64, error) {
	x := r.worth(o)
	if !(x <= math.MaxFloat64) {
		return 0, check.Errorf(offtake.ErrNotFinite, "Reward", "is %v for taking %.6g of a stock of %.6g", x, o.Count, o.Stock)
	}
	return x, nil
}
