package harvest

import (
	"cmp"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/floats"
)

// AssessSettings are the settings of [Assess].
type AssessSettings struct {
	// Steps is the length of the projection. The default is 100.
	Steps int

	// Weights gives, by stage, how much each individual counts towards the
	// abundance that is judged. A nil map counts everyone once.
	Weights map[string]float64

	// Level is the share of the start, and of the unharvested run, that the
	// abundance must keep. The default is 0.5.
	Level float64
}

// An Assessment holds the three tests of sustainability of Zuidema (2000).
// They can disagree: a population that declines with no harvest fails the
// first two under any policy, and only the third tells what the harvest adds.
type Assessment struct {
	// Lambda is the low-density growth rate per step under the policy.
	Lambda float64

	// OfStart and OfUnharvested hold the abundance, at the start and after
	// each step, as a share of the first census and of the same census in a
	// run with no harvest.
	OfStart, OfUnharvested []float64

	// Grows reports whether Lambda is at least 1.
	Grows bool

	// KeepsStart and KeepsUnharvested report whether the last value of OfStart,
	// and of OfUnharvested, is at least the level.
	KeepsStart, KeepsUnharvested bool

	// Harvests is the number of harvests after which the abundance, just
	// before the next one, is first under the level of the unharvested run. A
	// harvest that finds nothing left to take counts as a next one. It is 0 if
	// that does not happen within the projection.
	Harvests int
}

// Assess tests whether p is sustainable on m. The error is ErrUndefined if
// the abundance that is judged is 0 at the start or in the unharvested run. It is
// ErrMismatch for a policy with a memory, which has no low-density growth rate.
// The cost is that of three projections and the model's Lambda.
func Assess(m Deterministic, p offtake.Policy, s AssessSettings) (*Assessment, error) {
	steps, level := cmp.Or(s.Steps, 100), cmp.Or(s.Level, 0.5)
	cut, err := Project(m, p, steps)
	if err = check.First(err, check.Positive("AssessSettings.Level", level)); err != nil {
		return nil, err
	}
	weights, err := byStage("AssessSettings.Weights", s.Weights, cut.Stages, 1, check.Amount)
	if err != nil {
		return nil, err
	}
	uncut, err := Project(m, nil, steps)
	if err != nil {
		return nil, err
	}
	a := new(Assessment)
	if a.Lambda, err = m.Lambda(p); err != nil {
		return nil, err
	}
	// One step more shows whether a harvest is due at the last census.
	longer, err := Project(m, p, steps+1)
	lastDue := err == nil && longer.Share[steps] > 0
	start, harvests := floats.Dot(weights, cut.Abundance[0]), 0
	for t, n := range cut.Abundance {
		now, without := floats.Dot(weights, n), floats.Dot(weights, uncut.Abundance[t])
		if without == 0 {
			return nil, check.Errorf(offtake.ErrUndefined, "abundance judged", "is 0 after %d steps with no harvest", t)
		}
		if !check.IsFinite(now/start + now/without) {
			return nil, check.Errorf(offtake.ErrDiverges, "abundance judged", "is beyond the range of a float64 after %d steps", t)
		}
		a.OfStart, a.OfUnharvested = append(a.OfStart, now/start), append(a.OfUnharvested, now/without)
		// Once the stock is gone, a threshold rule calls for no further harvest.
		due := t < steps && cut.Share[t] > 0 || now == 0 || t == steps && lastDue
		if due && a.Harvests == 0 && now < level*without {
			a.Harvests = harvests
		}
		if t < steps && cut.Yield[t].Count > 0 {
			harvests++
		}
	}
	a.Grows = a.Lambda >= 1-lambdaPrecision
	a.KeepsStart, a.KeepsUnharvested = a.OfStart[steps] >= level, a.OfUnharvested[steps] >= level
	return a, nil
}
