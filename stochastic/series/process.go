package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/golden"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Variation is how much a vital rate really changes from year to year, without the
// error of sampling. Mean and SD are what stochastic.Beta and the like need.
type Variation struct {
	// Mean is the rate's mean over the years.
	Mean float64

	// SD is its standard deviation among years, and Low and High are the ends of the
	// interval for that. An SD of 0 means that sampling explains all that was seen.
	SD, Low, High float64

	// Observed is the standard deviation of the years' estimates as they stand.
	Observed float64
}

// crossing returns where a function that falls from low to high passes 0, or the end
// that comes nearest.
func crossing(f func(float64) float64, low, high float64) float64 {
	if !(f(low) > 0) {
		return low
	}
	for range 60 {
		if middle := (low + high) / 2; f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// White takes the sampling error out of any rate that has an estimate and a standard
// error for each of three or more years (White 2000). The variance is the σ² at which
//
//	Σ (estimate − mean)² / (σ² + standard error²) = years − 1
//
// for the mean with those weights. Its interval, at the given level or 0.95 for 0, puts
// chi-squared quantiles on the right. For a chance from few individuals, use [Kendall].
func White(estimates, stdErrs []float64, level float64) (Variation, error) {
	tail, err := tails(level)
	if err := check.First(err, check.AtLeast("number of years", len(estimates), 3), check.Vector("standard errors", stdErrs, len(estimates), nil)); err != nil {
		return Variation{}, err
	}
	for i, x := range estimates {
		if !check.IsFinite(x) {
			return Variation{}, check.Value("estimates", i+1, 0, x, "finite")
		}
	}
	v := Variation{Mean: estimates[0], Observed: stat.StdDev(estimates, nil)}
	if err := check.Finite("spread of the estimates", v.Observed); err != nil || slices.Min(estimates) == slices.Max(estimates) {
		return Variation{Mean: v.Mean}, err
	}
	weights, chi := make([]float64, len(estimates)), distuv.ChiSquared{K: float64(len(estimates) - 1)}
	solve := func(target float64) float64 {
		return crossing(func(sd float64) float64 {
			for i, se := range stdErrs {
				weights[i] = 1 / min(math.Pow(math.Hypot(sd, se)/v.Observed, 2)+1e-30, 1e200)
			}
			v.Mean = floats.Dot(weights, estimates) / kernel.Sum(weights)
			total := 0.0
			for i, x := range estimates {
				z := (x - v.Mean) / v.Observed
				total += weights[i] * z * z
			}
			return total - target
		}, 0, 1.001*v.Observed*math.Sqrt(chi.K/target))
	}
	v.Low, v.High = solve(chi.Quantile(1-tail)), solve(chi.Quantile(tail))
	v.SD = solve(chi.K) // last, to leave its mean
	return v, nil
}

// Kendall takes the sampling error out of a chance, such as survival, from the number
// of individuals followed in each of three or more years and the number of successes
// among them (Kendall 1998). It fits a beta distribution to the years' true chances by
// maximum likelihood, and multiplies its variance by years/(years − 1) to allow for bias.
// The interval, at the given level or 0.95 for 0, is from the profile likelihood. Years
// with no individuals are left out.
func Kendall(followed, successes []int, level float64) (Variation, error) {
	tail, err := tails(level)
	if err != nil {
		return Variation{}, err
	}
	if len(followed) != len(successes) {
		return Variation{}, check.Errorf(offtake.ErrShape, "successes", "has %d years, but followed has %d", len(successes), len(followed))
	}
	var shares []float64
	for i, n := range followed {
		if successes[i] < 0 || successes[i] > n {
			return Variation{}, check.Value("successes", i+1, 0, float64(successes[i]), fmt.Sprintf("from 0 to the %d followed", n))
		}
		if n > 0 {
			shares = append(shares, float64(successes[i])/float64(n))
		}
	}
	if len(shares) < 3 || slices.Max(followed) < 2 {
		return Variation{}, check.Errorf(fit.ErrTooFewRows, "followed", "needs three years with individuals, and a year with more than one")
	}
	if slices.Max(shares) == 0 || slices.Min(shares) == 1 {
		return Variation{}, check.Errorf(offtake.ErrUndefined, "variation of the chance", "every individual had the same fate, so the records say nothing of it")
	}
	profile := func(sd float64) (mean, logLikelihood float64) {
		edge := 0.5 - math.Sqrt(0.25-sd*sd) // a mean nearer to 0 or 1 cannot have this SD
		return golden.Greatest(func(mean float64) float64 { return betaBinomial(followed, successes, mean, sd) }, edge, 1-edge, 16)
	}
	height := func(sd float64) float64 { _, y := profile(sd); return y }
	const widest = 0.499999
	sd, top := golden.Greatest(height, 0, widest, 25)
	if height(0) > top-1e-10 {
		sd = 0
	}
	floor := top - distuv.ChiSquared{K: 1}.Quantile(1-2*tail)/2
	mean, _ := profile(sd)
	unbiased := math.Sqrt(float64(len(shares)) / float64(len(shares)-1))
	return Variation{Mean: mean, Observed: stat.StdDev(shares, nil), SD: min(unbiased*sd, math.Sqrt(mean*(1-mean))),
		Low:  min(unbiased*crossing(func(x float64) float64 { return floor - height(x) }, 0, sd), math.Sqrt(mean*(1-mean))),
		High: min(unbiased*crossing(func(x float64) float64 { return height(x) - floor }, sd, widest), 0.5)}, nil
}

// betaBinomial returns the log likelihood, less a constant.
func betaBinomial(followed, successes []int, mean, sd float64) (total float64) {
	size := mean*(1-mean)/(sd*sd) - 1
	if !(mean > 0 && mean < 1 && size > 0) {
		return math.Inf(-1)
	}
	for i, all := range followed {
		n, k := float64(all), float64(successes[i])
		total += k*math.Log(mean) + (n-k)*math.Log1p(-mean) + rising(mean*size, k) + rising((1-mean)*size, n-k) - rising(size, n)
	}
	return total
}

// rising returns the log of a (a+1) ... (a+k−1) / a^k, which tends to 0 as a grows.
func rising(a, k float64) float64 {
	switch {
	case a > 1e18:
		return 0
	case a > 1000: // by Stirling's series, where two values of Lgamma would cancel
		return (a+k-0.5)*math.Log1p(k/a) - k - k/(12*a*(a+k))
	}
	top, _ := math.Lgamma(a + k)
	bottom, _ := math.Lgamma(a)
	return top - bottom - k*math.Log(a)
}
