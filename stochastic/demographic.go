package stochastic

import (
	"github.com/offtake-go/offtake/internal/whole"
	"github.com/offtake-go/offtake/matrix"
)

// Demographic adds demographic stochasticity to d: the population is made of
// whole individuals, each with its own luck. The individuals of a stage share
// out its column of U in one multinomial draw, whose remainder dies, and each
// entry of F and C gives a Poisson number of offspring. The expected step is
// that of d, which may itself be random or density-dependent.
//
// A step is an error unless d is split into U, F and C, no stage's survival
// exceeds 1, and every abundance is a whole number of at most 10^14.
func Demographic(d matrix.Dynamics) matrix.Dynamics {
	if already, ok := d.(whole.Dynamics); ok {
		return already
	}
	return whole.Dynamics{Inner: d}
}
