package report

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const awkwardName = `<b>R&D</b> "$x_1$" 100%`

func gallery() Chart {
	x := spaced(0, 10, 41)
	of := func(f func(float64) float64) (y []float64) {
		for _, v := range x {
			y = append(y, f(v))
		}
		return y
	}
	years, size := Axis{Label: "Time (years)"}, Axis{Label: "Abundance (per ha)"}
	series := []Series{{Name: "stasis", Y: []float64{3, 2, 1}}, {Name: "growth", Y: []float64{1, -1, 2}}}
	return Chart{Title: "Every layer", Panels: []Panel{
		{Title: "Lines", X: years, Y: size, Layers: []Layer{
			Band{Name: "sine", X: x, Low: of(func(v float64) float64 { return math.Sin(v) - 0.3 }), High: of(func(v float64) float64 { return math.Sin(v) + 0.3 })},
			Line{Name: "sine", X: x, Y: of(math.Sin)}, Line{Name: awkwardName, X: x, Y: of(math.Cos), Markers: true},
			HLine{Y: 1}, VLine{X: 4, Name: "cut"},
		}},
		{Title: "Log axes, under a title that is too long to fit on a single line", X: Axis{Label: "x", Log: true}, Y: Axis{Label: "y", Log: true}, Layers: []Layer{
			Line{X: x, Y: of(math.Exp), Thin: true}, Diagonal{Name: "1:1"},
			Points{Name: "plots", X: []float64{1, 5}, Y: []float64{100, 10}, Low: []float64{0, 5}, High: []float64{300, 20}, Labels: []string{"A", "B"}},
		}},
		{Title: "Grouped", X: Axis{Label: "Species", Names: []string{"Bertholletia excelsa", "Euterpe precatoria", "Geonoma deversa"}}, Y: size, Layers: []Layer{
			Bars{Series: append(series[:2:2], Series{Name: "seeds", Y: []float64{1, 1, 1}, Low: []float64{0.5, 0.5, 0.5}, High: []float64{2, 2, 2}})},
		}},
		{Title: "Stacked", X: Axis{Label: "Class", Names: []string{"a", "b", "c"}}, Y: size, Layers: []Layer{Bars{Series: series, Stacked: true}}},
		{Title: "Heat", X: years, Y: Axis{Label: "Rule", Names: []string{"low", "high"}}, Layers: []Layer{
			Heat{X: []float64{4, 8, 12}, Z: [][]float64{{0.9, 1, 1.1}, {0.8, math.NaN(), 1.05}}, Scale: Axis{Label: "λ (per year)"}, Diverging: true, Centre: 1, Format: "%.2f"},
		}},
		{Title: "Triangle", Corners: [3]string{"Fecundity", "Stasis", "Growth"}, Layers: []Layer{
			Shares{Name: "trees", Values: [][3]float64{{0.1, 0.7, 0.2}, {1, 1, 1}}, Labels: []string{"10, 70, 20", "centre"}},
		}},
	}}
}

func render(t *testing.T, f Chart) string {
	t.Helper()
	var b strings.Builder
	if err := f.Write(&b, SVG); err != nil {
		t.Fatal(err)
	}
	if s := b.String(); strings.Contains(s, "NaN") || strings.Contains(s, "Inf") {
		t.Errorf("a coordinate is not finite:\n%s", s)
	}
	return b.String()
}

func lone(layers ...Layer) Chart { return Chart{Panels: []Panel{{Layers: layers}}} }

func TestNamesAreTextInWellFormedXML(t *testing.T) {
	d := xml.NewDecoder(strings.NewReader(render(t, gallery())))
	var texts []string
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	for _, want := range []string{awkwardName, "Time (years)", "λ (per year)", "Stasis →", "1.05", "Geonoma deversa"} {
		if !slices.Contains(texts, want) {
			t.Errorf("the chart lacks the text %q", want)
		}
	}
}

func TestLongSeriesStaysSmall(t *testing.T) {
	y := make([]float64, 200_000)
	for i := range y {
		y[i] = math.Sin(float64(i))
	}
	if size := len(render(t, lone(Line{Y: y}))); size > 40_000 {
		t.Errorf("the chart takes %d bytes", size)
	}
}

func TestDegenerateDataAreDrawn(t *testing.T) {
	for _, y := range [][]float64{nil, {0}, {1, 1}, {math.NaN()}, {1e-300, 1e300}, {1, 1 + 1e-15}, {-1, 0}, {0, 5e-324}} {
		for _, log := range []bool{false, true} {
			f := lone(Line{Y: y}, Points{Y: y}, Band{Low: y, High: y}, Bars{Series: []Series{{Y: y}}})
			f.Panels[0].Y.Log = log
			render(t, f)
		}
	}
}

func TestBadFigureLeavesNoFile(t *testing.T) {
	two := []float64{1, 2}
	for name, f := range map[string]Chart{
		"no panels":      {},
		"nil layer":      lone(nil),
		"lengths":        lone(Line{X: two, Y: two[:1]}),
		"infinity":       lone(Points{Y: []float64{math.Inf(1)}}),
		"half a bar":     lone(Points{Y: two, Low: two}),
		"no series":      lone(Bars{}),
		"ragged heat":    lone(Heat{Z: [][]float64{two, two[:1]}}),
		"no corners":     lone(Shares{}),
		"log axis from0": {Panels: []Panel{{X: Axis{Log: true, Max: 1}}}},
	} {
		path := filepath.Join(t.TempDir(), "f.svg")
		if f.Save(path) == nil {
			t.Errorf("%s: no error", name)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: a file was left", name)
		}
	}
}
