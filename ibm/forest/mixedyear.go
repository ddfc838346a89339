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
	growth, death Predictor
	sd, widest    float64
	recruits      Ingrowth
}

// uses says which costly terms any species has.
type uses struct{ larger, own, logBasal, logGrowth, shadedRecruits bool }

func newRates(species []Species) (all []rates, responses []treecolumns.Response, u uses) {
	all, responses = make([]rates, len(species)), make([]treecolumns.Response, len(species))
	for i, s := range species {
		rho := s.Growth.Autocorrelation
		g, d := s.Growth.Mean, s.Death
		all[i] = rates{growth: g, death: d, recruits: s.Recruits, sd: s.Growth.SD, widest: cmp.Or(s.MaxDiameter, math.Inf(1))}
		responses[i] = treecolumns.Response{
			Size: [2]float64{g.Diameter, d.Diameter}, LogSize: [2]float64{g.LogDiameter, d.LogDiameter}, Shading: [2]float64{g.Larger, d.Larger},
			Keep: rho, Noise: s.Growth.SD * math.Sqrt(1-rho*rho), Log: s.Growth.Log,
			Smallest: max(s.Smallest, leastStem), Largest: cmp.Or(s.Largest, maxDiameter),
		}
		for _, p := range []Predictor{s.Growth.Mean, s.Death, s.Recruits.LogMean} {
			u.larger, u.own, u.logBasal = u.larger || p.Larger != 0, u.own || p.LogOwn != 0, u.logBasal || p.LogBasalArea != 0
		}
		u.logGrowth, u.shadedRecruits = u.logGrowth || s.Growth.Log, u.shadedRecruits || s.Recruits.LogMean.Larger != 0

		// The vector logarithm needs a value of 1 or more, so it is given mm.
		all[i].growth.Intercept -= s.Growth.Mean.LogDiameter * math.Ln10
		all[i].death.Intercept -= s.Death.LogDiameter * math.Ln10
		if r := &all[i].recruits; r.From > 0 {
			r.LogMean.Intercept += r.LogMean.Diameter*r.From + r.LogMean.LogDiameter*math.Log(r.From)
		}
	}
	return all, responses, u
}

// work is the space that a year needs, kept so that it seldom allocates.
type work struct {
	// The columns hold the trees from next to ready, which may be of several plots.
	piece       treecolumns.Piece
	next, ready int

	diameters, sections, overhead []float64 // of a whole plot; overhead is the basal area of larger trees
	ranker                        treecolumns.Ranker
	own, means                    []float64 // by species
	dead                          []int
	sampler                       sampler
	lots                          []parcel
}

// live takes every plot through the year.
func (p *MixedPopulation) live() error {
	p.next, p.ready = 0, 0
	for k := range p.plots {
		g := &p.plots[k]
		expected := p.compete(g)
		g.basal, p.dead = 0, p.dead[:0]
		for lo := 0; lo < len(g.trees); {
			if p.next == p.ready {
				p.prepare(p.plots[k:], lo)
			}
			trees := g.trees[lo:min(lo+p.ready-p.next, len(g.trees))]
			if p.uses.larger {
				copy(p.piece.Shading[p.next:], p.overhead[lo:][:len(trees)])
			}
			if p.uses.logGrowth {
				p.logGains(trees)
			}
			doubtful, squares := p.piece.Grow(p.next, trees, p.responses)
			g.basal += section(1) * squares / g.area
			if !p.settle(g, lo, doubtful) {
				return p.limit("has a tree wider than %d cm: growth is too fast or death too rare", maxDiameter)
			}
			lo, p.next = lo+len(trees), p.next+len(trees)
		}
		for _, i := range slices.Backward(p.dead) {
			last := len(g.trees) - 1
			g.trees[i], g.trees = g.trees[last], g.trees[:last]
		}
		p.trees -= len(p.dead)
		if len(g.trees) == 0 {
			g.basal = 0 // and not what rounding left
		}
		if !p.recruit(k, expected) {
			return p.limit("would hold more than %d trees; MixedSettings.MaxTrees sets this limit", p.model.settings.MaxTrees)
		}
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
			p.own[g.trees[i].Species] += perSquare * g.trees[i].Diameter * g.trees[i].Diameter
		}
		for s, basal := range p.own {
			p.own[s] = math.Log(max(basal, leastBasal))
		}
	}
	if n := len(g.trees); p.uses.larger {
		p.diameters, p.sections, p.overhead = resized(p.diameters, n), resized(p.sections, n), resized(p.overhead, n)
		trees, diameters, sections := g.trees, p.diameters[:n], p.sections[:n]
		for i := range trees {
			d := trees[i].Diameter
			diameters[i], sections[i] = d, perSquare*d*d
		}
		p.ranker.Larger(p.overhead, p.diameters, p.sections)
	}
	all, responses, means, basal := p.rates, p.responses[:len(p.rates)], p.means[:len(p.rates)], g.basal
	for s := range all {
		r := &all[s]
		responses[s].Here = [2]float64{r.growth.Intercept + r.growth.BasalArea*basal, r.death.Intercept + r.death.BasalArea*basal}
		means[s] = r.recruits.LogMean.Intercept + r.recruits.LogMean.BasalArea*basal
	}
	for s := 0; s < len(all) && (p.uses.logBasal || p.uses.own || p.uses.shadedRecruits); s++ {
		r := &all[s]
		responses[s].Here = [2]float64{r.growth.onPlot(basal, logBasal, p.own[s]), r.death.onPlot(basal, logBasal, p.own[s])}
		means[s] = r.recruits.LogMean.onPlot(basal, logBasal, p.own[s])
		if slope := r.recruits.LogMean.Larger; slope != 0 {
			for i, d := range p.diameters {
				means[s] += slope * p.sections[i] * float64(one(d > r.recruits.From))
			}
		}
	}
	treecolumns.Exp(p.means[:cap(p.means)])
	clear(p.means[len(p.means):cap(p.means)])
	for s := range all {
		if all[s].recruits.From > 0 {
			recruits += means[s] * g.area
		}
		means[s] = recruits // summed, for choosing each recruit's species
	}
	return recruits
}

func (p *Predictor) onPlot(basal, logBasal, logOwn float64) float64 {
	return p.Intercept + p.BasalArea*basal + p.LogBasalArea*logBasal + p.LogOwn*logOwn
}

// prepare fills the columns with the sizes and the draws of the coming trees,
// from tree number first of the first plot.
func (p *MixedPopulation) prepare(plots []ground, first int) {
	w, n := &p.work, 0
	for k := 0; k < len(plots) && n < treecolumns.PieceLen; k, first = k+1, 0 {
		trees := plots[k].trees[first:]
		trees = trees[:min(len(trees), treecolumns.PieceLen-n)]
		w.piece.Measure(n, trees, p.responses)
		n += len(trees)
	}
	w.next, w.ready = 0, n
	treecolumns.Log(w.piece.Logs[:n])
	treecolumns.Normals(w.piece.Normals[:], w.piece.Keys[:n], counter(p.year, forGrowth))
	treecolumns.Words(w.piece.Keys[:], w.piece.Keys[:n], counter(p.year, forFate))
	treecolumns.Quantiles(w.piece.Draws[:], w.piece.Keys[:n], 1)
}

// logGains finds the gains of the next trees, as if all grew on the scale of logs.
func (p *MixedPopulation) logGains(trees []stem) {
	w := &p.work
	for i := range trees {
		t, j := &trees[i], uint8(w.next+i)
		r := &p.responses[t.Species]
		w.piece.Gains[j] = w.piece.At(j, r, treecolumns.OfGrowth) + r.Keep*t.Err + r.Noise*w.piece.Normals[j]
		if w.piece.Gains[j] > 8 {
			w.piece.Gains[j] = 8 // already too wide, and not yet enough to swamp the plot's sums
		}
	}
	treecolumns.Exp(w.piece.Gains[w.next:][:len(trees)])
}

// settle decides the doubtful trees of a piece that starts at g.trees[first], and
// lists the dead. It reports whether all are within the greatest diameter.
func (p *MixedPopulation) settle(g *ground, first int, doubtful []uint8) bool {
	w := &p.work
	for _, j := range doubtful {
		i := first + int(j) - w.next
		t := &g.trees[i]
		r, d := &p.responses[t.Species], t.Diameter
		hazard, u := treecolumns.Exponential(w.piece.At(j, r, treecolumns.OfDeath)), w.piece.Draws[j]
		dies := d > p.rates[t.Species].widest || u < hazard && (u < hazard*(1-hazard/2) || u < -math.Expm1(-hazard))
		p.uncount(t)
		switch {
		case dies:
			w.dead = append(w.dead, i)
			g.basal -= section(d) / g.area
			continue
		case d > maxDiameter:
			return false
		case d < r.Smallest && t.Growth < 0:
			t.Diameter = max(leastStem, min(r.Smallest, d-t.Growth))
			t.Growth += t.Diameter - d
			g.basal += (section(t.Diameter) - section(d)) / g.area
		}
		p.count(t)
	}
	return true
}

// recruit adds the recruits of plot k, and reports whether there was room.
func (p *MixedPopulation) recruit(k int, mean float64) bool {
	if mean == 0 {
		return true
	}
	g := &p.plots[k]
	word := treecolumns.Word(treecolumns.Word(p.seed, uint64(k)), counter(p.year, forSeedlings))
	count := p.sampler.clumped(mean, p.model.dispersion*g.area, word)
	if count > float64(p.model.settings.MaxTrees-p.trees) {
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
		p.plant(g, key, uint16(s), r.From+(r.To-r.From)*treecolumns.Uniform(treecolumns.Word(key, 2)), p.year)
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
	// The chance of none is at least exp(−mean), and so at least this.
	if u < 1-mean*(1-mean*(0.5-mean*(1.0/6))) {
		return 0
	}
	// P(k+1) = P(k) (first + rise × k)/(k + 1).
	logNone, first, rise := -mean, mean, 0.0
	if theta > 0 {
		rise = mean / (mean + theta)
		logNone, first = -theta*math.Log1p(mean/theta), theta*rise
	}
	k := 0.0
	for chance := treecolumns.Exponential(logNone); u > chance && chance > 0; k++ {
		u -= chance
		chance *= (first + rise*k) / (k + 1)
	}
	return k
}
