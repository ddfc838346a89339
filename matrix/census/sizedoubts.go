package census

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
)

// meanOf returns the mean of a column over a regression's rows, or NaN if it has none.
func meanOf(r *fit.Regression, column string) float64 {
	x, _ := r.Data().Numbers(column)
	return stat.Mean(slices.DeleteFunc(x, math.IsNaN), nil)
}

// checkSteps refuses survival or growth that is plainly for another time than the
// model's step, such as a year's survival beside five years' growth.
func (s *SizeFits) checkSteps() error {
	apart := func(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
	exposure := s.Survival.Spec().Exposure
	if years := meanOf(s.Survival, exposure); apart(years, s.Interval) < apart(years, 1) {
		return check.Errorf(offtake.ErrMismatch, "SizeFits.Survival", "is for one unit of %q, but a step is %v years: fit it with no Exposure, or divide that column by %v",
			exposure, s.Interval, s.Interval)
	}
	for _, r := range [...]*fit.Regression{s.Survival, s.Growth} {
		// Only the columns of this package are known to span the whole interval.
		spec, column := r.Spec(), intervalColumn
		if s.Interval == 1 {
			column = cmp.Or(exposure, column)
		}
		whole := spec.Response == nextSizeColumn || spec.Response == survivalColumn && spec.Exposure == ""
		if years := meanOf(r, column); whole && apart(years, s.Interval) > math.Log(1.25) && !slices.Contains(spec.Columns(), column) {
			return check.Errorf(offtake.ErrMismatch, "regression "+spec.Name, "is for intervals of %.3g years on average, but SizeFits.Interval is %v: set that, or let FitSizes bring the rates to a year",
				years, s.Interval)
		}
	}
	return nil
}

// classWarnings says if the range or the limits that were given change the growth
// rate, as wide classes do, or a range that leaves out the recruits.
func (m *SizeModel) classWarnings() []string {
	s := m.SizeFits()
	if s.Limits == nil && s.Lower == 0 && s.Upper == 0 {
		return nil
	}
	s.Limits, s.Lower, s.Upper, s.Classes = nil, 0, 0, 0
	fine, _ := FromFits(s) // a nil model has no lambda
	usual, errUsual := fine.Lambda()
	own, errOwn := m.Lambda()
	if errUsual != nil || errOwn != nil || math.Abs(own-usual) <= 0.005 {
		return nil
	}
	return []string{fmt.Sprintf("The growth rate is %.4g with the classes given, but %.4g with fine ones over the sizes seen. Use narrower classes, or a range that holds all of those sizes.", own, usual)}
}
