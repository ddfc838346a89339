package rdata

import "github.com/offtake-go/offtake"

// Type codes, in the low byte of the flags that start each item. Those from 238
// up exist only in files.
const (
	typeSymbol      = 1
	typePairlist    = 2
	typeClosure     = 3
	typeEnvironment = 4
	typePromise     = 5
	typeCall        = 6
	typeSpecial     = 7
	typeBuiltin     = 8
	typeString      = 9
	typeLogical     = 10
	typeInteger     = 13
	typeReal        = 14
	typeComplex     = 15
	typeCharacter   = 16
	typeDots        = 17
	typeList        = 19
	typeExpression  = 20
	typeByteCode    = 21
	typePointer     = 22
	typeWeak        = 23
	typeRaw         = 24
	typeS4          = 25

	typeAlternative   = 238
	typeAttrPairlist  = 239
	typeAttrCall      = 240
	typeBaseEnv       = 241
	typeEmptyEnv      = 242
	typeSharedCell    = 243
	typeNewSharedCell = 244
	typePersistent    = 247
	typePackage       = 248
	typeNamespace     = 249
	typeBaseNamespace = 250
	typeMissingArg    = 251
	typeUnbound       = 252
	typeGlobalEnv     = 253
	typeNull          = 254
	typeReference     = 255
)

const (
	typeMask      = 0xff
	hasAttributes = 1 << 9
	hasTag        = 1 << 10
)

// What an Object, and a cell of a pairlist, count against the limit on memory.
const objectSize, cellSize = 112, 48

// descend enters one level of nesting. If it reports true, ascend must follow.
func (d *decoder) descend() bool {
	if d.depth >= maxDepth {
		d.fail(offtake.ErrLimit, "is nested over %d levels deep", maxDepth)
	}
	if d.err != nil {
		return false
	}
	d.depth++
	return true
}

func (d *decoder) ascend() { d.depth-- }

func (d *decoder) object() *Object { return d.item(d.int()) }

// item reads the item that starts with flags.
func (d *decoder) item(flags int) *Object {
	if !d.descend() {
		return nil
	}
	defer d.ascend()
	code := flags & typeMask
	switch code {
	case typeNull, typeBaseEnv, typeEmptyEnv, typeGlobalEnv, typeBaseNamespace, typeMissingArg, typeUnbound:
		return nil
	case typeReference:
		return d.reference(flags)
	}
	if !d.spend(objectSize) {
		return nil
	}
	o := new(Object)
	switch code {
	case typeSymbol:
		o.Kind, o.Strings = symbol, []string{d.string()}
		d.references = append(d.references, o)
		return o
	case typePersistent, typePackage, typeNamespace:
		d.skip(4)
		elements(d, d.string)
		d.references = append(d.references, o)
		return o
	case typeEnvironment:
		d.references = append(d.references, o)
		d.skip(4)     // whether it is locked
		for range 4 { // enclosure, frame, hash table and attributes
			d.object()
		}
		return o
	case typePairlist:
		d.pairlist(o, flags)
		return o
	case typeClosure, typePromise, typeCall, typeDots:
		d.cells(flags)
		return o
	case typeAlternative:
		d.alternative(o)
		return o
	}
	d.body(o, code)
	if flags&hasAttributes != 0 {
		o.attributes = d.attributes()
	}
	return o
}

// body reads the content of the types whose attributes follow it.
func (d *decoder) body(o *Object, code int) {
	switch code {
	case typeLogical:
		o.Kind, o.Numbers = Logical, d.numbers(4)
	case typeInteger:
		o.Kind, o.Numbers = Integer, d.numbers(4)
	case typeReal:
		o.Kind, o.Numbers = Real, d.numbers(8)
	case typeCharacter:
		o.Kind, o.Strings = Character, elements(d, d.string)
	case typeList, typeExpression:
		o.Kind, o.Items = List, elements(d, d.object)
	case typeComplex:
		d.skip(16 * int64(d.length(16, 0)))
	case typeRaw, typeSpecial, typeBuiltin, typeString:
		d.skip(int64(d.length(1, 0)))
	case typePointer:
		d.references = append(d.references, o)
		d.object() // what it protects
		d.object() // its tag
	case typeWeak:
		d.references = append(d.references, o)
	case typeByteCode:
		d.skip(4) // the number of shared cells
		d.byteCode()
	case typeS4:
	default:
		d.fail(offtake.ErrFormat, "has an item of unknown type %d at byte %d", code, d.offset-4)
	}
}

// reference returns an earlier symbol or environment. These hold no other
// objects, so a walk of the result ends, and is no longer than the file.
func (d *decoder) reference(flags int) *Object {
	i := int(uint32(flags) >> 8)
	if i == 0 {
		i = d.int()
	}
	if i < 1 || i > len(d.references) {
		d.fail(offtake.ErrFormat, "refers at byte %d to an item that does not exist", d.offset)
		return nil
	}
	return d.references[i-1]
}

// cells reads a chain of cells by a loop, so that its length is not nesting.
func (d *decoder) cells(flags int) []attribute {
	var cells []attribute
	for d.spend(cellSize) {
		switch flags & typeMask {
		case typePairlist, typeClosure, typePromise, typeCall, typeDots:
		default:
			if last := d.item(flags); last != nil { // a dotted pair
				cells = append(cells, attribute{value: last})
			}
			return cells
		}
		if flags&hasAttributes != 0 {
			d.object()
		}
		var cell attribute
		if flags&hasTag != 0 {
			if tag := d.object(); tag != nil && tag.Kind == symbol {
				cell.name = tag.Strings[0]
			}
		}
		cell.value = d.object()
		cells = append(cells, cell)
		flags = d.int()
	}
	return nil
}

// pairlist reads a pairlist as a List whose names are its tags.
func (d *decoder) pairlist(o *Object, flags int) {
	names := &Object{Kind: Character}
	for _, cell := range d.cells(flags) {
		o.Items = append(o.Items, cell.value)
		names.Strings = append(names.Strings, cell.name)
	}
	o.Kind, o.attributes = List, []attribute{{"names", names}}
	d.spend(objectSize)
}

// byteCode steps over a compiled function's code and constants.
func (d *decoder) byteCode() {
	if !d.descend() {
		return
	}
	defer d.ascend()
	d.object()
	for n := d.length(4, 0); n > 0 && d.err == nil; n-- {
		if code := d.int(); code == typeByteCode {
			d.byteCode()
		} else {
			d.constant(code)
		}
	}
}

// constant steps over a constant of byte code, where calls have their own form.
func (d *decoder) constant(code int) {
	if !d.descend() {
		return
	}
	defer d.ascend()
	for ; d.err == nil; code = d.int() {
		if code == typeNewSharedCell {
			d.skip(4)
			code = d.int()
		}
		switch code {
		case typeSharedCell:
			d.skip(4)
			return
		case typeAttrCall, typeAttrPairlist:
			d.object()
		case typeCall, typePairlist:
		default:
			d.object()
			return
		}
		d.object() // the tag
		d.constant(d.int())
	}
}
