package table

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/internal/check"
)

// compute gives a value to each formula that is plain arithmetic on numbers and
// on cells of its sheet, and returns how many those are. Others stay [Uncomputed].
func (s *sheetReader) compute() (computed int) {
	places := slices.SortedFunc(maps.Keys(s.formulas), func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) })
	for _, at := range places {
		if !math.IsNaN(s.value(at[0], at[1], 0)) {
			computed++
		}
	}
	return computed
}

// value returns a cell's number, or NaN. Each formula is tried once, which also
// ends a circle of references.
func (s *sheetReader) value(row, column, depth int) float64 {
	text := s.cell(row, column)
	if text == nil || *text == "" {
		return 0
	}
	if source, pending := s.formulas[[2]int{row, column}]; pending {
		delete(s.formulas, [2]int{row, column})
		f := formula{s, strings.TrimPrefix(strings.TrimSpace(source), "="), depth}
		if x := f.operation(0); check.IsFinite(x) && strings.TrimSpace(f.rest) == "" {
			*text = Format(x)
		}
	}
	if x, err := strconv.ParseFloat(*text, 64); err == nil && IsNumber(*text) {
		return x
	}
	return math.NaN()
}

// A formula is the part of one that is still to be read.
type formula struct {
	sheet *sheetReader
	rest  string
	depth int
}

// take passes over the next character if it is among some, and returns it or 0.
func (f *formula) take(among string) byte {
	if f.rest = strings.TrimLeft(f.rest, " "); f.rest == "" || !strings.Contains(among, f.rest[:1]) {
		return 0
	}
	c := f.rest[0]
	f.rest = f.rest[1:]
	return c
}

// In a spreadsheet every operator groups from the left, and a sign binds tightest.
var operators = [...]string{"+-", "*/", "^"}

func (f *formula) operation(level int) float64 {
	if level == len(operators) {
		x := f.operand()
		for f.take("%") != 0 {
			x /= 100
		}
		return x
	}
	x := f.operation(level + 1)
	for check.IsFinite(x) {
		operator := f.take(operators[level])
		if operator == 0 {
			return x
		}
		switch y := f.operation(level + 1); {
		case math.IsNaN(y), operator == '^' && x == 0 && y == 0:
			return math.NaN()
		case operator == '+':
			x += y
		case operator == '-':
			x -= y
		case operator == '*':
			x *= y
		case operator == '/':
			x /= y
		default:
			x = math.Pow(x, y)
		}
	}
	return math.NaN()
}

var numberOrCell = regexp.MustCompile(`^(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\$?[A-Za-z]{1,3}\$?\d+)`)

func (f *formula) operand() float64 {
	const deepest = 1000
	if f.depth++; f.depth > deepest {
		return math.NaN()
	}
	defer func() { f.depth-- }()
	switch f.take("+-(") {
	case '+':
		return f.operand()
	case '-':
		return -f.operand()
	case '(':
		if x := f.operation(0); f.take(")") != 0 {
			return x
		}
		return math.NaN()
	}
	word := numberOrCell.FindString(f.rest)
	f.rest = f.rest[len(word):]
	if row, column := position(word); row > 0 {
		return f.sheet.value(row, column, f.depth)
	}
	if x, err := strconv.ParseFloat(word, 64); err == nil {
		return x
	}
	return math.NaN()
}
