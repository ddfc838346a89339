package complexstep

import "math"

// A Dual is one output of a function, with the slope that the function claims.
type Dual struct{ Value, Slope float64 }

// A Func appends its outputs at x to dst, or returns nil where it is undefined.
// Outputs that one call has and another lacks count as 0 in that other.
type Func func(dst []Dual, x float64) []Dual

// rounding is the relative error allowed to a value that took a few operations.
const rounding = 16 * 0x1p-53

// underflow is the size of slope that an imaginary step loses without any fault in
// the function.
const underflow = 1e-200

func output(y []Dual, i int) Dual {
	if i < len(y) {
		return y[i]
	}
	return Dual{}
}

// A Checker holds the scratch space of [Checker.Slopes].
type Checker struct{ here, there []Dual }

// Slopes returns the outputs of f at x with their true slopes, and whether all
// are as f claims. It is nil if f is undefined at x, and valid until the next
// call. Usual is the size of a variable of this kind, for an x at or near 0.
//
// A short secant lies between the slopes at its ends, across a corner too. One
// more call therefore shows whether f has dropped a slope, in whole or in part.
func (c *Checker) Slopes(f Func, x, usual float64) (y []Dual, exact bool) {
	if y = f(c.here[:0], x); y == nil {
		return nil, false
	}
	c.here, exact = y, true
	scale := math.Abs(x)
	if x == 0 {
		scale = usual
	}
	if !c.agrees(f, x, scale, false) {
		exact = !c.repair(f, x, scale, false)
	}
	// A step in proportion to a tiny x can be lost in rounding.
	if scale < 1e-3*usual && !c.agrees(f, x, usual, true) {
		exact = !c.repair(f, x, usual, true) && exact
	}
	return c.here, exact
}

// agrees reports whether the secants on either side match the claimed slopes.
// One side is enough, since the other may hold a jump.
func (c *Checker) agrees(f Func, x, scale float64, onlyFlat bool) bool {
sides:
	for _, end := range [...]float64{x + 0x1p-17*scale, x - 0x1p-17*scale} {
		there := f(c.there[:0], end)
		if there == nil {
			continue
		}
		c.there = there
		inverse := 1 / (end - x)
		for i := range max(len(c.here), len(there)) {
			a, b := output(c.here, i), output(there, i)
			if a == b && a.Slope == 0 || onlyFlat && a.Slope != 0 {
				continue
			}
			secant := (b.Value - a.Value) * inverse
			slack := 1e-8*math.Abs(secant) + rounding*math.Abs(a.Value*inverse)
			if !(secant >= min(a.Slope, b.Slope)-slack && secant <= max(a.Slope, b.Slope)+slack) {
				continue sides
			}
		}
		return true
	}
	return false
}

// repair replaces the slopes that differences refute, and reports whether there were any.
func (c *Checker) repair(f Func, x, scale float64, onlyFlat bool) (changed bool) {
	for i, d := range Differences(f, x, scale, rounding) {
		if i == len(c.here) {
			c.here = append(c.here, Dual{})
		}
		claimed := c.here[i].Slope
		if d.Settled && math.Abs(d.Slope-claimed) > 10*d.Error+underflow && !(onlyFlat && claimed != 0) {
			c.here[i].Slope, changed = d.Slope, true
		}
	}
	return changed
}

// A Difference is a slope found from values alone, with an estimate of its
// error. It is not Settled where the function jumps or is infinitely steep.
type Difference struct {
	Slope, Error float64
	Settled      bool
}

// Differences returns the slopes of the values of f at x, whose relative error
// is noise. It extrapolates from ever shorter steps, starting at a hundredth of
// scale, and keeps the best for each output. The differences are central, or
// one-sided at the edge of f's domain.
func Differences(f Func, x, scale, noise float64) []Difference {
	var best []Difference
	for _, side := range [...][2]float64{{1, -1}, {1, 0}, {0, -1}} {
		gain := 1.0 / 3 // of Richardson's extrapolation, for steps that shrink fourfold
		if side[0] == -side[1] {
			gain = 1.0 / 15
		}
		var secants, extrapolated []float64
		known, defined, improving := 0, true, true
		for h := 0x1p-7 * scale; h > 0x1p-36*scale && improving; h /= 4 {
			up, down := x+side[0]*h, x+side[1]*h
			above, below := f(nil, up), f(nil, down)
			if above == nil || below == nil {
				known, defined = 0, false
				continue
			}
			for len(best) < max(len(above), len(below)) {
				best = append(best, Difference{Error: math.Inf(1)})
			}
			for len(secants) < len(best) {
				secants, extrapolated = append(secants, 0), append(extrapolated, 0)
			}
			improving = known < 2
			for i := range best {
				a, b := output(above, i).Value, output(below, i).Value
				secant, floor := (a-b)/(up-down), noise*max(math.Abs(a), math.Abs(b))/h
				slope := secant + gain*(secant-secants[i])
				change := math.Abs(slope - extrapolated[i])
				if settled := change <= 1e-3*math.Abs(slope)+100*floor; known >= 2 && settled && change+floor < best[i].Error {
					best[i] = Difference{slope, change + floor, true}
				}
				improving = improving || 4*floor < best[i].Error
				secants[i], extrapolated[i] = secant, slope
			}
			known++
		}
		if defined {
			break
		}
	}
	return best
}
