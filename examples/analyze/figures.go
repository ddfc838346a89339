package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/report"
)

// The numbers of stages up to which each has a name on an axis, a line of its
// own, and a row of the heat map.
const mostNamed, mostLines, mostCells = 20, 7, 300

// saveFigures draws what is defined, and says what is not.
func saveFigures(folder, prefix string, m *matrix.Model, a *analysis, stderr io.Writer) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for _, f := range []struct {
		name string
		report.Chart
	}{{"structure", structure(m, a)}, {"elasticity", heatMap(m, a)}, {"projection", projection(m, a)}} {
		if f.Panels == nil {
			fmt.Fprintf(stderr, "model %s has no figure of %s: it is undefined or too large\n", printable(a.ID), f.name)
		} else if err := f.Save(filepath.Join(folder, prefix+f.name+".svg")); err != nil {
			return err
		}
	}
	return nil
}

// labels returns the stage names, with long ones cut short and numbered.
func labels(m *matrix.Model) []string {
	names := m.Stages()
	for i, name := range names {
		if names[i] = printable(name); len([]rune(name)) > 20 {
			names[i] = fmt.Sprintf("%d: %.16s…", i+1, names[i])
		}
	}
	return names
}

// stageAxis returns an axis of stages, and their places on it.
func stageAxis(label string, m *matrix.Model) (report.Axis, []float64) {
	if m.Len() > mostNamed {
		return report.Axis{Label: label}, floats.Span(make([]float64, m.Len()), 1, float64(m.Len()))
	}
	return report.Axis{Label: label, Names: labels(m)}, nil
}

func structure(m *matrix.Model, a *analysis) (f report.Chart) {
	axis, x := stageAxis("Stage", m)
	add := func(title, label string, y []float64) {
		if y != nil {
			f.Panels = append(f.Panels, report.Panel{
				Title: title, X: axis, Y: report.Axis{Label: label, Zero: true},
				Layers: []report.Layer{report.Bars{X: x, Series: []report.Series{{Y: y, Style: report.Blue}}}},
			})
		}
	}
	add("Stable structure", "Share of individuals", a.StableStage)
	add("Reproductive value", "Relative to the first stage that has any", a.ReproductiveValue)
	return f
}

func heatMap(m *matrix.Model, a *analysis) report.Chart {
	if a.Elasticity == nil || m.Len() > mostCells {
		return report.Chart{}
	}
	from, x := stageAxis("From stage", m)
	to, _ := stageAxis("To stage", m)
	heat := report.Heat{X: x, Y: x, Z: slices.Clone(a.Elasticity), Scale: report.Axis{Label: "Elasticity of λ", Zero: true}}
	if to.Names != nil { // the first row at the top, as in a matrix
		slices.Reverse(to.Names)
		slices.Reverse(heat.Z)
	}
	if m.Len() <= 8 {
		heat.Format = "%.3f"
	}
	return report.Chart{Height: 340, Panels: []report.Panel{{Title: "Elasticities", X: from, Y: to, Layers: []report.Layer{heat}}}}
}

func projection(m *matrix.Model, a *analysis) report.Chart {
	steps := 50
	if a.Lambda != nil && *a.Lambda != 1 { // stop after about eight powers of ten
		steps = int(min(50, max(5, 8/math.Abs(math.Log10(*a.Lambda)))))
	}
	path, err := m.Project(slices.Repeat([]float64{100}, m.Len()), steps)
	if err != nil {
		return report.Chart{}
	}
	line := func(name string, style report.Style, of func(n []float64) float64) report.Layer {
		l := report.Line{Name: name, Style: style, X: floats.Span(make([]float64, steps+1), 0, float64(steps)*m.Interval())}
		for _, n := range path {
			l.Y = append(l.Y, of(n))
		}
		return l
	}
	layers := []report.Layer{line("All stages", report.Black, floats.Sum)}
	if m.Len() < mostLines {
		for i, name := range labels(m) {
			layers = append(layers, line(name, 0, func(n []float64) float64 { return n[i] }))
		}
	}
	return report.Chart{Panels: []report.Panel{{
		Title: "Projection from 100 individuals in each stage",
		X:     report.Axis{Label: "Years"}, Y: report.Axis{Label: "Individuals", Log: true}, Layers: layers,
	}}}
}
