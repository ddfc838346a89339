package matrix_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// exceedsRadius reports whether sigma is above the spectral radius of a. It is
// so exactly when Gaussian elimination of σI − A meets only positive pivots.
func exceedsRadius(sigma float64, a mat.Matrix) bool {
	n, _ := a.Dims()
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(512) }
	b := make([][]*big.Float, n)
	for i := range b {
		for j := range n {
			b[i] = append(b[i], number(-a.At(i, j)))
		}
		b[i][i].Add(b[i][i], number(sigma))
	}
	factor, term := number(0), number(0)
	for k, pivots := range b {
		if pivots[k].Sign() <= 0 {
			return false
		}
		for _, row := range b[k+1:] {
			factor.Quo(row[k], pivots[k])
			for j := k + 1; j < n && factor.Sign() != 0; j++ {
				row[j].Sub(row[j], term.Mul(factor, pivots[j]))
			}
		}
	}
	return true
}

// checkEigenvectors holds every element, however small, to A w = λ w and v A = λ v.
func checkEigenvectors(t *testing.T, m *matrix.Model) {
	t.Helper()
	lambda := expect.Must(m.Lambda())
	for side, vector := range []func() ([]float64, error){m.StableStage, m.ReproductiveValue} {
		x, err := vector()
		if err != nil {
			tied := errors.Is(err, offtake.ErrNotUnique) && !m.Diagnose().Irreducible
			if !tied && lambda > 0 && (side == 0 || !errors.Is(err, offtake.ErrDiverges)) {
				t.Fatal(err)
			}
			continue
		}
		if slices.Max(x) == 0 {
			t.Fatalf("side %d is all 0", side)
		}
		product, lost := make([]float64, len(x)), make([]float64, len(x))
		for _, e := range m.Entries() {
			if side == 1 {
				e.To, e.From = e.From, e.To
			}
			product[e.To] += e.Value / lambda * x[e.From]
			lost[e.To] += e.Value / lambda * 1e-307 // what underflow can hide
		}
		for i := range x {
			if !(math.Abs(product[i]-x[i]) <= 2e-11*x[i]+lost[i]+1e-307) {
				t.Fatalf("side %d, stage %d: %v becomes %v times lambda", side, i+1, x[i], product[i])
			}
		}
	}
}

// awkward returns a matrix of some shape, often reducible or periodic, whose
// entries span the given orders of magnitude.
func awkward(rng *rand.Rand, n int, orders float64) *mat.Dense {
	shape, filled, period := rng.IntN(7), math.Pow(rng.Float64(), 2), 2+rng.IntN(3)
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		x, chosen := math.Pow(10, orders*(rng.Float64()-0.5))*rng.Float64(), rng.Float64() < filled
		if !([]bool{
			chosen,
			rng.IntN(n) < 2,
			i == (j+1)%n || chosen && (i == 0 || i == j), // Leslie and Usher
			i == (j+1)%n || i == j-1 || i == j || chosen && i == 0,
			i == (j+1)%n || chosen && i%period == (j+1)%period,
			true, // two halves that barely meet
			i == j+1 || i == j-1 || chosen && (i == 0 || i == j || i == j+2), // size classes
		}[shape]) {
			return 0
		}
		if shape == 5 && (2*i < n) != (2*j < n) {
			return x * 1e-13
		}
		return x
	}, a)
	return a
}

func TestBoundsHoldInExtendedPrecision(t *testing.T) {
	trials := 3000
	if testing.Short() {
		trials = 300
	}
	for trial := range trials {
		rng := rand.New(rand.NewPCG(4, uint64(trial)))
		n := 1 + rng.IntN(12)
		if trial%25 == 0 {
			n = 20 + rng.IntN(70)
		}
		a := awkward(rng, n, []float64{0, 0, 3, 20, 150}[rng.IntN(5)])
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			m := expect.Must(matrix.New(a))
			lo, hi, err := m.LambdaBounds()
			if err != nil {
				t.Fatal(err)
			}
			lambda := expect.Must(m.Lambda())
			if !(lo <= lambda && lambda <= hi && hi-lo <= 1e-12*lo) || exceedsRadius(lo, a) || !exceedsRadius(math.Nextafter(hi, math.Inf(1)), a) {
				t.Fatalf("%d stages: [%v, %v] is no tight bracket of the radius, or of %v", n, lo, hi, lambda)
			}
			checkEigenvectors(t, m)
		})
	}
}

func TestGrowthAndDampingAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for _, n := range append(slices.Repeat([]int{2, 3, 5, 9, 17, 40}, 30), 70, 70, 130, 230) {
		a := awkward(rng, n, 0)
		for i := range n { // keeps the spectrum well conditioned, so that gonum is a fair judge
			a.Set(i, i, rng.Float64())
			a.Set(i, rng.IntN(n), 1)
			a.Set((i+1)%n, i, 0.5)
		}
		var eigen mat.Eigen
		eigen.Factorize(a, mat.EigenNone)
		var moduli []float64
		for _, z := range eigen.Values(nil) {
			moduli = append(moduli, cmplx.Abs(z))
		}
		slices.Sort(moduli)
		m := expect.Must(matrix.New(a))
		expect.Near(t, "lambda", expect.Must(m.Lambda()), moduli[n-1], 1e-11)
		expect.Near(t, "1 / damping ratio", 1/expect.Must(m.DampingRatio()), moduli[n-2]/moduli[n-1], 1e-7)
	}
}

func TestReorderingAndRescalingStagesChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 400 {
		n := 1 + rng.IntN(30)
		a, order, unit := awkward(rng, n, 2), rng.Perm(n), make([]float64, n)
		for i := range unit {
			unit[i] = math.Ldexp(1, rng.IntN(200)-100)
		}
		b := mat.NewDense(n, n, nil)
		b.Apply(func(i, j int, _ float64) float64 { return a.At(order[i], order[j]) * unit[i] / unit[j] }, b)
		before, after := expect.Must(matrix.New(a)), expect.Must(matrix.New(b))
		expect.Near(t, "lambda", expect.Must(after.Lambda()), expect.Must(before.Lambda()), 1e-12)
		if d, e := before.Diagnose(), after.Diagnose(); d.Period != e.Period || len(d.Blocks) != len(e.Blocks) {
			t.Fatalf("%+v became %+v", d, e)
		}
		w, err := before.StableStage()
		if err != nil {
			continue
		}
		got, total := expect.Must(after.StableStage()), 0.0
		for i := range got {
			total += got[i] / unit[i]
		}
		for i := range got {
			expect.Near(t, "stable share", got[i]/unit[i]/total, w[order[i]], 1e-9)
		}
	}
}
