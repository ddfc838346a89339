package forest

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// BacktestSettings say how a [Backtest] runs. The fields are those of
// [OutlookSettings], and the zero value works.
type BacktestSettings struct {
	Replicates int
	Level      float64
	Seed       uint64
	Workers    int
	Progress   func(done, total int)
}

// A Backtest sets a model's predictions of basal area, in m² a hectare, beside
// what was measured. It is a fair test only on intervals that were not fitted.
type Backtest struct {
	Plots []Forecast

	// Skipped counts the plots that were not remeasured, or had a tree cut or
	// lost, which the model could not foresee.
	Skipped int

	// Error is the root mean square error of the mean predictions. NoChange is
	// that of predicting that each plot stays as it was, which a model must beat.
	Error, NoChange float64

	// Bias is the mean of the predicted less the observed.
	Bias float64

	// Covered is the share of the plots that ended within their predicted range.
	// It should be near Level.
	Covered, Level float64

	// Notes names the trees that lie far outside the sizes fitted.
	Notes []string
}

// A Forecast is the basal area of one plot over one interval. Predicted is over
// the runs, as the intervals of an [Outlook] are.
type Forecast struct {
	Plot            string
	Interval        int
	Start, Observed float64
	Predicted       fit.Interval
}

// Backtest simulates each remeasured plot, unlogged, from the start of its
// interval to the end. A part of a year is interpolated. Trees outside the sizes
// fitted are accepted, and named in the notes.
func (c Community) Backtest(ctx context.Context, plots []Plot, s BacktestSettings) (*Backtest, error) {
	s.Replicates, s.Level = cmp.Or(s.Replicates, 200), cmp.Or(s.Level, 0.95)
	if err := check.First(checkRuns(ctx, s.Replicates, s.Workers, s.Level), checkPlots(plots)); err != nil {
		return nil, err
	}
	b := &Backtest{Level: s.Level}
	var starts []Plot
	for _, p := range plots {
		if p.Years == 0 || slices.ContainsFunc(p.Stems, func(s Stem) bool { return s.Fate == Cut || s.Fate == Lost }) {
			b.Skipped++
			continue
		}
		b.Plots = append(b.Plots, Forecast{Plot: p.Name, Interval: p.Interval, Start: p.BasalArea(), Observed: p.end().BasalArea()})
		starts = append(starts, p.start())
	}
	if len(starts) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "plots", "none of the %d was remeasured with no tree cut or lost", len(plots))
	}
	if n := float64(s.Replicates) * float64(len(starts)); n > 1<<28 {
		return nil, check.Errorf(offtake.ErrLimit, "Replicates", "need %.3g numbers in memory, but the limit is %d", n, 1<<28)
	}
	m, err := NewMixed(c, starts, MixedSettings{Extrapolate: true})
	if err != nil {
		return nil, err
	}
	b.Notes = m.remarks
	ends := make([][]float64, len(starts))
	err = parallel.InOrder(ctx, parallel.Jobs{Count: s.Replicates, Workers: s.Workers, Progress: s.Progress},
		func(ctx context.Context, i int) ([]float64, error) {
			return m.start(draw.Stream(s.Seed, i)).basalAfter(ctx, starts)
		},
		func(basal []float64) {
			for k, x := range basal {
				ends[k] = append(ends[k], x)
			}
		})
	if err != nil {
		return nil, err
	}
	n := float64(len(b.Plots))
	for k := range b.Plots {
		f := &b.Plots[k]
		f.Predicted = spreadOf(ends[k], s.Level)
		miss, change := f.Predicted.Value-f.Observed, f.Observed-f.Start
		b.Error, b.NoChange, b.Bias = b.Error+miss*miss/n, b.NoChange+change*change/n, b.Bias+miss/n
		b.Covered += float64(one(f.Observed >= f.Predicted.Low && f.Observed <= f.Predicted.High))
	}
	b.Error, b.NoChange, b.Covered = math.Sqrt(b.Error), math.Sqrt(b.NoChange), b.Covered/n
	return b, nil
}

// start returns the census that begins the interval, under a name
// that no other interval has.
func (p Plot) start() Plot {
	first := Plot{Name: p.Name, Area: p.Area, Years: p.Years}
	if p.Interval != 0 && p.Name != "" {
		first.Name += "/" + strconv.Itoa(p.Interval)
	}
	for _, s := range p.Stems {
		if s.Fate != Recruited {
			first.Stems = append(first.Stems, Stem{Tag: s.Tag, Species: s.Species, Diameter: s.Diameter})
		}
	}
	return first
}

// basalAfter returns the basal area of each plot after its Years.
func (p *MixedPopulation) basalAfter(ctx context.Context, plots []Plot) ([]float64, error) {
	basal := make([]float64, len(plots))
	for year := 0.0; ; year++ {
		more := false
		for k, plot := range plots {
			basal[k] += max(0, 1-math.Abs(plot.Years-year)) * p.plots[k].basal
			more = more || plot.Years > year
		}
		if err := ctx.Err(); err != nil || !more {
			return basal, err
		}
		if _, err := p.Step(nil); err != nil {
			return nil, err
		}
	}
}
