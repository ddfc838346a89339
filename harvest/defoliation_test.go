package harvest_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// thatch holds matrices that do not commute, so that their order shows.
type thatch struct{ normal, dry, first, firstDry, second *matrix.Model }

func newThatch() thatch {
	year := func(growth, seeds float64) *matrix.Model {
		return expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0.8 - growth, 0, growth, 0.9}), mat.NewDense(2, 2, []float64{0, seeds, 0, 0}), nil))
	}
	return thatch{year(0.2, 0.5), year(0.3, 0.05), year(0.02, 0.4), year(0.01, 0), year(0.15, 0.1)}
}

func (p thatch) plan() harvest.LeafPlan {
	return harvest.LeafPlan{Initial: []float64{30, 10}, Leaves: map[string]float64{"2": 8},
		After: [][]*matrix.Model{{p.first, p.firstDry}, {p.second}}, Regrowth: []float64{0.25, 0.5}}
}

// in lays the plan over a climate of two normal years and a dry one.
func (p thatch) in(plan harvest.LeafPlan) (*harvest.Defoliation, error) {
	return harvest.NewDefoliation(expect.Must(stochastic.NewSequence([]*matrix.Model{p.normal, p.dry}, []int{0, 0, 1})), plan)
}

func TestScheduleOverClimateGivesTheTypedList(t *testing.T) {
	p := newThatch()
	d, policy := expect.Must(p.in(p.plan())), harvest.Every(4, harvest.Share(1))
	want := []*matrix.Model{p.first, p.second, p.dry, p.normal, p.first, p.second, p.normal, p.normal, p.firstDry, p.second, p.normal, p.dry}
	if got := expect.Must(d.Periodic(policy)).Phases(); !slices.EqualFunc(got, want, func(a, b *matrix.Model) bool { return slices.Equal(a.Entries(), b.Entries()) }) {
		t.Error("the phases are not those of the list")
	}
	run, n := expect.Must(harvest.Project(d, policy, 24)), mat.NewVecDense(2, []float64{30, 10})
	for step, y := range run.Yield {
		leaves := 8 * n.AtVec(1) * [...]float64{1, 0.25, 0.5, 1}[step%4]
		cut := leaves * [...]float64{1, 0, 0, 0}[step%4]
		n.MulVec(want[step%12].A(), n)
		if !floats.EqualApprox(append(run.Abundance[step+1], y.Stock, y.Count), []float64{n.AtVec(0), n.AtVec(1), leaves, cut}, 1e-13) {
			t.Fatalf("step %d: %v and %+v, want %v and %v leaves", step, run.Abundance[step+1], y, n.RawVector().Data, leaves)
		}
	}
}

// Stripping a share of the stand is the mean over all histories of being cut or
// spared, each weighted by its chance.
func TestPartialCutsAverageOverHistories(t *testing.T) {
	const share, steps = 0.3, 7
	p := newThatch()
	d := expect.Must(p.in(p.plan()))
	want := make([]float64, 3)
	for history := range 1 << steps {
		chance := 1.0
		run := expect.Must(harvest.Project(d, offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
			cut := history >> s.Step & 1
			chance *= [...]float64{1 - share, share}[cut]
			return float64(cut), nil
		}), steps))
		floats.AddScaled(want, chance, append(run.Abundance[steps], run.Yield[steps-1].Count))
	}
	run := expect.Must(harvest.Project(d, harvest.Share(share), steps))
	if got := append(run.Abundance[steps], run.Yield[steps-1].Count); !floats.EqualApprox(got, want, 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDefoliationLambdaMatchesALongRun(t *testing.T) {
	p := newThatch()
	bare, slow := harvest.LeafPlan{Initial: []float64{1, 1}}, p.plan()
	slow.After = append(slow.After, slow.After...)
	for i, plan := range []harvest.LeafPlan{p.plan(), bare, slow} {
		d := expect.Must(p.in(plan))
		for j, policy := range []offtake.Policy{nil, harvest.Share(1), harvest.Share(0.4), harvest.Every(2, harvest.Share(1)),
			harvest.Every(5, harvest.Share(0.7)), harvest.Once(harvest.Share(1)), harvest.Adaptive(harvest.Share(0.2), harvest.Share(0.1))} {
			total := expect.Must(harvest.Project(d, policy, 1200)).Total
			if got, want := expect.Must(d.Lambda(policy)), math.Pow(total[1200]/total[600], 1.0/600); math.Abs(got-want) > 1e-6 {
				t.Errorf("plan %d, policy %d: lambda %v, want %v", i, j, got, want)
			}
		}
	}
}

func TestDefoliationInEveryKindOfClimate(t *testing.T) {
	scalar := func(x float64) *matrix.Model { return expect.Must(matrix.New(mat.NewDense(1, 1, []float64{x}))) }
	plan := harvest.LeafPlan{Initial: []float64{1}, After: [][]*matrix.Model{{scalar(0.5)}}}
	policy, years := harvest.Every(4, harvest.Share(1)), []*matrix.Model{scalar(1.5), scalar(0.8)}
	for climate, want := range map[matrix.Dynamics]float64{years[0]: 0.5 * 1.5 * 1.5 * 1.5, expect.Must(matrix.NewPeriodic(years...)): 0.5 * 0.8 * 1.5 * 0.8} {
		if got := math.Pow(expect.Must(expect.Must(harvest.NewDefoliation(climate, plan)).Lambda(policy)), 4); math.Abs(got-want) > 1e-13 {
			t.Errorf("%T: growth in a cycle is %v, want %v", climate, got, want)
		}
	}
	d := expect.Must(harvest.NewDefoliation(expect.Must(stochastic.NewAutocorrelated(years, nil, 0.5)), plan))
	growth := expect.Must(expect.Must(stochastic.GrowthRate(t.Context(), expect.Must(d.Dynamics(policy)), stochastic.GrowthSettings{Steps: 4000})).Log())
	if want := (math.Log(0.5) + 1.5*math.Log(1.2)) / 4; math.Abs(growth.Mean-want) > 4*growth.StdErr {
		t.Errorf("log growth %+v, want %v", growth, want)
	}
	run := expect.Must(d.Start(rand.New(rand.NewPCG(1, 1))))
	if n := testing.AllocsPerRun(100, func() { expect.Must(run.Step(policy)) }); n != 0 {
		t.Errorf("a step allocates %v times", n)
	}
}

func TestDefoliationRefusesBadInput(t *testing.T) {
	p := newThatch()
	with := func(change func(*harvest.LeafPlan)) error {
		plan := p.plan()
		change(&plan)
		return expect.Err(p.in(plan))
	}
	after := func(models ...*matrix.Model) error {
		return with(func(plan *harvest.LeafPlan) { plan.After[1] = models })
	}
	d := expect.Must(p.in(p.plan()))
	random := expect.Must(harvest.NewDefoliation(expect.Must(stochastic.NewIndependent([]*matrix.Model{p.normal, p.dry}, nil)), p.plan()))
	for _, c := range []struct {
		err  error
		kind offtake.Kind
		text string
	}{
		{expect.Err(harvest.NewDefoliation(nil, p.plan())), offtake.ErrMissing, "climate"},
		{expect.Err(harvest.NewDefoliation((*matrix.Periodic)(nil), p.plan())), offtake.ErrMissing, "nil"},
		{expect.Err(harvest.NewDefoliation(stochastic.Demographic(p.normal), p.plan())), offtake.ErrMismatch, "climate"},
		{with(func(plan *harvest.LeafPlan) { plan.Initial = nil }), offtake.ErrShape, "Initial"},
		{with(func(plan *harvest.LeafPlan) { plan.Leaves["tall"] = 1 }), offtake.ErrUnknown, "tall"},
		{with(func(plan *harvest.LeafPlan) { plan.Regrowth[1] = 68 }), offtake.ErrRange, "Regrowth[1]"},
		{after(), offtake.ErrShape, "After[1]"},
		{after(p.first, nil), offtake.ErrMissing, "After[1][1]"},
		{after(expect.Must(matrix.New(mat.NewDense(1, 1, nil)))), offtake.ErrShape, "1 stages"},
		{after(expect.Must(matrix.New(p.first.A(), matrix.WithInterval(2)))), offtake.ErrMismatch, "interval"},
		{expect.Err(d.Periodic(harvest.Quota(5))), offtake.ErrMismatch, "policy"},
		{expect.Err(d.Dynamics(harvest.Once(harvest.Share(1)))), offtake.ErrMismatch, "policy"},
		{expect.Err(d.Periodic(harvest.Every(65521, harvest.Share(1)))), offtake.ErrLimit, "policy"},
		{expect.Err(d.Lambda(harvest.RandomShare(1, 1))), offtake.ErrMissing, "random"},
		{expect.Err(harvest.Project(d, nil, 50000)), offtake.ErrDiverges, "float64"},
		{expect.Err(random.Lambda(nil)), offtake.ErrMismatch, "random"},
		{expect.Err(random.Periodic(nil)), offtake.ErrMismatch, "random"},
		{expect.Err(random.Start(nil)), offtake.ErrMissing, "seed"},
		{expect.Err(new(harvest.Defoliation).Start(nil)), offtake.ErrMissing, "NewDefoliation"},
		{expect.Err((*harvest.Defoliation)(nil).Dynamics(nil)), offtake.ErrMissing, "NewDefoliation"},
	} {
		expect.Fault(t, c.err, c.kind, c.text)
	}
}

// A palm sets no seed in the year after its leaves are cut, and takes three years
// to grow them back.
func ExampleNewDefoliation() {
	year := func(seedlings float64) *matrix.Model {
		m, err := matrix.New(mat.NewDense(2, 2, []float64{0.7, seedlings, 0.1, 0.95}), matrix.WithStages("seedling", "adult"))
		if err != nil {
			log.Fatal(err)
		}
		return m
	}
	palms, err := harvest.NewDefoliation(year(0.3), harvest.LeafPlan{
		Initial:  []float64{100, 100},
		Leaves:   map[string]float64{"adult": 8},
		After:    [][]*matrix.Model{{year(0)}},
		Regrowth: []float64{0.36, 0.68},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, years := range []int{1, 2, 4} {
		policy := harvest.Every(years, harvest.Share(1))
		lambda, err := palms.Lambda(policy)
		if err != nil {
			log.Fatal(err)
		}
		run, err := harvest.Project(palms, policy, 5)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("every %d: lambda %.3f, second cut %.0f leaves\n", years, lambda, run.Yield[years].Count)
	}
	// Output:
	// every 1: lambda 0.950, second cut 302 leaves
	// every 2: lambda 1.000, second cut 581 leaves
	// every 4: lambda 1.020, second cut 903 leaves
}
