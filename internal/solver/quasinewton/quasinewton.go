// Package quasinewton minimises a deviance of a few parameters, each of about
// unit scale, and verifies the minimum by its curvature. Unlike gonum's methods
// it leaves saddle points, at one of which every variance's zero lies, and it
// judges convergence in standard errors, which rounding in the deviance allows.
package quasinewton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Problem is a function to minimise.
type Problem struct {
	// Value returns +Inf or NaN where the function is undefined.
	Value func(x []float64) float64

	// Gradient is called just after Value at the same x. If it is nil, central
	// differences are used.
	Gradient func(dst, x []float64)
}

// A Minimum is the end of a search.
type Minimum struct {
	X     []float64
	Value float64

	// Converged says that X is a minimum, though it may lie in a flat valley.
	Converged bool

	// Axes are the eigenvectors of the Hessian, and Curvatures its eigenvalues
	// in rising order. They are nil if the function is undefined around X.
	Axes       [][]float64
	Curvatures []float64
}

const (
	longestStep = 1.0
	flattest    = 1e-6 // the least curvature that a step assumes
	tolerance   = 1e-8 // of twice the fall that a Newton step promises
)

type search struct {
	Problem
	Minimum
	gradient []float64
}

// Minimise starts from x. Its only error is the context's.
func Minimise(ctx context.Context, p Problem, x []float64) (Minimum, error) {
	s := &search{Problem: p, Minimum: Minimum{X: slices.Clone(x)}, gradient: make([]float64, len(x))}
	if s.Minimum.Value = p.Value(s.X); len(x) == 0 || !finite(s.Minimum.Value) {
		s.Converged = finite(s.Minimum.Value)
		return s.Minimum, ctx.Err()
	}
	s.slope(s.gradient, s.X)
	for round := range 12 {
		if !s.curvature(ctx, round > 0) {
			break
		}
		inverse := s.inverse()
		step, fall := s.newton(inverse)
		if round > 0 && fall < 100*s.enough() {
			if s.Curvatures[0] > -1e-3 || !s.escape() {
				s.advance(step, fall)
				s.Converged = true
				break
			}
			continue
		}
		for range 60 {
			x, gradient := slices.Clone(s.X), slices.Clone(s.gradient)
			if ctx.Err() != nil || fall < s.enough() || !s.advance(step, fall) {
				break
			}
			update(inverse, floats.SubTo(x, s.X, x), floats.SubTo(gradient, s.gradient, gradient))
			step, fall = s.newton(inverse)
		}
	}
	return s.Minimum, ctx.Err()
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (s *search) enough() float64 { return tolerance + 1e-14*math.Abs(s.Minimum.Value) }

// Difference returns the slope of f along coordinate j at x.
func Difference(f func([]float64) float64, x []float64, j int) float64 {
	const h = 2e-5
	moved := slices.Clone(x)
	moved[j] = x[j] + h
	above := f(moved)
	moved[j] = x[j] - h
	return (above - f(moved)) / (2 * h)
}

// slope follows a call of Value at x.
func (s *search) slope(dst, x []float64) {
	if s.Gradient != nil {
		s.Gradient(dst, x)
		return
	}
	for j := range x {
		dst[j] = Difference(s.Problem.Value, x, j)
	}
}

// curvature finds the Hessian's axes from differences of the gradient.
func (s *search) curvature(ctx context.Context, central bool) bool {
	const h = 1e-3
	n := len(s.X)
	s.Axes, s.Curvatures = nil, nil
	hessian, above, below := mat.NewSymDense(n, nil), make([]float64, n), slices.Clone(s.gradient)
	slopeAt := func(dst []float64, j int, shift float64) bool {
		moved := slices.Clone(s.X)
		moved[j] += shift
		if ctx.Err() != nil || s.Gradient != nil && !finite(s.Problem.Value(moved)) {
			return false
		}
		s.slope(dst, moved)
		return true
	}
	for j := range n {
		width := h
		if central {
			width = 2 * h
		}
		if !slopeAt(above, j, h) || central && !slopeAt(below, j, -h) {
			return false
		}
		for i := range n {
			entry := (above[i] - below[i]) / width
			if i < j {
				entry = (entry + hessian.At(i, j)) / 2
			}
			if hessian.SetSym(i, j, entry); !finite(entry) {
				return false
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j := range n {
		s.Axes = append(s.Axes, mat.Col(nil, j, &vectors))
	}
	s.Curvatures = eigen.Values(nil)
	return true
}

// inverse returns the inverse of the Hessian, with its curvatures made positive.
func (s *search) inverse() [][]float64 {
	inverse := make([][]float64, len(s.X))
	for i := range inverse {
		inverse[i] = make([]float64, len(s.X))
		for k, axis := range s.Axes {
			floats.AddScaled(inverse[i], axis[i]/max(math.Abs(s.Curvatures[k]), flattest), axis)
		}
	}
	return inverse
}

// dot adds in a fixed order, which gonum's does not.
func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (s *search) newton(inverse [][]float64) (step []float64, fall float64) {
	for _, row := range inverse {
		step = append(step, -dot(row, s.gradient))
	}
	return step, -dot(step, s.gradient)
}

// advance goes along step as far as lowers the value, and reports whether it moved.
func (s *search) advance(step []float64, fall float64) bool {
	length, x := min(1, longestStep/floats.Norm(step, math.Inf(1))), make([]float64, len(step))
	for range 25 {
		value := s.Problem.Value(floats.AddScaledTo(x, s.X, length, step))
		if finite(value) && value <= s.Minimum.Value-1e-4*length*fall+1e-14*math.Abs(value) {
			s.X, s.Minimum.Value = x, value
			s.slope(s.gradient, x)
			return true
		}
		if length /= 3; length*fall < s.enough()/100 {
			break
		}
	}
	return false
}

// escape leaves a saddle point along the axis that bends down.
func (s *search) escape() bool {
	for _, length := range [...]float64{0.3, -0.3, 0.05, -0.05} {
		x := floats.AddScaledTo(make([]float64, len(s.X)), s.X, length, s.Axes[0])
		if value := s.Problem.Value(x); finite(value) && value < s.Minimum.Value-100*s.enough() {
			s.X, s.Minimum.Value = x, value
			s.slope(s.gradient, x)
			return true
		}
	}
	return false
}

// update is the formula of Broyden, Fletcher, Goldfarb and Shanno.
func update(inverse [][]float64, step, change []float64) {
	bend := dot(step, change)
	if !(bend > 0) {
		return
	}
	image := make([]float64, len(step))
	for i, row := range inverse {
		image[i] = dot(row, change)
	}
	weight := (1 + dot(image, change)/bend) / bend
	for i, row := range inverse {
		for j := range row {
			row[j] += weight*step[i]*step[j] - (image[i]*step[j]+step[i]*image[j])/bend
		}
	}
}
