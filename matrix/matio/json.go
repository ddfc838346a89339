package matio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

const (
	jsonFormat  = "offtake-matrix"
	jsonVersion = 1
)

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

func badJSON(err error) error {
	return check.Errorf(offtake.ErrFormat, "JSON", "%v", err)
}

func readJSON(text string) ([]Item, error) {
	var file jsonFile
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
			before := text[:min(int(syntax.Offset), len(text))]
			row, column := strings.Count(before, "\n")+1, len(before)-strings.LastIndex(before, "\n")-1
			return nil, check.At(offtake.ErrFormat, fmt.Sprintf("JSON, row %d, column %d", row, column), row, column, "%v", err)
		}
		return nil, badJSON(err)
	}
	switch {
	case file.Format != jsonFormat:
		return nil, check.Errorf(offtake.ErrFormat, "JSON", `its "format" is %.40q, not %q`, file.Format, jsonFormat)
	case file.Version != jsonVersion:
		return nil, check.Errorf(offtake.ErrFormat, "JSON", "has version %v, but this release reads only %d", file.Version, jsonVersion)
	case len(file.Models) > maxModels:
		return nil, tooMany()
	}
	items := make([]Item, len(file.Models))
	for i, raw := range file.Models {
		var j jsonModel
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.DisallowUnknownFields() // a misspelt part must not pass as zeros
		err := decoder.Decode(&j)
		if err != nil {
			err = badJSON(err)
		} else {
			items[i].Model, err = j.model()
		}
		if items[i].Name = j.Name; err != nil {
			items[i].Err = fmt.Errorf("model %d: %w", i+1, err)
		}
	}
	return items, nil
}

func (j jsonModel) model() (*matrix.Model, error) {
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
	return matrix.FromEntries(len(j.Stages), entries, matrix.WithStages(j.Stages...), matrix.WithInterval(*j.Interval))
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
