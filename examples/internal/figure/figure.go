// Package figure draws the examples' figures as compact SVG, on gonum/plot.
//
// A figure is a value: a grid of panels, each with two axes and some layers.
//
//	figure.Figure{Columns: 2, Panels: []figure.Panel{{
//		Title: "Seed harvest",
//		X:     figure.Axis{Label: "Share of seeds taken"},
//		Y:     figure.Axis{Label: "Growth rate λ (per year)"},
//		Layers: []figure.Layer{
//			figure.Line{Name: "El Tigre", X: shares, Y: tigre},
//			figure.Line{Name: "El Sena", X: shares, Y: sena},
//			figure.HLine{Y: 1},
//		},
//	}}}
//
// The layers are [Line], [Points], [Band], [Bars], [Heat], [HLine], [VLine],
// [Diagonal] and, in a panel with Corners, [Shares].
//
// Each name gets a colour of the Okabe-Ito palette, a dash and a shape, and
// keeps them in every panel. Layers that share a name share a legend entry,
// and a layer with no name has none. Legends stand below the panels. All text
// is drawn as it is given, and titles and axis labels wrap to fit.
//
// A nil X stands for 0, 1, 2 and so on, which are also the places of an axis's
// Names. A NaN, or a value of 0 or less on a log axis, leaves a gap. An
// infinity is an error.
package figure

import (
	"fmt"
	"io"

	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

// A Figure is a grid of panels, filled row by row.
type Figure struct {
	Title   string
	Panels  []Panel
	Columns int // 0 puts up to three panels in a row, and four in a square

	// Width and Height are those of one panel, in points. Zero gives 300 by
	// 230, or 460 by 300 for a lone panel.
	Width, Height float64
}

// A Panel is one set of axes. Its layers are drawn in order.
type Panel struct {
	Title  string
	X, Y   Axis
	Layers []Layer

	// Corners makes the panel a ternary triangle for [Shares], and names its
	// lower left, lower right and top corners.
	Corners [3]string
}

// An Axis fits its data unless Min and Max differ.
type Axis struct {
	Label    string
	Min, Max float64
	Zero     bool      // include 0 in the fitted range
	Log      bool      // logarithmic scale
	Names    []string  // categories, at 0, 1, 2 and so on
	Ticks    []float64 // labelled values, if not the round ones
}

// A Layer is something drawn in a panel.
type Layer interface {
	// measure checks the layer and adds its extent and names to the frame.
	measure(f *frame) error
	paint(f *frame)
}

// Save writes the figure to an SVG file, completely or not at all.
func (fig Figure) Save(path string) error {
	return atomicfile.Write(path, fig.WriteSVG)
}

// WriteSVG writes the figure as an SVG document.
func (fig Figure) WriteSVG(w io.Writer) error {
	if len(fig.Panels) == 0 {
		return fmt.Errorf("figure %q has no panels", fig.Title)
	}
	frames := make([]*frame, len(fig.Panels))
	for i, p := range fig.Panels {
		f, err := newFrame(p)
		if err != nil {
			return fmt.Errorf("panel %d (%q): %w", i+1, p.Title, err)
		}
		frames[i] = f
	}
	assignStyles(frames)
	_, err := io.WriteString(w, fig.layOut(frames))
	return err
}

// Range returns n evenly spaced values from first to last, for an X.
func Range(first, last float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return x
}
