// Package ranks gives the rank correlation that comparative studies report.
package ranks

import (
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Spearman returns the correlation of the ranks of x and y, which must be of one
// length. Ties share their mean rank.
func Spearman(x, y []float64) float64 { return stat.Correlation(of(x), of(y), nil) }

func of(x []float64) []float64 {
	sorted, ranks := slices.Sorted(slices.Values(x)), make([]float64, len(x))
	for i, v := range x {
		first, _ := slices.BinarySearch(sorted, v)
		last := first
		for last+1 < len(x) && sorted[last+1] == v {
			last++
		}
		ranks[i] = float64(first+last) / 2
	}
	return ranks
}
