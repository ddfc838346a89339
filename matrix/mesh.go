package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/internal/check"
)

// widestClass is the widest class, in standard deviations, that resolves a density.
// There the midpoint rule misplaces a normal density's mean by under a thousandth of
// a class. At 2.5 it is out by a twelfth, which may be all of a year's growth.
const widestClass = 1.5

// coarseness returns the width of a class in standard deviations of the density
// from one size, or 0 if its chances, which add up to sum, show it to be well spread.
// The deviation is that of a normal density of the same height, so it holds for a
// density that the range cuts off, too.
func (k Kernels) coarseness(p kernelTerm, from float64, chances []float64, sum float64) float64 {
	best := floats.MaxIdx(chances)
	if chances[best] < 0.35*sum {
		return 0
	}
	centre, height, reach, points := k.midpoint(best), chances[best]/k.width(), k.width(), 8
	if sum == 0 { // the density may lie between two midpoints
		centre, reach, points = k.Lower+(k.Upper-k.Lower)/2, (k.Upper-k.Lower)/2, 8*k.Classes
	}
	for range 3 {
		low, high := max(k.Lower, centre-reach), min(k.Upper, centre+reach)
		reach = (high - low) / float64(points)
		for i := range points {
			to := low + (float64(i)+0.5)*reach
			if density := p.density(to, from); density > height && check.IsFinite(density) {
				centre, height = to, density
			}
		}
		points = 8
	}
	return math.Sqrt(2*math.Pi) * height * k.width()
}

// classesNeeded returns 0 if the mesh is fine enough, and otherwise the number of
// classes that are each one standard deviation wide.
func (k Kernels) classesNeeded(coarseness float64) int {
	if coarseness <= widestClass {
		return 0
	}
	return int(min(math.Ceil(coarseness*float64(k.Classes)), math.MaxInt32))
}

// withCoarseMesh records the number of classes that a model's kernels need.
func withCoarseMesh(needed int) Option {
	return func(s *settings) { s.ownTraits().classesNeeded = needed }
}
