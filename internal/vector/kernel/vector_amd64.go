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
func bothRows(ax, ay, a, x, y *float64, quads, cols int)

//go:noescape
func scaleRows(dst, a, left, right *float64, rows, cols int, factor float64)

//go:noescape
func squareVector(dst, a *float64, n, side int, scale float64)
