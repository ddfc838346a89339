package stochastic_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// near takes an absolute tolerance, as one from a standard error is.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

// A refusal is an error, the kind it should be, and text it should contain.
type refusal struct {
	err  error
	kind offtake.Kind
	text string
}

func checkRefusals(t *testing.T, refusals []refusal) {
	t.Helper()
	for _, r := range refusals {
		expect.Fault(t, r.err, r.kind, r.text)
	}
}

// A walk is a user's model: one number, starting at 1, that a function moves on.
type walk func(n float64, step int, rng *rand.Rand) (float64, error)

func (walk) Stages() []string { return []string{"all"} }

func (w walk) Start(rng *rand.Rand) (offtake.Population, error) {
	return &walker{move: w, n: 1, rng: rng, manager: offtake.NewManager(rng)}, nil
}

type walker struct {
	move    walk
	n       float64
	step    int
	rng     *rand.Rand
	manager offtake.Manager
}

func (w *walker) Step(p offtake.Policy) (offtake.Yield, error) {
	share, err := w.manager.Consult(p, w.n)
	if err != nil {
		return offtake.Yield{}, err
	}
	y := offtake.Yield{Stock: w.n, Count: share * w.n, Value: 3 * share * w.n}
	w.step++
	w.n, err = w.move(w.n-y.Count, w.step, w.rng)
	return y, err
}

func (w *walker) Census(dst []float64) []float64 { return append(dst[:0], w.n) }

var (
	doubling  = walk(func(n float64, _ int, _ *rand.Rand) (float64, error) { return 2 * n, nil })
	diffusing = walk(func(n float64, _ int, rng *rand.Rand) (float64, error) {
		return n * math.Exp(0.2*rng.NormFloat64()), nil
	})
	logSize = stochastic.Measure{Name: "log", Of: func(o stochastic.Observation) float64 { return math.Log(o.Census[0]) }}
)

func TestRecordingStartsAfterTheBurnIn(t *testing.T) {
	r := expect.Must(stochastic.Run(t.Context(), doubling, harvest.Share(0.25), stochastic.Settings{
		Replicates: 3, Steps: 2, BurnIn: 1, Measures: []stochastic.Measure{
			{Name: "step", Of: func(o stochastic.Observation) float64 { return float64(o.Step) }},
			{Name: "own", Of: func(o stochastic.Observation) float64 { return o.Population.(*walker).n + o.Yield.Stock }},
		}}))
	got := [][]float64{r.Abundance.Mean(), r.Stock.Mean(), r.Count.Mean(), r.Value.Mean(),
		expect.Must(r.Measure("step")).Mean(), expect.Must(r.Measure("own")).Mean(), expect.Must(r.Abundance.Variance())}
	want := [][]float64{{1.5, 2.25, 3.375}, {1.5, 2.25}, {0.375, 0.5625}, {1.125, 1.6875}, {1, 2, 3}, {2.5, 3.75, 5.625}, {0, 0, 0}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSummariesMatchARandomWalk(t *testing.T) {
	const n = 20000
	r := expect.Must(stochastic.Run(t.Context(), diffusing, nil, stochastic.Settings{Replicates: n, Steps: 9, Measures: []stochastic.Measure{logSize}}))
	logs := expect.Must(r.Measure("log"))
	near(t, "mean", logs.Mean()[9], 0, 4*0.6/math.Sqrt(n))
	near(t, "variance", expect.Must(logs.Variance())[9], 0.36, 4*0.36*math.Sqrt(2.0/n))
	near(t, "quantile", expect.Must(logs.Quantile(0.9))[9], 0.6*distuv.UnitNormal.Quantile(0.9), 0.03)
	near(t, "mean abundance", r.Abundance.Mean()[9], math.Exp(0.18), 0.025)

	// A symmetric walk stays above its start for k steps with chance C(2k, k)/4^k,
	// whatever its steps (Sparre Andersen).
	stays := 1.0
	for k, risk := range expect.Must(logs.QuasiExtinction(-1e-12)) {
		near(t, "quasi-extinction", risk, 1-stays, 0.014)
		stays *= (2*float64(k) + 1) / (2*float64(k) + 2)
	}
}

func TestQuantilesInterpolateAsRDoes(t *testing.T) {
	values := []float64{7, 1, 4, 10, 2}
	r := expect.Must(stochastic.Run(t.Context(), walk(func(float64, int, *rand.Rand) (x float64, _ error) {
		x, values = values[0], values[1:]
		return x, nil
	}), nil, stochastic.Settings{Replicates: 5, Steps: 1, Workers: 1}))
	for q, want := range map[float64]float64{0: 1, 0.1: 1.4, 0.5: 4, 0.95: 9.4, 1: 10} {
		near(t, "quantile", expect.Must(r.Abundance.Quantile(q))[1], want, 1e-14)
	}
	near(t, "variance", expect.Must(r.Abundance.Variance())[1], 13.7, 1e-13)
}

func TestReplicatesDependOnlyOnSeedAndIndex(t *testing.T) {
	s := stochastic.Settings{Replicates: 1203, Steps: 7, BurnIn: 2, Seed: 5, Workers: 1, Measures: []stochastic.Measure{logSize}}
	policy := harvest.RandomShare(2, 9)
	want := expect.Must(stochastic.Run(t.Context(), diffusing, policy, s))
	rows := [][][]float64{want.Abundance.Replicates(), want.Stock.Replicates(), want.Count.Replicates(),
		want.Value.Replicates(), expect.Must(want.Measure("log")).Replicates()}
	for _, s.Workers = range []int{0, 2, 16, math.MaxInt} {
		if got := expect.Must(stochastic.Run(t.Context(), diffusing, policy, s)); !reflect.DeepEqual(got, want) {
			t.Errorf("%d workers give another result", s.Workers)
		}
		part, next, done := s, 100, 0
		part.First, part.Replicates = 100, 1001
		part.Progress = func(now, total int) {
			if now <= done || now != next-100 || total != 1001 {
				t.Errorf("progress %d of %d after %d", now, total, done)
			}
			done = now
		}
		err := stochastic.Stream(t.Context(), diffusing, policy, part, func(r *stochastic.Replicate) error {
			for k, got := range [][]float64{r.Abundance, r.Stock, r.Count, r.Value, r.Measures[0]} {
				if r.Index != next || !slices.Equal(got, rows[k][next]) {
					return errors.New("out of order, or not as in Run")
				}
			}
			next++
			return nil
		})
		if err != nil || done != 1001 {
			t.Errorf("%d workers, index %d: %v", s.Workers, next, err)
		}
	}
	s.Seed++
	if other := expect.Must(stochastic.Run(t.Context(), diffusing, policy, s)); floats.Equal(other.Abundance.Mean(), want.Abundance.Mean()) {
		t.Error("the seed has no effect")
	}
}

func TestFailuresNameTheFirstReplicateAndItsStep(t *testing.T) {
	cause := errors.New("the cause")
	s := stochastic.Settings{Replicates: 3000, Steps: 5, BurnIn: 2, First: 10, Seed: 3}
	// Find the first replicate that passes a size after 4 steps, and fail there.
	const size = 3
	index := 10 + slices.IndexFunc(expect.Must(stochastic.Run(t.Context(), diffusing, nil, s)).Abundance.Replicates(),
		func(n []float64) bool { return n[2] > size })
	inModel := func(fail func() (float64, error)) walk {
		return func(n float64, step int, rng *rand.Rand) (float64, error) {
			if n = expect.Must(diffusing(n, step, rng)); step == 4 && n > size {
				return fail()
			}
			return n, nil
		}
	}
	inPolicy := func(fail func() (float64, error)) offtake.PolicyFunc {
		return func(s offtake.Stock, _ *rand.Rand) (float64, error) {
			if s.Step == 4 && s.Size > size {
				return fail()
			}
			return 0, nil
		}
	}
	inMeasure := func(fail func() (float64, error)) []stochastic.Measure {
		return []stochastic.Measure{{Name: "m", Of: func(o stochastic.Observation) float64 {
			if o.Step == 4 && o.Census[0] > size {
				return expect.Must(fail())
			}
			return 0
		}}}
	}
	gives := func(x float64) func() (float64, error) { return func() (float64, error) { return x, nil } }
	fails := func() (float64, error) { return 0, cause }
	panics := func() (float64, error) { panic(cause) }
	for name, c := range map[string]struct {
		model    walk
		policy   offtake.Policy
		measures []stochastic.Measure
		step     int
		want     error
		panicked bool
	}{
		"model error":     {inModel(fails), nil, nil, 4, cause, false},
		"model panic":     {inModel(panics), nil, nil, 4, cause, true},
		"model exit":      {inModel(func() (float64, error) { runtime.Goexit(); return 0, nil }), nil, nil, 4, nil, true},
		"NaN census":      {inModel(gives(math.NaN())), nil, nil, 4, offtake.ErrNotFinite, false},
		"negative census": {inModel(gives(-1)), nil, nil, 4, offtake.ErrRange, false},
		"infinite census": {inModel(gives(math.Inf(1))), nil, nil, 4, offtake.ErrDiverges, false},
		"policy error":    {diffusing, inPolicy(fails), nil, 5, cause, false},
		"policy panic":    {diffusing, inPolicy(panics), nil, 5, cause, true},
		"measure panic":   {diffusing, nil, inMeasure(panics), 4, cause, true},
		"NaN measure":     {diffusing, nil, inMeasure(gives(math.NaN())), 4, offtake.ErrNotFinite, false},
	} {
		for _, s.Workers = range []int{1, 16} {
			s.Measures = c.measures
			streamed := 0
			errStream := stochastic.Stream(t.Context(), c.model, c.policy, s, func(*stochastic.Replicate) error { streamed++; return nil })
			for _, err := range []error{expect.Err(stochastic.Run(t.Context(), c.model, c.policy, s)), errStream} {
				var e *stochastic.ReplicateError
				if !errors.As(err, &e) || e.Index != index || e.Step != c.step || c.want != nil && !errors.Is(err, c.want) ||
					strings.Contains(e.Stack, "run_test.go") != c.panicked || streamed != index-10 {
					t.Errorf("%s, %d workers: %v after %d replicates, want index %d", name, s.Workers, err, streamed, index)
				}
			}
		}
	}
}

func TestStoppingLeavesNothingRunning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var steps atomic.Int64
	endless := walk(func(n float64, _ int, _ *rand.Rand) (float64, error) {
		if steps.Add(1) == 1000 {
			cancel()
		}
		return n, nil
	})
	s := stochastic.Settings{Replicates: 50, Steps: 1, BurnIn: 2e9}
	if _, err := stochastic.Run(ctx, endless, nil, s); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled in a replicate: %v", err)
	}
	stopped := steps.Load()
	if _, err := stochastic.Run(ctx, endless, nil, s); !errors.Is(err, context.Canceled) || steps.Load() != stopped {
		t.Errorf("cancelled beforehand: %v after %d more steps", err, steps.Load()-stopped)
	}
	enough := errors.New("enough")
	err := stochastic.Stream(t.Context(), diffusing, nil, stochastic.Settings{Replicates: 2e9, Steps: 3},
		func(*stochastic.Replicate) error { return enough })
	if !errors.Is(err, enough) {
		t.Errorf("stopped by the callback: %v", err)
	}
}

func TestExtinctionIsAResult(t *testing.T) {
	r := expect.Must(stochastic.Run(t.Context(), diffusing, harvest.Share(1), stochastic.Settings{Replicates: 4, Steps: 2}))
	got := [][]float64{r.Abundance.Mean(), expect.Must(r.Abundance.Variance()), expect.Must(r.Abundance.QuasiExtinction(0))}
	if want := [][]float64{{1, 0, 0}, {0, 0, 0}, {0, 1, 1}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRunRefusesBadInput(t *testing.T) {
	type settings = stochastic.Settings
	run := func(s settings) error { return expect.Err(stochastic.Run(t.Context(), doubling, nil, s)) }
	small := settings{Replicates: 1, Steps: 1}
	one := expect.Must(stochastic.Run(t.Context(), doubling, nil, small))
	vast := expect.Must(stochastic.Run(t.Context(), walk(func(_ float64, _ int, rng *rand.Rand) (float64, error) {
		return 1e308 * (1 + rng.Float64()/2), nil
	}), nil, settings{Replicates: 9, Steps: 1}))
	near(t, "a vast mean", vast.Abundance.Mean()[1], 1.25e308, 0.25e308)
	var noContext context.Context
	checkRefusals(t, []refusal{
		{run(settings{Steps: 1}), offtake.ErrRange, "Replicates"},
		{run(settings{Replicates: 1}), offtake.ErrRange, "Steps"},
		{run(settings{Replicates: 1, Steps: 1, BurnIn: -1}), offtake.ErrRange, "BurnIn"},
		{run(settings{Replicates: 1, Steps: 1, First: -1}), offtake.ErrRange, "First"},
		{run(settings{Replicates: 1, Steps: 1, Workers: -1}), offtake.ErrRange, "Workers"},
		{run(settings{Replicates: 1, Steps: 1, First: math.MaxInt}), offtake.ErrLimit, "Replicates"},
		{run(settings{Replicates: 1, Steps: math.MaxInt}), offtake.ErrLimit, "Steps"},
		{run(settings{Replicates: 1e6, Steps: 1e6}), offtake.ErrLimit, "Stream"},
		{run(settings{Replicates: 1, Steps: 2000}), offtake.ErrDiverges, "step 1024"},
		{run(settings{Replicates: 1, Steps: 1, Measures: []stochastic.Measure{{Name: "m"}}}), offtake.ErrMissing, `"m"`},
		{run(settings{Replicates: 1, Steps: 1, Measures: []stochastic.Measure{logSize, logSize}}), offtake.ErrDuplicate, `"log"`},
		{expect.Err(stochastic.Run(t.Context(), nil, nil, small)), offtake.ErrMissing, "model"},
		{expect.Err(stochastic.Run(t.Context(), (*walk)(nil), nil, small)), offtake.ErrMissing, "model"},
		{expect.Err(stochastic.Run(noContext, doubling, nil, small)), offtake.ErrMissing, "context"},
		{stochastic.Stream(t.Context(), doubling, nil, small, nil), offtake.ErrMissing, "callback"},
		{stochastic.Stream(t.Context(), doubling, nil, settings{Replicates: 1, Steps: 1e9}, func(*stochastic.Replicate) error { return nil }), offtake.ErrLimit, "Steps"},
		{expect.Err(one.Abundance.Variance()), offtake.ErrUndefined, "2 replicates"},
		{expect.Err(vast.Abundance.Variance()), offtake.ErrDiverges, "variance"},
		{expect.Err(one.Abundance.Quantile(1.5)), offtake.ErrRange, "quantile"},
		{expect.Err(one.Abundance.QuasiExtinction(math.NaN())), offtake.ErrNotFinite, "threshold"},
		{expect.Err(one.Measure("timber")), offtake.ErrUnknown, "timber"},
		{expect.Err(new(stochastic.Result).Abundance.Quantile(0.5)), offtake.ErrEmpty, "series"},
		{expect.Err((*stochastic.Result)(nil).Measure("m")), offtake.ErrMissing, "result"},
	})
}
