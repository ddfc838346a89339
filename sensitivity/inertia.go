package sensitivity

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// inertiaGradient returns the inertia I, and the two pairs of vectors whose outer
// products add up to its gradient.
func inertiaGradient(m *matrix.Model, initial []float64) (inertia float64, pairs [4][]float64, err error) {
	if inertia, err = m.Inertia(initial); err != nil {
		return 0, pairs, err
	}
	r, err := dominant(m)
	if err != nil {
		return 0, pairs, err
	}
	total, start := slices.Repeat([]float64{inertia}, m.Len()), slices.Clone(initial)
	divide(start, floats.Max(start))
	divide(start, kernel.Sum(start))
	return inertia, [4][]float64{r.v, start, total, r.w}, r.groupInverse("sensitivities of inertia", m, total, start)
}

// Inertia returns the derivative of [matrix.Model.Inertia], I, by each cell of the
// matrix. With n the start scaled to sum to 1, v'w = 1 and G the group inverse of
// λI - A, it is
//
//	v[i] (G n)[j] + I (G' 1)[i] w[j]
//
// For a bound on inertia, start with all in the stage of greatest or least reproductive
// value. The cost and the limit are those of [SecondDerivatives].
func Inertia(m *matrix.Model, initial []float64) (*Matrix, error) {
	_, pairs, err := inertiaGradient(m, initial)
	if err != nil {
		return nil, err
	}
	return outerProducts(m.Stages(), pairs[:]...)
}

// OfInertia is [Inertia] for parameters. A density-dependent model is taken at low
// density. The cost is that of [OfSensitivity].
func OfInertia(p *matrix.Parametric, initial []float64) (*Response, error) {
	l, err := linearise(p)
	if err != nil {
		return nil, err
	}
	inertia, pairs, err := inertiaGradient(l.model, initial)
	if err != nil {
		return nil, err
	}
	slopes := make([]float64, len(l.params))
	addSlopes(slopes, l.derivatives, pairs[0], pairs[1])
	addSlopes(slopes, l.derivatives, pairs[2], pairs[3])
	return respond("inertia", inertia, l.params, slopes, 1)
}

// InertiaCurve is [Curve] for the inertia of a start: its transfer function (Stott,
// Hodgson and Townley 2012). It solves the model once for each value.
func InertiaCurve(p *matrix.Parametric, initial []float64, param string, values []float64) ([]float64, error) {
	if len(values) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "values", "there are none")
	}
	inertias := make([]float64, len(values))
	for k, x := range values {
		changed, err := p.With(map[string]float64{param: x})
		var m *matrix.Model
		if err == nil {
			m, err = changed.At(nil)
		}
		if err == nil {
			inertias[k], err = m.Inertia(initial)
		}
		if err != nil {
			return nil, fmt.Errorf("value %d: %w", k+1, err)
		}
	}
	return inertias, nil
}
