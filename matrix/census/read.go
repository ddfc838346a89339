package census

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/table"
)

// ReadSettings says what a file does not. The zero value detects everything.
type ReadSettings struct {
	// Columns gives headings other than the known ones.
	Columns Columns
	// Dead holds what marks a death in place of a next stage or size, besides
	// "dead", "died" and "death". It may hold "", "NA" or "0".
	Dead []string
	// Lost holds what marks an unknown fate there, besides "lost", "unknown" and
	// "not found".
	Lost []string

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the sheet of a workbook.
	Sheet string
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s ReadSettings) ([]Record, error) {
	return table.FromFile(path, func(r io.Reader) ([]Record, error) { return Read(r, s) })
}

// Read reads records from CSV, TSV, space-separated text or an xlsx workbook,
// with the headings that [Columns] describes. Other columns are ignored.
//
// Either each row has a stage or size and the next one, or each has an ID, a year
// and a stage or size, and rows of successive censuses are paired. An individual
// that is absent from the next census is then [Lost], unless Dead holds "".
//
// A blank or NA for the next stage or size is an error, unless a column of
// survival or the settings say what it means. For offspring, a blank or a dash
// is 0, and NA is not counted. An error names the row and the column at fault.
func Read(r io.Reader, s ReadSettings) ([]Record, error) {
	tables, err := table.Read(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet})
	if err != nil {
		return nil, err
	}
	file, err := table.FindRecords(tables, s.Columns.isHeader)
	if err != nil {
		return nil, err
	}
	if file == nil {
		return nil, check.Errorf(offtake.ErrMissing, "header", "no column is headed stage or size: give the heading in Columns")
	}
	p := parser{Records: file, marks: map[string]Status{"dead": Dead, "died": Dead, "death": Dead, "lost": Lost, "unknown": Lost, "not found": Lost}}
	for _, mark := range s.Dead {
		p.marks[fold(mark)] = Dead
	}
	for _, mark := range s.Lost {
		p.marks[fold(mark)] = Lost
	}
	if p.at, err = s.Columns.locate(file); err != nil {
		return nil, err
	}
	header := table.Cell{Row: file.Header.Line}
	switch {
	case p.at[stage] < 0 && p.at[size] < 0:
		return nil, p.Errorf(offtake.ErrMissing, header, "no column gives the stage or size at the start: give its heading in Columns")
	case p.at[nextStage] >= 0 || p.at[nextSize] >= 0:
		return p.intervals()
	case p.at[id] >= 0 && p.at[year] >= 0:
		return p.sightings()
	}
	return nil, p.Errorf(offtake.ErrMissing, header, "there is no column of fate or next size, nor of both ID and year: give headings in Columns")
}

type parser struct {
	*table.Records
	at    layout
	marks map[string]Status // Dead or Lost, by folded text
}

func isAbsent(c table.Cell) bool { return c.Text == "" || table.IsNA(c.Text) || table.IsDash(c.Text) }

// A state is what a row says of an individual at one census.
type state struct {
	status Status // Unmeasured if it says nothing
	stage  string
	size   float64
	cell   table.Cell // where it says so, or would
}

func (p parser) state(row table.Row, stageRole, sizeRole int) (s state, err error) {
	stageCell, sizeCell := row.Cell(p.at[stageRole]), row.Cell(p.at[sizeRole])
	if word := fold(stageCell.Text); word == "alive" || word == "survived" || word == "live" {
		stageCell.Text, stageCell.Column = "", 0
		s.cell.Text = word
	}
	c := stageCell
	if c.Column == 0 || isAbsent(c) && sizeCell.Column > 0 {
		c = sizeCell
	}
	saidAlive := s.cell.Text != ""
	s.cell = c
	status, marked := p.marks[fold(c.Text)]
	switch {
	case saidAlive && isAbsent(c):
		s.status, s.cell.Text = Unmeasured, "alive"
	case marked:
		s.status = status
	case isAbsent(c):
		s.status = Unmeasured
	case c == stageCell:
		s.stage, err = p.Name(c)
	default:
		s.size, err = p.Number(c)
	}
	return s, err
}

// survival reads the column of survival or of death. It returns Lost if there is
// none, or if the cell is blank.
func (p parser) survival(row table.Row) (Status, error) {
	c, yes, no := row.Cell(p.at[survived]), Alive, Dead
	if c.Column == 0 {
		c, yes, no = row.Cell(p.at[died]), Dead, Alive
	}
	switch word := fold(c.Text); {
	case isAbsent(c):
		return Lost, nil
	case slices.Contains([]string{"1", "true", "t", "yes", "y"}, word):
		return yes, nil
	case slices.Contains([]string{"0", "false", "f", "no", "n"}, word):
		return no, nil
	case slices.Contains([]string{"alive", "live", "survived"}, word):
		return Alive, nil
	default:
		if status, ok := p.marks[word]; ok {
			return status, nil
		}
	}
	return Lost, p.Errorf(offtake.ErrFormat, c, "%.40q is not 1 or 0, yes or no, true or false, or alive or dead", c.Text)
}

// fate joins what the next stage or size says to what the column of survival does.
func (p parser) fate(row table.Row, next state) (state, error) {
	said, err := p.survival(row)
	hasColumn := p.at[survived] >= 0 || p.at[died] >= 0
	zero := next.status == Alive && next.stage == "" && next.size == 0
	switch {
	case err != nil:
		return next, err
	case said == Dead && next.status == Alive && !zero, said == Alive && next.status == Dead && !isAbsent(next.cell):
		return next, p.Errorf(offtake.ErrMismatch, next.cell, "is %.40q, which the row's survival contradicts", next.cell.Text)
	case said == Dead:
		next = state{status: Dead}
	case said == Alive && next.status != Alive:
		next.status = Unmeasured
	case next.status == Unmeasured && next.cell.Text == "alive":
	case next.status == Unmeasured && hasColumn:
		next.status = Lost
	case next.status == Unmeasured, zero && said != Alive:
		return next, p.Errorf(offtake.ErrMissing, next.cell,
			"is %q, which may mean dead or not found: list it in Dead or Lost, or add a column of survival", next.cell.Text)
	}
	return next, nil
}

// record reads all but the fate.
func (p parser) record(row table.Row, now state) (Record, error) {
	r := Record{Row: row.Line, Stage: now.stage, Size: now.size, Year: strings.TrimSuffix(row.Cell(p.at[year]).Text, ".0")}
	if c := row.Cell(p.at[id]); !isAbsent(c) {
		if r.ID = c.Text; p.at[plot] >= 0 {
			r.ID = row.Cell(p.at[plot]).Text + "/" + r.ID
		}
	}
	var errs [2]error
	r.Offspring, errs[0] = p.count(row.Cell(p.at[offspring]))
	r.Clones, errs[1] = p.count(row.Cell(p.at[clones]))
	return r, check.First(errs[:]...)
}

func (p parser) count(c table.Cell) (float64, error) {
	switch {
	case table.IsNA(c.Text):
		return math.NaN(), nil
	case isAbsent(c):
		return 0, nil
	}
	return p.Amount(c)
}

// intervals reads a file with one row for each individual and interval.
func (p parser) intervals() ([]Record, error) {
	records := make([]Record, 0, len(p.Rows))
	for _, row := range p.Rows {
		now, err := p.state(row, stage, size)
		if err != nil {
			return nil, err
		}
		next, err := p.state(row, nextStage, nextSize)
		if err != nil {
			return nil, err
		}
		r, err := p.record(row, now)
		switch {
		case err != nil:
			return nil, err
		case now.status == Alive:
			if next, err = p.fate(row, next); err != nil {
				return nil, err
			}
		case isAbsent(now.cell) && next.status == Alive:
			next.status = New
		case now.status == Dead && !isAbsent(now.cell) && next.status != Alive:
			continue // it died in an earlier interval
		default:
			return nil, p.Errorf(offtake.ErrMissing, now.cell, "is %q, but the stage or size at the start is needed", now.cell.Text)
		}
		r.Status, r.NextStage, r.NextSize = next.status, next.stage, next.size
		records = append(records, r)
	}
	return records, nil
}

// A sighting is a row of a file with one for each individual and census.
type sighting struct {
	Record
	state state
	year  float64
}

func (p parser) sighting(row table.Row) (s sighting, err error) {
	if s.state, err = p.state(row, stage, size); err != nil {
		return s, err
	}
	if s.state, err = p.fate(row, s.state); err != nil {
		return s, err
	}
	if s.year, err = p.Number(row.Cell(p.at[year])); err != nil {
		return s, err
	}
	if s.Record, err = p.record(row, s.state); err == nil && s.ID == "" {
		err = p.Errorf(offtake.ErrMissing, row.Cell(p.at[id]), "the ID is needed to find the individual in the next census")
	}
	return s, err
}

// sightings pairs each individual's rows from successive censuses.
func (p parser) sightings() ([]Record, error) {
	type key struct {
		id   string
		year float64
	}
	all := make([]sighting, len(p.Rows))
	first := map[key]int{}
	var years []float64
	for i, row := range p.Rows {
		s, err := p.sighting(row)
		if err != nil {
			return nil, err
		}
		all[i], years = s, append(years, s.year)
		k, seen := first[key{s.ID, s.year}]
		if !seen {
			first[key{s.ID, s.year}] = i
		} else if was := all[k].state; was.status != s.state.status || fold(was.stage) != fold(s.state.stage) || was.size != s.state.size {
			return nil, p.Errorf(offtake.ErrDuplicate, table.Cell{Row: s.Row}, "has the ID and year of row %d, but other data", all[k].Row)
		}
	}
	slices.Sort(years)
	years = slices.Compact(years)
	if err := checkCensuses(years); err != nil {
		return nil, err
	}
	var records []Record
	for _, s := range all {
		k, _ := slices.BinarySearch(years, s.year)
		if s.state.status != Alive || k+1 == len(years) {
			continue
		}
		s.Status = cmp.Or(p.marks[""], Lost)
		if i, found := first[key{s.ID, years[k+1]}]; found {
			next := all[i].state
			s.Status, s.NextStage, s.NextSize = next.status, next.stage, next.size
		}
		records = append(records, s.Record)
	}
	return records, nil
}

func checkCensuses(years []float64) error {
	if len(years) < 2 {
		return check.Errorf(offtake.ErrMissing, "years", "there is one census, and no column of fate")
	}
	step := years[1] - years[0]
	for k := 2; k < len(years); k++ {
		if gap := years[k] - years[k-1]; math.Abs(gap-step) > step/100 {
			return check.Errorf(offtake.ErrMismatch, "years", "the censuses of %v and %v are not %v apart, as the first two are", years[k-1], years[k], step)
		}
	}
	return nil
}
