package perron

import (
	"math"

	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// A Cycle finds the spectral radius of a product of non-negative matrices that it
// only applies to vectors. Each solution starts from the last, so a series of
// similar products is cheap. It is not safe for concurrent use.
type Cycle struct {
	x, y, room, spare []float64 // x is the last solution
	basis             *arnoldi
	z                 []float64
}

// cycleBasis is the most vectors in one round of Arnoldi's method.
const cycleBasis = 24

// NewCycle returns a Cycle for matrices of n stages.
func NewCycle(n int) *Cycle {
	all := make([]float64, 4*n)
	c := &Cycle{x: all[:n], y: all[n : 2*n], room: all[2*n : 3*n], spare: all[3*n:], z: make([]float64, cycleBasis)}
	floats.AddConst(1, c.x)
	return c
}

// A Product is a cycle of matrices. Step sets dst to matrix t times x.
type Product struct {
	Steps int
	Step  func(t int, dst, x []float64)
}

// Root returns the spectral radius of p as root × 2^exponent. It lies between
// Collatz-Wielandt bounds that have met or, if enough is not nil, whose roots per
// step it accepts. Ok is false if about the given number of products do not get
// there, as when the life cycle is reducible or mixes slowly.
func (c *Cycle) Root(p Product, products int, enough func(lo, hi float64) bool) (root float64, exponent int, ok bool) {
	for i, v := range c.x { // a stage that the last product emptied may be filled by this one
		if !(v > 0) {
			c.x[i] = 1e-12
		}
	}
	// The first pass fixes a power of 2 for each step that keeps a long cycle in range.
	var scales []float64
	apply := func(dst, x []float64) {
		for t := range p.Steps {
			to := dst
			if (p.Steps-t)%2 == 0 {
				to = c.spare
			}
			if p.Step(t, to, x); t == len(scales) {
				_, e := math.Frexp(floats.Max(to))
				if max(e, -e) < 50 {
					e = 0
				}
				scales, exponent = append(scales, math.Ldexp(1, -e)), exponent+e
			}
			if x = to; scales[t] != 1 {
				floats.Scale(scales[t], to)
			}
		}
	}
	width := min(settled*float64(p.Steps), 10*Tolerance) // rounding grows with the steps, and the root per step divides it out
	previous := math.Inf(1)
	for used := 0; used < products; used++ {
		apply(c.y, c.x)
		b, largest := c.bounds(), floats.Max(c.y)
		if !(largest > 0 && largest <= math.MaxFloat64) {
			break
		}
		gap, aim := b.hi/b.lo-1, 4e-15
		if b.within(width) {
			return b.middle(), exponent, true
		}
		if enough != nil && b != unbounded {
			perStep := func(x float64) float64 { return math.Exp2((math.Log2(x) + float64(exponent)) / float64(p.Steps)) }
			if enough(perStep(b.lo), perStep(b.hi)) {
				return b.middle(), exponent, true
			}
			// Go no further than the bounds are likely to need.
			mean := kernel.Sum(c.y) / kernel.Sum(c.x)
			for aim = 1e-3; aim > 4e-15 && !enough(perStep(mean*(1-30*aim)), perStep(mean*(1+30*aim))); {
				aim /= 4
			}
		}
		floats.ScaleTo(c.x, 1/largest, c.y)
		// Power steps serve for as long as each gains a digit.
		if b != unbounded && gap > previous/10 {
			used += c.accelerate(apply, b.hi, aim)
			gap = math.Inf(1)
		}
		previous = gap
	}
	clear(c.x)
	return 0, 0, false
}

// bounds returns the least and greatest y[i]/x[i], leaving out stages that are
// empty in both. Since x began positive, no loop of the life cycle leads to those.
func (c *Cycle) bounds() bracket {
	b := bracket{math.Inf(1), 0}
	for i, v := range c.x {
		if v == 0 && c.y[i] == 0 {
			continue
		}
		r := c.y[i] / v
		if !(v > 0x1p-1000 && r > 0 && r <= math.MaxFloat64) {
			return unbounded
		}
		b = bracket{min(b.lo, r), max(b.hi, r)}
	}
	return b
}

// accelerate improves x by a round of Arnoldi's method on D⁻¹AD, for D the diagonal
// of x, until its residual is under aim. It returns the number of products.
func (c *Cycle) accelerate(apply func(dst, x []float64), above, aim float64) int {
	if c.basis == nil {
		c.basis = newArnoldi(len(c.x), cycleBasis)
	}
	k, inverse := c.basis, c.y
	for i, v := range c.x {
		if k.vector(0)[i], inverse[i] = 0, 0; v > 0 {
			k.vector(0)[i], inverse[i] = 1, 1/(v*above)
		}
	}
	k.restart()
	for theta := 1.0; ; {
		length := k.extend(func(dst, z []float64) {
			apply(dst, floats.MulTo(c.room, c.x, z))
			floats.Mul(dst, inverse)
		})
		last := k.size == k.most || !(length > 1e-14)
		if !last && k.size%2 != 0 {
			continue
		}
		if theta = k.rightmost(c.z, min(1, 1.05*theta)); last || length*math.Abs(c.z[k.size-1]) < aim*theta {
			break
		}
	}
	clear(c.y)
	kernel.AddMulVecT(c.y, k.basis, c.z[:k.size])
	if largest := floats.Norm(c.y, math.Inf(1)); largest > 0 && largest <= math.MaxFloat64 {
		for i, v := range c.y {
			c.x[i] *= max(math.Abs(v)/largest, 1e-12)
		}
	}
	return k.size
}
