// Package mdp finds the best of all harvest policies, by stochastic dynamic
// programming. Where harvest.Search tunes a rule of a chosen shape, this tries
// every harvest in every state, and bounds what any other rule could gain.
//
// # From a model
//
// [Best] takes a delayed model, a matrix model of up to three stages, or a
// [Transition] of your own. Its [Policy] runs wherever an offtake.Policy does:
//
//	best, err := mdp.Best(ctx, model, mdp.BestSettings{DiscountFactor: 0.95})
//	candidate := harvest.Candidate{Name: "Best", Model: model, Policy: best}
//
// Read its Warnings, and its GridError beside its Value.
//
//   - [Yield], [Profit], [Utility], [Penalty] and [RewardFunc] say what to maximise.
//   - [Policy.Share] is the advice for one state.
//   - [Policy.Evaluate] gives another rule's share of the best, its long-run
//     distribution and its risk, without simulation.
//   - [Adapt] is Best for a manager who learns which of some rival models is true,
//     and gives the value of perfect information.
//
// # Finite problems
//
// [NewProblem] and [FromMatrices] make a [Problem] from its transitions, dense or
// sparse. [Problem.Solve] maximises a discounted sum, a sum over a horizon or the
// long-run mean. [Problem.Under] gives the [Chain] of any policy, with its exact
// values, long-run distribution and risk. [AdaptProblems] learns between rivals.
package mdp
