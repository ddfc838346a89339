package harvest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/internal/solver/policyprobe"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// rare is the size of stock that a policy is shown for low-density growth.
const rare = 1e-150

// Matrix returns the low-density projection matrix under a constant share, for
// any analysis of packages matrix and sensitivity. The dynamics must be
// constant or density-dependent. If the rates depend on proportions such as the
// sex ratio, it is the matrix at the structure that this harvest leads to. Otherwise
// it costs one pass over the entries.
func (m *Model) Matrix(share float64) (*matrix.Model, error) {
	g, err := m.lowDensity()
	if err = check.First(err, check.Share("share", share)); err != nil {
		return nil, err
	}
	if len(g.phases) > 1 {
		return nil, check.Errorf(offtake.ErrMismatch, "model", "is periodic, so it has no single matrix")
	}
	if g.rare == nil {
		return m.harvested(g.phases[0], share)
	}
	run, err := g.start()
	if err != nil {
		return nil, err
	}
	run.decide = func(float64) (float64, error) { return share, nil }
	w, err := orbit.Structure(len(m.stages), run.advance)
	if err != nil {
		return nil, err
	}
	if _, err := run.cut.begin(w, run.decide); err != nil {
		return nil, err
	}
	entries, err := run.sequence(nil, run.cut.crowd(w))
	if err != nil {
		return nil, err
	}
	return m.thinned(entries, share, g.rare.Interval())
}

// Lambda returns the growth rate per step of a rare population under p: above
// 1, the population can recover from low numbers. At low density a threshold
// rule takes nothing and a quota takes everything. The dynamics must be
// constant, periodic or density-dependent. A random policy is ErrMissing, and one
// with a memory is ErrMismatch.
//
// For a schedule such as [Every], it is the geometric mean over the cycle. A
// cycle of k steps costs about ten times k products of the matrix with a vector.
// A policy that follows the stock's trend has no matrix, so its rate is averaged
// along a projection from the plan's initial structure. So is that of a model
// whose rates depend on proportions, such as a sex ratio that the harvest skews.
func (m *Model) Lambda(p offtake.Policy) (float64, error) {
	g, err := m.lowDensity()
	if err != nil {
		return 0, err
	}
	shares, err := schedule(p, rare)
	if err != nil {
		return 0, err
	}
	if shares == nil {
		return g.projected(p, m.initial)
	}
	if slices.Min(shares) == slices.Max(shares) {
		shares = shares[:1]
	}
	return g.lambda(shares, nil)
}

// lowDensity is a model's rare population. It remembers its last solution, to
// start the next from.
type lowDensity struct {
	*Model
	phases []*matrix.Model    // the unharvested matrices of one cycle, or else
	rare   *matrix.Parametric // a model of proportions

	cycle *perron.Cycle
	stuck bool // products with a vector have failed to find lambda
}

func (m *Model) lowDensity() (*lowDensity, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if !m.whole {
		switch d := m.dynamics.(type) {
		case *matrix.Model:
			return &lowDensity{Model: m, phases: []*matrix.Model{d}}, nil
		case *matrix.Periodic:
			return &lowDensity{Model: m, phases: d.Phases()}, nil
		case *matrix.Parametric:
			if limit := d.Rare(); limit != nil {
				return &lowDensity{Model: m, rare: limit}, nil
			}
			low, err := d.At(nil)
			return &lowDensity{Model: m, phases: []*matrix.Model{low}}, err
		}
	}
	return nil, check.Errorf(offtake.ErrMismatch, "model",
		"its dynamics are not constant, periodic or density-dependent: use Compare, or the runner in package stochastic")
}

// lambda returns the growth per step under a repeating schedule of shares. If
// enough is not nil, any value between bounds that it accepts will do.
func (g *lowDensity) lambda(shares []float64, enough func(lo, hi float64) bool) (_ float64, err error) {
	if err := g.ready(); err != nil {
		return 0, err
	}
	if g.rare != nil {
		return g.projected(timetable(shares), slices.Repeat([]float64{1}, len(g.stages)))
	}
	m, phases := g.Model, g.phases
	length := commonCycle(len(shares), len(phases))
	if length > longestCycle {
		return 0, check.Errorf(offtake.ErrLimit, "policy", "with the model's cycle it takes more than %d steps to repeat", longestCycle)
	}
	if length == 1 && shares[0] == 0 && enough == nil {
		return phases[0].Lambda()
	}
	if lambda, ok, err := g.byProducts(shares, length, enough); ok || err != nil {
		return lambda, err
	}
	type key struct {
		phase *matrix.Model
		share float64
	}
	made, cycle := map[key]*matrix.Model{}, make([]*matrix.Model, length)
	for t := range cycle {
		k := key{phases[t%len(phases)], shares[t%len(shares)]}
		if made[k] == nil {
			if made[k], err = m.harvested(k.phase, k.share); err != nil {
				return 0, err
			}
		}
		cycle[t] = made[k]
	}
	if length == 1 {
		return cycle[0].Lambda()
	}
	periodic, err := matrix.NewPeriodic(cycle...)
	if err != nil {
		return 0, err
	}
	return periodic.StepLambda()
}

// A timetable is a policy that repeats its shares.
type timetable []float64

func (t timetable) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	return t[s.Step%len(t)], nil
}

func (t timetable) cycle() int { return len(t) }

// needParts refuses a constant model that lacks a split which the plan needs.
func (m *Model) needParts(phase *matrix.Model) error {
	if _, _, _, err := phase.Parts(); err == nil || storage.Of(phase.A()).NonZero() == 0 {
		return nil
	}
	return m.needSplit([]matrix.Entry{{Part: matrix.Unsplit}})
}

func (m *Model) harvested(phase *matrix.Model, share float64) (*matrix.Model, error) {
	return m.thinned(phase.Entries(), share, phase.Interval())
}

// thinned returns the matrix of the entries under a harvest, and overwrites them.
func (m *Model) thinned(entries []matrix.Entry, share, interval float64) (*matrix.Model, error) {
	if err := m.needSplit(entries); err != nil {
		return nil, err
	}
	for k, e := range entries {
		entries[k].Value *= m.escape(e, share)
	}
	thin, err := matrix.FromEntries(len(m.stages), entries, matrix.WithStages(m.stages...), matrix.WithInterval(interval))
	if m.ctx != nil {
		thin = thin.WithContext(m.ctx)
	}
	return thin, err
}

// start begins a run of the rare population, whose caller must set decide.
func (g *lowDensity) start() (_ *population, err error) {
	m := *g.Model
	if m.dynamics = g.rare; g.rare == nil {
		if m.dynamics, err = matrix.NewPeriodic(g.phases...); err != nil {
			return nil, err
		}
	}
	return m.start(nil)
}

// projected averages growth along a projection from the given structure.
func (g *lowDensity) projected(p offtake.Policy, from []float64) (float64, error) {
	size, total := len(g.stages), kernel.Sum(from)
	if total == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "Plan.Initial", "has no individuals to project")
	}
	run, err := g.start()
	if err != nil {
		return 0, err
	}
	var seen offtake.Stock
	asked := policyprobe.New(p)
	run.decide = func(stock float64) (float64, error) {
		if seen.Size = rare * stock; seen.Step == 0 {
			seen.Previous = seen.Size
		}
		return asked.Ask(seen)
	}
	n, next := floats.ScaleTo(make([]float64, size), 1/total, from), make([]float64, size)
	return meanGrowth(size, commonCycle(cycleOf(p), max(1, len(g.phases))), &seen, func() ([]float64, error) {
		err := check.First(g.ready(), run.advance(next, n))
		n, next = next, n
		return n, err
	})
}

// meanGrowth returns the geometric mean growth of a population whose total is 1.
// Step advances it, sets seen.Size and returns its abundance, which meanGrowth
// scales back to 1 in place. The rest of seen is kept on that scale.
func meanGrowth(size, cycle int, seen *offtake.Stock, step func() ([]float64, error)) (float64, error) {
	// Offsetting the log keeps its relative change meaningful where growth is near 1.
	const offset = 10
	a, err := orbit.Average(size, size+1, min(cycle, longestCycle), func(x []float64) error {
		n, err := step()
		if err != nil {
			return err
		}
		growth := kernel.Sum(n)
		seen.Step++
		x[size] = 0
		if growth > 0 {
			floats.Scale(1/growth, n)
			seen.Previous, x[size] = seen.Size/growth, math.Log(growth)+offset
		}
		copy(x, n)
		return check.Finite("growth", growth)
	})
	if err != nil || a.High == 0 {
		return 0, err
	}
	return math.Exp(a.Mean[size] - offset), nil
}
