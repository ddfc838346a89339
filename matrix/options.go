package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// An Option names the stages of a model or sets its projection interval. A nil
// Option does nothing.
type Option func(*settings)

type settings struct {
	stages   []string // nil unless named
	interval float64
}

// WithStages names the stages, in order. Names must be distinct and not empty.
// The default names are "1", "2" and so on.
func WithStages(names ...string) Option {
	names = slices.Clone(names)
	return func(s *settings) { s.stages = names }
}

// WithInterval sets the length of one step in years. The default is 1.
func WithInterval(years float64) Option { return func(s *settings) { s.interval = years } }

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
	return check.Positive("interval", s.interval)
}
