package census

import (
	"math"
	"slices"
)

// review adds to the account what the records as a whole give cause to doubt.
func (p *parser) review(records []Record) {
	l := p.Ledger
	if stages, err := inferStages(records, Settings{}); err != nil {
		l.Notef("The records do not show the order of the stages, so Fit needs Stages.")
	} else if l.Stages = stages; len(stages) > 1 && slices.ContainsFunc(stages, isWord) {
		l.Notef("That order of stages is a guess from the survivors' moves, which Fit makes unless it is given Stages.")
	}
	if stages := endsOnly(records); stages != nil {
		l.Warnf("No individual starts in %.40q, which were taken as stages. If one is a code for a fate, list it in Dead or Lost.", stages)
	}
	if j := p.layouts[0].at[offspring]; j >= 0 {
		p.reviewOffspring(records, p.Header.Cells[j])
	} else {
		l.Notef("No column counts offspring, so every record has none. If one does, set Columns.Offspring.")
	}
	var ratios, intervals []float64
	lost := 0
	for _, r := range records {
		if r.Status == Alive && r.Size > 0 && r.NextSize > 0 {
			ratios = append(ratios, r.NextSize/r.Size)
		}
		if r.Status == Lost {
			lost++
		}
		intervals = append(intervals, r.Interval)
	}
	if slices.Sort(ratios); len(ratios) > 0 && math.Abs(math.Log10(ratios[len(ratios)/2])) > 0.8 {
		l.Warnf("The next size is typically %.2g times the first: check that both are in one unit.", ratios[len(ratios)/2])
	}
	if lost > 0 && p.settings.Lost == nil && !slices.ContainsFunc(records, func(r Record) bool { return r.Status == Dead }) {
		l.Warnf(`No individual died, but %d were lost, so survival is 1. If they died, list their code, or "" for those with no row, in Dead.`, lost)
	} else if 4*lost > len(records) {
		l.Warnf("The fate of %d of the %d records is unknown, and survival rests on the rest.", lost, len(records))
	}
	p.reviewOthers(slices.Max(intervals) > 0)
	switch least, most := slices.Min(intervals), slices.Max(intervals); {
	case most == 0:
		l.Notef("The file does not give the time between censuses. If it is not a year, set Interval.")
	case least != most:
		l.Notef("The intervals run from %v to %v years.", least, most)
	case most != 1:
		l.Notef("Each interval is %v years.", most)
	}
}

func (p *parser) reviewOffspring(records []Record, heading string) {
	if p.seeds && !p.settings.Recruits {
		p.Ledger.Notef("Each one counted under %q will be a recruit, unless Fit's Offspring says how many recruits it gives.", heading)
	}
	missing := 0
	shared, varies, repeats := map[[2]string]Record{}, false, false
	for _, r := range records {
		if r.Status == New {
			continue
		}
		if math.IsNaN(r.Offspring) {
			missing++
			continue
		}
		first, seen := shared[[2]string{r.Plot, r.Year}]
		if !seen {
			shared[[2]string{r.Plot, r.Year}] = r
			continue
		}
		varies = varies || first.Offspring != r.Offspring
		repeats = repeats || r.Offspring > 0 && (first.Stage != r.Stage || first.Size != r.Size)
	}
	if repeats && !varies {
		p.Ledger.Warnf("%q is the same for all individuals of a plot and year, and each was credited with all of it. "+
			"If it is the plot's total, share it among the parents.", heading)
	}
	if missing > 0 {
		p.Ledger.Notef("%d records have no count under %q, and have no part in the mean. If they had no offspring, set NAIsZero.", missing, heading)
	}
}
