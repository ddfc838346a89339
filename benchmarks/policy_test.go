package benchmarks_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// BenchmarkPolicyGrouse builds and solves a grid of 250 × 125, on one core and on
// all, and then with the finer grid that gives its error.
func BenchmarkPolicyGrouse(b *testing.B) {
	model, err := stochastic.NewDelayed(stochastic.Royama(-0.12, -0.71), stochastic.DelayedSettings{Initial: []float64{1}, Noise: 0.3})
	if err != nil {
		b.Fatal(err)
	}
	solve := func(skip bool) timed {
		return func(b *testing.B) float64 {
			return repeat(func() {
				best, err := mdp.Best(b.Context(), model, mdp.BestSettings{Grid: []mdp.Axis{{Points: 250}, {Points: 125}}, SkipGridError: skip})
				if err != nil || math.Abs(best.Value-0.3547) > 5e-4 {
					b.Fatal(best, err)
				}
			})(b)
		}
	}
	after(b, "one-core", onCores(1, solve(true)), "all-cores", solve(true))
	b.Run("with-grid-error", func(b *testing.B) { solve(false)(b) })
}

// burningStand describes MDPtoolbox's forest.
func burningStand(states int) func(age, action int, to func(int, float64)) float64 {
	return func(age, action int, to func(int, float64)) float64 {
		oldest := float64(age / (states - 1))
		if action == 0 {
			to(0, 0.1)
			to(min(age+1, states-1), 0.9)
			return 4 * oldest
		}
		to(0, 1)
		return float64(min(age, 1)) + oldest
	}
}

// BenchmarkPolicySparse reports the memory that a problem keeps, and all that
// solving it allocates, for each transition.
func BenchmarkPolicySparse(b *testing.B) {
	for _, size := range []struct {
		name   string
		states int
	}{{"100000", 100_000}, {"1000000", 1_000_000}} {
		b.Run(size.name, func(b *testing.B) {
			var before, built, solved runtime.MemStats
			for b.Loop() {
				runtime.GC()
				runtime.ReadMemStats(&before)
				p, err := mdp.NewProblem(size.states, 2, burningStand(size.states))
				if err != nil {
					b.Fatal(err)
				}
				runtime.GC()
				runtime.ReadMemStats(&built)
				s, err := p.Solve(b.Context(), mdp.Settings{DiscountFactor: 0.96})
				if err != nil || math.Abs(s.Values[size.states-1]-37.59151729) > 1e-7 {
					b.Fatal(err)
				}
				runtime.ReadMemStats(&solved)
			}
			transitions := 3 * float64(size.states)
			b.ReportMetric((float64(built.HeapAlloc)-float64(before.HeapAlloc))/transitions, "kept-B/transition")
			b.ReportMetric(float64(solved.TotalAlloc-built.TotalAlloc)/transitions, "solving-B/transition")
		})
	}
}

// denseProblem holds a problem as a gonum user would.
func denseProblem(states, actions int, describe func(state, action int, to func(int, float64)) float64) ([]mat.Matrix, *mat.Dense) {
	transitions, rewards := make([]mat.Matrix, actions), mat.NewDense(states, actions, nil)
	for a := range actions {
		p := mat.NewDense(states, states, nil)
		for i := range states {
			rewards.Set(i, a, describe(i, a, func(j int, chance float64) { p.Set(i, j, p.At(i, j)+chance) }))
		}
		transitions[a] = p
	}
	return transitions, rewards
}

// plainValueIteration is the textbook method. It stops when no value can be wrong
// by more than a share of the largest.
func plainValueIteration(transitions []mat.Matrix, rewards *mat.Dense, factor, tolerance float64) []float64 {
	states, _ := rewards.Dims()
	v, next, expected := make([]float64, states), make([]float64, states), mat.NewVecDense(states, nil)
	for {
		for a, p := range transitions {
			expected.MulVec(p, mat.NewVecDense(states, v))
			for i := range next {
				if value := rewards.At(i, a) + factor*expected.AtVec(i); a == 0 || value > next[i] {
					next[i] = value
				}
			}
		}
		if v, next = next, v; factor/(1-factor)*floats.Distance(v, next, math.Inf(1)) <= tolerance*floats.Max(v) {
			return v
		}
	}
}

// BenchmarkPolicyVersusGonum starts both sides from the same dense matrices.
func BenchmarkPolicyVersusGonum(b *testing.B) {
	const factor, tolerance = 0.95, 1e-8
	rng, noise := rand.New(rand.NewPCG(1, 2)), distuv.LogNormal{Mu: -0.005, Sigma: 0.1}
	for _, c := range []struct {
		name            string
		states, actions int
		describe        func(state, action int, to func(int, float64)) float64
	}{
		{"stand", 1000, 2, burningStand(1000)},
		{"reed", 151, 151, func(stock, catch int, to func(int, float64)) float64 {
			if catch > stock {
				return mdp.Barred()
			}
			left := float64(stock - catch)
			mean, below := 6*left/(1+0.05*left), 0.0
			for next := range 150 {
				upTo := noise.CDF((float64(next) + 0.5) / mean)
				to(next, upTo-below)
				below = upTo
			}
			to(150, 1-below)
			return float64(catch)
		}},
		{"dense-random", 500, 10, func(_, _ int, to func(int, float64)) float64 {
			row := make([]float64, 500)
			for j := range row {
				row[j] = rng.ExpFloat64()
			}
			sum := floats.Sum(row)
			for j, x := range row {
				to(j, x/sum)
			}
			return rng.Float64()
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			transitions, rewards := denseProblem(c.states, c.actions, c.describe)
			want := plainValueIteration(transitions, rewards, factor, tolerance)
			versus(b, repeat(func() { plainValueIteration(transitions, rewards, factor, tolerance) }), repeat(func() {
				p, err := mdp.FromMatrices(transitions, rewards)
				if err != nil {
					b.Fatal(err)
				}
				s, err := p.Solve(b.Context(), mdp.Settings{DiscountFactor: factor, Tolerance: tolerance})
				if err != nil || floats.Distance(s.Values, want, math.Inf(1)) > 2*tolerance*floats.Max(want) {
					b.Fatal("the values differ", err)
				}
			}))
		})
	}
}
