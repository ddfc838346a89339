package largemodel

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake/matrix"
)

// A Lattice is a square or a cube of patches that exchange migrants with their
// neighbours, and lose those who leave it. Its growth rate is not known.
type Lattice struct {
	Name       string
	Dimensions int

	// Move is the mean share that goes to each neighbour.
	Move float64

	// Spread is the range of the patches' own growth. The best patches then
	// hold nearly all of the population.
	Spread float64

	// Drift, from 0 to 1, biases the moves along the first axis.
	Drift float64
}

// Lattices lists the kinds that are hard to solve.
var Lattices = []Lattice{
	{"patchy", 2, 0.1, 0.3, 0},
	{"isolated", 2, 0.005, 0.5, 0},
	{"drifting", 2, 0.1, 0, 0.5},
	{"river", 2, 0.1, 0.2, 0.98},
	{"cube", 3, 0.06, 0, 0},
	{"patchy-cube", 3, 0.06, 0.3, 0},
	{"drifting-cube", 3, 0.06, 0, 0.5},
}

// Entries returns a model of at least n patches, and their number.
func (l Lattice) Entries(n int) (int, []matrix.Entry) {
	side := int(math.Ceil(math.Pow(float64(n), 1/float64(l.Dimensions)) - 1e-9))
	n = int(math.Round(math.Pow(float64(side), float64(l.Dimensions))))
	rng := rand.New(rand.NewPCG(1, 2))
	var entries []matrix.Entry
	for j := range n {
		entries = append(entries, matrix.Entry{To: j, From: j, Value: 0.6 + l.Spread*(rng.Float64()-0.5)})
		for stride, drift := 1, l.Drift; stride < n; stride, drift = stride*side, 0 {
			for _, step := range []int{-1, 1} {
				if place := j/stride%side + step; place >= 0 && place < side {
					move := l.Move * (1 + float64(step)*drift) * (0.95 + 0.1*rng.Float64())
					entries = append(entries, matrix.Entry{To: j + step*stride, From: j, Value: move})
				}
			}
		}
	}
	return n, entries
}
