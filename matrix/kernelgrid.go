package matrix

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Mesh divides sizes into the classes of a model made by [NewIntegral]. Give it
// a range, for the many narrow classes of an integral projection model, or Limits.
type Mesh struct {
	// Lower and Upper are the ends of the range, and Classes is the number of
	// equal classes, at most 5,000. Zero means 100. Each class is represented by its
	// midpoint, which is sound if it is narrower than 1.5 SD of growth.
	Lower, Upper float64
	Classes      int

	// Limits, in place of those, lists the limits of up to 500 classes of any width,
	// in rising order. Rates are then averaged over each class, as if its
	// individuals were spread evenly, so that slow growth is not lost.
	Limits []float64

	// Log makes equal and even mean so on the scale of log size. The sizes that a
	// kernel is given, and those of the model's classes, stay as they are.
	Log bool

	// Correction says what becomes of those whose size falls off the range.
	Correction Correction

	// Stages names discrete stages, such as a seed bank, which come before the
	// classes. The classes are named by their midpoints, or as "10 to 20".
	Stages []string
}

// A grid is a checked Mesh.
type grid struct {
	stages     []string
	first      int // the stage of the smallest class
	limits     []float64
	points     []point
	log        bool
	correction Correction

	// An even grid has classes of one width from start, on its own scale.
	even         bool
	start, width float64
}

// A point is a size that stands for a share of its stage.
type point struct {
	stage        int
	size, weight float64
}

const mostLimits = 501

func (m Mesh) grid() (*grid, error) {
	g := &grid{first: len(m.Stages), limits: slices.Clone(m.Limits), log: m.Log, correction: m.Correction, even: m.Limits == nil}
	if err := m.check(); err != nil {
		return nil, err
	}
	if g.even {
		n := cmp.Or(m.Classes, 100)
		g.start, g.width = g.scaled(m.Lower), (g.scaled(m.Upper)-g.scaled(m.Lower))/float64(n)
		for i := range n {
			g.limits = append(g.limits, g.size(g.start+float64(i)*g.width))
			g.points = append(g.points, point{g.first + i, g.size(g.start + (float64(i)+0.5)*g.width), 1})
		}
		g.limits[0], g.limits = m.Lower, append(g.limits, m.Upper)
	}
	for i, upper := range g.limits[1:] {
		if !(upper > g.limits[i]) || !check.IsFinite(upper-g.limits[i]) {
			return nil, check.At(offtake.ErrRange, "Mesh", i+1, 0, "class %d runs from %v to %v, but limits must be finite and rise", i+1, g.limits[i], upper)
		}
		if !g.even {
			g.spread(g.first+i, g.scaled(g.limits[i]), g.scaled(upper))
		}
	}
	g.stages = slices.Concat(m.Stages, g.names())
	return g, nil
}

func (m Mesh) check() error {
	switch {
	case m.Correction > KeepAtEnds:
		return check.Errorf(offtake.ErrUnknown, "Mesh.Correction", "must be NoCorrection, Rescale or KeepAtEnds")
	case m.Limits != nil && (m.Lower != 0 || m.Upper != 0 || m.Classes != 0):
		return check.Errorf(offtake.ErrMismatch, "Mesh.Limits", "is set, and so is Lower, Upper or Classes: give one or the other")
	case m.Limits != nil && len(m.Limits) < 2:
		return check.Errorf(offtake.ErrShape, "Mesh.Limits", "needs at least two limits")
	case m.Classes > mostKernelClasses || len(m.Limits) > mostLimits:
		return check.Errorf(offtake.ErrLimit, "Mesh", "can have at most %d Classes, or %d Limits", mostKernelClasses, mostLimits)
	case m.Limits != nil:
		m.Lower, m.Upper = m.Limits[0], m.Limits[len(m.Limits)-1]
	}
	if m.Log && !(m.Lower > 0) {
		return check.Positive("least size of a Mesh with Log", m.Lower)
	}
	return check.First(check.AtLeast("Mesh.Classes", m.Classes, 0), check.Finite("least size of the Mesh", m.Lower),
		check.Finite("greatest size of the Mesh", m.Upper), check.Positive("range of the Mesh", m.Upper-m.Lower))
}

func (g *grid) scaled(size float64) float64 {
	if g.log {
		return math.Log(size)
	}
	return size
}

func (g *grid) size(scaled float64) float64 {
	if g.log {
		return math.Exp(scaled)
	}
	return scaled
}

// spread adds the points of a wide class: Gauss's three in each of 22 panels.
// These halve towards the ends, since slow growth moves only those near a limit.
func (g *grid) spread(stage int, low, high float64) {
	edges := []float64{0, 0x1p-10, 0x1p-9, 0x1p-8, 0x1p-7, 0x1p-6, 0x1p-5, 0x1p-4, 0.125, 0.25, 0.375, 0.5}
	for _, edge := range slices.Backward(slices.Clone(edges[:len(edges)-1])) {
		edges = append(edges, 1-edge)
	}
	for k, end := range edges[1:] {
		width := end - edges[k]
		for node, weight := range [...]float64{5.0 / 18, 8.0 / 18, 5.0 / 18} {
			share := end - width/2 + float64(node-1)*math.Sqrt(0.15)*width
			g.points = append(g.points, point{stage, g.size(low + share*(high-low)), weight * width})
		}
	}
}

func (g *grid) count() int { return len(g.limits) - 1 }

// names uses as few digits as tell the classes apart.
func (g *grid) names() (names []string) {
	for digits := 3; digits <= 17 && len(slices.Compact(slices.Clone(names))) < g.count(); digits++ {
		short := func(x float64) string {
			if math.Abs(x) < 1e-9*g.width && !g.log {
				return "0"
			}
			x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
		names = names[:0]
		for i := range g.count() {
			if g.even {
				names = append(names, short(g.points[i].size))
			} else {
				names = append(names, short(g.limits[i])+" to "+short(g.limits[i+1]))
			}
		}
	}
	return names
}

func (g *grid) classes() []SizeClass {
	classes := make([]SizeClass, len(g.stages))
	for i := range g.count() {
		classes[g.first+i] = SizeClass{g.limits[i], g.limits[i+1]}
	}
	return classes
}
