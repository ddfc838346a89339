// Package individuals moves whole individuals through a projection matrix. It is the
// demographic stochasticity that packages stochastic and harvest share.
package individuals

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// Most is the largest count in a stage. Below it, the rounding of a product of
// rates and counts stays far from half an individual.
const Most = 1e14

// slack is the rounding allowed in a count or in a stage's survival.
const slack = 1e-9

// Entry has the fields of matrix.Entry, whose Part is P.
type Entry[P ~uint8] = struct {
	To, From int
	Part     P
	Value    float64
}

// The values of matrix.U, matrix.F and matrix.C.
const (
	survival = 1 + iota
	sexual
	clonal
)

// Fates draws the moves of one run. It allocates only while it grows.
type Fates[E ~Entry[P], P ~uint8] struct {
	rng *rand.Rand

	// perSurvivor, unless nil, says which offspring come only from parents that live
	// through the step. Its answers are kept, as a run meets the same cells again.
	perSurvivor func(E) bool
	cells       []cell[P]

	buffer []float64
}

type cell[P ~uint8] struct {
	to, from    int
	part        P
	perSurvivor bool
}

// NewFates returns the fates of a run of the given dynamics, which may have a method
// PerSurvivor.
func NewFates[E ~Entry[P], P ~uint8](dynamics interface{ Stages() []string }, rng *rand.Rand) *Fates[E, P] {
	f := &Fates[E, P]{rng: rng}
	if timed, ok := dynamics.(interface{ PerSurvivor(E) bool }); ok {
		f.perSurvivor = timed.PerSurvivor
	}
	return f
}

// ofSurvivors reports whether entry k holds the offspring of survivors.
func (f *Fates[E, P]) ofSurvivors(entries []E, k int) bool {
	if f.perSurvivor == nil {
		return false
	}
	if len(f.cells) < len(entries) {
		f.cells = make([]cell[P], cap(entries))
	}
	e, c := Entry[P](entries[k]), &f.cells[k]
	if c.to != e.To || c.from != e.From || c.part != e.Part {
		*c = cell[P]{e.To, e.From, e.Part, f.perSurvivor(entries[k])}
	}
	return c.perSurvivor
}

// Flows draws the number of individuals along each entry, from a population of
// n whole individuals by stage. The U entries of a stage share one multinomial
// draw, whose remainder dies. Each F or C entry is a Poisson count, of the stage's
// individuals or of those among them that survived. The entries may be in any order.
// The result lasts until the next call.
func (f *Fates[E, P]) Flows(entries []E, n []float64) ([]float64, error) {
	rng, waiting := f.rng, false
	size := len(entries) + 2*len(n)
	f.buffer = slices.Grow(f.buffer[:0], size)
	dst := f.buffer[:size]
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
	for k := range entries {
		e := Entry[P](entries[k])
		if e.From < 0 || e.From >= len(n) {
			return nil, check.Errorf(offtake.ErrShape, "abundance",
				"has %d values, but the matrix has a column %d", len(n), e.From+1)
		}
		if !check.IsAmount(e.Value) {
			return nil, check.Value("entry from "+check.Stage(nil, e.From)+" to "+check.Stage(nil, e.To),
				e.To+1, e.From+1, e.Value, "0 or more")
		}
		switch e.Part {
		case survival:
			if e.Value > chance[e.From]+slack {
				return nil, excessSurvival(entries, e.From)
			}
			dst[k] = 0
			if e.Value > 0 {
				dst[k] = draw.Binomial(rng, left[e.From], e.Value/max(chance[e.From], e.Value))
			}
			left[e.From] -= dst[k]
			chance[e.From] -= e.Value
		case sexual, clonal:
			if f.ofSurvivors(entries, k) {
				dst[k], waiting = -1, true
			} else {
				dst[k] = draw.Poisson(rng, e.Value*math.Round(n[e.From]))
			}
		default:
			return nil, check.Errorf(offtake.ErrNoSplit, "demographic stochasticity",
				"needs U, F and C, to tell the fates of individuals from their offspring")
		}
	}
	for k := 0; waiting && k < len(entries); k++ {
		if e := Entry[P](entries[k]); dst[k] < 0 {
			// A last age class has no survivors in U, though its parents live to breed.
			parents := math.Round(n[e.From])
			if survival := 1 - chance[e.From]; survival > slack {
				parents = (parents - left[e.From]) / survival
			}
			dst[k] = draw.Poisson(rng, e.Value*parents)
		}
	}
	return dst[:len(entries)], nil
}

func excessSurvival[E ~Entry[P], P ~uint8](entries []E, from int) error {
	var total float64
	for _, entry := range entries {
		if e := Entry[P](entry); e.From == from && e.Part == survival {
			total += e.Value
		}
	}
	return check.Value("survival of "+check.Stage(nil, from), from+1, 0, total,
		"at most 1 under demographic stochasticity")
}
