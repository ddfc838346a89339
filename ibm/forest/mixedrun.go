package forest

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A MixedPopulation is one run of a [Mixed]. It is not safe for concurrent use.
type MixedPopulation struct {
	model     *Mixed
	manager   offtake.Manager
	err       error
	year      int
	intervals int // remeasured so far
	seed      uint64

	rates             []rates
	responses         []treecolumns.Response // by species, as rates is
	uses              uses
	plots             []ground
	trees             int
	quota             quota
	census, remaining []int32 // by species, then class

	// commercial counts each species' trees that are open to felling, and
	// removed holds what the last step took of each.
	commercial []int
	removed    []removal

	work
}

// A ground is a plot during a run.
type ground struct {
	area  float64
	basal float64 // m² a hectare
	trees []stem
}

type stem = treecolumns.Stem

// Start begins a run from the plots, and returns a [*MixedPopulation]. The run
// first draws its own coefficients from the community's Uncertainty. As under
// [Model.Start], a tree has the same luck in all runs from equal generators.
func (m *Mixed) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := m.made(); err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, check.Nil("random number generator")
	}
	return m.start(rng), nil
}

func (m *Mixed) start(rng *rand.Rand) *MixedPopulation {
	n := len(m.species)
	p := &MixedPopulation{
		model: m, manager: offtake.NewManager(rng), seed: rng.Uint64(),
		plots:  make([]ground, len(m.plots)*m.settings.Copies),
		census: make([]int32, n*len(m.bounds)), commercial: make([]int, n), removed: make([]removal, n),
	}
	p.rates, p.responses, p.uses = newRates(m.draw(rng))
	p.manager.Describe(p.describe)
	p.own, p.means = make([]float64, n), make([]float64, n, (n+3)&^3) // whole vectors
	for k := range p.plots {
		from, g := &m.plots[k%len(m.plots)], &p.plots[k]
		g.area, g.trees = from.area, make([]stem, 0, roomFor(len(from.diameters)))
		key := treecolumns.Word(p.seed, uint64(k))
		for i, d := range from.diameters {
			p.plant(g, treecolumns.Word(^key, uint64(i)), from.species[i], d, -1)
		}
	}
	return p
}

// roomFor leaves space for recruits, but not the double that append would.
func roomFor(trees int) int { return trees + trees/4 + 4 }

// draw returns the species with the errors of their coefficients added.
func (m *Mixed) draw(rng *rand.Rand) []Species {
	species := slices.Clone(m.species)
	var z []float64
	for _, source := range m.errors {
		z = z[:0]
		for i, k := range source.coefficient {
			z = append(z, rng.NormFloat64())
			e := 0.0
			for j, x := range z {
				e += source.root.At(i, j) * x
			}
			affected := species
			if s := source.species[i]; s >= 0 {
				affected = species[s : s+1]
			}
			for s := range affected {
				*affected[s].coefficient(k) += e
			}
		}
	}
	return species
}

// plant adds a tree to a plot. Its growth error starts in its stationary distribution.
func (p *MixedPopulation) plant(g *ground, key uint64, species uint16, diameter float64, born int) {
	t := stem{Key: key, Diameter: diameter, Born: int32(born), Species: species, Err: p.rates[species].sd * treecolumns.Normal(key, 0)}
	p.count(&t)
	g.trees, g.basal = append(g.trees, t), g.basal+section(diameter)/g.area
	p.trees++
}

// count adds a tree to the run's counts, and sets the diameters between which it
// need not be counted again.
func (p *MixedPopulation) count(t *stem) {
	m := p.model
	stage, r, widest := m.stage(t), &m.rules[t.Species], p.rates[t.Species].widest
	t.Stage, t.Commercial = int32(stage), r.commercial(t.Diameter)
	p.census[stage]++
	p.commercial[t.Species] += one(t.Commercial)

	k := stage - int(t.Species)*len(m.bounds)
	floor, ceiling := leastStem, float64(maxDiameter)
	if k > 0 {
		floor = m.bounds[k-1]
	}
	for _, limit := range [...]float64{m.bounds[k], r.From, r.To} {
		if t.Diameter > limit && limit > floor {
			floor = limit
		} else if t.Diameter <= limit && limit < ceiling {
			ceiling = limit
		}
	}
	// Rounding keeps order, so a diameter strictly between these is between the true ones.
	t.Floor, t.Ceiling = float32(max(floor, p.responses[t.Species].Smallest)), float32(min(ceiling, widest))
}

func (p *MixedPopulation) uncount(t *stem) {
	p.census[t.Stage]--
	p.commercial[t.Species] -= one(t.Commercial)
}

// one turns a test into a number without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Step advances a year: felling, damage and thinning, and then growth, death
// and recruitment, all three from the plots as logging left them.
//
// The policy sees the commercial trees a hectare. Its share of them is rounded
// up or down at random, so that it is right on average, but never into what the
// policy retains. Fewer fall if a species' Retain or a cap forbids more. A quota in
// value counts each tree at its own, and what it retains holds in trees too.
//
// In the yield, Stock is the commercial trees before logging, Count those felled,
// and Lost those damaged or thinned. Value is the money that they earn and Cost
// the year's costs, so that a discounted total of the difference is the net
// present value. With no prices Value is the m³ felled, and with no volumes it
// equals Count. Shortfall includes what a cap or a Retain held back. All are for a
// hectare.
//
// A stand of more than MixedSettings.MaxTrees trees, or a tree wider than
// 2000 cm, ends the run with [offtake.ErrLimit].
func (p *MixedPopulation) Step(policy offtake.Policy) (offtake.Yield, error) {
	if p == nil || p.model == nil {
		return offtake.Yield{}, check.Errorf(offtake.ErrMissing, "mixed stand's population", "was not made by Mixed.Start")
	}
	var yield offtake.Yield
	if p.err == nil {
		yield, p.err = p.log(policy)
	}
	if p.err == nil {
		p.remaining = append(p.remaining[:0], p.census...)
		p.err = p.live()
	}
	if p.err != nil {
		return offtake.Yield{}, p.err
	}
	return yield, nil
}

func (p *MixedPopulation) limit(format string, args ...any) error {
	return check.Errorf(offtake.ErrLimit, fmt.Sprintf("stand at step %d", p.year+1), format, args...)
}

// Census returns the trees a hectare in each of the model's stages. It
// overwrites dst if dst has the capacity.
func (p *MixedPopulation) Census(dst []float64) []float64 {
	if p == nil || p.model == nil {
		return dst[:0]
	}
	return densities(dst, p.census, 1/p.model.area)
}

// Remaining returns the census as it stood straight after the last step's
// logging. It treats dst as Census does.
func (p *MixedPopulation) Remaining(dst []float64) []float64 {
	if p == nil || p.year == 0 {
		return p.Census(dst)
	}
	return densities(dst, p.remaining, 1/p.model.area)
}

// Trees yields the living trees, plot by plot. A recruit's Age counts from its
// entry, and no tree has Fruits. Do not call Step while ranging over them.
func (p *MixedPopulation) Trees() iter.Seq[Tree] {
	return func(yield func(Tree) bool) {
		for k := 0; p != nil && k < len(p.plots); k++ {
			for _, t := range p.plots[k].trees {
				s := &p.model.species[t.Species]
				tree := Tree{
					ID: t.Key, Species: s.Name, Plot: k, Origin: Initial, Age: p.year,
					Diameter: t.Diameter, Growth: t.Growth, Volume: s.Volume.at(t.Diameter),
				}
				if t.Born >= 0 {
					tree.Origin, tree.Age = Wild, p.year-int(t.Born)
				}
				if !yield(tree) {
					return
				}
			}
		}
	}
}
