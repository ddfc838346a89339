package benchmarks_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// An analysis is one exported call. Only run is timed.
type analysis struct {
	name    string
	prepare func(*subject)
	run     func(*subject) error
}

// Work that is repeated is cut short, since its cost is that of one repeat times their number.
var (
	tenValues   = []float64{0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5}
	doubts      = []sensitivity.Uncertainty{{Param: "seeds", SD: 0.1}}
	draws       = sensitivity.DrawSettings{Draws: 10, Workers: 1}
	shortGrowth = stochastic.GrowthSettings{Replicates: 2, Steps: 40, BurnIn: 10, Workers: 1}
	shortRuns   = stochastic.Settings{Replicates: 2, Steps: 50, Workers: 1}
	light       = harvest.Share(1e-4)
)

func lastOf3[A, B any](_ A, _ B, err error) error { return err }

func analyses() (all []analysis) {
	add := func(name string, list []analysis) {
		for _, a := range list {
			a.name = name + "." + a.name
			all = append(all, a)
		}
	}
	add("matrix", matrixAnalyses)
	add("sensitivity", sensitivityAnalyses)
	add("stochastic", stochasticAnalyses)
	add("harvest", harvestAnalyses)
	return all
}

var matrixAnalyses = []analysis{
	{"FromEntries", nil, func(s *subject) error { return expect.Err(matrix.FromEntries(s.n, s.entries)) }},
	{"Entries", nil, func(s *subject) error { s.m.Entries(); return nil }},
	{"Diagnose", nil, func(s *subject) error { s.m.Diagnose(); return nil }},
	{"Lambda", nil, func(s *subject) error { return expect.Err(s.m.Lambda()) }},
	{"LambdaBounds", nil, func(s *subject) error { return lastOf3(s.m.LambdaBounds()) }},
	{"StableStage", nil, func(s *subject) error { return expect.Err(s.m.StableStage()) }},
	{"ReproductiveValue", nil, func(s *subject) error { return expect.Err(s.m.ReproductiveValue()) }},
	{"DampingRatio", nil, func(s *subject) error { return expect.Err(s.m.DampingRatio()) }},
	{"GrowthFrom", nil, func(s *subject) error { return expect.Err(s.m.GrowthFrom(s.start)) }},
	{"Project", nil, func(s *subject) error { return expect.Err(s.m.Project(s.start, 100)) }},
	{"R0", nil, func(s *subject) error { return expect.Err(s.m.R0()) }},
	{"GenerationTime", nil, func(s *subject) error { return expect.Err(s.m.GenerationTime()) }},
	{"MeanAgeOfParents", nil, func(s *subject) error { return expect.Err(s.m.MeanAgeOfParents()) }},
	{"DemetriusEntropy", nil, func(s *subject) error { return expect.Err(s.m.DemetriusEntropy()) }},
	{"Fundamental", nil, func(s *subject) error { return expect.Err(s.m.Fundamental()) }},
	{"Newborns", nil, func(s *subject) error { return expect.Err(s.m.Newborns()) }},
	{"MixedCohort", nil, func(s *subject) error { return expect.Err(s.m.MixedCohort(s.start)) }},
	{"MatureStages", nil, func(s *subject) error { return expect.Err(s.m.MatureStages()) }},
	{"VitalRates", nil, func(s *subject) error { return expect.Err(s.m.VitalRates()) }},
	{"MeanRate", nil, func(s *subject) error { return expect.Err(s.m.MeanRate(matrix.Growth, matrix.MeanRateSettings{})) }},
	{"TransientGrowth", nil, func(s *subject) error { return expect.Err(s.m.TransientGrowth(s.start, 100)) }},
	{"Reactivity", nil, func(s *subject) error { return expect.Err(s.m.Reactivity(nil)) }},
	{"FirstStepAttenuation", nil, func(s *subject) error { return expect.Err(s.m.FirstStepAttenuation(nil)) }},
	{"MaxAmplification", nil, func(s *subject) error { return lastOf3(s.m.MaxAmplification(nil)) }},
	{"MaxAttenuation", nil, func(s *subject) error { return lastOf3(s.m.MaxAttenuation(nil)) }},
	{"Inertia", nil, func(s *subject) error { return expect.Err(s.m.Inertia(s.start)) }},
	{"InertiaBounds", nil, func(s *subject) error { return lastOf3(s.m.InertiaBounds()) }},
	{"ConvergenceTime", nil, func(s *subject) error { return expect.Err(s.m.ConvergenceTime(nil, 0.01)) }},
	{"Envelope", nil, func(s *subject) error { return lastOf3(s.m.Envelope(100)) }},
	{"KreissBounds", nil, func(s *subject) error { return lastOf3(s.m.KreissBounds()) }},
	{"CohenDistance", nil, func(s *subject) error { return expect.Err(s.m.CohenDistance(s.start)) }},
	{"Reorder", nil, func(s *subject) error { return expect.Err(s.m.Reorder(s.stages...)) }},
	{"Collapse", nil, func(s *subject) error {
		return expect.Err(s.m.Collapse(map[string][]string{"small": s.stages[:s.n/2]}))
	}},
	{"FourStages", nil, func(s *subject) error { return expect.Err(s.m.FourStages()) }},
	{"MeanAndVariance", withOther, func(s *subject) error { return lastOf3(matrix.MeanAndVariance(s.m, s.other)) }},
	{"FromCensuses", nil, func(s *subject) error { return expect.Err(fromCensuses(s)) }},
	{"Cohort.TimeInStages", withCohort, func(s *subject) error { return expect.Err(s.cohort.TimeInStages()) }},
	{"Cohort.LifeExpectancy", withCohort, func(s *subject) error { return expect.Err(s.cohort.LifeExpectancy()) }},
	{"Cohort.LifeSpanVariance", withCohort, func(s *subject) error { return expect.Err(s.cohort.LifeSpanVariance()) }},
	{"Cohort.LifeTable", withCohort, func(s *subject) error { return expect.Err(s.cohort.LifeTable(100)) }},
	{"Cohort.ChanceOfReaching", withCohort, func(s *subject) error { return expect.Err(s.cohort.ChanceOfReaching(s.stages[s.n/2])) }},
	{"Cohort.ChanceOfMaturity", withCohort, func(s *subject) error { return expect.Err(s.cohort.ChanceOfMaturity()) }},
	{"Cohort.AgeAtMaturity", withCohort, func(s *subject) error { return expect.Err(s.cohort.AgeAtMaturity()) }},
	{"Cohort.AgeOnReaching", withCohort, func(s *subject) error { return expect.Err(s.cohort.AgeOnReaching(s.stages[s.n/2])) }},
	{"Cohort.AgeOfResidents", withCohort, func(s *subject) error { return expect.Err(s.cohort.AgeOfResidents(s.stages[s.n/2])) }},
	{"Cohort.StageDuration", withCohort, func(s *subject) error { return expect.Err(s.cohort.StageDuration(s.stages[s.n/2])) }},
	{"Cohort.GenerationTime", withCohort, func(s *subject) error { return expect.Err(s.cohort.GenerationTime()) }},
	{"Cohort.StageAtMaturity", withCohort, func(s *subject) error { return expect.Err(s.cohort.StageAtMaturity()) }},
	{"Cohort.StageAtDeath", withCohort, func(s *subject) error { return expect.Err(s.cohort.StageAtDeath()) }},
	{"Cohort.QuasiStable", withCohort, func(s *subject) error { return lastOf3(s.cohort.QuasiStable(0.01)) }},
	{"Cohort.Longevity", withCohort, func(s *subject) error { return expect.Err(s.cohort.Longevity(0.01)) }},
	{"Cohort.ShapeOfSurvival", withCohort, func(s *subject) error { return expect.Err(s.cohort.ShapeOfSurvival(0.01)) }},
	{"Cohort.ShapeOfReproduction", withCohort, func(s *subject) error { return expect.Err(s.cohort.ShapeOfReproduction(0.01)) }},
	{"Cohort.KeyfitzEntropy", withCohort, func(s *subject) error { return lastOf3(s.cohort.KeyfitzEntropy()) }},
	{"Periodic.Lambda", withPeriodic, func(s *subject) error { return expect.Err(s.periodic.Lambda()) }},
	{"Periodic.StepLambda", withPeriodic, func(s *subject) error { return expect.Err(s.periodic.StepLambda()) }},
	{"Periodic.Cycle", withPeriodic, func(s *subject) error { return expect.Err(s.periodic.Cycle(0)) }},
	{"Periodic.Project", withPeriodic, func(s *subject) error { return expect.Err(s.periodic.Project(s.start, 100)) }},
	{"Parametric.At", withCrowding, func(s *subject) error { return expect.Err(s.parametric.At(s.start)) }},
	{"Parametric.Derivatives", withCrowding, func(s *subject) error { return expect.Err(s.parametric.Derivatives(nil, s.start)) }},
	{"Parametric.DensityDerivatives", withCrowding, func(s *subject) error { return expect.Err(s.parametric.DensityDerivatives(nil, s.start)) }},
	{"Parametric.Jacobian", withCrowding, func(s *subject) error { return expect.Err(s.parametric.Jacobian(s.start)) }},
	{"Parametric.Project", withCrowding, func(s *subject) error { return expect.Err(s.parametric.Project(s.start, 100)) }},
	{"Parametric.Equilibrium", withCrowding, func(s *subject) error { return expect.Err(s.parametric.Equilibrium(nil)) }},
	{"Parametric.Equilibria", withCrowding, func(s *subject) error { return expect.Err(s.parametric.Equilibria()) }},
	{"Parametric.LongRun", withCrowding, func(s *subject) error { return expect.Err(s.parametric.LongRun(s.start)) }},
}

var sensitivityAnalyses = []analysis{
	{"Sensitivity", nil, func(s *subject) error { return expect.Err(sensitivity.Sensitivity(s.m)) }},
	{"Elasticity", nil, func(s *subject) error { return expect.Err(sensitivity.Elasticity(s.m)) }},
	{"ByKind", nil, func(s *subject) error { return expect.Err(sensitivity.ByKind(s.m)) }},
	{"ByRate", nil, func(s *subject) error { return expect.Err(sensitivity.ByRate(s.m)) }},
	{"Loops", nil, func(s *subject) error { return expect.Err(sensitivity.Loops(s.m)) }},
	{"SecondDerivatives", nil, func(s *subject) error { return expect.Err(sensitivity.SecondDerivatives(s.m, "2", "1")) }},
	{"Inertia", nil, func(s *subject) error { return expect.Err(sensitivity.Inertia(s.m, s.start)) }},
	{"Scale", nil, func(s *subject) error { return expect.Err(sensitivity.Scale(s.m, 0.9)) }},
	{"Remedies", withDecline, func(s *subject) error { return expect.Err(sensitivity.Remedies(s.ctx, s.m)) }},
	{"FixedLTRE", withOther, func(s *subject) error { return expect.Err(sensitivity.FixedLTRE(s.m, s.other)) }},
	{"RandomLTRE", withOther, func(s *subject) error { return expect.Err(sensitivity.RandomLTRE(s.m, s.other)) }},
	{"ExactLTRE", withParameters, func(s *subject) error { return expect.Err(exactLTRE(s)) }},
	{"OfLambdaOfRates", withLifeCycle, func(s *subject) error { return expect.Err(sensitivity.OfLambda(s.parametric)) }},
	{"OfSensitivityOfRates", withLifeCycle, func(s *subject) error { return expect.Err(sensitivity.OfSensitivity(s.parametric, "survival 1")) }},
	{"CurveOfRates", withLifeCycle, func(s *subject) error { return expect.Err(sensitivity.Curve(s.parametric, "survival 1", tenValues)) }},
	{"OfLambda", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfLambda(s.parametric)) }},
	{"Curve", withParameters, func(s *subject) error { return expect.Err(sensitivity.Curve(s.parametric, "seeds", tenValues)) }},
	{"Solve", withParameters, func(s *subject) error { return expect.Err(sensitivity.Solve(s.parametric, "seeds", 1, 0.01, 2)) }},
	{"OfInertia", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfInertia(s.parametric, s.start)) }},
	{"InertiaCurve", withParameters, func(s *subject) error {
		return expect.Err(sensitivity.InertiaCurve(s.parametric, s.start, "seeds", tenValues))
	}},
	{"OfTransientGrowth", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfTransientGrowth(s.parametric, s.start, 20)) }},
	{"OfTransientRate", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfTransientRate(s.parametric, s.start, 20)) }},
	{"OfAbundance", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfAbundance(s.parametric, s.start, 20)) }},
	{"OfPeriodicGrowth", withParameters, func(s *subject) error { return expect.Err(sensitivity.OfPeriodicGrowth(s.parametric, s.parametric)) }},
	{"LambdaInterval", withParameters, func(s *subject) error {
		return expect.Err(sensitivity.LambdaInterval(s.ctx, s.parametric, doubts, draws))
	}},
	{"VarianceStandardised", withParameters, func(s *subject) error {
		return expect.Err(sensitivity.VarianceStandardised(s.ctx, s.parametric, doubts, draws))
	}},
	{"OfStochasticGrowth", withParameters, func(s *subject) error { return expect.Err(ofStochasticGrowth(s)) }},
	{"OfEquilibrium", withCrowding, func(s *subject) error { return expect.Err(sensitivity.OfEquilibrium(s.parametric, nil)) }},
	{"PeriodicSensitivity", withPeriodic, func(s *subject) error { return expect.Err(sensitivity.PeriodicSensitivity(s.periodic)) }},
	{"PeriodicElasticity", withPeriodic, func(s *subject) error { return expect.Err(sensitivity.PeriodicElasticity(s.periodic)) }},
	{"Stochastic", withEnvironment, func(s *subject) error { return expect.Err(sensitivity.Stochastic(s.ctx, s.environment, shortGrowth)) }},
	{"StochasticLTRE", withEnvironment, func(s *subject) error {
		return expect.Err(sensitivity.StochasticLTRE(s.ctx, s.environment, s.environment, shortGrowth))
	}},
}

var stochasticAnalyses = []analysis{
	{"Mean", withEnvironment, func(s *subject) error { return expect.Err(s.environment.Mean()) }},
	{"Tuljapurkar", withEnvironment, func(s *subject) error { return expect.Err(s.environment.Tuljapurkar()) }},
	{"GrowthRate", withEnvironment, func(s *subject) error { return expect.Err(stochastic.GrowthRate(s.ctx, s.environment, shortGrowth)) }},
	{"Run", withRandomHarvest, func(s *subject) error { return expect.Err(stochastic.Run(s.ctx, s.harvested, light, shortRuns)) }},
}

var harvestAnalyses = []analysis{
	{"Matrix", withHarvest, func(s *subject) error { return expect.Err(s.harvested.Matrix(0.1)) }},
	{"Lambda", withHarvest, func(s *subject) error { return expect.Err(s.harvested.Lambda(light)) }},
	{"SustainableShare", withHarvest, func(s *subject) error { return expect.Err(s.harvested.SustainableShare()) }},
	{"BestByStage", withHarvest, func(s *subject) error { return expect.Err(s.harvested.BestByStage(s.ctx, harvest.Limits{Total: 1000})) }},
	{"LambdaOfCycle", withHarvest, func(s *subject) error { return expect.Err(s.harvested.Lambda(harvest.Every(30, light))) }},
	{"Project", withHarvest, func(s *subject) error { return expect.Err(harvest.Project(s.harvested, light, 100)) }},
	{"Assess", withHarvest, func(s *subject) error {
		return expect.Err(harvest.Assess(s.harvested, light, harvest.AssessSettings{}))
	}},
	{"Sweep", withHarvest, func(s *subject) error {
		return expect.Err(harvest.Sweep(s.ctx, s.harvested, harvest.Share, tenValues, harvest.SweepSettings{Steps: 10}))
	}},
	{"Equilibrium", withCrowdedHarvest, func(s *subject) error { return expect.Err(s.harvested.Equilibrium(light)) }},
	{"MaximumYield", withCrowdedHarvest, func(s *subject) error { return expect.Err(s.harvested.MaximumYield()) }},
	{"YieldSensitivity", withCrowdedHarvest, func(s *subject) error { return expect.Err(s.harvested.YieldSensitivity(light)) }},
	{"LongRun", withCrowdedHarvest, func(s *subject) error { return expect.Err(harvest.LongRun(s.harvested, light)) }},
	{"SustainableShareEvery", withRandomHarvest, func(s *subject) error { return expect.Err(s.harvested.SustainableShareEvery(s.ctx, 5, shortGrowth)) }},
	{"Compare", withRandomHarvest, func(s *subject) error {
		return expect.Err(harvest.Compare(s.ctx, s.candidates(), harvest.Criteria{}, shortRuns))
	}},
	{"Evaluate", withRandomHarvest, func(s *subject) error {
		return expect.Err(harvest.Evaluate(s.ctx, s.candidates(), harvest.Criteria{}, shortRuns))
	}},
	{"Defoliation.Lambda", withOther, func(s *subject) error { return expect.Err(defoliation(s)) }},
}

// fromCensuses fits the entries to counts that need not follow from them.
func fromCensuses(s *subject) (*matrix.Model, error) {
	rng := rand.New(rand.NewPCG(1, 1))
	counts := make([][]float64, 4*min(s.n, 200))
	for t := range counts {
		for range s.n {
			counts[t] = append(counts[t], 1+rng.Float64())
		}
	}
	pattern := expect.Must(matrix.New(s.m.A(), matrix.Like(s.m))) // counts cannot tell U from F in one cell
	return matrix.FromCensuses(pattern, counts)
}

func exactLTRE(s *subject) (*sensitivity.Decomposition, error) {
	other, err := s.parametric.With(map[string]float64{"survival": 0.9, "seeds": 0.5})
	if err != nil {
		return nil, err
	}
	return sensitivity.ExactLTRE(s.ctx, []*matrix.Parametric{s.parametric, other}, sensitivity.ExactSettings{Workers: 1})
}

func ofStochasticGrowth(s *subject) (*sensitivity.Response, error) {
	e := expect.Must(stochastic.NewIndependent([]*matrix.Model{s.m}, nil))
	return sensitivity.OfStochasticGrowth(s.ctx, e, []*matrix.Parametric{s.parametric}, shortGrowth)
}

func defoliation(s *subject) (float64, error) {
	d, err := harvest.NewDefoliation(s.m, harvest.LeafPlan{Initial: s.start, After: [][]*matrix.Model{{s.other}}})
	if err != nil {
		return 0, err
	}
	return d.Lambda(harvest.Every(3, harvest.Share(0.5)))
}

func (s *subject) candidates() []harvest.Candidate {
	return []harvest.Candidate{{Name: "light", Model: s.harvested, Policy: light}}
}

func TestEveryAnalysisCanBeCancelled(t *testing.T) {
	brief := []string{"matrix.FromEntries", "matrix.Entries", "matrix.Diagnose"} // one pass over the entries
	for _, a := range analyses() {
		ctx, cancel := context.WithCancel(t.Context())
		s := newSubject(ctx, 10, false)
		if a.prepare != nil {
			a.prepare(s)
		}
		if err := a.run(s); err != nil {
			t.Errorf("%s: %v", a.name, err)
		}
		cancel()
		if err := a.run(s); !errors.Is(err, context.Canceled) && !slices.Contains(brief, a.name) {
			t.Errorf("%s gives %v once it is cancelled", a.name, err)
		}
	}
}
