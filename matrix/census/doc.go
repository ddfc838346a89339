// Package census estimates a projection model from records of individuals.
//
// # Records
//
// A [Record] is one individual over one interval: its stage or size at a census,
// its fate at the next, and its offspring. Build records in code, or [Read] them
// from a table as a spreadsheet or R saves it. [ReadSettings.Account] tells what was
// assumed, and each record keeps its interval and its other columns.
//
// [Data] makes records a table for the regressions of package fit. [ReadData] reads
// any table as one, and [ReadCounts] reads a series of counts.
//
// # Estimates
//
// [Fit] estimates each stage's survival, transitions and reproduction, either
// from [ObservedTransitions] or from [GrowthRate] over class width. Each [Rate]
// has its sample size and standard error, and [Estimate.Model] builds the model.
// [Estimate.Bootstrap] gives intervals for lambda, for the rates and for any
// other statistic of the model, such as a sustainable share. [Intervals.Assured]
// is the share that holds with a stated probability. Where a fate was seldom or
// never seen, set [BootstrapSettings.Sparse].
//
// # Models from regressions on size
//
// [ReadSizesFile] and [FitSizes] go from a file of tagged individuals to a
// [SizeModel], and [FromFits] builds one from regressions of your own. Its
// coefficients are named parameters, its year effects can be an environment, and
// fit.Propagate gives an interval for any statistic of it.
//
// # Problems
//
// Field data are seldom whole. Read [Estimate.Problems] before the model: it
// lists empty stages, duplicate records, stages with no observed death, and all
// that was left out.
package census
