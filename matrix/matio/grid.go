package matio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A grid is rows of equal length: a matrix, or several stacked.
type grid struct {
	t               *table.Table
	title           string
	columns, labels []table.Cell // the names above and beside the cells, or nil
	corner          table.Cell   // the heading above the labels
	ids             []table.Row  // what else stands before each row, or nil
	rows            [][]table.Cell
	start           []table.Cell        // a population, with a cell for each row, or nil
	others          []offtake.ColumnUse // the columns that are not the matrix's
}

// isPartial reports whether the grid may be the first columns of a wider matrix.
func (g grid) isPartial() bool {
	return g.columns != nil && g.labels != nil && len(g.columns) < len(g.rows)
}

// extend adds the columns of next, if it continues g.
func (g *grid) extend(next grid) bool {
	same := func(a, b table.Cell) bool { return a.Text == b.Text }
	if next.columns == nil || same(next.columns[0], g.columns[0]) || !slices.EqualFunc(g.labels, next.labels, same) {
		return false
	}
	g.columns = append(g.columns, next.columns...)
	for i := range g.rows {
		g.rows[i] = append(g.rows[i], next.rows[i]...)
	}
	return true
}

// drafts cuts the grid into square matrices, and notes the use of each row.
func (g grid) drafts(uses map[int]rowUse) []draft {
	for _, c := range g.columns {
		uses[c.Row] = headings
	}
	note := func(one grid, err error) {
		use := served
		if err != nil {
			use = spoilt
		}
		for _, row := range append(slices.Clip(one.rows), one.start) {
			for j, c := range row {
				if j == 0 || c.Row != row[j-1].Row { // a row that R has wrapped is on several lines
					uses[c.Row] = use
				}
			}
		}
	}
	n := len(g.rows[0])
	err := g.checkNames()
	misnamed := err != nil
	if err == nil && (n == 0 || len(g.rows)%n != 0 || n == 1 && len(g.rows) > 1) {
		err = g.notSquare()
	}
	if err != nil {
		note(g, err)
		// Records repeat their labels, or are many.
		const mostStages = 30
		distinct := len(slices.Compact(slices.Sorted(slices.Values(texts(g.labels))))) == len(g.labels)
		return []draft{{name: g.title, err: err, rates: misnamed && distinct && len(g.rows) <= mostStages}}
	}
	var drafts []draft
	for start := 0; start < len(g.rows) && len(drafts) <= maxModels; start += n {
		d, one := draft{name: g.title}, g
		one.rows = g.rows[start : start+n]
		if g.labels != nil {
			one.labels = g.labels[start : start+n]
			if g.columns != nil {
				_, d.matched = match(texts(one.labels), texts(g.columns))
			}
		}
		if len(g.rows) > n && g.ids != nil {
			d.name = block{t: g.t}.title(g.ids[start : start+1])
		}
		if d.stages, d.cells, d.err = one.square(); g.start != nil && d.err == nil {
			one.start = g.start[start : start+n]
			d.start, d.err = amounts(g.t, one.start)
		}
		d.blank = !slices.ContainsFunc(one.rows, func(row []table.Cell) bool {
			return slices.ContainsFunc(row, func(c table.Cell) bool { return c.Text != "" })
		})
		note(one, d.err)
		drafts = append(drafts, d)
	}
	return drafts
}

func (g grid) notSquare() error {
	var start table.Cell
	for _, row := range g.rows {
		for _, c := range row {
			if start.Row == 0 {
				start.Row = c.Row
			}
			if c.Text != "" && !table.IsValue(c.Text) { // which may be the cause
				_, err := g.t.Number(c)
				return err
			}
		}
	}
	advice := ""
	if extra := strangers(g.columns, g.labels); len(g.columns) > len(g.rows) && len(extra) > 0 {
		advice = fmt.Sprintf(": if the column %.40q is no part of the matrix, list it in Ignore", g.columns[extra[len(extra)-1]].Text)
	} else if extra := strangers(g.labels, g.columns); len(g.labels) > len(g.rows[0]) && len(extra) > 0 {
		advice = fmt.Sprintf(": if the row %.40q is no part of the matrix, list it in Ignore", g.labels[extra[len(extra)-1]].Text)
	} else if len(g.rows) > 1 && len(g.rows[0]) >= 2*len(g.rows) {
		advice = ": " + sideBySide
	}
	return g.t.Errorf(offtake.ErrShape, start,
		"starts a table of %d rows and %d columns of numbers, which is neither square nor a stack of squares%s", len(g.rows), len(g.rows[0]), advice)
}

func (g grid) square() (stages []string, cells *mat.Dense, err error) {
	stages, order, err := g.stages()
	if err != nil {
		return nil, nil, err
	}
	if err := g.checkFirstColumn(); err != nil {
		return nil, nil, err
	}
	cells = mat.NewDense(len(g.rows), len(g.rows), nil)
	for i, row := range g.rows {
		for j, c := range row {
			if c.Text == "" && g.t.IsMerged(c) {
				return nil, nil, g.t.Errorf(offtake.ErrFormat, c, "is merged with another cell, so it may be that cell's number or 0: unmerge them, and give each its number")
			}
			if c.Text == "" || table.IsDash(c.Text) {
				continue
			}
			x, err := g.t.Amount(c)
			if err != nil {
				return nil, nil, err
			}
			cells.Set(i, order[j], x)
		}
	}
	return stages, cells, g.checkDirection(cells)
}

// checkFirstColumn refuses a table that is square only with the column that numbers
// its rows, as one of three ages and two rates is.
func (g grid) checkFirstColumn() error {
	if g.labels != nil || g.columns == nil || len(g.rows) < 3 || isDefault(texts(g.columns)) {
		return nil
	}
	first := make([]string, len(g.rows))
	for i, row := range g.rows {
		first[i] = row[0].Text
	}
	if !isSequence(first) {
		return nil
	}
	return g.t.Errorf(offtake.ErrFormat, g.columns[0], "%.40q only numbers the rows, so the table is not a matrix: "+
		"head a life table age, lx and mx, or put the names of a matrix's stages beside its rows", g.columns[0].Text)
}

// stages returns the names in the order of the rows, or nil, and the stage of
// each column.
func (g grid) stages() (names []string, order []int, err error) {
	rows, columns := texts(g.labels), texts(g.columns)
	order = span(0, len(g.rows))
	if rows != nil && columns != nil {
		var misplaced int
		if order, misplaced = columnOrder(rows, columns); misplaced >= 0 {
			return nil, nil, g.t.Errorf(offtake.ErrMismatch, g.columns[misplaced], misplacedName)
		}
	}
	cells := g.labels
	if rows == nil || isDefault(rows) && !slices.Equal(rows, columns) {
		if cells = g.columns; isDefault(columns) {
			return nil, order, nil
		}
	}
	seen := map[string]bool{}
	for _, c := range cells {
		name, err := g.t.Name(c)
		switch {
		case err != nil:
			return nil, nil, err
		case name == "":
			return nil, nil, g.t.Errorf(offtake.ErrMissing, c, "the stage has no name: give it one")
		case seen[name]:
			return nil, nil, g.t.Errorf(offtake.ErrDuplicate, c, "%.40q names two stages: rename one", name)
		}
		names, seen[name] = append(names, name), true
	}
	return names, order, nil
}

const misplacedName = "has the name of another stage's row, and the other names of rows and columns differ: give both the same names"

// columnOrder returns the row of each column: that with its name, if the names pair
// off. If only some do, it also returns a column that is out of place, or else -1.
func columnOrder(rows, columns []string) (order []int, misplaced int) {
	found, all := match(rows, columns)
	if all {
		return found, -1
	}
	for j, i := range found {
		if i >= 0 && i != j && !isDefault(rows) {
			return nil, j
		}
	}
	return span(0, len(rows)), -1
}

func texts(cells []table.Cell) []string {
	var all []string
	for _, c := range cells {
		all = append(all, c.Text)
	}
	return all
}

// match returns the row that has each column's name, or -1, and whether the
// names pair off. Names are compared exactly, and failing that by their keys.
func match(rows, columns []string) (found []int, all bool) {
	found = make([]int, len(columns))
	for _, key := range [...]func(string) string{strings.TrimSpace, nameKey} {
		index := map[string]int{}
		for i, name := range rows {
			if _, twice := index[key(name)]; twice {
				i = -1
			}
			index[key(name)] = i
		}
		all = true
		for j, name := range columns {
			i, ok := index[key(name)]
			if !ok || i < 0 {
				i, all = -1, false
			}
			found[j] = i
			delete(index, key(name))
		}
		if all {
			break
		}
	}
	return found, all
}

// nameKey is a name's key without the X that R puts before a digit.
func nameKey(name string) string {
	key := table.Key(name)
	if len(key) > 1 && key[0] == 'x' && key[1] <= '9' {
		return key[1:]
	}
	if key == "" {
		return name
	}
	return key
}

// isSequence reports whether texts count up from 0 or from 1.
func isSequence(texts []string) bool {
	start := 1
	if len(texts) > 1 && texts[0] == "0" {
		start = 0
	}
	for i, text := range texts {
		if text != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}

var defaultName = regexp.MustCompile(`^(?:\[,?(\d+),?\]|(?:[VXAUFC]|Var)?(\d+))$`)

// isDefault reports whether names only number the stages, as a program does
// when it is given none.
func isDefault(names []string) bool {
	previous := 0
	for i, name := range names {
		m := defaultName.FindStringSubmatch(name)
		if m == nil {
			return false
		}
		number, _ := strconv.Atoi(m[1] + m[2])
		if i > 0 && number != previous+1 || table.IsNumber(name) && number != i+1 {
			return false
		}
		previous = number
	}
	return true
}

// isCorner reports whether a heading is one that stands above the stage names.
func isCorner(heading string) bool {
	return len(heading) < 20 && slices.Contains([]string{
		"stage", "stages", "class", "sizeclass", "ageclass", "age", "state", "to", "tofrom", "fromto", "fate", "name",
	}, table.Key(heading))
}
