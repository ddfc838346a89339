package report

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

var numberVerb = regexp.MustCompile(`^(?:[^%]|%%)*%[-+ #0]*\d{0,2}(?:\.\d{0,2})?[eEfFgGv](?:[^%]|%%)*$`)

func quoted(s string) string { return strconv.Quote(s) }

// printable keeps text from a file on one line, and from steering a terminal or
// reversing what follows it.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsControl(r), r == '\u2028', r == '\u2029':
			return ' '
		case unicode.Is(unicode.Bidi_Control, r):
			return -1
		case r == 0xfffe, r == 0xffff: // which XML forbids
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// cells returns how many cells of a terminal r takes.
func cells(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if k := width.LookupRune(r).Kind(); k == width.EastAsianWide || k == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

func cellsOf(s string) (n int) {
	for _, r := range s {
		n += cells(r)
	}
	return n
}

// fold breaks s between words into lines for a terminal. The first line starts
// with lead, and the others with as many spaces.
func fold(lead, s string) string {
	const most = 88
	var b strings.Builder
	b.WriteString(lead)
	used := cellsOf(lead)
	for i, word := range strings.Fields(printable(s)) {
		switch {
		case i == 0:
		case used+1+cellsOf(word) > most:
			b.WriteString("\n" + strings.Repeat(" ", cellsOf(lead)))
			used = cellsOf(lead)
		default:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += cellsOf(word)
	}
	return b.String() + "\n"
}
