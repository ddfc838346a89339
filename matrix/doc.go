// Package matrix holds population projection models, and finds their growth,
// structure, life history and transients.
//
// In every model, columns are the stage now and rows the stage at the next
// census. A matrix may be split as A = U + F + C: survival and growth, sexual
// reproduction and clonal reproduction. The split is given, never guessed, and
// an analysis that needs it says so.
//
// # Constant models
//
// A [Model] is one matrix. Make it with [New], [FromParts] or, if it is large
// and sparse, [FromEntries]. [FromKernels] makes an integral projection model,
// [NewIntegral] one with named parameters, and [FromTwoWay] one with two
// classifications.
//
//   - Growth and structure: [Model.Lambda], [Model.StableStage],
//     [Model.ReproductiveValue], [Model.DampingRatio], [Model.Project].
//   - Faults and oddities: [Model.Diagnose].
//   - Life history: [Model.Cohort], [Model.R0], [Model.GenerationTime].
//   - Ageing: [Cohort.Longevity], [Cohort.KeyfitzEntropy], [Model.MeanRate].
//   - Transients: [Model.TransientGrowth], [Model.Envelope], [Model.Inertia].
//   - Other stages: [Model.Collapse], [Model.Reorder], [MeanAndVariance].
//   - Life tables and counts by stage: [Leslie], [Mortality], [FromCensuses].
//
// Lambda is the spectral radius of any non-negative matrix, reducible and
// periodic ones too, and [Model.LambdaBounds] proves it to twelve digits.
//
// Each analysis states its cost. "A lambda" there is the cost of [Model.Lambda], which
// a model pays once. [Model.WithContext] cancels those that take long.
//
// # Models with parameters
//
// A [Parametric] is a matrix as a function of named parameters and of density.
// Declare it from vital rates with [NewLifeCycle] (see also [SizeCurves]), or
// write it as a function with [NewParametric]. It knows its own derivatives.
// [Parametric.At] gives its Model, [Parametric.Equilibrium] its steady state and
// [Parametric.LongRun] its averages over a cycle.
//
// # Models that change
//
// A [Periodic] is a cycle of Models, such as seasons; [NewSeasonal] lets their
// stages differ. It, the two kinds above and the random matrices of package
// stochastic are all [Dynamics], which package harvest opens to any policy.
package matrix
