package census

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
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
	// (*matrix.Model).R0 or a sustainable share. An error of kind
	// offtake.ErrUnsustainable counts as a value of 0. Any other error, or a panic,
	// ends the bootstrap with an error.
	Statistics []func(*matrix.Model) (float64, error)
	// Sparse draws the rates in a way that allows for fates that were seldom or
	// never seen, such as the death of a large tree. Survival is drawn from
	// Beta(survivors + ½, deaths + ½). The k fates of survivors are drawn from the
	// Dirichlet distribution of their counts plus 1/k, and include the next stage if
	// recruits were seen to have no way to it. With many records this agrees with
	// resampling.
	Sparse bool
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
	// Unsustainable is the number of replicates in which no harvest was sustainable.
	// They count as 0.
	Unsustainable int
}

// Intervals is the result of [Estimate.Bootstrap].
type Intervals struct {
	// Lambda is that of the growth rate.
	Lambda Interval
	// Rates is in the order of [Estimate.Rates].
	Rates []Interval
	// Statistics is in the order of [BootstrapSettings.Statistics].
	Statistics []Interval
	// Replicates and Level are the settings that were used.
	Replicates int
	Level      float64
	// Warnings names the stages whose records are too few for these intervals to be
	// taken at their word.
	Warnings []Problem

	draws [][]float64 // of each statistic, rising
}

// Assured returns the greatest value that Statistics[k] reaches in the given share
// of the replicates. For a sustainable share and a probability of 0.9, that is the
// largest harvest that is sustainable in 90% of them, or 0 if there is none.
func (r *Intervals) Assured(k int, probability float64) (float64, error) {
	switch {
	case r == nil:
		return 0, check.Nil("intervals")
	case k < 0 || k >= len(r.draws):
		return 0, check.Errorf(offtake.ErrRange, "statistic", "has the index %d, but the bootstrap had %d Statistics", k, len(r.draws))
	case !(probability > 0 && probability < 1):
		return 0, check.Value("probability", 0, 0, probability, "between 0 and 1, such as 0.9 for 90%")
	}
	x := r.draws[k]
	return x[len(x)-max(1, int(math.Ceil(probability*float64(len(x))-1e-9)))], nil
}

// Bootstrap refits the model to resamples of the records. It resamples whole
// records, which keeps the link between an individual's survival, growth and
// offspring, and does so within each stage, so that none becomes empty. A rate
// that no record in a resample bears on keeps its estimate.
//
// Records are taken to be independent, even those of one individual in several
// years. What was never observed, such as a death, has no spread unless
// [BootstrapSettings.Sparse] is set, so read [Intervals.Warnings].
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
	columns := make([]column, len(statistics)+len(e.Rates()))
	if err := e.measure(columns, e.rates, statistics); err != nil {
		return nil, err
	}
	for k := range columns {
		columns[k].unsustainable = 0
	}
	redraw := e.resample
	if s.Sparse {
		redraw = e.sparseDraws()
	}
	var rates []Rate
	var seed [32]byte
	binary.LittleEndian.PutUint64(seed[:], s.Seed)
	for i := range s.Replicates {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		binary.LittleEndian.PutUint64(seed[8:], uint64(i))
		rates = redraw(rates[:0], rand.New(rand.NewChaCha8(seed)))
		if err := e.measure(columns, rates, statistics); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", i+1, err)
		}
		if s.Progress != nil {
			if err := check.Guard("Progress", func() error { s.Progress(i+1, s.Replicates); return nil }); err != nil {
				return nil, err
			}
		}
	}
	all := make([]Interval, len(columns))
	for k, c := range columns {
		x := c.values[1:]
		slices.Sort(x)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, x, nil) }
		all[k] = Interval{c.values[0], quantile((1 - s.Level) / 2), quantile((1 + s.Level) / 2), stat.StdDev(x, nil), c.unsustainable}
		if !check.IsFinite(all[k].StdErr) {
			return nil, check.Errorf(offtake.ErrDiverges, "bootstrap", "a standard error is beyond the range of a float64")
		}
	}
	n := len(statistics)
	result := &Intervals{Lambda: all[0], Statistics: all[1:n:n], Rates: all[n:], Replicates: s.Replicates, Level: s.Level, Warnings: e.warnings(s.Sparse)}
	for _, c := range columns[1:n] {
		result.draws = append(result.draws, c.values[1:])
	}
	return result, nil
}

// A column holds the values of one quantity.
type column struct {
	values        []float64
	unsustainable int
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
func (e *Estimate) measure(columns []column, rates []Rate, statistics []func(*matrix.Model) (float64, error)) error {
	m, err := e.model(rates)
	if err != nil {
		return err
	}
	for k, statistic := range statistics {
		var x float64
		place := fmt.Sprintf("statistic %d", k)
		err := check.Guard(place, func() (err error) { x, err = statistic(m); return err })
		if errors.Is(err, offtake.ErrUnsustainable) && !errors.Is(err, offtake.ErrPanic) {
			x, err = 0, nil
			columns[k].unsustainable++
		}
		if err == nil && !check.IsFinite(x) {
			err = check.Finite(place, x)
		}
		if err != nil {
			return err
		}
		columns[k].values = append(columns[k].values, x)
	}
	k := len(statistics)
	for _, r := range rates {
		if !r.isHidden() {
			columns[k].values = append(columns[k].values, r.Value)
			k++
		}
	}
	return nil
}
