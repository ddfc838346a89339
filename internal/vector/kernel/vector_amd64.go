//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func scanVector(x *float64, n int) (nonZero, valid int)

//go:noescape
func dotRows(dst, a, x *float64, quads, cols int)

//go:noescape
func addRows(dst, a, x *float64, quads, cols int)

//go:noescape
func squareVector(dst, a *float64, n, side int, scale float64)
