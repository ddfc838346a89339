package report_test

import (
	"bytes"
	"errors"
	"image/png"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/plot/plotter"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/report"
)

func TestAPageHoldsTextAndLoadsNothing(t *testing.T) {
	const attack = `"><script>alert(1)</script><img src=x>`
	chart := everyResult().charts["entries"]
	chart.Title, chart.Description = attack, attack
	page := report.Page{Title: attack, Subtitle: attack, Language: attack}
	page.Add(report.Heading(attack), report.Note(attack), report.Warning(attack), report.List{attack}, report.Code(attack),
		report.Findings{{Topic: attack, Text: attack}}, report.Headlines{{Label: attack, Value: attack, Remark: attack}}, hostileTable(), hostileTable(), chart, everyResult().charts["run"])
	var b strings.Builder
	if err := page.Write(&b, report.HTML); err != nil {
		t.Fatal(err)
	}
	html := b.String()
	if loads := regexp.MustCompile(`<script|<img|url\(|@import|(?:src|href)="[^d]`).FindString(html); loads != "" {
		t.Errorf("the page has %q", loads)
	}
	if n := strings.Count(html, "<svg "); n != 4 || strings.Count(html, `role="img" aria-label="`) != n || !strings.Contains(html, "Median: from 325 at 0") {
		t.Errorf("want two layouts of each chart, each with a text alternative:\n%s", html)
	}
	b.Reset()
	if err := page.Write(&b, report.XLSX); err != nil {
		t.Fatal(err)
	}
	if sheets := expect.Must(excelize.OpenReader(strings.NewReader(b.String()))).GetSheetList(); len(sheets) != 2 {
		t.Errorf("the workbook has the sheets %q", sheets)
	}
}

func titled(title string) report.Chart {
	return report.Chart{Title: title, Width: 120, Height: 90, Panels: []report.Panel{{}}}
}

func TestPNGAndPDFSpellEachName(t *testing.T) {
	for _, f := range []report.Format{report.PNG, report.PDF} {
		seen := map[string]string{}
		// Names that differ in one character would look alike if it were drawn as a box.
		for _, name := range []string{"plantula", "plântula", "plãntula", "<script>", "$x_1$", "λ", "成年树", "幼年树"} {
			var b bytes.Buffer
			err := titled(name).Write(&b, f)
			if errors.Is(err, offtake.ErrMissing) && strings.HasSuffix(name, "树") {
				t.Log("this system has no Chinese font:", err)
				continue
			}
			if err != nil {
				t.Fatal(err)
			}
			if f == report.PNG {
				expect.Must(png.Decode(bytes.NewReader(b.Bytes())))
			}
			drawing := regexp.MustCompile(`D:\d+`).ReplaceAllString(b.String(), "") // a PDF has its date
			if other, ok := seen[drawing]; ok {
				t.Errorf("%q and %q give one %s", name, other, f)
			}
			seen[drawing] = name
		}
		expect.Fault(t, titled("نخلة").Write(io.Discard, f), offtake.ErrMissing, "نخلة")
		expect.Fault(t, titled("\U0010fffd").Write(io.Discard, f), offtake.ErrMissing, "text")
	}
}

func TestAPlotCanBeChangedAndPutBack(t *testing.T) {
	plots := expect.Must(everyResult().charts["extinction"].Plots())
	plots[0].X.Max, plots[0].Title.Text = 80, "Changed"
	plots[0].Add(plotter.NewGrid())
	var b strings.Builder
	if err := report.FromPlots(plots...).Write(&b, report.SVG); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{">Changed<", ">80<", ">Down to 150<", ">Time (steps)<"} {
		if !strings.Contains(b.String(), want) {
			t.Errorf("the chart lacks %s", want)
		}
	}
	if *figures != "" {
		for name, ch := range everyResult().charts {
			if err := report.FromPlots(expect.Must(ch.Plots())...).Save(*figures + "/gonum " + name + ".png"); err != nil {
				t.Error(err)
			}
		}
	}
}
