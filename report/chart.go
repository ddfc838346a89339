package report

import (
	"cmp"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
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

	// Description is the text alternative, for a reader who cannot see the
	// chart. By default it is made from the axes and the layers.
	Description string

	// Font names a TrueType or OpenType file for the characters of a PNG or a
	// PDF that the built-in font lacks.
	Font string

	err error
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

// Err returns the reason why the chart cannot be drawn, or nil.
func (ch Chart) Err() error {
	_, err := ch.frames()
	return err
}

// Save writes the chart to a file, whole or not at all. The name must end in
// .svg, .png or .pdf.
func (ch Chart) Save(path string) error { return save(path, ch.Write) }

// Write writes the chart as [SVG], as [PNG] at 200 dots to the inch, or as [PDF].
//
// SVG holds text as text, in any script. PNG and PDF hold the shapes of the
// letters. Latin, Greek and Cyrillic are built in. Other characters come from
// the chart's Font, or from the system's font for Chinese, Japanese and Korean.
// A character that none has, or a script such as Arabic whose letters join, is
// [offtake.ErrMissing].
func (ch Chart) Write(w io.Writer, f Format) error {
	if err := f.among("chart", SVG, PNG, PDF); err != nil {
		return err
	}
	if f == SVG {
		document, err := ch.svg(ch.Title)
		if err == nil {
			_, err = io.WriteString(w, document)
		}
		return err
	}
	frames, err := ch.frames()
	out := new(outlines)
	if err == nil && ch.Font != "" {
		out.given, err = readFont(ch.Font)
	}
	if err != nil {
		return err
	}
	var file io.WriterTo
	err = ch.layOut(frames, func(width, height vg.Length) vg.Canvas {
		if f == PDF {
			pdf := vgpdf.New(width, height)
			out.Canvas, file = pdf, pdf
		} else {
			// A very large chart gets fewer dots, and stays under 50 million.
			image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(int(max(1, min(200, 72*math.Sqrt(5e7/float64(width*height)))))))
			out.Canvas, file = image, vgimg.PngCanvas{Canvas: image}
		}
		return out
	})
	if err := check.First(err, out.err); err != nil {
		return err
	}
	_, err = file.WriteTo(w)
	return err
}

// svg returns the chart as an SVG document that is known by the given name.
func (ch Chart) svg(name string) (string, error) {
	frames, err := ch.frames()
	if err != nil {
		return "", err
	}
	var out *svg
	if err := ch.layOut(frames, func(width, height vg.Length) vg.Canvas {
		out = newSVG(width, height)
		return out
	}); err != nil {
		return "", err
	}
	alternative := cmp.Or(ch.Description, description(frames))
	if name != "" {
		alternative = name + ". " + alternative
	}
	return out.document(alternative), nil
}

// frames checks the panels, and fits their axes and styles.
func (ch Chart) frames() ([]*frame, error) {
	place := "chart " + quoted(ch.Title)
	switch {
	case ch.err != nil:
		return nil, ch.err
	case len(ch.Panels) == 0:
		return nil, check.Errorf(offtake.ErrEmpty, place, "has no panels")
	case !(ch.Width >= 0 && ch.Width <= 1e4 && ch.Height >= 0 && ch.Height <= 1e4):
		return nil, check.Errorf(offtake.ErrRange, place, "has panels of %v by %v points, but each side must be from 0 to 10,000", ch.Width, ch.Height)
	}
	frames := make([]*frame, len(ch.Panels))
	for i, p := range ch.Panels {
		f, err := newFrame(p)
		if err != nil {
			return nil, fmt.Errorf("%s, panel %d: %w", place, i+1, err)
		}
		frames[i] = f
	}
	assignStyles(frames)
	return frames, nil
}

// spaced returns n evenly spaced values from first to last.
func spaced(first, last float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + (last-first)*float64(i)/float64(max(n-1, 1))
	}
	return x
}
