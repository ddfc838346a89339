package matio

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// A process is what a word in a table of rates stands for.
type process struct {
	kind     matrix.RateKind
	step     int // to the stage that a move enters by default
	finished bool
}

var processes = func() map[string]process {
	byKey := map[string]process{}
	for p, keys := range map[process][]string{
		{kind: matrix.Survival}:                  {"survival", "surv"},
		{kind: matrix.Move}:                      {"move", "transition"},
		{kind: matrix.Move, step: 1}:             {"growth", "grow", "progression"},
		{kind: matrix.Move, step: -1}:            {"shrinkage", "shrink", "retrogression", "regression"},
		{kind: matrix.Fecundity}:                 {"fecundity", "fec", "fertility", "reproduction"},
		{kind: matrix.Fecundity, finished: true}: {"finishedfecundity"},
		{kind: matrix.Clonal}:                    {"clonal", "cloning", "clones", "sprouting"},
		{kind: matrix.Clonal, finished: true}:    {"finishedclonal"},
	} {
		for _, key := range keys {
			byKey[key] = p
		}
	}
	return byKey
}()

var (
	kindKeys  = []string{"kind", "rate", "vitalrate", "type", "process"}
	fromKeys  = []string{"from", "stage", "class", "sizeclass", "age"}
	valueKeys = []string{"value", "estimate", "mean"}
)

func isRatesHeader(row table.Row) bool {
	const mostColumns = 200 // which spares the search in a large matrix
	if row.Extent() > mostColumns || count(row).words < 2 {
		return false
	}
	if row.Columns("survival", "surv") != nil {
		return count(row).values == 0 && row.Columns(append([]string{"growth", "fecundity"}, fromKeys...)...) != nil
	}
	return row.Columns(kindKeys...) != nil && row.Columns(fromKeys...) != nil && row.Columns(valueKeys...) != nil
}

// ReadRatesFile is [ReadRates] for the file at path.
func ReadRatesFile(path string, s Settings) ([]matrix.Rate, error) {
	return table.FromFile(path, func(r io.Reader) ([]matrix.Rate, error) { return ReadRates(r, s) })
}

// ReadRates reads a table of vital rates for [matrix.NewLifeCycle], with either
// one rate or one stage a row. The package's documentation gives both shapes.
func ReadRates(r io.Reader, s Settings) ([]matrix.Rate, error) {
	src, err := s.load(r)
	if err != nil {
		return nil, err
	}
	tables, err := src.Tables()
	if err != nil {
		return nil, err
	}
	records, err := table.FindRecords(tables, isRatesHeader)
	if err != nil {
		return nil, err
	}
	if records == nil {
		return nil, check.Errorf(offtake.ErrMissing, "header", "no row has the headings kind, from and value, or stage and survival")
	}
	return readRates(records)
}

// ratesItem returns the model of a table of rates.
func (s Settings) ratesItem(records *table.Records, err error) ([]Item, error) {
	if err != nil {
		return nil, err
	}
	rates, err := readRates(records)
	if err != nil {
		return nil, err
	}
	cycle, err := matrix.NewLifeCycle(rates, s.options(nil)...)
	if err != nil {
		return nil, err
	}
	m, err := cycle.At(nil)
	return []Item{{Model: m, Err: err}}, nil
}

// A rateCells is where a table gives one rate. Cells that it lacks are blank.
type rateCells struct {
	process
	name, from, to, value table.Cell
}

func readRates(r *table.Records) ([]matrix.Rate, error) {
	find := longRates
	if r.Header.Columns("survival", "surv") != nil {
		find = wideRates
	}
	all, err := find(r)
	if err != nil {
		return nil, err
	}
	var stages []table.Cell
	position := map[string]int{}
	for _, c := range all {
		if _, seen := position[c.from.Text]; c.kind == matrix.Survival && !seen {
			position[c.from.Text], stages = len(stages), append(stages, c.from)
		}
	}
	var rates []matrix.Rate
	rows := map[matrix.Rate]int{}
	for _, c := range all {
		if c.to.IsAbsent() {
			c.to.Text = ""
		}
		if c.kind == matrix.Move && c.to.Text == "" {
			from, known := position[c.from.Text]
			if to := from + c.step; known && c.step != 0 && to >= 0 && to < len(stages) {
				c.to = stages[to]
			} else if x, err := r.Number(c.value); c.step != 0 && (err == nil && x == 0 || table.IsNA(c.value.Text)) {
				continue // there is no such move, as in the last stage's growth
			} else {
				return nil, r.Errorf(offtake.ErrMissing, c.value, "is a move from %.40q to no stage", c.from.Text)
			}
		}
		rate, err := c.rate(r.Table)
		if err != nil {
			return nil, err
		}
		// Rates of one kind would multiply, which is seldom meant unless they are named.
		key := matrix.Rate{Name: rate.Name, Kind: rate.Kind, From: rate.From, To: rate.To}
		if row, seen := rows[key]; seen {
			return nil, r.Errorf(offtake.ErrDuplicate, c.value, "row %d also gives the %s of %.40q: a table holds one population", row, c.kind, rate.From)
		}
		rates, rows[key] = append(rates, rate), c.value.Row
	}
	return rates, nil
}

func (c rateCells) rate(t *table.Table) (rate matrix.Rate, err error) {
	if c.from.IsAbsent() {
		return rate, t.Errorf(offtake.ErrMissing, c.from, "the rate has no stage")
	}
	if c.name.IsAbsent() {
		c.name.Text = ""
	}
	var errs [4]error
	rate = matrix.Rate{Kind: c.kind, Finished: c.finished}
	rate.Name, errs[0] = t.Name(c.name)
	rate.From, errs[1] = t.Name(c.from)
	rate.To, errs[2] = t.Name(c.to)
	if !table.IsDash(c.value.Text) {
		rate.Value, errs[3] = t.Amount(c.value)
	}
	return rate, check.First(errs[:]...)
}

func longRates(r *table.Records) ([]rateCells, error) {
	var kind, from, value, to, name, finished int
	var errs [6]error
	kind, errs[0] = r.Column(kindKeys...)
	from, errs[1] = r.Column(fromKeys...)
	value, errs[2] = r.Column(valueKeys...)
	to, errs[3] = r.Column("to")
	name, errs[4] = r.Column("name")
	finished, errs[5] = r.Column("finished")
	if err := check.First(errs[:]...); err != nil {
		return nil, err
	}
	var all []rateCells
	for _, row := range r.Rows {
		p, known := processes[table.Key(row.Cell(kind).Text)]
		if c := row.Cell(kind); !known {
			return nil, r.Errorf(offtake.ErrUnknown, c, "%.40q is not survival, move, growth, shrinkage, fecundity or clonal", c.Text)
		}
		switch c := row.Cell(finished); {
		case slices.Contains([]string{"yes", "y", "true", "t", "1"}, table.Key(c.Text)):
			p.finished = true
		case !c.IsAbsent() && !slices.Contains([]string{"no", "n", "false", "f", "0"}, table.Key(c.Text)):
			return nil, r.Errorf(offtake.ErrFormat, c, "%.40q is neither yes nor no", c.Text)
		}
		all = append(all, rateCells{p, row.Cell(name), row.Cell(from), row.Cell(to), row.Cell(value)})
	}
	return all, nil
}

func wideRates(r *table.Records) ([]rateCells, error) {
	from, err := r.Column(fromKeys...)
	if err != nil {
		return nil, err
	}
	if _, isRate := processes[table.Key(r.Header.Cells[0])]; from < 0 && !isRate {
		from = 0 // the names, under a heading of their own
	}
	if j := r.Header.Columns("width", "classwidth"); j != nil {
		return nil, r.Errorf(offtake.ErrFormat, r.Header.Cell(j[0]), "growth must be a chance: divide it by the width, and remove this column")
	}
	var all []rateCells
	for j, heading := range r.Header.Cells {
		p, known := processes[table.Key(heading)]
		for i := 0; known && i < len(r.Rows); i++ {
			c, stage := r.Rows[i].Cell(j), r.Rows[i].Cell(from)
			if from < 0 {
				stage.Text = strconv.Itoa(i + 1)
			}
			x, err := r.Number(c)
			switch {
			case p.kind != matrix.Survival && (c.Text == "" || table.IsDash(c.Text)), p.kind == matrix.Clonal && err == nil && x == 0:
			case p.kind == matrix.Clonal:
				return nil, r.Errorf(offtake.ErrMissing, c, "clonal offspring need a stage to enter: use the headings kind, from, to and value")
			default:
				all = append(all, rateCells{process: p, from: stage, value: c})
			}
		}
	}
	// The order of the columns is no part of the model.
	rank := func(c rateCells) int {
		return 4*slices.Index([]matrix.RateKind{matrix.Survival, matrix.Move, matrix.Fecundity, matrix.Clonal}, c.kind) - c.step
	}
	slices.SortStableFunc(all, func(a, b rateCells) int { return rank(a) - rank(b) })
	return all, nil
}

// WriteRatesFile is [WriteRates] in the format that the extension of path names.
// The file is replaced whole or not at all.
func WriteRatesFile(path string, rates []matrix.Rate) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteRates(w, rates, formatOf(path)) })
}

// WriteRates writes one rate a row, as CSV, TSV, Text or XLSX.
func WriteRates(w io.Writer, rates []matrix.Rate, format Format) error {
	rows := [][]table.Field{nil}
	for _, heading := range [...]string{"kind", "from", "to", "value", "finished", "name"} {
		rows[0] = append(rows[0], table.Text(heading))
	}
	if len(rates) == 0 {
		return check.Errorf(offtake.ErrEmpty, "rates", "there are none to write")
	}
	if most := maxWorkbookCells / len(rows[0]); len(rates) > most {
		return check.Errorf(offtake.ErrLimit, "rates", "there are over %d", most)
	}
	for i, r := range rates {
		place := fmt.Sprintf("rate %d", i+1)
		if p, known := processes[string(r.Kind)]; !known || p.kind != r.Kind {
			return check.At(offtake.ErrUnknown, place, i+1, 0, "is of the unknown kind %q", r.Kind)
		}
		if err := check.First(check.Amount(place, r.Value), checkText(place, r.Name, r.From, r.To)); err != nil {
			return err
		}
		finished := "no"
		if r.Finished {
			finished = "yes"
		}
		rows = append(rows, []table.Field{
			table.Text(string(r.Kind)), table.Text(r.From), table.Text(r.To), table.Value(r.Value), table.Text(finished), table.Text(r.Name),
		})
	}
	return writeTable(w, rows, format)
}
