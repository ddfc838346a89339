package matio

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// A Format is a form in which to write. Its value is the extension that selects
// it in a path. Every number is written exactly, except in DOT.
type Format string

// The formats. The first four are tables, which keep A and the stage names.
const (
	// CSV has commas between cells and a point for the decimal mark.
	CSV Format = ".csv"
	// TSV has tabs between cells.
	TSV Format = ".tsv"
	// Text has spaces between cells, as R's write.table gives and read.table takes.
	Text Format = ".txt"
	// XLSX is a workbook of one sheet.
	XLSX Format = ".xlsx"
	// MATLAB is A in brackets, with semicolons between rows: [0 2; 0.5 0.5].
	MATLAB Format = ".m"
	// COMPADRE is A in brackets, row after row with no break: [0 2 0.5 0.5].
	COMPADRE Format = ".compadre"
	// JSON keeps U, F, C, the names and the interval exactly.
	JSON Format = ".json"
	// DOT is the life-cycle graph for Graphviz, with F dashed and C dotted. It
	// is not read back.
	DOT Format = ".dot"
)

// maxWorkbookCells keeps a written workbook within the limit on reading one.
const maxWorkbookCells = 2_000_000

// Write writes one model.
func Write(w io.Writer, m *matrix.Model, format Format) error {
	return WriteAll(w, []Item{{Model: m}}, format)
}

// WriteFile writes one model in the [Format] that the extension of path names.
// The file is replaced whole or not at all.
func WriteFile(path string, m *matrix.Model) error { return WriteAllFile(path, []Item{{Model: m}}) }

// WriteAllFile is [WriteFile] for several models.
func WriteAllFile(path string, items []Item) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteAll(w, items, formatOf(path)) })
}

func formatOf(path string) Format { return Format(strings.ToLower(filepath.Ext(path))) }

// WriteAll writes the Name and the Model of each item, one below another. What
// would be too large to read back gives offtake.ErrLimit, and nothing is written.
func WriteAll(w io.Writer, items []Item, format Format) error {
	if err := checkItems(items, format); err != nil {
		return err
	}
	var b bytes.Buffer
	switch format {
	case JSON:
		writeJSON(&b, items)
	case DOT:
		for _, item := range items {
			writeDOT(&b, item)
		}
	case MATLAB, COMPADRE:
		for _, item := range items {
			writeBrackets(&b, item, format)
		}
	case CSV, TSV, Text, XLSX:
		var rows [][]table.Field
		for _, item := range items {
			rows = appendMatrix(rows, item, format)
		}
		return writeTable(w, rows, format)
	default:
		return check.Errorf(offtake.ErrUnknown, "format", "%q is not .csv, .tsv, .txt, .xlsx, .m, .compadre, .json or .dot", format)
	}
	return deliver(w, &b)
}

func checkItems(items []Item, format Format) error {
	if len(items) == 0 {
		return check.Errorf(offtake.ErrEmpty, "items", "there is no model to write")
	}
	if len(items) > maxModels {
		return tooMany()
	}
	cells, most := 0.0, table.MaxCells
	if format == XLSX {
		most = maxWorkbookCells
	}
	for i, item := range items {
		place := fmt.Sprintf("model %d", i+1)
		if item.Model == nil || item.Model.Len() == 0 {
			return check.Errorf(offtake.ErrMissing, place, "is nil or has no stages")
		}
		if err := checkText(place, append(item.Model.Stages(), item.Name)...); err != nil {
			return err
		}
		side := float64(item.Model.Len() + 1)
		if cells += side*side + 2; cells > float64(most) && format != JSON && format != DOT {
			return check.Errorf(offtake.ErrLimit, place, "takes the file over %d cells: write JSON, which omits zeros", most)
		}
	}
	return nil
}

func checkText(place string, names ...string) error {
	for _, name := range names {
		if !utf8.ValidString(name) {
			return check.Errorf(offtake.ErrFormat, place, "the name %q is not UTF-8", name)
		}
	}
	return nil
}

func deliver(w io.Writer, b *bytes.Buffer) error {
	if w == nil {
		return check.Nil("writer")
	}
	if b.Len() > table.MaxBytes {
		return check.Errorf(offtake.ErrLimit, "file", "would be over %d MiB", table.MaxBytes>>20)
	}
	_, err := b.WriteTo(w)
	return err
}

func writeTable(w io.Writer, rows [][]table.Field, format Format) error {
	var b bytes.Buffer
	var err error
	if separator, ok := map[Format]rune{CSV: ',', TSV: '\t', Text: table.Spaces}[format]; ok {
		err = table.WriteText(&b, rows, separator)
	} else if format == XLSX {
		err = table.WriteWorkbook(&b, rows)
	} else {
		err = check.Errorf(offtake.ErrUnknown, "format", "%q is not that of a table: .csv, .tsv, .txt or .xlsx", format)
	}
	if err != nil {
		return err
	}
	return deliver(w, &b)
}

func appendMatrix(rows [][]table.Field, item Item, format Format) [][]table.Field {
	if len(rows) > 0 {
		rows = append(rows, nil)
	}
	if item.Name != "" {
		rows = append(rows, []table.Field{table.Text("# " + item.Name)})
	}
	var header []table.Field
	if format != Text {
		header = append(header, table.Text("stage"))
	}
	stages, a := item.Model.Stages(), mat.DenseCopyOf(item.Model.A())
	for _, name := range stages {
		header = append(header, table.Text(name))
	}
	rows = append(rows, header)
	for i, name := range stages {
		row := []table.Field{table.Text(name)}
		for _, x := range a.RawRowView(i) {
			row = append(row, table.Value(x))
		}
		rows = append(rows, row)
	}
	return rows
}

var notInIdentifier = regexp.MustCompile(`^\d|[^A-Za-z0-9_]`)

// writeBrackets assigns a named matrix to the nearest name that MATLAB allows.
func writeBrackets(b *bytes.Buffer, item Item, format Format) {
	if item.Name != "" {
		name := notInIdentifier.ReplaceAllStringFunc(item.Name, func(s string) string {
			if s[0] >= '0' && s[0] <= '9' {
				return "x" + s
			}
			return "_"
		})
		if name[0] == '_' {
			name = "x" + name
		}
		b.WriteString(name + " = ")
	}
	rowEnd := "; "
	if format == COMPADRE {
		rowEnd = " "
	}
	a := mat.DenseCopyOf(item.Model.A())
	b.WriteByte('[')
	for i := range item.Model.Len() {
		b.WriteString(after(i, rowEnd))
		for j, x := range a.RawRowView(i) {
			b.WriteString(after(j, " ") + table.Format(x))
		}
	}
	b.WriteString("]\n")
}
