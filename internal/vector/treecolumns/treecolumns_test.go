package treecolumns

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func someKeys(rng *rand.Rand, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = rng.Uint64()
	}
	return keys
}

func someColumn(rng *rand.Rand, n int, scale float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Round(scale*rng.Float64()*4) / 4 // so that some values sit on a bound
	}
	return x
}

func someHinges(rng *rand.Rand, reach float64) []Hinge {
	hinges := make([]Hinge, rng.IntN(4))
	for i := range hinges {
		hinges[i] = Hinge{reach * rng.Float64(), 3 * rng.NormFloat64() / reach}
	}
	return hinges
}

// A column of one element never reaches the assembly, so each kernel is
// compared with itself taken one element at a time.
func TestKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	lengths := []int{255, 1021, 4099}
	for n := range 42 {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		keys, counter := someKeys(rng, n), rng.Uint64()
		words, z, e := make([]uint64, n), make([]float64, n), make([]float64, n)
		Words(words, keys, counter)
		Normals(z, keys, counter)

		phi := someColumn(rng, n%11, 1)
		lags := make([][]float64, len(phi))
		for k := range lags {
			lags[k] = someColumn(rng, n+3, 2)
		}
		Autoregress(e, z, 0.7, phi, lags, 3)

		before := someColumn(rng, n, 20)
		d, g := slices.Clone(before), make([]float64, n)
		growth := &Growth{Curve{-0.4, someHinges(rng, 20)}, 10, 1 + 0.3*float64(n%2)}
		if widest := Grow(d, g, e, growth); widest != slices.Max(append(d[:n:n], 0)) {
			t.Errorf("length %d: Grow gives a greatest diameter of %v", n, widest)
		}
		u := make([]float64, n)
		Quantiles(u, words, 0.9)

		event := &Event{
			Intercept: -1, Interaction: 0.01 * float64(n%3), Diameter: someHinges(rng, 20), Growth: someHinges(rng, 5),
			Below: 10, Factor: float64(n%5) / 2, Shift: uint64(n % 2 * 32),
		}
		if n%7 == 0 {
			event.Diameter = append(event.Diameter, Hinge{5, 900}, Hinge{8, -2000})
		}
		chosen := make([]int32, n)
		chosen = chosen[:Select(chosen, 5, before, g, words, event, make([]float64, n))]

		large := make([]int32, n)
		large = large[:AtLeast(large, before, 10)]

		var want, wantLarge []int32
		above := 0
		for i := range n {
			var e1, g1 [1]float64
			d1 := [1]float64{before[i]}
			Autoregress(e1[:], z[i:], 0.7, phi, lags, 3+i)
			Grow(d1[:], g1[:], e1[:], growth)
			if w := Word(keys[i], counter); words[i] != w || u[i] != Uniform(w)*0.9 || z[i] != normal(w) || e[i] != e1[0] || d[i] != d1[0] || g[i] != g1[0] {
				t.Fatalf("length %d: element %d differs from the twin", n, i)
			}
			if event.Happens(before[i], g[i], words[i]) {
				want = append(want, int32(5+i))
			}
			if before[i] >= 10 {
				wantLarge = append(wantLarge, int32(i))
			}
			above += CountAbove(before[i:i+1], 10)
		}
		if !slices.Equal(chosen, want) {
			t.Errorf("length %d: Select gives %v, want %v", n, chosen, want)
		}
		if !slices.Equal(large, wantLarge) {
			t.Errorf("length %d: AtLeast gives %v, want %v", n, large, wantLarge)
		}
		if got := CountAbove(before, 10); got != above {
			t.Errorf("length %d: CountAbove gives %d, want %d", n, got, above)
		}
	}
}

// The draws on either side of the true probability must fall on either side
// of the decision, in every lane.
func TestSelectIsExactToOneStepOfTheDraw(t *testing.T) {
	for x := -20.0; x < 20; x += 0.0013 {
		k := uint64(0x1p32/(1+math.Exp(-x)) - 0.5)
		zeros, dst := make([]float64, 4), make([]int32, 4)
		n := Select(dst, 0, zeros, zeros, []uint64{k - 1, k + 2, k + 2, k - 1}, &Event{Intercept: x}, make([]float64, 4))
		if !slices.Equal(dst[:n], []int32{0, 3}) {
			t.Fatalf("log odds %v: chose %v", x, dst[:n])
		}
	}
}

func TestCountKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	ratios := make([]float64, 24)
	for k := range ratios {
		ratios[k] = 1 / float64(k+1)
	}
	for n := range 200 {
		mean, u, none, large := someColumn(rng, n, 25), someColumn(rng, n, 1), make([]float64, n), make([]float64, n)
		for i := range none {
			none[i], large[i] = -mean[i], math.Exp(rng.ExpFloat64()*mean[i])
		}
		logs, counts := slices.Clone(large), slices.Clone(u)
		Exp(none)
		geometric, scaled := make([]float64, n), make([]float64, n)
		Scale(scaled, u, 0.99)
		copy(geometric, scaled)
		Geometric(geometric, slices.Clone(large), 40)
		for i := range n {
			one := []float64{0.99 * u[i]}
			if Geometric(one, []float64{large[i]}, 40); scaled[i] != 0.99*u[i] || geometric[i] != one[0] {
				t.Fatalf("length %d: geometric count %d differs from the twin", n, i)
			}
		}
		Log(logs)
		Invert(counts, mean, none, ratios)
		for i := range n {
			Invert(u[i:i+1], mean[i:], none[i:], ratios)
			if none[i] != exp(-mean[i]) || logs[i] != log(large[i]) || counts[i] != u[i] {
				t.Fatalf("length %d: element %d differs from the twin", n, i)
			}
		}
	}
}

func TestLog(t *testing.T) {
	for excess := 1e-15; excess < 1e100; excess *= 1.003 {
		if got, want := log(1+excess), math.Log(1+excess); math.Abs(got/want-1) > 1e-14 {
			t.Fatalf("log(%v) = %v, want %v", 1+excess, got, want)
		}
	}
}

func TestInvertFindsEachQuantile(t *testing.T) {
	const theta, q = 0.8, 0.96
	ratios := make([]float64, 200)
	for k := range ratios {
		ratios[k] = (theta + float64(k)) / float64(k+1)
	}
	x, none := slices.Repeat([]float64{q}, 10), slices.Repeat([]float64{math.Pow(1-q, theta)}, 10)
	for k := 0.0; k < 210; k++ {
		cdf := mathext.RegIncBeta(theta, k+1, 1-q)
		u := slices.Repeat([]float64{cdf - 1e-11, cdf + 1e-11}, 5)
		if Invert(u, x, none, ratios); !slices.Equal(u, slices.Repeat([]float64{min(k, 200), min(k+1, 200)}, 5)) {
			t.Fatalf("around P(count <= %v): got %v", k, u)
		}
	}
}

func TestExp(t *testing.T) {
	for x := -500.0; x <= 500; x += 0.0137 {
		if got, want := exp(x), math.Exp(x); math.Abs(got/want-1) > 1e-12 {
			t.Fatalf("exp(%v) = %v, want %v", x, got, want)
		}
	}
}

func TestWordIsSplitMix64(t *testing.T) {
	for i, want := range []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423} {
		if got := Word(1234567, uint64(i+1)); got != want {
			t.Errorf("output %d is %d, want %d", i+1, got, want)
		}
	}
}

func TestZigguratCloses(t *testing.T) {
	top, base := edge[layers-1]*(1-height[layers-1]), edge[0]*height[1]
	if math.Abs(top/base-1) > 1e-9 {
		t.Errorf("the top layer has area %v, and the base %v", top, base)
	}
}

func TestNormalsAreNormalAndIndependent(t *testing.T) {
	const n, years = 4001, 2000
	bounds := []float64{math.Inf(-1)}
	for x := -4.5; x <= 4.5; x += 0.125 {
		bounds = append(bounds, x)
	}
	bounds = append(bounds, math.Inf(1))
	counts := make([]float64, len(bounds)-1)
	keys, z, last := someKeys(rand.New(rand.NewPCG(3, 4)), n), make([]float64, n), make([]float64, n)
	product := 0.0
	for year := range uint64(years) {
		Normals(z, keys, year)
		for i, x := range z {
			counts[min(max(int(math.Floor(8*x))+37, 0), len(counts)-1)]++
			product += x * last[i]
		}
		z, last = last, z
	}
	want := make([]float64, len(counts))
	for i := range want {
		want[i] = n * years * (distuv.UnitNormal.CDF(bounds[i+1]) - distuv.UnitNormal.CDF(bounds[i]))
	}
	if p := (distuv.ChiSquared{K: float64(len(counts) - 1)}).Survival(stat.ChiSquare(counts, want)); p < 0.001 {
		t.Errorf("the histogram is not normal: p = %v", p)
	}
	if score := product / math.Sqrt(n*years); math.Abs(score) > 4 {
		t.Errorf("successive draws are correlated: z = %v", score)
	}
}
