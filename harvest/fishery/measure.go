package fishery

import (
	"math"

	"github.com/offtake-go/offtake/stochastic"
)

// SpawningBiomass is a measure, for harvest.Criteria or a [stochastic.Measure]: the
// weight of mature fish at the start of a year. It is that of the stock that is
// observed, so it serves rival stocks too. For any other model it is NaN, which a run
// refuses.
func SpawningBiomass(o stochastic.Observation) float64 {
	if p, ok := o.Population.(*population); ok {
		return p.model.spawningBiomass(p.numbers)
	}
	return math.NaN()
}

// Depletion is [SpawningBiomass] as a share of that stock's unfished level.
func Depletion(o stochastic.Observation) float64 {
	if p, ok := o.Population.(*population); ok {
		return p.model.spawningBiomass(p.numbers) / p.model.unfished
	}
	return math.NaN()
}

// FishingMortality is the measure of the F in the year just past, and 0 at the start.
// Under quotas for groups of ages, it is the greatest of their F.
func FishingMortality(o stochastic.Observation) float64 {
	if p, ok := o.Population.(*population); ok {
		return p.f
	}
	return math.NaN()
}
