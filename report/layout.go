package report

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// padding is the space on each side of a panel, in points.
const padding = 8

// A row of panels has a strip above it for titles and one below for legends.
type row struct {
	frames         []*frame
	title, legends vg.Length
}

func (ch Chart) grid() (columns int, cell vg.Point) {
	n := len(ch.Panels)
	columns, cell = min(n, 3), vg.Point{X: 300, Y: 230}
	switch n {
	case 1:
		cell = vg.Point{X: 460, Y: 300}
	case 4:
		columns = 2
	}
	if ch.Columns > 0 {
		columns = min(ch.Columns, n)
	}
	if ch.Width > 0 {
		cell.X = vg.Length(max(ch.Width, 120))
	}
	if ch.Height > 0 {
		cell.Y = vg.Length(max(ch.Height, 90))
	}
	return columns, cell
}

func titleHeight(title string, size, width vg.Length) vg.Length {
	if title = wrap(title, size, width); title == "" {
		return 0
	}
	return lettering(size, 0, 0).Height(title) + 6
}

func paintTitle(c draw.Canvas, title string, size, left, top, width vg.Length) {
	c.FillText(lettering(size, text.XCenter, text.YTop), vg.Point{X: left + width/2, Y: top}, wrap(title, size, width))
}

// layOut draws the frames on a canvas that it opens at the size that they need.
func (ch Chart) layOut(frames []*frame, open func(width, height vg.Length) vg.Canvas) (err error) {
	defer func() {
		// gonum panics on a plot of the user's that it cannot draw.
		if r := recover(); r != nil {
			err = check.Errorf(offtake.ErrRange, "chart "+quoted(ch.Title), "cannot be drawn: %v", r)
		}
	}()
	columns, cell := ch.grid()
	inner := vg.Point{X: cell.X - 2*padding, Y: cell.Y - 2*padding}
	width := cell.X*vg.Length(columns) - 2*padding
	heading := titleHeight(ch.Title, titleText+2, width)
	height := heading + padding

	shared := sharedLegend(frames)
	if shared != nil {
		height += shared.legendHeight(width)
	}
	var rows []row
	for chunk := range slices.Chunk(frames, columns) {
		r := row{frames: chunk}
		for _, f := range chunk {
			r.title = max(r.title, titleHeight(f.Title, titleText, inner.X))
			if shared == nil {
				r.legends = max(r.legends, f.legendHeight(inner.X))
			}
		}
		rows = append(rows, r)
		height += r.title + cell.Y + r.legends
	}

	out := open(width+2*padding, height)
	c := draw.NewCanvas(out, width+2*padding, height)
	top := height - padding
	paintTitle(c, ch.Title, titleText+2, padding, top, width)
	top -= heading
	var plots []*plot.Plot
	var cells []draw.Canvas
	for _, r := range rows {
		bottom := top - r.title - inner.Y
		for j, f := range r.frames {
			left := cell.X*vg.Length(j) + padding
			paintTitle(c, f.Title, titleText, left, top, inner.X)
			if shared == nil {
				f.paintLegend(c, left, bottom-4, inner.X)
			}
			area := vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: left + inner.X, Y: bottom + inner.Y}}
			if f.colours != nil {
				area.Max.X -= f.colours.width(inner.Y)
			}
			plots = append(plots, f.axes(area.Size()))
			area.Min = area.Min.Add(f.labelRoom(inner))
			cells = append(cells, draw.Canvas{Canvas: out, Rectangle: area})
		}
		top = bottom - r.legends - 2*padding
	}
	for i, c := range aligned(frames, plots, cells, columns) {
		plots[i].Draw(c)
		frames[i].paintAxisLabels(c.Min, inner)
	}
	if shared != nil {
		shared.paintLegend(c, padding, top+padding+2, width)
	}
	return nil
}

// aligned crops the cells so that the data areas of a column start at one x,
// and those of a row at one y.
func aligned(frames []*frame, plots []*plot.Plot, cells []draw.Canvas, columns int) []draw.Canvas {
	origins := make([]vg.Point, len(cells))
	for i, p := range plots {
		origins[i] = p.DataCanvas(cells[i]).Min
	}
	for i, own := range origins {
		var shift vg.Point
		for j, other := range origins {
			if frames[i].bare {
				break
			}
			if j%columns == i%columns {
				shift.X = max(shift.X, other.X-own.X)
			}
			if j/columns == i/columns {
				shift.Y = max(shift.Y, other.Y-own.Y)
			}
		}
		cells[i].Min = cells[i].Min.Add(shift)
	}
	return cells
}
