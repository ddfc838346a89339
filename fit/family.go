package fit

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Family is the distribution of a response, and the link from the linear
// predictor η to its mean.
type Family uint8

// The families.
const (
	// Normal has the mean η and the standard deviation "sd".
	Normal Family = iota
	// LogNormal is Normal for the logarithm of a response above 0. Predictions
	// and the likelihood are on the response's own scale.
	LogNormal
	// Logit is binomial with the chance 1/(1 + exp(-η)): logistic regression.
	Logit
	// Probit is binomial with the chance Φ(η).
	Probit
	// CLogLog is binomial with the chance 1 - exp(-exp(η)).
	CLogLog
	// Poisson is a count with the mean μ = exp(η).
	Poisson
	// NegativeBinomial is a count with the mean μ = exp(η) and the variance
	// μ + μ²/"theta".
	NegativeBinomial
	// TruncatedPoisson is Poisson without its zeros, such as the flowers of those
	// that flower. Its mean is above exp(η).
	TruncatedPoisson
	// TruncatedNegativeBinomial is NegativeBinomial without its zeros.
	TruncatedNegativeBinomial
	// Gamma is above 0, with the mean μ = exp(η) and the variance μ²/"shape".
	Gamma
)

// String returns the family in words.
func (f Family) String() string {
	if f > Gamma {
		return "unknown family"
	}
	return [...]string{"normal", "lognormal", "binomial (logit)", "binomial (probit)", "binomial (complementary log-log)",
		"Poisson", "negative binomial", "zero-truncated Poisson", "zero-truncated negative binomial", "gamma"}[f]
}

func (f Family) normal() bool     { return f <= LogNormal }
func (f Family) binomial() bool   { return f >= Logit && f <= CLogLog }
func (f Family) continuous() bool { return f.normal() || f == Gamma }
func (f Family) truncated() bool  { return f == TruncatedPoisson || f == TruncatedNegativeBinomial }
func (f Family) clumped() bool    { return f == NegativeBinomial || f == TruncatedNegativeBinomial }

// shaped reports whether the family has a theta or a shape.
func (f Family) shaped() bool { return f.clumped() || f == Gamma }

// admits reports whether y can be a response, and says what can.
func (f Family) admits(y, trials float64) (bool, string) {
	switch {
	case f == Normal:
		return true, ""
	case f.continuous():
		return y > 0, "above 0 in this family"
	case f.binomial():
		return y >= 0 && y <= trials && y == math.Floor(y), "0 or 1, or with Trials a whole number from 0 to the trials"
	case f.truncated():
		return y >= 1 && y == math.Floor(y), "a whole number from 1 up: leave out the zeros with Where"
	}
	return y >= 0 && y == math.Floor(y), "a whole number from 0 up"
}

// An outcome is the distribution of one response.
type outcome struct {
	family   Family
	eta      float64
	spread   float64 // the SD, theta or shape
	exposure float64 // of a binomial; a count's is in eta
	trials   float64
}

// moments returns the mean and the variance. A binomial's are for one trial.
func (o outcome) moments() (mean, variance float64) {
	switch {
	case o.family == Normal:
		return o.eta, o.spread * o.spread
	case o.family == LogNormal:
		mean = math.Exp(o.eta + o.spread*o.spread/2)
		return mean, mean * mean * math.Expm1(o.spread*o.spread)
	case o.family.binomial():
		yes, no := o.family.chances(o.eta, o.exposure)
		return math.Exp(yes.log), math.Exp(yes.log + no.log)
	}
	mean = math.Exp(o.eta)
	switch variance = mean; {
	case o.family == Gamma:
		variance = mean * mean / o.spread
	case o.family.clumped():
		variance += mean * mean / o.spread
	}
	if !o.family.truncated() {
		return mean, variance
	}
	if mean < 1e-150 {
		return 1, 0
	}
	some := -math.Expm1(o.logZero(mean))
	return mean / some, max(0, variance/some-mean*mean*(1-some)/(some*some))
}

// logZero returns the log of the chance of a count of 0 before truncation.
func (o outcome) logZero(mean float64) float64 {
	if o.family.clumped() {
		return -o.spread * math.Log1p(mean/o.spread)
	}
	return -mean
}

// cdf returns the chance of a response of y or less.
func (o outcome) cdf(y float64) float64 {
	mean := math.Exp(o.eta)
	switch {
	case o.family == Normal:
		return distuv.UnitNormal.CDF((y - o.eta) / o.spread)
	case y < 0:
		return 0
	case o.family == LogNormal:
		return distuv.UnitNormal.CDF((math.Log(y) - o.eta) / o.spread)
	case o.family == Gamma:
		return mathext.GammaIncReg(o.spread, min(y*o.spread/max(mean, 1e-300), 1e300))
	case o.family.binomial() && y >= o.trials:
		return 1
	case o.family.binomial():
		_, no := o.family.chances(o.eta, o.exposure)
		return mathext.RegIncBeta(o.trials-y, y+1, min(1, math.Exp(no.log)))
	}
	var p float64
	if o.family.clumped() && o.spread < 1e7 {
		p = mathext.RegIncBeta(o.spread, y+1, o.spread/(o.spread+mean))
	} else {
		p = mathext.GammaIncRegComp(y+1, min(mean, 1e300))
	}
	if o.family.truncated() {
		if mean < 1e-10 {
			return min(y, 1)
		}
		p = 1 - (1-p)/-math.Expm1(o.logZero(mean))
	}
	return max(0, p)
}
