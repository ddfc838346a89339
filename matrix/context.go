package matrix

import (
	"context"

	"github.com/offtake-go/offtake/internal/check"
)

// WithContext returns a copy of the model whose analyses, in any package, stop with
// the context's error once it is cancelled. Use it for a model of many hundreds of
// stages, where some take seconds. Its cohorts keep the context, as do the models
// made from it or [Like] it.
//
// The copy shares the entries and the eigenvectors, so it costs next to nothing, and
// cancelling it does not affect m. A dense factorisation that is under way may run to
// its end in the background.
func (m *Model) WithContext(ctx context.Context) *Model {
	if m.Len() == 0 {
		return m
	}
	bound := &Model{parts: m.parts, years: m.years, traits: m.traits}
	bound.a.Share(&m.a)
	bound.a.SetContext(ctx)
	return bound
}

// WithContext returns a copy of the cycle with [Model.WithContext] of each phase.
func (p *Periodic) WithContext(ctx context.Context) *Periodic {
	if p.ready() != nil {
		return p
	}
	bound, copies := *p, map[*Model]*Model{}
	bound.phases = p.Phases()
	for k, m := range p.phases {
		if copies[m] == nil {
			copies[m] = m.WithContext(ctx)
		}
		bound.phases[k] = copies[m]
	}
	return &bound
}

// stopped returns the error of the model's context, if it has one.
func (m *Model) stopped() error { return check.Stopped(m.a.Context()) }

// under gives a new model a context, which may be nil.
func under(ctx context.Context) Option { return func(s *settings) { s.ctx = ctx } }
