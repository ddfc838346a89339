package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/stochastic"
)

// A target is a row of expected.csv.
type target struct {
	id               string
	value, tolerance float64
}

// fitTargets returns the rows marked fit. No other row reaches the calibration.
func fitTargets(expected string) ([]target, error) {
	rows, err := csv.NewReader(strings.NewReader(expected)).ReadAll()
	if err != nil {
		return nil, err
	}
	var targets []target
	for _, row := range rows {
		if !strings.HasPrefix(row[4], "fit") {
			continue
		}
		t := target{id: row[0]}
		if _, err := fmt.Sscan(row[1]+" "+row[2], &t.value, &t.tolerance); err != nil {
			return nil, fmt.Errorf("%s: %w", t.id, err)
		}
		targets = append(targets, t)
	}
	return targets, nil
}

// A calibration is the effort to spend on a fit.
type calibration struct {
	candidates, replicates int
	seed                   uint64
	progress               func(done, total int)
}

// fit searches the free coefficients by the Nelder-Mead method, from the middle
// of their ranges. Every candidate meets the same random numbers.
func (c calibration) fit(ctx context.Context, targets []target) (best candidate, least float64, err error) {
	// The study reports other replicates than these, so it does not show the
	// fit on the luck that it was fitted to.
	runs := stochastic.Settings{Replicates: c.replicates, Steps: years, Seed: c.seed, First: 1 << 20}
	var failure error
	done := 0
	result, err := optimize.Minimize(optimize.Problem{
		Func: func(z []float64) float64 {
			misfit, err := within(z).misfit(ctx, targets, runs)
			if errors.Is(err, offtake.ErrLimit) {
				misfit = math.MaxFloat32
			} else if err != nil {
				failure = err
			}
			if done++; c.progress != nil {
				c.progress(min(done, c.candidates), c.candidates)
			}
			return misfit
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, failure },
	}, make([]float64, len(free)),
		&optimize.Settings{FuncEvaluations: c.candidates, Converger: optimize.NeverTerminate{}},
		&optimize.NelderMead{SimplexSize: 1})
	if err != nil {
		return best, 0, err
	}
	return within(result.X), result.F, failure
}

// within maps any point to a candidate inside the ranges.
func within(z []float64) (x candidate) {
	for i, f := range free {
		x[i] = math.Round(1000*(f.low+(f.high-f.low)/(1+math.Exp(-z[i])))) / 1000
	}
	return x
}

// misfit sums the squared misses, each in units of its tolerance, and adds a
// steep penalty from just inside each field bound.
func (x candidate) misfit(ctx context.Context, targets []target, runs stochastic.Settings) (float64, error) {
	c, stand, err := x.inputs()
	if err != nil {
		return 0, err
	}
	bounds, err := growthBounds(ctx, c, stand, runs)
	if err != nil {
		return 0, err
	}
	sum := 0.0
	for _, b := range bounds {
		margin := (b.high - b.low) / 20
		outside := max(0, b.low+margin-b.value, b.value-b.high+margin) / margin
		sum += 4 * outside * outside
	}
	m, err := newModel(c, stand)
	if err != nil {
		return 0, err
	}
	e := experiment{Settings: runs, smooth: true}
	u, err := e.unlogged(ctx, m)
	if err != nil {
		return 0, err
	}
	values := u.results()
	for _, r := range []rule{legal, {80, 0.2}} {
		l, err := e.logged(ctx, m, r)
		if err != nil {
			return 0, err
		}
		maps.Copy(values, l.results())
	}
	for _, t := range targets {
		value, ok := values[t.id]
		if !ok {
			return 0, fmt.Errorf("the calibration does not simulate %s", t.id)
		}
		miss := (value - t.value) / t.tolerance
		sum += miss * miss
	}
	return sum, nil
}
