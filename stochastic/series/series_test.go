package series_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/stochastic/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// autoregression returns x(t+1) = a x(t) + b x(t-1) + noise, around 10.
func autoregression(seed uint64, n int, a, b float64) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n+100)
	for t := 2; t < len(x); t++ {
		x[t] = a*x[t-1] + b*x[t-2] + rng.NormFloat64()
	}
	floats.AddConst(10, x)
	return x[100:]
}

func TestAutocorrelationMatchesItsDefinition(t *testing.T) {
	for _, size := range [][2]int{{2, 1}, {11, 10}, {500, 30}, {601, 600}, {1024, 401}} {
		x := autoregression(1, size[0], 0.5, 0)
		got, err := series.Autocorrelation(size[1], x)
		if err != nil {
			t.Fatal(err)
		}
		mean, variance := stat.PopMeanVariance(x, nil)
		for k, r := range got.Values {
			var want float64
			for i := k; i < len(x); i++ {
				want += (x[i] - mean) * (x[i-k] - mean) / variance / float64(len(x))
			}
			if !(math.Abs(r-want) < 1e-12) {
				t.Fatalf("length %d, lag %d: %v, want %v", len(x), k, r, want)
			}
		}
	}
}

func TestPeriodogramMatchesItsDefinition(t *testing.T) {
	for _, n := range []int{2, 3, 16, 199, 211, 422, 500, 1009} {
		x := autoregression(2, n, 0.5, 0)
		got, err := series.Periodogram(x)
		if err != nil || len(got.Power) != n/2 {
			t.Fatal(got, err)
		}
		for j, f := range got.Frequency {
			var sum complex128
			for i := range x {
				sum += cmplx.Rect(x[i]-10, -2*math.Pi*f*float64(i))
			}
			if want := math.Pow(cmplx.Abs(sum), 2) / float64(n); !(math.Abs(got.Power[j]-want) < 1e-9) {
				t.Fatalf("length %d, frequency %v: %v, want %v", n, f, got.Power[j], want)
			}
		}
	}
}

func TestMeansApproachTheTheoryOfAnAutoregression(t *testing.T) {
	const a, b = 0.88, -0.71
	rows := make([][]float64, 400)
	for i := range rows {
		rows[i] = autoregression(uint64(i), 1000, a, b)
	}
	acf, err := series.Autocorrelation(8, rows...)
	if err != nil {
		t.Fatal(err)
	}
	for k, before, want := 1, 1.0, a/(1-b); k <= 8; k, before, want = k+1, want, a*want+b*before {
		if math.Abs(acf.Values[k]-want) > 0.012 {
			t.Errorf("lag %d: %v, want %v", k, acf.Values[k], want)
		}
	}
	s, err := series.Periodogram(rows...)
	if err != nil {
		t.Fatal(err)
	}
	for j, f := range s.Frequency {
		z := cmplx.Rect(1, 2*math.Pi*f)
		if want := math.Pow(cmplx.Abs(1-a*z-b*z*z), -2); math.Abs(s.Power[j]/want-1) > 0.25 {
			t.Errorf("frequency %v: %v, want %v", f, s.Power[j], want)
		}
	}
}

func TestBandHoldsNinetyFivePercentOfNoise(t *testing.T) {
	var outside float64
	for seed := range uint64(500) {
		acf, err := series.Autocorrelation(10, autoregression(seed, 500, 0, 0))
		if err != nil {
			t.Fatal(err)
		}
		outside += float64(floats.Count(func(r float64) bool { return math.Abs(r) > acf.Band }, acf.Values[1:])) / 5000
	}
	if math.Abs(outside-0.05) > 0.012 {
		t.Errorf("%v of values are outside the band", outside)
	}
}

func TestScaleAndConstantSeriesDoNotMatter(t *testing.T) {
	want := []float64{1, 0.25, -0.3, -0.45}
	for _, unit := range []float64{5e-324, 1e-200, 1, -1e200, 4e307} {
		acf, err := series.Autocorrelation(3, []float64{0.1, 0.1, 0.1, 0.1}, []float64{unit, 2 * unit, 3 * unit, 4 * unit})
		if err != nil || acf.Series != 1 || !floats.EqualApprox(acf.Values, want, 1e-14) {
			t.Errorf("unit %v: %v, %v", unit, acf, err)
		}
	}
}

func TestLongSeriesOfPrimeLength(t *testing.T) {
	x := make([]float64, 100003)
	for i := range x {
		x[i] = math.Sin(2 * math.Pi * float64(i) / 9.6)
	}
	s, err := series.Periodogram(x)
	if err != nil {
		t.Fatal(err)
	}
	if period, err := s.DominantPeriod(); err != nil || math.Abs(period-9.6) > 1e-3 {
		t.Errorf("period %v, %v", period, err)
	}
}

func TestBadInput(t *testing.T) {
	acf := func(lags int, x ...[]float64) error { _, err := series.Autocorrelation(lags, x...); return err }
	period := func(x ...[]float64) error {
		s, err := series.Periodogram(x...)
		if err == nil {
			_, err = s.DominantPeriod()
		}
		return err
	}
	_, errNil := (*series.Spectrum)(nil).DominantPeriod()
	_, errZero := new(series.Spectrum).DominantPeriod()
	for i, c := range []struct{ got, want error }{
		{acf(1), offtake.ErrEmpty},
		{acf(0, []float64{1}), offtake.ErrShape},
		{acf(1, []float64{1, 2}, []float64{1, 2, 3}), offtake.ErrShape},
		{acf(2, []float64{1, 2}), offtake.ErrRange},
		{acf(-1, []float64{1, 2}), offtake.ErrRange},
		{acf(1, []float64{1, math.NaN()}), offtake.ErrNotFinite},
		{acf(1, []float64{3, 3}), offtake.ErrUndefined},
		{period(), offtake.ErrEmpty},
		{period([]float64{0.1, 0.1, 0.1}), offtake.ErrUndefined},
		{period([]float64{1e300, -1e300}), offtake.ErrDiverges},
		{errNil, offtake.ErrMissing},
		{errZero, offtake.ErrShape},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: %v, want %v", i, c.got, c.want)
		}
	}
}

// counts has a peak every fourth year.
var counts = []float64{12, 30, 85, 9, 15, 41, 96, 14, 11, 35, 70, 8, 16, 38, 102, 12}

func ExampleAutocorrelation() {
	acf, err := series.Autocorrelation(4, counts)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.2f, band %.2f\n", acf.Values, acf.Band)
	// Output: [1.00 -0.21 -0.49 -0.10 0.65], band 0.49
}

func ExamplePeriodogram() {
	spectrum, err := series.Periodogram(counts)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(spectrum.DominantPeriod())
	// Output: 4 <nil>
}
