// Package offtake is a library for asking how much can be taken from a wild
// population, and what the taking does to it.
//
// A harvest policy is written once and runs on every kind of model: a matrix, a
// density-dependent matrix, a random environment, a delayed scalar model or a
// forest of individual trees. This package holds the interfaces that join them,
// [Model], [Population] and [Policy], and the errors. The work is done in the
// packages below it.
//
// # To build a model
//
//   - From a matrix, or from U, F and C: matrix.New, matrix.FromParts.
//   - From vital rates: matrix.NewLifeCycle.
//   - From a function of parameters and density: matrix.NewParametric.
//   - From size: matrix.SizeCurves, matrix.FromKernels.
//   - From a file, a field census or COMPADRE: packages matrix/matio,
//     matrix/census and matrix/compadre.
//   - With seasons, or good and bad years: matrix.NewPeriodic, stochastic.NewMarkov.
//   - For one abundance, as of a fish stock: stochastic.NewDelayed.
//   - Individual by individual: packages ibm and ibm/forest.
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
//   - Follow it: harvest.Project or, under chance, stochastic.Run.
//   - Test it: harvest.Assess, harvest.Compare.
//   - Find the best: harvest.Model.SustainableShare,
//     harvest.Model.MaximumYield, harvest.Search.
//
// # Conventions
//
// Columns are the stage now, and rows the stage at the next census. Models are
// immutable and safe for concurrent use. Randomness comes from a seed that you
// give, and results do not depend on the number of cores.
//
// Bad input, and a quantity that is not unique or not finite, give an [*Error]
// that names the cause and the place, and never a NaN. Test for a [Kind] with
// [errors.Is].
//
// The manual, with a tutorial, is in the folder docs of the repository.
package offtake
