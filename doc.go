// Package offtake is a library for asking how much can be taken from a wild
// population, and what the taking does to it.
//
// A harvest policy is written once and runs on every kind of model: a matrix, a
// density-dependent matrix, a random environment, a delayed scalar model or a
// forest of individual trees. This package holds the interfaces that join them,
// [Model], [Population] and [Policy], and the errors. The work is done in the
// packages below it.
//
// Work runs one way, and each step's result is the next one's argument:
//
//	records → fit → a model → harvest → report
//
// For a report with no code, run examples/assess on your file.
//
// # To start from your own data
//
//   - A matrix, a table of rates or a life table: matio.ReadFile, matio.Identify.
//   - Tagged individuals by stage: census.ReadFile, census.Fit.
//   - Tagged individuals by size: census.ReadSizesFile, census.FitSizes.
//   - A count for each year: census.ReadCountsFile, series.FitDensity, series.FitTrend.
//   - Remeasured forest plots: inventory.ReadPlotsFile, forest.Fit.
//   - Any regression, mixed or not: fit.Regress.
//   - A published model: package compadre.
//
// Every reader gives an [Account] of what it assumed.
//
// # To write a model
//
//   - From a matrix, or from U, F and C: matrix.New, matrix.FromParts.
//   - From vital rates: matrix.NewLifeCycle.
//   - From a function of parameters and density: matrix.NewParametric.
//   - From size: matrix.SizeCurves, matrix.NewIntegral.
//   - With seasons, or good and bad years: matrix.NewPeriodic, stochastic.NewMarkov.
//   - For one abundance: stochastic.NewDelayed. For a fish stock by age: package fishery.
//   - Individual by individual: packages ibm and forest.
//
// # To describe a population
//
//   - Growth and structure: matrix.Model.Lambda, matrix.Model.StableStage.
//   - Life span and ages: matrix.Model.Cohort.
//   - The years after a disturbance: matrix.Model.TransientGrowth.
//   - Growth in a random environment: stochastic.GrowthRate.
//   - Which rates matter: sensitivity.Elasticity, sensitivity.OfLambda.
//
// # To judge a harvest
//
//   - Say who is taken and when: harvest.New. Say how many: harvest.Share,
//     harvest.Quota, harvest.Escapement and the policies that wrap them.
//   - Write it as an agency does: harvest.Survey, harvest.Ramp, harvest.ByGroup.
//     A rule of your own keeps its past in [Memory].
//   - Follow it: harvest.Project or, under chance, stochastic.Run.
//   - Test it: harvest.Assess, harvest.Compare.
//   - Find the best: harvest.Model.SustainableShare, harvest.Model.MaximumYield,
//     harvest.Search, and mdp.Best for the best of all policies.
//
// # To say how sure it is, and show it
//
//   - An interval for any answer: fit.Propagate, or census.Estimate.Bootstrap for stages.
//   - For a forest: forest.Mixed.Outlook.
//   - Tables, charts and one HTML page: package report.
//
// # Conventions
//
// Columns are the stage now, and rows the stage at the next census. A share runs
// from 0 to 1. [ByStage] lays out a population given by name. Models are
// immutable and safe for concurrent use. Randomness comes from a seed that you
// give, and results do not depend on the number of cores.
//
// Derivatives are exact to rounding, unless a result is marked Approximate.
//
// Bad input, and a quantity that is not unique or not finite, give an [*Error]
// that names the cause and the place, and never a NaN. Test for a [Kind] with
// [errors.Is].
//
// The manual, with a tutorial, is in the folder docs of the repository.
package offtake
