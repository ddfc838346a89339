package offtake

import (
	"fmt"
	"math"
)

// A View is the population at the harvest point, in more detail than a [Stock]. A
// model fills one for [Manager.Describe], and a policy reads it with [Stock.View].
// A policy that shows another something else, as a survey does, keeps a View in its
// [Memory], changes it, and passes on [View.Stock].
type View struct {
	// Stages names the stages, and is nil if the model does not describe itself. It
	// must not be changed. Abundance, Harvestable and Value each have a value for
	// every stage, or are empty if the model does not give them.
	Stages []string

	// Abundance is the number in each stage, just before the harvest.
	Abundance []float64

	// Harvestable is each stage's part of the stock, in the model's unit.
	Harvestable []float64

	// Value is the worth of one unit of each stage's harvestable stock.
	Value []float64

	// History holds the abundances left in earlier steps that still act on growth,
	// latest first, in a model with delays.
	History []float64

	// Covariates holds anything else that the manager sees, such as the number of
	// ponds, in the model's order. A survey's error and lag do not fall on it.
	Covariates []float64

	// Environment is the index of the environment's state in the latest projection,
	// or -1 if there is none or it is not known.
	Environment int

	// Divisible says that the model takes from each stage what [Manager.Shares] says.
	Divisible bool

	// The fields from here on are set by the Manager and by policies, not by a model.

	// Size and Previous are those of the Stock.
	Size, Previous float64

	// Age is the number of steps since the abundances were counted. It is above 0 behind
	// a survey with a lag or gaps.
	Age int

	// Taken is the share that was decided in the last step, after all wrappers.
	Taken float64

	// Weights, unless empty, gives the unit of Size, which is then the sum of Weights
	// times Harvestable.
	Weights []float64

	// Actual is the stock out of which a quota will come: Harvestable, without the
	// error and the age of a survey. It is for turning a quota into shares. A rule
	// that decides by it sees through the survey.
	Actual []float64

	// Watching says that thresholds are read from Watched, and from WatchedBefore a
	// step ago, in place of Size and Previous.
	Watching               bool
	Watched, WatchedBefore float64

	step     int
	ledger   *ledger
	memories []memory
}

// View copies into dst all that s shows, and allocates only if dst has no room.
// Where a wrapper has changed s.Size, as an error of observation does, the
// abundances change in proportion. The error is ErrMismatch for a Stock that no run
// made.
func (s Stock) View(dst *View) error {
	v := s.view
	switch {
	case !s.inRun():
		return errNoRun()
	case dst == nil:
		return &Error{Kind: ErrMissing, Place: "view", Reason: "is nil"}
	case v == &v.ledger.top:
		if err := v.ledger.refresh(); err != nil {
			return err
		}
	}
	seen := ratio(s.Size, v.Size)
	dst.Stages, dst.Environment, dst.Divisible, dst.Watching = v.Stages, v.Environment, v.Divisible, v.Watching
	dst.Abundance, dst.Harvestable = scaled(dst.Abundance, v.Abundance, seen), scaled(dst.Harvestable, v.Harvestable, seen)
	dst.History, dst.Actual = scaled(dst.History, v.History, seen), scaled(dst.Actual, v.Actual, 1)
	dst.Value, dst.Weights = scaled(dst.Value, v.Value, 1), scaled(dst.Weights, v.Weights, 1)
	dst.Covariates, dst.Taken, dst.Age = scaled(dst.Covariates, v.Covariates, 1), v.Taken, v.Age
	dst.Watched, dst.WatchedBefore = s.Watched()
	dst.Size, dst.Previous, dst.step, dst.ledger = s.Size, s.Previous, s.Step, v.ledger
	return nil
}

// Stock returns the Stock that shows v, which [Stock.View] has filled in this step.
func (v *View) Stock() Stock {
	if v == nil {
		return Stock{}
	}
	s := Stock{Step: v.step, Size: v.Size, Previous: v.Previous}
	if v.ledger != nil {
		s.view = v
	}
	return s
}

// Watched returns the quantity that a rule's thresholds and trends are read from,
// now and a step ago. That is Size and Previous, unless a wrapper watches something
// else, such as the spawners.
func (s Stock) Watched() (now, previous float64) {
	if v := s.view; v != nil && v.Watching {
		return v.Watched * ratio(s.Size, v.Size), v.WatchedBefore * ratio(s.Previous, v.Previous)
	}
	return s.Size, s.Previous
}

func ratio(seen, shown float64) float64 {
	if shown == 0 {
		return 1
	}
	return seen / shown
}

func scaled(dst, src []float64, by float64) []float64 {
	dst = append(dst[:0], src...)
	if by != 1 {
		for i := range dst {
			dst[i] *= by
		}
	}
	return dst
}

// refresh has the model describe itself, once in a step.
func (l *ledger) refresh() error {
	if l.described {
		return nil
	}
	v := &l.top
	v.Environment = -1
	if l.describe != nil {
		l.describe(v)
	}
	v.Actual = v.Harvestable
	for k, values := range [...][]float64{v.Abundance, v.Harvestable, v.Value} {
		field := [...]string{"Abundance", "Harvestable", "Value"}[k]
		if len(values) != len(v.Stages) && (len(values) > 0 || k == 0) {
			return &Error{Kind: ErrShape, Place: "model's View." + field,
				Reason: fmt.Sprintf("has %d values, but View.Stages names %d stages", len(values), len(v.Stages))}
		}
		for i, x := range values {
			if !(x >= 0 && x <= math.MaxFloat64) {
				return refusal(fmt.Sprintf("model's View.%s of %q", field, v.Stages[i]), x, "a finite number of 0 or more")
			}
		}
	}
	l.described = true
	return nil
}
