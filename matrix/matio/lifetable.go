package matio

import (
	"cmp"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// Births says what the fecundity in a row of a table by age stands for. The three
// meanings give three different growth rates, and a heading seldom tells which.
type Births uint8

const (
	// AtAge is the births to each one alive at the row's exact age: a life table's
	// m(x). The first row is the newborns, and the census follows the births.
	AtAge Births = 1 + iota
	// PerSurvivor is the offspring, at the next census, of each one that has
	// survived the step from the row's age.
	PerSurvivor
	// Finished is the offspring, at the next census, of each one of the row's age,
	// with all survival counted in: the top row of the Leslie matrix.
	Finished
)

// age makes the survivors of a table with no column of growth move on.
func (in *reader) age(r *table.Records, rates []matrix.Rate) ([]matrix.Rate, error) {
	stages := r.Ledger.Stages
	grows := slices.ContainsFunc(r.Header.Cells, func(text string) bool { return processes[table.Key(text)].step > 0 && !in.ignores(text) })
	header := table.Cell{Row: r.Header.Line}
	switch {
	case grows && in.Births == AtAge:
		return nil, r.Errorf(offtake.ErrMismatch, header, "has a column of growth, but Births is AtAge, which is for a table by age: leave Births unset")
	case in.Census == matrix.PreBreeding && (in.Births == AtAge || in.Births == PerSurvivor):
		return nil, r.Errorf(offtake.ErrMismatch, header, "Births makes the census follow the births, but Census is PreBreeding: "+
			"leave Census unset or, for a life table, head the fecundity mx")
	case !grows && len(stages) > 1 && in.Births == 0:
		return nil, r.Errorf(offtake.ErrMissing, header, "no column gives growth, so nobody would move on: add one or, if the rows are ages, "+
			"set Births to what the fecundity is: AtAge for a life table's mx, PerSurvivor for the offspring of each that survives the step, "+
			"or Finished for the top row of the Leslie matrix")
	}
	if j := r.Header.Columns(ageKeys...); !grows && j != nil && !slices.ContainsFunc(stages, func(name string) bool { return !ageText.MatchString(name) }) {
		_, step, err := ages(r, j[0])
		if err != nil {
			return nil, err
		}
		in.stepOf(step, r.Header.Cells[j[0]])
	}
	position := map[string]int{}
	for i, name := range stages {
		position[name] = i
	}
	var aged []matrix.Rate
	for _, rate := range rates {
		i := position[rate.From]
		switch {
		case rate.Kind == matrix.Survival && i == len(stages)-1 && rate.Value > 0 && !grows:
			r.Ledger.Notef("Survivors of the last age, %q, stay in it.", rate.From)
		case rate.Kind != matrix.Fecundity:
		case in.Births == Finished:
			rate.Finished = true
		case in.Births == AtAge && (i == 0 && rate.Value > 0 || stages[0] == "1"):
			return nil, r.Errorf(offtake.ErrMismatch, table.Cell{Row: r.Rows[0].Line},
				"must be the newborns, of age 0 and with no births, as Births is AtAge: add a row for them")
		case in.Births == AtAge && i > 0: // they are born to those that survive to this age
			if i == len(stages)-1 {
				aged = append(aged, rate)
			}
			rate.From = stages[i-1]
		case in.Births == AtAge:
			continue
		}
		aged = append(aged, rate)
	}
	for i := 0; !grows && i+1 < len(stages); i++ {
		aged = append(aged, matrix.Rate{Kind: matrix.Move, From: stages[i], To: stages[i+1], Value: 1})
		r.Ledger.Notef("The rows are ages: every survivor moves on to the next.")
	}
	return aged, nil
}

// The keys of a life table's headings, the surest first.
var (
	ageKeys = []string{"age", "x", "agex", "ageclass", "ageyears", "ageyr", "ageinyears", "yearsold", "ageinterval", "edad", "idade", "alter",
		"agemonths", "ageinmonths", "ageweeks", "ageinweeks", "agedays", "ageindays"}
	survivorshipKeys = []string{"lx", "survivorship", "survivorshiplx", "nx", "ax", "alive", "numberalive", "nalive", "survivors"}
	stepKeys         = []string{"px", "sx", "survival", "surv", "qx"}
	birthKeys        = []string{"mx", "bx", "births", "birthrate", "fecunditymx", "maternity"}
	vagueBirthKeys   = []string{"fecundity", "fertility", "fec", "offspring", "daughters"}

	// derived matches what a life table computes from its other columns.
	derived = regexp.MustCompile(`^(?:[dekltvc]x|x?l[xm]+|xlxmx|log\w*|fx|deaths|mortality\w*|\w*expectancy)$`)
	ageText = regexp.MustCompile(`^(?:≥|>=)?\s*(\d+(?:[.,]\d+)?)\s*(?:[-–]\s*([\d.,]+)|\+)?$`)
)

func isLifeTableHeader(row table.Row) bool {
	if row.Extent() > 200 || row.Has(table.IsValue) || len(row.Filled()) < 2 || row.Columns("growth", "id", "tag") != nil {
		return false
	}
	has := func(keys ...string) bool { return row.Columns(keys...) != nil }
	return has("lx", "survivorship") && (has(ageKeys...) || has(birthKeys...)) ||
		has(ageKeys...) && (has(survivorshipKeys...) && has(vagueBirthKeys...) || has(birthKeys...) && (has(survivorshipKeys...) || has(stepKeys...)))
}

// ReadLifeTableFile is [ReadLifeTable] for the file at path.
func ReadLifeTableFile(path string, s Settings) (*matrix.Model, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) (*matrix.Model, error) { return ReadLifeTable(r, s) })
}

// ReadLifeTable reads a table with a row for each age from 0 into the model that
// [matrix.Leslie] builds, for a census after breeding unless [Settings.Census] says
// before. Lambda is the same for both.
//
// Survival is under lx, as a share or a number of the cohort, or else under px or
// qx for one step. Births to each one alive at that age are under mx. The last age
// includes all older ones if its px is above 0. Ages 5 apart make a step of 5 years.
func ReadLifeTable(r io.Reader, s Settings) (*matrix.Model, error) {
	s.Census = cmp.Or(s.Census, matrix.PostBreeding)
	in, records, err := s.openRecords(r, isLifeTableHeader, "age, lx and mx")
	if err != nil {
		return nil, err
	}
	items, err := in.lifeTableItems(records)
	if err != nil {
		return nil, err
	}
	in.close(items)
	return items[0].Model, nil
}

// lifeColumns are those of a life table, or -1.
type lifeColumns struct{ age, alive, step, births int }

func (in *reader) lifeColumns(r *table.Records) (c lifeColumns, err error) {
	header := table.Row{Cells: slices.Clone(r.Header.Cells)}
	for j, text := range header.Cells {
		// Lx is the years lived in an interval, and not lx.
		if in.ignores(text) || text == "Lx" && slices.Contains(r.Header.Cells, "lx") {
			header.Cells[j] = ""
		}
	}
	first := func(keys ...string) int { return append(header.Columns(keys...), -1)[0] }
	c = lifeColumns{first(ageKeys...), first(survivorshipKeys...), first(stepKeys...), first(slices.Concat(birthKeys, vagueBirthKeys)...)}
	if c.births < 0 || c.alive < 0 && c.step < 0 {
		return c, r.Errorf(offtake.ErrMissing, table.Cell{Row: r.Header.Line}, "heads a life table, which needs both survival under lx or px, and births under mx: add the column that it lacks")
	}
	if r.Distinct(c.births, 1) == nil {
		return c, r.Errorf(offtake.ErrMissing, r.Header.Cell(c.births), "heads a column with no births in it: fill them in")
	}
	r.Use(c.age, "age")
	r.Use(c.alive, "survivorship from birth")
	r.Use(c.births, "births at each age")
	if c.alive < 0 {
		r.Use(c.step, "survival to the next age")
	}
	for _, j := range r.Unused() {
		if key := table.Key(r.Header.Cell(j).Text); derived.MatchString(key) || slices.Contains(survivorshipKeys, key) || slices.Contains(stepKeys, key) {
			r.Leave(j, "it follows from the other columns")
		}
	}
	if err := in.refuseUnused(r, "age, lx or mx"); err != nil {
		return c, err
	}
	r.LeaveRest("it is no part of a life table")
	return c, nil
}

func (in *reader) lifeTableItems(r *table.Records) ([]Item, error) {
	if in.content = offtake.ContentLifeTable; in.Census == 0 {
		return nil, r.Errorf(offtake.ErrMismatch, table.Cell{Row: r.Header.Line},
			"heads a life table, not a matrix: read it with ReadLifeTable, or set Census to PreBreeding or PostBreeding")
	}
	c, err := in.lifeColumns(r)
	if err != nil {
		return nil, err
	}
	first, step, err := ages(r, c.age)
	if err != nil {
		return nil, err
	}
	s, err := schedule(r, c)
	if err != nil {
		return nil, err
	}
	switch top := r.Rows[0]; {
	case first > 0 && math.Abs(first-step) < 1e-9 && s.Survivorship[0] < 1:
		s.Survivorship, s.Births = slices.Insert(s.Survivorship, 0, 1), slices.Insert(s.Births, 0, 0)
		r.Ledger.Notef("The table has no age 0, so survivorship was taken to start from 1 at birth.")
	case first > 0:
		return nil, r.Errorf(offtake.ErrMissing, top.Cell(c.age), "is the first age, so the survival of the young is not known: add the rows from age 0")
	case s.Births[0] > 0:
		return nil, r.Errorf(offtake.ErrRange, top.Cell(c.births), "gives births to newborns: put them at the age that the parent has then or, "+
			"if the column is the top row of a Leslie matrix, head the table age, px and fx, and set Births to Finished")
	}
	in.stepOf(step, r.Header.Cell(c.age).Text)
	m, err := matrix.Leslie(s, in.Census, matrix.WithInterval(in.Interval))
	if err != nil {
		return nil, err
	}
	r.Ledger.Read = len(r.Rows)
	r.Ledger.Notef("Births come in one pulse, at the start of each age, and the census is just %s it. Every birth counts, so mx must be daughters for each female.",
		map[matrix.CensusTime]string{matrix.PreBreeding: "before", matrix.PostBreeding: "after"}[in.Census])
	if s.LastSurvival > 0 {
		r.Ledger.Notef("The last age includes all older ones, with a survival of %v.", s.LastSurvival)
	} else {
		r.Ledger.Notef("None lives beyond the last age.")
	}
	return []Item{{Model: m}}, nil
}

// stepOf makes the gap between ages the model's step, unless the settings give one.
func (in *reader) stepOf(ages float64, heading string) {
	unit, inYear := "years", 1.0
	for name, number := range map[string]float64{"months": 12, "weeks": 365.25 / 7, "days": 365.25} {
		if strings.HasSuffix(table.Key(heading), name) {
			unit, inYear = name, number
		}
	}
	if ages == 1 && inYear == 1 {
		return
	}
	in.ledger.Notef("The ages are %v apart, which is one step. They are taken to be in %s unless Interval is set.", ages, unit)
	if !in.intervalSet {
		in.Interval = ages / inYear
	}
}

// ages returns the first age and the step between ages, which must be even.
func ages(r *table.Records, column int) (first, step float64, err error) {
	if column < 0 {
		r.Ledger.Notef("No column gives the age, so the rows were taken as ages 0, 1, 2 and so on.")
		return 0, 1, nil
	}
	step = 1
	for i, row := range r.Rows {
		c, end := row.Cell(column), table.Cell{}
		if m := ageText.FindStringSubmatch(c.Text); m != nil {
			c.Text, end.Text = m[1], m[2]
		}
		x, err := r.Amount(c)
		if to, errEnd := r.Number(end); errEnd == nil && i > 1 && to-x > 1.01*step {
			return 0, 0, r.Errorf(offtake.ErrMismatch, c, "is a wider class than those before it: give a row for every age or, "+
				"if it is the last, write it as %s+ with the survival of one step under px", c.Text)
		}
		switch {
		case err != nil:
			return 0, 0, err
		case i == 0:
			first = x
		case i == 1 && x > first:
			step = x - first
		case math.Abs(x-first-float64(i)*step) > step/100:
			return 0, 0, r.Errorf(offtake.ErrMismatch, c, "is age %v, where %v comes next: give one population, with a row for every age in order", x, first+float64(i)*step)
		}
	}
	return first, step, nil
}

func schedule(r *table.Records, c lifeColumns) (s matrix.AgeSchedule, err error) {
	alive := 1.0
	for i, row := range r.Rows {
		last := i == len(r.Rows)-1
		if cell := row.Cell(c.alive); c.alive >= 0 {
			if alive, err = r.Amount(cell); err == nil && i > 0 && alive > s.Survivorship[i-1] {
				err = r.Errorf(offtake.ErrRange, cell, "is more than at the age before, but survivorship cannot rise: if the column is the survival of one step, head it px")
			}
			if err != nil {
				return s, err
			}
		}
		cell := row.Cell(c.births)
		if alive == 0 && cell.IsAbsent() {
			cell.Text = ""
		}
		births, err := amounts(r.Table, []table.Cell{cell})
		if err != nil {
			return s, err
		}
		s.Survivorship, s.Births, s.LastSurvival = append(s.Survivorship, alive), append(s.Births, births[0]), 0
		if cell := row.Cell(c.step); !last && c.alive < 0 || last && !cell.IsAbsent() {
			p, err := r.Number(cell)
			if err == nil && (p < 0 || p > 1) {
				err = check.Value(r.Place(cell), cell.Row, cell.Column, p, "a share from 0 to 1: if the column counts survivors, head it lx")
			}
			if err != nil {
				return s, err
			}
			if table.Key(r.Header.Cells[c.step]) == "qx" {
				p = 1 - p
			}
			alive, s.LastSurvival = alive*p, p
		} else if p, err := r.Number(cell); err == nil && !last {
			if table.Key(r.Header.Cells[c.step]) == "qx" {
				p = 1 - p
			}
			// Rounding moves a small lx by much, so the gap is weighed against the cohort.
			if next, err := r.Number(r.Rows[i+1].Cell(c.alive)); err == nil && p >= 0 && p <= 1 && math.Abs(next-alive*p) > 0.03*s.Survivorship[0] {
				r.Ledger.Warnf("%q does not agree with %q, which was used. To use it instead, list the other in Ignore.", r.Header.Cells[c.step], r.Header.Cells[c.alive])
			}
		} else if age := row.Cell(c.age); last && strings.ContainsAny(age.Text, "+>≥") {
			return s, r.Errorf(offtake.ErrMissing, age, "includes older ages, whose survival is not given: put it in this row, under px")
		}
	}
	return s, nil
}
