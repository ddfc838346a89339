package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// show returns the numbers and names of a file, as a caller would read them.
func show(data string, s Settings) (string, error) {
	tables, err := Read(strings.NewReader(data), s)
	if err != nil {
		return "", err
	}
	var rows []string
	for _, t := range tables {
		for _, row := range t.Rows {
			var cells []string
			for j := range row.Extent() {
				text, err := t.Name(row.Cell(j))
				if IsNumber(row.Cells[j]) {
					var x float64
					x, err = t.Number(row.Cell(j))
					text = Format(x)
				}
				if err != nil {
					return "", err
				}
				cells = append(cells, text)
			}
			rows = append(rows, strings.Join(cells, "|"))
		}
	}
	return strings.Join(rows, "/"), nil
}

func TestVariantsReadAlike(t *testing.T) {
	const want = "ipê|size/0.5|1234.5/0|2"
	const clean = "ipê,size\n0.5,1234.5\n0,2\n"
	for name, data := range map[string]string{
		"clean":          clean,
		"mark":           "\ufeff" + clean,
		"UTF-16":         expect.Must(utf16LE.NewEncoder().String("\ufeff" + clean)),
		"UTF-16 no mark": expect.Must(utf16BE.NewEncoder().String(clean)),
		"Windows-1252":   "ip\xea,size\r\n0.5,1234.5\r\n0,2",
		"decomposed":     "ipe\u0302,size\r0.5,1234.5\r0,2\r",
		"semicolons":     "ipê;size\n0,5;1.234,5\n0;2\n",
		"no-break space": "ipê;size;\n0,5;1\u00a0234,5;\n;;\n0;2;\n",
		"tabs":           "ipê\tsize\n0,5\t1234,5\n0\t2\n",
		"spaces":         "  ipê   size \n\n 0,5 1234,5\n0\t2 ",
		"quoted":         "\"ipê\", \"size\"\n\"50%\", \"1,234.5\"\n０, 2E0\n",
		"hint":           "sep=:\nipê:size\n.5:1234.5\n0:2\n",
		"fenced":         "```csv\n" + clean + "```\n",
		"ruled":          "ipê|size\n---|---\n0.5|1234.5\n0|2\n",
	} {
		if got, err := show(data, Settings{}); got != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAmbiguityIsNamedAndSettingsResolveIt(t *testing.T) {
	for _, c := range []struct {
		data        string
		row, column int
		settings    Settings
		want        string
	}{
		{"2\t1,234\n", 1, 2, Settings{Decimal: ','}, "2|1.234"},
		{"2\t1,234\n", 1, 2, Settings{Decimal: '.'}, "2|1234"},
		{"0,5;2\n1.234;0\n", 2, 1, Settings{Decimal: ','}, "0.5|2/1234|0"},
		{"2;1.250\n", 1, 2, Settings{Decimal: ','}, "2|1250"},
		{"a,\xe4\xf3\xe1\n", 1, 2, Settings{Encoding: "windows-1251"}, "a|дуб"},
		{"a,\x90\x99\n", 1, 2, Settings{Encoding: "cp932"}, "a|杉"},
		{"a,d\xb9b\n", 1, 2, Settings{Encoding: "cp1250"}, "a|dąb"},
	} {
		_, err := show(c.data, Settings{})
		if e := new(offtake.Error); !errors.As(err, &e) || e.Kind != offtake.ErrFormat || e.Row != c.row || e.Column != c.column {
			t.Errorf("%q: got %v", c.data, err)
		}
		if got, err := show(c.data, c.settings); got != c.want {
			t.Errorf("%q: got %q, %v; want %q", c.data, got, err, c.want)
		}
	}
}

func workbook(fill func(f *excelize.File) error) string {
	f := excelize.NewFile()
	defer f.Close()
	expect.Must(0, fill(f))
	return expect.Must(f.WriteToBuffer()).String()
}

func archive(name string, size uint64) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	expect.Must(z.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size}))
	expect.Must(0, z.Close())
	return b.String()
}

func TestWorkbook(t *testing.T) {
	data := workbook(func(f *excelize.File) error {
		expect.Must(f.NewSheet("second"))
		expect.Must(f.NewSheet("hidden"))
		return errors.Join(
			f.SetSheetRow("Sheet1", "A2", &[]float64{1.234, 45413, 45413}),
			f.SetCellStyle("Sheet1", "A2", "A2", expect.Must(f.NewStyle(&excelize.Style{NumFmt: 1}))),
			f.SetCellStyle("Sheet1", "C2", "C2", expect.Must(f.NewStyle(&excelize.Style{NumFmt: 16}))),
			f.SetCellStr("second", "A1", "0,5"), f.SetCellStr("hidden", "A1", "x"), f.SetSheetVisible("hidden", false))
	})
	for sheet, want := range map[string]string{"": "1.234|45413|2024-05-01/0.5", "hidden": "x"} {
		if got, err := show(data, Settings{Sheet: sheet}); got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	blank := workbook(func(*excelize.File) error { return nil })
	unsaved := workbook(func(f *excelize.File) error { return f.SetCellFormula("Sheet1", "B2", "SQRT(2)") })
	for name, c := range map[string]struct {
		data     string
		settings Settings
		want     offtake.Kind
	}{
		"empty":       {" \n,,\n", Settings{}, offtake.ErrEmpty},
		"blank sheet": {blank, Settings{}, offtake.ErrEmpty},
		"sheet":       {blank, Settings{Sheet: "x"}, offtake.ErrUnknown},
		"cut":         {blank[:len(blank)/2], Settings{}, offtake.ErrFormat},
		"formula":     {unsaved, Settings{}, offtake.ErrMissing},
		"ods":         {archive("content.xml", 0), Settings{}, offtake.ErrFormat},
		"zip bomb":    {archive("xl/workbook.xml", math.MaxUint64), Settings{}, offtake.ErrLimit},
		"xls":         {"\xd0\xcf\x11\xe0", Settings{}, offtake.ErrFormat},
		"binary":      {"\x89PNG\x01\x02\x03\x04", Settings{}, offtake.ErrFormat},
		"quote":       {"a,b\n1,\"2\n", Settings{}, offtake.ErrFormat},
		"overflow":    {"1e999", Settings{}, offtake.ErrNotFinite},
		"other mark":  {"0.5", Settings{Decimal: ','}, offtake.ErrFormat},
		"decimal":     {"1", Settings{Decimal: 'x'}, offtake.ErrRange},
		"separator":   {"1", Settings{Separator: '"'}, offtake.ErrRange},
		"encoding":    {"1", Settings{Encoding: "x"}, offtake.ErrUnknown},
	} {
		if _, err := show(c.data, c.settings); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("reads up to the limits")
	}
	for _, r := range []io.Reader{endless{}, strings.NewReader(strings.Repeat(",", MaxCells+1))} {
		if _, err := Read(r, Settings{}); !errors.Is(err, offtake.ErrLimit) {
			t.Errorf("%T: got %v", r, err)
		}
	}
}

func TestNamesAndNumbersRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`[-=+@'"\\,;a-cNAé0-2.%#]([-='"\\,; \t\na-c0-2]{0,4}[-'"\\aA0-2])?`).Draw(t, "name")
		x := rapid.Float64Range(0, math.MaxFloat64).Draw(t, "x")
		separator := rapid.SampledFrom([]rune{',', '\t', Spaces, 0}).Draw(t, "separator")
		rows := [][]Field{{Text(name), Value(x)}}
		var b bytes.Buffer
		if separator == 0 {
			expect.Must(0, WriteWorkbook(&b, rows))
		} else if expect.Must(0, WriteText(&b, rows, separator)); strings.ContainsAny(b.String()[1:2], "=+-@") {
			t.Fatalf("%s starts a formula", &b)
		}
		got := expect.Must(Read(&b, Settings{Separator: separator}))[0]
		if row := got.Rows[0]; expect.Must(got.Name(row.Cell(0))) != name || expect.Must(got.Number(row.Cell(1))) != x {
			t.Fatalf("read %q", row.Cells)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2.5\n", "sep=;\n\"a\"\"\";1.234,5\r", "\xff\xfea\x00\t\x001\x00", "# x\n \"a\\\"\" 1e-3\n", "ip\xea|-\n",
		workbook(func(f *excelize.File) error { return f.SetCellValue("Sheet1", "B2", 0.5) }),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) {
		text, err := show(data, Settings{})
		if e := new(offtake.Error); err != nil && !errors.As(err, &e) || !utf8.ValidString(text) {
			t.Errorf("got %q, %v", text, err)
		}
	})
}
