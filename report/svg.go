package report

import (
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svg is a vg.Canvas whose output is small enough to keep in a repository:
// it rounds to a tenth of a point and joins successive paths of one style.
type svg struct {
	width, height vg.Length
	pen
	saved []pen
	body  strings.Builder
	open  string // the style of the path element being written
}

// pen is the state that Push saves. A point p is drawn at origin + p × turn.
type pen struct {
	origin, turn complex128
	colour       color.Color
	lineWidth    vg.Length
	dashes       []vg.Length
}

func newSVG(width, height vg.Length) *svg {
	return &svg{width: width, height: height, pen: pen{turn: 1, colour: color.Black, lineWidth: 1}}
}

func (s *svg) Size() (x, y vg.Length)                 { return s.width, s.height }
func (s *svg) SetLineWidth(w vg.Length)               { s.lineWidth = w }
func (s *svg) SetLineDash(d []vg.Length, _ vg.Length) { s.dashes = d }
func (s *svg) Rotate(rad float64)                     { s.turn *= complex(math.Cos(rad), math.Sin(rad)) }
func (s *svg) Translate(p vg.Point)                   { s.origin += s.turn * complex(float64(p.X), float64(p.Y)) }
func (s *svg) Push()                                  { s.saved = append(s.saved, s.pen) }
func (s *svg) Pop()                                   { s.pen, s.saved = s.saved[len(s.saved)-1], s.saved[:len(s.saved)-1] }

// No layer scales the canvas or draws an image.
func (s *svg) Scale(_, _ float64)                  { panic("chart: the canvas does not scale") }
func (s *svg) DrawImage(vg.Rectangle, image.Image) { panic("chart: the canvas draws no images") }

func (s *svg) SetColor(c color.Color) {
	if s.colour = c; c == nil {
		s.colour = color.Black
	}
}

func tenths(x float64) string { return strconv.FormatFloat(math.Round(x*10)/10+0, 'f', -1, 64) }

func (s *svg) place(p vg.Point) (x, y string) {
	z := s.origin + s.turn*complex(float64(p.X), float64(p.Y))
	return tenths(real(z)), tenths(float64(s.height) - imag(z))
}

// ink returns the attributes that set the current colour as fill or stroke.
func (s *svg) ink(attribute string) string {
	c := color.NRGBAModel.Convert(s.colour).(color.NRGBA)
	out := fmt.Sprintf(` %s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 255 {
		out += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/255)
	}
	return out
}

func (s *svg) Stroke(p vg.Path) {
	if s.lineWidth <= 0 {
		return
	}
	style := ` fill="none"` + s.ink("stroke") + ` stroke-width="` + tenths(float64(s.lineWidth)) + `"`
	if len(s.dashes) > 0 {
		style += ` stroke-dasharray="` + strings.Trim(fmt.Sprint(s.dashes), "[]") + `"`
	}
	s.path(style, p)
}

func (s *svg) Fill(p vg.Path) { s.path(s.ink("fill"), p) }

func (s *svg) path(style string, p vg.Path) {
	if len(p) == 0 {
		return
	}
	if style != s.open {
		s.endPath()
		s.open = style
		s.body.WriteString("<path" + style + ` d="`)
	}
	for _, c := range p {
		x, y := s.place(c.Pos)
		switch c.Type {
		case vg.MoveComp:
			s.body.WriteString("M" + x + " " + y)
		case vg.LineComp:
			s.body.WriteString(" " + x + " " + y)
		case vg.ArcComp: // only whole circles are drawn, from their right-hand point
			r, d := tenths(float64(c.Radius)), tenths(2*float64(c.Radius))
			fmt.Fprintf(&s.body, "a%s %[1]s 0 1 0-%s 0 %[1]s %[1]s 0 1 0 %s 0", r, d)
		case vg.CloseComp:
			s.body.WriteString("z")
		}
	}
}

func (s *svg) endPath() {
	if s.open != "" {
		s.body.WriteString("\"/>\n")
		s.open = ""
	}
}

func (s *svg) FillString(f font.Face, p vg.Point, text string) {
	if text == "" {
		return
	}
	s.endPath()
	x, y := s.place(p)
	fmt.Fprintf(&s.body, `<text x="%s" y="%s" font-size="%s"`, x, y, tenths(float64(f.Font.Size)))
	if angle := math.Atan2(imag(s.turn), real(s.turn)); angle != 0 {
		fmt.Fprintf(&s.body, ` transform="rotate(%s %s %s)"`, tenths(-angle*180/math.Pi), x, y)
	}
	if ink := s.ink("fill"); ink != ` fill="#000000"` {
		s.body.WriteString(ink)
	}
	s.body.WriteString(">")
	_ = xml.EscapeText(&s.body, []byte(text)) // a strings.Builder cannot fail
	s.body.WriteString("</text>\n")
}

func (s *svg) document() string {
	s.endPath()
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%spt" height="%spt" viewBox="0 0 %[1]s %[2]s"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round">`+"\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>\n",
		tenths(float64(s.width)), tenths(float64(s.height)), s.body.String())
}
