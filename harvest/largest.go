package harvest

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// SustainableShareEvery is [Model.SustainableShare] for a harvest once in cycle
// steps, and for dynamics that may be random: the greatest h at which a rare
// population does not decline in the long run under Every(cycle, Share(h)).
//
// Where nothing is random, the result is exact and s is not used. Otherwise it is
// the share at which [stochastic.GrowthRate], with the settings s, is 1, and its
// standard error is that of the simulation. It is usually less than the mean
// matrix's share. Progress then counts the shares that are tried. The error is
// ErrUnsustainable if the population does not grow with no harvest. Each share that is
// tried costs one growth rate.
func (m *Model) SustainableShareEvery(ctx context.Context, cycle int, s stochastic.GrowthSettings) (Estimate, error) {
	if ctx == nil {
		return Estimate{}, check.Nil("context")
	}
	if err := check.First(m.ready(), check.AtLeast("cycle", cycle, 1)); err != nil {
		return Estimate{}, err
	}
	switch m.dynamics.(type) {
	case *matrix.Model, *matrix.Periodic, *matrix.Parametric:
	default:
		return m.shareUnderChance(ctx, cycle, s)
	}
	expected := *m
	expected.whole = false // individual luck does not change the long-run rate
	if err := expected.needSurplus(); err != nil {
		return Estimate{}, err
	}
	surplus := func(share float64) (float64, error) {
		lambda, err := expected.Lambda(Every(cycle, Share(share)))
		return lambda - 1, check.First(err, ctx.Err())
	}
	uncut, err := surplus(0)
	if err != nil {
		return Estimate{}, err
	}
	share, err := lastRoot(uncut, 1-math.Pow(1+uncut, -float64(cycle)), surplus)
	return Estimate{Mean: share}, err
}

// A probe is the stochastic growth rate under a share, less 1.
type probe struct{ share, surplus, stdErr float64 }

// shareUnderChance uses the Illinois method. Every share meets the same years, so
// the simulated growth rate is a smooth and falling function of it.
func (m *Model) shareUnderChance(ctx context.Context, cycle int, s stochastic.GrowthSettings) (Estimate, error) {
	if len(m.open) == 0 {
		return Estimate{}, check.Errorf(offtake.ErrEmpty, "Plan.Select", "selects no stage")
	}
	const most = 60
	progress, tried := s.Progress, 0
	if s.Progress = nil; progress != nil {
		defer progress(most, most)
	}
	at := func(share float64) (probe, error) {
		d, err := m.cutEvery(cycle, share)
		if err != nil {
			return probe{}, err
		}
		g, err := stochastic.GrowthRate(ctx, d, s)
		if err != nil {
			return probe{}, err
		}
		if tried++; progress != nil && tried < most {
			progress(tried, most)
		}
		log, _ := g.Log() // which is 0 for a population that dies out
		return probe{share, g.Lambda - 1, g.Lambda * log.StdErr}, nil
	}
	low, err := at(0)
	if err != nil {
		return Estimate{}, err
	}
	if low.surplus <= lambdaPrecision {
		return Estimate{}, check.Errorf(offtake.ErrUnsustainable, "model", "the stochastic growth rate is %.6g with no harvest", 1+low.surplus)
	}
	high, err := at(1)
	if err != nil {
		return Estimate{}, err
	}
	if high.surplus >= 0 {
		return Estimate{Mean: 1}, nil
	}
	pullLow, pullHigh, last := low.surplus, high.surplus, probe{}
	for tried < most {
		p, err := at(low.share + (high.share-low.share)*pullLow/(pullLow-pullHigh))
		if err != nil {
			return Estimate{}, err
		}
		if math.Abs(p.surplus) <= max(p.stdErr/100, 1e-10) {
			near := low
			if high.share-p.share < p.share-low.share {
				near = high
			}
			return Estimate{p.share, p.stdErr * math.Abs((near.share-p.share)/(near.surplus-p.surplus))}, nil
		}
		halve := 1.0
		if p.surplus*last.surplus > 0 {
			halve = 0.5
		}
		if last = p; p.surplus > 0 {
			low, pullLow, pullHigh = p, p.surplus, halve*pullHigh
		} else {
			high, pullLow, pullHigh = p, halve*pullLow, p.surplus
		}
	}
	return Estimate{}, check.Errorf(offtake.ErrNoConvergence, "sustainable share", "lies between %.6g and %.6g after %d tries", low.share, high.share, most)
}

// cutEvery returns the model's dynamics with a share taken once in cycle steps.
func (m *Model) cutEvery(cycle int, share float64) (matrix.Dynamics, error) {
	e, ok := m.dynamics.(*stochastic.Environment)
	if !ok || cycle > 1 {
		return cutDynamics{m.whenRare(), cycle, share}, nil
	}
	states := e.Models() // an environment is simulated many times faster
	for i, state := range states {
		var err error
		if states[i], err = m.harvested(state, share); err != nil {
			return nil, err
		}
	}
	return e.With(states)
}

// whenRare returns m with the dynamics of a rare population, where those depend on
// its proportions.
func (m *Model) whenRare() *Model {
	rare := *m
	switch d := m.dynamics.(type) {
	case *matrix.Parametric:
		if limit := d.Rare(); limit != nil {
			rare.dynamics = limit
		}
	case *stochastic.RandomRates:
		if limit := d.Rare(); limit != nil {
			rare.dynamics = limit
		}
	}
	return &rare
}

type cutDynamics struct {
	model *Model
	cycle int
	share float64
}

func (d cutDynamics) Stages() []string { return d.model.Stages() }

func (d cutDynamics) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	uncut, err := d.model.dynamics.Begin(rng)
	step, left := -1, make([]float64, len(d.model.stages))
	return func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		if step++; d.model.ofSurvivors && step%d.cycle == 0 {
			for i, s := range d.model.selectivity {
				left[i] = n[i] * (1 - d.share*s)
			}
			n = left
		}
		entries, err := uncut(dst, n)
		if err != nil || step%d.cycle != 0 {
			return entries, err
		}
		if err := check.First(checkEntries(entries, len(n)), d.model.needSplit(entries)); err != nil {
			return nil, err
		}
		for k, e := range entries {
			entries[k].Value *= d.model.escape(e, d.share)
		}
		return entries, nil
	}, err
}
