//go:build !noasm

package peak

import "golang.org/x/sys/cpu"

// Available reports whether the loops can run.
var Available = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Arithmetic runs one or more rounds of fused multiply-adds on registers.
func Arithmetic(rounds int)

// Read loads every element of x, whose length is a positive multiple of 16.
//
//go:noescape
func Read(x []float64)
