package forest

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/trees"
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
)

// counter is the place of a draw in a tree's stream. The first maxOrder places
// start its growth errors.
func counter(year int, use purpose) uint64 {
	return maxOrder + uint64(year)*uint64(purposes) + uint64(use)
}

// block is the number of trees taken through the whole year together, so that
// their columns are fetched from memory once.
const block = 512

// live takes every tree through growth, death and fruiting, and adds the recruits.
func (p *Population) live() error {
	m, n := p.model, len(p.key)
	growth := m.growth
	if m.settings.TendingYears == 0 || p.year < p.tendedUntil {
		growth.Factor += m.settings.Tending
	}
	next := m.start[len(m.start)-1]
	oldest := p.errs[len(p.errs)-1]
	size := min(n, block)
	p.normals, p.words, p.fruiting = resized(p.normals, size), resized(p.words, size), resized(p.fruiting, size)
	p.removed = p.removed[:0]
	var err error
	for lo := 0; lo < n; lo += block {
		hi := min(n, lo+block)
		keys, d, g := p.key[lo:hi], p.diameter[lo:hi], p.growth[lo:hi]
		trees.Normals(p.normals, keys, counter(p.year, forGrowth))
		trees.Autoregress(oldest[lo:hi], p.normals, next.sd, next.phi, p.errs, lo)
		trees.Grow(d, g, oldest[lo:hi], &growth)
		trees.Words(p.words, keys, counter(p.year, forFate))

		before := len(p.removed)
		p.removed = resized(p.removed, before+len(d))
		p.removed = p.removed[:before+trees.Select(p.removed[before:], lo, d, g, p.words, &m.death)]
		for _, i := range p.removed[before:] {
			p.diameter[i] = -1 // under any size of maturity, so the dead bear no fruit
		}
		if err == nil && trees.CountAbove(d, maxDiameter) > 0 {
			err = check.Errorf(offtake.ErrLimit, fmt.Sprintf("stand at step %d", p.year),
				"has a tree wider than %d cm: growth is too fast or death too rare", maxDiameter)
		}
		if err == nil {
			err = p.reproduce(p.fruiting[:trees.Select(p.fruiting, lo, d, g, p.words, &m.fruiting)])
		}
	}
	// The year is finished even after an error, which leaves a stand that can be read.
	p.rotate()
	p.remove(p.removed)
	if err == nil {
		err = p.add(p.seedlings, born(p.year, Wild))
	}
	p.year++
	return err
}

// reproduce draws the crops and the seedlings of the fruiting trees.
func (p *Population) reproduce(fruiting []int32) error {
	m := p.model
	perFruit := m.seedlingsPerFruit(0)
	for _, i := range fruiting {
		fruits := m.crop.draw(p.diameter[i], trees.Word(p.key[i], counter(p.year, forCrop)), p.spare)
		if err := p.sow(p.key[i], fruits*perFruit); err != nil {
			return err
		}
	}
	return nil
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
	if !m.fruiting.Happens(p.diameter[i], p.growth[i], trees.Word(key, counter(year, forFate))) {
		return 0
	}
	return m.crop.draw(p.diameter[i], trees.Word(key, counter(year, forCrop)), p.spare)
}

// sow draws the number of a tree's seedlings and lists their keys.
func (p *Population) sow(parent uint64, mean float64) error {
	family := trees.Word(parent, counter(p.year, forSeedlings))
	n := poisson(mean, family, p.spare)
	if n > float64(p.model.settings.MaxTrees-len(p.seedlings)) {
		return p.tooMany()
	}
	for j := range uint64(n) {
		p.seedlings = append(p.seedlings, trees.Word(family, j+1))
	}
	return nil
}

// add puts one-year-old seedlings in the stand.
func (p *Population) add(keys []uint64, b birth) error {
	first := len(p.key)
	if len(keys) > p.model.settings.MaxTrees-first {
		return p.tooMany()
	}
	p.resize(first + len(keys))
	copy(p.key[first:], keys)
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
	p.normals = resized(p.normals, min(len(p.key)-first, block))
	for lo := first; lo < len(p.key); lo += block {
		hi := min(len(p.key), lo+block)
		for k := range p.errs {
			lag := len(p.errs) - 1 - k // the oldest comes first
			trees.Normals(p.normals, p.key[lo:hi], uint64(k))
			trees.Autoregress(p.errs[lag][lo:hi], p.normals, m.start[k].sd, m.start[k].phi, p.errs[lag+1:], lo)
		}
		trees.Grow(p.diameter[lo:hi], p.growth[lo:hi], p.errs[0][lo:hi], &m.growth)
	}
}
