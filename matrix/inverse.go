package matrix

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/leastsquares"
	"gonum.org/v1/gonum/mat"
)

// mostFitted is the most entries that FromCensuses estimates.
const mostFitted = 200

// FromCensuses estimates a matrix from counts by stage in successive steps, where
// individuals were not followed (Wood 1997). The entries that are not 0 in pattern are
// estimated, up to 200 of them, and their values there are not read. It minimises the
// squared errors of each count given the one before, with no entry negative and no
// column of U above 1.
//
// Only a population far from its stable structure reveals its rates. If the counts
// cannot tell two entries apart, the error is ErrNotUnique. Errors in the counts bias
// the result, so prefer package census where there are marked individuals. It costs
// the cube of the entries for each limit that the search meets.
func FromCensuses(pattern *Model, counts [][]float64) (*Model, error) {
	if err := check.First(pattern.ready(), check.AtLeast("number of censuses", len(counts), 2)); err != nil {
		return nil, err
	}
	entries, stages := pattern.Entries(), pattern.Stages()
	n := len(entries)
	if n == 0 || n > mostFitted {
		return nil, check.Errorf(offtake.ErrLimit, "pattern", "has %d entries, but must have from 1 to %d", n, mostFitted)
	}
	// The unknowns are the entries times the size of their stage's counts.
	scale := make([]float64, len(stages))
	for t, census := range counts {
		if err := check.Vector(fmt.Sprintf("census %d", t+1), census, len(stages), stages); err != nil {
			return nil, err
		}
		for j, x := range census {
			if t < len(counts)-1 {
				scale[j] = math.Hypot(scale[j], x)
			}
		}
	}
	h, g, start := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
	limits, survival := make([]leastsquares.Limit, n), map[int]int{}
	for k, e := range entries {
		for t := 1; t < len(counts) && scale[e.From] > 0; t++ {
			before := counts[t-1][e.From] / scale[e.From]
			g[k] += before * counts[t][e.To]
			for l, other := range entries[:k+1] {
				if other.To == e.To {
					h.SetSym(k, l, h.At(k, l)+before*counts[t-1][other.From]/scale[other.From])
				}
			}
		}
		var sofar mat.Cholesky
		if !sofar.Factorize(h.SliceSym(0, k+1)) || sofar.Cond() > 1e11 {
			return nil, check.At(offtake.ErrNotUnique, fmt.Sprintf("%v[%d,%d]", e.Part, e.To+1, e.From+1), e.To+1, e.From+1,
				"the counts cannot tell it from the other entries of its row: add censuses, or take an entry out of the pattern")
		}
		limits[k].Weights, start[k] = make([]float64, n), scale[e.From]/float64(n+1)
		limits[k].Weights[k] = -1
		if e.Part == U {
			if _, ok := survival[e.From]; !ok {
				survival[e.From], limits = len(limits), append(limits, leastsquares.Limit{Weights: make([]float64, n), Most: scale[e.From]})
			}
			limits[survival[e.From]].Weights[k] = 1
		}
	}
	x, active, err := leastsquares.Solve(h, g, limits, start)
	if err != nil {
		return nil, check.Errorf(offtake.ErrNoConvergence, "fit to the censuses", "%v", err)
	}
	for k, e := range entries {
		entries[k].Value = max(x[k], 0) / scale[e.From]
	}
	for _, k := range active {
		if k < n {
			entries[k].Value = 0
		}
	}
	return FromEntries(len(stages), entries, Like(pattern))
}
