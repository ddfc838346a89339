package orbit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Equilibrium returns the fixed point that start leads to, or cycles about.
//
// If the population dies out or explodes instead, it returns the largest stable
// point, or failing that the largest of all. But if start is the user's own, and a
// population could have lasted from another, that is an error which says so.
func (m Map) Equilibrium(start []float64, own bool) (*Point, error) {
	if kernel.Sum(start) == 0 {
		return nil, check.Errorf(offtake.ErrRange, "guess", "has no individuals")
	}
	fate, err := m.Follow(start)
	if err != nil {
		return nil, err
	}
	return m.Resolve(fate, start, own)
}

// Resolve is Equilibrium for a start whose fate is known.
func (m Map) Resolve(fate Fate, start []float64, own bool) (*Point, error) {
	n := fate.N
	if fate.End == Wanders {
		if n = m.centre(fate.N); n == nil {
			return nil, check.Errorf(offtake.ErrNoConvergence, "equilibrium",
				"none was found, though the population persists: the model may jump across it, so take the long-run average")
		}
	} else if !fate.Persists() {
		var lasting bool
		if n, lasting = m.Established(start); n == nil {
			return nil, check.Errorf(offtake.ErrUndefined, "equilibrium", "none was found above zero, and the population %s", fate.End.words())
		} else if lasting && own {
			return nil, check.Errorf(offtake.ErrUndefined, "equilibrium",
				"the population %s from this start, though one near a total of %.6g would last: start there, or give no start", fate.End.words(), kernel.Sum(n))
		}
	}
	if err := m.isolated(n); err != nil {
		return nil, err
	}
	return m.Survey(n, fate)
}

func (e End) words() string {
	if e == Explodes {
		return "grows without bound"
	}
	return "dies out"
}

// Survey describes the fixed point n in full, for a start of the given fate.
func (m Map) Survey(n []float64, fate Fate) (*Point, error) {
	p, err := m.Describe(n)
	if err != nil {
		return nil, err
	}
	// An oscillation that is damped this weakly cannot be told from a cycle.
	ringing := p.Period > 0 && math.Pow(p.Radius, 2048) > 0.5
	p.Reached = fate.reaches(n) || fate.End == Wanders && p.Stable && ringing
	var known [][]float64
	restless := 1 << 8
	if p.Stable {
		known = [][]float64{n}
	}
	if !ringing {
		restless = 1 << 11
	}
	cycles := ringing // one cycle is enough to list, and none that may be n's own
	for _, f := range append(m.attractors(n, known, restless), fate) {
		total := kernel.Sum(f.N)
		switch {
		case f.End == Explodes, f.End == Settles && within(f.N, n, 1e-6), f.End == Wanders && cycles:
		case !slices.ContainsFunc(p.Others, func(x float64) bool { return math.Abs(x-total) <= 1e-6*total }):
			p.Others, cycles = append(p.Others, total), cycles || f.End == Wanders
		}
	}
	slices.Sort(p.Others)
	return p, nil
}

// centre returns the fixed point nearest to the mean of a cycle, or nil.
func (m Map) centre(mean []float64) []float64 {
	if n, threshold := m.newton(mean); n != nil && !threshold && floats.Distance(n, mean, 1) < kernel.Sum(mean)/2 {
		return n
	}
	all := m.fixedPoints(mean)
	if len(all) == 0 {
		return nil
	}
	return slices.MinFunc(all, func(a, b []float64) int {
		return cmp.Compare(floats.Distance(a, mean, 1), floats.Distance(b, mean, 1))
	})
}

// Established returns the largest fixed point near which a population lasts. If
// there is none it returns the largest of all, or nil.
func (m Map) Established(shape []float64) (n []float64, lasting bool) {
	all := m.fixedPoints(shape)
	for _, n := range slices.Backward(all) {
		fate, err := m.follow(scaled(n, 1-nudge/2), pursuit{longest: 1 << 13, restless: 1 << 10})
		if err == nil && (fate.End == Wanders || fate.reaches(n)) {
			return n, true
		}
	}
	if len(all) == 0 {
		return nil, false
	}
	return all[len(all)-1], false
}

// All returns the fixed points other than zero, smallest first. The one that start
// leads to is Reached.
func (m Map) All(start []float64) ([]*Point, error) {
	fate, err := m.Follow(start)
	if err != nil {
		return nil, err
	}
	var points []*Point
	for _, n := range m.fixedPoints(start, fate.N) {
		p, err := m.Describe(n)
		if err = check.First(m.isolated(n), err); err != nil {
			return nil, err
		}
		p.Reached = fate.reaches(n)
		points = append(points, p)
	}
	return points, nil
}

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
		start := scaled(full, high)
		for i := range start {
			if low(i) {
				start[i] = 1e-5 * full[i]
			}
		}
		starts = append(starts, start)
	}
	for cut := max(1, len(n)/6); cut < len(n); cut += max(1, len(n)/6) {
		for _, high := range [...]float64{1, 30} {
			mix(func(i int) bool { return i < cut }, high)
			mix(func(i int) bool { return i >= cut }, high)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range min(8, 2*len(n)-4) {
		mix(func(int) bool { return rng.IntN(2) == 0 }, 3)
	}
	return starts
}

// attractors returns the fates of the probes around n, each stable point once.
func (m Map) attractors(n []float64, known [][]float64, restless int) (fates []Fate) {
	starts := probes(n)
	p := pursuit{longest: 1 << 12, restless: restless, floor: 1e-3 * kernel.Sum(starts[0]), known: known}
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
		if len(found) < mostPoints {
			if n, _ := m.newton(start); n != nil && !holds(found, n) {
				found = append(found, n)
			}
		}
	}
	for _, hint := range hints {
		try(hint)
	}
	// Newton's method costs the cube of the size, so large models get fewer starts.
	ratio, explored := 2.0, 8
	if len(shape) > 30 {
		ratio, explored = 8, 1
	}
	for total := 1e-3; total < 1e13; total *= 10 {
		fate, err := m.follow(scaled(shape, total/kernel.Sum(shape)), pursuit{longest: 1 << 10, restless: 1 << 7, known: found})
		if err == nil && fate.Persists() && !holds(found, fate.N) {
			try(fate.N)
		}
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
		for _, fate := range m.attractors(n, nil, 1<<7) {
			try(fate.N)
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
