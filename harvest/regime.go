package harvest

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// Dynamics returns the matrices that result when p is laid over the climate, from
// step 0 of a regime that has long been in force. Pass them to
// stochastic.GrowthRate for the growth under harvest in a random climate.
//
// The policy must be a repeating schedule that does not look at the stock, such
// as [Every] of a [Share]. If its shares are all 0 or 1, the stages are those of
// the model. Otherwise parts of the stand differ in their last cut, and those
// stages, which then hold the recovered part, are followed by a copy for each step
// of recovery, named like "adult, 2 after cut".
func (d *Defoliation) Dynamics(p offtake.Policy) (matrix.Dynamics, error) {
	r, err := d.regimeOf(p)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Periodic returns [Defoliation.Dynamics] as a periodic model, whose cycle is the
// least common multiple of the schedule's and the climate's. The climate must not
// be random.
func (d *Defoliation) Periodic(p offtake.Policy) (*matrix.Periodic, error) {
	r, err := d.regimeOf(p)
	if err != nil {
		return nil, err
	}
	return r.periodic()
}

// Lambda returns the growth rate per step of a rare population under p, as
// [Model.Lambda] does. Neither the climate nor the policy may be random. It costs the
// [matrix.Periodic.StepLambda] of [Defoliation.Periodic]; to cancel that for a large
// model, use [matrix.Periodic.WithContext].
func (d *Defoliation) Lambda(p offtake.Policy) (float64, error) {
	if err := d.needOrder(); err != nil {
		return 0, err
	}
	shares, err := schedule(p, rare)
	if err != nil {
		return 0, err
	}
	if shares == nil {
		return d.projectedGrowth(p)
	}
	periodic, err := d.newRegime(shares).periodic()
	if err != nil {
		return 0, err
	}
	return periodic.StepLambda()
}

func (d *Defoliation) needOrder() error {
	if err := d.ready(); err != nil {
		return err
	}
	if d.climate.Order() == nil {
		return check.Errorf(offtake.ErrMismatch, "climate", "is random: pass the model's Dynamics to stochastic.GrowthRate")
	}
	return nil
}

// projectedGrowth averages growth along a run, for a policy with no schedule.
func (d *Defoliation) projectedGrowth(p offtake.Policy) (float64, error) {
	s, err := d.start(nil)
	if err != nil {
		return 0, err
	}
	total := kernel.Sum(s.n)
	if total == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "LeafPlan.Initial", "has no individuals to project")
	}
	floats.Scale(1/total, s.n)
	seen := offtake.Stock{Previous: rare * s.onOffer()}
	return meanGrowth(len(s.n), commonCycle(cycleOf(p), len(d.climate.Order())), &seen, func() ([]float64, error) {
		seen.Size = rare * s.onOffer()
		share, err := askSteady(p, seen)
		err = check.First(err, s.advance(share))
		return s.n, err
	})
}

// A regime is a repeating schedule of cuts, laid over a climate.
type regime struct {
	model  *Defoliation
	shares []float64

	// rests holds the rest of the stand in each step, if it is all cut at once.
	// Otherwise it is nil, and the stages are repeated for each rest.
	rests []int
}

func (d *Defoliation) regimeOf(p offtake.Policy) (*regime, error) {
	shares, errRare := schedule(p, rare)
	plentiful, errPlentiful := schedule(p, 1/rare)
	if err := check.First(d.ready(), errRare, errPlentiful); err != nil {
		return nil, err
	}
	if shares == nil || !slices.Equal(shares, plentiful) {
		return nil, check.Errorf(offtake.ErrMismatch, "policy", "depends on the stock or does not repeat, so it has no fixed matrices: run it instead")
	}
	return d.newRegime(shares), nil
}

func (d *Defoliation) newRegime(shares []float64) *regime {
	r := &regime{model: d, shares: shares}
	if slices.ContainsFunc(shares, func(h float64) bool { return h > 0 && h < 1 }) {
		return r
	}
	r.rests = make([]int, len(shares))
	rest := d.recovered
	for range 2 { // the first round leaves the rest with which the second starts
		for t, share := range shares {
			if rest = min(rest+1, d.recovered); share == 1 {
				rest = 0
			}
			r.rests[t] = rest
		}
	}
	return r
}

func (r *regime) Stages() []string {
	stages := r.model.Stages()
	for rest := 1; rest < r.model.recovered && r.rests == nil; rest++ {
		for _, name := range r.model.stages {
			stages = append(stages, fmt.Sprintf("%s, %d after cut", name, rest))
		}
	}
	return stages
}

func (r *regime) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	weather, err := r.model.climate.States(rng)
	if err != nil {
		return nil, err
	}
	t := -1
	return func(dst []matrix.Entry, _ []float64) ([]matrix.Entry, error) {
		t = (t + 1) % len(r.shares)
		return r.entries(dst, t, weather()), nil
	}, nil
}

// entries overwrites dst with the matrix of step t of the schedule.
func (r *regime) entries(dst []matrix.Entry, t, state int) []matrix.Entry {
	d := r.model
	if r.rests != nil {
		return append(dst[:0], d.entries[r.rests[t]][state]...)
	}
	dst = dst[:0]
	offset := func(rest int) int { return min(rest, d.recovered) % d.recovered * len(d.stages) }
	add := func(before, rest int, share float64) {
		for _, e := range d.entries[rest][state] {
			dst = append(dst, matrix.Entry{To: offset(rest+1) + e.To, From: offset(before) + e.From, Part: e.Part, Value: share * e.Value})
		}
	}
	for rest := 1; rest <= d.recovered; rest++ {
		add(rest, 0, r.shares[t])
		add(rest, rest, 1-r.shares[t])
	}
	return dst
}

func (r *regime) periodic() (*matrix.Periodic, error) {
	if err := r.model.needOrder(); err != nil {
		return nil, err
	}
	order, stages := r.model.climate.Order(), r.Stages()
	length := commonCycle(len(r.shares), len(order))
	if length > longestCycle {
		return nil, check.Errorf(offtake.ErrLimit, "policy", "with the climate's cycle it takes more than %d steps to repeat", longestCycle)
	}
	phases := make([]*matrix.Model, length)
	for t := range phases {
		entries := r.entries(nil, t%len(r.shares), order[t%len(order)])
		if slices.ContainsFunc(entries, func(e matrix.Entry) bool { return e.Part == matrix.Unsplit }) {
			for k := range entries {
				entries[k].Part = matrix.Unsplit
			}
		}
		var err error
		if phases[t], err = matrix.FromEntries(len(stages), entries, matrix.WithStages(stages...), matrix.WithInterval(r.model.interval)); err != nil {
			return nil, err
		}
	}
	return matrix.NewPeriodic(phases...)
}
