package harvest_test

import (
	"math"
	"math/rand/v2"
	"slices"
)

// This file draws random nonlinear populations and simulates them. It imports
// nothing from the library, so that it can be the judge of it.

type feedback int

const (
	noFeedback feedback = iota
	rickerFeedback
	bevertonHoltFeedback
	hockeyStickFeedback
	depensatoryFeedback
	twoSexFeedback
)

// A wildFlow is one entry of the matrix. Its rate answers to the sum of the stages
// from first to last; of two sexes, last holds the males.
type wildFlow struct {
	to, from, first, last  int
	birth                  bool
	rate, capacity, scarce float64
	feedback               feedback
}

type wildTiming int

const (
	takenFirst wildTiming = iota
	takenFirstAndGone
	takenMidway
	takenLast
	takenAsSeeds
)

// A wild is a population of one to three patches, with dispersal in one direction.
type wild struct {
	flows                 []wildFlow
	start, open, worth    []float64
	timing                wildTiming
	tau, guard, fertility float64
	throughFloat          bool
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func newWild(rng *rand.Rand) *wild {
	w := &wild{timing: wildTiming(rng.IntN(5)), fertility: 1, throughFloat: rng.IntN(8) == 0, guard: []float64{0, 1e-9}[rng.IntN(2)]}
	if w.timing == takenMidway {
		w.tau = []float64{0, 1, rng.Float64()}[rng.IntN(3)]
	}
	for size, patches := 1+rng.IntN(6), 1+rng.IntN(3); len(w.start) < size; patches-- {
		stages := size - len(w.start)
		if patches > 1 {
			stages = 1 + rng.IntN(stages)
		}
		w.addPatch(rng, stages, len(w.start)+stages < size && rng.IntN(4) > 0)
	}
	w.open[len(w.open)-1] = 1
	return w
}

func (w *wild) addPatch(rng *rand.Rand, stages int, disperses bool) {
	first, capacity := len(w.start), logUniform(rng, 50, 1e5)
	last, kind := first+stages-1, feedback(1+rng.IntN(4))
	mothers, newborns := last, []int{first}
	if stages >= 2 && rng.IntN(3) == 0 {
		kind, mothers = twoSexFeedback, last-1
	}
	offspring := logUniform(rng, 0.9, 15) // in a lifetime, at low density
	for i := first; i <= last; i++ {
		survival := 0.3 + 0.65*rng.Float64()
		moving := 0.0
		if i < mothers {
			moving = min(1, 0.2+rng.Float64())
			offspring *= (1 - survival*(1-moving)) / (survival * moving)
			growth := wildFlow{to: i + 1, from: i, first: i, last: i, rate: survival * moving, capacity: 10 * capacity}
			if rng.IntN(5) == 0 {
				growth.feedback = bevertonHoltFeedback
			}
			w.flows = append(w.flows, growth)
			if kind == twoSexFeedback && i == mothers-1 {
				growth.to, growth.rate = last, growth.rate/2
				w.flows[len(w.flows)-1].rate, offspring = growth.rate, 2*offspring
				w.flows = append(w.flows, growth)
			}
		} else if i == mothers {
			offspring *= 1 - survival
		}
		w.flows = append(w.flows, wildFlow{to: i, from: i, rate: survival * (1 - moving)})
		w.start = append(w.start, capacity*logUniform(rng, 0.02, 5))
		w.open, w.worth = append(w.open, []float64{0, 1, 1, rng.Float64()}[rng.IntN(4)]), append(w.worth, logUniform(rng, 0.3, 3))
	}
	if kind == twoSexFeedback && stages == 2 {
		newborns = append(newborns, last)
	}
	birth := wildFlow{from: mothers, first: mothers, last: last, birth: true, rate: offspring, capacity: capacity,
		scarce: capacity * logUniform(rng, 0.02, 0.5), feedback: kind}
	if kind != twoSexFeedback && rng.IntN(3) == 0 {
		birth.first = first
	}
	for _, birth.to = range newborns {
		w.flows = append(w.flows, birth)
	}
	if disperses {
		birth.to, birth.rate = last+1, offspring*logUniform(rng, 0.001, 0.3)
		w.flows = append(w.flows, birth)
	}
}

func (w *wild) rate(f *wildFlow, n []float64) float64 {
	rate, crowd := f.rate, 0.0
	if f.birth {
		rate *= w.fertility
	}
	for _, x := range n[f.first : f.last+1] {
		crowd += x
	}
	switch f.feedback {
	case rickerFeedback:
		return rate * math.Exp(-crowd/f.capacity)
	case bevertonHoltFeedback:
		return rate / (1 + crowd/f.capacity)
	case hockeyStickFeedback:
		return rate * f.capacity / max(crowd, f.capacity)
	case depensatoryFeedback:
		return rate * crowd / (crowd + f.scarce) / (1 + crowd/f.capacity)
	case twoSexFeedback:
		if crowd == 0 {
			return 0
		}
		return rate * 2 * n[f.last] / (crowd + w.guard) / (1 + crowd/f.capacity)
	}
	return rate
}

// A plainRule gives the share to take of a stock.
type plainRule func(stock float64) float64

func plainShare(share float64) plainRule { return func(float64) float64 { return share } }

// step returns the value of the yield, and the stock that the rule saw.
func (w *wild) step(next, n []float64, rule plainRule) (yield, stock float64) {
	var room, survival [6]float64
	var rates [24]float64
	standing, crowd := append(room[:0], n...), n
	cull := func(n []float64) {
		for i := range n {
			stock += w.open[i] * n[i]
		}
		share := rule(stock)
		for i := range n {
			yield += w.worth[i] * share * w.open[i] * n[i]
			n[i] *= 1 - share*w.open[i]
		}
	}
	if w.timing <= takenFirstAndGone {
		if cull(standing); w.timing == takenFirstAndGone {
			crowd = standing
		}
	}
	for k := range w.flows {
		if rates[k] = w.rate(&w.flows[k], crowd); !w.flows[k].birth {
			survival[w.flows[k].from] += rates[k]
		}
	}
	share := 0.0
	if w.timing == takenMidway || w.timing == takenAsSeeds {
		for i := 0; i < len(n) && w.timing == takenMidway; i++ {
			stock += w.open[i] * n[i]
		}
		for k, f := range w.flows {
			if gain := w.open[f.to] - w.open[f.from]; w.timing == takenAsSeeds && f.birth {
				stock += w.open[f.from] * rates[k] * n[f.from]
			} else if w.timing == takenMidway && !f.birth && gain > 0 {
				stock += gain * math.Pow(survival[f.from], w.tau) * rates[k] / survival[f.from] * n[f.from]
			}
		}
		share = rule(stock)
	}
	clear(next)
	for k, f := range w.flows {
		moved, before, after := rates[k]*standing[f.from], 1.0, 1.0
		switch {
		case w.timing == takenAsSeeds && f.birth, w.timing == takenMidway && !f.birth && f.to == f.from:
			before = 1 - share*w.open[f.from]
		case w.timing == takenMidway && !f.birth:
			before, after = math.Pow(1-share*w.open[f.from], w.tau), math.Pow(1-share*w.open[f.to], 1-w.tau)
		}
		yield += moved*(1-before)*w.worth[f.from] + moved*before*(1-after)*w.worth[f.to]
		next[f.to] += moved * before * after
	}
	if w.timing == takenLast {
		cull(next)
	}
	return yield, stock
}

// A plainStep advances any population, and returns its yield.
type plainStep func(next, n []float64) float64

func (w *wild) under(rule plainRule) plainStep {
	return func(next, n []float64) float64 {
		yield, _ := w.step(next, n, rule)
		return yield
	}
}

func sumOf(n []float64) (total float64) {
	for _, x := range n {
		total += x
	}
	return total
}

// An ending is the state after a simulation.
type ending struct {
	n             []float64
	yield         float64
	settled, dead bool
}

func (step plainStep) run(start []float64, most int) ending {
	n, next := slices.Clone(start), make([]float64, len(start))
	var yield float64
	for range most {
		yield = step(next, n)
		total, still := sumOf(next), true
		if total < 1e-200 || total < 1e-25 && total < sumOf(n) {
			return ending{n: next, dead: true}
		}
		for i, x := range next {
			if x < 1e-250 {
				next[i] = 0
			}
			still = still && (math.Abs(x-n[i]) <= 1e-13*x || max(x, n[i]) < 1e-25*total)
		}
		if n, next = next, n; still {
			return ending{n: n, yield: yield, settled: true}
		}
	}
	return ending{n: n, yield: yield}
}

// apart returns the distance between two populations, as a share of the second.
func apart(a, b []float64) (distance float64) {
	for i := range a {
		distance += math.Abs(a[i]-b[i]) / sumOf(b)
	}
	return distance
}

// recovers reports whether n returns from 0.1% more, 0.1% less and something
// between, with a few colonists in any empty stage. It is not sure if that is slow.
func (step plainStep) recovers(n []float64) (back, sure bool) {
	for _, sides := range [][2]float64{{-1, -1}, {1, 1}, {0.3, -0.8}} {
		nudged := slices.Clone(n)
		for i := range nudged {
			if nudged[i] *= 1 + 1e-3*sides[i%2]; n[i] == 0 {
				nudged[i] = min(1e-4, 1e-6*sumOf(n))
			}
		}
		early := step.run(nudged, 3000)
		end := step.run(early.n, 3000)
		for i, x := range end.n {
			gap, was := math.Abs(x-n[i]), math.Abs(early.n[i]-n[i])
			if n[i] > 0 && gap > 1e-5*n[i] || n[i] == 0 && gap > 1e-10*sumOf(n) {
				return false, end.settled || end.dead || gap > 0.01*n[i]+1e-6*sumOf(n) || math.Abs(gap/was-1) < 1e-4
			}
		}
	}
	return true, true
}

// rareGrowth returns the growth per step of a population that is held at a tiny total.
func (w *wild) rareGrowth(share float64) float64 {
	total := 1e-30
	if w.guard > 0 {
		total = 1e-4
	}
	const steps = 1500
	n, next, logs := slices.Repeat([]float64{total}, len(w.start)), make([]float64, len(w.start)), 0.0
	for t := range 2 * steps {
		w.step(next, n, plainShare(share))
		growth := sumOf(next) / sumOf(n)
		if growth == 0 {
			return 0
		}
		if t >= steps {
			logs += math.Log(growth)
		}
		for i, x := range next {
			if n[i] = x / growth; n[i] < 1e-100 {
				n[i] = 0
			}
		}
	}
	return math.Exp(logs / steps)
}
