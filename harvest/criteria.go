package harvest

import (
	"context"
	"errors"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

// Criteria say how runs are judged. With the zero value, yield is not
// discounted and risk is not judged.
//
// The start that EndShare and LowShare refer to is the abundance when recording
// starts. A harvest in the burn-in cannot lower it: it is at least the model's first
// abundance, or what the same burn-in leaves with no harvest if that is less. A run
// that ends with nothing fails both.
type Criteria struct {
	// Discount is the rate per step, from 0 to 1, at which later yield loses
	// worth: step t counts for (1 + Discount)^-t, from t = 0.
	Discount float64

	// Measure gives the abundance that must be conserved. The default is the
	// total of all stages, seedlings too. To guard only some, sum them from the
	// observation's Census; its Yield is 0 at the start, and will not do.
	// Measure is called from several goroutines.
	Measure func(stochastic.Observation) float64

	// Weights gives that abundance by stage instead: how much each individual counts,
	// such as 1 for a cow or its biomass for a spawner. Stages left out count for nothing.
	Weights map[string]float64

	// Floor fails a run in which the abundance is ever less than this count, at a
	// census or straight after a harvest ([stochastic.Observation.AfterHarvest]).
	Floor float64

	// EndShare fails a run whose abundance ends less than this share of its start.
	// Under a cutting cycle that depends on where the last step falls: prefer LowShare.
	EndShare float64

	// LowShare fails a run whose abundance is ever less than this share of its start
	// in the last full cycle of harvests, so the choice of the last step cannot hide a
	// low. The cycle is the policy's schedule or the time between the run's last two
	// harvests, whichever is longer.
	LowShare float64

	// Target is the abundance at which a population has recovered.
	Target float64

	// KeepRuns keeps every replicate, in [Performance].Runs.
	KeepRuns bool
}

// The measures that judging adds to a run, after those of the settings.
const (
	// Conserved names the abundance that the criteria judge, in [Performance].Runs.
	Conserved = "abundance to conserve"

	leftConserved = "abundance to conserve, after the harvest"
)

func (c Criteria) judgesRisk() bool { return c.Floor > 0 || c.relative() }
func (c Criteria) relative() bool   { return c.EndShare > 0 || c.LowShare > 0 }

func (c Criteria) check(s stochastic.Settings) error {
	if c.Measure != nil && c.Weights != nil {
		return check.Errorf(offtake.ErrMismatch, "Criteria.Weights", "is set, and so is Measure: give only one")
	}
	return check.First(
		check.Share("Criteria.Discount", c.Discount), check.Amount("Criteria.Floor", c.Floor),
		check.Amount("Criteria.EndShare", c.EndShare), check.Share("Criteria.LowShare", c.LowShare),
		check.Amount("Criteria.Target", c.Target), checkWeights("Criteria.Weights", c.Weights),
		check.AtLeast("Settings.Steps", s.Steps, 1))
}

// measure returns the function that gives the abundance to conserve in m.
func (c Criteria) measure(m offtake.Model) (func(stochastic.Observation) float64, error) {
	if c.Measure != nil {
		return c.Measure, nil
	}
	var weights []float64
	if c.Weights != nil && m != nil {
		err := check.Guard("model", func() (err error) {
			weights, err = byStage("Criteria.Weights", c.Weights, m.Stages(), 0, check.Amount)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return func(o stochastic.Observation) float64 { return weigh(weights, o.Census) }, nil
}

// judge runs a candidate, and returns its tally, and its runs if they are kept. Each,
// unless nil, is given the outcome of every replicate in order.
func (c Criteria) judge(ctx context.Context, candidate Candidate, s stochastic.Settings, each func(*outcome)) (*tally, *stochastic.Result, error) {
	model, policy := candidate.Model, candidate.Policy
	of, err := c.measure(model)
	if err != nil {
		return nil, nil, err
	}
	least, err := c.leastStarts(ctx, model, of, s)
	if err != nil {
		return nil, nil, err
	}
	known, lowAtCensus := traitsOf(model)
	if !known && model != nil && setsQuotas(policy) { // a user's model may not report a shortfall
		model = &costed{model, Costs{Price: 1}}
	}
	if !c.KeepRuns {
		s.Measures, s.ByStage = nil, false
	}
	// Most criteria need no more than the total, which a run records anyway.
	s.Measures, s.Accounts = slices.Clip(s.Measures), true
	stockAt, leftAt := -1, -1
	if c.Measure != nil || c.Weights != nil || c.KeepRuns {
		stockAt, leftAt, s.Measures = len(s.Measures), len(s.Measures), append(s.Measures, stochastic.Measure{Name: Conserved, Of: of})
	}
	if (c.Floor > 0 || c.LowShare > 0) && !lowAtCensus {
		leftAt, s.Measures = len(s.Measures), append(s.Measures, stochastic.Measure{Name: leftConserved,
			Of: func(o stochastic.Observation) float64 { return of(o.AfterHarvest()) }})
	}
	t, j := new(tally), judgement{Criteria: c, cycle: cycleOf(policy)}
	visit := func(r *stochastic.Replicate) error {
		if t.under == nil { // only now is the number of steps known to be one that fits
			t.under = make([]int, s.Steps)
			j.under = t.under
		}
		stock := seriesOf(r, stockAt)
		start, first := stock[0], stock[0]
		if least != nil {
			first, start = least[r.Index-s.First].first, max(start, least[r.Index-s.First].start)
		}
		if c.judgesRisk() && (s.BurnIn == 0 || least != nil) && max(first, start) == 0 {
			return check.Errorf(offtake.ErrUndefined, "Criteria", "the abundance to conserve is 0 at the start, so no policy can be judged by it")
		}
		o := j.outcome(r, stock, seriesOf(r, leftAt), start)
		if t.add(o); each != nil {
			each(o)
		}
		return nil
	}
	if !c.KeepRuns {
		return t, nil, stochastic.Stream(ctx, model, policy, s, visit)
	}
	runs, err := stochastic.Run(ctx, model, policy, s)
	for r := range runs.All() {
		if err := visit(r); err != nil {
			return nil, nil, err
		}
	}
	return t, runs, err
}

// seriesOf returns a replicate's measure k, or its total abundance for -1.
func seriesOf(r *stochastic.Replicate, k int) []float64 {
	if k < 0 {
		return r.Abundance
	}
	return r.Measures[k]
}

// traitsOf spares the work of guarding against what a known model does not do: leave
// a shortfall unreported, or fall lower than its census shows.
func traitsOf(m offtake.Model) (known, lowAtCensus bool) {
	switch m := m.(type) {
	case *Model:
		return true, m != nil && m.method != beforeReproduction
	case *Defoliation, *stochastic.Delayed:
		return true, true
	case *costed:
		_, lowAtCensus = traitsOf(m.Model)
		return true, lowAtCensus
	}
	return false, false
}

// A reference holds a replicate's abundance before its burn-in, and the least that
// may stand as its start.
type reference struct{ first, start float64 }

// leastStarts runs the burn-in with no harvest, if a criterion needs that.
func (c Criteria) leastStarts(ctx context.Context, m offtake.Model, of func(stochastic.Observation) float64, s stochastic.Settings) ([]reference, error) {
	if s.BurnIn <= 0 || !c.relative() {
		return nil, nil
	}
	s = stochastic.Settings{Replicates: s.Replicates, Steps: s.BurnIn, First: s.First, Workers: s.Workers, Seed: s.Seed,
		Measures: []stochastic.Measure{{Name: Conserved, Of: of}}}
	var least []reference
	run := func(last int) error {
		least = least[:0]
		return stochastic.Stream(ctx, m, nil, s, func(r *stochastic.Replicate) error {
			stock := r.Measures[0]
			least = append(least, reference{stock[0], min(stock[0], stock[last])})
			return nil
		})
	}
	err := run(s.Steps)
	if _, failed := errors.AsType[*stochastic.ReplicateError](err); failed {
		// Unharvested, it may outgrow all bounds. Its first abundance is then the safe choice.
		s.Steps = 1
		err = run(0)
	}
	return least, err
}
