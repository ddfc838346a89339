package table

import (
	"math"
	"slices"
	"strings"
)

// A summary is what a word that heads a row or a column says of it.
type summary uint8

const (
	notSummary summary = iota
	sure               // a total, whatever stands beside it
	maybeSum           // also the code of a site or a species
	maybeMean
)

func summaryOf(text string) summary {
	if len(text) > 20 || len(text) < 3 || isDigits(text[:1]) || text[0] == '\'' {
		return notSummary
	}
	switch Key(text) {
	case "total", "totals", "totale", "totaal", "subtotal", "grandtotal", "gesamt", "average":
		return sure
	case "sum", "suma", "soma", "somme", "summe":
		return maybeSum
	case "mean":
		return maybeMean
	}
	return notSummary
}

// IsSummary reports whether text may head a row or column of totals.
func IsSummary(text string) bool { return summaryOf(text) != notSummary }

// DropTotals leaves out the rows that sum up others. A word such as SUM or MEAN
// may as well be a code, so its rows must also look like totals.
func (r *Records) DropTotals() {
	kinds, known := make([]summary, len(r.Rows)), map[string]summary{}
	byLabel := map[string][]int{}
	for i, row := range r.Rows {
		label := row.Cells[row.first()]
		kind, seen := known[label]
		if !seen {
			if kind = summaryOf(label); len(known) < 1000 {
				known[label] = kind
			}
		}
		if kinds[i] = kind; kind > sure {
			byLabel[label] = append(byLabel[label], i)
		}
	}
	var codes []string
	if len(byLabel) > 0 {
		adds, usual := r.addUp(kinds), r.usual(kinds)
		for label, rows := range byLabel {
			if slices.ContainsFunc(rows, func(i int) bool { return !adds[i] && usual.fits(r.Rows[i], len(rows) == 1 && i >= usual.end) }) {
				codes = append(codes, label)
			}
		}
	}
	if slices.Sort(codes); codes != nil {
		r.Ledger.Notef("Rows that start with %q do not add up the others, and were read as records.", codes)
	}
	last := len(r.Rows) - 1
	unlabelled := r.endsWithSums()
	r.Drop(func(i int, row Row) string {
		if kinds[i] != notSummary && !slices.Contains(codes, row.Cells[row.first()]) || i == last && unlabelled {
			return "a total or a mean"
		}
		return ""
	})
}

// A running is the sum of a column's numbers so far.
type running struct{ sum, n float64 }

// gives reports whether text is the sum or the mean, to the digits that it shows.
func (s running) gives(x float64, text string, kind summary) bool {
	digits := 0
	if i := strings.LastIndexAny(text, ".,"); i >= 0 {
		digits = len(text) - i - 1
	}
	want := s.sum
	if kind == maybeMean {
		want /= s.n
	}
	return s.n > 1 && math.Abs(x-want) <= 0.51*math.Pow10(-digits)+1e-9*math.Abs(want)
}

// addUp reports for each row of totals whether its last number sums up the
// records above it, from the first or from the totals before.
func (r *Records) addUp(kinds []summary) []bool {
	adds := make([]bool, len(r.Rows))
	var all, group []running
	for i, row := range r.Rows {
		if kinds[i] == notSummary && i > 0 && kinds[i-1] != notSummary {
			clear(group)
		}
		for len(all) < len(row.Cells) {
			all, group = append(all, running{}), append(group, running{})
		}
		for j, text := range row.Cells {
			if !IsNumber(text) {
				continue
			}
			switch x, _ := r.Number(row.Cell(j)); {
			case kinds[i] == notSummary:
				all[j], group[j] = running{all[j].sum + x, all[j].n + 1}, running{group[j].sum + x, group[j].n + 1}
			case x != 0:
				adds[i] = all[j].gives(x, text, kinds[i]) || group[j].gives(x, text, kinds[i])
			}
		}
	}
	return adds
}

// A pattern is what the columns of plain records hold.
type pattern struct {
	rows, end            int // their number, and the row after the last
	numbers, filled, low []int
}

func (r *Records) usual(kinds []summary) (p pattern) {
	for i, row := range r.Rows {
		if kinds[i] != notSummary {
			continue
		}
		p.rows, p.end = p.rows+1, i+1
		for j, text := range row.Cells {
			if j == len(p.filled) {
				p.numbers, p.filled, p.low = append(p.numbers, 0), append(p.filled, 0), append(p.low, 0)
			}
			switch {
			case text == "":
				continue
			case IsNumber(text):
				p.numbers[j]++
			case text != strings.ToUpper(text):
				p.low[j]++
			}
			p.filled[j]++
		}
	}
	return p
}

// fits reports whether a row could be one of the records. If it is the only one
// with its label and follows them all, the label must be in capitals, as codes are.
func (p pattern) fits(row Row, alone bool) bool {
	j := row.first()
	if p.rows == 0 {
		return len(row.Cells) > 1
	}
	if j >= len(p.filled) || 2*p.numbers[j] >= p.filled[j] || len(p.filled) == 1 {
		return false
	}
	for k, n := range p.filled {
		if n == p.rows && row.Cell(k).Text == "" {
			return false
		}
	}
	return !alone || row.Cells[j] == strings.ToUpper(row.Cells[j])
}

// endsWithSums reports whether the last row has no label, where all others have
// one, and only the sums or means of its columns.
func (r *Records) endsWithSums() bool {
	if len(r.Rows) < 3 {
		return false
	}
	above, last := r.Rows[:len(r.Rows)-1], r.Rows[len(r.Rows)-1]
	j := above[0].first()
	if last.Cell(j).Text != "" || r.IsMerged(last.Cell(j)) || slices.ContainsFunc(above, func(row Row) bool { return row.Cell(j).Text == "" }) {
		return false
	}
	for j, text := range last.Cells {
		if text == "" {
			continue
		}
		x, err := r.Number(last.Cell(j))
		if err != nil {
			return false
		}
		var s running
		for _, row := range above {
			if IsNumber(row.Cell(j).Text) {
				y, _ := r.Number(row.Cell(j))
				s = running{s.sum + y, s.n + 1}
			}
		}
		if !s.gives(x, text, maybeSum) && !s.gives(x, text, maybeMean) {
			return false
		}
	}
	return true
}
