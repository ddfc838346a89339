package table

import (
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
)

// readFrames returns the data frames among R's objects, as write.csv would give
// them. The Sheet setting chooses one by its name.
func readFrames(saved *rdata.Object, s Settings) ([]*Table, error) {
	var tables []*Table
	var names []string
	var b builder
	var walk func(name string, o *rdata.Object) error
	walk = func(name string, o *rdata.Object) error {
		if o.Is("data.frame") {
			if names = append(names, name); s.Sheet != "" && s.Sheet != name {
				return nil
			}
			t := &Table{Sheet: name, stored: true, decimal: s.Decimal}
			err := t.fillFrame(o, &b)
			if len(t.Rows) > 0 {
				tables = append(tables, t)
			}
			return err
		}
		for i := 0; o != nil && i < len(o.Items); i++ {
			if err := walk(o.Path(name, i), o.Items[i]); err != nil {
				return err
			}
		}
		return nil
	}
	if err := walk("", saved); err != nil {
		return nil, err
	}
	if s.Sheet != "" && len(tables) == 0 {
		if _, err := check.Index("data frame", s.Sheet, names); err != nil {
			return nil, err
		}
	}
	if len(tables) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "R data", "holds no data frame")
	}
	return tables, nil
}

func (t *Table) fillFrame(frame *rdata.Object, b *builder) error {
	var header []string
	var columns []*rdata.Object
	if labels := frame.Attr("row.names"); labels != nil && labels.Kind == rdata.Character {
		header, columns = append(header, ""), append(columns, labels)
	}
	rows := frame.Item(0).Len()
	for j, name := range frame.Names() {
		if column := frame.Item(j); column.Len() != rows || column == nil || column.Kind == rdata.List {
			t.notes = append(t.notes, "The column "+strconv.Quote(name)+" is not a plain vector, and was not read.")
			continue
		}
		header, columns = append(header, frameText(name)), append(columns, frame.Item(j))
	}
	if float64(rows)*float64(len(columns)) > MaxCells || rows > MaxRows {
		return b.count(MaxCells+1, 1)
	}
	b.next = Row{}
	b.add(t, 1, header)
	for i := range rows {
		if err := b.count(len(columns), i+2); err != nil {
			return err
		}
		cells := make([]string, len(columns))
		for j, column := range columns {
			cells[j] = frameCell(column, i)
		}
		b.add(t, i+2, cells)
	}
	t.weighMarks()
	return nil
}

func frameText(text string) string {
	return norm.NFC.String(strings.TrimSpace(strings.ToValidUTF8(text, "")))
}

func frameCell(column *rdata.Object, i int) string {
	text, ok := column.Text(i)
	switch {
	case !ok:
		return "NA"
	case len(column.Numbers) == 0 || column.Kind == rdata.Logical || column.Attr("levels") != nil:
		return frameText(text)
	case column.Is("Date") && math.Abs(column.Numbers[i]) < 1e6:
		return time.Unix(int64(column.Numbers[i])*86400, 0).UTC().Format(time.DateOnly)
	}
	return Format(column.Numbers[i])
}
