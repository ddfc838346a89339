package matio

import (
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// Many tables that are square are not projection matrices. These checks tell them
// by their names and their numbers.

var (
	// rateName matches the key of a heading that names a rate, and not a stage.
	rateName = regexp.MustCompile(`survival|^surv$|sobrevivencia|supervivencia|survie|mortali|fecundi|fecondit|fertili[td]|^fec$|stasis|` +
		`^(?:prob\w*)?growth|cres?cimi?ento|croissance|reproduction|recruitment|pregnancy|probabilit|^[lmpqs]x$`)
	// stepInTitle matches a title that speaks of the length of a step.
	stepInTitle = regexp.MustCompile(`(?i)\b(?:(?:[2-9]|\d\d|two|three|four|five|ten)[- ](?:year|yr|month)\b|monthly|weekly|daily|(?:projection|census|time) (?:interval|step))`)
	// growthInLength matches the heading of a growth that is no chance.
	growthInLength = regexp.MustCompile(`(?i)growth.*[^a-z][cm]m(?:[^a-z]|$)|increment`)
	deadName       = regexp.MustCompile(`^(?:dead|died|deaths?|mort[oa]?s?|muert[oa]s?)$`)
)

// checkNames refuses vital rates or counts of fates, unless rows and columns have
// the same names, which makes them stages whatever they are called.
func (g grid) checkNames() error {
	rows, columns := strangers(g.labels, g.columns), strangers(g.columns, g.labels)
	named := !isDefault(texts(g.labels)) && !isDefault(texts(g.columns))
	for side, cells := range [...][]table.Cell{g.columns, g.labels} {
		var rates []table.Cell
		letters := ""
		unmatched := [...][]int{columns, rows}[side]
		for _, k := range unmatched {
			if key := table.Key(cells[k].Text); rateName.MatchString(key) {
				rates = append(rates, cells[k])
			} else if len(strings.TrimSuffix(key, "i")) == 1 {
				letters += key[:1]
			}
		}
		// Caswell's P, G and F are stasis, growth and fertility.
		if named && len(letters) == 3 && strings.Contains("pgf gpf fpg pfg sgf", letters) {
			rates = cells[:1]
		}
		spare := named && 2*len(unmatched) <= len(cells) // beside a matrix, for Ignore
		if !spare && (len(rates) > 1 || len(rates) == 1 && named) {
			return g.t.Errorf(offtake.ErrFormat, rates[0], "%.40q names a rate, so the table is not a matrix: give it a row for each stage, under the headings "+
				"stage, survival, growth (the share of survivors that move on) and fecundity; or, if it is a matrix, give its rows and columns the same names", rates[0].Text)
		}
	}
	for _, i := range rows {
		counts := !slices.ContainsFunc(g.rows[i], func(c table.Cell) bool { return strings.ContainsAny(c.Text, ".,%") })
		if counts && len(g.rows) == len(g.rows[i])+1 && deadName.MatchString(table.Key(g.labels[i].Text)) {
			return g.t.Errorf(offtake.ErrFormat, g.labels[i], "counts the dead, so the table has counts and not rates: "+
				"make it a census, with a row for each cell under the headings stage, fate, count and offspring")
		}
	}
	return nil
}

// saysRowsAreNow reports whether the corner has "from" first, as in "from\to".
func (g grid) saysRowsAreNow() bool {
	return slices.Contains([]string{"from", "fromto", "fromstage", "stagefrom"}, table.Key(g.corner.Text))
}

// checkDirection refuses a matrix whose corner and numbers both show it transposed.
func (g grid) checkDirection(cells mat.Matrix) error {
	if !g.saysRowsAreNow() || !looksTransposed(cells) {
		return nil
	}
	return g.t.Errorf(offtake.ErrFormat, g.corner, "%.40q and the numbers show that rows are the stage now, but columns must be: "+
		"transpose the table, and clear this cell", g.corner.Text)
}

// looksTransposed reports whether reproduction seems to run down the first column.
func looksTransposed(a mat.Matrix) bool {
	n, _ := a.Dims()
	down, along, late := false, false, false
	for k := 1; k < n; k++ {
		down, along, late = down || a.At(k, 0) > 1, along || a.At(0, k) > 1, late || k > 1 && a.At(0, k) > 0
	}
	// The first stage becomes the last in one step, and no late stage breeds.
	return !along && (down || n > 2 && !late && a.At(n-1, 0) > 0 && a.At(0, 1) > 0)
}

// doubt warns of a model whose numbers seem to be something else.
func (r *reader) doubt(m *matrix.Model) {
	if m.Len() > 100 {
		return
	}
	if lambda, err := m.Lambda(); err == nil && lambda > 20 {
		r.ledger.Warnf("A model grows more than twentyfold in a step, as few populations do: check that the numbers are rates, and not counts or percentages.")
	}
	a := m.A()
	if looksTransposed(a) {
		r.ledger.Warnf("A matrix has what looks like reproduction down its first column, and none along its first row, as if its rows were the stage now. " +
			"If so, transpose it; but not if its stages run from old to young.")
	}
	for k, name := range m.Stages() {
		if deadName.MatchString(table.Key(name)) && a.At(k, k) > 0 {
			r.ledger.Warnf("%q was taken as a living stage, which hides a decline. If it holds the dead, list it in Ignore.", name)
		}
	}
}

// inPercent returns the factor for the chances in a column of a table of rates. A
// workbook stores 30% as 0.3, so the heading alone does not settle it.
func inPercent(r *table.Records, j int) (float64, error) {
	says := func(j int) bool {
		text := strings.ToLower(r.Header.Cell(j).Text + r.Units.Cell(j).Text)
		return strings.Contains(text, "%")
	}
	largest := func(j int) (c table.Cell, most float64) {
		for _, row := range r.Rows {
			if x, err := r.Number(row.Cell(j)); err == nil && x > most && !strings.HasSuffix(row.Cell(j).Text, "%") {
				c, most = row.Cell(j), x
			}
		}
		return c, most
	}
	c, most := largest(j)
	survival := r.Header.Columns(survivalKeys...)[0]
	_, survives := largest(survival)
	switch heading := r.Header.Cells[j]; {
	case says(j) && (most > 1 || most > 0 && says(survival) && survives > 1):
		r.Ledger.Notef("The numbers under %q are per cent.", heading)
		return 100, nil
	case says(j) && most > 0:
		r.Ledger.Warnf("No number under %q is above 1, so they were taken as shares. If they are per cent, write %% after each.", heading)
	case most > 2:
		return 0, r.Errorf(offtake.ErrRange, c, "is %v, but must be a share from 0 to 1: if the column is in per cent, add %% to its heading", most)
	}
	return 1, nil
}
