// Package ibm steps a population of individuals of any type.
//
// Describe a [Species]: its first individuals, the stages that a census counts,
// and the processes of a step, in order. [New] makes of it an [offtake.Model],
// on which stochastic.Run and every harvest policy work.
//
// # Processes
//
//   - [Compete] tells each its crowding: sums over its group, and over the larger.
//   - [Grow] changes each individual in place.
//   - [Die] removes each with a chance.
//   - [Reproduce] makes offspring, which wait until [Recruit] or the end of the step.
//   - [Harvest] consults the policy and removes its share.
//
// A process visits every individual that is alive when it begins, once. One
// that dies or is taken meets no later process. Each function is also given a
// [Context], with random numbers, the census and the environment.
//
// For trees, package forest has ready models with vector kernels.
package ibm
