package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Row is one row of a table, as [Data.Where] and [Data.Derive] show it to
// their function. A mistake, such as an unknown name, is returned by that call.
type Row struct {
	data  *Data
	index int
	err   *error
}

// Number returns the row's value in a column of numbers, or NaN if it is missing.
func (r Row) Number(column string) float64 {
	if r.data == nil || *r.err != nil {
		return math.NaN()
	}
	c, err := r.data.numeric(column)
	if err != nil {
		*r.err = err
		return math.NaN()
	}
	return c.numbers[r.index]
}

// Label returns the row's value in any column as text, or "" if it is missing.
func (r Row) Label(column string) string {
	if r.data == nil || *r.err != nil {
		return ""
	}
	c, err := r.data.column(column)
	if err != nil {
		*r.err = err
		return ""
	}
	return c.label(r.index)
}

func eachRow[T any](d *Data, f func(Row) T) ([]T, error) {
	err := d.ready()
	if err == nil && f == nil {
		err = check.Nil("function of a row")
	}
	values := make([]T, d.Len())
	for i := 0; i < len(values) && err == nil; i++ {
		values[i] = f(Row{d, i, &err})
	}
	return values, err
}

// Derive returns the table with a column that is computed from each row.
func (d *Data) Derive(name string, value func(Row) float64) (*Data, error) {
	values, err := eachRow(d, value)
	if err != nil {
		return nil, err
	}
	return d.With(Column{name: name, numbers: values})
}

// Where returns the rows for which keep is true. They keep their numbers in
// messages, and are resampled together with the table that they came from.
func (d *Data) Where(keep func(Row) bool) (*Data, error) {
	kept, err := eachRow(d, keep)
	if err != nil {
		return nil, err
	}
	return d.take(slices.DeleteFunc(upTo(d.Len()), func(i int) bool { return !kept[i] })), nil
}

func (d *Data) take(rows []int) *Data {
	part := &Data{origin: d.origin, source: pick(d.source, rows)}
	for _, c := range d.columns {
		part.columns = append(part.columns, Column{c.name, pick(c.numbers, rows), pick(c.labels, rows), c.text})
	}
	return part
}

// Pair turns a table with one row for each individual and census into one of
// transitions. Each column but the individual's gains a twin whose name ends in
// "_next", with the value in that individual's next row in time. It is missing
// in the individual's last row. A census that was skipped is not filled in:
// compare the time with its twin to find such gaps.
func (d *Data) Pair(individual, time string) (*Data, error) {
	who, errWho := d.column(individual)
	when, errWhen := d.numeric(time)
	if err := check.First(errWho, errWhen); err != nil {
		return nil, err
	}
	rows := upTo(d.Len())
	for _, c := range []*Column{who, when} {
		if i := slices.IndexFunc(rows, c.missing); i >= 0 {
			return nil, d.errorAt(offtake.ErrMissing, c.name, i, "is blank, so the row cannot be paired: fill it in, or leave it out with Where")
		}
	}
	_, codes := who.categories(rows)
	before, repeated := predecessors(codes, when.numbers)
	if repeated >= 0 {
		return nil, d.repeatedTime(who, when, repeated, before[repeated])
	}
	var twins []Column
	for _, c := range d.columns {
		if c.name == individual {
			continue
		}
		twin := Column{name: c.name + "_next", text: c.text}
		if d.find(twin.name) != nil {
			return nil, check.Errorf(offtake.ErrDuplicate, columnPlace(twin.name), "exists already: the table seems to be paired")
		}
		if c.text {
			twin.labels = shifted(c.labels, before, "")
		} else {
			twin.numbers = shifted(c.numbers, before, math.NaN())
		}
		twins = append(twins, twin)
	}
	return d.With(twins...)
}

func (d *Data) repeatedTime(who, when *Column, row, other int) error {
	return d.errorAt(offtake.ErrDuplicate, when.name, row, "%s %q is also recorded at %s in row %d",
		who.name, who.label(row), when.label(row), d.line(other))
}

func shifted[T any](values []T, before []int, missing T) []T {
	next := slices.Repeat([]T{missing}, len(values))
	for i, j := range before {
		if j >= 0 {
			next[j] = values[i]
		}
	}
	return next
}

// predecessors returns the row before each in its series, or -1, and a row that
// has the same time as the one before it, or -1.
func predecessors(series []int, time []float64) (before []int, repeated int) {
	order := upTo(len(series))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(series[a], series[b]), cmp.Compare(time[a], time[b]), cmp.Compare(a, b))
	})
	before, repeated = slices.Repeat([]int{-1}, len(series)), -1
	for k := 1; k < len(order); k++ {
		if i, j := order[k], order[k-1]; series[i] == series[j] {
			if before[i] = j; time[i] == time[j] && repeated < 0 {
				repeated = i
			}
		}
	}
	return before, repeated
}
