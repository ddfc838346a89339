package rdata

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/offtake-go/offtake"
)

// The marks of a string's encoding among its flags.
const (
	markBytes  = 1 << 13
	markLatin1 = 1 << 14
	markUTF8   = 1 << 15
	markASCII  = 1 << 18
)

// maxInterned bounds the table through which repeated strings share memory.
const maxInterned = 1 << 17

// nativeEncoding returns the encoding that a version 3 header names, and nil
// for UTF-8, ASCII and any that is unknown.
func nativeEncoding(name string) encoding.Encoding {
	switch name = strings.ToUpper(name); name {
	case "UTF-8", "ANSI_X3.4-1968", "US-ASCII", "ASCII":
		return nil
	case "CP932":
		name = "Shift_JIS"
	case "CP936":
		name = "GBK"
	case "CP949":
		name = "EUC-KR"
	case "CP950":
		name = "Big5"
	}
	e, _ := htmlindex.Get(name)
	return e
}

// string reads one string, as UTF-8.
func (d *decoder) string() string {
	flags := d.int()
	if flags&typeMask != typeString {
		d.fail(offtake.ErrFormat, "lacks a string at byte %d", d.offset)
	}
	n := d.int()
	if n == -1 {
		return NA
	}
	b := d.bytes(n)
	var from encoding.Encoding
	switch {
	case flags&markLatin1 != 0: // which R takes to mean this superset
		from = charmap.Windows1252
	case flags&(markUTF8|markASCII|markBytes) == 0 && d.native != nil:
		from = d.native
	case !utf8.Valid(b): // version 2 does not name its encoding
		from = charmap.Windows1252
	}
	if from != nil {
		var err error
		if b, err = from.NewDecoder().Bytes(b); err != nil {
			d.stop(damaged(err))
		}
	}
	s, seen := d.interned[string(b)]
	if !seen && d.spend(int64(len(b))) {
		s = string(b)
		if len(d.interned) < maxInterned {
			d.interned[s] = s
		}
	}
	return s
}
