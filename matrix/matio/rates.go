package matio

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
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
		{kind: matrix.Survival}:                  survivalKeys,
		{kind: matrix.Move}:                      {"move", "transition"},
		{kind: matrix.Move, step: 1}:             {"growth", "grow", "progression", "crescimento", "crecimiento", "croissance"},
		{kind: matrix.Move, step: -1}:            {"shrinkage", "shrink", "retrogression", "regression"},
		{kind: matrix.Fecundity}:                 {"fecundity", "fec", "fecund", "fertility", "fert", "reproduction", "repro", "fx", "fecundidade", "fecundidad", "fecondite"},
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
	survivalKeys = []string{"survival", "surv", "survivalrate", "px", "sx", "annualsurvival", "sobrevivencia", "supervivencia", "survie"}
	kindKeys     = []string{"kind", "rate", "vitalrate", "type", "process"}
	fromKeys     = []string{"from", "stage", "class", "sizeclass", "age"}
	valueKeys    = []string{"value", "estimate", "mean"}
)

func isRatesHeader(row table.Row) bool {
	const mostColumns = 200 // which spares the search in a large matrix
	if row.Extent() > mostColumns || count(row).words < 2 {
		return false
	}
	if row.Columns(survivalKeys...) != nil {
		if count(row).values > 0 || row.Columns(append([]string{"growth", "fecundity", "fx", "fecundidade", "fecundidad", "fecondite"}, fromKeys...)...) == nil {
			return false
		}
		byStage, bySize := heading.Follows(row) // records of individuals have a survival too
		return !byStage && !bySize
	}
	return row.Columns(kindKeys...) != nil && row.Columns(fromKeys...) != nil && row.Columns(valueKeys...) != nil
}

// ReadRatesFile is [ReadRates] for the file at path.
func ReadRatesFile(path string, s Settings) ([]matrix.Rate, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]matrix.Rate, error) { return ReadRates(r, s) })
}

// ReadRates reads a table of vital rates for [matrix.NewLifeCycle], with either
// one rate or one stage a row. The package's documentation gives both shapes.
func ReadRates(r io.Reader, s Settings) ([]matrix.Rate, error) {
	in, records, err := s.openRecords(r, isRatesHeader, "kind, from and value, or stage and survival")
	if err != nil {
		return nil, err
	}
	rates, err := in.readRates(records)
	if err == nil {
		in.ledger.Close(s.Account, in.src, offtake.ContentRates)
	}
	return rates, err
}

// openRecords reads a file as far as a table that must have some headings.
func (s Settings) openRecords(r io.Reader, isHeader func(table.Row) bool, headings string) (*reader, *table.Records, error) {
	in, err := s.open(r)
	if err != nil {
		return nil, nil, err
	}
	tables, err := in.src.Tables()
	if err != nil {
		return nil, nil, err
	}
	records, err := in.records(tables, isHeader)
	if err == nil && records == nil {
		err = check.Errorf(offtake.ErrMissing, "header", "no row has the headings %s", headings)
	}
	return in, records, err
}

// ratesItems returns the model of a table of rates.
func (in *reader) ratesItems(records *table.Records) ([]Item, error) {
	in.content = offtake.ContentRates
	rates, err := in.readRates(records)
	if err != nil {
		return nil, err
	}
	cycle, err := matrix.NewLifeCycle(rates, in.options(nil)...)
	if err != nil {
		return nil, err
	}
	item := Item{}
	item.Model, item.Err = cycle.At(nil)
	if j := startColumn(records.Header); j >= 0 && !in.ignores(records.Header.Cells[j]) && len(records.Rows) == item.Model.Len() {
		cells := make([]table.Cell, len(records.Rows))
		for i, row := range records.Rows {
			cells[i] = row.Cell(j)
		}
		start, err := amounts(records.Table, cells)
		if err != nil {
			return nil, err
		}
		item.start = &start
	}
	return []Item{item}, nil
}

// A rateCells is where a table gives one rate. Cells that it lacks are blank.
type rateCells struct {
	process
	name, from, to, value table.Cell
	per                   float64 // 100 where the heading says per cent
}

func (in *reader) readRates(r *table.Records) ([]matrix.Rate, error) {
	find, wide := longRates, r.Header.Columns(survivalKeys...) != nil
	if wide {
		find = in.wideRates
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
	r.Ledger.Read = len(r.Rows)
	r.LeaveRest("it is not a rate")
	for _, c := range stages {
		name, _ := r.Name(c) // which its rate has passed
		r.Ledger.Stages = append(r.Ledger.Stages, name)
	}
	if !slices.ContainsFunc(rates, func(r matrix.Rate) bool { return r.Kind == matrix.Fecundity || r.Kind == matrix.Clonal }) {
		r.Ledger.Warnf("The table gives no reproduction, so the population can only decline.")
	}
	if wide {
		if rates, err = in.age(r, rates); err != nil {
			return nil, err
		}
	}
	if in.Census != matrix.PreBreeding && slices.ContainsFunc(rates, func(r matrix.Rate) bool { return r.Kind == matrix.Fecundity && !r.Finished }) {
		r.Ledger.Notef(`Fecundity is for each survivor, and so is multiplied by survival. If it is for each individual, call it "finished fecundity".`)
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
		if rate.Value, errs[3] = t.Amount(c.value); !strings.HasSuffix(c.value.Text, "%") {
			rate.Value /= c.per
		}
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
	for i, j := range [...]int{kind, from, to, value, name, finished} {
		r.Use(j, [...]string{"the kind of rate", "its stage", "the stage that it enters", "its value", "its name", "whether it is finished"}[i])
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
			return nil, r.Errorf(offtake.ErrFormat, c, "%.40q is neither yes nor no: write one of them", c.Text)
		}
		all = append(all, rateCells{p, row.Cell(name), row.Cell(from), row.Cell(to), row.Cell(value), 1})
	}
	return all, nil
}

func (in *reader) wideRates(r *table.Records) ([]rateCells, error) {
	from, err := r.Column(fromKeys...)
	if err != nil {
		return nil, err
	}
	if _, isRate := processes[table.Key(r.Header.Cells[0])]; from < 0 && !isRate {
		from = 0 // the names, under a heading of their own
	}
	if j := r.Header.Columns("width", "classwidth"); j != nil && !in.ignores(r.Header.Cells[j[0]]) {
		return nil, r.Errorf(offtake.ErrFormat, r.Header.Cell(j[0]), "growth must be a chance: divide it by the width, and list this column in Ignore")
	}
	var all []rateCells
	for j, text := range r.Header.Cells {
		p, known := processes[table.Key(text)]
		if known = known && !in.ignores(text); known {
			r.Use(j, p.String())
		}
		per := 1.0
		if known && (p.kind == matrix.Survival || p.kind == matrix.Move) {
			if per, err = inPercent(r, j); err != nil {
				return nil, err
			}
		}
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
				all = append(all, rateCells{process: p, from: stage, value: c, per: per})
			}
		}
	}
	r.Use(from, "the names of the stages")
	if j := startColumn(r.Header); j >= 0 && !in.ignores(r.Header.Cells[j]) {
		r.Use(j, startRole)
	}
	if err := in.refuseUnused(r, "survival, growth, shrinkage or fecundity"); err != nil {
		return nil, err
	}
	// The order of the columns is no part of the model.
	rank := func(c rateCells) int {
		return 4*slices.Index([]matrix.RateKind{matrix.Survival, matrix.Move, matrix.Fecundity, matrix.Clonal}, c.kind) - c.step
	}
	slices.SortStableFunc(all, func(a, b rateCells) int { return rank(a) - rank(b) })
	return all, nil
}

func (p process) String() string {
	switch {
	case p.step > 0:
		return "growth"
	case p.step < 0:
		return "shrinkage"
	case p.finished:
		return "finished " + string(p.kind)
	}
	return string(p.kind)
}

// beside matches the headings of numbers that stand beside rates and are not rates:
// their spread, their samples, and when and where they were taken.
var beside = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:se|sem|sd|std|stdev|stderr|var|variance|cv|ci|lcl|ucl|lower|upper|lwr|upr)(?:[^a-z]|$)|` +
	`^(?:n|sample[ _.]?size|samples?|count|id|year|site|plot|low|high|min|max|(?:min|max|mean)?[ _.]?(?:size|dbh)[ _.(]*(?:[cm]?m\)?)?)$|` +
	`(?-i:[a-z](?:SE|SD|CI|CV)$|^(?:SE|SD|CI|CV))`)

// refuseUnused refuses a column of numbers that has no part in the model, unless its
// heading or the settings show that it should have none.
func (in *reader) refuseUnused(r *table.Records, known string) error {
	for _, j := range r.Unused() {
		c := r.Header.Cell(j)
		column := make([]string, len(r.Rows))
		for i, row := range r.Rows {
			column[i] = row.Cell(j).Text
		}
		switch n := count(table.Row{Cells: column}); {
		case in.ignores(c.Text):
			r.Leave(j, ignoredReason)
		case n.words >= n.values || !slices.ContainsFunc(column, table.IsNumber), beside.MatchString(c.Text), isSequence(column) && (j == 0 || len(column) > 2):
		case growthInLength.MatchString(c.Text):
			return r.Errorf(offtake.ErrUnknown, c, "%.40q is a length, but growth must be a chance: "+
				"add a column headed growth, with it divided by the width of the class, and list this one in Ignore", c.Text)
		case c.Text == "":
			return r.Errorf(offtake.ErrUnknown, c, "a column of numbers has no heading: head it %s, or remove it", known)
		default:
			return r.Errorf(offtake.ErrUnknown, c, "the column of numbers %.40q is not understood: head it %s, or list it in Ignore", c.Text, known)
		}
	}
	return nil
}
