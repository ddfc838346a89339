package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Column is one named variable of a table. Make it with [Numbers] or [Labels].
type Column struct {
	name    string
	numbers []float64
	labels  []string
	text    bool
}

// Numbers returns a column of measurements, in which NaN is a missing value.
func Numbers(name string, values []float64) Column {
	return Column{name: name, numbers: slices.Clone(values)}
}

// Labels returns a column of categories, in which "" is a missing value.
func Labels(name string, values []string) Column {
	return Column{name: name, labels: slices.Clone(values), text: true}
}

func (c *Column) len() int { return len(c.numbers) + len(c.labels) }

func (c *Column) missing(i int) bool {
	if c.text {
		return c.labels[i] == ""
	}
	return math.IsNaN(c.numbers[i])
}

func (c *Column) label(i int) string {
	switch {
	case c.text:
		return c.labels[i]
	case c.missing(i):
		return ""
	case c.numbers[i] == 0:
		return "0" // and not "-0"
	}
	return strconv.FormatFloat(c.numbers[i], 'f', -1, 64)
}

// categories returns the distinct labels of the given rows in order, numbers by
// value and text by its bytes, and each row's position among them.
func (c *Column) categories(rows []int) (levels []string, codes []int) {
	var firsts []int
	if c.text {
		firsts, codes = distinct(c.labels, rows)
	} else {
		firsts, codes = distinct(c.numbers, rows)
	}
	for _, i := range firsts {
		levels = append(levels, c.label(i))
	}
	return levels, codes
}

// distinct returns one row for each distinct value, in order of value, and the
// rank of each row's value.
func distinct[T cmp.Ordered](values []T, rows []int) (firsts, codes []int) {
	seen := map[T]int{}
	codes = make([]int, len(rows))
	for k, i := range rows {
		if k > 0 && values[i] == values[rows[k-1]] {
			codes[k] = codes[k-1]
			continue
		}
		code, ok := seen[values[i]]
		if !ok {
			code, seen[values[i]] = len(firsts), len(firsts)
			firsts = append(firsts, i)
		}
		codes[k] = code
	}
	slices.SortFunc(firsts, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	rank := make([]int, len(firsts))
	for k, i := range firsts {
		rank[seen[values[i]]] = k
	}
	for k, code := range codes {
		codes[k] = rank[code]
	}
	return firsts, codes
}

// Data is a table of field records, with one row for each observation. It is
// immutable and safe for concurrent use: its methods return new tables.
type Data struct {
	columns []Column
	origin  *origin
	source  []int // each row's position in the origin
}

// An origin is the table from which others were derived. Tables that share one
// share their rows when they are resampled.
type origin struct {
	rows        int
	lines       []int // in a file, or nil
	assumptions []string
}

// NewData returns a table of the given columns, which must be equally long and
// differently named.
func NewData(columns ...Column) (*Data, error) {
	if len(columns) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "data", "has no columns")
	}
	n := columns[0].len()
	return (&Data{origin: &origin{rows: n}, source: upTo(n)}).With(columns...)
}

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// FromFile returns the table with a record of where it came from: each row's
// number in its file, which messages then cite, and what its reader assumed.
// Rows may be nil.
func (d *Data) FromFile(rows []int, assumptions ...string) (*Data, error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	if rows != nil && len(rows) != d.Len() {
		return nil, check.Errorf(offtake.ErrShape, "row numbers", "there are %d for %d rows", len(rows), d.Len())
	}
	return &Data{d.columns, &origin{d.Len(), slices.Clone(rows), slices.Concat(d.origin.assumptions, assumptions)}, upTo(d.Len())}, nil
}

func (d *Data) ready() error {
	if d == nil || d.origin == nil {
		return check.Errorf(offtake.ErrMissing, "data", "is nil, or was not made by NewData")
	}
	return nil
}

// Assumptions returns what the table's reader assumed.
func (d *Data) Assumptions() []string {
	if d.ready() != nil {
		return nil
	}
	return slices.Clone(d.origin.assumptions)
}

// Len returns the number of rows.
func (d *Data) Len() int {
	if d == nil {
		return 0
	}
	return len(d.source)
}

// Names returns the names of the columns, in order.
func (d *Data) Names() []string {
	if d == nil {
		return nil
	}
	names := make([]string, len(d.columns))
	for j := range d.columns {
		names[j] = d.columns[j].name
	}
	return names
}

// Numbers returns a copy of a column of numbers.
func (d *Data) Numbers(name string) ([]float64, error) {
	c, err := d.numeric(name)
	if err != nil {
		return nil, err
	}
	return slices.Clone(c.numbers), nil
}

// Labels returns a copy of any column as text.
func (d *Data) Labels(name string) ([]string, error) {
	c, err := d.column(name)
	if err != nil {
		return nil, err
	}
	labels := make([]string, d.Len())
	for i := range labels {
		labels[i] = c.label(i)
	}
	return labels, nil
}

// With returns the table with more columns. One that has the name of an
// existing column replaces it.
func (d *Data) With(columns ...Column) (*Data, error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	if _, err := check.Names("column", (&Data{columns: columns}).Names()); err != nil {
		return nil, err
	}
	wider := &Data{slices.Clone(d.columns), d.origin, d.source}
	for _, c := range columns {
		if c.len() != d.Len() {
			return nil, check.Errorf(offtake.ErrShape, columnPlace(c.name), "has %d values, but the table has %d rows", c.len(), d.Len())
		}
		if i := slices.IndexFunc(c.numbers, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
			return nil, d.refuse(c.name, i, c.numbers[i], "finite, or NaN if it is missing")
		}
		if old := wider.find(c.name); old != nil {
			*old = c
		} else {
			wider.columns = append(wider.columns, c)
		}
	}
	return wider, nil
}

func (d *Data) find(name string) *Column {
	for j := range d.columns {
		if d.columns[j].name == name {
			return &d.columns[j]
		}
	}
	return nil
}

func (d *Data) column(name string) (*Column, error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	if c := d.find(name); c != nil {
		return c, nil
	}
	_, err := check.Index("column", name, d.Names())
	return nil, err
}

func (d *Data) numeric(name string) (*Column, error) {
	c, err := d.column(name)
	if err != nil || !c.text {
		return c, err
	}
	for i, label := range c.labels {
		if _, err := strconv.ParseFloat(label, 64); err != nil && label != "" {
			return nil, d.errorAt(offtake.ErrMismatch, name, i, "is the text %q, but numbers are needed: mend the cell, or use Factor for categories", label)
		}
	}
	return nil, check.Errorf(offtake.ErrMismatch, columnPlace(name), "holds labels, but numbers are needed: use Factor for categories")
}

// line returns the number by which messages know row i.
func (d *Data) line(i int) int {
	if d.origin.lines != nil {
		return d.origin.lines[d.source[i]]
	}
	return d.source[i] + 1
}

func columnPlace(name string) string { return fmt.Sprintf("column %q", name) }

func (d *Data) cellPlace(name string, i int) string {
	return fmt.Sprintf("column %q, row %d", name, d.line(i))
}

func (d *Data) errorAt(kind offtake.Kind, name string, i int, format string, args ...any) error {
	return check.At(kind, d.cellPlace(name, i), d.line(i), 0, format, args...)
}

func (d *Data) refuse(name string, i int, x float64, want string) error {
	return check.Value(d.cellPlace(name, i), d.line(i), 0, x, want)
}

// pick returns the given elements of values, or nil if values is nil.
func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}
