package stochastic

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// With returns the environment that has the same weather but other models, one
// for each state: those of a managed population, for instance. From an equal seed
// the two pass through the same states.
func (e *Environment) With(models []*matrix.Model) (*Environment, error) {
	if err := e.ready(); err != nil {
		return nil, err
	}
	if len(models) != len(e.models) {
		return nil, check.Errorf(offtake.ErrShape, "models", "are %d, but the environment has %d states", len(models), len(e.models))
	}
	other, err := newEnvironment(models)
	if err != nil {
		return nil, err
	}
	other.frequencies, other.chain, other.transitions, other.order = e.frequencies, e.chain, e.transitions, e.order
	return other, nil
}
