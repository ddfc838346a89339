package forest

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A parcel is a tree in a queue for the saw. The highest rank goes first, and
// among equals the lowest draw, so a heavier cut takes the same trees and more.
type parcel struct {
	rank float64
	draw uint64
	tree *stem
}

func (a *parcel) before(b *parcel) bool {
	return a.rank > b.rank || a.rank == b.rank && a.draw < b.draw
}

// inTurn yields the trees of a queue in order. It keeps them in a heap, since a
// light cut needs only the first few of many.
func inTurn(queue []parcel) iter.Seq[*stem] {
	sink := func(heap []parcel, i int) {
		moved := heap[i]
		for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
			if child+1 < len(heap) && heap[child+1].before(&heap[child]) {
				child++
			}
			if !heap[child].before(&moved) {
				break
			}
			heap[i] = heap[child]
		}
		heap[i] = moved
	}
	return func(yield func(*stem) bool) {
		defer clear(queue) // so that it keeps no outgrown plot in memory
		for i := len(queue)/2 - 1; i >= 0; i-- {
			sink(queue, i)
		}
		for n := len(queue) - 1; n >= 0 && yield(queue[0].tree) && n > 0; n-- {
			queue[0] = queue[n]
			sink(queue[:n], 0)
		}
	}
}

// A removal is what one year's logging took of a species.
type removal struct {
	felled, damaged, thinned Totals
	value                    float64 // of the felled trees
}

// log consults the policy, and fells, damages and thins.
func (p *MixedPopulation) log(policy offtake.Policy) (offtake.Yield, error) {
	m, s := p.model, &p.model.settings
	clear(p.removed)
	commercial := 0
	for _, n := range p.commercial {
		commercial += n
	}
	yield := offtake.Yield{Stock: float64(commercial) / m.area}
	if _, err := p.manager.Consult(policy, yield.Stock); err != nil {
		return yield, err
	}
	yield.Shortfall, yield.Cost = p.manager.Shortfall(), s.Costs.Yearly
	entered := false
	if commercial > 0 && p.quota.open(p.manager.Order(), len(m.stages)) {
		entered = p.fell()
		yield.Shortfall += p.quota.unmet() / m.area
	}
	for k := 0; entered && k < len(p.plots); k++ {
		p.damage(&p.plots[k])
	}
	if every := s.Thinning.Every; s.Thinning.BasalArea > 0 && (every == 0 && entered || every > 0 && p.year%every == 0) {
		for k := range p.plots {
			entered = p.thin(&p.plots[k]) || entered
		}
	}
	if !entered {
		return yield, nil
	}
	yield.Cost += s.Costs.Entry
	for _, r := range p.removed {
		thinnings := s.Thinning.Price * r.thinned.Volume
		yield.Count += r.felled.Trees
		yield.Lost += r.damaged.Trees + r.thinned.Trees
		yield.Value += r.value + max(0, thinnings)
		yield.Cost += s.Costs.PerTree*r.felled.Trees + s.Costs.PerVolume*r.felled.Volume + max(0, -thinnings)
	}
	return yield, nil
}

// describe shows a policy the species and their classes.
func (p *MixedPopulation) describe(v *offtake.View) {
	m := p.model
	v.Stages, v.Abundance = m.stages, p.Census(v.Abundance)
	v.Harvestable, v.Value = blank(v.Harvestable, len(m.stages)), blank(v.Value, len(m.stages))
	for k := range p.plots {
		for i := range p.plots[k].trees {
			if t := &p.plots[k].trees[i]; t.Commercial {
				_, value := m.worth(t)
				v.Harvestable[t.Stage]++
				v.Value[t.Stage] += value
			}
		}
	}
	perTree(v, 1/m.area)
	p.quota.values = append(p.quota.values[:0], v.Value...)
}

// worth returns a tree's volume, and its value before costs.
func (m *Mixed) worth(t *stem) (volume, value float64) {
	volume = m.species[t.Species].Volume.at(t.Diameter)
	switch m.value {
	case inTrees:
		return volume, 1
	case inVolume:
		return volume, volume
	}
	r := &m.rules[t.Species]
	price := r.Price
	for _, term := range r.Premium {
		price += term.Slope * max(0, t.Diameter-term.From)
	}
	return volume, volume * max(0, price)
}

// queue lists the commercial trees, and offers them to the quota.
func (p *MixedPopulation) queue() []parcel {
	m := p.model
	p.lots = p.lots[:0]
	valued := m.settings.Choice == MostValuable || p.quota.inValue()
	for k := range p.plots {
		for i := range p.plots[k].trees {
			t := &p.plots[k].trees[i]
			if !t.Commercial {
				continue
			}
			lot := parcel{draw: treecolumns.Word(t.Key, counter(p.year, forFelling)), tree: t}
			var volume, value float64
			if valued {
				volume, value = m.worth(t)
			}
			switch m.settings.Choice {
			case Largest:
				lot.rank = t.Diameter
			case MostValuable:
				lot.rank = value - volume*m.settings.Costs.PerVolume
			}
			p.quota.offer(int(t.Stage), value)
			p.lots = append(p.lots, lot)
		}
	}
	return p.lots
}

// fell dooms as much of the quota as retention and the caps allow, and
// reports whether there were any.
func (p *MixedPopulation) fell() bool {
	m := p.model
	allowed := slices.Clone(p.commercial)
	for s, n := range allowed {
		allowed[s] = int((1 - m.rules[s].Retain + margin) * float64(n))
	}
	volumeLeft, basalLeft := cmp.Or(m.settings.MaxVolume, math.Inf(1))*m.area, cmp.Or(m.settings.MaxBasalArea, math.Inf(1))*m.area
	lots, felled := p.queue(), false
	p.quota.close(true, treecolumns.Word(^p.seed, uint64(p.year)))
	for t := range inTurn(lots) {
		if p.quota.met() {
			break
		}
		if allowed[t.Species] == 0 || section(t.Diameter) > basalLeft {
			continue
		}
		volume, value := m.worth(t)
		if volume > volumeLeft || !p.quota.take(int(t.Stage), value) {
			continue
		}
		t.Doomed = true
		allowed[t.Species]--
		volumeLeft, basalLeft = volumeLeft-volume, basalLeft-section(t.Diameter)
		p.removed[t.Species].felled.add(t.Diameter, volume, 1/m.area)
		p.removed[t.Species].value += value / m.area
		felled = true
	}
	return felled
}

// damage removes a plot's felled trees, and those that their fall kills.
func (p *MixedPopulation) damage(g *ground) {
	m, felled := p.model, p.sweep(g)
	chance := -math.Expm1(-m.settings.Damage.Rate * felled)
	if chance == 0 {
		return
	}
	widest := cmp.Or(m.settings.Damage.UpTo, maxDiameter)
	for i := range g.trees {
		t := &g.trees[i]
		if t.Diameter <= widest && treecolumns.Uniform(treecolumns.Word(t.Key, counter(p.year, forDamage))) < chance {
			t.Doomed = true
			p.removed[t.Species].damaged.add(t.Diameter, m.species[t.Species].Volume.at(t.Diameter), 1/m.area)
		}
	}
	p.sweep(g)
}

// thin thins a plot from below, and reports whether it took any tree.
func (p *MixedPopulation) thin(g *ground) bool {
	m := p.model
	excess := (g.basal - m.settings.Thinning.BasalArea) * g.area
	if excess <= 0 {
		return false
	}
	p.lots = p.lots[:0]
	for i := range g.trees {
		t := &g.trees[i]
		if r := &m.rules[t.Species]; r.thinned && !t.Commercial && t.Diameter <= r.To {
			p.lots = append(p.lots, parcel{-t.Diameter, t.Key, t})
		}
	}
	for t := range inTurn(p.lots) {
		if excess -= section(t.Diameter); excess < 0 {
			break
		}
		t.Doomed = true
		p.removed[t.Species].thinned.add(t.Diameter, m.species[t.Species].Volume.at(t.Diameter), 1/m.area)
	}
	return p.sweep(g) > 0
}

// sweep removes a plot's doomed trees, and returns their basal area a hectare.
func (p *MixedPopulation) sweep(g *ground) float64 {
	kept, left, gone := g.trees[:0], 0.0, 0.0
	for _, t := range g.trees {
		if t.Doomed {
			gone += section(t.Diameter)
			p.uncount(&t)
		} else {
			kept, left = append(kept, t), left+section(t.Diameter)
		}
	}
	p.trees -= len(g.trees) - len(kept)
	g.trees, g.basal = kept, left/g.area
	return gone / g.area
}
