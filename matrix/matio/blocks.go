package matio

import (
	"regexp"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A block is a run of rows of numbers, with the rows of words above it.
type block struct {
	t          *table.Table
	lead, body []table.Row
	extent     int // the widest in the body
}

// A tally counts a row's cells.
type tally struct {
	values, words int
	trailing      int  // the values after the last word
	labelled      bool // whether the first cell that is not blank is a word
}

func count(row table.Row) (n tally) {
	for _, text := range row.Cells {
		switch {
		case text == "":
		case table.IsValue(text):
			n.values++
			n.trailing++
		default:
			n.labelled = n.labelled || n.values == 0
			n.words++
			n.trailing = 0
		}
	}
	return n
}

// readTables returns the matrices of tables, and accounts for their rows.
func (r *reader) readTables(tables []*table.Table) (drafts []draft) {
	r.ledger = table.NewLedger(tables...)
	for _, t := range tables {
		uses := map[int]rowUse{}
		for _, d := range r.readTable(t, uses) {
			if len(tables) > 1 && d.name == "" {
				d.name = t.Sheet
			}
			drafts = append(drafts, d)
		}
		r.enterRows(t, uses)
	}
	return drafts
}

func (r *reader) readTable(t *table.Table, uses map[int]rowUse) []draft {
	var drafts []draft
	blocks := findBlocks(t)
	if kept := slices.DeleteFunc(slices.Clone(blocks), block.isMetadata); len(kept) > 0 {
		blocks = kept
	}
	for len(blocks) > 0 && len(drafts) <= maxModels {
		if len(drafts) > 0 && blocks[0].startOf(&drafts[len(drafts)-1]) {
			uses[blocks[0].body[0].Line], blocks = served, blocks[1:]
			continue
		}
		first := blocks[0]
		g, err := first.grid()
		// R prints a wide matrix in several blocks of columns.
		for blocks = blocks[1:]; err == nil && len(blocks) > 0 && t.Separator == table.Spaces && g.isPartial(); blocks = blocks[1:] {
			next, nextErr := blocks[0].grid()
			if nextErr != nil || !g.extend(next) {
				break
			}
		}
		if err != nil {
			drafts = append(drafts, draft{name: g.title, err: err})
			for _, row := range first.body {
				uses[row.Line] = spoilt
			}
			continue
		}
		g.setAside(r.Settings)
		header, _ := first.header()
		for _, d := range g.drafts(uses) {
			if g.columns != nil && g.columns[0].Row == header.Line {
				d.header = header
			}
			d.written = slices.ContainsFunc(first.lead, func(row table.Row) bool { return strings.HasPrefix(row.Cells[0], "# ") })
			drafts = append(drafts, d)
		}
		r.enterColumns(g)
	}
	return drafts
}

func findBlocks(t *table.Table) []block {
	var blocks []block
	b := block{t: t}
	end := func() {
		if len(b.body) > 0 {
			blocks, b = append(blocks, b), block{t: t}
		}
	}
	named := 0 // the rows still to come that the header has named
	for i, row := range t.Rows {
		if len(blocks) > maxModels {
			return blocks
		}
		if named > 0 {
			named--
		} else if b.isComment(row) {
			continue
		} else if named = b.namesRows(row, t.Rows[i+1:]); named > 0 || !b.isData(row, t.Rows[i+1:]) {
			end()
			b.lead = append(b.lead, row)
			continue
		} else if row.Gap && b.isSquare() && !table.IsSummary(row.Filled()[0]) {
			end()
		}
		b.body, b.extent = append(b.body, row), max(b.extent, row.Extent())
	}
	end()
	return blocks
}

// isComment reports whether a row is a comment in the middle of a matrix.
func (b block) isComment(row table.Row) bool {
	return len(b.body) > 0 && len(b.body) < b.extent-count(b.body[0]).words && !row.Gap &&
		len(row.Cells) == 1 && strings.HasPrefix(row.Cells[0], "# ")
}

// isSquare reports whether the body so far is a whole matrix.
func (b block) isSquare() bool {
	return len(b.body) > 1 && len(b.body)+min(count(b.body[0]).words, 1) == b.extent
}

// namesRows returns how many rows reach to the last whose label the row lists, or
// 0 if it lists none. Such a row is a header, even if the names are numbers.
func (b block) namesRows(row table.Row, below []table.Row) int {
	if len(below) == 0 {
		return 0
	}
	names, corner := row.Cells[:row.Extent()], 0
	for corner < len(names) && names[corner] == "" {
		corner++
	}
	short := len(row.Cells)+1 == len(below[0].Cells) && corner == 0
	switch {
	case short: // as R writes it
	case corner > 0 && len(names)-corner > 1:
		names, corner = names[corner:], corner-1
	case corner == 0 && len(names) > 1 && !table.IsValue(names[0]):
		names = names[1:]
	default:
		return 0
	}
	// A wrapped block of columns is headed by some of the labels.
	const widest = 1000
	skipped := 0
	for short && b.t.Separator == table.Spaces && len(below) > len(names) && skipped < widest && below[0].Cells[0] != names[0] &&
		len(below[1].Cells) == len(below[0].Cells) {
		below, skipped = below[1:], skipped+1
	}
	if len(below) < len(names) {
		return 0
	}
	for j, name := range names {
		if name == "" || below[j].Cell(corner).Text != name || j > 0 && name == names[j-1] ||
			below[j].Extent() > corner+1 && count(below[j]).values == 0 {
			return 0
		}
	}
	return skipped + len(names)
}

// isData reports whether a row belongs to a matrix, given the block so far.
func (b block) isData(row table.Row, below []table.Row) bool {
	n := count(row)
	if !n.labelled {
		if len(b.body) == 0 && len(below) > 0 && table.IsUnits(row) && count(below[0]).labelled {
			return false
		}
		return !isScaleFactor(row) && !b.isNumberedTitle(row, below)
	}
	label := row.Filled()[0]
	header, _ := b.header()
	if b.t.Separator == table.Spaces {
		if n.words == 1 && n.values == len(header.Cells) && slices.Contains(header.Cells, label) {
			return true
		}
		return n.values > 0 && !strings.HasSuffix(label, ":") && label != "," && (n.trailing > 1 || !endsWithLabel(row, below)) && (n.trailing > 1 ||
			len(b.body) > 0 && !row.Gap && len(row.Cells) == len(b.body[0].Cells) && !b.isSquare() ||
			n.trailing == 1 && (strings.HasSuffix(label, ",]") || b.headsOneColumn(row)))
	}
	if len(header.Filled()) > 1 && slices.Contains(header.Cells, label) && n.words == 1 {
		return n.values > 0 || len(b.body) < len(header.Filled())
	}
	if n.values == 0 { // a name before blanks for zeros
		return n.words == 1 && len(b.body) > 0 && !row.Gap && count(b.body[0]).labelled && len(b.body) < b.extent-1
	}
	if n.values == 1 && len(b.body) == 0 && len(below) > 0 && !count(below[0]).labelled { // such as "Year,2020"
		return !below[0].Gap && n.words == 1 && below[0].Extent() <= 2 && !strings.HasSuffix(label, ":")
	}
	return true
}

// endsWithLabel reports whether a row ends as one of the next rows starts, as a
// header printed by R does whose last name is such as "class 3".
func endsWithLabel(row table.Row, below []table.Row) bool {
	const mostRows, mostWords = 200, 8
	for _, next := range below[:min(len(below), mostRows)] {
		if next.Gap || !table.IsValue(next.Cells[len(next.Cells)-1]) {
			break
		}
		for k := 2; k <= min(len(row.Cells), len(next.Cells)-1, mostWords); k++ {
			if slices.Equal(row.Cells[len(row.Cells)-k:], next.Cells[:k]) {
				return true
			}
		}
	}
	return false
}

// isNumberedTitle reports whether a row is a lone year above a wider matrix, or
// a title that starts with a number.
func (b block) isNumberedTitle(row table.Row, below []table.Row) bool {
	if len(below) == 0 || len(b.body) > 0 && !b.isSquare() && !row.Gap || len(below[0].Filled()) < 2 {
		return false
	}
	n, first := count(row), row.Cells[0]
	isYear := len(first) == 4 && first >= "1800" && first < "2200" && strings.Trim(first, "0123456789") == ""
	return isYear && n.values == 1 && (n.words == 0 || b.t.Separator == table.Spaces)
}

// headsOneColumn reports whether the block is a single column of a print by R.
func (b block) headsOneColumn(row table.Row) bool {
	if len(b.lead) == 0 || row.Gap {
		return false
	}
	if len(b.body) > 0 {
		return count(b.body[0]).trailing == 1
	}
	last := b.lead[len(b.lead)-1]
	return len(last.Cells) <= len(row.Cells)
}

// isMetadata reports whether a block is only lines such as "Year,2020".
func (b block) isMetadata() bool {
	header, _ := b.header()
	heading := strings.Join(header.Filled(), " ")
	for _, row := range b.body {
		n := count(row)
		label := strings.Join(row.Cells[:max(row.Extent()-1, 0)], " ")
		if !n.labelled || n.values > 1 || row.Extent() > 2 && n.words == 1 ||
			strings.HasSuffix(heading, label) || strings.HasPrefix(heading, "[,") {
			return false
		}
	}
	return true
}

// header returns the last row of words, passing over one of units, and the rows
// above it. It may prove to be a title.
func (b block) header() (header table.Row, above []table.Row) {
	i := len(b.lead) - 1
	if i < 0 {
		return table.Row{}, nil
	}
	if i > 0 && len(b.lead[i-1].Filled()) > 1 && table.IsUnits(b.lead[i]) {
		i--
	}
	return b.lead[i], b.lead[:i]
}

var (
	listIndex   = regexp.MustCompile(`^(?:\[\[\d+\]\]|, , \d+)$`)
	scaleFactor = regexp.MustCompile(`^1\.0e[+-]\d+ \*$`)
)

func isScaleFactor(row table.Row) bool {
	return len(row.Cells) <= 2 && scaleFactor.MatchString(strings.Join(row.Cells, " "))
}

// title returns the name in the last of rows.
func (b block) title(rows []table.Row) string {
	if len(rows) == 0 {
		return ""
	}
	row := rows[len(rows)-1]
	name, _ := b.t.Name(table.Cell{Text: strings.Join(row.Filled(), " ")}) // a title in doubt is dropped
	return cleanTitle(name)
}

func cleanTitle(text string) string {
	if exact, commented := strings.CutPrefix(text, "# "); commented {
		return exact
	}
	if listIndex.MatchString(text) {
		return ""
	}
	return strings.TrimSuffix(strings.Trim(text, "#%$=:,;\" \t"), " <-")
}

// grid lines up the block's names and numbers.
func (b block) grid() (grid, error) {
	g := grid{t: b.t, title: b.title(b.lead)}
	for _, row := range b.lead {
		if isScaleFactor(row) {
			return g, b.t.Errorf(offtake.ErrFormat, table.Cell{Row: row.Line},
				"MATLAB's display scales the matrix and drops digits: use mat2str or writematrix")
		}
	}
	for last := len(b.body) - 1; last > 0 && b.isFooter(b.body[last]); last-- {
		b.body = b.body[:last]
	}
	if b.startsWithNames() {
		b.lead, b.body = append(slices.Clip(b.lead), b.body[0]), b.body[1:]
	}
	arrange := b.delimited
	if b.t.Separator == table.Spaces {
		arrange = b.spaced
	}
	err := arrange(&g)
	if _, above := b.header(); g.columns != nil {
		g.title = b.title(above)
	}
	return g, err
}

func (b block) isFooter(row table.Row) bool {
	label := row.Filled()[0]
	header, _ := b.header()
	isLambda := (table.Key(label) == "lambda" || label == "λ") && !slices.Contains(header.Cells, label)
	// A stage may be called "sum" or "mean", as a column of totals is too.
	isStage := slices.Contains(header.Cells[:max(header.Extent()-1, 0)], label)
	return count(row).words == 1 && (table.IsSummary(label) && !isStage || isLambda)
}

// startsWithNames reports whether the body has one row too many, and its first
// is 1, 2, 3 and so on, or has the only words.
func (b block) startsWithNames() bool {
	first := b.body[0].Filled()
	rest := len(b.body) - 1
	if rest < 2 || len(first) < rest || len(first) > rest+1 {
		return false
	}
	if names := first[len(first)-rest:]; isSequence(names) {
		return len(first) == rest || !table.IsValue(first[0])
	}
	return len(first) == rest && count(b.body[0]).words > 0 &&
		!slices.ContainsFunc(b.body[1:], func(row table.Row) bool { return count(row).words > 0 })
}
