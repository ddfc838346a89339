package matrix

import (
	"math"
	"sort"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// mostProductEntries bounds the memory that the matrix of a cycle may take.
const mostProductEntries = 1 << 24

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

// multiply returns the product of the matrices, given in time order as entries
// ordered by From. Entry k stands for its Value × 2^exponents[k]. It follows
// one stage's descendants at a time, so a sparse product stays sparse.
func multiply(n int, matrices [][]Entry, split bool) (product []Entry, exponents []int, err error) {
	first := Unsplit
	if split {
		first = U
	}
	now, next := &descendants{value: make([]float64, n*places)}, &descendants{value: make([]float64, n*places)}
	for from := range n {
		now.add(from, first, 1)
		exponent := 0
		for _, entries := range matrices {
			for _, at := range now.used {
				stage, part := at/places, Part(at%places)
				k := sort.Search(len(entries), func(k int) bool { return entries[k].From >= stage })
				for ; k < len(entries) && entries[k].From == stage; k++ {
					next.add(entries[k].To, descent(part, entries[k].Part), entries[k].Value*now.value[at])
				}
				now.value[at] = 0
			}
			now.used = now.used[:0]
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
