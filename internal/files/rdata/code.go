package rdata

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

var (
	// A call that builds data, at the start of a statement. NumPy's have a bracket next.
	building = regexp.MustCompile(`(?m)^[ \t>]*(?:[\pL.][\pL\d._]*[ \t]*(?:<-|=)\s*(?:[\w.]+ ?\(\s*)*)?` +
		`(?:matrix|structure|rbind|cbind|array|list|data\.frame|new) ?\(\s*[^[\s]`)
	vector = regexp.MustCompile(`[^\pL\d._]c ?\(`)
	token  = regexp.MustCompile("^(?:(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?L?|[\\pL.][\\pL\\d._]*|`[^`]*`|<-|" +
		`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?s:.))`)
)

// IsCode reports whether a text is R code that builds a matrix or a table.
func IsCode(text string) bool {
	head := text[:min(len(text), 1<<16)]
	return strings.Contains(head, "(") && vector.MatchString(head) && building.MatchString(head)
}

// A parser keeps its first error. After one, every token is the end.
type parser struct {
	text, token string
	line        int
	newLine     bool // whether a line ends before the token
	depth, open int  // of nesting, and of brackets
	spent       int
	names       []string
	values      map[string]*Object
	err         error
}

// Parse returns a List of the objects that R code defines, as [Read] does for a
// saved workspace. It knows what dput writes, arithmetic, and the few functions
// that type in a matrix. Anything else is refused, since it may change the data.
func Parse(text string) (*Object, error) {
	p := &parser{text: text, line: 1, values: map[string]*Object{}}
	saved, names := &Object{Kind: List}, &Object{Kind: Character}
	for p.next(); p.token != ""; {
		if p.accept(";") || p.accept(">") {
			continue
		}
		if o := p.statement(); o != nil {
			saved.Items, names.Strings = append(saved.Items, o), append(names.Strings, "")
		}
		if p.token != "" && p.token != ";" && !p.newLine {
			p.unexpected()
		}
	}
	for _, name := range p.names {
		saved.Items, names.Strings = append(saved.Items, p.values[name]), append(names.Strings, name)
	}
	if p.err != nil {
		return nil, p.err
	}
	return saved.with("names", names), nil
}

func (p *parser) stop(kind offtake.Kind, format string, args ...any) {
	if p.err == nil {
		p.err = check.At(kind, fmt.Sprintf("R code, line %d", p.line), p.line, 0, format, args...)
	}
	p.text, p.token = "", ""
}

func (p *parser) fail(format string, args ...any) {
	p.stop(offtake.ErrFormat, format+": run the code in R, and save the result with saveRDS or write.csv", args...)
}

func (p *parser) unexpected() {
	if p.token == "" {
		p.fail("the code breaks off")
	}
	p.fail("%.20q is more than this reader evaluates", p.token)
}

// spend counts n elements against the limit.
func (p *parser) spend(n float64) bool {
	if p.spent += int(min(n, maxExpanded+1)); p.spent > maxExpanded {
		p.stop(offtake.ErrLimit, "builds over %d elements", maxExpanded)
	}
	return p.err == nil
}

func (p *parser) next() {
	for p.newLine = false; p.text != "" && strings.Contains(" \t\n#", p.text[:1]); {
		switch p.text[0] {
		case '#':
			comment, _, _ := strings.Cut(p.text, "\n")
			p.text = p.text[len(comment):]
			continue
		case '\n':
			p.line, p.newLine = p.line+1, true
		}
		p.text = p.text[1:]
	}
	p.token = token.FindString(p.text)
	p.text = p.text[len(p.token):]
}

func (p *parser) accept(token string) bool {
	if p.token != token {
		return false
	}
	p.next()
	return true
}

// label passes over a name and the sign that gives it a value, if they come next.
func (p *parser) label(signs ...string) (name string, ok bool) {
	rest := strings.TrimLeft(p.text, " \t")
	if p.token == "" || !slices.ContainsFunc(signs, func(sign string) bool { return strings.HasPrefix(rest, sign) }) {
		return "", false
	}
	name = p.unquoted()
	p.next()
	p.next()
	return name, true
}

func (p *parser) unquoted() string {
	if len(p.token) < 2 || !strings.Contains("\"'`", p.token[:1]) {
		return p.token
	}
	inner := p.token[1 : len(p.token)-1]
	if text, err := strconv.Unquote(`"` + inner + `"`); err == nil {
		inner = text
	}
	return strings.ToValidUTF8(inner, "")
}

// statement returns the value of an expression that is not assigned, or nil.
func (p *parser) statement() *Object {
	if name, assigned := p.label("<-", "="); assigned {
		o := p.operation(0)
		if _, defined := p.values[name]; !defined {
			p.names = append(p.names, name)
		}
		p.values[name] = o
		return nil
	}
	first := p.token
	if slices.Contains([]string{"library", "require"}, first) {
		_, p.text, _ = strings.Cut(p.text, ")")
		p.next()
		return nil
	}
	if slices.Contains([]string{"colnames", "rownames", "dimnames"}, first) {
		p.setNames()
		return nil
	}
	if o := p.operation(0); o != p.values[first] { // which only prints it
		return o
	}
	return nil
}

// setNames reads a statement such as rownames(A) <- colnames(A) <- stages.
func (p *parser) setNames() *Object {
	which := p.token
	if !slices.Contains([]string{"colnames", "rownames", "dimnames"}, which) || !p.spend(1000) {
		return p.operation(0)
	}
	p.next()
	opened := p.accept("(")
	name := p.token
	p.next()
	if !opened || p.values[name] == nil || !p.accept(")") || !p.accept("<-") && !p.accept("=") {
		p.unexpected()
		return nil
	}
	value := p.setNames()
	old, both := p.values[name].Attr("dimnames"), value
	switch which {
	case "rownames":
		both = &Object{Kind: List, Items: []*Object{value, old.Item(1)}}
	case "colnames":
		both = &Object{Kind: List, Items: []*Object{old.Item(0), value}}
	}
	p.values[name] = p.values[name].with("dimnames", both)
	return value
}

var operators = [...][]string{{"+", "-"}, {"*", "/"}, {":"}}

func (p *parser) operation(level int) *Object {
	if level == len(operators) {
		return p.signed()
	}
	x := p.operation(level + 1)
	for slices.Contains(operators[level], p.token) && (!p.newLine || p.open > 0) {
		operator := p.token
		p.next()
		x = p.arithmetic(operator, x, p.operation(level+1))
	}
	return x
}

func (p *parser) signed() *Object {
	if p.depth++; p.depth > maxDepth {
		p.stop(offtake.ErrLimit, "is nested over %d levels deep", maxDepth)
	}
	defer func() { p.depth-- }()
	if sign := p.token; p.accept("-") || p.accept("+") {
		return p.arithmetic(sign, scalar(Real, 0), p.signed())
	}
	x := p.operand()
	if p.accept("^") {
		return p.arithmetic("^", x, p.signed())
	}
	return x
}

func scalar(kind Kind, x float64) *Object { return &Object{Kind: kind, Numbers: []float64{x}} }

func (p *parser) operand() *Object {
	word, text := p.token, p.unquoted()
	if !p.spend(1) || word == "" || len(word) == 1 && strings.Contains("\"'`)[]{},=$<>%", word) {
		p.unexpected()
		return nil
	}
	p.next()
	if word == "(" {
		p.open++
		o := p.operation(0)
		if p.open--; !p.accept(")") {
			p.unexpected()
		}
		return o
	}
	if word[0] == '"' || word[0] == '\'' {
		return &Object{Kind: Character, Strings: []string{text}}
	}
	if x, err := strconv.ParseFloat(strings.TrimSuffix(word, "L"), 64); err == nil {
		if strings.HasSuffix(word, "L") {
			return scalar(Integer, x)
		}
		return scalar(Real, x)
	}
	if p.token == "(" && !p.newLine {
		return p.call(word)
	}
	if o, defined := p.values[text]; defined {
		p.spend(size(o)) // a walk of the result meets each use
		return o
	}
	switch word {
	case "TRUE", "T":
		return scalar(Logical, 1)
	case "FALSE", "F":
		return scalar(Logical, 0)
	case "NA", "NA_real_", "NA_integer_", "NA_character_":
		return scalar(Logical, math.NaN())
	case "NULL":
	default:
		p.fail("%.40q is not defined", word)
	}
	return nil
}

func size(o *Object) float64 {
	n := float64(o.Len())
	for i := 0; o != nil && i < len(o.Items); i++ {
		n += size(o.Items[i])
	}
	return n
}

// arithmetic works on each element, with a single number going with all.
func (p *parser) arithmetic(operator string, a, b *Object) *Object {
	if a == nil || b == nil || len(a.Numbers) == 0 || len(b.Numbers) == 0 || a.Len() != b.Len() && min(a.Len(), b.Len()) > 1 {
		p.fail("%q needs numbers of one length", operator)
		return nil
	}
	if operator == ":" {
		from, to := a.Numbers[0], b.Numbers[0]
		o := &Object{Kind: Integer}
		if n := math.Floor(math.Abs(to-from)) + 1; check.IsFinite(n) && p.spend(n) {
			for i := range int(n) {
				o.Numbers = append(o.Numbers, from+math.Copysign(float64(i), to-from))
			}
		}
		return o
	}
	o := &Object{Kind: Real, Numbers: make([]float64, max(a.Len(), b.Len())), attributes: a.attributes}
	if b.Len() > a.Len() || a.attributes == nil {
		o.attributes = b.attributes
	}
	p.spend(float64(o.Len()))
	for i := range o.Numbers {
		x, y := a.Numbers[i%a.Len()], b.Numbers[i%b.Len()]
		switch operator {
		case "+":
			x += y
		case "-":
			x -= y
		case "*":
			x *= y
		case "/":
			x /= y
		default:
			x = math.Pow(x, y)
		}
		o.Numbers[i] = x
	}
	return o
}
