package forest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// OutlookSettings say which runs make up an [Outlook]. Steps must be set.
type OutlookSettings struct {
	// Steps is the number of years.
	Steps int

	// Discount is the yearly rate, from 0 to 1, at which later money loses worth:
	// year t counts for (1 + Discount)^-t, from t = 0.
	Discount float64

	// Replicates is the number of runs, 200 by default, and Level the share of
	// them that an interval holds, 0.95 by default.
	Replicates int
	Level      float64

	// Seed, Workers and Progress are as in package stochastic, whose runner makes
	// the same runs from the same seed.
	Seed     uint64
	Workers  int
	Progress func(done, total int)
}

// spreadOf sorts x, and returns its mean, its middle range and its standard deviation.
func spreadOf(x []float64, level float64) fit.Interval {
	if len(x) == 0 {
		return fit.Interval{}
	}
	slices.Sort(x)
	quantile := func(q float64) float64 {
		whole, part := math.Modf(q * float64(len(x)-1))
		return x[int(whole)] + part*(x[min(int(whole)+1, len(x)-1)]-x[int(whole)])
	}
	sum := 0.0
	for _, v := range x {
		sum += v - x[0]
	}
	mean, squares := x[0]+sum/float64(len(x)), 0.0
	for _, v := range x {
		squares += (v - mean) * (v - mean)
	}
	return fit.Interval{Value: mean, Low: quantile((1 - level) / 2), High: quantile((1 + level) / 2), StdErr: math.Sqrt(squares / float64(max(1, len(x)-1)))}
}

// An Outlook is the future of a mixed stand under one policy, as a forester
// tabulates it. Every amount is for a hectare.
//
// In each interval Value is the mean of the runs, Low and High enclose the middle
// Level of them, and StdErr is their standard deviation. They cover both chance
// and the uncertainty of the rates.
type Outlook struct {
	// Species and Classes name the rows and the columns of a stand table.
	Species, Classes []string

	// Years holds the stand in each year from 0 to Steps, before any felling.
	Years []StandYear

	// Entries lists the years in which any run felled or thinned.
	Entries []Entry

	// PresentValue is the sum of the yields' values less their costs, discounted to
	// year 0: the net present value if Unit is "money". The stand left is not counted.
	PresentValue fit.Interval

	// Unit is that of the values: "money", "m³" or "trees".
	Unit string

	// Replicates, Level and Discount are the settings used.
	Replicates      int
	Level, Discount float64

	// Notes are the model's, and say if the horizon is too short for the discount.
	Notes []string
}

// A StandYear is the stand in one year.
type StandYear struct {
	// Table is the mean number of trees of each species in each class.
	Table [][]float64

	// BySpecies sums each species, and All the whole stand.
	BySpecies []Stocking
	All       Stocking
}

// Stocking is how much stands: trees, their basal area in m², their volume in
// m³, and the volume of those that are commercial.
type Stocking struct{ Trees, BasalArea, Volume, Commercial fit.Interval }

// An Entry is one year's logging, over all runs.
type Entry struct {
	Year int

	// Chance is the share of the runs that felled or thinned.
	Chance float64

	// Felled, Damaged and Thinned are volumes in m³, and BySpecies is the mean
	// volume felled of each species.
	Felled, Damaged, Thinned fit.Interval
	BySpecies                []float64

	// Net is the value of the year's yield less its costs, not discounted.
	Net fit.Interval

	// Previous is the last earlier year in which any run felled, and Recovery the
	// commercial volume now as a share of what stood then, before that felling. At
	// 1 the cut has grown back. Previous is -1 if there was no such volume, or if
	// no run fells now.
	Previous int
	Recovery fit.Interval
}

// A yearbook is one run's record. Each year has a row of stocks, four for each
// species and then four for all, followed by the year's logging.
type yearbook struct {
	rows           [][]float64
	census, felled []float64 // by year, then by stage or by species
}

// The end of a yearbook's row.
const (
	atValue = iota
	atEntered
	atCount
	atFelled
	atDamaged
	atThinned
	loggingColumns
)

// Outlook runs the stand under a policy, which may be nil, and returns its stand
// tables through time, its fellings, their recovery and their present value. To
// compare policies or search for the best, use package harvest. The cost is that
// of about two plain runs for each replicate.
func (m *Mixed) Outlook(ctx context.Context, policy offtake.Policy, s OutlookSettings) (*Outlook, error) {
	s.Replicates, s.Level = cmp.Or(s.Replicates, 200), cmp.Or(s.Level, 0.95)
	err := check.First(m.made(), checkRuns(ctx, s.Replicates, s.Workers, s.Level),
		check.AtLeast("Steps", s.Steps, 1), check.Share("Discount", s.Discount))
	if err != nil {
		return nil, err
	}
	species, classes := len(m.species), len(m.bounds)
	if n := (float64(s.Steps) + 1) * float64(species+3) * (4*float64(s.Replicates) + 16*float64(classes)); n > 1<<28 {
		return nil, check.Errorf(offtake.ErrLimit, "Steps", "%d in %d replicates need %.3g numbers in memory, but the limit is %d", s.Steps, s.Replicates, n, 1<<28)
	}
	sum := yearbook{census: make([]float64, (s.Steps+1)*species*classes), felled: make([]float64, s.Steps*species)}
	var runs [][][]float64
	err = parallel.InOrder(ctx, parallel.Jobs{Count: s.Replicates, Workers: s.Workers, Progress: s.Progress},
		func(ctx context.Context, i int) (yearbook, error) { return m.record(ctx, policy, s, i) },
		func(b yearbook) {
			runs = append(runs, b.rows)
			addShare(sum.census, b.census, s.Replicates)
			addShare(sum.felled, b.felled, s.Replicates)
		})
	if err != nil {
		return nil, err
	}
	o := &Outlook{
		Species: (&Community{Species: m.species}).names(), Classes: classNames(m.settings.Classes), Notes: m.Notes(),
		Unit:       [...]string{inTrees: "trees", inVolume: "m³", inMoney: "money"}[m.value],
		Replicates: s.Replicates, Level: s.Level, Discount: s.Discount,
	}
	o.summarise(runs, sum)
	if worth := math.Pow(1+s.Discount, -float64(s.Steps)); s.Discount > 0 && worth > 0.05 && len(o.Entries) > 0 {
		o.Notes = append(o.Notes, fmt.Sprintf("The present value leaves out all that follows year %d, when money still has %.0f%% of its worth. "+
			"That favours a cycle whose last felling comes just before: use a longer horizon to compare cycles.", s.Steps, 100*worth))
	}
	return o, nil
}

func checkRuns(ctx context.Context, replicates, workers int, level float64) error {
	if ctx == nil {
		return check.Nil("context")
	}
	if !(level > 0 && level < 1) {
		return check.Value("Level", 0, 0, level, "between 0 and 1, such as 0.95")
	}
	return check.First(check.AtLeast("Replicates", replicates, 2), check.AtLeast("Workers", workers, 0))
}

func addShare(mean, x []float64, n int) {
	for i, v := range x {
		mean[i] += v / float64(n)
	}
}

func (m *Mixed) record(ctx context.Context, policy offtake.Policy, s OutlookSettings, replicate int) (b yearbook, err error) {
	p := m.start(draw.Stream(s.Seed, replicate))
	stocks := 4 * (len(m.species) + 1)
	var census []float64
	for year := 0; ; year++ {
		row := make([]float64, stocks+loggingColumns)
		p.stocking(row[:stocks])
		census = p.Census(census)
		b.rows, b.census = append(b.rows, row), append(b.census, census...)
		if err := ctx.Err(); err != nil || year == s.Steps {
			return b, err
		}
		yield, err := p.Step(policy)
		if err != nil {
			return b, err
		}
		logging := row[stocks:]
		logging[atValue], logging[atCount] = yield.Value-yield.Cost, yield.Count
		for _, r := range p.removed {
			b.felled = append(b.felled, r.felled.Volume)
			logging[atFelled] += r.felled.Volume
			logging[atDamaged] += r.damaged.Volume
			logging[atThinned] += r.thinned.Volume
			if r.felled.Trees+r.thinned.Trees > 0 {
				logging[atEntered] = 1
			}
		}
	}
}

// stocking adds the four stocks of each species to row, and then their sums.
func (p *MixedPopulation) stocking(row []float64) {
	m := p.model
	p.scale(0, nil, func(t *stem, volume float64) {
		x := row[4*int(t.Species):][:4]
		x[0], x[1], x[2] = x[0]+1, x[1]+section(t.Diameter), x[2]+volume
		if t.Commercial {
			x[3] += volume
		}
	})
	all := row[len(row)-4:]
	for i := range row[:len(row)-4] {
		row[i] /= m.area
		all[i%4] += row[i]
	}
}

func (o *Outlook) summarise(runs [][][]float64, mean yearbook) {
	species, classes := len(o.Species), len(o.Classes)
	logging, commercial := 4*(species+1), 4*species+3
	x := make([]float64, len(runs))
	at := func(year, column int) fit.Interval {
		for i, rows := range runs {
			x[i] = rows[year][column]
		}
		return spreadOf(x, o.Level)
	}
	previous := -1
	for year := range runs[0] {
		stocks := make([]Stocking, species+1)
		for s := range stocks {
			stocks[s] = Stocking{at(year, 4*s), at(year, 4*s+1), at(year, 4*s+2), at(year, 4*s+3)}
		}
		table := slices.Collect(slices.Chunk(mean.census[year*species*classes:][:species*classes], classes))
		o.Years = append(o.Years, StandYear{Table: table, BySpecies: stocks[:species:species], All: stocks[species]})

		e := Entry{Year: year, Chance: at(year, logging+atEntered).Value, Previous: -1}
		if e.Chance == 0 {
			continue
		}
		e.Felled, e.Damaged, e.Thinned = at(year, logging+atFelled), at(year, logging+atDamaged), at(year, logging+atThinned)
		e.Net, e.BySpecies = at(year, logging+atValue), slices.Clone(mean.felled[year*species:][:species])
		if at(year, logging+atCount).Value > 0 {
			var shares []float64
			for _, rows := range runs {
				if previous >= 0 && rows[previous][commercial] > 0 {
					shares, e.Previous = append(shares, rows[year][commercial]/rows[previous][commercial]), previous
				}
			}
			e.Recovery, previous = spreadOf(shares, o.Level), year
		}
		o.Entries = append(o.Entries, e)
	}
	for i, rows := range runs {
		x[i] = 0
		for _, row := range slices.Backward(rows) {
			x[i] = row[logging+atValue] + x[i]/(1+o.Discount)
		}
	}
	o.PresentValue = spreadOf(x, o.Level)
}
