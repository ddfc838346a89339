package mdp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/mdp"
	"gonum.org/v1/gonum/mat"
)

// A table is a small problem, as gonum holds it.
type table struct {
	transitions []mat.Matrix
	rewards     *mat.Dense
}

// randomTable is often periodic or reducible, since most rows have one or two entries.
func randomTable(rng *rand.Rand, states, actions, mostEntries int) table {
	t := table{rewards: mat.NewDense(states, actions, nil)}
	for a := range actions {
		p := mat.NewDense(states, states, nil)
		for i := range states {
			left := 1.0
			for k := rng.IntN(mostEntries); k >= 0; k-- {
				j, chance := rng.IntN(states), left
				if k > 0 {
					chance *= 0.05 + 0.9*rng.Float64()
				}
				p.Set(i, j, p.At(i, j)+chance)
				left -= chance
			}
			if t.rewards.Set(i, a, float64(rng.IntN(9)-3)); a > 0 && rng.IntN(4) == 0 {
				t.rewards.Set(i, a, mdp.Barred())
			}
		}
		t.transitions = append(t.transitions, p)
	}
	return t
}

func (t table) under(actions []int) (*mat.Dense, *mat.VecDense) {
	p, r := mat.NewDense(len(actions), len(actions), nil), mat.NewVecDense(len(actions), nil)
	for i, a := range actions {
		p.SetRow(i, mat.Row(nil, i, t.transitions[a]))
		r.SetVec(i, t.rewards.At(i, a))
	}
	return p, r
}

// limit returns the long-run shares from each state, as a high power of the lazy chain.
func limit(p *mat.Dense) *mat.Dense {
	var q mat.Dense
	q.CloneFrom(p)
	for i := range q.RawMatrix().Rows {
		q.Set(i, i, q.At(i, i)+1)
	}
	for range 40 {
		var square mat.Dense
		square.Mul(&q, &q)
		sums := make([]float64, square.RawMatrix().Rows)
		for i := range sums {
			sums[i] = mat.Sum(square.RowView(i))
		}
		q.Apply(func(i, _ int, x float64) float64 { return x / sums[i] }, &square)
	}
	return &q
}

func (t table) values(actions []int, factor float64) []float64 {
	p, r := t.under(actions)
	var v mat.VecDense
	if factor == 0 {
		v.MulVec(limit(p), r)
		return v.RawVector().Data
	}
	p.Scale(-factor, p)
	for i := range actions {
		p.Set(i, i, p.At(i, i)+1)
	}
	if err := v.SolveVec(p, r); err != nil {
		panic(err)
	}
	return v.RawVector().Data
}

// policies visits every policy that takes no barred action.
func (t table) policies(actions []int, visit func([]int)) {
	if states, _ := t.rewards.Dims(); len(actions) == states {
		visit(actions)
		return
	}
	for a := range t.transitions {
		if t.rewards.At(len(actions), a) != mdp.Barred() {
			t.policies(append(actions, a), visit)
		}
	}
}

func TestSolveMatchesTryingEveryPolicy(t *testing.T) {
	rng, several := rand.New(rand.NewPCG(1, 17)), 0
	for range 250 {
		states := 1 + rng.IntN(5)
		table := randomTable(rng, states, 1+rng.IntN(3), 1+rng.IntN(3))
		p := must(mdp.FromMatrices(table.transitions, table.rewards))
		for _, factor := range []float64{0, 0.5, 0.999} {
			settings, best := mdp.Settings{DiscountFactor: factor}, slices.Repeat([]float64{math.Inf(-1)}, states)
			table.policies(nil, func(actions []int) {
				want := table.values(actions, factor)
				allNear(t, "a policy's values", must(must(p.Under(actions)).Values(background, settings)), want, 1e-8)
				for i := range best {
					best[i] = max(best[i], want[i])
				}
			})
			if factor == 0 && slices.Max(best)-slices.Min(best) > 1e-9 {
				if several++; !errors.Is(errOf(p.Solve(background, settings)), offtake.ErrNotUnique) {
					t.Errorf("means of %v were not refused", best)
				}
				continue
			}
			for _, settings.Tolerance = range []float64{0, 0.2} { // the bound holds for an early stop too
				s := must(p.Solve(background, settings))
				allNear(t, "values", s.Values, best, s.Bound+1e-8)
				allNear(t, "values of the actions", table.values(s.Actions, factor), best, s.Bound+1e-8)
				if settings.Tolerance == 0 && s.Bound > 1e-6 {
					t.Errorf("the bound is %v", s.Bound)
				}
			}
		}
	}
	if several == 0 {
		t.Error("no problem had several classes")
	}
}

func TestHorizonMatchesTryingEverySchedule(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 17))
	for range 30 {
		table, terminal := randomTable(rng, 3, 2, 3), []float64{rng.Float64(), 5 * rng.Float64(), -1}
		best := slices.Repeat([]float64{math.Inf(-1)}, 3)
		var back func(steps int, later *mat.VecDense)
		back = func(steps int, later *mat.VecDense) {
			if steps == 0 {
				for i := range best {
					best[i] = max(best[i], later.AtVec(i))
				}
				return
			}
			table.policies(nil, func(actions []int) {
				p, r := table.under(actions)
				var v mat.VecDense
				v.MulVec(p, later)
				v.AddVec(&v, r)
				back(steps-1, &v)
			})
		}
		back(3, mat.NewVecDense(3, terminal))
		p := must(mdp.FromMatrices(table.transitions, table.rewards))
		allNear(t, "values", must(p.Solve(background, mdp.Settings{Horizon: 3, Terminal: terminal})).Values, best, 1e-12)
	}
}

func TestChainsMatchPowers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 17))
	for range 200 {
		states := 2 + rng.IntN(10)
		table, actions := randomTable(rng, states, 1, 3), make([]int, states)
		chain := must(must(mdp.FromMatrices(table.transitions, table.rewards)).Under(actions))
		p, _ := table.under(actions)
		allNear(t, "long-run shares", must(chain.LongRunFrom(background, 1)), limit(p).RawRowView(1), 1e-10)
		p.SetRow(0, append([]float64{1}, make([]float64, states-1)...))
		allNear(t, "risks", must(chain.Risk(background, func(state int) bool { return state == 0 }, 0)), mat.Col(nil, 0, limit(p)), 1e-10)
	}
}

// A chain this tangled is iterated, not eliminated. Its answers must solve its equations.
func TestLargeRandomChain(t *testing.T) {
	const states, entries = 4000, 6
	rng := rand.New(rand.NewPCG(4, 17))
	next, reward := make([][entries]int, states), make([]float64, states)
	chain := must(must(mdp.NewProblem(states, 1, func(i, _ int, to func(int, float64)) float64 {
		for k := range entries {
			if next[i][k] = rng.IntN(states); i < 100 { // two closed classes of 50
				next[i][k] = i/50*50 + next[i][k]%50
			}
			to(next[i][k], 1.0/entries)
		}
		reward[i] = rng.NormFloat64()
		return reward[i]
	})).Under(make([]int, states)))
	values, means := must(chain.Values(background, mdp.Settings{DiscountFactor: 0.9})), must(chain.Values(background, mdp.Settings{}))
	risk := must(chain.Risk(background, func(state int) bool { return state < 50 }, 0))
	for i := 100; i < states; i++ {
		var value, chance float64
		for _, j := range next[i] {
			value, chance = value+values[j]/entries, chance+risk[j]/entries
		}
		near(t, "value", values[i], reward[i]+0.9*value, 1e-10)
		near(t, "risk", risk[i], chance, 1e-11)
		near(t, "mean", means[i], risk[i]*means[0]+(1-risk[i])*means[50], 1e-11)
	}
	near(t, "mean by the long-run shares", mat.Dot(mat.NewVecDense(states, must(chain.LongRunFrom(background, 200))), mat.NewVecDense(states, reward)), means[200], 1e-11)
}
