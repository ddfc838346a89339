package mdp_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest/mdp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

var background = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.10g, want %.10g within %.2g", what, got, want, within)
	}
}

func allNear(t *testing.T, what string, got, want []float64, within float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("%s are %v, want %v within %.2g", what, got, want, within)
	}
}

func refused(t *testing.T, err error, kind offtake.Kind, words string) {
	t.Helper()
	if _, typed := errors.AsType[*offtake.Error](err); !typed || !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q with %q", err, kind, words)
	}
}

const wait, cut = 0, 1

// stand is the forest of MDPtoolbox, which burns with a chance of 0.1.
func stand(states int) *mdp.Problem {
	return must(mdp.NewProblem(states, 2, func(age, action int, to func(int, float64)) float64 {
		oldest := age == states-1
		if action == wait {
			to(0, 0.1)
			to(min(age+1, states-1), 0.9)
			if oldest {
				return 4
			}
			return 0
		}
		if to(0, 1); oldest {
			return 2
		}
		return float64(min(age, 1))
	}))
}

func TestStand(t *testing.T) {
	s := must(stand(3).Solve(background, mdp.Settings{DiscountFactor: 0.9}))
	allNear(t, "values", s.Values, []float64{26.244, 29.484, 33.484}, s.Bound)
	if !slices.Equal(s.Actions, []int{wait, wait, wait}) || s.Bound > 1e-8 {
		t.Errorf("actions %v with a bound of %v", s.Actions, s.Bound)
	}
	s = must(stand(3).Solve(background, mdp.Settings{DiscountFactor: 0.9, Horizon: 3}))
	allNear(t, "values of three steps", s.Values, []float64{2.6973, 5.9373, 9.9373}, 1e-13)
	if last := s.Schedule[2]; !slices.Equal(last, []int{wait, cut, wait}) {
		t.Errorf("the last step's actions are %v", last)
	}
	s = must(stand(3).Solve(background, mdp.Settings{}))
	near(t, "mean reward", s.Values[0], 3.24, s.Bound)

	s = must(stand(5).Solve(background, mdp.Settings{DiscountFactor: 0.9}))
	allNear(t, "values of five states", s.Values, []float64{17.2186884, 19.3444524, 21.9688524, 25.2088524, 29.2088524}, 1e-8)

	s = must(stand(1000).Solve(background, mdp.Settings{DiscountFactor: 0.96}))
	allNear(t, "first and last values", []float64{s.Values[0], s.Values[999]}, []float64{11.58798283, 37.59151729}, 1e-8)
	for age, action := range s.Actions {
		if waits := age == 0 || age >= 986; waits != (action == wait) {
			t.Errorf("state %d has action %d", age+1, action)
		}
	}
}

func TestReedsStock(t *testing.T) {
	noise := distuv.LogNormal{Mu: -0.005, Sigma: 0.1}
	var rows [151][151]float64
	rows[0][0] = 1
	for left := 1; left <= 150; left++ {
		mean, below := 6*float64(left)/(1+0.05*float64(left)), 0.0
		for next := range 150 {
			upTo := noise.CDF((float64(next) + 0.5) / mean)
			rows[left][next], below = upTo-below, upTo
		}
		rows[left][150] = 1 - below
	}
	p := must(mdp.NewProblem(151, 151, func(stock, catch int, to func(int, float64)) float64 {
		if catch > stock {
			return mdp.Barred()
		}
		for next, chance := range rows[stock-catch] {
			to(next, chance)
		}
		return float64(catch)
	}))
	s := must(p.Solve(background, mdp.Settings{DiscountFactor: 0.95}))
	for stock, catch := range s.Actions {
		if catch != max(0, stock-28) {
			t.Errorf("a stock of %d has a catch of %d", stock, catch)
		}
	}
	allNear(t, "values", []float64{s.Values[10], s.Values[100]}, []float64{769.5, 870}, 1e-3)
	// An empty stock stays empty.
	refused(t, errOf(p.Solve(background, mdp.Settings{})), offtake.ErrNotUnique, "state 1 ")
}

// recovering is a stock that is collapsed, vulnerable or robust.
func recovering(p float64) *mdp.Problem {
	return must(mdp.FromMatrices([]mat.Matrix{
		mat.NewDense(3, 3, []float64{1 - p, p, 0, 0, 0.5, 0.5, 0, 0.4, 0.6}),
		mat.NewDense(3, 3, []float64{1, 0, 0, 0.6, 0.4, 0, 0, 0.7, 0.3}),
	}, mat.NewDense(3, 2, []float64{0, -99, 0, 1, 0, 1})))
}

func TestRecoveringStock(t *testing.T) {
	slow, fast := must(recovering(0.3).Solve(background, mdp.Settings{})), must(recovering(0.6).Solve(background, mdp.Settings{}))
	allNear(t, "mean rewards", []float64{slow.Values[0], fast.Values[0]}, []float64{5.0 / 12, 0.5}, 1e-10)
	if !slices.Equal(slow.Actions, []int{0, 0, 1}) || !slices.Equal(fast.Actions, []int{0, 1, 1}) {
		t.Errorf("the actions are %v and %v", slow.Actions, fast.Actions)
	}
	chain := must(recovering(0.3).Under(slow.Actions))
	allNear(t, "long-run shares", must(chain.LongRun(background)), []float64{0, 7.0 / 12, 5.0 / 12}, 1e-15)
}

// A rotation of 2,000 years is periodic, and far too slow for iteration alone.
func TestLongRotation(t *testing.T) {
	const ages = 3000
	timber := func(age int) float64 { return math.Pow(float64(age+1)/1000, 2) * math.Exp(-float64(age+1)/2000) }
	p := must(mdp.NewProblem(ages, 2, func(age, action int, to func(int, float64)) float64 {
		if action == cut || age == ages-1 {
			to(0, 1)
			return timber(age)
		}
		to(age+1, 1)
		return 0
	}))
	s := must(p.Solve(background, mdp.Settings{}))
	near(t, "mean", s.Values[0], timber(1999)/2000, s.Bound)
	if first := slices.Index(s.Actions, cut); first != 1999 || s.Bound > 1e-12 {
		t.Errorf("the cut is at index %d, with a bound of %v", first, s.Bound)
	}
	const factor = 0.99999
	faustmann := 0.0
	for age := range ages {
		faustmann = max(faustmann, math.Pow(factor, float64(age))*timber(age)/(1-math.Pow(factor, float64(age+1))))
	}
	near(t, "land value", must(p.Solve(background, mdp.Settings{DiscountFactor: factor})).Values[0], faustmann, 1e-8*faustmann)
}

// The gambler's ruin has closed forms, and takes about n² steps to mix.
func TestRandomWalk(t *testing.T) {
	const top = 5000
	p := must(mdp.NewProblem(top+1, 1, func(state, _ int, to func(int, float64)) float64 {
		if state == 0 || state == top {
			to(state, 1)
			return float64(state / top)
		}
		to(state+1, 0.5)
		to(state-1, 0.5)
		return 0
	}))
	chain := must(p.Under(make([]int, top+1)))
	near(t, "risk", must(chain.Risk(background, func(state int) bool { return state < 1001 }, 0))[2000], 0.75, 1e-12)
	near(t, "risk in two steps", must(chain.Risk(background, func(state int) bool { return state < 1001 }, 2))[1002], 0.25, 0)
	near(t, "mean", must(chain.Values(background, mdp.Settings{}))[1000], 0.2, 1e-12)
	near(t, "share at the top", must(chain.LongRunFrom(background, 1000))[top], 0.2, 1e-12)
	refused(t, errOf(chain.LongRun(background)), offtake.ErrNotUnique, "recurrent classes")
}

// The last state's share is 0.9^20000, which no float64 holds.
func TestLongRunWithVeryRareStates(t *testing.T) {
	shares := must(must(stand(20_000).Under(make([]int, 20_000))).LongRun(background))
	allNear(t, "shares", shares[:3], []float64{0.1, 0.09, 0.081}, 1e-13)
}

func TestProblemRefusals(t *testing.T) {
	one := func(chance, reward float64, next int) error {
		return errOf(mdp.NewProblem(3, 2, func(state, action int, to func(int, float64)) float64 {
			if state == 1 && action == 1 {
				to(next, chance)
				return reward
			}
			to(0, 1)
			return 0
		}))
	}
	refused(t, one(0.9, 0, 0), offtake.ErrRange, "state 2 (index 1), action 2")
	refused(t, one(100, 0, 0), offtake.ErrRange, "from 0 to 1")
	refused(t, one(math.NaN(), 0, 0), offtake.ErrNotFinite, "chance of state 1")
	refused(t, one(1, math.NaN(), 0), offtake.ErrNotFinite, "reward")
	refused(t, one(1, 0, 3), offtake.ErrRange, "index 3")
	refused(t, errOf(mdp.NewProblem(1, 1, func(int, int, func(int, float64)) float64 { return mdp.Barred() })), offtake.ErrInfeasible, "state 1")
	refused(t, errOf(mdp.NewProblem(1, 1, func(int, int, func(int, float64)) float64 { panic("oh") })), offtake.ErrPanic, "oh")
	refused(t, errOf(mdp.NewProblem(1<<30, 1, func(int, int, func(int, float64)) float64 { return 0 })), offtake.ErrLimit, "states")
	refused(t, errOf(mdp.FromMatrices([]mat.Matrix{mat.NewDense(2, 2, nil)}, mat.NewDense(3, 1, nil))), offtake.ErrShape, "action 1")
	for _, factor := range []float64{-0.1, 1, 95} {
		refused(t, errOf(stand(3).Solve(background, mdp.Settings{DiscountFactor: factor})), offtake.ErrRange, "DiscountFactor")
	}
	refused(t, errOf(stand(3).Solve(background, mdp.Settings{Horizon: 1 << 30})), offtake.ErrLimit, "GiB")
	refused(t, errOf(stand(3).Solve(background, mdp.Settings{Terminal: make([]float64, 3)})), offtake.ErrMismatch, "Horizon")
	refused(t, errOf(stand(3).Under([]int{0, 2, 0})), offtake.ErrRange, "state 2")
	refused(t, errOf(new(mdp.Problem).Solve(background, mdp.Settings{})), offtake.ErrMissing, "problem")
	refused(t, errOf(new(mdp.Chain).LongRun(background)), offtake.ErrMissing, "chain")
	huge := must(mdp.NewProblem(1, 1, func(_, _ int, to func(int, float64)) float64 { to(0, 1); return 1e308 }))
	refused(t, errOf(huge.Solve(background, mdp.Settings{DiscountFactor: 0.9})), offtake.ErrDiverges, "rewards")
}

func TestSolveShowsProgressAndStops(t *testing.T) {
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	err := errOf(stand(1000).Solve(ctx, mdp.Settings{DiscountFactor: 0.96, Progress: func(done, total int) {
		if done < total {
			cancel()
		}
	}}))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
