package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Trend is a population whose logarithm takes a random walk, with no density
// dependence (Dennis, Munholland and Scott 1991). [FitTrend] estimates one. For values
// from elsewhere, set Mean and Variance alone.
type Trend struct {
	// Mean, μ, is the change in log abundance in a year. The population's typical
	// growth rate is exp(μ).
	Mean float64

	// Variance, σ², is the variance of that change.
	Variance float64

	// Changes counts the pairs of successive counts behind the estimates, and Years is
	// the time from the first count to the last. With no Changes they are taken as exact.
	Changes int
	Years   float64
}

// counted returns the places of the years that have a count. It refuses all but positive
// counts, or NaN, in rising years.
func counted(years, counts []float64, least int) (places []int, err error) {
	if len(years) != len(counts) {
		return nil, check.Errorf(offtake.ErrShape, "counts", "there are %d for %d years", len(counts), len(years))
	}
	for i, year := range years {
		switch {
		case !check.IsFinite(year) || i > 0 && year <= years[i-1]:
			return nil, check.Value(fmt.Sprintf("year %d", i+1), i+1, 0, year, "later than the one before it")
		case counts[i] > 0 && check.IsFinite(counts[i]):
			places = append(places, i)
		case !math.IsNaN(counts[i]):
			return nil, check.Value(fmt.Sprintf("count in %v", year), i+1, 0, counts[i], "above 0; leave out a year that was not counted, or give NaN")
		}
	}
	if len(places) < least {
		return nil, check.Errorf(fit.ErrTooFewRows, "counts", "there are %d, but at least %d are needed", len(places), least)
	}
	return places, nil
}

func pick(x []float64, places []int) []float64 {
	picked := make([]float64, len(places))
	for k, i := range places {
		picked[k] = x[i]
	}
	return picked
}

// tails returns the chance outside each end of an interval. A level of 0 is 0.95.
func tails(level float64) (float64, error) {
	if level == 0 {
		level = 0.95
	}
	if !(level > 0 && level < 1) {
		return 0, check.Value("level", 0, 0, level, "between 0 and 1, such as 0.95")
	}
	return (1 - level) / 2, nil
}

// FitTrend estimates a trend from three or more counts, whose years may have gaps. A
// count of NaN is a gap. Any past harvest is part of the trend. Errors in the counts are
// taken for real changes, so they overstate the variance and the risk.
func FitTrend(years, counts []float64) (Trend, error) {
	places, err := counted(years, counts, 3)
	if err != nil {
		return Trend{}, err
	}
	years, counts = pick(years, places), pick(counts, places)
	last := len(years) - 1
	t := Trend{Changes: last, Years: years[last] - years[0]}
	t.Mean = (math.Log(counts[last]) - math.Log(counts[0])) / t.Years
	for i := range last {
		gap := years[i+1] - years[i]
		surprise := math.Log(counts[i+1]) - math.Log(counts[i]) - t.Mean*gap
		t.Variance += surprise * surprise / gap / float64(last-1)
	}
	if err := t.validate(); err != nil {
		return Trend{}, err
	}
	return t, nil
}

func (t Trend) validate() error {
	err := check.First(check.Finite("Mean", t.Mean), check.Amount("Variance", t.Variance))
	if t.Changes != 0 {
		return check.First(err, check.AtLeast("Changes", t.Changes, 2), check.Positive("Years", t.Years))
	}
	return err
}

// Intervals returns the Mean and the Variance with their intervals at the given level,
// for which 0 means 0.95. They are Student's t and chi-squared.
func (t Trend) Intervals(level float64) (mean, variance fit.Interval, err error) {
	tail, err := tails(level)
	if err := check.First(t.validate(), err, check.AtLeast("Changes", t.Changes, 2)); err != nil {
		return mean, variance, err
	}
	freedom, se := float64(t.Changes-1), math.Sqrt(t.Variance/t.Years)
	reach, chi := se*distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1-tail), distuv.ChiSquared{K: freedom}
	return fit.Interval{Value: t.Mean, Low: t.Mean - reach, High: t.Mean + reach, StdErr: se},
		fit.Interval{Value: t.Variance, Low: freedom * t.Variance / chi.Quantile(1-tail), High: freedom * t.Variance / chi.Quantile(tail),
			StdErr: t.Variance * math.Sqrt(2/freedom)}, nil
}

// An Extinction is the distribution of the time until a population first falls to a
// threshold.
type Extinction struct {
	// Chance holds the chance of having done so by each of the Years from now.
	Years  []float64
	Chance []fit.Interval

	// Level is that of the intervals.
	Level float64
}

// QuasiExtinction returns the chance that a population now at from has fallen to the
// threshold by each of the given years from now. With d = ln(from/threshold), it is
//
//	Φ((−d − μt)/σ√t) + exp(−2μd/σ²) Φ((−d + μt)/σ√t)
//
// (Lande and Orzack 1988), in a form that cannot overflow. The intervals, at the given
// level or 0.95 for 0, allow for the uncertainty of μ and σ². They are wide unless the
// series is several times as long as the forecast.
func (t Trend) QuasiExtinction(from, threshold float64, years []float64, level float64) (*Extinction, error) {
	tail, err := tails(level)
	if err := check.First(t.validate(), check.Positive("from", from), check.Positive("threshold", threshold), err, check.AtLeast("number of years", len(years), 1)); err != nil {
		return nil, err
	}
	e := &Extinction{Years: slices.Clone(years), Level: 1 - 2*tail}
	distance, likely := math.Log(from)-math.Log(threshold), t.likely()
	chances := make([]float64, len(likely))
	for i, year := range years {
		if !check.IsAmount(year) {
			return nil, check.Value("years", i+1, 0, year, "0 or more")
		}
		for k, other := range likely {
			chances[k] = other.chance(distance, year)
		}
		slices.Sort(chances)
		e.Chance = append(e.Chance, fit.Interval{Value: t.chance(distance, year), StdErr: stat.PopStdDev(chances, nil),
			Low: stat.Quantile(tail, stat.Empirical, chances, nil), High: stat.Quantile(1-tail, stat.Empirical, chances, nil)})
	}
	return e, nil
}

// likely returns equally likely trends, given the estimates. They lie on a Fibonacci
// lattice, which is more even than random draws and needs no seed.
func (t Trend) likely() []Trend {
	if t.Changes == 0 {
		return []Trend{t}
	}
	const points, stride = 4181, 2584
	all, freedom := make([]Trend, points), float64(t.Changes-1)
	for k := range all {
		variance := freedom * t.Variance / distuv.ChiSquared{K: freedom}.Quantile((float64(k)+0.5)/points)
		z := distuv.UnitNormal.Quantile((float64(k*stride%points) + 0.5) / points)
		all[k] = Trend{Mean: t.Mean + z*math.Sqrt(variance/t.Years), Variance: variance}
	}
	return all
}

func (t Trend) chance(distance, years float64) float64 {
	spread := math.Sqrt(2*t.Variance) * math.Sqrt(years)
	switch {
	case distance <= 0 || spread == 0 && distance+t.Mean*years <= 0:
		return 1
	case spread == 0:
		return 0
	}
	a, b := (distance+t.Mean*years)/spread, (distance-t.Mean*years)/spread
	var returned float64 // twice the chance of having fallen and risen again
	if b < 20 {
		returned = math.Exp(-2*t.Mean*distance/t.Variance) * math.Erfc(b)
	} else { // where the exponential may overflow, erfc(b) exp(b²) has this series
		x := 1 / (2 * b * b)
		returned = math.Exp(-a*a) / (b * math.SqrtPi) * (1 - x*(1-3*x*(1-5*x*(1-7*x*(1-9*x)))))
	}
	return min((math.Erfc(a)+returned)/2, 1)
}
