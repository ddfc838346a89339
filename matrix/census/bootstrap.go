package census

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// maxDraws bounds the values that a bootstrap keeps: replicates times quantities.
const maxDraws = 50_000_000

// BootstrapSettings controls [Estimate.Bootstrap]. The zero value works.
type BootstrapSettings struct {
	// Replicates is the number of resamples, 2 or more. The default is 2,000.
	Replicates int
	// Level is the share of replicates within an interval. The default is 0.95.
	Level float64
	// Seed fixes the resamples. Replicate i depends only on the seed and i.
	Seed uint64
	// Statistics are other quantities to give intervals for, such as
	// (*matrix.Model).R0. An error from one ends the bootstrap.
	Statistics []func(*matrix.Model) (float64, error)
	// Progress, if not nil, is called after each replicate.
	Progress func(done, total int)
}

// An Interval is an estimate with its percentile confidence interval.
type Interval struct {
	// Value is the estimate from the records themselves.
	Value float64
	// Low and High are the (1 - Level)/2 and (1 + Level)/2 quantiles of the replicates.
	Low, High float64
	// StdErr is the standard deviation of the replicates.
	StdErr float64
}

// Intervals is the result of [Estimate.Bootstrap].
type Intervals struct {
	// Lambda is that of the growth rate.
	Lambda Interval
	// Rates is in the order of [Estimate.Rates].
	Rates []Interval
	// Statistics is in the order of [BootstrapSettings.Statistics].
	Statistics []Interval
}

// Bootstrap refits the model to resamples of the records. It resamples whole
// records, which keeps the link between an individual's survival, growth and
// offspring, and does so within each stage, so that none becomes empty. A rate
// that no record in a resample bears on keeps its estimate.
//
// Records are taken to be independent, even those of one individual in several
// years. What was never observed, such as a death, has no spread.
func (e *Estimate) Bootstrap(ctx context.Context, s BootstrapSettings) (*Intervals, error) {
	if _, err := e.Model(); err != nil {
		return nil, err
	}
	s.Replicates, s.Level = cmp.Or(s.Replicates, 2000), cmp.Or(s.Level, 0.95)
	statistics := append([]func(*matrix.Model) (float64, error){(*matrix.Model).Lambda}, s.Statistics...)
	if err := s.check(ctx, len(statistics)+len(e.rates)); err != nil {
		return nil, err
	}
	// Each column holds the estimate and then the replicates.
	columns := make([][]float64, len(statistics)+len(e.Rates()))
	if err := e.measure(columns, e.rates, statistics); err != nil {
		return nil, err
	}
	var rates []Rate
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], s.Seed)
	for i := range s.Replicates {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		binary.LittleEndian.PutUint64(seed[8:], uint64(i))
		rates = e.resample(rates[:0], rand.New(rand.NewChaCha8(seed)))
		if err := e.measure(columns, rates, statistics); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", i+1, err)
		}
		if s.Progress != nil {
			s.Progress(i+1, s.Replicates)
		}
	}
	all := make([]Interval, len(columns))
	for k, column := range columns {
		x := column[1:]
		slices.Sort(x)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, x, nil) }
		all[k] = Interval{column[0], quantile((1 - s.Level) / 2), quantile((1 + s.Level) / 2), stat.StdDev(x, nil)}
		if !check.IsFinite(all[k].StdErr) {
			return nil, check.Errorf(offtake.ErrDiverges, "bootstrap", "a standard error is beyond the range of a float64")
		}
	}
	n := len(statistics)
	return &Intervals{Lambda: all[0], Statistics: all[1:n:n], Rates: all[n:]}, nil
}

func (s BootstrapSettings) check(ctx context.Context, quantities int) error {
	switch {
	case ctx == nil:
		return check.Nil("ctx")
	case !(s.Level > 0 && s.Level < 1):
		return check.Value("Level", 0, 0, s.Level, "between 0 and 1")
	case s.Replicates > maxDraws/quantities:
		return check.Errorf(offtake.ErrLimit, "Replicates", "is %d, but can be at most %d for this model", s.Replicates, maxDraws/quantities)
	}
	for k, statistic := range s.Statistics {
		if statistic == nil {
			return check.Nil(fmt.Sprintf("statistic %d", k+1))
		}
	}
	return check.AtLeast("Replicates", s.Replicates, 2)
}

func (e *Estimate) resample(rates []Rate, rng *rand.Rand) []Rate {
	var drawn []observation
	for j := range e.samples {
		s := &e.samples[j]
		drawn = slices.Grow(drawn[:0], len(s.observations))
		for range s.observations {
			drawn = append(drawn, s.observations[rng.IntN(len(s.observations))])
		}
		rates = s.rates(rates, j, drawn)
	}
	for k, r := range rates {
		if r.N == 0 {
			rates[k] = e.rates[k]
		}
	}
	return rates
}

// measure appends each statistic, and then each rate, to its column.
func (e *Estimate) measure(columns [][]float64, rates []Rate, statistics []func(*matrix.Model) (float64, error)) error {
	m, err := e.model(rates)
	if err != nil {
		return err
	}
	for k, statistic := range statistics {
		x, err := statistic(m)
		if err == nil && !check.IsFinite(x) {
			err = check.Finite(fmt.Sprintf("statistic %d", k), x)
		}
		if err != nil {
			return err
		}
		columns[k] = append(columns[k], x)
	}
	k := len(statistics)
	for _, r := range rates {
		if !r.isHidden() {
			columns[k] = append(columns[k], r.Value)
			k++
		}
	}
	return nil
}
