// Package series analyses a population's record through time: counts from the field,
// or the abundance kept by the runner of package stochastic.
//
// # From counts to a model
//
// [FitTrend] estimates growth and its variance, and [Trend.QuasiExtinction] the chance
// of falling to a threshold. [FitDensity] fits a Ricker, Beverton-Holt or Royama model,
// which takes any harvest policy. census.ReadCountsFile reads the counts.
//
// # How much a rate really varies
//
// Yearly estimates of a rate vary by sampling as well as by weather. [Kendall] and
// [White] take the first part out.
//
// # Cycles
//
// [Autocorrelation] and [Periodogram] take one series, or several of equal length
// whose results they average. So the same call serves a record from the field and
// a thousand replicates:
//
//	acf, err := series.Autocorrelation(20, counts)
//	acf, err := series.Autocorrelation(20, result.Abundance.Replicates()...)
//
// Each series has its own mean removed first. Nothing else is done to it: take
// logarithms or remove a trend beforehand if the analysis calls for that.
package series
