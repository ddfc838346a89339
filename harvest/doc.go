// Package harvest asks what a harvest does to a population, and which harvest
// is best. It keeps three things apart: how much is taken (a policy), which
// individuals, and when (both in a [Plan]).
//
// # Policies
//
// A policy is an [offtake.Policy], and runs unchanged on every kind of model.
// These say how much to take:
//
//   - [Share] takes a constant share of the stock, and [RandomShare] a random one.
//   - [Quota] takes a constant count, and [Escapement] leaves one.
//   - [Trend] moves the quota with the stock's trend.
//   - [PotentialBiologicalRemoval] is a cautious limit from one count.
//   - [Remember] makes a rule of your own that has a memory.
//
// The others wrap a policy:
//
//   - When: [Every], [Once], [AboveThreshold], [CloseAndReopen], [Adaptive].
//   - Within what limits: [Retain], [Ramp], [LimitChange], [FixedFor].
//   - Of what: [Weighed], [InValue], [Watch], [ByGroup].
//   - With what errors: [Survey], [ObservationError], [ImplementationError].
//
// To cut once in 30 years, leaving a fifth of the stock and never fewer than 5:
//
//	harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
//
// These functions return no error, so that they nest. A policy made from a bad
// setting gives its error the first time that it is used. A nil policy given
// to a model or an analysis takes nothing.
//
// # Models
//
// [New] joins matrices of any kind to a [Plan], which gives the starting
// numbers, the selectivity, the [Timing] and the values, and says whether
// individuals or seeds are taken. [NewDefoliation] is for a harvest that kills
// nothing but changes the vital rates for some years. [WithCosts] adds costs and
// discards to a model of any kind. Package fishery has age-structured fish stocks.
//
// # What a policy does
//
//   - [Model.Lambda] is the growth rate of a rare population.
//   - [Project] follows abundance and yield step by step.
//   - [Model.Equilibrium] solves for the steady state and its stability, and
//     [LongRun] averages over whatever the population does instead.
//   - [Sweep] repeats these over a range of settings.
//   - [Assess] applies three tests of sustainability.
//   - [Model.YieldSensitivity] says which parameters the yield depends on.
//
// # Which policy is better
//
//   - [Compare] sets policies side by side under chance, by some [Criteria].
//     [Comparison.Front] and [Comparison.Unbeaten] keep those that no other beats.
//   - [Evaluate] adds paired differences, and can be split among processes.
//   - [Across] tries them on rival models, for [Comparison.WorstCases].
//
// # The best harvest
//
//   - [Model.SustainableShare] is the share at which lambda is 1, and
//     [Model.SustainableShareEvery] that for a cutting cycle or a random climate.
//   - [Model.BestByStage] is the most valuable harvest of a constant model.
//   - [Model.MaximumYield] is that of a density-dependent one.
//   - [Search] tunes any policy on any model under a limit on risk.
//   - Package mdp finds the best of all policies, for a small model.
//
// Where there is no answer, the error is [offtake.ErrUnsustainable] or
// [offtake.ErrInfeasible], and never a yield of 0.
package harvest
