package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// description returns a text alternative for the panels: what is plotted
// against what, and the ends or the extremes of each layer.
func description(frames []*frame) string {
	var sentences []string
	for _, f := range frames {
		sentences = append(sentences, f.Title)
		if f.x.Label != "" && f.y.Label != "" {
			sentences = append(sentences, f.y.Label+" against "+f.x.Label)
		}
		const most = 12
		for _, l := range f.Layers[:min(len(f.Layers), most)] {
			if d, ok := l.(interface{ describe(*frame) string }); ok {
				sentences = append(sentences, d.describe(f))
			}
		}
	}
	sentences = slices.DeleteFunc(sentences, func(s string) bool { return s == "" })
	return strings.Join(sentences, ". ") + "."
}

// at names a place on the axis.
func (s *scale) at(v float64) string {
	if i := int(v); float64(i) == v && i >= 0 && i < len(s.Names) {
		return s.Names[i]
	}
	return number(v)
}

// extremes returns the places of the first, last, least and greatest values, or
// false if there are none.
func extremes(y []float64) (first, last, least, most int, ok bool) {
	for i, v := range y {
		switch {
		case math.IsNaN(v):
			continue
		case !ok:
			first, least, most, ok = i, i, i, true
		case v < y[least]:
			least = i
		case v > y[most]:
			most = i
		}
		last = i
	}
	return first, last, least, most, ok
}

func (f *frame) describeRange(name string, x, y []float64) string {
	_, _, least, most, ok := extremes(y)
	if !ok {
		return ""
	}
	x = positions(x, len(y))
	return fmt.Sprintf("%s: highest is %s at %s, lowest %s at %s", name, f.y.at(y[most]), f.x.at(x[most]), f.y.at(y[least]), f.x.at(x[least]))
}

func (l Line) describe(f *frame) string {
	first, last, _, most, ok := extremes(l.Y)
	if !ok {
		return ""
	}
	x := positions(l.X, len(l.Y))
	point := func(i int) string { return f.y.at(l.Y[i]) + " at " + f.x.at(x[i]) }
	s := cmp.Or(l.Name, "Line") + ": from " + point(first) + " to " + point(last)
	if most != first && most != last {
		s += ", with a peak of " + point(most)
	}
	return s
}

func (p Points) describe(f *frame) string { return f.describeRange(cmp.Or(p.Name, "Points"), p.X, p.Y) }

func (b Bars) describe(f *frame) string {
	return strings.Join(texts("", b.Series, func(s Series) string { return f.describeRange(cmp.Or(s.Name, "Bars"), b.X, s.Y) }).Text, ". ")
}

func (b Band) describe(*frame) string {
	_, last, _, _, ok := extremes(b.High)
	if !ok || math.IsNaN(b.Low[last]) {
		return ""
	}
	return fmt.Sprintf("%s: a band that ends at %s to %s", cmp.Or(b.Name, "Range"), number(b.Low[last]), number(b.High[last]))
}

func (h Heat) describe(f *frame) string {
	z, n := slices.Concat(h.Z...), len(h.Z[0])
	_, _, least, most, ok := extremes(z)
	if !ok {
		return ""
	}
	return fmt.Sprintf("%s: from %s to %s, highest at %s across and %s up", cmp.Or(h.Scale.Label, "Heat map"), number(z[least]), number(z[most]),
		f.x.at(positions(h.X, n)[most%n]), f.y.at(positions(h.Y, len(h.Z))[most/n]))
}

func (s Shares) describe(f *frame) string {
	return fmt.Sprintf("%s: %d points in the triangle of %s", cmp.Or(s.Name, "Shares"), len(s.Values), strings.Join(f.Corners[:], ", "))
}

func (h HLine) describe(f *frame) string {
	return cmp.Or(h.Name, "Reference line") + ": level at " + f.y.at(h.Y)
}
func (v VLine) describe(f *frame) string {
	return cmp.Or(v.Name, "Reference line") + ": upright at " + f.x.at(v.X)
}
