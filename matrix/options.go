package matrix

import (
	"context"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// An Option describes the stages or the step of a model. Of two that set the same
// thing the later holds, and a nil Option does nothing.
type Option func(*settings)

type settings struct {
	stages   []string // nil unless named
	interval float64
	traits   *traits         // shared with models, so never changed in place
	ctx      context.Context // nil unless set by Like
}

// ownTraits returns traits that s alone holds, for an option to change.
func (s *settings) ownTraits() *traits {
	own := new(traits)
	if s.traits != nil {
		*own = *s.traits
	}
	s.traits = own
	return own
}

// WithStages names the stages, in order. Names must be distinct and not empty.
// The default names are "1", "2" and so on.
func WithStages(names ...string) Option {
	names = slices.Clone(names)
	return func(s *settings) { s.stages = names }
}

// WithInterval sets the length of one step in years. The default is 1.
func WithInterval(years float64) Option { return func(s *settings) { s.interval = years } }

// WithSizeClasses gives the sizes in each stage, in order, so that a harvest can
// select by size. Stages may share sizes, as two sexes or two patches do.
func WithSizeClasses(classes ...SizeClass) Option {
	classes = append([]SizeClass(nil), classes...) // nil if there are none
	return func(s *settings) { s.ownTraits().sizes = classes }
}

// WithCensus says when the census falls. The matrix stays as it is given, but
// [Model.VitalRates] and the elasticities to vital rates then know whether the
// parents' survival is part of F and C, and demographic stochasticity whether the
// dead can have bred. In [NewLifeCycle], PreBreeding makes all offspring Finished.
func WithCensus(when CensusTime) Option {
	return func(s *settings) {
		t := s.ownTraits()
		t.census, t.cycle, t.cells = when, nil, nil
	}
}

// Like gives a model the stage names, interval, size classes, census and context of
// m, for a matrix that is derived from m's. With a nil m it does nothing.
func Like(m *Model) Option {
	if m.Len() == 0 {
		return nil
	}
	like := settings{m.Stages(), m.years, m.traits, m.a.Context()}
	return func(s *settings) { *s = like }
}

// described sets all that describes a model, and keeps its arguments.
func described(stages []string, interval float64, t *traits) Option {
	return func(s *settings) { *s = settings{stages, interval, t, s.ctx} }
}

func applyOptions(opts []Option) settings {
	if len(opts) == 0 {
		return settings{interval: 1} // without the allocation below
	}
	s := settings{interval: 1}
	for _, apply := range opts {
		if apply != nil {
			apply(&s)
		}
	}
	return s
}

// validate checks the settings of a model of n stages.
func (s settings) validate(n int) error {
	if s.stages != nil {
		if len(s.stages) != n {
			return check.Errorf(offtake.ErrShape, "stage names", "there are %d for %d stages", len(s.stages), n)
		}
		if _, err := check.Names("stage", s.stages); err != nil {
			return err
		}
	}
	return check.First(check.Positive("interval", s.interval), s.traits.validate(n, s.stages))
}
