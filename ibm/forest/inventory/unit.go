package inventory

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

// maxDiameter, in cm, is well above that of any tree.
const maxDiameter = 2000

// centimetres gives the length of each unit as a ratio.
var centimetres = map[string]struct{ times, over float64 }{
	"cm": {1, 1}, "mm": {1, 10}, "m": {100, 1}, "in": {254, 100}, "dm": {10, 1}, "ft": {3048, 100},
}

// A measure is a column of diameters or girths.
type measure struct {
	column int
	unit   string
	girth  bool
	census int // the year or the number in its heading
}

// byDefault is the source of a unit that nothing gives.
const byDefault = "the default, since the file states no unit"

// findMeasures finds the diameters. With several, a row may have one for each census.
func (in *reader) findMeasures(several bool) error {
	found := in.settings.candidates(in.Header)
	if len(found) == 0 { // a bare list
		found = []int{in.Rows[0].Extent() - 1}
	}
	if len(found) > 1 {
		found = slices.DeleteFunc(found, func(j int) bool { return j == in.at[next] })
	}
	for _, j := range found {
		_, number, ok := heading.Numbered(in.Header.Cell(j).Text)
		m := measure{column: j, census: number}
		// The like of dbh1 and dbh2 may as well be two measurements at one census.
		if len(found) > 1 && (!several || !ok || !heading.IsYear(float64(number)) ||
			slices.ContainsFunc(in.measures, func(other measure) bool { return other.census == number })) {
			advice := "set Column"
			if several {
				advice += ", and Columns.Next for those of a later census"
			}
			return in.Errorf(offtake.ErrNotUnique, in.Header.Cell(found[1]), "both %q and %q may be the diameters: %s",
				in.Header.Cells[found[0]], in.Header.Cells[found[1]], advice)
		}
		in.measures = append(in.measures, m)
	}
	slices.SortFunc(in.measures, func(a, b measure) int { return a.census - b.census })
	if several && len(found) == 1 && in.at[next] >= 0 && in.at[next] != found[0] {
		_, number, _ := heading.Numbered(in.Header.Cells[in.at[next]])
		in.measures = append(in.measures, measure{column: in.at[next], census: number})
	} else if several {
		in.at[next] = -1
	}
	return in.findUnits()
}

// findUnits gives each measure its unit. One that states none has another's.
func (in *reader) findUnits() error {
	l, s := in.Ledger, in.settings
	for k := range in.measures {
		m := &in.measures[k]
		c := in.Header.Cell(m.column)
		unit, doubtful := heading.Unit(c.Text)
		source := "the heading"
		if below := heading.Lengths[table.Key(in.Units.Cell(m.column).Text)]; below != "" && (unit == "" || doubtful) {
			unit, doubtful, source = below, false, "the row of units"
		}
		switch {
		case doubtful && s.Unit == "":
			return in.Errorf(offtake.ErrNotUnique, c, `the "in" of %q may mean inches: set Unit`, c.Text)
		case doubtful:
			unit = ""
		case unit != "" && s.Unit != "" && unit != s.Unit:
			return in.Errorf(offtake.ErrMismatch, c, "the file gives the unit %s, but Unit is %s", unit, s.Unit)
		case unit != "" && l.Unit == "":
			l.Unit, l.UnitSource = unit, source
		}
		m.unit, m.girth = unit, s.Girth || heading.IsGirth(c.Text)
		role := roleWords[diameter]
		if m.girth {
			role = "girth, divided by pi"
		}
		if m.column == in.at[next] && k > 0 {
			role = "next " + role
		}
		in.Use(m.column, role)
	}
	if l.Unit == "" {
		var err error
		if l.Unit, l.UnitSource, err = in.unstatedUnit(); err != nil {
			return err
		}
	}
	for k := range in.measures {
		in.measures[k].unit = cmp.Or(in.measures[k].unit, l.Unit)
	}
	return nil
}

func (in *reader) hasHeadings(least int, keys ...string) bool {
	return len(heading.Among(heading.Keys(in.Header), keys)) >= least
}

func (in *reader) isForestGEO() bool {
	return in.hasHeadings(3, "treeid", "stemid", "stemtag", "quadrat", "quadratname", "gx", "gy", "px", "py", "hom", "pom", "dfstatus", "exactdate")
}

// unstatedUnit returns the unit where no heading gives one.
func (in *reader) unstatedUnit() (unit, source string, err error) {
	c := in.Header.Cell(in.measures[0].column)
	var numbers []float64
	own := 0
	for _, row := range in.Rows {
		cell := row.Cell(c.Column - 1)
		if number, u := splitUnit(cell.Text); u != "" && table.IsNumber(number) {
			own, unit = own+1, u
		} else if table.IsNumber(cell.Text) {
			x, _ := in.Number(cell)
			numbers = append(numbers, x)
		}
	}
	numbers = slices.DeleteFunc(numbers, func(x float64) bool { return x <= 0 })
	switch {
	case in.settings.Unit != "":
		return in.settings.Unit, "the setting Unit", nil
	case own > 0 && len(numbers) == 0:
		return unit, "each cell", nil
	case in.unitColumn() != "":
		return in.unitColumn(), "the column of units", nil
	case table.Key(c.Text) == "dia" && in.hasHeadings(1, "spcd", "statuscd", "pltcn", "invyr", "subp", "tpaunadj", "diahtcd", "prevdia"):
		return "in", "the headings of the United States' Forest Inventory and Analysis", nil
	case c.Text == "DIA":
		return "", "", in.Errorf(offtake.ErrNotUnique, c, "DIA is in inches in the United States' Forest Inventory and Analysis, and may be in cm elsewhere: set Unit")
	case !in.isForestGEO() || in.measures[0].girth || len(numbers) == 0 || slices.Min(numbers) < 10:
		// ForestGEO measures from 10 mm, so anything less is in cm.
	case slices.Max(numbers) > 400:
		return "mm", "the headings of ForestGEO and the size of the numbers", nil
	default:
		return "", "", in.Errorf(offtake.ErrNotUnique, c, "has no unit, and tables with ForestGEO's headings come in both mm and cm: set Unit")
	}
	return "cm", byDefault, nil
}

// checkUnit refuses diameters that only fit another unit than the default, and notes
// those that are odd in the one that was used.
func (in *reader) checkUnit(diameters []float64) error {
	sorted := slices.Sorted(slices.Values(diameters))
	median, most := sorted[len(sorted)/2], sorted[len(sorted)-1]
	giants, _ := slices.BinarySearch(sorted, 500)
	giants = len(sorted) - giants
	if first, times := table.Placeholder(diameters); times > 0 {
		in.Ledger.Warnf("The diameter %v, which %d trees have, is far above all others. If it is a code, write NA in its place.", diameters[first], times)
	}
	guessed := in.Ledger.UnitSource == byDefault
	switch {
	case guessed && (median > 250 || giants > 1 && 100*giants > len(sorted)):
		return check.At(offtake.ErrRange, in.Place(in.Header.Cell(in.measures[0].column)), in.Header.Line, in.measures[0].column+1,
			`has no unit, and in cm its trees have a median diameter of %.4g and reach %.4g: set Unit to "mm", or to "cm" if they do, or set Girth`, median, most)
	case most > 300 || guessed && median > 100:
		in.Ledger.Warnf("The diameters have a median of %.4g cm and reach %.4g cm, which few stands do: check the unit, and that they are not girths.", median, most)
	case most < 3:
		in.Ledger.Warnf("No diameter is over %.4g cm: check that they are not in metres.", most)
	}
	return nil
}

// splitUnit parts a cell such as "23.5 cm". Text with no known unit is returned whole.
func splitUnit(text string) (number, unit string) {
	number = strings.TrimRightFunc(text, unicode.IsLetter)
	if unit = heading.Lengths[table.Key(text[len(number):])]; unit == "" {
		return text, ""
	}
	return strings.TrimSpace(number), unit
}

// diameter returns a row's measurement as a diameter in cm.
func (in *reader) diameter(m measure, row table.Row) (float64, error) {
	cell, unit := row.Cell(m.column), m.unit
	if number, own := splitUnit(cell.Text); own != "" && table.IsNumber(number) {
		cell.Text, unit = number, own
	}
	if strings.HasSuffix(cell.Text, "%") {
		return 0, in.Errorf(offtake.ErrFormat, cell, "%.40q is not a length: write it without %%", cell.Text)
	}
	d, err := in.Number(cell)
	if err != nil {
		return 0, err
	}
	// Dividing last keeps 235 mm exactly 23.5 cm.
	d = d * centimetres[unit].times / centimetres[unit].over
	if m.girth {
		d /= math.Pi
	}
	if d > 0 && d <= maxDiameter {
		return d, nil
	}
	advice := ""
	if d > 0 && in.Ledger.UnitSource == byDefault {
		advice = `: if the file is in mm, set Unit`
	}
	return 0, in.Errorf(offtake.ErrRange, cell, "is a diameter of %.6g cm, but must be above 0 and at most %d%s", d, maxDiameter, advice)
}
