package table

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A mark is a set of decimal marks.
type mark uint8

const (
	point mark = 1 << iota
	comma
	either = point | comma
)

// numeral gives the forms of a number under each decimal mark. Thousands may be
// grouped by the other mark, a space or an apostrophe.
func numeral(decimal, group string) *regexp.Regexp {
	return regexp.MustCompile(`^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[` + group + ` '’]\d{3})+)(?:` + decimal + `\d*)?|` +
		decimal + `\d+)(?:[eE][+-]?\d+)?$`)
}

var (
	withPoint = numeral(`\.`, ",")
	withComma = numeral(",", ".")

	typography   = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ")
	dropForPoint = strings.NewReplacer(",", "", " ", "", "'", "", "’", "")
	dropForComma = strings.NewReplacer(".", "", " ", "", "'", "", "’", "", ",", ".")
)

// readings returns text in ASCII with no per cent sign, and the decimal marks
// under which it is a number.
func readings(text string) (plain string, percent bool, marks mark) {
	if !isASCII(text) {
		text = typography.Replace(width.Fold.String(text))
	}
	if text, percent = strings.CutSuffix(text, "%"); percent {
		text = strings.TrimSpace(text)
	}
	if text == "" || !strings.Contains("0123456789+-.,", text[:1]) {
		return text, percent, 0
	}
	// The regular expressions are slow, and most cells do not need them.
	whole, fraction, hasPoint := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if isDigits(whole) && !hasPoint {
		return text, percent, either
	}
	if isDigits(whole) && isDigits(fraction) && (len(fraction) != 3 || whole == "0") {
		return text, percent, point
	}
	if isDigits(whole) && isDigits(fraction) { // such as 1.234
		if len(whole) > 3 || whole[0] == '0' {
			return text, percent, point
		}
		return text, percent, either
	}
	if withPoint.MatchString(text) {
		marks |= point
	}
	if withComma.MatchString(text) && !strings.HasSuffix(text, ",") {
		marks |= comma
	}
	return text, percent, marks
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// weighMarks notes the decimal marks of the cells that have only one reading.
func (t *Table) weighMarks() {
	for _, row := range t.Rows {
		for _, text := range row.Cells {
			if strings.Contains(text, ",") || t.marks&point == 0 {
				if _, _, marks := readings(text); marks != either {
					t.marks |= marks
				}
			}
		}
	}
}

// IsNumber reports whether text is a number under either decimal mark.
func IsNumber(text string) bool {
	_, _, marks := readings(text)
	return marks != 0
}

// IsDash reports whether text is a dash or a dot, as printed matrices have for 0.
func IsDash(text string) bool {
	switch text {
	case "-", "--", "‐", "−", "–", "—", "－", ".", "·":
		return true
	}
	return false
}

// IsNA reports whether text marks a missing value or is a spreadsheet's error.
func IsNA(text string) bool {
	if len(text) > len("#DIV/0!") || text == "" || text[0] >= '0' && text[0] <= '9' {
		return false
	}
	if !strings.Contains("NnMm<#?", text[:1]) {
		return false
	}
	switch strings.ToUpper(text) {
	case "NA", "N/A", "N.A.", "<NA>", "NAN", "NULL", "ND", "N.D.", "?", "MISSING",
		"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!":
		return true
	}
	return false
}

// IsAbsent reports whether the cell is blank, a dash or NA.
func (c Cell) IsAbsent() bool { return c.Text == "" || IsDash(c.Text) || IsNA(c.Text) }

func isInfinite(text string) bool {
	text = strings.TrimLeft(text, "+-")
	return strings.EqualFold(text, "inf") || strings.EqualFold(text, "infinity") || text == "∞"
}

// IsValue reports whether text stands where a number would: a number, a dash, NA
// or an infinity.
func IsValue(text string) bool {
	return IsNumber(text) || IsDash(text) || IsNA(text) || isInfinite(text) || text == Uncomputed
}

// Uncomputed is the text of a cell whose formula has no known value. It is an
// error only where it is used.
const Uncomputed = "#UNCOMPUTED!"

func (t *Table) uncomputed(c Cell) error {
	return OfFile(t.Errorf(offtake.ErrMissing, c, "has a formula that was never computed: open the file in a spreadsheet, recalculate it and save it"))
}

var dateOrTime = regexp.MustCompile(`^(?:\d{4}-\d\d-\d\d|\d+:\d\d)`)

// Number returns a cell's finite number. A blank, a dash or NA is ErrMissing.
func (t *Table) Number(c Cell) (float64, error) {
	plain, percent, marks := readings(c.Text)
	switch {
	case marks != 0:
	case c.Text == Uncomputed:
		return 0, t.uncomputed(c)
	case dateOrTime.MatchString(c.Text):
		return 0, t.Errorf(offtake.ErrFormat, c, "is the date or time %.40s, as a spreadsheet makes of an entry such as 1.5: "+
			"format the cell as a number, and type it again", c.Text)
	case c.Text == "":
		return 0, t.Errorf(offtake.ErrMissing, c, "is blank")
	case IsNA(c.Text) || IsDash(c.Text):
		return 0, t.Errorf(offtake.ErrMissing, c, "is %s, which is a missing value", c.Text)
	case isInfinite(c.Text):
		return 0, t.Errorf(offtake.ErrNotFinite, c, "is %.20s", c.Text)
	default:
		return 0, t.Errorf(offtake.ErrFormat, c, "%.40q is not a number", c.Text)
	}
	switch t.choose(plain, marks) {
	case point:
		if strings.ContainsAny(plain, ", '") || !isASCII(plain) {
			plain = dropForPoint.Replace(plain)
		}
	case comma:
		plain = dropForComma.Replace(plain)
	case either:
		return 0, OfFile(t.Errorf(offtake.ErrFormat, c,
			"%.40q is ambiguous, as its mark may be decimal or for thousands: set Decimal", c.Text))
	default:
		return 0, t.Errorf(offtake.ErrFormat, c, "%.40q is not a number with the decimal mark %q", c.Text, t.decimal)
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return 0, t.Errorf(offtake.ErrNotFinite, c, "%.40s is too large", c.Text)
	}
	if percent {
		x /= 100
	}
	if x == 0 {
		return 0, nil // and not -0
	}
	return x, nil
}

// choose returns the decimal mark of a number that can be read under marks: none
// if the setting rules them out, and either if the table does not settle it.
func (t *Table) choose(plain string, marks mark) mark {
	hasComma := strings.Contains(plain, ",")
	switch {
	case !hasComma && (t.stored || !strings.Contains(plain, ".")):
		if marks&point != 0 { // a workbook stores its numbers with a point
			return point
		}
		return marks
	case t.decimal == '.':
		return marks & point
	case t.decimal == ',':
		return marks & comma
	case marks != either:
		return marks
	case !hasComma: // such as 1.234
		if t.marks == comma || t.marks == 0 && t.Separator == ';' {
			return either
		}
		return point
	case t.marks == comma, t.marks == 0 && t.Separator == ';': // such as 1,234
		return comma
	case t.marks == point && t.Separator == ',':
		return point
	}
	return either
}

// Amount is Number for a cell that must be 0 or more.
func (t *Table) Amount(c Cell) (float64, error) {
	x, err := t.Number(c)
	if err == nil && x < 0 {
		return 0, check.Value(t.Place(c), c.Row, c.Column, x, "0 or more")
	}
	return x, err
}

// Time is Number for a year, or for a date such as 2019-07-02, which is 2019.5.
func (t *Table) Time(c Cell) (float64, error) {
	if len(c.Text) >= len(time.DateOnly) {
		if day, err := time.Parse(time.DateOnly, c.Text[:len(time.DateOnly)]); err == nil {
			days := time.Date(day.Year(), 12, 31, 0, 0, 0, 0, time.UTC).YearDay()
			return float64(day.Year()) + float64(day.YearDay()-1)/float64(days), nil
		}
	}
	return t.Number(c)
}

// Format writes x with the fewest digits that read back exactly.
func Format(x float64) string {
	if x >= 1e-5 && x < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
