package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func extremeSize(size float64, _ int, err error) (float64, error) { return size, err }

// relativeSizes projects with gonum, and returns 1'(A/λ)^t n for t below 400.
func relativeSizes(m *matrix.Model, initial []float64) []float64 {
	n, sizes := mat.NewVecDense(len(initial), slices.Clone(initial)), make([]float64, 400)
	for t := range sizes {
		sizes[t] = mat.Sum(n) / floats.Sum(initial)
		n.MulVec(m.A(), n)
		n.ScaleVec(1/expect.Must(m.Lambda()), n)
	}
	return sizes
}

func TestTransientsAgainstProjection(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for range 30 {
		n := 2 + rng.IntN(6)
		u, f, c := randomLife(rng, n, 1)
		m := expect.Must(matrix.FromParts(u, f, c))
		var first, highs, lows, limits, times []float64
		for j := range n + 1 {
			initial := make([]float64, n)
			for i := range initial {
				if i == j || j == n {
					initial[i] = 1 + rng.Float64()
				}
			}
			sizes, settled := relativeSizes(m, initial), 0
			for step := 1; step < len(sizes); step++ {
				if math.Abs(sizes[step]/sizes[step-1]-1) > 0.001 {
					settled = step
				}
			}
			first, highs, lows = append(first, sizes[1]), append(highs, slices.Max(sizes)), append(lows, slices.Min(sizes))
			limits, times = append(limits, sizes[len(sizes)-1]), append(times, float64(settled))
			size, step, err := m.MaxAmplification(initial)
			if err != nil {
				t.Fatal(err)
			}
			expect.AllNear(t, "indices", []float64{
				expect.Must(m.Reactivity(initial)), size, expect.Must(extremeSize(m.MaxAttenuation(initial))), expect.Must(m.Inertia(initial)),
				float64(expect.Must(m.ConvergenceTime(initial, 0.001))), expect.Must(m.TransientGrowth(initial, 10)),
			}, []float64{first[j], highs[j], lows[j], limits[j], times[j], expect.Must(m.Lambda()) * math.Pow(sizes[10], 0.1)}, 1e-8)
			expect.Near(t, "size at the step given", sizes[step], size, 1.1e-6)
		}
		lo, hi, err := m.InertiaBounds()
		if err != nil {
			t.Fatal(err)
		}
		expect.AllNear(t, "bounds", []float64{
			expect.Must(m.Reactivity(nil)), expect.Must(m.FirstStepAttenuation(nil)), expect.Must(extremeSize(m.MaxAmplification(nil))),
			expect.Must(extremeSize(m.MaxAttenuation(nil))), lo, hi, float64(expect.Must(m.ConvergenceTime(nil, 0.001))),
		}, []float64{slices.Max(first), slices.Min(first), slices.Max(highs), slices.Min(lows), slices.Min(limits), slices.Max(limits), slices.Max(times[:n])}, 1e-8)

		w := expect.Must(m.StableStage())
		expect.Near(t, "stable inertia", expect.Must(m.Inertia(w)), 1, 1e-11)
		expect.Near(t, "stable convergence", float64(expect.Must(m.ConvergenceTime(w, 1e-6))), 0, 0)
	}
}

func TestTransientsOfAwkwardModels(t *testing.T) {
	cycle, start := modelByRows(0, 0, 8, .5, 0, 0, 0, .25, 0), []float64{1, 0, 0}
	if size, step, err := cycle.MaxAttenuation(start); err != nil || math.Abs(size-0.125) > 1e-10 || step != 2 {
		t.Errorf("a pure cycle falls to %v at step %d (%v), want 0.125 at step 2", size, step, err)
	}
	expect.Near(t, "inertia of a cycle", expect.Must(cycle.Inertia(start)), (1+0.5+0.125)/3, 1e-11)
	expect.Fault(t, expect.Err(cycle.ConvergenceTime(start, 0.01)), offtake.ErrUndefined, "cycles")

	// Nearly all are gone before the last age bears its 2^79 offspring.
	a := mat.NewDense(80, 80, nil)
	for i := range 79 {
		a.Set(i+1, i, 0.5)
	}
	a.Set(0, 79, 0x1p79)
	expect.Near(t, "badly scaled cycle", expect.Must(extremeSize(expect.Must(matrix.New(a)).MaxAmplification(nil))), 0x1p79, 1e-9)

	sink, start := modelByRows(.9, 0, .05, .5), []float64{0, 1}
	expect.Near(t, "attenuation in a sink", expect.Must(extremeSize(sink.MaxAttenuation(start))), 0, 0)
	expect.Near(t, "its growth", expect.Must(sink.TransientGrowth(start, 100_000)), 0.5, 1e-10)
	expect.Fault(t, expect.Err(sink.ConvergenceTime(start, 0.01)), offtake.ErrUndefined, "cannot reach")

	dying := modelByRows(0, 0, 1, 0)
	expect.Near(t, "growth to extinction", expect.Must(dying.TransientGrowth(start, 3)), 0, 0)
	expect.Fault(t, expect.Err(dying.Reactivity(nil)), offtake.ErrUndefined, "λ is 0")

	chained := modelByRows(1, 0, 1, 1)
	expect.Fault(t, expect.Err(extremeSize(chained.MaxAmplification(nil))), offtake.ErrNoConvergence, "feeds another")
	if x, err := chained.Inertia(start); err == nil {
		t.Errorf("unbounded growth relative to λ has inertia %v", x)
	}

	expect.Fault(t, expect.Err(sink.TransientGrowth(start, 0)), offtake.ErrRange, "steps")
	expect.Fault(t, expect.Err(sink.TransientGrowth(start, math.MaxInt)), offtake.ErrLimit, "steps")
	expect.Fault(t, expect.Err(sink.Reactivity([]float64{})), offtake.ErrShape, "initial")
	expect.Fault(t, expect.Err(sink.ConvergenceTime(start, math.NaN())), offtake.ErrNotFinite, "accuracy")
}

func TestDistancesBetweenStructures(t *testing.T) {
	counts, shares := []float64{50, 30, 20}, []float64{0.2, 0.3, 0.5}
	expect.Near(t, "Δ", expect.Must(matrix.KeyfitzDistance(counts, shares)), 0.3, 1e-15)
	expect.Near(t, "similarity", expect.Must(matrix.Similarity(counts, shares)), 100*(0.2+0.3+0.2), 1e-15)
	expect.Near(t, "huge counts", expect.Must(matrix.KeyfitzDistance([]float64{1e308, 1e308}, []float64{1, 0})), 0.5, 0)
	expect.Fault(t, expect.Err(matrix.Similarity(nil, nil)), offtake.ErrEmpty, "first")
	expect.Fault(t, expect.Err(matrix.Similarity(counts, shares[:2])), offtake.ErrShape, "second")
	expect.Fault(t, expect.Err(matrix.Similarity(counts, []float64{1, -1, 0})), offtake.ErrRange, "stage 2")
}
