package forest

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// rates are one species' coefficients in one run.
type rates struct {
	growth, death     Predictor
	smallest, largest float64
	keep, noise, sd   float64 // an error is keep × the last + noise × a normal draw
	widest            float64
	log               bool
	recruits          Ingrowth

	// The parts of the two regressions that the plot in hand decides.
	growthHere, deathHere float64
}

// uses says which costly terms any species has.
type uses struct{ larger, own, logBasal, logGrowth bool }

func newRates(species []Species) (all []rates, u uses) {
	all = make([]rates, len(species))
	for i, s := range species {
		rho := s.Growth.Autocorrelation
		all[i] = rates{
			growth: s.Growth.Mean, death: s.Death, recruits: s.Recruits, log: s.Growth.Log,
			smallest: max(s.Smallest, leastStem), largest: cmp.Or(s.Largest, maxDiameter), widest: cmp.Or(s.MaxDiameter, math.Inf(1)),
			keep: rho, noise: s.Growth.SD * math.Sqrt(1-rho*rho), sd: s.Growth.SD,
		}
		for _, p := range []Predictor{s.Growth.Mean, s.Death, s.Recruits.LogMean} {
			u.larger, u.own, u.logBasal = u.larger || p.Larger != 0, u.own || p.LogOwn != 0, u.logBasal || p.LogBasalArea != 0
		}
		u.logGrowth = u.logGrowth || s.Growth.Log

		// The vector logarithm needs a value of 1 or more, so it is given mm.
		all[i].growth.Intercept -= s.Growth.Mean.LogDiameter * math.Ln10
		all[i].death.Intercept -= s.Death.LogDiameter * math.Ln10
		if r := &all[i].recruits; r.From > 0 {
			r.LogMean.Intercept += r.LogMean.Diameter*r.From + r.LogMean.LogDiameter*math.Log(r.From)
		}
	}
	return all, u
}

// piece is the most trees that go through the kernels together.
const piece = 128

// work is the space that a year needs, kept so that it seldom allocates.
type work struct {
	keys, words                   [piece]uint64
	sizes, logs, normals          [piece]float64
	gains, logGains, hazards      [piece]float64
	diameters, sections, overhead []float64 // of a whole plot; overhead is the basal area of larger trees
	ranker                        treecolumns.Ranker
	own, means                    []float64 // by species
	sampler                       sampler
	lots                          []parcel
}

// live takes every plot through the year.
func (p *MixedPopulation) live() error {
	others := p.trees
	p.trees = 0
	clear(p.census)
	clear(p.commercial)
	for k := range p.plots {
		g := &p.plots[k]
		others -= len(g.trees)
		expected := p.compete(g)
		alive := 0
		for lo := 0; lo < len(g.trees); lo += piece {
			trees := g.trees[lo:min(lo+piece, len(g.trees))]
			p.predict(trees, lo)
			var wide bool
			if alive, wide = p.grow(trees, g.trees, alive); wide {
				return p.limit("has a tree wider than %d cm: growth is too fast or death too rare", maxDiameter)
			}
		}
		g.trees = g.trees[:alive]
		if !p.recruit(k, expected, p.model.settings.MaxTrees-p.trees-others-alive) {
			return p.limit("would hold more than %d trees; MixedSettings.MaxTrees sets this limit", p.model.settings.MaxTrees)
		}
		p.tally(g)
	}
	p.year++
	return nil
}

// compete works out what a plot's basal areas do to each species, and returns
// the mean number of its recruits.
func (p *MixedPopulation) compete(g *ground) (recruits float64) {
	perSquare, logBasal := section(1)/g.area, 0.0
	if p.uses.logBasal {
		logBasal = math.Log(max(g.basal, leastBasal))
	}
	if p.uses.own {
		clear(p.own)
		for i := range g.trees {
			p.own[g.trees[i].species] += perSquare * g.trees[i].diameter * g.trees[i].diameter
		}
		for s, basal := range p.own {
			p.own[s] = math.Log(max(basal, leastBasal))
		}
	}
	if n := len(g.trees); p.uses.larger {
		p.diameters, p.sections, p.overhead = resized(p.diameters, n), resized(p.sections, n), resized(p.overhead, n)
		for i := range g.trees {
			d := g.trees[i].diameter
			p.diameters[i], p.sections[i] = d, perSquare*d*d
		}
		p.ranker.Larger(p.overhead, p.diameters, p.sections)
	}
	for s := range p.rates {
		r := &p.rates[s]
		r.growthHere, r.deathHere = r.growth.onPlot(g.basal, logBasal, p.own[s]), r.death.onPlot(g.basal, logBasal, p.own[s])
		p.means[s] = r.recruits.LogMean.onPlot(g.basal, logBasal, p.own[s])
		if slope := r.recruits.LogMean.Larger; slope != 0 {
			for i, d := range p.diameters {
				p.means[s] += slope * p.sections[i] * float64(one(d > r.recruits.From))
			}
		}
	}
	treecolumns.Exp(p.means)
	for s := range p.rates {
		if p.rates[s].recruits.From > 0 {
			recruits += p.means[s] * g.area
		}
		p.means[s] = recruits // summed, for choosing each recruit's species
	}
	return recruits
}

func (p *Predictor) onPlot(basal, logBasal, logOwn float64) float64 {
	return p.Intercept + p.BasalArea*basal + p.LogBasalArea*logBasal + p.LogOwn*logOwn
}

// predict draws the gains, and finds the hazards, of a piece of a plot that
// starts at its tree number first.
func (p *MixedPopulation) predict(trees []stem, first int) {
	w, all := &p.work, p.rates
	trees = trees[:min(len(trees), piece)]
	padded := (len(trees) + 3) &^ 3 // what lies past the trees is computed and not read
	for i := range trees {
		t := &trees[i]
		d, r := t.diameter, &all[t.species]
		if d < r.smallest {
			d = r.smallest
		}
		if d > r.largest {
			d = r.largest
		}
		w.keys[i], w.sizes[i], w.logs[i] = t.key, d, 10*d
	}
	for i := len(trees); i < padded; i++ {
		w.logs[i], w.hazards[i], w.logGains[i] = 1, 0, 0
	}
	treecolumns.Log(w.logs[:padded])
	treecolumns.Normals(w.normals[:], w.keys[:padded], counter(p.year, forGrowth))
	treecolumns.Words(w.words[:], w.keys[:padded], counter(p.year, forFate))
	for i := range trees {
		t := &trees[i]
		r, d, log := &all[t.species], w.sizes[i], w.logs[i]
		t.err = r.keep*t.err + r.noise*w.normals[i]
		gain := r.growthHere + r.growth.Diameter*d + r.growth.LogDiameter*log
		hazard := r.deathHere + r.death.Diameter*d + r.death.LogDiameter*log
		if p.uses.larger {
			gain += r.growth.Larger * w.overhead[first+i]
			hazard += r.death.Larger * w.overhead[first+i]
		}
		w.gains[i], w.logGains[i], w.hazards[i] = (gain+math.Abs(gain))/2+t.err, gain+t.err, hazard
	}
	treecolumns.Exp(w.hazards[:padded])
	if p.uses.logGrowth {
		treecolumns.Exp(w.logGains[:padded])
		for i := range trees {
			if all[trees[i].species].log {
				w.gains[i] = w.logGains[i]
			}
		}
	}
}

// grow moves the survivors of a piece to plot[alive:], and returns the new
// number alive, and whether any tree has become too wide.
func (p *MixedPopulation) grow(trees, plot []stem, alive int) (int, bool) {
	w, all := &p.work, p.rates
	trees = trees[:min(len(trees), piece)]
	for i := range trees {
		// The chance 1 − exp(−hazard) is under the hazard, so few trees need it.
		if u := treecolumns.Uniform(w.words[i]); u < w.hazards[i] && u < -math.Expm1(-w.hazards[i]) {
			continue
		}
		t := &trees[i]
		d := t.diameter + w.gains[i]
		switch {
		case d > all[t.species].widest:
			continue
		case d > maxDiameter:
			return alive, true
		case d < leastStem:
			d = leastStem
		}
		to := &plot[alive]
		to.key, to.err, to.born, to.species = t.key, t.err, t.born, t.species
		to.diameter, to.growth = d, d-t.diameter
		alive++
	}
	return alive, false
}

// recruit adds the recruits of plot k, and reports whether there was room.
func (p *MixedPopulation) recruit(k int, mean float64, room int) bool {
	if mean == 0 {
		return true
	}
	g := &p.plots[k]
	word := treecolumns.Word(treecolumns.Word(p.seed, uint64(k)), counter(p.year, forSeedlings))
	count := p.sampler.clumped(mean, p.model.dispersion*g.area, word)
	if count > float64(room) {
		return false
	}
	n := int(count)
	if len(g.trees)+n > cap(g.trees) {
		g.trees = append(make([]stem, 0, roomFor(len(g.trees)+n)), g.trees...)
	}
	for j := range n {
		key := treecolumns.Word(word, uint64(j)+1)
		s, _ := slices.BinarySearch(p.means, mean*treecolumns.Uniform(treecolumns.Word(key, 1)))
		for p.rates[s].recruits.From == 0 {
			s++ // only if the product underflowed to 0
		}
		r := &p.rates[s].recruits
		g.trees = append(g.trees, p.sprout(key, uint16(s), r.From+(r.To-r.From)*treecolumns.Uniform(treecolumns.Word(key, 2)), p.year))
	}
	return true
}

// clumped returns a negative binomial count or, if theta is 0, a Poisson one.
func (s *sampler) clumped(mean, theta float64, word uint64) float64 {
	if mean > mostInvertedPoisson || theta > 0 && mean > 1000*theta {
		rng := s.seeded(word)
		if theta > 0 {
			mean *= draw.Gamma(rng, theta) / theta
		}
		return draw.Poisson(rng, min(mean, 1e15))
	}
	u := treecolumns.Uniform(word) * (1 - 1e-9)
	if u < 1-mean {
		return 0 // the chance of none is at least 1 − mean
	}
	// P(k+1) = P(k) (first + rise × k)/(k + 1).
	logNone, first, rise := -mean, mean, 0.0
	if theta > 0 {
		rise = mean / (mean + theta)
		logNone, first = -theta*math.Log1p(mean/theta), theta*rise
	}
	k := 0.0
	for chance := math.Exp(logNone); u > chance && chance > 0; k++ {
		u -= chance
		chance *= (first + rise*k) / (k + 1)
	}
	return k
}
