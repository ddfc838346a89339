package harvest_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

// noisyRecruits is a Beverton-Holt stock, 4n/(1 + n/100), times noise of mean 1.
type noisyRecruits struct{}

func (noisyRecruits) Stages() []string { return []string{"n"} }

func (noisyRecruits) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	return func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		return append(dst[:0], matrix.Entry{Value: (0.6 + 0.8*rng.Float64()) * 4 / (1 + n[0]/100)}), nil
	}, nil
}

func fishery(variables []harvest.Variable, policy func(x []float64) offtake.Policy) harvest.Problem {
	m := expect.Must(harvest.New(noisyRecruits{}, harvest.Plan{Initial: []float64{100}, Timing: harvest.AfterGrowth}))
	return harvest.Problem{Variables: variables, Build: func(x []float64) (offtake.Model, offtake.Policy, error) { return m, policy(x), nil }}
}

// Reed (1979): the best of all rules is to leave the escapement at which the
// slope of mean recruitment is 1 + discount, and take everything above it.
func TestSearchFindsConstantEscapement(t *testing.T) {
	for _, discount := range []float64{0, 0.1} {
		p := fishery([]harvest.Variable{{Name: "threshold", Max: 250}, {Name: "share of excess", Min: 0.2, Max: 1}},
			func(x []float64) offtake.Policy {
				return offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
					share, err := harvest.Escapement(x[0]).Fraction(s, nil)
					return x[1] * share, err
				})
			})
		p.Discount, p.Trials = discount, 200
		best := expect.Must(harvest.Search(t.Context(), p, stochastic.Settings{Replicates: 100, Steps: 150, Seed: 1}))
		expect.AllNear(t, "settings", best.X, []float64{100 * (math.Sqrt(4/(1+discount)) - 1), 1}, 0.03)
		if discount == 0 && math.Abs(best.Yield.Mean-100) > 4*best.Yield.StdErr {
			t.Errorf("yield %v, want 100", best.Yield)
		}
	}
}

func TestSearchAgainstBruteForceUnderRisk(t *testing.T) {
	p := fishery([]harvest.Variable{{Name: "share", Max: 1}, {Name: "cycle", Min: 1, Max: 6, Whole: true}},
		func(x []float64) offtake.Policy { return harvest.Every(int(x[1]), harvest.Share(x[0])) })
	p.Floor, p.MaxRisk = 80, 0.1
	s := stochastic.Settings{Replicates: 100, Steps: 30, Seed: 2}
	var grid []harvest.Candidate
	for cycle := 1.0; cycle <= 6; cycle++ {
		for share := 0.0; share <= 1; share += 1.0 / 64 {
			m, policy, _ := p.Build([]float64{share, cycle})
			grid = append(grid, harvest.Candidate{Model: m, Policy: policy})
		}
	}
	within := func(c harvest.Comparison) (best harvest.Performance) {
		for _, p := range c.Front() {
			if p.Risk.Chance <= 0.1 {
				best = p
			}
		}
		return best
	}
	brute, best := within(expect.Must(harvest.Compare(t.Context(), grid, p.Criteria, s))), expect.Must(harvest.Search(t.Context(), p, s))
	won := within(best.Tried)
	if won.Name != best.Name || won.Total.Mean < 0.999*brute.Total.Mean || len(best.Tried) > 120 {
		t.Errorf("the search won with %+v in %d trials, and the grid with %+v", won, len(best.Tried), brute)
	}
	if best.Total == won.Total || best.Holds != (best.Risk.Chance <= 0.1) {
		t.Errorf("the winner was not judged afresh: %+v", best.Performance)
	}
	s.Workers = 1
	if again := expect.Must(harvest.Search(t.Context(), p, s)); !reflect.DeepEqual(again, best) {
		t.Error("one worker gave another answer")
	}
	p.Cautious = true
	if cautious := expect.Must(harvest.Search(t.Context(), p, s)); cautious.X[0] >= best.X[0] || !cautious.Holds {
		t.Errorf("caution gave %v at risk %v, against %v", cautious.X, cautious.Risk, best.X)
	}
}

func TestSearchWithNoAnswer(t *testing.T) {
	s := stochastic.Settings{Replicates: 10, Steps: 10}
	p := fishery([]harvest.Variable{{Name: "share", Max: 1}}, func(x []float64) offtake.Policy { return harvest.Share(x[0]) })
	with := func(change func(p *harvest.Problem)) error {
		changed := p
		change(&changed)
		return expect.Err(harvest.Search(t.Context(), changed, s))
	}
	expect.Fault(t, with(func(p *harvest.Problem) { p.MaxRisk = 0.05 }), offtake.ErrMissing, "no run can fail")
	expect.Fault(t, with(func(p *harvest.Problem) { p.Floor, p.MaxRisk, p.Cautious = 1, 1e-6, true }), offtake.ErrMismatch, "run more")
	expect.Fault(t, with(func(p *harvest.Problem) { p.Variables = []harvest.Variable{{Name: "share"}} }), offtake.ErrMissing, "set Max")
	expect.Fault(t, with(func(p *harvest.Problem) { p.Discount = 5 }), offtake.ErrRange, "Discount")
	expect.Fault(t, with(func(p *harvest.Problem) {
		p.EndShare, p.Measure = 0.5, func(o stochastic.Observation) float64 { return o.Yield.Stock }
	}), offtake.ErrUndefined, "0 at the start")
	expect.Fault(t, with(func(p *harvest.Problem) { p.EndShare = 50 }), offtake.ErrInfeasible, "least risk")
	expect.Fault(t, with(func(p *harvest.Problem) {
		p.Variables, p.Floor = []harvest.Variable{{Name: "all or none", Max: 1, Whole: true}}, 1
	}), offtake.ErrUnsustainable, "no yield")
	expect.Fault(t, with(func(p *harvest.Problem) { p.Variables = []harvest.Variable{{Name: "share", Max: 2}} }), offtake.ErrRange, "at share 2")
	expect.Fault(t, with(func(p *harvest.Problem) {
		p.Variables = []harvest.Variable{{Name: "k", Min: 0.2, Max: 0.8, Whole: true}}
	}), offtake.ErrRange, `"k"`)
	expect.Fault(t, with(func(p *harvest.Problem) { p.Variables = nil }), offtake.ErrEmpty, "Variables")
	expect.Fault(t, with(func(p *harvest.Problem) { p.MaxRisk = 10 }), offtake.ErrRange, "MaxRisk")
	if err := with(func(p *harvest.Problem) {
		p.Build = func([]float64) (offtake.Model, offtake.Policy, error) { panic("oops") }
	}); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("a panic gave %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	s.Progress = func(done, total int) {
		if done < last || done > total {
			t.Errorf("progress went from %d to %d of %d", last, done, total)
		}
		if last = done; done >= 250 {
			cancel()
		}
	}
	if _, err := harvest.Search(ctx, p, s); !errors.Is(err, context.Canceled) || last > 270 {
		t.Errorf("got %v after %d replicates", err, last)
	}
}

func TestCompareAgainstClosedForms(t *testing.T) {
	criteria := harvest.Criteria{Discount: 1, EndShare: 0.2, Measure: func(o stochastic.Observation) float64 { return 10 * o.Census[0] }}
	c := expect.Must(harvest.Compare(t.Context(), []harvest.Candidate{
		{Name: "half", Model: halving(), Policy: harvest.Share(0.5)},
		{Name: "none", Model: halving()},
		{Name: "less", Model: halving(), Policy: harvest.Share(0.4)},
	}, criteria, stochastic.Settings{Replicates: 10, Steps: 2}))
	half := c[0] // takes 4 and then 1, and leaves 0.5
	expect.AllNear(t, "half", []float64{half.Yield.Mean, half.Total.Mean, half.YieldCV, half.Final.Mean, half.Risk.Chance, half.Total.StdErr},
		[]float64{2.5, 4.5, 0.6, 5, 1, 0}, 1e-14)
	expect.Near(t, "Wilson's bound for 0 of 10", c[1].Risk.High, 0.2775, 1e-4)
	if front := c.Front(); len(front) != 2 || front[0].Name != "none" || front[1].Name != "half" {
		t.Errorf("front:\n%v", front)
	}
}
