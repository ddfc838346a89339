package matrix_test

import (
	"math"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func TestSizeClassesTravelWithTheModel(t *testing.T) {
	want := []matrix.SizeClass{{}, {Lower: 1, Upper: 4}, {Lower: 4, Upper: 10}}
	half := func(float64) float64 { return 0.5 }
	sized := expect.Must(matrix.SizeCurves{Limits: []float64{1, 4, 10}, Survival: half, Growth: half, Fecundity: half}.Rates())
	cycle := expect.Must(matrix.NewLifeCycle(append([]matrix.Rate{
		{Kind: matrix.Survival, From: "seed", Value: 0.1}, {Kind: matrix.Move, From: "seed", To: "1-4", Value: 0.5},
	}, sized...)))
	m := expect.Must(cycle.At(nil))
	plain := expect.Must(matrix.New(m.A(), matrix.WithStages(m.Stages()...)))
	periodic := expect.Must(matrix.NewPeriodic(plain, m, m))
	written := expect.Must(matrix.NewParametric(nil, func(b *matrix.Builder) { b.Add(matrix.U, "a", "a", 0.5) },
		matrix.WithStages("a", "b", "c"), matrix.WithSizeClasses(want...)))
	for name, got := range map[string][]matrix.SizeClass{
		"life cycle":   cycle.SizeClasses(),
		"its matrix":   m.SizeClasses(),
		"changed":      expect.Must(cycle.With(map[string]float64{"survival seed": 0.2})).SizeClasses(),
		"its rates":    expect.Must(matrix.NewLifeCycle(cycle.Rates())).SizeClasses(),
		"vital rates":  expect.Must(matrix.NewLifeCycle(expect.Must(m.VitalRates()))).SizeClasses(),
		"derived":      expect.Must(matrix.New(m.A(), matrix.Like(m))).SizeClasses(),
		"periodic":     periodic.SizeClasses(),
		"whole cycle":  expect.Must(periodic.Cycle(1)).SizeClasses(),
		"function":     written.SizeClasses(),
		"its instance": expect.Must(written.At(nil)).SizeClasses(),
	} {
		if !slices.Equal(got, want) {
			t.Errorf("%s: size classes %v, want %v", name, got, want)
		}
	}
	m.SizeClasses()[1].Upper = 99
	other := expect.Must(matrix.New(m.A(), matrix.Like(m), matrix.WithSizeClasses(want[2], want[1], want[0])))
	if !slices.Equal(m.SizeClasses(), want) {
		t.Errorf("the model's classes were changed to %v", m.SizeClasses())
	}
	if got := expect.Must(matrix.NewPeriodic(m, other)).SizeClasses(); got != nil || plain.SizeClasses() != nil {
		t.Errorf("classes %v for phases that differ, and %v for a model that was given none", got, plain.SizeClasses())
	}
	patches := expect.Must(matrix.FromTwoWay(matrix.TwoWay{Outer: m, Classes: map[string][]string{"4-10": {"a", "b"}},
		Inner: func(matrix.Transition, string) []matrix.Fate { return nil }}))
	if got := patches.SizeClasses(); !slices.Equal(got, append(want, want[2])) {
		t.Errorf("two-way classes %v", got)
	}
}

func TestKernelClassesTileTheRange(t *testing.T) {
	m, eviction, err := matrix.FromKernels(matrix.Kernels{Lower: -0.3, Upper: 0.9, Classes: 7,
		Survival: func(float64) float64 { return 0.5 }, Growth: func(_, _ float64) float64 { return 1 / 1.2 }})
	if err != nil {
		t.Fatal(err)
	}
	edge := -0.3
	for i, c := range m.SizeClasses() {
		expect.Near(t, "lower limit", c.Lower, edge, 0)
		expect.Near(t, "midpoint", (c.Lower+c.Upper)/2, eviction.Sizes[i], 1e-15)
		edge = c.Upper
	}
	expect.Near(t, "last limit", edge, 0.9, 0)
}

func TestTheCensusSaysWhoseOffspringTheyAre(t *testing.T) {
	u, f := mat.NewDense(2, 2, []float64{0, 0, 0.6, 0.8}), mat.NewDense(2, 2, []float64{0, 0.6, 0, 0})
	young := matrix.Entry{To: 0, From: 1, Part: matrix.F}
	for _, c := range []struct {
		census                matrix.CensusTime
		perSurvivor, finished bool
		fecundity             float64
	}{{0, false, false, 0.75}, {matrix.PreBreeding, false, true, 0.6}, {matrix.PostBreeding, true, false, 0.75}} {
		m := expect.Must(matrix.FromParts(u, f, nil, matrix.WithCensus(c.census)))
		rates := expect.Must(m.VitalRates())
		last := rates[len(rates)-1]
		expect.Near(t, "fecundity", last.Value, c.fecundity, 1e-15)
		if m.PerSurvivor(young) != c.perSurvivor || m.Census() != c.census || last.Finished != c.finished ||
			m.PerSurvivor(matrix.Entry{To: 1, From: 1, Part: matrix.U}) {
			t.Errorf("census %d: per survivor %v, rate %+v", c.census, m.PerSurvivor(young), last)
		}
	}

	rates := []matrix.Rate{{Kind: matrix.Survival, From: "a", Value: 0.5}, {Kind: matrix.Fecundity, From: "a", Value: 1.5},
		{Kind: matrix.Clonal, From: "a", To: "a", Value: 0.1, Finished: true}}
	seeds, sprouts := matrix.Entry{Part: matrix.F}, matrix.Entry{Part: matrix.C}
	cycle := expect.Must(matrix.NewLifeCycle(rates))
	m := expect.Must(cycle.At(nil))
	before := expect.Must(expect.Must(matrix.NewLifeCycle(rates, matrix.WithCensus(matrix.PreBreeding))).At(nil))
	barren := expect.Must(matrix.FromEntries(1, []matrix.Entry{{Part: matrix.U, Value: 0.5}}, matrix.WithStages("a")))
	expect.Near(t, "lambda before breeding", expect.Must(before.Lambda()), 2.1, 1e-15)
	for name, d := range map[string]interface{ PerSurvivor(matrix.Entry) bool }{
		"life cycle": cycle, "matrix": m, "seasons": expect.Must(matrix.NewPeriodic(barren, m)),
	} {
		if !d.PerSurvivor(seeds) || d.PerSurvivor(sprouts) || d.PerSurvivor(matrix.Entry{To: 5, From: -1, Part: matrix.F}) {
			t.Errorf("%s: only the seeds are those of survivors", name)
		}
	}
	if before.PerSurvivor(seeds) || expect.Must(matrix.NewPeriodic(before, m)).PerSurvivor(seeds) {
		t.Error("all that are counted before breeding breed")
	}
	expect.Fault(t, expect.Err(matrix.NewLifeCycle(rates, matrix.WithCensus(matrix.PostBreeding))), offtake.ErrMismatch, "rate 3")
}

func TestImpossibleTraitsAreRefused(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	survival := matrix.Rate{Kind: matrix.Survival, From: "a", Value: 0.5, Size: matrix.SizeClass{Lower: 1, Upper: math.Inf(1)}}
	other := matrix.Rate{Name: "winter", Kind: matrix.Survival, From: "a", Value: 0.5, Size: matrix.SizeClass{Upper: 1}}
	m := expect.Must(expect.Must(matrix.NewLifeCycle([]matrix.Rate{survival})).At(nil))
	expect.Fault(t, expect.Err(matrix.New(one, matrix.WithCensus(3))), offtake.ErrUnknown, "census")
	expect.Fault(t, expect.Err(matrix.New(one, matrix.WithSizeClasses(other.Size, other.Size))), offtake.ErrShape, "size classes")
	expect.Fault(t, expect.Err(matrix.New(mat.NewDense(2, 2, nil), matrix.Like(m), matrix.WithStages("a", "b"))), offtake.ErrShape, "Like")
	expect.Fault(t, expect.Err(matrix.NewLifeCycle([]matrix.Rate{survival, other})), offtake.ErrMismatch, "winter")
	other.Kind = matrix.Fecundity
	expect.Fault(t, expect.Err(matrix.NewLifeCycle([]matrix.Rate{survival, other})), offtake.ErrMismatch, "only a survival")
	for _, c := range []matrix.SizeClass{{Lower: 2, Upper: 2}, {Lower: math.NaN(), Upper: 1}, {Upper: math.NaN()}, {Lower: math.Inf(-1)}} {
		expect.Fault(t, expect.Err(matrix.New(one, matrix.WithSizeClasses(c))), offtake.ErrRange, "stage 1")
	}
}

func TestTheTimingOfOffspringSurvivesATwoWayModel(t *testing.T) {
	outer := expect.Must(expect.Must(matrix.NewLifeCycle([]matrix.Rate{{Kind: matrix.Survival, From: "a", Value: 0.5},
		{Kind: matrix.Fecundity, From: "a", Value: 1.5}, {Kind: matrix.Clonal, From: "a", To: "a", Value: 0.1, Finished: true}})).At(nil))
	m := expect.Must(matrix.FromTwoWay(matrix.TwoWay{Outer: outer, Classes: map[string][]string{"a": {"x", "y"}},
		Inner: func(tr matrix.Transition, class string) []matrix.Fate {
			if tr.Part == matrix.U { // survivors sprout into y
				return []matrix.Fate{{Class: class, Value: 1}, {Class: "y", Value: 0.2, Part: matrix.C}}
			}
			return []matrix.Fate{{Class: "x", Value: 1}}
		}}))
	for _, e := range m.Entries() {
		if want := e.Part == matrix.F || e.Part == matrix.C && e.To == 1; m.PerSurvivor(e) != want {
			t.Errorf("%+v: per survivor is %v", e, !want)
		}
	}
}
