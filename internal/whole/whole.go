// Package whole moves whole individuals through a projection matrix. It is the
// demographic stochasticity that packages stochastic and harvest share.
package whole

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/draw"
	"github.com/offtake-go/offtake/matrix"
)

// Most is the largest count in a stage. Below it, the rounding of a product of
// rates and counts stays far from half an individual.
const Most = 1e14

// slack is the rounding allowed in a count or in a stage's survival.
const slack = 1e-9

// Dynamics adds demographic stochasticity to Inner.
type Dynamics struct{ Inner matrix.Dynamics }

// Stages names the stages of Inner.
func (d Dynamics) Stages() []string {
	if d.Inner == nil {
		return nil
	}
	return d.Inner.Stages()
}

// Begin starts a sequence of realised matrices: each entry is the number of
// individuals that took that path, over the number in its stage of origin.
func (d Dynamics) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	if d.Inner == nil {
		return nil, check.Nil("dynamics")
	}
	if rng == nil {
		return nil, check.Nil("random generator")
	}
	next, err := d.Inner.Begin(rng)
	if err != nil {
		return nil, err
	}
	// Fates use a varying number of draws, so they have their own stream: the
	// years that Inner meets then do not depend on the abundance.
	fates := rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))
	var flows []float64
	return func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		entries, err := next(dst, n)
		if err != nil {
			return nil, err
		}
		if flows, err = Flows(flows, entries, n, fates); err != nil {
			return nil, err
		}
		for k, flow := range flows {
			if flow > 0 {
				flow /= n[entries[k].From]
			}
			entries[k].Value = flow
		}
		return entries, nil
	}, nil
}

// Flows draws the number of individuals along each entry, from a population of
// n whole individuals by stage. The U entries of a stage share one multinomial
// draw, whose remainder dies; each F or C entry is a Poisson count. The entries
// may be in any order. Pass the result back as dst and nothing is allocated.
func Flows(dst []float64, entries []matrix.Entry, n []float64, rng *rand.Rand) ([]float64, error) {
	if rng == nil {
		return nil, check.Nil("random generator")
	}
	size := len(entries) + 2*len(n)
	dst = slices.Grow(dst[:0], size)[:size]
	// For each stage: individuals with no fate yet, and the chance not yet used.
	left, chance := dst[len(entries):][:len(n)], dst[len(entries)+len(n):]
	for j, x := range n {
		left[j], chance[j] = math.Round(x), 1
		if x > Most {
			return nil, check.At(offtake.ErrLimit, "abundance, "+check.Stage(nil, j), j+1, 0,
				"is %v, but demographic stochasticity counts at most %v individuals", x, Most)
		}
		if !(x >= 0 && math.Abs(x-left[j]) <= slack+1e-14*x) {
			return nil, check.Value("abundance, "+check.Stage(nil, j), j+1, 0, x,
				"a whole number of individuals under demographic stochasticity")
		}
	}
	for k, e := range entries {
		if e.From < 0 || e.From >= len(n) {
			return nil, check.Errorf(offtake.ErrShape, "abundance",
				"has %d values, but the matrix has a column %d", len(n), e.From+1)
		}
		if !check.IsAmount(e.Value) {
			return nil, check.Value("entry from "+check.Stage(nil, e.From)+" to "+check.Stage(nil, e.To),
				e.To+1, e.From+1, e.Value, "0 or more")
		}
		switch e.Part {
		case matrix.U:
			if e.Value > chance[e.From]+slack {
				return nil, excessSurvival(entries, e.From)
			}
			dst[k] = 0
			if e.Value > 0 {
				dst[k] = draw.Binomial(rng, left[e.From], e.Value/max(chance[e.From], e.Value))
			}
			left[e.From] -= dst[k]
			chance[e.From] -= e.Value
		case matrix.F, matrix.C:
			dst[k] = draw.Poisson(rng, e.Value*math.Round(n[e.From]))
		default:
			return nil, check.Errorf(offtake.ErrNoSplit, "demographic stochasticity",
				"needs U, F and C, to tell the fates of individuals from their offspring")
		}
	}
	return dst[:len(entries)], nil
}

func excessSurvival(entries []matrix.Entry, from int) error {
	var survival float64
	for _, e := range entries {
		if e.From == from && e.Part == matrix.U {
			survival += e.Value
		}
	}
	return check.Value("survival of "+check.Stage(nil, from), from+1, 0, survival,
		"at most 1 under demographic stochasticity")
}
