package stochastic

import (
	"context"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/matrix"
)

// WithContext returns a copy of the environment with [matrix.Model.WithContext] of each
// model, so that [Environment.Tuljapurkar] and the analyses of [Environment.Mean] can be
// cancelled. Simulations take a context of their own.
func (e *Environment) WithContext(ctx context.Context) *Environment {
	if e.ready() != nil {
		return e
	}
	bound := *e
	bound.models = make([]*matrix.Model, len(e.models))
	for i, m := range e.models {
		bound.models[i] = m.WithContext(ctx)
	}
	bound.cycle = sync.OnceValue(func() *matrix.Periodic { return e.cycle().WithContext(ctx) })
	return &bound
}

// stopped returns the error of the models' context, if they have one.
func (e *Environment) stopped() error { return check.Stopped(perron.ContextOf(e.models[0].A())) }
