package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

const spreadsheetML = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"

// bookOf returns a whole workbook of one sheet, whose part lies at target.
func bookOf(properties, target, prefix, sheet string) string {
	const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	related := func(list ...string) string {
		xml := `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
		for i := 0; i < len(list); i += 2 {
			xml += fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, i, relations, list[i], list[i+1])
		}
		return xml + "</Relationships>"
	}
	sheet = `<worksheet xmlns="` + spreadsheetML + `">` + sheet + `</worksheet>`
	if prefix != "" {
		sheet = strings.NewReplacer("</", "</"+prefix+":", "<", "<"+prefix+":", "xmlns=", "xmlns:"+prefix+"=").Replace(sheet)
	}
	return zipped(map[string]string{
		"[Content_Types].xml": `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>`,
		"_rels/.rels":         related("officeDocument", "xl/workbook.xml"),
		"xl/workbook.xml": `<workbook xmlns="` + spreadsheetML + `" xmlns:r="` + relations + `">` + properties +
			`<sheets><sheet name="S" sheetId="7" r:id="rId0"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": related("worksheet", target, "sharedStrings", "sharedStrings.xml", "styles", "styles.xml"),
		"xl/sharedStrings.xml": `<sst xmlns="` + spreadsheetML + `"><si><t>a &amp; b</t></si><si><t/></si>` +
			`<si><r><t xml:space="preserve">size </t></r><r><rPr><i/></rPr><t>t+1</t></r></si>` +
			`<si><t>幼苗</t><rPh sb="0" eb="2"><t>x</t></rPh><phoneticPr fontId="1"/></si><si><t>_x005F_x0041_</t></si></sst>`,
		"xl/styles.xml": `<styleSheet xmlns="` + spreadsheetML + `"><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>` +
			`<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164" applyNumberFormat="1"/></cellXfs></styleSheet>`,
		"xl/worksheets/sheet1.xml": sheet,
	})
}

func TestWorkbooksReadAsExcelizeReadsThem(t *testing.T) {
	const cells = `<sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c r="AA2" t="s"><v>3</v></c></row>` +
		`<row><c t="inlineStr"><is><t>plain</t></is></c><c t="inlineStr"><is><r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r></is></c><c t="s"><v>4</v></c></row>` +
		`<row r="6"><c><v>0.125</v></c><c t="n"><v>-3</v></c><c s="1"><v>43831</v></c><c t="b"><v>1</v></c><c t="e"><v>#DIV/0!</v></c></row>` +
		`<row><c t="str"><f>A3</f><v>plain</v></c><c/><c><f t="shared" si="0" ref="C7:D7">A6*2</f><v>0.25</v></c><c><f t="shared" si="0"/><v>-6</v></c></row>` +
		`</sheetData><mergeCells><mergeCell ref="A7:B7"/></mergeCells>`
	for _, data := range []string{
		bookOf("", "worksheets/sheet1.xml", "", cells), bookOf(`<workbookPr date1904="1"/>`, "worksheets/sheet1.xml", "", cells),
		bookOf("", "/xl/worksheets/sheet1.xml", "", cells), bookOf("", "../xl/worksheets/sheet1.xml", "x", cells),
	} {
		file := expect.Must(excelize.OpenReader(strings.NewReader(data)))
		want := expect.Must(file.GetRows("S"))
		expect.Must(0, file.Close())
		got := make([][]string, len(want))
		for _, row := range expect.Must(Read(strings.NewReader(data), Settings{}))[0].Rows {
			got[row.Line-1] = row.Cells
		}
		if len(want) != 7 || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

// ECMA-376, part 1, 18.8.30. The Thai formats 59 to 70 are numbers among those of dates.
func TestBuiltInFormats(t *testing.T) {
	dates := [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}}
	file := excelize.NewFile()
	for id := range 82 {
		name := expect.Must(excelize.CoordinatesToCellName(id+1, 1))
		expect.Must(0, file.SetCellValue("Sheet1", name, 43831))
		expect.Must(0, file.SetCellStyle("Sheet1", name, name, expect.Must(file.NewStyle(&excelize.Style{NumFmt: id}))))
	}
	for id, text := range expect.Must(Read(expect.Must(file.WriteToBuffer()), Settings{}))[0].Rows[0].Cells {
		if isDate := slices.ContainsFunc(dates, func(d [2]int) bool { return id >= d[0] && id <= d[1] }); (text == "2020-01-01") != isDate {
			t.Errorf("format %d: got %s", id, text)
		}
	}
}
