package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"gonum.org/v1/gonum/stat"
)

// A history is a series of counts as the abundance before and after each harvest.
type history struct {
	years, before, after []float64
	delay                int
	harvested            bool
	usable               []int // the years whose growth has all the counts that it needs
}

// drift is the part of a year by which the dates of yearly counts may differ.
const drift = 0.25

func newHistory(years, counts []float64, s DensitySettings) (*history, error) {
	places, err := counted(years, counts, 5)
	if err != nil {
		return nil, err
	}
	if s.Taken != nil && len(s.Taken) != len(years) {
		return nil, check.Errorf(offtake.ErrShape, "Taken", "has %d values for %d years", len(s.Taken), len(years))
	}
	h := &history{years: pick(years, places), before: pick(counts, places), after: pick(counts, places), delay: s.Delay, harvested: s.Taken != nil}
	for k, i := range places {
		if h.harvested {
			if s.CountedFirst {
				h.after[k] -= s.Taken[i]
			} else {
				h.before[k] += s.Taken[i]
			}
			if !check.IsAmount(s.Taken[i]) || h.after[k] <= 0 {
				return nil, check.Value(fmt.Sprintf("Taken in %v", years[i]), i+1, 0, s.Taken[i], "0 or more, and less than the abundance")
			}
		}
		if k > 0 && h.years[k]-h.years[k-1] < 1-drift {
			return nil, check.Value(fmt.Sprintf("year %d", i+1), i+1, 0, years[i], "about a year or more after the one before it: give one count a year")
		}
		if h.unbroken(k, s.Delay+1) {
			h.usable = append(h.usable, k)
		}
	}
	if len(h.usable) < 4 {
		return nil, check.Errorf(fit.ErrTooFewRows, "counts", "only %d have counts in each of the %d years before them, but 4 are needed", len(h.usable), s.Delay+1)
	}
	return h, nil
}

// unbroken reports whether each of the given number of years before count i has one.
func (h *history) unbroken(i, years int) bool {
	for k := i; k > i-years; k-- {
		if k == 0 || h.years[k]-h.years[k-1] > 1+drift {
			return false
		}
	}
	return true
}

// growth returns the usable years' growth, and the abundance k years before it began.
func (h *history) growth(k int) (growth, abundance []float64) {
	for _, i := range h.usable {
		growth, abundance = append(growth, math.Log(h.before[i]/h.after[i-1])), append(abundance, h.after[i-1-k])
	}
	return growth, abundance
}

func (h *history) table() (*fit.Data, error) {
	var years []float64
	for _, i := range h.usable {
		years = append(years, h.years[i])
	}
	growth, _ := h.growth(0)
	columns := []fit.Column{fit.Numbers("year", years), fit.Numbers("growth", growth)}
	for k := range h.delay + 1 {
		_, abundance := h.growth(k)
		columns = append(columns, fit.Numbers(lagged(k), abundance))
	}
	return fit.NewData(columns...)
}

// latest returns the last abundances, latest first. A gap takes the count after it.
func (h *history) latest() []float64 {
	last := len(h.years) - 1
	initial := []float64{h.after[last]}
	for k := 1; k <= h.delay; k++ {
		i, _ := slices.BinarySearch(h.years, h.years[last]-float64(k)-0.5)
		initial = append(initial, h.after[i])
	}
	return initial
}

func (h *history) warnings() []string {
	all := []string{"The counts are taken as exact. Errors in them look like density dependence, and overstate the harvest that can be sustained."}
	if !h.harvested {
		all = append(all, "No past harvest was given, so a policy takes on top of any that there was.")
	}
	if lost := len(h.years) - 1 - h.delay - len(h.usable); lost > 0 {
		all = append(all, fmt.Sprintf("The growth to %d of the counts is left out, because of gaps in the years before them.", lost))
	}
	if !h.unbroken(len(h.years)-1, h.delay) {
		all = append(all, "The last years have a gap, which the start of the model fills with the next count.")
	}
	if p := h.chanceWithoutDensity(); p > 0.05 {
		all = append(all, fmt.Sprintf("Density dependence is not shown: %.0f%% of such series without it would look as convincing. "+
			"The capacity and the sustainable harvest may be chance patterns.", 100*p))
	}
	return all
}

// lowest returns the least abundance from which a growth was seen.
func (h *history) lowest() float64 {
	_, abundance := h.growth(0)
	return slices.Min(abundance)
}

// chanceWithoutDensity is the test of Dennis and Taper (1994): the share of random walks
// in which growth falls as closely with abundance. A regression's own p-value is far
// too small, since any walk tends to fall from its highest points. The seed is fixed, as
// the draws only stand in for an integral.
func (h *history) chanceWithoutDensity() float64 {
	const walks = 2000
	growth, abundance := h.growth(h.delay)
	seen := stat.Correlation(growth, abundance, nil)
	mean, sd := stat.MeanStdDev(growth, nil)
	walk, rng, closer := *h, draw.Stream(0, 0), 0
	walk.before, walk.after = slices.Clone(h.before), slices.Clone(h.after)
	for range walks {
		for _, i := range h.usable {
			walk.before[i] = walk.after[i-1] * math.Exp(mean+sd*rng.NormFloat64())
			walk.after[i] = walk.before[i] * h.after[i] / h.before[i]
		}
		if growth, abundance := walk.growth(h.delay); !(stat.Correlation(growth, abundance, nil) > seen) {
			closer++
		}
	}
	return float64(closer) / walks
}
