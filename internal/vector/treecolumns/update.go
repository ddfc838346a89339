package treecolumns

import (
	"math"
	"runtime"
)

// A Hinge adds Slope × max(0, x − From) to a regression.
type Hinge struct{ From, Slope float64 }

// A Curve is a piecewise linear function.
type Curve struct {
	Intercept float64
	Hinges    []Hinge
}

// At returns the curve's value at x.
func (c *Curve) At(x float64) float64 { return addHinges(c.Intercept, c.Hinges, x) }

// Fill sets dst[i], which must not overlap x, to the curve's value at x[i].
func (c *Curve) Fill(dst, x []float64) {
	(&Event{Intercept: c.Intercept, Diameter: c.Hinges}).fill(dst, x, x)
}

// Reached drops the last hinges if no x up to most passes them.
func Reached(hinges []Hinge, most float64) []Hinge {
	for len(hinges) > 0 && hinges[len(hinges)-1].From >= most {
		hinges = hinges[:len(hinges)-1]
	}
	return hinges
}

func addHinges(sum float64, hinges []Hinge, x float64) float64 {
	for _, h := range hinges {
		sum = fma(positive(x-h.From), h.Slope, sum)
	}
	return sum
}

// positive is max(0, x) without the cost of caring for NaN.
func positive(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// fma rounds once, as the assembly does, except where that has to be emulated.
func fma(a, b, c float64) float64 {
	if runtime.GOARCH == "wasm" || runtime.GOARCH == "386" {
		return a*b + c
	}
	return math.FMA(a, b, c)
}

// Autoregress sets dst[i] = sd × z[i] + Σ phi[k] × lags[k][first+i]. It may
// overwrite one of the lags in place.
func Autoregress(dst, z []float64, sd float64, phi []float64, lags [][]float64, first int) {
	z, lags = z[:len(dst)], lags[:len(phi)]
	for _, lag := range lags {
		_ = lag[first : first+len(dst)]
	}
	n := vectorLen(len(dst))
	if n > 0 {
		autoregressAVX2(dst[:n], z, sd, phi, lags, first)
	}
	for i := n; i < len(dst); i++ {
		e := sd * z[i]
		for k, lag := range lags {
			e = fma(phi[k], lag[first+i], e)
		}
		dst[i] = e
	}
}

// Growth is the mean growth at each diameter, which is multiplied by Factor
// for trees of diameter UpTo or less.
type Growth struct {
	Mean         Curve
	UpTo, Factor float64
}

// Grow sets g[i] to the mean growth at d[i] plus the error e[i], or to 0 if
// that is negative, and adds it to d[i]. It returns the greatest diameter, or 0.
func Grow(d, g, e []float64, r *Growth) (widest float64) {
	g, e = g[:len(d)], e[:len(d)]
	r.Mean.Fill(g, d)
	n := vectorLen(len(d))
	if n > 0 {
		widest = growAVX2(d[:n], g, e, r)
	}
	for i := n; i < len(d); i++ {
		factor := 1.0
		if d[i] <= r.UpTo {
			factor = r.Factor
		}
		g[i] = positive(fma(g[i], factor, e[i]))
		d[i] += g[i]
		widest = max(widest, d[i])
	}
	return widest
}

// An Event has a probability that is logistic in diameter and growth, and is
// multiplied by Factor for trees of a diameter under Below.
type Event struct {
	Intercept, Interaction float64
	Diameter, Growth       []Hinge
	Below, Factor          float64

	// Shift, 0 or 32, picks the half of a word that decides the event.
	Shift uint64
}

// LogOdds returns the regression's value for one tree.
func (e *Event) LogOdds(d, g float64) float64 {
	return addHinges(addHinges(fma(d*g, e.Interaction, e.Intercept), e.Diameter, d), e.Growth, g)
}

func (e *Event) fill(dst, d, g []float64) {
	dst, g = dst[:len(d)], g[:len(d)]
	if vectorLen(len(d)) >= 16 {
		logOddsAVX2(dst, d, g, e)
		return
	}
	for i := range d {
		dst[i] = e.LogOdds(d[i], g[i])
	}
}

// Happens decides the event for one tree.
func (e *Event) Happens(d, g float64, word uint64) bool {
	return (d >= e.Below || e.Factor != 0) && e.decide(d, e.LogOdds(d, g), word)
}

func (e *Event) decide(d, logOdds float64, word uint64) bool {
	factor := 1.0
	if d < e.Below {
		factor = e.Factor
	}
	// u < factor × odds/(1 + odds), without the division.
	u := (float64(uint32(word>>e.Shift)) + 0.5) * 0x1p-32
	return u < (factor-u)*exp(logOdds)
}

// Select writes to dst the indices, plus first, of the trees to which the event
// happens, in rising order, and returns their number. It may overwrite all of
// dst[:len(d)] and of scratch[:len(d)].
func Select(dst []int32, first int, d, g []float64, words []uint64, e *Event, scratch []float64) int {
	dst, words, logOdds := dst[:len(d)], words[:len(d)], scratch[:len(d)]
	e.fill(logOdds, d, g)
	n, count := vectorLen(len(d)), 0
	if n > 0 {
		count = selectAVX2(dst, first, d[:n], logOdds, words, e)
	}
	for i := n; i < len(d); i++ {
		if e.decide(d[i], logOdds[i], words[i]) {
			dst[count] = int32(first + i)
			count++
		}
	}
	return count
}

// AtLeast writes to dst the indices of the values that are bound or more, in
// rising order, and returns their number. It may overwrite all of dst[:len(x)].
func AtLeast(dst []int32, x []float64, bound float64) int {
	dst = dst[:len(x)]
	n, count := vectorLen(len(x)), 0
	if n > 0 {
		count = atLeastAVX2(dst, x[:n], bound)
	}
	for i := n; i < len(x); i++ {
		if x[i] >= bound {
			dst[count] = int32(i)
			count++
		}
	}
	return count
}

// CountAbove returns the number of values above bound.
func CountAbove(x []float64, bound float64) int {
	n, count := vectorLen(len(x)), 0
	if n > 0 {
		count = countAboveAVX2(x[:n], bound)
	}
	for _, v := range x[n:] {
		if v > bound {
			count++
		}
	}
	return count
}
