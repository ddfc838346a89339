package census

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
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
}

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
	for _, count := range [...]float64{r.Offspring, r.Clones} {
		if !math.IsNaN(count) && !check.IsAmount(count) {
			return check.Value(r.place(i)+", offspring or clones", r.row(i), 0, count, "0 or more")
		}
	}
	return nil
}
