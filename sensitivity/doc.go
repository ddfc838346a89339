// Package sensitivity finds how a model's results respond to its rates.
//
// The sensitivity of y to θ is ∂y/∂θ, and its elasticity is (θ/y) ∂y/∂θ.
// You never write a derivative. They are exact to rounding, unless a [Response] is
// marked Approximate.
//
// # To matrix entries
//
// [Sensitivity], [Elasticity], [SecondDerivatives], [PeriodicElasticity], [Inertia]
// and [Stochastic] give a [Matrix], labelled by stage. [ByKind], [ByRate] and [Loops]
// sum elasticities by kind of transition and by route through the life cycle.
//
// # To vital rates and other parameters
//
// The functions whose names start with Of take a [matrix.Parametric] and give a
// [Response]: [OfLambda], [OfTransientGrowth], [OfAbundance], [OfEquilibrium],
// [OfPeriodicGrowth] and [OfStochasticGrowth], among others.
//
// # To large or likely changes
//
//   - [Curve] is lambda against one rate, exactly, and [Solve] the rate that gives a lambda.
//   - [Scale] changes a whole kind of rate, and [Remedies] finds what would stop a decline.
//   - [VarianceStandardised] varies each rate as much as it really varies.
//   - [LambdaInterval] varies them all at once.
//   - [FixedLTRE], [RandomLTRE], [ExactLTRE] and [StochasticLTRE] explain why
//     populations differ.
//   - [Vary] changes the parameters of any simulated model, such as a forest.
package sensitivity
