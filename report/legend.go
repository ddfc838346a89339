package report

import (
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A key is one entry of a legend.
type key struct {
	name   string
	style  Style
	sample sample
}

// A sample is the set of things that a key shows.
type sample uint8

const (
	lineSample sample = 1 << iota
	solidSample
	markSample
	bandSample
	barSample
	guideSample
)

func (f *frame) addKey(name string, style Style, s sample) {
	if name == "" {
		return
	}
	if i := slices.IndexFunc(f.keys, func(k key) bool { return k.name == name }); i >= 0 {
		f.keys[i].sample |= s
		return
	}
	f.keys = append(f.keys, key{name, style, s})
}

// sharedLegend returns the frame whose legend serves every panel, or nil.
func sharedLegend(frames []*frame) *frame {
	longest := slices.MaxFunc(frames, func(a, b *frame) int { return len(a.keys) - len(b.keys) })
	for _, f := range frames {
		for _, k := range f.keys {
			if !slices.Contains(longest.keys, k) || f.styles[k.name] != longest.styles[k.name] {
				return nil
			}
		}
	}
	return longest
}

const (
	sampleWidth = 22
	keyHeight   = 13
	keyGap      = 12
)

func (k key) label(width vg.Length) string { return shorten(k.name, smallText, width-sampleWidth-4) }

func (k key) width(most vg.Length) vg.Length {
	return sampleWidth + 4 + textWidth(k.label(most), smallText)
}

// legendRows fills rows of the given width with keys, and returns the widest.
func (f *frame) legendRows(width vg.Length) (rows [][]key, widest vg.Length) {
	var used vg.Length
	for _, k := range f.keys {
		if used += keyGap + k.width(width); rows == nil || used > width {
			rows, used = append(rows, nil), k.width(width)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], k)
		widest = max(widest, used)
	}
	return rows, widest
}

func (f *frame) legendHeight(width vg.Length) vg.Length {
	rows, _ := f.legendRows(width)
	return keyHeight * vg.Length(len(rows))
}

// paintLegend draws the legend downwards from top, centred in the width.
func (f *frame) paintLegend(c draw.Canvas, left, top, width vg.Length) {
	rows, widest := f.legendRows(width)
	for i, row := range rows {
		x, y := left+(width-widest)/2, top-keyHeight*(vg.Length(i)+0.5)
		for _, k := range row {
			k.sample.paint(c, f.styles[k.name], x, y)
			c.FillText(lettering(smallText, text.XLeft, text.YCenter), vg.Point{X: x + sampleWidth + 4, Y: y}, k.label(width))
			x += k.width(width) + keyGap
		}
	}
}

func (s sample) paint(c draw.Canvas, style Style, x, y vg.Length) {
	if s&bandSample != 0 {
		box(c, style.tint(), x, y-4, x+sampleWidth, y+4)
	}
	if s&barSample != 0 {
		box(c, style.colour(), x+10, y-4, x+sampleWidth, y+4)
	}
	line := style.line()
	if s&solidSample != 0 {
		line.Dashes = nil
	}
	if s&guideSample != 0 {
		line = guide(style)
	}
	if s&(lineSample|solidSample|guideSample) != 0 {
		c.StrokeLine2(line, x, y, x+sampleWidth, y)
	}
	if s&markSample != 0 {
		style.mark(c, vg.Point{X: x + sampleWidth/2, Y: y}, markRadius)
	}
}
