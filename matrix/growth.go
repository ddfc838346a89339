package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Lambda returns the long-run growth rate per step: the spectral radius of A.
// Every model has one, whether reducible, periodic or without any loop, when it
// is 0. In a reducible model some starts grow more slowly: see [Model.GrowthFrom].
//
// The result lies within [Model.LambdaBounds]. If those cannot be made to meet,
// the error is offtake.ErrNoConvergence. The model is solved once, for lambda and both
// vectors. That costs a few passes over the entries for a chain or a band, tens for a
// model that mixes well, and at worst the cube of the stages: see [Model.WithContext].
func (m *Model) Lambda() (float64, error) {
	if err := m.ready(); err != nil {
		return 0, err
	}
	return m.a.Lambda()
}

// LambdaBounds returns an interval that is proven to hold lambda, with
// hi − lo at most 1e-12 × lo. These are the Collatz-Wielandt bounds, the least
// and greatest (Aw)[i]/w[i] for a positive w, widened to allow for rounding. They come
// with [Model.Lambda], at no more cost.
func (m *Model) LambdaBounds() (lo, hi float64, err error) {
	if err := m.ready(); err != nil {
		return 0, 0, err
	}
	return m.a.Bounds()
}

// StableStage returns the stable stage distribution: the non-negative w with
// Aw = λw that sums to 1. A periodic population circles it and does not settle.
// A share too small for a float64 is 0.
//
// The error is offtake.ErrUndefined if lambda is 0, and offtake.ErrNotUnique if
// separate parts of a reducible life cycle each give such a w. The cost is that of
// [Model.Lambda].
func (m *Model) StableStage() ([]float64, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.a.Right()
}

// ReproductiveValue returns the non-negative v with vᵀA = λvᵀ whose first
// non-zero element is 1. It is 0 for stages that add nothing to long-run
// growth, such as those past reproduction.
//
// The errors are those of [Model.StableStage], and offtake.ErrDiverges for a
// value too large for a float64. The cost is that of [Model.Lambda].
func (m *Model) ReproductiveValue() ([]float64, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return m.a.Left()
}

// DampingRatio returns λ/|λ₂|, where λ₂ is the eigenvalue next in modulus: the
// factor by which a departure from the stable distribution shrinks each step.
// It is 1 if the model is periodic or lambda is repeated.
//
// The error is offtake.ErrUndefined if lambda is 0 or there is only one stage,
// and offtake.ErrDiverges if λ₂ is 0. Beyond 1,500 stages it is
// offtake.ErrNoConvergence if many eigenvalues crowd around λ₂. The result is
// not kept between calls. Its cost is cubic in the stages up to 200. Beyond, it is
// some hundreds of products with A, or cubic again if those cannot single out λ₂.
func (m *Model) DampingRatio() (float64, error) {
	if err := m.ready(); err != nil {
		return 0, err
	}
	return m.a.DampingRatio()
}

// GrowthFrom returns the long-run growth rate per step of a population that
// starts at initial: the spectral radius of the stages that it can reach. It
// is lambda unless the model is reducible. A start with no individuals gives
// offtake.ErrEmpty. The cost is that of [Model.Lambda].
func (m *Model) GrowthFrom(initial []float64) (float64, error) {
	if err := m.ready(); err != nil {
		return 0, err
	}
	if err := check.Vector("initial", initial, m.Len(), m.a.Names); err != nil {
		return 0, err
	}
	if slices.Max(initial) == 0 {
		return 0, check.Errorf(offtake.ErrEmpty, "initial", "has no individuals")
	}
	return m.a.GrowthFrom(initial)
}
