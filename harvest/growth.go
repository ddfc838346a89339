package harvest

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// rare is the size of stock that a policy is shown for low-density growth.
const rare = 1e-150

// Matrix returns the low-density projection matrix under a constant share, for
// any analysis of packages matrix and sensitivity. The dynamics must be
// constant or density-dependent.
func (m *Model) Matrix(share float64) (*matrix.Model, error) {
	phases, err := m.phases()
	if err = check.First(err, check.Share("share", share)); err != nil {
		return nil, err
	}
	if len(phases) > 1 {
		return nil, check.Errorf(offtake.ErrMismatch, "model", "is periodic, so it has no single matrix")
	}
	return m.harvested(phases[0], share)
}

// Lambda returns the growth rate per step of a rare population under p: above
// 1, the population can recover from low numbers. At low density a threshold
// rule takes nothing and a quota takes everything. The dynamics must be
// constant, periodic or density-dependent, and p must not be random.
//
// For a schedule such as [Every], it is the geometric mean over the cycle. A
// policy that follows the stock's trend has no matrix, so its rate is averaged
// along a projection from the plan's initial structure.
func (m *Model) Lambda(p offtake.Policy) (float64, error) {
	phases, err := m.phases()
	if err != nil {
		return 0, err
	}
	shares, err := schedule(p, rare)
	if err != nil {
		return 0, err
	}
	if shares == nil {
		return m.projectedGrowth(phases, p)
	}
	if slices.Min(shares) == slices.Max(shares) {
		shares = shares[:1]
	}
	length := commonCycle(len(shares), len(phases))
	if length > longestCycle {
		return 0, check.Errorf(offtake.ErrLimit, "policy", "with the model's cycle it takes more than %d steps to repeat", longestCycle)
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

// phases returns the unharvested low-density matrices of one cycle.
func (m *Model) phases() ([]*matrix.Model, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if !m.whole {
		switch d := m.dynamics.(type) {
		case *matrix.Model:
			return []*matrix.Model{d}, nil
		case *matrix.Periodic:
			return d.Phases(), nil
		case *matrix.Parametric:
			low, err := d.At(nil)
			return []*matrix.Model{low}, err
		}
	}
	return nil, check.Errorf(offtake.ErrMismatch, "model",
		"its dynamics are not constant, periodic or density-dependent: use Compare, or the runner in package stochastic")
}

func (m *Model) harvested(phase *matrix.Model, share float64) (*matrix.Model, error) {
	entries := phase.Entries()
	if err := m.needSplit(entries); err != nil {
		return nil, err
	}
	for k, e := range entries {
		entries[k].Value *= m.escape(e, share)
	}
	return matrix.FromEntries(len(m.stages), entries, matrix.WithStages(m.stages...), matrix.WithInterval(phase.Interval()))
}

func (m *Model) projectedGrowth(phases []*matrix.Model, p offtake.Policy) (float64, error) {
	size, total := len(m.stages), kernel.Sum(m.initial)
	if total == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "Plan.Initial", "has no individuals to project")
	}
	entries := make([][]matrix.Entry, len(phases))
	for i, phase := range phases {
		entries[i] = phase.Entries()
	}
	c, n := newFloatCut(m), floats.ScaleTo(make([]float64, size), 1/total, m.initial)
	var seen offtake.Stock
	decide := func(stock float64) (float64, error) {
		if seen.Size = rare * stock; seen.Step == 0 {
			seen.Previous = seen.Size
		}
		return askSteady(p, seen)
	}
	next := make([]float64, size)
	return meanGrowth(size, commonCycle(cycleOf(p), len(phases)), &seen, func() ([]float64, error) {
		now := entries[seen.Step%len(entries)]
		c.load(now)
		err := c.step(next, n, now, decide)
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
