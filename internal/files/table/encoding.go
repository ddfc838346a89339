package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

var (
	utf16LE = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	utf16BE = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)

	// Colour codes, padding and marks of no width come along with copied text.
	invisible = regexp.MustCompile("\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u200b]")
	lineEnds  = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// Encoding returns the encoding with a name from the web's standard, or with the
// number of a Windows code page after "cp".
func Encoding(name string) (encoding.Encoding, error) {
	label := strings.ToLower(name)
	if standard, ok := map[string]string{
		"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
		"macroman": "macintosh", "latin-1": "latin1",
	}[label]; ok {
		label = standard
	}
	switch label {
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	}
	e, err := htmlindex.Get(label)
	if err != nil {
		return nil, check.Errorf(offtake.ErrUnknown, "Encoding", "%q is not a name such as windows-1251, gbk or shift_jis", name)
	}
	return e, nil
}

// marked returns the encoding that a byte-order mark shows, or that the zero
// bytes of UTF-16 do, and otherwise named.
func marked(data []byte, named encoding.Encoding) encoding.Encoding {
	for _, m := range [...]struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", utf16LE},
		{"\xfe\xff", utf16BE},
	} {
		if bytes.HasPrefix(data, []byte(m.mark)) {
			return m.encoding
		}
	}
	head := data[:min(len(data), 1024)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] < zeros[1]/2:
		return utf16LE
	case zeros[0] > len(head)/4 && zeros[1] < zeros[0]/2:
		return utf16BE
	}
	return named
}

// decode sets the text to data as composed UTF-8 with "\n" for line ends. It is
// doubtful if characters beyond ASCII may be wrong, which matters only if they are used.
func (src *Source) decode(data []byte) (err error) {
	name := src.settings.Encoding
	if bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return check.Errorf(offtake.ErrFormat, "file",
			"is an .xls or a password-protected workbook: save it as a plain .xlsx or as CSV")
	}
	var e encoding.Encoding
	if name != "" {
		if e, err = Encoding(name); err != nil {
			return err
		}
	}
	if e = marked(data, e); e != nil {
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return check.Errorf(offtake.ErrFormat, "file", "cannot be decoded: %v", err)
		}
		src.doubtful, name = bytes.ContainsRune(data, utf8.RuneError), strings.TrimSuffix(fmt.Sprint(e), " (Ignore BOM)")
	} else {
		name = "UTF-8"
	}
	if isBinary(data) {
		return check.Errorf(offtake.ErrFormat, "file", "is neither text nor an xlsx workbook")
	}
	if !utf8.Valid(data) {
		data, src.doubtful, name = fromWestern(data), !looksWestern(data), "Windows-1252"
		src.notes = append(src.notes, "The text is not UTF-8, and was taken as Windows-1252: if names look wrong, set Encoding.")
	}
	text := strings.TrimPrefix(string(data), "\ufeff")
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if at := hole(text); at >= 0 {
		line := strings.Count(text[:at], "\n") + 1
		return check.At(offtake.ErrFormat, fmt.Sprintf("row %d", line), line, 0,
			"has zero bytes, as a file has that was cut off while it was written: get a whole copy or, if nothing is missing, remove them")
	}
	if slices.ContainsFunc([]rune("\x1b\x00\x1a\ufeff\u200b"), func(r rune) bool { return strings.ContainsRune(text, r) }) {
		text = invisible.ReplaceAllString(text, "")
	}
	src.Text, src.format = norm.NFC.String(text), "text in "+name
	return nil
}

// hole returns where a text has zero bytes in place of what a crash left unwritten,
// or -1. A few are only padding after a word, or the end of a C string.
func hole(text string) int {
	for at := 0; ; {
		next := strings.IndexByte(text[at:], 0)
		if next < 0 {
			return -1
		}
		at += next
		rest := strings.TrimLeft(text[at:], "\x00")
		run := len(text) - at - len(rest)
		pads := rest != "" && run < 256 && strings.Contains(",;|\t \"\n", rest[:1])
		if ends := at == len(text)-1 && strings.HasSuffix(text, "\n\x00"); !pads && !ends {
			return at
		}
		at += run
	}
}

// isBinary looks for control characters that no text has several of.
func isBinary(data []byte) bool {
	controls := 0
	for _, b := range data[:min(len(data), 4096)] {
		if b >= 1 && b <= 8 || b >= 14 && b <= 25 {
			controls++
		}
	}
	return controls > 3
}

// fromWestern keeps what is valid UTF-8 and reads other bytes as Windows-1252,
// so it also mends a file that was edited in both.
func fromWestern(data []byte) []byte {
	out := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, n := utf8.DecodeRune(data)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out, data = utf8.AppendRune(out, r), data[n:]
	}
	return out
}

// looksWestern reports whether the bytes that are not UTF-8 fall as accents and
// signs do in Western European text: singly, or in pairs within a word. Other
// scripts give longer runs, rare characters, or signs in the middle of words.
func looksWestern(data []byte) bool {
	letter := func(i int) bool {
		return i >= 0 && i < len(data) && data[i] < utf8.RuneSelf && unicode.IsLetter(rune(data[i]))
	}
	for start := 0; start < len(data); start++ {
		end := start
		for end < len(data) && data[end] >= utf8.RuneSelf {
			end++
		}
		if run := data[start:end]; !utf8.Valid(run) {
			if len(run) > 2 || len(run) == 2 && !letter(start-1) && !letter(end) {
				return false
			}
			for _, b := range run {
				r := charmap.Windows1252.DecodeByte(b)
				if strings.ContainsRune("\ufffd‚ƒˆ‡†‹Ž˜Ÿ¤¦¨¬¯¸", r) || unicode.IsControl(r) ||
					letter(end) && strings.ContainsRune("¹³¼½¾£¥", r) {
					return false
				}
			}
		}
		start = end
	}
	return true
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
