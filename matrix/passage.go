package matrix

import (
	"math"
	"slices"
	"sync"

	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// A life is the factorisation of all the stages that a large cohort can reach, which
// its analyses share.
type life struct {
	chain  *absorbing.Chain
	powers [][]float64 // N b, N² b and N³ b
}

func newCohort(f *fates, start []float64) *Cohort {
	return &Cohort{fates: f, start: start, life: sync.OnceValue(func() *life {
		if len(start) <= fewStages {
			return nil
		}
		// After an error, each analysis looks at only the stages that matter to it.
		chain, err := f.chain(f.survival, start, nil)
		if err != nil {
			return nil
		}
		powers, err := chain.Powers(start, 3)
		if err != nil {
			return nil
		}
		return &life{chain, powers}
	})}
}

// powers returns N b, N² b and so on to at most the cube, exact in the stages of end.
// The caller must not change them.
func (c *Cohort) powers(end []float64, power int) ([][]float64, error) {
	if l := c.life(); l != nil {
		return l.powers, nil
	}
	return c.fates.powers(c.fates.survival, c.start, end, power)
}

// returns is, for a set of one stage j, the powers of N for a start in j. It reports
// false if the shared factorisation cannot give them.
//
// Every visit to j is a first arrival and then a return, so the arrivals are what is
// left of the cohort's visits once the returns are taken out. That saves a
// factorisation for each stage.
func (c *Cohort) returns(set []float64, power int) (j int, powers [][]float64, ok bool) {
	if kernel.Sum(set) != 1 || c.life() == nil {
		return 0, nil, false
	}
	powers, err := c.life().chain.Powers(set, power)
	return slices.Index(set, 1), powers, err == nil
}

// arrival returns the age on first reaching a set. It reports false where that is
// better found directly, as when taking out the returns would lose over two digits.
func (c *Cohort) arrival(set []float64) (Age, bool) {
	j, again, ok := c.returns(set, 3)
	if !ok {
		return Age{}, false
	}
	moments := func(x [][]float64) (mean, square float64) {
		mean = x[1][j] / x[0][j]
		return mean, 2*x[2][j]/x[0][j] - mean
	}
	visits := c.life().powers
	all, allSquare := moments(visits)
	later, laterSquare := moments(again)
	mean, variance := all-later+1, allSquare-all*all-(laterSquare-later*later)
	ok = visits[0][j] > 0x1p-1000 && allSquare < 100*(variance+mean*mean) && variance > 1e-7*allSquare
	age := Age{mean * c.fates.interval, math.Sqrt(variance) * c.fates.interval}
	return age, ok && age.Mean+age.SD <= math.MaxFloat64
}
