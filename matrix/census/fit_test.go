package census_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
)

type (
	records  = []census.Record
	settings = census.Settings
)

func times(n int, r census.Record) records { return slices.Repeat(records{r}, n) }

// herb has U = [0.2 0.1; 0.3 0.7] and F = [0 1.5; 0 0], from 10 records a stage.
var herb = slices.Concat(
	times(2, census.Record{Stage: "small", NextStage: "small"}),
	times(3, census.Record{Stage: "small", NextStage: "large"}),
	times(5, census.Record{Stage: "Small.", Status: census.Dead}),
	times(1, census.Record{Stage: "large", NextStage: "small", Offspring: 6}),
	times(7, census.Record{Stage: "large", NextStage: "large", Offspring: 1}),
	times(2, census.Record{Stage: "large", Status: census.Dead, Offspring: 1}),
)

var herbStages = settings{Stages: []string{"small", "large"}}

func checkParts(t *testing.T, e *census.Estimate, want ...[]float64) {
	t.Helper()
	m := expect.Must(e.Model())
	u, f, c, _ := m.Parts()
	for i, got := range []mat.Matrix{u, f, c}[:len(want)] {
		if !mat.EqualApprox(got, mat.NewDense(m.Len(), m.Len(), want[i]), 1e-14) {
			t.Errorf("%c is\n%v", "UFC"[i], mat.Formatted(got))
		}
	}
}

func checkRate(t *testing.T, e *census.Estimate, kind matrix.RateKind, stage, to string, n int, se float64) {
	t.Helper()
	rates := e.Rates()
	r := rates[slices.IndexFunc(rates, func(r census.Rate) bool { return r.Kind == kind && r.From == stage && r.To == to })]
	if got := expect.Must(r.StdErr()); r.N != n || math.Abs(got-se) > 1e-14 {
		t.Errorf("%s of %s: N %d and error %v, want %d and %v", kind, stage, r.N, got, n, se)
	}
}

func TestObservedTransitions(t *testing.T) {
	e := expect.Must(census.Fit(herb, herbStages))
	checkParts(t, e, []float64{0.2, 0.1, 0.3, 0.7}, []float64{0, 1.5, 0, 0})
	checkRate(t, e, matrix.Survival, "large", "", 10, math.Sqrt(0.8*0.2/10))
	checkRate(t, e, matrix.Move, "small", "large", 5, math.Sqrt(0.6*0.4/5))
	checkRate(t, e, matrix.Fecundity, "large", "", 10, 0.5)
	if !slices.Equal(e.Counts(), []int{10, 10}) || len(e.Problems()) != 0 {
		t.Errorf("counts %v, problems %v", e.Counts(), e.Problems())
	}
}

func TestUnknownsCountOnlyWhereKnown(t *testing.T) {
	e := expect.Must(census.Fit(slices.Concat(herb,
		times(10, census.Record{Stage: "small", Status: census.Unmeasured, Clones: 1}),
		times(5, census.Record{Stage: "large", Status: census.Lost, Offspring: math.NaN()}),
	), settings{Offspring: map[string]float64{"small": 0.1}, Clones: map[string]float64{"large": 1}}))
	checkParts(t, e, []float64{0.75 * 0.4, 0.1, 0.75 * 0.6, 0.7}, []float64{0, 0.15, 0, 0}, []float64{0, 0, 0.5, 0})
}

func TestSizeClasses(t *testing.T) {
	trees := records{
		{Stage: "seedling", NextSize: 1}, {Stage: "seedling", Status: census.Dead},
		{Size: 1, NextSize: 1.2}, {Size: 2, NextSize: 2.4}, {Size: 4.4, NextSize: 5}, {Size: 3, Status: census.Dead},
		{Size: 5, NextSize: 9, Offspring: 4}, {Size: 50, Status: census.Dead},
	}
	s := settings{Limits: []float64{1, 5}, Interval: 2}
	checkParts(t, expect.Must(census.Fit(trees, s)), []float64{0, 0, 0, 0.5, 0.5, 0, 0, 0.25, 0.5})
	s.Method = census.GrowthRate
	e := expect.Must(census.Fit(trees, s))
	// Growth of 0.4 over a width of 4 moves a tenth of the survivors.
	checkParts(t, e, []float64{0, 0, 0, 0.5, 0.675, 0, 0, 0.075, 0.5}, []float64{0, 0, 2, 0, 0, 0, 0, 0, 0})
	checkRate(t, e, matrix.Move, "1-5", "5+", 3, 0.2/math.Sqrt(3)/4)
	if m := expect.Must(e.Model()); m.Interval() != 2 || !slices.Equal(m.Stages(), []string{"seedling", "1-5", "5+"}) {
		t.Errorf("interval %v, stages %q", m.Interval(), m.Stages())
	}
}

func TestOrderOfStages(t *testing.T) {
	for want, r := range map[[3]string]records{
		{"2", "9", "10"}: {{Stage: "10", NextStage: "9"}, {Stage: "9.0", NextStage: "2"}},
		{"z", "y", "x"}:  {{Stage: "x", NextStage: "y"}, {Stage: "y", NextStage: "X"}, {Stage: "z", NextStage: "y"}},
	} {
		if got := expect.Must(census.Fit(r, settings{})).Stages(); !slices.Equal(got, want[:]) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestProblems(t *testing.T) {
	twice := census.Record{ID: "7", Size: 1, NextSize: 9}
	e := expect.Must(census.Fit(records{
		twice, twice, {ID: "7", Year: "later", Size: 2, NextSize: 1}, {Size: 3, Status: census.Lost},
		{Size: 4, Status: census.Dead}, {Status: census.New},
	}, settings{Limits: []float64{1, 2, 3, 4, 5}, Method: census.GrowthRate}))
	want := []census.Problem{
		{Kind: census.DuplicateRecords, Rows: []int{2}}, {Kind: census.UnknownFates, Rows: []int{4}},
		{Kind: census.NewRecruits, Rows: []int{6}}, {Kind: census.NoReproduction},
		{Kind: census.NoDeaths, Stage: "1-2"}, {Kind: census.GrowthOutOfRange, Stage: "1-2"},
		{Kind: census.NoDeaths, Stage: "2-3"}, {Kind: census.GrowthOutOfRange, Stage: "2-3"}, {Kind: census.NoGrowth, Stage: "2-3"},
		{Kind: census.NoData, Stage: "3-4"}, {Kind: census.NoSurvivors, Stage: "4-5"}, {Kind: census.EmptyStage, Stage: "5+"},
	}
	if !reflect.DeepEqual(e.Problems(), want) {
		t.Errorf("got %v", e.Problems())
	}
	if _, err := e.Model(); !errors.Is(err, offtake.ErrEmpty) {
		t.Errorf("got %v", err)
	}
}

func TestBadInput(t *testing.T) {
	e := expect.Must(census.Fit(herb, herbStages))
	fit := func(s settings, r ...census.Record) error { return expect.Err(census.Fit(r, s)) }
	boot := func(s census.BootstrapSettings) error { return expect.Err(e.Bootstrap(t.Context(), s)) }
	sizes := settings{Limits: []float64{1, 2}}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for i, c := range [][2]error{
		{fit(settings{}), offtake.ErrEmpty},
		{fit(settings{}, herb...), offtake.ErrMissing},
		{fit(settings{}, census.Record{Size: 1}), offtake.ErrMissing},
		{fit(settings{Stages: []string{"small"}}, herb...), offtake.ErrUnknown},
		{fit(settings{Offspring: map[string]float64{"seed": 1}}, herb...), offtake.ErrUnknown},
		{fit(settings{Stages: []string{"a", "a"}}, herb...), offtake.ErrDuplicate},
		{fit(settings{Limits: []float64{2, 2}}, herb...), offtake.ErrRange},
		{fit(settings{Method: census.GrowthRate}, herb...), offtake.ErrMissing},
		{fit(settings{Interval: -1}, herb...), offtake.ErrRange},
		{fit(sizes, census.Record{Size: 1}), offtake.ErrRange},
		{fit(sizes, census.Record{Size: math.NaN()}), offtake.ErrNotFinite},
		{fit(sizes, census.Record{Size: 1, NextSize: 1, Offspring: -1}), offtake.ErrRange},
		{fit(sizes, census.Record{ID: "a", Size: 1, NextSize: 1}, census.Record{ID: "a", Size: 1, NextSize: 2}), offtake.ErrDuplicate},
		{expect.Err(new(census.Estimate).Model()), offtake.ErrMissing},
		{expect.Err(census.Rate{N: 1}.StdErr()), offtake.ErrUndefined},
		{boot(census.BootstrapSettings{Replicates: 1}), offtake.ErrRange},
		{boot(census.BootstrapSettings{Replicates: math.MaxInt}), offtake.ErrLimit},
		{boot(census.BootstrapSettings{Level: 95}), offtake.ErrRange},
		{expect.Err(e.Bootstrap(cancelled, census.BootstrapSettings{})), context.Canceled},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func TestBootstrapAgreesWithTheFormulae(t *testing.T) {
	e := expect.Must(census.Fit(slices.Repeat(herb, 20), herbStages))
	calls := 0
	s := census.BootstrapSettings{
		Seed: 1, Progress: func(done, _ int) { calls = done },
		Statistics: []func(*matrix.Model) (float64, error){(*matrix.Model).Lambda},
	}
	b := expect.Must(e.Bootstrap(t.Context(), s))
	for i, r := range e.Rates() {
		// 2,000 replicates fix a standard deviation to about 1.6%.
		se, got := expect.Must(r.StdErr()), b.Rates[i]
		if got.Value != r.Value || math.Abs(got.StdErr-se) > 0.06*se || math.Abs(got.High-got.Low-3.92*se) > 0.4*se {
			t.Errorf("%+v: bootstrap gives %+v, the formula %v", r, got, se)
		}
	}
	if calls != 2000 || b.Statistics[0] != b.Lambda || !reflect.DeepEqual(b, expect.Must(e.Bootstrap(t.Context(), s))) {
		t.Errorf("%d calls; %+v and %+v; or not repeatable", calls, b.Lambda, b.Statistics)
	}
}

func TestIntervalsCoverTheTrueLambda(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 300 censuses")
	}
	// Drawing from herb within stages samples from the matrix [0.2 1.6; 0.3 0.7].
	truth := (0.9 + math.Sqrt(0.25+4*0.48)) / 2
	rng := rand.New(rand.NewPCG(1, 2))
	const censuses = 300
	covered := 0
	for seed := range uint64(censuses) {
		sample := make(records, 200)
		for i := range sample {
			sample[i] = herb[i%2*10+rng.IntN(10)]
		}
		b := expect.Must(expect.Must(census.Fit(sample, herbStages)).Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 200, Level: 0.8, Seed: seed}))
		if b.Lambda.Low <= truth && truth <= b.Lambda.High {
			covered++
		}
	}
	if share := float64(covered) / censuses; math.Abs(share-0.8) > 3*math.Sqrt(0.8*0.2/censuses) {
		t.Errorf("80%% intervals cover the truth in %.3f of censuses", share)
	}
}
