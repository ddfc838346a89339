package census

import (
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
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

var aliveWords = []string{"alive", "live", "survived"}

// A state is what a row says of an individual at one census.
type state struct {
	status Status // Unmeasured if it says nothing
	stage  string
	size   float64
	cell   table.Cell // where it says so, or would
}

func (p parser) state(row table.Row, stageRole, sizeRole int) (s state, err error) {
	stageCell, sizeCell := row.Cell(p.at[stageRole]), row.Cell(p.at[sizeRole])
	saidAlive := slices.Contains(aliveWords, fold(stageCell.Text))
	c := stageCell
	if c.Column == 0 || saidAlive || c.IsAbsent() && sizeCell.Column > 0 {
		c = sizeCell
	}
	s.cell = c
	status, marked := p.marks[fold(c.Text)]
	switch {
	case saidAlive && c.IsAbsent():
		s.status, s.cell = Unmeasured, stageCell
	case marked:
		s.status = status
	case c.IsAbsent():
		s.status = Unmeasured
	case c == stageCell:
		s.stage, err = p.Name(c)
	default:
		s.size, err = p.Number(p.withoutUnit(c))
	}
	return s, err
}

// withoutUnit drops a unit from a size if its column's heading has the same.
func (p parser) withoutUnit(c table.Cell) table.Cell {
	number := strings.TrimRightFunc(c.Text, unicode.IsLetter)
	if unit := c.Text[len(number):]; unit != "" && number != "" {
		heading := strings.ToLower(p.Header.Cell(c.Column-1).Text + " " + p.Units.Cell(c.Column-1).Text)
		if slices.Contains(strings.FieldsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) }), strings.ToLower(unit)) {
			c.Text = strings.TrimSpace(number)
		}
	}
	return c
}

// survival reads the column of survival or of death. It returns Lost if there is
// none, or if the cell is blank.
func (p parser) survival(row table.Row) (Status, error) {
	c, yes, no := row.Cell(p.at[survived]), Alive, Dead
	if c.Column == 0 {
		c, yes, no = row.Cell(p.at[died]), Dead, Alive
	}
	switch word := fold(c.Text); {
	case c.IsAbsent():
		return Lost, nil
	case slices.Contains([]string{"1", "true", "t", "yes", "y"}, word):
		return yes, nil
	case slices.Contains([]string{"0", "false", "f", "no", "n"}, word):
		return no, nil
	case slices.Contains(aliveWords, word):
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
	case said == Dead && next.status == Alive && !zero, said == Alive && next.status == Dead && !next.cell.IsAbsent():
		return next, p.Errorf(offtake.ErrMismatch, next.cell, "is %.40q, which the row's survival contradicts", next.cell.Text)
	case said == Dead:
		next = state{status: Dead}
	case said == Alive && next.status != Alive:
		next.status = Unmeasured
	case next.status == Unmeasured && !next.cell.IsAbsent(): // it says "alive"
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
	if c := row.Cell(p.at[id]); !c.IsAbsent() {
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
	case c.IsAbsent():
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
		case now.cell.IsAbsent() && next.status == Alive:
			// One that is said to have survived was there, and its size is missing.
			if said, _ := p.survival(row); said != Lost || strings.HasPrefix(now.cell.Text, "#") {
				return nil, p.noStart(now)
			}
			next.status = New
		case now.status == Dead && !now.cell.IsAbsent() && next.status != Alive:
			continue // it died in an earlier interval
		default:
			return nil, p.noStart(now)
		}
		r.Status, r.NextStage, r.NextSize = next.status, next.stage, next.size
		records = append(records, r)
	}
	return records, nil
}

func (p parser) noStart(now state) error {
	return p.Errorf(offtake.ErrMissing, now.cell, "is %q, but the stage or size at the start is needed", now.cell.Text)
}
