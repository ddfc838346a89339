package table

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const maxSheets = 1000

func badWorkbook(format string, args ...any) error {
	return check.Errorf(offtake.ErrFormat, "workbook", format, args...)
}

// A book is what the sheets of an xlsx file share, after ECMA-376, part 1.
// It is read here, since the meaning of a stored number rests on the cell's
// format, formula and merging, which a library's rows of text do not show.
type book struct {
	parts  map[string]*zip.File // by name, in lower case
	texts  []string
	isDate []bool // by style

	Properties struct {
		From1904 string `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Calculation struct {
		OnLoad string `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

func isTrue(attribute string) bool { return attribute == "1" || attribute == "true" }

// decode calls read on the named part.
func (w *book) decode(name string, read func(*xml.Decoder) error) error {
	part := w.parts[strings.ToLower(name)]
	if part == nil {
		return badWorkbook("is damaged: it lacks %.60q", name)
	}
	r, err := part.Open()
	if err == nil {
		defer r.Close()
		d := xml.NewDecoder(r)
		d.CharsetReader = func(label string, in io.Reader) (io.Reader, error) {
			e, err := Encoding(label)
			if err != nil {
				return nil, err
			}
			return e.NewDecoder().Reader(in), nil
		}
		if err = read(d); err == nil {
			_, err = io.Copy(io.Discard, r) // which tests the checksum
		}
	}
	if typed := new(offtake.Error); err != nil && !errors.As(err, &typed) {
		return badWorkbook("is damaged or cut short in %.60q (%v)", name, err)
	}
	return err
}

// open reads the shared parts, and returns the name of each sheet's part by its ID.
func (w *book) open(archive *zip.Reader) (sheets map[string]string, err error) {
	main := ""
	w.parts = map[string]*zip.File{}
	for _, part := range archive.File {
		name := strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(part.Name, `\`, "/"), "/"))
		if w.parts[name] = part; strings.HasSuffix(name, "workbook.xml") && main != "xl/workbook.xml" {
			main = name
		}
	}
	var relations struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	folder, file := path.Split(main)
	if err := check.First(w.decode(main, func(d *xml.Decoder) error { return d.Decode(w) }),
		w.decode(folder+"_rels/"+file+".rels", func(d *xml.Decoder) error { return d.Decode(&relations) })); err != nil {
		return nil, err
	}
	sheets = map[string]string{}
	texts, styles := folder+"sharedstrings.xml", folder+"styles.xml"
	for _, r := range relations.All {
		target, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		switch path.Base(r.Type) {
		case "worksheet":
			sheets[r.ID] = target
		case "sharedStrings":
			texts = strings.ToLower(target)
		case "styles":
			styles = strings.ToLower(target)
		}
	}
	if w.parts[texts] != nil {
		err = w.decode(texts, w.readTexts)
	}
	if err == nil && w.parts[styles] != nil {
		err = w.decode(styles, w.readStyles)
	}
	return sheets, err
}

func readWorkbook(archive *zip.Reader, s Settings) (tables []*Table, err error) {
	var w book
	parts, err := w.open(archive)
	if err != nil {
		return nil, err
	}
	if len(w.Sheets) > maxSheets {
		return nil, check.Errorf(offtake.ErrLimit, "workbook", "has over %d sheets", maxSheets)
	}
	var names, hidden []string
	var b builder
	for _, sheet := range w.Sheets {
		name, part := unescape(sheet.Name), parts[sheet.ID]
		names = append(names, name)
		switch {
		case part == "" || s.Sheet != "" && s.Sheet != name: // the first is a chart
		case s.Sheet == "" && sheet.State != "" && sheet.State != "visible":
			hidden = append(hidden, name)
		default:
			t := &Table{Sheet: name, decimal: s.Decimal, stored: true}
			if err := w.decode(part, func(d *xml.Decoder) error { return w.readSheet(d, t, &b) }); err != nil {
				return nil, err
			}
			delete(w.parts, strings.ToLower(part)) // so that many sheets cannot share one large part
			if len(t.Rows) > 0 {
				t.weighMarks()
				tables = append(tables, t)
			}
		}
	}
	if s.Sheet != "" && !slices.Contains(names, s.Sheet) {
		_, err := check.Index("sheet", s.Sheet, names)
		return nil, err
	}
	if len(tables) == 0 {
		return nil, empty()
	}
	for _, t := range tables {
		if hidden != nil {
			t.notes = append(t.notes, fmt.Sprintf("Hidden sheets were not read: %.40q. Sheet can name one.", hidden[:min(len(hidden), 20)]))
		}
	}
	return tables, nil
}

func (w *book) readTexts(d *xml.Decoder) error {
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var text string
			if text, err = richText(d); len(w.texts) == MaxCells {
				return check.Errorf(offtake.ErrLimit, "workbook", "has over %d texts", MaxCells)
			}
			w.texts = append(w.texts, text)
		}
		if err != nil {
			return err
		}
	}
}

// richText joins the runs of a text, without its phonetic guides.
func richText(d *xml.Decoder) (string, error) {
	var b strings.Builder
	for depth := 1; depth > 0; {
		token, err := d.Token()
		switch token := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			switch token.Name.Local {
			case "r":
				depth++
			case "t":
				var run string
				run, err = content(d)
				b.WriteString(run)
			default:
				err = d.Skip()
			}
		}
		if err != nil {
			return "", err
		}
	}
	return frameText(unescape(b.String())), nil
}

// content returns the characters up to the end of the element that has started.
func content(d *xml.Decoder) (string, error) {
	var text []byte
	for {
		token, err := d.Token()
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			err = d.Skip()
		case xml.EndElement:
			return string(text), nil
		}
		if err != nil {
			return "", err
		}
	}
}

// escaped matches the UTF-16 units that a workbook writes as _x000D_.
var escaped = regexp.MustCompile(`(?:_x[0-9A-Fa-f]{4}_)+`)

// Escape keeps a workbook from reading a text such as "_x0041_" as the letter A.
func Escape(text string) string {
	if !escaped.MatchString(text) {
		return text
	}
	return strings.ReplaceAll(text, "_x", "_x005F_x")
}

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

func (w *book) readStyles(d *xml.Decoder) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	if err := d.Decode(&styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, f := range styles.Formats {
		custom[f.ID] = isDateFormat(f.Code)
	}
	for _, f := range styles.Cells {
		isDate, own := custom[f.ID]
		if id := f.ID; !own { // section 18.8.30, with the East Asian and Thai formats
			isDate = id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58 || id >= 71 && id <= 81
		}
		w.isDate = append(w.isDate, isDate)
	}
	return nil
}

var (
	// What a format shows as it is, and colours, conditions and locales.
	formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^]]*]|general|standard`)
	elapsedTime   = regexp.MustCompile(`\[(h+|m+|s+)]`)
	secondsDigits = regexp.MustCompile(`s[.,]0+`)
)

// isDateFormat reports whether a format's code shows a number as a date or a time.
func isDateFormat(code string) bool {
	code = formatLiteral.ReplaceAllString(elapsedTime.ReplaceAllString(strings.ToLower(code), "$1"), "")
	code, _, _ = strings.Cut(secondsDigits.ReplaceAllString(code, "s"), ";")
	return strings.ContainsAny(code, "dmyhs") && !strings.ContainsAny(code, "0#?")
}
