//go:build !amd64 || noasm

package kernel

// The functions below are never called, as vectorised is false.
const vectorised = false

func scanVector(*float64, int) (nonZero, valid int) { return 0, 0 }

func dotRows(_, _, _ *float64, _, _ int) {}

func addRows(_, _, _ *float64, _, _ int) {}

func bothRows(_, _, _, _, _ *float64, _, _ int) {}

func scaleRows(_, _, _, _ *float64, _, _ int, _ float64) {}

func squareVector(_, _ *float64, _, _ int, _ float64) {}
