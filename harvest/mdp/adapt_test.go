package mdp_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/harvest/mdp"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestAdaptEarnsItsValueUnderEachRival(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates a belief for half a million steps")
	}
	rivals := []mdp.Rival{
		{Name: "small", Model: delayed(stochastic.Ricker(0.8, 100, 0), 60, 0.2), Belief: 0.6},
		{Name: "large", Model: delayed(stochastic.Ricker(0.6, 300, 0), 60, 0.2), Belief: 0.4},
	}
	s := mdp.BestSettings{DiscountFactor: 0.9, Grid: points(70), Beliefs: 15}
	best := must(mdp.Adapt(background, rivals, s))
	t.Log(best, best.Rivals, best.PerfectInformation)
	s.Beliefs = 0
	var known, fixed float64
	for k, r := range rivals {
		mean, stdErr := simulate(best, r.Model, best, nil)
		near(t, "value under "+r.Name, mean, best.Rivals[k].Value, 3.5*stdErr+best.GridError)
		own := must(mdp.Best(background, r.Model, s))
		near(t, "known value of "+r.Name, best.Rivals[k].Known, own.Value, 0.002*own.Value)
		known, fixed = known+r.Belief*own.Value, max(fixed, must(best.Evaluate(background, own, mdp.EvaluateSettings{})).Value)
	}
	near(t, "perfect information", best.PerfectInformation, known-best.Value, 0.002*known)
	if !(fixed < best.Value && best.Value < known) {
		t.Errorf("learning earns %v, one rival's policy %v and knowing %v", best.Value, fixed, known)
	}

	small := 0.6 * distuv.LogNormal{Mu: math.Log(40) + 0.8*0.6, Sigma: 0.2}.Prob(90)
	large := 0.4 * distuv.LogNormal{Mu: math.Log(40) + 0.6*(1-40.0/300), Sigma: 0.2}.Prob(90)
	after := must(best.Learn(mdp.State{Values: []float64{80}}, 0.5, []float64{90}))
	near(t, "belief", after.Belief[0], small/(small+large), 1e-5)

	// It learns from the harvest that was made, not the one that it asked for.
	capped, _ := simulate(best, rivals[1].Model, harvest.Retain(0.75, best), nil)
	told, _ := simulate(best, rivals[1].Model, harvest.Retain(0.75, must(mdp.Best(background, rivals[1].Model, s))), nil)
	near(t, "value under a cap", capped, told, 0.08*told)
}

func TestAdaptAmongThreeTransitions(t *testing.T) {
	var rivals []mdp.Rival
	for _, capacity := range []float64{6, 10, 16} {
		rivals = append(rivals, mdp.Rival{Model: must(mdp.NewModel(mdp.Transition{Variables: []string{"ducks"}, Initial: []float64{6}, Shocks: 1,
			Next: func(next []float64, now mdp.Step) {
				next[0] = now.Left * math.Exp(0.7*(1-now.Left/capacity)+0.15*now.Shocks[0])
			}}))})
	}
	best := must(mdp.Adapt(background, rivals, mdp.BestSettings{Horizon: 8, Grid: points(25), Shares: 11, Nodes: 5, Beliefs: 6}))
	t.Log(best, best.Rivals, best.PerfectInformation)
	for k, r := range rivals {
		mean, stdErr := simulate(best, r.Model, best, nil)
		near(t, "value", mean, best.Rivals[k].Value, 3.5*stdErr+best.GridError)
	}
	refused(t, errOf(mdp.Adapt(background, rivals, mdp.BestSettings{})), offtake.ErrMissing, "DiscountFactor")
	rivals[0].Belief = 0.5
	refused(t, errOf(mdp.Adapt(background, rivals, mdp.BestSettings{Horizon: 1})), offtake.ErrRange, "sum is 0.5")
	refused(t, errOf(mdp.Adapt(background, []mdp.Rival{{Model: grouse(0.1)}, {Model: rivals[0].Model}}, mdp.BestSettings{Horizon: 1})), offtake.ErrMismatch, "rival 2")
}

// The tree of all histories, with exact beliefs, gives the value that the grid must approach.
func TestAdaptProblemsMatchesTheTreeOfHistories(t *testing.T) {
	const horizon = 8
	recovery := []float64{0.1, 0.9}
	row := func(p float64, state, action int) [3]float64 {
		return [2][3][3]float64{{{1 - p, p, 0}, {0, 0.5, 0.5}, {0, 0.4, 0.6}}, {{1, 0, 0}, {0.6, 0.4, 0}, {0, 0.7, 0.3}}}[action][state]
	}
	var tree func(steps, state int, belief float64) float64
	tree = func(steps, state int, belief float64) (best float64) {
		for action := range min(steps, 1) * min(state+1, 2) {
			value := float64(action)
			for next := range 3 {
				slow, fast := belief*row(recovery[0], state, action)[next], (1-belief)*row(recovery[1], state, action)[next]
				if slow+fast > 0 {
					value += (slow + fast) * tree(steps-1, next, slow/(slow+fast))
				}
			}
			best = max(best, value)
		}
		return best
	}
	rivals := []*mdp.Problem{recovering(recovery[0]), recovering(recovery[1])}
	a := must(mdp.AdaptProblems(background, rivals, mdp.AdaptSettings{Settings: mdp.Settings{Horizon: horizon}, Prior: []float64{0.3, 0.7}}))
	for state := range 3 {
		want := tree(horizon, state, 0.3)
		near(t, "value", a.Values[state], want, a.GridError+1e-12)
		near(t, "perfect information", a.PerfectInformation[state], 0.3*tree(horizon, state, 1)+0.7*tree(horizon, state, 0)-want, a.GridError+1e-12)
	}
	if a.GridError > 1e-3 || a.PerfectInformation[1] < 0.01 {
		t.Errorf("the grid's error is %v, and information is worth %v", a.GridError, a.PerfectInformation)
	}
	if must(a.Action(0, 1, []float64{1, 0})) != 0 || must(a.Action(0, 1, []float64{0, 1})) != 1 {
		t.Error("a vulnerable stock should be harvested only if it is believed to recover fast")
	}
	allNear(t, "beliefs", must(a.Learn([]float64{0.5, 0.5}, 0, 0, 1)), []float64{0.1, 0.9}, 1e-15)
	refused(t, errOf(a.Learn([]float64{0.5, 0.5}, 0, 0, 2)), offtake.ErrUndefined, "any rival")
	refused(t, errOf(mdp.AdaptProblems(background, []*mdp.Problem{rivals[0], stand(4)}, mdp.AdaptSettings{Settings: mdp.Settings{Horizon: 1}})), offtake.ErrMismatch, "rival 2")
}
