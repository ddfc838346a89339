package inventory

import (
	"flag"
	"fmt"
	"io"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// Settings says what a file does not. The zero value detects everything.
type Settings struct {
	// Column is the heading of the diameters. Case, accents, spaces and
	// punctuation do not matter.
	Column string
	// Unit is that of diameters for which the file gives none: "cm" (the
	// default), "mm", "m" or "in".
	Unit string
	// Girth declares that the measurements are lengths around the stem, where the
	// heading does not show it.
	Girth bool
	// Count is the heading of the number of trees that each row stands for, in a
	// stand table. The default is a column headed count, frequency or trees, if
	// there is one, and "-" makes every row one tree.
	Count string
	// Columns gives the other headings, where they are not the known ones.
	Columns Columns

	// Alive, Dead, Cut and Lost hold the codes of each status, besides those words,
	// their like in French, Portuguese and Spanish, and A, D and M (for missing).
	Alive, Dead, Cut, Lost []string

	// Where keeps only the rows that have each of these values under its
	// heading, as in {"species": "mogno"}. Case and accents do not matter.
	Where map[string]string
	// SkipBadRows leaves out the rows that cannot be read, such as a living tree
	// with no diameter. Account lists them.
	SkipBadRows bool

	// Area is that of each plot in hectares, and Interval the years between
	// censuses, where the file does not give them.
	Area, Interval float64

	// Encoding names the code page of a text that is not Unicode or
	// Windows-1252, such as "windows-1251".
	Encoding string
	// Separator is the character between cells; ' ' stands for runs of spaces.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Sheet names the sheet of a workbook, or the data frame in R data.
	Sheet string

	// Account, unless it is nil, is filled with what the read assumed and left out.
	Account *offtake.Account
}

// Flags defines a flag for each setting, such as -unit and -column Species=sp, so
// that a program's user can follow the advice in any error. Column is -column
// Diameter=HEADING. Other readers' settings may share the flags. A name that the
// program has already taken gets "read-" before it.
func (s *Settings) Flags(set *flag.FlagSet) {
	f, columns := table.Flags{Set: set}, map[string]*string{}
	for role, field := range s.headings() {
		columns[roleNames[role]] = field
	}
	f.File(&s.Encoding, &s.Sheet, &s.Separator, &s.Decimal, &s.Interval)
	f.Columns(columns)
	f.Rows(&s.Where, &s.SkipBadRows, &s.Alive, &s.Dead, &s.Lost)
	f.List(&s.Cut, "cut", "`codes` for a felled tree, between commas")
	f.Text(&s.Unit, "unit", "`unit` of the diameters: cm, mm, m or in")
	f.Bool(&s.Girth, "girth", "the measurements are girths")
	f.Number(&s.Area, "area", "`hectares` in each plot")
}

// A reader is one read of one file.
type reader struct {
	*table.Records
	settings Settings
	src      *table.Source

	at       [roles]int // each role's column, or -1
	measures []measure  // of the diameters, one for each census in a row
	filters  []int      // the columns of Where
	fates    map[string]forest.Fate
	counted  float64
}

func (s Settings) open(r io.Reader) (in *reader, err error) {
	table.Reset(s.Account)
	if !slices.Contains([]string{"", "cm", "mm", "m", "in"}, s.Unit) {
		return nil, check.Errorf(offtake.ErrUnknown, "Unit", "%q is not cm, mm, m or in", s.Unit)
	}
	if err := check.First(check.Amount("Area", s.Area), check.Amount("Interval", s.Interval)); err != nil {
		return nil, err
	}
	in = &reader{settings: s}
	if in.src, err = table.Load(r, table.Settings{Encoding: s.Encoding, Separator: s.Separator, Decimal: s.Decimal, Sheet: s.Sheet}); err != nil {
		return nil, err
	}
	if in.Records, err = s.find(in.src); err != nil {
		return nil, err
	}
	if len(in.Rows) == 0 {
		return nil, in.NoneLeft()
	}
	if err := in.locate(); err != nil {
		return nil, err
	}
	if in.filters, err = in.Where(s.Where); err != nil {
		return nil, err
	}
	return in, in.learnCodes()
}

// use enters the columns of some roles, and those of Where.
func (in *reader) use(roles ...int) {
	for _, role := range roles {
		in.Use(in.at[role], roleWords[role])
	}
}

func (in *reader) useFilters() {
	for _, j := range in.filters {
		in.Use(j, "a condition of Where")
	}
}

// ReadFile is [Read] for the file at path.
func ReadFile(path string, s Settings) ([]float64, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) ([]float64, error) { return Read(r, s) })
}

// Read returns the diameters of the living trees at one census, in cm and in the
// order of the file. Trees whose status says that they are dead, cut or lost are left
// out, unless Where chooses by status. In a file of intervals, the census is the one
// that starts them. An error names the row and the column at fault.
func Read(r io.Reader, s Settings) ([]float64, error) {
	in, err := s.open(r)
	if err != nil {
		return nil, err
	}
	if err := check.First(in.findMeasures(false), in.checkOneCensus()); err != nil {
		return nil, err
	}
	in.use(count, status)
	in.useFilters()
	in.LeaveRest("only the diameters were asked for")
	diameters := make([]float64, 0, len(in.Rows))
	var living []table.Row
	for _, row := range in.Rows {
		d, n, why, err := in.standing(row)
		if err != nil {
			if err := in.Bad(row, err, s.SkipBadRows); err != nil {
				return nil, err
			}
		} else if why != "" {
			in.Skip(row, why)
		} else {
			diameters, living = append(diameters, slices.Repeat([]float64{d}, n)...), append(living, row)
		}
	}
	if len(diameters) == 0 {
		return nil, in.NoneLeft()
	}
	if err := in.checkUnit(diameters); err != nil {
		return nil, err
	}
	in.Rows, in.Ledger.Read = living, len(living)
	for _, role := range [...]int{species, plot} {
		if names := in.Distinct(in.at[role], 6); len(names) > 1 {
			in.Ledger.Warnf("The diameters pool several values of %q, such as %.40q. Where can choose one.", in.Header.Cells[in.at[role]], names)
		}
	}
	in.doubt()
	in.Ledger.Close(s.Account, in.src, offtake.ContentInventory)
	return diameters, nil
}

// standing returns a row's diameter and number of trees, or why it has none.
func (in *reader) standing(row table.Row) (d float64, n int, why string, err error) {
	c, m := row.Cell(in.at[status]), in.measures[0]
	fate, known := in.status(row)
	switch {
	case slices.Contains(in.filters, in.at[status]):
	case in.at[next] >= 0 && in.at[next] != m.column: // the fate is that of the next census
		if fate == forest.Recruited || row.Cell(m.column).IsAbsent() && table.IsNumber(row.Cell(in.at[next]).Text) && c.IsAbsent() {
			return 0, 0, "a recruit of the next census", nil
		}
	case !known && !c.IsAbsent():
		in.Ledger.Warnf("The status %.40q is not known, and counts as alive. If it is not, list it in Dead.", c.Text)
	case fate != forest.Alive && fate != forest.Recruited:
		return 0, 0, fmt.Sprintf("the tree is %v", fate), nil
	}
	if n, err = in.count(row); err != nil || n == 0 {
		return 0, 0, "it counts no tree", err
	}
	d, err = in.diameter(m, row)
	return d, n, "", err
}

// checkOneCensus refuses trees or plots that are there for several censuses.
func (in *reader) checkOneCensus() error {
	for _, role := range [...]int{census, year, -1} {
		j := -1
		if role >= 0 {
			if j = in.at[role]; j < 0 {
				continue
			}
		} else if in.at[tag] < 0 {
			break
		}
		first := map[[2]string]table.Row{}
		for _, row := range in.Rows {
			who := [2]string{in.plotOf(row), in.tagOf(row)}
			was, seen := first[who]
			switch {
			case !seen && (in.at[tag] < 0 || who[1] != ""):
				first[who] = row
			case !seen:
			case j < 0:
				in.Ledger.Notef("Some tags are on several rows, each of which counts as a stem.")
			case table.Code(was.Cell(j).Text) != table.Code(row.Cell(j).Text) && !row.Cell(j).IsAbsent() && !was.Cell(j).IsAbsent():
				return in.Errorf(offtake.ErrDuplicate, row.Cell(j), "is of another census than row %d, and to pool them would count trees twice: "+
					`set Where to one, such as {%q: %q}, or use ReadPlots; if these are other trees, set Columns.%s to "-"`,
					was.Line, in.Header.Cells[j], row.Cell(j).Text, roleNames[role])
			}
		}
		if j >= 0 && len(in.Distinct(j, 2)) > 1 {
			in.Ledger.Notef("The trees were measured at several values of %q, but each at one.", in.Header.Cells[j])
		}
	}
	return nil
}
