package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"unicode/utf8"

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

// pen is the state that Push saves. A point is drawn at origin + x across + y up.
type pen struct {
	origin, across, up complex128
	colour             color.Color
	lineWidth          vg.Length
	dashes             []vg.Length
}

func newSVG(width, height vg.Length) *svg {
	return &svg{width: width, height: height, pen: pen{across: 1, up: 1i, colour: color.Black, lineWidth: 1}}
}

func (s *svg) Size() (x, y vg.Length)                 { return s.width, s.height }
func (s *svg) SetLineWidth(w vg.Length)               { s.lineWidth = w }
func (s *svg) SetLineDash(d []vg.Length, _ vg.Length) { s.dashes = d }
func (s *svg) Translate(p vg.Point)                   { s.origin = s.transform(p) }
func (s *svg) Push()                                  { s.saved = append(s.saved, s.pen) }
func (s *svg) Pop()                                   { s.pen, s.saved = s.saved[len(s.saved)-1], s.saved[:len(s.saved)-1] }

func (s *svg) Rotate(rad float64) {
	sin, cos := complex(math.Sin(rad), 0), complex(math.Cos(rad), 0)
	s.across, s.up = s.across*cos+s.up*sin, s.up*cos-s.across*sin
}

func (s *svg) Scale(x, y float64) { s.across, s.up = s.across*complex(x, 0), s.up*complex(y, 0) }

func (s *svg) transform(p vg.Point) complex128 {
	return s.origin + s.across*complex(float64(p.X), 0) + s.up*complex(float64(p.Y), 0)
}

func (s *svg) DrawImage(r vg.Rectangle, picture image.Image) {
	var data bytes.Buffer
	if png.Encode(&data, picture) != nil { // it has no pixels
		return
	}
	s.endPath()
	x, y := s.place(vg.Point{X: r.Min.X, Y: r.Max.Y})
	fmt.Fprintf(&s.body, `<image width="%s" height="%s" transform="matrix(%.4f %.4f %.4f %.4f %s %s)" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`+"\n",
		tenths(float64(r.Size().X)), tenths(float64(r.Size().Y)), real(s.across), -imag(s.across), -real(s.up), imag(s.up), x, y,
		base64.StdEncoding.EncodeToString(data.Bytes()))
}

func (s *svg) SetColor(c color.Color) {
	if s.colour = c; c == nil {
		s.colour = color.Black
	}
}

func tenths(x float64) string { return strconv.FormatFloat(math.Round(x*10)/10+0, 'f', -1, 64) }

func (s *svg) place(p vg.Point) (x, y string) {
	z := s.transform(p)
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
	line := "M" // the command that the next point of a line needs
	point := func(command string, p vg.Point) {
		x, y := s.place(p)
		s.body.WriteString(command + x + " " + y)
	}
	for _, c := range p {
		switch c.Type {
		case vg.MoveComp:
			point("M", c.Pos)
			line = " "
		case vg.LineComp:
			point(line, c.Pos)
			line = " "
		case vg.ArcComp: // in two halves, so that it may be a whole circle
			at := func(share float64) vg.Point {
				sin, cos := math.Sincos(c.Start + share*c.Angle)
				return c.Pos.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(c.Radius))
			}
			sweep := 0
			if c.Angle < 0 {
				sweep = 1
			}
			arc := fmt.Sprintf("A%s %[1]s 0 0 %d ", tenths(float64(c.Radius)*cmplx.Abs(s.across)-0.05), sweep)
			if len(p) < 2 || p[0].Pos != at(0) {
				point(line, at(0))
			}
			point(arc, at(0.5))
			point(arc, at(1))
			line = "L"
		case vg.CurveComp:
			command := map[int]string{1: "Q", 2: "C"}[len(c.Control)]
			for _, control := range c.Control {
				point(command, control)
				command = " "
			}
			point(" ", c.Pos)
			line = "L"
		case vg.CloseComp:
			s.body.WriteString("z")
			line = "L"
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
	if angle := math.Atan2(imag(s.across), real(s.across)); angle != 0 {
		fmt.Fprintf(&s.body, ` transform="rotate(%s %s %s)"`, tenths(-angle*180/math.Pi), x, y)
	}
	if utf8.RuneCountInString(text) > 4 { // so that it keeps its place in a wider font
		fmt.Fprintf(&s.body, ` textLength="%s" lengthAdjust="spacingAndGlyphs"`, tenths(float64(faceWidth(f, text))))
	}
	if ink := s.ink("fill"); ink != ` fill="#000000"` {
		s.body.WriteString(ink)
	}
	s.body.WriteString(">")
	s.body.WriteString(html.EscapeString(printable(text)))
	s.body.WriteString("</text>\n")
}

// document returns the drawing with its text alternative.
func (s *svg) document(alternative string) string {
	s.endPath()
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%spt" height="%spt" viewBox="0 0 %[1]s %[2]s"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round" role="img" aria-label="%s">`+"\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>\n",
		tenths(float64(s.width)), tenths(float64(s.height)), html.EscapeString(printable(alternative)), s.body.String())
}
