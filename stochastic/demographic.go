package stochastic

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/individuals"
	"github.com/offtake-go/offtake/matrix"
)

// Demographic adds demographic stochasticity to d: the population is made of
// whole individuals, each with its own luck. The individuals of a stage share
// out its column of U in one multinomial draw, whose remainder dies, and each
// entry of F and C gives a Poisson number of offspring. The expected step is
// that of d, which may itself be random or density-dependent.
//
// Where d says that offspring are those of survivors, as a life cycle or a
// post-breeding census does ([matrix.Model.PerSurvivor]), only the individuals that
// lived through the step breed. Otherwise all that were counted do.
//
// A step is an error unless d is split into U, F and C, no stage's survival
// exceeds 1, and every abundance is a whole number of at most 10^14.
func Demographic(d matrix.Dynamics) matrix.Dynamics {
	if already, ok := d.(demographic); ok {
		return already
	}
	return demographic{d}
}

type demographic struct{ inner matrix.Dynamics }

// Expected returns the dynamics without the luck of individuals. Package
// harvest looks for it, to draw the fates itself around the harvest.
func (d demographic) Expected() matrix.Dynamics { return d.inner }

// Stages names the stages of the inner dynamics.
func (d demographic) Stages() []string {
	if d.inner == nil {
		return nil
	}
	return d.inner.Stages()
}

// Begin starts a sequence of realised matrices: each entry is the number of
// individuals that took that path, over the number in its stage of origin.
func (d demographic) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	if d.inner == nil {
		return nil, check.Nil("dynamics")
	}
	if rng == nil {
		return nil, check.Nil("random generator")
	}
	next, err := d.inner.Begin(rng)
	if err != nil {
		return nil, err
	}
	// Fates use a varying number of draws, so they have their own stream: the
	// years that it meets then do not depend on the abundance.
	fates := individuals.NewFates[matrix.Entry](d.inner, rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64())))
	return func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		entries, err := next(dst, n)
		if err != nil {
			return nil, err
		}
		flows, err := fates.Flows(entries, n)
		if err != nil {
			return nil, err
		}
		for k, flow := range flows {
			if flow > 0 {
				flow /= n[entries[k].From]
			}
			entries[k].Value = flow
		}
		return entries, nil
	}, nil
}
