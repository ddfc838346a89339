package census

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A parser gives the cells of a census their meaning.
type parser struct {
	*table.Records
	settings ReadSettings
	layouts  []layout
	marks    map[string]Status // Alive, Dead or Lost, by folded text
	seeds    bool
	unsaid   int // the first row that was measured again, but has no survival
}

var notRecruits = regexp.MustCompile(`seed(?:s|$|[^l])|fruit|flower|egg|spore|cone|sement|semilla|fruto|graine`)

func newParser(file *table.Records, s ReadSettings) (p *parser, err error) {
	p = &parser{Records: file, settings: s, marks: map[string]Status{
		"alive": Alive, "live": Alive, "survived": Alive, "measured": Alive,
		"dead": Dead, "died": Dead, "death": Dead, "lost": Lost, "unknown": Lost, "not found": Lost,
	}}
	given := map[string]Status{}
	for status, marks := range [...][]string{Alive: s.Alive, Dead: s.Dead, Lost: s.Lost} {
		for _, mark := range marks {
			if was, seen := given[fold(mark)]; seen && was != Status(status) {
				return nil, check.Errorf(offtake.ErrDuplicate, "Alive, Dead and Lost", "%q is in more than one: keep it in one", mark)
			}
			given[fold(mark)], p.marks[fold(mark)] = Status(status), Status(status)
		}
	}
	if p.layouts, err = s.Columns.locate(file); err != nil {
		return nil, err
	}
	filters, err := file.Where(s.Where)
	if err != nil {
		return nil, err
	}
	p.settleRoles(&p.layouts[0])
	for _, l := range p.layouts {
		for role, j := range l.at {
			if len(p.layouts) > 1 && (role == nextStage || role == nextSize) {
				role--
			}
			p.Use(j, roleWords[role])
		}
		p.seeds = p.seeds || notRecruits.MatchString(table.Key(p.Header.Cell(l.at[offspring]).Text))
	}
	p.keepOthers(filters)
	return p, p.checkUnits()
}

// settleRoles looks at the cells of columns whose headings leave a doubt.
func (p *parser) settleRoles(l *layout) {
	// A running number is no tally.
	if j := l.at[tally]; j >= 0 && p.settings.Columns.Count == "" && len(p.Rows) > 2 {
		running := true
		for i, row := range p.Rows {
			x, err := p.Number(row.Cell(j))
			if running = err == nil && x == float64(i+1); !running {
				break
			}
		}
		if running {
			l.at[tally] = -1
			p.Ledger.Notef("%q only numbers the rows. If it counts individuals, set Columns.Count.", p.Header.Cells[j])
		}
	}
	// Between two sizes, a fate is not a stage if all its words are those of survival.
	j := l.at[nextStage]
	if l.at[stage] >= 0 || l.at[nextSize] < 0 || l.at[survived] >= 0 || p.settings.Columns.NextStage != "" || table.Key(p.Header.Cell(j).Text) != "fate" {
		return
	}
	l.at[survived], l.at[nextStage] = j, -1
	for _, word := range []string{"recruit", "new", "ingrowth", "cut", "felled", "harvested"} {
		if _, set := p.marks[word]; !set {
			p.marks[word] = Lost
		}
	}
}

// keepOthers gives each layout its other columns. Of those that belong to a census,
// it has its own two, under the heading that they share.
func (p *parser) keepOthers(filters []int) {
	const reason = "only kept with each record"
	unused := p.Unused()
	for _, j := range filters {
		p.Use(j, "a condition of Where")
	}
	if len(p.layouts) == 1 {
		p.layouts[0].others = p.Keep(unused, reason)
		return
	}
	all := p.Keep(unused, reason)
	censuses := map[int]bool{}
	for _, l := range p.layouts {
		censuses[l.from], censuses[l.to] = true, true
	}
	stems, numbers := map[string]string{}, map[string]int{}
	for _, text := range p.Header.Cells {
		stems[text], numbers[text], _ = heading.Numbered(text)
	}
	for k, l := range p.layouts {
		p.layouts[k].others = all.Select(func(text string) string {
			switch stem, number := stems[text], numbers[text]; {
			case stem == "" || !censuses[number]:
				return text
			case number == l.from:
				return stem
			case number == l.to:
				return stem + "_next"
			}
			return ""
		})
	}
}

// checkUnits refuses sizes in different units, which would pass for growth.
func (p *parser) checkUnits() error {
	for _, l := range p.layouts {
		for _, j := range [...]int{l.at[size], l.at[nextSize]} {
			unit, doubtful := heading.Unit(p.Header.Cell(j).Text)
			source := "the heading"
			if unit == "" || doubtful {
				unit, source = heading.Lengths[table.Key(p.Units.Cell(j).Text)], "the row of units"
			}
			if unit != "" && p.Ledger.Unit != "" && unit != p.Ledger.Unit {
				return p.Errorf(offtake.ErrMismatch, p.Header.Cell(j), "is in %s, but an earlier size is in %s: convert one of them", unit, p.Ledger.Unit)
			}
			if unit != "" {
				p.Ledger.Unit, p.Ledger.UnitSource = unit, source
			}
		}
	}
	return nil
}

// took enters a code in the account, and returns its meaning.
func (p *parser) took(code string, status Status) Status {
	const most = 20
	codes := [...]*[]string{Alive: &p.Ledger.Alive, Dead: &p.Ledger.Dead, Lost: &p.Ledger.Lost}[status]
	if len(*codes) < most && !slices.Contains(*codes, code) {
		*codes = append(*codes, code)
	}
	return status
}

// A state is what a row says of an individual at one census.
type state struct {
	status Status // Unmeasured if it says nothing
	stage  string
	size   float64
	cell   table.Cell // where it says so, or would
}

// isMeasured reports whether there is a stage, or a size other than 0.
func (s state) isMeasured() bool { return s.status == Alive && (s.stage != "" || s.size != 0) }

func (s state) sameAs(o state) bool {
	return s.status == o.status && fold(s.stage) == fold(o.stage) && s.size == o.size
}

// state reads a stage or size, which is that of the start or of the end.
func (p *parser) state(row table.Row, stageColumn, sizeColumn int) (s state, err error) {
	stageCell, sizeCell := row.Cell(stageColumn), row.Cell(sizeColumn)
	said, marked := p.marks[fold(stageCell.Text)]
	saidAlive := marked && said == Alive && stageCell.Column > 0 && !stageCell.IsAbsent()
	if saidAlive {
		p.took(stageCell.Text, Alive)
	}
	c := stageCell
	if c.Column <= 0 || saidAlive || c.IsAbsent() && sizeCell.Column > 0 {
		c = sizeCell
	}
	s.cell = c
	status, marked := p.marks[fold(c.Text)]
	switch {
	case saidAlive && c.IsAbsent():
		s.status, s.cell = Unmeasured, stageCell
	case marked && status != Alive:
		s.status = status
	case c.IsAbsent(), marked && !table.IsNumber(c.Text):
		s.status = Unmeasured
	case c == stageCell:
		if s.stage, err = p.Name(c); table.IsNumber(sizeCell.Text) && err == nil {
			s.size, err = p.Number(sizeCell)
		}
	default:
		if s.size, err = p.Number(p.withoutUnit(c)); err != nil && !strings.ContainsAny(c.Text, "0123456789#") {
			err = p.Errorf(offtake.ErrFormat, c, "%.40q is not a size: if it is a code, list it in Dead or Lost", c.Text)
		}
	}
	return s, err
}

// withoutUnit drops a unit from a size if its column's heading has the same.
func (p *parser) withoutUnit(c table.Cell) table.Cell {
	number := strings.TrimRightFunc(c.Text, unicode.IsLetter)
	if unit := c.Text[len(number):]; unit != "" && number != "" {
		text := strings.ToLower(p.Header.Cell(c.Column-1).Text + " " + p.Units.Cell(c.Column-1).Text)
		if slices.Contains(strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) }), strings.ToLower(unit)) {
			c.Text = strings.TrimSpace(number)
		}
	}
	return c
}

// survivalCell returns the cell of survival or else of death, with what yes means there.
func (l *layout) survivalCell(row table.Row) (c table.Cell, yes, no Status) {
	if l.at[survived] >= 0 {
		return row.Cell(l.at[survived]), Alive, Dead
	}
	return row.Cell(l.at[died]), Dead, Alive
}

// survival reads the column of survival or of death. It returns Lost if there is
// none, or if the cell is blank.
func (p *parser) survival(row table.Row, l *layout) (Status, error) {
	c, yes, no := l.survivalCell(row)
	word := fold(c.Text)
	status, marked := p.marks[word]
	switch {
	case c.Column <= 0:
		return Lost, nil
	case c.IsAbsent() && (!marked || status != Alive && word != "missing"):
		// Dead may hold "" or "NA" for the sizes, where they say nothing of this column.
		return Lost, nil
	case marked && status == Lost:
		return Lost, nil
	case marked && (word != "0" || p.isCoded(l)):
		return p.took(c.Text, status), nil
	case slices.Contains([]string{"1", "true", "t", "yes", "y"}, word):
		return p.took(c.Text, yes), nil
	case slices.Contains([]string{"0", "false", "f", "no", "n"}, word):
		return p.took(c.Text, no), nil
	case c.Text == table.Uncomputed:
		_, err := p.Name(c)
		return Lost, err
	}
	return Lost, table.OfFile(p.Errorf(offtake.ErrFormat, c, "%.40q is not 1 or 0, yes or no, true or false, or alive or dead: "+
		`list it in Alive, Dead or Lost, or set Columns.%s to "-"`, c.Text, roleNames[survived+int(yes)]))
}

// isWord reports whether a cell of survival names a fate, as "dead" does and 0 does not.
func (p *parser) isWord(c table.Cell) bool {
	_, marked := p.marks[fold(c.Text)]
	return marked && !table.IsNumber(c.Text)
}

// isCoded reports whether a 0 in the settings speaks for the column of survival. In
// one of deaths, a 0 that Dead lists is meant for the sizes.
func (p *parser) isCoded(l *layout) bool { return l.at[survived] >= 0 || p.marks["0"] != Dead }

// fate joins what a stage or size says to what the column of survival does.
func (p *parser) fate(next state, said Status, l *layout) (state, error) {
	hasColumn := l.at[survived] >= 0 || l.at[died] >= 0
	switch {
	case said == Alive && next.status == Dead && !next.cell.IsAbsent():
		return next, p.Errorf(offtake.ErrMismatch, next.cell, "is %.40q, which the row's survival contradicts: correct one", next.cell.Text)
	case said == Dead:
		next = state{status: Dead, cell: next.cell}
	case said == Alive && next.status != Alive:
		next.status = Unmeasured
	case next.status == Dead || next.status == Lost:
		p.took(next.cell.Text, next.status)
	case next.status == Unmeasured && !next.cell.IsAbsent(): // it says "alive"
	case next.status == Unmeasured && hasColumn:
		next.status = Lost
	case !next.isMeasured() && said != Alive:
		return next, table.OfFile(p.Errorf(offtake.ErrMissing, next.cell,
			"is %q, which may mean dead or not found: list it in Dead or Lost, or add a column of survival", next.cell.Text))
	}
	return next, nil
}

// record reads all but the fate and the other columns.
func (p *parser) record(row table.Row, l *layout, now state) (Record, error) {
	r := Record{Row: row.Line, Stage: now.stage, Size: now.size, Year: l.year(table.Label(row.Cell(l.at[year]).Text)), seeds: p.seeds}
	if c := row.Cell(l.at[plot]); !c.IsAbsent() {
		r.Plot = table.Label(c.Text)
	}
	if c := row.Cell(l.at[id]); !c.IsAbsent() {
		if r.ID = table.Label(c.Text); l.at[plot] >= 0 {
			r.ID = table.Label(row.Cell(l.at[plot]).Text) + "/" + r.ID
		}
	}
	var errs [2]error
	r.Offspring, errs[0] = p.count(row, l.at[offspring])
	r.Clones, errs[1] = p.count(row, l.at[clones])
	return r, check.First(errs[:]...)
}

func (p *parser) count(row table.Row, j int) (float64, error) {
	switch c := row.Cell(j); {
	case j == uncounted, table.IsNA(c.Text) && (!p.settings.NAIsZero || c.Text[0] == '#' && c.Text != "#N/A"):
		return math.NaN(), nil
	case c.IsAbsent():
		return 0, nil
	default:
		return p.Amount(c)
	}
}

// lengths returns the years in each of the intervals between censuses, or 0 where
// they are not known, and refuses uneven ones unless the settings deal with them.
func (p *parser) lengths(censuses []float64, areYears bool) ([]float64, error) {
	gaps := make([]float64, len(censuses)-1)
	for k := range gaps {
		gaps[k] = math.Round((censuses[k+1]-censuses[k])*1e9) / 1e9
		if math.Abs(gaps[k]-gaps[0]) <= gaps[0]/100 {
			continue
		}
		if areYears = true; p.settings.Interval == 0 && !p.settings.Uneven {
			return nil, check.Errorf(offtake.ErrMismatch, "years", "the censuses of %v and %v are not %v apart, as the first two are: "+
				"set Interval to keep the records of one interval, such as %v, or Uneven to keep all", censuses[k], censuses[k+1], gaps[0], gaps[0])
		}
	}
	if !areYears {
		clear(gaps)
	}
	return gaps, nil
}

// wanted gives a record its interval, and reports whether the settings keep it.
func (p *parser) wanted(r *Record, interval float64) bool {
	r.Interval = cmp.Or(interval, p.settings.Interval)
	return p.settings.Interval == 0 || sameInterval(r.Interval, p.settings.Interval)
}

const otherInterval = "its interval is not the one that Interval asks for"
