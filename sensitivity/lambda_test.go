package sensitivity_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/mat"
)

func square(cells ...float64) *matrix.Model {
	n := int(math.Sqrt(float64(len(cells))))
	return expect.Must(matrix.New(mat.NewDense(n, n, cells)))
}

func elasticities(m *matrix.Model) []float64 {
	return mat.DenseCopyOf(expect.Must(sensitivity.Elasticity(m))).RawMatrix().Data
}

func TestElasticityHardCases(t *testing.T) {
	const third, other = 1. / 3, 0.105662
	expect.AllNear(t, "pure cycle", elasticities(square(0, 0, 8, .5, 0, 0, 0, .25, 0)), []float64{0, 0, third, third, 0, 0, 0, third, 0}, 1e-14)
	expect.AllNear(t, "period 2", elasticities(square(0, 2, 0, 4, .5, 0, 0, 0, 0, .5, 0, 0, 0, 0, .5, 0)),
		[]float64{0, 0.288675, 0, other, 0.394338, 0, 0, 0, 0, other, 0, 0, 0, 0, other, 0}, 1e-6)
	expect.AllNear(t, "reducible", elasticities(square(.9, 0, .05, .5)), []float64{1, 0, 0, 0}, 1e-15)

	// The shares of this cycle's stages span 2,000 orders of magnitude.
	const n = 400
	cycle := mat.NewDense(n, n, nil)
	for j := range n {
		cycle.Set((j+1)%n, j, []float64{1e-10, 1e10}[2*j/n])
	}
	e := expect.Must(sensitivity.Elasticity(expect.Must(matrix.New(cycle))))
	for j := range n {
		expect.Near(t, "a link of a long cycle", n*e.At((j+1)%n, j), 1, 1e-10)
	}
}

func TestSensitivityAgainstCentralDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for n := 1; n <= 8; n++ {
		m := positive(rng, n)
		s, e, lambda := expect.Must(sensitivity.Sensitivity(m)), expect.Must(sensitivity.Elasticity(m)), expect.Must(m.Lambda())
		for i := range n {
			for j := range n {
				want := central(func(h float64) float64 { return expect.Must(bumped(m, i, j, h).Lambda()) })
				expect.Near(t, "sensitivity", s.At(i, j), want, 1e-7)
				expect.Near(t, "elasticity", e.At(i, j), want*m.A().At(i, j)/lambda, 1e-7)
			}
		}
	}
}

// They sum to 1, flow into a stage as they flow out, and ignore the order and the units of the stages.
func TestPropertiesOfElasticities(t *testing.T) {
	eachCycle(100, func(p *matrix.Parametric, rng *rand.Rand) {
		m := constant(p)
		n, e := m.Len(), mat.DenseCopyOf(expect.Must(sensitivity.Elasticity(m)))
		expect.Near(t, "sum", mat.Sum(e), 1, 1e-12)
		order, unit := rng.Perm(n), make([]float64, n)
		for i := range n {
			expect.Near(t, "inflow", mat.Sum(e.RowView(i)), mat.Sum(e.ColView(i)), 1e-12)
			unit[i] = math.Exp(20 * rng.NormFloat64())
		}
		entries := m.Entries()
		for k, x := range entries {
			entries[k].To, entries[k].From, entries[k].Value = order[x.To], order[x.From], x.Value*unit[x.To]/unit[x.From]
		}
		changed := expect.Must(sensitivity.Elasticity(expect.Must(matrix.FromEntries(n, entries))))
		for k, x := range e.RawMatrix().Data {
			expect.Near(t, "after the change", changed.At(order[k/n], order[k%n]), x, 1e-10)
		}
	})
}

func TestLambdaWithoutADerivative(t *testing.T) {
	for _, analyse := range []func(*matrix.Model) (*sensitivity.Matrix, error){sensitivity.Sensitivity, sensitivity.Elasticity} {
		expect.Fault(t, expect.Err(analyse(square(.9, 0, .1, .9))), offtake.ErrNotUnique, "stage 1 and stage 2")
		expect.Fault(t, expect.Err(analyse(square(0, 0, .5, 0))), offtake.ErrUndefined, "lambda is 0")
		expect.Fault(t, expect.Err(analyse(nil)), offtake.ErrMissing, "model")
	}
	expect.Fault(t, expect.Err(expect.Must(sensitivity.Elasticity(square(1))).Cell("1", "adult")), offtake.ErrUnknown, "adult")
}
