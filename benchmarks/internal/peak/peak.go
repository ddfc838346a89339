// Package peak holds loops that do nothing but arithmetic, or nothing but read
// memory, to measure what one core can do with AVX2.
package peak

// Operations is the number of results in each round of [Arithmetic]: twelve
// independent fused multiply-adds of four numbers each.
const Operations = 48
