package matio

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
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
// would be too large to read back gives offtake.ErrLimit, and names that a table
// cannot hold give offtake.ErrFormat. Nothing is then written.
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
		return writeTable(w, rows, format, func(in *reader) bool { return in.holds(items) })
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

// writeTable writes rows, if what is read back from them passes the test.
func writeTable(w io.Writer, rows [][]table.Field, format Format, same func(*reader) bool) error {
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
	if in, err := (Settings{}).open(bytes.NewReader(b.Bytes())); b.Len() <= table.MaxBytes && (err != nil || !same(in)) {
		return check.Errorf(offtake.ErrFormat, "names", "would not be read back from %s as they are: change them, or write JSON", format)
	}
	return deliver(w, &b)
}

// sameName allows for what reading does to every name.
func sameName(read, written string) bool {
	return strings.TrimSpace(read) == norm.NFC.String(strings.TrimSpace(written))
}

// holds reports whether the file has the matrices and the stages of items.
func (r *reader) holds(items []Item) bool {
	r.unjoined = true
	got, err := r.items()
	return err == nil && slices.EqualFunc(got, items, func(got, want Item) bool {
		return got.Err == nil && slices.EqualFunc(got.Model.Stages(), want.Model.Stages(), sameName) && mat.Equal(got.Model.A(), want.Model.A())
	})
}

// holdsRates reports whether the file has the rates.
func (r *reader) holdsRates(rates []matrix.Rate) bool {
	tables, err := r.src.Tables()
	if err != nil {
		return false
	}
	records, _ := r.records(tables, isRatesHeader)
	if records == nil {
		return false
	}
	cells, err := longRates(records)
	return err == nil && slices.EqualFunc(cells, rates, func(c rateCells, want matrix.Rate) bool {
		got, err := c.rate(records.Table)
		return err == nil && got.Value == want.Value && sameName(got.From, want.From) && sameName(got.To, want.To) && sameName(got.Name, want.Name)
	})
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

// WriteRatesFile is [WriteRates] in the format that the extension of path names.
// The file is replaced whole or not at all.
func WriteRatesFile(path string, rates []matrix.Rate) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteRates(w, rates, formatOf(path)) })
}

// WriteRates writes one rate a row, as CSV, TSV, Text or XLSX.
func WriteRates(w io.Writer, rates []matrix.Rate, format Format) error {
	rows := [][]table.Field{nil}
	for _, heading := range [...]string{"kind", "from", "to", "value", "finished", "name"} {
		rows[0] = append(rows[0], table.Text(heading))
	}
	if len(rates) == 0 {
		return check.Errorf(offtake.ErrEmpty, "rates", "there are none to write")
	}
	if most := maxWorkbookCells / len(rows[0]); len(rates) > most {
		return check.Errorf(offtake.ErrLimit, "rates", "there are over %d", most)
	}
	for i, r := range rates {
		place := fmt.Sprintf("rate %d", i+1)
		if p, known := processes[string(r.Kind)]; !known || p.kind != r.Kind {
			return check.At(offtake.ErrUnknown, place, i+1, 0, "is of the unknown kind %q", r.Kind)
		}
		if err := check.First(check.Amount(place, r.Value), checkText(place, r.Name, r.From, r.To)); err != nil {
			return err
		}
		finished := "no"
		if r.Finished {
			finished = "yes"
		}
		rows = append(rows, []table.Field{
			table.Text(string(r.Kind)), table.Text(r.From), table.Text(r.To), table.Value(r.Value), table.Text(finished), table.Text(r.Name),
		})
	}
	return writeTable(w, rows, format, func(in *reader) bool { return in.holdsRates(rates) })
}
