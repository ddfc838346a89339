package stochastic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A RandomRate says how one named parameter varies from step to step, for
// [NewRandomRates]. Its mean is the parameter's value in the model, and a
// standard deviation of 0 keeps it there. Make one with [Beta], [Fate],
// [StretchedBeta], [Lognormal] or [TruncatedNormal].
type RandomRate struct {
	name string
	sd   float64
	fit  func(place string, mean float64) (marginal, error)

	fateOf          string // the set of a Fate, whose fit is nil
	isFate          bool
	autocorrelation float64
}

// Autocorrelated returns r with a correlation between successive steps, above -1
// and below 1. Like that between rates, it is the correlation of normal scores, which
// follow a first-order autoregression from its stationary distribution. So the rate
// has the same distribution in every step.
func (r RandomRate) Autocorrelated(correlation float64) RandomRate {
	r.autocorrelation = correlation
	return r
}

// A marginal is the distribution of one rate.
type marginal interface {
	draw(rng *rand.Rand) float64

	// at returns the quantile that z is of the standard normal distribution.
	at(z float64) float64
}

func (r RandomRate) around(mean float64) (marginal, error) {
	place := fmt.Sprintf("%q", r.name)
	if !(math.Abs(r.autocorrelation) < 1) {
		return nil, check.Value("autocorrelation of "+place, 0, 0, r.autocorrelation, "above -1 and below 1")
	}
	if err := check.Amount("standard deviation of "+place, r.sd); err != nil {
		return nil, err
	}
	if r.isFate { // fitted with the rest of its set
		return nil, check.Share("mean of "+place, mean)
	}
	return r.fit(place, mean)
}

// Beta varies a probability, such as survival, by the beta distribution with
// standard deviation sd. For a mean m, sd must be below sqrt(m(1-m)).
//
// For chances that compete, such as two moves out of one stage, use [Fate].
func Beta(name string, sd float64) RandomRate { return StretchedBeta(name, sd, 0, 1) }

// StretchedBeta varies a rate that has limits, such as a litter's size, by a beta
// distribution stretched from low to high (Morris and Doak 2002). It keeps the mean m
// and sd exactly, and sd must be below sqrt((m-low)(high-m)).
func StretchedBeta(name string, sd, low, high float64) RandomRate {
	return RandomRate{name: name, sd: sd, fit: func(place string, mean float64) (marginal, error) {
		width := high - low
		if !(width > 0) || !check.IsFinite(width) {
			return nil, check.Errorf(offtake.ErrRange, "limits of "+place, "are %v and %v, but must be finite and rise", low, high)
		}
		if mean < low || mean > high {
			return nil, check.Value("mean of "+place, 0, 0, mean, fmt.Sprintf("from %v to %v", low, high))
		}
		unit, ok := fitBeta((mean-low)/width, sd/width)
		if !ok {
			return nil, check.Value("standard deviation of "+place, 0, 0, sd,
				fmt.Sprintf("below %v for a beta distribution of mean %v", math.Sqrt((mean-low)*(high-mean)), mean))
		}
		switch _, constant := unit.(fixed); {
		case constant:
			return fixed(mean), nil
		case low == 0 && high == 1:
			return unit, nil
		}
		return stretched{unit, low, high}, nil
	}}
}

// fitBeta returns the beta distribution with the given moments, if there is one.
func fitBeta(mean, sd float64) (marginal, bool) {
	size := mean/sd*((1-mean)/sd) - 1
	if sd == 0 || math.IsInf(size, 1) {
		return fixed(mean), true
	}
	return beta{mean * size, (1 - mean) * size}, size*min(mean, 1-mean) > 0
}

// Lognormal varies a positive rate, such as fecundity, by the lognormal
// distribution. Its mean and sd are those of the rate, not of its logarithm.
func Lognormal(name string, sd float64) RandomRate {
	return RandomRate{name: name, sd: sd, fit: func(place string, mean float64) (marginal, error) {
		if sd == 0 {
			return fixed(mean), check.Amount("mean of "+place, mean)
		}
		variance := math.Log1p(sd / mean * (sd / mean))
		return lognormal{math.Log(mean) - variance/2, math.Sqrt(variance)},
			check.First(check.Positive("mean of "+place, mean), check.Finite("variance of the logarithm of "+place, variance))
	}}
}

// TruncatedNormal varies a rate by the normal distribution, kept between low and
// high, which may be infinite. The mean, which must lie between them, and sd are
// those of the normal distribution before the cut. So a near limit makes the
// rate less variable, and pushes its own mean away from that limit.
func TruncatedNormal(name string, sd, low, high float64) RandomRate {
	return RandomRate{name: name, sd: sd, fit: func(place string, mean float64) (marginal, error) {
		if !(low < high) {
			return nil, check.Errorf(offtake.ErrRange, "limits of "+place, "are %v and %v, but must rise", low, high)
		}
		if mean < low || mean > high {
			return nil, check.Value("mean of "+place, 0, 0, mean, fmt.Sprintf("from %v to %v", low, high))
		}
		if sd == 0 {
			return fixed(mean), nil
		}
		return truncated{mean, sd, low, high, math.Erf((low - mean) / sd / math.Sqrt2), math.Erf((high - mean) / sd / math.Sqrt2)}, nil
	}}
}

type fixed float64

func (f fixed) draw(*rand.Rand) float64 { return float64(f) }
func (f fixed) at(float64) float64      { return float64(f) }

type stretched struct {
	unit      marginal
	low, high float64
}

func (s stretched) draw(rng *rand.Rand) float64 { return s.stretch(s.unit.draw(rng)) }
func (s stretched) at(z float64) float64        { return s.stretch(s.unit.at(z)) }
func (s stretched) stretch(x float64) float64   { return min(s.low+x*(s.high-s.low), s.high) }

type lognormal struct{ mu, sigma float64 }

func (l lognormal) draw(rng *rand.Rand) float64 { return l.at(rng.NormFloat64()) }
func (l lognormal) at(z float64) float64        { return math.Exp(l.mu + l.sigma*z) }

// truncated keeps the error function of each limit.
type truncated struct{ mean, sd, low, high, erfLow, erfHigh float64 }

func (t truncated) draw(rng *rand.Rand) float64 { return t.quantile(rng.Float64()) }
func (t truncated) at(z float64) float64        { return t.quantile(distuv.UnitNormal.CDF(z)) }

func (t truncated) quantile(p float64) float64 {
	const edge = 1 - 0x1p-53 // where Erfinv is still finite
	e := min(max(t.erfLow+p*(t.erfHigh-t.erfLow), -edge), edge)
	return min(max(t.mean+t.sd*(math.Sqrt2*math.Erfinv(e)), t.low), t.high)
}

type beta struct{ a, b float64 }

func (d beta) draw(rng *rand.Rand) float64 { return draw.Beta(rng, d.a, d.b) }

func (d beta) at(z float64) float64 {
	// The continued fraction behind InvRegIncBeta is cut off too early at large
	// shapes, where the Cornish-Fisher expansion is good to 1e-5 of a deviation.
	if size := d.a + d.b; min(d.a, d.b) > 1e4 {
		mean := d.a / size
		spread := mean * (1 - mean)
		skew := 2 * (1 - 2*mean) * math.Sqrt((size+1)/spread) / (size + 2)
		kurtosis := 6 * ((1-2*mean)*(1-2*mean)*(size+1)/(size+2) - spread) / spread / (size + 3)
		z += skew*(z*z-1)/6 + kurtosis*z*(z*z-3)/24 - skew*skew*z*(2*z*z-5)/36
		return mean + z*math.Sqrt(spread/(size+1))
	}
	if d.a > d.b { // solve for the smaller of x and 1-x, which has more digits
		return 1 - beta{d.b, d.a}.at(-z)
	}
	// Beyond this, the distribution only shrinks in proportion: it is a gamma.
	b := min(d.b, 1e9)
	return mathext.InvRegIncBeta(d.a, b, distuv.UnitNormal.CDF(min(z, 8))) * (b / d.b)
}
