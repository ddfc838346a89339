package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Shares is a scatter of marks in a ternary triangle. Each value holds three
// amounts, in the order of the panel's Corners, and is scaled to sum to 1.
type Shares struct {
	Name   string
	Values [][3]float64
	Labels []string // optional, as for Points
	Style  Style
}

func (s Shares) measure(f *frame) error {
	for i, v := range s.Values {
		if sum := v[0] + v[1] + v[2]; !(min(v[0], v[1], v[2]) >= 0 && sum > 0) || math.IsInf(sum, 0) {
			return check.At(offtake.ErrRange, "series "+quoted(s.Name), i+1, 0, "value %d is %v, which are not shares", i+1, v)
		}
	}
	f.addKey(s.Name, s.Style, markSample)
	return nil
}

func (s Shares) paint(f *frame) {
	places := make([]vg.Point, len(s.Values))
	for i, v := range s.Values {
		places[i] = f.inTriangle(v)
	}
	f.paintMarks(f.style(s.Name, s.Style), places, s.Labels)
}

func (f *frame) inTriangle(v [3]float64) vg.Point {
	const rise, margin = 0.8660254037844386, 30
	size := f.canvas.Size()
	side := min(size.X-2*margin, (size.Y-margin-8)/rise)
	sum := v[0] + v[1] + v[2]
	return vg.Point{
		X: f.canvas.X(0.5) + side*vg.Length((v[1]+v[2]/2)/sum-0.5),
		Y: f.canvas.Min.Y + margin + side*vg.Length(rise*v[2]/sum),
	}
}

// paintTriangle draws the grid, and along each side the scale and the name of
// the share that reaches 1 at the side's end, going anticlockwise.
func (f *frame) paintTriangle() {
	for k, name := range f.Corners {
		// at is the place with share t of corner k and the rest of corner other.
		at := func(t float64, other int) vg.Point {
			var v [3]float64
			v[k], v[other%3] = t, 1-t
			return f.inTriangle(v)
		}
		outward := [...]vg.Point{{X: -0.87, Y: 0.5}, {Y: -1}, {X: 0.87, Y: 0.5}}[k]
		for _, t := range []float64{0.2, 0.4, 0.6, 0.8} {
			a, b := at(t, k+2), at(t, k+1)
			along := a.Sub(b).Scale(1 / vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y))))
			f.canvas.StrokeLines(draw.LineStyle{Color: color.Gray{Y: 205}, Width: 0.5}, []vg.Point{a.Add(along.Scale(4)), b})
			centre, half := a.Add(along.Scale(11)), vg.Point{X: 7, Y: 4}
			f.canvas.FillText(lettering(tinyText, text.XCenter, text.YCenter), centre, tickLabel(t))
			f.labels = append(f.labels, vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)})
		}
		f.canvas.StrokeLines(draw.LineStyle{Color: color.Black, Width: 0.7}, []vg.Point{at(0, k+2), at(1, k+2)})
		style := lettering(labelText, text.XCenter, text.YCenter)
		style.Rotation = [...]float64{math.Pi / 3, 0, -math.Pi / 3}[k]
		label := [...]string{"← " + name, name + " →", "← " + name}[k]
		f.canvas.FillText(style, at(0.5, k+2).Add(outward.Scale(26)), label)
	}
}
