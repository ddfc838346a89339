package rdata

import "bytes"

// A database repeats the same dimensions, names and classes for thousands of
// objects. Bytes that have been decoded once are recognised and their result
// shared, which saves most of the objects in such a file.
const (
	keySize      = 64 // enough to reach the first column name of a matrix
	maxKnown     = 4096
	maxKnownSize = 2048
)

type knownAttributes struct {
	encoded []byte
	decoded []attribute
}

func (d *decoder) attributes() []attribute {
	// Peeking at what is buffered leaves the buffer in place until it is used up.
	ahead, _ := d.in.Peek(min(d.in.Buffered(), maxKnownSize))
	if len(ahead) < keySize {
		return d.cells(d.int())
	}
	key := [keySize]byte(ahead)
	if known, ok := d.known[key]; ok && bytes.HasPrefix(ahead, known.encoded) {
		d.take(len(known.encoded))
		return known.decoded
	}
	start, references := d.offset, len(d.references)
	decoded := d.cells(d.int())
	// Bytes that define a symbol must be decoded each time, to keep the numbering.
	if n := d.offset - start; d.err == nil && n <= int64(len(ahead)) && len(d.references) == references && len(d.known) < maxKnown {
		d.known[key] = knownAttributes{bytes.Clone(ahead[:n]), decoded}
	}
	return decoded
}
