package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Distribution is a statistic with its uncertainty, as [Propagate] finds it.
type Distribution struct {
	// Name is the statistic's.
	Name string

	// Value is the statistic of the estimate itself. Low and High are the
	// (1 - Level)/2 and (1 + Level)/2 quantiles of Values, and StdErr is their
	// standard deviation.
	Interval
	Level float64

	// Values holds the statistic in each draw that did not fail, in rising order.
	Values []float64

	// Unsustainable counts the draws with no sustainable harvest. They are among
	// the Values, as 0.
	Unsustainable int

	// Failed counts the draws that gave no value.
	Failed int

	// Warnings says what the interval leaves out, and why draws failed.
	Warnings []string
}

func (d *Distribution) add(r reading) {
	if r.err != nil {
		d.Failed++
		return
	}
	if d.Values = append(d.Values, r.value); r.unsustainable {
		d.Unsustainable++
	}
}

func (d *Distribution) finish(cause error) error {
	total := len(d.Values) + d.Failed
	if d.Failed > len(d.Values) || len(d.Values) < 2 {
		return fmt.Errorf("statistic %q: %d of %d draws failed, so it has no interval; the first: %w", d.Name, d.Failed, total, cause)
	}
	if d.Failed > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%d of %d draws failed and are not in the interval, which may be too narrow for it. The first: %v.", d.Failed, total, cause))
	}
	slices.Sort(d.Values)
	d.Low, d.High = stat.Quantile((1-d.Level)/2, stat.Empirical, d.Values, nil), stat.Quantile((1+d.Level)/2, stat.Empirical, d.Values, nil)
	var mean, squares float64 // by Welford's method, whose order is fixed
	for k, x := range d.Values {
		change := x - mean
		mean += change / float64(k+1)
		squares += change * (x - mean)
	}
	if d.StdErr = math.Sqrt(squares / float64(len(d.Values)-1)); !check.IsFinite(d.StdErr) {
		return check.Errorf(offtake.ErrDiverges, fmt.Sprintf("statistic %q", d.Name), "has a standard error beyond the range of a float64")
	}
	return nil
}

// Assured returns the largest value that the statistic reaches with the given
// probability. For a sustainable share or yield, that is the largest harvest
// which is sustainable with that probability. It is 0 if too many draws have no
// sustainable harvest. Failed draws count as not reaching any value, and the
// error is offtake.ErrUndefined if they alone rule the probability out.
func (d Distribution) Assured(probability float64) (float64, error) {
	if err := checkLevel("probability", probability); err != nil {
		return 0, err
	}
	needed := max(1, int(math.Ceil(probability*float64(len(d.Values)+d.Failed)-1e-9)))
	if needed > len(d.Values) {
		return 0, check.Errorf(offtake.ErrUndefined, fmt.Sprintf("statistic %q", d.Name),
			"%d of %d draws failed, so no value is reached with probability %v", d.Failed, len(d.Values)+d.Failed, probability)
	}
	return d.Values[len(d.Values)-needed], nil
}

// Chance returns the share of all draws in which the statistic is x or more: for
// lambda and 1, the probability that the population holds.
func (d Distribution) Chance(x float64) float64 {
	if len(d.Values) == 0 || math.IsNaN(x) {
		return 0
	}
	below, _ := slices.BinarySearch(d.Values, x)
	return float64(len(d.Values)-below) / float64(len(d.Values)+d.Failed)
}
