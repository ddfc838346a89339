package offtake

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Model describes a population and how it starts. It is immutable and safe
// for concurrent use.
type Model interface {
	// Stages names the classes that a census counts, in order.
	Stages() []string

	// Start begins one run. The run keeps rng and takes all its randomness
	// from it. A nil rng serves a run in which nothing is random; a model
	// that needs one refuses nil with ErrMissing.
	Start(rng *rand.Rand) (Population, error)
}

// A Population is one run of a [Model]. It is not safe for concurrent use.
type Population interface {
	// Step advances one interval and consults p once, at the model's harvest
	// point. A nil p takes nothing. After an error the run cannot go on.
	Step(p Policy) (Yield, error)

	// Census returns the abundance in each of the model's stages. It
	// overwrites dst if dst has the capacity, and allocates otherwise.
	Census(dst []float64) []float64
}

// A Remainder is a [Population] that can tell what its last harvest left. A census
// that follows breeding hides that low point, so a floor on abundance looks for
// this method.
type Remainder interface {
	// Remaining returns the abundance in each stage straight after the harvest of
	// the last step. It treats dst as Census does.
	Remaining(dst []float64) []float64
}

// Yield is the outcome of one step's harvest, in the model's unit of
// abundance (individuals, or individuals on a stated area).
type Yield struct {
	// Stock is the harvestable abundance that the policy was shown.
	Stock float64

	// Count is the amount taken: individuals, seeds or leaves.
	Count float64

	// Value is its worth: money, biomass or timber volume. It equals Count
	// in a model that sets no values.
	Value float64

	// Shortfall is the part of a quota that could not be taken, in the unit in
	// which the quota was set. A model has it from [Manager.Shortfall].
	Shortfall float64

	// Lost is the amount killed besides Count: discarded, or wounded and not found.
	Lost float64

	// Cost is what the step cost, in the unit of Value. The net value, Value - Cost,
	// may be negative.
	Cost float64
}

// ByStage lays out amounts given by name in the order of stages, for any call that
// takes a population as a slice. Stages left out have 0. A name that is no stage is
// ErrUnknown.
func ByStage(stages []string, amounts map[string]float64) ([]float64, error) {
	out := make([]float64, len(stages))
	for _, name := range slices.Sorted(maps.Keys(amounts)) {
		i, x := slices.Index(stages, name), amounts[name]
		if i < 0 {
			return nil, &Error{Kind: ErrUnknown, Place: fmt.Sprintf("stage %q", name), Reason: "is not among those known: " + strings.Join(stages, ", ")}
		}
		if !(x >= 0 && x <= math.MaxFloat64) {
			return nil, refusal(fmt.Sprintf("amount of %q", name), x, "0 or more")
		}
		out[i] = x
	}
	return out, nil
}
