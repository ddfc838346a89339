package mdp

import (
	"cmp"
	"context"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
)

// Settings say what a [Problem] is to maximise. The zero value asks for the
// long-run mean reward of a step.
type Settings struct {
	// DiscountFactor, above 0 and below 1, asks for the expected sum of rewards in
	// which step t counts for DiscountFactor^t, from t = 0. It is 1/(1 + rate), so a
	// discount rate of 5% is a factor of 0.952.
	DiscountFactor float64

	// Horizon asks for the expected sum over this number of steps, discounted if
	// DiscountFactor is set.
	Horizon int

	// Terminal is the worth of each state after the Horizon. Nil makes it 0.
	Terminal []float64

	// Tolerance is the bound to reach, relative to the size of the values. The
	// default is 1e-10.
	Tolerance float64

	// Workers is the number of cores to use, and 0 uses them all. It has no effect
	// on the result.
	Workers int

	// Progress, if set, is told how much of the work is done. It is called on the
	// caller's goroutine.
	Progress func(done, total int)
}

// mostBytes is the most memory that the tables of one problem may take.
const mostBytes = 2 << 30

func (s Settings) mean() bool { return s.DiscountFactor == 0 && s.Horizon == 0 }

func (s Settings) factor() float64 { return cmp.Or(s.DiscountFactor, 1) }

func (s Settings) check(ctx context.Context, states int) error {
	if ctx == nil {
		return check.Nil("context")
	}
	if f := s.DiscountFactor; !(f >= 0 && f < 1 || f == 1 && s.Horizon > 0) {
		return check.Value("DiscountFactor", 0, 0, f, "above 0 and below 1, such as 0.95 for 95%, or be left at 0 for no discounting")
	}
	err := check.First(check.AtLeast("Horizon", s.Horizon, 0), check.Share("Tolerance", s.Tolerance), check.AtLeast("Workers", s.Workers, 0))
	switch bytes := (12*float64(states) + 48) * float64(s.Horizon); {
	case err != nil:
		return err
	case bytes > mostBytes:
		return check.Errorf(offtake.ErrLimit, "Horizon", "%d steps of %d states need %.3g GiB, but the limit is %d: use a DiscountFactor alone",
			s.Horizon, states, bytes/(1<<30), mostBytes>>30)
	case s.Terminal != nil && s.Horizon == 0:
		return check.Errorf(offtake.ErrMismatch, "Terminal", "applies only with a Horizon")
	case s.Terminal != nil && len(s.Terminal) != states:
		return check.Errorf(offtake.ErrShape, "Terminal", "has %d values, but there are %d states", len(s.Terminal), states)
	}
	for i, x := range s.Terminal {
		if !check.IsFinite(x) {
			return check.Value("Terminal, "+stateName(i), i+1, 0, x, "a finite number")
		}
	}
	return ctx.Err()
}

func (s Settings) solver(progress func(share float64)) markov.Settings {
	return markov.Settings{Factor: s.factor(), Horizon: s.Horizon, Values: s.Terminal,
		Tolerance: cmp.Or(s.Tolerance, 1e-10), Workers: markov.Workers(s.Workers), Progress: progress}
}

// A meter reports the progress of a job in thousandths, which never fall.
type meter struct {
	report func(done, total int)
	done   int
}

// part returns the callback of the part of the job between two shares of it.
func (m *meter) part(from, to float64) func(share float64) {
	const total = 1000
	return func(share float64) {
		if done := int(total*(from+(to-from)*share) + 0.5); m.report != nil && share >= 0 && done > m.done {
			m.done = min(done, total)
			m.report(m.done, total)
		}
	}
}
