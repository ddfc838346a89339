package matrix

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/mat"
)

// MeanAndVariance returns the mean of two or more models, such as those of several
// years, and the sample variance of each cell of A. They must have the same stages and
// interval. The mean keeps the split into U, F and C if every model has one. The
// variance includes the error of sampling, which package series can take out. The cost
// is linear in the entries of all the models.
func MeanAndVariance(models ...*Model) (mean *Model, variance mat.Matrix, err error) {
	if err := check.AtLeast("number of models", len(models), 2); err != nil {
		return nil, nil, err
	}
	var entries []Entry
	first, count := models[0], float64(len(models))
	unsplit := slices.ContainsFunc(models, func(m *Model) bool { return m == nil || m.parts == nil })
	for k, m := range models {
		switch place := fmt.Sprintf("model %d", k+1); {
		case m.Len() == 0:
			return nil, nil, check.Nil(place)
		case m.stopped() != nil:
			return nil, nil, m.stopped()
		case !slices.Equal(m.Stages(), first.Stages()):
			return nil, nil, check.Errorf(offtake.ErrMismatch, place, "has other stages than model 1; Reorder or Collapse can make them agree")
		case m.years != first.years:
			return nil, nil, check.Errorf(offtake.ErrMismatch, place, "has a step of %v years, but model 1 has %v", m.years, first.years)
		}
		entries = slices.Grow(entries, len(m.sharedEntries()))
		for _, e := range m.sharedEntries() {
			if e.Value /= count; unsplit {
				e.Part = Unsplit
			}
			entries = append(entries, e)
		}
	}
	if mean, err = FromEntries(first.Len(), entries, Like(first)); err != nil {
		return nil, nil, err
	}
	squares := mean.a.Map(func(i, j int, _ float64) (total float64) {
		// Differences from the first are exactly 0 for a cell that never changes.
		base, sum := first.a.At(i, j), 0.0
		for _, m := range models {
			d := m.a.At(i, j) - base
			sum, total = sum+d, total+d*d
		}
		return max(total-sum*sum/count, 0) / (count - 1)
	})
	if !squares.Valid() {
		return nil, nil, check.Errorf(offtake.ErrDiverges, "variance", "is beyond the range of a float64")
	}
	return mean, &squares, nil
}
