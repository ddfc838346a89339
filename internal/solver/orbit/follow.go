package orbit

import (
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// An End is the way in which a trajectory ends.
type End uint8

// The ends of a trajectory.
const (
	Settles End = iota
	Wanders     // in a cycle or in chaos
	DiesOut
	Explodes
)

// A Fate is where a trajectory ends.
type Fate struct {
	End End

	// N is the fixed point if it settles, and the mean if it wanders.
	N []float64

	// Guessed is set if time ran out, so that End is only the trend.
	Guessed bool

	// Crashed is set if the start overshot so far that it fell to 0, although a rare
	// population grows. End and N are then the fate of that rare one.
	Crashed bool
}

// reaches reports whether the population settles at the fixed point n.
func (f Fate) reaches(n []float64) bool {
	return f.End == Settles && !f.Crashed && !f.Guessed && within(f.N, n, 1e-6)
}

// Persists reports whether the population neither dies out nor explodes.
func (f Fate) Persists() bool { return f.End <= Wanders }

// A pursuit says how far to follow a trajectory.
type pursuit struct {
	longest  int         // stretch of steps
	restless int         // the shortest stretch from which it may be said to wander
	floor    float64     // a total that counts as extinct
	known    [][]float64 // stable points, at which it may stop early
}

// The relative distance from a stable point that counts as arrival. A search for
// new attractors can afford to drop a start sooner.
const near, nearKnown = 1e-3, 0.02

// Follow projects from start until it is clear where the population ends.
func (m Map) Follow(start []float64) (Fate, error) { return m.followFor(start, patient) }

// patient is the longest stretch for which a user's own start is followed.
const patient = 1 << 19

func (m Map) followFor(start []float64, longest int) (Fate, error) {
	p := pursuit{longest: longest, restless: 1 << 12}
	fate, err := m.follow(start, p)
	if err == nil && fate.End == DiesOut && !fate.Guessed {
		if rare, err := m.follow(scaled(start, 1e-12), p); err == nil && rare.Persists() {
			rare.Crashed = true
			return rare, nil
		}
	}
	return fate, err
}

// A stretch sums up a run of steps.
type stretch struct {
	mean        []float64
	high        float64 // the greatest total
	path, shift float64 // the distance travelled, and that from end to end
}

func (m Map) follow(start []float64, p pursuit) (Fate, error) {
	n, before, from := slices.Clone(start), make([]float64, len(start)), make([]float64, len(start))
	first := kernel.Sum(start)
	peak := first
	// A life cycle of many stages takes as many steps to go round.
	p.longest, p.restless = max(p.longest, 32*len(n)), max(p.restless, 8*len(n))
	var last stretch
	var repelling []float64
	for length := 1; ; length = max(16, 2*length) {
		s := stretch{mean: make([]float64, len(n))}
		copy(from, n)
		for t := range length {
			n, before = before, n
			if err := m.Next(n, before); errors.Is(err, offtake.ErrDiverges) {
				return Fate{End: Explodes}, nil
			} else if err != nil {
				return Fate{}, err
			}
			total := 0.0
			for i, x := range n {
				if x < 0x1p-900 { // subnormal numbers would slow every step
					x, n[i] = 0, 0
				}
				total, s.mean[i], s.path = total+x, s.mean[i]+x, s.path+math.Abs(x-before[i])
			}
			if total > exploded*first {
				return Fate{End: Explodes}, nil
			} else if total == 0 {
				return Fate{End: DiesOut}, nil
			} else if total > s.high {
				s.high = total
			}
			if t%8 == 7 {
				for _, fixed := range p.known {
					if closing(n, from, fixed, nearKnown) {
						return Fate{End: Settles, N: fixed}, nil
					}
				}
			}
		}
		if peak = max(peak, s.high); length > 1 && s.high <= max(vanished*peak, p.floor) && kernel.Sum(n) < kernel.Sum(from) {
			return Fate{End: DiesOut}, nil
		}
		floats.Scale(1/float64(length), s.mean)
		s.shift, s.path = floats.Distance(n, from, 1), s.path/float64(length)
		// Newton's method is not worth its cost while the population is still on its way.
		if s.shift <= 1e-9*s.high || length >= len(n) && s.shift < min(0.05*s.high, last.shift) {
			if fixed := m.arrived(before, n, from, &repelling); fixed != nil {
				return Fate{End: Settles, N: fixed}, nil
			}
		}
		size, was := kernel.Sum(s.mean), kernel.Sum(last.mean)
		turning := s.path*float64(length) > 10*s.shift && size < 1.1*was && was < 1.1*size
		if turning && (length >= p.longest || length >= p.restless && s.path > 0.97*last.path) {
			return Fate{End: Wanders, N: s.mean}, nil
		}
		if length >= p.longest {
			return m.trend(last.mean, s.mean, p.known), nil
		}
		last = s
	}
}

// closing reports whether n is within the distance of a fixed point, and has not
// grown since earlier in any stage that is empty there.
func closing(n, earlier, fixed []float64, distance float64) bool {
	for i, x := range fixed {
		if x == 0 && n[i] > earlier[i] {
			return false
		}
	}
	return within(n, fixed, distance)
}

// arrived returns the fixed point that a trajectory has as good as reached, or nil.
// Its last step was from before to n, and earlier is where it was some time ago.
// Repelling remembers a point that it was found to be only passing.
func (m Map) arrived(before, n, earlier []float64, repelling *[]float64) []float64 {
	total, still := kernel.Sum(n), true
	if floats.Distance(n, before, 1) > 2*near*total {
		return nil
	}
	for i, x := range n {
		still = still && (math.Abs(x-before[i]) <= 10*accepted*x || x < negligible*total && x < earlier[i])
	}
	if !still && *repelling != nil && within(n, *repelling, near) {
		return nil
	}
	fixed, _ := m.newton(n)
	if fixed == nil || !closing(n, earlier, fixed, near) {
		return nil
	}
	if still { // on an unstable point too, if it started there or in a symmetry that holds it
		return fixed
	}
	if radius, _, err := m.spectrum(fixed, n); err != nil || radius >= 1 {
		*repelling = fixed
		return nil
	}
	return fixed
}

// trend guesses the fate of a trajectory that is still creeping from was to now.
func (m Map) trend(was, now []float64, known [][]float64) Fate {
	for _, fixed := range known {
		if within(now, fixed, 0.5) && floats.Distance(now, fixed, 1) < floats.Distance(was, fixed, 1)/2 {
			return Fate{End: Settles, N: fixed, Guessed: true}
		}
	}
	if fixed, threshold := m.newton(now); fixed != nil && !threshold && floats.Distance(now, fixed, 1) < floats.Distance(was, fixed, 1) {
		return Fate{End: Settles, N: fixed, Guessed: !within(now, fixed, near)}
	}
	if kernel.Sum(now) < kernel.Sum(was) {
		return Fate{End: DiesOut, Guessed: true}
	}
	return Fate{End: Explodes, Guessed: true}
}

// Continue returns the fixed point that a population at the fixed point of a
// slightly different map moves to, or cycles about. It is nil if there is none.
// Stages that have emptied get a few colonists again if start has some there.
func (m Map) Continue(previous, start []float64) ([]float64, error) {
	from, colonised := slices.Clone(previous), false
	for i, x := range previous {
		if x == 0 && start[i] > 0 {
			from[i], colonised = colonists(previous), true
		}
	}
	n, threshold := m.newton(previous)
	same := n != nil && !threshold && within(n, previous, 0.5)
	if same && colonised {
		radius, period, err := m.spectrum(n, from)
		same = err == nil && (radius < 1 || period > 0)
	}
	if !same {
		return m.Approach(from)
	}
	return m.lone(n), nil
}

// Approach returns the fixed point that start leads to or cycles about, or nil.
// It gives up sooner than Follow, and guesses from the trend.
func (m Map) Approach(start []float64) ([]float64, error) {
	fate, err := m.follow(start, pursuit{longest: 1 << 9, restless: 1 << 7, floor: 1e-9 * kernel.Sum(start)})
	if err != nil || !fate.Persists() {
		return nil, err
	}
	if fate.End == Settles {
		return m.lone(fate.N), nil
	}
	if n, threshold := m.newton(fate.N); n != nil && !threshold {
		return m.lone(n), nil
	}
	return nil, nil
}

// lone returns n, or nil if it lies on a ray of fixed points.
func (m Map) lone(n []float64) []float64 {
	if m.isolated(n) != nil {
		return nil
	}
	return n
}
