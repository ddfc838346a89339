package census

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A sighting is a row of a file with one for each individual and census.
type sighting struct {
	record Record
	row    table.Row
	state  state
	said   Status // by the column of survival
	year   float64

	census, individual int    // their positions among all
	why                string // it served no record, or "" if it did
}

// A series is the sightings of a file, found by individual and census.
type series struct {
	*parser
	l         *layout
	all       []sighting
	censuses  []float64
	first     map[[2]int]int
	firstSeen []int            // by individual, the first census at which it was alive
	lastSeen  []int            // by individual, the last census with a stage or size
	visits    map[string][]int // by plot, the censuses at which it has rows
}

func (p *parser) sighting(row table.Row, l *layout) (s sighting, err error) {
	s.row = row
	if s.state, err = p.state(row, l.at[stage], l.at[size]); err != nil {
		return s, err
	}
	if s.said, err = p.survival(row, l); err != nil {
		return s, err
	}
	if c, _, _ := l.survivalCell(row); s.said == Lost && c.Text != "" && s.state.status == Unmeasured {
		p.took(c.Text, Lost)
	}
	c := row.Cell(l.at[year])
	if s.year, err = p.Number(c); err != nil {
		if !table.IsValue(c.Text) && c.Text != "" {
			err = p.Errorf(offtake.ErrFormat, c, "%.40q is neither a year nor the number of a census: set Columns.Year to a column that has one", c.Text)
		}
		return s, err
	}
	if s.record, err = p.record(row, l, s.state); err == nil && s.record.ID == "" {
		err = p.Errorf(offtake.ErrMissing, row.Cell(l.at[id]), "the ID is needed to find the individual in the next census: fill it in")
	}
	if err == nil && p.settings.Survival != UntilNext {
		_, err = p.fate(s.state, s.said, l)
	}
	return s, err
}

// sightings pairs each individual's rows from successive censuses.
func (p *parser) sightings() ([]Record, error) {
	s := series{parser: p, l: &p.layouts[0], all: make([]sighting, 0, len(p.Rows))}
	for _, row := range p.Rows {
		one, err := p.sighting(row, s.l)
		if err == nil {
			s.all = append(s.all, one)
		} else if err := p.Bad(row, err, p.settings.SkipBadRows); err != nil {
			return nil, err
		}
	}
	if len(s.all) == 0 {
		return nil, nil
	}
	if err := check.First(s.index(), s.settleSurvival()); err != nil {
		return nil, err
	}
	forward := p.settings.Survival == UntilNext
	if len(s.censuses) < 2 && !forward {
		return nil, check.Errorf(offtake.ErrMissing, "years", "there is one census, and no column of fate: "+
			"set Columns.NextStage or Columns.NextSize, or Survival to UntilNext")
	}
	key := table.Key(p.Header.Cells[s.l.at[year]])
	lengths, err := p.lengths(s.censuses, heading.IsYear(s.censuses[0]) || strings.Contains(key, "year"))
	if err != nil {
		return nil, err
	}
	// What looks forward from the last census has the usual interval, if there is one.
	if lengths = append(lengths, 0); len(lengths) > 1 && slices.Max(lengths) == slices.Min(lengths[:len(lengths)-1]) {
		lengths[len(lengths)-1] = lengths[0]
	}
	others := s.l.others.Paired()
	records := make([]Record, 0, len(s.all))
	for i := range s.all {
		now := &s.all[i]
		if r, born := s.recruit(i); born && p.wanted(&r, lengths[now.census-1]) {
			now.why, r.others = "", others.From(table.Row{}, now.row)
			records = append(records, r)
		}
		r, next, why, err := s.pair(now, forward)
		if err != nil {
			return nil, err
		}
		if why == "" && !p.wanted(&r, lengths[now.census]) {
			why = otherInterval
		}
		if why != "" {
			if now.why != "" {
				now.why = why
			}
			continue
		}
		now.why, next.why, r.others = "", "", others.From(now.row, next.row)
		records = append(records, r)
	}
	for _, one := range s.all {
		if one.why != "" {
			p.Skip(one.row, one.why)
		} else {
			p.Ledger.Read++
		}
	}
	p.Ledger.Notef("Rows of one individual were paired over %d censuses, from %v to %v.", len(s.censuses), s.censuses[0], s.censuses[len(s.censuses)-1])
	return records, nil
}

func (s *series) index() error {
	for _, one := range s.all {
		s.censuses = append(s.censuses, one.year)
	}
	slices.Sort(s.censuses)
	s.censuses = slices.Compact(s.censuses)
	s.first, s.visits = make(map[[2]int]int, len(s.all)), map[string][]int{}
	individuals := map[string]int{}
	for i := range s.all {
		one := &s.all[i]
		n, seen := individuals[one.record.ID]
		if !seen {
			n, individuals[one.record.ID], s.lastSeen = len(individuals), len(individuals), append(s.lastSeen, -1)
			s.firstSeen = append(s.firstSeen, len(s.censuses))
		}
		one.individual, one.why = n, "unpaired"
		one.census, _ = slices.BinarySearch(s.censuses, one.year)
		if k, seen := s.first[[2]int{n, one.census}]; !seen {
			s.first[[2]int{n, one.census}] = i
		} else if was := s.all[k]; !was.state.sameAs(one.state) || was.said != one.said {
			return s.Errorf(offtake.ErrDuplicate, table.Cell{Row: one.row.Line},
				"has the ID and year of row %d, but other data: remove one, or set Columns.Plot if IDs repeat between plots", was.row.Line)
		}
		if one.state.isMeasured() && (one.said != Dead || s.settings.Survival == UntilNext) {
			s.lastSeen[n] = max(s.lastSeen[n], one.census)
		}
		if one.said != Dead && one.state.status == Alive || one.said == Alive || one.said == Dead && s.settings.Survival == UntilNext {
			s.firstSeen[n] = min(s.firstSeen[n], one.census)
		}
		visits := s.visits[one.record.Plot]
		if k, seen := slices.BinarySearch(visits, one.census); !seen {
			s.visits[one.record.Plot] = slices.Insert(visits, k, one.census)
		}
	}
	return nil
}

// at returns the sighting of one's individual some censuses later, or nil.
func (s *series) at(one *sighting, later int) *sighting {
	if i, found := s.first[[2]int{one.individual, one.census + later}]; found {
		return &s.all[i]
	}
	return nil
}

// recruit returns the record of sighting i as a recruit, if it is one.
func (s *series) recruit(i int) (r Record, born bool) {
	one := &s.all[i]
	if !s.settings.Recruits || !one.state.isMeasured() || s.firstSeen[one.individual] != one.census || s.at(one, 0) != one {
		return r, false
	}
	visits := s.visits[one.record.Plot]
	if _, visited := slices.BinarySearch(visits, one.census-1); !visited {
		if visits[0] < one.census {
			s.Ledger.Notef("Individuals first seen after a census that passed over their plot are not counted as recruits, since their age is unknown.")
		}
		return r, false
	}
	s.Ledger.Notef("Individuals first seen after their plot's first census count as recruits, though some may have been overlooked before.")
	r = one.record
	return Record{ID: r.ID, Plot: r.Plot, Year: table.Format(s.censuses[one.census-1]), Status: New, NextStage: r.Stage, NextSize: r.Size, Row: r.Row}, true
}

// settleSurvival refuses a death beside a measurement, which may be at that census
// or before the next, unless the row only repeats the last measurement or says "dead".
func (s *series) settleSurvival() error {
	if s.settings.Survival == UntilNext {
		if s.l.at[survived] < 0 && s.l.at[died] < 0 {
			return check.Errorf(offtake.ErrMissing, "Survival", "is UntilNext, but there is no column of survival: set Columns.Survived")
		}
		return nil
	}
	for i := range s.all {
		one := &s.all[i]
		if one.said != Dead || !one.state.isMeasured() {
			continue
		}
		c, _, _ := s.l.survivalCell(one.row)
		key, before := table.Key(s.Header.Cells[c.Column-1]), s.at(one, -1)
		isState := !strings.HasPrefix(key, "surv") && key != "died"
		looksBack := isState && (s.isWord(c) || before != nil && before.state.sameAs(one.state))
		if s.settings.Survival == 0 && !looksBack {
			return s.Errorf(offtake.ErrNotUnique, c, "is a death beside a stage or size: set Survival to UntilNext if it died after this census, or to SinceLast if before")
		}
		s.Ledger.Notef(deadMeasured)
	}
	return nil
}

// pair returns the record that starts at a sighting and the sighting that ends it,
// which is blank if there is none, or the reason why no record starts there.
func (s *series) pair(now *sighting, forward bool) (r Record, next *sighting, why string, err error) {
	switch {
	case now.state.status != Alive || now.said == Dead && !forward:
		return r, nil, "it is dead, lost or unmeasured, and ends no interval", nil
	case now.census+1 == len(s.censuses) && (!forward || now.said == Lost):
		return r, nil, "it is of the last census, and ends no interval", nil
	}
	r, next = now.record, s.at(now, 1)
	end := state{status: Lost}
	visits := s.visits[r.Plot]
	_, visited := slices.BinarySearch(visits, now.census+1)
	switch status, marked := s.marks[""]; {
	case next != nil && forward:
		end = next.state
	case next != nil:
		end, _ = s.fate(next.state, next.said, s.l)
	case forward && now.said != Lost:
	case !visited && visits[len(visits)-1] > now.census:
		return r, nil, "its plot was passed over at the next census", nil
	case marked && status == Dead:
		if end.status = s.took("", Dead); !visited {
			s.Ledger.Notef("Plot %q has no rows after %v, so all in it count as dead. If it was not visited, remove its last census.", r.Plot, now.year)
		}
	default:
		s.Ledger.Notef(`Individuals with no row at the next census count as lost. If they died, list "" in Dead.`)
	}
	if next == nil {
		next = new(sighting)
	}
	if forward {
		if now.said == Dead && s.lastSeen[now.individual] > now.census || now.said == Alive && end.status == Dead && !end.cell.IsAbsent() {
			c, _, _ := s.l.survivalCell(now.row)
			return r, nil, "", s.Errorf(offtake.ErrMismatch, c, "is contradicted by a later row of %q: correct one, or set Survival to SinceLast", r.ID)
		}
		if end.status == Unmeasured && now.said == Lost {
			end.status = Lost
		}
		end, _ = s.fate(end, now.said, s.l)
	}
	if end.status == Dead && s.lastSeen[now.individual] > now.census+1 {
		end.status = Unmeasured
		s.Ledger.Notef(foundAgain)
	}
	if r.Status = end.status; end.status == Alive {
		r.NextStage, r.NextSize = end.stage, end.size
	}
	return r, next, "", nil
}
