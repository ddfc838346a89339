package inventory_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest/inventory"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

type settings = inventory.Settings

var want = []float64{25.4, 127}

func TestForms(t *testing.T) {
	for _, c := range []struct {
		text string
		s    settings
	}{
		{"25.4\n127\n", settings{}},
		{"25,4\r\n127\r\n", settings{}},
		{"25,4\n127,0\n", settings{Decimal: ','}},
		{"254\n1270\n", settings{Unit: "mm"}},
		{"Plot 4, all trees\n\n25.4 cm\n1.27 m\n", settings{}},
		{"dbh\n25,4\n127,0\n", settings{}},
		{"Diameter (in)\n10\n50\n", settings{}},
		{"Diameter in mm\n254\n1270\n", settings{}},
		{"id,DBH at 1.3 m\n1,25.4\n2,127\n", settings{Column: "dbh at 1.3 m"}},
		{"id,DBH 1.3 m\n1,25.4\n2,127\n", settings{}},
		{"Inventory\nYear,2020\n\nid,DBH_mm,note\n1,254,\"a, b\"\n\n2,1270\nTotal,1524,\n\nMeasured by tape\n", settings{}},
		{"id,dbh\n,(m)\n1,0.254\n2,1.27\n", settings{}},
		{"\xc1rvore;Di\xe2metro (cm)\nip\xea;25,4\nmogno;127\n", settings{}},
		{"species,dbh\n\xe4\xf3\xe1,25.4\n\xe5\xeb\xfc,127\n", settings{}},
		{"\"tag\" \"dbh\"\n\"1\" 7 25.4\n\"2\" 8 127\n", settings{}},
		{"tag dbh\n7 25.4\n8 127\n", settings{}},
		{"tag,CAP\n1,79.7964534012\n2,398.982267006\n", settings{}},
		{"dbh2010,dbh2020\n20,25.4\n120,127\n", settings{Column: "DBH 2020"}},
		{"tag,bole (mm)\n1,254\n2,1270\n", settings{Column: "bole mm"}},
		{"sp,dbh\nMogno,25.4\nipê,NA\nmogno,127\n", settings{Where: map[string]string{"sp": "mogno"}}},
	} {
		if got, err := inventory.Read(strings.NewReader(c.text), c.s); err != nil || !floats.EqualApprox(got, want, 1e-11) {
			t.Errorf("%q: got %v, %v", c.text, got, err)
		}
	}
}

func TestWorkbookFile(t *testing.T) {
	var b bytes.Buffer
	path := filepath.Join(t.TempDir(), "stand.xlsx")
	err := table.WriteWorkbook(&b, [][]table.Field{{{}, table.Text("DBH")}, {{}, table.Value(25.4)}, {{}, table.Value(127)}})
	if err := errors.Join(err, os.WriteFile(path, b.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	if got, err := inventory.ReadFile(path, settings{}); err != nil || !floats.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		text        string
		s           settings
		kind        offtake.Kind
		row, column int
	}{
		{"", settings{}, offtake.ErrEmpty, 0, 0},
		{"id,dbh\n", settings{}, offtake.ErrEmpty, 1, 0},
		{"id,dbh\n1,30\n2,\n", settings{}, offtake.ErrMissing, 3, 2},
		{"NA\n30\n", settings{}, offtake.ErrMissing, 1, 1},
		{"dbh\n30\n-2\n", settings{}, offtake.ErrRange, 3, 1},
		{"dbh\n3000\n", settings{}, offtake.ErrRange, 2, 1},
		{"dbh\nca. 30\n40\n", settings{}, offtake.ErrFormat, 2, 1},
		{"ca. 30\n40\n", settings{}, offtake.ErrFormat, 1, 1},
		{"25,4\n127,5\n", settings{}, offtake.ErrFormat, 1, 0},
		{"1 120\n2 130\n", settings{}, offtake.ErrFormat, 1, 0},
		{"id,dbh\n1,25,4\n", settings{}, offtake.ErrShape, 2, 0},
		{"height\n30\n", settings{}, offtake.ErrFormat, 1, 1},
		{"dbh1,dbh2\n1,2\n", settings{}, offtake.ErrNotUnique, 1, 2},
		{"dbh_mm\n200\n", settings{Unit: "cm"}, offtake.ErrMismatch, 1, 1},
		{"dbh\n20\n", settings{Unit: "ft"}, offtake.ErrUnknown, 0, 0},
		{"dbh\n20\n", settings{Column: "size"}, offtake.ErrUnknown, 0, 0},
		{"sp,dbh\na,20\n", settings{Where: map[string]string{"sp": "b"}}, offtake.ErrEmpty, 0, 0},
	} {
		got, err := inventory.Read(strings.NewReader(c.text), c.s)
		if e := new(offtake.Error); !errors.As(err, &e) || e.Kind != c.kind || e.Row != c.row || e.Column != c.column {
			t.Errorf("%q: got %v, %v; want %v at (%d, %d)", c.text, got, err, c.kind, c.row, c.column)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"25.4\n127\n", "A plot\n\n3,5 cm\n", "id;DBH\n;mm\n1;25,4\nTotal;1\n", "tag gbh\n1 7 20\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := inventory.Read(strings.NewReader(text), settings{})
		if e := new(offtake.Error); !errors.As(err, &e) && (len(got) == 0 || floats.HasNaN(got) || floats.Min(got) <= 0) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}

func TestStandTables(t *testing.T) {
	read := func(text, count string) ([]float64, error) {
		return inventory.Read(strings.NewReader(text), inventory.Settings{Count: count})
	}
	const stand = "dbh,Count,n\n15,2,1\n25,0,2\n35,1,0\n"
	expect.AllNear(t, "by count", expect.Must(read(stand, "")), []float64{15, 15, 35}, 0)
	expect.AllNear(t, "by n", expect.Must(read(stand, "n")), []float64{15, 25, 25}, 0)
	expect.AllNear(t, "one a row", expect.Must(read(stand, "-")), []float64{15, 25, 35}, 0)
	expect.Fault(t, expect.Err(read(stand, "stems")), offtake.ErrUnknown, `"dbh" "Count" "n"`)
	expect.Fault(t, expect.Err(read("dbh,trees\n15,2.5\n", "")), offtake.ErrRange, "row 2, column 2")
	expect.Fault(t, expect.Err(read("dbh,trees\n15,1e12\n", "")), offtake.ErrLimit, "row 2, column 2")
	expect.Fault(t, expect.Err(read("dbh,trees\n15,0\n", "")), offtake.ErrEmpty, "no tree")
}
