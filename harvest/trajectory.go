package harvest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// A Trajectory is one run in which nothing is random.
type Trajectory struct {
	// Stages names the columns of Abundance.
	Stages []string

	// Abundance holds the census at the start and after each step, and Total
	// the sum of each.
	Abundance [][]float64
	Total     []float64

	// Share holds the policy's share in each step, and Yield its harvest.
	Share []float64
	Yield []offtake.Yield
}

// witness passes on a policy's share and remembers it.
type witness struct {
	policy offtake.Policy
	share  float64
}

func (w *witness) Fraction(s offtake.Stock, rng *rand.Rand) (_ float64, err error) {
	if w.policy != nil {
		w.share, err = w.policy.Fraction(s, rng)
	}
	return w.share, err
}

// WithContext returns a copy of the model whose analyses, [Project] and [LongRun]
// among them, stop with the context's error once it is cancelled. Use it for a
// model of hundreds of stages, whose equilibria and best yield can take seconds.
func (m *Model) WithContext(ctx context.Context) *Model {
	if m == nil {
		return nil
	}
	bound := *m
	bound.ctx = ctx
	switch d := m.dynamics.(type) {
	case *matrix.Parametric:
		bound.dynamics = d.WithContext(ctx)
	case *matrix.Model:
		bound.dynamics = d.WithContext(ctx)
	case *matrix.Periodic:
		bound.dynamics = d.WithContext(ctx)
	}
	return &bound
}

// contextOf returns the context that constant or periodic dynamics are bound to, or nil.
func contextOf(d matrix.Dynamics) context.Context {
	switch d := d.(type) {
	case *matrix.Model:
		return perron.ContextOf(d.A())
	case *matrix.Periodic:
		return contextOf(d.Phases()[0])
	}
	return nil
}

// stopped returns the error of a model's context, if it has one.
func stopped(m offtake.Model) error {
	if own, ok := m.(*Model); ok {
		return own.ready()
	}
	return nil
}

// mostValues bounds the numbers that a trajectory stores, at 2 GiB.
const mostValues = 1 << 28

// Project runs any model that is not random under p, which may be nil for no
// harvest. A random model or policy gives ErrMissing: it needs the runner of
// package stochastic. Each step of a matrix model costs a few passes over its entries.
func Project(m offtake.Model, p offtake.Policy, steps int) (*Trajectory, error) {
	if m == nil {
		return nil, check.Nil("model")
	}
	run, err := m.Start(nil)
	if err = check.First(err, check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	t, seen := &Trajectory{Stages: m.Stages()}, &witness{policy: p}
	if most := mostValues / (len(t.Stages) + 8); steps > most {
		return nil, check.Errorf(offtake.ErrLimit, "steps", "is %d, and a trajectory of this model holds at most %d", steps, most)
	}
	for step := 0; ; step++ {
		n := run.Census(nil)
		if err := check.Vector("census", n, len(t.Stages), t.Stages); err != nil {
			return nil, fmt.Errorf("step %d: %w", step, err)
		}
		t.Abundance, t.Total = append(t.Abundance, n), append(t.Total, kernel.Sum(n))
		if step == steps {
			return t, nil
		}
		y, err := run.Step(seen)
		if err = check.First(err, stopped(m)); err != nil {
			return nil, fmt.Errorf("step %d: %w", step+1, err)
		}
		t.Share, t.Yield = append(t.Share, seen.share), append(t.Yield, y)
	}
}

// Averages holds the mean abundance and yield of a run.
type Averages struct {
	matrix.LongRun

	// Share and Yield are means for a step, counting the steps with no harvest.
	Share float64
	Yield offtake.Yield
}

// LongRun runs any model that is not random under p until its averages settle,
// on an equilibrium, a cycle or chaos. All are 0 if the population dies out,
// and the error is ErrDiverges if it grows without bound. It takes from 1,536 to
// half a million steps: see [Model.WithContext] for a large model.
func LongRun(m offtake.Model, p offtake.Policy) (*Averages, error) {
	if m == nil {
		return nil, check.Nil("model")
	}
	run, err := m.Start(nil)
	if err != nil {
		return nil, err
	}
	stages := m.Stages()
	size, seen := len(stages), &witness{policy: p}
	var n []float64
	a, err := orbit.Average(size, size+4, min(cycleOf(p), longestCycle), func(x []float64) error {
		y, err := run.Step(seen)
		if err = check.First(err, stopped(m)); err != nil {
			return err
		}
		n = run.Census(n)
		copy(x, n)
		x[size], x[size+1], x[size+2], x[size+3] = y.Stock, y.Count, y.Value, seen.share
		return check.First(check.Vector("census", n, size, stages), check.Finite("yield", y.Stock+y.Count+y.Value))
	})
	if err != nil {
		return nil, err
	}
	mean := a.Mean[:size:size]
	return &Averages{
		matrix.LongRun{Stages: stages, Abundance: mean, Total: kernel.Sum(mean), Low: a.Low, High: a.High, Precision: a.Error},
		a.Mean[size+3],
		offtake.Yield{Stock: a.Mean[size], Count: a.Mean[size+1], Value: a.Mean[size+2]},
	}, nil
}

// averages returns the plain means over the steps of a trajectory, which has at least one.
func (t *Trajectory) averages() *Averages {
	a := &Averages{LongRun: matrix.LongRun{Stages: t.Stages, Abundance: make([]float64, len(t.Stages)), Low: math.Inf(1)}}
	w := 1 / float64(len(t.Yield))
	for step, y := range t.Yield {
		floats.AddScaled(a.Abundance, w, t.Abundance[step+1])
		a.Low, a.High = min(a.Low, t.Total[step+1]), max(a.High, t.Total[step+1])
		a.Share += w * t.Share[step]
		a.Yield.Stock += w * y.Stock
		a.Yield.Count += w * y.Count
		a.Yield.Value += w * y.Value
	}
	a.Total = kernel.Sum(a.Abundance)
	return a
}
