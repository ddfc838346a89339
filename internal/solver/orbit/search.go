package orbit

import (
	"cmp"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// probes returns starts around n: a rare population first, then other sizes, then
// mixtures in which some stages are nearly gone or far above their number.
func probes(n []float64) [][]float64 {
	total, full := kernel.Sum(n), slices.Clone(n)
	for i, x := range n {
		full[i] = cmp.Or(x, total/float64(len(n)))
	}
	var starts [][]float64
	for _, factor := range [...]float64{min(1e-3, 0.1/total), 0.03, 0.3, 3, 30, 1000} {
		starts = append(starts, scaled(full, factor))
	}
	mix := func(low func(i int) bool, high float64) {
		start := slices.Clone(full)
		for i := range start {
			if low(i) {
				start[i] *= 1e-5
			} else if high > 1 {
				start[i] = high * total
			}
		}
		starts = append(starts, start)
	}
	for _, high := range [...]float64{3, 100, 3000} {
		if len(n) > 1 {
			mix(func(int) bool { return false }, high)
		}
	}
	for cut := max(1, len(n)/6); cut < len(n); cut += max(1, len(n)/6) {
		mix(func(i int) bool { return i < cut }, 1)
		mix(func(i int) bool { return i >= cut }, 1)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range min(4, 2*len(n)-2) {
		mix(func(int) bool { return rng.IntN(2) == 0 }, 10)
	}
	return starts
}

// attractors returns the fates of the probes around n, each stable point once.
func (m Map) attractors(n []float64, known [][]float64, restless int) (fates []Fate) {
	starts := probes(n)
	p := pursuit{longest: max(1<<9, 2*restless), restless: restless, floor: 1e-3 * kernel.Sum(starts[0]), known: known}
	for k, start := range starts {
		fate, err := m.follow(start, p)
		// A model need not be defined far from where its population lives, and only
		// the rare population tells whether extinction attracts.
		if err != nil || !fate.Persists() && k > 0 {
			continue
		}
		if fate.End == Settles {
			if holds(p.known, fate.N) {
				continue
			}
			if radius, _, err := m.spectrum(fate.N, nil); err != nil || radius >= 1 {
				continue
			}
			p.known = append(p.known, fate.N)
		}
		fates = append(fates, fate)
	}
	return fates
}

func holds(points [][]float64, n []float64) bool {
	return slices.ContainsFunc(points, func(other []float64) bool { return within(n, other, 1e-6) })
}

// ladder yields the fates of those multiples of shape that persist.
func (m Map) ladder(shape []float64) iter.Seq[Fate] {
	return func(yield func(Fate) bool) {
		p := pursuit{longest: 1 << 9, restless: 1 << 7, floor: 1e-6}
		for total := 1e-3; total < 1e13; total *= 10 {
			fate, err := m.follow(scaled(shape, total/kernel.Sum(shape)), p)
			if err != nil || !fate.Persists() {
				continue
			}
			if fate.End == Settles && !holds(p.known, fate.N) {
				p.known = append(p.known, fate.N)
			}
			if !yield(fate) {
				return
			}
		}
	}
}

// Lasting returns a population that lasts, or nil. It is quicker than Established.
func (m Map) Lasting(shape []float64) []float64 {
	for fate := range m.ladder(shape) {
		if fate.End == Settles && !fate.Guessed && m.isolated(fate.N) == nil {
			return fate.N
		}
	}
	if n, lasting := m.Established(shape); lasting && m.isolated(n) == nil {
		return n
	}
	return nil
}

// mostPoints bounds a search among fixed points, of which k patches can have 3^k.
const mostPoints = 64

// fixedPoints returns the fixed points other than zero, smallest first. It
// projects from multiples of shape, and then starts Newton's method from the hints,
// from those multiples, and from around and between the points that it finds.
func (m Map) fixedPoints(shape []float64, hints ...[]float64) [][]float64 {
	if m.Known != nil {
		return m.Known()
	}
	var found [][]float64
	try := func(start []float64) {
		if len(found) < mostPoints && start != nil && !holds(found, start) {
			if n, _ := m.newton(start); n != nil && !holds(found, n) {
				found = append(found, n)
			}
		}
	}
	for _, hint := range hints {
		try(hint)
	}
	// Newton's method costs the cube of the size, so large models get fewer starts.
	ratio, explored := 4.0, 8
	if len(shape) > 30 {
		ratio, explored = 10, 1
	}
	for fate := range m.ladder(shape) {
		try(fate.N)
	}
	if len(found) == 0 { // a few steps give a shape that a fixed point could have
		structure := m.mixed(shape)
		for total := 1e-6; total < 1e13; total *= ratio {
			try(scaled(structure, total/kernel.Sum(structure)))
		}
	}
	for k := 0; k < min(len(found), explored); k++ {
		n := found[k]
		if m.isolated(n) != nil {
			break
		}
		if k < 3 {
			for _, fate := range m.attractors(n, nil, 1<<7) {
				try(fate.N)
			}
		}
		for factor := 1e-6; factor < 1e4 && k < 2; factor *= ratio {
			try(scaled(n, factor))
		}
		for _, start := range probes(n) {
			if len(shape) <= 30 {
				try(start)
			}
		}
		for _, other := range append(found[:k:k], make([]float64, len(n))) {
			for _, t := range [...]float64{0.1, 0.5, 0.9} {
				try(floats.AddScaledTo(make([]float64, len(n)), scaled(n, t), 1-t, other))
			}
		}
	}
	slices.SortFunc(found, func(a, b []float64) int { return cmp.Compare(kernel.Sum(a), kernel.Sum(b)) })
	return found
}

// mixed returns shape after some steps in which its total is held fixed.
func (m Map) mixed(shape []float64) []float64 {
	n, next := slices.Clone(shape), make([]float64, len(shape))
	for range 4 * len(shape) {
		if m.Next(next, n) != nil || kernel.Sum(next) == 0 {
			break
		}
		floats.AddScaled(n, kernel.Sum(n)/kernel.Sum(next), next)
		floats.Scale(0.5, n)
	}
	return n
}
