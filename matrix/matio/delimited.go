package matio

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A sheet is a block whose cells stand in columns, as in CSV or a workbook.
type sheet struct {
	block
	head          table.Row // with no cells if there is no header
	shift         int       // 1 if the header lacks a cell above the labels
	values, words []int     // the count in each column
	label         int       // the column of stage names, or -1
}

func (s sheet) heading(j int) table.Cell { return s.head.Cell(j - s.shift) }

func (s sheet) column(j int) []string {
	texts := make([]string, len(s.body))
	for i, row := range s.body {
		texts[i] = row.Cell(j).Text
	}
	return texts
}

func (s sheet) isWords(j int) bool { return s.words[j] > s.values[j] }
func (s sheet) isBlank(j int) bool { return s.words[j]+s.values[j] == 0 }

// delimited arranges a block whose cells stand in columns.
func (b block) delimited(g *grid) error {
	s := b.survey()
	var matched bool
	s.label, matched = s.findLabels()
	ids, filled := s.sortColumns()
	if len(filled) == 0 && s.head.Cells == nil {
		return b.t.Errorf(offtake.ErrFormat, table.Cell{Row: b.body[0].Line}, "has no column of numbers: put each number alone in its cell")
	}
	columns, err := s.headed(filled, matched)
	if err != nil {
		return err
	}
	blankRows := s.label < 0 && len(columns) > len(b.body) && len(columns) == len(b.body)+s.blankRows(true)
	if columns == nil {
		if columns, blankRows, err = s.unheaded(filled); err != nil {
			return err
		}
	} else {
		for _, j := range columns {
			g.columns = append(g.columns, s.heading(j))
		}
	}
	if float64(len(columns))*float64(len(b.body)+s.blankRows(true)) > table.MaxCells && len(columns) > 1 {
		return b.t.Errorf(offtake.ErrLimit, table.Cell{Row: b.body[0].Line}, "starts a matrix of over %d cells", table.MaxCells)
	}
	used := map[int]bool{}
	for _, j := range columns {
		used[j] = true
	}
	for j := range s.values {
		use := offtake.ColumnUse{Column: j + 1, Heading: s.heading(j).Text}
		switch {
		case used[j] || s.isBlank(j):
			continue
		case j == s.label:
			use.Role = "the names of the stages"
		case slices.Contains(ids, j) && len(s.body) > len(columns):
			use.Role = "the names of the matrices"
		case table.IsSummary(use.Heading):
			use.Reason = "a total or a mean"
		case s.isWords(j):
			use.Reason = "it holds words"
		default:
			use.Reason = "it stands before the names of the stages"
		}
		g.others = append(g.others, use)
	}
	if s.label >= 0 && s.shift == 0 {
		g.corner = s.heading(s.label)
	}
	return s.fill(g, ids, columns, blankRows)
}

func (b block) survey() sheet {
	s := sheet{block: b}
	width := 0
	for _, row := range b.body {
		width = max(width, len(row.Cells))
	}
	if header, _ := b.header(); len(header.Filled()) > 1 || len(header.Cells) == 2 && header.Cells[0] == "" ||
		slices.Equal(header.Filled(), b.body[0].Cells[:1]) {
		s.head = header
	}
	// A title may hold commas, and a line such as "Year,2020" two cells.
	if first := b.body[0]; !slices.Contains(s.head.Cells, first.Filled()[0]) &&
		(len(s.head.Filled()) > width && b.t.Separator != 0 || first.Gap && count(s.head).values == 1 && count(s.head).words == 1) {
		s.head = table.Row{}
	}
	size := max(width, len(s.head.Cells))
	s.values, s.words = make([]int, size), make([]int, size)
	for _, row := range b.body {
		for j, text := range row.Cells {
			if table.IsValue(text) {
				s.values[j]++
			} else if text != "" {
				s.words[j]++
			}
		}
	}
	if corner := s.head.Cell(0).Text; corner != "" && len(s.head.Cells) == width-1 {
		first := s.column(0)
		if corner == first[0] || !isCorner(corner) && !s.isWords(width-1) && (s.isWords(0) || isSequence(first)) {
			s.shift = 1
		}
	}
	return s
}

// findLabels returns the column of stage names or -1, and whether the header
// repeats most of them.
func (s sheet) findLabels() (label int, matched bool) {
	headings := map[string]int{}
	for j := len(s.values) - 1; j >= 0; j-- {
		if text := s.heading(j).Text; text != "" {
			headings[nameKey(text)]++
		}
	}
	first, numbers := -1, -1
	for j := range s.values {
		if first < 0 && !s.isBlank(j) {
			first = j
		}
		if numbers < 0 && s.values[j] > 0 && !s.isWords(j) {
			numbers = j
		}
	}
	for j := range s.values {
		own := s.heading(j).Text
		if len(headings) == 0 || 2*(s.words[j]+s.values[j]) <= len(s.body) || !s.isWords(j) && j != first && !isCorner(own) ||
			!s.isWords(j) && table.IsValue(own) {
			continue
		}
		found := 0
		for _, text := range s.column(j) {
			if text != "" && headings[nameKey(text)] > 0 {
				found++
			}
		}
		if 2*found > len(s.body) && (s.isWords(j) || own == "" || isCorner(own) || s.column(j)[0] == s.heading(j+1).Text) {
			return j, true
		}
	}
	for j := len(s.values) - 1; j >= 0; j-- {
		if s.isWords(j) && (j < numbers || isCorner(s.heading(j).Text)) {
			return j, false
		}
	}
	spare := len(s.body)+1 == s.extent-first && len(s.body) > 1
	corner := s.heading(first).Text
	if s.shift == 1 || isCorner(corner) || spare && (isSequence(s.column(first)) || s.words[first] > 0) ||
		s.head.Cells != nil && corner == "" && s.heading(first+1).Text != "" {
		return first, false
	}
	return -1, false
}

// sortColumns returns the columns that identify stacked matrices, and those with numbers.
func (s sheet) sortColumns() (ids, filled []int) {
	last := len(s.values) - 1
	for last > 0 && (s.isBlank(last) || s.isWords(last) || table.IsSummary(s.heading(last).Text)) {
		last--
	}
	for j := range last + 1 {
		switch {
		case j == s.label || s.isBlank(j):
		case j < s.label && s.label < last && (s.isWords(j) || s.heading(j).Text != "" || len(s.body) < s.extent):
			ids = append(ids, j)
		case !s.isWords(j) || len(filled) > 0: // words among the numbers are a fault to report
			filled = append(filled, j)
		}
	}
	return ids, filled
}

// headed returns the columns of the matrix, or nil if the header is a title.
func (s sheet) headed(filled []int, matched bool) ([]int, error) {
	if s.head.Cells == nil {
		return nil, nil
	}
	if k := slices.IndexFunc(filled, func(j int) bool { return s.heading(j).Text == "" }); k >= 0 {
		if !matched && len(s.head.Filled()) < len(s.body) || !matched && len(filled) == len(s.body) {
			return nil, nil
		}
		i := slices.IndexFunc(s.column(filled[k]), func(text string) bool { return text != "" })
		return nil, s.t.Errorf(offtake.ErrShape, s.body[i].Cell(filled[k]), "is under no heading in row %d: give it one or, "+sideBySide, s.head.Line)
	}
	labels := map[string]bool{}
	for _, text := range s.column(s.label) {
		labels[nameKey(text)] = true
	}
	// A blank column is one of zeros if it is a stage's.
	columns := slices.Clone(filled)
	complete := len(filled) == len(s.body) && (s.label >= 0 || len(s.head.Filled()) != len(s.body)+s.blankRows(true))
	for j := range s.values {
		if text := s.heading(j).Text; text != "" && s.isBlank(j) && !isCorner(text) &&
			(matched && labels[nameKey(text)] || !matched && j > s.label && !complete) {
			columns = append(columns, j)
		}
	}
	if len(columns) == 0 {
		return nil, s.t.Errorf(offtake.ErrFormat, table.Cell{Row: s.body[0].Line}, "has no column of numbers: put each number alone in its cell")
	}
	slices.Sort(columns)
	return columns, nil
}

// blankRows counts the rows of blank cells within the body, and if leading is
// set those just above it.
func (s sheet) blankRows(leading bool) (n int) {
	for i, row := range s.body {
		if i > 0 || leading {
			n += row.Blanks
		}
	}
	return n
}

// unheaded returns the columns of a matrix with no header. Where blanks stand for
// zeros, blank rows and edges may be part of it or mere padding, and the shape
// decides.
func (s sheet) unheaded(filled []int) (columns []int, blankRows bool, err error) {
	if len(filled) == 0 {
		return nil, false, s.t.Errorf(offtake.ErrFormat, table.Cell{Row: s.body[0].Line}, "has no column of numbers: put each number alone in its cell")
	}
	from, to := filled[0], filled[len(filled)-1]+1
	hasZero, hasBlank := false, false
	for _, row := range s.body {
		for j := from; j < min(to, len(row.Cells)); j++ {
			text := row.Cells[j]
			hasZero = hasZero || table.IsDash(text) || text != "" && strings.Trim(text, "0.,") == ""
			hasBlank = hasBlank || text == ""
		}
		hasBlank = hasBlank || len(row.Cells) < to
	}
	rows, blanks := len(s.body), 0
	if hasZero && len(filled) == rows { // blank columns between are spacing
		return filled, false, nil
	}
	if hasZero || s.t.Separator == 0 && !hasBlank || s.label >= from {
		return span(from, to), false, nil
	}
	if s.label < 0 {
		blanks = s.blankRows(len(s.lead) == 0)
	}
	start, end := s.label+1, len(s.values)
	if s.t.Separator == 0 { // a workbook stores nothing for a row's last blanks
		end = max(to, start+rows+blanks)
	} else if slices.ContainsFunc(s.words[to:], func(n int) bool { return n > 0 }) {
		end = to
	}
	tight, wide := to-from, end-start
	fitsTight := rows%tight == 0 && (tight > 1 || rows == 1) || rows+blanks == tight
	fitsWide := wide > tight && (rows%wide == 0 || rows+blanks == wide)
	switch {
	case fitsTight && fitsWide:
		return nil, false, s.t.Errorf(offtake.ErrFormat, table.Cell{Row: s.body[0].Line},
			"the blank rows or columns at this matrix may be zeros or padding: write 0 for its zeros, or name its stages")
	case fitsWide:
		return span(start, end), rows < wide, nil
	}
	return span(from, to), rows < tight && rows+blanks == tight, nil
}

func span(from, to int) []int {
	columns := make([]int, to-from)
	for k := range columns {
		columns[k] = from + k
	}
	return columns
}

func (s sheet) fill(g *grid, ids, columns []int, blankRows bool) error {
	last := columns[len(columns)-1]
	for i, row := range s.body {
		if len(row.Cells) <= last && s.t.Separator != 0 {
			return s.t.Errorf(offtake.ErrShape, table.Cell{Row: row.Line}, "has %d cells, but the matrix needs %d", len(row.Cells), last+1)
		}
		if blankRows && (i > 0 || len(s.body)+s.blankRows(false) < len(columns)) {
			for k := row.Blanks; k > 0; k-- {
				g.rows = append(g.rows, cellsOf(table.Row{Line: row.Line - k}, 0, len(columns)))
			}
		}
		cells := make([]table.Cell, len(columns))
		for k, j := range columns {
			cells[k] = row.Cell(j)
		}
		g.rows = append(g.rows, cells)
		if s.label >= 0 {
			g.labels = append(g.labels, row.Cell(s.label))
		}
		if len(ids) > 0 {
			var id table.Row
			for _, j := range ids {
				id.Cells = append(id.Cells, row.Cell(j).Text)
			}
			g.ids = append(g.ids, id)
		}
	}
	return nil
}
