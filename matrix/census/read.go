package census

import (
	"flag"
	"io"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// ReadSettings says what a file does not. The zero value detects everything.
type ReadSettings struct {
	// Columns gives headings other than the known ones.
	Columns Columns
	// Alive holds what marks a survivor in a column of survival, besides "alive",
	// "live", "survived" and "measured".
	Alive []string
	// Dead holds what marks a death there, or in place of a next stage or size,
	// besides "dead", "died" and "death". It may hold "", "NA" or "0".
	Dead []string
	// Lost holds what marks an unknown fate, besides "lost", "unknown" and
	// "not found".
	Lost []string
	// Survival says which interval a column of survival speaks of, where the file
	// leaves that in doubt.
	Survival SurvivalTime
	// NAIsZero takes NA for offspring or clones as none, as for plants that did not
	// flower. By default it means that they were not counted.
	NAIsZero bool
	// Recruits, in a file with a row for each individual and census, adds a [New]
	// record for each individual that is first seen after its plot's first census.
	// Its Year is that of the census before.
	Recruits bool

	// Where keeps only the rows that have each of these values under its heading,
	// as in {"treatment": "control"}. Case and accents do not matter.
	Where map[string]string
	// SkipBadRows leaves out the rows that cannot be read. Account lists them.
	SkipBadRows bool

	// Interval, in years, keeps only the records of that interval, to 10%. It is
	// also the interval of records for which the file gives none.
	Interval float64
	// Uneven keeps every record of a series whose censuses are unevenly spaced, for
	// a regression that allows for [Record.Interval].
	Uneven bool

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the sheet of a workbook, or the data frame in R data.
	Sheet string

	// Account, unless it is nil, is filled with what the read assumed and left out.
	Account *offtake.Account
}

// A SurvivalTime says which interval a row's survival speaks of, in a file with a
// row for each individual and census.
type SurvivalTime uint8

const (
	// SinceLast is survival up to the row's own census. A size or a stage beside a
	// death is then that of the dead, and is not used.
	SinceLast SurvivalTime = 1 + iota
	// UntilNext is survival from the row's census to the next.
	UntilNext
)

// Flags defines a flag for each setting, such as -dead and -column Size=ht, so that
// a program's user can follow the advice in any error. Other readers' settings may
// share the flags. A name that the program has already taken gets "read-" before it.
func (s *ReadSettings) Flags(set *flag.FlagSet) {
	f, columns := table.Flags{Set: set}, map[string]*string{}
	for role, field := range s.Columns.fields() {
		columns[roleNames[role]] = field
	}
	f.File(&s.Encoding, &s.Sheet, &s.Separator, &s.Decimal, &s.Interval)
	f.Columns(columns)
	f.Rows(&s.Where, &s.SkipBadRows, &s.Alive, &s.Dead, &s.Lost)
	table.Choice(f, &s.Survival, "survival", "the `interval` that a row's survival speaks of", map[string]SurvivalTime{"since-last": SinceLast, "until-next": UntilNext})
	f.Bool(&s.NAIsZero, "na-is-zero", "take NA for offspring as none")
	f.Bool(&s.Uneven, "uneven", "keep the records of unevenly spaced censuses")
}

// open reads a file as far as its tables.
func (s ReadSettings) open(r io.Reader) (*table.Source, []*table.Table, error) {
	table.Reset(s.Account)
	if s.Survival > UntilNext {
		return nil, nil, check.Errorf(offtake.ErrRange, "Survival", "must be SinceLast or UntilNext")
	}
	if err := check.Amount("Interval", s.Interval); err != nil {
		return nil, nil, err
	}
	src, err := table.Load(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet})
	if err != nil {
		return nil, nil, err
	}
	tables, err := src.Tables()
	return src, tables, err
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s ReadSettings) ([]Record, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]Record, error) { return Read(r, s) })
}

// Read reads records from CSV, TSV, space-separated text, an xlsx workbook or a data
// frame saved by R, with the headings that [Columns] describes. Each record keeps
// its other columns: see [Record.Text]. A file has one of three shapes:
//
//   - a row has a stage or size and the next one;
//   - a row has a stage or size for each census, and gives a record for each pair;
//   - a row has an ID, a year and a stage or size, and rows of successive censuses
//     are paired. An individual that is absent from the next census is then [Lost],
//     unless Dead holds "".
//
// A blank or NA for the next stage or size is an error, unless a column of
// survival or the settings say what it means. For offspring, a blank or a dash
// is 0, and NA is not counted. An error names the row and the column at fault, and
// the setting that mends it.
func Read(r io.Reader, s ReadSettings) ([]Record, error) {
	src, tables, err := s.open(r)
	if err != nil {
		return nil, err
	}
	file, err := table.FindRecords(tables, s.Columns.isHeader)
	if err != nil {
		return nil, err
	}
	if file == nil {
		return nil, check.First(heading.RefuseBareYears(tables),
			check.Errorf(offtake.ErrMissing, "header", "no column is headed stage or size: give the heading in Columns.Stage or Columns.Size"))
	}
	p, err := newParser(file, s)
	if err != nil {
		return nil, err
	}
	var records []Record
	switch at, header := p.layouts[0].at, (table.Cell{Row: file.Header.Line}); {
	case at[stage] < 0 && at[size] < 0:
		err = p.Errorf(offtake.ErrMissing, header, "no column gives the stage or size at the start: give its heading in Columns.Stage or Columns.Size")
	case at[nextStage] >= 0 || at[nextSize] >= 0:
		records, err = p.intervals()
	case at[id] >= 0 && at[year] >= 0:
		records, err = p.sightings()
	default:
		err = p.Errorf(offtake.ErrMissing, header, "there is no column of fate or next size, nor of both ID and year: "+
			"give headings in Columns.NextStage or Columns.NextSize, or in Columns.ID and Columns.Year")
	}
	if err == nil && len(records) == 0 {
		err = p.NoneLeft()
	}
	if err == nil {
		err = p.checkPlaceholders(records)
	}
	if err != nil {
		return nil, err
	}
	if s.Account != nil {
		p.review(records)
		content := offtake.ContentStages
		if slices.ContainsFunc(records, func(r Record) bool { return r.Stage == "" && r.Status != New }) {
			content = offtake.ContentSizes
		}
		p.Ledger.Close(s.Account, src, content)
	}
	return records, nil
}
