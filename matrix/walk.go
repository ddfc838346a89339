package matrix

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// A walk projects with A/λ. It follows one population or, by multiplying a row
// of ones from the left, the totals of those that start in each single stage.
type walk struct {
	ctx         context.Context // may be nil
	a           *storage.Matrix
	cost        int
	lambda      float64
	everyStart  bool
	now, before []float64
}

// newWalk keeps start. A nil start follows every single stage.
func newWalk(m *Model, start []float64, lambda float64) *walk {
	w := &walk{ctx: m.a.Context(), a: &m.a.Matrix, cost: 4*m.Len() + m.a.NonZero(), lambda: lambda, now: start, before: make([]float64, m.Len())}
	if start == nil {
		w.everyStart, w.now = true, slices.Repeat([]float64{1}, m.Len())
	}
	return w
}

// standardLambda returns a λ that sizes can be measured against.
func (m *Model) standardLambda() (float64, error) {
	lambda, err := m.Lambda()
	if err == nil && lambda == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "size relative to stable growth", "λ is 0")
	}
	return lambda, err
}

func (m *Model) relativeWalk(initial []float64) (*walk, error) {
	lambda, err := m.standardLambda()
	if err == nil && initial != nil {
		initial, err = proportions("initial", initial, m.Len(), m.Stages())
	}
	if err != nil {
		return nil, err
	}
	return newWalk(m, initial, lambda), nil
}

// mostSteps is the length of walk that takes some seconds.
func (w *walk) mostSteps() int { return min(1<<22, 1000+2_000_000_000/w.cost) }

// step fails only if it is cancelled.
func (w *walk) step() error {
	w.now, w.before = w.before, w.now
	if w.everyStart {
		w.a.MulVecT(w.now, w.before)
	} else {
		w.a.MulVec(w.now, w.before)
	}
	for i, x := range w.now {
		if w.now[i] = x / w.lambda; w.now[i] < 0x1p-1000 { // subnormal numbers are slow, and stop shrinking
			w.now[i] = 0
		}
	}
	return check.Stopped(w.ctx)
}

// sizes returns the smallest and the largest of the populations followed.
func (w *walk) sizes() (low, high float64) {
	if w.everyStart {
		return slices.Min(w.now), slices.Max(w.now)
	}
	total := kernel.Sum(w.now)
	return total, total
}

// steady reports whether every population grew at λ in the last step.
func (w *walk) steady(accuracy float64) bool {
	near := func(now, before float64) bool { return now > 0 && math.Abs(now-before) <= accuracy*before }
	if w.everyStart {
		return slices.EqualFunc(w.now, w.before, near)
	}
	return near(kernel.Sum(w.now), kernel.Sum(w.before))
}

// faded is the value under which a falling element no longer counts.
const faded = 1e-30

// settle steps, and calls visit after each step, until the vector repeats, and
// returns the steps between the repeats. Since A is not negative, a vector that
// repeats element by element has no new extreme ahead of it. Comparing with a
// copy taken at each power of 2 (Brent's method) finds a cycle of any period.
func (w *walk) settle(visit func()) (period int, err error) {
	mark, marked := slices.Clone(w.now), 0
	for t := 1; t <= w.mostSteps(); t++ {
		if err := w.step(); err != nil {
			return 0, err
		}
		if _, err := representable("relative size", kernel.Sum(w.now)); err != nil {
			return 0, err
		}
		visit()
		drift := 2e-12 * float64(t-marked) // what the error in λ allows
		if slices.EqualFunc(w.now, mark, func(now, then float64) bool {
			return math.Abs(now-then) <= drift*then || now <= then && then < faded
		}) {
			return t - marked, nil
		}
		if t&(t-1) == 0 {
			mark, marked = append(mark[:0], w.now...), t
		}
	}
	return 0, check.Errorf(offtake.ErrNoConvergence, "relative size", "is still changing after %d steps: "+
		"the damping ratio is too near 1, or one group of stages that grows at λ feeds another", w.mostSteps())
}

// dropFaded sets to 0 the elements that are on their way there.
func (w *walk) dropFaded() {
	for i, x := range w.now {
		if x < faded {
			w.now[i] = 0
		}
	}
}
