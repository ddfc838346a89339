package stochastic

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/internal/vector/projections"
	"github.com/offtake-go/offtake/matrix"
)

// GrowthSettings are the settings of [GrowthRate]. The zero value works.
type GrowthSettings struct {
	// Replicates is the number of independent runs. The default is 32.
	// Multiples of 16 are the fastest for an [Environment].
	Replicates int

	// Steps is the number of steps averaged in each run. The default is 10,000.
	Steps int

	// BurnIn is the number of steps discarded first, while the structure forgets
	// its start. The default is 1,000.
	BurnIn int

	// Initial is the abundance at the start. The default is one in each stage.
	Initial []float64

	// Workers, Seed and Progress are as in [Settings].
	Workers  int
	Seed     uint64
	Progress func(done, total int)
}

// Growth describes the long-run growth and structure of a population.
type Growth struct {
	// Lambda is the stochastic growth rate: the geometric mean of the factor by
	// which the total changes in a step. It is 0 if any run died out altogether.
	Lambda float64

	// Stages names the elements of Structure and StructureSD.
	Stages []string

	// Structure is the mean share of the population in each stage, and
	// StructureSD the standard deviation of that share from step to step. Both
	// are nil if Lambda is 0.
	Structure, StructureSD []float64

	log LogGrowth
}

// LogGrowth summarises log(N(t+1)/N(t)), where N is the total abundance.
type LogGrowth struct {
	// Mean is log λs, the log of the stochastic growth rate per step.
	Mean float64

	// StdErr is the standard error of Mean. It allows for autocorrelation, as it
	// comes from the scatter among the means of whole replicates. Fewer than 32
	// replicates are cut into long batches, to make about 32 means.
	StdErr float64

	// SD is the standard deviation from step to step.
	SD float64
}

// Log returns the growth rate on the log scale, with its standard error. The
// error is offtake.ErrDiverges if Lambda is 0.
func (g *Growth) Log() (LogGrowth, error) {
	if g == nil {
		return LogGrowth{}, check.Nil("growth")
	}
	if g.Lambda == 0 {
		return LogGrowth{}, check.Errorf(offtake.ErrDiverges, "log growth rate", "is minus infinity, because the population dies out")
	}
	return g.log, nil
}

// GrowthRate estimates the stochastic growth rate and the stage structure of d
// by simulation. The population is rescaled at each step, so a run of any length
// neither overflows nor takes more memory. The result does not depend on the
// number of workers.
//
// Density-dependent dynamics are taken at low density, which gives the rate at
// which a rare population recovers. It keeps its proportions, such as its sex
// ratio. [Demographic] dynamics have no such rate and are refused.
// A failure in a run is a [*ReplicateError]. Each step of each run costs one pass over
// the entries.
func GrowthRate(ctx context.Context, d matrix.Dynamics, s GrowthSettings) (*Growth, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	g, err := newGrower(d, s)
	if err != nil {
		return nil, err
	}
	size := g.settings.batchSize()
	if g.matrices != nil {
		size = projections.Width
	}
	total := g.newTally()
	var means moments // of the batch means, each weighted by its length
	var batches float64
	err = pool[[]tally]{Settings: g.settings, size: size, window: 2 * g.settings.workers(), work: g.fill,
		collect: func(b *batch[[]tally]) error {
			for _, t := range b.data[:b.index-b.start] {
				for _, part := range t.batches {
					total.log.merge(part)
					means.merge(moments{n: part.n, mean: part.mean})
					batches++
				}
				for i, part := range t.structure {
					total.structure[i].merge(part)
				}
			}
			return nil
		}}.run(ctx)
	if errors.Is(err, errDiedOut) {
		return &Growth{Stages: g.stages}, nil
	}
	if err != nil {
		return nil, err
	}
	out := &Growth{Lambda: math.Exp(total.log.mean), Stages: g.stages,
		log: LogGrowth{Mean: total.log.mean, StdErr: math.Sqrt(means.squares / (batches - 1) / means.n), SD: total.log.sd()}}
	for _, share := range total.structure {
		out.Structure, out.StructureSD = append(out.Structure, max(share.mean, 0)), append(out.StructureSD, share.sd())
	}
	return out, nil
}

// A grower is what the workers of GrowthRate share.
type grower struct {
	dynamics matrix.Dynamics
	settings Settings
	stages   []string
	initial  []float64 // sums to 1
	batches  int       // in each replicate
	rarity   float64   // the total at which the dynamics see the population

	// These are set if replicates can run side by side.
	environment *Environment
	matrices    *projections.Matrices
}

func newGrower(d matrix.Dynamics, s GrowthSettings) (*grower, error) {
	if d == nil {
		return nil, check.Nil("dynamics")
	}
	if _, ok := d.(demographic); ok {
		return nil, check.Errorf(offtake.ErrMismatch, "dynamics",
			"demographic stochasticity vanishes in a large population, so it has no long-run rate: leave it out, or use Run")
	}
	const means = 32
	g := &grower{dynamics: d, settings: Settings{
		Replicates: cmp.Or(s.Replicates, means), Steps: cmp.Or(s.Steps, 10000), BurnIn: cmp.Or(s.BurnIn, 1000),
		Workers: s.Workers, Seed: s.Seed, Progress: s.Progress,
	}}
	var err error
	g.stages, err = stagesOf("dynamics", d)
	if err = check.First(err, check.AtLeast("Steps", g.settings.Steps, 2), g.settings.validate()); err != nil {
		return nil, err
	}
	g.dynamics, g.rarity = whenRare(d)
	g.batches = min((means-1)/g.settings.Replicates+1, g.settings.Steps)
	if g.initial = slices.Clone(s.Initial); s.Initial == nil {
		g.initial = slices.Repeat([]float64{1}, len(g.stages))
	}
	if err := check.Vector("Initial", g.initial, len(g.stages), g.stages); err != nil {
		return nil, err
	}
	total := kernel.Sum(g.initial)
	if err := check.Positive("Initial's total", total); err != nil {
		return nil, err
	}
	for i := range g.initial {
		g.initial[i] /= total
	}
	if e, ok := d.(*Environment); ok && e.chain != nil && g.settings.Replicates >= projections.Width/4 {
		g.environment, g.matrices = e, projections.NewMatrices(len(g.stages), e.entries, 1<<22)
	}
	return g, nil
}

// batchSteps returns the length of batch k of a replicate.
func (g *grower) batchSteps(k int) int {
	steps := g.settings.Steps / g.batches
	if k < g.settings.Steps%g.batches {
		steps++
	}
	return steps
}

// A tally summarises one replicate, or all of them.
type tally struct {
	log       moments   // of log growth, over all replicates
	batches   []moments // of log growth, in one replicate
	structure []moments // of each stage's share
}

func (g *grower) newTally() tally {
	return tally{batches: make([]moments, g.batches), structure: make([]moments, len(g.stages))}
}

// moments holds a count, a mean and a sum of squared deviations from it.
type moments struct{ n, mean, squares float64 }

func (m *moments) merge(other moments) {
	d, share := other.mean-m.mean, other.n/(m.n+other.n)
	m.squares += other.squares + d*d*m.n*share
	m.mean += d * share
	m.n += other.n
}

func (m *moments) sd() float64 { return math.Sqrt(m.squares / (m.n - 1)) }

// shifted sums the deviations of a quantity from a value near its mean, and
// their squares.
type shifted struct{ shift, sum, squares float64 }

func (s *shifted) add(x float64) {
	d := x - s.shift
	s.sum += d
	s.squares += d * d
}

func (s shifted) moments(count int) moments {
	n := float64(count)
	return moments{n, s.shift + s.sum/n, max(0, s.squares-s.sum*s.sum/n)}
}
