// Package harvest asks what a harvest does to a population, and which harvest
// is best. It keeps three things apart: how much is taken (a policy), which
// individuals, and when (both in a [Plan]).
//
// # Policies
//
// A policy is an [offtake.Policy], and runs unchanged on every kind of model.
// Four take a number:
//
//   - [Share] takes a constant share of the stock.
//   - [Quota] takes a constant count.
//   - [Escapement] leaves a constant count, and takes the excess.
//   - [RandomShare] draws its share in each step.
//
// The others wrap a policy: [Every], [Once], [Retain], [AboveThreshold],
// [Adaptive], and for management under uncertainty [ObservationError] and
// [ImplementationError]. To cut once in 30 years, leaving a fifth of the stock
// and never fewer than 5:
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
// nothing but changes the vital rates for some years.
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
//   - [Compare] sets policies side by side under chance, and
//     [Comparison.Front] keeps those that trade yield against risk best.
//
// # The best harvest
//
//   - [Model.SustainableShare] is the share at which lambda is 1.
//   - [Model.BestByStage] is the most valuable harvest of a constant model.
//   - [Model.MaximumYield] is that of a density-dependent one.
//   - [Search] tunes any policy on any model under a limit on risk.
//
// Where there is no answer, the error is [offtake.ErrUnsustainable] or
// [offtake.ErrInfeasible], and never a yield of 0.
package harvest
