package matrix

import (
	"math"
	"slices"
	"sort"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
)

// mostProductEntries bounds the memory that the matrix of a cycle may take.
const mostProductEntries = 1 << 24

// fewStages is the size up to which the plainest method is as quick as any.
const fewStages = 24

// descent is the part that a line of descent belongs to after one more step.
func descent(before, step Part) Part {
	switch {
	case before == Unsplit:
		return Unsplit
	case before == F || step == U:
		return before
	}
	return step
}

// descendants is a sparse vector, with a place for each stage and part.
type descendants struct {
	value []float64
	used  []int
}

const places = int(C) + 1

func (d *descendants) add(stage int, part Part, x float64) {
	at := stage*places + int(part)
	if d.value[at] == 0 && x > 0 {
		d.used = append(d.used, at)
	}
	d.value[at] += x
}

// spread adds to d what the phase makes of now, and empties now.
func (d *descendants) spread(now *descendants, phase *Model) {
	entries := phase.sharedEntries()
	for _, at := range now.used {
		stage, part := at/places, Part(at%places)
		k := sort.Search(len(entries), func(k int) bool { return entries[k].From >= stage })
		for ; k < len(entries) && entries[k].From == stage; k++ {
			d.add(entries[k].To, descent(part, entries[k].Part), entries[k].Value*now.value[at])
		}
		now.value[at] = 0
	}
	now.used = now.used[:0]
}

// spreadDense is spread by whole products with a vector, for which room has 2n values.
func (d *descendants) spreadDense(now *descendants, phase *Model, room []float64) {
	x, y := room[:phase.Len()], room[phase.Len():]
	for part := range Part(places) {
		clear(x)
		for _, at := range now.used {
			if at%places == int(part) {
				x[at/places], now.value[at] = now.value[at], 0
			}
		}
		if slices.Max(x) == 0 {
			continue
		}
		through := func(a *storage.Matrix, step Part) {
			if a.NonZero() > 0 {
				a.MulVec(y, x)
				for i, v := range y {
					d.add(i, descent(part, step), v)
				}
			}
		}
		if part == Unsplit || part == F { // the step's part makes no difference
			through(&phase.a.Matrix, part)
			continue
		}
		for k := range phase.parts {
			through(&phase.parts[k], U+Part(k))
		}
	}
	now.used = now.used[:0]
}

// multiply returns the product of the phases, given in time order. Entry k stands
// for its Value × 2^exponents[k]. It follows one stage's descendants at a time, so
// a sparse product stays sparse.
func multiply(phases []*Model, split bool) (product []Entry, exponents []int, err error) {
	n, first := phases[0].Len(), Unsplit
	room := make([]float64, 2*n)
	if split {
		first = U
	}
	now, next := &descendants{value: make([]float64, n*places)}, &descendants{value: make([]float64, n*places)}
	for from := range n {
		now.add(from, first, 1)
		exponent := 0
		for _, phase := range phases {
			if err := phase.stopped(); err != nil {
				return nil, nil, err
			}
			if n > fewStages && phase.a.Cells() != nil && phase.a.NonZero() > 0 {
				next.spreadDense(now, phase, room)
			} else {
				next.spread(now, phase)
			}
			now, next = next, now
			exponent += now.normalise()
		}
		for _, at := range now.used {
			if x := now.value[at]; math.IsInf(x, 0) {
				return nil, nil, check.Errorf(offtake.ErrDiverges, "matrix of the cycle", "is beyond the range of a float64")
			} else if x > 0 {
				product, exponents = append(product, Entry{at / places, from, Part(at % places), x}), append(exponents, exponent)
			}
			now.value[at] = 0
		}
		if now.used = now.used[:0]; len(product) > mostProductEntries {
			return nil, nil, check.Errorf(offtake.ErrLimit, "matrix of the cycle", "has more than %d entries", mostProductEntries)
		}
	}
	return product, exponents, nil
}

// normalise divides by a power of 2, which is exact, to bring the largest
// value near 1, and returns the power.
func (d *descendants) normalise() int {
	largest := 0.0
	for _, at := range d.used {
		largest = max(largest, d.value[at])
	}
	_, exponent := math.Frexp(largest)
	if exponent != 0 {
		for _, at := range d.used {
			d.value[at] = math.Ldexp(d.value[at], -exponent)
		}
	}
	return exponent
}
