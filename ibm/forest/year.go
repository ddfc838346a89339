package forest

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A purpose is one of the draws that a tree's stream holds for each year.
type purpose uint64

const (
	forGrowth purpose = iota
	forFate           // death in the low half, fruiting in the high
	forCrop
	forSeedlings
	forFelling
	forShedding
	forPlanting
	purposes

	forDamage = forShedding // a mixed stand has no fruit
)

// counter is the place of a draw in a tree's stream. The first maxOrder places
// start its growth errors.
func counter(year int, use purpose) uint64 {
	return maxOrder + uint64(year)*uint64(purposes) + uint64(use)
}

// block is the number of trees taken through the whole year together, so that
// their columns are fetched from memory once.
const block = 512

// sortingYears is how often the mature trees are gathered at the front.
const sortingYears = 12

// live takes every tree through growth, death and fruiting, and adds the recruits.
func (p *Population) live() error {
	m, n := p.model, len(p.key)
	growth := m.growth
	if m.settings.TendingYears == 0 || p.year < p.tendedUntil {
		growth.Factor += m.settings.Tending
	}
	if p.year%sortingYears == 0 {
		p.sort(m.fruiting.Below)
	}
	p.removed = p.removed[:0]
	death, youngest := m.death, 0.0
	var err error
	for lo, hi := 0, 0; lo < n; lo = hi {
		if hi = min(n, lo+block); lo < p.old {
			hi = min(hi, p.old)
		} else {
			growth.Mean.Hinges = treecolumns.Reached(growth.Mean.Hinges, p.widestYoung)
		}
		widest := p.grow(lo, hi, &growth)
		if lo >= p.old {
			youngest = max(youngest, widest)
		}
		death.Diameter = treecolumns.Reached(m.death.Diameter, widest)
		p.die(lo, hi, &death)
		if err == nil && widest > maxDiameter && treecolumns.CountAbove(p.diameter[lo:hi], maxDiameter) > 0 {
			err = check.Errorf(offtake.ErrLimit, fmt.Sprintf("stand at step %d", p.year+1),
				"has a tree wider than %d cm: growth is too fast or death too rare", maxDiameter)
		}
		if err == nil && widest >= m.fruiting.Below {
			p.flower(lo, hi)
		}
		if err == nil && (p.bearing >= block || hi == n) {
			err = p.reproduce()
		}
	}
	p.widestYoung = youngest
	// The year is finished even after an error, which leaves a stand that can be read.
	p.rotate()
	p.remove(p.removed)
	if err == nil {
		err = p.add(p.seedlings, born(p.year, Wild))
	}
	p.year++
	return err
}

// grow takes a block of trees through growth, and returns its greatest diameter.
func (p *Population) grow(lo, hi int, growth *treecolumns.Growth) float64 {
	next, oldest := &p.model.start[len(p.model.start)-1], p.errs[len(p.errs)-1][lo:hi]
	treecolumns.Normals(p.normals[:], p.key[lo:hi], counter(p.year, forGrowth))
	treecolumns.Autoregress(oldest, p.normals[:], next.sd, next.phi, p.errs, lo)
	return treecolumns.Grow(p.diameter[lo:hi], p.growth[lo:hi], oldest, growth)
}

// die lists those of a block that die, and leaves its words of fate in p.words.
func (p *Population) die(lo, hi int, death *treecolumns.Event) {
	treecolumns.Words(p.words[:], p.key[lo:hi], counter(p.year, forFate))
	dead := p.chosen[:treecolumns.Select(p.chosen[:], lo, p.diameter[lo:hi], p.growth[lo:hi], p.words[:], death, p.normals[:])]
	diameter := p.diameter
	for _, i := range dead {
		diameter[i] = -1 // under any size of maturity, so the dead bear no fruit
	}
	p.removed = append(p.removed, dead...)
}

// flower adds the trees of a block that fruit to the parents. Few of the young
// are mature, so those are first packed together.
func (p *Population) flower(lo, hi int) {
	keys, d, g := p.key[lo:hi], p.diameter[lo:hi], p.growth[lo:hi]
	parents, sizes := p.parents[p.bearing:], p.counts[p.bearing:]
	if lo >= p.old {
		mature := p.chosen[:treecolumns.AtLeast(p.chosen[:], d, p.model.fruiting.Below)]
		for j, i := range mature {
			parents[j], sizes[j], p.packed[j], p.words[j] = keys[i], d[i], g[i], p.words[i]
		}
		keys, d, g = parents[:len(mature)], sizes[:len(mature)], p.packed[:len(mature)]
	}
	fruiting := p.chosen[:treecolumns.Select(p.chosen[:], 0, d, g, p.words[:], &p.model.fruiting, p.normals[:])]
	parents, sizes, d = parents[:len(fruiting)], sizes[:len(fruiting)], d[:len(keys)]
	for j, i := range fruiting {
		parents[j], sizes[j] = keys[i], d[i]
	}
	p.bearing += len(fruiting)
}

// reproduce draws the crops and the seedlings of the parents.
func (p *Population) reproduce() error {
	parents, counts, words := p.parents[:p.bearing], p.counts[:p.bearing], p.words[:p.bearing]
	p.bearing = 0
	treecolumns.Words(words, parents, counter(p.year, forCrop))
	p.sampler.crops(&p.model.crop, counts, words)
	treecolumns.Scale(counts, counts, p.model.seedlingsPerFruit(0))
	return p.sow(parents, counts)
}

// seedlingsPerFruit is for a tree with the given share of its seed shadow in
// a logging gap.
func (m *Model) seedlingsPerFruit(opened float64) float64 {
	r := &m.coefficients.Recruitment
	return r.SeedsPerFruit * r.SeedSurvival * (opened + (1-opened)*r.GapShare) * r.GapUsable
}

// fruits returns tree i's crop in a year, or 0 if it does not fruit.
func (p *Population) fruits(i, year int) float64 {
	m, key := p.model, p.key[i]
	if !m.fruiting.Happens(p.diameter[i], p.growth[i], treecolumns.Word(key, counter(year, forFate))) {
		return 0
	}
	crop := [1]float64{p.diameter[i]}
	p.sampler.crops(&m.crop, crop[:], []uint64{treecolumns.Word(key, counter(year, forCrop))})
	return crop[0]
}

// sow draws the seedlings of trees with the given keys and mean numbers, and
// lists a distinct number for each, from which add makes its key. It overwrites
// both arguments.
func (p *Population) sow(parents []uint64, means []float64) error {
	families, counts := parents, means
	treecolumns.Words(families, parents, counter(p.year, forSeedlings))
	p.sampler.poisson(counts, families)
	total, at, most := int64(0), len(p.seedlings), p.model.settings.MaxTrees
	for _, n := range counts {
		total += int64(n)
	}
	if total > int64(most-at) || treecolumns.CountAbove(counts, float64(most)) > 0 {
		return p.tooMany()
	}
	// Writing this many whatever the count spares a branch that is hard to predict.
	const usual = 8
	list := resized(p.seedlings, at+int(total)+usual)
	counts = counts[:len(families)]
	for i, f := range families {
		n := int(counts[i])
		next := (*[usual]uint64)(list[at:])
		next[0], next[1], next[2], next[3], next[4], next[5], next[6], next[7] = f, f+1, f+2, f+3, f+4, f+5, f+6, f+7
		for j := usual; j < n; j++ {
			list[at+j] = f + uint64(j)
		}
		at += n
	}
	p.seedlings = list[:at]
	return nil
}

// add puts in the stand a one-year-old seedling for each of the distinct numbers.
func (p *Population) add(numbers []uint64, b birth) error {
	first := len(p.key)
	if len(numbers) > p.model.settings.MaxTrees-first {
		return p.tooMany()
	}
	n := first + len(numbers)
	if n > cap(p.key) {
		p.model.room.Store(int32(min(n, 1<<16)))
	}
	p.resize(n)
	treecolumns.Words(p.key[first:], numbers, 1)
	births, diameters := p.birth[first:], p.diameter[first:]
	d := p.model.coefficients.Recruitment.Diameter
	for i := range births {
		births[i], diameters[i] = b, d
	}
	p.begin(first)
	return nil
}

// begin gives the trees from index first on a stationary history of growth
// errors, and the growth of its last year.
func (p *Population) begin(first int) {
	m := p.model
	for lo := first; lo < len(p.key); lo += block {
		hi := min(len(p.key), lo+block)
		for k := range p.errs {
			lag := len(p.errs) - 1 - k // the oldest comes first
			treecolumns.Normals(p.normals[:], p.key[lo:hi], uint64(k))
			treecolumns.Autoregress(p.errs[lag][lo:hi], p.normals[:], m.start[k].sd, m.start[k].phi, p.errs[lag+1:], lo)
		}
		growth := m.growth
		if first > 0 {
			growth.Mean.Hinges = treecolumns.Reached(growth.Mean.Hinges, m.coefficients.Recruitment.Diameter)
		}
		p.widestYoung = max(p.widestYoung, treecolumns.Grow(p.diameter[lo:hi], p.growth[lo:hi], p.errs[0][lo:hi], &growth))
	}
}
