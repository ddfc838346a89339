// Package fit makes regressions from field records, and carries their
// uncertainty to any answer that rests on them.
//
// # Records
//
// [Data] is a table of [Numbers] and [Labels]. Package census reads one from a
// file. [Data.Where] picks rows, [Data.Derive] computes a column, and [Data.Pair]
// joins each census of an individual to its next.
//
// # Regressions
//
// [Regress] fits what a [Spec] states:
//
//   - a [Family]: normal, lognormal, binomial, Poisson, negative binomial,
//     zero-truncated or gamma;
//   - terms by name: [Linear], [Log], [Factor], [Polynomial] and [Interaction], or
//     a nonlinear [Curve] such as [Hossfeld];
//   - offsets, weights, and intervals of unequal length;
//   - a variance that changes with size, and [Autoregressive] errors;
//   - [Random] intercepts and slopes, crossed or nested.
//
// A [Regression] has its coefficients, covariance, likelihood, predictions and
// residuals, and lists the rows that it dropped. [Rank] compares candidates by
// AIC. A model that the data cannot support gives no numbers, but an error that
// names the term: see [ErrSeparation].
//
// # Models
//
// Package census turns regressions on size into a population model. [Function]
// puts a regression into a model of your own.
//
// # Uncertainty
//
// [Propagate] gives the [Distribution] of any statistic of anything built from
// regressions, by resampling individuals or plots, or by drawing from the
// covariance. [Distribution.Assured] is then the largest harvest that is
// sustainable with a stated probability.
package fit
