package ibm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm"
)

type processes = []ibm.Process[int]

func these(xs ...int) func(*rand.Rand) []int { return func(*rand.Rand) []int { return xs } }

func always[R any](r R) func(*int, *ibm.Context) R { return func(*int, *ibm.Context) R { return r } }

func start(t *testing.T, s ibm.Species[int], seed uint64) *ibm.Population[int] {
	t.Helper()
	m, err := ibm.New(s)
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Start(rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return p.(*ibm.Population[int])
}

func step(t *testing.T, p offtake.Population, policy offtake.Policy) offtake.Yield {
	t.Helper()
	y, err := p.Step(policy)
	if err != nil {
		t.Fatal(err)
	}
	return y
}

// A multitype branching process has mean n(t+1) = A n(t) and covariance
// C(t+1) = A C(t) A' + Σ n_j(t) V_j (Pollard 1966). With multinomial moves and
// Poisson births, V_j = diag(a_j) − u_j u_j'.
func TestIndividualsReproduceTheirMatrix(t *testing.T) {
	u := mat.NewDense(3, 3, []float64{0.1, 0, 0, 0.4, 0.5, 0.1, 0, 0.3, 0.8})
	fecundity := []float64{0, 0.3, 0.9}
	survival := []float64{0.5, 0.8, 0.9}
	species := ibm.Species[int]{
		Initial: these(0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2),
		Stages:  []string{"young", "middle", "old"},
		Stage:   func(x *int) int { return *x },
		Processes: processes{
			ibm.Reproduce(func(x *int, c *ibm.Context) int {
				return int(distuv.Poisson{Lambda: fecundity[*x], Src: c.Rand}.Rand())
			}, always(0)),
			ibm.Die(func(x *int, _ *ibm.Context) float64 { return 1 - survival[*x] }),
			ibm.Grow(func(x *int, c *ibm.Context) {
				to := 0
				for left := c.Rand.Float64()*survival[*x] - u.At(0, *x); left >= 0 && to < 2; left -= u.At(to, *x) {
					to++
				}
				*x = to
			}),
		},
	}
	const replicates, steps = 20000, 8
	counts := mat.NewDense(replicates, 3, nil)
	for r := range replicates {
		p := start(t, species, uint64(r))
		for range steps {
			step(t, p, nil)
		}
		counts.SetRow(r, p.Census(nil))
	}

	a := mat.DenseCopyOf(u)
	for j, f := range fecundity {
		a.Set(0, j, a.At(0, j)+f)
	}
	mean, cov := mat.NewVecDense(3, []float64{6, 4, 5}), mat.NewDense(3, 3, nil)
	for range steps {
		var next mat.Dense
		next.Product(a, cov, a.T())
		for j := range 3 {
			next.RankOne(&next, -mean.AtVec(j), u.ColView(j), u.ColView(j))
			for i := range 3 {
				next.Set(i, i, next.At(i, i)+mean.AtVec(j)*a.At(i, j))
			}
		}
		cov = &next
		mean.MulVec(a, mat.VecDenseCopyOf(mean))
	}

	within := func(what string, i, j int, sample []float64, want float64) {
		got, sd := stat.MeanStdDev(sample, nil)
		if math.Abs(got-want) > 4*sd/math.Sqrt(replicates) {
			t.Errorf("%s (%d, %d) is %.4g, want %.4g", what, i, j, got, want)
		}
	}
	for i := range 3 {
		within("mean", i, i, mat.Col(nil, i, counts), mean.AtVec(i))
		for j := range i + 1 {
			products := make([]float64, replicates)
			for r := range products {
				products[r] = (counts.At(r, i) - mean.AtVec(i)) * (counts.At(r, j) - mean.AtVec(j))
			}
			within("covariance", i, j, products, cov.At(i, j))
		}
	}
}

func TestOrderOfBirthsAndDeaths(t *testing.T) {
	age := ibm.Grow(func(x *int, _ *ibm.Context) { *x++ })
	breed := ibm.Reproduce(always(1), func(x *int, _ *ibm.Context) int { return 10 * *x })
	oddDie := ibm.Die(func(x *int, _ *ibm.Context) float64 { return float64(*x % 2) })
	for name, c := range map[string]struct {
		processes processes
		want      []int
	}{
		"offspring wait":          {processes{breed, age}, []int{2, 3, 4, 10, 20, 30}},
		"recruits go on":          {processes{breed, ibm.Recruit[int](), age}, []int{2, 3, 4, 11, 21, 31}},
		"the dead do not breed":   {processes{oddDie, breed}, []int{2, 20}},
		"orphans live":            {processes{breed, oddDie}, []int{2, 10, 20, 30}},
		"offspring do not breed":  {processes{breed, breed}, []int{1, 2, 3, 10, 20, 30, 10, 20, 30}},
		"extinction is not fatal": {processes{ibm.Die(always(1.0)), breed, ibm.Harvest[int](nil, nil)}, nil},
	} {
		initial := []int{1, 2, 3}
		p := start(t, ibm.Species[int]{Initial: these(initial...), Processes: c.processes}, 1)
		step(t, p, nil)
		if got := slices.Collect(p.Individuals()); !slices.Equal(got, c.want) || p.Census(nil)[0] != float64(len(c.want)) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
		if !slices.Equal(initial, []int{1, 2, 3}) {
			t.Errorf("%s: the initial slice became %v", name, initial)
		}
	}
}

func TestHarvestMeetsTheQuotaWithTheStatedChances(t *testing.T) {
	weights := []float64{0, 0.25, 0.75, 1, 1, 1}
	species := ibm.Species[int]{Initial: these(0, 1, 2, 3, 4, 5), Processes: processes{ibm.Harvest(
		func(x *int, _ *ibm.Context) float64 { return weights[*x] },
		func(x *int, _ *ibm.Context) float64 { return float64(*x) },
	)}}
	const replicates = 10000
	left := make([]float64, len(weights))
	for r := range replicates {
		p := start(t, species, uint64(r))
		y, worth := step(t, p, harvest.Quota(2)), 15.0
		for x := range p.Individuals() {
			left[x]++
			worth -= float64(x)
		}
		if want := (offtake.Yield{Stock: 4, Count: 2, Value: worth}); y != want {
			t.Fatalf("yield %+v, want %+v", y, want)
		}
	}
	for i, w := range weights {
		chance := w / 2
		if got := 1 - left[i]/replicates; math.Abs(got-chance) > 4*math.Sqrt(chance*(1-chance)/replicates) {
			t.Errorf("weight %v is taken with chance %v, want %v", w, got, chance)
		}
	}
}

func TestContextAndSharedYears(t *testing.T) {
	run := func(policy offtake.Policy) (years []float64, last ibm.Context) {
		p := start(t, ibm.Species[int]{
			Initial: these(make([]int, 64)...),
			Environment: func(_ int, last []float64, rng *rand.Rand) []float64 {
				years = append(last, rng.Float64())
				return years
			},
			Processes: processes{ibm.Harvest[int](nil, nil), ibm.Grow(func(_ *int, c *ibm.Context) {
				last = *c
				last.Census = slices.Clone(c.Census)
			})},
		}, 1)
		for range 3 {
			step(t, p, policy)
		}
		return years, last
	}
	unharvested, _ := run(nil)
	harvested, c := run(harvest.Share(0.5))
	if len(harvested) != 3 || !slices.Equal(harvested, unharvested) || !slices.Equal(c.Environment, harvested) {
		t.Errorf("environments %v, %v and %v differ", unharvested, harvested, c.Environment)
	}
	if c.Step != 2 || c.Size != 8 || c.Census[0] != 16 {
		t.Errorf("context %+v, want step 2, size 8 and census 16", c)
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	p := start(t, ibm.Species[int]{Initial: these(make([]int, 100)...), Processes: processes{
		ibm.Reproduce(always(1), always(0)), ibm.Recruit[int](), ibm.Die(always(0.1)), ibm.Harvest[int](nil, nil),
	}}, 1)
	policy, census := harvest.Escapement(100), make([]float64, 1)
	if n := testing.AllocsPerRun(100, func() { step(t, p, policy); p.Census(census) }); n != 0 {
		t.Errorf("%v allocations a step", n)
	}
}

func TestBadSpecies(t *testing.T) {
	type species = ibm.Species[int]
	fine, all := processes{ibm.Die(always(0.0))}, harvest.Share(1)
	with := func(p ...ibm.Process[int]) species { return species{Initial: these(1, 2), Processes: p} }
	stage := func(x *int) int { return *x }
	for name, c := range map[string]struct {
		species species
		policy  offtake.Policy
		want    offtake.Kind
	}{
		"zero":             {species{}, nil, offtake.ErrMissing},
		"no processes":     {with(), nil, offtake.ErrEmpty},
		"nil grow":         {with(ibm.Grow[int](nil)), nil, offtake.ErrMissing},
		"nil die":          {with(ibm.Die[int](nil)), nil, offtake.ErrMissing},
		"nil offspring":    {with(ibm.Reproduce(always(1), nil)), nil, offtake.ErrMissing},
		"two harvests":     {with(ibm.Harvest[int](nil, nil), ibm.Harvest[int](nil, nil)), nil, offtake.ErrDuplicate},
		"no harvest":       {with(fine...), all, offtake.ErrMismatch},
		"NaN chance":       {with(ibm.Die(always(math.NaN()))), nil, offtake.ErrNotFinite},
		"chance above 1":   {with(ibm.Die(always(1.5))), nil, offtake.ErrRange},
		"negative litter":  {with(ibm.Reproduce(always(-1), always(0))), nil, offtake.ErrRange},
		"huge litter":      {with(ibm.Reproduce(always(math.MaxInt), always(0))), nil, offtake.ErrLimit},
		"bad selectivity":  {with(ibm.Harvest(always(2.0), nil)), nil, offtake.ErrRange},
		"bad value":        {with(ibm.Harvest(nil, always(math.Inf(1)))), all, offtake.ErrNotFinite},
		"value overflows":  {with(ibm.Harvest(nil, always(math.MaxFloat64))), all, offtake.ErrDiverges},
		"stages, no stage": {species{Initial: these(0), Processes: fine, Stages: []string{"a"}}, nil, offtake.ErrMissing},
		"stage, no stages": {species{Initial: these(0), Processes: fine, Stage: stage}, nil, offtake.ErrMissing},
		"repeated stage":   {species{Initial: these(0), Processes: fine, Stage: stage, Stages: []string{"a", "a"}}, nil, offtake.ErrDuplicate},
		"stage too high":   {species{Initial: these(1), Processes: fine, Stage: stage, Stages: []string{"a"}}, nil, offtake.ErrRange},
		"negative limit":   {species{Initial: these(1), Processes: fine, MaxIndividuals: -1}, nil, offtake.ErrRange},
		"large start":      {species{Initial: these(1, 2), Processes: fine, MaxIndividuals: 1}, nil, offtake.ErrLimit},
		"explosion":        {species{Initial: these(1), Processes: processes{ibm.Reproduce(always(1), always(0))}, MaxIndividuals: 100}, nil, offtake.ErrLimit},
	} {
		var p offtake.Population
		m, err := ibm.New(c.species)
		if err == nil {
			p, err = m.Start(rand.New(rand.NewPCG(1, 1)))
		}
		for i := 0; err == nil && i < 10; i++ {
			_, err = p.Step(c.policy)
		}
		if !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
		if p != nil {
			if _, again := p.Step(nil); !errors.Is(again, c.want) {
				t.Errorf("%s: the run went on after its error: %v", name, again)
			}
		}
	}
	m, _ := ibm.New(with(fine...))
	_, noRand := m.Start(nil)
	_, zeroModel := new(ibm.Model[int]).Start(rand.New(rand.NewPCG(1, 1)))
	_, zeroRun := new(ibm.Population[int]).Step(nil)
	for _, err := range []error{noRand, zeroModel, zeroRun} {
		if !errors.Is(err, offtake.ErrMissing) {
			t.Errorf("got %v, want ErrMissing", err)
		}
	}
}
