package report

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Heat is a heat map with a colour bar. Z[j][i] is the value at X[i], Y[j].
// X and Y rise; nil stands for 0, 1, 2 and so on. A NaN is grey.
type Heat struct {
	X, Y []float64
	Z    [][]float64

	// Scale labels the colour bar. Equal limits in several panels make their
	// colours comparable.
	Scale Axis

	// Diverging colours values below Centre red and those above it blue.
	Diverging bool
	Centre    float64

	// Format, such as "%.2f", prints each value in its cell, if it fits.
	Format string
}

// edges returns the limits of the cells centred on x.
func edges(x []float64, log bool) []float64 {
	between := func(a, b, t float64) float64 {
		if log {
			return a * math.Pow(b/a, t)
		}
		return a + (b-a)*t
	}
	n := len(x)
	if n == 1 {
		return []float64{between(x[0], x[0]+1, -0.5), between(x[0], x[0]+1, 0.5)}
	}
	e := []float64{between(x[0], x[1], -0.5)}
	for i := 1; i < n; i++ {
		e = append(e, between(x[i-1], x[i], 0.5))
	}
	return append(e, between(x[n-2], x[n-1], 1.5))
}

func (h Heat) edges(f *frame) (x, y []float64) {
	return edges(positions(h.X, len(h.Z[0])), f.x.Log), edges(positions(h.Y, len(h.Z)), f.y.Log)
}

func rising(name string, x []float64) error {
	for i, v := range x {
		if !check.IsFinite(v) || i > 0 && v <= x[i-1] {
			return check.Value(name, i+1, 0, v, "above the value before it")
		}
	}
	return nil
}

func (h Heat) measure(f *frame) error {
	if len(h.Z) == 0 || len(h.Z[0]) == 0 {
		return check.Errorf(offtake.ErrEmpty, "Heat", "has no values")
	}
	if slices.ContainsFunc(h.Z, func(row []float64) bool { return row == nil }) {
		return check.Errorf(offtake.ErrShape, "Heat", "has a row with no values")
	}
	if err := errors.Join(checkVerb("Heat", h.Format), rising("Heat, X", h.X), rising("Heat, Y", h.Y), sameLength(h.Scale.Label, len(h.Z), h.Y), sameLength(h.Scale.Label, len(h.Z[0]), h.X),
		sameLength(h.Scale.Label, len(h.Z[0]), h.Z...)); err != nil {
		return err
	}
	f.colours = &colourBar{scale: newScale(h.Scale), diverging: h.Diverging, centre: h.Centre}
	f.x.tight, f.y.tight, f.colours.tight = true, true, true
	x, y := h.edges(f)
	return errors.Join(f.x.include(x), f.y.include(y), f.colours.include(h.Z...), f.colours.settle())
}

func (h Heat) paint(f *frame) {
	x, y := h.edges(f)
	for j, row := range h.Z {
		// Neighbours of one colour are one box, which keeps a fine grid small.
		for i, end := 0, 0; i < len(row); i = end {
			c := f.colours.of(row[i])
			for end = i + 1; end < len(row) && f.colours.of(row[end]) == c; {
				end++
			}
			a, b := f.clamped(x[i], y[j]), f.clamped(x[end], y[j+1])
			box(f.canvas, c, a.X, a.Y, b.X+seam, b.Y+seam)
		}
	}
	if h.Format == "" {
		return
	}
	for j, row := range h.Z {
		for i, z := range row {
			a, b, label := f.clamped(x[i], y[j]), f.clamped(x[i+1], y[j+1]), fmt.Sprintf(h.Format, z)
			if !f.colours.shows(z) || textWidth(label, tinyText) > b.X-a.X || tinyText > b.Y-a.Y {
				continue
			}
			style := lettering(tinyText, text.XCenter, text.YCenter)
			if color.GrayModel.Convert(f.colours.of(z)).(color.Gray).Y < 128 {
				style.Color = color.White
			}
			f.canvas.FillText(style, a.Add(b).Scale(0.5), label)
		}
	}
}

// of returns the colour of a value, in 128 steps.
func (b *colourBar) of(z float64) color.NRGBA {
	switch {
	case !b.shows(z) && b.diverging: // darker than the centre of the scale
		return color.NRGBA{200, 200, 200, 255}
	case !b.shows(z):
		return color.NRGBA{235, 235, 235, 255}
	}
	return b.colour(math.Round(128*b.share(b.clamp(z))) / 128)
}

// seam is the overlap of neighbouring cells that hides the join between them.
const seam = 0.4

type colourBar struct {
	scale
	diverging bool
	centre    float64
}

// Both ramps can be read with any colour vision. The first follows viridis.
var (
	sequential = [][3]float64{{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}
	diverging  = [][3]float64{{165, 60, 0}, {240, 165, 110}, {247, 247, 247}, {125, 185, 220}, {0, 85, 150}}
)

// colour returns the colour at a share t of the way up the bar.
func (b *colourBar) colour(t float64) color.NRGBA {
	ramp := sequential
	if b.diverging {
		centre := b.share(b.clamp(b.centre))
		ramp, t = diverging, 0.5+0.5*(t-centre)/max(centre, 1-centre)
	}
	t = min(max(t, 0), 1) * float64(len(ramp)-1)
	i := min(int(t), len(ramp)-2)
	mix := func(k int) uint8 { return uint8(ramp[i][k] + (t-float64(i))*(ramp[i+1][k]-ramp[i][k]) + 0.5) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// labelOffset is the distance from the data area to the bar's label.
func (b *colourBar) labelOffset() vg.Length {
	var widest vg.Length
	for _, t := range b.ticks() {
		widest = max(widest, textWidth(t.Label, smallText))
	}
	return 26 + widest
}

func (b *colourBar) width(height vg.Length) vg.Length {
	return b.labelOffset() + titleHeight(b.Label, labelText, height-axisRoom)
}

// paint draws the bar to the right of the data area c.
func (b *colourBar) paint(c draw.Canvas) {
	const steps = 40
	for i := range steps {
		t := float64(i) / steps
		box(c, b.colour(t+0.5/steps), c.Max.X+8, c.Y(t), c.Max.X+18, c.Y(t+1.0/steps)+seam)
	}
	for _, t := range b.ticks() {
		y := c.Y(b.share(t.Value))
		c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.5}, c.Max.X+18, y, c.Max.X+20, y)
		c.FillText(lettering(smallText, text.XLeft, text.YCenter), vg.Point{X: c.Max.X + 22, Y: y}, t.Label)
	}
	style := lettering(labelText, text.XCenter, text.YTop)
	style.Rotation = math.Pi / 2
	c.FillText(style, vg.Point{X: c.Max.X + b.labelOffset(), Y: c.Y(0.5)}, wrap(b.Label, labelText, c.Size().Y))
}
