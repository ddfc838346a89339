package fishery

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A population is one run of a Model.
type population struct {
	model   *Model
	manager offtake.Manager
	rng     *rand.Rand

	numbers, exploitable, prices []float64
	survival                     []float64 // of each age, in the year under way
	spawned                      []float64 // the biomass of the last years, oldest first
	all                          []int     // every age

	deviation float64 // of log recruitment
	started   bool
	f         float64
}

// Start begins one run. A nil rng serves if Noise is 0.
func (m *Model) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if rng == nil && m.noise > 0 {
		return nil, check.Errorf(offtake.ErrMissing, "model", "is random, but this run has no seed: use the runner in package stochastic, or a Noise of 0")
	}
	n := len(m.ages)
	room := make([]float64, 4*n+m.lag)
	p := &population{model: m, manager: offtake.NewManager(rng), rng: rng, all: make([]int, n),
		numbers: room[:n:n], exploitable: room[n : 2*n : 2*n], prices: room[2*n : 3*n : 3*n], survival: room[3*n : 4*n], spawned: room[4*n:]}
	copy(p.numbers, m.initial)
	for i, a := range m.ages {
		p.all[i], p.prices[i] = i, a.price
	}
	for k := range p.spawned {
		p.spawned[k] = m.spawningBiomass(p.numbers)
	}
	p.manager.Describe(func(v *offtake.View) {
		v.Stages, v.Abundance, v.Harvestable, v.Value, v.Divisible = m.stages, p.numbers, p.exploitable, p.prices, true
	})
	return p, nil
}

func (p *population) Census(dst []float64) []float64 { return append(dst[:0], p.numbers...) }

// Step is one year: the stock spawns, fishing and death act together, and the
// survivors grow a year older.
func (p *population) Step(policy offtake.Policy) (y offtake.Yield, err error) {
	m := p.model
	for i, n := range p.numbers {
		p.exploitable[i], p.survival[i] = n*m.ages[i].landed, m.ages[i].unfishedSurvival
		y.Stock += p.exploitable[i]
	}
	if _, err := p.manager.Consult(policy, y.Stock); err != nil {
		return offtake.Yield{}, err
	}
	order := p.manager.Order()
	p.f = 0
	if order.Parts == nil {
		quota := order.Amount
		if order.Unit > 0 {
			quota *= order.Unit
		}
		p.fish(&y, p.all, quota, order.Weights)
	}
	for _, part := range order.Parts {
		p.fish(&y, part.Stages, part.Amount, part.Weights)
	}
	y.Cost = m.cost(p.f)

	spawners, entering, total := m.spawningBiomass(p.numbers), 0.0, 0.0
	for i, n := range p.numbers {
		p.numbers[i], entering = entering, n*p.survival[i]
		total += entering
	}
	if m.plus {
		p.numbers[len(p.numbers)-1] += entering
	}
	if m.lag == 0 { // the next year's own spawners
		spawners = m.spawningBiomass(p.numbers)
	} else {
		p.spawned = append(slices.Delete(p.spawned, 0, 1), spawners)
		spawners = p.spawned[0]
	}
	recruits, _ := m.recruits.at(spawners)
	if m.noise > 0 {
		recruits *= math.Exp(p.drift() - m.noise*m.noise/2)
	}
	p.numbers[0] += recruits
	total += recruits
	if !check.IsFinite(total + y.Value + y.Lost + y.Cost) {
		return offtake.Yield{}, check.Errorf(offtake.ErrDiverges, "stock or catch", "is beyond the range of a float64")
	}
	return y, nil
}

// drift returns the next deviation of log recruitment. It takes one draw in every year,
// so that all policies meet the same year classes.
func (p *population) drift() float64 {
	e := p.model.noise * p.rng.NormFloat64()
	if rho := p.model.autocorrelation; p.started {
		e = rho*p.deviation + math.Sqrt(1-rho*rho)*e
	}
	p.deviation, p.started = e, true
	return e
}

// fish lands a quota from some ages, and adds the outcome to y. The quota is in biomass
// times weights, if there are any.
//
// Landings rise with F and bend down, so Newton's method closes on the quota from below
// after at most one step from above.
func (p *population) fish(y *offtake.Yield, ages []int, quota float64, weights []float64) {
	m := p.model
	counted := func(i int) float64 {
		if len(weights) > 0 {
			return p.exploitable[i] * weights[i]
		}
		return p.exploitable[i]
	}
	var rate, selected float64 // the slope of landings at 0, and that times the mean selectivity
	for _, i := range ages {
		x := counted(i) * m.ages[i].unfishedMean
		rate, selected = rate+x, selected+x*m.ages[i].fished
	}
	if quota == 0 || rate == 0 {
		y.Shortfall += quota
		return
	}
	least, f := min(quota/rate, m.maxF), m.maxF
	if depleted := least * (selected / rate); depleted < 1 { // as if all ages were alike
		f = min(max(-math.Log1p(-depleted)*(rate/selected), least), f)
	}
	for tries, last := 0, 0.0; ; tries++ {
		near := math.Abs(f-last)*m.mostSelected < 0.02
		var landed, slope, count, value, lost float64
		for _, i := range ages {
			a := &m.ages[i]
			z := a.natural + f*a.fished
			if near {
				p.survival[i] *= smallExp((last - f) * a.fished)
			} else {
				p.survival[i] = math.Exp(-z)
			}
			mean, meanSlope := meanAlive(z, p.survival[i])
			x, caught := counted(i), p.exploitable[i]*f*mean
			landed, slope = landed+x*f*mean, slope+x*(mean+f*a.fished*meanSlope)
			count, value, lost = count+caught, value+caught*a.price, lost+p.numbers[i]*a.lost*f*mean
		}
		next := min(max(f+(quota-landed)/slope, least), m.maxF)
		met := math.Abs(quota-landed) <= 1e-13*quota
		if !met && next != f && !math.IsNaN(next) && tries < 200 {
			f, last = next, f
			continue
		}
		if f == m.maxF && !met {
			y.Shortfall += max(0, quota-landed)
		}
		y.Count, y.Value, y.Lost, p.f = y.Count+count, y.Value+value, y.Lost+lost, max(p.f, f)
		return
	}
}

// smallExp is exp(x), to rounding, for an x within 0.02 of 0. It saves most of a run's
// calls of math.Exp.
func smallExp(x float64) float64 {
	return 1 + x*(1+x*(1.0/2+x*(1.0/6+x*(1.0/24+x*(1.0/120+x*(1.0/720+x*(1.0/5040)))))))
}
