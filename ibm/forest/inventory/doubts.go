package inventory

import (
	"regexp"
	"slices"

	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

var (
	// weightKey matches the heading of what may be the number of trees in a row.
	weightKey = regexp.MustCompile(`^(?:n|stems|nstems|tp[ah]\w*|expansion\w*|(?:n|trees|stems)(?:per)?(?:ha|hectare|ac|acre))$`)
	// unitInTitle matches the like of "Diameters in mm" and "DBH (inches)".
	unitInTitle = regexp.MustCompile(`(?i)\b(?:dbh|dap|diam\w*)\b[^.;]{0,30}?\b(mm|millimet\w+|inch(?:es)?)\b`)
)

// unitColumn returns the unit that a column headed "unit" gives to every row, or "".
func (in *reader) unitColumn() string {
	for _, j := range in.Header.Columns("unit", "units", "dbhunit", "dbhunits", "diameterunit") {
		if all := in.Distinct(j, 2); len(all) == 1 && heading.Lengths[table.Key(all[0])] != "" {
			in.Use(j, "the unit")
			return heading.Lengths[table.Key(all[0])]
		}
	}
	return ""
}

// doubt warns of what the file says outside the columns that were used.
func (in *reader) doubt() {
	l := in.Ledger
	for _, row := range in.Above {
		if row.Line == in.Header.Line || l.UnitSource != byDefault {
			break
		}
		for _, text := range row.Cells {
			if m := unitInTitle.FindStringSubmatch(text); m != nil {
				l.Warnf("Row %d speaks of %s, but the diameters were taken to be in cm. If they are not, set Unit.", row.Line, m[1])
			}
		}
	}
	isDead := func(text string) bool {
		return len(text) > 1 && slices.Contains(fateWords[forest.Dead], table.Key(text))
	}
	for _, c := range l.Columns {
		if c.Role != "" {
			continue
		}
		values := in.Distinct(c.Column-1, 20)
		if in.at[status] < 0 && slices.ContainsFunc(values, isDead) {
			l.Warnf("%q calls some trees dead, but was not used. If it is their status, set Columns.Status.", c.Heading)
		}
		if in.at[count] < 0 && in.settings.Count == "" && weightKey.MatchString(table.Key(c.Heading)) && len(values) > 1 && !slices.Equal(values[:2], []string{"1", "2"}) {
			l.Warnf(`Each row was taken as one tree. If %q is the number that it stands for, set Count to it, and otherwise to "-".`, c.Heading)
		}
	}
}
