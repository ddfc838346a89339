package stochastic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func randomRates(p *matrix.Parametric, correlation mat.Matrix, rates ...stochastic.RandomRate) (*stochastic.RandomRates, error) {
	return stochastic.NewRandomRates(p, rates, correlation)
}

func TestFatesKeepTheirMomentsAndStayWithinOne(t *testing.T) {
	for _, c := range []struct{ means, sds []float64 }{
		{[]float64{0.5, 0.2}, []float64{0.07, 0.05}},
		{[]float64{0.8, 0.1, 0.08}, []float64{0.12, 0.03, 0.06}},
		{[]float64{0.3, 0.25, 0.4}, []float64{0.2, 0, 0.22}},
		{[]float64{0.6, 0.4}, []float64{0.1, 0.1}},
	} {
		p := diagonal(c.means...)
		var rates []stochastic.RandomRate
		for i, name := range p.Stages() {
			rates = append(rates, stochastic.Fate("stage", name, c.sds[i]))
		}
		const n = 30000
		draws := drawRates(expect.Must(randomRates(p, nil, rates...)), n)
		sums := make([]float64, n)
		for i, x := range draws {
			mean, sd := stat.MeanStdDev(x, nil)
			near(t, "mean", mean, c.means[i], 4*c.sds[i]/math.Sqrt(n)+1e-12)
			near(t, "deviation", sd, c.sds[i], 0.025*c.sds[i]+1e-12)
			for k := range x {
				if sums[k] += x[k]; sums[k] > 1+1e-15 {
					t.Fatalf("fates of %v sum to %v", c.means, sums[k])
				}
			}
		}
	}
}

func TestMovesOutOfOneStageVaryTogether(t *testing.T) {
	cycle := func(rest float64) *matrix.Parametric {
		return expect.Must(matrix.NewLifeCycle([]matrix.Rate{
			{Kind: matrix.Survival, From: "a", Value: 0.9}, {Kind: matrix.Survival, From: "b", Value: 0.9},
			{Kind: matrix.Survival, From: "c", Value: 0.9}, {Kind: matrix.Survival, From: "d", Value: 0.9},
			{Name: "up", Kind: matrix.Move, From: "b", To: "c", Value: 0.5}, {Name: "down", Kind: matrix.Move, From: "b", To: "a", Value: 0.2},
			{Name: "leap", Kind: matrix.Move, From: "b", To: "d", Value: rest},
		}))
	}
	_, err := stochastic.GrowthRate(t.Context(), expect.Must(randomRates(cycle(0), nil, stochastic.Beta("up", 0.07), stochastic.Beta("down", 0.05))), growthSettings{})
	expect.Fault(t, err, offtake.ErrRange, "stochastic.Fate")
	up, down := stochastic.Fate("b", "up", 0.07), stochastic.Fate("b", "down", 0.05)
	for _, rest := range []float64{0, 0.25} { // survival is 0.9 wherever they go
		g := logGrowth(expect.Must(randomRates(cycle(rest), nil, up, down)), growthSettings{Steps: 2000})
		near(t, "log growth", g.Mean, math.Log(0.9), 1e-12)
	}
	expect.Fault(t, expect.Err(randomRates(cycle(0), nil, up, stochastic.Beta("down", 0.05))), offtake.ErrMismatch, `"down"`)
	expect.Fault(t, expect.Err(randomRates(cycle(0), nil, up, stochastic.Fate("c", "down", 0.05))), offtake.ErrMismatch, "same set")
	expect.Fault(t, expect.Err(randomRates(cycle(0.3), nil, up, down)), offtake.ErrRange, "must be 0.05")
	expect.Fault(t, expect.Err(randomRates(cycle(0), nil, stochastic.Fate("b", "up", 0.45), down)), offtake.ErrRange, `deviation of "up"`)
	expect.Fault(t, expect.Err(randomRates(cycle(0), mat.NewDense(2, 2, []float64{1, 0.3, 0.3, 1}), up, down)), offtake.ErrMismatch, "must be 0")
	expect.Fault(t, expect.Err(randomRates(diagonal(0.7, 0.7), nil, stochastic.Fate("", "a", 0), stochastic.Fate("", "b", 0))), offtake.ErrRange, "at most 1")
	expect.Fault(t, expect.Err(randomRates(diagonal(70), nil, stochastic.Fate("", "a", 1))), offtake.ErrRange, "from 0 to 1")
}

func TestAStretchedBetaKeepsItsMomentsAndLimits(t *testing.T) {
	litter := stochastic.StretchedBeta("a", 1.2, 1, 6)
	for _, rate := range []stochastic.RandomRate{litter, litter.Autocorrelated(0.01)} {
		x := drawRates(expect.Must(randomRates(diagonal(2.5), nil, rate)), 10000)[0]
		mean, sd := stat.MeanStdDev(x, nil)
		expect.AllNear(t, "moments", []float64{mean, sd}, []float64{2.5, 1.2}, 0.025)
		for _, v := range x {
			if v < 1 || v > 6 {
				t.Fatalf("drew %v", v)
			}
		}
	}
	expect.Fault(t, expect.Err(randomRates(diagonal(7), nil, litter)), offtake.ErrRange, "from 1 to 6")
	expect.Fault(t, expect.Err(randomRates(diagonal(1.1), nil, litter)), offtake.ErrRange, "deviation")
	expect.Fault(t, expect.Err(randomRates(diagonal(2), nil, stochastic.StretchedBeta("a", 1, 0, math.Inf(1)))), offtake.ErrRange, "limits")
}

func TestRatesRememberTheLastStep(t *testing.T) {
	// Far from its limits, a truncated normal rate is its score, shifted.
	rate := func(name string, rho float64) stochastic.RandomRate {
		return stochastic.TruncatedNormal(name, 1, 0, 100).Autocorrelated(rho)
	}
	rhos, p := []float64{0.7, 0.2, -0.5}, diagonal(50, 50, 50)
	correlation := func(x float64) mat.Matrix { return mat.NewDense(3, 3, []float64{1, x, 0, x, 1, 0, 0, 0, 1}) }
	r := expect.Must(randomRates(p, correlation(0.6), rate("a", rhos[0]), rate("b", rhos[1]), rate("c", rhos[2])))
	draws, first := drawRates(r, 40000), make([][]float64, 3)
	for seed := range uint64(4000) {
		for _, e := range expect.Must(expect.Must(r.Begin(rand.New(rand.NewPCG(seed, 1))))(nil, nil)) {
			first[e.From] = append(first[e.From], e.Value)
		}
	}
	for i, x := range draws {
		near(t, "autocorrelation", stat.Correlation(x[1:], x[:len(x)-1], nil), rhos[i], 0.02)
		near(t, "deviation", stat.StdDev(x, nil), 1, 0.025)
		near(t, "deviation in the first step", stat.StdDev(first[i], nil), 1, 0.05)
	}
	near(t, "correlation", stat.Correlation(draws[0], draws[1], nil), 0.6, 0.02)
	near(t, "correlation in the first step", stat.Correlation(first[0], first[1], nil), 0.6, 0.04)
	expect.Fault(t, expect.Err(randomRates(p, correlation(0.95), rate("a", 0.7), rate("b", 0), rate("c", 0))), offtake.ErrRange, "similar autocorrelations")
	expect.Fault(t, expect.Err(randomRates(p, nil, rate("a", 60))), offtake.ErrRange, "autocorrelation")
}

func TestRepairFindsTheNearestCorrelation(t *testing.T) {
	of := func(ab, ac, bc float64) *mat.SymDense {
		return mat.NewSymDense(3, []float64{1, ab, ac, ab, 1, bc, ac, bc, 1})
	}
	for _, c := range []struct {
		given, want *mat.SymDense
		change      float64
	}{
		{of(0.9, 0.7, -0.4), of(0.694218468, 0.525864433, -0.247144008), 0.205781532}, // by nearPD, of R's package Matrix
		{of(1, 0, 1), of(math.Sqrt2/2, 0, math.Sqrt2/2), 1 - math.Sqrt2/2},
		{of(0.3, -0.2, 0.5), of(0.3, -0.2, 0.5), 0},
	} {
		got, change, err := stochastic.RepairCorrelation(c.given)
		if err != nil || !mat.EqualApprox(got, c.want, 1e-8) || math.Abs(change-c.change) > 1e-8 {
			t.Errorf("got %v, a change of %v and %v, want %v", got, change, err, c.want)
		}
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 3; n < 20; n += 2 {
		estimate, rates := mat.NewSymDense(n, nil), make([]stochastic.RandomRate, n)
		means := make([]float64, n)
		for i := range n {
			for j := range i {
				estimate.SetSym(i, j, math.Round(20*rng.Float64()-10)/10)
			}
			estimate.SetSym(i, i, 1)
			means[i], rates[i] = 1, stochastic.Lognormal(string(rune('a'+i)), 0.1)
		}
		repaired, change, err := stochastic.RepairCorrelation(estimate)
		if err != nil || expect.Err(randomRates(diagonal(means...), repaired, rates...)) != nil {
			t.Errorf("%d rates: the repair is refused: %v", n, err)
		}
		if err := expect.Err(randomRates(diagonal(means...), estimate, rates...)); (change > 0) != strings.Contains(fmt.Sprint(err), "RepairCorrelation") {
			t.Errorf("%d rates: a change of %v, and error %v", n, change, err)
		}
	}
	_, _, err := stochastic.RepairCorrelation(of(90, 0, 0))
	expect.Fault(t, err, offtake.ErrRange, "row 1, column 2")
	_, _, err = stochastic.RepairCorrelation(nil)
	expect.Fault(t, err, offtake.ErrMissing, "correlation")
}

// Each replicate is cut into 16 batches of one step, and both meet the same years.
func TestTheErrorOfGrowthIsThatOfASample(t *testing.T) {
	var models []*matrix.Model
	var order []int
	var logs []float64
	for i := range 16 {
		order, logs = append(order, i), append(logs, 0.01*float64(i*i))
		models = append(models, expect.Must(matrix.New(mat.NewDense(1, 1, []float64{math.Exp(logs[i])}))))
	}
	g := logGrowth(expect.Must(stochastic.NewSequence(models, order)), growthSettings{Replicates: 2, Steps: 16, BurnIn: 16})
	sd := stat.StdDev(append(logs, logs...), nil)
	expect.AllNear(t, "deviation and error", []float64{g.SD, g.StdErr}, []float64{sd, sd / math.Sqrt(32)}, 1e-12)
}
