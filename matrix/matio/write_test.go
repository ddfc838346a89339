package matio_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"html"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/matio"
)

var awkward = []string{
	"=1+1", "+cmd|' /C calc'!A0", "-2", "@SUM(A1)", "'=x", "5-10", "007", "1e3", "NA", "-", "TRUE", "Total", "stage", "0", "1", "2", "3",
	`a "b" \N`, "a,b;c", "1 2", "<b>&amp;</b>", "two\nlines", "ipê ≥ 5", "[1 2 3]", "# x", "V1", "(m)", "lambda", "<5", ">5", "x:",
}

func TestRoundTrip(t *testing.T) {
	formats := []matio.Format{matio.CSV, matio.TSV, matio.Text, matio.XLSX, matio.MATLAB, matio.COMPADRE, matio.JSON}
	number := rapid.OneOf(rapid.SampledFrom([]float64{0, 1, 2, 1.234, 2004, 45413}), rapid.Float64Range(0, 1e300))
	rapid.Check(t, func(t *rapid.T) {
		items := make([]matio.Item, rapid.IntRange(1, 3).Draw(t, "models"))
		for i := range items {
			names := rapid.SliceOfNDistinct(rapid.SampledFrom(awkward), 1, 4, rapid.ID).Draw(t, "names")
			n := len(names)
			a := mat.NewDense(n, n, rapid.SliceOfN(number, n*n, n*n).Draw(t, "cells"))
			items[i].Name = rapid.SampledFrom([]string{"", "", "2004", "=site 1, 2"}).Draw(t, "title")
			items[i].Model = expect.Must(matrix.New(a, matrix.WithStages(names...)))
		}
		for _, format := range formats {
			var b bytes.Buffer
			expect.Must(0, matio.WriteAll(&b, items, format))
			text := b.String()
			got, err := matio.ReadAll(&b, matio.Settings{})
			if err != nil || !slices.EqualFunc(got, items, func(got, want matio.Item) bool {
				bare := format == matio.MATLAB || format == matio.COMPADRE
				return got.Err == nil && mat.Equal(got.Model.A(), want.Model.A()) &&
					(bare || got.Name == want.Name && slices.Equal(got.Model.Stages(), want.Model.Stages()))
			}) {
				t.Fatalf("%s:\n%.400s\ncame back as %q", format, strings.ToValidUTF8(text, ""), showAll(text))
			}
		}
	})
}

func TestJSONIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(rapid.StringN(1, 4, -1), 2, 2, rapid.ID).Draw(t, "names")
		part := func() mat.Matrix {
			return mat.NewDense(2, 2, rapid.SliceOfN(rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(0, 1e300)), 4, 4).Draw(t, "cells"))
		}
		m := expect.Must(matrix.FromParts(part(), part(), part(), matrix.WithStages(names...), matrix.WithInterval(1.0/12)))
		var b bytes.Buffer
		expect.Must(0, matio.Write(&b, m, matio.JSON))
		got := expect.Must(matio.Read(&b, matio.Settings{}))
		if _, _, _, err := got.Parts(); err != nil || !slices.Equal(got.Entries(), m.Entries()) ||
			!slices.Equal(got.Stages(), names) || got.Interval() != m.Interval() {
			t.Fatalf("got %v, %q, %v", got.Entries(), got.Stages(), err)
		}
	})
}

func writeAwkward(format matio.Format) *bytes.Buffer {
	m := expect.Must(matrix.FromEntries(len(awkward), []matrix.Entry{{To: 1, Part: matrix.F, Value: 2}}, matrix.WithStages(awkward...)))
	var b bytes.Buffer
	expect.Must(0, matio.Write(&b, m, format))
	return &b
}

func TestNamesAreNotFormulae(t *testing.T) {
	for _, row := range expect.Must(csv.NewReader(writeAwkward(matio.CSV)).ReadAll()) {
		for _, cell := range row {
			if strings.ContainsAny(cell[:1], "=+-@") || cell == "5-10" {
				t.Errorf("a spreadsheet would evaluate %q", cell)
			}
		}
	}
	f := expect.Must(excelize.OpenReader(writeAwkward(matio.XLSX)))
	defer f.Close()
	if expect.Must(f.GetCellValue("Sheet1", "A2")) != "=1+1" || expect.Must(f.GetCellType("Sheet1", "A2")) != excelize.CellTypeSharedString {
		t.Error("the name is not a cell of text")
	}
}

func TestGraphvizShowsNamesAsTheyAre(t *testing.T) {
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	dot := exec.Command("dot", "-Tsvg")
	dot.Stdin = writeAwkward(matio.DOT)
	svg := string(expect.Must(dot.Output()))
	for name := range strings.SplitSeq(strings.Join(awkward, "\n"), "\n") {
		if !strings.Contains(html.UnescapeString(svg), ">"+name+"</text>") || strings.Contains(svg, "<b>") {
			t.Errorf("%q is not shown", name)
		}
	}
}

func TestFiles(t *testing.T) {
	m := expect.Must(matrix.New(mat.NewDense(1, 1, []float64{2})))
	dir := t.TempDir()
	path := filepath.Join(dir, "m.CSV")
	expect.Must(0, matio.WriteFile(path, m))
	if got := expect.Must(matio.ReadFile(path, matio.Settings{Interval: 5})); show(got) != "1 [2]" || got.Interval() != 5 {
		t.Errorf("got %s every %v years", show(got), got.Interval())
	}
	for i, c := range [][2]error{
		{matio.WriteFile(path, nil), offtake.ErrMissing},
		{matio.WriteFile(filepath.Join(dir, "m.doc"), m), offtake.ErrUnknown},
		{matio.Write(nil, m, matio.CSV), offtake.ErrMissing},
		{matio.Write(io.Discard, new(matrix.Model), matio.DOT), offtake.ErrMissing},
		{matio.Write(io.Discard, expect.Must(matrix.FromEntries(4000, nil)), matio.CSV), offtake.ErrLimit},
		{matio.WriteAll(io.Discard, nil, matio.JSON), offtake.ErrEmpty},
		{expect.Err(matio.Read(nil, matio.Settings{})), offtake.ErrMissing},
		{expect.Err(matio.ReadFile(path, matio.Settings{Interval: -1})), offtake.ErrRange},
		{expect.Err(matio.ReadFile("../compadre/testdata/s4.RData", matio.Settings{})), offtake.ErrMismatch},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
	if files := expect.Must(os.ReadDir(dir)); len(files) != 1 || expect.Err(matio.ReadFile(path, matio.Settings{})) != nil {
		t.Errorf("failed writes left %v", files)
	}
}
