package ibm

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Species describes a population of individuals of type T. Runs call its
// functions concurrently, so they must change nothing that runs share, and take
// all their randomness from the generator they are given. They must not keep a
// pointer to an individual or to a [Context].
type Species[T any] struct {
	// Initial returns the individuals at the start of a run. The slice is
	// copied, but anything that a T points to must be new in each call.
	Initial func(rng *rand.Rand) []T

	// Stages names the classes of a census, and Stage returns an individual's
	// index among them. If both are nil there is one stage, "all".
	Stages []string
	Stage  func(x *T) int

	// Processes make up a step, in order. At most one is a [Harvest].
	Processes []Process[T]

	// Environment, if set, draws the conditions that all individuals share in
	// a step. It may overwrite and return last, which is nil at the first step.
	// It has a random stream of its own, so the good and bad years are the
	// same under every policy.
	Environment func(step int, last []float64, rng *rand.Rand) []float64

	// MaxIndividuals is the most individuals, waiting offspring included, that
	// a run may hold. A run that would pass it ends with [offtake.ErrLimit].
	// The default is 5,000,000.
	MaxIndividuals int
}

// A Model is an [offtake.Model] whose unit of abundance is one individual. It
// is immutable and safe for concurrent use.
type Model[T any] struct {
	species   Species[T]
	harvested bool
}

// New checks a species and returns its model.
func New[T any](s Species[T]) (*Model[T], error) {
	s.Stages, s.Processes = slices.Clone(s.Stages), slices.Clone(s.Processes)
	s.MaxIndividuals = cmp.Or(s.MaxIndividuals, 5_000_000)
	switch {
	case s.Initial == nil:
		return nil, check.Nil("Initial")
	case len(s.Processes) == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "Processes", "has no process")
	case s.Stage == nil && len(s.Stages) > 0:
		return nil, check.Errorf(offtake.ErrMissing, "Stage", "is nil, but Stages is set")
	case s.Stage != nil && len(s.Stages) == 0:
		return nil, check.Errorf(offtake.ErrMissing, "Stages", "is empty, but Stage is set")
	case s.Stage == nil:
		s.Stages = []string{"all"}
	}
	_, err := check.Names("stage", s.Stages)
	if err := check.First(err, check.AtLeast("MaxIndividuals", s.MaxIndividuals, 1)); err != nil {
		return nil, err
	}
	m := &Model[T]{species: s}
	for i, p := range s.Processes {
		place := fmt.Sprintf("process %d", i+1)
		if p.run == nil {
			return nil, check.At(offtake.ErrMissing, place, i+1, 0, "is empty, or was given a nil function")
		}
		if p.harvests && m.harvested {
			return nil, check.At(offtake.ErrDuplicate, place, i+1, 0, "is a second Harvest, but a policy is consulted once a step")
		}
		m.harvested = m.harvested || p.harvests
	}
	return m, nil
}

// Stages names the classes of a census.
func (m *Model[T]) Stages() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.species.Stages)
}

// Start begins a run, and returns a [*Population] of T.
func (m *Model[T]) Start(rng *rand.Rand) (offtake.Population, error) {
	if m == nil || m.species.Initial == nil {
		return nil, check.Errorf(offtake.ErrMissing, "individual-based model", "was not made by ibm.New")
	}
	if rng == nil {
		return nil, check.Nil("random number generator")
	}
	p := &Population[T]{
		model:     m,
		manager:   offtake.NewManager(rng),
		weather:   rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64())),
		rng:       rng,
		census:    make([]float64, len(m.species.Stages)),
		remaining: make([]float64, len(m.species.Stages)),
	}
	p.manager.Describe(p.describe)
	initial := m.species.Initial(rng)
	if len(initial) > m.species.MaxIndividuals {
		return nil, p.tooMany()
	}
	p.living = slices.Clone(initial)
	if err := p.count(); err != nil {
		return nil, err
	}
	return p, nil
}
