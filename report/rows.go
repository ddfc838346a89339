package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
)

// texts returns a column of text with a cell for each item.
func texts[T any](name string, items []T, of func(T) string) Column {
	c := Column{Name: name, Text: make([]string, len(items))}
	for i, item := range items {
		c.Text[i] = of(item)
	}
	return c
}

// values returns a column of numbers with a cell for each item.
func values[T any](name string, items []T, of func(T) float64) Column {
	return Column{Name: name, Values: each(items, of)}
}

func each[T any](items []T, of func(T) float64) []float64 {
	x := make([]float64, len(items))
	for i, item := range items {
		x[i] = of(item)
	}
	return x
}

// unlike is values for numbers that differ in kind, and so share no decimals.
func unlike[T any](name string, items []T, of func(T) float64) Column {
	return Column{Name: name, Values: each(items, of), unlike: true}
}

// A quantity is one row of a table of named numbers.
type quantity struct {
	name  string
	value float64
}

func quantities(title string, rows ...quantity) Table {
	return Table{Title: title, Columns: []Column{
		texts("Quantity", rows, func(q quantity) string { return q.name }),
		unlike("Value", rows, func(q quantity) float64 { return q.value }),
	}}
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

// counting returns n numbers that rise by 1 from first.
func counting(first, n int) []float64 { return spaced(float64(first), float64(first+n-1), n) }

// present returns copies of the columns that have numbers.
func present(columns ...Column) []Column {
	columns = slices.DeleteFunc(columns, func(c Column) bool { return len(c.Values) == 0 })
	for i, c := range columns {
		columns[i].Values = slices.Clone(c.Values)
	}
	return columns
}

// constant returns a column that has one value in each of n rows.
func constant(name string, n int, x float64) Column {
	return Column{Name: name, Values: slices.Repeat([]float64{x}, n)}
}

// labelled returns the table with a first column that has one text in each row.
func (t Table) labelled(name, text string) Table {
	if t.Err() == nil {
		t.Columns = append([]Column{{Name: name, Text: slices.Repeat([]string{text}, t.Columns[0].len())}}, t.Columns...)
	}
	return t
}

// stack returns the rows of tables that have the same columns, under the title
// and the note of the first.
func stack(first Table, others ...Table) Table {
	for _, t := range others {
		if err := check.First(first.Err(), t.Err()); err != nil {
			return Table{err: err}
		}
		for j, c := range t.Columns {
			all := &first.Columns[j]
			all.Text, all.Values = append(all.Text, c.Text...), append(all.Values, c.Values...)
		}
	}
	return first
}

// lines draws each further column of a table against its first.
func (t Table) lines(label string) Chart {
	if err := t.Err(); err != nil {
		return Chart{err: err}
	}
	p := Panel{X: Axis{Label: t.Columns[0].Name}, Y: Axis{Label: label, Zero: true}}
	for _, c := range t.Columns[1:] {
		p.Layers = append(p.Layers, Line{Name: c.Name, X: t.Columns[0].Values, Y: c.Values})
	}
	return Chart{Title: t.Title, Panels: []Panel{p}}
}

// largest returns at most n of the items, those of greatest absolute size first.
func largest[T any](n int, items []T, size func(T) float64) []T {
	items = slices.Clone(items)
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(math.Abs(size(b)), math.Abs(size(a))) })
	return items[:min(n, len(items))]
}

// mostBars is the number of named bars that a panel shows legibly.
const mostBars = 15

// ranked draws a bar for each item, largest first, and says if it leaves any out.
func ranked[T any](title, x, y string, items []T, name func(T) string, size func(T) float64) Chart {
	shown := largest(mostBars, items, size)
	if len(shown) < len(items) {
		x += fmt.Sprintf(" (the largest %d of %d)", len(shown), len(items))
	}
	return Chart{Title: title, Panels: []Panel{{
		X: Axis{Label: x, Names: texts("", shown, name).Text}, Y: Axis{Label: y},
		Layers: []Layer{Bars{Series: []Series{{Y: each(shown, size)}}}},
	}}}
}

// spansDecades reports whether positive values are so far apart that they need a
// log axis.
func spansDecades(lists ...[]float64) bool {
	least, most := math.Inf(1), 0.0
	for _, list := range lists {
		for _, x := range list {
			least, most = min(least, x), max(most, x)
		}
	}
	return least > 0 && most > 100*least
}
