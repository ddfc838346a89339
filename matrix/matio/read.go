package matio

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// Settings says what a file does not. The zero value detects everything.
type Settings struct {
	// Interval is the length of a step in years, for a file that does not give
	// it. The default is 1.
	Interval float64

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the one sheet of a workbook to read.
	Sheet string
}

func (s Settings) load(r io.Reader) (*table.Source, error) {
	return table.Load(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet})
}

// An Item is one of the models in a file.
type Item struct {
	// ID is the MatrixID in a table exported from COMPADRE, and otherwise the
	// position in the file, from 1. It is not written.
	ID string
	// Name is the model's title in the file, or "".
	Name string
	// Model is nil if Err is not.
	Model *matrix.Model
	// Err says why this model cannot be read.
	Err error
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s Settings) (*matrix.Model, error) {
	return table.FromFile(path, func(r io.Reader) (*matrix.Model, error) { return Read(r, s) })
}

// Read reads a file that holds one model, in any of the package's formats, which
// it tells from the content. Several models give offtake.ErrNotUnique.
func Read(r io.Reader, s Settings) (*matrix.Model, error) {
	items, err := ReadAll(r, s)
	if err != nil {
		return nil, err
	}
	for _, item := range items {
		if item.Err != nil {
			return nil, item.Err
		}
	}
	if len(items) > 1 {
		return nil, check.Errorf(offtake.ErrNotUnique, "file", "holds %d matrices: use ReadAll", len(items))
	}
	return items[0].Model, nil
}

// ReadAllFile is [ReadAll] for the file at path.
func ReadAllFile(path string, s Settings) ([]Item, error) {
	return table.FromFile(path, func(r io.Reader) ([]Item, error) { return ReadAll(r, s) })
}

// ReadAll reads every model in a file, in order. A model that cannot be read has
// its own [Item.Err] and does not block the others. If none can be read, the
// error is that of the first.
func ReadAll(r io.Reader, s Settings) ([]Item, error) {
	if r == nil {
		return nil, check.Nil("reader")
	}
	if s.Interval == 0 {
		s.Interval = 1
	}
	if err := check.Positive("Interval", s.Interval); err != nil {
		return nil, err
	}
	items, err := s.items(bufio.NewReader(r))
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "file", "holds no matrix of numbers")
	}
	err = items[0].Err
	for i := range items {
		if items[i].ID == "" {
			items[i].ID = strconv.Itoa(i + 1)
		}
		if items[i].Err == nil {
			err = nil
		}
	}
	if err != nil {
		return nil, err
	}
	return items, nil
}

func (s Settings) items(r *bufio.Reader) ([]Item, error) {
	head, err := r.Peek(rdata.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if rdata.Recognise(head) {
		drafts, err := readR(r)
		return s.finish(drafts, err)
	}
	src, err := s.load(r)
	switch {
	case err != nil:
		return nil, err
	case strings.HasPrefix(unfenced(src.Text), "{"):
		return readJSON(unfenced(src.Text))
	case hasBrackets(src.Text):
		return s.finish(readBrackets(src.Bare(), src.Text))
	}
	tables, err := src.Tables()
	if err != nil {
		return nil, err
	}
	if records, err := table.FindRecords(tables, isRatesHeader); err != nil || records != nil {
		return s.ratesItem(records, err)
	}
	if records, err := table.FindRecords(tables, isExportHeader); err != nil || records != nil {
		return s.exportItems(records, err)
	}
	var drafts []draft
	for _, t := range tables {
		for _, d := range readTable(t) {
			if len(tables) > 1 && d.name == "" {
				d.name = t.Sheet
			}
			drafts = append(drafts, d)
		}
	}
	return s.finish(drafts, nil)
}

// unfenced trims spaces and a Markdown code fence.
func unfenced(text string) string {
	if text = strings.TrimSpace(text); strings.HasPrefix(text, "```") {
		_, text, _ = strings.Cut(strings.TrimSuffix(text, "```"), "\n")
	}
	return strings.TrimSpace(text)
}
