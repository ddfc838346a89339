package stochastic

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Uncertain returns a model whose every replicate has parameters of its own, so that
// a risk includes what is not known as well as what is chance. Build is called when a
// run starts, from several goroutines at once. It draws the parameters from rng, or
// picks one of several fitted models, and returns that run's model. All must have the
// same stages.
//
// A replicate's draw depends only on the seed and its index, so every policy meets
// the same parameters. Build is called once here too, to learn the stages.
func Uncertain(build func(rng *rand.Rand) (offtake.Model, error)) (offtake.Model, error) {
	if build == nil {
		return nil, check.Nil("Uncertain's function")
	}
	u := &uncertain{build: build}
	err := check.Guard("Uncertain's function", func() error {
		m, err := u.draw(rand.New(rand.NewPCG(1, 1)))
		if err == nil {
			u.stages, err = stagesOf("model that was drawn", m)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return u, nil
}

type uncertain struct {
	build  func(*rand.Rand) (offtake.Model, error)
	stages []string
}

func (u *uncertain) Stages() []string { return slices.Clone(u.stages) }

// draw gives build a stream of its own, so that the number of its draws changes no
// year's weather.
func (u *uncertain) draw(rng *rand.Rand) (offtake.Model, error) {
	m, err := u.build(rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64())))
	switch {
	case err != nil:
		return nil, fmt.Errorf("drawing a model: %w", err)
	case m == nil:
		return nil, check.Nil("model that was drawn")
	}
	return m, nil
}

func (u *uncertain) Start(rng *rand.Rand) (offtake.Population, error) {
	if rng == nil {
		return nil, errUnseeded("model")
	}
	m, err := u.draw(rng)
	if err != nil {
		return nil, err
	}
	if stages := m.Stages(); !slices.Equal(stages, u.stages) {
		return nil, check.Errorf(offtake.ErrMismatch, "model that was drawn", "has the stages %q, but another had %q", stages, u.stages)
	}
	return m.Start(rng)
}
