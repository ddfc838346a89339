package sensitivity_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// biennial has λ = √(s f).
func biennial(s, f float64) *matrix.Model {
	return expect.Must(matrix.New(mat.NewDense(2, 2, []float64{0, f, s, 0})))
}

func TestExactLTREOfAClosedForm(t *testing.T) {
	root := math.Sqrt
	models := []*matrix.Model{biennial(.25, 4), biennial(.49, 9)}
	for design, want := range map[sensitivity.Design][]float64{
		sensitivity.Directional: {0.4, 0.5, 1.1},
		sensitivity.Symmetric:   {0.2 * root(6.5), root(.37), 1.1},
		sensitivity.Random:      {0.04 * 6.5 / 2, .37 / 2, stat.Variance([]float64{1, 2.1}, nil)},
	} {
		d := expect.Must(sensitivity.ExactLTRE(t.Context(), models, sensitivity.ExactSettings{Design: design}))
		if len(d.Terms) != 3 || !slices.Equal(d.Terms[2].Rates, []string{"1 to 2", "2 to 1"}) {
			t.Fatalf("the terms are %v", d.Terms)
		}
		expect.AllNear(t, "two effects, their interaction, the total and the remainder",
			[]float64{d.Terms[0].Value, d.Terms[1].Value, d.Terms[2].Value, d.Observed, d.Remainder},
			[]float64{want[0], want[1], want[2] - want[0] - want[1], want[2], 0}, 1e-12)
	}
	expect.Fault(t, expect.Err(sensitivity.ExactLTRE(t.Context(), append(models, models[0]), sensitivity.ExactSettings{})), offtake.ErrShape, "Random")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sensitivity.ExactLTRE(cancelled, models, sensitivity.ExactSettings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}

func TestExactLTREAddsUpAndTendsToTheApproximation(t *testing.T) {
	rng := rand.New(rand.NewPCG(20, 3))
	p, values := randomcycle.New(rng, 3), map[string]float64{}
	for _, param := range p.Params()[:6] {
		values[param.Name] = param.Value + 0.01*(2*rng.Float64()-1)
	}
	models := []*matrix.Parametric{p, expect.Must(p.With(values))}
	all := expect.Must(sensitivity.ExactLTRE(t.Context(), models, sensitivity.ExactSettings{Order: 99}))
	if len(all.Terms) != 63 || math.Abs(all.Remainder) > 1e-12 {
		t.Errorf("%d terms leave %v", len(all.Terms), all.Remainder)
	}
	for k, c := range expect.Must(sensitivity.FixedLTRE(models[0], models[1])).Params[:6] {
		expect.Near(t, c.Param, all.Terms[k].Value, c.Value, 1e-6)
	}
}

// With one stage, log λs is the mean of the logarithms.
func TestStochasticLTREOfOneStage(t *testing.T) {
	environment := func(mean, sd float64) *stochastic.Environment {
		year := func(x float64) *matrix.Model { return expect.Must(matrix.New(mat.NewDense(1, 1, []float64{x}))) }
		return expect.Must(stochastic.NewSequence([]*matrix.Model{year(mean - sd), year(mean + sd)}, []int{0, 1}))
	}
	c := expect.Must(sensitivity.StochasticLTRE(t.Context(), environment(1, 0), environment(1.05, 0.2), stochastic.GrowthSettings{Steps: 100, Replicates: 1}))
	product := 1.05*1.05 - 0.04
	expect.AllNear(t, "observed, mean and SD", []float64{c.Observed, c.Means.At(0, 0), c.SDs.At(0, 0)},
		[]float64{math.Log(product) / 2, 0.05 * (1 + 1.05/product) / 2, -0.2 * 0.2 / product / 2}, 1e-12)
}

func TestStochasticLTREExplainsTheDifference(t *testing.T) {
	environment := func(survival, spread float64) *stochastic.Environment {
		year := func(f float64) *matrix.Model {
			return expect.Must(matrix.New(mat.NewDense(2, 2, []float64{.2, f, .3, survival})))
		}
		return expect.Must(stochastic.NewIndependent([]*matrix.Model{year(2 - spread), year(2 + spread)}, nil))
	}
	c := expect.Must(sensitivity.StochasticLTRE(t.Context(), environment(.5, .3), environment(.6, 1), stochastic.GrowthSettings{Seed: 1}))
	expect.Near(t, "explained", c.Explained, c.Observed, 1e-3)
	if !(c.Means.At(1, 1) > 0.04 && c.SDs.At(0, 1) < -0.01) || c.SDs.At(1, 1) != 0 {
		t.Errorf("means:\n%v\nSDs:\n%v", c.Means, c.SDs)
	}
}
