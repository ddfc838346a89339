package report

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A frame is a panel on its way to being drawn.
type frame struct {
	Panel
	x, y    scale
	keys    []key
	styles  map[string]Style
	colours *colourBar
	canvas  draw.Canvas    // the data area
	labels  []vg.Rectangle // where points' labels stand already
	strokes [][]vg.Point   // the lines, which those labels keep off
	pending []func()       // labels, which wait for every layer's lines and marks
	bare    bool           // it has no axes
	foreign *plot.Plot     // the user's plot that fills it, if any
}

func newFrame(p Panel) (*frame, error) {
	f := &frame{Panel: p, x: newScale(p.X), y: newScale(p.Y)}
	f.bare = f.ternary()
	for i, l := range p.Layers {
		if l == nil {
			return nil, check.Nil(fmt.Sprintf("layer %d", i+1))
		}
		if _, shares := l.(Shares); shares != f.ternary() {
			return nil, check.Errorf(offtake.ErrMismatch, fmt.Sprintf("layer %d", i+1), "Shares, and only they, go in a panel with Corners")
		}
		if err := l.measure(f); err != nil {
			return nil, fmt.Errorf("layer %d: %w", i+1, err)
		}
	}
	return f, errors.Join(f.x.settle(), f.y.settle())
}

func (f *frame) ternary() bool { return f.Corners != [3]string{} }

// style returns the style of a layer: its own, its name's, or the first.
func (f *frame) style(name string, own Style) Style {
	switch {
	case own != 0:
		return own
	case name != "":
		return f.styles[name]
	}
	return Blue
}

func (f *frame) shows(x, y float64) bool { return f.x.shows(x) && f.y.shows(y) }

func (f *frame) inside(x, y float64) bool {
	return x == f.x.clamp(x) && y == f.y.clamp(y)
}

func (f *frame) at(x, y float64) vg.Point {
	return vg.Point{X: f.canvas.X(f.x.share(x)), Y: f.canvas.Y(f.y.share(y))}
}

// clamped is at for the nearest place within the axes.
func (f *frame) clamped(x, y float64) vg.Point { return f.at(f.x.clamp(x), f.y.clamp(y)) }

// Plot makes a frame a plot.Plotter.
func (f *frame) Plot(c draw.Canvas, _ *plot.Plot) {
	f.canvas, f.labels, f.strokes, f.pending = c, nil, nil, nil
	if f.ternary() {
		f.paintTriangle()
	}
	for _, l := range f.Layers {
		l.paint(f)
	}
	for _, paint := range f.pending {
		paint()
	}
	if f.colours != nil {
		f.colours.paint(c)
	}
}

// axisRoom is about what one axis's ticks and label take from the other's length.
const axisRoom = 45

// labelRoom returns the space that the axes' labels take from a cell's lower
// left. They are drawn here, because gonum makes room for a label at the mean
// of the axis's ends, which shortens a log axis.
func (f *frame) labelRoom(cell vg.Point) vg.Point {
	return vg.Point{X: titleHeight(f.y.Label, labelText, cell.Y-axisRoom), Y: titleHeight(f.x.Label, labelText, cell.X-axisRoom)}
}

// paintAxisLabels writes the labels below and to the left of corner.
func (f *frame) paintAxisLabels(corner, cell vg.Point) {
	style := lettering(labelText, text.XCenter, text.YTop)
	f.canvas.FillText(style, vg.Point{X: f.canvas.X(0.5), Y: corner.Y - 4}, wrap(f.x.Label, labelText, cell.X-axisRoom))
	style.Rotation, style.YAlign = math.Pi/2, text.YBottom
	f.canvas.FillText(style, vg.Point{X: corner.X - 6, Y: f.canvas.Y(0.5)}, wrap(f.y.Label, labelText, cell.Y-axisRoom))
}

// axes returns the gonum plot that draws the frame in a cell of this size.
func (f *frame) axes(size vg.Point) *plot.Plot {
	p := f.blank(size)
	p.Add(f)
	return p
}

// blank returns a gonum plot with the frame's axes and nothing in it.
func (f *frame) blank(size vg.Point) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	f.x.configure(&p.X, size.X-axisRoom, true)
	f.y.configure(&p.Y, size.Y-axisRoom, false)
	if f.bare {
		p.HideAxes()
	}
	return p
}

// positions returns x, or 0, 1, 2 and so on if x is nil.
func positions(x []float64, n int) []float64 {
	if x == nil {
		return spaced(0, float64(n-1), n)
	}
	return x
}

// sameLength refuses a list that is neither nil nor n long.
func sameLength(name string, n int, lists ...[]float64) error {
	for _, list := range lists {
		if list != nil && len(list) != n {
			return check.Errorf(offtake.ErrShape, "series "+quoted(name), "has lists of %d and %d values", n, len(list))
		}
	}
	return nil
}
