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

// cellHeading matches a heading such as a12, F_1_3 or A[10,2].
var cellHeading = regexp.MustCompile(`^(?i:(?:mat)?([aufctm]))[ _.[(]?(?:([1-9])([1-9])|([1-9]\d{0,3})[_.,] ?([1-9]\d{0,3}))[\]).]?$`)

// A cellColumn is a column that holds one cell of each row's matrix.
type cellColumn struct {
	column, to, from int
	letter           byte
}

// cellColumns returns the columns of a table with a matrix in each row, and its size.
func cellColumns(row table.Row) (columns []cellColumn, n int) {
	tos, froms := map[int]bool{}, map[int]bool{}
	for j, text := range row.Cells {
		m := cellHeading.FindStringSubmatch(text)
		if m == nil {
			// Stages named a1 to a25 include a11 and a21.
			if len(text) == 2 && cellHeading.MatchString(text+"1") {
				return nil, 0
			}
			continue
		}
		to, _ := strconv.Atoi(m[2] + m[4])
		from, _ := strconv.Atoi(m[3] + m[5])
		letter := strings.NewReplacer("t", "u", "m", "a").Replace(strings.ToLower(m[1]))[0]
		columns, n = append(columns, cellColumn{j, to - 1, from - 1, letter}), max(n, to, from)
		tos[to], froms[from] = true, true
	}
	if len(columns) < 3 || len(tos) < 2 || len(froms) < 2 || len(columns) < n || !tos[1] || !froms[1] {
		return nil, 0
	}
	return columns, n
}

func isCellsHeader(row table.Row) bool {
	if row.Has(table.IsNumber) {
		return false
	}
	columns, _ := cellColumns(row)
	return columns != nil
}

// cellsItems reads a table with one matrix a row, under a11, a12 and so on.
func (in *reader) cellsItems(r *table.Records) ([]Item, error) {
	columns, n := cellColumns(r.Header)
	if len(r.Rows) > maxModels {
		return nil, tooMany()
	}
	if float64(n)*float64(n)*float64(len(r.Rows)) > table.MaxCells {
		return nil, r.Errorf(offtake.ErrLimit, table.Cell{Row: r.Header.Line}, "heads matrices of over %d cells in all", table.MaxCells)
	}
	var letters []byte
	seen := map[cellColumn]bool{}
	for _, c := range columns {
		if cell := (cellColumn{0, c.to, c.from, c.letter}); !seen[cell] {
			seen[cell] = true
		} else {
			return nil, r.Errorf(offtake.ErrDuplicate, r.Header.Cell(c.column), "heads the same cell as an earlier column: rename one")
		}
		if !slices.Contains(letters, c.letter) {
			letters = append(letters, c.letter)
		}
		r.Use(c.column, fmt.Sprintf("row %d, column %d", c.to+1, c.from+1))
	}
	split := slices.Contains(letters, 'u') && slices.Contains(letters, 'f')
	if len(letters) > 1 && !split {
		return nil, r.Errorf(offtake.ErrMismatch, table.Cell{Row: r.Header.Line}, "heads cells of the matrices %q: head those of one matrix a, or its parts u and f", letters)
	}
	if len(columns) < n*n*len(letters) {
		r.Ledger.Notef("Cells that have no column are 0.")
	}
	var names []int
	for _, j := range r.Unused() {
		if j < columns[0].column && !in.ignores(r.Header.Cell(j).Text) {
			r.Use(j, "the names of the matrices")
			names = append(names, j)
		}
	}
	r.LeaveRest("it is not a cell of the matrix")
	items := make([]Item, len(r.Rows))
	for i, row := range r.Rows {
		var name table.Row
		for _, j := range names {
			name.Cells = append(name.Cells, row.Cell(j).Text)
		}
		items[i] = in.rowItem(r.Table, row, columns, letters, n)
		if items[i].Name = (block{t: r.Table}).title([]table.Row{name}); items[i].Err != nil {
			r.Skip(row, spoiltReason)
		} else {
			r.Ledger.Read++
		}
	}
	return items, nil
}

func (in *reader) rowItem(t *table.Table, row table.Row, columns []cellColumn, letters []byte, n int) Item {
	drafts := make([]draft, len(letters))
	for k, letter := range letters {
		drafts[k] = draft{name: strings.ToUpper(string(letter)), cells: mat.NewDense(n, n, nil)}
	}
	for _, c := range columns {
		cell := row.Cell(c.column)
		x, err := amounts(t, []table.Cell{cell})
		if c.column >= len(row.Cells) && t.Separator != 0 {
			err = t.Errorf(offtake.ErrShape, cell, "is beyond the end of its row")
		}
		if err != nil {
			return Item{Err: err}
		}
		drafts[slices.Index(letters, c.letter)].cells.Set(c.to, c.from, x[0])
	}
	items, err := in.finish(drafts, nil)
	if err != nil {
		return Item{Err: err}
	}
	return items[0]
}
