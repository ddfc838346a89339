package sensitivity

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// A root is lambda with its left and right eigenvectors, scaled so that v'w = 1.
// Then ∂λ/∂A[i,j] = v[i] w[j].
type root struct {
	lambda float64
	v, w   []float64
}

// dominant returns the root of m, which must be simple.
func dominant(m *matrix.Model) (root, error) {
	lambda, err := m.Lambda()
	if err != nil {
		return root{}, err
	}
	w, errW := m.StableStage()
	v, errV := m.ReproductiveValue()
	if err := check.First(errW, errV); err != nil {
		return root{}, err
	}
	overlap := floats.Dot(v, w)
	if overlap == 0 {
		return root{}, check.Errorf(offtake.ErrNotUnique, "sensitivity of lambda", "lambda is a repeated root, which has no derivative")
	}
	if divide(v, overlap); !check.IsFinite(floats.Max(v)) {
		return root{}, errOverflow("sensitivity of lambda")
	}
	return root{lambda, v, w}, nil
}

// elasticRoot is dominant for results that are relative to lambda.
func elasticRoot(m *matrix.Model) (root, error) {
	if lambda, err := m.Lambda(); err == nil && lambda == 0 {
		return root{}, check.Errorf(offtake.ErrUndefined, "elasticity of lambda", "lambda is 0")
	}
	return dominant(m)
}

func (r root) elasticity(e matrix.Entry) float64 {
	return r.v[e.To] * (e.Value * r.w[e.From]) / r.lambda
}
