// Package stochastic runs population models under chance.
//
// # Simulating
//
// [Run] runs any [offtake.Model] under any [offtake.Policy], on every core. Its
// [Result] holds a [Series] for abundance, for yield, for each stage if asked,
// and for each [Measure] of your own, with means, variances, quantiles and the risk
// of quasi-extinction through time. [Stream] hands over one replicate at a time
// instead, in constant memory. [Uncertain] gives each replicate its own parameters.
//
// Replicate i depends only on the seed and i. So the number of workers never
// changes a result, and a study can be shared among processes: set
// [Settings].First, then use [Result.Save], [Load] and [Merge].
//
// # Random matrices
//
// These are all a [matrix.Dynamics]. To simulate one, with or without harvest,
// make it a model with harvest.New.
//
//   - An [Environment] chooses among a set of matrices: [NewIndependent],
//     [NewAutocorrelated], [NewMarkov] or [NewSequence].
//   - [NewRandomRates] draws vital rates from the [Beta], [StretchedBeta],
//     [Lognormal] or [TruncatedNormal] distribution, or as a [Fate] among rival
//     chances. They may be correlated ([RepairCorrelation]) and autocorrelated.
//   - [Demographic] gives each individual its own luck, on top of any of these.
//
// # Long-run growth
//
// [GrowthRate] estimates the stochastic growth rate with its standard error, and
// the mean and spread of the stage structure. [Environment.Tuljapurkar] is the
// small-noise approximation to it.
//
// # Unstructured models
//
// [NewDelayed] makes a model of one abundance with delayed density dependence and
// noise, from [Ricker], [BevertonHolt], [Royama] or a [RuleFunc] of your own.
// [Delayed.EquilibriumUnder] gives its steady state under a policy, with its
// stability and linearised period.
// Package series finds the cycles in its runs.
package stochastic
