// Package treecolumns holds the column kernels of the forest model: random draws,
// growth, the choice of the trees that die or fruit, and counts of fruit and
// seedlings. Each runs in AVX2 and FMA assembly where the processor has them,
// and otherwise in a Go twin that gives the same bits.
//
// Randomness is counter-based. A draw is a function of a tree's key and a
// counter, so it does not depend on the other trees or on their order.
package treecolumns

import "math"

// gamma is the increment of SplitMix64 (Steele, Lea & Flood 2014).
const gamma = 0x9e3779b97f4a7c15

// Word returns output number counter of the SplitMix64 stream seeded with key.
func Word(key, counter uint64) uint64 {
	x := key + counter*gamma
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Uniform turns a word into a number strictly between 0 and 1.
func Uniform(word uint64) float64 { return (float64(int64(word>>12)) + 0.5) * 0x1p-52 }

// Words sets dst[i] to Word(keys[i], counter).
func Words(dst, keys []uint64, counter uint64) {
	dst = dst[:len(keys)]
	n := vectorLen(len(keys))
	if n > 0 {
		wordsAVX2(dst[:n], keys, counter*gamma)
	}
	for i := n; i < len(keys); i++ {
		dst[i] = Word(keys[i], counter)
	}
}

// Normal returns the standard normal draw made from Word(key, counter).
func Normal(key, counter uint64) float64 { return normal(Word(key, counter)) }

// Normals sets dst[i] to a standard normal draw made from Word(keys[i], counter).
func Normals(dst []float64, keys []uint64, counter uint64) {
	dst = dst[:len(keys)]
	n := vectorLen(len(keys))
	if n > 0 {
		wordBitsAVX2(dst[:n], keys, counter*gamma)
	}
	for i := 0; i < n; {
		i += normalsAVX2(dst[i:n])
		for end := min(i+4, n); i < end; i++ {
			dst[i] = normal(math.Float64bits(dst[i]))
		}
	}
	for i := n; i < len(keys); i++ {
		dst[i] = Normal(keys[i], counter)
	}
}

// The ziggurat of Marsaglia & Tsang (2000) covers the normal density with
// layers of equal area. With this many, 99.6% of draws need one comparison.
const (
	layers    = 1024
	tailStart = 4.038849846109504 // makes the top layer end at the mode
)

// edge[i] is the half-width of layer i, and height[i] the density there.
var edge, height = ziggurat()

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

func ziggurat() (x, y [layers + 1]float64) {
	x[1], y[1] = tailStart, bell(tailStart)
	area := tailStart*y[1] + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	x[0] = area / y[1]
	for i := 2; i < layers; i++ {
		y[i] = y[i-1] + area/x[i-1]
		x[i] = math.Sqrt(-2 * math.Log(y[i]))
	}
	y[layers] = 1
	return x, y
}

// normal takes the layer from the low bits of word and the position from the
// high 52. A rejected draw goes on in the stream that word seeds.
func normal(word uint64) float64 {
	for {
		i := word % layers
		z := (math.Float64frombits(word>>12|0x4000000000000000) - 3) * edge[i]
		switch {
		case math.Abs(z) < edge[i+1]:
			return z
		case i == 0:
			return math.Copysign(tail(word), z)
		case height[i]+Uniform(Word(word, 1))*(height[i+1]-height[i]) < bell(z):
			return z
		}
		word = Word(word, 2)
	}
}

// tail draws from the normal distribution beyond tailStart.
func tail(key uint64) float64 {
	for counter := uint64(1); ; counter += 2 {
		x := -math.Log(Uniform(Word(key, counter))) / tailStart
		if -2*math.Log(Uniform(Word(key, counter+1))) > x*x {
			return tailStart + x
		}
	}
}
