package series

import (
	"fmt"
	"math"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// A Correlogram is an autocorrelation function.
type Correlogram struct {
	// Values holds the autocorrelation at each lag from 0, where it is 1.
	Values []float64

	// Band is 1.96/sqrt(n), for series of length n. About 95% of the values of a
	// single series of independent noise lie within this distance of 0.
	Band float64

	// Series is the number of series averaged. One that never changes, such as a
	// population that has died out, has no autocorrelation and is left out.
	Series int
}

// Autocorrelation returns the mean autocorrelation of the series at lags 0 to
// lags, which must be less than their length n. For one series with mean m it is
//
//	r(k) = Σ (x(t)-m)(x(t+k)-m) / Σ (x(t)-m)²
//
// as in R's acf. The error is offtake.ErrUndefined if every series is constant.
func Autocorrelation(lags int, series ...[]float64) (*Correlogram, error) {
	n, err := commonLength(series)
	if err != nil {
		return nil, err
	}
	if lags < 0 || lags >= n {
		return nil, check.Errorf(offtake.ErrRange, "lags", "is %d, but must be from 0 to %d for series of length %d", lags, n-1, n)
	}
	c := &Correlogram{Values: make([]float64, lags+1), Band: 1.96 / math.Sqrt(float64(n))}
	x, products := make([]float64, n), laggedProducts(n, lags)
	for _, row := range series {
		if centre(x, row) == 0 {
			continue
		}
		sums := products(x)
		for k, sum := range sums {
			c.Values[k] += sum / sums[0]
		}
		c.Series++
	}
	if c.Series == 0 {
		return nil, check.Errorf(offtake.ErrUndefined, "autocorrelation", "no series varies")
	}
	for k := range c.Values {
		c.Values[k] /= float64(c.Series)
	}
	return c, nil
}

// laggedProducts returns a function that gives, up to a common factor, the sums
// of x(t)x(t+k). It goes through the Fourier transform where that is less work.
func laggedProducts(n, lags int) func(x []float64) []float64 {
	if lags <= 400 {
		sums := make([]float64, lags+1)
		return func(x []float64) []float64 {
			for k := range sums {
				sums[k] = floats.Dot(x[:n-k], x[k:])
			}
			return sums
		}
	}
	size := powerOfTwo(n + lags) // the padding keeps the ends from wrapping round
	fft, padded, spectrum := fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)
	return func(x []float64) []float64 {
		clear(padded[copy(padded, x):])
		for j, z := range fft.Coefficients(spectrum, padded) {
			spectrum[j] = complex(squaredModulus(z), 0)
		}
		return fft.Sequence(padded, spectrum)[:lags+1]
	}
}

// commonLength checks the series, and returns their length.
func commonLength(series [][]float64) (int, error) {
	if len(series) == 0 {
		return 0, check.Errorf(offtake.ErrEmpty, "series", "there are none")
	}
	n := len(series[0])
	if n < 2 {
		return 0, check.At(offtake.ErrShape, "series 1", 1, 0, "has %d values, but needs at least 2", n)
	}
	for i, row := range series {
		if len(row) != n {
			return 0, check.At(offtake.ErrShape, fmt.Sprintf("series %d", i+1), i+1, 0, "has %d values, but series 1 has %d", len(row), n)
		}
		for t, x := range row {
			if !check.IsFinite(x) {
				return 0, check.Value(fmt.Sprintf("series %d, value %d", i+1, t+1), i+1, t+1, x, "a finite number")
			}
		}
	}
	return n, nil
}

// centre sets dst to the deviations of x from its mean, in a unit that keeps
// their squares in range. It returns that unit, or 0 if x is constant.
func centre(dst, x []float64) (unit float64) {
	low, high := floats.Min(x), floats.Max(x)
	if low == high {
		return 0
	}
	_, exponent := math.Frexp(max(-low, high))
	unit = math.Ldexp(1, exponent-1)
	for t := range x {
		dst[t] = x[t]/unit - x[0]/unit
	}
	floats.AddConst(-kernel.Sum(dst)/float64(len(dst)), dst)
	return unit
}
