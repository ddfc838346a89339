package stochastic

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// A Replicate is the record of one run, after its burn-in.
type Replicate struct {
	// Index is the replicate's index, from Settings.First.
	Index int

	// Abundance is the total of the census when recording starts and after each
	// step: Steps+1 values.
	Abundance []float64

	// Stock, Count and Value hold the [offtake.Yield] of each step: Steps values.
	Stock, Count, Value []float64

	// Shortfall, Lost and Cost hold the rest of it, if Settings.Accounts is set.
	Shortfall, Lost, Cost []float64

	// Measures holds Steps+1 values for each of Settings.Measures, in order.
	Measures [][]float64

	// Stages holds Steps+1 values for each stage, if Settings.ByStage is set.
	Stages [][]float64
}

// Run runs replicates of m under p, which may be nil for no harvest, and keeps
// them all. Replicate i depends only on s.Seed and i, so the result is the same
// for any number of workers. A population that dies out has abundance 0.
//
// A failure in a replicate is a [*ReplicateError], and a cancelled run returns
// the context's error. A result of more than 2^28 numbers (2 GiB) is refused
// with offtake.ErrLimit: use [Stream] for those. Each step of a matrix model costs a
// few passes over its entries.
func Run(ctx context.Context, m offtake.Model, p offtake.Policy, s Settings) (*Result, error) {
	sim, err := newSimulation(ctx, m, p, s)
	if err != nil {
		return nil, err
	}
	if err := sim.fits(s.Replicates, "use Stream"); err != nil {
		return nil, err
	}
	rows := make([][]float64, 0, s.Replicates)
	err = pool[[]float64]{Settings: s, size: s.batchSize(), window: 64 * s.workers(), work: sim.fill,
		collect: func(b *batch[[]float64]) error {
			rows = slices.AppendSeq(rows, slices.Chunk(b.data, sim.width()))
			b.data = nil // the result keeps it
			return nil
		}}.run(ctx)
	if err != nil {
		return nil, err
	}
	return newResult(sim.study, s.First, rows), nil
}

// Stream runs the same replicates as [Run] but keeps none, so its memory does
// not grow with their number. It calls each on the caller's goroutine, for one
// replicate at a time and in order, while the workers run ahead. The Replicate
// and its slices are reused: copy what must outlast the call. An error from
// each ends the run and is returned as it is.
func Stream(ctx context.Context, m offtake.Model, p offtake.Policy, s Settings, each func(*Replicate) error) error {
	sim, err := newSimulation(ctx, m, p, s)
	if err != nil {
		return err
	}
	if each == nil {
		return check.Nil("callback")
	}
	if err := sim.fits(1, "record fewer steps"); err != nil {
		return err
	}
	width := sim.width()
	size := min(s.batchSize(), maxValues/width)
	var r Replicate
	series := make([][]float64, sim.measures)
	return pool[[]float64]{Settings: s, size: size, window: min(8*s.workers(), maxValues/(size*width)), work: sim.fill,
		collect: func(b *batch[[]float64]) error {
			for i := b.start; i < b.index; i++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				r = sim.study.replicate(i, b.data[(i-b.start)*width:][:width], series)
				if err := each(&r); err != nil {
					return err
				}
			}
			return nil
		}}.run(ctx)
}

// A simulation is what the workers of Run and Stream share.
type simulation struct {
	layout
	model    offtake.Model
	policy   offtake.Policy
	settings Settings
	study    study
}

func newSimulation(ctx context.Context, m offtake.Model, p offtake.Policy, s Settings) (*simulation, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	if m == nil {
		return nil, check.Nil("model")
	}
	if err := s.validate(); err != nil {
		return nil, err
	}
	stages, err := stagesOf("model", m)
	if err != nil {
		return nil, err
	}
	plan := study{Label: s.Label, Seed: s.Seed, Steps: s.Steps, BurnIn: s.BurnIn, Stages: stages, ByStage: s.ByStage, Accounts: s.Accounts}
	plan.Measures = append(s.measureNames(), plan.builtIn()...)
	if _, err := check.Names("measure", plan.Measures); err != nil {
		return nil, err
	}
	return &simulation{plan.layout(), m, p, s, plan}, nil
}

// stagesOf asks a user's model or dynamics, which may be a nil pointer, for its stages.
func stagesOf(place string, m interface{ Stages() []string }) (stages []string, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = check.Errorf(offtake.ErrMissing, place, "cannot name its stages: %v", check.Panicked("", v))
		}
	}()
	if stages = slices.Clone(m.Stages()); len(stages) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, place, "has no stages")
	}
	return stages, nil
}

// fill runs a batch into one row for each replicate.
func (sim *simulation) fill(b *batch[[]float64]) error {
	width := sim.width()
	size := (b.end - b.start) * width
	if cap(b.data) < size {
		b.data = make([]float64, size)
	}
	b.data = b.data[:size]
	counts := newCounter(len(sim.study.Stages))
	for ; b.index < b.end; b.index++ {
		if err := sim.replicate(&b.cursor, b.data[(b.index-b.start)*width:][:width], counts); err != nil {
			return err
		}
	}
	return nil
}

func (sim *simulation) replicate(at *cursor, row []float64, counts *counter) error {
	at.step = 0
	population, err := sim.model.Start(draw.Stream(sim.settings.Seed, at.index))
	if err != nil {
		return err
	}
	if population == nil {
		return check.Nil("population that the model started")
	}
	stock, count, value := row[sim.yield(0):], row[sim.yield(1):], row[sim.yield(2):]
	stages, seen := sim.study.Stages, Observation{Population: innermost(population), counter: counts}
	census, before := counts.room[0], counts.room[1]
	for t := -sim.settings.BurnIn; ; t++ {
		census, before = population.Census(before), census
		total, least := 0.0, 0.0
		for _, x := range census {
			total += x
			if x < 0 {
				least = x
			}
		}
		if !(total <= math.MaxFloat64) || least < 0 || len(census) != len(stages) {
			return censusError(census, stages)
		}
		if t >= 0 {
			row[t] = total
		}
		if t >= 0 && sim.measures > 0 {
			counts.before, seen.Step, seen.Census = before, at.step, census
			if err := sim.observe(row, t, &seen); err != nil {
				return err
			}
		}
		if t == sim.steps {
			return nil
		}
		if err := at.advance(); err != nil {
			return err
		}
		y, err := population.Step(sim.policy)
		if err != nil {
			return err
		}
		if last := &seen.Yield; sim.measures > 0 { // by field, since copying a struct that was just stored stalls
			last.Stock, last.Count, last.Value, last.Shortfall, last.Lost, last.Cost = y.Stock, y.Count, y.Value, y.Shortfall, y.Lost, y.Cost
		}
		if !check.IsAmount(y.Stock) || !check.IsAmount(y.Count) || !check.IsFinite(y.Value) {
			return check.First(check.Amount("yield's Stock", y.Stock), check.Amount("yield's Count", y.Count),
				check.Finite("yield's Value", y.Value))
		}
		if t >= 0 {
			stock[t], count[t], value[t] = y.Stock, y.Count, y.Value
		}
	}
}

// observe records the measures, the accounts and the stages at time t.
func (sim *simulation) observe(row []float64, t int, o *Observation) error {
	at := sim.measure(0) + t
	for _, m := range sim.settings.Measures {
		x := m.Of(*o)
		if err := o.counter.err; err != nil {
			return err
		}
		if !check.IsFinite(x) {
			return check.Finite(fmt.Sprintf("measure %q", m.Name), x)
		}
		row[at], at = x, at+sim.steps+1
	}
	if y := &o.Yield; sim.study.Accounts {
		if !check.IsAmount(y.Shortfall) || !check.IsAmount(y.Lost) || !check.IsFinite(y.Cost) {
			return check.First(check.Amount("yield's Shortfall", y.Shortfall), check.Amount("yield's Lost", y.Lost), check.Finite("yield's Cost", y.Cost))
		}
		times := sim.steps + 1
		row[at], row[at+times], row[at+2*times], at = y.Shortfall, y.Lost, y.Cost, at+3*times
	}
	for i := 0; sim.study.ByStage && i < len(o.Census); i++ {
		row[at], at = o.Census[i], at+sim.steps+1
	}
	return nil
}

// censusError explains a census that has no valid total.
func censusError(census []float64, stages []string) error {
	if err := check.Vector("census", census, len(stages), stages); err != nil && !slices.Contains(census, math.Inf(1)) {
		return err
	}
	return check.Errorf(offtake.ErrDiverges, "census", "has grown beyond the range of a float64")
}

func errUnseeded(place string) error {
	return check.Errorf(offtake.ErrMissing, place, "is random, but this run has no seed: use the runner in package stochastic")
}

// leastNormal is the smallest normal float64. A dwindling abundance is 0 below
// it, as it would otherwise stay subnormal for ever and slow every step.
const leastNormal = 0x1p-1022
