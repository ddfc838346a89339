package matio

import (
	"io"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// IdentifyFile is [Identify] for the file at path.
func IdentifyFile(path string, s Settings) (offtake.Content, error) {
	return table.FromFile(path, nil, func(r io.Reader) (offtake.Content, error) { return Identify(r, s) })
}

// Identify tells what kind of data a file holds, so that a program can hand it to
// the right reader, whose error will say if anything in it is wrong. A table whose
// headings no reader knows, and that is no matrix, is offtake.ContentTable. The
// error is for a file that cannot be opened as any kind. Account is not filled.
func Identify(r io.Reader, s Settings) (offtake.Content, error) {
	s.Account = nil
	in, err := s.open(r)
	if err != nil {
		return "", err
	}
	items, err := in.items()
	isModel := func(item Item) bool { return item.Err == nil }
	switch {
	case in.content != "":
		return in.content, nil
	case len(items) > 1 && slices.ContainsFunc(items, isModel):
		return offtake.ContentMatrices, nil
	case len(items) == 1 && isModel(items[0]):
		return offtake.ContentMatrix, nil
	case in.isTable:
		return offtake.ContentTable, nil
	case err != nil:
		return "", err
	}
	return offtake.ContentMatrix, nil
}

var readerOf = map[offtake.Content]string{
	offtake.ContentStages: "census.Read", offtake.ContentSizes: "census.Read",
	offtake.ContentCounts: "census.ReadCounts", offtake.ContentInventory: "inventory.Read",
}

// foreign returns the kind of tables that are for another package, or "". Three
// columns of records can be cut into squares, so drafts that were read prove little.
func foreign(tables []*table.Table, drafts []draft) offtake.Content {
	if slices.ContainsFunc(drafts, func(d draft) bool { return d.matched && !d.blank }) {
		return ""
	}
	if i := slices.IndexFunc(drafts, func(d draft) bool { return d.err == nil && !d.blank }); i >= 0 && drafts[i].header.Cells != nil || i == 0 {
		// Stages may be named class1, class2 and so on, or by their diameters.
		header := table.Row{Cells: slices.Clone(drafts[i].header.Cells)}
		for j, text := range header.Cells {
			stem, number, ok := heading.Numbered(text)
			if len(text) == 1 || ok && !heading.IsYear(float64(number)) && !strings.HasSuffix(stem, "sizet") {
				header.Cells[j] = ""
			}
		}
		return contentOf(header, true)
	}
	for _, t := range tables {
		for _, row := range t.Rows[:min(len(t.Rows), 100)] {
			if content := contentOf(row, false); content != "" {
				return content
			}
		}
	}
	return ""
}

// contentOf returns what a row heads. To be sure, it must head nothing else as well.
func contentOf(row table.Row, sure bool) offtake.Content {
	if row.Extent() > 1000 || row.Has(table.IsNumber) {
		return ""
	}
	byStage, bySize := heading.Follows(row)
	diameters := len(heading.Diameters(row))
	switch {
	case byStage:
		return offtake.ContentStages
	case bySize:
		return offtake.ContentSizes
	case diameters == 1 || diameters > 1 && !sure:
		return offtake.ContentInventory
	case heading.IsCounts(row):
		return offtake.ContentCounts
	}
	return ""
}

// isRecords reports whether a table that gave no matrix looks like records: under
// headings that do not name its rows, they are many, or each has a word.
func isRecords(t *table.Table) bool {
	first := slices.IndexFunc(t.Rows, func(row table.Row) bool { return count(row).words > 1 && !row.Has(table.IsNumber) })
	if first < 0 {
		return false
	}
	header, body := t.Rows[first], t.Rows[first+1:]
	worded := true
	for _, row := range body[:min(len(body), 100)] {
		if slices.Contains(header.Cells, row.Filled()[0]) {
			return false
		}
		worded = worded && count(row).words > 0
	}
	return worded || len(body) > len(header.Cells)
}
