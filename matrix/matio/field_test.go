package matio_test

import (
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/matio"
)

// The files in testdata/field are invented copies of layouts that published files have.
func fieldFile(name string) string { return string(expect.Must(os.ReadFile("testdata/field/" + name))) }

func lambdas(text string, s matio.Settings) (all []float64, err error) {
	items, err := matio.ReadAll(strings.NewReader(text), s)
	for _, item := range items {
		if item.Err != nil {
			return nil, item.Err
		}
		all = append(all, expect.Must(item.Model.Lambda()))
	}
	return all, err
}

const palmLambda = 1.477033 // of [0 2; 0.5 0.8]

func TestFieldFiles(t *testing.T) {
	for name, want := range map[string][]float64{
		"rates-column-ignored.csv": {1.393725}, "r-source-silent.R": {palmLambda}, "dput.txt": {palmLambda}, "vector-beside.csv": {palmLambda},
		"matrix-a-row.csv": {palmLambda, 1.5, 1.345824, 1.389689}, "parts-not-joined.rds": {palmLambda}, "r-objects.rds": {palmLambda},
		"uncomputed-formula.xlsx": {1.384077}, "formula-on-hidden-sheet.xlsx": {1.384077}, "columns-reordered.rds": {1.509481}, "compressed.csv.gz": {1.509481},
	} {
		got, err := lambdas(fieldFile(name), matio.Settings{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		expect.AllNear(t, name, got, want, 1e-6)
	}
	if got := showAll(fieldFile("r-source-silent.R")); got != "A 1|2 [0 2 0.5 0.8]" { // whose transpose has the same lambda
		t.Errorf("R fills a matrix by columns, but got %s", got)
	}
	if _, _, _, err := expect.Must(matio.ReadFile("testdata/field/parts-not-joined.rds", matio.Settings{})).Parts(); err != nil {
		t.Error(err)
	}
}

// Each refusal must give advice, and the flags or the edit that follow it must work.
func TestAdviceMendsTheRead(t *testing.T) {
	const ages, palm = "age,survival,fecundity\n0,0.5,0\n1,0.8,2\n2,0.6,3\n3,0,0\n", "stage,a,b\na,0,2\nb,0.5,0.8\n"
	for _, c := range []struct {
		text, advice, flags, edited string
		want                        float64
	}{
		{fieldFile("rates-no-move.csv"), "Births", "-births per-survivor", "", 1.186169},
		{ages, "AtAge", "-births at-age", "", 1.704159},      // 1 = 1/x + 1.2/x²
		{ages, "Finished", "-births finished", "", 1.369708}, // 1 = 1/x² + 1.2/x³
		{"stage,survival,fecundity\na,0.5,0\nb,0.8,2.5\n", "add one", "", "stage,survival,growth,fecundity\na,0.5,1,0\nb,0.8,,2.5\n", palmLambda},
		{fieldFile("table-as-matrix.csv"), "Census", "-census pre-breeding", "", 1.216515},
		{fieldFile("json-code-page.json"), "Encoding", "-encoding windows-1251", "", palmLambda},
		{"stage,survival,growth,fecundity,mass\na,0.5,1,0,3\nb,0.8,,2.5,9\n", "Ignore", "-ignore mass", "", palmLambda},
		{"stage,survival,growth,kids\na,0.5,1,0\nb,0.8,,2.5\n", "head it", "", "stage,survival,growth,fecundity\na,0.5,1,0\nb,0.8,,2.5\n", palmLambda},
		{"stage,survival,growth,n seeds,fec,fec_se,n\na,0.5,1,0,0,1,9\nb,0.8,,9,2.5,1,9\n", "n seeds", "-ignore nseeds", "", palmLambda},
		{"stage,a,b,w\na,0,2,0.6\nb,0.5,0.8,0.4\n", "Ignore", "-ignore w", "", palmLambda},
		{palm + "v,1,3\n", "Ignore", "-ignore v", "", palmLambda},
		{"t,p,q\n0,200,0\n1,120,1\n2,60,2.5\n", "age, lx and mx", "-census post-breeding", "age,lx,mx\n0,200,0\n1,120,1\n2,60,2.5\n", 1.216515},
		{fieldFile("date-as-number.xlsx"), "type it again", "", workbook(palm, 1, 1), palmLambda},
		{fieldFile("date-in-german.xlsx"), "type it again", "", workbook(palm, 1, 1), palmLambda},
		{fieldFile("merged-cells.xlsx"), "unmerge", "", workbook(palm, 1, 1), palmLambda},
		{fieldFile("cut-off.csv"), "whole copy", "", palm, palmLambda},
		{"stage,a,b\na,\"0.1\"5,2\nb,0.5,0.8\n", "not a number", "", palm, palmLambda},
		{"A <- matrix(c(0, 0.5, 2, 0.9), 2)\nA[2, 2] <- 0.8\n", "write.csv", "", palm, palmLambda},
	} {
		if _, err := lambdas(c.text, matio.Settings{}); err == nil || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%.60q: got %v, want advice on %s", c.text, err, c.advice)
		}
		var s matio.Settings
		flags := flag.NewFlagSet("", flag.PanicOnError)
		s.Flags(flags)
		_ = flags.Parse(strings.Fields(c.flags))
		if c.edited != "" {
			c.text = c.edited
		}
		got, err := lambdas(c.text, s)
		if err != nil {
			t.Fatalf("%.60q: %v", c.text, err)
		}
		expect.AllNear(t, c.text, got, []float64{c.want}, 1e-6)
	}
}

func TestLifeTables(t *testing.T) {
	for text, want := range map[string]float64{
		fieldFile("table-as-matrix.csv"): 1.216515,
		"x;nx;lx;dx;qx;mx;lxmx\n0;200;1;80;0,4;0;0\n1;120;0,6;60;0,5;1;0,6\n2;60;0,3;60;1;2,5;0,75\n": 1.216515,
		"age,px,mx\n0-1,0.6,-\n1-2,0.5,1\n2-3,0,2.5\n":                                                1.216515,
		"age,lx,mx\n1,0.6,1\n2,0.3,2.5\n3,0,NA\n":                                                     1.216515,
		"age,px,mx\n0,0.5,0\n1+,0.8,1\n":                                                              1.3,
	} {
		m, err := matio.ReadLifeTable(strings.NewReader(text), matio.Settings{})
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		expect.Near(t, text, expect.Must(m.Lambda()), want, 1e-6)
	}
	read := func(text string) (*matrix.Model, error) {
		return matio.ReadLifeTable(strings.NewReader(text), matio.Settings{})
	}
	expect.Near(t, "step", expect.Must(read("age,lx,mx\n0,1,0\n5,0.5,3\n")).Interval(), 5, 0)
	expect.Fault(t, expect.Err(matio.ReadFile("testdata/field/table-as-matrix.csv", matio.Settings{})), offtake.ErrMismatch, "ReadLifeTable")
	expect.Fault(t, expect.Err(read("age,lx,mx\n0,0.5,0\n1,0.8,1\n")), offtake.ErrRange, "head it px")
	expect.Fault(t, expect.Err(read("age,lx,mx\n1,1,0\n2,0.8,1\n")), offtake.ErrMissing, "from age 0")
	expect.Fault(t, expect.Err(read("age,lx,mx\n0,1,0\n1,0.8,1\n3,0.5,1\n")), offtake.ErrMismatch, "row 4")
	expect.Fault(t, expect.Err(read("age,lx,mx\n0,1,0\n1+,0.8,1\n")), offtake.ErrMissing, "under px")
	expect.Fault(t, expect.Err(read("age,px,mx\n0,0.5,1\n1,0,1\n")), offtake.ErrRange, "Births to Finished")
	expect.Fault(t, expect.Err(lambdas("age,px,fx\n1,0,1\n0,0.5,1\n", matio.Settings{Births: matio.Finished})), offtake.ErrMismatch, "in order")
	expect.AllNear(t, "top row", expect.Must(lambdas("age,px,fx\n0,0.5,1\n1,0,1\n", matio.Settings{Births: matio.Finished})), []float64{1.366025}, 1e-6)
}

func TestStartingPopulation(t *testing.T) {
	for _, text := range []string{
		fieldFile("vector-beside.csv"), "a b n\na 0 2 100\nb .5 .8 20", ",b,a\na,2,0\nb,.8,.5\nN0,20,100", ",b,a\na,2,0\nb,.8,.5\n\nstart,20,100",
		"stage,survival,growth,fecundity,N0\na,0.5,1,0,100\nb,0.8,,2.5,20\n",
	} {
		items, err := matio.ReadAll(strings.NewReader(text), matio.Settings{})
		if err != nil || len(items) != 1 || !slices.Equal(items[0].Start(), []float64{100, 20}) || items[0].Model.A().At(0, 1) != 2 {
			t.Errorf("%q: got %s", text, showAll(text))
		}
	}
}

func TestObjectsOfR(t *testing.T) {
	var want []string
	for _, name := range []string{"compressed", "triplets", "rows", "dense", "split", "pairs[[1]]", "pairs[[2]]", "parallel$wet", "parallel$dry", "layers$2001", "layers$2002"} {
		want = append(want, name+" 1|2 [0 2 0.5 0.8]")
	}
	want = append(want, "symmetric 1|2 [1 2 2 0]", "diagonal 1|2 [3 0 0 4]", "unit 1|2 [1 0 0 1]")
	for _, name := range []string{"objects.rds", "objects.txt"} {
		if got := showAll(string(expect.Must(os.ReadFile("testdata/" + name)))); got != strings.Join(want, "; ") {
			t.Errorf("%s: got %s", name, got)
		}
	}
	for _, code := range []string{
		"library(popbio)\ns <- c('a', 'b') # stages\nA <- matrix(c(0, 4/2,\n 0.5, 1 - 0.2), nrow = 2, byrow = TRUE, dimnames = list(s, s))\nA\n",
		"A = rbind(c(0, 2), c(.5, .8))\nrownames(A) <- colnames(A) <- c(\"a\", \"b\")",
		"A <- cbind(b = c(a = 2, b = .8), a = c(0, .5))",
		`A <- structure(c(0, 0.5, 2, 0.8), .Dim = c(2L, 2L), .Dimnames = list(c("a", "b"), NULL))`,
	} {
		if got := showAll(code); got != "A a|b [0 2 0.5 0.8]" {
			t.Errorf("%q: got %s", code, got)
		}
	}
	expect.Fault(t, expect.Err(matio.ReadFile("testdata/ascii.rds", matio.Settings{})), offtake.ErrFormat, "ascii = TRUE")
	expect.Fault(t, expect.Err(matio.ReadFile("testdata/native.rds", matio.Settings{})), offtake.ErrFormat, "xdr = FALSE")
}

func TestJSONErrorsGiveTheLine(t *testing.T) {
	const head = "{\"format\": \"offtake-matrix\", \"version\": 1,\n\"models\": [{\"stages\": [\"a\"],\n"
	for tail, want := range map[string]string{
		`"interval": "1"}]}`:                  `line 3, column 15: "interval" has a text where a number belongs`,
		`"interval": 1,}]}`:                   `line 3, column 15: "}" cannot stand here`,
		`"G": []}]}`:                          `line 3, column 1: a model has "G"`,
		`"interval": 1`:                       "cut short",
		`"interval": 1, "A": [[1, 1, -1]]}]}`: "model 1, from line 2",
	} {
		if got := showAll(head + tail); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", tail, got)
		}
	}
}

func TestNamesReadBackOrAreRefused(t *testing.T) {
	for _, names := range [][]string{{"survival", "growth"}, {"matA", "x"}, {"_x0041_", "_x005F_"}, {"lx", "mx"}, {"a11", "a12", "a21", "a22"}, {"size", "fate"}, {"N0", "sum"}} {
		m := expect.Must(matrix.New(mat.NewDiagDense(len(names), slices.Repeat([]float64{0.5}, len(names))), matrix.WithStages(names...)))
		for _, format := range []matio.Format{matio.CSV, matio.Text, matio.XLSX} {
			var b bytes.Buffer
			if err := matio.Write(&b, m, format); err != nil || showAll(b.String()) != show(m) {
				t.Errorf("%q as %s: got %s, %v", names, format, showAll(b.String()), err)
			}
		}
	}
	m := expect.Must(matrix.New(mat.NewDiagDense(2, nil), matrix.WithStages("a\x00", "a ")))
	expect.Fault(t, matio.Write(io.Discard, m, matio.CSV), offtake.ErrFormat, "write JSON")
}

func TestIdentify(t *testing.T) {
	for want, texts := range map[offtake.Content][]string{
		offtake.ContentMatrix:    {"0,2\n.5,.8", "stage,mortality,growth\na,.5,.1\nb,.1,0", "a,b,c,d\n0,0,0,1\n1,0,0,0\n0,1,0,0\n0,0,1,0", "class1,class2\n0,2\n.5,.8", ",a,b\na,NA,2\nb,1,1", ",size,fate\nsize,0,2\nfate,1,1"},
		offtake.ContentMatrices:  {fieldFile("matrix-a-row.csv"), "year,stage,a,n\n1,a,1,2\n1,n,3,4\n2,a,1,2\n2,n,3,4"},
		offtake.ContentRates:     {fieldFile("rates-no-move.csv"), rateTables[0]},
		offtake.ContentLifeTable: {fieldFile("table-as-matrix.csv")},
		offtake.ContentStages:    {"stage,next_stage\na,a\na,", "stage,stageNext,survival\na,b,1", "id,year,stage\n1,1,a"},
		offtake.ContentSizes:     {"size,sizeNext,surv\n1,2,1\n2,3,1\n3,4,1", "ht_2001,ht_2002\n1,2\n3,4"},
		offtake.ContentCounts:    {"year,count\n2001,5\n2002,6", "Year;Elk\n2001;5\n2002;6\n2003;7"},
		offtake.ContentInventory: {"tag,dbh\n1,20\n2,30"},
		offtake.ContentTable:     {"site,rain,mass,sex\nx,1,2,f\ny,3,4,m\ny,5,6,f"},
	} {
		for _, text := range texts {
			if got, err := matio.Identify(strings.NewReader(text), matio.Settings{}); got != want {
				t.Errorf("%q is %s, %v; want %s", text, got, err, want)
			}
		}
	}
	expect.Fault(t, expect.Err(lambdas("year,count\n2001,5\n2002,6", matio.Settings{})), offtake.ErrMismatch, "census.ReadCounts")
}

func TestNoRowVanishes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var lines []string
		rows, data := 0, 0
		extra := func(choices ...string) {
			if line := rapid.SampledFrom(choices).Draw(t, "extra"); line != "" {
				lines, rows = append(lines, line), rows+1
			}
		}
		for k := range rapid.IntRange(1, 3).Draw(t, "matrices") {
			extra("", "# a comment", fmt.Sprint("Site ", k), "---,---,---")
			cell := rapid.SampledFrom([]string{"1", "1", "NA"}).Draw(t, "cell")
			if cell != "NA" || k == 0 {
				cell, data = "1", data+2
			}
			lines, rows = append(lines, "stage,a,b", "a,0,"+cell, "b,.5,.8"), rows+2
			extra("", "Total,.5,1.8", "lambda,1.2")
			lines = append(lines, "")
		}
		var a offtake.Account
		expect.Must(matio.ReadAll(strings.NewReader(strings.Join(lines, "\n")), matio.Settings{Account: &a}))
		if expect.Accounted(t, a, rows); a.Read != data {
			t.Fatalf("read %d rows of %q, want %d", a.Read, lines, data)
		}
	})
}

func TestNewPathsHaveLimits(t *testing.T) {
	texts := []string{
		"a <- matrix(c(1), 1)\n" + strings.Repeat("a <- list(a, a)\n", 60), "a <- matrix(rep(c(1), 4e6) * rep(1, 4e6), 2000)",
		`new("dgCMatrix", Dim = c(50000L, 50000L))`, "A <- matrix(c(" + strings.Repeat("(", 5000),
	}
	if !testing.Short() {
		var member bytes.Buffer
		z := gzip.NewWriter(&member)
		expect.Must(0, func() error { _, _ = z.Write(bytes.Repeat([]byte("1\n"), 1<<19)); return z.Close() }())
		texts = append(texts, strings.Repeat(member.String(), 10_000)) // 10 GiB
	}
	for _, text := range texts {
		expect.Fault(t, expect.Err(lambdas(text, matio.Settings{})), offtake.ErrLimit, "over")
	}
}
