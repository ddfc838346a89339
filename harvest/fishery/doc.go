// Package fishery models an age-structured fish stock: its reference points, and its
// response to a harvest rule in closed loop.
//
// # The stock
//
// [New] builds a [Model] from mortality, weight, maturity and selectivity at age. Each
// is a [Curve]: a [Constant], a table [ByAge], [VonBertalanffy] growth, an [Ogive] or
// any function. In each year the stock spawns first. Fishing and natural death then act
// together, at the rate Z = M + F s, and the landings are Baranov's:
//
//	Σ n w (F s / Z) (1 - exp(-Z))
//
// [Recruitment] is [BevertonHolt], [Ricker] or a [HockeyStick]. Any of them can be
// [Recruitment.Depensatory], and have noise that is correlated between years.
//
// # Reference points
//
// [Model.At] gives the equilibrium under any F, with its yield and spawners per recruit.
// [Model.MSY], [Model.F01], [Model.FMax], [Model.AtSpawnerShare], [Model.Crash] and
// [Model.BestProfit] find the usual ones. They leave out the noise, and one that a stock
// does not have is offtake.ErrUndefined.
//
// # Rules
//
// A Model is an [offtake.Model], so every policy of package harvest runs on it, and
// harvest.Compare judges them. A policy sees the exploitable biomass and sets a quota in
// landed biomass. The fishery exerts whatever F lands that, up to [Settings].MaxF, and
// reports the rest as a shortfall. [Model.FishAt] is the rule of a constant F, and
// [Model.Spawners] lets a rule watch the spawning biomass. [SpawningBiomass], [Depletion]
// and [FishingMortality] are measures of a run.
package fishery
