package report

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Line joins points in order. Points too close to tell apart are thinned.
type Line struct {
	Name    string
	X, Y    []float64
	Style   Style
	Markers bool // mark each point
	Thin    bool // thin and undashed, for a long noisy series or one of many
}

func (l Line) measure(f *frame) error {
	s := lineSample
	if l.Thin {
		s = solidSample
	}
	if l.Markers {
		s |= markSample
	}
	f.addKey(l.Name, l.Style, s)
	return errors.Join(sameLength(l.Name, len(l.Y), l.X), f.x.include(positions(l.X, len(l.Y))), f.y.include(l.Y))
}

func (l Line) paint(f *frame) {
	x, style := positions(l.X, len(l.Y)), f.style(l.Name, l.Style)
	pen := style.line()
	if l.Thin {
		pen.Width, pen.Dashes = 0.7, nil
	}
	for _, run := range runs(len(x), func(i int) bool { return f.shows(x[i], l.Y[i]) }) {
		var points []vg.Point
		for _, i := range run {
			points = append(points, f.at(x[i], l.Y[i]))
		}
		strokes := f.canvas.ClipLinesXY(thin(points))
		f.canvas.StrokeLines(pen, strokes...)
		f.strokes = append(f.strokes, strokes...)
	}
	if l.Markers {
		Points{X: x, Y: l.Y, Style: style}.paint(f)
	}
}

// runs returns the stretches of successive indices below n that are ok.
func runs(n int, ok func(i int) bool) [][]int {
	var all [][]int
	for i := 0; i < n; i++ {
		var run []int
		for ; i < n && ok(i); i++ {
			run = append(run, i)
		}
		if len(run) > 1 {
			all = append(all, run)
		}
	}
	return all
}

// thin keeps, of successive points within half a point's width, the lowest,
// the highest and the last, which draw the same picture.
func thin(points []vg.Point) []vg.Point {
	kept := []vg.Point{points[0]}
	for i := 1; i < len(points); {
		lo, hi, end := i, i, i
		for ; end < len(points) && (end == i || math.Abs(float64(points[end].X-points[i].X)) < 0.5); end++ {
			if points[end].Y < points[lo].Y {
				lo = end
			}
			if points[end].Y > points[hi].Y {
				hi = end
			}
		}
		for _, k := range slices.Compact([]int{min(lo, hi), max(lo, hi), end - 1}) {
			kept = append(kept, points[k])
		}
		i = end
	}
	return kept
}

// A Band shades the area from Low to High. Give it the name of a line for the
// two to share a colour and a legend entry.
type Band struct {
	Name         string
	X, Low, High []float64
	Style        Style
}

func (b Band) measure(f *frame) error {
	if len(b.Low) != len(b.High) {
		return check.Errorf(offtake.ErrShape, "band "+quoted(b.Name), "has %d values in Low and %d in High", len(b.Low), len(b.High))
	}
	f.addKey(b.Name, b.Style, bandSample)
	return errors.Join(sameLength(b.Name, len(b.Low), b.X), f.x.include(positions(b.X, len(b.Low))), f.y.include(b.Low, b.High))
}

func (b Band) paint(f *frame) {
	x := positions(b.X, len(b.Low))
	for _, run := range runs(len(x), func(i int) bool { return f.shows(x[i], b.High[i]) && !math.IsNaN(b.Low[i]) }) {
		var low, high []vg.Point
		for _, i := range run {
			low, high = append(low, f.clamped(x[i], b.Low[i])), append(high, f.clamped(x[i], b.High[i]))
		}
		slices.Reverse(high)
		f.canvas.FillPolygon(f.style(b.Name, b.Style).tint(), append(thin(low), thin(high)...))
	}
}

// guide is the pen of a reference line.
func guide(s Style) draw.LineStyle {
	pen := s.line()
	if pen.Width = 0.8; pen.Dashes == nil {
		pen.Dashes = []vg.Length{3, 2}
	}
	return pen
}

// paintGuide draws a reference line, which is grey unless it has a name or a style.
func (f *frame) paintGuide(name string, own Style, x0, y0, x1, y1 float64) {
	if name == "" && own == 0 {
		own = Grey
	}
	if f.inside(x0, y0) && f.inside(x1, y1) {
		f.canvas.StrokeLines(guide(f.style(name, own)), []vg.Point{f.at(x0, y0), f.at(x1, y1)})
	}
}

// An HLine is a horizontal reference line.
type HLine struct {
	Name  string
	Y     float64
	Style Style
}

func (h HLine) measure(f *frame) error {
	f.addKey(h.Name, h.Style, guideSample)
	return f.y.include([]float64{h.Y})
}

func (h HLine) paint(f *frame) { f.paintGuide(h.Name, h.Style, f.x.lo, h.Y, f.x.hi, h.Y) }

// A VLine is a vertical reference line.
type VLine struct {
	Name  string
	X     float64
	Style Style
}

func (v VLine) measure(f *frame) error {
	f.addKey(v.Name, v.Style, guideSample)
	return f.x.include([]float64{v.X})
}

func (v VLine) paint(f *frame) { f.paintGuide(v.Name, v.Style, v.X, f.y.lo, v.X, f.y.hi) }

// Diagonal is the grey reference line y = x.
type Diagonal struct{ Name string }

func (d Diagonal) measure(f *frame) error {
	if f.x.Log != f.y.Log {
		return check.Errorf(offtake.ErrMismatch, "Diagonal", "needs two linear or two log axes")
	}
	f.addKey(d.Name, Grey, guideSample)
	return nil
}

func (d Diagonal) paint(f *frame) {
	lo, hi := max(f.x.lo, f.y.lo), min(f.x.hi, f.y.hi)
	f.paintGuide(d.Name, Grey, lo, lo, hi, hi)
}
