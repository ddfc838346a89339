package main

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/report"
)

// bins groups values by a second variable, for a figure.
type bins struct {
	width  float64
	values map[int][]float64
}

func newBins(width float64) bins { return bins{width, map[int][]float64{}} }

func (b bins) add(x, y float64) { b.values[int(x/b.width)] = append(b.values[int(x/b.width)], y) }

// layers draws the bins that have enough values for their percentiles.
func (b bins) layers() []report.Layer {
	var x, mean []float64
	var s spread
	for _, k := range slices.Sorted(maps.Keys(b.values)) {
		if y := b.values[k]; len(y) >= 100 {
			x, mean = append(x, (float64(k)+0.5)*b.width), append(mean, stat.Mean(y, nil))
			s = spread{append(s.low, quantile(y, 0.05)), append(s.median, quantile(y, 0.5)), append(s.high, quantile(y, 0.95))}
		}
	}
	if x == nil {
		return nil
	}
	return append(s.layers(spreadName, x), report.Line{Name: "mean", X: x, Y: mean})
}

// lifeHistory draws the trees of an unlogged run in every year, as the paper's
// Fig. 2 does. It takes a sample of a large stand.
func lifeHistory(ctx context.Context, r findings, e experiment, m *forest.Model, trees int) error {
	p, err := m.Start(rand.New(rand.NewPCG(e.Seed, 0)))
	if err != nil {
		return err
	}
	stand := p.(*forest.Population)
	var sizes report.Series
	for t := range stand.Trees() {
		class := int(t.Diameter / 10)
		sizes.Y = append(sizes.Y, make([]float64, max(0, class+1-len(sizes.Y)))...)
		sizes.Y[class]++
	}
	sizes.Style = report.Grey

	deathBySize, deathByGrowth, growth, fruit, size := newBins(5), newBins(0.1), newBins(10), newBins(10), newBins(5)
	every := uint64(math.Ceil(float64(trees) / 500))
	for range years {
		if _, err := stand.Step(nil); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		for t := range stand.Trees() {
			if t.ID%every != 0 {
				continue
			}
			rates, err := m.Rates(t.Diameter, t.Growth)
			if err != nil {
				return err
			}
			deathBySize.add(t.Diameter, rates.Death)
			deathByGrowth.add(t.Growth, rates.Death)
			growth.add(t.Diameter, t.Growth)
			fruit.add(t.Diameter, float64(t.Fruits))
			if t.Origin == forest.Wild {
				size.add(float64(t.Age), t.Diameter)
			}
		}
	}
	diameter, death := report.Axis{Label: "Diameter (cm)", Zero: true}, report.Axis{Label: "Yearly chance of death", Zero: true}
	rate := report.Axis{Label: "Growth (cm a year)", Zero: true}
	classes := make([]float64, len(sizes.Y))
	for i := range classes {
		classes[i] = 10*float64(i) + 5
	}
	panels := []report.Panel{
		{Title: "(a) The stand in year 0", X: diameter, Y: report.Axis{Label: "Trees on the plot"},
			Layers: []report.Layer{report.Bars{X: classes, Series: []report.Series{sizes}}}},
		{Title: "(b) Death by size", X: diameter, Y: death, Layers: deathBySize.layers()},
		{Title: "(c) Death by growth", X: rate, Y: death, Layers: deathByGrowth.layers()},
		{Title: "(d) Growth", X: diameter, Y: rate, Layers: growth.layers()},
		{Title: "(e) Fruit", X: diameter, Y: report.Axis{Label: "Fruits a year"}, Layers: fruit.layers()},
		{Title: "(f) Recruits' size by age", X: report.Axis{Label: "Age (years)", Zero: true}, Y: diameter, Layers: size.layers()},
	}
	panels = slices.DeleteFunc(panels, func(p report.Panel) bool { return p.Layers == nil })
	r.Figure("life-history", report.Chart{Title: "The trees of one unlogged run", Panels: panels})
	return nil
}
