package benchmarks_test

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// A subject is an invented plant in each form that an analysis may take. All are new,
// and bound to one context.
type subject struct {
	ctx     context.Context
	n       int
	entries []matrix.Entry
	stages  []string
	start   []float64
	m       *matrix.Model

	// An analysis's prepare sets those that it needs.
	other       *matrix.Model
	cohort      *matrix.Cohort
	parametric  *matrix.Parametric
	periodic    *matrix.Periodic
	environment *stochastic.Environment
	harvested   *harvest.Model
}

// plantEntries grows at about 1.05 a step if dense: a kernel whose offspring enter
// every class. The sparse one is a ladder of sizes that takes longer to climb, and
// mixes more slowly, the more stages it has.
func plantEntries(n int, dense bool) (entries []matrix.Entry) {
	size := func(i int) float64 { return 10 * (float64(i) + 0.5) / float64(n) }
	spread := func(from int, part matrix.Part, number, mean, sd float64) {
		first, total := len(entries), 0.0
		for i := range n {
			weight := math.Exp(-math.Pow((size(i)-mean)/sd, 2) / 2)
			entries, total = append(entries, matrix.Entry{To: i, From: from, Part: part, Value: weight}), total+weight
		}
		for k := range entries[first:] {
			entries[first+k].Value *= number / total
		}
	}
	for j := range n {
		x := size(j)
		if dense {
			spread(j, matrix.U, 0.95/(1+math.Exp(0.2-0.6*x)), 1+0.87*x, 0.7)
			if x > 4 {
				spread(j, matrix.F, 0.02*math.Exp(0.55*x), 1.5, 0.6)
			}
			continue
		}
		for step, share := range []float64{0.05, 0.5, 0.3, 0.15} {
			to := min(max(j+step-1, 0), n-1)
			entries = append(entries, matrix.Entry{To: to, From: j, Part: matrix.U, Value: share * (1 - (2-x/10)/float64(n))})
		}
		if x > 4 {
			entries = append(entries, matrix.Entry{From: j, Part: matrix.F, Value: 2 * x / float64(n)})
		}
	}
	return entries
}

var plants = map[string][]matrix.Entry{}

func newSubject(ctx context.Context, n int, dense bool) *subject {
	key := fmt.Sprint(n, dense)
	if plants[key] == nil {
		plants[key] = plantEntries(n, dense)
	}
	s := &subject{ctx: ctx, n: n, entries: plants[key], start: slices.Repeat([]float64{1}, n)}
	s.m = expect.Must(matrix.FromEntries(n, s.entries)).WithContext(ctx)
	s.stages = s.m.Stages()
	return s
}

// scaled returns the plant with its offspring multiplied by a factor.
func (s *subject) scaled(factor float64) *matrix.Model {
	entries := slices.Clone(s.entries)
	for k, e := range entries {
		if e.Part == matrix.F {
			entries[k].Value *= factor
		}
	}
	return expect.Must(matrix.FromEntries(s.n, entries, matrix.Like(s.m)))
}

func withOther(s *subject)   { s.other = s.scaled(0.6) }
func withDecline(s *subject) { s.m = s.scaled(0.1) }
func withCohort(s *subject)  { s.cohort = expect.Must(s.m.Cohort(s.stages[0])) }

func withPeriodic(s *subject) {
	s.periodic = expect.Must(matrix.NewPeriodic(s.m, s.m, s.scaled(0.6)))
}

func withEnvironment(s *subject) {
	s.environment = expect.Must(stochastic.NewAutocorrelated([]*matrix.Model{s.m, s.scaled(0.6)}, nil, 0.5))
}

func withLifeCycle(s *subject) {
	s.parametric = expect.Must(matrix.NewLifeCycle(expect.Must(s.m.VitalRates()), matrix.Like(s.m)))
}

// function sets the plant as a function of two parameters, with offspring that are
// crowded to the given degree.
func (s *subject) function(crowding float64) {
	params := []matrix.Param{{Name: "survival", Value: 1}, {Name: "seeds", Value: 1}}
	s.parametric = expect.Must(matrix.NewParametric(params, func(b *matrix.Builder) {
		factor := [...]matrix.Number{matrix.U: b.Param("survival"), matrix.F: b.Param("seeds")}
		if crowding > 0 {
			factor[matrix.F] /= 1 + matrix.Num(crowding)*b.Total()
		}
		for _, e := range s.entries {
			b.Add(e.Part, s.stages[e.To], s.stages[e.From], factor[e.Part]*matrix.Num(e.Value))
		}
	}, matrix.Like(s.m))).WithContext(s.ctx)
}

func withParameters(s *subject) { s.function(0) }
func withCrowding(s *subject)   { s.function(1e-3) }

// open sets the harvest of the larger half of the stages.
func (s *subject) open(d matrix.Dynamics) {
	plan := harvest.Plan{Initial: s.start, Select: map[string]float64{}}
	for _, stage := range s.stages[s.n/2:] {
		plan.Select[stage] = 1
	}
	s.harvested = expect.Must(harvest.New(d, plan)).WithContext(s.ctx)
}

func withHarvest(s *subject)        { s.open(s.m) }
func withCrowdedHarvest(s *subject) { withCrowding(s); s.open(s.parametric) }
func withRandomHarvest(s *subject)  { withEnvironment(s); s.open(s.environment) }
