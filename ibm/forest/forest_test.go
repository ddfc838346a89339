package forest_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
)

func sample(t rapid.TB) forest.Coefficients {
	t.Helper()
	f, err := os.Open("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	c, err := forest.ReadCoefficients(f)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// still returns coefficients under which no tree grows, dies or fruits.
func still(t *testing.T) forest.Coefficients {
	c := sample(t)
	c.Growth = forest.Growth{}
	c.Death = forest.Death{LogOdds: forest.Logistic{Intercept: -100}}
	c.Fruiting = forest.Fruiting{LogOdds: forest.Logistic{Intercept: -100}}
	return c
}

func alike(n int, diameter float64) forest.Stand {
	return forest.Stand{Diameters: slices.Repeat([]float64{diameter}, n), Area: 100}
}

func mixed(n int) forest.Stand {
	return forest.Stand{Diameters: floats.Span(make([]float64, n), 1, 120), Area: 100}
}

func start(t rapid.TB, c forest.Coefficients, stand forest.Stand, s forest.Settings) *forest.Population {
	t.Helper()
	m, err := forest.New(c, stand, s)
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Start(rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		t.Fatal(err)
	}
	return p.(*forest.Population)
}

func step(t rapid.TB, p *forest.Population, policy offtake.Policy) offtake.Yield {
	y, err := p.Step(policy)
	if err != nil {
		t.Fatal(err)
	}
	return y
}

func byID(p *forest.Population, origins ...forest.Origin) map[uint64]forest.Tree {
	trees := map[uint64]forest.Tree{}
	for tree := range p.Trees() {
		if len(origins) == 0 || slices.Contains(origins, tree.Origin) {
			trees[tree.ID] = tree
		}
	}
	return trees
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g within %.2g", what, got, want, tolerance)
	}
}

// autocorrelations come from the weights of the series' moving-average form,
// which shares nothing with the recursion that the model uses.
func autocorrelations(phi []float64, lags int) []float64 {
	psi := make([]float64, 3000)
	psi[0] = 1
	for i := range psi {
		for k, p := range phi[:min(i, len(phi))] {
			psi[i] += p * psi[i-1-k]
		}
	}
	rho := make([]float64, lags)
	for k := range rho {
		rho[k] = floats.Dot(psi[k:], psi[:len(psi)-k]) / floats.Dot(psi, psi)
	}
	return rho
}

func TestGrowthErrorsAreStationaryFromTheStart(t *testing.T) {
	const n, years = 20001, 13
	for _, phi := range [][]float64{nil, {0.8}, {1.2, -0.5}, {0.3, -0.2, 0.1, 0.2, 0, -0.1, 0.1, 0.05, 0.1, 0.3}} {
		c := still(t)
		c.Growth = forest.Growth{Mean: forest.Curve{Intercept: 5}, SD: 0.5, Autoregression: phi}
		p := start(t, c, alike(n, 10), forest.Settings{})
		growth := make([][]float64, years)
		for year := range growth {
			for tree := range p.Trees() { // no tree dies, so the order holds
				growth[year] = append(growth[year], tree.Growth)
			}
			step(t, p, nil)
		}
		for lag, rho := range autocorrelations(phi, years) {
			mean, sd := stat.MeanStdDev(growth[lag], nil)
			near(t, "mean growth", mean, 5, 4*0.5/math.Sqrt(n))
			near(t, "its standard deviation", sd, 0.5, 4*0.5/math.Sqrt(2*n))
			near(t, "its autocorrelation", stat.Correlation(growth[0], growth[lag], nil), rho, 4/math.Sqrt(n))
		}
	}
}

func TestOneYearMatchesTheRegressions(t *testing.T) {
	const n = 200001
	for _, d := range []float64{4, 19, 70} {
		c := sample(t)
		c.Growth.SD = 0
		g := 0.5 + 0.01*d - 0.015*max(0, d-40)
		grown := d + g
		death := 1 / (1 + math.Exp(0.5+0.3*min(grown, 10)+g-0.001*grown*g))
		if grown < 10 {
			death *= 1.1
		}
		fruiting, crop := 1/(1+math.Exp(3-0.03*grown-0.5*g)), math.Exp(2+0.015*grown)
		if grown < 20 {
			fruiting = 0
		}

		m, _ := forest.New(c, alike(1, d), forest.Settings{})
		r, err := m.Rates(grown, g)
		if err != nil || !floats.EqualApprox([]float64{r.Death, r.Fruiting, r.Fruits, r.Volume},
			[]float64{death, fruiting, crop, max(0, grown/8-5)}, 1e-12) {
			t.Errorf("rates at %v cm: %+v, %v", grown, r, err)
		}

		p := start(t, c, alike(n, d), forest.Settings{})
		step(t, p, nil)
		var alive, fruits, seedlings float64
		for tree := range p.Trees() {
			want := grown
			if tree.Origin == forest.Wild {
				seedlings++
				want = 0.2 + 0.502
			} else {
				alive++
			}
			fruits += float64(tree.Fruits)
			if math.Abs(tree.Diameter-want) > 1e-12 || tree.Age != 1 {
				t.Fatalf("tree %+v, want diameter %v and age 1", tree, want)
			}
		}
		near(t, "death rate", 1-alive/n, death, 4*math.Sqrt(death/n))
		near(t, "fruit per tree", fruits/alive, fruiting*crop, 4*math.Sqrt(fruiting*(crop+crop*crop*(1+1/0.9))/alive))
		want := fruits * 40 * 0.08 * 0.03 * 0.6
		near(t, "seedlings", seedlings, want, 4*math.Sqrt(want))
	}
}

func TestGrowthIsNeverNegative(t *testing.T) {
	const n = 100000
	c := still(t)
	c.Growth = forest.Growth{Mean: forest.Curve{Intercept: 0.2}, SD: 0.5}
	p := start(t, c, alike(n, 10), forest.Settings{})
	step(t, p, nil)
	mean := 0.0
	for tree := range p.Trees() {
		if mean += tree.Growth / n; tree.Diameter < 10 {
			t.Fatalf("a tree shrank: %+v", tree)
		}
	}
	m, _ := forest.New(c, alike(1, 10), forest.Settings{})
	r, _ := m.Rates(10, 0)
	near(t, "mean growth", mean, r.Growth, 4*0.5/math.Sqrt(n))
}

func TestLoggingRoundsTheRetainedCountUp(t *testing.T) {
	legal := harvest.Every(30, harvest.Retain(0.2, harvest.Escapement(5)))
	for _, c := range []struct {
		trees  int
		area   float64
		policy offtake.Policy
		felled float64
	}{
		{81, 204, legal, 64}, {41, 204, legal, 30}, {11, 204, legal, 0}, {80, 200, legal, 64}, {12, 200, legal, 2},
		{100, 100, harvest.Share(0.29), 29}, {7, 3, harvest.Share(1), 7}, {7, 3, nil, 0},
		{300001, 300, harvest.Escapement(100000), 1},
	} {
		stand := alike(c.trees, 80)
		stand.Diameters, stand.Area = append(stand.Diameters, 60, 30), c.area // neither is above the limit
		p := start(t, still(t), stand, forest.Settings{DiameterLimit: 60})
		y, plots := step(t, p, c.policy), c.area/100
		near(t, "stock", y.Stock*plots, float64(c.trees), 1e-9)
		near(t, "trees felled", y.Count*plots, c.felled, 1e-9)
		near(t, "volume", y.Value*plots, 5*c.felled, 1e-9)
		near(t, "next stock", step(t, p, nil).Stock*plots, float64(c.trees)-c.felled, 1e-9)
	}
}

func TestFelledTreesAreARandomSample(t *testing.T) {
	stand := forest.Stand{Diameters: floats.Span(make([]float64, 20000), 60.001, 100), Area: 100}
	y := step(t, start(t, still(t), stand, forest.Settings{DiameterLimit: 60}), harvest.Share(0.25))
	near(t, "mean volume", y.Value/y.Count, 5, 4*(5/math.Sqrt(12))/math.Sqrt(5000))
}

func TestFelledTreesSeedTheirGaps(t *testing.T) {
	const n = 100000
	for d, gaps := range map[float64]float64{62: 0.03, 90: 0.05 + 0.95*0.03} { // gaps of 310 and 450 m²
		c := still(t)
		c.Fruiting.LogOdds.Intercept = 0
		c.Fruits = forest.Fruits{LogMean: forest.Curve{Intercept: 20}, Dispersion: 5, Cap: 10}
		p := start(t, c, alike(n, d), forest.Settings{})
		step(t, p, harvest.Share(1))
		each := 10 * 40 * 0.08 * gaps * 0.6
		near(t, "seedlings", floats.Sum(p.Census(nil)), n*each/4, 4*math.Sqrt(n*(each+each*each)/4))
	}
}

func TestPlantingAndTending(t *testing.T) {
	c := still(t)
	c.Growth.Mean.Intercept = 1
	stand := alike(10, 80)
	stand.Diameters = append(stand.Diameters, 30)
	for years, tended := range map[int]float64{0: 6, 3: 3, math.MaxInt: 5} {
		p := start(t, c, stand, forest.Settings{DiameterLimit: 60, Planting: 2.5, Tending: 0.5, TendingYears: years})
		step(t, p, nil)
		step(t, p, harvest.Quota(4))
		for range 4 {
			step(t, p, nil)
		}
		planted := byID(p, forest.Planted)
		near(t, "seedlings planted", float64(len(planted)), 10, 0)
		for _, tree := range planted {
			near(t, "a seedling's age", float64(tree.Age), 6, 0)
			near(t, "its diameter", tree.Diameter, 0.2+6+0.5*min(tended, 5), 1e-12)
		}
		for _, tree := range byID(p, forest.Initial) {
			if tree.Diameter != 86 && tree.Diameter != 36+0.5*tended {
				t.Errorf("tending for %d years: a tree is %v cm", years, tree.Diameter)
			}
		}
	}
}

// Without density dependence, felling a tree changes nothing for the others.
func TestScenariosShareEachTreesLuck(t *testing.T) {
	c := sample(t)
	c.Felling.SeedShed = 0
	fewer := c
	fewer.Recruitment.GapShare /= 2
	s := forest.Settings{DiameterLimit: 60}
	base, logged, shaded := start(t, c, mixed(1203), s), start(t, c, mixed(1203), s), start(t, fewer, mixed(1203), s)
	for range 60 {
		step(t, base, nil)
		step(t, logged, harvest.Every(20, harvest.Share(0.5)))
		step(t, shaded, nil)
	}
	all := byID(base)
	for _, p := range []*forest.Population{logged, shaded} {
		some := byID(p)
		if len(some) == 0 || len(some) >= len(all) {
			t.Fatalf("%d trees against %d", len(some), len(all))
		}
		for id, tree := range some {
			if tree != all[id] {
				t.Fatalf("tree %+v is %+v in the base run", tree, all[id])
			}
		}
	}
}

func TestCensusCountsTheTrees(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stand := forest.Stand{
			Diameters: rapid.SliceOfN(rapid.SampledFrom([]float64{0, 5, 20, 33, 60, 61, 150}), 1, 60).Draw(t, "diameters"),
			Area:      50,
		}
		p := start(t, sample(t), stand, forest.Settings{DiameterLimit: 60, Classes: []float64{20, 60}, Planting: 1})
		for range rapid.IntRange(0, 30).Draw(t, "years") {
			y := step(t, p, harvest.Share(rapid.Float64Range(0, 1).Draw(t, "share")))
			if y.Count > y.Stock || y.Value < 2.5*y.Count {
				t.Fatalf("yield %+v", y)
			}
		}
		want := make([]float64, 3)
		for _, tree := range byID(p) {
			want[min(int(tree.Diameter+20)/40, 2)] += 2
		}
		if got := p.Census(nil); !slices.Equal(got, want) {
			t.Fatalf("census %v, want %v", got, want)
		}
	})
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, limit := range []float64{750, 1e5} { // both ways of drawing a crop
		c := sample(t)
		c.Fruits.Cap = limit
		p := start(t, c, mixed(3000), forest.Settings{DiameterLimit: 60, Planting: 1})
		policy, census := harvest.Share(0.05), p.Census(nil)
		for range 20 {
			step(t, p, policy)
		}
		if n := testing.AllocsPerRun(50, func() { step(t, p, policy); p.Census(census) }); n != 0 {
			t.Errorf("cap %v: %v allocations a step", limit, n)
		}
	}
}

func TestRunawaysStop(t *testing.T) {
	for name, changes := range map[string]map[string]float64{
		"steady increase": {"recruitment.gap_share": 1},
		"one vast crop":   {"recruitment.seeds_per_fruit": 1e6, "fruits.cap": 1e6, "fruits.log_mean.intercept": 1e6},
		"vast planting":   {"planting": 1e6},
		"runaway growth":  {"growth.mean.diameter.1.slope": 1e6, "death.log_odds.interaction": 0},
	} {
		m, _ := forest.New(sample(t), mixed(200), forest.Settings{DiameterLimit: 60, MaxTrees: 3000})
		m, err := m.With(changes)
		if err != nil {
			t.Fatal(err)
		}
		p, _ := m.Start(rand.New(rand.NewPCG(1, 1)))
		for year := 0; err == nil && year < 200; year++ {
			_, err = p.Step(harvest.Quota(1))
		}
		_, again := p.Step(nil)
		if !errors.Is(err, offtake.ErrLimit) || !errors.Is(again, offtake.ErrLimit) || floats.Sum(p.Census(nil)) > 3000 {
			t.Errorf("%s: got %v, then %v, with census %v", name, err, again, p.Census(nil))
		}
	}
}
