package compadre

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
)

// A Record is one model of a [Database], with its metadata.
type Record struct {
	release *release
	row     int
}

func (r Record) source() *release { return (&Database{release: r.release}).source() }

// field returns a field's text, and "" for NA or an unknown field.
func (r Record) field(name string) string {
	text, _ := r.source().columns[name].Text(r.row)
	return text
}

// ID returns the MatrixID or, where there is none, the position in the file,
// counting from 1.
func (r Record) ID() string {
	if id := r.field("MatrixID"); id != "" {
		return id
	}
	return strconv.Itoa(r.row + 1)
}

// Species returns the accepted name of the species, else the name that the
// study uses, else "".
func (r Record) Species() string {
	if name := r.field("SpeciesAccepted"); name != "" {
		return name
	}
	return strings.ReplaceAll(r.field("SpeciesAuthor"), "_", " ")
}

func (r Record) place(part string) string { return "model " + r.ID() + ", " + part }

// Text returns a metadata field as text. The error is offtake.ErrMissing for NA
// and offtake.ErrUnknown for a field that the release lacks.
func (r Record) Text(field string) (string, error) {
	column, err := r.source().column(field)
	if err != nil {
		return "", err
	}
	text, ok := column.Text(r.row)
	if !ok {
		return "", check.Errorf(offtake.ErrMissing, r.place(field), "is NA")
	}
	return text, nil
}

// Number returns a metadata field as a number, whether the release stores it as
// a number or as text. Its errors are those of [Record.Text], and
// offtake.ErrFormat for text that is not one number.
func (r Record) Number(field string) (float64, error) {
	text, err := r.Text(field)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return 0, check.Errorf(offtake.ErrFormat, r.place(field), "%q is not a number", text)
	}
	if column := r.release.columns[field]; column.Kind == rdata.Real {
		x = column.Numbers[r.row] // the text has only 15 digits
	}
	if err := check.Finite(r.place(field), x); err != nil {
		return 0, err
	}
	return x, nil
}

// stored returns a member of the model, such as matA.
func (r Record) stored(name string) *rdata.Object {
	return r.source().models.Item(r.row).Member(name)
}

// classes returns one column of the table of stages, with "" for what it lacks.
func (r Record) classes(name string) []string {
	table := r.source().classes.Item(r.row)
	if table == nil {
		table = r.stored("matrixClass")
	}
	n, _, _ := r.stored("matA").Dims()
	texts := make([]string, n)
	if column := table.Member(name); column.Len() == n {
		for i := range texts {
			text, _ := column.Text(i)
			texts[i] = strings.TrimSpace(text)
		}
	}
	return texts
}

// Stages returns the author's names for the stages. So that each is distinct, a
// stage with no name has its number, and a repeated name is followed by the
// number, as in "adult (4)".
func (r Record) Stages() []string {
	names := r.classes("MatrixClassAuthor")
	taken := make(map[string]bool, len(names))
	for i, name := range names {
		if name == "" {
			name = strconv.Itoa(i + 1)
		}
		for taken[name] {
			name = fmt.Sprintf("%s (%d)", name, i+1)
		}
		names[i], taken[name] = name, true
	}
	return names
}

// StageKinds returns the database's class for each stage: "prop" for a
// propagule such as a seed, "active", "dorm" for a dormant stage, or "".
func (r Record) StageKinds() []string { return r.classes("MatrixClassOrganized") }

// interval returns the length of a step in years, or 1 and the reason why the
// record gives none.
func (r Record) interval() (years float64, note string) {
	text := r.field("ProjectionInterval")
	if text == "" {
		text = r.field("AnnualPeriodicity") // its name in the early releases
	}
	if text == "" {
		return 1, "the projection interval is not recorded; 1 year is assumed"
	}
	number, unit, _ := strings.Cut(strings.TrimSpace(text), " ")
	perYear := map[string]float64{"": 1, "yr": 1, "year": 1, "month": 12}[strings.TrimSuffix(unit, "s")]
	x, err := strconv.ParseFloat(number, 64)
	if err != nil || check.Positive("", x/perYear) != nil {
		return 1, fmt.Sprintf("the projection interval %q is not one length of time; 1 year is assumed", text)
	}
	return x / perYear, ""
}
