package stochastic

import (
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Tuljapurkar returns the small-noise approximation to the log of the stochastic
// growth rate per step (Tuljapurkar 1982):
//
//	log λ - τ²/(2λ²) + θ/λ²
//	τ² = E[(v·H(t) w)²]
//	θ  = Σ over lags k ≥ 1 of E[v·H(t+k) (A/λ)^(k-1) (I - w v') H(t) w]
//
// A is the mean matrix, with growth rate λ and eigenvectors w and v scaled to
// v·w = 1, and H(t) is the matrix of step t less A. The term θ is the effect of
// autocorrelation, and is 0 for independent draws. Nothing is simulated. The
// error is of third order in the noise: check it against [GrowthRate]. It costs a
// lambda, and for θ one product with A for each state and each lag that matters: see
// [Environment.WithContext].
func (e *Environment) Tuljapurkar() (float64, error) {
	mean, err := e.Mean()
	if err != nil {
		return 0, err
	}
	lambda, err := mean.Lambda()
	if err != nil {
		return 0, err
	}
	if lambda == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "log growth rate", "the mean matrix has a lambda of 0")
	}
	w, errW := mean.StableStage()
	v, errV := mean.ReproductiveValue()
	if err := check.First(errW, errV); err != nil {
		return 0, err
	}
	if floats.Scale(1/floats.Dot(v, w), v); !check.IsFinite(kernel.Sum(v)) {
		return 0, check.Errorf(offtake.ErrUndefined, "small-noise approximation", "the mean matrix's lambda is a repeated root")
	}

	// For each state, with H in units of λ: after = (I - w v') H w, before = v' H.
	after, before := make([][]float64, len(e.models)), make([][]float64, len(e.models))
	var variance float64
	for i, entries := range e.entries {
		after[i], before[i] = floats.ScaleTo(make([]float64, len(w)), -1, w), floats.ScaleTo(make([]float64, len(w)), -1, v)
		for _, x := range entries {
			after[i][x.To] += x.Value / lambda * w[x.From]
			before[i][x.From] += x.Value / lambda * v[x.To]
		}
		effect := floats.Dot(v, after[i])
		floats.AddScaled(after[i], -effect, w)
		variance += e.frequencies[i] * effect * effect
	}
	theta, err := e.memory(storage.Of(mean.A()), lambda, v, w, after, before)
	if err != nil {
		return 0, err
	}
	growth := math.Log(lambda) - variance/2 + theta
	if !check.IsFinite(growth) {
		return 0, check.Errorf(offtake.ErrDiverges, "small-noise approximation", "is beyond the range of a float64")
	}
	return growth, nil
}

// memory sums θ/λ² lag by lag. It follows the disturbance of the structure that
// each state leaves, sorted by the state that the environment has reached.
func (e *Environment) memory(mean *storage.Matrix, lambda float64, v, w []float64, after, before [][]float64) (float64, error) {
	states, work := e.order, mean.NonZero()+4*len(w) // a fixed sequence is a chain on its steps
	if e.transitions != nil {
		for i := range e.models {
			states = append(states, i)
		}
		work += len(states) * len(w)
	}
	if len(states) == 0 {
		return 0, nil
	}
	if float64(len(states))*float64(len(w)) > maxValues/2 {
		return 0, check.Errorf(offtake.ErrLimit, "environment", "%d steps of %d stages are too many to approximate", len(states), len(w))
	}
	x, moved := make([][]float64, len(states)), make([][]float64, len(states))
	for i, state := range states {
		weight := e.frequencies[state]
		if e.order != nil {
			weight = 1 / float64(len(states))
		}
		x[i], moved[i] = floats.ScaleTo(make([]float64, len(w)), weight, after[state]), make([]float64, len(w))
	}
	var theta float64
	for range max(1000, min(1e6, 1<<30/len(states)/work)) {
		if err := e.stopped(); err != nil {
			return 0, err
		}
		for j := range moved {
			if e.order != nil {
				copy(moved[j], x[(j+len(x)-1)%len(x)])
				continue
			}
			clear(moved[j])
			for i, row := range e.transitions {
				floats.AddScaled(moved[j], row[j], x[i])
			}
		}
		var left float64 // what remains of the disturbance, in reproductive value
		for j, state := range states {
			theta += floats.Dot(before[state], moved[j])
			mean.MulVec(x[j], moved[j])
			for i := range x[j] {
				x[j][i] /= lambda
			}
			floats.AddScaled(x[j], -floats.Dot(v, x[j]), w) // rounding must not seed the lasting mode
			for i, value := range v {
				left += value * math.Abs(x[j][i])
			}
		}
		if !(left > 1e-14) {
			return theta, nil
		}
	}
	return 0, check.Errorf(offtake.ErrNoConvergence, "small-noise approximation",
		"the environment and the mean matrix are both periodic, or nearly so, and the autocorrelation term does not settle")
}
