package sensitivity_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// eachCycle calls f with seeded random life cycles of 1 to 7 stages.
func eachCycle(count int, f func(p *matrix.Parametric, rng *rand.Rand)) {
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 5))
		f(randomcycle.New(rng, 1+seed%7), rng)
	}
}

// central differentiates f at 0, to fourth order.
func central(f func(h float64) float64) float64 {
	const h = 1e-4
	return (8*(f(h)-f(-h)) - f(2*h) + f(-2*h)) / (12 * h)
}

// nudged returns p with the named parameter, if it has one, changed from x to change(x).
func nudged(p *matrix.Parametric, name string, change func(x float64) float64) *matrix.Parametric {
	for _, param := range p.Params() {
		if param.Name == name {
			return expect.Must(p.With(map[string]float64{name: change(param.Value)}))
		}
	}
	return p
}

// checkResponse compares r with central differences of y, in which each parameter
// changes in all the models at once.
func checkResponse(t *testing.T, r *sensitivity.Response, y func(...*matrix.Parametric) float64, models ...*matrix.Parametric) {
	t.Helper()
	expect.Near(t, r.Name, r.Value, y(models...), 1e-10)
	if len(r.Effects) < len(models[0].Params()) {
		t.Fatalf("%s has %d effects", r.Name, len(r.Effects))
	}
	for _, effect := range r.Effects {
		slope := func(change func(x, h float64) float64) float64 {
			return central(func(h float64) float64 {
				var changed []*matrix.Parametric
				for _, p := range models {
					changed = append(changed, nudged(p, effect.Param, func(x float64) float64 { return change(x, h) }))
				}
				return y(changed...)
			})
		}
		what := r.Name + " by " + effect.Param
		expect.Near(t, what, effect.Sensitivity, slope(func(x, h float64) float64 { return x + h }), 1e-6)
		expect.Near(t, what+" in proportion", effect.Proportional, slope(func(x, h float64) float64 { return x * (1 + h) }), 1e-6)
	}
}

func constant(p *matrix.Parametric) *matrix.Model { return expect.Must(p.At(nil)) }

func constants(all []*matrix.Parametric) (models []*matrix.Model) {
	for _, p := range all {
		models = append(models, constant(p))
	}
	return models
}

func lambdaOf(p ...*matrix.Parametric) float64 { return expect.Must(constant(p[0]).Lambda()) }

// bumped returns m with h added to a cell.
func bumped(m *matrix.Model, i, j int, h float64) *matrix.Model {
	a := mat.DenseCopyOf(m.A())
	a.Set(i, j, a.At(i, j)+h)
	return expect.Must(matrix.New(a, matrix.WithStages(m.Stages()...)))
}

// positive returns a random model with no cell near 0.
func positive(rng *rand.Rand, n int) *matrix.Model {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(int, int, float64) float64 { return 0.02 + math.Pow(rng.Float64(), 3) }, a)
	return expect.Must(matrix.New(a))
}

func randomAbundance(rng *rand.Rand, p *matrix.Parametric) (n []float64) {
	for range p.Stages() {
		n = append(n, 0.1+rng.Float64())
	}
	return n
}

// crowded returns a random model with Ricker recruitment and crowded growth.
func crowded(rng *rand.Rand) *matrix.Parametric {
	return expect.Must(matrix.NewParametric([]matrix.Param{
		{Name: "f", Value: 4 + 4*rng.Float64()}, {Name: "c", Value: 0.2 + 0.2*rng.Float64()},
		{Name: "g", Value: 0.2 + 0.3*rng.Float64()}, {Name: "s", Value: 0.6 + 0.3*rng.Float64()},
	}, func(b *matrix.Builder) {
		g := b.Param("g") / (1 + 0.1*b.Total())
		b.Add(matrix.F, "young", "adult", b.Param("f")*matrix.Exp(-b.Param("c")*b.N("adult")))
		b.Add(matrix.U, "young", "young", 0.5*(1-g))
		b.Add(matrix.U, "adult", "young", 0.5*g)
		b.Add(matrix.U, "adult", "adult", b.Param("s"))
	}, matrix.WithStages("young", "adult")))
}

func TestOfLambdaMatchesDifferences(t *testing.T) {
	eachCycle(21, func(p *matrix.Parametric, rng *rand.Rand) {
		for _, p := range []*matrix.Parametric{p, crowded(rng)} {
			checkResponse(t, expect.Must(sensitivity.OfLambda(p)), lambdaOf, p)
		}
	})
}

func TestTransientsMatchDifferences(t *testing.T) {
	eachCycle(14, func(p *matrix.Parametric, rng *rand.Rand) {
		for _, p := range []*matrix.Parametric{p, crowded(rng)} {
			initial, steps := randomAbundance(rng, p), 1+rng.IntN(9)
			final := func(p *matrix.Parametric) []float64 { return expect.Must(p.Project(initial, steps))[steps] }
			total := func(p ...*matrix.Parametric) float64 { return floats.Sum(final(p[0])) }
			rate := func(p ...*matrix.Parametric) float64 {
				return math.Log(total(p...)/floats.Sum(initial)) / float64(steps)
			}
			checkResponse(t, expect.Must(sensitivity.OfTransientRate(p, initial, steps)), rate, p)
			checkResponse(t, expect.Must(sensitivity.OfTransientGrowth(p, initial, steps)),
				func(p ...*matrix.Parametric) float64 { return math.Exp(rate(p...)) }, p)
			all := expect.Must(sensitivity.OfAbundance(p, initial, steps))
			checkResponse(t, all[0], func(...*matrix.Parametric) float64 { return floats.Sum(initial) }, p)
			checkResponse(t, all[steps], total, p)
			for i, stage := range p.Stages() {
				checkResponse(t, expect.Must(all[steps].Part(stage)), func(p ...*matrix.Parametric) float64 { return final(p[0])[i] }, p)
			}
		}
	})
}

func TestTransientGrowthTendsToLambda(t *testing.T) {
	eachCycle(7, func(p *matrix.Parametric, rng *rand.Rand) { // abundance would overflow or underflow
		long, want := expect.Must(sensitivity.OfTransientGrowth(p, randomAbundance(rng, p), 50000)), expect.Must(sensitivity.OfLambda(p))
		expect.Near(t, "growth", long.Value, want.Value, 1e-3)
		expect.AllNear(t, "elasticities", expect.Must(long.Elasticities()), expect.Must(want.Elasticities()), 1e-3)
	})
}

func TestOfEquilibriumMatchesDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 8 {
		p := crowded(rng)
		r := expect.Must(sensitivity.OfEquilibrium(p, nil))
		checkResponse(t, r, func(p ...*matrix.Parametric) float64 { return expect.Must(p[0].Equilibrium(nil)).Total }, p)
		checkResponse(t, r.Parts[1], func(p ...*matrix.Parametric) float64 { return expect.Must(p[0].Equilibrium(nil)).Abundance[1] }, p)
	}
}

func TestOfEquilibriumOfUnstableRicker(t *testing.T) {
	p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "R", Value: 20}, {Name: "c", Value: 1e-9}}, func(b *matrix.Builder) {
		b.Add(matrix.Unsplit, "n", "n", b.Param("R")*matrix.Exp(-b.Param("c")*b.Total()))
	}, matrix.WithStages("n")))
	r := expect.Must(sensitivity.OfEquilibrium(p, []float64{2e9})) // n = log R / c
	expect.AllNear(t, "elasticities", expect.Must(r.Elasticities()), []float64{1 / math.Log(20), -1}, 1e-10)
}

func TestOfPeriodicGrowthMatchesDifferences(t *testing.T) {
	eachCycle(10, func(p *matrix.Parametric, rng *rand.Rand) {
		n := len(p.Stages())
		phases := []*matrix.Parametric{p, randomcycle.New(rng, n), p, randomcycle.New(rng, n)}
		growth := func(phases ...*matrix.Parametric) float64 {
			return expect.Must(expect.Must(matrix.NewPeriodic(constants(phases)...)).Lambda())
		}
		r := expect.Must(sensitivity.OfPeriodicGrowth(phases...))
		checkResponse(t, r, growth, phases...)
		checkResponse(t, r.Parts[2], func(q ...*matrix.Parametric) float64 { return growth(p, phases[1], q[0], phases[3]) }, p)
	})
}

func TestPeriodicEntriesMatchDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := 1; n <= 4; n++ {
		phases := []*matrix.Model{positive(rng, n), positive(rng, n), positive(rng, n)}
		p := expect.Must(matrix.NewPeriodic(phases...))
		s, e := expect.Must(sensitivity.PeriodicSensitivity(p)), expect.Must(sensitivity.PeriodicElasticity(p))
		for k, m := range phases {
			for cell := range n * n {
				i, j := cell/n, cell%n
				want := central(func(h float64) float64 {
					changed := p.Phases()
					changed[k] = bumped(m, i, j, h)
					return expect.Must(expect.Must(matrix.NewPeriodic(changed...)).Lambda())
				})
				expect.Near(t, "sensitivity", s[k].At(i, j), want, 1e-8)
				expect.Near(t, "elasticity", e[k].At(i, j), want*m.A().At(i, j)/expect.Must(p.Lambda()), 1e-8)
			}
			expect.Near(t, "sum of a phase's elasticities", mat.Sum(e[k]), 1, 1e-12)
		}
	}
}

func markov(models []*matrix.Model) *stochastic.Environment {
	return expect.Must(stochastic.NewMarkov(models, mat.NewDense(2, 2, []float64{0.7, 0.3, 0.9, 0.1})))
}

// In a repeating sequence there is no sampling error, so the formula must be exact.
func TestOfStochasticGrowthMatchesDifferences(t *testing.T) {
	eachCycle(5, func(p *matrix.Parametric, rng *rand.Rand) {
		states, order := []*matrix.Parametric{p, randomcycle.New(rng, len(p.Stages()))}, []int{0, 1, 1, 0, 0}
		e := expect.Must(stochastic.NewSequence(constants(states), order))
		r := expect.Must(sensitivity.OfStochasticGrowth(t.Context(), e, states, stochastic.GrowthSettings{Replicates: 2, Steps: 50}))
		growth := func(s ...*matrix.Parametric) float64 {
			m := constants(s)
			return expect.Must(expect.Must(matrix.NewPeriodic(m[0], m[1], m[1], m[0], m[0])).StepLambda())
		}
		checkResponse(t, r, growth, states...)
		checkResponse(t, r.Parts[1], func(s ...*matrix.Parametric) float64 { return growth(p, s[0]) }, states[1])
	})
}

// The differences use common random numbers, and differ only at the ends of a run.
func TestStochasticEntriesMatchDifferences(t *testing.T) {
	rng, ctx := rand.New(rand.NewPCG(11, 12)), context.Background()
	models := []*matrix.Model{positive(rng, 3), positive(rng, 3)}
	s := stochastic.GrowthSettings{Replicates: 3, Steps: 5000, BurnIn: 50, Seed: 4}
	got := expect.Must(sensitivity.Stochastic(ctx, markov(models), s))
	lambda := expect.Must(stochastic.GrowthRate(ctx, markov(models), s)).Lambda
	expect.Near(t, "lambda", got.Lambda, lambda, 1e-12)
	mean := expect.Must(markov(models).Mean()).A()
	for cell := range 9 {
		i, j := cell/3, cell%3
		slope := func(first, second float64) float64 {
			return central(func(h float64) float64 {
				e := markov([]*matrix.Model{bumped(models[0], i, j, h*first), bumped(models[1], i, j, h*second)})
				return expect.Must(stochastic.GrowthRate(ctx, e, s)).Lambda
			})
		}
		a, b, mu := models[0].A().At(i, j), models[1].A().At(i, j), mean.At(i, j)
		expect.Near(t, "sensitivity", got.Sensitivity.At(i, j), slope(1, 1), 5e-4)
		expect.Near(t, "elasticity", got.Elasticity.At(i, j), slope(a, b)/lambda, 5e-4)
		expect.Near(t, "elasticity to the mean", got.ToMean.At(i, j), slope(mu, mu)/lambda, 5e-4)
		expect.Near(t, "elasticity to the SD", got.ToSD.At(i, j), slope(a-mu, b-mu)/lambda, 5e-4)
	}
	expect.Near(t, "sum of elasticities", mat.Sum(got.Elasticity), 1, 1e-12)
	s.Workers = 1
	if alone := expect.Must(sensitivity.Stochastic(ctx, markov(models), s)); !mat.Equal(alone.Sensitivity, got.Sensitivity) {
		t.Error("the result depends on the number of workers")
	}
}

func TestSecondDerivativesMatchDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for n := 1; n <= 4; n++ {
		m := positive(rng, n)
		for first := range n * n {
			i, j := first/n, first%n
			got := expect.Must(sensitivity.SecondDerivatives(m, m.Stages()[i], m.Stages()[j]))
			for second := range n * n {
				k, l := second/n, second%n
				want := central(func(h float64) float64 { return expect.Must(sensitivity.Sensitivity(bumped(m, k, l, h))).At(i, j) })
				expect.Near(t, "second derivative", got.At(k, l), want, 1e-7)
			}
		}
	}
}

// In a cycle of n stages λ = (Π a)^(1/n), so ∂²λ/∂a² = λ (1/n)(1/n - 1)/a².
func TestSecondDerivativesOfBadlyScaledCycle(t *testing.T) {
	const n = 80
	entries := []matrix.Entry{{To: 0, From: n - 1, Value: math.Exp2(n - 1)}}
	for i := range n - 1 {
		entries = append(entries, matrix.Entry{To: i + 1, From: i, Value: 0.5})
	}
	got := expect.Must(sensitivity.SecondDerivatives(expect.Must(matrix.FromEntries(n, entries)), "2", "1"))
	expect.Near(t, "curvature", got.At(1, 0), 4*(1.0/n)*(1.0/n-1), 1e-11)
	expect.Near(t, "cross derivative", got.At(70, 69), 4.0/n/n, 1e-11)
}

func TestOfSensitivityMatchesDifferences(t *testing.T) {
	eachCycle(14, func(p *matrix.Parametric, rng *rand.Rand) {
		params := p.Params()
		for _, k := range []int{0, 1, rng.IntN(len(params))} {
			checkResponse(t, expect.Must(sensitivity.OfSensitivity(p, params[k].Name)),
				func(p ...*matrix.Parametric) float64 {
					return expect.Must(sensitivity.OfLambda(p[0])).Effects[k].Sensitivity
				}, p)
		}
	})
}
