package census_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
)

var treeStages = census.Settings{Stages: []string{"young", "adult"}}

// tagged returns n records that start in a stage and end in the next, or dead if that is "".
func tagged(n int, stage, next string, offspring float64) []census.Record {
	r := census.Record{Stage: stage, NextStage: next, Offspring: offspring}
	if next == "" {
		r.Status = census.Dead
	}
	return slices.Repeat([]census.Record{r}, n)
}

func shareOfAll(m *matrix.Model) (float64, error) {
	h, err := harvest.New(m, harvest.Plan{Initial: []float64{1, 1}})
	if err != nil {
		return 0, err
	}
	return h.SustainableShare()
}

func TestAReplicateWithNoSustainableHarvestCountsAsZero(t *testing.T) {
	e := expect.Must(census.Fit(slices.Concat(tagged(40, "young", "", 0), tagged(40, "young", "young", 0), tagged(20, "young", "adult", 0),
		tagged(10, "adult", "", 0), tagged(53, "adult", "adult", 0), tagged(37, "adult", "adult", 1)), treeStages))
	var lambdas []float64
	closedForm := func(m *matrix.Model) (float64, error) {
		lambdas = append(lambdas, expect.Must(m.Lambda()))
		return max(0, 1-1/lambdas[len(lambdas)-1]), nil
	}
	b := expect.Must(e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 200, Seed: 1,
		Statistics: []func(*matrix.Model) (float64, error){shareOfAll, closedForm}}))
	holding := func(share float64) (count int) {
		for _, lambda := range lambdas[1:] {
			if lambda*(1-share) > 1-1e-10 {
				count++
			}
		}
		return count
	}
	got, want := b.Statistics[0], b.Statistics[1]
	expect.AllNear(t, "interval", []float64{got.Value, got.Low, got.High, got.StdErr}, []float64{want.Value, 0, want.High, want.StdErr}, 1e-10)
	if got.Unsustainable != 200-holding(1e-9) || got.Unsustainable < 40 {
		t.Errorf("%d replicates are unsustainable, but %d of 200 grow", got.Unsustainable, holding(1e-9))
	}
	if share := expect.Must(b.Assured(0, 0.55)); holding(share) < 110 || holding(share+1e-8) >= 110 {
		t.Errorf("a share of %v holds in %d replicates, want 110", share, holding(share))
	}
	expect.Near(t, "share that holds in 90%", expect.Must(b.Assured(0, 0.9)), 0, 0)
	expect.Fault(t, expect.Err(b.Assured(0, 90)), offtake.ErrRange, "0.9 for 90%")
	expect.Fault(t, expect.Err(b.Assured(2, 0.9)), offtake.ErrRange, "statistic")
	if len(b.Warnings) > 0 {
		t.Errorf("every fate was seen 10 times, yet %v", b.Warnings)
	}
}

func TestAPanicInAStatisticIsAnError(t *testing.T) {
	_, err := expect.Must(census.Fit(herb, herbStages)).Bootstrap(t.Context(), census.BootstrapSettings{
		Statistics: []func(*matrix.Model) (float64, error){func(*matrix.Model) (float64, error) { panic("oops") }}})
	expect.Fault(t, err, offtake.ErrPanic, "statistic 1: oops")
}

func TestSparseDrawsAllowForFatesNeverSeen(t *testing.T) {
	e := expect.Must(census.Fit(slices.Concat(tagged(10, "young", "", 0), tagged(40, "young", "young", 0), tagged(50, "adult", "adult", 1)), treeStages))
	growth := func(m *matrix.Model) (float64, error) { a := m.A(); return a.At(1, 0) / (a.At(0, 0) + a.At(1, 0)), nil }
	s := census.BootstrapSettings{Replicates: 10000, Level: 0.8, Sparse: true, Statistics: []func(*matrix.Model) (float64, error){growth}}
	b := expect.Must(e.Bootstrap(t.Context(), s))
	isBeta := func(what string, got census.Interval, alpha, beta float64) {
		d := distuv.Beta{Alpha: alpha, Beta: beta}
		expect.AllNear(t, what, []float64{d.CDF(got.Low), d.CDF(got.High)}, []float64{0.1, 0.9}, 0.01)
	}
	for k, r := range e.Rates() {
		if r.Kind == matrix.Survival {
			isBeta(r.From+" survival", b.Rates[k], r.Value*50+0.5, (1-r.Value)*50+0.5)
		}
	}
	isBeta("growth", b.Statistics[0], 0.5, 40.5)
	for kind, warnings := range map[census.ProblemKind][]census.Problem{
		census.UnseenEvents: b.Warnings,
		census.FewEvents:    expect.Must(e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 2})).Warnings,
	} {
		if len(warnings) != 2 || warnings[0].Kind != kind || warnings[1].Kind != kind || warnings[1].Stage != "adult" {
			t.Errorf("warnings are %v, want for both stages: %s", warnings, kind)
		}
	}
}

func TestSparseDrawsAgreeWithResamplingOfManyRecords(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	records := make([]census.Record, 900)
	for i := range records {
		r := &records[i]
		r.Size = 30 * rng.Float64()
		r.NextSize, r.Offspring, r.Clones = r.Size+4*rng.Float64(), float64(rng.IntN(1+int(r.Size/8))), float64(rng.IntN(2))
		if rng.Float64() < 0.3 {
			r.Status, r.Offspring = census.Dead, 0
		}
	}
	for _, method := range []census.Method{census.ObservedTransitions, census.GrowthRate} {
		e := expect.Must(census.Fit(records, census.Settings{Limits: []float64{0, 10, 20}, Method: method}))
		plain := expect.Must(e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 1000}))
		sparse := expect.Must(e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 1000, Sparse: true}))
		for k, want := range append(plain.Rates, plain.Lambda) {
			got := append(sparse.Rates, sparse.Lambda)[k]
			if math.Abs(got.StdErr/want.StdErr-1) > 0.12 || math.Abs(got.Low-want.Low) > 0.6*want.StdErr {
				t.Errorf("method %d, quantity %d: sparse %+v, resampled %+v", method, k, got, want)
			}
		}
	}
}

func TestSparseIntervalsCoverWhereNoDeathIsSeen(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 200 censuses")
	}
	// The young survive at 0.5, and 0.1 of those mature; adults survive at 0.985 and have 0.2 offspring.
	lambda := (0.45 + 0.985 + math.Sqrt(0.535*0.535+4*0.05*0.2)) / 2
	rng := rand.New(rand.NewPCG(1, 2))
	count := func(n int, p float64) int { return int(distuv.Binomial{N: float64(n), P: p, Src: rng}.Rand()) }
	const censuses = 200
	var survivals, lambdas [2]float64
	for i := range censuses {
		young, dead, parents := count(50, 0.5), count(50, 0.015), count(50, 0.2)
		matured := count(young, 0.1)
		adults := slices.Concat(tagged(dead, "adult", "", 0), tagged(50-dead, "adult", "adult", 0))
		for _, k := range rng.Perm(50)[:parents] {
			adults[k].Offspring = 1
		}
		e := expect.Must(census.Fit(slices.Concat(adults, tagged(50-young, "young", "", 0), tagged(young-matured, "young", "young", 0),
			tagged(matured, "young", "adult", 0)), treeStages))
		at := slices.IndexFunc(e.Rates(), func(r census.Rate) bool { return r.Kind == matrix.Survival && r.From == "adult" })
		for k, sparse := range []bool{false, true} {
			b := expect.Must(e.Bootstrap(t.Context(), census.BootstrapSettings{Replicates: 200, Seed: uint64(i), Sparse: sparse}))
			if r := b.Rates[at]; r.Low <= 0.985 && 0.985 <= r.High {
				survivals[k] += 1.0 / censuses
			}
			if b.Lambda.Low <= lambda && lambda <= b.Lambda.High {
				lambdas[k] += 1.0 / censuses
			}
		}
	}
	t.Logf("coverage by resampling and by sparse draws: survival %.3f, lambda %.3f", survivals, lambdas)
	if survivals[0] > 0.65 || survivals[1] < 0.91 || lambdas[1] < 0.91 {
		t.Errorf("coverage of survival is %.3f, and of lambda %.3f", survivals, lambdas)
	}
}
