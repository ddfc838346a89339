package census

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/heading"
	"github.com/offtake-go/offtake/internal/files/table"
)

var (
	// The keys of the times of a row's two censuses, such as date1 and date2.
	startTime = regexp.MustCompile(`^(?:(?:year|yr|date)(?:t?[01]|t|start|)|start(?:year|date))$`)
	endTime   = regexp.MustCompile(`^(?:(?:year|yr|date)(?:t?[12]|end|next)|(?:next|end)(?:year|date))$`)
	// timeKey matches what else may tell the time between censuses.
	timeKey = regexp.MustCompile(`date|interval|period|elapsed|^(?:days|weeks|months)`)
)

// spans returns the years between the two censuses of each row by its line, where
// two columns give their years or dates, or else nil.
func (p *parser) spans() map[int]float64 {
	l := p.layouts[0]
	if len(p.layouts) > 1 || l.at[length] >= 0 || p.settings.Columns.Interval != "" || l.numbered && heading.IsYear(float64(l.from)) {
		return nil
	}
	keys := make([]string, len(p.Header.Cells))
	for j, text := range p.Header.Cells {
		keys[j] = heading.Key(text)
	}
	for from, start := range keys {
		for to := from + 1; to < len(keys) && startTime.MatchString(start); to++ {
			if endTime.MatchString(keys[to]) && strings.Contains(start, "date") == strings.Contains(keys[to], "date") {
				if spans := p.between(from, to); spans != nil {
					return spans
				}
			}
		}
	}
	return nil
}

// between is spans for two columns. Field dates drift, so intervals within a quarter
// of the usual one, and half a year, count as that, as do those of rows that lack a time.
func (p *parser) between(from, to int) map[int]float64 {
	spans := map[int]float64{}
	var all []float64
	for _, row := range p.Rows {
		start, errStart := p.Time(row.Cell(from))
		if end, errEnd := p.Time(row.Cell(to)); errStart == nil && errEnd == nil && heading.IsYear(start) && heading.IsYear(end) && end > start {
			spans[row.Line], all = end-start, append(all, end-start)
		}
	}
	if 2*len(all) <= len(p.Rows) {
		return nil
	}
	rounded := func(years float64) float64 {
		if whole := math.Round(years); sameInterval(years, whole) && math.Abs(years-whole) <= 0.25 {
			return whole
		}
		return math.Max(math.Round(100*years), 1) / 100
	}
	slices.Sort(all)
	usual := rounded(all[len(all)/2])
	for _, row := range p.Rows {
		if span, known := spans[row.Line]; known && math.Abs(span-usual) > min(usual/4, 0.5) {
			spans[row.Line] = rounded(span)
		} else {
			spans[row.Line] = usual
		}
	}
	p.Ledger.Notef(`The interval is the time from %q to %q, which is usually %v years. Columns.Interval can name another column, or "-" for none.`,
		p.Header.Cells[from], p.Header.Cells[to], usual)
	return spans
}

// checkPlaceholders refuses a code such as -9 or 999 that stands among sizes or offspring.
func (p *parser) checkPlaceholders(records []Record) error {
	for _, role := range [...]int{size, nextSize, offspring, clones} {
		values := make([]float64, len(records))
		for i, r := range records {
			values[i] = [...]float64{size: r.Size, nextSize: r.NextSize, offspring: r.Offspring, clones: r.Clones}[role]
			if role == size && r.Stage != "" || role == nextSize && r.NextStage != "" {
				values[i] = 0
			}
		}
		first, times := table.Placeholder(values)
		if times == 0 {
			continue
		}
		code, advice := strconv.Itoa(int(values[first])), "list it in Dead or Lost"
		if role >= offspring {
			advice = "write NA in its place"
		}
		if times > 1 {
			return p.Errorf(offtake.ErrRange, table.Cell{Row: records[first].Row}, "gives %s for the %s, as %d more records do. "+
				"It is far from all other values, and so seems to be a code: %s", code, roleWords[role], times-1, advice)
		}
		p.Ledger.Warnf("Row %d gives %s for the %s, far from all other values. If it is a code, %s.", records[first].Row, code, roleWords[role], advice)
	}
	return nil
}

// reviewOthers warns of the unused columns that would change the model.
func (p *parser) reviewOthers(timed bool) {
	for _, c := range p.Ledger.Columns {
		if c.Role != "" {
			continue
		}
		switch key, values := table.Key(c.Heading), p.Distinct(c.Column-1, 4); {
		case len(values) > 1 && slices.Contains([]string{"species", "sp", "spp", "taxon", "especie", "espece", "treatment", "trt", "tratamento"}, key):
			p.Ledger.Warnf("The records pool several values of %q, such as %.40q. To keep one, set Where.", c.Heading, values)
		case len(values) > 1 && (key == "sex" || key == "sexo" || key == "sexe"):
			p.Ledger.Warnf("The records pool the sexes under %q. If each mother is credited with all her young, the fathers must count too, with 0; "+
				"or set Where to the females, and count only daughters.", c.Heading)
		case len(values) > 0 && !timed && timeKey.MatchString(key):
			p.Ledger.Warnf("%q was not used, and censuses were taken to be a year apart. If they are not, set Interval.", c.Heading)
		}
	}
}
