// Package leastsquares solves linear least squares under linear limits.
package leastsquares

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrStalled is a search that went round in circles.
var ErrStalled = errors.New("the search did not end")

// A Limit requires Weights·x ≤ Most.
type Limit struct {
	Weights []float64
	Most    float64
}

// Solve returns the x within the limits that minimises x'Hx/2 − g'x, for a positive
// definite H. It is the primal active-set method, from a start that is strictly
// within the limits. The result lists the limits that hold with equality.
func Solve(h *mat.SymDense, g []float64, limits []Limit, start []float64) (x []float64, active []int, err error) {
	n, x := len(g), slices.Clone(start)
	for range 50 * (n + len(limits)) {
		size := n + len(active)
		system, right := mat.NewDense(size, size, nil), make([]float64, size)
		system.Copy(h)
		copy(right, g)
		for k, index := range active {
			right[n+k] = limits[index].Most
			for j, weight := range limits[index].Weights {
				system.Set(n+k, j, weight)
				system.Set(j, n+k, weight)
			}
		}
		var solution mat.VecDense
		if err := solution.SolveVec(system, mat.NewVecDense(size, right)); err != nil {
			return nil, nil, err
		}
		move, prices := solution.RawVector().Data[:n], solution.RawVector().Data[n:]
		floats.Sub(move, x)
		length, blocking, noise := 1.0, -1, 1e-12*floats.Norm(x, 2)
		for index, l := range limits {
			if rate := floats.Dot(l.Weights, move); rate > noise*floats.Norm(l.Weights, 2) && !slices.Contains(active, index) {
				if room := max(l.Most-floats.Dot(l.Weights, x), 0) / rate; room < length {
					length, blocking = room, index
				}
			}
		}
		floats.AddScaled(x, length, move)
		switch {
		case blocking >= 0:
			active = append(active, blocking)
		case len(active) == 0 || slices.Min(prices) >= -1e-12*floats.Norm(g, 2):
			return x, active, nil
		default:
			k := floats.MinIdx(prices)
			active = slices.Delete(active, k, k+1)
		}
	}
	return nil, nil, ErrStalled
}
