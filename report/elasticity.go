package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
)

// ElasticityTable has a row for each entry, with the elasticity of lambda to it: the
// [MatrixTable] of [sensitivity.Elasticity].
func ElasticityTable(m *matrix.Model) Table {
	e, err := sensitivity.Elasticity(m)
	if err != nil {
		return Table{err: err}
	}
	return MatrixTable("Elasticity of λ", e)
}

// ElasticityChart shows the elasticities of lambda as a heat map: the
// [MatrixChart] of [sensitivity.Elasticity].
func ElasticityChart(m *matrix.Model) Chart {
	e, err := sensitivity.Elasticity(m)
	if err != nil {
		return Chart{err: err}
	}
	return MatrixChart("Elasticity of λ", e)
}

// mostSide is the most stages for which every cell of a matrix is looked at.
const mostSide = 2000

func checkCells(cells *sensitivity.Matrix) error {
	if cells == nil || len(cells.Stages()) == 0 {
		return check.Nil("the matrix")
	}
	return nil
}

// MatrixTable has a row for each cell that is not 0, such as each sensitivity or
// elasticity. Name heads the values. More than four million rows are
// [offtake.ErrLimit].
func MatrixTable(name string, cells *sensitivity.Matrix) Table {
	if err := checkCells(cells); err != nil {
		return Table{err: err}
	}
	stages, n := cells.Stages(), 0
	if len(stages) > mostSide {
		cells.DoNonZero(func(int, int, float64) { n++ })
	}
	if n > mostSide*mostSide {
		return Table{err: check.Errorf(offtake.ErrLimit, "the matrix", "has %d cells that are not 0, and a table holds four million", n)}
	}
	from, to, value := Column{Name: "From"}, Column{Name: "To"}, Column{Name: name}
	cells.DoNonZero(func(i, j int, x float64) {
		from.Text, to.Text, value.Values = append(from.Text, stages[j]), append(to.Text, stages[i]), append(value.Values, x)
	})
	return Table{Title: name, Columns: []Column{from, to, value}}
}

// MatrixChart shows a result for each cell as a heat map, laid out as the matrix
// is, with cells of 0 in grey. Name labels the scale. More than 2,000 stages are
// [offtake.ErrLimit].
func MatrixChart(name string, cells *sensitivity.Matrix) Chart {
	if err := checkCells(cells); err != nil {
		return Chart{err: err}
	}
	stages := cells.Stages()
	n := len(stages)
	if n > mostSide {
		return Chart{err: check.Errorf(offtake.ErrLimit, "the matrix", "has %d stages, and a heat map shows %d at most", n, mostSide)}
	}
	heat, most := Heat{Z: make([][]float64, n), Scale: Axis{Label: name, Zero: true}}, 0.0
	for i := range heat.Z {
		heat.Z[i] = slices.Repeat([]float64{math.NaN()}, n)
	}
	cells.DoNonZero(func(i, j int, x float64) {
		heat.Z[n-1-i][j], heat.Diverging, most = x, heat.Diverging || x < 0, max(most, math.Abs(x))
	})
	if heat.Format = "%.2g"; most >= 0.01 && most < 100 {
		heat.Format = "%." + strconv.Itoa(min(3, decimals(most)-1)) + "f"
	}
	upwards := slices.Clone(stages)
	slices.Reverse(upwards)
	return Chart{Title: name + ", by transition", Panels: []Panel{{
		X: Axis{Label: "Stage now", Names: stages}, Y: Axis{Label: "Stage at the next census", Names: upwards}, Layers: []Layer{heat},
	}}}
}

// KindTable has a row for each stage, with the elasticities of lambda to each kind
// of transition out of it.
func KindTable(k *sensitivity.KindElasticities) Table {
	if k == nil {
		return Table{err: check.Nil("the elasticities")}
	}
	return Table{Title: "Elasticity by kind of transition", Columns: []Column{
		{Name: "Stage", Text: slices.Clone(k.Stages)},
		values("Stasis", k.ByStage, func(e sensitivity.Kinds) float64 { return e.Stasis }),
		values("Growth", k.ByStage, func(e sensitivity.Kinds) float64 { return e.Growth }),
		values("Fecundity", k.ByStage, func(e sensitivity.Kinds) float64 { return e.Fecundity }),
		values("Shrinkage", k.ByStage, func(e sensitivity.Kinds) float64 { return e.Shrinkage }),
		values("Clonal", k.ByStage, func(e sensitivity.Kinds) float64 { return e.Clonal }),
	}}
}

// KindChart stacks the elasticities of [KindTable] in a bar for each stage.
func KindChart(k *sensitivity.KindElasticities) Chart {
	t := KindTable(k)
	if err := t.Err(); err != nil {
		return Chart{err: err}
	}
	bars := Bars{Stacked: true}
	for _, c := range t.Columns[1:] {
		if slices.ContainsFunc(c.Values, func(x float64) bool { return x != 0 }) {
			bars.Series = append(bars.Series, Series{Name: c.Name, Y: c.Values})
		}
	}
	return Chart{Title: t.Title, Panels: []Panel{{X: stageAxis(k.Stages), Y: Axis{Label: "Elasticity of λ"}, Layers: []Layer{bars}}}}
}

// RateShareTable has a row for each kind of vital rate.
func RateShareTable(s sensitivity.RateShares) Table {
	return quantities("Share of elasticity by vital rate", quantity{"Survival", s.Survival}, quantity{"Growth", s.Growth},
		quantity{"Shrinkage", s.Shrinkage}, quantity{"Fecundity", s.Fecundity}, quantity{"Clonal", s.Clonal})
}

// TriangleTable has a row for each place in the demographic triangle, with its name.
func TriangleTable(names []string, places []sensitivity.Triangle) Table {
	return Table{Title: "Demographic triangle", Columns: []Column{
		{Name: "Name", Text: slices.Clone(names)},
		values("Fecundity", places, func(t sensitivity.Triangle) float64 { return t.Fecundity }),
		values("Survival", places, func(t sensitivity.Triangle) float64 { return t.Survival }),
		values("Growth", places, func(t sensitivity.Triangle) float64 { return t.Growth }),
	}}
}

// TriangleChart marks the places in the demographic triangle. Names may be nil.
func TriangleChart(names []string, places []sensitivity.Triangle) Chart {
	marks := Shares{Labels: names}
	for _, t := range places {
		marks.Values = append(marks.Values, [3]float64{t.Fecundity, t.Survival, t.Growth})
	}
	return Chart{Title: "Demographic triangle", Panels: []Panel{{Corners: [3]string{"Fecundity", "Survival", "Growth"}, Layers: []Layer{marks}}}}
}

// LoopTable has a row for each loop of a life cycle.
func LoopTable(loops []sensitivity.Loop) Table {
	return Table{Title: "Loops of the life cycle", Columns: []Column{
		texts("Loop", loops, sensitivity.Loop.String),
		values("Elasticity", loops, func(l sensitivity.Loop) float64 { return l.Elasticity }),
		texts("Has a transition of its own", loops, func(l sensitivity.Loop) string { return yesNo(l.Unique) }),
	}}
}

// StochasticElasticityTable has a row for each cell to which the stochastic growth
// rate is elastic.
func StochasticElasticityTable(s *sensitivity.StochasticEntries) Table {
	if s == nil {
		return Table{err: check.Nil("the result")}
	}
	t := MatrixTable("Elasticity", s.Elasticity)
	for i, cells := range []*sensitivity.Matrix{s.ToMean, s.ToSD, s.Sensitivity} {
		if err := check.First(t.err, checkCells(cells)); err != nil {
			return Table{err: err}
		}
		c := Column{Name: [...]string{"To the mean", "To the SD", "Sensitivity"}[i]}
		for row, from := range t.Columns[0].Text {
			c.Values = append(c.Values, orBlank(cells.Cell(t.Columns[1].Text[row], from)))
		}
		t.Columns = append(t.Columns, c)
	}
	t.Title, t.Note = "Stochastic elasticity", "The stochastic growth rate is "+number(s.Lambda)+"."
	return t
}
