package stochastic

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// This file opens the random models to code that sums over their chances in place
// of drawing from them, as dynamic programming does.

// Settings returns the model's noise, and its initial abundance for every lag.
func (d *Delayed) Settings() DelayedSettings {
	if d == nil {
		return DelayedSettings{}
	}
	s := DelayedSettings{Noise: d.noise}
	for _, n := range d.initial {
		s.Initial = append(s.Initial, n.Float())
	}
	return s
}

// Next returns the stock before harvest and without noise that follows the given
// abundances: one for each of the rule's lags, latest first.
func (d *Delayed) Next(abundance []float64) (float64, error) {
	if err := d.ready(); err != nil {
		return 0, err
	}
	if len(abundance) != len(d.initial) {
		return 0, check.Errorf(offtake.ErrShape, "abundance", "has %d values, but the rule has %d lags", len(abundance), len(d.initial))
	}
	history := make([]matrix.Number, len(abundance))
	for k, n := range abundance {
		if !check.IsAmount(n) {
			return 0, check.Value("abundance", k+1, 0, n, "0 or more")
		}
		history[k] = matrix.Num(n)
	}
	stock := d.next(history).Float()
	if !check.IsAmount(stock) {
		return 0, ruleError(stock)
	}
	return stock, nil
}

// Transitions returns the chance that each state, by column, follows each state, by
// row. It is nil unless a state's chance depends on the last one.
func (e *Environment) Transitions() *mat.Dense {
	if e == nil || e.transitions == nil {
		return nil
	}
	return mat.NewDense(len(e.models), len(e.models), slices.Concat(e.transitions...))
}

// Shocks returns the number of independent standard normal values that decide the
// rates of one step.
func (r *RandomRates) Shocks() int {
	if r == nil {
		return 0
	}
	count := r.scores.first.factors
	for i := range r.marginals {
		if r.independent(i) {
			count++
		}
	}
	return count
}

func (r *RandomRates) independent(rate int) bool {
	_, constant := r.marginals[rate].(fixed)
	return r.scores.first.rows[rate] == nil && !constant
}

// Given returns the model of a step with the given [RandomRates.Shocks], for summing
// over them. All 0 give each rate its median. Which shock moves which rate may change
// between releases. Autocorrelated rates give ErrMismatch.
func (r *RandomRates) Given(shocks []float64) (*matrix.Parametric, error) {
	if r == nil || r.model == nil {
		return nil, check.Errorf(offtake.ErrMissing, "random rates", "are nil, or were not made by NewRandomRates")
	}
	if len(shocks) != r.Shocks() {
		return nil, check.Errorf(offtake.ErrShape, "shocks", "has %d values, but the rates need %d", len(shocks), r.Shocks())
	}
	for k, z := range shocks {
		if !check.IsFinite(z) {
			return nil, check.Value("shocks", k+1, 0, z, "a finite number")
		}
	}
	if slices.ContainsFunc(r.scores.autocorrelations, func(rho float64) bool { return rho != 0 }) {
		return nil, check.Errorf(offtake.ErrMismatch, "random rates", "are autocorrelated, so a step depends on earlier shocks as well as its own")
	}
	params := r.model.Params()
	values := make([]float64, len(params))
	shared, own := shocks[:r.scores.first.factors], shocks[r.scores.first.factors:]
	for i, m := range r.marginals {
		z := 0.0
		if r.scores.first.rows[i] != nil {
			z = floats.Dot(r.scores.first.rows[i], shared)
		} else if r.independent(i) {
			z, own = own[0], own[1:]
		}
		values[r.positions[i]] = m.at(z)
	}
	r.shareOutFates(values)
	changes := map[string]float64{}
	for _, k := range r.positions {
		changes[params[k].Name] = values[k]
	}
	return r.model.With(changes)
}
