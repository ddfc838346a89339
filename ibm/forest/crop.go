package forest

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// Counts are drawn by inverting their distribution where that is quick. A
// larger mean then never gives a smaller count from the same word, which keeps
// runs on common random numbers close.
const (
	mostInvertedCap     = 4096
	mostInvertedPoisson = 100
	leastLogNone        = -400 // the log of a chance of no fruit that is safe from underflow
	mostMean            = 1e26 // far above any cap, and far below overflow
)

// A crop is a capped negative binomial distribution. With q = μ/(μ + θ), it has
// P(0) = (1 − q)^θ and P(k+1) = P(k) q (θ + k)/(k + 1).
type crop struct {
	logMean    treecolumns.Curve
	theta, cap float64
	ratios     []float64 // (θ + k)/(k + 1), up to the cap or mostInvertedCap
}

func newCrop(f Fruits) crop {
	c := crop{logMean: f.LogMean.kernel(), theta: f.Dispersion, cap: math.Floor(f.Cap)}
	if c.theta == 1 {
		return c // geometric, which needs no table
	}
	c.ratios = make([]float64, int(min(c.cap, mostInvertedCap))&^3+4)
	for k := range c.ratios {
		c.ratios[k] = (c.theta + float64(k)) / float64(k+1)
	}
	return c
}

// poissonRatios reach 12 standard deviations past the largest inverted mean.
var poissonRatios = func() (r [220]float64) {
	for k := range r {
		r[k] = 1 / float64(k+1)
	}
	return r
}()

// A sampler draws counts for many trees at once.
type sampler struct {
	u, x, none []float64

	// The generator for counts too large to invert. It is seeded from the
	// tree's stream before each use.
	source rand.PCG
	rng    *rand.Rand
}

// prepare draws a quantile from each word, and pads the columns. Stopping short
// of 1 keeps the quantiles within probabilities whose sum is a little under it.
func (s *sampler) prepare(words []uint64) {
	n := len(words)
	padded := (n + treecolumns.Lanes - 1) &^ (treecolumns.Lanes - 1)
	if padded > cap(s.u) {
		room := make([]float64, 6*padded)
		s.u, s.x, s.none = room[:0:2*padded], room[2*padded:], room[4*padded:]
	}
	s.u, s.x, s.none = s.u[:padded], s.x[:padded], s.none[:padded]
	treecolumns.Quantiles(s.u, words, 1-1e-9)
	for i := n; i < padded; i++ {
		s.u[i], s.x[i], s.none[i] = 0, 0, 1
	}
}

func (s *sampler) seeded(word uint64) *rand.Rand {
	if s.rng == nil {
		s.rng = rand.New(&s.source)
	}
	s.source.Seed(word, treecolumns.Word(word, 0))
	return s.rng
}

// crops replaces each diameter by the crop of a fruiting tree of that size.
func (s *sampler) crops(c *crop, values []float64, words []uint64) {
	s.prepare(words)
	u, x, none := s.u[:len(values)], s.x[:len(values)], s.none[:len(values)]
	c.logMean.Fill(x, values)
	treecolumns.Exp(s.x)
	if c.theta == 1 {
		treecolumns.Geometric(s.u, s.x, c.cap)
		copy(values, s.u)
		return
	}
	theta, inverse, most := c.theta, 1/c.theta, c.cap
	for i, mean := range x {
		if mean > mostMean {
			mean = mostMean
		}
		odds := float64(mean * inverse)
		values[i], x[i], none[i] = mean, odds/(1+odds), 1+odds
	}
	clear(s.x[len(values):])
	treecolumns.Log(s.none)
	for i := range none {
		if none[i] *= -theta; none[i] < leastLogNone || most > mostInvertedCap {
			u[i] = 0
		} else {
			values[i] = -1 // needs no other method
		}
	}
	treecolumns.Exp(s.none)
	treecolumns.Invert(s.u, s.x, s.none, c.ratios)
	for i, mean := range values {
		count := u[i]
		if mean >= 0 {
			rng := s.seeded(words[i])
			// A higher rate is as sure to pass the cap, and may be beyond the sampler.
			count = draw.Poisson(rng, min(draw.Gamma(rng, c.theta)*mean/c.theta, 2*c.cap+1000))
		}
		if values[i] = count; count > most {
			values[i] = most
		}
	}
}

// poisson replaces each mean by a Poisson count.
func (s *sampler) poisson(values []float64, words []uint64) {
	s.prepare(words)
	u, x, none := s.u[:len(values)], s.x[:len(values)], s.none[:len(values)]
	copy(x, values)
	treecolumns.Scale(none, values, -1)
	large := treecolumns.CountAbove(s.x, mostInvertedPoisson) > 0
	for i := 0; large && i < len(x); i++ {
		if x[i] > mostInvertedPoisson {
			u[i], x[i] = 0, 0
		}
	}
	treecolumns.Exp(s.none)
	treecolumns.Invert(s.u, s.x, s.none, poissonRatios[:])
	for i := 0; large && i < len(x); i++ {
		if values[i] > mostInvertedPoisson {
			u[i] = draw.Poisson(s.seeded(words[i]), values[i])
		}
	}
	copy(values, u)
}
