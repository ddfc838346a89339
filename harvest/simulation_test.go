package harvest_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"github.com/offtake-go/offtake/stochastic"
)

var (
	randomModels = flag.Int("models", 200, "number of random models to hold against simulation")
	firstModel   = flag.Int("first-model", 0, "seed of the first random model")
)

// opened returns the model p of w, open to harvest.
func (w *wild) opened(p *matrix.Parametric, initial []float64) *harvest.Model {
	plan := harvest.Plan{Initial: initial, Select: map[string]float64{}, Value: map[string]float64{}, Tau: w.tau,
		Timing:             map[wildTiming]harvest.Timing{takenMidway: harvest.AfterReproduction, takenLast: harvest.AfterGrowth}[w.timing],
		DensityOfSurvivors: w.timing == takenFirstAndGone, Seeds: w.timing == takenAsSeeds}
	for i, stage := range p.Stages() {
		plan.Select[stage], plan.Value[stage] = w.open[i], w.worth[i]
	}
	return expect.Must(harvest.New(p, plan))
}

// model writes w for the library.
func (w *wild) model() *matrix.Parametric {
	stages := []string{"a", "b", "c", "d", "e", "f"}[:len(w.start)]
	return expect.Must(matrix.NewParametric([]matrix.Param{{Name: "fertility", Value: 1}}, func(b *matrix.Builder) {
		for _, f := range w.flows {
			part, rate, capacity := matrix.U, matrix.Num(f.rate), matrix.Num(f.capacity)
			if f.birth {
				part, rate = matrix.F, rate*b.Param("fertility")
			}
			var crowd matrix.Number
			for i := f.first; i <= f.last && f.feedback != noFeedback; i++ {
				crowd += b.N(stages[i])
			}
			switch f.feedback {
			case rickerFeedback:
				rate *= matrix.Exp(-crowd / capacity)
			case bevertonHoltFeedback:
				rate /= 1 + crowd/capacity
			case hockeyStickFeedback:
				rate *= matrix.Min(1, capacity/matrix.Max(crowd, 1))
			case depensatoryFeedback:
				rate *= crowd / (crowd + matrix.Num(f.scarce)) / (1 + crowd/capacity)
			case twoSexFeedback:
				rate *= 2 * b.N(stages[f.last]) / (crowd + matrix.Num(w.guard)) / (1 + crowd/capacity)
			}
			if w.throughFloat {
				rate = matrix.Num(rate.Float())
			}
			b.Add(part, stages[f.to], stages[f.from], rate)
		}
	}, matrix.WithStages(stages...)))
}

// randomPolicy returns one rule twice: for the library, and for the plain loop.
func randomPolicy(rng *rand.Rand, stock float64) (offtake.Policy, plainRule) {
	switch x := logUniform(rng, 0.01, 0.9); rng.IntN(4) {
	case 0:
		return harvest.Quota(x * stock / 2), func(s float64) float64 { return min(1, x*stock/2/max(s, 1e-300)) }
	case 1:
		return harvest.Escapement((1 - x) * stock), func(s float64) float64 { return max(0, 1-(1-x)*stock/max(s, 1e-300)) }
	default:
		return harvest.Share(x), plainShare(x)
	}
}

// A trial counts the verdicts on the answers for random models.
type trial struct {
	*testing.T
	seed   int
	rng    *rand.Rand
	counts map[string]int
}

// judge records an answer, which is right if fault is empty.
func (t *trial) judge(call, fault string) {
	if fault == "" {
		t.counts[call+": right"]++
		return
	}
	t.counts[call+": wrong"]++
	t.Errorf("model %d, %s: %s", t.seed, call, fault)
}

// declined records an error, which is the right answer if there was none to give.
func (t *trial) declined(call string, err error, noAnswer bool) {
	var typed *offtake.Error
	switch {
	case !errors.As(err, &typed):
		t.judge(call, err.Error())
	case noAnswer:
		t.counts[call+": right, that there is none"]++
	case errors.Is(err, offtake.ErrUnsustainable), errors.Is(err, offtake.ErrUndefined):
		t.judge(call, "there is an answer, but "+err.Error())
	default:
		t.counts[call+": refused"]++
		t.Logf("model %d, %s refused: %v", t.seed, call, err)
	}
}

// steadyFault checks that n is a fixed point with the given yield and stability.
func steadyFault(step plainStep, n []float64, yield float64, stable bool) string {
	next := make([]float64, len(n))
	if got := step(next, n); apart(next, n) > 1e-9 || math.Abs(got-yield) > 1e-7*yield+1e-12*sumOf(n) {
		return fmt.Sprintf("%v goes to %v, and yields %v for %v", n, next, got, yield)
	}
	if back, sure := step.recovers(n); sure && back != stable {
		return fmt.Sprintf("%v is called stable: %v, but comes back: %v", n, stable, back)
	}
	return ""
}

// reachFault checks what is said of the fate of start, and of one other start.
func (t *trial) reachFault(step plainStep, start, n []float64, reached, stable bool, others []float64) string {
	end := step.run(start, 20000)
	if reached && apart(end.n, n) > 1e-6 {
		end = step.run(end.n, 2000000)
	}
	if there := apart(end.n, n) < 1e-6; there != reached {
		return fmt.Sprintf("%v is called reached: %v, and the start ends at %+v", n, reached, end)
	}
	other := slices.Clone(start)
	for i := range other {
		other[i] *= logUniform(t.rng, 0.003, 30)
	}
	if end = step.run(other, 3000); stable && len(others) == 0 && end.settled && apart(end.n, n) > 1e-6 {
		if back, _ := step.recovers(end.n); back {
			return fmt.Sprintf("%v is called the only attractor, but there is also %v", n, end.n)
		}
	}
	return ""
}

func (t *trial) equilibrium(call string, step plainStep, start []float64, e *matrix.Equilibrium, yield float64, err error) {
	end := step.run(start, 20000)
	switch {
	case err != nil:
		if !end.dead && !end.settled { // a decline can be very slow
			end = step.run(end.n, 2000000)
		}
		t.declined(call, err, end.dead || !end.settled && sumOf(end.n) < 1e-12*sumOf(start))
	case end.settled && apart(end.n, e.Abundance) > 1e-6, end.dead && e.Stable:
		t.judge(call, fmt.Sprintf("gives %+v, but the start ends at %+v", e, end))
	default:
		t.judge(call, steadyFault(step, e.Abundance, yield, e.Stable)+t.reachFault(step, start, e.Abundance, e.Reached, e.Stable, e.Others))
	}
}

func (t *trial) equilibria(w *wild, p *matrix.Parametric, unharvested ending) {
	all, err := p.Equilibria()
	if err != nil {
		t.declined("Equilibria", err, false)
		return
	}
	fault := ""
	for _, e := range all {
		fault += steadyFault(w.under(plainShare(0)), e.Abundance, 0, e.Stable)
	}
	if unharvested.settled && !slices.ContainsFunc(all, func(e *matrix.Equilibrium) bool { return apart(unharvested.n, e.Abundance) < 1e-6 }) {
		fault += fmt.Sprintf("%v is not among the %d found", unharvested.n, len(all))
	}
	t.judge("Equilibria", fault)
}

func (t *trial) maximumYield(w *wild, p *matrix.Parametric, unharvested ending) {
	started, initial := t.seed%4 > 0, w.start
	if !started {
		initial = nil
	}
	best, err := w.opened(p, initial).MaximumYield()
	shares := []float64{1}
	for k := range 10 {
		shares = append(shares, math.Pow((float64(k)+t.rng.Float64())/10, 1.5))
	}
	if err == nil {
		shares = append(shares, 0.99*best.Share, min(1, 1.01*best.Share))
	}
	var found, at float64
	for _, share := range shares {
		for _, start := range [][]float64{w.start, unharvested.n} {
			if end := w.under(plainShare(share)).run(start, 2000); end.settled && end.yield > max(found, 1e-15*sumOf(end.n)) {
				found, at = end.yield, share
			}
		}
	}
	switch {
	case err != nil:
		t.declined("MaximumYield", err, found == 0)
	case found > best.Yield.Value*(1+1e-7):
		t.judge("MaximumYield", fmt.Sprintf("gives %v at %v, but %v yields %v", best.Yield.Value, best.Share, at, found))
	default:
		step := w.under(plainShare(best.Share))
		fault := steadyFault(step, best.Abundance, best.Yield.Value, best.Stable)
		if best.Stable && started {
			fault += t.reachFault(step, w.start, best.Abundance, best.Reached, true, best.Others)
		}
		t.judge("MaximumYield", fault)
	}
}

func (t *trial) sustainableShare(w *wild, m *harvest.Model, unharvested ending) {
	const slack = 1e-3
	share, err := m.SustainableShare()
	switch {
	case errors.Is(err, offtake.ErrUnsustainable) && unharvested.settled:
		t.judge("SustainableShare", "the population lasts, but "+err.Error())
	case err != nil:
		t.declined("SustainableShare", err, w.rareGrowth(0) < 1+slack)
	default:
		fault := ""
		if growth := w.rareGrowth(share); growth < 1-slack || share < 1 && w.rareGrowth(min(1, share+1e-12)) > 1+slack {
			fault = fmt.Sprintf("growth is %v at %v", growth, share)
		}
		t.judge("SustainableShare", fault)
	}
}

// response holds a sensitivity to fertility against simulations on either side.
func (t *trial) response(call string, w *wild, rule plainRule, of func(ending) float64, r *sensitivity.Response, err error) {
	const h = 1e-5
	end := w.under(rule).run(w.start, 5000)
	if !end.settled {
		if end.dead && err == nil && len(r.Warnings) == 0 {
			t.judge(call, "describes a population that dies out")
		}
		return
	}
	if err != nil {
		t.declined(call, err, false)
		return
	}
	up, down := *w, *w
	up.fertility, down.fertility = 1+h, 1-h
	want := (of(up.under(rule).run(end.n, 20000)) - of(down.under(rule).run(end.n, 20000))) / (2 * h)
	fault := ""
	if got := r.Effects[0].Sensitivity; math.Abs(got-want) > 1e-4*(math.Abs(want)+of(end))+1e-12*sumOf(end.n) || r.Approximate && !w.throughFloat {
		fault = fmt.Sprintf("gives %v (approximate: %v), but simulation %v", got, r.Approximate, want)
	}
	t.judge(call, fault)
}

// delayed tries the first patch's births, a few steps late, as the rule of a Delayed model.
func (t *trial) delayed(w *wild) {
	f := w.flows[slices.IndexFunc(w.flows, func(f wildFlow) bool { return f.birth })]
	lags, survival := 1+t.rng.IntN(4), 0.9*t.rng.Float64()
	f.first, f.last, f.rate = 0, 0, (1-survival)*logUniform(t.rng, 0.9, 15)
	policy, rule := randomPolicy(t.rng, f.capacity)
	grown := func(now, then float64) float64 { return survival*now + then*w.rate(&f, []float64{then}) }
	step := plainStep(func(next, n []float64) float64 {
		stock := grown(n[0], n[lags-1])
		copy(next[1:], n)
		next[0] = stock * (1 - rule(stock))
		return stock - next[0]
	})
	start := slices.Repeat([]float64{f.capacity * logUniform(t.rng, 0.02, 5)}, lags)
	e, err := expect.Must(stochastic.NewDelayed(stochastic.RuleFunc(lags, func(n []matrix.Number) matrix.Number {
		return matrix.Num(grown(0, n[lags-1].Float())) + matrix.Num(survival)*n[0]
	}), stochastic.DelayedSettings{Initial: start})).EquilibriumUnder(policy)
	switch {
	case err != nil:
		t.declined("Delayed", err, false)
	case e.Abundance == 0:
		t.equilibrium("Delayed", step, start, nil, 0, &offtake.Error{Kind: offtake.ErrUndefined, Reason: fmt.Sprintf("it gives 0, and the start ends at %+v", step.run(start, 20000))})
	default:
		t.equilibrium("Delayed", step, start, &matrix.Equilibrium{Abundance: slices.Repeat([]float64{e.Abundance}, lags),
			Stable: e.Stable, Reached: e.Reached, Others: e.Others}, e.Yield.Value, nil)
	}
}

func (t *trial) try(w *wild) {
	p := w.model()
	m := w.opened(p, w.start)
	unharvested := w.under(plainShare(0)).run(w.start, 20000)
	_, stock := w.step(make([]float64, len(w.start)), unharvested.n, plainShare(0))
	policy, rule := randomPolicy(t.rng, max(stock, 1))

	e, err := p.Equilibrium(w.start)
	t.equilibrium("Parametric.Equilibrium", w.under(plainShare(0)), w.start, e, 0, err)
	if e, err := m.Equilibrium(policy); err != nil {
		t.equilibrium("Model.Equilibrium", w.under(rule), w.start, nil, 0, err)
	} else {
		t.equilibrium("Model.Equilibrium", w.under(rule), w.start, &e.Equilibrium, e.Yield.Value, nil)
	}
	t.equilibria(w, p, unharvested)
	t.maximumYield(w, p, unharvested)
	t.sustainableShare(w, m, unharvested)
	r, err := m.YieldSensitivity(policy)
	t.response("YieldSensitivity", w, rule, func(e ending) float64 { return e.yield }, r, err)
	r, err = sensitivity.OfEquilibrium(p, w.start)
	t.response("OfEquilibrium", w, plainShare(0), func(e ending) float64 { return sumOf(e.n) }, r, err)
	t.delayed(w)
}

// Run it with -v for the counts, and with -models for more.
func TestAnswersAgreeWithSimulation(t *testing.T) {
	models, counts := *randomModels, map[string]int{}
	if testing.Short() {
		models /= 20
	}
	for seed := *firstModel; seed < *firstModel+models; seed++ {
		rng := rand.New(rand.NewPCG(12, uint64(seed)))
		(&trial{t, seed, rng, counts}).try(newWild(rng))
	}
	for _, verdict := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%6d %s", counts[verdict], verdict)
	}
}
