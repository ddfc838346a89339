package report

import (
	"errors"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const markRadius = 2.8

// Points is a scatter of marks, which are smaller when there are many.
type Points struct {
	Name      string
	X, Y      []float64
	Low, High []float64 // optional ends of vertical error bars
	Labels    []string  // optional; a label that finds no free place is left out
	Style     Style
}

func (p Points) measure(f *frame) error {
	f.addKey(p.Name, p.Style, markSample)
	return errors.Join(sameLength(p.Name, len(p.Y), p.X), checkErrorBars(p.Name, len(p.Y), p.Low, p.High),
		f.x.include(positions(p.X, len(p.Y))), f.y.include(p.Y, p.Low, p.High))
}

func (p Points) paint(f *frame) {
	style := f.style(p.Name, p.Style)
	var places []vg.Point
	var labels []string
	for i, x := range positions(p.X, len(p.Y)) {
		if !f.inside(x, p.Y[i]) {
			continue
		}
		if p.Low != nil {
			f.paintErrorBar(style.colour(), x, p.Low[i], p.High[i])
		}
		places = append(places, f.at(x, p.Y[i]))
		if i < len(p.Labels) {
			labels = append(labels, p.Labels[i])
		}
	}
	f.paintMarks(style, places, labels)
}

func checkErrorBars(name string, n int, low, high []float64) error {
	if (low == nil) != (high == nil) {
		return check.Errorf(offtake.ErrMissing, "series "+quoted(name), "has only one of Low and High")
	}
	return sameLength(name, n, low, high)
}

func (f *frame) paintErrorBar(colour color.Color, x, low, high float64) {
	if math.IsNaN(low) || math.IsNaN(high) {
		return
	}
	pen, a, b := draw.LineStyle{Color: colour, Width: 0.8}, f.clamped(x, low), f.clamped(x, high)
	f.canvas.StrokeLine2(pen, a.X, a.Y, b.X, b.Y)
	for _, end := range []vg.Point{a, b} {
		f.canvas.StrokeLine2(pen, end.X-2, end.Y, end.X+2, end.Y)
	}
}

func (f *frame) paintMarks(style Style, places []vg.Point, labels []string) {
	r := vg.Length(markRadius)
	if len(places) > 100 {
		r = 1.6
	}
	drawn := map[[2]int]bool{}
	for _, p := range places {
		if spot := [2]int{int(2 * p.X), int(2 * p.Y)}; !drawn[spot] {
			drawn[spot] = true
			style.mark(f.canvas, p, r)
			f.labels = append(f.labels, vg.Rectangle{Min: p.Sub(vg.Point{X: r, Y: r}), Max: p.Add(vg.Point{X: r, Y: r})})
		}
	}
	for i, label := range labels[:min(len(labels), len(places))] {
		f.pending = append(f.pending, func() { f.paintLabel(places[i], label) })
	}
}

// paintLabel writes a label on the first side or corner of p that is free.
func (f *frame) paintLabel(p vg.Point, label string) {
	size := vg.Point{X: textWidth(label, tinyText), Y: tinyText}
	for _, offset := range []vg.Point{
		{X: 5, Y: -size.Y / 2}, {X: -5 - size.X, Y: -size.Y / 2}, {X: -size.X / 2, Y: 4}, {X: -size.X / 2, Y: -4 - size.Y},
		{X: 4, Y: -4 - size.Y}, {X: -4 - size.X, Y: 4}, {X: 4, Y: 4}, {X: -4 - size.X, Y: -4 - size.Y},
	} {
		r := vg.Rectangle{Min: p.Add(offset), Max: p.Add(offset).Add(size)}
		if f.free(r) && !slices.ContainsFunc(f.strokes, func(line []vg.Point) bool { return crosses(line, r) }) {
			f.labels = append(f.labels, r)
			f.canvas.FillText(lettering(tinyText, text.XLeft, text.YBottom), r.Min, label)
			return
		}
	}
}

// crosses reports whether a line passes through r: a segment does if its bounds meet
// r, and r has corners on both sides of it.
func crosses(line []vg.Point, r vg.Rectangle) bool {
	for i := 1; i < len(line); i++ {
		a, b := line[i-1], line[i]
		if max(a.X, b.X) < r.Min.X || min(a.X, b.X) > r.Max.X || max(a.Y, b.Y) < r.Min.Y || min(a.Y, b.Y) > r.Max.Y {
			continue
		}
		side := func(x, y vg.Length) vg.Length { return (b.X-a.X)*(y-a.Y) - (b.Y-a.Y)*(x-a.X) }
		sides := []vg.Length{side(r.Min.X, r.Min.Y), side(r.Min.X, r.Max.Y), side(r.Max.X, r.Min.Y), side(r.Max.X, r.Max.Y)}
		if slices.Min(sides) <= 0 && slices.Max(sides) >= 0 {
			return true
		}
	}
	return false
}

// free reports whether r is within the data area and clear of marks and labels.
func (f *frame) free(r vg.Rectangle) bool {
	return f.canvas.Contains(r.Min) && f.canvas.Contains(r.Max) && !slices.ContainsFunc(f.labels, func(o vg.Rectangle) bool {
		return r.Min.X < o.Max.X && o.Min.X < r.Max.X && r.Min.Y < o.Max.Y && o.Min.Y < r.Max.Y
	})
}
