package harvest

import (
	"context"
	"errors"
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Deterministic is a model that runs with no seed, and knows its low-density
// growth rate per step under a policy. [Model] is one, unless its dynamics are
// random.
type Deterministic interface {
	offtake.Model
	Lambda(p offtake.Policy) (float64, error)
}

// SweepSettings are the settings of [Sweep].
type SweepSettings struct {
	// Steps is the number of steps to average over, from the start. If it is
	// 0, the averages are those of [LongRun].
	Steps int

	// Progress, if set, is called after each value.
	Progress func(done, total int)
}

// A Point is the outcome at one value of a policy's setting.
type Point struct {
	Averages

	// Setting is the value that the policy was made from.
	Setting float64

	// Lambda is the low-density growth rate per step.
	Lambda float64
}

// Sweep returns the growth rate, abundance and yield under policy(x) for each
// x in values. [Share], [Quota] and [Escapement] can be passed as they are.
// For a random model or policy, or one with a memory, use [Compare]. Each value
// costs one Lambda and one [LongRun].
func Sweep(ctx context.Context, m Deterministic, policy func(x float64) offtake.Policy, values []float64, s SweepSettings) ([]Point, error) {
	switch {
	case ctx == nil:
		return nil, check.Nil("context")
	case m == nil:
		return nil, check.Nil("model")
	case policy == nil:
		return nil, check.Nil("policy")
	case len(values) == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "values", "there is nothing to sweep")
	case s.Steps < 0:
		return nil, check.AtLeast("SweepSettings.Steps", s.Steps, 0)
	}
	if own, ok := m.(*Model); ok && own != nil && own.ctx == nil {
		m = own.WithContext(ctx)
	}
	points := make([]Point, len(values))
	for i, x := range values {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p := policy(x)
		lambda, err := m.Lambda(p)
		var a *Averages
		if err == nil {
			a, err = average(m, p, s.Steps)
		}
		if err != nil {
			return nil, fmt.Errorf("at setting %v: %w", x, err)
		}
		points[i] = Point{*a, x, lambda}
		if s.Progress != nil {
			s.Progress(i+1, len(values))
		}
	}
	return points, nil
}

func average(m offtake.Model, p offtake.Policy, steps int) (*Averages, error) {
	if steps == 0 {
		a, err := LongRun(m, p)
		if errors.Is(err, offtake.ErrDiverges) {
			err = fmt.Errorf("%w: set SweepSettings.Steps to average over a fixed time", err)
		}
		return a, err
	}
	t, err := Project(m, p, steps)
	if err != nil {
		return nil, err
	}
	return t.averages(), nil
}
