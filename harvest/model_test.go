package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

var (
	palmStages = []string{"1", "2", "3", "4", "5", "6", "7"}
	palmStasis = []float64{0.51, 0.76, 0.74, 0.61, 0.80, 0.78, 0.99}
	palmGrowth = []float64{0.496, 0.11, 0.20, 0.39, 0.18, 0.19}
	palmStart  = []float64{100, 1, 1, 1, 1, 1, 1}
	palmAdults = map[string]float64{"7": 1}
)

// edulis is the palm of Freckleton et al. (2003).
func edulis() *matrix.Parametric {
	params := []matrix.Param{{Name: "F7", Value: 98}, {Name: "shade", Value: 0.28}, {Name: "G6", Value: 0.19}, {Name: "shrink", Value: 0}}
	return expect.Must(matrix.NewParametric(params, func(b *matrix.Builder) {
		for i, s := range palmStages {
			b.Add(matrix.U, s, s, matrix.Num(palmStasis[i]))
		}
		for i := 1; i < 5; i++ {
			b.Add(matrix.U, palmStages[i+1], palmStages[i], matrix.Num(palmGrowth[i]))
		}
		b.Add(matrix.U, "2", "1", 0.496*matrix.Exp(-b.Param("shade")*b.N("7"))/(1+0.012*b.N("1")))
		b.Add(matrix.U, "7", "6", b.Param("G6"))
		b.Add(matrix.U, "6", "7", b.Param("shrink"))
		b.Add(matrix.F, "1", "7", b.Param("F7"))
	}, matrix.WithStages(palmStages...)))
}

func sparseEdulis() *matrix.Model { return expect.Must(edulis().At(nil)) }

// everyPlan returns each way of harvesting, with uneven selectivity and values.
func everyPlan() map[string]harvest.Plan {
	plan := func(timing harvest.Timing, tau float64, seeds bool) harvest.Plan {
		return harvest.Plan{Initial: palmStart, Timing: timing, Tau: tau, Seeds: seeds,
			Select: map[string]float64{"5": 0.2, "6": 0.5, "7": 1}, Value: map[string]float64{"5": 1, "6": 2, "7": 5}}
	}
	return map[string]harvest.Plan{
		"before":  plan(harvest.BeforeReproduction, 0, false),
		"tau 0":   plan(harvest.AfterReproduction, 0, false),
		"tau 0.3": plan(harvest.AfterReproduction, 0.3, false),
		"tau 1":   plan(harvest.AfterReproduction, 1, false),
		"growth":  plan(harvest.AfterGrowth, 0, false),
		"seeds":   plan(harvest.BeforeReproduction, 0, true),
	}
}

func TestStepsFollowThePapersEquations(t *testing.T) {
	const threshold = 0.8
	for _, tau := range []float64{-1, 0, 0.5, 1} { // -1 stands for before reproduction
		plan := harvest.Plan{Initial: palmStart, Select: palmAdults}
		if tau >= 0 {
			plan.Timing, plan.Tau = harvest.AfterReproduction, tau
		}
		run := expect.Must(harvest.Project(expect.Must(harvest.New(edulis(), plan)), harvest.Escapement(threshold), 60))
		for step, y := range run.Yield {
			n, want := run.Abundance[step], make([]float64, 7)
			adults := n[6]
			if tau >= 0 {
				adults += math.Pow(0.97, tau) * 0.19 / 0.97 * n[5]
			}
			p := min(1, threshold/adults)
			g, f, taken := append([]float64{}, palmGrowth...), 98*p, (1-p)*n[6]
			g[0] *= math.Exp(-0.28*n[6]) / (1 + 0.012*n[0])
			if tau >= 0 {
				g[5], f, taken = 0.19*math.Pow(p, 1-tau), 98, 0.99*(1-p)*n[6]+0.19*(1-math.Pow(p, 1-tau))*n[5]
			}
			floats.MulTo(want, palmStasis, n)
			want[0], want[6] = want[0]+f*n[6], want[6]*p
			for i := range g {
				want[i+1] += g[i] * n[i]
			}
			expect.AllNear(t, "census", run.Abundance[step+1], want, 1e-13)
			expect.AllNear(t, "yield", []float64{y.Stock, y.Count, y.Value}, []float64{adults, taken, taken}, 1e-13)
		}
	}
}

func TestLambdaMatchesProjection(t *testing.T) {
	dry := expect.Must(edulis().At(palmStart))
	trend := harvest.Adaptive(harvest.Share(0.6), harvest.Share(0.1))
	for name, plan := range everyPlan() {
		for _, d := range []matrix.Dynamics{sparseEdulis(), expect.Must(matrix.NewPeriodic(sparseEdulis(), sparseEdulis(), dry))} {
			m := expect.Must(harvest.New(d, plan))
			for _, p := range []offtake.Policy{nil, harvest.Share(0.4), harvest.Every(4, harvest.Share(1)), harvest.Once(harvest.Share(1)), trend} {
				total, tolerance := expect.Must(harvest.Project(m, p, 2400)).Total, 1e-10
				if p == trend {
					tolerance = 2e-4 // its cycle need not divide the span
				}
				expect.Near(t, name, expect.Must(m.Lambda(p)), math.Pow(total[2400]/total[1200], 1.0/1200), tolerance)
			}
		}
	}
}

func TestLowDensityThresholdsAndQuotas(t *testing.T) {
	m := expect.Must(harvest.New(edulis(), harvest.Plan{Initial: palmStart, Select: palmAdults}))
	expect.Near(t, "threshold", expect.Must(m.Lambda(harvest.Escapement(0.01))), expect.Must(sparseEdulis().Lambda()), 1e-14)
	expect.Near(t, "quota", expect.Must(m.Lambda(harvest.Quota(0.01))), 0.8, 1e-14)
}

func TestStabilityMatchesCentralDifferences(t *testing.T) {
	own := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) { return s.Size / (8 + s.Size), nil })
	policies := []offtake.Policy{harvest.Share(0.3), harvest.Escapement(3), harvest.Retain(0.1, harvest.AboveThreshold(0, harvest.Quota(0.2))), own}
	for name, plan := range everyPlan() {
		for _, p := range policies {
			e := expect.Must(expect.Must(harvest.New(edulis(), plan)).Equilibrium(p))
			step := func(y, x []float64) {
				from := plan
				from.Initial = floats.MulTo(make([]float64, 7), x, e.Abundance)
				floats.DivTo(y, expect.Must(harvest.Project(expect.Must(harvest.New(edulis(), from)), p, 1)).Abundance[1], e.Abundance)
			}
			ones, next, j := []float64{1, 1, 1, 1, 1, 1, 1}, make([]float64, 7), mat.NewDense(7, 7, nil)
			step(next, ones)
			expect.AllNear(t, name+": a step from the equilibrium", next, ones, 1e-11)
			fd.Jacobian(j, step, ones, &fd.JacobianSettings{Formula: fd.Central})
			var eigen mat.Eigen
			eigen.Factorize(j, mat.EigenNone)
			radius := 0.0
			for _, z := range eigen.Values(nil) {
				radius = max(radius, math.Hypot(real(z), imag(z)))
			}
			expect.Near(t, name+": radius", e.Radius, radius, 1e-7)
		}
	}
}

func TestLongRunAveragesACycle(t *testing.T) {
	m := expect.Must(harvest.New(edulis(), harvest.Plan{Initial: palmStart, Select: palmAdults}))
	for _, p := range []offtake.Policy{harvest.Share(0.1), harvest.Every(7, harvest.Escapement(2))} {
		got := expect.Must(harvest.LongRun(m, p))
		run := expect.Must(harvest.Project(m, p, 140000))
		yield := 0.0
		for _, y := range run.Yield[7000:] {
			yield += y.Count / 133000
		}
		expect.Near(t, "total", got.Total, stat.Mean(run.Total[7001:], nil), 1e-4)
		expect.Near(t, "yield", got.Yield.Count, yield, 1e-4)
		if got.High < 1.1*got.Low {
			t.Errorf("no cycle: totals from %v to %v", got.Low, got.High)
		}
	}
}

func TestWholeIndividualsAverageToTheProjection(t *testing.T) {
	u := mat.NewDense(3, 3, []float64{0.3, 0, 0, 0.4, 0.5, 0, 0, 0.3, 0.8})
	f := mat.NewDense(3, 3, []float64{0, 0.5, 2, 0, 0, 0, 0, 0, 0})
	a := expect.Must(matrix.FromParts(u, f, nil, matrix.WithStages("5", "6", "7")))
	for name, plan := range everyPlan() {
		plan.Initial = []float64{20, 10, 10}
		want := expect.Must(harvest.Project(expect.Must(harvest.New(a, plan)), harvest.Share(0.4), 4))
		var totals, values []float64
		counted := expect.Must(harvest.New(stochastic.Demographic(a), plan))
		err := stochastic.Stream(t.Context(), counted, harvest.Share(0.4), stochastic.Settings{Replicates: 4000, Steps: 4, Seed: 1},
			func(r *stochastic.Replicate) error {
				if r.Abundance[4] != math.Round(r.Abundance[4]) || r.Count[3] != math.Round(r.Count[3]) {
					t.Errorf("%s: %v individuals, %v taken", name, r.Abundance[4], r.Count[3])
				}
				totals, values = append(totals, r.Abundance[4]), append(values, r.Value[3])
				return nil
			})
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct {
			got  []float64
			want float64
		}{{totals, want.Total[4]}, {values, want.Yield[3].Value}} {
			if mean, sd := stat.MeanStdDev(c.got, nil); !(math.Abs(mean-c.want) < 4*sd/math.Sqrt(4000)) {
				t.Errorf("%s: mean %v with sd %v, want %v", name, mean, sd, c.want)
			}
		}
	}
}

func TestHarvestedStepsAllocateNothing(t *testing.T) {
	policy := harvest.ImplementationError(0.1, harvest.Every(2, harvest.Escapement(1)))
	for name, plan := range everyPlan() {
		run := expect.Must(expect.Must(harvest.New(edulis(), plan)).Start(rand.New(rand.NewPCG(1, 2))))
		if allocs := testing.AllocsPerRun(100, func() { expect.Must(run.Step(policy)) }); allocs != 0 {
			t.Errorf("%s: %v allocations a step", name, allocs)
		}
	}
}

func TestModelRefusesBadInput(t *testing.T) {
	plain := expect.Must(matrix.New(sparseEdulis().A()))
	for _, c := range []struct {
		d     matrix.Dynamics
		plan  harvest.Plan
		kind  offtake.Kind
		place string
	}{
		{nil, harvest.Plan{}, offtake.ErrMissing, "dynamics"},
		{(*matrix.Model)(nil), harvest.Plan{}, offtake.ErrMissing, "model"},
		{plain, harvest.Plan{Initial: []float64{1}}, offtake.ErrShape, "Plan.Initial"},
		{plain, harvest.Plan{Initial: []float64{1, 1, -1, 1, 1, 1, 1}}, offtake.ErrRange, "stage 3"},
		{plain, harvest.Plan{Initial: palmStart, Select: map[string]float64{"adult": 1}}, offtake.ErrUnknown, `"adult"`},
		{plain, harvest.Plan{Initial: palmStart, Select: map[string]float64{"7": 2}}, offtake.ErrRange, `Plan.Select["7"]`},
		{plain, harvest.Plan{Initial: palmStart, Value: map[string]float64{"7": math.Inf(1)}}, offtake.ErrNotFinite, "Plan.Value"},
		{plain, harvest.Plan{Initial: palmStart, Tau: 0.5}, offtake.ErrMismatch, "Plan.Tau"},
		{plain, harvest.Plan{Initial: palmStart, Timing: 7}, offtake.ErrUnknown, "Plan.Timing"},
		{plain, harvest.Plan{Initial: palmStart, Seeds: true}, offtake.ErrNoSplit, "Plan"},
		{stochastic.Demographic(sparseEdulis()), harvest.Plan{Initial: []float64{1, 1.5, 1, 1, 1, 1, 1}}, offtake.ErrRange, "stage 2"},
	} {
		expect.Fault(t, expect.Err(harvest.New(c.d, c.plan)), c.kind, c.place)
	}
	linear := expect.Must(harvest.New(plain, harvest.Plan{Initial: palmStart}))
	crowded := expect.Must(harvest.New(edulis(), harvest.Plan{Initial: palmStart}))
	expect.Fault(t, expect.Err(harvest.Project(linear, nil, 10000)), offtake.ErrDiverges, "abundance")
	expect.Fault(t, expect.Err(harvest.Project(linear, nil, math.MaxInt)), offtake.ErrLimit, "steps")
	expect.Fault(t, expect.Err(harvest.Project(linear, harvest.RandomShare(1, 1), 1)), offtake.ErrMissing, "no seed")
	expect.Fault(t, expect.Err(linear.Lambda(harvest.RandomShare(1, 1))), offtake.ErrMissing, "no seed")
	expect.Fault(t, expect.Err(linear.Equilibrium(nil)), offtake.ErrUndefined, "without bound")
	expect.Fault(t, expect.Err(crowded.Equilibrium(harvest.Every(2, harvest.Share(0.1)))), offtake.ErrMismatch, "policy")
	expect.Fault(t, expect.Err(crowded.Equilibrium(harvest.Adaptive(harvest.Share(0.1), harvest.Share(0)))), offtake.ErrMismatch, "policy")
	expect.Fault(t, expect.Err(new(harvest.Model).Lambda(nil)), offtake.ErrMissing, "model")
}

func halving() *harvest.Model {
	return expect.Must(harvest.New(expect.Must(matrix.New(mat.NewDense(1, 1, []float64{0.5}))), harvest.Plan{Initial: []float64{8}}))
}

func TestAssessAgainstClosedForms(t *testing.T) {
	a := expect.Must(harvest.Assess(halving(), harvest.Every(2, harvest.Share(0.25)), harvest.AssessSettings{Steps: 8}))
	expect.Near(t, "lambda", a.Lambda, 0.5*math.Sqrt(0.75), 1e-14)
	expect.Near(t, "of the start", a.OfStart[8], math.Pow(0.5, 8)*math.Pow(0.75, 4), 1e-15)
	expect.Near(t, "of the unharvested run", a.OfUnharvested[8], math.Pow(0.75, 4), 1e-15)
	if a.Grows || a.KeepsStart || a.KeepsUnharvested || a.Harvests != 3 {
		t.Errorf("got %+v; 0.75³ is the first power under a half", a)
	}
	a = expect.Must(harvest.Assess(halving(), harvest.Once(harvest.Share(0.25)), harvest.AssessSettings{}))
	if a.KeepsStart || !a.KeepsUnharvested || a.Harvests != 0 {
		t.Errorf("one light harvest gave %+v", a)
	}
}

func TestSweepAgainstClosedForms(t *testing.T) {
	shares, calls := []float64{0, 0.2, 0.5, 0.9}, 0
	points := expect.Must(harvest.Sweep(t.Context(), bevertonHolt(4, harvest.AfterGrowth), harvest.Share, shares,
		harvest.SweepSettings{Progress: func(int, int) { calls++ }}))
	for i, h := range shares {
		n := max(0, 4*(1-h)-1) * 100
		expect.AllNear(t, "point", []float64{points[i].Setting, points[i].Lambda, points[i].Total, points[i].Yield.Count},
			[]float64{h, 4 * (1 - h), n, n * h / (1 - h)}, 1e-9)
	}
	expect.Near(t, "progress calls", float64(calls), 4, 0)
	short := expect.Must(harvest.Sweep(t.Context(), halving(), harvest.Share, []float64{0.5}, harvest.SweepSettings{Steps: 2}))[0]
	expect.AllNear(t, "two steps", []float64{short.Total, short.Yield.Count}, []float64{(2 + 0.5) / 2, (4 + 1.0) / 2}, 1e-15)
	expect.Fault(t, expect.Err(harvest.Sweep(t.Context(), halving(), harvest.Share, []float64{2}, harvest.SweepSettings{})), offtake.ErrRange, "setting 2")
}

func TestOnlyARunNeedsAStart(t *testing.T) {
	m := expect.Must(harvest.New(edulis(), harvest.Plan{Select: map[string]float64{"7": 1}}))
	expect.Near(t, "greatest share", expect.Must(m.SustainableShare()), 0.96451, 1e-5)
	expect.Near(t, "best offtake", expect.Must(m.MaximumYield()).Yield.Count, 2.7715, 1e-4)
	expect.Near(t, "equilibrium", expect.Must(m.Equilibrium(nil)).Total, 3077.17, 1e-5)
	expect.Fault(t, expect.Err(harvest.Project(m, nil, 1)), offtake.ErrMissing, "Plan.Initial")
}
