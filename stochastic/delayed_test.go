package stochastic_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat"
)

func delayed(rule stochastic.Rule, noise float64, initial ...float64) *stochastic.Delayed {
	return expect.Must(stochastic.NewDelayed(rule, stochastic.DelayedSettings{Initial: initial, Noise: noise}))
}

var royama = stochastic.Royama(-0.12, -0.71)

func TestDelayedFollowsItsEquation(t *testing.T) {
	run := expect.Must(delayed(royama, 0, 1.3, 0.6).Start(nil))
	now, before := 1.3, 0.6
	for range 20 {
		stock := now * math.Exp(1-math.Pow(now, 0.12)*math.Pow(before, 0.71))
		now, before = 0.8*stock, now
		y := expect.Must(run.Step(harvest.Share(0.2)))
		near(t, "stock", y.Stock, stock, 1e-13)
		near(t, "bag", y.Count, 0.2*stock, 1e-13)
		near(t, "census", run.Census(nil)[0], now, 1e-13)
	}
}

func TestNoiseGivesTheVarianceOfTheLinearModel(t *testing.T) {
	const sigma, a, b = 0.01, 0.88, -0.71
	r := expect.Must(stochastic.Run(t.Context(), delayed(royama, sigma, 1), nil, stochastic.Settings{Replicates: 500, Steps: 100, BurnIn: 50}))
	want := sigma * sigma * (1 - b) / ((1 + b) * ((1-b)*(1-b) - a*a))
	near(t, "variance", stat.Mean(expect.Must(r.Abundance.Variance()), nil), want, 0.05*want)
}

func TestEquilibriaMatchClosedForms(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		r, capacity, h := 0.5+3*rng.Float64(), math.Exp(60*rng.Float64()-30), 0.3*rng.Float64()
		start := math.Exp(20*rng.Float64() - 10)
		net, lambda := r+math.Log(1-h), 1+r
		crowd := 1 + math.Log(1-h)
		for _, c := range []struct {
			rule   stochastic.Rule
			want   float64
			slopes []float64
		}{
			{stochastic.Ricker(r, capacity, 0), capacity * net / r, []float64{1 - net}},
			{stochastic.Ricker(r, capacity, 2), capacity * net / r, []float64{1, 0, -net}},
			{stochastic.BevertonHolt(lambda, capacity, 0), capacity * (lambda*(1-h) - 1) / r, []float64{1 / (lambda * (1 - h))}},
			{royama, math.Pow(crowd, 1/0.83), []float64{1 - 0.12*crowd, -0.71 * crowd}},
		} {
			e := expect.Must(delayed(c.rule, 0.1, start).Equilibrium(h))
			near(t, "abundance", e.Abundance/c.want, 1, 1e-12)
			near(t, "yield", e.Yield.Count/c.want, h/(1-h), 1e-12)
			root := complex(e.Radius, 0)
			if e.Period > 0 {
				root = cmplx.Rect(e.Radius, 2*math.Pi/e.Period)
			}
			residual := cmplx.Pow(root, complex(float64(len(c.slopes)), 0))
			for k, want := range c.slopes {
				near(t, "slope", e.Slopes[k], want, 1e-13)
				residual -= complex(want, 0) * cmplx.Pow(root, complex(float64(len(c.slopes)-1-k), 0))
			}
			near(t, "characteristic equation", cmplx.Abs(residual), 0, 1e-12)
		}
	}
}

// Levin and May (1976): with delay T the Ricker model loses stability at
// r = 2 cos(Tπ/(2T+1)), to a cycle of period 4T+2.
func TestDelayedRickerLosesStabilityWhereTheoryHasIt(t *testing.T) {
	for _, delay := range []int{0, 1, 2, 7} {
		d := float64(delay)
		critical := 2 * math.Cos(d*math.Pi/(2*d+1))
		below := expect.Must(delayed(stochastic.Ricker(critical-1e-7, 50, delay), 0, 3).Equilibrium(0))
		above := expect.Must(delayed(stochastic.Ricker(critical+1e-7, 50, delay), 0, 3).Equilibrium(0))
		if !below.Stable || above.Stable {
			t.Errorf("delay %d: stable below %v, above %v", delay, below.Stable, above.Stable)
		}
		near(t, "period", below.Period, 4*d+2, 1e-4)
	}
	near(t, "the grouse's period", expect.Must(delayed(royama, 0, 1).Equilibrium(0)).Period, 2*math.Pi/math.Acos(0.44/math.Sqrt(0.71)), 1e-12)
	for _, steady := range []stochastic.Rule{stochastic.Ricker(0.5, 9, 0), stochastic.Ricker(0.25, 9, 1)} {
		near(t, "period without oscillation", expect.Must(delayed(steady, 0, 1).Equilibrium(0)).Period, 0, 0)
	}
}

func TestEquilibriumIsTheOneThatTheStartLeadsTo(t *testing.T) {
	allee := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return 12 * n[0] * n[0] / (20 + n[0]*n[0]) })
	for start, want := range map[float64][]float64{0: {10, 0}, 1: {0, 10}, 2: {2, 0, 10}, 2.01: {10, 0}, 10: {10, 0}, 1e6: {10, 0}} {
		e := expect.Must(delayed(allee, 0, start).Equilibrium(0))
		expect.AllNear(t, "equilibrium, and the others", append([]float64{e.Abundance}, e.Others...), want, 1e-12)
		if e.Stable != (start != 2) || !e.Reached {
			t.Errorf("from %v: %+v", start, e)
		}
	}
	runaway := expect.Must(delayed(stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return n[0] * n[0] / 4 }), 0, 1).Equilibrium(0))
	if math.Abs(runaway.Abundance-4) > 1e-12 || runaway.Stable {
		t.Errorf("a lone threshold: %+v", runaway)
	}
}

func TestDelayedPopulationsDieOutCleanly(t *testing.T) {
	for _, rule := range []stochastic.Rule{royama, stochastic.Royama(0.2, -0.9), stochastic.Ricker(1, 5, 1), stochastic.BevertonHolt(2, 5, 1)} {
		for _, share := range []float64{0.95, 1} {
			r := expect.Must(stochastic.Run(t.Context(), delayed(rule, 0.3, 1), harvest.Share(share), stochastic.Settings{Replicates: 3, Steps: 1, BurnIn: 2000}))
			if e := expect.Must(delayed(rule, 0, 1).Equilibrium(share)); slices.Max(r.Abundance.Mean()) != 0 || e.Abundance != 0 || !e.Stable {
				t.Errorf("abundance %v, equilibrium %+v", r.Abundance.Mean(), e)
			}
		}
	}
	// A colony founded this year has no past density.
	near(t, "first step", expect.Must(expect.Must(delayed(royama, 0, 2, 0).Start(nil)).Step(nil)).Stock, 2*math.E, 1e-14)
}

func TestDelayedRefusesBadInput(t *testing.T) {
	build := func(rule stochastic.Rule, noise float64, initial ...float64) error {
		return expect.Err(stochastic.NewDelayed(rule, stochastic.DelayedSettings{Initial: initial, Noise: noise}))
	}
	times := func(c float64) *stochastic.Delayed {
		return delayed(stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number { return matrix.Num(c) * n[0] }), 0, 2)
	}
	jump := stochastic.RuleFunc(1, func(n []matrix.Number) matrix.Number {
		if n[0].Float() < 5 {
			return 2 * n[0]
		}
		return n[0] / 2
	})
	checkRefusals(t, []refusal{
		{build(stochastic.Rule{}, 0, 1), offtake.ErrMissing, "rule"},
		{build(stochastic.RuleFunc(1, nil), 0, 1), offtake.ErrMissing, "function"},
		{build(stochastic.Ricker(1, 0, 0), 0, 1), offtake.ErrRange, "capacity"},
		{build(stochastic.Ricker(1, 1, -1), 0, 1), offtake.ErrRange, "delay"},
		{build(stochastic.Ricker(1, 1, math.MaxInt), 0, 1), offtake.ErrLimit, "256"},
		{build(stochastic.BevertonHolt(1, 1, 0), 0, 1), offtake.ErrRange, "lambda"},
		{build(stochastic.Royama(), 0, 1), offtake.ErrEmpty, "coefficients"},
		{build(stochastic.Royama(0, math.NaN()), 0, 1), offtake.ErrNotFinite, "coefficient 2"},
		{build(royama, -1, 1), offtake.ErrRange, "Noise"},
		{build(royama, 0), offtake.ErrShape, "Initial"},
		{build(royama, 0, 1, -1), offtake.ErrRange, "Initial"},
		{expect.Err(delayed(royama, 0.1, 1).Start(nil)), offtake.ErrMissing, "seed"},
		{expect.Err(new(stochastic.Delayed).Start(nil)), offtake.ErrMissing, "NewDelayed"},
		{expect.Err(expect.Must(times(-1).Start(nil)).Step(nil)), offtake.ErrRange, "rule's result"},
		{expect.Err(expect.Must(times(1e308).Start(nil)).Step(nil)), offtake.ErrDiverges, "abundance"},
		{expect.Err(times(2).Equilibrium(1.1)), offtake.ErrRange, "share"},
		{expect.Err(times(2).Equilibrium(0)), offtake.ErrDiverges, "grows"},
		{expect.Err(times(2).Equilibrium(0.5)), offtake.ErrNotUnique, "steady"},
		{expect.Err(times(math.NaN()).Equilibrium(0)), offtake.ErrNotFinite, "rule's result"},
		{expect.Err(delayed(jump, 0, 1).Equilibrium(0)), offtake.ErrNoConvergence, "jumps"},
	})
}

func TestLowDensityGrowthUnderAPolicy(t *testing.T) {
	// Recruits arrive a step late, so the rare population grows as Fibonacci's rabbits do.
	rabbits := stochastic.RuleFunc(2, func(n []matrix.Number) matrix.Number { return n[0] + n[1]/(1+n[1]) })
	for _, c := range []struct {
		rule   stochastic.Rule
		policy offtake.Policy
		want   float64
	}{
		{rabbits, nil, math.Phi},
		{royama, harvest.Share(0.5), math.E / 2},
		{stochastic.BevertonHolt(2, 50, 3), harvest.Every(30, harvest.Share(0.9)), 2 * math.Pow(0.1, 1.0/30)},
		{stochastic.BevertonHolt(2, 50, 0), harvest.Adaptive(harvest.Share(0.25), harvest.Share(0)), 1.5},
		{stochastic.Ricker(1, 50, 1), harvest.Escapement(5), math.E},
		{stochastic.Ricker(1, 50, 1), harvest.Quota(5), 0},
	} {
		near(t, "lambda", expect.Must(delayed(c.rule, 0.2, 7).Lambda(c.policy)), c.want, 1e-8)
	}
	expect.Fault(t, expect.Err(delayed(royama, 0, 1).Lambda(harvest.RandomShare(1, 1))), offtake.ErrMissing, "")
}
