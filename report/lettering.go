package report

import (
	"image/color"
	"math"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Sizes of text, in points.
const (
	tinyText  = 7.5
	smallText = 9
	labelText = 10
	titleText = 11
)

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// writer is a text handler that leaves room for characters that the font lacks,
// and never draws them as blank boxes.
type writer struct{ text.Plain }

var scribe = writer{text.Plain{Fonts: font.NewCache(liberation.Collection())}}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: font.From(sans, size), XAlign: x, YAlign: y, Handler: scribe}
}

// advance returns the glyph for r, or 0, and its width in ems.
func advance(f *sfnt.Font, b *sfnt.Buffer, r rune) (sfnt.GlyphIndex, vg.Length) {
	glyph, err := f.GlyphIndex(b, r)
	if err != nil || glyph == 0 {
		return 0, [...]vg.Length{0, 0.65, 1}[cells(r)]
	}
	width, _ := f.GlyphAdvance(b, glyph, glyphSize, 0)
	return glyph, vg.Length(width) / vg.Length(glyphSize)
}

func faceWidth(face font.Face, line string) (width vg.Length) {
	var b sfnt.Buffer
	for _, r := range norm.NFC.String(line) {
		_, ems := advance(face.Face, &b, r)
		width += ems * face.Font.Size
	}
	return width
}

func (w writer) Box(line string, f font.Font) (width, height, depth vg.Length) {
	face := w.Fonts.Lookup(f, f.Size)
	extents := face.Extents()
	return faceWidth(face, line), extents.Ascent, extents.Descent
}

func (w writer) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	if strings.TrimSpace(s) == "" {
		return
	}
	for inner, ok := c.(draw.Canvas); ok; inner, ok = c.(draw.Canvas) {
		c = inner.Canvas
	}
	if inner, ok := c.(*draw.Canvas); ok {
		w.Draw(*inner, s, style, at)
		return
	}
	switch c.(type) {
	case *svg, *vgsvg.Canvas, *outlines:
	default: // a plot that was handed over is being saved by gonum
		c = &outlines{Canvas: c}
	}
	face, lines := w.Fonts.Lookup(style.Font, style.Font.Size), w.Lines(s)
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Push()
		defer c.Pop()
		c.Rotate(style.Rotation)
		sin, cos := math.Sincos(style.Rotation)
		at = vg.Point{X: at.X*vg.Length(cos) + at.Y*vg.Length(sin), Y: at.Y*vg.Length(cos) - at.X*vg.Length(sin)}
	}
	at.Y += style.Height(s)*vg.Length(style.YAlign) - face.Extents().Ascent
	for i, line := range lines {
		line = norm.NFC.String(printable(line))
		width, _, _ := w.Box(line, style.Font)
		c.FillString(face, at.Add(vg.Point{X: width * vg.Length(style.XAlign), Y: vg.Length(len(lines)-i) * style.Font.Size}), line)
	}
}

func textWidth(s string, size vg.Length) vg.Length {
	width, _, _ := scribe.Box(s, font.From(sans, size))
	return width
}

// fitting returns how many of the runes fit in width, and at least one.
func fitting(runes []rune, size, width vg.Length) int {
	face := scribe.Fonts.Lookup(sans, size)
	var b sfnt.Buffer
	for i, r := range runes {
		_, ems := advance(face.Face, &b, r)
		if width -= ems * size; width < 0 {
			return max(i, 1)
		}
	}
	return len(runes)
}

// wrap breaks s into lines that fit in width: between words or, as Chinese
// needs, within one that is too long. It cuts what runs past six lines.
func wrap(s string, size, width vg.Length) string {
	const most = 6
	var lines []string
	for rest := []rune(strings.Join(strings.Fields(s), " ")); len(rest) > 0; {
		if len(lines) == most-1 {
			lines = append(lines, shorten(string(rest), size, width))
			break
		}
		n := fitting(rest, size, width)
		line := string(rest[:n])
		if space := strings.LastIndex(line, " "); n < len(rest) && rest[n] != ' ' && space > 0 {
			line = line[:space]
		}
		lines, rest = append(lines, line), []rune(strings.TrimLeft(string(rest)[len(line):], " "))
	}
	return strings.Join(lines, "\n")
}

// shorten cuts s to fit in width. It cuts from the middle, as the names of
// stages often differ only at their ends.
func shorten(s string, size, width vg.Length) string {
	runes := []rune(strings.Join(strings.Fields(s), " "))
	if fitting(runes, size, width) == len(runes) {
		return string(runes)
	}
	head := runes[:fitting(runes, size, 0.6*(width-size))]
	room, tail := width-size-textWidth(string(head), size), len(runes)
	for tail > len(head)+1 && textWidth(string(runes[tail-1:]), size) <= room {
		tail--
	}
	return string(head) + "…" + string(runes[tail:])
}
