package table

import (
	"archive/zip"
	"bytes"
	"flag"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func zipped(parts map[string]string) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for name, text := range parts {
		expect.Must(io.WriteString(expect.Must(z.Create(name)), text))
	}
	expect.Must(0, z.Close())
	return b.String()
}

// sheetOf returns a workbook that asks to be computed, with a prefix on every element.
func sheetOf(rows, merges, format string) string {
	prefixed := func(xml string) string {
		return strings.NewReplacer("</", "</x:", "<", "<x:", "@@", ` xmlns:x="main" xmlns:r="relationships"`).Replace(xml)
	}
	return zipped(map[string]string{
		"xl/workbook.xml":            prefixed(`<workbook@@><sheets><sheet name="S" r:id="a"/></sheets><calcPr fullCalcOnLoad="true"/></workbook>`),
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/></Relationships>`,
		"xl/styles.xml":              prefixed(`<styleSheet@@><numFmts><numFmt numFmtId="164" formatCode='` + format + `'/></numFmts><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="20"/></cellXfs></styleSheet>`),
		"xl/s.xml":                   prefixed(`<worksheet@@><sheetData>` + rows + `</sheetData><mergeCells>` + merges + `</mergeCells></worksheet>`),
	})
}

func TestTheFormatDecidesWhatIsADate(t *testing.T) {
	for format, isDate := range map[string]bool{
		"d.m": true, `[$-407]dd\.\ mmm`: true, "yyyy": true, "[h]:mm": true, "mm:ss.00": true, `m"月"d"日";@`: true, "h:mm AM/PM": true, "[$-F800]dddd": true,
		"General": false, "0.00E+00": false, `0.0 "days"`: false, `0\ \m\m`: false, "[Red]#,##0": false, "# ?/?": false, "0%": false, "@": false, `General" m"`: false,
	} {
		if got, err := show(sheetOf(`<row><c s="1"><v>2.5</v></c></row>`, "", format), Settings{}); err != nil || (got != "2.5") != isDate {
			t.Errorf("%s: got %q, %v", format, got, err)
		}
	}
	time := expect.Must(Read(strings.NewReader(sheetOf(`<row><c s="2"><v>0.5</v></c></row>`, "", "0")), Settings{}))[0]
	expect.Fault(t, expect.Err(time.Number(time.Rows[0].Cell(0))), offtake.ErrFormat, "time 12:00:00")
}

func TestFormulasWithNoValue(t *testing.T) {
	for formula, want := range map[string]string{
		"1+0.5": "1.5", "$A$1*(C1-1)/4": "3", "-2^2": "4", "2^3^2": "64", "50%+Z9": "0.5", "1-1": "0",
		"SUM(A1)": "", "B1+1": "", "1/0": "", "Other!A1": "", "LOG10(2)": "", "A1:C1": "", "": "",
	} {
		for _, stored := range []string{"", "<v>0</v>", "<v/>"} {
			got, err := show(sheetOf(fmt.Sprintf("<row><c><v>3</v></c><c><f>%s</f>%s</c><c><f>A1+2</f></c></row>", formula, stored), "", "0"), Settings{})
			if want == "" {
				expect.Fault(t, err, offtake.ErrMissing, "row 1, column 2: has a formula")
			} else if got != "3|"+want+"|5" {
				t.Errorf("%s: got %q, %v", formula, got, err)
			}
		}
	}
}

func TestMergedCellsFillRecords(t *testing.T) {
	text := func(s string) string {
		return `<c t="inlineStr"><is><r><t>` + s + `</t></r><rPh><t>x</t></rPh></is></c>`
	}
	data := sheetOf("<row>"+text("plot")+text("dbh")+"</row><row>"+text("N")+text("1")+"</row><row><c/>"+text("2")+"</row><row><c/>"+text("4")+"</row>",
		`<mergeCell ref="A2:A3"/>`, "0")
	r := expect.Must(FindAnyRecords(expect.Must(Read(strings.NewReader(data), Settings{}))))
	if got := fmt.Sprint(r.Rows[0].Cells, r.Rows[1].Cells, r.Rows[2].Cells); got != "[N 1] [N 2] [ 4]" {
		t.Errorf("got %s", got)
	}
}

func TestDamageIsRefused(t *testing.T) {
	for _, data := range []string{"a,b\n1,0.\x00\x00", "a,b\n1,2\n\x00\x00\x00", "a,b\n1,\x00\x002\n", "a,b\n\"x,1\n\"y,2\n", sheetOf("<row><c><v>1", "", "0")} {
		expect.Fault(t, expect.Err(show(data, Settings{})), offtake.ErrFormat, "")
	}
	for _, data := range []string{"a\x00\x00,b\n1,2\n\x00", zipped(map[string]string{"a.csv": "a,b\n1,2\n"})} {
		if got, err := show(data, Settings{}); got != "a|b/1|2" {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}

func TestReadersShareFlagsButNotTheProgram(t *testing.T) {
	set := flag.NewFlagSet("", flag.ContinueOnError)
	own := set.String("sheet", "", "")
	var sheets [2]string
	for i := range sheets {
		Flags{set}.Text(&sheets[i], "sheet", "")
	}
	if err := set.Parse([]string{"-sheet", "mine", "-read-sheet", "theirs"}); err != nil || *own != "mine" || sheets != [2]string{"theirs", "theirs"} {
		t.Errorf("got %q and %q, %v", *own, sheets, err)
	}
}
