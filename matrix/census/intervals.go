package census

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// intervals reads a file in which each row holds one interval, or several.
func (p *parser) intervals() ([]Record, error) {
	lengths := make([]float64, len(p.layouts))
	if first := p.layouts[0]; first.numbered {
		censuses := []float64{float64(first.from)}
		for _, l := range p.layouts {
			censuses = append(censuses, float64(l.to))
		}
		var err error
		if lengths, err = p.lengths(censuses, heading.IsYear(censuses[0])); err != nil {
			return nil, err
		}
		if len(p.layouts) > 1 {
			p.Ledger.Notef("Each row gives a record for each pair of successive censuses, from %v to %v.", censuses[0], censuses[len(p.layouts)])
		}
	}
	p.learnDeaths()
	born := p.Header.Columns("offspringnext")
	records, spans := make([]Record, 0, len(p.Rows)), p.spans()
	for _, row := range p.Rows {
		if spans != nil {
			lengths[0] = spans[row.Line]
		}
		before := len(records)
		var why string
		var err error
		if records, why, err = p.appendRow(records, row, lengths, born); err != nil {
			if err := p.Bad(row, err, p.settings.SkipBadRows); err != nil {
				return nil, err
			}
			records = records[:before]
		} else if len(records) == before {
			p.Skip(row, why)
		} else {
			p.Ledger.Read++
		}
	}
	return records, nil
}

// learnDeaths takes a next stage as a code for death if it stands only beside
// deaths, and no individual starts in it.
func (p *parser) learnDeaths() {
	onlyDead := map[string]bool{}
	for k := range p.layouts {
		l := &p.layouts[k]
		if l.at[survived] < 0 && l.at[died] < 0 {
			return
		}
		for _, row := range p.Rows {
			c := row.Cell(l.at[nextStage])
			if c.Column <= 0 {
				c = row.Cell(l.at[nextSize])
			}
			if c.IsAbsent() || table.IsValue(c.Text) {
				continue
			}
			said, _ := p.survival(row, l)
			was, seen := onlyDead[fold(c.Text)]
			onlyDead[fold(c.Text)] = said == Dead && (was || !seen)
		}
	}
	for _, row := range p.Rows {
		delete(onlyDead, fold(row.Cell(p.layouts[0].at[stage]).Text))
	}
	for word, dead := range onlyDead {
		if _, set := p.marks[word]; dead && !set {
			p.marks[word] = Dead
		}
	}
}

// appendRow adds a row's records. If it has none, it says why.
func (p *parser) appendRow(records []Record, row table.Row, lengths []float64, born []int) (_ []Record, why string, err error) {
	states := make([]state, 0, 8) // the start and the end of each interval
	firstSeen, lastSeen := -1, -1
	for _, l := range p.layouts {
		for _, role := range [...]int{0, 1} {
			s, err := p.state(row, l.at[stage+role], l.at[size+role])
			if err != nil {
				return records, "", err
			}
			if s.isMeasured() {
				if lastSeen = len(states); firstSeen < 0 {
					firstSeen = lastSeen
				}
			}
			states = append(states, s)
		}
	}
	copies, err := p.tally(row, len(records))
	if err != nil || copies == 0 {
		return records, "it counts no individual", err
	}
	why = "it has no stage or size at either census"
	for k := range p.layouts {
		l, now, next := &p.layouts[k], states[2*k], states[2*k+1]
		if now.status != Alive && len(p.layouts) > 1 && (!next.isMeasured() || firstSeen < 2*k) {
			continue // not yet there, gone, or found again
		}
		r, reason, err := p.interval(row, l, now, next, born)
		if err != nil {
			return records, "", err
		}
		if r.Status == Dead && lastSeen > 2*k+1 {
			r.Status = Unmeasured
			p.Ledger.Notef(foundAgain)
		}
		interval := lengths[k]
		if c := row.Cell(l.at[length]); !c.IsAbsent() && len(p.layouts) == 1 {
			if interval, err = p.Number(c); err == nil && interval <= 0 {
				err = check.Value(p.Place(c), c.Row, c.Column, interval, `above 0, as the years to the next census: if it is not that, set Columns.Interval to "-"`)
			}
			if err != nil {
				return records, "", err
			}
		}
		if reason == "" && !p.wanted(&r, interval) {
			reason = otherInterval
		}
		if reason != "" {
			why = reason
			continue
		}
		if len(p.layouts) > 1 && l.at[id] < 0 && l.at[tally] < 0 {
			r.ID = fmt.Sprintf("row %d", row.Line) // which joins the individual's intervals
		}
		r.others = l.others.From(row)
		for n := range copies {
			if records = append(records, r); copies > 1 && r.ID != "" {
				records[len(records)-1].ID += fmt.Sprintf("/%d", n+1)
			}
		}
	}
	return records, why, nil
}

const foundAgain = "Individuals that seemed dead but were found later count as unmeasured survivors."

// tally returns the number of individuals in a row.
func (p *parser) tally(row table.Row, sofar int) (int, error) {
	c := row.Cell(p.layouts[0].at[tally])
	if c.Column <= 0 {
		return 1, nil
	}
	n, err := p.Amount(c)
	switch {
	case err != nil && table.IsValue(c.Text):
		return 0, err
	case err != nil || n != math.Trunc(n):
		return 0, table.OfFile(p.Errorf(offtake.ErrRange, c, `is %.40q, but a number of individuals must be whole: if it is not that, set Columns.Count to "-"`, c.Text))
	case float64(sofar)+n*float64(len(p.layouts)) > table.MaxRows:
		return 0, table.OfFile(p.Errorf(offtake.ErrLimit, c, "brings the records to more than %d", table.MaxRows))
	}
	return int(n), nil
}

// interval returns one record, or the reason why the cells give none.
func (p *parser) interval(row table.Row, l *layout, now, next state, born []int) (r Record, reason string, err error) {
	if r, err = p.record(row, l, now); err != nil {
		return r, "", err
	}
	said, err := p.survival(row, l)
	if err != nil {
		return r, "", err
	}
	blank := now.cell.IsAbsent() && now.cell.Text != "#N/A" && (now.cell.Text == "" || now.cell.Text[0] != '#')
	switch {
	case now.status == Alive && said == Lost && next.status == Alive && born != nil && !row.Cell(born[0]).IsAbsent():
		// As in IPMpack's tables, the row has a parent's size and its offspring's.
		next.status = New
		p.Ledger.Notef("Rows with an entry under %q and no survival are offspring, not survivors.", p.Header.Cells[born[0]])
	case now.status == Alive:
		if next, err = p.outcome(row, l, now, next, said); err != nil {
			return r, "", err
		}
	case blank && next.status == Alive && (said == Lost || len(p.layouts) > 1):
		// One that is said to have survived was there, and its size is missing.
		next.status = New
	case now.status == Dead && !now.cell.IsAbsent() && next.status != Alive:
		return r, "it had died before the interval", nil
	case now.status == Lost && !now.cell.IsAbsent():
		return r, "it was not found at the start of the interval", nil
	case blank && next.cell.IsAbsent() && said == Lost:
		return r, "it has no stage or size at either census", nil
	default:
		return r, "", p.Errorf(offtake.ErrMissing, now.cell, "is %q, but the stage or size at the start is needed", now.cell.Text)
	}
	r.Status, r.NextStage, r.NextSize = next.status, next.stage, next.size
	return r, "", nil
}

// outcome returns what became of an individual that was there at the start.
func (p *parser) outcome(row table.Row, l *layout, now, next state, said Status) (state, error) {
	c, _, _ := l.survivalCell(row)
	switch {
	case said == Dead && next.isMeasured():
		if !next.sameAs(now) && !p.isWord(c) && p.settings.Survival == 0 {
			return next, p.Errorf(offtake.ErrMismatch, next.cell, "is %.40q, which the row's survival contradicts: "+
				"list it in Dead if it is a code for death, or set Survival to SinceLast if the dead were measured", next.cell.Text)
		}
		p.Ledger.Notef(deadMeasured)
	case said == Lost && c.Text != "" && next.status == Unmeasured:
		p.took(c.Text, Lost)
	case said == Dead && next.status == Dead && !next.cell.IsAbsent():
		p.took(next.cell.Text, Dead)
	case said == Lost && c.Column > 0 && next.isMeasured():
		p.Ledger.Notef("Rows with no survival under %q, but with a next stage or size, count as survivors, as row %d does.",
			p.Header.Cells[c.Column-1], p.firstUnsaid(row.Line))
	}
	return p.fate(next, said, l)
}

const deadMeasured = "Some of the dead have a stage or size beside their death, which was not used."

func (p *parser) firstUnsaid(line int) int {
	p.unsaid = cmp.Or(p.unsaid, line)
	return p.unsaid
}

// endsOnly returns the next stages in which no record starts.
func endsOnly(records []Record) (stages []string) {
	seen := map[string]bool{"": true}
	for _, r := range records {
		seen[fold(r.Stage)] = true
	}
	for _, r := range records {
		if !seen[fold(r.NextStage)] && r.Status == Alive {
			stages, seen[fold(r.NextStage)] = append(stages, r.NextStage), true
		}
	}
	return slices.Clip(stages[:min(len(stages), 20)])
}
