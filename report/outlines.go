package report

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// glyphSize is the size at which glyphs are measured and traced.
const glyphSize = fixed.Int26_6(2048)

// outlines is a canvas that draws text as shapes, from the first font that has
// each character. gonum's own canvases draw a missing character as a box, and
// its PDF garbles all but ASCII.
type outlines struct {
	vg.Canvas
	given *sfnt.Font // Chart.Font, or nil
	err   error      // about the first text that could not be drawn
}

// needsShaping lists the scripts whose letters join, reorder or run leftwards.
var needsShaping = []*unicode.RangeTable{
	unicode.Arabic, unicode.Hebrew, unicode.Syriac, unicode.Thaana, unicode.Nko, unicode.Adlam, unicode.Mongolian,
	unicode.Devanagari, unicode.Bengali, unicode.Gurmukhi, unicode.Gujarati, unicode.Oriya, unicode.Tamil, unicode.Telugu,
	unicode.Kannada, unicode.Malayalam, unicode.Sinhala, unicode.Thai, unicode.Lao, unicode.Tibetan, unicode.Myanmar,
	unicode.Khmer, unicode.Balinese, unicode.Javanese,
}

// installed holds the fonts for Chinese, Japanese and Korean that come with
// Linux, macOS and Windows. Each is read when it is first needed.
var installed = func() (fonts []func() (*sfnt.Font, error)) {
	windows := filepath.Join(os.Getenv("SystemRoot"), "Fonts")
	for _, path := range []string{
		"/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc",
		"/usr/share/fonts/noto-cjk/NotoSansCJK-Regular.ttc",
		"/usr/share/fonts/google-noto-sans-cjk-fonts/NotoSansCJK-Regular.ttc",
		"/usr/share/fonts/truetype/wqy/wqy-microhei.ttc",
		"/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf",
		"/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
		"/System/Library/Fonts/Hiragino Sans GB.ttc",
		filepath.Join(windows, "msyh.ttc"),
		filepath.Join(windows, "malgun.ttf"),
	} {
		if filepath.IsAbs(path) {
			fonts = append(fonts, sync.OnceValues(func() (*sfnt.Font, error) { return readFont(path) }))
		}
	}
	return fonts
}()

func readFont(path string) (*sfnt.Font, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("the chart's Font: %w", err)
	}
	var f *sfnt.Font
	all, err := sfnt.ParseCollection(data)
	if err == nil {
		f, err = all.Font(0)
	}
	if err != nil {
		return nil, check.Errorf(offtake.ErrFormat, "the chart's Font, "+path, "is not a TrueType or OpenType font (%v)", err)
	}
	return f, nil
}

// trace returns the outline of r and its width in ems, if any font has it.
func (o *outlines) trace(own *sfnt.Font, b *sfnt.Buffer, r rune) (sfnt.Segments, vg.Length, bool) {
	for i := -2; i < len(installed); i++ {
		f := own
		if i == -1 {
			f = o.given
		} else if i >= 0 {
			f, _ = installed[i]()
		}
		if f == nil {
			continue
		}
		if glyph, width := advance(f, b, r); glyph != 0 {
			if segments, err := f.LoadGlyph(b, glyph, glyphSize, nil); err == nil {
				return segments, width, true
			}
		}
	}
	return nil, 0, false
}

func (o *outlines) FillString(face font.Face, at vg.Point, s string) {
	var b sfnt.Buffer
	for _, r := range s {
		segments, width, found := o.trace(face.Face, &b, r)
		switch shaped := unicode.In(r, needsShaping...); {
		case shaped:
			o.refuse(s, "is in a script whose letters this package cannot arrange in a PNG or a PDF: save the chart as SVG or on a page")
		case found:
			o.fill(segments, at, face.Font.Size/vg.Length(glyphSize))
			at.X += width * face.Font.Size
			continue
		case unicode.In(r, unicode.Cf, unicode.Variation_Selector):
			continue
		default:
			o.refuse(s, fmt.Sprintf("has %q, which no font at hand has: set the chart's Font to a file that has it, or save the chart as SVG or on a page", r))
		}
		// Where no error can be returned, the character's number stands for it.
		code := fmt.Sprintf("<%U>", r)
		o.FillString(face, at, code)
		at.X += face.Width(code)
	}
}

func (o *outlines) refuse(s, reason string) {
	if o.err == nil {
		o.err = check.Errorf(offtake.ErrMissing, "the text "+quoted(s), "%s", reason)
	}
}

func (o *outlines) fill(segments sfnt.Segments, at vg.Point, scale vg.Length) {
	place := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + scale*vg.Length(p.X), Y: at.Y - scale*vg.Length(p.Y)}
	}
	var path vg.Path
	var last vg.Point
	for _, s := range segments {
		a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
			last = a
		case sfnt.SegmentOpLineTo:
			path.Line(a)
			last = a
		case sfnt.SegmentOpQuadTo: // as a cubic, which is the only curve that PDF has
			path.CubeTo(last.Add(a.Sub(last).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
			last = b
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, c)
			last = c
		}
	}
	if len(path) > 0 {
		o.Fill(path)
	}
}
