package stochastic_test

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

func TestStagesAndAccountsAreKeptAndSaved(t *testing.T) {
	a := expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0, 2, 0.5, 1}), matrix.WithStages("young", "adult")))
	m := expect.Must(harvest.New(a, harvest.Plan{InitialByStage: map[string]float64{"adult": 14}, Select: map[string]float64{"adult": 1}}))
	left := stochastic.Measure{Name: "left", Of: func(o stochastic.Observation) float64 { return o.AfterHarvest().Census[1] }}
	s := stochastic.Settings{Replicates: 1, Steps: 2, ByStage: true, Accounts: true, Measures: []stochastic.Measure{left}}
	first := expect.Must(stochastic.Run(t.Context(), m, harvest.Quota(10), s))
	path := filepath.Join(t.TempDir(), "part")
	if err := first.Save(path); err != nil {
		t.Fatal(err)
	}
	s.First = 1
	r := expect.Must(stochastic.Merge(2, expect.Must(stochastic.Load(path)), expect.Must(stochastic.Run(t.Context(), m, harvest.Quota(10), s))))
	expect.AllNear(t, "young", expect.Must(r.Stage("young")).Mean(), []float64{0, 8, 0}, 1e-14)
	expect.AllNear(t, "adults", expect.Must(r.Stage("adult")).Mean(), []float64{14, 4, 4}, 1e-14)
	expect.AllNear(t, "adults left", expect.Must(r.Measure("left")).Mean(), []float64{14, 4, 0}, 1e-14)
	expect.AllNear(t, "shortfall", r.Shortfall.Mean(), []float64{0, 6}, 1e-14)
	if got := r.Settings(); !got.ByStage || !got.Accounts || len(got.Measures) != 1 {
		t.Errorf("settings %+v", got)
	}
	err := stochastic.Stream(t.Context(), m, harvest.Quota(10), s, func(streamed *stochastic.Replicate) error {
		for kept := range r.All() {
			if kept.Index == 1 && !reflect.DeepEqual(kept, streamed) {
				t.Errorf("kept %v, but streamed %v", kept, streamed)
			}
		}
		panic("oops")
	})
	expect.Fault(t, err, offtake.ErrPanic, "oops")
	expect.Fault(t, expect.Err(r.Stage("egg")), offtake.ErrUnknown, "young, adult")
	s.ByStage = false
	plain := expect.Must(stochastic.Run(t.Context(), m, nil, s))
	expect.Fault(t, expect.Err(plain.Stage("young")), offtake.ErrMissing, "ByStage")
	expect.Fault(t, expect.Err(stochastic.Merge(2, first, plain)), offtake.ErrMismatch, "part 2")
}

// Half of the draws shrink, so that is the risk, though the mean model grows.
func TestEachReplicateDrawsItsParameters(t *testing.T) {
	m := expect.Must(stochastic.Uncertain(func(rng *rand.Rand) (offtake.Model, error) {
		a, err := matrix.New(mat.NewDense(1, 1, []float64{[]float64{0.8, 1.5}[rng.IntN(2)]}))
		if err != nil {
			return nil, err
		}
		return harvest.New(a, harvest.Plan{Initial: []float64{1}})
	}))
	s := stochastic.Settings{Replicates: 2000, Steps: 10, Seed: 1}
	risk := expect.Must(expect.Must(stochastic.Run(t.Context(), m, nil, s)).Abundance.QuasiExtinction(0.5))[10]
	expect.Near(t, "risk", risk, 0.5, 0.035)
	other := expect.Must(expect.Must(stochastic.Run(t.Context(), m, harvest.RandomShare(1, 1e6), s)).Abundance.QuasiExtinction(0.5))[10]
	expect.Near(t, "risk under another policy", other, risk, 0)

	expect.Fault(t, expect.Err(m.Start(nil)), offtake.ErrMissing, "no seed")
	expect.Fault(t, expect.Err(stochastic.Uncertain(func(*rand.Rand) (offtake.Model, error) { panic("oops") })), offtake.ErrPanic, "oops")
	if _, err := stochastic.Uncertain(func(*rand.Rand) (offtake.Model, error) { return nil, errors.ErrUnsupported }); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

// A line dies out with the chance q = 0.5 + 0.5 q exp(1.5 (q - 1)) if only survivors
// breed, and q = (0.5 + 0.5 q) exp(0.75 (q - 1)) if all do. Five lines: 0.292 and 0.059.
func TestOnlySurvivorsBreedWhereTheModelSaysSo(t *testing.T) {
	entries := []matrix.Entry{{Part: matrix.F, Value: 0.75}, {Part: matrix.U, Value: 0.5}}
	for census, want := range map[matrix.CensusTime]float64{matrix.PostBreeding: 0.292, matrix.PreBreeding: 0.059} {
		a := expect.Must(matrix.FromEntries(1, entries, matrix.WithCensus(census)))
		m := expect.Must(harvest.New(stochastic.Demographic(a), harvest.Plan{Initial: []float64{5}}))
		r := expect.Must(stochastic.Run(t.Context(), m, nil, stochastic.Settings{Replicates: 6000, Steps: 60, Seed: 1}))
		expect.Near(t, "extinct", expect.Must(r.Abundance.QuasiExtinction(0))[60], want, 0.018)
		expect.Near(t, "mean after a step", r.Abundance.Mean()[1], 6.25, 0.025)
	}
}
