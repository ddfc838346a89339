package census

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A Status is what became of an individual by the next census.
type Status uint8

// The outcomes of an interval.
const (
	// Alive is a survivor whose next stage or size is recorded.
	Alive Status = iota
	// Dead is an individual that died.
	Dead
	// Unmeasured is a survivor whose next stage or size is unknown. It counts
	// towards survival, but not towards transitions.
	Unmeasured
	// Lost is an individual whose fate is unknown. It counts only towards
	// reproduction.
	Lost
	// New is a recruit that was first seen at the next census. It counts towards
	// nothing, since reproduction is estimated from the parents' offspring.
	New
)

// A Record is one individual over one interval. Where Stage or NextStage is "",
// the size gives the class, so small plants may go by stage and large by size.
type Record struct {
	// ID names the individual, and Year the census at which the interval
	// starts. Both may be "". They serve to find duplicates.
	ID, Year string

	// Plot names where it was, or is "". [Read] also puts it before the ID.
	Plot string

	// Interval is the time to the next census in years, or 0 if it is not known.
	Interval float64

	// Stage and Size describe the individual at the start.
	Stage string
	Size  float64

	// Status says whether it survived.
	Status Status

	// NextStage and NextSize describe it at the next census, if it is Alive.
	NextStage string
	NextSize  float64

	// Offspring and Clones count what it produced in the interval, sexually and
	// not, whether or not it survived. NaN means that they were not counted.
	Offspring, Clones float64

	// Row is its row in a file, for messages, or 0.
	Row int

	others table.Others
	seeds  bool // whether the file's Offspring are seeds, fruits or eggs
}

// Headings returns those of the record's other columns in its file, such as a
// species or a treatment. Where each census has its own row or columns, the next
// census's are there too, with "_next" after the heading.
func (r Record) Headings() []string { return r.others.Headings() }

// Text returns the cell under one of [Record.Headings]. The error is
// offtake.ErrMissing for a blank or NA, and offtake.ErrUnknown for another heading.
func (r Record) Text(heading string) (string, error) { return r.others.Text(r.place(0), heading) }

// Number is [Record.Text] for a number, with 1 for TRUE and 0 for FALSE. Any other
// text is offtake.ErrFormat.
func (r Record) Number(heading string) (float64, error) { return r.others.Number(r.place(0), heading) }

// row returns the number by which messages know record i.
func (r Record) row(i int) int {
	if r.Row > 0 {
		return r.Row
	}
	return i + 1
}

func (r Record) place(i int) string {
	place := fmt.Sprintf("record %d", i+1)
	if r.Row > 0 {
		place = fmt.Sprintf("row %d", r.Row)
	}
	if r.ID != "" {
		place += fmt.Sprintf(" (%q)", r.ID)
	}
	return place
}

func (r Record) errorf(i int, kind offtake.Kind, format string, args ...any) error {
	return check.At(kind, r.place(i), r.row(i), 0, format, args...)
}

func (r Record) check(i int) error {
	if r.Status > New {
		return r.errorf(i, offtake.ErrRange, "has the unknown status %d", r.Status)
	}
	if r.Status != Alive && r.Status != New && r.NextStage != "" {
		return r.errorf(i, offtake.ErrMismatch, "has the next stage %q, but its status is not Alive", r.NextStage)
	}
	if !check.IsAmount(r.Interval) {
		return check.Value(r.place(i)+", interval", r.row(i), 0, r.Interval, "0 or more")
	}
	for _, count := range [...]float64{r.Offspring, r.Clones} {
		if !math.IsNaN(count) && !check.IsAmount(count) {
			return check.Value(r.place(i)+", offspring or clones", r.row(i), 0, count, "0 or more")
		}
	}
	return nil
}
