package census

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// A sighting is a row of a file with one for each individual and census.
type sighting struct {
	Record
	state state
	year  float64
}

func (p parser) sighting(row table.Row) (s sighting, err error) {
	if s.state, err = p.state(row, stage, size); err != nil {
		return s, err
	}
	if s.state, err = p.fate(row, s.state); err != nil {
		return s, err
	}
	if s.year, err = p.Number(row.Cell(p.at[year])); err != nil {
		return s, err
	}
	if s.Record, err = p.record(row, s.state); err == nil && s.ID == "" {
		err = p.Errorf(offtake.ErrMissing, row.Cell(p.at[id]), "the ID is needed to find the individual in the next census")
	}
	return s, err
}

// sightings pairs each individual's rows from successive censuses.
func (p parser) sightings() ([]Record, error) {
	type key struct {
		id   string
		year float64
	}
	all := make([]sighting, len(p.Rows))
	first := map[key]int{}
	var years []float64
	for i, row := range p.Rows {
		s, err := p.sighting(row)
		if err != nil {
			return nil, err
		}
		all[i], years = s, append(years, s.year)
		k, seen := first[key{s.ID, s.year}]
		if !seen {
			first[key{s.ID, s.year}] = i
		} else if was := all[k].state; was.status != s.state.status || fold(was.stage) != fold(s.state.stage) || was.size != s.state.size {
			return nil, p.Errorf(offtake.ErrDuplicate, table.Cell{Row: s.Row}, "has the ID and year of row %d, but other data", all[k].Row)
		}
	}
	slices.Sort(years)
	years = slices.Compact(years)
	if err := checkCensuses(years); err != nil {
		return nil, err
	}
	var records []Record
	for _, s := range all {
		k, _ := slices.BinarySearch(years, s.year)
		if s.state.status != Alive || k+1 == len(years) {
			continue
		}
		s.Status = cmp.Or(p.marks[""], Lost)
		if i, found := first[key{s.ID, years[k+1]}]; found {
			next := all[i].state
			s.Status, s.NextStage, s.NextSize = next.status, next.stage, next.size
		}
		records = append(records, s.Record)
	}
	return records, nil
}

func checkCensuses(years []float64) error {
	if len(years) < 2 {
		return check.Errorf(offtake.ErrMissing, "years", "there is one census, and no column of fate")
	}
	step := years[1] - years[0]
	for k := 2; k < len(years); k++ {
		if gap := years[k] - years[k-1]; math.Abs(gap-step) > step/100 {
			return check.Errorf(offtake.ErrMismatch, "years", "the censuses of %v and %v are not %v apart, as the first two are", years[k-1], years[k], step)
		}
	}
	return nil
}
