package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Code reduces a value as [Key] does a heading, but keeps the punctuation that
// tells codes apart: that between digits, as in 1-12 and 11-2, and signs, as in
// <5 or A+. A whole number loses its ".0".
func Code(text string) string {
	runes := []rune(norm.NFKD.String(strings.TrimSpace(text)))
	digit := func(i int) bool { return i >= 0 && i < len(runes) && unicode.IsDigit(runes[i]) }
	var code []rune
	for i, r := range runes {
		switch {
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			code = append(code, unicode.ToLower(r))
		case unicode.IsMark(r):
		case digit(i-1) && i+1 < len(runes) && !unicode.IsLetter(runes[i+1]), strings.ContainsRune("+<>≤≥*?", r),
			r == '-' && (i == 0 || i == len(runes)-1), r == '.' && i == 0 && digit(1):
			if r != ' ' || digit(i+1) {
				code = append(code, r)
			}
		}
	}
	if whole, ok := strings.CutSuffix(string(code), ".0"); ok && isDigits(whole) {
		return whole
	}
	return string(code)
}

// Label returns a tag or a plot's name in one spelling: with no full-width digits,
// and without the ".0" that a program may put after a whole number.
func Label(text string) string {
	if !isASCII(text) {
		text = width.Fold.String(text)
	}
	if whole, ok := strings.CutSuffix(text, ".0"); ok && isDigits(whole) {
		return whole
	}
	return text
}

// NoHeading returns the error for a setting that names a column that is not there.
func (r *Records) NoHeading(setting, heading string) error {
	headings := r.Header.Filled()
	return check.Errorf(offtake.ErrUnknown, setting, "%q heads no column of the file, which has %.40q", heading, headings[:min(len(headings), 20)])
}

// Where keeps the rows that have each value under its heading, and returns the
// columns that it went by.
func (r *Records) Where(values map[string]string) (columns []int, err error) {
	for _, heading := range slices.Sorted(maps.Keys(values)) {
		j, err := r.Column(Key(heading))
		if err != nil {
			return nil, err
		}
		if j < 0 {
			return nil, r.NoHeading("Where", heading)
		}
		var others []string
		matches, want := map[string]bool{}, Code(values[heading])
		for _, row := range r.Rows {
			c := row.Cell(j)
			if _, seen := matches[c.Text]; seen {
				continue
			}
			value, err := r.Name(c)
			if err != nil {
				return nil, err
			}
			if matches[c.Text] = Code(value) == want; len(others) < 10 {
				others = append(others, value)
			}
		}
		reason := fmt.Sprintf("%q is not %q, as Where asks", r.Header.Cells[j], values[heading])
		r.Drop(func(_ int, row Row) string {
			if matches[row.Cell(j).Text] {
				return ""
			}
			return reason
		})
		if len(r.Rows) == 0 {
			return nil, check.Errorf(offtake.ErrEmpty, "Where", "no row is left with %q under %q, which has %.40q", values[heading], heading, others)
		}
		columns = append(columns, j)
	}
	return columns, nil
}

// Distinct returns the different texts in column j that are not absent, in the
// order of the file, up to a number of them.
func (r *Records) Distinct(j, most int) []string {
	var texts []string
	seen := map[string]bool{}
	for _, row := range r.Rows {
		if c := row.Cell(j); !seen[c.Text] && !c.IsAbsent() {
			if texts, seen[c.Text] = append(texts, c.Text), true; len(texts) == most {
				break
			}
		}
	}
	return texts
}
