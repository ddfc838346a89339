package matio

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// The keys of the heading of a starting population. In a table of rates, the vaguer
// are as likely the size of a sample.
var (
	startKeys      = []string{"n0", "nt0", "start", "initial", "initialn", "ninitial", "initialpopulation", "startingpopulation", "initialvector"}
	vagueStartKeys = []string{"n", "nt", "abundance", "number", "numbers", "count", "population", "pop", "vector"}
)

func isStart(heading string) bool {
	key := table.Key(heading)
	return slices.Contains(startKeys, key) || slices.Contains(vagueStartKeys, key)
}

// startColumn returns the column of a starting population in a table of rates, or -1.
func startColumn(header table.Row) int { return append(header.Columns(startKeys...), -1)[0] }

// strangers returns the positions of the names that the other side lacks.
func strangers(names, other []table.Cell) (found []int) {
	has := map[string]bool{}
	for _, c := range other {
		has[nameKey(c.Text)] = true
	}
	for k, c := range names {
		if !has[nameKey(c.Text)] {
			found = append(found, k)
		}
	}
	return found
}

// setAside takes out of the grid a starting population, and what the settings ignore.
func (g *grid) setAside(s Settings) {
	spare := func(names, other []table.Cell) []int {
		found := strangers(names, other)
		for k, c := range names {
			if s.ignores(c.Text) {
				found = append(found, k)
			}
		}
		return slices.Compact(slices.Sorted(slices.Values(found)))
	}
	for _, k := range slices.Backward(spare(g.columns, g.labels)) {
		c := g.columns[k]
		use := offtake.ColumnUse{Column: g.rows[0][k].Column, Heading: c.Text, Reason: ignoredReason}
		// In a square, it may as well be a stage.
		starts := !s.ignores(c.Text) && g.start == nil && isStart(c.Text) && len(g.columns) != len(g.rows) && len(g.rows)%max(len(g.columns)-1, 1) == 0
		if len(g.columns) == 1 || !starts && !s.ignores(c.Text) {
			continue
		}
		for i, row := range g.rows {
			if starts {
				g.start, use.Role, use.Reason = append(g.start, row[k]), startRole, ""
			}
			g.rows[i] = slices.Delete(row, k, k+1)
		}
		g.columns, g.others = slices.Delete(g.columns, k, k+1), append(g.others, use)
	}
	for _, i := range slices.Backward(spare(g.labels, g.columns)) {
		label := g.labels[i].Text
		starts := !s.ignores(label) && g.start == nil && isStart(label) && len(g.rows) == len(g.rows[0])+1
		if len(g.rows) == 1 || !starts && !s.ignores(label) {
			continue
		}
		row := g.rows[i]
		if g.rows, g.labels = slices.Delete(g.rows, i, i+1), slices.Delete(g.labels, i, i+1); g.ids != nil {
			g.ids = slices.Delete(g.ids, i, i+1)
		}
		if starts {
			g.start = slices.Clone(row)
			if _, order, err := g.stages(); err == nil {
				for j, c := range row {
					g.start[order[j]] = c
				}
			}
		} else if g.start != nil {
			g.start = slices.Delete(g.start, i, i+1)
		}
	}
}

// startOf gives a matrix the starting population, if the block is a row with one
// that stands apart below it, and reports whether it did.
func (b block) startOf(d *draft) bool {
	row := b.body[0]
	if len(b.body) > 1 || len(b.lead) > 0 || d.err != nil || d.start != nil || !isStart(row.Filled()[0]) || len(row.Filled()) != d.cells.RawMatrix().Rows+1 {
		return false
	}
	cells := slices.DeleteFunc(cellsOf(row, 0, len(row.Cells)), func(c table.Cell) bool { return c.Text == "" })
	start, err := amounts(b.t, cells[1:])
	if err != nil {
		return false
	}
	// The row follows the columns, which may be in another order than the stages.
	d.start = slices.Clone(start)
	if names := d.header.Filled(); d.matched && len(names) >= len(start) && d.stages != nil {
		if order, all := match(d.stages, names[len(names)-len(start):]); all {
			for j, x := range start {
				d.start[order[j]] = x
			}
		}
	}
	return true
}

// amounts reads cells in which a blank or a dash is 0.
func amounts(t *table.Table, cells []table.Cell) (x []float64, err error) {
	x = make([]float64, len(cells))
	for i, c := range cells {
		if c.Text != "" && !table.IsDash(c.Text) {
			if x[i], err = t.Amount(c); err != nil {
				return nil, err
			}
		}
	}
	return x, nil
}
