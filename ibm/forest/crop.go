package forest

import (
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake/internal/draw"
	"github.com/offtake-go/offtake/internal/trees"
)

// Counts are drawn by inverting their distribution where that is quick. A
// larger mean then never gives a smaller count from the same word, which keeps
// runs on common random numbers close.
const (
	mostInvertedCrop    = 4096
	mostInvertedPoisson = 100
	mostLogMean         = 60 // far above any cap, and far below overflow
)

// A spare generator makes the large counts. It is seeded from the tree's
// stream before each use.
type spare struct {
	source rand.PCG
	rng    *rand.Rand
}

func newSpare() *spare {
	s := &spare{}
	s.rng = rand.New(&s.source)
	return s
}

func (s *spare) seeded(word uint64) *rand.Rand {
	s.source.Seed(word, trees.Word(word, 0))
	return s.rng
}

// A crop draws capped negative binomial counts. With q = μ/(μ + θ), count k
// has probability c(k) q^k (1 − q)^θ, and c(k) does not depend on the tree.
type crop struct {
	logMean    trees.Curve
	theta, cap float64

	// ratios[b][j] is c(8b + j + 1)/c(8b). It is nil if the cap is too high.
	ratios [][8]float64
}

func newCrop(f Fruits) crop {
	c := crop{logMean: f.LogMean.kernel(), theta: f.Dispersion, cap: math.Floor(f.Cap)}
	if c.cap <= mostInvertedCrop {
		c.ratios = make([][8]float64, (int(c.cap)+7)/8)
	}
	for b := range c.ratios {
		ratio := 1.0
		for j := range 8 {
			k := float64(8*b + j)
			ratio *= (c.theta + k) / (k + 1)
			c.ratios[b][j] = ratio
		}
	}
	return c
}

func (c *crop) mean(diameter float64) float64 {
	return math.Exp(min(c.logMean.At(diameter), mostLogMean))
}

func (c *crop) draw(diameter float64, word uint64, s *spare) float64 {
	mean := c.mean(diameter)
	logNone := c.theta * math.Log(c.theta/(mean+c.theta))
	if c.ratios == nil || logNone < -400 {
		rng := s.seeded(word)
		rate := draw.Gamma(rng, c.theta) * mean / c.theta
		if rate > 2*c.cap+1000 {
			return c.cap // the chance of less is under 1e-100
		}
		return min(c.cap, poisson(rate, rng.Uint64(), s))
	}
	return c.invert(mean/(mean+c.theta), math.Exp(logNone), trees.Uniform(word))
}

// invert returns the count at quantile u, where none is the probability of 0.
// It passes over eight counts at a time.
func (c *crop) invert(q, none, u float64) float64 {
	q2 := q * q
	q4 := q2 * q2
	p := none
	for b := range c.ratios {
		r := &c.ratios[b]
		s1 := 1 + r[0]*q
		s3 := s1 + (r[1]+r[2]*q)*q2
		s5 := s3 + (r[3]+r[4]*q)*q4
		s7 := s5 + (r[5]+r[6]*q)*(q2*q4)
		if u < p*s7 {
			k := 8*b + reached(u, p) + reached(u, p*s1) + reached(u, p*(s1+r[1]*q2)) + reached(u, p*s3) +
				reached(u, p*(s3+r[3]*q4)) + reached(u, p*s5) + reached(u, p*(s5+r[5]*(q2*q4)))
			return min(c.cap, float64(k))
		}
		u -= p * s7
		p *= r[7] * (q4 * q4)
	}
	return c.cap
}

// reached compiles without a branch.
func reached(u, bound float64) int {
	if u >= bound {
		return 1
	}
	return 0
}

func poisson(mean float64, word uint64, s *spare) float64 {
	if mean > mostInvertedPoisson {
		return draw.Poisson(s.seeded(word), mean)
	}
	u, p, k := trees.Uniform(word), math.Exp(-mean), 0.0
	for u >= p && p > 0 {
		u -= p
		k++
		p *= mean / k
	}
	return k
}
