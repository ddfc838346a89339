// Package warmroot finds the spectral radius of many small non-negative matrices
// that share one pattern of non-zero cells, each from a close guess.
//
// Gaussian elimination of λI - A, with the order and the fill-in worked out once,
// becomes a short list of operations. It leaves the renewal equation of the last
// stage, λ = a + R(λ), where R sums the routes that leave that stage and return to
// it. Newton's method solves that. If every earlier pivot is positive at the root,
// λI - A is a singular M-matrix, which proves that the root is the spectral radius.
package warmroot

import "math"

// MaxStages is the largest matrix for which [Compile] tries.
const MaxStages = 256

// A Cell is a row and a column.
type Cell struct{ To, From int }

// An Equation is a compiled elimination. It is not safe for concurrent use.
type Equation struct {
	// Values holds the matrix. Slots gives each cell's place in it, and cells that
	// repeat share one. Places beyond the cells' must stay 0.
	Values []float64
	Slots  []int32

	last    int32 // the slot of the last stage's diagonal
	pivots  []pivot
	updates []update
	work    []dual
}

type dual struct{ x, slope float64 }

// A pivot eliminates the stage whose diagonal is in slot, by the next count updates.
type pivot struct{ slot, count int32 }

// An update adds the route through the pivot's stage to the cell that bypasses it.
type update struct{ bypass, in, out int32 }

// Compile plans the elimination of every stage but last, which should be one that
// matters much to the spectral radius. It returns nil for a matrix so large or so
// full that iteration is faster.
func Compile(n int, cells []Cell, last int) *Equation {
	if n > MaxStages {
		return nil
	}
	g := graph{n: n, slots: make([]int32, n*n), in: make([]int, n), out: make([]int, n), gone: make([]bool, n), size: int32(n)}
	q := &Equation{last: int32(last), Slots: make([]int32, len(cells)), pivots: make([]pivot, 0, n), updates: make([]update, 0, len(cells))}
	for k, c := range cells {
		q.Slots[k] = g.slot(c.To, c.From)
	}
	sources, targets := make([]int, 0, n), make([]int, 0, n)
	for range n - 1 {
		k := g.cheapest(last)
		sources, targets = g.remove(k, sources[:0], targets[:0])
		if len(q.updates)+len(sources)*len(targets) > 2000+16*len(cells) {
			return nil
		}
		for _, from := range sources {
			for _, to := range targets {
				q.updates = append(q.updates, update{g.slot(to, from), g.slot(k, from), g.slot(to, k)})
			}
		}
		q.pivots = append(q.pivots, pivot{int32(k), int32(len(sources) * len(targets))})
	}
	q.Values, q.work = make([]float64, g.size), make([]dual, g.size)
	return q
}

// A graph is the pattern of the stages that are left. Stage i's diagonal is slot i.
type graph struct {
	n       int
	slots   []int32 // off the diagonal, and 0 for none
	in, out []int   // degrees
	gone    []bool
	size    int32
}

func (g *graph) slot(to, from int) int32 {
	if to == from {
		return int32(to)
	}
	s := &g.slots[to*g.n+from]
	if *s == 0 {
		*s = g.size
		g.size++
		g.in[to]++
		g.out[from]++
	}
	return *s
}

// cheapest returns the stage whose removal takes the fewest updates (Markowitz's rule).
func (g *graph) cheapest(keep int) int {
	best, least := -1, math.MaxInt
	for k, gone := range g.gone {
		if cost := g.in[k] * g.out[k]; !gone && k != keep && cost < least {
			best, least = k, cost
		}
	}
	return best
}

func (g *graph) remove(k int, sources, targets []int) (_, _ []int) {
	g.gone[k] = true
	for i, gone := range g.gone {
		if !gone && g.slots[k*g.n+i] != 0 {
			sources = append(sources, i)
			g.out[i]--
		}
		if !gone && g.slots[i*g.n+k] != 0 {
			targets = append(targets, i)
			g.in[i]--
		}
	}
	return sources, targets
}

// returns evaluates R and its derivative. Bend is the derivative of the log of the
// pivots' product, which measures how fast R curves. If a pivot is not positive,
// lambda is below the spectral radius and ok is false.
func (q *Equation) returns(lambda float64) (r dual, bend float64, ok bool) {
	work, updates := q.work[:len(q.Values)], q.updates
	for i, x := range q.Values {
		work[i] = dual{x: x}
	}
	work[q.last].x = 0
	for _, p := range q.pivots {
		d := work[p.slot]
		if !(lambda > d.x) {
			return dual{}, 0, false
		}
		inverse := 1 / (lambda - d.x)
		rate := (1 - d.slope) * inverse
		bend += rate
		for _, u := range updates[:p.count] {
			in, out, bypass := work[u.in], work[u.out], &work[u.bypass]
			share := out.x * inverse
			bypass.x += share * in.x
			bypass.slope += share*in.slope + (out.slope*inverse-share*rate)*in.x
		}
		updates = updates[p.count:]
	}
	return work[q.last], bend, true
}

// Solve returns the spectral radius of Values to within rounding. It gives up, and
// ok is false, where the last stage has no part in it or the numbers leave the safe
// range.
func (q *Equation) Solve(guess float64) (lambda float64, ok bool) {
	stasis := q.Values[q.last]
	low, high := stasis, math.Inf(1) // the root lies between them
	lambda = guess
	for range 60 {
		if !(lambda > low && lambda < high) {
			if lambda = (low + high) / 2; math.IsInf(high, 1) {
				lambda = max(low*1.03, 2*low-guess, 1e-3)
			}
		}
		r, bend, above := q.returns(lambda)
		if !above {
			low = lambda
			continue
		}
		if !(r.x > 1e-150 && r.x < 1e150 && r.slope > -1e150) {
			return 0, false
		}
		gap := lambda - stasis
		step := (r.x - gap) / (1 - r.slope)
		// Newton's error is about step² × bend, but only well clear of a pole.
		if size := math.Abs(step) * bend; size < 1e-4 && size*math.Abs(step) <= 5e-17*lambda {
			return lambda + step, true
		}
		if step > 0 {
			low = lambda
		} else {
			high = lambda
		}
		if ratio := r.x / gap; ratio > 1.25 || ratio < 0.8 { // R is nearer to a line on the log scale
			step = math.Log(ratio) / (1/gap - r.slope/r.x)
		}
		lambda += step
	}
	return 0, false
}
