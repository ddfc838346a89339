package ibm

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Process is one part of a step. [Compete], [Grow], [Die], [Reproduce], [Recruit] and
// [Harvest] make them. [New] refuses one that lacks a function it needs.
type Process[T any] struct {
	run      func(*Population[T]) error
	harvests bool
}

// Grow calls change on each individual, to alter its size, age or any other state.
func Grow[T any](change func(x *T, c *Context)) Process[T] {
	if change == nil {
		return Process[T]{}
	}
	return Process[T]{run: func(p *Population[T]) error {
		for i := range p.living {
			change(&p.living[i], &p.context)
		}
		return nil
	}}
}

// Die removes each individual independently, with the probability from 0 to 1
// that chance returns.
func Die[T any](chance func(x *T, c *Context) float64) Process[T] {
	if chance == nil {
		return Process[T]{}
	}
	return Process[T]{run: func(p *Population[T]) error {
		p.unmark()
		for i := range p.living {
			risk := chance(&p.living[i], &p.context)
			if !(risk >= 0 && risk <= 1) {
				return check.Share(p.place("chance of dying", i), risk)
			}
			p.taken[i] = p.rng.Float64() < risk
		}
		p.sweep()
		return nil
	}}
}

// Reproduce gives each individual the number of offspring that count returns,
// and calls offspring to make each of them. They wait, and meet no process,
// until [Recruit] or the end of the step.
func Reproduce[T any](count func(x *T, c *Context) int, offspring func(parent *T, c *Context) T) Process[T] {
	if count == nil || offspring == nil {
		return Process[T]{}
	}
	return Process[T]{run: func(p *Population[T]) error {
		for i := range p.living {
			n := count(&p.living[i], &p.context)
			if n < 0 {
				return check.AtLeast(p.place("number of offspring", i), n, 0)
			}
			if n > p.model.species.MaxIndividuals-len(p.living)-len(p.waiting) {
				return p.tooMany()
			}
			for range n {
				p.waiting = append(p.waiting, offspring(&p.living[i], &p.context))
			}
		}
		return nil
	}}
}

// Recruit adds the waiting offspring to the population, so that the later
// processes of the same step, such as an autumn hunt, meet them.
func Recruit[T any]() Process[T] {
	return Process[T]{run: func(p *Population[T]) error {
		p.recruit()
		return nil
	}}
}

// An exposure is a harvestable individual.
type exposure struct {
	index  int
	weight float64
}

// Harvest consults the policy and removes its share of the stock.
//
// Selectivity weighs each individual from 0 (never taken) to 1 (fully
// harvestable), and the stock is the sum of the weights. An individual is taken
// with probability share × weight. The draws are tied together (systematic
// sampling in a random order) so that the number taken is share × stock,
// rounded up or down at random: a quota of 10 takes 10. It is never rounded up
// into what the policy retains. A rule may give stages quotas of their own. Value
// gives the worth, 0 or more, of each one taken.
//
// Either function may be nil, and then gives 1 for every individual.
func Harvest[T any](selectivity, value func(x *T, c *Context) float64) Process[T] {
	one := func(*T, *Context) float64 { return 1 }
	if selectivity == nil {
		selectivity = one
	}
	if value == nil {
		value = one
	}
	return Process[T]{harvests: true, run: func(p *Population[T]) error {
		p.exposed = p.exposed[:0]
		for i := range p.living {
			weight := selectivity(&p.living[i], &p.context)
			if !(weight >= 0 && weight <= 1) {
				return check.Share(p.place("selectivity", i), weight)
			}
			if weight > 0 {
				p.exposed = append(p.exposed, exposure{i, weight})
				p.yield.Stock += weight
			}
		}
		p.value = value
		if _, err := p.manager.Consult(p.policy, p.yield.Stock); err != nil {
			return err
		}
		p.yield.Shortfall = p.manager.Shortfall()
		if err := p.take(p.manager.Order()); err != nil || p.policy == nil {
			return err
		}
		p.tally(p.remaining)
		return nil
	}}
}

// describe shows a policy the stages at the harvest point.
func (p *Population[T]) describe(v *offtake.View) {
	n := len(p.census)
	v.Stages, v.Divisible = p.model.species.Stages, true
	v.Abundance, v.Harvestable, v.Value = sized(v.Abundance, n), sized(v.Harvestable, n), sized(v.Value, n)
	clear(v.Harvestable)
	clear(v.Value)
	p.tally(v.Abundance)
	for _, e := range p.exposed {
		k := p.stage(e.index)
		v.Harvestable[k] += e.weight
		v.Value[k] += e.weight * p.value(&p.living[e.index], &p.context)
	}
	for k, stock := range v.Harvestable {
		if stock > 0 {
			v.Value[k] /= stock
		}
	}
}

// stage returns an individual's stage in the middle of a step. One that has
// outgrown the last, and is to die before the census, counts in the last.
func (p *Population[T]) stage(i int) int {
	if stage := p.model.species.Stage; stage != nil {
		return min(max(stage(&p.living[i]), 0), len(p.census)-1)
	}
	return 0
}

func (p *Population[T]) tally(counts []float64) {
	clear(counts)
	for i := range p.living {
		counts[p.stage(i)]++
	}
}

func (p *Population[T]) take(o offtake.Order) error {
	if o.Share == 0 && o.Parts == nil {
		return nil
	}
	p.rng.Shuffle(len(p.exposed), func(i, j int) { p.exposed[i], p.exposed[j] = p.exposed[j], p.exposed[i] })
	p.unmark()
	if o.Parts == nil {
		due := p.rng.Float64()
		if err := p.sample(p.exposed, o.Share, due, o.Whole(p.yield.Stock, due)); err != nil {
			return err
		}
	}
	for _, part := range o.Parts {
		stock := 0.0
		p.members = p.members[:0]
		for _, e := range p.exposed {
			if slices.Contains(part.Stages, p.stage(e.index)) {
				p.members, stock = append(p.members, e), stock+e.weight
			}
		}
		due := p.rng.Float64()
		if err := p.sample(p.members, part.Share(), due, part.Whole(stock, due)); err != nil {
			return err
		}
	}
	if !check.IsFinite(p.yield.Value) {
		return check.Errorf(offtake.ErrDiverges, fmt.Sprintf("harvest's value at step %d", p.step+1), "is too large for a float64")
	}
	p.sweep()
	return nil
}

// sample marks an individual each time that the running sum of chances, from due,
// passes a whole number, until it has marked the most allowed.
func (p *Population[T]) sample(exposed []exposure, share, due, most float64) error {
	for _, e := range exposed {
		if due += share * e.weight; due < 1 || most < 1 {
			continue
		}
		due--
		most--
		worth := p.value(&p.living[e.index], &p.context)
		if !check.IsAmount(worth) {
			return check.Amount(p.place("value", e.index), worth)
		}
		p.taken[e.index] = true
		p.yield.Count++
		p.yield.Value += worth
	}
	return nil
}

func (p *Population[T]) unmark() {
	p.taken = slices.Grow(p.taken[:0], len(p.living))[:len(p.living)]
	clear(p.taken)
}

// sweep removes the marked individuals, and keeps the order of the rest.
func (p *Population[T]) sweep() {
	n := 0
	for i, taken := range p.taken {
		if !taken {
			p.living[n] = p.living[i]
			n++
		}
	}
	clear(p.living[n:])
	p.living = p.living[:n]
}

func (p *Population[T]) place(what string, individual int) string {
	return fmt.Sprintf("process %d at step %d, %s of individual %d", p.process+1, p.step+1, what, individual+1)
}
