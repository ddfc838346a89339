package table

import (
	"math"
	"regexp"
	"strings"

	"github.com/offtake-go/offtake"
)

// blanks are the characters that Spaces stands for.
const blanks = " \t"

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;:|\t])"?[,;\t ]*\n`)
	// What is in quotation marks or brackets says nothing of the separator.
	enclosed   = regexp.MustCompile(`\B"(?:[^"\\]|\\[^"]|\\"\b|"")*\\?"|\[[^]\n]*\]`)
	printedByR = regexp.MustCompile(`(?m)^ *(\[,1\]|\[1,\])( |$)`)
)

// Split cuts the text into cells at separator, which it detects if it is 0.
func (src *Source) Split(separator rune) (*Table, error) {
	text, line := src.Text, 1
	if m := separatorLine.FindStringSubmatch(text); m != nil { // Excel's hint
		text, line = text[len(m[0]):], 2
		if separator == 0 {
			separator = rune(m[1][0])
		}
	}
	if separator == 0 {
		separator = detect(text)
	}
	t := src.Bare()
	t.Separator = separator
	if err := t.scan(text, line); err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, empty()
	}
	t.weighMarks()
	t.notes = src.notes
	return t, nil
}

// Bare returns a table with no rows, whose methods read the numbers and names in
// a text that the caller cuts up itself.
func (src *Source) Bare() *Table {
	return &Table{decimal: src.settings.Decimal, doubtful: src.doubtful}
}

// detect returns the separator that cuts the most rows and leaves the fewest
// numbers stuck together. A comma comes late, since it may be a decimal mark.
func detect(text string) rune {
	const sampleLines, sampleBytes = 200, 1 << 18
	sample := text[:min(len(text), sampleBytes)]
	if lines := strings.SplitAfterN(sample, "\n", 5*sampleLines+1); len(lines) > 5*sampleLines { // some are blank, or within cells
		sample = sample[:len(sample)-len(lines[len(lines)-1])]
	}
	if printedByR.MatchString(sample) {
		return Spaces
	}
	sample = enclosed.ReplaceAllString(sample, "x")
	score := func(separator rune) (points int) {
		t := Table{Separator: separator}
		_ = t.scan(sample, 1) // the sample may end within quotes; the rows before serve
		for _, row := range t.Rows[:min(len(t.Rows), sampleLines)] {
			switch stuck, cut := hasStuckNumbers(row), len(row.Cells) > 1; {
			case stuck && cut:
				points--
			case stuck:
				points -= 2
			case cut:
				points++
			}
		}
		return points
	}
	best, top := Spaces, math.MinInt
	for _, separator := range "\t;|," {
		if strings.ContainsRune(sample, separator) {
			if points := score(separator); points > top {
				best, top = separator, points
			}
		}
	}
	if best != Spaces && top <= 0 && score(Spaces) > top {
		return Spaces
	}
	return best
}

func hasStuckNumbers(row Row) bool {
	for _, text := range row.Cells {
		if IsValue(text) || isComment(text) {
			continue
		}
		previous := false
		for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("\t;|, ", r) }) {
			value := IsValue(word) && !IsDash(word)
			if value && previous {
				return true
			}
			previous = value
		}
	}
	return false
}

func isComment(line string) bool {
	return len(line) > 2 && (line[0] == '#' || line[0] == '%') && (line[1] == ' ' || line[1] == line[0])
}

// scan appends the rows of text, which starts at the given line. A comment
// becomes a row of one cell, like a title.
func (t *Table) scan(text string, line int) error {
	var b builder
	width := 1
	for ; text != ""; line++ {
		first := line
		cells := make([]string, 0, width)
		if isComment(text) {
			var comment string
			comment, text, _ = strings.Cut(text, "\n")
			cells = append(cells, strings.TrimRight(comment, " \t,;"))
		} else {
			for more := true; more; {
				cell, rest, closed := t.cut(text)
				if !closed {
					return t.Errorf(offtake.ErrFormat, Cell{Row: line, Column: len(cells) + 1}, "a quotation mark is never closed: close it or remove it")
				}
				if err := b.count(1, line); err != nil {
					return err
				}
				line += strings.Count(cell, "\n")
				cells = append(cells, strings.TrimSpace(cell))
				if t.Separator == Spaces {
					rest = strings.TrimLeft(rest, blanks)
				}
				more, text = rest != "" && rest[0] != '\n', rest
				if rest != "" && (!more || t.Separator != Spaces) {
					text = rest[1:]
				}
			}
		}
		if err := b.count(0, line); err != nil {
			return err
		}
		width = len(cells)
		b.add(t, first, cells)
	}
	return nil
}

// cut returns the first cell of text, and the rest from its separator or line end.
func (t *Table) cut(text string) (cell, rest string, closed bool) {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && t.Separator == Spaces) {
		text = text[1:]
	}
	rest = text
	quoted := strings.HasPrefix(text, `"`)
	if quoted {
		if cell, rest, closed = unquote(text[1:], t.Separator == Spaces); !closed {
			return "", "", false
		}
	}
	end, separator := 0, byte(t.Separator)
	for end < len(rest) && rest[end] != separator && rest[end] != '\n' && (rest[end] != '\t' || separator != Spaces) {
		end++
	}
	if quoted && strings.TrimSpace(rest[:end]) == "" {
		return cell, rest[end:], true
	}
	// With more after them, as in "0.1"5, quotation marks are part of the text. If
	// they span lines too, they are two strays, and would swallow the rows between.
	return text[:len(text)-len(rest)+end], rest[end:], !strings.Contains(cell, "\n")
}

// unquote reads up to the closing quotation mark. One within is doubled or, as
// in R's write.table, follows a backslash.
func unquote(text string, backslash bool) (cell, rest string, closed bool) {
	var b strings.Builder
	start := 0
	for i := 0; i < len(text); i++ {
		next := text[i+1 : min(i+2, len(text))]
		switch {
		case text[i] == '"' && next == `"`, backslash && text[i] == '\\' && (next == `"` || next == `\`):
			b.WriteString(text[start:i])
			i++
			start = i
		case text[i] == '"' && start == 0:
			return text[:i], text[i+1:], true
		case text[i] == '"':
			return b.String() + text[start:i], text[i+1:], true
		}
	}
	return "", "", false
}
