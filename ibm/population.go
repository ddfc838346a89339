package ibm

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Context is what a process knows beyond the individual at hand. It is for
// reading only.
type Context struct {
	// Rand is the run's random number generator.
	Rand *rand.Rand

	// Step counts the steps already taken.
	Step int

	// Size is the number alive when the process began, without waiting offspring.
	Size int

	// Census is the number in each stage when the step began.
	Census []float64

	// Environment is what Species.Environment drew for this step.
	Environment []float64
}

// A Population is one run of a [Model]. It is not safe for concurrent use.
type Population[T any] struct {
	model        *Model[T]
	manager      offtake.Manager
	rng, weather *rand.Rand
	err          error

	living, waiting   []T
	census, remaining []float64
	step              int

	// The step in progress.
	context          Context
	process          int
	policy           offtake.Policy
	yield            offtake.Yield
	exposed, members []exposure
	value            func(*T, *Context) float64
	taken            []bool
	crowd            crowd
}

// Step runs the processes in order, and then recruits any waiting offspring.
// A policy for a species that has no [Harvest] is an error.
func (p *Population[T]) Step(policy offtake.Policy) (offtake.Yield, error) {
	if p == nil || p.model == nil {
		return offtake.Yield{}, check.Errorf(offtake.ErrMissing, "individual-based population", "was not made by Model.Start")
	}
	if p.err == nil {
		p.err = p.advance(policy)
	}
	if p.err != nil {
		return offtake.Yield{}, p.err
	}
	return p.yield, nil
}

func (p *Population[T]) advance(policy offtake.Policy) error {
	s := &p.model.species
	if policy != nil && !p.model.harvested {
		return check.Errorf(offtake.ErrMismatch, "policy", "is given, but the species has no Harvest process")
	}
	p.policy, p.yield = policy, offtake.Yield{}
	environment := p.context.Environment
	if s.Environment != nil {
		environment = s.Environment(p.step, environment, p.weather)
	}
	for i, process := range s.Processes {
		p.process = i
		p.context = Context{Rand: p.rng, Step: p.step, Size: len(p.living), Census: p.census, Environment: environment}
		if err := process.run(p); err != nil {
			return err
		}
	}
	p.recruit()
	err := p.count()
	p.step++
	return err
}

func (p *Population[T]) recruit() {
	p.living = append(p.living, p.waiting...)
	clear(p.waiting)
	p.waiting = p.waiting[:0]
}

// count takes the census now, because Census has no way to report a bad stage.
func (p *Population[T]) count() error {
	stage := p.model.species.Stage
	if stage == nil {
		p.census[0] = float64(len(p.living))
		return nil
	}
	clear(p.census)
	for i := range p.living {
		k := stage(&p.living[i])
		if k < 0 || k >= len(p.census) {
			return check.Errorf(offtake.ErrRange, fmt.Sprintf("Stage of individual %d at step %d", i+1, p.step),
				"is %d, but must be an index from 0 to %d", k, len(p.census)-1)
		}
		p.census[k]++
	}
	return nil
}

func (p *Population[T]) tooMany() error {
	return check.Errorf(offtake.ErrLimit, fmt.Sprintf("population at step %d", p.step+1),
		"would hold more than %d individuals; Species.MaxIndividuals sets this limit", p.model.species.MaxIndividuals)
}

// Census returns the number of individuals in each stage. It overwrites dst if
// dst has the capacity.
func (p *Population[T]) Census(dst []float64) []float64 {
	if p == nil {
		return dst[:0]
	}
	return append(dst[:0], p.census...)
}

// Remaining returns the number in each stage straight after the last step's
// [Harvest], without waiting offspring, or the census if that step had no policy. It
// treats dst as Census does.
func (p *Population[T]) Remaining(dst []float64) []float64 {
	if p == nil || p.policy == nil {
		return p.Census(dst)
	}
	return append(dst[:0], p.remaining...)
}

// Individuals yields a shallow copy of each living individual, in the order in
// which they joined. Do not call Step while ranging over them.
func (p *Population[T]) Individuals() iter.Seq[T] {
	if p == nil {
		return slices.Values([]T(nil))
	}
	return slices.Values(p.living)
}
