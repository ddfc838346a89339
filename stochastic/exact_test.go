package stochastic_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
)

// The logarithms of lognormal rates are linear in the shocks, so the responses to one
// shock at a time give their covariances.
func TestGivenShocksKeepTheCovariances(t *testing.T) {
	names := []string{"a", "b", "c"}
	var (
		params []matrix.Param
		rates  []stochastic.RandomRate
	)
	for _, name := range names {
		params, rates = append(params, matrix.Param{Name: name, Value: 2}), append(rates, stochastic.Lognormal(name, 1))
	}
	p, err := matrix.NewParametric(params, func(b *matrix.Builder) {
		b.Add(matrix.F, "all", "all", b.Param("a")+b.Param("b")+b.Param("c"))
	}, matrix.WithStages("all"))
	if err != nil {
		t.Fatal(err)
	}
	correlation := mat.NewDense(3, 3, []float64{1, 0, -0.6, 0, 1, 0, -0.6, 0, 1})
	r, err := stochastic.NewRandomRates(p, rates, correlation)
	if err != nil {
		t.Fatal(err)
	}
	variance, scores := math.Log(1.25), mat.NewDense(3, r.Shocks(), nil)
	for k := range r.Shocks() {
		shocks := make([]float64, r.Shocks())
		shocks[k] = 1
		given, err := r.Given(shocks)
		if err != nil {
			t.Fatal(err)
		}
		for i, param := range given.Params() {
			scores.Set(i, k, (math.Log(param.Value/2)+variance/2)/math.Sqrt(variance))
		}
	}
	var got mat.Dense
	if got.Mul(scores, scores.T()); !mat.EqualApprox(&got, correlation, 1e-12) {
		t.Errorf("the correlations are\n%v", mat.Formatted(&got))
	}
}
