package forest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	fileFormat  = "offtake-forest"
	fileVersion = 1
	maxFileSize = 1 << 20
)

// file is the stored form, version 1.
type file struct {
	Format       string       `json:"format"`
	Version      float64      `json:"version"`
	Coefficients Coefficients `json:"coefficients"`
}

// WriteCoefficients writes c to w as the JSON that [ReadCoefficients] reads,
// without loss. It writes nothing if c is not valid.
func WriteCoefficients(w io.Writer, c Coefficients) error {
	if w == nil {
		return check.Nil("writer")
	}
	if err := c.validate(); err != nil {
		return err
	}
	text, err := json.MarshalIndent(file{fileFormat, fileVersion, c.clone()}, "", "  ")
	if err != nil {
		return err
	}
	if len(text) >= maxFileSize {
		return check.Errorf(offtake.ErrLimit, "source", "makes the file larger than %d bytes", maxFileSize)
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

// ReadCoefficients reads and validates coefficients in JSON of the form
//
//	{"format": "offtake-forest", "version": 1, "coefficients": {...}}
//
// Every field must be there once, spelled exactly. An unknown field, a null,
// text after the closing brace and a file over 1 MiB are errors. The text is
// UTF-8, or UTF-16 with a byte-order mark.
func ReadCoefficients(r io.Reader) (Coefficients, error) {
	var f file
	if err := decode(r, reflect.ValueOf(&f).Elem(), fileVersion, maxFileSize); err != nil {
		return Coefficients{}, err
	}
	if err := f.Coefficients.validate(); err != nil {
		return Coefficients{}, err
	}
	return f.Coefficients, nil
}

// decode reads a file of one version into the struct v.
func decode(r io.Reader, v reflect.Value, version float64, most int) error {
	if r == nil {
		return check.Nil("reader")
	}
	text, err := io.ReadAll(io.LimitReader(r, int64(most)+1))
	if err != nil {
		return fmt.Errorf("reading coefficients: %w", err)
	}
	if len(text) > most {
		return check.Errorf(offtake.ErrLimit, "coefficients", "the file is larger than %d bytes", most)
	}
	if text, err = asUTF8(text); err != nil {
		return err
	}
	if err := checkHeader(text, version); err != nil {
		return err
	}
	d := decoder{json.NewDecoder(bytes.NewReader(text)), text}
	d.UseNumber()
	return d.value(v, "")
}

// asUTF8 removes a byte-order mark, and decodes the UTF-16 that one announces.
func asUTF8(text []byte) ([]byte, error) {
	for mark, order := range map[string]binary.ByteOrder{"\xff\xfe": binary.LittleEndian, "\xfe\xff": binary.BigEndian} {
		if rest, marked := bytes.CutPrefix(text, []byte(mark)); marked && len(rest)%2 == 0 {
			units := make([]uint16, len(rest)/2)
			for i := range units {
				units[i] = order.Uint16(rest[2*i:])
			}
			return []byte(string(utf16.Decode(units))), nil
		}
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, check.At(offtake.ErrFormat, fmt.Sprintf("coefficients, line %d", i+1), i+1, 0, "is not in UTF-8: save the file as UTF-8")
		}
	}
	return bytes.TrimPrefix(text, []byte("\uFEFF")), nil
}

// checkHeader tests the syntax, the format and the version before any other
// field, so that a later version is not reported as a list of unknown fields.
func checkHeader(text []byte, wanted float64) error {
	const place = "coefficients"
	if len(bytes.TrimSpace(text)) == 0 {
		return check.Errorf(offtake.ErrEmpty, place, "the file is empty")
	}
	var header map[string]json.RawMessage
	err := json.Unmarshal(text, &header)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := lineAt(text, syntax.Offset)
		return check.At(offtake.ErrFormat, fmt.Sprintf("%s, line %d", place, line), line, 0, "%v", err)
	}
	var format string
	if err != nil || json.Unmarshal(header["format"], &format) != nil || format != fileFormat {
		return check.Errorf(offtake.ErrFormat, place, `the file must be a JSON object with "format": %q`, fileFormat)
	}
	var version float64
	if raw, ok := header["version"]; ok && (json.Unmarshal(raw, &version) != nil || version != wanted) {
		return check.Errorf(offtake.ErrFormat, "version",
			"is %.20s, but ReadCoefficients reads version %d, for one species, and ReadCommunity version %d, for a mixed stand",
			raw, fileVersion, communityVersion)
	}
	return nil
}

func lineAt(text []byte, offset int64) int {
	return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n"))
}

// A decoder is stricter than json.Unmarshal, which ignores case, lets a
// repeated field win, and reads a missing or null number as 0.
type decoder struct {
	*json.Decoder
	text []byte
}

func (d decoder) fault(kind offtake.Kind, path, format string, args ...any) error {
	line := lineAt(d.text, d.InputOffset())
	return check.At(kind, fmt.Sprintf("%s, line %d", strings.TrimPrefix(path, "coefficients."), line), line, 0, format, args...)
}

func (d decoder) value(v reflect.Value, path string) error {
	token, err := d.Token()
	if err != nil {
		return d.fault(offtake.ErrFormat, path, "%v", err)
	}
	if token == nil {
		return d.fault(offtake.ErrMissing, path, "is null")
	}
	switch v.Kind() {
	case reflect.Struct:
		if token != json.Delim('{') {
			return d.fault(offtake.ErrFormat, path, "must be an object in braces")
		}
		return d.object(v, path)
	case reflect.Slice:
		if token != json.Delim('[') {
			return d.fault(offtake.ErrFormat, path, "must be a list in square brackets")
		}
		for i := 0; d.More(); i++ {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			if err := d.value(v.Index(i), join(path, strconv.Itoa(i+1))); err != nil {
				return err
			}
		}
		_, err = d.Token()
		return err
	case reflect.String:
		s, ok := token.(string)
		if !ok {
			return d.fault(offtake.ErrFormat, path, "must be text in quotes")
		}
		v.SetString(s)
	case reflect.Bool:
		b, ok := token.(bool)
		if !ok {
			return d.fault(offtake.ErrFormat, path, "must be true or false")
		}
		v.SetBool(b)
	default:
		number, ok := token.(json.Number)
		if !ok {
			return d.fault(offtake.ErrFormat, path, "must be a number")
		}
		x, err := number.Float64()
		if err != nil {
			return d.fault(offtake.ErrNotFinite, path, "is too large")
		}
		v.SetFloat(x)
	}
	return nil
}

func (d decoder) object(v reflect.Value, path string) error {
	names := fieldNames(v.Type())
	seen := make([]bool, len(names))
	for d.More() {
		token, err := d.Token()
		if err != nil {
			return d.fault(offtake.ErrFormat, path, "%v", err)
		}
		name, _ := token.(string)
		i := slices.Index(names, name)
		switch {
		case i < 0:
			return d.fault(offtake.ErrUnknown, join(path, name), "is not among the fields there: %s", strings.Join(names, ", "))
		case seen[i]:
			return d.fault(offtake.ErrDuplicate, join(path, name), "is given twice")
		}
		seen[i] = true
		if err := d.value(v.Field(i), join(path, name)); err != nil {
			return err
		}
	}
	if i := slices.Index(seen, false); i >= 0 {
		return d.fault(offtake.ErrMissing, join(path, names[i]), "is not given")
	}
	_, err := d.Token()
	return err
}
