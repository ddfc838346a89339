package matio

import (
	"flag"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// Settings says what a file does not. The zero value detects everything.
type Settings struct {
	// Interval is the length of a step in years, for a file that does not give
	// it. The default is 1.
	Interval float64
	// Census says when the census falls, as [matrix.WithCensus] does. A life table
	// needs it to become a model.
	Census matrix.CensusTime
	// Births says what fecundity means in a table of rates by age. With it, a table
	// that has no column of growth moves every survivor on to the next row.
	Births Births
	// Ignore lists, between commas, the headings of columns or rows of numbers that
	// are no part of the model. Others that are not understood are an error.
	Ignore string

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the one sheet of a workbook, or data frame in R data, to read.
	Sheet string

	// Account, unless it is nil, is filled with what the read assumed and left out.
	Account *offtake.Account
}

// Flags defines a flag for each setting, such as -sheet and -census, so that a
// program's user can follow the advice in any error. Other readers' settings may
// share the flags. A name that the program has already taken gets "read-" before it.
func (s *Settings) Flags(set *flag.FlagSet) {
	f := table.Flags{Set: set}
	f.File(&s.Encoding, &s.Sheet, &s.Separator, &s.Decimal, &s.Interval)
	table.Choice(f, &s.Census, "census", "`when` the census falls",
		map[string]matrix.CensusTime{"pre-breeding": matrix.PreBreeding, "post-breeding": matrix.PostBreeding})
	table.Choice(f, &s.Births, "births", "the `meaning` of fecundity in a table by age",
		map[string]Births{"at-age": AtAge, "per-survivor": PerSurvivor, "finished": Finished})
	f.Text(&s.Ignore, "ignore", "`headings` of columns that are no part of the model, between commas")
}

func (s Settings) ignores(heading string) bool {
	isIt := func(text string) bool { return table.Key(text) == table.Key(heading) }
	return s.Ignore != "" && heading != "" && (isIt(s.Ignore) || slices.ContainsFunc(strings.Split(s.Ignore, ","), isIt))
}

// A reader is one read of one file.
type reader struct {
	Settings
	src     *table.Source
	ledger  *table.Ledger
	content offtake.Content // unless it is matrices
	cells   int             // of the matrices that R's objects have been expanded to
	columns map[offtake.ColumnUse]bool

	intervalSet bool
	isTable     bool // whether it seems to be records of no known kind
	unjoined    bool // whether matrices titled U and F stay apart
}

func (s Settings) open(r io.Reader) (*reader, error) {
	table.Reset(s.Account)
	intervalSet := s.Interval != 0
	if !intervalSet {
		s.Interval = 1
	}
	switch err := check.Positive("Interval", s.Interval); {
	case err != nil:
		return nil, err
	case s.Census > matrix.PostBreeding:
		return nil, check.Errorf(offtake.ErrUnknown, "Census", "must be PreBreeding or PostBreeding")
	case s.Births > Finished:
		return nil, check.Errorf(offtake.ErrUnknown, "Births", "must be AtAge, PerSurvivor or Finished")
	}
	src, err := table.Load(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet})
	return &reader{Settings: s, src: src, ledger: table.NewLedger(), columns: map[offtake.ColumnUse]bool{}, intervalSet: intervalSet}, err
}

// records finds a table of records, which then keeps the account, or returns nil.
func (r *reader) records(tables []*table.Table, isHeader func(table.Row) bool) (*table.Records, error) {
	// A stage may have the name of a heading, such as "survival".
	names := map[*string]bool{}
	for _, t := range tables {
		for i, row := range t.Rows[:min(len(t.Rows), 100)] {
			names[&row.Cells[0]] = isHeader(row) && (block{t: t}).namesRows(row, t.Rows[i+1:]) > 0
		}
	}
	records, err := table.FindRecords(tables, func(row table.Row) bool { return !names[&row.Cells[0]] && isHeader(row) })
	if records != nil {
		r.ledger = records.Ledger
	}
	return records, err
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

	start *[]float64
}

// Start returns the population by stage that the file gives beside or below the
// matrix, under a heading such as N0, or nil.
func (i Item) Start() []float64 {
	if i.start == nil {
		return nil
	}
	return slices.Clone(*i.start)
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s Settings) (*matrix.Model, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) (*matrix.Model, error) { return Read(r, s) })
}

// Read reads a file that holds one model, in any of the package's formats, which
// it tells from the content. Several models give offtake.ErrNotUnique, and a life
// table needs [Settings.Census].
func Read(r io.Reader, s Settings) (*matrix.Model, error) {
	items, err := ReadAll(r, s)
	if err != nil {
		return nil, err
	}
	for _, item := range items {
		if item.Err != nil {
			table.Reset(s.Account)
			return nil, item.Err
		}
	}
	if len(items) > 1 {
		table.Reset(s.Account)
		return nil, check.Errorf(offtake.ErrNotUnique, "file", "holds %d matrices: use ReadAll", len(items))
	}
	return items[0].Model, nil
}

// ReadAllFile is [ReadAll] for the file at path.
func ReadAllFile(path string, s Settings) ([]Item, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]Item, error) { return ReadAll(r, s) })
}

// ReadAll reads every model in a file, in order. A model that cannot be read has
// its own [Item.Err] and does not block the others. If none can be read, the
// error is that of the first.
func ReadAll(r io.Reader, s Settings) ([]Item, error) {
	in, err := s.open(r)
	if err != nil {
		return nil, err
	}
	items, err := in.items()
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
	in.close(items)
	return items, nil
}

func (r *reader) items() ([]Item, error) {
	switch text := r.src.Text; {
	case r.src.R != nil:
		return r.readR()
	case strings.HasPrefix(unfenced(text), "{"), jsonMark.MatchString(text[:min(len(text), 1000)]):
		return r.readJSON(text)
	case hasBrackets(text):
		r.ledger.Notef("The matrices in brackets were read row by row, and any text around them was not.")
		return r.finish(readBrackets(r.src.Bare(), text))
	}
	tables, err := r.src.Tables()
	if err != nil {
		return nil, err
	}
	return r.tableItems(tables)
}

func (r *reader) tableItems(tables []*table.Table) ([]Item, error) {
	for _, form := range [...]struct {
		isHeader func(table.Row) bool
		read     func(*table.Records) ([]Item, error)
	}{
		{isLifeTableHeader, r.lifeTableItems}, {isRatesHeader, r.ratesItems}, {isExportHeader, r.exportItems}, {isCellsHeader, r.cellsItems},
	} {
		if records, err := r.records(tables, form.isHeader); err != nil {
			return nil, err
		} else if records != nil {
			return form.read(records)
		}
	}
	drafts := r.readTables(tables)
	for _, t := range tables {
		if err := check.First(refuseList(t), refuseSpreads(t, drafts)); err != nil {
			return nil, err
		}
	}
	if content := foreign(tables, drafts); content != "" {
		r.content = content
		return nil, check.Errorf(offtake.ErrMismatch, "file", "has the headings of %s, not of a matrix: read it with %s", content, readerOf[content])
	}
	if !slices.ContainsFunc(drafts, func(d draft) bool { return d.err == nil }) {
		if err := heading.RefuseBareYears(tables); err != nil {
			return nil, err
		}
	}
	r.isTable = slices.ContainsFunc(tables, isRecords) && !slices.ContainsFunc(drafts, func(d draft) bool { return d.rates })
	return r.finish(drafts, nil)
}

// unfenced trims spaces and a Markdown code fence.
func unfenced(text string) string {
	if text = strings.TrimSpace(text); strings.HasPrefix(text, "```") {
		_, text, _ = strings.Cut(strings.TrimSuffix(text, "```"), "\n")
	}
	return strings.TrimSpace(text)
}
