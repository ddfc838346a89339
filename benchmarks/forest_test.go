package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake/ibm/forest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

// mahogany reads the calibrated inputs of the mahogany example.
func mahogany(tb testing.TB) (forest.Coefficients, forest.Stand) {
	read := func(name string) string {
		text, err := os.ReadFile("../examples/internal/marajoara/" + name)
		if err != nil {
			tb.Fatal(err)
		}
		return string(text)
	}
	c, err := forest.ReadCoefficients(strings.NewReader(read("coefficients.json")))
	if err != nil {
		tb.Fatal(err)
	}
	stand := forest.Stand{Area: 204}
	for _, field := range strings.Fields(read("stand.csv"))[1:] {
		d, err := strconv.ParseFloat(field, 64)
		if err != nil {
			tb.Fatal(err)
		}
		stand.Diameters = append(stand.Diameters, d)
	}
	return c, stand
}

// A forestRun simulates an unlogged stand, with a census each year. It returns
// the last census, as counts under 20 cm, from 20 to 60 cm and above, and the
// number of tree-years simulated.
type forestRun func(tb testing.TB, c forest.Coefficients, stand forest.Stand, years int, rng *rand.Rand) ([]float64, float64)

func columnForest(tb testing.TB, c forest.Coefficients, stand forest.Stand, years int, rng *rand.Rand) ([]float64, float64) {
	stand.Area = 100 // so that densities are counts
	m, err := forest.New(c, stand, forest.Settings{DiameterLimit: 60, Classes: []float64{20, 60}})
	if err != nil {
		tb.Fatal(err)
	}
	p, err := m.Start(rng)
	if err != nil {
		tb.Fatal(err)
	}
	census, work := p.Census(nil), 0.0
	for range years {
		work += floats.Sum(census)
		if _, err := p.Step(nil); err != nil {
			tb.Fatal(err)
		}
		census = p.Census(census)
	}
	return census, work
}

// structForest is the same model, for errors of order 1, as a slice of structs
// with gonum's distributions. It reuses its slices and filters in place.
func structForest(_ testing.TB, c forest.Coefficients, stand forest.Stand, years int, rng *rand.Rand) ([]float64, float64) {
	type tree struct {
		diameter, err float64
		age           int
	}
	sum := func(terms []forest.Term, x float64) (y float64) {
		for _, t := range terms {
			if x > t.From {
				y += t.Slope * (x - t.From)
			}
		}
		return y
	}
	chance := func(l *forest.Logistic, d, g float64) float64 {
		return 1 / (1 + math.Exp(-(l.Intercept + sum(l.Diameter, d) + sum(l.Growth, g) + l.Interaction*d*g)))
	}
	grow := func(t *tree) float64 {
		g := max(0, c.Growth.Mean.Intercept+sum(c.Growth.Mean.Diameter, t.diameter)+t.err)
		t.diameter += g
		t.age++
		return g
	}
	phi, r := c.Growth.Autoregression[0], c.Recruitment
	first := distuv.Normal{Sigma: c.Growth.SD, Src: rng}
	noise := distuv.Normal{Sigma: c.Growth.SD * math.Sqrt(1-phi*phi), Src: rng}

	var trees []tree
	for _, d := range stand.Diameters {
		trees = append(trees, tree{diameter: d, err: first.Rand()})
	}
	census, work := make([]float64, 3), 0.0
	for range years {
		work += float64(len(trees))
		alive, fruits := trees[:0], 0.0
		for _, t := range trees {
			t.err = phi*t.err + noise.Rand()
			g := grow(&t)
			death := chance(&c.Death.LogOdds, t.diameter, g)
			if t.diameter < c.Death.YoungDiameter {
				death *= c.Death.YoungFactor
			}
			if (distuv.Bernoulli{P: death, Src: rng}).Rand() == 1 {
				continue
			}
			alive = append(alive, t)
			if t.diameter >= c.Fruiting.Maturity && (distuv.Bernoulli{P: chance(&c.Fruiting.LogOdds, t.diameter, g), Src: rng}).Rand() == 1 {
				mean := math.Exp(c.Fruits.LogMean.Intercept + sum(c.Fruits.LogMean.Diameter, t.diameter))
				rate := distuv.Gamma{Alpha: c.Fruits.Dispersion, Beta: c.Fruits.Dispersion / mean, Src: rng}.Rand()
				fruits += min(c.Fruits.Cap, distuv.Poisson{Lambda: rate, Src: rng}.Rand())
			}
		}
		trees = alive
		for range int(distuv.Poisson{Lambda: fruits * r.SeedsPerFruit * r.SeedSurvival * r.GapShare * r.GapUsable, Src: rng}.Rand()) {
			t := tree{diameter: r.Diameter, err: first.Rand()}
			grow(&t)
			trees = append(trees, t)
		}
		clear(census)
		for _, t := range trees {
			switch {
			case t.diameter < 20:
				census[0]++
			case t.diameter < 60:
				census[1]++
			default:
				census[2]++
			}
		}
	}
	return census, work
}

// The two are written apart, so their agreement checks the model as well as
// the fairness of the benchmark.
func TestForestBaselineIsTheSameModel(t *testing.T) {
	c, stand := mahogany(t)
	replicates := 300
	if testing.Short() {
		replicates = 30
	}
	var counts [2][3][]float64
	for k, run := range []forestRun{structForest, columnForest} {
		rng := rand.New(rand.NewPCG(1, 2))
		for range replicates {
			census, _ := run(t, c, stand, 100, rng)
			for class, n := range census {
				counts[k][class] = append(counts[k][class], n)
			}
		}
	}
	for class := range 3 {
		want, v0 := stat.MeanVariance(counts[0][class], nil)
		got, v1 := stat.MeanVariance(counts[1][class], nil)
		if math.Abs(got-want) > 4*math.Sqrt((v0+v1)/float64(replicates)) || math.Abs(math.Log(v1/v0)) > 8/math.Sqrt(float64(replicates)) {
			t.Errorf("class %d has mean %.1f and variance %.0f, and in the baseline %.1f and %.0f", class, got, v1, want, v0)
		}
	}
}

func timeForest(run forestRun, c forest.Coefficients, stand forest.Stand, years int) timed {
	return func(b *testing.B) float64 {
		b.ReportAllocs()
		rng, total := rand.New(rand.NewPCG(1, 2)), 0.0
		for b.Loop() {
			_, work := run(b, c, stand, years, rng)
			total += work
		}
		return report(b, "tree-year", int(total))
	}
}

// BenchmarkMahogany builds the model and runs the unlogged stand for 100 years.
func BenchmarkMahogany(b *testing.B) {
	c, stand := mahogany(b)
	versus(b, timeForest(structForest, c, stand, 100), timeForest(columnForest, c, stand, 100))
}

// BenchmarkForestSize runs 20 years from stands with the structure that the
// mahogany has in year 100.
func BenchmarkForestSize(b *testing.B) {
	c, stand := mahogany(b)
	m, err := forest.New(c, stand, forest.Settings{})
	if err != nil {
		b.Fatal(err)
	}
	p, err := m.Start(rand.New(rand.NewPCG(1, 2)))
	for year := 0; err == nil && year < 100; year++ {
		_, err = p.Step(nil)
	}
	if err != nil {
		b.Fatal(err)
	}
	var grown []float64
	for t := range p.(*forest.Population).Trees() {
		grown = append(grown, t.Diameter)
	}
	for n := 1000; n <= 1_000_000; n *= 10 {
		stand.Diameters = slices.Repeat(grown, n/len(grown)+1)[:n]
		b.Run(fmt.Sprintf("trees=%d", n), func(b *testing.B) { timeForest(columnForest, c, stand, 20)(b) })
	}
}

// BenchmarkTreeUpdate times the part of a year that every tree takes: its
// draws, growth, chance of death and tests of size. No tree dies or fruits.
//
// With the six terms of the mahogany's that these trees reach, and errors of order
// 1, the kernels do 95 operations on each tree, of which 8 are fused multiply-adds
// and about half are on integers. They read its key, diameter and error, and write
// its diameter, growth and error: 48 bytes.
func BenchmarkTreeUpdate(b *testing.B) {
	const operations, bytes = 95, 48
	needAVX2(b)
	c, _ := mahogany(b)
	c.Growth.Mean.Intercept, c.Death.LogOdds.Intercept, c.Fruiting.Maturity = -10, -100, 2000
	update := func(n int) timed {
		return func(b *testing.B) float64 {
			m := expect.Must(forest.New(c, forest.Stand{Diameters: floats.Span(make([]float64, n), 0, 100), Area: 100}, forest.Settings{Classes: []float64{2000}}))
			p := expect.Must(m.Start(rand.New(rand.NewPCG(1, 2))))
			b.SetBytes(int64(bytes * n))
			each := repeat(func() { expect.Must(p.Step(nil)) })(b)
			b.ReportMetric(operations/report(b, "tree-year", b.N*n), "Gop/s")
			return each
		}
	}
	const few, many = 4096, 4_000_000
	b.Run("cache", func(b *testing.B) { after(b, "limit", multiplyAdds(operations*few), "offtake", update(few)) })
	b.Run("memory", func(b *testing.B) { after(b, "limit", reading(bytes/8*many), "offtake", update(many)) })
}
