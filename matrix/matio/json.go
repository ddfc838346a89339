package matio

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

const (
	jsonFormat  = "offtake-matrix"
	jsonVersion = 1
)

// jsonMark tells the format even where something stands before its first brace.
var jsonMark = regexp.MustCompile(`\{\s*"format"\s*:\s*"` + jsonFormat + `"`)

type jsonFile struct {
	Format  string            `json:"format"`
	Version float64           `json:"version"`
	Models  []json.RawMessage `json:"models"`
}

// A jsonModel has either A or U, and with U it may have F and C.
type jsonModel struct {
	Name     string     `json:"name"`
	Stages   []string   `json:"stages"`
	Interval *float64   `json:"interval"`
	A        []jsonCell `json:"A"`
	U        []jsonCell `json:"U"`
	F        []jsonCell `json:"F"`
	C        []jsonCell `json:"C"`
}

// A jsonCell is a row and a column, from 1, and a value. A nil stands for null.
type jsonCell []*float64

// badJSON says in plain words what is wrong with the JSON at an offset in text.
func badJSON(text string, offset int, err error) error {
	var syntax *json.SyntaxError
	var kind *json.UnmarshalTypeError
	reason := strings.TrimPrefix(err.Error(), "json: ")
	switch field, unknown := strings.CutPrefix(reason, "unknown field "); {
	case errors.As(err, &syntax) && strings.HasPrefix(reason, "unexpected end"):
		offset, reason = offset+int(syntax.Offset), "the file ends before its brackets are closed, so it may be cut short"
	case errors.As(err, &syntax):
		offset += int(syntax.Offset)
		reason = fmt.Sprintf("%q cannot stand here: look for a missing or a spare comma, bracket or quotation mark", text[max(offset-1, 0):offset])
	case errors.As(err, &kind):
		found := map[string]string{"string": "a text", "number": "a number", "array": "a list", "object": "an object", "bool": "true or false"}[kind.Value]
		wanted := map[reflect.Kind]string{reflect.String: "a text", reflect.Float64: "a number", reflect.Slice: "a list", reflect.Struct: "an object"}[kind.Type.Kind()]
		offset += int(kind.Offset)
		reason = fmt.Sprintf("%q has %s where %s belongs", cmp.Or(kind.Field, "models"), cmp.Or(found, "a number that is too large"), cmp.Or(wanted, "a number"))
	case unknown:
		offset += max(strings.Index(text[offset:], field), 0) + 1
		reason = fmt.Sprintf("a model has %s, which is not name, stages, interval, A, U, F or C", field)
	}
	before := text[:min(offset, len(text))]
	line, column := strings.Count(before, "\n")+1, len(before)-strings.LastIndex(before, "\n")-1
	return check.At(offtake.ErrFormat, fmt.Sprintf("JSON, line %d, column %d", line, column), line, column, "%s", reason)
}

func (r *reader) readJSON(text string) ([]Item, error) {
	body := unfenced(text)
	offset := strings.Index(text, body)
	if at := strings.IndexFunc(text, func(c rune) bool { return c > unicode.MaxASCII }); at >= 0 {
		if _, err := r.src.Bare().Name(table.Cell{Text: text, Row: strings.Count(text[:at], "\n") + 1}); err != nil {
			return nil, err
		}
	}
	var file jsonFile
	if err := json.Unmarshal([]byte(body), &file); err != nil {
		return nil, badJSON(text, offset, err)
	}
	switch {
	case file.Format != jsonFormat:
		return nil, check.Errorf(offtake.ErrFormat, "JSON", `its "format" is %.40q, not %q`, file.Format, jsonFormat)
	case file.Version != jsonVersion:
		return nil, check.Errorf(offtake.ErrFormat, "JSON", "has version %v, but this release reads only %d", file.Version, jsonVersion)
	case len(file.Models) > maxModels:
		return nil, tooMany()
	}
	const mostPlaced = 100 // since to place an error is to count the lines before it
	items, line, counted, placed := make([]Item, len(file.Models)), 1, 0, 0
	for i, raw := range file.Models {
		offset += max(strings.Index(text[offset:], string(raw)), 0)
		line, counted = line+strings.Count(text[counted:offset], "\n"), offset
		var j jsonModel
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.DisallowUnknownFields() // a misspelt part must not pass as zeros
		err := decoder.Decode(&j)
		if err == nil {
			items[i].Model, err = j.model(r.Census)
		} else if placed++; placed <= mostPlaced {
			err = badJSON(text, offset, err)
		} else {
			err = check.Errorf(offtake.ErrFormat, "JSON", "is not a model")
		}
		if items[i].Name = j.Name; err != nil {
			items[i].Err = fmt.Errorf("model %d, from line %d: %w", i+1, line, err)
		}
		offset = min(offset+len(raw), len(text))
	}
	r.ledger.Format = "JSON"
	return items, nil
}

func (j jsonModel) model(census matrix.CensusTime) (*matrix.Model, error) {
	if j.Interval == nil {
		return nil, check.Errorf(offtake.ErrMissing, "interval", "is not given")
	}
	if (j.A == nil) == (j.U == nil) || j.A != nil && (j.F != nil || j.C != nil) {
		return nil, check.Errorf(offtake.ErrFormat, "JSON", "a model must have either A, or U with any of F and C")
	}
	var entries []matrix.Entry
	if j.U != nil { // which keeps the split of a model that is all zeros
		entries = append(entries, matrix.Entry{Part: matrix.U})
	}
	for p, cells := range [...][]jsonCell{matrix.Unsplit: j.A, matrix.U: j.U, matrix.F: j.F, matrix.C: j.C} {
		seen := map[[2]int]bool{}
		for k, cell := range cells {
			isStage := func(x *float64) bool {
				return x != nil && *x >= 1 && *x <= float64(len(j.Stages)) && *x == math.Trunc(*x)
			}
			if len(cell) != 3 || !isStage(cell[0]) || !isStage(cell[1]) {
				return nil, check.Errorf(offtake.ErrFormat, fmt.Sprintf("%v, entry %d", matrix.Part(p), k+1),
					"is not [row, column, value] with a row and a column from 1 to %d", len(j.Stages))
			}
			at := [2]int{int(*cell[0]), int(*cell[1])}
			if cell[2] == nil || seen[at] {
				place := fmt.Sprintf("%v, row %d, column %d", matrix.Part(p), at[0], at[1])
				if seen[at] {
					return nil, check.At(offtake.ErrDuplicate, place, at[0], at[1], "is given twice")
				}
				return nil, check.At(offtake.ErrMissing, place, at[0], at[1], "is null")
			}
			seen[at] = true
			entries = append(entries, matrix.Entry{To: at[0] - 1, From: at[1] - 1, Part: matrix.Part(p), Value: *cell[2]})
		}
	}
	return matrix.FromEntries(len(j.Stages), entries, Settings{Interval: *j.Interval, Census: census}.options(j.Stages)...)
}

// writeJSON puts one cell on each line, so that versions of a file compare well.
func writeJSON(b *bytes.Buffer, items []Item) {
	fmt.Fprintf(b, "{\n  \"format\": %q,\n  \"version\": %d,\n  \"models\": [", jsonFormat, jsonVersion)
	for i, item := range items {
		m := item.Model
		stages := m.Stages()
		for k, name := range stages {
			stages[k] = quoteJSON(name)
		}
		fmt.Fprintf(b, "%s\n    {\n      \"name\": %s,\n      \"stages\": [%s],\n      \"interval\": %v",
			after(i, ","), quoteJSON(item.Name), strings.Join(stages, ", "), m.Interval())
		parts := []matrix.Part{matrix.U, matrix.F, matrix.C}
		if _, _, _, err := m.Parts(); err != nil {
			parts = []matrix.Part{matrix.Unsplit}
		}
		entries := m.Entries()
		for _, part := range parts {
			fmt.Fprintf(b, ",\n      \"%v\": [", part)
			written := 0
			for _, e := range entries {
				if e.Part == part {
					fmt.Fprintf(b, "%s\n        [%d, %d, %v]", after(written, ","), e.To+1, e.From+1, e.Value)
					written++
				}
			}
			b.WriteString(after(written, "\n      ") + "]")
		}
		b.WriteString("\n    }")
	}
	b.WriteString("\n  ]\n}\n")
}

// after returns text if anything has been written before.
func after(written int, text string) string {
	if written == 0 {
		return ""
	}
	return text
}

// quoteJSON also escapes what the decoding of a text would compose or drop.
func quoteJSON(s string) string {
	composed := norm.NFC.IsNormalString(s)
	b := []byte{'"'}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case unicode.IsPrint(r) && (r <= unicode.MaxASCII || composed && !unicode.IsMark(r)):
			b = append(b, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				b = fmt.Appendf(b, `\u%04x`, unit)
			}
		}
	}
	return string(b) + `"`
}
