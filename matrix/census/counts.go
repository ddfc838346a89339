package census

import (
	"cmp"
	"io"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// ReadCountsFile is [ReadCounts] for the file at path.
func ReadCountsFile(path string, s ReadSettings) (years, counts []float64, err error) {
	_, err = table.FromFile(path, s.Account, func(r io.Reader) (_ bool, err error) {
		years, counts, err = ReadCounts(r, s)
		return true, err
	})
	return years, counts, err
}

// ReadCounts reads a series of counts of one population, with a row for each year,
// and returns them in order of time. A year may be absent, and one whose count is
// blank or NA is left out. A date such as 2019-07-02 is the year 2019.5.
//
// The years are under year, date or time. The counts are under count, abundance,
// n, number or population, or in the only other column of numbers. Columns.Year and
// Columns.Count give other headings, and Where chooses among several populations.
func ReadCounts(r io.Reader, s ReadSettings) (years, counts []float64, err error) {
	src, tables, err := s.open(r)
	if err != nil {
		return nil, nil, err
	}
	times := heading.Times
	if s.Columns.Year != "" {
		times = []string{table.Key(s.Columns.Year)}
	}
	file, err := table.FindRecords(tables, func(row table.Row) bool {
		return !row.Has(table.IsNumber) && len(row.Filled()) > 1 && row.Columns(times...) != nil
	})
	if err != nil {
		return nil, nil, err
	}
	if file == nil {
		return nil, nil, check.Errorf(offtake.ErrMissing, "header", "no column is headed %s: give the heading of the years in Columns.Year", times[0])
	}
	when, err := file.Column(times...)
	if err != nil {
		return nil, nil, err
	}
	filters, err := file.Where(s.Where)
	if err != nil {
		return nil, nil, err
	}
	file.Use(when, "year")
	for _, j := range filters {
		file.Use(j, "a condition of Where")
	}
	many, err := s.countColumn(file)
	if err != nil {
		return nil, nil, err
	}
	file.Use(many, "count")
	file.LeaveRest("it is neither the year nor the count")
	if years, counts, err = s.counts(file, when, many); err != nil {
		return nil, nil, err
	}
	if i := slices.Index(counts, 0); i >= 0 {
		file.Ledger.Warnf("The count for %v is 0, and was taken as no individuals. If there was no survey, make it NA.", years[i])
	}
	file.Ledger.Close(s.Account, src, offtake.ContentCounts)
	return years, counts, nil
}

func (s ReadSettings) countColumn(file *table.Records) (int, error) {
	if s.Columns.Count != "" {
		j, err := file.Column(table.Key(s.Columns.Count))
		if err == nil && j < 0 {
			err = file.NoHeading("Columns.Count", s.Columns.Count)
		}
		return j, err
	}
	found := slices.DeleteFunc(file.Unused(), func(j int) bool {
		return file.Header.Cell(j).Text == "" || !slices.ContainsFunc(file.Rows, func(row table.Row) bool { return table.IsNumber(row.Cell(j).Text) })
	})
	if known := slices.DeleteFunc(slices.Clone(found), func(j int) bool {
		return !slices.Contains(heading.Abundances, table.Key(file.Header.Cells[j]))
	}); len(known) > 0 {
		found = known
	}
	switch len(found) {
	case 0:
		return 0, file.Errorf(offtake.ErrMissing, table.Cell{Row: file.Header.Line}, "no column beside the years has numbers: add the counts, in figures")
	case 1:
		return found[0], nil
	}
	return 0, file.Errorf(offtake.ErrNotUnique, file.Header.Cell(found[1]), "both %q and %q could be the counts: set Columns.Count to one",
		file.Header.Cells[found[0]], file.Header.Cells[found[1]])
}

func (s ReadSettings) counts(file *table.Records, when, many int) (years, counts []float64, err error) {
	var all [][2]float64
	rows := map[float64]int{}
	for _, row := range file.Rows {
		if row.Cell(many).IsAbsent() {
			file.Skip(row, "it has no count")
			continue
		}
		t, timeErr := file.Time(row.Cell(when))
		n, countErr := file.Amount(row.Cell(many))
		if err := check.First(timeErr, countErr); err != nil {
			if err := file.Bad(row, err, s.SkipBadRows); err != nil {
				return nil, nil, err
			}
			continue
		}
		if first, seen := rows[t]; seen {
			return nil, nil, file.Errorf(offtake.ErrDuplicate, row.Cell(when), "row %d has the same year: set Where to choose one population, or remove one row", first)
		}
		all, rows[t] = append(all, [2]float64{t, n}), row.Line
		file.Ledger.Read++
	}
	if all == nil {
		return nil, nil, file.NoneLeft()
	}
	slices.SortFunc(all, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for _, pair := range all {
		years, counts = append(years, pair[0]), append(counts, pair[1])
	}
	return years, counts, nil
}
