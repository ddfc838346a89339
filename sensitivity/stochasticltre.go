package sensitivity

import (
	"context"
	"fmt"
	"math"

	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/stochastic"
)

// StochasticContributions breaks down a difference in the stochastic growth rate.
type StochasticContributions struct {
	// Observed is log λs of the treatment less that of the reference.
	Observed float64

	// Explained is the sum of the contributions. It leaves out any difference in how
	// the entries are correlated, with each other or from step to step.
	Explained float64

	// Means and SDs hold the contribution of the difference in each entry's mean, and
	// in its standard deviation among the states.
	Means, SDs *Matrix
}

// StochasticLTRE traces the difference in log λs between two random environments to
// the mean and the standard deviation of each entry (Davison et al. 2010). The
// contribution of either, x, is
//
//	(x(treatment) - x(reference)) ∂ log λs/∂x
//
// with the mean of the derivatives in the two environments. That is of second order,
// and unlike a difference of logarithms it allows an entry to be 0 or constant in one of
// them. The settings and the cost are those of [Stochastic], which it calls for each.
func StochasticLTRE(ctx context.Context, reference, treatment *stochastic.Environment, s stochastic.GrowthSettings) (*StochasticContributions, error) {
	before, err := newSide(ctx, reference, s)
	if err != nil {
		return nil, fmt.Errorf("reference: %w", err)
	}
	after, err := newSide(ctx, treatment, s)
	if err != nil {
		return nil, fmt.Errorf("treatment: %w", err)
	}
	if err := sameStages("treatment", treatment.Models()[0], "the reference", reference.Models()[0]); err != nil {
		return nil, err
	}
	result := &StochasticContributions{Observed: after.logLambda - before.logLambda}
	for k, into := range []**Matrix{&result.Means, &result.SDs} {
		cells := make([]float64, len(before.values[k]))
		for i := range cells {
			cells[i] = (after.values[k][i] - before.values[k][i]) * (after.slopes[k][i] + before.slopes[k][i]) / 2
		}
		result.Explained += kernel.Sum(cells)
		if *into, err = fromCells(reference.Stages(), cells); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// A side has each cell's mean and then its SD, and the slopes of log λs to them.
type side struct {
	logLambda      float64
	values, slopes [2][]float64
}

func newSide(ctx context.Context, e *stochastic.Environment, s stochastic.GrowthSettings) (*side, error) {
	r, err := Stochastic(ctx, e, s)
	if err != nil {
		return nil, err
	}
	n, models, frequencies := len(e.Stages()), e.Models(), e.Frequencies()
	d := &side{logLambda: math.Log(r.Lambda)}
	for cell := range n * n {
		i, j := cell/n, cell%n
		var mean, variance, toSD float64
		for k, m := range models {
			mean += frequencies[k] * m.A().At(i, j)
		}
		for k, m := range models {
			variance += frequencies[k] * math.Pow(m.A().At(i, j)-mean, 2)
		}
		sd := math.Sqrt(variance)
		if sd > 1e-12*mean {
			toSD = r.ToSD.At(i, j) / sd
		}
		d.values[0], d.slopes[0] = append(d.values[0], mean), append(d.slopes[0], r.Sensitivity.At(i, j)/r.Lambda)
		d.values[1], d.slopes[1] = append(d.values[1], sd), append(d.slopes[1], toSD)
	}
	return d, nil
}
