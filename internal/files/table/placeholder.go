package table

import (
	"math"
	"slices"
)

// Placeholder finds a number such as -9 or 999 that stands for a missing value: one
// that is below 0 where all others are not, or five times the largest of them. It
// returns its first position and how often it occurs, which is 0 if there is none.
func Placeholder(values []float64) (first, times int) {
	isCode := func(x float64) bool { return slices.Contains([]float64{-9999, -999, -99, -9, 99, 999, 9999, 99999}, x) }
	var least, most float64
	others := 0
	for _, x := range values {
		if x != 0 && !math.IsNaN(x) && !isCode(x) {
			least, most, others = min(least, x), max(most, math.Abs(x)), others+1
		}
	}
	const fewest = 10 // that show what is usual
	first = slices.IndexFunc(values, func(x float64) bool { return isCode(x) && (x < 0 && least == 0 || math.Abs(x) > 5*most) })
	if first < 0 || others < fewest {
		return 0, 0
	}
	for _, x := range values {
		if x == values[first] {
			times++
		}
	}
	return first, times
}
