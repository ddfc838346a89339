package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func unstructured(timing harvest.Timing, growth func(n matrix.Number) matrix.Number) *harvest.Model {
	p := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) {
		b.Add(matrix.Unsplit, "n", "n", growth(b.N("n")))
	}, matrix.WithStages("n")))
	return expect.Must(harvest.New(p, harvest.Plan{Initial: []float64{300}, Timing: timing}))
}

func bevertonHolt(r float64, timing harvest.Timing) *harvest.Model {
	return unstructured(timing, func(n matrix.Number) matrix.Number { return matrix.Num(r) / (1 + n/100) })
}

func TestSustainableShareClosedForms(t *testing.T) {
	share := func(plan harvest.Plan) float64 {
		plan.Initial = palmStart
		return expect.Must(expect.Must(harvest.New(sparseEdulis(), plan)).SustainableShare())
	}
	recruits := 98.0 // adults recruited for each adult-year
	for i, g := range palmGrowth {
		recruits *= g / (1 - palmStasis[i])
	}
	expect.Near(t, "everyone", share(harvest.Plan{}), 1-1/expect.Must(sparseEdulis().Lambda()), 1e-12)
	expect.Near(t, "adults", share(harvest.Plan{Select: palmAdults}), 1-1/(0.99+recruits), 1e-12)
	expect.Near(t, "seeds", share(harvest.Plan{Seeds: true}), 1-0.01/recruits, 1e-12)
	expect.Near(t, "spent adults", share(harvest.Plan{Select: palmAdults, Timing: harvest.AfterReproduction, Tau: 1}), 1, 0)
	expect.Fault(t, expect.Err(halving().SustainableShare()), offtake.ErrUnsustainable, "lambda is 0.5")
}

func TestMaximumYieldClosedForms(t *testing.T) {
	for _, r := range []float64{1.0004, 1.05, 4, 900} {
		e := expect.Must(bevertonHolt(r, harvest.AfterGrowth).MaximumYield())
		expect.Near(t, "Beverton-Holt share", e.Share/(1-1/math.Sqrt(r)), 1, 1e-5)
		expect.Near(t, "Beverton-Holt yield", e.Yield.Count/(100*math.Pow(math.Sqrt(r)-1, 2)), 1, 1e-8)
	}
	e := expect.Must(unstructured(harvest.AfterGrowth, func(n matrix.Number) matrix.Number { return 1 + 0.6*(1-n/1000) }).MaximumYield())
	expect.AllNear(t, "logistic yield, stock and radius", []float64{e.Yield.Count, e.Total, e.Radius}, []float64{150, 500, 1 / 1.3}, 1e-6)

	// The surplus n(n - 100)(1000 - n)/10⁶ peaks where its slope is 0.
	e = expect.Must(unstructured(harvest.AfterGrowth, func(n matrix.Number) matrix.Number {
		return matrix.Max(0, 1+(n-100)*(1000-n)/1e6)
	}).MaximumYield())
	expect.Near(t, "stock under an Allee effect", e.Total, (2200+math.Sqrt(2200*2200-12e5))/6, 1e-6)

	expect.Fault(t, expect.Err(bevertonHolt(0.9, harvest.AfterGrowth).MaximumYield()), offtake.ErrUnsustainable, "model")
	expect.Fault(t, expect.Err(halving().MaximumYield()), offtake.ErrMismatch, "density")
}

func TestBestByStageOfThePalm(t *testing.T) {
	m := expect.Must(harvest.New(sparseEdulis(), harvest.Plan{Initial: palmStart, Timing: harvest.AfterGrowth, Value: palmAdults}))
	for _, stock := range []float64{1e-6, 1000, 1e15} {
		expect.Near(t, "yield for 1,000", expect.Must(m.BestByStage(t.Context(), harvest.Limits{Total: stock})).Value*1000/stock, 22.705461, 3e-8)
	}
}

// The optimum must be steady when it is really run, keep its limits, and beat
// every other steady harvest that a random search finds.
func TestBestByStageAgainstBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	weights := map[string]float64{"1": 0.001, "2": 0.01, "3": 0.1, "4": 0.5, "5": 1, "6": 2, "7": 4}
	weigh := func(n []float64) float64 { return floats.Dot(n, []float64{0.001, 0.01, 0.1, 0.5, 1, 2, 4}) }
	for name, plan := range everyPlan() {
		if plan.Tau == 0.3 {
			continue
		}
		plan.Select = map[string]float64{"5": 0.9, "6": 0.9, "7": 1}
		best := expect.Must(expect.Must(harvest.New(sparseEdulis(), plan)).BestByStage(t.Context(), harvest.Limits{Total: 50, Weights: weights}))
		step := func(n []float64, s5, s6, s7 float64) (*harvest.Model, *harvest.Trajectory) {
			other := plan
			other.Initial, other.Select = n, map[string]float64{"5": s5, "6": s6, "7": s7}
			m := expect.Must(harvest.New(sparseEdulis(), other))
			return m, expect.Must(harvest.Project(m, harvest.Share(1), 1))
		}
		_, run := step(best.Standing, best.Share[4], best.Share[5], best.Share[6])
		expect.AllNear(t, name+": next census", run.Abundance[1], best.Standing, 1e-9)
		expect.AllNear(t, name+": value, count and stock", []float64{run.Yield[0].Value, run.Yield[0].Count, weigh(best.Standing)},
			[]float64{best.Value, floats.Sum(best.Taken), 50}, 1e-9)
		found := 0.0
		for range 200 {
			s5, s6, s7 := 0.9*math.Pow(rng.Float64(), 4), 0.9*math.Pow(rng.Float64(), 0.25+4*float64(rng.IntN(2))), min(1, 2*rng.Float64())
			m, _ := step(palmStart, s5, s6, s7)
			if h := expect.Must(m.SustainableShare()); h < 1 {
				w := expect.Must(expect.Must(m.Matrix(h)).StableStage())
				floats.Scale(50/weigh(w), w)
				_, run := step(w, h*s5, h*s6, h*s7)
				found = max(found, run.Yield[0].Value)
			}
		}
		if found > best.Value*(1+1e-8) || found < 0.8*best.Value {
			t.Errorf("%s: the programme gave %v and a random search %v", name, best.Value, found)
		}
	}
}

// A cycle of 40 ages whose abundances span twelve orders of magnitude has a
// known optimum: spare one breeder in four, and take the rest at the last age.
func TestBestByStageOfABadlyScaledModel(t *testing.T) {
	a := mat.NewDense(40, 40, nil)
	for i := range 39 {
		a.Set(i+1, i, 0.5)
	}
	a.Set(0, 39, 4*math.Pow(2, 39))
	plan := harvest.Plan{Initial: make([]float64, 40), Timing: harvest.AfterGrowth, Value: map[string]float64{"40": 1}}
	best := expect.Must(expect.Must(harvest.New(expect.Must(matrix.New(a)), plan)).BestByStage(t.Context(), harvest.Limits{Total: 1e15}))
	expect.Near(t, "yield", best.Value, 3*1e15/(4*(math.Pow(2, 40)-2)+1), 1e-9)
}

func TestBestByStageLimits(t *testing.T) {
	solve := func(d matrix.Dynamics, plan harvest.Plan, limits harvest.Limits) (*harvest.StageHarvest, error) {
		plan.Initial = palmStart
		return expect.Must(harvest.New(d, plan)).BestByStage(t.Context(), limits)
	}
	plan, room := harvest.Plan{Timing: harvest.AfterGrowth, Value: palmAdults}, harvest.Limits{Total: 1000}
	kept := expect.Must(solve(sparseEdulis(), plan, harvest.Limits{Total: 1000, Minimum: map[string]float64{"7": 50}}))
	if expect.Near(t, "adults kept", kept.Standing[6], 50, 1e-9); kept.Value >= 22.7 {
		t.Errorf("keeping adults cost nothing: %v", kept.Value)
	}
	expect.Fault(t, expect.Err(solve(sparseEdulis(), plan, harvest.Limits{Total: 10, Minimum: map[string]float64{"7": 50}})), offtake.ErrInfeasible, "Limits.Minimum")
	expect.Fault(t, expect.Err(solve(sparseEdulis(), plan, harvest.Limits{Total: 10, Weights: map[string]float64{}})), offtake.ErrDiverges, "Limits.Weights")
	expect.Fault(t, expect.Err(solve(sparseEdulis(), plan, harvest.Limits{})), offtake.ErrRange, "Limits.Total")
	expect.Fault(t, expect.Err(solve(edulis(), plan, room)), offtake.ErrMismatch, "density-dependent")
	expect.Fault(t, expect.Err(solve(sparseEdulis(), everyPlan()["tau 0.3"], room)), offtake.ErrMismatch, "Plan.Tau")
	expect.Fault(t, expect.Err(solve(sparseEdulis(), harvest.Plan{Select: map[string]float64{"7": 0.1}}, room)), offtake.ErrInfeasible, "Plan.Select")
	expect.Fault(t, expect.Err(halving().BestByStage(t.Context(), room)), offtake.ErrUnsustainable, "lambda")
}

func TestYieldSensitivityMatchesCentralDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for name, plan := range everyPlan() {
		for _, policy := range []offtake.Policy{harvest.Share(0.2 + 0.4*rng.Float64()), harvest.Escapement(2 + rng.Float64())} {
			palm := expect.Must(edulis().With(map[string]float64{"shrink": 0.001 + 0.008*rng.Float64(),
				"G6": 0.1 + 0.1*rng.Float64()}))
			r := expect.Must(expect.Must(harvest.New(palm, plan)).YieldSensitivity(policy))
			for k, param := range palm.Params() {
				yield := func(factor float64) float64 {
					changed := expect.Must(palm.With(map[string]float64{param.Name: factor * param.Value}))
					return expect.Must(expect.Must(harvest.New(changed, plan)).Equilibrium(policy)).Yield.Value
				}
				expect.Near(t, name+" "+param.Name, r.Effects[k].Proportional, (yield(1+1e-5)-yield(1-1e-5))/2e-5, 1e-7)
			}
		}
	}
}
