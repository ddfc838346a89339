package report

import (
	"fmt"
	"io"

	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

// A Chart is a grid of panels, filled row by row. Each panel has two axes and
// some layers: [Line], [Points], [Band], [Bars], [Heat], [HLine], [VLine],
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
type Chart struct {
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

// Save writes the chart to an SVG file, completely or not at all.
func (ch Chart) Save(path string) error {
	return atomicfile.Write(path, ch.WriteSVG)
}

// WriteSVG writes the chart as an SVG document.
func (ch Chart) WriteSVG(w io.Writer) error {
	if len(ch.Panels) == 0 {
		return fmt.Errorf("chart %q has no panels", ch.Title)
	}
	frames := make([]*frame, len(ch.Panels))
	for i, p := range ch.Panels {
		f, err := newFrame(p)
		if err != nil {
			return fmt.Errorf("panel %d (%q): %w", i+1, p.Title, err)
		}
		frames[i] = f
	}
	assignStyles(frames)
	_, err := io.WriteString(w, ch.layOut(frames))
	return err
}

// spaced returns n evenly spaced values from first to last.
func spaced(first, last float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return x
}
