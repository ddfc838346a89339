//go:build !noasm

package treecolumns

import (
	"math"

	"golang.org/x/sys/cpu"
)

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT

// vectorLen returns how many of n elements the assembly takes, four at a time.
func vectorLen(n int) int {
	if useAVX2 {
		return n &^ 3
	}
	return 0
}

// expTable holds the constants of exp and then those of selectAVX2, each in all four lanes.
//
//nolint:unused // read by the assembly
var expTable = func() (t [18][4]float64) {
	for i, c := range [...]float64{
		expRange, -expRange, math.Log2E, rounder, -math.Ln2,
		1, 0.5, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800,
		0x1p20 - 0x1p-33, 0x1.8p32 + 1023 + 0x1p-18, 1.062,
	} {
		t[i] = [4]float64{c, c, c, c}
	}
	return t
}()

// setLanes[mask] lists the set bits of a four-bit mask.
//
//nolint:unused // read by the assembly
var setLanes = func() (t [16][4]int32) {
	for mask := range t {
		n := 0
		for lane := range int32(4) {
			if mask>>lane&1 == 1 {
				t[mask][n] = lane
				n++
			}
		}
	}
	return t
}()

//go:noescape
func wordsAVX2(dst, keys []uint64, offset uint64)

// wordBitsAVX2 is wordsAVX2, and leaves each word as the bits of a float.
//
//go:noescape
func wordBitsAVX2(dst []float64, keys []uint64, offset uint64)

// normalsAVX2 replaces such words by normal draws. It returns the number done
// before the first four of which one falls outside the core of its layer.
//
//go:noescape
func normalsAVX2(x []float64) int

//go:noescape
func logOddsAVX2(dst, d, growth []float64, e *Event)

//go:noescape
func autoregressAVX2(dst, z []float64, sd float64, phi []float64, lags [][]float64, first int)

//go:noescape
func growAVX2(d, growth, e []float64, r *Growth) float64

//go:noescape
func selectAVX2(dst []int32, first int, d, logOdds []float64, words []uint64, e *Event) int

//go:noescape
func countAboveAVX2(x []float64, bound float64) int

//go:noescape
func expAVX2(x []float64)

//go:noescape
func logAVX2(x []float64)

//go:noescape
func invertAVX2(u, x, none, ratios []float64)

//go:noescape
func atLeastAVX2(dst []int32, x []float64, bound float64) int

//go:noescape
func pairsAVX2(dst, size, weight []float64, base float64)

//go:noescape
func quantilesAVX2(u []float64, words []uint64, scale float64)

//go:noescape
func scaleAVX2(dst, x []float64, factor float64)

//go:noescape
func reciprocalsAVX2(u, mean []float64)

//go:noescape
func quotientsAVX2(x, y []float64, most float64)

//go:noescape
func measureAVX2(w *Piece, first int, trees []Stem, by []Response)

//go:noescape
func growStemsAVX2(w *Piece, first int, trees []Stem, by []Response, scale, shift float64) (doubtful int, squares float64)
