package mdp

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/integrate/quad"
)

// A node is one value of the shocks, and the chance that it stands for.
type node struct {
	shocks []float64
	chance float64
}

// defaultNodes returns the nodes for each shock that a state of so many variables
// can afford.
func defaultNodes(shocks, variables int) int {
	switch {
	case shocks == 1 && variables == 1:
		return 41
	case shocks == 1:
		return 9
	case shocks == 2:
		return 7
	case shocks == 3:
		return 5
	}
	return 3
}

// quadrature returns the product rule for independent standard normal shocks.
// With few nodes it is Gauss-Hermite's. With many they are evenly spaced over five
// standard deviations each way, which is better for a value that has kinks.
func quadrature(shocks, each int) ([]node, error) {
	const evenFrom, reach, mostNodes = 15, 5, 100_000
	all := []node{{chance: 1}}
	if shocks == 0 {
		return all, nil
	}
	if count := math.Pow(float64(each), float64(shocks)); count > mostNodes {
		return nil, check.Errorf(offtake.ErrLimit, "Nodes", "%d for each of %d shocks make %.3g in all, but the limit is %d", each, shocks, count, mostNodes)
	}
	z, weight := make([]float64, each), make([]float64, each)
	if each < evenFrom {
		quad.Hermite{}.FixedLocations(z, weight, math.Inf(-1), math.Inf(1))
	}
	sum := 0.0
	for k := range z {
		if z[k] *= math.Sqrt2; each >= evenFrom {
			z[k] = reach * (2*float64(k)/float64(each-1) - 1)
			weight[k] = math.Exp(-z[k] * z[k] / 2)
		}
		sum += weight[k]
	}
	for range shocks {
		var longer []node
		for _, n := range all {
			for k := range z {
				longer = append(longer, node{append(slices.Clone(n.shocks), z[k]), n.chance * weight[k] / sum})
			}
		}
		all = longer
	}
	return all, nil
}
