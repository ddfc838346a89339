package bolivia

import (
	"errors"

	"github.com/offtake-go/offtake/matrix"
)

// Euterpe returns the published matrices of Euterpe precatoria.
func Euterpe() (normal, dry *matrix.Model, err error) {
	normal, errNormal := euterpeYear(
		[]float64{.677, .724, .896, .919, .909, .875, .836, .847, .885, .923, .957},
		[]float64{.044, .093, .044, .022, .048, .082, .121, .110, .073, .034},
		[]float64{.15, 3.88, 5.65})
	dry, errDry := euterpeYear(
		[]float64{.475, .724, .896, .919, .918, .902, .889, .894, .900, .921, .957},
		[]float64{.014, .093, .044, .022, .039, .055, .068, .063, .057, .036},
		[]float64{.03, .79, 1.15})
	return normal, dry, errors.Join(errNormal, errDry)
}

// euterpeYear takes the fecundity of the last classes only.
func euterpeYear(stasis, growth, fecundity []float64) (*matrix.Model, error) {
	// Some of class 2 fall back to class 1, which is survival and not reproduction.
	entries := []matrix.Entry{{To: 0, From: 1, Part: matrix.U, Value: 0.125}}
	for i, x := range stasis {
		entries = append(entries, matrix.Entry{To: i, From: i, Part: matrix.U, Value: x})
	}
	for i, x := range growth {
		entries = append(entries, matrix.Entry{To: i + 1, From: i, Part: matrix.U, Value: x})
	}
	for i, x := range fecundity {
		entries = append(entries, matrix.Entry{To: 0, From: len(stasis) - len(fecundity) + i, Part: matrix.F, Value: x})
	}
	return matrix.FromEntries(len(stasis), entries)
}
