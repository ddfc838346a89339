package sensitivity_test

import (
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// jittered returns p with each parameter moved by up to 0.001.
func jittered(p *matrix.Parametric, rng *rand.Rand) *matrix.Parametric {
	changes := map[string]float64{}
	for _, param := range p.Params() {
		changes[param.Name] = param.Value + 0.002*(rng.Float64()-0.5)
	}
	return expect.Must(p.With(changes))
}

func TestLTREExplainsSmallDifferences(t *testing.T) {
	eachCycle(21, func(p *matrix.Parametric, rng *rand.Rand) {
		all := []*matrix.Parametric{p, jittered(p, rng), jittered(p, rng), jittered(p, rng), jittered(p, rng)}
		var lambdas []float64
		for _, q := range all {
			lambdas = append(lambdas, lambdaOf(q))
		}
		for _, l := range []*sensitivity.LTRE{expect.Must(sensitivity.FixedLTRE(p, all[1])), expect.Must(sensitivity.FixedLTRE(constant(p), constant(all[1])))} {
			expect.Near(t, "observed difference", l.Observed, lambdas[1]-lambdas[0], 1e-14)
			expect.Near(t, "explained difference", l.Explained, l.Observed, 1e-7) // the midpoint rule is of third order
		}
		for _, l := range []*sensitivity.LTRE{expect.Must(sensitivity.RandomLTRE(all...)), expect.Must(sensitivity.RandomLTRE(constants(all)...))} {
			expect.Near(t, "observed variance", l.Observed/stat.Variance(lambdas, nil), 1, 1e-9)
			expect.Near(t, "explained variance", l.Explained/l.Observed, 1, 0.02)
		}
	})
}

func TestLTREContributions(t *testing.T) {
	with := func(s, b float64) *matrix.Parametric { // λ = s + 0.1 b
		return expect.Must(annual().With(map[string]float64{"s": s, "b": b}))
	}
	values := func(l *sensitivity.LTRE) (x []float64) {
		for _, c := range l.Params {
			x = append(x, c.Value)
		}
		return x
	}
	expect.AllNear(t, "fixed", values(expect.Must(sensitivity.FixedLTRE(with(0.9, 5), with(0.6, 7)))), []float64{-0.3, 0, 0, 0.2}, 1e-14)
	// var(s) = 0.01, var(b) = 4 and cov = -0.2.
	random := expect.Must(sensitivity.RandomLTRE(with(0.7, 7), with(0.8, 5), with(0.9, 3)))
	expect.AllNear(t, "random", values(random), []float64{0.01 - 0.02, 0, 0, 0.04 - 0.02}, 1e-14)

	// Midway, [0 2; .5 0] has λ = 1, and sensitivities of 1/4 and 1.
	cycle := func(f, s float64) *matrix.Model {
		return expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0, f, s, 0})))
	}
	got := expect.Must(sensitivity.FixedLTRE(cycle(1, 0.6), cycle(3, 0.4))).Entries
	expect.AllNear(t, "entries", mat.DenseCopyOf(got).RawMatrix().Data, []float64{0, 0.5, -0.2, 0}, 1e-14)
}
