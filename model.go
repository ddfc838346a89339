package offtake

import "math/rand/v2"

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
}
