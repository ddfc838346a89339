package matio

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// spaced arranges a block whose cells are parted by spaces. No cell is blank,
// but R prints a name of several words with no quotation marks.
func (b block) spaced(g *grid) error {
	header, _ := b.header()
	if b.body[0].Gap {
		header = table.Row{}
	}
	lengths, names := b.labelLengths(header)
	for i, row := range b.body {
		if lengths[i] > 0 {
			label := row.Cell(0)
			label.Text = strings.Join(row.Cells[:lengths[i]], " ")
			g.labels = append(g.labels, label)
		}
		g.rows = append(g.rows, cellsOf(row, lengths[i], len(row.Cells)))
		if n := len(g.rows[0]); len(g.rows[i]) != n || (lengths[i] > 0) != (lengths[0] > 0) {
			return b.t.Errorf(offtake.ErrShape, table.Cell{Row: row.Line},
				"has %d numbers, but row %d has %d", len(g.rows[i]), b.body[0].Line, n)
		}
	}
	n, extra := len(g.rows[0]), len(header.Cells)-len(g.rows[0])
	switch {
	case names >= 0:
		g.columns = slices.Clone(g.labels[names : names+n])
	case extra == 0 && !isTitle(header), extra == 1 && g.labels != nil && !isTitle(header):
		g.columns = cellsOf(header, extra, n+extra)
	}
	return nil
}

// isTitle reports whether a row has the punctuation of a title, as in "A =".
func isTitle(row table.Row) bool {
	text := strings.Join(row.Cells, " ")
	return text == "" || strings.ContainsAny(text[:1], "#%$,") || strings.ContainsAny(text[len(text)-1:], "=:")
}

func cellsOf(row table.Row, from, to int) []table.Cell {
	cells := make([]table.Cell, to-from)
	for j := range cells {
		cells[j] = row.Cell(from + j)
	}
	return cells
}

// labelLengths returns how many cells make up each row's label. If the header
// repeats a run of the labels, names is the first row of the run, and otherwise -1.
func (b block) labelLengths(header table.Row) (lengths []int, names int) {
	lengths = make([]int, len(b.body))
	labelled, fewest := 0, len(b.body[0].Cells)
	first := make([]string, len(b.body))
	for i, row := range b.body {
		n := count(row)
		first[i], fewest = row.Cells[0], min(fewest, n.trailing)
		if n.labelled {
			labelled++
		}
	}
	// Only the header can show that a number ends a label, as in "class 1".
	for _, n := range [...]int{fewest, fewest - 1} {
		if names = b.repeats(header, n); names >= 0 {
			for i, row := range b.body {
				lengths[i] = len(row.Cells) - n
			}
			return lengths, names
		}
	}
	width := len(b.body[0].Cells)
	switch {
	case 2*labelled > len(b.body):
		numbered := len(b.body) > 1 && !slices.ContainsFunc(first, func(word string) bool { return word != first[0] })
		for i, row := range b.body {
			lengths[i] = max(1, slices.IndexFunc(row.Cells, table.IsValue))
			if numbered && lengths[i]+1 < len(row.Cells) {
				lengths[i]++
			}
		}
	case width == len(b.body)+1 && (isSequence(first) || labelled > 0 || isCorner(header.Cell(0).Text)),
		width > 1 && width == len(header.Cells)+1 && width != len(b.body) && isSequence(first),
		width > 1 && width == len(header.Cells)+1 && isSequence(first) && isDefault(header.Cells):
		for i := range lengths {
			lengths[i] = 1
		}
	}
	return lengths, -1
}

// repeats returns the first of n rows whose labels make up the header, where the
// labels are what comes before each row's last n cells, or -1.
func (b block) repeats(header table.Row, n int) int {
	if n < 1 || len(header.Cells) < n || slices.ContainsFunc(b.body, func(row table.Row) bool { return len(row.Cells) <= n }) {
		return -1
	}
	for start := 0; start+n <= len(b.body); start++ {
		rest, matched := header.Cells, 0
		for _, row := range b.body[start : start+n] {
			label := row.Cells[:len(row.Cells)-n]
			if len(label) > len(rest) || !slices.Equal(label, rest[:len(label)]) {
				break
			}
			rest, matched = rest[len(label):], matched+1
		}
		if matched == n && len(rest) == 0 {
			return start
		}
	}
	return -1
}
