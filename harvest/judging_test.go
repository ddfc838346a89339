package harvest_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat"
)

func compensating(lambda, start, noise float64) offtake.Model {
	return expect.Must(stochastic.NewDelayed(stochastic.BevertonHolt(lambda, 1000, 0), stochastic.DelayedSettings{Initial: []float64{start}, Noise: noise}))
}

func judgeOne(t *testing.T, m offtake.Model, p offtake.Policy, c harvest.Criteria, s stochastic.Settings) harvest.Performance {
	t.Helper()
	return expect.Must(harvest.Compare(t.Context(), []harvest.Candidate{{Model: m, Policy: p}}, c, s))[0]
}

// A pond is a user's model that knows only Manager.Consult. It is fished, and then
// grows by 4/(1 + 3n/1000).
type pond struct {
	manager offtake.Manager
	n       float64
}

func (*pond) Stages() []string                             { return []string{"fish"} }
func (*pond) Start(*rand.Rand) (offtake.Population, error) { return &pond{n: 1000}, nil }
func (p *pond) Census(dst []float64) []float64             { return append(dst[:0], p.n) }

func (p *pond) Step(policy offtake.Policy) (offtake.Yield, error) {
	share, err := p.manager.Consult(policy, p.n)
	y, left := offtake.Yield{Stock: p.n, Count: share * p.n, Value: share * p.n}, (1-share)*p.n
	p.n = 4 * left / (1 + 3*left/1000)
	return y, err
}

func TestABurnInCannotHideACollapse(t *testing.T) {
	s := stochastic.Settings{Replicates: 50, Steps: 20, BurnIn: 50, Seed: 1}
	for name, c := range map[string]struct {
		model  offtake.Model
		policy offtake.Policy
		want   float64
	}{
		"dead by then":            {compensating(1.5, 1000, 0.2), harvest.Quota(300), 1},
		"depleted by then":        {compensating(1.5, 1000, 0), harvest.Share(0.3), 1},
		"lightly fished":          {compensating(1.5, 1000, 0), harvest.Share(0.1), 0},
		"a high start washes out": {compensating(1.5, 1e5, 0), nil, 0},
		"growth is held level":    {expect.Must(harvest.New(unmixed([]float64{0x1p30}), harvest.Plan{Initial: []float64{1}, Timing: harvest.AfterGrowth})), harvest.Share(1 - 0x1p-30), 0},
	} {
		for _, criteria := range []harvest.Criteria{{EndShare: 0.25}, {LowShare: 0.25}} {
			expect.Near(t, name, judgeOne(t, c.model, c.policy, criteria, s).Risk.Chance, c.want, 0)
		}
	}
}

func TestTheFloorSeesWhatAHarvestLeaves(t *testing.T) {
	fish := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) { b.Add(matrix.F, "fish", "fish", 4/(1+3*b.N("fish")/1000)) }, matrix.WithStages("fish")))
	m := expect.Must(harvest.New(fish, harvest.Plan{Initial: []float64{1000}, DensityOfSurvivors: true}))
	for _, m := range []offtake.Model{m, new(pond), expect.Must(harvest.WithCosts(m, harvest.Costs{Fixed: 1}))} {
		for _, c := range []harvest.Criteria{{Floor: 300}, {Floor: 600, Weights: named{"fish": 2}}, {LowShare: 0.3}} {
			for escapement, want := range map[float64]float64{200: 1, 301: 0} {
				expect.Near(t, "risk", judgeOne(t, m, harvest.Escapement(escapement), c, stochastic.Settings{Replicates: 2, Steps: 10}).Risk.Chance, want, 0)
			}
		}
	}
}

func TestTheHorizonCannotHideALow(t *testing.T) {
	m, pulse := compensating(1.3, 1000, 0.05), harvest.Every(25, harvest.Share(0.9))
	for _, p := range []offtake.Policy{pulse, hidden(pulse)} {
		for _, steps := range []int{100, 101, 113} {
			s := stochastic.Settings{Replicates: 30, Steps: steps, Seed: 1}
			expect.Near(t, "risk by the low", judgeOne(t, m, p, harvest.Criteria{LowShare: 0.5}, s).Risk.Chance, 1, 0)
			if end := judgeOne(t, m, p, harvest.Criteria{EndShare: 0.5}, s); (end.Risk.Chance < 0.5) != strings.Contains(end.String(), "LowShare") {
				t.Errorf("over %d steps: %v", steps, end)
			}
		}
	}
	problem := harvest.Problem{Criteria: harvest.Criteria{EndShare: 0.5}, MaxRisk: 0.05, Variables: []harvest.Variable{{Name: "cycle", Min: 20, Max: 30, Whole: true}},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			return m, harvest.Every(int(x[0]), harvest.Share(0.9)), nil
		}}
	s := stochastic.Settings{Replicates: 20, Steps: 100, Seed: 1}
	if best := expect.Must(harvest.Search(t.Context(), problem, s)); best.Warning == "" {
		t.Errorf("no warning for %v", best.Performance)
	}
	s.Progress = func(int, int) { panic("oops") }
	_, err := harvest.Search(t.Context(), problem, s)
	expect.Fault(t, err, offtake.ErrPanic, "Progress")
}

func TestMeasuresByHand(t *testing.T) {
	m := expect.Must(harvest.New(unmixed([]float64{2}), harvest.Plan{Initial: []float64{100}, Timing: harvest.AfterGrowth}))
	landed := []float64{120, 0, 216, 0, 0}
	script := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) { return s.Take(landed[s.Step]), nil })
	// A fifth is lost, so 150 of 200 and then all 200 of 200 die: 120 and 160 are landed.
	costly := expect.Must(harvest.WithCosts(m, harvest.Costs{Price: 2, Fixed: 10, PerHarvest: 100, PerCount: 1, PerEffort: 40, Loss: 0.2}))
	p := judgeOne(t, costly, script, harvest.Criteria{Discount: 1, Floor: 60, Target: 90}, stochastic.Settings{Replicates: 2, Steps: 5})
	costs := []float64{10 + 100 + 150 + 30, 10, 10 + 100 + 200 + 40, 10, 10}
	expect.AllNear(t, "measures",
		[]float64{p.Yield.Mean, p.Total.Mean, p.Cost.Mean, p.Lost.Mean, p.Shortfall.Mean, p.Closed.Mean, p.Change.Mean, p.LowYield.Mean,
			p.Under.Mean, p.WorstStep.Chance, p.Recovery.Mean, p.Recovered.Chance},
		[]float64{112, 240 - costs[0] - 5 + (320-costs[2])/4 - 10.0/8 - 10.0/16, 134, 14, 56.0 / 5, 3, 880.0 / 440, 0, 0.8, 1, 1, 1}, 1e-12)

	within := expect.Must(harvest.WithCosts(m, harvest.Costs{Loss: 0.2, LossInQuota: true}))
	y := expect.Must(harvest.Project(within, harvest.Quota(50), 1)).Yield[0]
	expect.AllNear(t, "losses in the quota", []float64{y.Count, y.Lost}, []float64{40, 10}, 1e-14)
	expect.Fault(t, expect.Err(harvest.WithCosts(m, harvest.Costs{Loss: 15})), offtake.ErrRange, "Loss")

	// The pond reports no shortfall itself, and has a zero Manager.
	p = judgeOne(t, new(pond), harvest.FixedFor(9, harvest.Share(0.9)), harvest.Criteria{Target: 500}, stochastic.Settings{Replicates: 2, Steps: 3})
	expect.AllNear(t, "a user's model", []float64{p.Shortfall.Mean, p.Recovery.Mean, p.Recovered.Chance}, []float64{(1800 - 400/1.3) / 3, 2, 0}, 1e-12)
}

func rivalStudy() ([]harvest.Candidate, harvest.Criteria) {
	unsure := expect.Must(stochastic.Uncertain(func(rng *rand.Rand) (offtake.Model, error) {
		return compensating(1.2+0.2*rng.Float64(), 1000, 0.2), nil
	}))
	count := harvest.SurveySettings{CV: 0.3, Lag: 1}
	return harvest.Across([]harvest.Scenario{{Name: "fast", Model: compensating(2, 1000, 0.2)}, {Name: "slow", Model: unsure}}, []harvest.Candidate{
		{Name: "light", Policy: harvest.Survey(count, harvest.Share(0.12))},
		{Name: "heavy", Policy: harvest.Survey(count, harvest.Share(0.3))},
		{Name: "ruin", Policy: harvest.Quota(900)},
	}), harvest.Criteria{Floor: 200, Target: 800, Discount: 0.01}
}

func TestEvaluationsMergeExactly(t *testing.T) {
	candidates, criteria := rivalStudy()
	s := stochastic.Settings{Replicates: 50, Steps: 30, Seed: 4, Workers: 1}
	want := expect.Must(harvest.Compare(t.Context(), candidates, criteria, s))
	whole := expect.Must(harvest.Evaluate(t.Context(), candidates, criteria, s))
	var parts []*harvest.Evaluation
	for k, span := range [][2]int{{20, 30}, {0, 1}, {1, 19}} {
		s.First, s.Replicates, s.Workers = span[0], span[1], 3
		path := filepath.Join(t.TempDir(), fmt.Sprint(k))
		if err := expect.Must(harvest.Evaluate(t.Context(), candidates, criteria, s)).Save(path); err != nil {
			t.Fatal(err)
		}
		parts = append(parts, expect.Must(harvest.LoadEvaluation(path)))
		expect.Fault(t, expect.Err(stochastic.Load(path)), offtake.ErrFormat, "is not a file of saved replicates")
	}
	merged := expect.Must(harvest.MergeEvaluations(50, parts...))
	if got := expect.Must(merged.Comparison()); !slices.Equal(got, want) {
		t.Errorf("merged:\n%v\nwant:\n%v", got, want)
	}
	if !slices.Equal(expect.Must(merged.Differences("light")), expect.Must(whole.Differences("light"))) {
		t.Error("the merged differences are not those of one call")
	}
	expect.Fault(t, expect.Err(harvest.MergeEvaluations(50, parts[:2]...)), offtake.ErrMissing, "1 to 19")
	criteria.Floor++
	parts[2] = expect.Must(harvest.Evaluate(t.Context(), candidates, criteria, s))
	expect.Fault(t, expect.Err(harvest.MergeEvaluations(50, parts...)), offtake.ErrMismatch, "Floor 201")
	expect.Fault(t, expect.Err(new(harvest.Evaluation).Comparison()), offtake.ErrMissing, "Evaluate")
}

// The sample is of a stock of 8 that halves, under no harvest and a share of a half.
func TestSavedEvaluationVersion1(t *testing.T) {
	const path = "testdata/evaluation-v1.bin"
	c := expect.Must(expect.Must(harvest.LoadEvaluation(path)).Comparison())
	expect.AllNear(t, "sample", []float64{c[0].Final.Mean, c[0].Risk.Chance, c[1].Yield.Mean, c[1].Total.Mean, c[1].Under.Mean}, []float64{2, 0, 2.5, 4.5, 0.5}, 0)
	data := expect.Must(os.ReadFile(path))
	for _, damaged := range [][]byte{data[:len(data)-40], append(slices.Clone(data[:len(data)-1]), ^data[len(data)-1]), []byte(strings.Replace(string(data), `"steps":2`, `"steps":0`, 1))} {
		copied := filepath.Join(t.TempDir(), "damaged")
		if err := os.WriteFile(copied, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := harvest.LoadEvaluation(copied); !errors.Is(err, offtake.ErrFormat) {
			t.Errorf("a damaged file gave %v", err)
		}
	}
}

func TestPairedDifferencesAndWorstCases(t *testing.T) {
	candidates, criteria := rivalStudy()
	criteria.KeepRuns = true
	const runs = 200
	e := expect.Must(harvest.Evaluate(t.Context(), candidates, criteria, stochastic.Settings{Replicates: runs, Steps: 40, Seed: 4}))
	c, d := expect.Must(e.Comparison()), expect.Must(e.Differences("light"))[0]
	gains := make([]float64, runs)
	light, heavy := c[0].Runs.Value.Replicates(), c[1].Runs.Value.Replicates()
	for i := range gains {
		gains[i] = stat.Mean(heavy[i], nil) - stat.Mean(light[i], nil)
	}
	mean, sd := stat.MeanStdDev(gains, nil)
	expect.AllNear(t, "paired yield", []float64{d.Yield.Mean, d.Yield.StdErr}, []float64{mean, sd / math.Sqrt(runs)}, 1e-12)
	candidates[1].Policy = harvest.Survey(harvest.SurveySettings{CV: 0.3, Lag: 1}, harvest.Share(0.13))
	alike := expect.Must(harvest.Evaluate(t.Context(), candidates[:2], criteria, stochastic.Settings{Replicates: runs, Steps: 40, Seed: 4}))
	if paired := expect.Must(alike.Differences("light"))[0].Yield.StdErr; paired > 0.1*c[0].Yield.StdErr {
		t.Errorf("two like rules differ with an error of %v, and one alone has %v", paired, c[0].Yield.StdErr)
	}
	for i, run := range heavy {
		slices.Sort(run)
		gains[i] = run[4]
	}
	expect.Near(t, "low yield", c[1].LowYield.Mean, stat.Mean(gains, nil), 1e-12)
	var under float64
	for _, run := range expect.Must(c[4].Runs.Measure(harvest.Conserved)).Replicates() {
		if run[10] < 200 {
			under++
		}
	}
	expect.Near(t, "risk in step 10", expect.Must(e.RiskByStep())[4][9].Chance, under/runs, 0)

	w := expect.Must(c.WorstCases())
	if w[0].RegretIn != "fast" || w[1].RegretIn != "slow" || w[1].RiskIn != "slow" || w[0].TotalIn != "slow" || !w[0].Unbeaten || !w[1].Unbeaten || w[2].Unbeaten {
		t.Errorf("worst cases:\n%v", w)
	}
	expect.Near(t, "regret", w[0].Regret, c[1].Total.Mean-c[0].Total.Mean, 0)
	if front, unbeaten := c.Front(), c.Unbeaten(); !slices.Contains(front, c[3]) || slices.Contains(unbeaten, c[2]) || !slices.Contains(unbeaten, c[3]) {
		t.Errorf("front:\n%v\nunbeaten:\n%v", front, unbeaten)
	}
	expect.Fault(t, expect.Err(c[1:].WorstCases()), offtake.ErrMissing, `"light"`)
}

// A Beverton-Holt stock yields most at the share 1 - 1/√λ, and a survey that counts a
// quarter too many must be met with four fifths of that.
func TestSearchTunesARuleWithMemory(t *testing.T) {
	m := compensating(4, 1000, 0)
	best := expect.Must(harvest.Search(t.Context(), harvest.Problem{Criteria: harvest.Criteria{KeepRuns: true}, Variables: []harvest.Variable{{Name: "rate", Max: 0.6}},
		Build: func(x []float64) (offtake.Model, offtake.Policy, error) {
			return m, harvest.LimitChange(0.5, 0.5, 0, harvest.Survey(harvest.SurveySettings{Bias: 0.25, Lag: 1}, harvest.Share(x[0]))), nil
		}}, stochastic.Settings{Replicates: 2, Steps: 5, BurnIn: 100}))
	expect.Near(t, "rate", best.X[0], 0.4, 1e-3)
	if best.Runs == nil || best.Tried[0].Runs != nil {
		t.Error("only the winner's runs should be kept")
	}
}
