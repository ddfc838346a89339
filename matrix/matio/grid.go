package matio

import (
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
	ids             []table.Row  // what else stands before each row, or nil
	rows            [][]table.Cell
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

// drafts cuts the grid into square matrices.
func (g grid) drafts() []draft {
	n := len(g.rows[0])
	if n == 0 || len(g.rows)%n != 0 || n == 1 && len(g.rows) > 1 {
		return []draft{{name: g.title, err: g.notSquare()}}
	}
	var drafts []draft
	for start := 0; start < len(g.rows) && len(drafts) <= maxModels; start += n {
		d, one := draft{name: g.title}, g
		one.rows = g.rows[start : start+n]
		if g.labels != nil {
			one.labels = g.labels[start : start+n]
		}
		if len(g.rows) > n && g.ids != nil {
			d.name = block{t: g.t}.title(g.ids[start : start+1])
		}
		d.stages, d.cells, d.err = one.square()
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
	return g.t.Errorf(offtake.ErrShape, start,
		"starts a table of %d rows and %d columns of numbers, which is neither square nor a stack of squares", len(g.rows), len(g.rows[0]))
}

func (g grid) square() (stages []string, cells *mat.Dense, err error) {
	stages, order, err := g.stages()
	if err != nil {
		return nil, nil, err
	}
	cells = mat.NewDense(len(g.rows), len(g.rows), nil)
	for i, row := range g.rows {
		for j, c := range row {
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
	return stages, cells, nil
}

// stages returns the names in the order of the rows, or nil, and the stage of
// each column.
func (g grid) stages() (names []string, order []int, err error) {
	rows, columns := texts(g.labels), texts(g.columns)
	order = span(0, len(g.rows))
	if rows != nil && columns != nil {
		found, all := match(rows, columns)
		if all {
			order = found
		}
		for j, i := range found {
			if !all && i >= 0 && i != j && !isDefault(rows) {
				return nil, nil, g.t.Errorf(offtake.ErrMismatch, g.columns[j],
					"heads stage %d, but is the name of stage %d, and the other names of rows and columns differ", j+1, i+1)
			}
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
			return nil, nil, g.t.Errorf(offtake.ErrMissing, c, "the stage has no name")
		case seen[name]:
			return nil, nil, g.t.Errorf(offtake.ErrDuplicate, c, "%.40q names two stages", name)
		}
		names, seen[name] = append(names, name), true
	}
	return names, order, nil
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
