package forest_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
)

// oakAndPine is invented. It uses every term of a predictor.
func oakAndPine() forest.Community {
	volume := forest.Allometry{Factor: 2e-4, Power: 2.4}
	return forest.Community{Dispersion: 4, Species: []forest.Species{
		{
			Name: "oak", Volume: volume, Smallest: 10, Largest: 55,
			Growth:   forest.Increment{Mean: forest.Predictor{Intercept: 0.1, LogDiameter: 0.15, BasalArea: -0.006, Larger: -0.004}, SD: 0.15, Autocorrelation: 0.8},
			Death:    forest.Predictor{Intercept: -2.5, LogDiameter: -0.9, Diameter: 0.01, BasalArea: 0.02, Larger: 0.02},
			Recruits: forest.Ingrowth{LogMean: forest.Predictor{Intercept: 2, BasalArea: -0.04, LogOwn: 0.3}, From: 10, To: 11},
		},
		{
			Name: "pine", Volume: volume, MaxDiameter: 58,
			Growth:   forest.Increment{Mean: forest.Predictor{Intercept: 0.2, Diameter: 0.004, LogBasalArea: -0.3, LogOwn: -0.1}, Log: true, SD: 0.4, Autocorrelation: 0.3},
			Death:    forest.Predictor{Intercept: -5, Larger: 0.06},
			Recruits: forest.Ingrowth{LogMean: forest.Predictor{Intercept: 1.5, LogDiameter: 0.5, Larger: -0.06}, From: 12, To: 12},
		},
	}}
}

func somePlots(plots, trees int, area float64) []forest.Plot {
	rng, all := rand.New(rand.NewPCG(3, 4)), make([]forest.Plot, plots)
	for i := range all {
		all[i] = forest.Plot{Name: string(rune('A' + i)), Area: area}
		for range trees/3 + rng.IntN(4*trees/3) {
			all[i].Stems = append(all[i].Stems, forest.Stem{Species: []string{"oak", "pine"}[rng.IntN(2)], Diameter: 10 + min(45, 15*rng.ExpFloat64())})
		}
	}
	return all
}

func startMixed(c forest.Community, plots []forest.Plot, s forest.MixedSettings, seed uint64) *forest.MixedPopulation {
	return expect.Must(expect.Must(forest.NewMixed(c, plots, s)).Start(rand.New(rand.NewPCG(seed, 9)))).(*forest.MixedPopulation)
}

// plainPlot follows one plot by the formulas of the documentation, and returns
// the trees and the basal area a hectare of each species.
func plainPlot(c forest.Community, plot forest.Plot, years int, rng *rand.Rand) (end [4]float64) {
	type tree struct {
		species int
		d, e    float64
	}
	basal := func(d float64) float64 { return math.Pi * d * d / 40000 / plot.Area }
	var trees []tree
	for _, s := range plot.Stems {
		k := slices.Index([]string{"oak", "pine"}, s.Species)
		trees = append(trees, tree{k, s.Diameter, c.Species[k].Growth.SD * rng.NormFloat64()})
	}
	predict := func(p forest.Predictor, species int, rank, d float64) float64 {
		var all, larger, own float64
		for _, t := range trees {
			all += basal(t.d)
			if t.d > rank {
				larger += basal(t.d)
			}
			if t.species == species {
				own += basal(t.d)
			}
		}
		return p.Intercept + p.Diameter*d + p.LogDiameter*math.Log(d) + p.BasalArea*all + p.Larger*larger +
			p.LogBasalArea*math.Log(max(all, 0.01)) + p.LogOwn*math.Log(max(own, 0.01))
	}
	for range years {
		var next []tree
		for _, t := range trees {
			s, d := c.Species[t.species], t.d
			if s.Largest > 0 {
				d = min(max(d, s.Smallest), s.Largest)
			}
			if rng.Float64() > math.Exp(-math.Exp(predict(s.Death, t.species, t.d, d))) {
				continue
			}
			rho := s.Growth.Autocorrelation
			t.e = rho*t.e + math.Sqrt(1-rho*rho)*s.Growth.SD*rng.NormFloat64()
			if mean := predict(s.Growth.Mean, t.species, t.d, d); s.Growth.Log {
				t.d += math.Exp(mean + t.e)
			} else {
				t.d = max(t.d+max(0, mean)+t.e, min(t.d, s.Smallest))
			}
			if s.MaxDiameter == 0 || t.d <= s.MaxDiameter {
				next = append(next, t)
			}
		}
		luck := distuv.Gamma{Alpha: c.Dispersion * plot.Area, Beta: c.Dispersion * plot.Area, Src: rng}.Rand()
		for k, s := range c.Species {
			r := s.Recruits
			for range int(distuv.Poisson{Lambda: 1e-300 + luck*plot.Area*math.Exp(predict(r.LogMean, k, r.From, r.From)), Src: rng}.Rand()) {
				next = append(next, tree{k, r.From + (r.To-r.From)*rng.Float64(), s.Growth.SD * rng.NormFloat64()})
			}
		}
		trees = next
	}
	for _, t := range trees {
		end[t.species] += 1 / plot.Area
		end[2+t.species] += basal(t.d)
	}
	return end
}

func TestMixedAgainstPlainSimulation(t *testing.T) {
	replicates := 800
	if testing.Short() {
		replicates = 100
	}
	c, plots, rng := oakAndPine(), somePlots(1, 25, 0.06), rand.New(rand.NewPCG(1, 2))
	var plain, ours [4][]float64
	for i := range replicates {
		p := startMixed(c, plots, forest.MixedSettings{}, uint64(i))
		for range 30 {
			expect.Must(p.Step(nil))
		}
		oak, pine := p.Standing(0, "oak"), p.Standing(0, "pine")
		want := plainPlot(c, plots[0], 30, rng)
		for k, x := range []float64{oak.Trees, pine.Trees, oak.BasalArea, pine.BasalArea} {
			plain[k], ours[k] = append(plain[k], want[k]), append(ours[k], x)
		}
	}
	for k := range plain {
		want, v0 := stat.MeanVariance(plain[k], nil)
		got, v1 := stat.MeanVariance(ours[k], nil)
		if n := float64(replicates); math.Abs(got-want) > 4*math.Sqrt((v0+v1)/n) || math.Abs(math.Log(v1/v0)) > 9/math.Sqrt(n) {
			t.Errorf("sum %d has mean %.4g and variance %.4g, but %.4g and %.4g by plain simulation", k, got, v1, want, v0)
		}
	}
}

// Norway spruce as matreex 0.4.0 fits it at its best climate, with its diameters
// turned from mm to cm. At equilibrium it has 36.69 m² of basal area, and loses
// 1.514 trees a hectare a year to a cut of 0.6%.
func TestSpruceEquilibrium(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 18 million tree-years")
	}
	spruce := forest.Species{
		Name: "spruce", MaxDiameter: 120.45,
		Growth: forest.Increment{Log: true, SD: 0.5813021385, Mean: forest.Predictor{
			Intercept: -3.852831979 + (1.104179519-1)*math.Ln10, LogDiameter: 1.104179519, Diameter: -0.01815978689, BasalArea: -0.020894547363,
		}},
		Death: forest.Predictor{Intercept: 1.600201700617 - 1.652776688995*math.Ln10, LogDiameter: -1.652776688995, Diameter: 0.03817755457, BasalArea: 0.026798371187},
		Recruits: forest.Ingrowth{From: 9, To: 9.3, LogMean: forest.Predictor{
			Intercept: -1.26377823398 - math.Log(0.03), LogBasalArea: 0.5215518419, BasalArea: -0.08261184324,
		}},
	}
	plot := forest.Plot{Area: 1}
	for i := range 250 {
		plot.Stems = append(plot.Stems, forest.Stem{Species: "spruce", Diameter: 9 + 85*math.Pow(float64(i)/250, 2)})
	}
	plot.Area, plot.Stems = 36, slices.Repeat(plot.Stems, 36)
	p := startMixed(forest.Community{Species: []forest.Species{spruce}}, []forest.Plot{plot}, forest.MixedSettings{Cut: map[string]forest.Timber{"spruce": {}}}, 1)
	const settling, years = 600, 1400
	var basal, cut float64
	for year := range settling + years {
		if year >= settling && year%10 == 0 {
			basal += p.Standing(0).BasalArea * (1 - 0.006) / (years / 10) // their census follows the cut
		}
		if yield := expect.Must(p.Step(harvest.Share(0.006))); year >= settling {
			cut += yield.Count / years
		}
	}
	t.Logf("basal area %.2f, cut %.3f", basal, cut)
	expect.Near(t, "basal area", basal, 36.69, 0.01)
	expect.Near(t, "trees cut", cut, 1.514, 0.03)
}

// The run keeps its counts up to date tree by tree, so they are checked against the trees.
func TestCensusAndStockMatchTheTrees(t *testing.T) {
	p := startMixed(oakAndPine(), somePlots(12, 150, 0.4), forest.MixedSettings{
		Cut: map[string]forest.Timber{"oak": {From: 24.3, To: 41}}, Classes: []float64{10, 12, 12.2, 30},
		Damage: forest.Damage{Rate: 0.03}, Thinning: forest.Thinning{BasalArea: 20},
	}, 1)
	for range 60 {
		census, stock, volume := make([]float64, 10), 0.0, 0.0
		for tree := range p.Trees() {
			if tree.Species == "pine" && tree.Diameter > 13 {
				volume += 2e-4 * math.Pow(tree.Diameter, 2.4) / 4.8
			}
			k := 5 * slices.Index([]string{"oak", "pine"}, tree.Species)
			for _, bound := range []float64{10, 12, 12.2, 30} {
				if tree.Diameter >= bound {
					k++
				}
			}
			census[k] += 1 / 4.8
			if tree.Species == "oak" && tree.Diameter > 24.3 && tree.Diameter <= 41 {
				stock += 1 / 4.8
			}
		}
		expect.AllNear(t, "census", p.Census(nil), census, 1e-9)
		expect.Near(t, "volume", p.Standing(13, "pine").Volume, volume, 1e-9)
		expect.Near(t, "stock", expect.Must(p.Step(harvest.Every(7, harvest.Share(0.3)))).Stock, stock, 1e-9)
	}
}

func TestPlotsCompeteAloneUnlessPooled(t *testing.T) {
	c := forest.Community{Species: []forest.Species{{
		Name: "oak", Growth: forest.Increment{Mean: forest.Predictor{Intercept: 1, BasalArea: -0.1}}, Death: forest.Predictor{Intercept: -100},
	}}}
	plots := []forest.Plot{{Area: 0.1, Stems: []forest.Stem{{Species: "oak", Diameter: 20}}}, {Area: 0.3, Stems: []forest.Stem{{Species: "oak", Diameter: 100}}}}
	small, large := math.Pi/100, math.Pi/4
	for pooled, want := range map[bool][]float64{false: {small / 0.1, large / 0.3}, true: {(small + large) / 0.4, (small + large) / 0.4}} {
		p := startMixed(c, plots, forest.MixedSettings{Pooled: pooled, Copies: 2}, 1)
		expect.Must(p.Step(nil))
		var got []float64
		for tree := range p.Trees() {
			got = append(got, (1-tree.Growth)*10)
		}
		expect.AllNear(t, "basal areas felt", got, slices.Repeat(want, 2), 1e-12)
		expect.Near(t, "density", p.Standing(0).Trees, 5, 1e-12)
	}
}

func TestUncertaintyReachesTheRuns(t *testing.T) {
	species := forest.Species{Name: "oak", Growth: forest.Increment{Mean: forest.Predictor{Intercept: 5}}, Death: forest.Predictor{Intercept: -100}}
	c := forest.Community{Species: []forest.Species{species, species}, Uncertainty: []forest.Covariance{{
		Of:     []forest.CoefficientName{{Name: "growth.mean.intercept"}, {Species: "pine", Name: "growth.mean.diameter"}},
		Matrix: [][]float64{{0.04, -0.003}, {-0.003, 0.0009}},
	}}}
	c.Species[1].Name = "pine"
	plots := []forest.Plot{{Area: 1, Stems: []forest.Stem{{Species: "oak", Diameter: 10}, {Species: "pine", Diameter: 10}}}}
	m := expect.Must(forest.NewMixed(c, plots, forest.MixedSettings{}))
	gains := map[string][]float64{}
	for i := range uint64(5000) {
		p := expect.Must(m.Start(rand.New(rand.NewPCG(i, 1)))).(*forest.MixedPopulation)
		expect.Must(p.Step(nil))
		for tree := range p.Trees() {
			gains[tree.Species] = append(gains[tree.Species], tree.Growth)
		}
	}
	got := []float64{stat.Variance(gains["oak"], nil), stat.Variance(gains["pine"], nil), stat.Covariance(gains["oak"], gains["pine"], nil)}
	expect.AllNear(t, "variances and covariance", got, []float64{0.04, 0.04 - 0.06 + 0.09, 0.04 - 0.03}, 0.004)
}

func TestOutlookAgreesWithTheRunner(t *testing.T) {
	m := expect.Must(forest.NewMixed(oakAndPine(), somePlots(6, 30, 0.1), forest.MixedSettings{
		Cut: map[string]forest.Timber{forest.Others: {From: 35, Price: 50}}, Costs: forest.Costs{Entry: 100, Yearly: 3},
	}))
	policy := harvest.Every(20, harvest.Share(0.6))
	o := expect.Must(m.Outlook(t.Context(), policy, forest.OutlookSettings{Steps: 45, Replicates: 30, Seed: 7, Discount: 0.03, Level: 0.8}))
	commercial := func(o stochastic.Observation) float64 {
		return o.Population.(*forest.MixedPopulation).Standing(35).Volume
	}
	judged := expect.Must(harvest.Compare(t.Context(), []harvest.Candidate{{Model: m, Policy: policy}},
		harvest.Criteria{Discount: 0.03, Measure: commercial, KeepRuns: true}, stochastic.Settings{Steps: 45, Replicates: 30, Seed: 7, ByStage: true}))[0]
	expect.Near(t, "present value", o.PresentValue.Value, judged.Total.Mean, 1e-12)
	volume := expect.Must(judged.Runs.Measure(harvest.Conserved))
	expect.Near(t, "lower end", o.Years[45].All.Commercial.Low, expect.Must(volume.Quantile(0.1))[45], 1e-12)
	recovery := 0.0
	for _, v := range volume.Replicates() {
		recovery += v[40] / v[20] / 30
	}
	if len(o.Entries) != 3 || o.Entries[0].Previous != -1 || o.Entries[2].Previous != 20 || o.Unit != "money" {
		t.Fatalf("entries %+v in %s", o.Entries, o.Unit)
	}
	expect.Near(t, "recovery", o.Entries[2].Recovery.Value, recovery, 1e-12)
	pines := 0.0
	for _, n := range expect.Must(judged.Runs.Stage("pine 20-30 cm")).Replicates() {
		pines += n[33] / 30
	}
	expect.Near(t, "stand table", o.Years[33].Table[1][2], pines, 1e-12)
	again := expect.Must(m.Outlook(t.Context(), policy, forest.OutlookSettings{Steps: 45, Replicates: 30, Seed: 7, Discount: 0.03, Level: 0.8, Workers: 1}))
	if !reflect.DeepEqual(o, again) {
		t.Error("the outlook depends on the workers")
	}
}

func TestCommunityFile(t *testing.T) {
	c := oakAndPine()
	c.Source, c.Notes = "Invented.", []string{"A sample of version 2."}
	c.Uncertainty = []forest.Covariance{{
		Of:     []forest.CoefficientName{{Name: "death.intercept"}, {Species: "oak", Name: "death.larger"}},
		Matrix: [][]float64{{0.04, -0.0004}, {-0.0004, 0.0001}},
	}}
	var text bytes.Buffer
	if err := forest.WriteCommunity(&text, c); err != nil {
		t.Fatal(err)
	}
	sample := string(expect.Must(os.ReadFile("testdata/v2.json")))
	for _, file := range []string{text.String(), sample} {
		if got := expect.Must(forest.ReadCommunity(strings.NewReader(file))); !reflect.DeepEqual(got, c) {
			t.Errorf("read %+v, want %+v", got, c)
		}
	}
	expect.Fault(t, expect.Err(forest.ReadCoefficients(&text)), offtake.ErrFormat, "ReadCommunity")
	expect.Fault(t, expect.Err(forest.ReadCommunity(bytes.NewReader(expect.Must(os.ReadFile("testdata/v1.json"))))), offtake.ErrFormat, "ReadCoefficients")
	expect.Fault(t, expect.Err(forest.ReadCommunity(strings.NewReader(strings.Replace(sample, "true", "1", 1)))), offtake.ErrFormat, "species.2.growth.log")
}

func FuzzReadCommunity(f *testing.F) {
	f.Add(expect.Must(os.ReadFile("testdata/v2.json")))
	f.Fuzz(func(t *testing.T, text []byte) {
		c, err := forest.ReadCommunity(bytes.NewReader(text))
		if err != nil {
			return
		}
		plots := []forest.Plot{{Area: 0.1, Stems: []forest.Stem{{Species: c.Species[0].Name, Diameter: 20}}}}
		p := startMixed(c, plots, forest.MixedSettings{Extrapolate: true, MaxTrees: 1000}, 1)
		for year := 0; err == nil && year < 5; year++ {
			_, err = p.Step(nil)
		}
		if x := p.Standing(0); math.IsNaN(x.BasalArea + x.Volume) {
			t.Errorf("totals %+v", x)
		}
	})
}

func TestMixedRefusals(t *testing.T) {
	type input struct {
		c     forest.Community
		plots []forest.Plot
		s     forest.MixedSettings
	}
	cut := func(name string, x forest.Timber) map[string]forest.Timber { return map[string]forest.Timber{name: x} }
	for place, c := range map[string]struct {
		kind  offtake.Kind
		spoil func(*input)
	}{
		`species "yew", "ash"`:   {offtake.ErrUnknown, func(x *input) { x.plots[0].Stems[0].Species, x.plots[1].Stems[1].Species = "yew", "ash" }},
		`plot "B", tree "7"`:     {offtake.ErrRange, func(x *input) { x.plots[1].Stems[2] = forest.Stem{Tag: "7", Species: "oak", Diameter: 350} }},
		`plot "B", tree 3`:       {offtake.ErrRange, func(x *input) { x.plots[1].Stems[2] = forest.Stem{Species: "oak", Diameter: 0.35} }},
		`plot "A": is given`:     {offtake.ErrDuplicate, func(x *input) { x.plots[1].Name = "A" }},
		`Cut: species "Oak"`:     {offtake.ErrUnknown, func(x *input) { x.s.Cut = cut("Oak", forest.Timber{}) }},
		`Cut["oak"].Retain`:      {offtake.ErrRange, func(x *input) { x.s.Cut = cut("oak", forest.Timber{Retain: 20}) }},
		`Cut["oak"].To`:          {offtake.ErrRange, func(x *input) { x.s.Cut = cut("oak", forest.Timber{From: 50, To: 40}) }},
		`Cut["oak"].Price`:       {offtake.ErrMissing, func(x *input) { x.s.Cut, x.s.Costs.Entry = cut("oak", forest.Timber{}), 1 }},
		`"oak", volume`:          {offtake.ErrMissing, func(x *input) { x.s.Cut, x.c.Species[0].Volume = cut("*", forest.Timber{}), forest.Allometry{} }},
		"Damage.Rate":            {offtake.ErrRange, func(x *input) { x.s.Damage.Rate = 5 }},
		"Thinning.BasalArea":     {offtake.ErrMissing, func(x *input) { x.s.Thinning.Every = 10 }},
		`"pine", death`:          {offtake.ErrMissing, func(x *input) { x.c.Species[1].Death = forest.Predictor{} }},
		"growth.mean.larger":     {offtake.ErrNotFinite, func(x *input) { x.c.Species[1].Growth.Mean.Larger = math.NaN() }},
		"MixedSettings.MaxTrees": {offtake.ErrLimit, func(x *input) { x.s.Copies = 1e6 }},
		"no covariance": {offtake.ErrRange, func(x *input) {
			x.c.Uncertainty = []forest.Covariance{{Of: []forest.CoefficientName{{Name: "death.intercept"}, {Name: "death.larger"}}, Matrix: [][]float64{{1, 2}, {2, 1}}}}
		}},
	} {
		x := input{c: oakAndPine(), plots: somePlots(2, 20, 0.1)}
		c.spoil(&x)
		expect.Fault(t, expect.Err(forest.NewMixed(x.c, x.plots, x.s)), c.kind, place)
	}
	plots := somePlots(1, 20, 0.1)
	plots[0].Stems[0] = forest.Stem{Tag: "giant", Species: "oak", Diameter: 350}
	if notes := expect.Must(forest.NewMixed(oakAndPine(), plots, forest.MixedSettings{Extrapolate: true})).Notes(); len(notes) != 1 || !strings.Contains(notes[0], "giant") {
		t.Errorf("notes %q", notes)
	}
	for place, spoil := range map[string]func(*forest.Species){
		"MaxTrees":   func(s *forest.Species) { s.Recruits.LogMean.Intercept = 1e5 },
		"wider than": func(s *forest.Species) { s.Growth.Mean.Intercept = 1e5 },
	} {
		c := oakAndPine()
		spoil(&c.Species[0])
		expect.Fault(t, expect.Err(startMixed(c, somePlots(2, 20, 0.1), forest.MixedSettings{}, 1).Step(nil)), offtake.ErrLimit, place)
	}
}
