// Package draw samples from the distributions that population models need,
// without allocating. Callers validate the parameters; a sampler given one
// outside its range returns at once with the nearest sensible value.
package draw

import "math/rand/v2"

// golden is the increment of SplitMix64: 2^64 over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// Stream returns the generator of replicate i. It depends only on seed and i,
// and no two pairs start from the same state. Stored results rest on this
// mapping, so it must never change.
func Stream(seed uint64, i int) *rand.Rand {
	lo := mix(uint64(i) + mix(seed+golden))
	return rand.New(rand.NewPCG(mix(seed^lo), lo))
}

// mix is the finaliser of SplitMix64 (Steele, Lea and Flood 2014), a bijection
// that sends neighbouring integers far apart.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
