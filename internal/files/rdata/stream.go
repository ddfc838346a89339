package rdata

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const bufferSize = 64 << 10

// A decoder keeps its first error. After one, every read gives zeros.
type decoder struct {
	in  *bufio.Reader
	err error

	offset, memory, expanded int64 // spent against the limits
	depth                    int

	native     encoding.Encoding // of unmarked strings; nil for UTF-8
	references []*Object
	interned   map[string]string
	known      map[[keySize]byte]knownAttributes
}

func newDecoder(r io.Reader) *decoder {
	return &decoder{
		in: bufio.NewReaderSize(r, bufferSize), interned: map[string]string{}, known: map[[keySize]byte]knownAttributes{},
	}
}

func (d *decoder) stop(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) fail(kind offtake.Kind, format string, args ...any) {
	d.stop(check.Errorf(kind, place, format, args...))
}

func tooLong() error {
	return check.Errorf(offtake.ErrLimit, "file", "holds over %d MiB when decompressed", maxBytes>>20)
}

// room reports whether n more bytes are within the limit.
func (d *decoder) room(n int64) bool {
	if n > maxBytes-d.offset {
		d.stop(tooLong())
	}
	return d.err == nil
}

// spend counts n bytes of memory against the limit.
func (d *decoder) spend(n int64) bool {
	if d.memory += n; d.memory > maxMemory {
		d.fail(offtake.ErrLimit, "needs over %d MiB of memory", maxMemory>>20)
	}
	return d.err == nil
}

var zeros [bufferSize]byte

// take returns the next n bytes, at most bufferSize, valid until the next read.
func (d *decoder) take(n int) []byte {
	if !d.room(int64(n)) {
		return zeros[:n]
	}
	b, err := d.in.Peek(n)
	if err != nil {
		d.stop(damaged(err))
		return zeros[:n]
	}
	_, _ = d.in.Discard(n) // cannot fail after Peek
	d.offset += int64(n)
	return b
}

func (d *decoder) skip(n int64) {
	for ; n > 0 && d.room(n); n -= bufferSize {
		d.take(int(min(n, bufferSize)))
	}
}

// finish reads to the end, which is where a decompressor tests its checksum.
func (d *decoder) finish() {
	if d.err != nil {
		return
	}
	n, err := io.Copy(io.Discard, io.LimitReader(d.in, maxBytes+1-d.offset))
	if d.room(n) && err != nil {
		d.stop(damaged(err))
	}
}

func (d *decoder) int() int { return int(int32(binary.BigEndian.Uint32(d.take(4)))) }

// length reads the length of a vector whose elements take at least width bytes
// in the file and size bytes in memory.
func (d *decoder) length(width, size int64) int {
	n := int64(d.int())
	if n == -1 { // a long vector
		n = int64(min(binary.BigEndian.Uint64(d.take(8)), maxBytes+1))
	}
	if n < 0 {
		d.fail(offtake.ErrFormat, "has a negative length at byte %d", d.offset)
	}
	if !d.room(n*width) || !d.spend(n*size) {
		return 0
	}
	return int(n)
}

// bytes reads the n bytes of a string, valid until the next read.
func (d *decoder) bytes(n int) []byte {
	switch {
	case n < 0:
		d.fail(offtake.ErrFormat, "has a negative length at byte %d", d.offset)
		return nil
	case n <= bufferSize:
		return d.take(n)
	case n > maxString:
		d.fail(offtake.ErrLimit, "has a string of over %d MiB", maxString>>20)
	}
	var b []byte
	for len(b) < n && d.err == nil {
		b = append(b, d.take(min(n-len(b), bufferSize))...)
	}
	return b
}

// numbers reads a vector of 4-byte integers or 8-byte reals.
func (d *decoder) numbers(width int) []float64 {
	n := d.length(int64(width), 8)
	var x []float64
	for len(x) < n && d.err == nil {
		count := min(n-len(x), bufferSize/width)
		b := d.take(count * width)
		x = grow(x, count, n)
		for ; len(b) > 0; b = b[width:] {
			if width == 8 {
				x = append(x, math.Float64frombits(binary.BigEndian.Uint64(b)))
			} else if v := int32(binary.BigEndian.Uint32(b)); v != math.MinInt32 {
				x = append(x, float64(v))
			} else {
				x = append(x, math.NaN())
			}
		}
	}
	return x
}

// grow makes room for more elements in a vector that claims to reach total.
// The room is at most twice what has arrived, or a small constant.
func grow[T any](x []T, more, total int) []T {
	if cap(x)-len(x) >= more {
		return x
	}
	return slices.Grow(x, min(total-len(x), max(more, len(x), 256)))
}

// elements reads a vector of strings or of objects.
func elements[T any](d *decoder, next func() T) []T {
	n := d.length(4, 16)
	var x []T
	for len(x) < n && d.err == nil {
		x = append(grow(x, 1, n), next())
	}
	return x
}
