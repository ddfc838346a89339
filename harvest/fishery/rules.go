package fishery

import (
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// FishAt returns the policy that sets the quota which a fishing mortality f would land
// from the stock that it sees, by this model's mortality and selectivity. With perfect
// data the fishery then exerts f. Inside harvest.Survey, the quota is worked out from
// the survey's numbers, as an agency does; on a rival stock with the same ages, from
// this model's assumptions about it.
func (m *Model) FishAt(f float64) offtake.Policy {
	p := &constantF{err: check.First(m.ready(), within("FishAt's F", f, mostF))}
	if p.err == nil {
		p.stages = m.stages
		for _, a := range m.ages {
			_, mean, _ := decay(a.natural + f*a.fished)
			p.shares = append(p.shares, f*mean)
		}
	}
	return p
}

type constantF struct {
	stages []string
	shares []float64 // of each age's exploitable biomass
	err    error
}

func (p *constantF) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	if p.err != nil {
		return 0, p.err
	}
	v, err := offtake.Memory[offtake.View](s, p)
	if err == nil {
		err = s.View(v)
	}
	if err != nil {
		return 0, err
	}
	if !slices.Equal(v.Stages, p.stages) || len(v.Harvestable) != len(p.shares) {
		return 0, check.Errorf(offtake.ErrMismatch, "FishAt", "needs a stock with the ages %s to %s", p.stages[0], p.stages[len(p.stages)-1])
	}
	var quota float64
	for i, x := range v.Harvestable {
		if len(v.Weights) > 0 {
			x *= v.Weights[i]
		}
		quota += x * p.shares[i]
	}
	return s.Take(quota), nil
}

// Spawners returns the spawning biomass of one fish at each age, for harvest.Watch and
// the Weights of harvest.Criteria.
func (m *Model) Spawners() map[string]float64 {
	weights := map[string]float64{}
	for i, stage := range m.Stages() {
		weights[stage] = m.ages[i].spawning
	}
	return weights
}
