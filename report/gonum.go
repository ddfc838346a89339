package report

import (
	"cmp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/offtake-go/offtake/internal/check"
)

// Plots returns each panel as a new gonum plot, with its title, labels and
// legend, for changes that a [Panel] cannot express. The panel's layers follow
// the plot's ranges. [FromPlots] makes a chart of the changed plots.
func (ch Chart) Plots() ([]*plot.Plot, error) {
	frames, err := ch.frames()
	if err != nil {
		return nil, err
	}
	_, cell := ch.grid()
	plots := make([]*plot.Plot, len(frames))
	for i, f := range frames {
		if plots[i] = f.foreign; f.foreign == nil {
			if len(frames) == 1 {
				f.Title = cmp.Or(f.Title, ch.Title)
			}
			plots[i] = f.handOver(cell)
		}
	}
	return plots, nil
}

// FromPlots returns a chart with a panel for each gonum plot, to save or to put
// on a page. Give it a Description, as none can be made from a plot. The chart
// keeps the plots, and gonum adjusts a plot as it draws it, so the chart is not
// safe for concurrent use.
func FromPlots(plots ...*plot.Plot) Chart {
	var ch Chart
	for _, p := range plots {
		if p == nil {
			return Chart{err: check.Nil("a plot")}
		}
		ch.Panels = append(ch.Panels, Panel{Layers: []Layer{foreign{p}}})
	}
	return ch
}

// foreign is a layer that is a whole plot of the user's.
type foreign struct{ plot *plot.Plot }

func (l foreign) measure(f *frame) error {
	f.foreign, f.bare = l.plot, true
	return nil
}

func (l foreign) paint(f *frame) {
	p := *l.plot
	for _, s := range []*text.Style{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		if plain, ok := s.Handler.(text.Plain); ok {
			s.Handler = writer{plain}
		}
	}
	p.Draw(f.canvas)
}

func (l foreign) describe(*frame) string { return l.plot.Title.Text }

func (f *frame) handOver(cell vg.Point) *plot.Plot {
	p := f.blank(cell)
	p.TextHandler, p.BackgroundColor = scribe, plot.New().BackgroundColor
	p.Title.Text, p.Title.TextStyle = f.Title, lettering(titleText, text.XCenter, text.YTop)
	p.Title.Padding = 4
	for a, s := range map[*plot.Axis]scale{&p.X: f.x, &p.Y: f.y} {
		a.Label.Text, a.Label.TextStyle.Font, a.Label.TextStyle.Handler = s.Label, lettering(labelText, 0, 0).Font, scribe
		if len(s.Names) == 0 && !f.bare {
			a.Tick.Marker = plot.TickerFunc(func(lo, hi float64) []plot.Tick {
				s := s
				s.lo, s.hi = lo, hi
				return s.ticks()
			})
		}
	}
	p.Legend.TextStyle, p.Legend.Top, p.Legend.ThumbnailWidth = lettering(smallText, 0, 0), true, sampleWidth
	p.Legend.Padding = 3
	h := handed{frame: f}
	for _, k := range f.keys {
		k.style = f.styles[k.name]
		p.Legend.Add(k.label(cell.X/3), k)
		h.margin = max(h.margin, k.width(cell.X/3)+padding)
	}
	if f.colours != nil {
		h.margin += f.colours.width(cell.Y)
	}
	p.Add(h)
	return p
}

// Thumbnail makes a key an entry of gonum's legend.
func (k key) Thumbnail(c *draw.Canvas) { k.sample.paint(*c, k.style, c.Min.X, c.Center().Y) }

// handed draws a frame within whatever ranges its plot has come to have.
type handed struct {
	frame  *frame
	margin vg.Length // on the right, for the colour bar and the legend
}

func (h handed) Plot(c draw.Canvas, p *plot.Plot) {
	f := *h.frame
	for s, a := range map[*scale]plot.Axis{&f.x: p.X, &f.y: p.Y} {
		_, s.Log = a.Scale.(plot.LogScale)
		s.lo, s.hi, s.normalizer = a.Min, a.Max, a.Scale
	}
	f.Plot(c, p)
}

func (h handed) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: vg.Rectangle{Max: vg.Point{X: h.margin, Y: 1}}}}
}
