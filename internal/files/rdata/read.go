package rdata

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const place = "R data"

// The first bytes of each kind of compressed file.
const (
	gzipMagic  = "\x1f\x8b"
	bzip2Magic = "BZh"
	xzMagic    = "\xfd7zXZ\x00"
	zstdMagic  = "\x28\xb5\x2f\xfd"
)

// HeadSize is the number of bytes that [Recognise] needs.
const HeadSize = 16

// The text form starts with the versions of the format and of R, a line each.
var textForm = regexp.MustCompile(`^A\r?\n[23]\r?\n\d{6}\r?\n`)

// Recognise reports whether a file that starts with head, once decompressed, is
// R data in any of its forms.
func Recognise(head []byte) bool {
	for _, magic := range [...]string{
		"RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n", "RDB2\n", "RDB3\n", "X\n\x00\x00\x00", "B\n\x02\x00", "B\n\x03\x00",
	} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return true
		}
	}
	return textForm.Match(head)
}

// isBzip2 also checks the first block's mark, since a text may start with "BZh".
func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == bzip2Magic && string(head[4:10]) == "1AY&SY"
}

// Read decodes a file into a List of the objects in it, with their names. The
// one object that saveRDS writes has no name.
func Read(r io.Reader) (*Object, error) {
	if r == nil {
		return nil, check.Nil("reader")
	}
	plain, _, err := Decompress(r)
	if err != nil {
		return nil, err
	}
	return Decode(plain)
}

// Decode is [Read] for a file that is not compressed.
func Decode(plain io.Reader) (*Object, error) {
	d := newDecoder(plain)
	workspace := d.header()
	o := d.object()
	d.finish()
	switch {
	case d.err != nil:
		return nil, d.err
	case !workspace:
		return &Object{Kind: List, Items: []*Object{o}}, nil
	case o == nil:
		return &Object{Kind: List}, nil
	case o.Kind != List:
		return nil, check.Errorf(offtake.ErrFormat, place, "does not hold a list of saved objects")
	}
	return o, nil
}

// Decompress returns the content of a file, and the name of its compression or "".
func Decompress(r io.Reader) (plain io.Reader, compression string, err error) {
	in := bufio.NewReaderSize(io.LimitReader(r, maxBytes+1), bufferSize)
	head, err := in.Peek(HeadSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, "", err
	case len(head) == 0:
		return nil, "", check.Errorf(offtake.ErrEmpty, "file", "has no content")
	case bytes.HasPrefix(head, []byte(gzipMagic)):
		z, err := gzip.NewReader(in)
		if err != nil {
			return nil, "", damaged(err)
		}
		return z, "gzip", nil
	case isBzip2(head):
		return bzip2.NewReader(in), "bzip2", nil
	case bytes.HasPrefix(head, []byte(xzMagic)):
		plain, err = openXZ(in)
		return plain, "xz", err
	case bytes.HasPrefix(head, []byte(zstdMagic)):
		return nil, "", check.Errorf(offtake.ErrFormat, "file", `is compressed by zstd: unpack it or, in R, save it with compress = "gzip"`)
	}
	return in, "", nil
}

func damaged(cause error) error {
	return check.Errorf(offtake.ErrFormat, "file", "is damaged or cut short (%v)", cause)
}

// header reads up to the first object, and reports whether save wrote the file.
func (d *decoder) header() (workspace bool) {
	form := string(d.take(2))
	if form == "RD" {
		workspace = true
		if rest := string(d.take(3)); rest == "X2\n" || rest == "X3\n" {
			form = string(d.take(2))
		} else if rest[0] == 'A' || rest[0] == 'B' {
			form = rest[:1] + "\n"
		}
	}
	switch {
	case form == "A\n", form == "A\r":
		d.fail(offtake.ErrFormat, "is in R's text form, from ascii = TRUE: save it with ascii = FALSE")
	case form == "B\n":
		d.fail(offtake.ErrFormat, "is in R's native binary form, from xdr = FALSE: save it with saveRDS, or with xdr = TRUE")
	case strings.HasPrefix(form, "<"):
		d.fail(offtake.ErrFormat, "is a web page, not a file saved by R: download it again")
	case form != "X\n":
		d.fail(offtake.ErrFormat, "is not a file saved by R")
	}
	version := d.int()
	d.skip(8) // the versions of R that wrote it and that can read it
	switch version {
	case 2:
	case 3:
		d.native = nativeEncoding(string(d.bytes(d.int())))
	default:
		d.fail(offtake.ErrFormat, "has format version %d, but only 2 and 3 are known", version)
	}
	return workspace
}
