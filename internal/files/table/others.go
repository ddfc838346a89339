package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Others holds the cells of a record that its reader has no field for. It is two
// strings, so that records stay comparable and small.
type Others struct{ headings, cells string }

const between = "\x00" // which no decoded text has

// Headings returns the headings, in order.
func (o Others) Headings() []string {
	if o.headings == "" {
		return nil
	}
	return strings.Split(o.headings, between)
}

func (o Others) find(place, heading string) (string, error) {
	headings := o.Headings()
	i := slices.Index(headings, heading)
	if i < 0 {
		i = slices.IndexFunc(headings, func(h string) bool { return Key(h) == Key(heading) })
	}
	if i < 0 {
		_, err := check.Index(place+", column", heading, headings)
		return "", err
	}
	return strings.Split(o.cells, between)[i], nil
}

// Text returns the cell under a heading. A blank or NA is ErrMissing.
func (o Others) Text(place, heading string) (string, error) {
	text, err := o.find(place, heading)
	if err == nil && text == "" {
		err = check.Errorf(offtake.ErrMissing, place, "has no value under %q", heading)
	}
	return text, err
}

// Number is Text for a number, where TRUE is 1 and FALSE is 0.
func (o Others) Number(place, heading string) (float64, error) {
	text, err := o.Text(place, heading)
	if err != nil {
		return 0, err
	}
	x, ok := plainNumber(text)
	if !ok {
		return 0, check.Errorf(offtake.ErrFormat, place, "has %.40q under %q, which is not a number", text, heading)
	}
	return x, nil
}

func plainNumber(text string) (float64, bool) {
	switch text {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	if !IsNumber(text) {
		return 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

// A Keeper takes the same columns from each row.
type Keeper struct {
	r        *Records
	columns  []int
	numeric  []bool
	headings string
	buffer   []byte
}

// Keep returns a keeper of the columns that can be read, under their headings,
// and enters each with the reason given or with what is wrong with it.
func (r *Records) Keep(columns []int, reason string) *Keeper {
	k := &Keeper{r: r}
	var headings []string
	seen := map[string]bool{}
	for _, j := range columns {
		heading, err := r.Name(r.Header.Cell(j))
		numeric, fault := r.survey(j)
		switch {
		case err != nil:
			r.Leave(j, "its encoding is in doubt, so set Encoding")
		case heading == "":
			r.Leave(j, "it has no heading")
		case seen[heading]:
			r.Leave(j, "an earlier column has its heading")
		case fault != "":
			r.Leave(j, fault)
		default:
			r.Leave(j, reason)
			k.columns, k.numeric = append(k.columns, j), append(k.numeric, numeric)
			headings, seen[heading] = append(headings, heading), true
		}
	}
	k.headings = strings.Join(headings, between)
	return k
}

// survey reports whether a column holds only numbers, and any reason why it
// cannot be kept.
func (r *Records) survey(j int) (numeric bool, fault string) {
	numeric = true
	ambiguous := false
	for _, row := range r.Rows {
		switch c := row.Cell(j); {
		case isDigits(c.Text) || c.IsAbsent():
		case c.Text == Uncomputed:
			return false, "it has formulas that were never computed"
		case r.doubtful && !isASCII(c.Text):
			return false, "its encoding is in doubt, so set Encoding"
		case numeric && IsNumber(c.Text):
			_, err := r.Number(c)
			ambiguous = ambiguous || err != nil
		default:
			numeric = false
		}
	}
	if numeric && ambiguous {
		return false, "its decimal mark is in doubt, so set Decimal"
	}
	return numeric, ""
}

// Select returns a keeper of the columns for whose headings rename gives another.
func (k *Keeper) Select(rename func(heading string) string) *Keeper {
	some := &Keeper{r: k.r}
	var headings []string
	for i, old := range (Others{headings: k.headings}).Headings() {
		if heading := rename(old); heading != "" {
			some.columns, some.numeric, headings = append(some.columns, k.columns[i]), append(some.numeric, k.numeric[i]), append(headings, heading)
		}
	}
	some.headings = strings.Join(headings, between)
	return some
}

// Paired returns a keeper for [Keeper.From] with two rows, whose second row's
// headings end in "_next".
func (k *Keeper) Paired() *Keeper {
	pair := *k
	if k.headings != "" {
		pair.headings += between + strings.ReplaceAll(k.headings, between, "_next"+between) + "_next"
	}
	return &pair
}

// From returns the cells of the rows, with numbers in Go's form and "" for NA.
func (k *Keeper) From(rows ...Row) Others {
	if len(k.columns) == 0 {
		return Others{}
	}
	b := k.buffer[:0]
	for _, row := range rows {
		for i, j := range k.columns {
			switch c := row.Cell(j); {
			case isDigits(c.Text):
				b = append(b, c.Text...)
			case c.IsAbsent():
			case k.numeric[i] && (k.r.decimal == ',' || strings.Trim(c.Text, "0123456789.-") != ""):
				x, _ := k.r.Number(c)
				b = append(b, Format(x)...)
			default:
				name, _ := k.r.Name(c)
				b = append(b, strings.ReplaceAll(name, between, "")...)
			}
			b = append(b, between...)
		}
	}
	k.buffer = b
	return Others{k.headings, string(b[:len(b)-1])}
}

// A Variable is a column of numbers, with NaN for the missing, or else of text,
// with "" for them.
type Variable struct {
	Name    string
	Numbers []float64
	Texts   []string
}

// Variables turns n records' other cells into columns. The records may come from
// files with different headings.
func Variables(n int, of func(i int) Others) []Variable {
	var all []Variable
	place := map[string]int{}
	var last string
	var places []int
	for i := range n {
		o := of(i)
		if o.headings == "" {
			continue
		}
		if o.headings != last {
			last, places = o.headings, places[:0]
			for _, heading := range o.Headings() {
				if _, seen := place[heading]; !seen {
					place[heading], all = len(all), append(all, Variable{Name: heading, Texts: make([]string, n)})
				}
				places = append(places, place[heading])
			}
		}
		rest := o.cells
		for _, v := range places {
			all[v].Texts[i], rest, _ = strings.Cut(rest, between)
		}
	}
	for i := range all {
		all[i].toNumbers()
	}
	return all
}

func (v *Variable) toNumbers() {
	numbers := make([]float64, len(v.Texts))
	for i, text := range v.Texts {
		x, ok := plainNumber(text)
		if text == "" {
			x = math.NaN()
		} else if !ok {
			return
		}
		numbers[i] = x
	}
	v.Numbers, v.Texts = numbers, nil
}

// Join appends a file's own columns to those that a reader made, renaming any whose
// name is taken.
func Join(made, own []Variable) []Variable {
	for _, v := range own {
		for slices.ContainsFunc(made, func(other Variable) bool { return other.Name == v.Name }) {
			v.Name += "_file"
		}
		made = append(made, v)
	}
	return made
}

// AsColumns makes each variable a column of another package's table.
func AsColumns[C any](variables []Variable, numbers func(string, []float64) C, labels func(string, []string) C) []C {
	columns := make([]C, len(variables))
	for i, v := range variables {
		if v.Numbers != nil {
			columns[i] = numbers(v.Name, v.Numbers)
		} else {
			columns[i] = labels(v.Name, v.Texts)
		}
	}
	return columns
}
