package mdp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Rival is one of several models, one of which is taken to be true.
type Rival struct {
	Name  string
	Model offtake.Model

	// Belief is the chance, before the first harvest, that this is the true model.
	// The beliefs must sum to 1, or all be 0 to be equal.
	Belief float64
}

// A RivalValue says how a policy from [Adapt] fares if one rival is true.
type RivalValue struct {
	Name   string
	Belief float64

	// Value is what the policy earns, and Known what the best policy would if the
	// manager knew.
	Value, Known float64
}

// Adapt returns the best policy for a manager who does not know which of some rival
// models is true, and learns. The belief in each is part of the state, so the policy
// weighs what a harvest will teach as well as what it yields (active adaptive
// management; Walters and Hilborn 1978). The models are as for [Best], and must be
// of one kind, with the same variables. Value is the mean of the rivals' values,
// weighted by the prior.
//
// The belief is updated by Bayes' rule from the abundance at the next harvest, whose
// logarithm is taken as normal, with the mean and variance that each rival predicts.
// That is exact for delayed models. For others the policy is the best for a manager
// who learns in this way, and Value is still what it earns. The update allows for no
// error of survey, so under one the belief moves too fast, and can settle on the wrong
// rival: harvest.Compare shows what that costs. A lag only delays it, and counts that
// are more than a step apart teach it nothing.
//
// There must be a DiscountFactor or a Horizon, since in the long run learning is free.
func Adapt(ctx context.Context, rivals []Rival, s BestSettings) (*Policy, error) {
	if err := s.check(ctx); err != nil {
		return nil, err
	}
	beliefs := make([]float64, len(rivals))
	for k, r := range rivals {
		beliefs[k] = r.Belief
	}
	prior, err := checkPrior(beliefs, len(rivals), s.solving())
	if err != nil {
		return nil, err
	}
	rivals = slices.Clone(rivals)
	bills := make([]bill, len(rivals))
	for k := range rivals {
		if rivals[k].Model, bills[k] = uncosted(rivals[k].Model); bills[k].costs != bills[0].costs {
			return nil, check.At(offtake.ErrMismatch, fmt.Sprintf("rival %d (%q)", k+1, rivals[k].Name), k+1, 0, "must have the costs and losses of rival 1")
		}
	}
	p, err := search(ctx, s, bills[0], func(nodes int) (*system, []*system, error) {
		systems := make([]*system, len(rivals))
		for k, r := range rivals {
			var err error
			if _, delayed := r.Model.(delayedModel); delayed {
				nodes = cmp.Or(nodes, 25)
			}
			if systems[k], err = newSystem(r.Model, nodes); err != nil {
				return nil, nil, fmt.Errorf("rival %d (%q): %w", k+1, r.Name, err)
			}
			if a, b := systems[0], systems[k]; a.kind != b.kind || !slices.Equal(a.names, b.names) ||
				a.environments != b.environments || a.cyclic != b.cyclic || a.growsFirst != b.growsFirst {
				return nil, nil, check.At(offtake.ErrMismatch, fmt.Sprintf("rival %d (%q)", k+1, r.Name), k+1, 0,
					"must be the same kind of model as rival 1, with the same lags, stages or variables, environments and timing")
			}
			if !slices.Equal(systems[0].initial, systems[k].initial) {
				return nil, nil, check.At(offtake.ErrMismatch, fmt.Sprintf("rival %d (%q)", k+1, r.Name), k+1, 0,
					"starts from %v, but rival 1 from %v: the start is seen, so they must agree", systems[k].initial, systems[0].initial)
			}
		}
		return mixture(systems, prior, anyRival), systems, nil
	})
	if err != nil {
		return nil, err
	}
	for k, r := range rivals {
		p.Rivals[k].Name = r.Name
	}
	return p, nil
}

func checkPrior(beliefs []float64, rivals int, s Settings) ([]float64, error) {
	if rivals < 2 {
		return nil, check.Errorf(offtake.ErrShape, "rivals", "there are %d, but there must be 2 or more", rivals)
	}
	if s.mean() {
		return nil, check.Errorf(offtake.ErrMissing, "DiscountFactor",
			"or a Horizon is needed: the long-run mean depends on which rival is true, and ignores all that is lost while learning")
	}
	if !slices.ContainsFunc(beliefs, func(b float64) bool { return b != 0 }) {
		return slices.Repeat([]float64{1 / float64(rivals)}, rivals), nil
	}
	return chances("beliefs in the rivals", 0, beliefs, rivals)
}

// cumulative appends to x a belief as a grid holds it: its running sums but the last.
func cumulative(x, belief []float64) []float64 {
	sum := 0.0
	for k := 0; k < len(belief)-1; k++ {
		sum = min(1, sum+belief[k])
		x = append(x, sum)
	}
	return x
}

// separate undoes cumulative.
func separate(belief, sums []float64) {
	before := 0.0
	for k, sum := range sums {
		belief[k], before = sum-before, sum
	}
	belief[len(sums)] = 1 - before
}

const anyRival = -1

// mixture returns the system of a manager who learns. Its outcomes are those of the
// true rival or, for anyRival, of each in proportion to the belief.
func mixture(rivals []*system, prior []float64, truth int) *system {
	s := *rivals[0]
	s.rivals, s.branches = len(rivals), 0
	for _, r := range rivals {
		s.branches, s.nodes = s.branches+r.branches, max(s.nodes, r.nodes)
	}
	s.initial = cumulative(slices.Clone(s.initial), prior)
	s.newStep = func() (stepFunc, error) {
		l, err := newLearner(rivals)
		belief, after, next := make([]float64, len(rivals)), make([]float64, len(rivals)), []float64(nil)
		return func(x []float64, share float64, visit visitFunc) error {
			if err := l.predict(x[:s.seen()], share); err != nil {
				return err
			}
			separate(belief, x[s.seen():])
			for k, f := range l.forecasts {
				weight := belief[k]
				if truth != anyRival {
					weight = 1
				}
				if weight <= 0 || truth != anyRival && truth != k {
					continue
				}
				for i, chance := range f.chances {
					copy(after, belief)
					l.update(after, f.logs[i])
					next = cumulative(append(next[:0], f.states[i*s.seen():(i+1)*s.seen()]...), after)
					visit(weight*chance, next, f.outcomes[i])
				}
			}
			return nil
		}, err
	}
	return &s
}

// A learner holds each rival's forecast of one step.
type learner struct {
	forecasts []*forecast
	weights   []float64
}

type forecast struct {
	*system
	step  stepFunc
	visit visitFunc

	chances, logs, states []float64
	outcomes              []Outcome

	mean, sd          float64 // of the logarithm of an abundance above 0
	logDead, logScale float64 // of the chance of 0, and of the chance of more over sd
}

func newLearner(rivals []*system) (*learner, error) {
	l := &learner{weights: make([]float64, len(rivals))}
	for _, r := range rivals {
		step, err := r.newStep()
		if err != nil {
			return nil, err
		}
		f := &forecast{system: r, step: step}
		f.visit = func(chance float64, next []float64, o Outcome) {
			f.chances, f.logs = append(f.chances, chance), append(f.logs, math.Log(f.total(next)))
			f.states, f.outcomes = append(f.states, next...), append(f.outcomes, o)
		}
		l.forecasts = append(l.forecasts, f)
	}
	return l, nil
}

func (l *learner) predict(x []float64, share float64) error {
	const leastSD = 1e-3 // lets a rival without noise be compared
	for _, f := range l.forecasts {
		f.chances, f.logs, f.states, f.outcomes = f.chances[:0], f.logs[:0], f.states[:0], f.outcomes[:0]
		if err := f.step(x, share, f.visit); err != nil {
			return err
		}
		var alive, dead, squares float64
		f.mean = 0
		for i, y := range f.logs {
			if math.IsInf(y, -1) {
				dead += f.chances[i]
				continue
			}
			alive += f.chances[i]
			d := y - f.mean
			f.mean += d * f.chances[i] / alive
			squares += f.chances[i] * d * (y - f.mean)
		}
		if f.sd = leastSD; squares > leastSD*leastSD*alive {
			f.sd = math.Sqrt(squares / alive)
		}
		f.logDead, f.logScale = math.Log(dead), math.Log(alive/f.sd)
	}
	return nil
}

// update applies Bayes' rule for the logarithm of the abundance that was seen. What
// no credible rival allows teaches nothing.
func (l *learner) update(belief []float64, seen float64) {
	most := math.Inf(-1)
	for k, f := range l.forecasts {
		z := (seen - f.mean) / f.sd
		if l.weights[k] = f.logScale - z*z/2; math.IsInf(seen, -1) {
			l.weights[k] = f.logDead
		}
		if belief[k] > 0 {
			most = max(most, l.weights[k])
		}
	}
	if math.IsInf(most, -1) {
		return
	}
	sum := 0.0
	for k := range belief {
		if belief[k] > 0 {
			belief[k] *= math.Exp(l.weights[k] - most)
			sum += belief[k]
		}
	}
	for k := range belief {
		belief[k] /= sum
	}
}

func (p *Policy) learn(belief, before []float64, share float64, after []float64) (err error) {
	l, ok := p.learners.Get().(*learner)
	if !ok {
		if l, err = newLearner(p.rivals); err != nil {
			return err
		}
	}
	defer p.learners.Put(l)
	if err := l.predict(before, share); err != nil {
		return err
	}
	l.update(belief, math.Log(p.lattice.total(after)))
	return nil
}

// Learn returns the state after one more step of a policy from [Adapt], with its
// belief updated: the given share was taken in before, and then values were seen.
func (p *Policy) Learn(before State, share float64, values []float64) (State, error) {
	_, belief, err := p.vector(before)
	if err != nil {
		return State{}, err
	}
	if p.rivals == nil {
		return State{}, check.Errorf(offtake.ErrMismatch, "policy", "has no rivals to learn about: make it with Adapt")
	}
	after := State{Values: slices.Clone(values), Step: before.Step + 1, Belief: belief}
	_, _, err = p.vector(after)
	if err = check.First(err, check.Share("share", share)); err == nil {
		err = check.Guard("model", func() error { return p.learn(belief, before.Values, p.bill.killed(share), values) })
	}
	if err != nil {
		return State{}, err
	}
	return after, nil
}

// judgeRivals follows the policy under each rival in turn. The solver's own value
// would be too high, since interpolating a belief acts as free information.
func (j *job) judgeRivals(ctx context.Context, a *answer, rivals []*system, r resolution) error {
	prior := make([]float64, len(rivals))
	separate(prior, a.initial[a.seen():])
	needed := make([]bool, a.Rows.Len())
	for _, actions := range a.Actions {
		for state, k := range actions {
			needed[a.Menus[state].Base+a.Row[k]] = true
		}
	}
	a.value = 0
	for k := range rivals {
		certain := make([]float64, len(rivals))
		certain[k] = 1
		truth, knowing := *a.lattice, *a.lattice
		truth.system, knowing.system = mixture(rivals, prior, k), mixture(rivals, certain, k)
		start, _, errStart := truth.first()
		knownStart, _, errKnown := knowing.first()
		p, err := truth.problem(ctx, r.shares, needed, func(float64) {})
		if err = check.First(errStart, errKnown, err); err != nil {
			return err
		}
		var values []float64
		for _, actions := range slices.Backward(a.Actions) {
			chain, reward := p.Chain(actions)
			if slices.Contains(reward, Barred()) {
				return check.Errorf(offtake.ErrInfeasible, "Reward", "bars under rival %d a harvest that the policy takes once it disbelieves that rival: use a finite Penalty", k+1)
			}
			if j.Horizon > 0 {
				values, err = chain.Total(ctx, reward, values, j.solving().factor(), 1)
			} else {
				values, err = chain.Sum(ctx, reward, j.DiscountFactor, nil)
			}
			if err != nil {
				return err
			}
		}
		v := RivalValue{Belief: prior[k], Value: expectation(start, values), Known: expectation(knownStart, a.Values)}
		v.Value = min(v.Value, v.Known) // the two differ in their rounding
		a.rivals, a.value = append(a.rivals, v), a.value+v.Belief*v.Value
	}
	return nil
}
