package mdp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
)

// BestSettings are the settings of [Best] and [Adapt]. The zero value asks for the
// greatest long-run mean yield, on a grid that is chosen for the model.
type BestSettings struct {
	// Reward is what a step is worth. The default is [Yield].
	Reward Reward

	// DiscountFactor and Horizon are as in [Settings]. What stands after a Horizon
	// is worth nothing, so the last step takes all that the Reward lets it.
	DiscountFactor float64
	Horizon        int

	// Grid, unless nil, has an Axis for each variable of the state: the stages of a
	// matrix model, the Variables of a [Transition], or for a delayed model the stock
	// before harvest and then what was left in each earlier step. Under the long-run
	// mean, an abundance with under 100 points from 0 gains one more, just above 0.
	Grid []Axis

	// Shares is the number of shares, from 0 to 1, that are tried in each state. A
	// delayed model does not use it: it tries leaving each point of the first axis,
	// and so by default does a Transition of one variable.
	Shares int

	// Nodes is the number of points, 2 or more, at which each normal shock is
	// integrated. The default is from 3 to 301: the larger the model, the fewer.
	Nodes int

	// Beliefs is, for [Adapt], the number of points from 0 to 1 for the belief in a
	// rival. The default is 21 for two rivals, and fewer for more.
	Beliefs int

	// SkipGridError saves the solution on a finer grid, which is most of the work, here
	// and in [Policy.Evaluate].
	SkipGridError bool

	// Tolerance, Workers and Progress are as in [Settings], but the default
	// Tolerance is 1e-6.
	Tolerance float64
	Workers   int
	Progress  func(done, total int)
}

func (s BestSettings) solving() Settings {
	return Settings{DiscountFactor: s.DiscountFactor, Horizon: s.Horizon, Tolerance: cmp.Or(s.Tolerance, 1e-6), Workers: s.Workers}
}

func noneOrSeveral(place string, n int) error {
	if n == 0 {
		return nil
	}
	return check.AtLeast(place, n, 2)
}

func (s BestSettings) check(ctx context.Context) error {
	return check.First(s.solving().check(ctx, 0), s.Reward.err,
		noneOrSeveral("Shares", s.Shares), noneOrSeveral("Nodes", s.Nodes), noneOrSeveral("Beliefs", s.Beliefs))
}

// Best returns the best of all policies for a model: a *stochastic.Delayed, fitted
// or not, a *harvest.Model of up to three stages, or a [Model] of the user's own. The
// manager sees the state at the harvest without error, and chooses the share to take.
// Any of them may be inside harvest.WithCosts, whose costs and losses are allowed for.
//
// The state of a harvest.Model is its stages. It also has the step's place in the
// cycle of a periodic model, or the latest state of a Markov environment. Its
// Plan.Initial must be set.
//
// Noise is summed by quadrature, and a state between the grid's points is shared
// among its neighbours so as to keep its mean. A grid that is left to the default is
// widened if the policy presses on its edge. The cost is about the states times the
// nodes, and times the shares in all but a delayed model: under a second for one
// variable, and tens of seconds for the largest. A grid that needs over 2 GiB is
// refused at once.
//
// Under the long-run mean, the policy never risks a collapse that cannot be undone,
// and takes nothing where it cannot avoid that risk. If the start is such a state,
// the error is offtake.ErrUndefined.
func Best(ctx context.Context, model offtake.Model, s BestSettings) (*Policy, error) {
	if err := s.check(ctx); err != nil {
		return nil, err
	}
	if s.Beliefs != 0 {
		return nil, check.Errorf(offtake.ErrMismatch, "Beliefs", "applies only to Adapt")
	}
	model, b := uncosted(model)
	return search(ctx, s, b, func(nodes int) (*system, []*system, error) {
		sys, err := newSystem(model, nodes)
		return sys, nil, err
	})
}

// A reader makes the system to solve, and if it has rivals, theirs.
type reader func(nodes int) (sys *system, rivals []*system, err error)

// A job is one call of Best or Adapt.
type job struct {
	BestSettings
	bill     bill
	meter    meter
	spans    []span
	recovers bool // when rare
}

func search(ctx context.Context, s BestSettings, b bill, read reader) (p *Policy, err error) {
	s.Reward = b.of(s.Reward)
	j := &job{BestSettings: s, bill: b, meter: meter{report: s.Progress}}
	if err := check.Guard("model, Reward or Progress", func() (err error) {
		p, err = j.run(ctx, read)
		return err
	}); err != nil {
		return nil, err
	}
	return p, nil
}

func (j *job) run(ctx context.Context, read reader) (*Policy, error) {
	sys, rivals, r, err := j.plan(read)
	if err != nil {
		return nil, err
	}
	if err := check.First(r.fits(sys, "Grid", "use fewer points, shares or nodes"), j.solving().check(ctx, int(r.load(sys).states))); err != nil {
		return nil, err
	}
	fine, fineRivals, firstPart := sys, rivals, 1.0
	if !j.SkipGridError {
		if fine, fineRivals, err = read(max(2, sys.nodes+1+sys.nodes/4)); err != nil {
			return nil, err
		}
		if err := check.First(r.finer().fits(fine, "the finer grid for GridError", "use fewer points, or set SkipGridError"),
			j.solving().check(ctx, int(r.finer().load(fine).states))); err != nil {
			return nil, err
		}
		firstPart = 0.25
	}
	full, fullRivals, err := read(j.Nodes)
	if err != nil {
		return nil, err
	}
	if err := j.survey(ctx, full, fullRivals); err != nil {
		return nil, err
	}
	a, visits, err := j.solveWidely(ctx, sys, rivals, r, firstPart)
	if err != nil {
		return nil, err
	}
	p := j.policy(a, visits, rivals)
	tails := modelsOf(full, fullRivals)
	p.grounds = []ground{{a.lattice, modelsOf(sys, rivals), tails}}
	if !j.SkipGridError {
		coarse, guess := a.grid, a.Values
		if a, err = j.solve(ctx, fine, fineRivals, r.finer(), func(g *grid) []float64 { return refine(guess, coarse, g) }, firstPart, 1); err != nil {
			return nil, err
		}
		p.GridError = gridError(p.Value, a.value)
		p.grounds = append(p.grounds, ground{a.lattice, modelsOf(fine, fineRivals), tails})
	}
	p.warn(visits)
	j.meter.part(0, 1)(1)
	return p, nil
}

func modelsOf(sys *system, rivals []*system) []*system {
	if rivals == nil {
		return []*system{sys}
	}
	return rivals
}

// survey sets the range of each variable, and learns whether rarity is fatal.
func (j *job) survey(ctx context.Context, sys *system, rivals []*system) error {
	j.spans, j.recovers = make([]span, len(sys.names)), true
	open := j.Grid == nil
	for i, a := range j.Grid {
		j.spans[i], open = span{low: a.Min, high: a.Max}, open || a.Min == a.Max
	}
	for _, s := range modelsOf(sys, rivals) {
		p, err := newPilot(s)
		if err != nil {
			return err
		}
		var found []span
		if open {
			if found, err = p.spans(ctx); err != nil {
				return err
			}
		}
		for i, f := range found {
			if r := &j.spans[i]; r.low == r.high {
				*r = f
			} else if r.chosen {
				r.low, r.high, r.scale = min(r.low, f.low), max(r.high, f.high), min(r.scale, f.scale)
			}
		}
		recovers, err := p.recovers(j.spans[0].high, func([]float64) float64 { return 0 })
		if err != nil {
			return err
		}
		j.recovers = j.recovers && recovers
	}
	j.align(sys)
	return nil
}

// align gives a delayed model's chosen axes one range, so that what a harvest leaves
// is a point of the next axis.
func (j *job) align(sys *system) {
	if sys.kind == delayedKind && !slices.ContainsFunc(j.spans, func(r span) bool { return !r.chosen }) {
		j.spans = slices.Repeat(j.spans[:1], len(j.spans))
	}
}

// solveWidely solves, and widens the chosen ranges while the policy presses on them.
func (j *job) solveWidely(ctx context.Context, sys *system, rivals []*system, r resolution, part float64) (*answer, *visits, error) {
	const mostWidenings = 3
	for widenings := 0; ; widenings++ {
		a, err := j.solve(ctx, sys, rivals, r, nil, 0, part)
		if err != nil {
			return nil, nil, err
		}
		v, err := a.visit(ctx, a.start, j.solving(), a.off, func(t int) *markov.Chain {
			chain, _ := a.Chain(a.Actions[min(t, len(a.Actions)-1)])
			return chain
		})
		if err != nil {
			return nil, nil, err
		}
		v.off = max(v.off, a.startOff)
		wider, widened := slices.Clone(j.spans), false
		for i, s := range wider {
			shares := v.shares[i]
			if s.chosen && shares[len(shares)-1] > 1e-3 {
				wider[i].high, widened = 2*s.high-s.low, true
			}
			if s.chosen && s.low != 0 && shares[0] > 1e-3 {
				if wider[i].low, widened = 2*s.low-s.high, true; s.low > 0 {
					wider[i].low = max(0, wider[i].low)
				}
			}
		}
		// A variable that only reaches the end by interpolation needs no more room.
		if !widened || widenings == mostWidenings || v.off < 1e-4 && widenings > 0 {
			return a, v, nil
		}
		j.spans = wider
		j.align(sys)
	}
}

// An answer is the solution on one grid.
type answer struct {
	*gridProblem
	*markov.Solution
	start           []float64
	value, startOff float64
	rivals          []RivalValue
}

func (j *job) solve(ctx context.Context, sys *system, rivals []*system, r resolution, guess func(*grid) []float64, from, to float64) (*answer, error) {
	s := j.solving()
	built, solved := from+0.5*(to-from), to
	if rivals != nil {
		solved = from + 0.8*(to-from)
	}
	persists := s.mean() && j.recovers
	l := &lattice{system: sys, grid: r.grid(sys, j.spans, persists), reward: j.Reward, workers: markov.Workers(j.Workers), persists: persists, unaided: persists}
	a := new(answer)
	var err error
	if a.start, a.startOff, err = l.first(); err != nil {
		return nil, err
	}
	if a.gridProblem, err = l.problem(ctx, r.shares, nil, j.meter.part(from, built)); err != nil {
		return nil, err
	}
	settings := s.solver(j.meter.part(built, solved))
	if settings.Values = make([]float64, l.size); guess != nil && s.Horizon == 0 {
		settings.Values = guess(l.grid)
	}
	if settings.AvoidTraps = s.mean(); s.mean() {
		a.giveUpExtinct(settings.Values)
	}
	if a.Solution, err = a.Solve(ctx, settings); err != nil {
		return nil, err
	}
	if a.value = expectation(a.start, a.Values); math.IsInf(a.value, -1) {
		return nil, check.Errorf(offtake.ErrUndefined, "long-run mean", "from this start, even no harvest risks a collapse that cannot be undone, "+
			"so the long run cannot tell policies apart: set a DiscountFactor or a Horizon")
	} else if s.mean() {
		a.value = a.Gain
	}
	if rivals != nil {
		err = j.judgeRivals(ctx, a, rivals, r)
	}
	return a, err
}

// expectation returns the mean of values, which may be infinite where they have no chance.
func expectation(chances, values []float64) (sum float64) {
	for i, chance := range chances {
		if chance > 0 {
			sum += chance * values[i]
		}
	}
	return sum
}

// refine carries values over to another grid, as a first guess.
func refine(values []float64, from, to *grid) []float64 {
	least := math.Inf(1)
	for _, v := range values {
		if check.IsFinite(v) {
			least = min(least, v)
		}
	}
	guess := make([]float64, to.size)
	var (
		x      []float64
		around simplex
	)
	for state := range guess {
		x = to.point(x, state)
		from.locate(&around, x)
		guess[state] = max(least, around.mean(values))
	}
	return guess
}
