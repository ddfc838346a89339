package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// LifeCycleChart draws the life cycle graph, from the first stage down to the
// last: a box for each stage and an arrow for each entry of the matrix. An arrow
// has its value beside it wherever there is room. More than 40 stages are
// [offtake.ErrLimit].
func LifeCycleChart(m *matrix.Model) Chart {
	if err := usable(m); err != nil {
		return Chart{err: err}
	}
	if m.Len() > 40 {
		return Chart{err: check.Errorf(offtake.ErrLimit, "the model", "has %d stages, and a life cycle graph is legible with 40 at most: use ElasticityChart", m.Len())}
	}
	pitch := min(44, max(30, 620/float64(m.Len())))
	return Chart{Title: "Life cycle", Width: 420, Height: pitch*float64(m.Len()) + 2*padding, Panels: []Panel{{Layers: []Layer{graph{m.Stages(), m.Entries()}}}}}
}

// graph is the layer that draws a life cycle.
type graph struct {
	stages  []string
	entries []matrix.Entry
}

var partStyles = map[matrix.Part]Style{matrix.Unsplit: Blue, matrix.U: Blue, matrix.F: Vermilion, matrix.C: Green}

func (g graph) measure(f *frame) error {
	f.bare = true
	for _, part := range []matrix.Part{matrix.Unsplit, matrix.U, matrix.F, matrix.C} {
		if slices.ContainsFunc(g.entries, func(e matrix.Entry) bool { return e.Part == part }) {
			name := process(matrix.Entry{Part: part})
			f.addKey(strings.ToUpper(name[:1])+name[1:], partStyles[part], lineSample)
		}
	}
	return nil
}

func (g graph) describe(*frame) string {
	const most = 30
	s := fmt.Sprintf("%d stages, joined by %d arrows", len(g.stages), len(g.entries))
	for _, e := range g.entries[:min(most, len(g.entries))] {
		s += fmt.Sprintf("; %s from %s to %s, %s", process(e), g.stages[e.From], g.stages[e.To], arrowLabel(e.Value))
	}
	return s
}

// arrowLabel has three digits, or as many as tell a rate from 1.
func arrowLabel(x float64) string {
	if x >= 1000 && x < 1e7 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	digits := 3
	for x != 1 && digits < 6 && strconv.FormatFloat(x, 'g', digits, 64) == "1" {
		digits++
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// A curve is a cubic from its first point to its last.
type curve [4]vg.Point

func (c curve) at(t vg.Length) vg.Point {
	s := 1 - t
	return c[0].Scale(s * s * s).Add(c[1].Scale(3 * s * s * t)).Add(c[2].Scale(3 * s * t * t)).Add(c[3].Scale(t * t * t))
}

const boxHeight = 17

// route returns the path of an entry's arrow. Arrows to a later stage run down
// the middle or on the left, and those to an earlier one on the right. Rank
// counts the arrows of the same cell before it.
func (g graph) route(f *frame, e matrix.Entry, rank int, half vg.Length) curve {
	from, to, apart := g.centre(f, e.From), g.centre(f, e.To), vg.Length(rank)
	shift := func(p vg.Point, x, y vg.Length) vg.Point { return p.Add(vg.Point{X: x, Y: y}) }
	if e.To == e.From+1 && rank == 0 {
		a, b := shift(from, 0, -boxHeight/2), shift(to, 0, boxHeight/2)
		return curve{a, a, b, b}
	}
	if e.To == e.From {
		side, reach := vg.Length(-1), 22+16*vg.Length(rank/2)
		if rank%2 == 1 {
			side = 1
		}
		return curve{shift(from, side*half, -5), shift(from, side*(half+reach), -15), shift(from, side*(half+reach), 15), shift(from, side*half, 5)}
	}
	side, span, longest := vg.Length(1), e.From-e.To, 1
	if span < 0 {
		side = -1
	}
	for _, other := range g.entries {
		longest = max(longest, int(side)*(other.From-other.To))
	}
	room := f.canvas.Size().X/2 - half - 14
	reach := min(room/0.75, (16+(min(room-16, 24*vg.Length(longest)))*vg.Length(span)*side/vg.Length(longest)+12*apart)/0.75)
	a, b := shift(from, side*half, side*6), shift(to, side*half, -side*2)
	return curve{a, shift(a, side*reach, side*8), shift(b, side*reach, -side*8), b}
}

func (g graph) centre(f *frame, stage int) vg.Point {
	return vg.Point{X: f.canvas.X(0.5), Y: f.canvas.Y(1 - (float64(stage)+0.5)/float64(len(g.stages)))}
}

func (g graph) paint(f *frame) {
	half := vg.Length(22)
	for _, s := range g.stages {
		half = max(half, min(textWidth(s, smallText)/2+6, 0.2*f.canvas.Size().X))
	}
	curves, ranks := make([]curve, len(g.entries)), map[[2]int]int{}
	for i, e := range g.entries {
		cell := [2]int{e.From, e.To}
		curves[i] = g.route(f, e, ranks[cell], half)
		ranks[cell]++
		paintArrow(f.canvas, curves[i], partStyles[e.Part])
	}
	for i, s := range g.stages {
		c, corner := g.centre(f, i), vg.Point{X: half, Y: boxHeight / 2}
		r := vg.Rectangle{Min: c.Sub(corner), Max: c.Add(corner)}
		box(f.canvas, color.Gray{Y: 243}, r.Min.X, r.Min.Y, r.Max.X, r.Max.Y)
		f.canvas.SetLineStyle(draw.LineStyle{Color: color.Gray{Y: 70}, Width: 0.7})
		f.canvas.Stroke(r.Path())
		f.canvas.FillText(lettering(smallText, text.XCenter, text.YCenter), c, shorten(s, smallText, 2*half-6))
		f.labels = append(f.labels, r)
	}
	// In a crowded graph a label could be taken for another arrow's, so only
	// staying and moving on are labelled there.
	crowded := len(g.entries) > 4*len(g.stages)
	for _, near := range []bool{true, false} {
		for i, e := range g.entries {
			if (e.To == e.From || e.To == e.From+1) == near && (near || !crowded) {
				g.paintValue(f, e, curves[i])
			}
		}
	}
}

// paintValue writes an entry's value on its arrow, or beside a short one.
func (g graph) paintValue(f *frame, e matrix.Entry, c curve) {
	label := arrowLabel(e.Value)
	half := vg.Point{X: textWidth(label, tinyText)/2 + 1.5, Y: tinyText/2 + 0.5}
	for _, t := range []vg.Length{0.5, 0.35, 0.65, 0.22} {
		p := c.at(t)
		switch {
		case c[0] == c[1]:
			p.X += half.X + 4
		case e.To == e.From:
			p.X += vg.Length(math.Copysign(float64(half.X+1), float64(c[1].X-c[0].X)))
		}
		r := vg.Rectangle{Min: p.Sub(half), Max: p.Add(half)}
		if f.free(r) {
			f.labels = append(f.labels, r)
			box(f.canvas, color.White, r.Min.X, r.Min.Y, r.Max.X, r.Max.Y)
			f.canvas.FillText(lettering(tinyText, text.XCenter, text.YCenter), p, label)
			return
		}
	}
}

func paintArrow(c draw.Canvas, along curve, style Style) {
	pen := style.line()
	pen.Width = 1
	var path vg.Path
	path.Move(along[0])
	path.CubeTo(along[1], along[2], along[3])
	c.SetLineStyle(pen)
	c.Stroke(path)
	back := along.at(0.93).Sub(along[3])
	back = back.Scale(5.5 / vg.Length(math.Hypot(float64(back.X), float64(back.Y))))
	base, wing := along[3].Add(back), vg.Point{X: -0.42 * back.Y, Y: 0.42 * back.X}
	c.FillPolygon(style.colour(), []vg.Point{along[3], base.Add(wing), base.Sub(wing)})
}
