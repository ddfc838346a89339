package rdata

import (
	"math"
	"slices"
	"strings"
)

// with returns a copy of o that has the attribute.
func (o *Object) with(name string, value *Object) *Object {
	if o == nil || value == nil {
		return o
	}
	copied := *o
	copied.attributes = append([]attribute{{name, value}}, o.attributes...)
	return &copied
}

// arguments are those of a call, in order.
type arguments []attribute

// match returns the arguments for the parameters: by name, then by position.
func (p *parser) match(given arguments, parameters ...string) []*Object {
	values, taken := make([]*Object, len(parameters)), make([]bool, len(parameters))
	for _, named := range [...]bool{true, false} {
		for _, a := range given {
			if named != (a.name != "") {
				continue
			}
			i := slices.Index(taken, false)
			if named {
				i = slices.IndexFunc(parameters, func(name string) bool { return strings.HasPrefix(name, a.name) })
			}
			if i < 0 {
				p.fail("the argument %.20q is not one of %q", a.name, parameters)
				return values
			}
			values[i], taken[i] = a.value, true
		}
	}
	return values
}

func (p *parser) arguments() (given arguments) {
	p.open++
	for p.next(); p.token != ")" && p.token != ""; {
		name, _ := p.label("=")
		given = append(given, attribute{name, p.operation(0)})
		if !p.accept(",") && p.token != ")" {
			p.unexpected()
		}
	}
	if p.open--; !p.accept(")") {
		p.unexpected()
	}
	return given
}

func (p *parser) call(function string) *Object {
	given := p.arguments()
	if p.err != nil {
		return nil
	}
	switch function {
	case "c":
		return p.combine(given)
	case "list":
		return given.list()
	case "data.frame":
		return p.frame(given)
	case "structure", "new":
		return given.structure(function == "new")
	case "matrix":
		return p.matrix(p.match(given, "data", "nrow", "ncol", "byrow", "dimnames"))
	case "array":
		a := p.match(given, "data", "dim", "dimnames")
		return a[0].with("dim", a[1]).with("dimnames", a[2])
	case "rbind":
		return p.transpose(p.bind(given))
	case "cbind":
		return p.bind(given)
	case "t":
		return p.transpose(p.match(given, "x")[0])
	case "rep":
		a := p.match(given, "x", "times")
		if n := count(a[1]); n >= 0 && p.spend(float64(n)*float64(max(a[0].Len(), 1))) {
			return p.combine(slices.Repeat(arguments{{value: a[0]}}, n))
		}
	case "numeric", "integer", "character":
		if n := count(p.match(given, "length")[0]); n == 0 {
			return &Object{Kind: Real}
		}
	}
	p.fail("%.40s() is more than this reader evaluates", function)
	return nil
}

// count returns the one whole number that o holds, or -1.
func count(o *Object) int {
	if o == nil || len(o.Numbers) != 1 || !(o.Numbers[0] >= 0 && o.Numbers[0] <= maxExpanded) || o.Numbers[0] != math.Trunc(o.Numbers[0]) {
		return -1
	}
	return int(o.Numbers[0])
}

func (given arguments) names() *Object {
	names := &Object{Kind: Character}
	for _, a := range given {
		names.Strings = append(names.Strings, a.name)
	}
	if strings.Join(names.Strings, "") == "" {
		return nil
	}
	return names
}

func (given arguments) list() *Object {
	o := &Object{Kind: List}
	for _, a := range given {
		o.Items = append(o.Items, a.value)
	}
	return o.with("names", given.names())
}

func (p *parser) frame(given arguments) *Object {
	var rowNames *Object
	given = slices.DeleteFunc(given, func(a attribute) bool {
		if a.name == "row.names" {
			rowNames = a.value
		}
		return a.name == "row.names" || a.name == "stringsAsFactors" || a.name == "check.names"
	})
	if slices.ContainsFunc(given, func(a attribute) bool { return a.name == "" || a.value.Len() != given[0].value.Len() }) {
		p.fail("data.frame() needs named columns of one length")
	}
	return given.list().with("row.names", rowNames).with("class", &Object{Kind: Character, Strings: []string{"data.frame"}})
}

// structure gives the first argument the others as attributes, under the names of
// old and new releases of R. For an S4 object, the first is its class.
func (given arguments) structure(isS4 bool) *Object {
	if len(given) == 0 || given[0].value == nil {
		return nil
	}
	o := *given[0].value
	if o.attributes = slices.Clone(o.attributes); isS4 {
		o = Object{attributes: []attribute{{"class", given[0].value}}}
	}
	for _, a := range given[1:] {
		if name, old := map[string]string{".Dim": "dim", ".Dimnames": "dimnames", ".Names": "names", ".Label": "levels"}[a.name]; old {
			a.name = name
		}
		o.attributes = append(o.attributes, a)
	}
	slices.Reverse(o.attributes) // so that the last given is found first
	return &o
}

func (p *parser) combine(given arguments) *Object {
	o := &Object{Kind: Logical}
	for _, a := range given {
		if a.value != nil {
			o.Kind = max(o.Kind, a.value.Kind)
		}
	}
	if o.Kind == List {
		p.fail("c() of lists is more than this reader evaluates")
	}
	for _, a := range given {
		if a.value == nil || !p.spend(float64(a.value.Len()-1)) {
			continue
		}
		if o.Kind != Character {
			o.Numbers = append(o.Numbers, a.value.Numbers...)
			continue
		}
		for i := range a.value.Len() {
			text, ok := a.value.Text(i)
			if !ok {
				text = NA
			}
			o.Strings = append(o.Strings, text)
		}
	}
	if len(given) == o.Len() {
		return o.with("names", given.names())
	}
	return o
}

func shaped(numbers []float64, rows, columns int) *Object {
	return (&Object{Kind: Real, Numbers: numbers}).with("dim", &Object{Kind: Integer, Numbers: []float64{float64(rows), float64(columns)}})
}

// matrix takes the data, the rows, the columns, whether by row, and the names.
func (p *parser) matrix(a []*Object) *Object {
	n, rows, columns := a[0].Len(), count(a[1]), count(a[2])
	switch {
	case a[1] == nil && a[2] == nil:
		rows, columns = n, 1
	case a[1] == nil && columns > 0:
		rows = n / columns
	case a[2] == nil && rows > 0:
		columns = n / rows
	}
	if n == 0 || len(a[0].Numbers) != n || rows < 1 || float64(rows)*float64(columns) != float64(n) || a[3] != nil && count(a[3]) < 0 {
		p.fail("matrix() has %d numbers, which do not fill %d rows and %d columns", n, rows, columns)
		return nil
	}
	if count(a[3]) > 0 {
		return p.transpose(shaped(a[0].Numbers, columns, rows)).with("dimnames", a[4])
	}
	return shaped(a[0].Numbers, rows, columns).with("dimnames", a[4])
}

// bind puts vectors side by side.
func (p *parser) bind(given arguments) *Object {
	if len(given) == 0 || slices.ContainsFunc(given, func(a attribute) bool {
		return a.value == nil || len(a.value.Numbers) != given[0].value.Len() || a.value.Attr("dim") != nil
	}) {
		p.fail("rbind() and cbind() need vectors of numbers of one length")
		return nil
	}
	names := &Object{Kind: List, Items: []*Object{given[0].value.Attr("names"), given.names()}}
	return shaped(p.combine(given).Numbers, given[0].value.Len(), len(given)).with("dimnames", names)
}

func (p *parser) transpose(o *Object) *Object {
	rows, columns, ok := o.Dims()
	if !ok || len(o.Numbers) == 0 || !p.spend(float64(o.Len())) {
		p.fail("t() needs a matrix of numbers")
		return nil
	}
	numbers := make([]float64, o.Len())
	for k, x := range o.Numbers {
		numbers[k%rows*columns+k/rows] = x
	}
	names := o.Attr("dimnames")
	return shaped(numbers, columns, rows).with("dimnames", &Object{Kind: List, Items: []*Object{names.Item(1), names.Item(0)}})
}
