package matio_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/matio"
)

func show(m *matrix.Model) string {
	return fmt.Sprintf("%s %v", strings.Join(m.Stages(), "|"), mat.DenseCopyOf(m.A()).RawMatrix().Data)
}

func showAll(text string) string {
	items, err := matio.ReadAll(strings.NewReader(text), matio.Settings{})
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, item := range items {
		s := "error"
		if item.Err == nil {
			s = show(item.Model)
		}
		all = append(all, strings.TrimSpace(item.Name+" "+s))
	}
	return strings.Join(all, "; ")
}

// workbook returns an xlsx file with the cells of a CSV text, starting at a corner.
func workbook(text string, column, row int) string {
	f := excelize.NewFile()
	defer f.Close()
	for i, line := range strings.Split(text, "\n") {
		for j, cell := range strings.Split(line, ",") {
			if cell != "" {
				expect.Must(0, f.SetCellDefault("Sheet1", expect.Must(excelize.CoordinatesToCellName(column+j, row+i)), cell))
			}
		}
	}
	return expect.Must(f.WriteToBuffer()).String()
}

var forms = map[string][]string{
	"1|2 [0 2 0.5 0.8]": {
		"0,2\n0.5,0.8", "0 2\n\n0.5\t0.8\n", "0;2\n0,5;0,8", "0 2\n0,5 0,8", ",2\n.5,.8", "- 2\n.5 .8", "–\t2\n50%\t.8",
		"0,2,\n,,\n0.5,0.8,\n,,\n", ",,\n,0,2\n,0.5,0.8", "My palm, 2004, moist\n0,2\n0.5,0.8", "Year,2020\n\n0,2\n0.5,0.8",
		"2004\n0 2\n0.5 0.8", "# two stages\n0 2\n0.5 0.8\nSource: none", "1,2\n0,2\n0.5,0.8", "1,0,2\n2,0.5,0.8",
		",1,2\n1,0,2\n2,0.5,0.8", "stage 1 2\n1 0 2\n2 0.5 0.8", "0,2\n0.5,0.8\nTotal,2.8", "A =\n\n  0 2\n  0.5 0.8",
		"[0 2; 0.5 0.8]", "A = [0, 2 % top\n 0.5, ...\n 0.8];", `"[0 2 0.5 0.8]"`, "[[0, 2], [0.5, 0.8]]",
		"array([[0. , 2. ],\n   [0.5, 0.8]])", "[[0.  2. ]\n [0.5 0.8]]", "```\n[0 2;0.5 0.8]\n```", "[\n  [0, 2],\n  [0.5, 0.8]\n]",
		workbook("0,2\n0.5,0.8", 2, 2), workbook(",2\n0.5,0.8", 1, 1),
	},
	"a|b [0 2 0.5 0.8]": {
		"stage,a,b\na,0,2\nb,0.5,0.8", ",a,b\na,,2\nb,0.5,0.8", "a,b\n0,2\n0.5,0.8", "a,0,2\nb,0.5,0.8", "a,b\na,0,2\nb,.5,.8",
		"b,a,stage\n2,0,a\n.8,.5,b", "to,B,A\na,2,0\nb,.8,.5", "stage,a,b,note\na,0,2,x\nb,.5,.8,", "a b\n0 2\n.5 .8",
		"Site,North\nYear,2020\n\nstage,a,b\na,0,2\nb,.5,.8\n\nlambda,1.48", ",from,\nstage,a,b\n,(n),(n)\na,0,2\nb,.5,.8",
		"stage,a,b,Total\na,0,2,2\nb,.5,.8,1.3\nTotal,.5,2.8,3.3", "stage,a,b\n,-,-\na,0,2\nb,.5,.8",
		"stage,1,2\na,0,2\nb,.5,.8", "age,a,b\n1,0,2\n2,.5,.8",
		"| | a | b |\n|---|---|---|\n| a | 0 | 2 |\n| b | .5 | .8 |", "Exported: 2020\nstage a b\na 0 2\nb .5 .8",
		workbook("A title\n\n,a,b\na,,2\nb,0.5,0.8", 3, 2),
	},
	"[0,5)|[5,10] [0 2 0.5 0.8]": {"[0,5)\t[5,10]\n0\t2\n.5\t.8", "[0,5) 0 2\n[5,10] .5 .8"},
	"5|10 [0 2 0.5 0.8]":         {",5,10\n5,0,2\n10,.5,.8", "5 10\n5 0 2\n10 .5 .8"},
	"seed|1|2+ [0 0 3 0.5 0 0 0 0.5 0]": {
		"stage,seed,1,2+\nseed,,,3\n1,.5,,\n2+,,.5,", "seed,1,2+\n0,0,3\n.5,0,0\n0,.5,0", "seed 0 0 3\n1 .5 0 0\n2+ 0 .5 0",
	},
	"a|b|c [0 0 0 0.5 0 0 0 0.5 0]":   {",a,b,c\na,,,\nb,.5,,\nc,,.5,", "a,b,c\n,,\n.5,,\n,.5,", workbook(",a,b,c\na\nb,0.5\nc,,0.5", 1, 1)},
	"1|2|3 [0.5 1 0 0.5 0 0 0 0.5 0]": {".5,1,\n.5,,\n,.5,", workbook("0.5,1\n0.5\n,0.5", 1, 1)},
	"1 [1.05]":                        {"1.05", "[1.05]", "     [,1]\n[1,] 1.05"},
}

func TestForms(t *testing.T) {
	for want, texts := range forms {
		for _, text := range texts {
			if m, err := matio.Read(strings.NewReader(text), matio.Settings{}); err != nil || show(m) != want {
				t.Errorf("%.80q: got %s, %v; want %s", text, showAll(text), err, want)
			}
		}
	}
}

func TestFormsWrittenByR(t *testing.T) {
	for file, stages := range map[string]string{"bare": "1|2|3", "numbered": "1|2|3", "named": "seed|small tree|class 3"} {
		all := strings.TrimSuffix(string(expect.Must(os.ReadFile("testdata/r-"+file+".txt"))), "=====\n")
		for text := range strings.SplitSeq(all, "=====\n") {
			m, err := matio.Read(strings.NewReader(text), matio.Settings{})
			if err != nil || show(m) != stages+" [0 0.125 1250.5 0.5 0.25 0 0 0.3 0.9]" {
				t.Errorf("%s\ngot %s, %v", text, showAll(text), err)
			} else if _, _, _, err := m.Parts(); (err == nil) != strings.Contains(text, "matU") {
				t.Errorf("%s\nsplit: %v", text, err)
			}
		}
	}
	items := expect.Must(matio.ReadAllFile("testdata/matrices.RData", matio.Settings{}))
	_, f, _, err := items[0].Model.Parts()
	if len(items) != 3 || err != nil || f.At(0, 2) != 1250.5 || items[0].Model.Stages()[1] != "small tree" ||
		items[1].Name != "years$wet" || !errors.Is(items[2].Err, offtake.ErrMissing) {
		t.Errorf("got %v, %v", items, err)
	}
}

func TestStacks(t *testing.T) {
	const one, two = "1|2 [1 2 3 4]", "1|2 [5 6 7 8]"
	for text, want := range map[string]string{
		"1 2\n3 4\n5 6\n7 8":                                 one + "; " + two,
		"1,2\n3,4\n\n1,0,0\n0,1,0\n0,0,1":                    one + "; 1|2|3 [1 0 0 0 1 0 0 0 1]",
		"Site 1\n1,2\n3,4\nSite 2\n5,6\n7,8":                 "Site 1 " + one + "; Site 2 " + two,
		"2004\n1 2\n3 4\n2005\n5 6\n7 8":                     "2004 " + one + "; 2005 " + two,
		"1 NA\n3 4\n5 6\n7 8":                                "error; " + two,
		"wet = [1 2; 3 4];\ndry = [5 6; 7];\n[5 6 7 8]":      "wet " + one + "; dry error; " + two,
		"a,b\n1,2\n3,4\na,b\n5,6\n7,8":                       "a|b [1 2 3 4]; a|b [5 6 7 8]",
		"year,stage,a,b\n9,a,1,2\n9,b,3,4\n8,a,5,6\n8,b,7,8": "9 a|b [1 2 3 4]; 8 a|b [5 6 7 8]",
		"U\n0,0\n3,4\nF\n1,2\n0,0":                           one,
		", , 1\n\n [,1] [,2]\n[1,] 1 2\n[2,] 3 4\n\n, , 2\n\n [,1] [,2]\n[1,] 5 6\n[2,] 7 8":       one + "; " + two,
		"SpeciesAccepted,matA,matU,matF\nx,[1 2 3 4],[0 0 3 4],[1 2 0 0]\ny,[NA],,\nz,[5 6 7 8],,": "x " + one + "; y error; z " + two,
	} {
		if got := showAll(text); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const json = `{"format": "offtake-matrix", "version": 1, "models": [{"stages": ["a"], "interval": 1, `
	for _, c := range []struct {
		text        string
		kind        offtake.Kind
		row, column int
	}{
		{"[0 NA; .5 .8]", offtake.ErrMissing, 1, 2},
		{"[.8 1; -.01 .5]", offtake.ErrRange, 2, 1},
		{"[0 2; 0.5]", offtake.ErrShape, 2, 0},
		{"[0 2; x 1]", offtake.ErrFormat, 2, 1},
		{"[0 2; 0.5 1", offtake.ErrFormat, 0, 0},
		{"[0 2; 0.5 1]'", offtake.ErrFormat, 0, 0},
		{"", offtake.ErrEmpty, 0, 0},
		{"stage,a,b\n", offtake.ErrEmpty, 0, 0},
		{"title\n,a,b\na,0,#DIV/0!\nb,1,1", offtake.ErrMissing, 3, 3},
		{"0 Inf\n1 1", offtake.ErrNotFinite, 1, 2},
		{"0,2\n0.5", offtake.ErrShape, 2, 0},
		{"0 2\n0.5 0 1\n0 0.5 0.9", offtake.ErrShape, 2, 0},
		{"a b\na 0 2 3\nb .5 .5", offtake.ErrShape, 3, 0},
		{"0,1,2\n3,4,5", offtake.ErrShape, 1, 0},
		{"1\n2\n3", offtake.ErrShape, 1, 0},
		{",a,b,c\na,0,1,0\nb,1,1,0", offtake.ErrShape, 2, 0},
		{",a,b\na,0,1,5\nb,1,1", offtake.ErrShape, 2, 4},
		{"ca 1,2,0\n1,1,0\n0,1,1", offtake.ErrFormat, 1, 1},
		{",a,b\na,ca 1,2\nb,1,1", offtake.ErrFormat, 2, 2},
		{"a,0,1\na,1,1", offtake.ErrDuplicate, 2, 1},
		{",b,c\na,0,1\nb,1,1", offtake.ErrMismatch, 1, 2},
		{",,\n.5,,\n,.5,", offtake.ErrFormat, 2, 0},
		{"0\t1,250\n1\t0", offtake.ErrFormat, 1, 2},
		{"A =\n 1.0e+03 *\n 0 1.25\n 0.0005 0", offtake.ErrFormat, 2, 0},
		{"A = [1]\nU = [0.5]\nF = [0.2]", offtake.ErrMismatch, 1, 1},
		{"1 2\n3 4\n5 6\n7 8", offtake.ErrNotUnique, 0, 0},
		{json + `"A": [[1, 1, null]]}]}`, offtake.ErrMissing, 1, 1},
		{json + `"A": [[1, 1, 1], [1, 1, 2]]}]}`, offtake.ErrDuplicate, 1, 1},
		{json + `"A": [[1, 2, 1]]}]}`, offtake.ErrFormat, 0, 0},
		{json + `"U": [], "G": []}]}`, offtake.ErrFormat, 1, 97},
		{`{"format": "offtake-matrix", "version": 2}`, offtake.ErrFormat, 0, 0},
		{"{\n x", offtake.ErrFormat, 2, 2},
	} {
		_, err := matio.Read(strings.NewReader(c.text), matio.Settings{})
		if e := new(offtake.Error); !errors.As(err, &e) || e.Kind != c.kind || e.Row != c.row || e.Column != c.column {
			t.Errorf("%q: got %s; want %v at (%d, %d)", c.text, showAll(c.text), c.kind, c.row, c.column)
		}
	}
}

// The sample is as the first release wrote it, and must always open.
func TestVersion1(t *testing.T) {
	items := expect.Must(matio.ReadAllFile("testdata/version-1.json", matio.Settings{Interval: 9}))
	m := items[0].Model
	u, f, c, err := m.Parts()
	if err != nil || u.At(1, 0) != 1.0/3 || f.At(0, 1) != 2 || c.At(1, 1) != 1e-7 || m.Interval() != 5 ||
		m.Stages()[1] != "tree ≥ 5 cm" || items[0].Name != "ipê" || show(items[1].Model) != "1 [1.05]" {
		t.Errorf("got %v, %v", items, err)
	}
}

func FuzzReadAll(f *testing.F) {
	for _, texts := range forms {
		for _, text := range texts {
			if !strings.HasPrefix(text, "PK") {
				f.Add(text)
			}
		}
	}
	f.Add(string(expect.Must(os.ReadFile("testdata/version-1.json"))))
	f.Add("$matU\n  [,1]\n[1,] 1\n[2,] 0\n  [,2]\n[1,] 1\n[2,] 0\n$matF\n0 1\n0 0\n")
	f.Add("s <- c('a', 'b')\nA <- t(matrix(c(0, 4/2, .5, 1:1), 2, byrow = T, dimnames = list(s, s)))\nrownames(A) <- s\nx = data.frame(a = rep(1, 2), b = c(2, NA))")
	f.Add(`list(U = new("dgCMatrix", i = c(1L, 1L), p = 0:2, Dim = c(2L, 2L), x = c(0.5, 0.8)), F = structure(1:8, dim = c(2, 2, 2)), rbind(1, 2))`)
	f.Add("site,u11,u21,f12,u22\nN,0,.5,2,.8\n")
	f.Add("age,lx,px,mx\n0,1,.5,0\n1+,.5,.8,2\n")
	f.Add(",a,b,N0\na,0,2,9\nb,.5,.8,1\n\nstart,1,2\n")
	f.Add("MatrixID,matA,matU,matF,MatrixClassAuthor\n7,[1 2 3 4],[0 0 3 4],[1 2 0 0],a||b\n")
	f.Fuzz(func(t *testing.T, text string) {
		var a offtake.Account
		items, err := matio.ReadAll(strings.NewReader(text), matio.Settings{Account: &a, Census: matrix.CensusTime(len(text) % 3), Births: matio.Births(len(text) % 4), Ignore: "x"})
		if a.Sheet == "" && !strings.Contains(a.Format, "R ") { // whose data frames each count their rows from 1
			expect.Accounted(t, a, a.Rows)
		}
		for _, item := range append(items, matio.Item{Err: err}) {
			if e := new(offtake.Error); item.Err != nil && !errors.As(item.Err, &e) {
				t.Errorf("untyped error %v", item.Err)
			}
			if item.Model != nil && item.Model.Len() < 100 {
				var b bytes.Buffer
				expect.Must(0, matio.Write(&b, item.Model, matio.JSON))
				if got := show(expect.Must(matio.Read(&b, matio.Settings{}))); got != show(item.Model) {
					t.Errorf("%s came back as %s", show(item.Model), got)
				}
			}
		}
	})
}
