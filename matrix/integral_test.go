package matrix_test

import (
	"math"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// sizeBlind has rates that ignore size, so that λ is 0.8 + 0.3 + 0.1 unless
// individuals are evicted. Sizes settle to a normal with mean 4 and variance 4/3.
func sizeBlind(lower, upper float64) matrix.Kernels {
	constant := func(x float64) func(float64) float64 { return func(float64) float64 { return x } }
	next := func(to, from float64) float64 { return distuv.Normal{Mu: 2 + from/2, Sigma: 1}.Prob(to) }
	return matrix.Kernels{
		Lower: lower, Upper: upper, Survival: constant(0.8), Growth: next,
		Fecundity: constant(0.3), Offspring: next, Cloning: constant(0.1), Clones: next,
	}
}

func integrated(t *testing.T, k matrix.Kernels) (*matrix.Model, *matrix.Eviction) {
	t.Helper()
	m, eviction, err := matrix.FromKernels(k)
	if err != nil {
		t.Fatal(err)
	}
	return m, eviction
}

func TestKernelsMatchTheClosedForm(t *testing.T) {
	m, eviction := integrated(t, sizeBlind(-10, 18))
	expect.Near(t, "λ", expect.Must(m.Lambda()), 1.2, 1e-10)
	expect.Near(t, "R0", expect.Must(m.R0()), 2, 1e-10)
	expect.Near(t, "eviction", eviction.Worst, 0, 1e-10)
	for i, share := range expect.Must(m.StableStage()) {
		expect.Near(t, "stable size", share, 0.28*distuv.Normal{Mu: 4, Sigma: math.Sqrt(4.0 / 3)}.Prob(eviction.Sizes[i]), 1e-9)
	}
}

func TestEvictionIsFoundAndCorrected(t *testing.T) {
	k := sizeBlind(0, 5)
	m, eviction := integrated(t, k)
	last := distuv.Normal{Mu: 2 + eviction.Sizes[99]/2, Sigma: 1}
	expect.Near(t, "worst loss", eviction.Worst, last.Survival(5)+last.CDF(0), 1e-4)
	if lambda := expect.Must(m.Lambda()); lambda > 1.1 {
		t.Errorf("λ is %v in spite of eviction", lambda)
	}
	for correction, top := range map[matrix.Correction]float64{
		matrix.Rescale:    (last.CDF(5) - last.CDF(4.95)) / last.CDF(5),
		matrix.KeepAtEnds: last.Survival(4.95),
	} {
		k.Correction = correction
		m, after := integrated(t, k)
		expect.Near(t, "corrected λ", expect.Must(m.Lambda()), 1.2, 1e-11)
		expect.Near(t, "stasis of the largest", m.A().At(99, 99), 1.2*top, 1e-4)
		if !floats.Equal(after.Survivors, eviction.Survivors) {
			t.Error("the check depends on the correction")
		}
	}
	coarse := sizeBlind(-10, 18)
	coarse.Classes = 7
	if _, eviction := integrated(t, coarse); eviction.Worst > -0.1 {
		t.Errorf("a mesh that is too coarse shows as %v", eviction.Worst)
	}
}

func TestKernelsRefuseBadInput(t *testing.T) {
	for _, c := range []struct {
		spoil func(*matrix.Kernels)
		kind  offtake.Kind
		place string
	}{
		{func(k *matrix.Kernels) { k.Upper = 0 }, offtake.ErrRange, "Upper"},
		{func(k *matrix.Kernels) { k.Lower = math.NaN() }, offtake.ErrNotFinite, "Lower"},
		{func(k *matrix.Kernels) { k.Classes = -1 }, offtake.ErrRange, "Classes"},
		{func(k *matrix.Kernels) { k.Classes = 1 << 30 }, offtake.ErrLimit, "Classes"},
		{func(k *matrix.Kernels) { k.Correction = 9 }, offtake.ErrUnknown, "Correction"},
		{func(k *matrix.Kernels) { k.Survival, k.Growth = nil, nil }, offtake.ErrMissing, "Survival"},
		{func(k *matrix.Kernels) { k.Offspring = nil }, offtake.ErrMissing, "Offspring"},
		{func(k *matrix.Kernels) { k.Fecundity = math.Log }, offtake.ErrRange, "Fecundity(0.025)"},
		{func(k *matrix.Kernels) { k.Growth = func(_, _ float64) float64 { return math.NaN() } }, offtake.ErrNotFinite, "Growth"},
		{func(k *matrix.Kernels) { k.Lower, k.Upper, k.Correction = 500, 501, matrix.Rescale }, offtake.ErrUndefined, "widen"},
	} {
		k := sizeBlind(0, 5)
		c.spoil(&k)
		_, _, err := matrix.FromKernels(k)
		expect.Fault(t, err, c.kind, c.place)
	}
}

func TestACoarseMeshIsNamed(t *testing.T) {
	// Plants grow by 0.3 a year, which classes of width 1 round away, and breed from size 5.
	slow := func(classes int, sd float64, c matrix.Correction) matrix.Kernels {
		return matrix.Kernels{Lower: 0, Upper: 20, Classes: classes, Correction: c,
			Survival:  func(float64) float64 { return 0.9 },
			Growth:    func(to, from float64) float64 { return distuv.Normal{Mu: min(from+0.3, 18), Sigma: sd}.Prob(to) },
			Fecundity: matrix.Logistic(-5, 1), Offspring: func(to, _ float64) float64 { return distuv.Normal{Mu: 3, Sigma: 0.8}.Prob(to) }}
	}
	lambda := func(k matrix.Kernels) float64 { m, _ := integrated(t, k); return expect.Must(m.Lambda()) }
	fine := lambda(slow(300, 0.2, matrix.Rescale))
	for _, c := range []matrix.Correction{matrix.NoCorrection, matrix.Rescale, matrix.KeepAtEnds} {
		m, eviction := integrated(t, slow(20, 0.2, c))
		warnings := strings.Join(m.Diagnose().Warnings(), "\n")
		if eviction.ClassesNeeded != 100 && eviction.ClassesNeeded != 101 || !strings.Contains(warnings, "too coarse") {
			t.Errorf("correction %d: %d classes needed, warnings %q", c, eviction.ClassesNeeded, warnings)
		}
		if coarse := expect.Must(m.Lambda()); math.Abs(coarse-fine) < 0.02 {
			t.Errorf("λ is %v on the coarse mesh, and %v on a fine one", coarse, fine)
		}
	}
	for _, classes := range []int{67, 100} { // the coarsest mesh that passes, and the one advised
		m, eviction := integrated(t, slow(classes, 0.2, matrix.Rescale))
		expect.Near(t, "λ", expect.Must(m.Lambda()), fine, 1e-4)
		if eviction.ClassesNeeded != 0 || m.Diagnose().ClassesNeeded != 0 {
			t.Errorf("%d classes are called too few", classes)
		}
	}
	if _, eviction := integrated(t, slow(20, 0.005, matrix.NoCorrection)); eviction.ClassesNeeded < 3000 {
		t.Errorf("a density between two midpoints needs %d classes, want 4,000", eviction.ClassesNeeded)
	}
	if _, eviction := integrated(t, sizeBlind(0, 0.5)); eviction.ClassesNeeded != 0 {
		t.Error("eviction was taken for a coarse mesh")
	}
}
