package harvest_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// twoPatches have Beverton-Holt growth, and a share of the first's output moves to the second.
func twoPatches(growth, capacity [2]float64, moving float64) *matrix.Parametric {
	return expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		factor := func(k int, n matrix.Number) matrix.Number {
			return matrix.Num(growth[k]) / (1 + matrix.Num((growth[k]-1)/capacity[k])*n)
		}
		b.Add(matrix.Unsplit, "a", "a", matrix.Num(1-moving)*factor(0, b.N("a")))
		b.Add(matrix.Unsplit, "b", "a", matrix.Num(moving)*factor(0, b.N("a")))
		b.Add(matrix.Unsplit, "b", "b", factor(1, b.N("b")))
	}, matrix.WithStages("a", "b")))
}

func afterGrowth(p *matrix.Parametric, initial ...float64) *harvest.Model {
	return expect.Must(harvest.New(p, harvest.Plan{Timing: harvest.AfterGrowth, Initial: initial}))
}

func TestMaximumYieldOfPatches(t *testing.T) {
	joined := twoPatches([2]float64{1.3, 1.3}, [2]float64{10000, 100}, 0.02)
	apart := twoPatches([2]float64{1.2, 3}, [2]float64{10000, 2000}, 0)
	for _, initial := range [][]float64{nil, {1, 1}, {5000, 50}} {
		expect.Near(t, "source and sink", expect.Must(afterGrowth(joined, initial...).MaximumYield()).Yield.Count, 584.9, 1e-4)
		expect.Near(t, "isolated patches", expect.Must(afterGrowth(apart, initial...).MaximumYield()).Yield.Count, 633.3, 1e-4)
	}
	// A patch that is never colonised yields nothing: the other gives K (√λ - 1)²/(λ - 1).
	expect.Near(t, "one patch", expect.Must(afterGrowth(apart, 0, 10).MaximumYield()).Yield.Count, 1000*math.Pow(math.Sqrt(3)-1, 2), 1e-10)

	all := expect.Must(joined.Equilibria())
	if len(all) != 2 || all[0].Stable || all[0].Reached || !all[1].Stable || !all[1].Reached {
		t.Fatalf("got %d equilibria: %+v", len(all), all)
	}
	expect.AllNear(t, "sink alone", all[0].Abundance, []float64{0, 100}, 1e-12)
	expect.Near(t, "source", all[1].Abundance[0], (1.3*0.98-1)/0.3*10000, 1e-12)
}

func depensatory() *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "r", Value: 0.5}}, func(b *matrix.Builder) {
		n := b.N("n")
		b.Add(matrix.Unsplit, "n", "n", matrix.Exp(b.Param("r")*(1-n/1000)*(n-200)/1000))
	}, matrix.WithStages("n")))
}

func TestTheStartChoosesTheEquilibrium(t *testing.T) {
	e := expect.Must(afterGrowth(depensatory(), 550).Equilibrium(harvest.Share(0.03)))
	expect.AllNear(t, "total, yield and others", append([]float64{e.Total, e.Yield.Count}, e.Others...), []float64{914.8, 28.29, 0}, 1e-4)
	if !e.Stable || !e.Reached || e.Approximate {
		t.Errorf("got %+v", e)
	}
	r := expect.Must(afterGrowth(depensatory(), 550).YieldSensitivity(harvest.Share(0.03)))
	if expect.Near(t, "slope", r.Effects[0].Sensitivity, 5.99, 1e-3); len(r.Warnings) != 1 {
		t.Errorf("warnings %q", r.Warnings)
	}
	expect.Near(t, "with no start", expect.Must(afterGrowth(depensatory()).Equilibrium(harvest.Share(0.03))).Total, e.Total, 1e-12)
	expect.Near(t, "unharvested", expect.Must(sensitivity.OfEquilibrium(depensatory(), []float64{250})).Value, 1000, 1e-12)

	doomed := afterGrowth(depensatory(), 150)
	expect.Fault(t, expect.Err(doomed.Equilibrium(nil)), offtake.ErrUndefined, "dies out from this start, though one near a total of 1000")
	expect.Fault(t, expect.Err(doomed.YieldSensitivity(harvest.Share(0.03))), offtake.ErrUndefined, "dies out")
	expect.Fault(t, expect.Err(doomed.MaximumYield()), offtake.ErrUnsustainable, "Plan.Initial")
}

func TestAnAlleeEffectLeavesABestYieldButNoSustainableShare(t *testing.T) {
	for _, initial := range [][]float64{nil, {550}, {250}} {
		m := afterGrowth(depensatory(), initial...)
		expect.Fault(t, expect.Err(m.SustainableShare()), offtake.ErrUndefined, "MaximumYield")
		best := expect.Must(m.MaximumYield())
		// From 550 or less, this share is too much until the stock has been rebuilt.
		reached := expect.Must(harvest.LongRun(afterGrowth(depensatory(), append(initial, 1000)[0]), harvest.Share(best.Share))).Total > 0
		if expect.Near(t, "yield", best.Yield.Count, 54.5, 1e-3); !best.Stable || best.Reached != reached {
			t.Errorf("from %v: %+v", initial, best)
		}
	}
}

func TestAThresholdHasNoYieldSensitivity(t *testing.T) {
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "growth", Value: 1.25}}, func(b *matrix.Builder) {
		b.Add(matrix.Unsplit, "n", "n", b.Param("growth"))
	}, matrix.WithStages("n")))
	e := expect.Must(afterGrowth(p, 100).Equilibrium(harvest.Quota(10)))
	if expect.Near(t, "break-even stock", e.Total, 40, 1e-12); e.Stable || e.Reached {
		t.Errorf("got %+v", e)
	}
	expect.Fault(t, expect.Err(afterGrowth(p, 100).YieldSensitivity(harvest.Quota(10))), offtake.ErrUndefined, "threshold")
}

func TestMaximumYieldOfAwkwardModels(t *testing.T) {
	const slow = 1.00001
	expect.Near(t, "share of a very slow population", expect.Must(bevertonHolt(slow, harvest.AfterGrowth).MaximumYield()).Share/(1-1/math.Sqrt(slow)), 1, 1e-4)
	jumping := unstructured(harvest.AfterGrowth, func(n matrix.Number) matrix.Number {
		if n.Float() > 100 {
			return 0.7
		}
		return 1.5
	})
	expect.Fault(t, expect.Err(jumping.MaximumYield()), offtake.ErrNoConvergence, "Sweep")
	unlimited := unstructured(harvest.AfterGrowth, func(n matrix.Number) matrix.Number { return 1.234 + 0*n })
	expect.Fault(t, expect.Err(unlimited.MaximumYield()), offtake.ErrDiverges, "SustainableShare")
}

func TestTheEdgeOfACollapseIsNotStable(t *testing.T) {
	p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.F, "r", "a", 300/matrix.Max(b.N("a"), 200))
		b.Add(matrix.U, "j", "r", 0.8)
		b.Add(matrix.U, "a", "j", 0.8)
		b.Add(matrix.U, "a", "a", 0.8)
	}, matrix.WithStages("r", "j", "a")))
	m := expect.Must(harvest.New(p, harvest.Plan{Timing: harvest.AfterGrowth, Select: map[string]float64{"a": 1}}))
	best := expect.Must(m.MaximumYield())
	if expect.AllNear(t, "share and yield", []float64{best.Share, best.Yield.Count}, []float64{152.0 / 352, 152}, 1e-8); best.Stable || best.Period != 0 {
		t.Errorf("got %+v", best)
	}
	if e := expect.Must(m.Equilibrium(harvest.Share(0.42))); !e.Stable || len(e.Others) > 0 {
		t.Errorf("short of the edge: %+v", e)
	}
}

// herd has two sexes, and births that follow the sex ratio. Crowding and the guard may be 0.
func herd(guard, crowding float64) *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "bulls", Value: 0.8}, {Name: "births", Value: 0.4}}, func(b *matrix.Builder) {
		mated := 2 * b.N("m") / (b.N("f") + b.N("m") + matrix.Num(guard))
		if guard < 0 {
			if mated = 0; b.Total().Float() > 0 {
				mated = 2 * b.N("m") / b.Total()
			}
		}
		births := b.Param("births") * mated / (1 + matrix.Num(crowding)*b.Total())
		b.Add(matrix.U, "f", "f", 0.8)
		b.Add(matrix.U, "m", "m", b.Param("bulls"))
		b.Add(matrix.F, "f", "f", births)
		b.Add(matrix.F, "m", "f", births)
	}, matrix.WithStages("f", "m")))
}

func TestARarePopulationOfTwoSexesKeepsItsSexRatio(t *testing.T) {
	for _, guard := range []float64{0, -1, 1e-300, 1e-12, 1e-9, 1e-6} {
		for _, crowding := range []float64{0, 1e-3} {
			p, tolerance := herd(guard, crowding), 1e-11+max(0, guard)/100
			all := expect.Must(harvest.New(p, harvest.Plan{}))
			expect.Near(t, "at low density", expect.Must(expect.Must(p.At(nil)).Lambda()), 1.2, tolerance)
			expect.Near(t, "lambda", expect.Must(all.Lambda(nil)), 1.2, tolerance)
			expect.Near(t, "share of all", expect.Must(all.SustainableShare()), 1.0/6, tolerance)

			// With bulls surviving at s, λ solves λ - 0.8 = 0.8 (λ - 0.8)/(2λ - 0.8 - s): it is 0.8 + s/2.
			bulls := expect.Must(harvest.New(p, harvest.Plan{Select: map[string]float64{"m": 1}}))
			expect.Near(t, "lambda with bulls shot", expect.Must(bulls.Lambda(harvest.Share(0.25))), 1.1, tolerance)
			expect.Near(t, "its matrix", expect.Must(expect.Must(bulls.Matrix(0.25)).Lambda()), 1.1, tolerance)
			expect.Near(t, "share of bulls", expect.Must(bulls.SustainableShare()), 0.5, 10*tolerance)
			expect.AllNear(t, "curve", expect.Must(sensitivity.Curve(p, "bulls", []float64{0.6, 0.9})), []float64{1.1, 1.25}, tolerance)
			short := stochastic.GrowthSettings{Replicates: 1, BurnIn: 200, Steps: 4}
			expect.Near(t, "simulated", expect.Must(stochastic.GrowthRate(t.Context(), p, short)).Lambda, 1.2, tolerance)
			random := expect.Must(stochastic.NewRandomRates(p, []stochastic.RandomRate{stochastic.Lognormal("births", 0)}, nil))
			expect.Near(t, "with random rates", expect.Must(stochastic.GrowthRate(t.Context(), random, short)).Lambda, 1.2, tolerance)
			r := expect.Must(sensitivity.OfLambda(p))
			if expect.AllNear(t, "slopes", []float64{r.Effects[0].Sensitivity, r.Effects[1].Sensitivity}, []float64{0.5, 1}, 1e-7); !r.Approximate {
				t.Error("differences passed for exact derivatives")
			}
		}
	}
	// Trouble in finding a mate among a few is biology, and no guard.
	expect.Near(t, "Allee effect", expect.Must(expect.Must(herd(1, 1e-3).At(nil)).Lambda()), 0.8, 0)
	expect.Fault(t, expect.Err(sensitivity.OfPeriodicGrowth(herd(0, 0), herd(0, 0))), offtake.ErrMismatch, "phase 1")
}

func TestAnalysesOfAModelThatDropsItsDerivatives(t *testing.T) {
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "r", Value: 3}, {Name: "K", Value: 100}, {Name: "none", Value: 0}}, func(b *matrix.Builder) {
		r, k, n := b.Param("r").Float(), b.Param("K").Float(), b.N("n").Float()
		b.Add(matrix.Unsplit, "n", "n", matrix.Num(math.Exp(r*(1-n/k)+b.Param("none").Float())))
	}, matrix.WithStages("n")))
	e := expect.Must(p.Equilibrium(nil))
	if expect.AllNear(t, "total and radius", []float64{e.Total, e.Radius}, []float64{100, 2}, 1e-9); e.Stable || !e.Approximate {
		t.Errorf("got %+v", e)
	}
	net := 3 + math.Log(0.25)
	for name, c := range map[string]struct {
		r    *sensitivity.Response
		want []float64
	}{
		"equilibrium": {expect.Must(sensitivity.OfEquilibrium(p, nil)), []float64{0, 1, 100.0 / 3}},
		"lambda":      {expect.Must(sensitivity.OfLambda(p)), []float64{math.Exp(3), 0, math.Exp(3)}},
		"cycle":       {expect.Must(sensitivity.OfPeriodicGrowth(p)), []float64{math.Exp(3), 0, math.Exp(3)}},
		"transient":   {expect.Must(sensitivity.OfTransientRate(p, []float64{50}, 1)), []float64{0.5, 0.015, 1}},
		"abundance":   {expect.Must(sensitivity.OfAbundance(p, []float64{100}, 2))[2], []float64{0, 3 - 2*3, 100 - 2*100}},
		"yield":       {expect.Must(afterGrowth(p).YieldSensitivity(harvest.Share(0.75))), []float64{100 * (3 - net) / 3, net, 100}},
	} {
		for k, want := range c.want {
			expect.Near(t, name+" by "+c.r.Effects[k].Param, c.r.Effects[k].Sensitivity, want, 1e-8)
		}
		if !c.r.Approximate {
			t.Errorf("%s passed for exact", name)
		}
	}
	rule := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return n[0] * matrix.Num(math.Exp(3*(1-n[0].Float()/100))) })
	d := expect.Must(expect.Must(stochastic.NewDelayed(rule, stochastic.DelayedSettings{Initial: []float64{20}})).Equilibrium(0))
	if expect.Near(t, "slope of a rule that keeps half of it", d.Slopes[0], -2, 1e-9); d.Stable || !d.Approximate {
		t.Errorf("got %+v", d)
	}
}

func TestDelayedEquilibriumUnderAPolicy(t *testing.T) {
	// The stock is X = 4N/(1 + N/100), so a quota q leaves N² + (q - 300) N + 100 q = 0.
	d := expect.Must(stochastic.NewDelayed(stochastic.BevertonHolt(4, 300, 0), stochastic.DelayedSettings{Initial: []float64{300}}))
	e := expect.Must(d.EquilibriumUnder(harvest.Quota(50)))
	n := 125 + math.Sqrt(125*125-5000)
	expect.AllNear(t, "quota", append([]float64{e.Abundance, e.Yield.Count, e.Share, e.Radius}, e.Others...),
		[]float64{n, 50, 50 / (n + 50), 4 * math.Pow(1+n/100, -2), 0}, 1e-9)
	e = expect.Must(d.EquilibriumUnder(harvest.Escapement(100)))
	expect.AllNear(t, "escapement", append([]float64{e.Abundance, e.Yield.Count, e.Radius}, e.Others...), []float64{100, 100, 0}, 1e-9)
	expect.Near(t, "too great a quota", expect.Must(d.EquilibriumUnder(harvest.Quota(101))).Abundance, 0, 0)
	expect.Near(t, "no harvest", expect.Must(d.EquilibriumUnder(nil)).Abundance, 300, 1e-13)
	expect.Fault(t, expect.Err(d.EquilibriumUnder(harvest.Every(2, harvest.Share(0.1)))), offtake.ErrMismatch, "policy")
	expect.Fault(t, expect.Err(d.EquilibriumUnder(harvest.RandomShare(1, 1))), offtake.ErrMissing, "random")
}

func TestAHarvestThatEmptiesTheStockIsCounted(t *testing.T) {
	palm := expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0.5, 2, 0.1, 0.9})))
	m := expect.Must(harvest.New(palm, harvest.Plan{Initial: []float64{100, 30}}))
	for _, p := range []offtake.Policy{harvest.Every(10, harvest.Share(1)), harvest.Once(harvest.Share(1)), harvest.AboveThreshold(5, harvest.Share(1))} {
		expect.Near(t, "harvests", float64(expect.Must(harvest.Assess(m, p, harvest.AssessSettings{})).Harvests), 1, 0)
	}
	last := expect.Must(harvest.Assess(halving(), harvest.Every(2, harvest.Share(0.25)), harvest.AssessSettings{Steps: 6}))
	expect.Near(t, "harvests, with the next due at the last census", float64(last.Harvests), 3, 0)
}

func TestAnalysesStopWhenCancelled(t *testing.T) {
	for _, patience := range []int{0, 30, 300} {
		for name, analyse := range map[string]func(ctx context.Context, p *matrix.Parametric) error{
			"yield": func(ctx context.Context, p *matrix.Parametric) error {
				return expect.Err(afterGrowth(p).WithContext(ctx).MaximumYield())
			},
			"long run": func(ctx context.Context, p *matrix.Parametric) error {
				return expect.Err(harvest.LongRun(afterGrowth(p, 1).WithContext(ctx), nil))
			},
			"equilibria": func(ctx context.Context, p *matrix.Parametric) error {
				return expect.Err(p.WithContext(ctx).Equilibria())
			},
			"response": func(ctx context.Context, p *matrix.Parametric) error {
				return expect.Err(sensitivity.OfEquilibrium(p.WithContext(ctx), nil))
			},
		} {
			ctx, cancel := context.WithCancel(t.Context())
			calls := -2 // the constructor's
			p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
				if calls++; calls >= patience {
					cancel()
				}
				b.Add(matrix.Unsplit, "n", "n", 1.1/(1+b.N("n")/100))
			}, matrix.WithStages("n")))
			if err := analyse(ctx, p); !errors.Is(err, context.Canceled) || calls > patience+50 {
				t.Errorf("%s, cancelled at call %d: %v after %d", name, patience, err, calls)
			}
			cancel()
		}
	}
}
