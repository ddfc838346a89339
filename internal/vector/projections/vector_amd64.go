//go:build !noasm

package projections

import (
	"math"

	"golang.org/x/sys/cpu"
)

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// constants holds the kernels' constants, each in all four lanes of a register.
// The assembly names them by offset.
//
//nolint:unused // read by the assembly
var constants = func() (table [17][4]uint64) {
	words := []uint64{1 << 32, math.Float64bits(1) - math.Float64bits(math.Sqrt2/2)}
	for _, x := range []float64{1, least, most, 1 << 52, 1<<52 + 1023, math.Ln2} {
		words = append(words, math.Float64bits(x))
	}
	for k := 3.0; k <= 19; k += 2 { // log((1+s)/(1-s)) = 2s + 2s³/3 + 2s⁵/5 + ...
		words = append(words, math.Float64bits(2/k))
	}
	for i, w := range words {
		table[i] = [4]uint64{w, w, w, w}
	}
	return table
}()

//go:noescape
func projectAVX2(m *Matrices, n, scratch []Vector, structure []Moments, states []States, growth []Vector)

//go:noescape
func addLogsAVX2(m *Moments, growth []Vector) bool
