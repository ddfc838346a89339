package stochastic_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

type growthSettings = stochastic.GrowthSettings

func logGrowth(d matrix.Dynamics, s growthSettings) stochastic.LogGrowth {
	return expect.Must(expect.Must(stochastic.GrowthRate(context.Background(), d, s)).Log())
}

// opaque hides an Environment, so that its replicates run one at a time.
type opaque struct{ matrix.Dynamics }

// noisy returns k random matrices that differ from one another by about noise.
func noisy(rng *rand.Rand, stages, k int, noise float64) []*matrix.Model {
	base := mat.NewDense(stages, stages, nil)
	for j := range stages {
		base.Set(0, j, rng.Float64())
		base.Set(j, j, 0.2+0.6*rng.Float64())
		base.Set((j+1)%stages, j, 0.2+0.6*rng.Float64())
	}
	models := make([]*matrix.Model, k)
	for i := range models {
		var a mat.Dense
		a.Apply(func(_, _ int, x float64) float64 { return x * (1 + noise*(2*rng.Float64()-1)) }, base)
		models[i] = expect.Must(matrix.New(&a))
	}
	return models
}

func TestGrowthIsTheGeometricMean(t *testing.T) {
	g := logGrowth(expect.Must(stochastic.NewIndependent(multiples(2, 0.5), nil)), growthSettings{})
	near(t, "log growth", g.Mean, 0, 4*g.StdErr)
	near(t, "standard error", g.StdErr, math.Ln2/math.Sqrt(320000), 0.0005)
	near(t, "yearly deviation", g.SD, math.Ln2, 1e-4)
}

func TestSmallNoise(t *testing.T) {
	e := expect.Must(stochastic.NewIndependent(multiples(1.1, 0.9), nil))
	near(t, "approximation", expect.Must(e.Tuljapurkar()), -0.005, 1e-15)
	g := logGrowth(e, growthSettings{Replicates: 128})
	near(t, "log growth", g.Mean, -0.005025, 4*g.StdErr)
	near(t, "a fixed alternation", logGrowth(expect.Must(stochastic.NewSequence(e.Models(), []int{0, 1})), growthSettings{}).Mean, math.Log(0.99)/2, 1e-13)
}

func TestGrowthNeitherOverflowsNorDrifts(t *testing.T) {
	g := logGrowth(multiples(1.08)[0], growthSettings{Replicates: 1, Steps: 1e6})
	near(t, "log growth", g.Mean, 0.076961, 1e-6)
	near(t, "scatter", g.StdErr+g.SD, 0, 1e-15)
	for _, exponent := range []int{-1040, -980, -600, 600, 1020} {
		e := expect.Must(stochastic.NewIndependent(multiples(math.Ldexp(1, exponent)), nil))
		near(t, "log growth", logGrowth(e, growthSettings{Steps: 10, BurnIn: 1}).Mean, float64(exponent)*math.Ln2, 1e-12)
	}
}

func TestStandardErrorAllowsForAutocorrelation(t *testing.T) {
	const rho, steps = 0.9, 64000
	e := expect.Must(stochastic.NewAutocorrelated(multiples(2, 0.5), nil, rho))
	want := math.Ln2 * math.Sqrt((1+rho)/(1-rho)/steps) // 4.4 times that of independent years
	for _, replicates := range []int{1, 5, 32} {
		var means, errs []float64
		for seed := range uint64(20) {
			g := logGrowth(e, growthSettings{Replicates: replicates, Steps: steps / replicates, BurnIn: 1, Seed: seed})
			means, errs = append(means, g.Mean), append(errs, g.StdErr)
		}
		near(t, "reported error", stat.Mean(errs, nil), want, 0.12*want)
		near(t, "true error", stat.StdDev(means, nil), want, 0.5*want)
	}
}

func TestStructureHasTheRightMeanAndSpread(t *testing.T) {
	// Each matrix sets the structure outright: 0.2 or 0.7 in the first stage.
	models := []*matrix.Model{expect.Must(matrix.New(square(0.2, 0.2, 0.8, 0.8))), expect.Must(matrix.New(square(1.4, 1.4, 0.6, 0.6)))}
	g := expect.Must(stochastic.GrowthRate(t.Context(), expect.Must(stochastic.NewIndependent(models, []float64{0.8, 0.2})), growthSettings{}))
	near(t, "first share", g.Structure[0], 0.3, 0.002)
	near(t, "second share", g.Structure[1], 0.7, 0.002)
	near(t, "spread", g.StructureSD[1], 0.2, 0.002)
	near(t, "lambda", g.Lambda, math.Pow(2, 0.2), 0.003)
}

func TestSideBySideMatchesOneAtATime(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 20 {
		e := expect.Must(stochastic.NewAutocorrelated(noisy(rng, 1+rng.IntN(9), 1+trial%7, 0.9), nil, 0.3))
		s := growthSettings{Replicates: 4 + rng.IntN(40), Steps: 2 + rng.IntN(300), BurnIn: 1 + rng.IntN(99), Seed: rng.Uint64(), Workers: 1}
		got, want := expect.Must(stochastic.GrowthRate(t.Context(), e, s)), expect.Must(stochastic.GrowthRate(t.Context(), opaque{e}, s))
		a, b := expect.Must(got.Log()), expect.Must(want.Log())
		near(t, "mean", a.Mean, b.Mean, 1e-13)
		near(t, "error", a.StdErr, b.StdErr, 1e-13)
		near(t, "deviation", a.SD, b.SD, 1e-13)
		for i := range want.Structure {
			near(t, "share", got.Structure[i], want.Structure[i], 1e-13)
			near(t, "spread", got.StructureSD[i], want.StructureSD[i], 1e-13)
		}
		if s.Workers = 16; !reflect.DeepEqual(got, expect.Must(stochastic.GrowthRate(t.Context(), e, s))) ||
			!reflect.DeepEqual(want, expect.Must(stochastic.GrowthRate(t.Context(), opaque{e}, s))) {
			t.Error("16 workers give another result")
		}
	}
}

// A fixed sequence has an exact growth rate, and only the autocorrelation term can
// bring the approximation to within third order of it.
func TestTuljapurkarIsRightToSecondOrder(t *testing.T) {
	const noise = 1e-3
	rng := rand.New(rand.NewPCG(5, 5))
	for range 20 {
		models := noisy(rng, 2+rng.IntN(4), 3, noise)
		order := []int{0, 1, 2, 2, 1, 1, 0}
		product := mat.DenseCopyOf(models[0].A())
		for _, state := range order[1:] {
			product.Mul(models[state].A(), product)
		}
		want := math.Log(expect.Must(expect.Must(matrix.New(product)).Lambda())) / 7
		near(t, "fixed sequence", expect.Must(expect.Must(stochastic.NewSequence(models, order)).Tuljapurkar()), want, noise*noise*noise)

		cycle := expect.Must(stochastic.NewMarkov(models, square(0, 1, 0, 0, 0, 1, 1, 0, 0)))
		product.Product(models[2].A(), models[1].A(), models[0].A())
		near(t, "cyclic chain", expect.Must(cycle.Tuljapurkar()), math.Log(expect.Must(expect.Must(matrix.New(product)).Lambda()))/3, noise*noise*noise)
	}
}

func TestTuljapurkarFollowsAutocorrelation(t *testing.T) {
	// Good years for births are bad years for recruitment, so their order matters.
	models := []*matrix.Model{expect.Must(matrix.New(square(0.3, 1.54, 0.315, 0.3))), expect.Must(matrix.New(square(0.3, 1.26, 0.385, 0.3)))}
	independent := expect.Must(expect.Must(stochastic.NewIndependent(models, nil)).Tuljapurkar())
	for _, rho := range []float64{-0.6, 0.6} {
		e := expect.Must(stochastic.NewAutocorrelated(models, nil, rho))
		g := logGrowth(e, growthSettings{})
		near(t, "approximation", expect.Must(e.Tuljapurkar()), g.Mean, 0.05*math.Abs(g.Mean-independent))
	}
}

func TestGrowthFromAStartAndAtLowDensity(t *testing.T) {
	reducible := expect.Must(matrix.New(square(0.9, 0, 0.05, 0.5)))
	near(t, "from all stages", logGrowth(reducible, growthSettings{Replicates: 1}).Mean, math.Log(0.9), 1e-14)
	near(t, "from the second", logGrowth(reducible, growthSettings{Replicates: 1, Initial: []float64{0, 7}}).Mean, math.Log(0.5), 1e-14)
	crowded := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) { b.Add(matrix.F, "a", "a", 3/(1+b.Total())) }, matrix.WithStages("a")))
	near(t, "at low density", logGrowth(crowded, growthSettings{Replicates: 1}).Mean, math.Log(3), 1e-14)
}

func TestDyingOutIsAGrowthRateOfZero(t *testing.T) {
	g := expect.Must(stochastic.GrowthRate(t.Context(), expect.Must(stochastic.NewIndependent(multiples(3, 0), []float64{0.999, 0.001})), growthSettings{}))
	if _, err := g.Log(); g.Lambda != 0 || g.Structure != nil || !errors.Is(err, offtake.ErrDiverges) {
		t.Errorf("%+v, %v", g, err)
	}
}

// faulty is a user's Dynamics with one bad entry.
type faulty matrix.Entry

func (faulty) Stages() []string { return []string{"a"} }

func (f faulty) Begin(*rand.Rand) (matrix.Sequence, error) {
	return func([]matrix.Entry, []float64) ([]matrix.Entry, error) { return []matrix.Entry{matrix.Entry(f)}, nil }, nil
}

func TestGrowthRateRefusesBadInput(t *testing.T) {
	m := multiples(1)[0]
	grow := func(d matrix.Dynamics, s growthSettings) error {
		return expect.Err(stochastic.GrowthRate(t.Context(), d, s))
	}
	checkRefusals(t, []refusal{
		{grow(nil, growthSettings{}), offtake.ErrMissing, "dynamics"},
		{grow((*stochastic.Environment)(nil), growthSettings{}), offtake.ErrEmpty, "dynamics"},
		{grow(stochastic.Demographic(m), growthSettings{}), offtake.ErrMismatch, "demographic"},
		{grow(m, growthSettings{Steps: 1}), offtake.ErrRange, "Steps"},
		{grow(m, growthSettings{Replicates: -1}), offtake.ErrRange, "Replicates"},
		{grow(m, growthSettings{Steps: math.MaxInt}), offtake.ErrLimit, "Steps"},
		{grow(m, growthSettings{Initial: []float64{1}}), offtake.ErrShape, "Initial"},
		{grow(m, growthSettings{Initial: []float64{0, 0}}), offtake.ErrRange, "Initial"},
		{grow(faulty{Value: math.NaN()}, growthSettings{}), offtake.ErrNotFinite, "step 1"},
		{grow(faulty{To: 1}, growthSettings{}), offtake.ErrShape, "A[2,1]"},
		{grow(expect.Must(matrix.New(square(1e308, 1e308, 1e308, 1e308))), growthSettings{}), offtake.ErrDiverges, "one step"},
	})
	ctx, cancel := context.WithTimeout(t.Context(), 1e7)
	defer cancel()
	e := expect.Must(stochastic.NewIndependent(multiples(1, 2), nil))
	if _, err := stochastic.GrowthRate(ctx, e, growthSettings{Steps: 2e9}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("cancelled: %v", err)
	}
}
