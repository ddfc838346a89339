package series

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// A Spectrum shares out the variance of a series among frequencies.
type Spectrum struct {
	// Frequency holds j/n in cycles per step, for j from 1 to n/2, where n is the
	// length of the series.
	Frequency []float64

	// Power holds the periodogram at each frequency.
	Power []float64
}

// Periodogram returns the mean of the raw periodograms of the series. For one
// series of length n and mean m it is
//
//	I(f) = |Σ (x(t)-m) exp(-2πi f t)|² / n
//
// so independent noise has its variance as the expected power at every
// frequency. It is R's spec.pgram with no taper, padding or detrending. The time
// taken grows as n log n for every n.
func Periodogram(series ...[]float64) (*Spectrum, error) {
	n, err := commonLength(series)
	if err != nil {
		return nil, err
	}
	s := &Spectrum{Frequency: make([]float64, n/2), Power: make([]float64, n/2)}
	x, transform := make([]float64, n), newTransform(n)
	for _, row := range series {
		if unit := centre(x, row); unit > 0 {
			for j, z := range transform(x)[1 : n/2+1] {
				s.Power[j] += squaredModulus(z) / float64(n) / float64(len(series)) * unit * unit
			}
		}
	}
	for j, power := range s.Power {
		if s.Frequency[j] = float64(j+1) / float64(n); !check.IsFinite(power) {
			return nil, check.Errorf(offtake.ErrDiverges, "periodogram", "is beyond the range of a float64")
		}
	}
	return s, nil
}

// DominantPeriod returns the period, in steps, of the frequency with the most
// power. Near a period p it is resolved to about p²/n. A period as long as the
// series points to a trend, not a cycle. The error is offtake.ErrUndefined if
// there is no power at all.
func (s *Spectrum) DominantPeriod() (float64, error) {
	if s == nil {
		return 0, check.Nil("spectrum")
	}
	if len(s.Power) == 0 || len(s.Power) != len(s.Frequency) {
		return 0, check.Errorf(offtake.ErrShape, "spectrum", "has %d powers at %d frequencies", len(s.Power), len(s.Frequency))
	}
	peak := floats.MaxIdx(s.Power)
	if err := check.First(check.Amount("power", kernel.Sum(s.Power)), check.Positive("frequency", s.Frequency[peak])); err != nil {
		return 0, err
	}
	if s.Power[peak] == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "dominant period", "no series varies")
	}
	return 1 / s.Frequency[peak], nil
}

// newTransform returns a function that gives at least the first n/2+1 Fourier
// coefficients of a series of length n, each up to a factor of modulus 1.
func newTransform(n int) func(x []float64) []complex128 {
	rest := n
	for factor := 2; factor < 200; factor++ {
		for rest%factor == 0 {
			rest /= factor
		}
	}
	if rest == 1 {
		fft, out := fourier.NewFFT(n), make([]complex128, n/2+1)
		return func(x []float64) []complex128 { return fft.Coefficients(out, x) }
	}

	// gonum's time grows with n times its largest prime factor. Bluestein's method
	// turns the transform into a convolution, which may be of any length.
	size := powerOfTwo(2 * n)
	fft := fourier.NewCmplxFFT(size)
	chirp, filter, work := make([]complex128, n), make([]complex128, size), make([]complex128, size)
	for t := range chirp {
		chirp[t] = cmplx.Rect(1, -math.Pi*float64(int64(t)*int64(t)%int64(2*n))/float64(n))
		filter[t] = cmplx.Conj(chirp[t]) / complex(float64(size), 0)
		filter[(size-t)%size] = filter[t]
	}
	fft.Coefficients(filter, filter)
	return func(x []float64) []complex128 {
		clear(work)
		for t, value := range x {
			work[t] = complex(value, 0) * chirp[t]
		}
		for j := range fft.Coefficients(work, work) {
			work[j] *= filter[j]
		}
		return fft.Sequence(work, work)
	}
}

func squaredModulus(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// powerOfTwo returns the least power of two that is at least n.
func powerOfTwo(n int) int { return 1 << bits.Len(uint(n-1)) }
