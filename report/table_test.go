package report_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/report"
)

var exact = []float64{1.0 / 3, 0.1 + 0.2, -2.5e-17, 123456789.12345679, math.NaN()}

func hostileTable() report.Table {
	return report.Table{Title: "<b>[1/2]", Columns: []report.Column{{Name: "@name", Text: hostile}, {Name: "x", Values: exact, Format: "%.2f"}}}
}

func written(t *testing.T, table report.Table, f report.Format) string {
	t.Helper()
	var b strings.Builder
	if err := table.Write(&b, f); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestNamesStayTextInEachFormat(t *testing.T) {
	for f, want := range map[report.Format]string{
		report.Text:     "<b>[1/2]\n@name                x\n<script>          0.33\n=1+1              0.30\na|b               0.00\nplântula  123456789.12\n成年树\n",
		report.Markdown: "**&lt;b>\\[1/2\\]**\n\n| @name | x |\n|---|---:|\n| &lt;script> | 0.33 |\n| =1+1 | 0.30 |\n| a\\|b | 0.00 |\n| plântula | 123456789.12 |\n| 成年树 |  |\n",
	} {
		if got := written(t, hostileTable(), f); got != want {
			t.Errorf("%s is\n%s\nwant\n%s", f, got, want)
		}
	}
	rows := expect.Must(csv.NewReader(strings.NewReader(written(t, hostileTable(), report.CSV))).ReadAll())
	book := expect.Must(excelize.OpenReader(strings.NewReader(written(t, hostileTable(), report.XLSX))))
	sheet := book.GetSheetName(0)
	cells := expect.Must(book.GetRows(sheet, excelize.Options{RawCellValue: true}))
	for i, name := range hostile {
		if want := strings.Replace(name, "=", "'=", 1); rows[i+1][0] != want || rows[0][0] != "'@name" {
			t.Errorf("the CSV has %q under %q, want %q", rows[i+1][0], rows[0][0], want)
		}
		if formula := expect.Must(book.GetCellFormula(sheet, "A"+strconv.Itoa(i+2))); cells[i+1][0] != name || formula != "" {
			t.Errorf("the workbook has %q with formula %q, want %q", cells[i+1][0], formula, name)
		}
		if math.IsNaN(exact[i]) {
			continue
		}
		for _, text := range []string{rows[i+1][1], cells[i+1][1]} {
			if x, _ := strconv.ParseFloat(text, 64); x != exact[i] {
				t.Errorf("%v is saved as %s", exact[i], text)
			}
		}
	}
}

func TestAWorkbookKeepsWhatLooksLikeItsEscapes(t *testing.T) {
	book := expect.Must(excelize.OpenReader(strings.NewReader(written(t, report.Table{Columns: []report.Column{{Name: "_x0041_"}}}, report.XLSX))))
	if got := expect.Must(book.GetCellValue(book.GetSheetName(0), "A1")); got != "_x0041_" {
		t.Errorf("the name comes back as %q", got)
	}
}

func TestAnyTextKeepsATableInShape(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		names := rapid.SliceOfN(rapid.OneOf(rapid.String(), rapid.StringMatching(`[=+@|\\\n\r\t"<,a -]{1,6}`)), 1, 4).Draw(rt, "names")
		table := report.Table{Columns: []report.Column{{Name: "n", Text: names}, {Name: "x", Values: make([]float64, len(names))}}}
		markdown := written(t, table, report.Markdown)
		bars := strings.Count(strings.NewReplacer(`\\`, "", `\|`, "").Replace(markdown), "|")
		if n := len(names); strings.Count(table.String(), "\n") != n+1 || strings.Count(markdown, "\n") != n+2 || bars != 3*(n+2) || strings.Contains(markdown, "<") {
			rt.Fatalf("out of shape:\n%s\n%s", table, markdown)
		}
		rows, err := csv.NewReader(strings.NewReader(written(t, table, report.CSV))).ReadAll()
		if err != nil || len(rows) != len(names)+1 || slices.ContainsFunc(rows, func(row []string) bool { return strings.IndexAny(row[0], "=+@\t\r") == 0 }) {
			rt.Fatalf("the CSV reads as %q (%v)", rows, err)
		}
	})
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	ragged := report.Table{Columns: []report.Column{{Text: hostile}, {Values: exact[:2]}}}
	for name, c := range map[string]struct {
		save func(string) error
		kind offtake.Kind
	}{
		"ragged.csv":   {ragged.Save, offtake.ErrShape},
		"both.md":      {report.Table{Columns: []report.Column{{Text: hostile, Values: exact}}}.Save, offtake.ErrMismatch},
		"verb.txt":     {report.Table{Columns: []report.Column{{Values: exact, Format: "%d"}}}.Save, offtake.ErrFormat},
		"long.xlsx":    {report.Table{Columns: []report.Column{{Text: []string{strings.Repeat("a", 40000)}}}}.Save, offtake.ErrLimit},
		"table.png":    {hostileTable().Save, offtake.ErrUnknown},
		"page.html":    {report.Page{Blocks: []report.Block{report.Note("a"), ragged}}.Save, offtake.ErrShape},
		"nil.html":     {report.Page{Blocks: []report.Block{nil}}.Save, offtake.ErrMissing},
		"nochart.html": {report.Page{Blocks: []report.Block{report.StageChart(nil)}}.Save, offtake.ErrMissing},
		"notable.xlsx": {report.Page{}.Save, offtake.ErrEmpty},
	} {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
		expect.Fault(t, c.save(path), c.kind, "")
		if !bytes.Equal(expect.Must(os.ReadFile(path)), []byte("old")) {
			t.Errorf("%s was changed", name)
		}
	}
	if files := expect.Must(os.ReadDir(dir)); len(files) != 9 {
		t.Errorf("the folder has %v", files)
	}
}
