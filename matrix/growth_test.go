package matrix_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

// leslie has n ages with one survival, and the fecundities of the last few.
func leslie(n int, survival float64, fecundity ...float64) *matrix.Model {
	var entries []matrix.Entry
	for j := range n - 1 {
		entries = append(entries, matrix.Entry{To: j + 1, From: j, Part: matrix.U, Value: survival})
	}
	for k, f := range fecundity {
		entries = append(entries, matrix.Entry{From: n - len(fecundity) + k, Part: matrix.F, Value: f})
	}
	return expect.Must(matrix.FromEntries(n, entries))
}

func TestPureCycle(t *testing.T) {
	m := modelByRows(0, 0, 8, .5, 0, 0, 0, .25, 0)
	expect.Near(t, "lambda", expect.Must(m.Lambda()), 1, 1e-14)
	expect.AllNear(t, "w", expect.Must(m.StableStage()), []float64{8. / 13, 4. / 13, 1. / 13}, 1e-14)
	if d := m.Diagnose(); !d.Irreducible || d.Primitive || d.Period != 3 || len(d.Warnings()) != 1 {
		t.Errorf("%+v", d)
	}
}

func TestPeriodTwo(t *testing.T) {
	m := modelByRows(0, 2, 0, 4, .5, 0, 0, 0, 0, .5, 0, 0, 0, 0, .5, 0)
	expect.Near(t, "lambda", expect.Must(m.Lambda()), math.Sqrt((1+math.Sqrt(3))/2), 1e-14)
	expect.Near(t, "damping ratio", expect.Must(m.DampingRatio()), 1, 0)
}

func TestPostReproductiveStages(t *testing.T) {
	m := modelByRows(.5, 1, 0, 0, .5, 0, 0, 0, 0, .5, 0, 0, 0, 0, .5, 0)
	expect.Near(t, "lambda", expect.Must(m.Lambda()), 1, 1e-14)
	expect.AllNear(t, "v", expect.Must(m.ReproductiveValue()), []float64{1, 1, 0, 0}, 1e-14)
	expect.AllNear(t, "w", expect.Must(m.StableStage()), []float64{8. / 15, 4. / 15, 2. / 15, 1. / 15}, 1e-14)
	if d := m.Diagnose(); d.Irreducible || len(d.Blocks) != 3 || !slices.Equal(d.Blocks[0], []string{"1", "2"}) {
		t.Errorf("%+v", d)
	}
}

func TestBadlyScaledCycles(t *testing.T) {
	for _, n := range []int{80, 400, 1000} {
		m := leslie(n, 0.5, math.Ldexp(1, n-1))
		expect.Near(t, "lambda", expect.Must(m.Lambda()), 1, 1e-13)
		expect.Near(t, "last share", expect.Must(m.StableStage())[n-1]*math.Ldexp(1, n), 1, 1e-10)
		expect.Near(t, "last value", expect.Must(m.ReproductiveValue())[n-1], math.Ldexp(1, n-1), 1e-10)
	}
}

func TestPrimitivityNeedsNoPowers(t *testing.T) {
	if d := leslie(40, 0.5, 1, 1).Diagnose(); !d.Primitive || d.Period != 1 || d.Warnings() != nil {
		t.Errorf("%+v", d)
	}
}

func TestGrowthDependsOnTheStart(t *testing.T) {
	m := modelByRows(.9, 0, .05, .5)
	expect.AllNear(t, "lambda, and growth from each stage", []float64{
		expect.Must(m.Lambda()), expect.Must(m.GrowthFrom([]float64{1, 0})), expect.Must(m.GrowthFrom([]float64{0, 1})),
	}, []float64{.9, .9, .5}, 0)
	expect.Near(t, "damping ratio", expect.Must(m.DampingRatio()), 1.8, 1e-15)
	expect.Fault(t, expect.Err(m.GrowthFrom([]float64{0, 0})), offtake.ErrEmpty, "initial")
	expect.Fault(t, expect.Err(m.GrowthFrom([]float64{1})), offtake.ErrShape, "initial")
}

func TestQuantitiesThatHaveNoValue(t *testing.T) {
	nilpotent := modelByRows(0, 0, .5, 0)
	expect.Near(t, "lambda", expect.Must(nilpotent.Lambda()), 0, 0)
	expect.Fault(t, expect.Err(nilpotent.StableStage()), offtake.ErrUndefined, "stable")
	expect.Fault(t, expect.Err(nilpotent.ReproductiveValue()), offtake.ErrUndefined, "reproductive")
	expect.Fault(t, expect.Err(nilpotent.DampingRatio()), offtake.ErrUndefined, "damping")

	apart := modelByRows(.9, 0, 0, .9)
	expect.Fault(t, expect.Err(apart.StableStage()), offtake.ErrNotUnique, "stage 1 and stage 2")
	expect.Fault(t, expect.Err(apart.ReproductiveValue()), offtake.ErrNotUnique, "stage 1 and stage 2")
	expect.Near(t, "damping ratio", expect.Must(apart.DampingRatio()), 1, 0)

	// Lambda is repeated here too, but there is only one vector on each side.
	chained := modelByRows(.9, 0, .1, .9)
	expect.AllNear(t, "w", expect.Must(chained.StableStage()), []float64{0, 1}, 0)
	expect.AllNear(t, "v", expect.Must(chained.ReproductiveValue()), []float64{1, 0}, 0)

	expect.Fault(t, expect.Err(modelByRows(2).DampingRatio()), offtake.ErrUndefined, "one stage")
	expect.Fault(t, expect.Err(modelByRows(1, 2, 2, 4).DampingRatio()), offtake.ErrDiverges, "damping")
	expect.Fault(t, expect.Err(modelByRows(1e308, 1e308, 1e308, 1e308).Lambda()), offtake.ErrDiverges, "lambda")
}

func TestAModelIsSafeForConcurrentUse(t *testing.T) {
	m := modelByRows(.5, 1, 0, .5, 0, 0, 0, .5, .2)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			w := expect.Must(m.StableStage())
			expect.Near(t, "w[0]/w[1]", w[0]/w[1], 2, 1e-14)
			clear(w) // a result is the caller's own
			clear(m.Entries())
			expect.Near(t, "v[1]", expect.Must(m.ReproductiveValue())[1], 1, 1e-14)
		})
	}
	group.Wait()
}
