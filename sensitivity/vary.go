package sensitivity

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/stochastic"
)

// VarySettings say what [Vary] changes and what it measures. Only Runs needs
// to be set.
type VarySettings struct {
	// Params names the parameters to vary. The default is all that are not 0,
	// in alphabetical order.
	Params []string

	// Percents are the changes to make to each: -10 multiplies it by 0.9. The
	// default is -50, -25, -10, 10, 25 and 50.
	Percents []float64

	// Outcome reduces a replicate to one finite number. The default is its
	// final abundance. It is called on the caller's goroutine.
	Outcome func(*stochastic.Replicate) float64

	// Runs sets the replicates, at least 2, that are run for the base model and
	// for each change. Its Progress counts them all.
	Runs stochastic.Settings
}

// A Variation is the effect of one change in one parameter.
type Variation struct {
	// Param was changed by Percent, to Value.
	Param          string
	Percent, Value float64

	// Base and Mean are the mean outcome before and after the change.
	Base, Mean float64

	// Change is Mean − Base. StdErr is its standard error, from the differences
	// between paired replicates.
	Change, StdErr float64

	// Outcomes holds the outcome of each replicate after the change, for
	// medians and percentiles.
	Outcomes []float64

	percentSE float64
}

// PercentChange returns 100 × Change / |Base|, and its standard error by the
// delta method for a ratio of paired means. It is [offtake.ErrUndefined] if
// Base is 0.
func (v Variation) PercentChange() (change, se float64, err error) {
	change = 100 * (v.Change / math.Abs(v.Base))
	if !check.IsFinite(change) || !check.IsFinite(v.percentSE) {
		return 0, 0, check.Errorf(offtake.ErrUndefined, "percentage change", "needs a base outcome away from 0, but it is %v", v.Base)
	}
	return change, v.percentSE, nil
}

// Vary changes each named parameter of a simulated model in turn, by each
// percentage, and reports what that does to an outcome under policy p, which
// may be nil. The result is ordered by parameter and then by percentage.
//
// Build makes the model from a full set of parameter values, and base is the
// set to start from. For a forest model m they are m.With and m.Params().
// Every model is built before any is run, so a change that takes a parameter
// out of its range fails at once.
//
// Replicate i of every model gets the same random numbers. So far as the model
// spends them in the same way, the luck of a replicate cancels in the
// difference, and a small effect shows with few replicates. It costs one set of runs
// for the base and one for each change.
func Vary[M offtake.Model](ctx context.Context, build func(params map[string]float64) (M, error),
	base map[string]float64, p offtake.Policy, s VarySettings,
) ([]Variation, error) {
	if build == nil {
		return nil, check.Nil("build")
	}
	if err := check.AtLeast("Runs.Replicates", s.Runs.Replicates, 2); err != nil {
		return nil, err
	}
	variations, err := s.plan(base)
	if err != nil {
		return nil, err
	}
	made := func(params map[string]float64) (m M, err error) {
		err = check.Guard("build", func() (err error) { m, err = build(params); return err })
		return m, err
	}
	original, err := made(maps.Clone(base))
	if err != nil {
		return nil, err
	}
	models := make([]M, len(variations))
	for i, v := range variations {
		params := maps.Clone(base)
		params[v.Param] = v.Value
		if models[i], err = made(params); err != nil {
			return nil, v.blame(err)
		}
	}
	before, err := s.outcomes(ctx, original, p, 0, len(models)+1)
	if err != nil {
		return nil, err
	}
	for i := range variations {
		v := &variations[i]
		if v.Outcomes, err = s.outcomes(ctx, models[i], p, i+1, len(models)+1); err == nil {
			err = v.compare(before)
		}
		if err != nil {
			return nil, v.blame(err)
		}
	}
	return variations, nil
}

// plan lists the changes to make.
func (s VarySettings) plan(base map[string]float64) ([]Variation, error) {
	known := slices.Sorted(maps.Keys(base))
	names, percents := s.Params, s.Percents
	if len(names) == 0 {
		names = slices.DeleteFunc(slices.Clone(known), func(name string) bool { return base[name] == 0 })
	}
	if len(names) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "base", "has no parameter other than 0 to vary")
	}
	if len(percents) == 0 {
		percents = []float64{-50, -25, -10, 10, 25, 50}
	}
	if _, err := check.Names("parameter", names); err != nil {
		return nil, err
	}
	var variations []Variation
	for _, name := range names {
		if _, err := check.Index("parameter", name, known); err != nil {
			return nil, err
		}
		if base[name] == 0 {
			return nil, check.Errorf(offtake.ErrRange, fmt.Sprintf("parameter %q", name), "is 0, which no percentage changes")
		}
		for _, percent := range percents {
			v := Variation{Param: name, Percent: percent, Value: base[name] * (1 + percent/100)}
			if err := check.Finite("its value", v.Value); err != nil {
				return nil, v.blame(err)
			}
			variations = append(variations, v)
		}
	}
	return variations, nil
}

// outcomes runs model number i of n.
func (s VarySettings) outcomes(ctx context.Context, m offtake.Model, p offtake.Policy, i, n int) ([]float64, error) {
	runs, outcome := s.Runs, s.Outcome
	if runs.Progress != nil {
		runs.Progress = func(done, total int) { s.Runs.Progress(i*total+done, n*total) }
	}
	if outcome == nil {
		outcome = func(r *stochastic.Replicate) float64 { return r.Abundance[len(r.Abundance)-1] }
	}
	var values []float64
	err := stochastic.Stream(ctx, m, p, runs, func(r *stochastic.Replicate) error {
		var x float64
		if err := check.Guard("Outcome", func() error { x = outcome(r); return nil }); err != nil {
			return err
		}
		if !check.IsFinite(x) {
			return check.Finite(fmt.Sprintf("outcome of the replicate with index %d", r.Index), x)
		}
		values = append(values, x)
		return nil
	})
	return values, err
}

func (v *Variation) compare(before []float64) error {
	v.Base, v.Mean = kernel.Sum(before)/float64(len(before)), kernel.Sum(v.Outcomes)/float64(len(before))
	residuals := make([]float64, len(before))
	pairedSE := func(ratio float64) float64 {
		for i, y := range v.Outcomes {
			residuals[i] = y - ratio*before[i]
		}
		return math.Sqrt(max(0, stat.Variance(residuals, nil)) / float64(len(before)))
	}
	v.Change, v.StdErr = v.Mean-v.Base, pairedSE(1)
	if v.Base != 0 {
		v.percentSE = 100 * pairedSE(v.Mean/v.Base) / math.Abs(v.Base)
	}
	if !check.IsFinite(v.Change) || !check.IsFinite(v.StdErr) {
		return check.Errorf(offtake.ErrDiverges, "outcome", "has a mean or a variance beyond the range of a float64")
	}
	return nil
}

func (v *Variation) blame(err error) error {
	return fmt.Errorf("parameter %q changed by %+g%%: %w", v.Param, v.Percent, err)
}
