//go:build noasm || !amd64

package peak

// Available reports whether the loops can run.
var Available = false

// Arithmetic needs AVX2.
func Arithmetic(int) {}

// Read needs AVX2.
func Read([]float64) {}
