package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/study"
	"github.com/offtake-go/offtake/report"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	lagAxis       = report.Axis{Label: "Lag (years)"}
	acfAxis       = report.Axis{Label: "Autocorrelation", Min: -0.7, Max: 1}
	frequencyAxis = report.Axis{Label: "Frequency (cycles per year)", Min: 0, Max: 0.5}
	powerAxis     = report.Axis{Label: "Power (abundance²)", Log: true}
)

func noiseBand(o outcome) report.Layer {
	return report.Band{Name: "95% band of white noise", Style: report.Grey,
		X: []float64{0, lags}, Low: []float64{-o.acf.Band, -o.acf.Band}, High: []float64{o.acf.Band, o.acf.Band}}
}

// randomShareFigure is the paper's Figure 1 B-D, with the periodogram added.
func randomShareFigure(narrow, uniform outcome) report.Chart {
	const narrowName, uniformName = "Beta(21.1, 119.6)", "Uniform"
	shares := study.Range(0, 1, 401)
	density := make([]float64, len(shares))
	for i, h := range shares {
		density[i] = distuv.Beta{Alpha: alpha, Beta: beta}.Prob(h)
	}
	mean, sd := stat.MeanStdDev(narrow.first, nil)
	standardised := slices.Clone(narrow.first[:41])
	for t, n := range standardised {
		standardised[t] = (n - mean) / sd
	}
	return report.Chart{Panels: []report.Panel{{
		Title: "The share taken",
		X:     report.Axis{Label: "Share of the stock taken in a year"},
		Y:     report.Axis{Label: "Probability density"},
		Layers: []report.Layer{
			report.Line{Name: narrowName, X: shares, Y: density},
			report.Line{Name: uniformName, X: []float64{0, 1}, Y: []float64{1, 1}},
		},
	}, {
		Title:  "One replicate",
		X:      report.Axis{Label: "Year"},
		Y:      report.Axis{Label: "Abundance (standard deviations from the mean)"},
		Layers: []report.Layer{report.HLine{Y: 0}, report.Line{Name: narrowName, Y: standardised, Markers: true}},
	}, {
		Title: "Mean autocorrelation", X: lagAxis, Y: acfAxis,
		Layers: []report.Layer{
			noiseBand(narrow),
			report.Line{Name: narrowName, Y: narrow.acf.Values},
			report.Line{Name: uniformName, Y: uniform.acf.Values},
		},
	}, {
		Title: "Mean periodogram", X: frequencyAxis, Y: powerAxis,
		Layers: []report.Layer{
			report.Line{Name: narrowName, X: narrow.spectrum.Frequency, Y: narrow.spectrum.Power},
			report.Line{Name: uniformName, X: uniform.spectrum.Frequency, Y: uniform.spectrum.Power},
		},
	}}}
}

// ruleFigure is the paper's Figure 2 or 3: a row for each scenario whose id
// starts with one of the prefixes.
func ruleFigure(outcomes map[string][]outcome, prefixes ...string) report.Chart {
	f := report.Chart{Columns: 2, Height: 170}
	for _, s := range scenarios {
		if !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s.id, prefix) }) {
			continue
		}
		acf := report.Panel{Title: s.name, X: lagAxis, Y: acfAxis, Layers: []report.Layer{noiseBand(outcomes[s.id][0])}}
		spectrum := report.Panel{Title: s.name, X: frequencyAxis, Y: powerAxis}
		for _, o := range outcomes[s.id] {
			name := fmt.Sprintf("σ = %v", o.noise)
			acf.Layers = append(acf.Layers, report.Line{Name: name, Y: o.acf.Values})
			spectrum.Layers = append(spectrum.Layers, report.Line{Name: name, X: o.spectrum.Frequency, Y: o.spectrum.Power})
		}
		f.Panels = append(f.Panels, acf, spectrum)
	}
	return f
}
