package rdata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/offtake-go/offtake"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func texts(o *Object) string {
	var all []string
	for i := range o.Len() {
		s, ok := o.Text(i)
		if !ok {
			s = "<NA>"
		}
		all = append(all, s)
	}
	return strings.Join(all, "|")
}

// checkValues compares with the list that testdata/make.R builds.
func checkValues(t *testing.T, values *Object) {
	for name, want := range map[string]string{
		"real": "0.25|<NA>|-1e+300", "integer": "7|<NA>", "logical": "TRUE|FALSE|<NA>",
		"text": "oak|<NA>||NA|ipê ≥ 5|Erdélyi", "factor": "wet|<NA>|dry", "sequence": "5|4|3|2",
		"long": "3000000000|3000000001|3000000002", "deferred": "10|<NA>|12",
		"wrapped": "1.5|2.5", "sorted": "1|2|3", "matrix": "1|2|3|4|5|6", "nothing": "",
	} {
		if got := texts(values.Member(name)); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	m := values.Member("matrix")
	if r, c, ok := m.Dims(); !ok || r != 2 || c != 3 || texts(m.Attr("dimnames").Item(1)) != "a|b|c" {
		t.Errorf("the matrix is %d by %d with attributes %v", r, c, m.attributes)
	}
	if got := values.Member("wrapped").Names(); !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("names %q", got)
	}
	if got := texts(values.Member("s4").Member("area")); got != "2.5" {
		t.Errorf("the slot is %q", got)
	}
}

func TestFilesSavedByR(t *testing.T) {
	for _, version := range []string{"v2-", "v3-"} {
		for _, compression := range []string{"none", "gzip", "bzip2", "xz"} {
			t.Run(version+compression, func(t *testing.T) {
				data := fixture(t, version+compression+".RData")
				o, err := Read(bytes.NewReader(data))
				if err != nil || Recognise(data[:HeadSize]) != (compression == "none") {
					t.Fatalf("not read or not recognised: %v", err)
				}
				checkValues(t, o.Member("values"))
				for _, n := range []int{1, 7, len(data) / 2, len(data) - 1} {
					if _, err := Read(bytes.NewReader(data[:n])); !errors.Is(err, offtake.ErrFormat) {
						t.Errorf("cut to %d bytes: %v", n, err)
					}
				}
			})
		}
	}
	o, err := Read(bytes.NewReader(fixture(t, "values.rds")))
	if err != nil {
		t.Fatal(err)
	}
	checkValues(t, o.Item(0))
}

// stream builds a version 3 file from 4-byte words.
func stream(native string, words ...int32) []byte {
	b, _ := binary.Append([]byte("X\n"), binary.BigEndian, []int32{3, 0, 0, int32(len(native))})
	b, _ = binary.Append(append(b, native...), binary.BigEndian, words)
	return b
}

func TestNativeEncoding(t *testing.T) {
	for _, c := range []struct{ native, bytes, want string }{
		{"CP1251", "\xe4\xf3\xe1", "дуб"},
		{"CP932", "\x90\x99", "杉"},
		{"ISO-8859-2", "d\xb1b", "dąb"},
		{"ANSI_X3.4-1968", "ipê", "ipê"},
		{"UTF-8", "ip\xea", "ipê"},
	} {
		o, err := Read(bytes.NewReader(append(stream(c.native, typeCharacter, 1, typeString, int32(len(c.bytes))), c.bytes...)))
		if got := texts(o.Item(0)); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.native, got, err, c.want)
		}
	}
}

func TestRefusesWithoutAllocating(t *testing.T) {
	badSum := fixture(t, "v3-gzip.RData")
	badSum[len(badSum)-6]++
	dictionary := fixture(t, "v3-xz.RData")
	dictionary[16] = 40
	sequence := append(stream("", typeAlternative, typePairlist, typeSymbol, typeString, 14), "compact_intseq"...)
	sequence, _ = binary.Append(sequence, binary.BigEndian, []int32{typeNull, typeInteger, 3, 1e9, 1, 1, typeNull})
	for name, c := range map[string]struct {
		data []byte
		want offtake.Kind
	}{
		"empty":      {nil, offtake.ErrEmpty},
		"web page":   {[]byte("<!DOCTYPE html>"), offtake.ErrFormat},
		"ascii":      {fixture(t, "ascii.RData"), offtake.ErrFormat},
		"checksum":   {badSum, offtake.ErrFormat},
		"dictionary": {dictionary, offtake.ErrLimit},
		"sequence":   {sequence, offtake.ErrLimit},
		"absent":     {stream("", typeReal, 5e7), offtake.ErrFormat},
		"huge":       {stream("", typeReal, math.MaxInt32), offtake.ErrLimit},
		"long":       {stream("", typeList, -1, -1, -1), offtake.ErrLimit},
		"negative":   {stream("", typeInteger, -5), offtake.ErrFormat},
		"string":     {stream("", typeCharacter, 1, typeString, 1e9), offtake.ErrLimit},
		"reference":  {stream("", 9<<8|typeReference), offtake.ErrFormat},
		"deep":       {stream("", slices.Repeat([]int32{typeList, 1}, 2*maxDepth)...), offtake.ErrLimit},
		"deep attributes": {
			stream("", slices.Repeat([]int32{typeS4 | hasAttributes}, 2*maxDepth)...), offtake.ErrLimit,
		},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(bytes.NewReader(c.data))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, c.want) || used > 4<<20 {
			t.Errorf("%s: got %v after allocating %d bytes, want %v", name, err, used, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"v2-none.RData", "v3-none.RData", "v3-xz.RData", "values.rds"} {
		f.Add(fixture(f, name))
	}
	f.Add(stream("CP1251", typeInteger, 2, 1, 2))
	var walk func(*testing.T, *Object)
	walk = func(t *testing.T, o *Object) {
		if o == nil {
			return
		}
		if r, c, ok := o.Dims(); ok && r*c != o.Len() {
			t.Errorf("%d by %d with %d elements", r, c, o.Len())
		}
		for i := range min(o.Len(), 100) {
			if s, _ := o.Text(i); !utf8.ValidString(s) {
				t.Errorf("%q is not UTF-8", s)
			}
			walk(t, o.Item(i))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		o, err := Read(bytes.NewReader(data))
		if typed := new(offtake.Error); err != nil && !errors.As(err, &typed) {
			t.Errorf("untyped error %v", err)
		}
		walk(t, o)
	})
}
