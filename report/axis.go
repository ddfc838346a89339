package report

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A scale is an Axis with the range of its data.
type scale struct {
	Axis
	lo, hi float64
	tight  bool // no margin around the data

	normalizer plot.Normalizer // that of a plot that was handed over
}

// leastLog is the least value that a log axis tells from 0.
const leastLog = 1e-300

func newScale(a Axis) scale { return scale{Axis: a, lo: math.Inf(1), hi: math.Inf(-1)} }

func (s *scale) shows(v float64) bool { return !math.IsNaN(v) && (!s.Log || v >= leastLog) }

func (s *scale) include(lists ...[]float64) error {
	for _, list := range lists {
		for i, v := range list {
			if math.IsInf(v, 0) {
				return check.At(offtake.ErrNotFinite, "axis "+quoted(s.Label), i+1, 0, "value %d is infinite", i+1)
			}
			if s.shows(v) {
				s.lo, s.hi = min(s.lo, v), max(s.hi, v)
			}
		}
	}
	return nil
}

// settle fixes the range once all the data are included.
func (s *scale) settle() error {
	switch {
	case s.Min != s.Max:
		if s.lo, s.hi = s.Min, s.Max; !(s.lo < s.hi) || !s.shows(s.lo) || math.IsInf(s.hi-s.lo, 0) {
			return check.Errorf(offtake.ErrRange, "axis "+quoted(s.Label), "cannot run from %v to %v", s.Min, s.Max)
		}
		return nil
	case len(s.Names) > 0 && s.Log:
		return check.Errorf(offtake.ErrMismatch, "axis "+quoted(s.Label), "has Names, and so cannot be Log")
	case len(s.Names) > 0:
		s.lo, s.hi = -0.5, float64(len(s.Names))-0.5
		return nil
	case s.lo > s.hi:
		s.lo, s.hi = 1, 1
	}
	if s.Log {
		margin := math.Pow(s.hi, 0.04) / math.Pow(s.lo, 0.04)
		if s.hi < s.lo*(1+1e-9) {
			margin = 2
		} else if s.tight {
			margin = 1
		}
		s.lo, s.hi = max(s.lo/margin, leastLog), min(s.hi*margin, math.MaxFloat64)
		return nil
	}
	if s.Zero {
		s.lo, s.hi = min(s.lo, 0), max(s.hi, 0)
	}
	margin := 0.04 * (s.hi - s.lo)
	if size := math.Abs(s.hi); s.hi-s.lo <= 1e-9*size || margin < 1e-300 {
		margin = max(0.05*size, 0.05)
	} else if s.tight {
		margin = 0
	}
	if !s.Zero || s.lo != 0 {
		s.lo -= margin
	}
	if s.hi += margin; math.IsInf(s.hi-s.lo, 0) {
		return check.Errorf(offtake.ErrRange, "axis "+quoted(s.Label), "has values too far apart to draw")
	}
	return nil
}

// share returns how far along the axis v lies.
func (s *scale) share(v float64) float64 {
	if s.normalizer != nil && s.shows(v) {
		return s.normalizer.Normalize(s.lo, s.hi, v)
	}
	if s.Log {
		return (math.Log(v) - math.Log(s.lo)) / (math.Log(s.hi) - math.Log(s.lo))
	}
	return (v - s.lo) / (s.hi - s.lo)
}

// clamp moves v to the nearest value on the axis.
func (s *scale) clamp(v float64) float64 { return min(max(v, s.lo), s.hi) }

func (s *scale) ticks() []plot.Tick {
	values := s.Ticks
	if values == nil && s.Log {
		values = logTicks(s.lo, s.hi)
	} else if values == nil {
		values = roundTicks(s.lo, s.hi)
	}
	var ticks []plot.Tick
	var shown []float64
	for _, v := range values {
		if at := s.share(v); at > -1e-9 && at < 1+1e-9 {
			ticks, shown = append(ticks, plot.Tick{Value: s.clamp(v)}), append(shown, v)
		}
	}
	for i, label := range tickLabels(shown) {
		ticks[i].Label = label
	}
	return ticks
}

// tickLabels writes all the values of an axis one way: in full, in millions as 2.5M,
// or with an exponent.
func tickLabels(values []float64) []string {
	least, most := math.Inf(1), 0.0
	for _, v := range values {
		if v != 0 {
			least, most = min(least, math.Abs(v)), max(most, math.Abs(v))
		}
	}
	labels := make([]string, len(values))
	for i, v := range values {
		switch {
		case v == 0 || least >= 0.99e-4 && most < 1e6:
			labels[i] = tickLabel(v)
		case least >= 1e5 && most < 1e10:
			labels[i] = tickLabel(v/1e6) + "M"
		default:
			digits, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', 11, 64), "e")
			exponent, _ := strconv.Atoi(power)
			labels[i] = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + "e" + strconv.Itoa(exponent)
		}
	}
	return labels
}

func tickLabel(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v+0, 'g', 12, 64), 64)
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// roundTicks returns three to seven multiples of 1, 2 or 5 times a power of 10.
func roundTicks(lo, hi float64) []float64 {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/7)))
	for _, k := range []float64{1, 2, 5, 10} {
		if (hi-lo)/(k*step) < 7 {
			step *= k
			break
		}
	}
	ticks := make([]float64, 8)
	for i := range ticks {
		ticks[i] = (math.Ceil(lo/step-1e-9) + float64(i)) * step
	}
	return ticks
}

func logTicks(lo, hi float64) []float64 {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return roundTicks(lo, hi)
	}
	var ticks []float64
	stride := math.Ceil(decades / 7)
	for e := stride * math.Floor(math.Log10(lo)/stride); e <= math.Log10(hi)+1e-9; e += stride {
		ticks = append(ticks, math.Pow10(int(e)))
		if decades < 2.5 {
			ticks = append(ticks, 2*math.Pow10(int(e)), 5*math.Pow10(int(e)))
		}
	}
	return ticks
}

// configure sets up a gonum axis that will be about length long.
func (s *scale) configure(a *plot.Axis, length vg.Length, horizontal bool) {
	a.Min, a.Max, a.Padding = s.lo, s.hi, 0
	a.Tick.Label.Font, a.Tick.Label.Handler, a.Tick.Length = lettering(smallText, 0, 0).Font, scribe, 3
	if s.Log {
		a.Scale = plot.LogScale{}
	}
	if len(s.Names) == 0 {
		a.Tick.Marker = plot.ConstantTicks(s.ticks())
		return
	}
	// Names that do not fit side by side are slanted, and then thinned.
	room := length / vg.Length(len(s.Names))
	var widest vg.Length
	for _, name := range s.Names {
		widest = max(widest, textWidth(name, smallText))
	}
	need := vg.Length(smallText + 1)
	if horizontal {
		need = widest + 2
		if need > room && widest > 2*smallText {
			need = 1.3 * smallText
			a.Tick.Label.Rotation, a.Tick.Label.XAlign, a.Tick.Label.YAlign = math.Pi/4, text.XRight, text.YCenter
		}
	}
	var ticks plot.ConstantTicks
	for i := 0; i < len(s.Names); i += max(1, int(math.Ceil(float64(need/room)))) {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(s.Names[i], smallText, min(110, max(60, length/3)))})
	}
	a.Tick.Marker = ticks
}
