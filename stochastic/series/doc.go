// Package series finds cycles in time series, such as the abundance recorded by
// the runner of package stochastic.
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
