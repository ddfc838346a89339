package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/figure"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	lagAxis       = figure.Axis{Label: "Lag (years)"}
	acfAxis       = figure.Axis{Label: "Autocorrelation", Min: -0.7, Max: 1}
	frequencyAxis = figure.Axis{Label: "Frequency (cycles per year)", Min: 0, Max: 0.5}
	powerAxis     = figure.Axis{Label: "Power (abundance²)", Log: true}
)

func noiseBand(o outcome) figure.Layer {
	return figure.Band{Name: "95% band of white noise", Style: figure.Grey,
		X: []float64{0, lags}, Low: []float64{-o.acf.Band, -o.acf.Band}, High: []float64{o.acf.Band, o.acf.Band}}
}

// randomShareFigure is the paper's Figure 1 B-D, with the periodogram added.
func randomShareFigure(narrow, uniform outcome) figure.Figure {
	const narrowName, uniformName = "Beta(21.1, 119.6)", "Uniform"
	shares := figure.Range(0, 1, 401)
	density := make([]float64, len(shares))
	for i, h := range shares {
		density[i] = distuv.Beta{Alpha: alpha, Beta: beta}.Prob(h)
	}
	mean, sd := stat.MeanStdDev(narrow.first, nil)
	standardised := slices.Clone(narrow.first[:41])
	for t, n := range standardised {
		standardised[t] = (n - mean) / sd
	}
	return figure.Figure{Panels: []figure.Panel{{
		Title: "The share taken",
		X:     figure.Axis{Label: "Share of the stock taken in a year"},
		Y:     figure.Axis{Label: "Probability density"},
		Layers: []figure.Layer{
			figure.Line{Name: narrowName, X: shares, Y: density},
			figure.Line{Name: uniformName, X: []float64{0, 1}, Y: []float64{1, 1}},
		},
	}, {
		Title:  "One replicate",
		X:      figure.Axis{Label: "Year"},
		Y:      figure.Axis{Label: "Abundance (standard deviations from the mean)"},
		Layers: []figure.Layer{figure.HLine{Y: 0}, figure.Line{Name: narrowName, Y: standardised, Markers: true}},
	}, {
		Title: "Mean autocorrelation", X: lagAxis, Y: acfAxis,
		Layers: []figure.Layer{
			noiseBand(narrow),
			figure.Line{Name: narrowName, Y: narrow.acf.Values},
			figure.Line{Name: uniformName, Y: uniform.acf.Values},
		},
	}, {
		Title: "Mean periodogram", X: frequencyAxis, Y: powerAxis,
		Layers: []figure.Layer{
			figure.Line{Name: narrowName, X: narrow.spectrum.Frequency, Y: narrow.spectrum.Power},
			figure.Line{Name: uniformName, X: uniform.spectrum.Frequency, Y: uniform.spectrum.Power},
		},
	}}}
}

// ruleFigure is the paper's Figure 2 or 3: a row for each scenario whose id
// starts with one of the prefixes.
func ruleFigure(outcomes map[string][]outcome, prefixes ...string) figure.Figure {
	f := figure.Figure{Columns: 2, Height: 170}
	for _, s := range scenarios {
		if !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s.id, prefix) }) {
			continue
		}
		acf := figure.Panel{Title: s.name, X: lagAxis, Y: acfAxis, Layers: []figure.Layer{noiseBand(outcomes[s.id][0])}}
		spectrum := figure.Panel{Title: s.name, X: frequencyAxis, Y: powerAxis}
		for _, o := range outcomes[s.id] {
			name := fmt.Sprintf("σ = %v", o.noise)
			acf.Layers = append(acf.Layers, figure.Line{Name: name, Y: o.acf.Values})
			spectrum.Layers = append(spectrum.Layers, figure.Line{Name: name, X: o.spectrum.Frequency, Y: o.spectrum.Power})
		}
		f.Panels = append(f.Panels, acf, spectrum)
	}
	return f
}
