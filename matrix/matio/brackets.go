package matio

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

var (
	// opening matches up to the bracket that starts a matrix.
	opening = regexp.MustCompile(`(?m)(?:^[ \t]*|^[\pL$][\pL\d_ .$]*(?:=|:|<-)[ \t]*(?:[\w.]+\()?|^(?:np\.)?array\(|\A\s*")\[`)
	// index matches what R prints in brackets around a matrix.
	index        = regexp.MustCompile(`^\[(?:\[\d+\]\]\s*\n|,\d+\]|\d+,\]|\d+\] +\S)`)
	comment      = regexp.MustCompile(`(?m)(?:^|[ \t;])[%#](?:[ \pL%#][^\n]*)?$`)
	continuation = regexp.MustCompile(`\.\.\.[^\n]*\n`)
)

// nextBrackets returns the span of the first matrix in brackets. If it is never
// closed, end is -1; if there is none, so is start.
func nextBrackets(text string) (start, end int) {
	for offset := 0; ; {
		m := opening.FindStringIndex(text[offset:])
		if m == nil {
			return -1, -1
		}
		start = offset + m[1] - 1
		rest := text[start:]
		line, _, _ := strings.Cut(rest, "\n")
		if offset = start + len(line); index.MatchString(rest) {
			continue
		}
		inner := strings.TrimLeft(rest, "[ \t\n")
		first := inner[:max(0, strings.IndexAny(inner, " \t\n,;]"))]
		if !table.IsValue(first) && !strings.HasPrefix(inner, "%") && !strings.HasPrefix(inner, "...") && !strings.Contains(line, "; ") || isInterval(line) {
			continue
		}
		depth := 0
		for i := range len(rest) {
			switch rest[i] {
			case '[':
				depth++
			case ']':
				if depth--; depth == 0 {
					return start, start + i + 1
				}
			}
		}
		return start, -1
	}
}

var interval = regexp.MustCompile(`^\[[\d.]+ ?[,;-] ?(?:[\d.]+|Inf)[\])[]`)

// isInterval reports whether text starts with a size class such as [0,5).
func isInterval(text string) bool { return interval.MatchString(text) }

func hasBrackets(text string) bool {
	if !strings.Contains(text, "[") {
		return false
	}
	start, _ := nextBrackets(text)
	return start >= 0
}

// readBrackets returns each matrix in brackets, named by the text before it.
func readBrackets(t *table.Table, text string) ([]draft, error) {
	var drafts []draft
	for len(drafts) <= maxModels {
		start, end := nextBrackets(text)
		if start < 0 {
			break
		}
		place := fmt.Sprintf("matrix %d", len(drafts)+1)
		if end < 0 {
			return append(drafts, draft{err: check.Errorf(offtake.ErrFormat, place, "its bracket is never closed")}), nil
		}
		d := parseBrackets(t, text[start:end])
		if after := strings.TrimLeft(text[end:], " "); after != "" && strings.ContainsAny(after[:1], "'.*/^+-") {
			d.err = check.Errorf(offtake.ErrFormat, "its closing bracket", "is followed by an operator, which is not evaluated")
		}
		if d.err != nil {
			d.err = fmt.Errorf("%s: %w", place, d.err)
		}
		before := strings.TrimSpace(strings.TrimLeft(text[:start], `);"`))
		if call := strings.LastIndexAny(before, "=\n"); strings.HasSuffix(before, "(") {
			before = before[:call+1]
		}
		d.name, _ = t.Name(table.Cell{Text: cleanTitle(before[strings.LastIndex(before, "\n")+1:])})
		drafts, text = append(drafts, d), text[end:]
	}
	return drafts, nil
}

// parseBrackets reads one matrix. Rows end at a semicolon, a line end or an inner
// bracket. A single row is folded into a square, as COMPADRE's strings need. The
// place of an error is in the matrix, not the file.
func parseBrackets(t *table.Table, text string) draft {
	text = continuation.ReplaceAllString(comment.ReplaceAllStringFunc(text, keepRowEnd), " ")
	ends := ";\n]"
	if strings.HasPrefix(strings.TrimLeft(text[min(1, len(text)):], " \t\n"), "[") {
		ends = "]" // a row in its own brackets may run over several lines
	}
	var rows [][]string
	cells := 0
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(ends, r) }) {
		var row []string
		for word := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune("[ \t\n,;\u00a0", r) }) {
			if row, cells = append(row, word), cells+1; cells > table.MaxCells {
				return draft{err: check.Errorf(offtake.ErrLimit, "brackets", "hold over %d cells", table.MaxCells)}
			}
		}
		if row != nil {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return draft{err: check.Errorf(offtake.ErrEmpty, "brackets", "hold no numbers")}
	}
	if n := int(math.Sqrt(float64(cells))); len(rows) == 1 && n*n == cells {
		all := rows[0]
		for rows = nil; len(all) > 0; all = all[n:] {
			rows = append(rows, all[:n])
		}
	}
	g := grid{t: t}
	for i, row := range rows {
		if len(row) != len(rows) {
			return draft{err: t.Errorf(offtake.ErrShape, table.Cell{Row: i + 1}, "has %d numbers, but there are %d rows", len(row), len(rows))}
		}
		g.rows = append(g.rows, cellsOf(table.Row{Line: i + 1, Cells: row}, 0, len(row)))
	}
	var d draft
	_, d.cells, d.err = g.square()
	return d
}

func keepRowEnd(comment string) string {
	if strings.HasPrefix(comment, ";") {
		return ";"
	}
	return ""
}
