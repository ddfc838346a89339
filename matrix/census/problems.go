package census

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/matrix"
)

// A ProblemKind is a weakness in the records. Its value describes it.
type ProblemKind string

// Problems of a stage. With either of the first two, there is no model.
const (
	// EmptyStage is a stage in which no record starts.
	EmptyStage ProblemKind = "no record starts in it"
	// NoData is a stage in which all records lack the same thing.
	NoData ProblemKind = "no record gives its survival, its survivors' next stage or its offspring"
	// NoDeaths is a stage with a survival of 1, which overstates life spans.
	NoDeaths ProblemKind = "no death was observed, so its survival is 1 and has no spread"
	// NoSurvivors is a stage with a survival of 0.
	NoSurvivors ProblemKind = "no survivor was observed"
	// NoGrowth is a stage, other than the last, whose survivors all stay or go back.
	NoGrowth ProblemKind = "no survivor moves on to a later stage"
	// GrowthOutOfRange is a size class where [GrowthRate] gives a share that is
	// not from 0 to 1. The nearer of the two is used.
	GrowthOutOfRange ProblemKind = "its mean growth is negative or more than its width"
)

// Problems of the records.
const (
	// DuplicateRecords repeat an earlier record's ID, year and data.
	DuplicateRecords ProblemKind = "duplicate records were counted once"
	// UnknownFates are records that are [Lost] or [Unmeasured].
	UnknownFates ProblemKind = "unknown fates were left out of survival or transitions"
	// UncountedOffspring are records with NaN for Offspring or Clones.
	UncountedOffspring ProblemKind = "records with no count of offspring were left out of reproduction"
	// NewRecruits are records that are [New].
	NewRecruits ProblemKind = "new recruits were left out: credit them to parents as offspring"
	// OtherIntervals are records over another time than [Settings.Interval].
	OtherIntervals ProblemKind = "records of another interval were left out"
	// IntervalOverruled means that no record has the [Settings.Interval] that was set.
	IntervalOverruled ProblemKind = "the records have another interval than Interval, and their rates were not rescaled to it"
	// SeedsAsRecruits means that the file counts seeds, fruits or eggs, and
	// [Settings.Offspring] does not say how many of them are there at the next census.
	SeedsAsRecruits ProblemKind = "every seed, fruit or egg counts as a recruit, which overstates lambda: set Offspring to the recruits from each"
	// GuessedOrder means that [Settings.Stages] was not given, and the stages are
	// words. Offspring enter the first, so the model rests on the guess.
	GuessedOrder ProblemKind = "the order of the stages was guessed from the survivors' moves: set Stages to confirm it"
	// NoReproduction means that no record has offspring or clones.
	NoReproduction ProblemKind = "no reproduction was observed"
)

// A Problem is a weakness in the records that an [Estimate] rests on.
type Problem struct {
	// Kind is the weakness.
	Kind ProblemKind
	// Stage is the stage that has it, or "".
	Stage string
	// Rows holds the Row of each record that has it, or else its position from 1.
	Rows []int
	// Order holds the stages of a [GuessedOrder].
	Order []string
}

// String describes the problem and says where it is.
func (p Problem) String() string {
	if p.Stage != "" {
		return fmt.Sprintf("stage %q: %s", p.Stage, p.Kind)
	}
	if p.Order != nil {
		return fmt.Sprintf("%.40q: %s", p.Order, p.Kind)
	}
	const most = 10
	var rows []string
	for _, row := range p.Rows[:min(len(p.Rows), most)] {
		rows = append(rows, strconv.Itoa(row))
	}
	switch list := strings.Join(rows, ", "); {
	case len(rows) == 0:
		return string(p.Kind)
	case len(rows) == 1:
		return fmt.Sprintf("row %s: %s", list, p.Kind)
	case len(p.Rows) > most:
		return fmt.Sprintf("rows %s and %d more: %s", list, len(p.Rows)-most, p.Kind)
	default:
		return fmt.Sprintf("rows %s: %s", list, p.Kind)
	}
}

// Problems returns the weaknesses of the records, and then those of each stage.
func (e *Estimate) Problems() []Problem {
	problems := slices.Clone(e.orZero().problems)
	for i := range problems {
		problems[i].Rows, problems[i].Order = slices.Clone(problems[i].Rows), slices.Clone(problems[i].Order)
	}
	return problems
}

func (e *Estimate) diagnose() {
	if !slices.ContainsFunc(e.rates, func(r Rate) bool { return (r.Kind == matrix.Fecundity || r.Kind == matrix.Clonal) && r.Value > 0 }) {
		e.problems = append(e.problems, Problem{Kind: NoReproduction})
	}
	byStage := make([][]Rate, len(e.stages))
	for _, r := range e.rates {
		byStage[r.from] = append(byStage[r.from], r)
	}
	for j, rates := range byStage {
		for _, kind := range e.samples[j].problems(rates, j == len(e.stages)-1) {
			e.problems = append(e.problems, Problem{Kind: kind, Stage: e.stages[j]})
		}
	}
}

func (s *sample) problems(rates []Rate, last bool) (kinds []ProblemKind) {
	has := func(test func(Rate) bool) bool { return slices.ContainsFunc(rates, test) }
	survival := rates[0].Value
	// Under GrowthRate, survivors stay in the last class whatever their size.
	placed := math.IsInf(s.width, 1) || has(func(r Rate) bool { return r.Kind == matrix.Move && r.N > 0 })
	switch {
	case len(s.observations) == 0:
		return []ProblemKind{EmptyStage}
	case survival > 0 && !placed, has(func(r Rate) bool { return r.Kind != matrix.Move && r.N == 0 }):
		return []ProblemKind{NoData}
	case survival == 0:
		return []ProblemKind{NoSurvivors}
	case survival == 1:
		kinds = append(kinds, NoDeaths)
	}
	if has(func(r Rate) bool { return r.clipped }) {
		kinds = append(kinds, GrowthOutOfRange)
	}
	if !last && !has(func(r Rate) bool { return r.Kind == matrix.Move && r.to > r.from && r.Value > 0 }) {
		kinds = append(kinds, NoGrowth)
	}
	return kinds
}
