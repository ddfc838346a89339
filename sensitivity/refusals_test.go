package sensitivity_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

func TestToolkitRefusesMissingModels(t *testing.T) {
	ctx, n, u := t.Context(), []float64{1}, []sensitivity.Uncertainty{{Param: "s"}}
	for i, p := range []*matrix.Parametric{nil, {}} {
		m, cycle, e := []*matrix.Model{nil, {}}[i], []*matrix.Periodic{nil, {}}[i], []*stochastic.Environment{nil, {}}[i]
		for _, err := range []error{
			expect.Err(sensitivity.OfLambda(p)), expect.Err(sensitivity.OfSensitivity(p, "s")), expect.Err(sensitivity.Curve(p, "s", n)),
			expect.Err(sensitivity.OfTransientGrowth(p, n, 1)), expect.Err(sensitivity.OfTransientRate(p, n, 1)),
			expect.Err(sensitivity.OfAbundance(p, n, 1)), expect.Err(sensitivity.OfEquilibrium(p, nil)),
			expect.Err(sensitivity.OfPeriodicGrowth(annual(), p)), expect.Err(sensitivity.PeriodicSensitivity(cycle)), expect.Err(sensitivity.PeriodicElasticity(cycle)),
			expect.Err(sensitivity.Stochastic(ctx, e, stochastic.GrowthSettings{})), expect.Err(sensitivity.OfStochasticGrowth(ctx, e, nil, stochastic.GrowthSettings{})),
			expect.Err(sensitivity.VarianceStandardised(ctx, p, u, sensitivity.DrawSettings{})), expect.Err(sensitivity.LambdaInterval(ctx, p, u, sensitivity.DrawSettings{})),
			expect.Err(sensitivity.ByKind(m)), expect.Err(sensitivity.ByRate(m)), expect.Err(sensitivity.Loops(m)), expect.Err(sensitivity.SecondDerivatives(m, "1", "1")),
			expect.Err(sensitivity.FixedLTRE(m, m)), expect.Err(sensitivity.RandomLTRE(annual(), p)),
			expect.Err((*sensitivity.Response)(nil).Elasticity("s")), expect.Err((*sensitivity.Response)(nil).Elasticities()), expect.Err((*sensitivity.Response)(nil).Part("s")),
		} {
			expect.Fault(t, err, offtake.ErrMissing, "")
		}
	}
}

func TestToolkitRefusesBadQuestions(t *testing.T) {
	ctx, p, one := t.Context(), annual(), []float64{1}
	r, dense := expect.Must(sensitivity.OfLambda(p)), crowded(rand.New(rand.NewPCG(1, 1)))
	dead := expect.Must(p.With(map[string]float64{"s": 0, "k": 0}))
	steady := expect.Must(sensitivity.OfTransientRate(expect.Must(p.With(map[string]float64{"s": 0.5})), one, 5))
	unsplit := func(a ...float64) *matrix.Model { return expect.Must(matrix.New(mat.NewDense(2, 2, a))) }
	e := expect.Must(stochastic.NewIndependent([]*matrix.Model{constant(p)}, nil))
	simulate := func(s stochastic.GrowthSettings, states ...*matrix.Parametric) error {
		return expect.Err(sensitivity.OfStochasticGrowth(ctx, e, states, s))
	}
	finished := p.Rates()
	for k := 1; k < len(finished); k++ {
		finished[k].Finished = false
	}
	for _, c := range []struct {
		err   error
		kind  offtake.Kind
		place string
	}{
		{expect.Err(r.Elasticity()), offtake.ErrEmpty, "parameters"},
		{expect.Err(r.Sensitivity("z")), offtake.ErrUnknown, `"z"`},
		{expect.Err(r.Sensitivity("s", "s")), offtake.ErrDuplicate, `"s"`},
		{expect.Err(r.Part("n")), offtake.ErrUnknown, "part"},
		{expect.Err(steady.Elasticities()), offtake.ErrUndefined, "transient rate"},
		{expect.Err(sensitivity.OfTransientGrowth(p, nil, 1)), offtake.ErrShape, "initial"},
		{expect.Err(sensitivity.OfTransientGrowth(p, []float64{0}, 1)), offtake.ErrRange, "total"},
		{expect.Err(sensitivity.OfTransientGrowth(p, one, 0)), offtake.ErrRange, "steps"},
		{expect.Err(sensitivity.OfTransientGrowth(p, one, math.MaxInt)), offtake.ErrLimit, "steps"},
		{expect.Err(sensitivity.OfTransientGrowth(dead, one, 3)), offtake.ErrUndefined, "dies out"},
		{expect.Err(sensitivity.OfAbundance(p, one, -1)), offtake.ErrRange, "steps"},
		{expect.Err(sensitivity.OfAbundance(p, one, math.MaxInt)), offtake.ErrLimit, "steps"},
		{expect.Err(sensitivity.OfAbundance(p, one, 5000)), offtake.ErrDiverges, "float64"},
		{expect.Err(sensitivity.OfEquilibrium(p, nil)), offtake.ErrUndefined, "density"},
		{expect.Err(sensitivity.OfPeriodicGrowth()), offtake.ErrEmpty, "phases"},
		{expect.Err(sensitivity.OfPeriodicGrowth(p, dead)), offtake.ErrUndefined, "lambda"},
		{expect.Err(sensitivity.OfSensitivity(dense, "f")), offtake.ErrMismatch, "NewLifeCycle"},
		{expect.Err(sensitivity.OfSensitivity(p, "z")), offtake.ErrUnknown, `"z"`},
		{expect.Err(sensitivity.SecondDerivatives(constant(p), "n", "z")), offtake.ErrUnknown, `"z"`},
		{expect.Err(sensitivity.SecondDerivatives(unsplit(1, 0, 1, 1), "1", "1")), offtake.ErrNotUnique, ""},
		{expect.Err(sensitivity.Loops(unsplit(1, 0, 0, 1))), offtake.ErrNotUnique, ""},
		{expect.Err(sensitivity.ByKind(unsplit(1, 1, 1, 1))), offtake.ErrNoSplit, ""},
		{expect.Err(sensitivity.ByRate(constant(dead))), offtake.ErrUndefined, "lambda is 0"},
		{expect.Err(sensitivity.Kinds{}.Triangle()), offtake.ErrUndefined, "triangle"},
		{expect.Err(sensitivity.RateShares{Growth: -1}.Triangle()), offtake.ErrRange, "growth"},
		{expect.Err(sensitivity.Spread{}.CV()), offtake.ErrUndefined, "variation"},
		{expect.Err(sensitivity.Curve(p, "s", nil)), offtake.ErrEmpty, "values"},
		{expect.Err(sensitivity.Curve(p, "s", []float64{1, math.NaN()})), offtake.ErrNotFinite, "value 2"},
		{expect.Err(sensitivity.Curve(forked(), "ab", []float64{0.7, 0.5})), offtake.ErrRange, "value 1"},
		{expect.Err(sensitivity.RandomLTRE(p)), offtake.ErrRange, "models"},
		{expect.Err(sensitivity.FixedLTRE(p, forked())), offtake.ErrShape, "model 2"},
		{expect.Err(sensitivity.FixedLTRE(p, expect.Must(matrix.NewLifeCycle(p.Rates()[:2])))), offtake.ErrMismatch, "parameters"},
		{expect.Err(sensitivity.FixedLTRE(p, expect.Must(matrix.NewLifeCycle(finished)))), offtake.ErrMismatch, "A[1,1]"},
		{simulate(stochastic.GrowthSettings{}), offtake.ErrShape, "states"},
		{simulate(stochastic.GrowthSettings{}, dead), offtake.ErrMismatch, "state 1"},
		{simulate(stochastic.GrowthSettings{Steps: -1}, p), offtake.ErrRange, "Steps"},
		{simulate(stochastic.GrowthSettings{BurnIn: math.MaxInt}, p), offtake.ErrLimit, "BurnIn"},
		{simulate(stochastic.GrowthSettings{Workers: -1}, p), offtake.ErrRange, "Workers"},
	} {
		expect.Fault(t, c.err, c.kind, c.place)
	}
	if !strings.Contains(steady.String(), "undefined") {
		t.Errorf("an undefined elasticity prints as\n%v", steady)
	}
}

func TestDrawsRefuseBadUncertainties(t *testing.T) {
	type list = []sensitivity.Uncertainty
	for _, c := range []struct {
		u     list
		draws int
		kind  offtake.Kind
		place string
	}{
		{nil, 0, offtake.ErrEmpty, "uncertainties"},
		{list{{Param: "z"}}, 0, offtake.ErrUnknown, `"z"`},
		{list{{Param: "s", SD: -1}}, 0, offtake.ErrRange, "SD"},
		{list{{Param: "s", SD: math.NaN()}}, 0, offtake.ErrNotFinite, "SD"},
		{list{{Param: "s", SD: 1}, {Param: "s"}}, 0, offtake.ErrDuplicate, `"s"`},
		{list{{Param: "b", Probability: true}}, 0, offtake.ErrRange, "probability"},
		{list{{Param: "s"}}, 1, offtake.ErrRange, "Draws"},
		{list{{Param: "s"}}, math.MaxInt, offtake.ErrLimit, "Draws"},
	} {
		s := sensitivity.DrawSettings{Draws: c.draws}
		expect.Fault(t, expect.Err(sensitivity.VarianceStandardised(t.Context(), annual(), c.u, s)), c.kind, c.place)
		expect.Fault(t, expect.Err(sensitivity.LambdaInterval(t.Context(), annual(), c.u, s)), c.kind, c.place)
	}
	var s sensitivity.DrawSettings
	wide, mixed := list{{Param: "s", SD: 1e12}}, list{{Param: "s", SD: 0.1, Group: "g"}, {Param: "b", SD: 1, Group: "g"}}
	expect.Fault(t, expect.Err(sensitivity.VarianceStandardised(t.Context(), annual(), wide, s)), offtake.ErrUndefined, `"s"`)
	expect.Fault(t, expect.Err(sensitivity.LambdaInterval(t.Context(), annual(), wide, s)), offtake.ErrNoConvergence, `"s"`)
	expect.Fault(t, expect.Err(sensitivity.VarianceStandardised(t.Context(), annual(), mixed, s)), offtake.ErrMismatch, `"g"`)

	ctx, cancel := context.WithCancel(t.Context())
	s.Progress = func(int, int) { cancel() }
	if _, err := sensitivity.LambdaInterval(ctx, annual(), mixed, s); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, got %v", err)
	}
}
