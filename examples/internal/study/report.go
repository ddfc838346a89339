package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/report"
)

// A Report collects what a study finds. Nothing is printed or written until
// the study has ended well. A mistake in reporting, such as an unknown id or a
// NaN, fails the run then.
type Report struct {
	// Seed is the value of the flag -seed.
	Seed uint64

	// Args is the command line.
	Args []string

	results     []Result
	tables      []*Table
	figures     []namedFigure
	notes       []string
	page        *report.Page
	summary     report.Page
	workbook    report.Page
	otherInputs bool
	mistakes    []error
	bar         bar
}

type namedFigure struct {
	name string
	report.Chart
}

func (r *Report) mistake(format string, args ...any) {
	r.mistakes = append(r.mistakes, fmt.Errorf(format, args...))
}

func (r *Report) find(id string) int {
	return slices.IndexFunc(r.results, func(x Result) bool { return x.ID == id })
}

// Result reports the value for an id of the expected file.
func (r *Report) Result(id string, value float64) {
	switch i := r.find(id); {
	case i < 0:
		r.mistake("result %s is not among those expected", id)
	case r.results[i].reported:
		r.mistake("result %s is reported twice", id)
	case math.IsNaN(value) || math.IsInf(value, 0):
		r.mistake("result %s is %v", id, value)
	default:
		r.results[i].Value, r.results[i].reported = value, true
	}
}

// Extra reports a result that the expected file does not list.
func (r *Report) Extra(id string, value float64, meaning string) {
	if r.find(id) >= 0 {
		r.mistake("extra result %s is listed already", id)
		return
	}
	r.results = append(r.results, Result{ID: id, Meaning: meaning})
	r.Result(id, value)
}

// Published is Extra for a result that the study prints. The two are shown
// side by side and not judged.
func (r *Report) Published(id string, value, published float64, meaning string) {
	r.Extra(id, value, meaning)
	r.results[r.find(id)].Published = strconv.FormatFloat(published, 'g', -1, 64)
}

// OtherInputs declares that this run's inputs are not those for which the
// results are expected. No result is then judged, and none is required.
func (r *Report) OtherInputs() { r.otherInputs = true }

// Note adds a paragraph to the end of what is printed.
func (r *Report) Note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

var fileName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)

func (r *Report) checkName(name string, taken bool) {
	if taken || !fileName.MatchString(name) {
		r.mistake("the name %q is taken, or is not of small letters, digits and hyphens", name)
	}
}

// Figure adds a figure, to be written as NAME.svg.
func (r *Report) Figure(name string, f report.Chart) {
	r.checkName(name, slices.Contains(r.Figures(), name))
	r.figures = append(r.figures, namedFigure{name, f})
}

// Page adds a page, to be written as report.html. Its tables, and any long ones
// that it leaves out, go in report.xlsx. The summary is printed in place of all else.
func (r *Report) Page(page, summary report.Page, long ...report.Block) {
	r.page, r.summary, r.workbook = &page, summary, report.Page{Blocks: slices.Concat(page.Blocks, long)}
}

// Table adds an empty table, to be printed and written as NAME.csv.
func (r *Report) Table(name, title string, columns ...string) *Table {
	r.checkName(name, name == resultsName || slices.ContainsFunc(r.tables, func(t *Table) bool { return t.name == name }))
	t := &Table{name: name, title: title, rows: [][]string{slices.Clone(columns)}}
	r.tables = append(r.tables, t)
	return t
}

// Results returns the results, the expected ones first.
func (r *Report) Results() []Result { return slices.Clone(r.results) }

// Value returns the value reported for id, or NaN if there is none.
func (r *Report) Value(id string) float64 {
	if i := r.find(id); i >= 0 && r.results[i].reported {
		return r.results[i].Value
	}
	return math.NaN()
}

// Document returns the page that the study added, or nil.
func (r *Report) Document() *report.Page { return r.page }

// Figures returns the names of the figures.
func (r *Report) Figures() []string {
	var names []string
	for _, f := range r.figures {
		names = append(names, f.name)
	}
	return names
}

// finish settles the list of results and returns the mistakes in the report.
func (r *Report) finish() error {
	for i, x := range r.results {
		if r.otherInputs {
			r.results[i].Expected, r.results[i].Tolerance = "", ""
		} else if !x.reported {
			r.mistake("result %s has no value", x.ID)
		}
	}
	r.results = slices.DeleteFunc(r.results, func(x Result) bool { return !x.reported })
	for _, t := range r.tables {
		for i, row := range t.rows {
			if len(row) != len(t.rows[0]) {
				r.mistake("row %d of table %s has %d cells for %d columns", i, t.name, len(row), len(t.rows[0]))
			}
		}
	}
	return errors.Join(r.mistakes...)
}

const resultsName = "results"

func (r *Report) resultsTable() *Table {
	t := &Table{name: resultsName}
	t.Row("Result", "Rebuilt", "Expected", "Published", "Agrees with", "Meaning")
	for _, x := range r.results {
		expected := ""
		if x.Judged() {
			expected = x.Expected + " ± " + x.Tolerance
		}
		t.Row(x.ID, x.rounded(), expected, x.Published, x.verdict(), x.Meaning)
		if x.Differs() && x.Why != "" {
			t.remarks = append(t.remarks, x.ID+": "+x.Why)
		}
	}
	return t.withoutEmptyColumns()
}

// text returns the report as it is printed.
func (r *Report) text(s Study) string {
	if r.page != nil {
		return r.summary.String()
	}
	parts := []string{s.Title + "\n"}
	if s.Random {
		parts[0] = fmt.Sprintf("%s (seed %d)\n", s.Title, r.Seed)
	}
	for _, t := range r.tables {
		if t.FileOnly {
			continue
		}
		parts = append(parts, t.title+"\n"+t.text())
	}
	if len(r.results) > 0 {
		parts = append(parts, r.resultsTable().text())
	}
	judged, held, differing := 0, 0, 0
	for _, x := range r.results {
		if x.Judged() {
			judged++
		}
		if x.Holds() {
			held++
		}
		if x.Differs() {
			differing++
		}
	}
	if differing > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d results are as expected, but for %d of them the paper prints another value.\n", held, judged, differing))
	} else if judged > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d results are as expected.\n", held, judged))
	}
	for _, note := range r.notes {
		parts = append(parts, note+"\n")
	}
	return strings.Join(parts, "\n")
}
