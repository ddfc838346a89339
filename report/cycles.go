package report

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic/series"
)

// SpectrumTable has a row for each frequency.
func SpectrumTable(s *series.Spectrum) Table {
	if s == nil {
		return Table{err: check.Nil("the spectrum")}
	}
	return Table{Title: "Spectrum", Columns: []Column{
		{Name: "Frequency (cycles a step)", Values: slices.Clone(s.Frequency)},
		values("Period (steps)", s.Frequency, func(f float64) float64 { return 1 / f }),
		{Name: "Power", Values: slices.Clone(s.Power)},
	}}
}

// SpectrumChart shows power against frequency, and marks the dominant period.
func SpectrumChart(s *series.Spectrum) Chart {
	if err := SpectrumTable(s).Err(); err != nil {
		return Chart{err: err}
	}
	layers := []Layer{Line{X: s.Frequency, Y: s.Power, Thin: len(s.Power) > 200}}
	if period, err := s.DominantPeriod(); err == nil {
		layers = append(layers, VLine{Name: fmt.Sprintf("Dominant period, %.3g steps", period), X: 1 / period, Style: Vermilion})
	}
	return Chart{Title: "Spectrum", Panels: []Panel{{X: Axis{Label: "Frequency (cycles a step)", Zero: true}, Y: Axis{Label: "Power", Zero: true}, Layers: layers}}}
}

// CorrelogramTable has a row for each lag.
func CorrelogramTable(c *series.Correlogram) Table {
	if c == nil {
		return Table{err: check.Nil("the correlogram")}
	}
	return Table{
		Title:   "Autocorrelation",
		Note:    fmt.Sprintf("The mean of %d series. For one series of noise, 95%% of values are within %s of 0.", c.Series, number(c.Band)),
		Columns: []Column{{Name: "Lag (steps)", Values: counting(0, len(c.Values))}, {Name: "Autocorrelation", Values: slices.Clone(c.Values)}},
	}
}

// CorrelogramChart shows the autocorrelation as bars, with the range of noise.
func CorrelogramChart(c *series.Correlogram) Chart {
	if c == nil {
		return Chart{err: check.Nil("the correlogram")}
	}
	const noise = "95% range of noise"
	return Chart{Title: "Autocorrelation", Panels: []Panel{{X: Axis{Label: "Lag (steps)"}, Y: Axis{Label: "Autocorrelation"}, Layers: []Layer{
		Bars{Series: []Series{{Y: c.Values}}}, HLine{Name: noise, Y: c.Band, Style: Vermilion}, HLine{Name: noise, Y: -c.Band, Style: Vermilion},
	}}}}
}
