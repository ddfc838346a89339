package report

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

// A quantity is one row of a table of named numbers.
type quantity struct {
	name  string
	value float64
}

func quantities(title string, rows ...quantity) Table {
	return Table{Title: title, Columns: []Column{
		texts("Quantity", rows, func(q quantity) string { return q.name }),
		values("Value", rows, func(q quantity) float64 { return q.value }),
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
