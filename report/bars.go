package report

import (
	"errors"
	"image/color"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Bars is a bar chart with its series side by side, or stacked. Name the
// categories in the X axis, or give X for a histogram.
type Bars struct {
	X       []float64
	Series  []Series
	Stacked bool // negative values stack downwards
}

// A Series is one set of bars.
type Series struct {
	Name      string
	Y         []float64
	Low, High []float64 // optional ends of error bars
	Style     Style
}

// each visits the bars that have a value, with their sides and ends.
func (b Bars) each(visit func(s Series, i int, left, right, base, top float64)) {
	x := positions(b.X, len(b.Series[0].Y))
	width := 1.0
	for i := 1; i < len(x); i++ {
		if gap := math.Abs(x[i] - x[i-1]); i == 1 || gap < width {
			width = gap
		}
	}
	width *= 0.8
	up, down := make([]float64, len(x)), make([]float64, len(x))
	for k, s := range b.Series {
		for i, y := range s.Y {
			left, each, pile := x[i]-width/2, width/float64(len(b.Series)), up
			if y < 0 {
				pile = down
			}
			switch {
			case math.IsNaN(y + left):
			case b.Stacked:
				visit(s, i, left, left+width, pile[i], pile[i]+y)
				pile[i] += y
			default:
				visit(s, i, left+float64(k)*each, left+float64(k+1)*each, 0, y)
			}
		}
	}
}

func (b Bars) measure(f *frame) error {
	if len(b.Series) == 0 {
		return check.Errorf(offtake.ErrEmpty, "Bars", "has no series")
	}
	n := len(b.Series[0].Y)
	for _, s := range b.Series {
		f.addKey(s.Name, s.Style, barSample)
		if err := errors.Join(sameLength(s.Name, n, b.X, append([]float64{}, s.Y...)), checkErrorBars(s.Name, n, s.Low, s.High), f.y.include(s.Low, s.High)); err != nil {
			return err
		}
	}
	var x, y []float64
	b.each(func(_ Series, _ int, left, right, _, top float64) { x, y = append(x, left, right), append(y, top) })
	f.y.Zero = true
	return errors.Join(f.x.include(x), f.y.include(y))
}

func (b Bars) paint(f *frame) {
	b.each(func(s Series, _ int, left, right, base, top float64) {
		if from, to := f.clamped(left, base), f.clamped(right, top); from.Y != to.Y {
			box(f.canvas, f.style(s.Name, s.Style).colour(), from.X, from.Y, to.X, to.Y)
		}
	})
	b.each(func(s Series, i int, left, right, _, _ float64) {
		if s.Low != nil {
			f.paintErrorBar(color.Black, (left+right)/2, s.Low[i], s.High[i])
		}
	})
}
