package rdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// A Kind is the sort of value that an Object holds.
type Kind uint8

// The kinds of Object. NULL is a nil *Object.
const (
	// Other is an S4 instance, whose slots are its attributes, or a value that
	// is not kept, such as a function.
	Other Kind = iota
	Logical
	Integer
	Real
	Character
	// List is a list, a data frame or a pairlist.
	List
	symbol
)

// NA stands for a missing string. It is not valid UTF-8, as all others are.
const NA = "\xff"

// An Object is an R value. Its methods accept a nil receiver. Objects may share
// parts, so none may be changed.
type Object struct {
	Kind Kind
	// Numbers holds a Logical, Integer or Real vector, with NaN for NA.
	Numbers []float64
	// Strings holds a Character vector.
	Strings []string
	// Items holds a List.
	Items []*Object

	attributes []attribute
}

type attribute struct {
	name  string
	value *Object
}

// Len returns the number of elements.
func (o *Object) Len() int {
	if o == nil {
		return 0
	}
	return len(o.Numbers) + len(o.Strings) + len(o.Items)
}

// Attr returns the named attribute or S4 slot, or nil.
func (o *Object) Attr(name string) *Object {
	if o != nil {
		for _, a := range o.attributes {
			if a.name == name {
				return a.value
			}
		}
	}
	return nil
}

// Is reports whether the object has the class.
func (o *Object) Is(class string) bool {
	classes := o.Attr("class")
	return classes != nil && slices.Contains(classes.Strings, class)
}

// Item returns element i of a list, or nil.
func (o *Object) Item(i int) *Object {
	if o == nil || i < 0 || i >= len(o.Items) {
		return nil
	}
	return o.Items[i]
}

// Names returns the names of the elements, or nil. The caller must not change them.
func (o *Object) Names() []string {
	if names := o.Attr("names"); names != nil && len(names.Strings) == o.Len() {
		return names.Strings
	}
	return nil
}

// Member returns the list element with that name, else the slot, else nil.
func (o *Object) Member(name string) *Object {
	if item := o.Item(slices.Index(o.Names(), name)); item != nil {
		return item
	}
	return o.Attr(name)
}

// Text returns element i of a vector as text, and a factor's as its level. It
// returns false for NA and where there is no such element.
func (o *Object) Text(i int) (string, bool) {
	switch {
	case i < 0 || i >= o.Len() || o.Kind == List:
		return "", false
	case len(o.Strings) > 0:
		if o.Strings[i] == NA {
			return "", false
		}
		return o.Strings[i], true
	}
	x := o.Numbers[i]
	levels := o.Attr("levels")
	switch {
	case math.IsNaN(x):
		return "", false
	case o.Kind == Integer && levels != nil && levels.Kind == Character:
		return levels.Text(int(x) - 1)
	case o.Kind == Logical && x == 0:
		return "FALSE", true
	case o.Kind == Logical:
		return "TRUE", true
	}
	return format(x), true
}

// format writes x to R's 15 significant digits, with no exponent below 1e15.
func format(x float64) string { return strconv.FormatFloat(x, 'g', 15, 64) }

// Dims returns the shape of a matrix, whose elements run down its columns. It
// returns false for anything else.
func (o *Object) Dims() (rows, columns int, ok bool) {
	dim := o.Attr("dim")
	if dim == nil || len(dim.Numbers) != 2 || o.Kind == List {
		return 0, 0, false
	}
	r, c := dim.Numbers[0], dim.Numbers[1]
	if !(r >= 1 && c >= 1) || r != math.Trunc(r) || c != math.Trunc(c) || r*c != float64(o.Len()) {
		return 0, 0, false
	}
	return int(r), int(c), true
}

// Path returns R's expression for element i of a list that is itself called name,
// as in "years$wet" or "years[[2]]". The only element of a list keeps its name.
func (o *Object) Path(name string, i int) string {
	own := ""
	if names := o.Names(); names != nil {
		own = names[i]
	}
	if own == "" && len(o.Items) == 1 {
		return name
	}
	return Join(name, own, i)
}

// Join returns the expression for element i of name, which may have its own name.
func Join(name, own string, i int) string {
	const longest = 200 // bounds the names that deep lists build up
	switch {
	case own == "" || own == NA:
		return fmt.Sprintf("%.*s[[%d]]", longest, name, i+1)
	case name == "":
		return fmt.Sprintf("%.*s", longest, own)
	}
	return fmt.Sprintf("%.*s$%.*s", longest, name, longest, own)
}
