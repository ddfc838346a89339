package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/offtake-go/offtake/stochastic"
)

// A target is a published result that the calibration aims at.
type target struct {
	id               string
	value, tolerance float64
}

// fitTargets returns the rows marked "fit". No other row reaches the calibration.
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
			return nil, fmt.Errorf("expected.csv, %s: %w", t.id, err)
		}
		targets = append(targets, t)
	}
	return targets, nil
}

// A calibration is the effort to spend on a fit.
type calibration struct {
	rounds, replicates int
	seed               uint64
	targets            []target
	progress           func(done, total int)

	// looseness widens the standard errors of the targets.
	looseness float64
}

const (
	// sharpness is the number of standard errors in a target's tolerance. A
	// published median of 500 runs is far more exact than the tolerance by which
	// it is judged, and a fit that may use all of that leaves none for prediction.
	sharpness = 5

	// stride is the step of the differences that give slopes. It is long, because
	// counts of trees move in jumps.
	stride = 0.3

	// vagueness is the standard deviation, on the scale of the search, of a value
	// that might be anywhere in its range.
	vagueness = 1.5
)

// ensemble returns several fits. The targets leave some combinations of the
// coefficients undecided, and a weak pull towards an anchor settles them. The
// first fit is as close as can be, and its anchor is the middle of the ranges.
// Each other has a random anchor and may use half of each tolerance, so that
// together they span the coefficients that would pass as fits.
func (c calibration) ensemble(ctx context.Context, members int) ([]candidate, error) {
	var all []candidate
	first, anchor := make([]float64, len(free)), make([]float64, len(free))
	rng := rand.New(rand.NewPCG(c.seed, 0))
	for member := range members {
		effort := c
		if effort.looseness = sharpness / 2.0; member == 0 {
			effort.rounds, effort.replicates, effort.looseness = 2*c.rounds, 2*c.replicates, 1
		}
		z, err := effort.fit(ctx, member, first, anchor)
		if err != nil {
			return nil, err
		}
		if all = append(all, within(z)); member == 0 {
			first = z
		}
		for i := range anchor {
			anchor[i] = vagueness * rng.NormFloat64()
		}
		if c.progress != nil {
			c.progress(member+1, members)
		}
	}
	return all, nil
}

// fit is the method of Levenberg and Marquardt. Each round measures the slopes
// of the outcomes, and steps to the best point of that linear model, with
// shorter steps until the simulation agrees that one is better.
func (c calibration) fit(ctx context.Context, member int, z, anchor []float64) ([]float64, error) {
	// The study reports other replicates than these, so it does not show the
	// fit on the luck that it was fitted to.
	runs := stochastic.Settings{Replicates: c.replicates, Steps: years, Seed: c.seed, First: (member + 1) << 20}
	few := runs
	few.Replicates = (runs.Replicates + 3) / 4
	y, err := within(z).misses(ctx, c.targets, runs)
	damping := 2.0
	for round := 0; err == nil && round < c.rounds; round++ {
		slopes := mat.NewDense(len(y), len(z), nil)
		fd.Jacobian(slopes, func(y, z []float64) {
			misses, failure := within(z).misses(ctx, c.targets, few)
			copy(y, misses)
			err = cmp.Or(err, failure)
		}, z, &fd.JacobianSettings{Step: stride * float64(1-2*(round%2))})
		for try := 0; err == nil && try < 3; try++ {
			next := c.step(z, y, anchor, slopes, damping)
			var misses []float64
			if misses, err = within(next).misses(ctx, c.targets, runs); err != nil {
				break
			}
			if c.misfit(misses, next, anchor) < c.misfit(y, z, anchor) {
				z, y, damping = next, misses, max(damping/2, 0.5)
			} else {
				damping = min(4*damping, 200)
			}
		}
	}
	return z, err
}

// step returns the best point near z, if the misses y had the given slopes.
func (c calibration) step(z, y, anchor []float64, slopes *mat.Dense, damping float64) []float64 {
	guess := mat.NewVecDense(len(y), nil)
	cost := func(next []float64) float64 {
		move := floats.SubTo(make([]float64, len(z)), next, z)
		guess.MulVec(slopes, mat.NewVecDense(len(z), move))
		floats.Add(guess.RawVector().Data, y)
		return c.misfit(guess.RawVector().Data, next, anchor) + damping*floats.Dot(move, move)
	}
	// A search that stalls in rounding error has still found its point.
	best, _ := optimize.Minimize(optimize.Problem{
		Func: cost,
		Grad: func(grad, x []float64) { fd.Gradient(grad, cost, x, &fd.Settings{Formula: fd.Central}) },
	}, slices.Clone(z), &optimize.Settings{GradientThreshold: 1e-4}, &optimize.BFGS{})
	if best == nil {
		return z
	}
	return best.X
}

// misfit sums the squared misses, a steep penalty from just inside each field
// bound, and the pull of the anchor.
func (c calibration) misfit(misses, z, anchor []float64) float64 {
	sum := math.Pow(floats.Distance(z, anchor, 2)/vagueness, 2)
	for i, miss := range misses {
		if i < len(c.targets) {
			miss /= c.looseness
		} else {
			miss = 20 * max(0, math.Abs(miss)-0.8)
		}
		sum += miss * miss
	}
	return sum
}

// within maps any point to a candidate inside the ranges.
func within(z []float64) (x candidate) {
	for i, f := range free {
		x[i] = math.Round(1000*(f.low+(f.high-f.low)/(1+math.Exp(-z[i])))) / 1000
	}
	return x
}

// misses returns the miss of each target in standard errors, and then the place
// of the model within each field bound, from -1 at its foot to 1 at its top.
func (x candidate) misses(ctx context.Context, targets []target, runs stochastic.Settings) ([]float64, error) {
	c, stand, err := x.inputs()
	if err != nil {
		return nil, err
	}
	m, err := newModel(c, stand)
	if err != nil {
		return nil, err
	}
	values, _, _, err := experiment{Settings: runs, smooth: true}.outcomes(ctx, m, []rule{legal, {80, 0.2}})
	if err != nil {
		return nil, err
	}
	var misses []float64
	for _, t := range targets {
		value, ok := values[t.id]
		if !ok {
			return nil, fmt.Errorf("the calibration does not simulate %s", t.id)
		}
		// Densities are nearly exponential in the coefficients, so their logs are easier to follow.
		misses = append(misses, sharpness*math.Log(max(value/t.value, 0.01))*t.value/t.tolerance)
	}
	bounds, err := growthBounds(ctx, c, stand, runs)
	for _, b := range bounds {
		misses = append(misses, (2*b.value-b.low-b.high)/(b.high-b.low))
	}
	return misses, err
}
