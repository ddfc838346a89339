package forest

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A lot is a commercial tree's draw in the lottery that picks trees to fell.
// The lowest draws fall, so a heavier cut takes the same trees and some more.
type lot struct {
	draw        uint64
	tree, stage int32
}

// log consults the policy, fells trees, and sows and plants their gaps.
func (p *Population) log(policy offtake.Policy) (offtake.Yield, error) {
	m := p.model
	yield := offtake.Yield{Stock: float64(p.above(m.settings.DiameterLimit)) * m.per100ha}
	if _, err := p.manager.Consult(policy, yield.Stock); err != nil {
		return yield, err
	}
	yield.Shortfall = p.manager.Shortfall()
	if policy == nil || !p.quota.open(p.manager.Order(), len(m.stages)) {
		return yield, nil
	}
	p.lots = p.lots[:0]
	for i, d := range p.diameter {
		if d > m.settings.DiameterLimit {
			l := lot{treecolumns.Word(p.key[i], counter(p.year, forFelling)), int32(i), int32(classOf(m.settings.Classes, d))}
			p.lots = append(p.lots, l)
			p.quota.offer(int(l.stage), 0)
		}
	}
	p.quota.close(m.settings.Unbiased, treecolumns.Word(^p.seed, uint64(p.year)))
	slices.SortFunc(p.lots, func(a, b lot) int { return cmp.Compare(a.draw, b.draw) })
	p.removed = p.removed[:0]
	for _, l := range p.lots {
		if !p.quota.take(int(l.stage), 0) {
			continue
		}
		p.removed = append(p.removed, l.tree)
		p.remaining[l.stage]--
		yield.Value += m.timber(p.diameter[l.tree])
		if err := p.shed(int(l.tree)); err != nil {
			return yield, err
		}
	}
	felled := len(p.removed)
	if felled == 0 {
		return yield, nil
	}
	yield.Count = float64(felled) * m.per100ha
	yield.Value *= m.per100ha

	planted := math.Round(m.settings.Planting * float64(felled))
	if planted > float64(m.settings.MaxTrees-len(p.key)+felled) {
		return yield, p.tooMany()
	}
	// The seedlings are dealt to the gaps in turn, and take their keys from
	// the felled trees. They borrow the end of the list of recruits.
	wild := len(p.seedlings)
	for j := range int(planted) {
		gap := treecolumns.Word(p.key[p.removed[j%felled]], counter(p.year, forPlanting))
		p.seedlings = append(p.seedlings, gap+uint64(j/felled))
	}
	slices.Sort(p.removed)
	p.remove(p.removed)
	err := p.add(p.seedlings[wild:], born(p.year-1, Planted))
	p.seedlings = p.seedlings[:wild]
	p.tendedUntil = p.year + min(m.settings.TendingYears, math.MaxInt-p.year)
	return yield, err
}

// describe shows a policy the diameter classes.
func (p *Population) describe(v *offtake.View) {
	m := p.model
	v.Stages, v.Abundance = m.stages, p.Census(v.Abundance)
	v.Harvestable, v.Value = blank(v.Harvestable, len(m.stages)), blank(v.Value, len(m.stages))
	for _, d := range p.diameter {
		if d > m.settings.DiameterLimit {
			k := classOf(m.settings.Classes, d)
			v.Harvestable[k]++
			v.Value[k] += m.timber(d)
		}
	}
	perTree(v, m.per100ha)
}

// shed sows the crop of tree i, if it drops one before it is felled.
func (p *Population) shed(i int) error {
	f := &p.model.coefficients.Felling
	if treecolumns.Uniform(treecolumns.Word(p.key[i], counter(p.year, forShedding))) >= f.SeedShed {
		return nil
	}
	opened := 0.0
	if gap := f.GapPerDiameter * p.diameter[i]; gap > f.LeastGap {
		const hectare = 1e4 // m²
		opened = min(1, gap/(f.SeedShadow*hectare))
	}
	return p.sow([]uint64{p.key[i]}, []float64{p.fruits(i, p.year) * p.model.seedlingsPerFruit(opened)})
}

// timber returns a tree's volume. The regression may be negative for a sapling.
func (m *Model) timber(diameter float64) float64 { return max(0, m.volume.At(diameter)) }
