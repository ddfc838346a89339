package harvest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// Large models are solved on vectors. Their answers must be those of the matrices
// written out, under every plan, and when the life cycle is reducible or has a
// stage that nothing enters.
func TestLargeModelsAgreeWithTheirMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 22))
	for trial := range 48 {
		n := 25 + rng.IntN(50)
		width, gap := 0.5+10*rng.Float64(), rng.IntN(n/2)
		u, f := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for j := range n {
			for i := range n {
				z := (float64(i) - 0.9*float64(j) - 0.12*float64(n)) / width
				if trial%4 != 1 || i >= j { // nothing shrinks
					u.Set(i, j, 0.9*math.Exp(-z*z/2)/width/math.Sqrt(2*math.Pi))
				}
				if j >= n/3 && (trial%4 != 1 || j < n-5) {
					f.Set(i, j, 3*rng.Float64()*math.Exp(-float64(i)))
				}
			}
			if trial%4 == 2 {
				u.Set(gap+1, j, 0)
				f.Set(gap+1, j, 0)
			}
		}
		a := expect.Must(matrix.FromParts(u, f, nil))
		plan := []harvest.Plan{{}, {Timing: harvest.AfterGrowth}, {Seeds: true}, {Timing: harvest.AfterReproduction, Tau: rng.Float64()}}[rng.IntN(4)]
		plan.Select = map[string]float64{}
		for _, stage := range a.Stages()[rng.IntN(n*2/3):] {
			plan.Select[stage] = min(1, 0.5+2*rng.Float64()*float64(trial%2)+float64(trial%3)/2)
		}
		m := expect.Must(harvest.New(a, plan))
		written := func(share float64) float64 { return expect.Must(expect.Must(m.Matrix(share)).Lambda()) }
		for _, share := range []float64{rng.Float64(), 1} {
			expect.Near(t, "lambda", expect.Must(m.Lambda(harvest.Share(share))), written(share), 1e-12)
			var rest, cycle mat.Dense
			rest.Pow(a.A(), 6)
			cycle.Mul(&rest, expect.Must(m.Matrix(share)).A())
			want := math.Pow(expect.Must(expect.Must(matrix.New(&cycle)).Lambda()), 1.0/7)
			expect.Near(t, "lambda of a cycle", expect.Must(m.Lambda(harvest.Every(7, harvest.Share(share)))), want, 1e-12)
		}
		if written(0) > 1 {
			share := expect.Must(m.SustainableShare())
			if lambda := written(share); share < 1 || lambda < 1 {
				expect.Near(t, "lambda at the sustainable share", lambda, 1, 1e-12)
			}
		}
	}
}

// Where a protected stage neither grows nor dies, lambda is 1 however much is taken.
func TestSustainableShareWhereLambdaIsLevel(t *testing.T) {
	a := expect.Must(matrix.New(mat.NewDense(2, 2, []float64{1.5, 0, 0.1, 1})))
	expect.Near(t, "share", expect.Must(expect.Must(harvest.New(a, harvest.Plan{Select: map[string]float64{"1": 1}})).SustainableShare()), 1, 0)
	for _, growth := range []float64{1 + 1e-9, 1.001, 2, 1e9} {
		a = expect.Must(matrix.New(mat.NewDense(2, 2, []float64{growth, 0, 0.1, 0.999})))
		share := expect.Must(expect.Must(harvest.New(a, harvest.Plan{Select: map[string]float64{"1": 1}})).SustainableShare())
		expect.Near(t, "share at a corner", share, 1-1/growth, 2e-14)
	}
}

func TestAnalysesWithoutARunRefuseAMemory(t *testing.T) {
	owner := new(int)
	waiting := offtake.PolicyFunc(func(s offtake.Stock, _ *rand.Rand) (float64, error) {
		last, err := offtake.Memory[float64](s, owner)
		if err != nil {
			return 0, err
		}
		share := *last
		*last = 0.2
		return share, nil
	})
	m := expect.Must(harvest.New(spawners(4), harvest.Plan{Initial: []float64{500, 900}}))
	d := expect.Must(stochastic.NewDelayed(stochastic.Ricker(1, 100, 0), stochastic.DelayedSettings{Initial: []float64{50}}))
	for _, p := range []offtake.Policy{waiting, harvest.Retain(0.1, waiting)} {
		for _, err := range []error{
			expect.Err(m.Lambda(p)), expect.Err(m.Equilibrium(p)), expect.Err(m.YieldSensitivity(p)),
			expect.Err(harvest.Assess(m, p, harvest.AssessSettings{})), expect.Err(d.Lambda(p)), expect.Err(d.EquilibriumUnder(p)),
		} {
			expect.Fault(t, err, offtake.ErrMismatch, "memory")
		}
		expect.Near(t, "long run", expect.Must(harvest.LongRun(m, p)).Total, expect.Must(m.Equilibrium(harvest.Share(0.2))).Total, 1e-9)
	}
}
