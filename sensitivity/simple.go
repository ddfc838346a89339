package sensitivity

import (
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Matrix holds a result for each cell of a model.
type Matrix struct {
	*mat.Dense
	stages []string
}

// Stages returns the names of the stages.
func (m *Matrix) Stages() []string { return m.stages }

// Sensitivity returns the derivative of lambda by each cell.
func Sensitivity(m *matrix.Model) (*Matrix, error) {
	w, err := m.StableStage()
	if err != nil {
		return nil, err
	}
	v, _ := m.ReproductiveValue()
	var s mat.Dense
	s.Outer(1/floats.Dot(v, w), mat.NewVecDense(len(v), v), mat.NewVecDense(len(w), w))
	return &Matrix{&s, m.Stages()}, nil
}

// Elasticity returns the proportional sensitivities.
func Elasticity(m *matrix.Model) (*Matrix, error) {
	s, err := Sensitivity(m)
	if err != nil {
		return nil, err
	}
	lambda, _ := m.Lambda()
	s.Apply(func(i, j int, x float64) float64 { return x * m.A().At(i, j) / lambda }, s.Dense)
	return s, nil
}
