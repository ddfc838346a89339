package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// TransientGrowth returns the geometric mean growth rate per step over the
// first steps from initial: (N(t)/N(0))^(1/t), where N is total abundance. Its
// logarithm is the transient rate r. It tends to [Model.GrowthFrom]. Each step costs
// one product with A.
func (m *Model) TransientGrowth(initial []float64, steps int) (float64, error) {
	if err := check.First(m.ready(), check.AtLeast("steps", steps, 1)); err != nil {
		return 0, err
	}
	n, err := proportions("initial", initial, m.Len(), m.Stages())
	if err != nil {
		return 0, err
	}
	w := newWalk(m, n, 1)
	if most := 10 * w.mostSteps(); steps > most {
		return 0, check.Errorf(offtake.ErrLimit, "steps", "is %d, but must be at most %d for a model of this size", steps, most)
	}
	logGrowth := 0.0
	for range steps {
		if err := w.step(); err != nil {
			return 0, err
		}
		growth, err := representable("abundance", kernel.Sum(w.now))
		if growth == 0 {
			return 0, err
		}
		logGrowth += math.Log(growth)
		for i := range w.now {
			w.now[i] /= growth
		}
	}
	return math.Exp(logGrowth / float64(steps)), nil
}

// Reactivity returns the size after one step of a population that starts with
// the structure of initial, relative to one that starts at the stable
// structure: 1'(A/λ) n, for n scaled to sum to 1 (Stott and others 2011). This is
// not the reactivity of Neubert and Caswell, which uses the Euclidean norm.
//
// A nil initial gives the largest value for any start, which is the largest
// column sum of A/λ. It costs a lambda.
func (m *Model) Reactivity(initial []float64) (float64, error) {
	_, high, err := m.firstStep(initial)
	return high, err
}

// FirstStepAttenuation is the name of [Model.Reactivity] when it is below 1. A
// nil initial gives the smallest value for any start, which is the smallest
// column sum of A/λ. It costs a lambda.
func (m *Model) FirstStepAttenuation(initial []float64) (float64, error) {
	low, _, err := m.firstStep(initial)
	return low, err
}

func (m *Model) firstStep(initial []float64) (low, high float64, err error) {
	w, err := m.relativeWalk(initial)
	if err != nil {
		return 0, 0, err
	}
	if err := w.step(); err != nil {
		return 0, 0, err
	}
	low, high = w.sizes()
	if _, err := representable("reactivity", high); err != nil {
		return 0, 0, err
	}
	return low, high, nil
}

// MaxAmplification returns the largest relative size, 1'(A/λ)^t n, that a
// population with the structure of initial reaches at any step t from 0 on,
// and the first step that comes within one part in a million of it. A start
// that never amplifies gives 1 at step 0. A nil initial gives the largest value
// for any start. It costs a lambda, and one product with A for each step until the
// structure settles: about 30/ln ρ of them, for a damping ratio ρ.
func (m *Model) MaxAmplification(initial []float64) (size float64, step int, err error) {
	return m.extreme(initial, func(_, high float64) float64 { return high }, slices.Max)
}

// MaxAttenuation is as [Model.MaxAmplification], for the smallest relative size.
// It is 0 for a start that cannot reach the stages that grow at λ, and the step
// is then the first with a size under one in a million.
func (m *Model) MaxAttenuation(initial []float64) (size float64, step int, err error) {
	return m.extreme(initial, func(low, _ float64) float64 { return low }, slices.Min)
}

func (m *Model) extreme(initial []float64, pick func(low, high float64) float64, best func([]float64) float64) (float64, int, error) {
	w, err := m.relativeWalk(initial)
	if err != nil {
		return 0, 0, err
	}
	sizes := []float64{1}
	if _, err := w.settle(func() { sizes = append(sizes, pick(w.sizes())) }); err != nil {
		return 0, 0, err
	}
	w.dropFaded()
	sizes = append(sizes, pick(w.sizes()))
	size := best(sizes)
	near := 1e-6 * size
	if size == 0 {
		near = 1e-6
	}
	return size, slices.IndexFunc(sizes, func(s float64) bool { return math.Abs(s-size) <= near }), nil
}

// Inertia returns the long-run size of a population that starts with the
// structure of initial, relative to one that starts at the stable structure:
// v'n / v'w, for n and w scaled to sum to 1. If the population cycles for ever,
// it is the mean over the cycle. It costs a lambda.
func (m *Model) Inertia(initial []float64) (float64, error) {
	byStage, err := m.inertias()
	if err != nil {
		return 0, err
	}
	n, err := proportions("initial", initial, m.Len(), m.Stages())
	if err != nil {
		return 0, err
	}
	return floats.Dot(byStage, n), nil
}

// InertiaBounds returns the smallest and the largest [Model.Inertia] of any start. It
// costs a lambda.
func (m *Model) InertiaBounds() (lo, hi float64, err error) {
	byStage, err := m.inertias()
	if err != nil {
		return 0, 0, err
	}
	return slices.Min(byStage), slices.Max(byStage), nil
}

// inertias returns the inertia of a start in each single stage.
func (m *Model) inertias() ([]float64, error) {
	if _, err := m.standardLambda(); err != nil {
		return nil, err
	}
	_, w, v, err := m.eigenTriple()
	if err != nil {
		return nil, err
	}
	floats.Scale(1/floats.Dot(v, w), v)
	if !check.IsFinite(kernel.Sum(v)) {
		return nil, check.Errorf(offtake.ErrDiverges, "inertia", "one group of stages that grows at λ feeds another")
	}
	return v, nil
}

// ConvergenceTime returns the number of steps after which the growth rate from
// initial, N(t+1)/N(t), stays for ever within a relative accuracy of λ, such as
// 0.01. A nil initial gives the longest time of a start in any single stage. It
// is ErrUndefined if the population keeps cycling, dies out or settles to
// another rate. The accuracy must be from 1e-9 to below 1. The cost is that of
// [Model.MaxAmplification].
func (m *Model) ConvergenceTime(initial []float64, accuracy float64) (steps int, err error) {
	w, err := m.relativeWalk(initial)
	if err != nil {
		return 0, err
	}
	if !(accuracy >= 1e-9 && accuracy < 1) {
		return 0, check.Value("accuracy", 0, 0, accuracy, "from 1e-9 to below 1")
	}
	step := 0
	period, err := w.settle(func() {
		if step++; !w.steady(accuracy) {
			steps = step
		}
	})
	if err != nil {
		return 0, err
	}
	if steps > step-period {
		return 0, check.Errorf(offtake.ErrUndefined, "convergence time",
			"growth never stays within %v of λ: the population cycles, or cannot reach the stages that grow at λ", accuracy)
	}
	return steps, nil
}
