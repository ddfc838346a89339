package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// An Estimate is anything that is built from regressions, and can be built again
// from others like them: a [Regression], a [Set], or a model of a population.
type Estimate[T any] interface {
	// Fits returns the regressions.
	Fits() []*Regression

	// WithFits returns the same thing built from other regressions, which are in
	// the order of Fits. It may be called from several goroutines at once.
	WithFits(fits []*Regression) (T, error)
}

// Fits returns r alone, as an [Estimate].
func (r *Regression) Fits() []*Regression { return []*Regression{r} }

// WithFits returns the one regression given, as an [Estimate].
func (r *Regression) WithFits(fits []*Regression) (*Regression, error) {
	if _, err := (Set{r}).WithFits(fits); err != nil {
		return nil, err
	}
	return fits[0], nil
}

// A Set is several regressions as one [Estimate], for a model of your own.
type Set []*Regression

// Fits returns the regressions.
func (s Set) Fits() []*Regression { return slices.Clone(s) }

// WithFits returns the given regressions as a Set.
func (s Set) WithFits(fits []*Regression) (Set, error) {
	if len(fits) != len(s) {
		return nil, check.Errorf(offtake.ErrShape, "regressions", "there are %d, but %d are needed", len(fits), len(s))
	}
	return slices.Clone(fits), nil
}

// A Method is a way to find what else the fits might have been.
type Method uint8

const (
	// Resample draws units with replacement and fits everything again: the
	// bootstrap. It keeps the links between the regressions, and does not trust
	// their families, but needs some tens of units.
	Resample Method = iota

	// FromCovariance draws each regression's parameters from their covariance,
	// as [Regression.Draw] does. It is faster, and allows for every random effect
	// at once, but trusts the families and takes the regressions to be independent.
	FromCovariance
)

// Settings controls [Propagate]. The zero value works.
type Settings struct {
	// Method is Resample by default.
	Method Method

	// Unit names the column whose labels are resampled with all their rows, such
	// as the individual or the plot. The default is single rows, which is refused
	// for a regression that has random effects or autoregressive errors. Labels
	// must be unique over the whole study.
	Unit string

	// Replicates is the number of draws, 2 or more. The default is 2,000.
	Replicates int

	// Level is the share of draws within an interval. The default is 0.95.
	Level float64

	// Seed fixes the draws. Replicate i depends only on the seed and i.
	Seed uint64

	// Workers is the most goroutines to use. The default is one for each core. The
	// result does not depend on it.
	Workers int

	// Progress, if not nil, is called on the caller's goroutine as work is done.
	Progress func(done, total int)
}

// A Statistic is a named answer that is computed from an [Estimate].
type Statistic[T any] struct {
	name string
	of   func(T) (float64, error)
}

// Measure returns the statistic that of computes, such as a growth rate, a
// sustainable share, a yield or a risk. Of is called from several goroutines at
// once. If it simulates, it should use one fixed seed.
func Measure[T any](name string, of func(T) (float64, error)) Statistic[T] {
	return Statistic[T]{name, of}
}

// A reading is one statistic in one draw.
type reading struct {
	value         float64
	unsustainable bool
	err           error
}

func (s Statistic[T]) read(estimate T) reading {
	x, err := s.of(estimate)
	switch {
	case errors.Is(err, offtake.ErrUnsustainable):
		return reading{unsustainable: true}
	case err == nil && !check.IsFinite(x):
		err = check.Finite(fmt.Sprintf("statistic %q", s.name), x)
	}
	return reading{value: x, err: err}
}

const mostDraws = 50_000_000

// Propagate carries the uncertainty of an estimate's regressions to any
// statistics of it, and returns the [Distribution] of each, in order.
//
// A statistic that returns offtake.ErrUnsustainable counts as a harvest of 0. A
// draw that cannot be fitted, or in which a statistic returns another error, is
// counted as failed. It is an error if a statistic fails for the estimate itself,
// or in more than half of the draws.
func Propagate[T Estimate[T]](ctx context.Context, estimate T, s Settings, statistics ...Statistic[T]) ([]Distribution, error) {
	s.Replicates, s.Level = cmp.Or(s.Replicates, 2000), cmp.Or(s.Level, usualLevel)
	if err := s.check(ctx, len(statistics)); err != nil {
		return nil, err
	}
	var all []Distribution
	var sample sampler
	if err := check.Guard("statistic of the estimate", func() (err error) {
		var warnings []string
		if sample, warnings, err = s.sampler(estimate.Fits()); err != nil {
			return err
		}
		for _, statistic := range statistics {
			if statistic.of == nil {
				return check.Nil(fmt.Sprintf("statistic %q", statistic.name))
			}
			r := statistic.read(estimate)
			if r.err != nil {
				return fmt.Errorf("statistic %q: %w", statistic.name, r.err)
			}
			all = append(all, Distribution{Name: statistic.name, Interval: Interval{Value: r.value}, Level: s.Level, Warnings: slices.Clone(warnings)})
		}
		return nil
	}); err != nil {
		return nil, err
	}
	replicate := func(ctx context.Context, i int) ([]reading, error) {
		fits, err := sample(ctx, draw.Stream(s.Seed, i))
		var drawn T
		if err == nil {
			drawn, err = estimate.WithFits(fits)
		}
		readings := slices.Repeat([]reading{{err: err}}, len(statistics))
		for k, statistic := range statistics {
			if err == nil {
				readings[k] = statistic.read(drawn)
			} else if errors.Is(err, offtake.ErrUnsustainable) {
				readings[k] = reading{unsustainable: true}
			}
			if errors.Is(readings[k].err, offtake.ErrPanic) {
				return nil, readings[k].err
			}
		}
		return readings, ctx.Err()
	}
	causes := make([]error, len(all))
	if err := parallel.InOrder(ctx, parallel.Jobs{Name: "replicate", Count: s.Replicates, Workers: s.Workers, Progress: s.Progress}, replicate, func(readings []reading) {
		for k, r := range readings {
			all[k].add(r)
			causes[k] = cmp.Or(causes[k], r.err)
		}
	}); err != nil {
		return nil, err
	}
	for k := range all {
		if err := all[k].finish(causes[k]); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (s Settings) check(ctx context.Context, statistics int) error {
	switch {
	case ctx == nil:
		return check.Nil("context")
	case statistics == 0:
		return check.Errorf(offtake.ErrEmpty, "statistics", "there are none: make them with Measure")
	case s.Method > FromCovariance:
		return check.Errorf(offtake.ErrUnknown, "Settings.Method", "must be Resample or FromCovariance")
	case s.Method == FromCovariance && s.Unit != "":
		return check.Errorf(offtake.ErrMismatch, "Settings.Unit", "is for Resample: with FromCovariance, give the regressions a Random effect of %q", s.Unit)
	case s.Replicates > mostDraws/statistics:
		return check.Errorf(offtake.ErrLimit, "Settings.Replicates", "is %d, but can be at most %d", s.Replicates, mostDraws/statistics)
	}
	return check.First(checkLevel("Settings.Level", s.Level), check.AtLeast("Settings.Replicates", s.Replicates, 2))
}

// A sampler returns the regressions of one draw.
type sampler func(ctx context.Context, rng *rand.Rand) ([]*Regression, error)

func (s Settings) sampler(given []*Regression) (sampler, []string, error) {
	if len(given) == 0 {
		return nil, nil, check.Errorf(offtake.ErrEmpty, "estimate", "has no regressions")
	}
	// A regression that serves twice must be the same in both places of a draw.
	var fits []*Regression
	var places []int
	for _, r := range given {
		if err := r.ready(); err != nil {
			return nil, nil, err
		}
		if !slices.Contains(fits, r) {
			fits = append(fits, r)
		}
		places = append(places, slices.Index(fits, r))
	}
	if s.Method == Resample {
		resampler, warnings, err := newResampler(fits, s.Unit)
		return func(ctx context.Context, rng *rand.Rand) ([]*Regression, error) {
			drawn, err := resampler.refit(ctx, rng)
			return pick(drawn, places), err
		}, warnings, err
	}
	var warnings []string
	for _, r := range fits {
		warnings = append(warnings, r.Warnings()...)
	}
	return func(_ context.Context, rng *rand.Rand) (drawn []*Regression, err error) {
		drawn = make([]*Regression, len(fits))
		for k, r := range fits {
			if drawn[k], err = r.Draw(rng); err != nil {
				return nil, err
			}
		}
		return pick(drawn, places), nil
	}, warnings, nil
}
