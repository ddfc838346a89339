package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	maxSheets = 1000
	formula   = `<f[^>]*(?:/>|>[^<]*</f>)`
)

var (
	// A program that writes a formula may leave its value for a spreadsheet to compute.
	uncomputed = regexp.MustCompile(`<c r="(\w+)"(?:[^>]*>` + formula + `|(?: s="\d+")?(?: t="n")?>` + formula + `(?:<v ?/>|<v></v>))</c>`)
	shownDate  = regexp.MustCompile(`\d[-/]\d|\d\.\d+\.\d|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)
)

func badWorkbook(format string, args ...any) error {
	return check.Errorf(offtake.ErrFormat, "workbook", format, args...)
}

// inspect checks the archive before excelize, which reads it whole, is given it.
func inspect(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return badWorkbook("is damaged or cut short (%v)", err)
	}
	var size uint64
	isWorkbook := false
	for _, part := range archive.File {
		// archive/zip refuses a part that is longer than it declares.
		if size += min(part.UncompressedSize64, MaxBytes+1); size > MaxBytes {
			return check.Errorf(offtake.ErrLimit, "workbook", "is over %d MiB when unzipped", MaxBytes>>20)
		}
		isWorkbook = isWorkbook || strings.HasSuffix(part.Name, "workbook.xml")
	}
	if !isWorkbook {
		return badWorkbook("is a zip archive of another kind, such as .ods: save it as .xlsx or as CSV")
	}
	for _, part := range archive.File {
		if strings.Contains(part.Name, "worksheets/") && strings.HasSuffix(part.Name, ".xml") {
			if err := inspectSheet(part); err != nil {
				return err
			}
		}
	}
	return nil
}

func inspectSheet(part *zip.File) error {
	r, err := part.Open()
	if err != nil {
		return badWorkbook("is damaged (%v)", err)
	}
	defer r.Close()
	xml, err := io.ReadAll(r)
	if err != nil {
		return badWorkbook("is damaged (%v)", err)
	}
	// excelize stops without an error where a sheet breaks off.
	if !bytes.HasSuffix(bytes.TrimSpace(xml), []byte("worksheet>")) {
		return badWorkbook("is damaged: %s is cut short", part.Name)
	}
	if !bytes.Contains(xml, []byte("<f")) {
		return nil
	}
	if m := uncomputed.FindSubmatch(xml); m != nil {
		column, row, _ := excelize.CellNameToCoordinates(string(m[1]))
		return check.At(offtake.ErrMissing, "workbook, cell "+string(m[1]), row, column,
			"has a formula with no stored value: open the file in a spreadsheet and save it")
	}
	return nil
}

func readWorkbook(data []byte, s Settings) (tables []*Table, err error) {
	if err := inspect(data); err != nil {
		return nil, err
	}
	defer func() {
		// excelize indexes by numbers from the file, and not all are checked.
		if cause := recover(); cause != nil {
			tables, err = nil, badWorkbook("is damaged (%v)", cause)
		}
	}()
	// Equal limits keep every part in memory, and none in a temporary file.
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, badWorkbook("is damaged (%v)", err)
	}
	defer f.Close()
	sheets := f.GetSheetList()
	if len(sheets) > maxSheets {
		return nil, check.Errorf(offtake.ErrLimit, "workbook", "has over %d sheets", maxSheets)
	}
	if s.Sheet != "" {
		if _, err := check.Index("sheet", s.Sheet, sheets); err != nil {
			return nil, err
		}
		sheets = []string{s.Sheet}
	}
	var b builder
	for _, name := range sheets {
		if visible, _ := f.GetSheetVisible(name); !visible && s.Sheet == "" {
			continue
		}
		t := &Table{Sheet: name, decimal: s.Decimal}
		if err := t.fill(f, &b); err != nil {
			if typed := new(offtake.Error); !errors.As(err, &typed) {
				err = badWorkbook("sheet %q is damaged (%v)", name, err)
			}
			return nil, err
		}
		if len(t.Rows) > 0 {
			t.weighMarks()
			tables = append(tables, t)
		}
	}
	if len(tables) == 0 {
		return nil, empty()
	}
	return tables, nil
}

// fill reads the sheet's stored values, which have all their digits.
func (t *Table) fill(f *excelize.File, b *builder) error {
	b.next = Row{}
	mayHaveDates := false
	err := eachRow(f, t.Sheet, true, func(line int, cells []string) error {
		for j, text := range cells {
			cells[j] = norm.NFC.String(strings.TrimSpace(text))
			mayHaveDates = mayHaveDates || mayBeDate(text)
		}
		b.add(t, line, cells)
		return b.count(max(len(cells), 1), line)
	})
	if err != nil || !mayHaveDates {
		return err
	}
	// A spreadsheet turns an entry such as 1.5 or 5-10 into a date, and stores a
	// count of days. Taking the date as it is shown keeps that from passing as data.
	rows := t.Rows
	return eachRow(f, t.Sheet, false, func(line int, shown []string) error {
		if len(rows) == 0 || rows[0].Line != line {
			return nil
		}
		for j, text := range rows[0].Cells {
			if j < len(shown) && mayBeDate(text) && shownDate.MatchString(shown[j]) {
				rows[0].Cells[j] = shown[j]
			}
		}
		rows = rows[1:]
		return nil
	})
}

// mayBeDate reports whether text is the count of days to a date from 1927 to 2173.
func mayBeDate(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	return err == nil && x >= 1e4 && x < 1e5
}

func eachRow(f *excelize.File, sheet string, raw bool, visit func(line int, cells []string) error) error {
	rows, err := f.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: raw})
		if err != nil {
			return err
		}
		if err := visit(line, cells); err != nil {
			return err
		}
	}
	return rows.Error()
}
