package harvest

import (
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/stat/distuv"
)

// Share takes the same share of the stock in every step.
func Share(share float64) offtake.Policy {
	return checked(constantShare{share}, check.Share("Share's share", share))
}

type constantShare struct{ share float64 }

func (p constantShare) Fraction(offtake.Stock, *rand.Rand) (float64, error) { return p.share, nil }
func (constantShare) slope(offtake.Stock) (float64, error)                  { return 0, nil }

// Quota takes the same count in every step, or the whole stock if it is
// smaller: the share is min(1, count/stock), and the rest is the yield's Shortfall.
// Under [AfterReproduction] the yield is less, as it leaves out those that would
// have died anyway, and with a Tau above 0 the stock includes some that the harvest
// spares. They too are Shortfall. For a quota in biomass or value, see [Weighed] and
// [InValue].
func Quota(count float64) offtake.Policy {
	return checked(quota{count}, check.Amount("Quota's count", count))
}

type quota struct{ count float64 }

func (p quota) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	return s.Take(p.count), nil
}

func (p quota) slope(s offtake.Stock) (float64, error) {
	if s.Size <= p.count {
		return 0, nil
	}
	return -p.count / s.Size / s.Size, nil
}

// Escapement leaves count standing and takes all of the excess: the share is
// max(0, 1 - count/stock). To take a share of the whole stock once it passes
// a threshold, use [AboveThreshold].
func Escapement(count float64) offtake.Policy {
	return checked(escapement{count}, check.Amount("Escapement's count", count))
}

type escapement struct{ count float64 }

func (p escapement) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	switch {
	case p.count == 0:
		return 1, nil
	case s.Size <= p.count:
		return 0, nil
	}
	keep := p.count / s.Size
	return s.Place(offtake.Order{Share: 1 - keep, Amount: s.Size - p.count, Keep: keep}), nil
}

func (p escapement) slope(s offtake.Stock) (float64, error) {
	if s.Size <= p.count {
		return 0, nil
	}
	return p.count / s.Size / s.Size, nil
}

// RandomShare takes a share drawn afresh in each step from the beta
// distribution with shapes alpha and beta, whose mean is alpha/(alpha+beta).
// To give a mean share and its coefficient of variation instead, use
// [ImplementationError] on a [Share].
func RandomShare(alpha, beta float64) offtake.Policy {
	return checked(randomShare{alpha, beta},
		check.Positive("RandomShare's alpha", alpha), check.Positive("RandomShare's beta", beta))
}

type randomShare struct{ alpha, beta float64 }

func (p randomShare) Fraction(_ offtake.Stock, rng *rand.Rand) (float64, error) {
	if rng == nil {
		return 0, check.Nil("RandomShare's source of randomness")
	}
	return drawBeta(rng, p.alpha, p.beta), nil
}

func drawBeta(rng *rand.Rand, alpha, beta float64) float64 {
	if x := (distuv.Beta{Alpha: alpha, Beta: beta, Src: rng}).Rand(); x >= 0 {
		return x
	}
	// Both gamma draws underflowed, so the mass is all at 0 and 1.
	if rng.Float64()*(alpha+beta) < alpha {
		return 1
	}
	return 0
}

// refused is a policy made from bad settings. Constructors return no error so
// that they nest; the error comes from the policy's first use instead.
type refused struct{ err error }

func (p refused) Fraction(offtake.Stock, *rand.Rand) (float64, error) { return 0, p.err }

func checked(p offtake.Policy, errs ...error) offtake.Policy {
	if err := check.First(errs...); err != nil {
		return refused{err}
	}
	return p
}
