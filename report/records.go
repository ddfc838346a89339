package report

import (
	"math"

	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
)

// DataTable has every row and column of a table of records, such as census.Data
// makes of a census and inventory.Data of trees.
func DataTable(d *fit.Data) Table {
	if d == nil {
		return Table{err: check.Nil("the data")}
	}
	t := Table{Title: "Records"}
	for _, name := range d.Names() {
		c := Column{Name: name}
		var err error
		if c.Values, err = d.Numbers(name); err != nil {
			c.Text, t.err = d.Labels(name)
		}
		if t.Columns = append(t.Columns, c); t.err != nil {
			break
		}
	}
	return t
}

// ResidualTable has a row for each record that a regression used.
func ResidualTable(residuals []fit.Residual) Table {
	return Table{Title: "Residuals", Columns: []Column{
		values("Row", residuals, func(r fit.Residual) float64 { return float64(r.Row) }),
		values("Observed", residuals, func(r fit.Residual) float64 { return r.Observed }),
		values("Fitted", residuals, func(r fit.Residual) float64 { return r.Fitted }),
		values("Pearson residual", residuals, func(r fit.Residual) float64 { return r.Pearson }),
		values("Quantile residual", residuals, func(r fit.Residual) float64 { return r.Quantile }),
	}}
}

// DroppedTable has a row for each record that a regression could not use.
func DroppedTable(rows []fit.Dropped) Table {
	return Table{Title: "Rows left out", Columns: []Column{
		values("Row", rows, func(d fit.Dropped) float64 { return float64(d.Row) }),
		texts("Because of column", rows, func(d fit.Dropped) string { return d.Column }),
	}}
}

// EffectTable has a row for each random effect of each group.
func EffectTable(effects []fit.Effect) Table {
	return Table{Title: "Random effects", Columns: []Column{
		texts("Group", effects, func(e fit.Effect) string { return e.Label }),
		texts("Term", effects, func(e fit.Effect) string { return e.Term }),
		values("Effect", effects, func(e fit.Effect) float64 { return e.Value }),
	}}
}

// PlotTable has a row for each plot and interval, with its trees by fate.
func PlotTable(plots []forest.Plot) Table {
	t := Table{Title: "Plots", Columns: []Column{
		texts("Plot", plots, func(p forest.Plot) string { return p.Name }),
		values("Interval", plots, func(p forest.Plot) float64 { return float64(p.Interval) }),
		values("Years", plots, func(p forest.Plot) float64 { return p.Years }),
		values("Area (ha)", plots, func(p forest.Plot) float64 { return p.Area }),
		values("Basal area (m² a ha)", plots, func(p forest.Plot) float64 {
			if p.Area > 0 {
				return p.BasalArea()
			}
			return math.NaN()
		}),
	}}
	for _, fate := range []forest.Fate{forest.Alive, forest.Dead, forest.Cut, forest.Lost, forest.Recruited} {
		t.Columns = append(t.Columns, values("Trees: "+fate.String(), plots, func(p forest.Plot) (n float64) {
			for _, s := range p.Stems {
				if s.Fate == fate {
					n++
				}
			}
			return n
		}))
	}
	return t
}
