package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Style chooses a colour, a dash and a shape together. Zero lets the
// layer's name choose.
type Style int

// The styles, in the order in which names take them. Names never take Grey.
const (
	Blue Style = iota + 1
	Vermilion
	Green
	Orange
	Purple
	Sky
	Black
	Yellow
	Grey Style = -1
)

// palette is that of Okabe and Ito, with the yellow darkened to show on white.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 255}, {0xd5, 0x5e, 0x00, 255}, {0x00, 0x9e, 0x73, 255}, {0xe6, 0x9f, 0x00, 255},
	{0xcc, 0x79, 0xa7, 255}, {0x56, 0xb4, 0xe9, 255}, {0x00, 0x00, 0x00, 255}, {0xd9, 0xcc, 0x2a, 255},
}

var dashes = [][]vg.Length{nil, {6, 2}, {1.5, 2}, {6, 2, 1.5, 2}, {3, 2}, {10, 2}, {6, 2, 1.5, 2, 1.5, 2}}

func (s Style) colour() color.NRGBA {
	if s < Blue {
		return color.NRGBA{0x88, 0x88, 0x88, 255}
	}
	return palette[int(s-1)%len(palette)]
}

func (s Style) tint() color.NRGBA {
	c := s.colour()
	c.A = 56
	return c
}

func (s Style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.colour(), Width: 1.5, Dashes: dashes[int(max(s, Blue)-1)%len(dashes)]}
}

// mark draws the style's shape, of radius r, at p.
func (s Style) mark(c draw.Canvas, p vg.Point, r vg.Length) {
	shapes := [...]struct {
		sides int
		turn  float64
	}{{0, 0}, {3, 0.25}, {4, 0.125}, {4, 0}, {3, 0.75}}
	i := int(max(s, Blue) - 1)
	shape := shapes[i%len(shapes)]
	var path vg.Path
	if shape.sides == 0 {
		path.Move(vg.Point{X: p.X + r, Y: p.Y})
		path.Arc(p, r, 0, 2*math.Pi)
	}
	for k := range shape.sides {
		sin, cos := math.Sincos(2 * math.Pi * (shape.turn + float64(k)/float64(shape.sides)))
		corner := vg.Point{X: p.X + 1.25*r*vg.Length(cos), Y: p.Y + 1.25*r*vg.Length(sin)}
		if k == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	c.SetLineStyle(draw.LineStyle{Color: s.colour(), Width: 1})
	if i/len(shapes)%2 == 0 {
		c.Fill(path)
	} else {
		c.Stroke(path)
	}
}

// assignStyles gives each name one style throughout the chart or, where the
// palette is too short for that, throughout its panel.
func assignStyles(frames []*frame) {
	assign := func(frames []*frame) int {
		styles := map[string]Style{}
		var taken []Style
		for _, f := range frames {
			for _, k := range f.keys {
				if k.style != 0 {
					styles[k.name] = k.style
					taken = append(taken, k.style)
				}
			}
		}
		next := Blue
		for _, f := range frames {
			f.styles = styles
			for _, k := range f.keys {
				for ; styles[k.name] == 0; next++ {
					if !slices.Contains(taken, next) {
						styles[k.name] = next
					}
				}
			}
		}
		return int(next - 1)
	}
	if assign(frames) > len(palette) {
		for i := range frames {
			assign(frames[i : i+1])
		}
	}
}

func box(c draw.Canvas, colour color.Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(colour, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}
