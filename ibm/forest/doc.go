// Package forest simulates a stand tree by tree, under selective logging. It has
// two models. Each is an [offtake.Model], so stochastic.Run and every harvest
// policy work on it.
//
// # A mixed stand
//
// A [Mixed] has any number of species that compete by basal area, and counts in
// trees a hectare.
//
//   - Read each [Plot] with package inventory, and group rare species with [Lump].
//   - [Fit] estimates a [Community] from remeasured plots, with its uncertainty.
//     [Community.Backtest] tests it on a later census, and [WriteCommunity] saves it.
//   - [NewMixed] adds [MixedSettings]: diameter limits, prices and retention by
//     species, caps, damage, thinning and costs.
//   - [Mixed.Outlook] gives stand tables through time, the recovery of each
//     felling and the net present value. harvest.Search finds the best rule.
//
// # One species
//
// A [Model] follows the mahogany of Grogan and others (2014, Journal of Applied
// Ecology 51, 664-674) from seed to felling, with every coefficient held as data.
//
// [New] takes [Coefficients], which [ReadCoefficients] reads from JSON; a
// [Stand], which package inventory reads from a table; and [Settings], which
// hold the diameter limit, enrichment planting and tending. [Model.With] changes
// parameters by name, and [Model.Rates] evaluates the regressions.
// [Coefficients.Refit] estimates them from yearly censuses.
//
// Each step is a year, with no space and no density dependence:
//
//  1. Logging. The policy sees the trees above the diameter limit, per 100 ha,
//     and its share of them is felled at random. Some shed their seed first,
//     into the gaps that they open ([Felling]). Seedlings may be planted there.
//  2. [Growth], with an autoregressive error: fast growers tend to stay fast.
//  3. [Death], logistic in diameter and growth.
//  4. [Fruiting], logistic in diameter and growth, with a negative binomial
//     crop ([Fruits]).
//  5. [Recruitment] of the seedlings that land in canopy gaps.
//
// Brazil's rule for mahogany is a DiameterLimit of 60 and
//
//	harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
//
// A census is the diameter distribution, in trees per 100 ha.
// [Population.Trees] gives each tree's age, diameter, growth and crop.
package forest
