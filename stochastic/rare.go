package stochastic

import "github.com/offtake-go/offtake/matrix"

// Rare is [matrix.Parametric.Rare] with the same random rates: nil, unless a rare
// population's matrix depends on its proportions.
func (r *RandomRates) Rare() *RandomRates {
	if r == nil {
		return nil
	}
	rare := *r
	if rare.model = r.model.Rare(); rare.model == nil {
		return nil
	}
	return &rare
}

// whenRare returns the dynamics of a rare population, and the total at which to
// show them its structure. That is 0 if only the matrix of an empty one matters.
func whenRare(d matrix.Dynamics) (_ matrix.Dynamics, total float64) {
	switch d := d.(type) {
	case *matrix.Model, *matrix.Periodic, *Environment:
		return d, 0
	case *matrix.Parametric:
		if rare := d.Rare(); rare != nil {
			return rare, 1
		}
		return d, 0
	case *RandomRates:
		if rare := d.Rare(); rare != nil {
			return rare, 1
		}
		return d, 0
	}
	return d, 0x1p-200
}
