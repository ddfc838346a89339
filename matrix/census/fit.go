package census

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// A Method is a way to estimate the moves between size classes.
type Method uint8

// The methods.
const (
	// ObservedTransitions takes the share of a stage's survivors that were found
	// in each stage, which is the maximum-likelihood estimate.
	ObservedTransitions Method = iota
	// GrowthRate takes the share of survivors that move up a size class to be
	// their mean growth in an interval divided by the class's width (Zuidema
	// 2000). It suits slow growers, of which few are seen to cross a limit.
	// Stages that are not size classes use observed transitions.
	GrowthRate
)

// Settings says how records become a model. For records with stages, the zero
// value works wherever the records show which stage is the first.
type Settings struct {
	// Stages names the stages in order; with Limits, the last names are those of
	// the size classes. A record may differ from a name in case and spacing. By
	// default the stages are those in the records: numbers in their order, and
	// words in the order in which a recruit can reach them.
	Stages []string
	// Limits holds the lower limit of each size class, increasing. A class
	// includes its lower limit, and the last has no upper one.
	Limits []float64
	// Method is the estimator of moves between size classes.
	Method Method
	// Offspring gives, by stage, how many individuals are there at the next
	// census for each of a record's Offspring. For counts of seeds it might be
	// {"seed bank": 0.2, "seedling": 0.01}. These are taken as known. The default
	// is 1 in the first stage.
	Offspring map[string]float64
	// Clones does the same for a record's Clones.
	Clones map[string]float64
	// Interval is the time between censuses in years. The default is that of the
	// records, which must agree to 10%, or 1 if they have none. Where they differ,
	// it chooses those to fit.
	Interval float64
}

// An Estimate is the result of [Fit]. It is immutable.
type Estimate struct {
	sizes             []matrix.SizeClass // nil without Limits
	stages            []string
	interval          float64
	offspring, clones []float64 // by the stage that they enter
	samples           []sample  // by stage
	rates             []Rate
	problems          []Problem
}

// An observation is a record that has been checked and classed.
type observation struct {
	status            Status
	to                int
	growth            float64
	offspring, clones float64
}

// A sample is the observations of one stage.
type sample struct {
	observations []observation
	targets      []int   // the stages that survivors may be in, in order
	width        float64 // of the class under GrowthRate; +Inf for the last; otherwise 0
	clonal       bool    // whether any record has clones, or did not count them
}

// Fit estimates a model's rates from records. Faults that leave the estimates
// defined are [Estimate.Problems]. Two records of one individual and year that
// disagree give offtake.ErrDuplicate.
func Fit(records []Record, s Settings) (*Estimate, error) {
	e := &Estimate{interval: cmp.Or(s.Interval, 1)}
	switch err := check.Positive("Interval", e.interval); {
	case err != nil:
		return nil, err
	case len(records) == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "records", "there are none")
	case s.Method > GrowthRate:
		return nil, check.Errorf(offtake.ErrRange, "Method", "%d is not a method", s.Method)
	case s.Method == GrowthRate && len(s.Limits) == 0:
		return nil, check.Errorf(offtake.ErrMissing, "Limits", "is needed for GrowthRate")
	}
	records, err := e.ofOneInterval(records, s.Interval)
	if err != nil {
		return nil, err
	}
	c, err := newClasses(records, s)
	if err != nil {
		return nil, err
	}
	if c.guessed != nil && len(s.Offspring) == 0 {
		e.problems = append(e.problems, Problem{Kind: GuessedOrder, Order: c.guessed})
	}
	if len(s.Offspring) == 0 && slices.ContainsFunc(records, func(r Record) bool { return r.seeds && r.Offspring > 0 }) {
		e.problems = append(e.problems, Problem{Kind: SeedsAsRecruits})
	}
	if len(c.names) == 0 {
		return nil, check.Errorf(offtake.ErrMissing, "Limits", "is needed, since no record names a stage")
	}
	e.stages, e.samples = c.names, make([]sample, len(c.names))
	e.sizes = c.sizes()
	if e.offspring, err = c.shares("Offspring", s.Offspring); err != nil {
		return nil, err
	}
	if e.clones, err = c.shares("Clones", s.Clones); err != nil {
		return nil, err
	}
	if s.Method == GrowthRate {
		for k, limit := range append(c.limits[1:], math.Inf(1)) {
			e.samples[c.firstSize()+k].width = limit - c.limits[k]
		}
	}
	if err := e.observe(records, c); err != nil {
		return nil, err
	}
	for j := range e.samples {
		sample := &e.samples[j]
		sample.findTargets(j)
		for _, rate := range sample.rates(nil, j, sample.observations) {
			rate.From = e.stages[j]
			if rate.Kind == matrix.Move {
				rate.To = e.stages[rate.to]
			}
			if !check.IsFinite(rate.Value) || !check.IsFinite(rate.variance) {
				return nil, check.Errorf(offtake.ErrDiverges, rate.place(), "is beyond the range of a float64")
			}
			e.rates = append(e.rates, rate)
		}
	}
	e.diagnose()
	return e, nil
}

// sameInterval allows for field dates that drift by some weeks in a year.
func sameInterval(a, b float64) bool { return math.Abs(a-b) <= 0.1*b*(1+1e-9) }

// ofOneInterval sets the estimate's interval, and returns the records that have it.
// The one wanted may be 0.
func (e *Estimate) ofOneInterval(records []Record, wanted float64) ([]Record, error) {
	var known []float64
	for i, r := range records {
		if err := r.check(i); err != nil {
			return nil, err
		}
		if r.Interval > 0 {
			known = append(known, r.Interval)
		}
	}
	if known == nil {
		return records, nil
	}
	slices.Sort(known)
	usual, least, most := known[len(known)/2], known[0], known[len(known)-1]
	switch {
	case sameInterval(least, usual) && sameInterval(most, usual):
		if e.interval = cmp.Or(wanted, usual); !sameInterval(usual, e.interval) {
			e.problems = append(e.problems, Problem{Kind: IntervalOverruled})
		}
		return records, nil
	case wanted == 0:
		return nil, check.Errorf(offtake.ErrMismatch, "records", "their intervals run from %v to %v years, but a matrix has one: set Interval to that of the records to fit, such as %v",
			least, most, usual)
	}
	var kept []Record
	left := Problem{Kind: OtherIntervals}
	for i, r := range records {
		if r.Row = r.row(i); r.Interval == 0 || sameInterval(r.Interval, wanted) {
			kept = append(kept, r)
		} else {
			left.Rows = append(left.Rows, r.Row)
		}
	}
	if kept == nil {
		return nil, check.Errorf(offtake.ErrEmpty, "Interval", "is %v, but no record has that: they run from %v to %v years, so set it to one of theirs", wanted, least, most)
	}
	if left.Rows != nil {
		e.problems = append(e.problems, left)
	}
	return kept, nil
}

func (e *Estimate) observe(records []Record, c *classes) error {
	first := map[[2]string]int{}
	rows := map[ProblemKind][]int{}
	for i, r := range records {
		if r.Status == New {
			rows[NewRecruits] = append(rows[NewRecruits], r.row(i))
			continue
		}
		from, o, err := e.classify(r, i, c)
		if err != nil {
			return err
		}
		if k, seen := first[[2]string{r.ID, r.Year}]; seen {
			// Printing compares NaN as equal to itself.
			if was, before, _ := e.classify(records[k], k, c); was != from || records[k].Size != r.Size && r.Stage == "" ||
				fmt.Sprint(before) != fmt.Sprint(o) {
				return r.errorf(i, offtake.ErrDuplicate, "has the ID and year of %s, but other data", records[k].place(k))
			}
			rows[DuplicateRecords] = append(rows[DuplicateRecords], r.row(i))
			continue
		}
		if r.ID != "" {
			first[[2]string{r.ID, r.Year}] = i
		}
		if r.Status == Lost || r.Status == Unmeasured {
			rows[UnknownFates] = append(rows[UnknownFates], r.row(i))
		}
		if math.IsNaN(r.Offspring + r.Clones) {
			rows[UncountedOffspring] = append(rows[UncountedOffspring], r.row(i))
		}
		sample := &e.samples[from]
		sample.observations, sample.clonal = append(sample.observations, o), sample.clonal || r.Clones != 0
	}
	for _, kind := range [...]ProblemKind{DuplicateRecords, UnknownFates, UncountedOffspring, NewRecruits} {
		if rows[kind] != nil {
			e.problems = append(e.problems, Problem{Kind: kind, Rows: rows[kind]})
		}
	}
	return nil
}

func (e *Estimate) classify(r Record, i int, c *classes) (from int, o observation, err error) {
	o = observation{status: r.Status, offspring: r.Offspring, clones: r.Clones}
	if from, err = c.of(r, i, "stage", r.Stage, r.Size); err != nil || r.Status != Alive {
		return from, o, err
	}
	if e.samples[from].width == 0 {
		o.to, err = c.of(r, i, "next stage", r.NextStage, r.NextSize)
		return from, o, err
	}
	if r.Stage != "" || r.NextStage != "" {
		return from, o, r.errorf(i, offtake.ErrMismatch, "is in a size class, where GrowthRate needs sizes and not stages: give its sizes alone, or leave Method unset")
	}
	if o.growth = r.NextSize - r.Size; !check.IsFinite(o.growth) || r.NextSize == 0 && r.Size > 0 {
		err = check.Value(r.place(i)+", next size", r.row(i), 0, r.NextSize, "that of a living individual")
	}
	return from, o, err
}

// Stages returns the names of the stages.
func (e *Estimate) Stages() []string { return slices.Clone(e.orZero().stages) }

// Counts returns the number of records that start in each stage, without duplicates.
func (e *Estimate) Counts() []int {
	var counts []int
	for _, s := range e.orZero().samples {
		counts = append(counts, len(s.observations))
	}
	return counts
}

// Rates returns the rates by stage. It omits those that no record bears on, and
// moves that were never observed. Survivors that do not move stay.
func (e *Estimate) Rates() []Rate {
	return slices.DeleteFunc(slices.Clone(e.orZero().rates), Rate.isHidden)
}

func (e *Estimate) orZero() *Estimate {
	if e == nil {
		return new(Estimate)
	}
	return e
}

// Model returns the model, with U[i, j] the survival of stage j times its
// transition to i, F[i, j] its fecundity times [Settings.Offspring] of stage i,
// and C likewise. If a stage is empty, or one of its rates has no record to go
// by, the error is offtake.ErrEmpty and names it: merge it with a neighbour.
func (e *Estimate) Model() (*matrix.Model, error) {
	if len(e.orZero().stages) == 0 {
		return nil, check.Errorf(offtake.ErrMissing, "estimate", "does not come from Fit")
	}
	for _, p := range e.problems {
		if p.Kind == EmptyStage || p.Kind == NoData {
			j := slices.Index(e.stages, p.Stage)
			return nil, check.At(offtake.ErrEmpty, check.Stage(e.stages, j), j+1, 0,
				"%s: merge it with a neighbour or, if it is a code for a fate, list it in Dead or Lost when reading", p.Kind)
		}
	}
	return e.model(e.rates)
}

func (e *Estimate) model(rates []Rate) (*matrix.Model, error) {
	entries := []matrix.Entry{{Part: matrix.U}} // so that a model of zeros has a split too
	spread := func(part matrix.Part, r Rate, shares []float64) {
		for to, share := range shares {
			if share > 0 && r.Value > 0 {
				entries = append(entries, matrix.Entry{To: to, From: r.from, Part: part, Value: share * r.Value})
			}
		}
	}
	var survival float64 // which comes first among a stage's rates
	for _, r := range rates {
		switch r.Kind {
		case matrix.Survival:
			survival = r.Value
		case matrix.Move:
			entries = append(entries, matrix.Entry{To: r.to, From: r.from, Part: matrix.U, Value: survival * r.Value})
		case matrix.Fecundity:
			spread(matrix.F, r, e.offspring)
		case matrix.Clonal:
			spread(matrix.C, r, e.clones)
		}
	}
	options := []matrix.Option{matrix.WithStages(e.stages...), matrix.WithInterval(e.interval)}
	if e.sizes != nil {
		options = append(options, matrix.WithSizeClasses(e.sizes...))
	}
	return matrix.FromEntries(len(e.stages), entries, options...)
}
