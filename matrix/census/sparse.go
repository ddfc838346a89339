package census

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/matrix"
)

// Warnings on an interval. They are in [Intervals.Warnings].
const (
	// FewEvents is a stage whose rarer fates were seen too seldom for resampling,
	// which cannot vary what was never seen. See [BootstrapSettings.Sparse].
	FewEvents ProblemKind = "fewer than 5 deaths, survivors or moves onward were seen, so resampling makes the interval too narrow; use sparse draws"
	// UnseenEvents is a stage in which sparse draws allow for a fate that was never
	// seen, or cannot because no survivor shows where survivors go.
	UnseenEvents ProblemKind = "no death, no survivor or no move onward was seen, so the interval rests in part on an assumption"
)

// warnings returns what an interval by resampling, or by sparse draws, is weak in.
func (e *Estimate) warnings(sparse bool) (all []Problem) {
	const few = 5
	gaps := e.gaps()
	for j, s := range e.samples {
		var deaths, survivors, placed, onward int
		for _, o := range s.observations {
			switch o.status {
			case Lost:
			case Dead:
				deaths++
			case Alive:
				if placed++; o.to > j {
					onward++
				}
				fallthrough
			default:
				survivors++
			}
		}
		rarest := min(deaths, survivors)
		if s.width == 0 && onward < placed && (onward > 0 || gaps[j]) {
			rarest = min(rarest, onward)
		}
		if !sparse && rarest < few {
			all = append(all, Problem{Kind: FewEvents, Stage: e.stages[j]})
		} else if rarest == 0 {
			all = append(all, Problem{Kind: UnseenEvents, Stage: e.stages[j]})
		}
	}
	return all
}

// gaps marks each stage whose survivors were never seen to move on, although
// recruits have no other way to the next stage. That move must be rare, not absent.
func (e *Estimate) gaps() []bool {
	gaps, reached := make([]bool, len(e.stages)), make([]bool, len(e.stages))
	var reach func(j int)
	reach = func(j int) {
		if !reached[j] {
			reached[j] = true
			for _, to := range e.samples[j].targets {
				reach(to)
			}
		}
	}
	for j := range e.stages {
		if e.offspring[j] > 0 || e.clones[j] > 0 {
			reach(j)
		}
	}
	for j, s := range e.samples[:len(e.samples)-1] {
		if reached[j] && !reached[j+1] && len(s.targets) > 0 && slices.Max(s.targets) <= j {
			gaps[j] = true
			reach(j + 1)
		}
	}
	return gaps
}

// sparseDraws returns a function that appends one draw of all the rates, in the
// order of e.rates. A move across a gap follows its stage's survival, and is hidden.
//
// It is Rubin's (1981) Bayesian bootstrap with a prior: each record has an
// exponential weight, and each fate an imagined record with a gamma weight. Sums of
// those are gamma too, so survival is beta and the moves Dirichlet, while the shared
// weights keep the link between an individual's fate and its offspring.
func (e *Estimate) sparseDraws() func(rates []Rate, rng *rand.Rand) []Rate {
	gaps := e.gaps()
	var moves []float64
	return func(rates []Rate, rng *rand.Rand) []Rate {
		var w weighing
		for _, r := range e.rates {
			s := &e.samples[r.from]
			switch r.Kind {
			case matrix.Survival:
				fates := len(s.targets)
				if gaps[r.from] {
					fates++
				}
				moves = slices.Grow(moves[:0], fates)[:fates]
				if w = s.weigh(moves, rng); r.Value > 0 {
					r.Value = w.survival
				}
			case matrix.Move:
				if r.N > 0 {
					k, _ := slices.BinarySearch(s.targets, r.to)
					r.Value = moves[k]
				}
			case matrix.Fecundity:
				r.Value = w.offspring.mean(rng)
			case matrix.Clonal:
				r.Value = w.clones.mean(rng)
			}
			if rates = append(rates, r); r.Kind == matrix.Survival && gaps[r.from] {
				rates = append(rates, Rate{Kind: matrix.Move, Value: moves[len(moves)-1], from: r.from, to: r.from + 1})
			}
		}
		return rates
	}
}

// A weighing is one draw of a stage's rates, other than its moves.
type weighing struct {
	survival          float64
	offspring, clones weightedCounts
}

// weigh draws the stage's rates, and overwrites moves with the share of survivors
// that goes to each target.
func (s *sample) weigh(moves []float64, rng *rand.Rand) (w weighing) {
	dead, alive := draw.Gamma(rng, 0.5), draw.Gamma(rng, 0.5)
	var placed, growth float64
	for k := range moves {
		if moves[k] = 0; s.width == 0 {
			moves[k] = draw.Gamma(rng, 1/float64(len(moves)))
			placed += moves[k]
		}
	}
	for _, o := range s.observations {
		weight := rng.ExpFloat64()
		w.offspring.add(o.offspring, weight)
		w.clones.add(o.clones, weight)
		switch o.status {
		case Lost:
		case Dead:
			dead += weight
		case Alive:
			placed, growth = placed+weight, growth+weight*o.growth
			if s.width == 0 {
				k, _ := slices.BinarySearch(s.targets, o.to)
				moves[k] += weight
			}
			fallthrough
		default:
			alive += weight
		}
	}
	w.survival = alive / (alive + dead)
	switch {
	case s.width == 0:
		for k := range moves {
			moves[k] /= placed
		}
	case len(moves) == 1:
		moves[0] = 1
	default:
		moves[1] = min(max(growth/placed/s.width, 0), 1)
		moves[0] = 1 - moves[1]
	}
	return w
}

// weightedCounts accumulates offspring, passing over NaN.
type weightedCounts struct{ weight, weighted, sum, brood float64 }

func (c *weightedCounts) add(x, weight float64) {
	if !math.IsNaN(x) {
		c.weight, c.weighted, c.sum = c.weight+weight, c.weighted+weight*x, c.sum+x
		if x > 0 {
			c.brood += (x - c.brood) * (x / c.sum) // Σx²/Σx: the brood that a typical offspring is from
		}
	}
}

// mean adds half a record of a typical brood, as Jeffreys's prior does for a rare
// event. A stage with no offspring is taken not to breed.
func (c *weightedCounts) mean(rng *rand.Rand) float64 {
	if c.sum == 0 {
		return 0
	}
	some, none := draw.Gamma(rng, 0.5), draw.Gamma(rng, 0.5)
	return (c.weighted + some*c.brood) / (c.weight + some + none)
}
