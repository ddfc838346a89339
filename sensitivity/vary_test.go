package sensitivity_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

// cohort is 100 animals that only survive or die.
func cohort(params map[string]float64) (*ibm.Model[int], error) {
	death := 1 - params["survival"]
	return ibm.New(ibm.Species[int]{
		Initial: func(*rand.Rand) []int { return make([]int, 100) },
		Processes: []ibm.Process[int]{
			ibm.Die(func(*int, *ibm.Context) float64 { return death }),
			ibm.Harvest[int](nil, nil),
		},
	})
}

// Two years' survival goes with the square of one year's.
func ExampleVary() {
	variations, err := sensitivity.Vary(context.Background(), cohort, map[string]float64{"survival": 0.8}, nil,
		sensitivity.VarySettings{
			Percents: []float64{-10, 10},
			Runs:     stochastic.Settings{Replicates: 2000, Steps: 2, Seed: 1},
		})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range variations {
		change, se, err := v.PercentChange()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %+.0f%%: survivors %+.0f%% (standard error %.1f)\n", v.Param, v.Percent, change, se)
	}
	// Output:
	// survival -10%: survivors -19% (standard error 0.1)
	// survival +10%: survivors +21% (standard error 0.1)
}

// On common numbers the extra survivors are binomial(100, 0.05), whose variance
// is a tenth of that of the difference between independent runs.
func TestVaryPairsItsReplicates(t *testing.T) {
	const n = 4000
	var done, total int
	vs, err := sensitivity.Vary(t.Context(), cohort, map[string]float64{"survival": 0.5, "unused": 3, "zero": 0}, harvest.Share(1),
		sensitivity.VarySettings{
			Percents: []float64{10},
			Outcome:  func(r *stochastic.Replicate) float64 { return r.Count[0] },
			Runs:     stochastic.Settings{Replicates: n, Steps: 1, Progress: func(d, t int) { done, total = d, t }},
		})
	if err != nil || len(vs) != 2 {
		t.Fatal(vs, err)
	}
	v, se := vs[0], math.Sqrt(100*0.05*0.95/n)
	if v.Param != "survival" || v.Value != 0.55 || math.Abs(v.Change-5) > 4*se || math.Abs(v.StdErr/se-1) > 0.05 || len(v.Outcomes) != n {
		t.Errorf("%s at %v changes the catch by %v ± %v, want 5 ± %v", v.Param, v.Value, v.Change, v.StdErr, se)
	}
	if vs[1].Change != 0 || vs[1].StdErr != 0 {
		t.Errorf("an unused parameter changes the catch by %v ± %v", vs[1].Change, vs[1].StdErr)
	}
	if done != 3*n || total != 3*n {
		t.Errorf("progress ended at %d of %d", done, total)
	}
}

func TestVaryPercentErrorMatchesTheSpreadOverSeeds(t *testing.T) {
	var changes, errs []float64
	for seed := range uint64(400) {
		vs, err := sensitivity.Vary(t.Context(), cohort, map[string]float64{"survival": 0.3}, nil,
			sensitivity.VarySettings{Percents: []float64{100}, Runs: stochastic.Settings{Replicates: 30, Steps: 1, Seed: seed}})
		if err != nil {
			t.Fatal(err)
		}
		change, se, err := vs[0].PercentChange()
		if err != nil {
			t.Fatal(err)
		}
		changes, errs = append(changes, change), append(errs, se)
	}
	if mean, sd := stat.MeanStdDev(changes, nil); math.Abs(mean-100) > 1 || math.Abs(stat.Mean(errs, nil)/sd-1) > 0.12 {
		t.Errorf("changes are %v ± %v, with a stated error of %v", mean, sd, stat.Mean(errs, nil))
	}
}

func TestVaryRefusesBadInput(t *testing.T) {
	type settings = sensitivity.VarySettings
	base, runs := map[string]float64{"survival": 0.8, "zero": 0}, stochastic.Settings{Replicates: 2, Steps: 1}
	constant := func(x float64) settings {
		return settings{Runs: runs, Percents: []float64{1}, Outcome: func(*stochastic.Replicate) float64 { return x }}
	}
	for name, c := range map[string]struct {
		s    settings
		want offtake.Kind
	}{
		"no replicates":    {settings{}, offtake.ErrRange},
		"unknown":          {settings{Runs: runs, Params: []string{"growth"}}, offtake.ErrUnknown},
		"repeated":         {settings{Runs: runs, Params: []string{"survival", "survival"}}, offtake.ErrDuplicate},
		"zero":             {settings{Runs: runs, Params: []string{"zero"}}, offtake.ErrRange},
		"NaN percent":      {settings{Runs: runs, Percents: []float64{math.NaN()}}, offtake.ErrNotFinite},
		"survival above 1": {settings{Runs: runs}, offtake.ErrRange},
		"NaN outcome":      {constant(math.NaN()), offtake.ErrNotFinite},
		"vast outcome":     {constant(math.MaxFloat64), offtake.ErrDiverges},
		"zero outcome":     {constant(0), offtake.ErrUndefined},
	} {
		vs, err := sensitivity.Vary(t.Context(), cohort, base, nil, c.s)
		if err == nil {
			_, _, err = vs[0].PercentChange()
		}
		if !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if _, err := sensitivity.Vary(t.Context(), cohort, nil, nil, constant(1)); !errors.Is(err, offtake.ErrEmpty) {
		t.Errorf("no parameters: got %v", err)
	}
	if _, err := sensitivity.Vary[offtake.Model](t.Context(), nil, base, nil, constant(1)); !errors.Is(err, offtake.ErrMissing) {
		t.Errorf("nil build: got %v", err)
	}
}
