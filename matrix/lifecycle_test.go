package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// shrubRates has every feature: factors, a shared rate, a finished entry, clonal
// offspring in a cell with stasis, and a rate of 0.
func shrubRates() []matrix.Rate {
	return []matrix.Rate{
		{Kind: matrix.Survival, From: "seedling", Value: 0.5},
		{Name: "adult survival", Kind: matrix.Survival, From: "small", Value: 0.9},
		{Name: "adult survival", Kind: matrix.Survival, From: "large", Value: 0.9},
		{Name: "not cut", Kind: matrix.Survival, From: "large", Value: 0.8},
		{Kind: matrix.Move, From: "seedling", To: "small", Value: 0.2},
		{Kind: matrix.Move, From: "small", To: "large", Value: 0.1},
		{Kind: matrix.Move, From: "small", To: "seedling", Value: 0},
		{Kind: matrix.Move, From: "large", To: "small", Value: 0.25},
		{Name: "flowering", Kind: matrix.Fecundity, From: "large", Value: 0.5},
		{Name: "seedlings", Kind: matrix.Fecundity, From: "large", Value: 10},
		{Kind: matrix.Fecundity, From: "small", Value: 0.3, Finished: true},
		{Kind: matrix.Clonal, From: "small", To: "small", Value: 0.05},
	}
}

func TestLifeCycleEntries(t *testing.T) {
	p := expect.Must(matrix.NewLifeCycle(shrubRates(), matrix.WithInterval(2)))
	m := expect.Must(p.At(nil))
	u, f, c, err := m.Parts()
	if err != nil || m.Interval() != 2 || !slices.Equal(m.Stages(), []string{"seedling", "small", "large"}) {
		t.Fatal(err, m.Interval(), m.Stages())
	}
	expect.AllNear(t, "U", mat.DenseCopyOf(u).RawMatrix().Data, []float64{0.4, 0, 0, 0.1, 0.81, 0.18, 0, 0.09, 0.54}, 1e-15)
	expect.AllNear(t, "F", mat.DenseCopyOf(f).RawMatrix().Data, []float64{0, 0.3, 3.6, 0, 0, 0, 0, 0, 0}, 1e-15)
	expect.AllNear(t, "C", mat.DenseCopyOf(c).RawMatrix().Data, []float64{0, 0, 0, 0, 0.045, 0, 0, 0, 0}, 1e-15)
	if len(p.Params()) != 11 || p.Params()[9].Name != "fecundity small to seedling" {
		t.Errorf("parameters = %v", p.Params())
	}
	rates := expect.Must(p.With(map[string]float64{"adult survival": 0.7})).Rates()
	if rates[1].Value != 0.7 || rates[2].Value != 0.7 || p.Rates()[1].Value != 0.9 {
		t.Errorf("a shared rate did not change in both stages, and only in the copy: %v", rates)
	}
	reordered := expect.Must(matrix.NewLifeCycle(p.Rates(), matrix.WithStages("large", "small", "seedling")))
	expect.Near(t, "reordered F", expect.Must(reordered.At(nil)).A().At(2, 0), 3.6, 1e-15)
}

func TestLifeCycleDerivatives(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		p := randomcycle.New(rng, 1+rng.IntN(7))
		n := len(p.Stages())
		for k, derivative := range expect.Must(p.Derivatives(nil, nil)) {
			const h = 1e-6
			at := func(step float64) mat.Matrix {
				param := p.Params()[k]
				param.Value += step
				return expect.Must(expect.Must(p.With(map[string]float64{param.Name: param.Value})).At(nil)).A()
			}
			var want mat.Dense
			want.Sub(at(h), at(-h))
			want.Scale(0.5/h, &want)
			got := make([]float64, n*n)
			for _, e := range derivative {
				got[e.To*n+e.From] += e.Value
			}
			expect.AllNear(t, p.Params()[k].Name, got, want.RawMatrix().Data, 1e-8)
		}
	}
}

func TestLifeCycleDerivativeAtZero(t *testing.T) {
	p := expect.Must(matrix.NewLifeCycle(shrubRates()))
	got := expect.Must(p.Derivatives(nil, nil))[5]
	want := []matrix.Entry{{To: 0, From: 1, Part: matrix.U, Value: 0.9}, {To: 1, From: 1, Part: matrix.U, Value: -0.9}}
	if !slices.Equal(got, want) {
		t.Errorf("derivative by %q = %v, want %v", p.Params()[5].Name, got, want)
	}
}

func TestVitalRatesRebuildTheModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	models := []*matrix.Model{expect.Must(matrix.FromParts( // survival above 1, and none
		mat.NewDense(2, 2, []float64{0.7, 0, 0.5, 0}), mat.NewDense(2, 2, []float64{0, 4, 0, 1}), mat.NewDense(2, 2, []float64{0.1, 0, 0, 2})))}
	for range 50 {
		models = append(models, expect.Must(randomcycle.New(rng, 1+rng.IntN(7)).At(nil)))
	}
	for _, m := range models {
		rebuilt := expect.Must(expect.Must(matrix.NewLifeCycle(expect.Must(m.VitalRates()))).At(nil))
		u, f, c, _ := m.Parts()
		u2, f2, c2, _ := rebuilt.Parts()
		if !mat.EqualApprox(u, u2, 1e-14) || !mat.EqualApprox(f, f2, 1e-14) || !mat.EqualApprox(c, c2, 1e-14) {
			t.Errorf("rebuilt %v from %v", rebuilt.Entries(), m.Entries())
		}
	}
	expect.Fault(t, expect.Err(expect.Must(matrix.New(mat.NewDense(1, 1, []float64{1}))).VitalRates()), offtake.ErrNoSplit, "")
	expect.Fault(t, expect.Err((*matrix.Model)(nil).VitalRates()), offtake.ErrMissing, "")
}

func TestNegativeStasisNamesStageAndRates(t *testing.T) {
	p := expect.Must(matrix.NewLifeCycle(shrubRates()))
	_, err := p.With(map[string]float64{"move small to seedling": 0.95})
	for _, want := range []string{`stage 2 ("small")`, `"move small to seedling" = 0.95`, `"move small to large" = 0.1`, "1.05"} {
		expect.Fault(t, err, offtake.ErrRange, want)
	}
	// These sum to 1 on paper, and to a little more in binary.
	full := expect.Must(p.With(map[string]float64{"move small to seedling": 0.9, "clonal small to small": 0}))
	if got := expect.Must(full.At(nil)).A().At(1, 1); got != 0 {
		t.Errorf("stasis = %v, want 0", got)
	}
	expect.Fault(t, expect.Err(p.With(map[string]float64{"not cut": -0.1})), offtake.ErrRange, `"not cut"`)
}

func TestLifeCycleRefusals(t *testing.T) {
	for _, c := range []struct {
		rate  matrix.Rate
		kind  offtake.Kind
		place string
	}{
		{matrix.Rate{From: "small"}, offtake.ErrUnknown, "rate 13"},
		{matrix.Rate{Kind: matrix.Survival}, offtake.ErrMissing, "From"},
		{matrix.Rate{Kind: matrix.Move, From: "small"}, offtake.ErrMissing, "To"},
		{matrix.Rate{Kind: matrix.Clonal, From: "small"}, offtake.ErrMissing, "To"},
		{matrix.Rate{Kind: matrix.Move, From: "small", To: "lrge"}, offtake.ErrUnknown, `"lrge"`},
		{matrix.Rate{Kind: matrix.Move, From: "smal", To: "large"}, offtake.ErrUnknown, `"smal"`},
		{matrix.Rate{Kind: matrix.Move, From: "small", To: "small"}, offtake.ErrMismatch, "itself"},
		{matrix.Rate{Kind: matrix.Survival, From: "small", To: "large"}, offtake.ErrMismatch, "rate 13"},
		{matrix.Rate{Kind: matrix.Survival, From: "old", Finished: true}, offtake.ErrMismatch, "Finished"},
		{matrix.Rate{Kind: matrix.Survival, From: "seedling", Value: 0.5}, offtake.ErrDuplicate, "rate 1"},
		{matrix.Rate{Name: "flowering", Kind: matrix.Fecundity, From: "large", Value: 0.5}, offtake.ErrDuplicate, "flowering"},
		{matrix.Rate{Name: "flowering", Kind: matrix.Fecundity, From: "seedling", Value: 0.4}, offtake.ErrMismatch, "rate 9"},
		{matrix.Rate{Name: "x", Kind: matrix.Fecundity, From: "small"}, offtake.ErrMismatch, "Finished"},
		{matrix.Rate{Kind: matrix.Survival, From: "old", Value: -1}, offtake.ErrRange, "survival old"},
		{matrix.Rate{Kind: matrix.Survival, From: "old", Value: math.NaN()}, offtake.ErrNotFinite, "survival old"},
		{matrix.Rate{Kind: matrix.Move, From: "seedling", To: "large", Value: 0.9}, offtake.ErrRange, "stasis"},
		{matrix.Rate{Name: "x", Kind: matrix.Fecundity, From: "large", Value: 1e308}, offtake.ErrDiverges, "large"},
	} {
		expect.Fault(t, expect.Err(matrix.NewLifeCycle(append(shrubRates(), c.rate))), c.kind, c.place)
	}
	expect.Fault(t, expect.Err(matrix.NewLifeCycle(nil)), offtake.ErrEmpty, "life cycle")
	expect.Fault(t, expect.Err(matrix.NewLifeCycle(shrubRates()[4:])), offtake.ErrMissing, "survival")
	expect.Fault(t, expect.Err(matrix.NewLifeCycle(shrubRates(), matrix.WithStages("seedling", "small", "large", "old"))), offtake.ErrMissing, `"old"`)
	if (*matrix.Parametric)(nil).Rates() != nil || new(matrix.Parametric).Rates() != nil {
		t.Error("a model that is not a life cycle has rates")
	}
}

func TestDerivativesReuseAnEarlierResult(t *testing.T) {
	p := expect.Must(matrix.NewLifeCycle(shrubRates()))
	want := expect.Must(p.Derivatives(nil, nil))
	got := expect.Must(p.Derivatives(expect.Must(everyFunction(0.3, 0.4).Derivatives(nil, nil)), nil))
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}
