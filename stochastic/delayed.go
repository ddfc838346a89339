package stochastic

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/matrix"
)

// DelayedSettings are the settings of [NewDelayed]. Initial must be set.
type DelayedSettings struct {
	// Initial is the abundance now and in earlier steps, latest first: one value
	// for each of the rule's lags, or a single one that has held throughout.
	Initial []float64

	// Noise is σ, the standard deviation of the noise on the log scale. It leaves
	// the median of a step unchanged, and raises its mean by exp(σ²/2).
	Noise float64
}

// Delayed is an unstructured population whose growth may depend on its density
// now and in earlier steps:
//
//	X(t+1) = rule(N(t), N(t-1), ...) exp(σ e(t))    before harvest
//	N(t+1) = X(t+1) (1 - H(t))
//
// Here e is standard normal and H is the policy's share. The policy sees X, and
// the census is N. A Delayed is an [offtake.Model]; it is immutable and safe for
// concurrent use.
type Delayed struct {
	next    func(n []matrix.Number) matrix.Number
	plain   func(n []matrix.Number, shock float64) float64
	initial []matrix.Number
	noise   float64
}

// NewDelayed returns the population that follows rule.
func NewDelayed(rule Rule, s DelayedSettings) (*Delayed, error) {
	if err := check.First(rule.err, check.Amount("Noise", s.Noise)); err != nil {
		return nil, err
	}
	if rule.next == nil {
		return nil, check.Errorf(offtake.ErrMissing, "rule", "is unset")
	}
	if len(s.Initial) != 1 && len(s.Initial) != rule.lags {
		return nil, check.Errorf(offtake.ErrShape, "Initial", "has %d values, but needs 1, or one for each of the rule's %d lags", len(s.Initial), rule.lags)
	}
	d := &Delayed{next: rule.next, plain: rule.plain, noise: s.Noise}
	for k := range rule.lags {
		x := s.Initial[k%len(s.Initial)]
		if !check.IsAmount(x) {
			return nil, check.Value("Initial", k+1, 0, x, "0 or more")
		}
		d.initial = append(d.initial, matrix.Num(x))
	}
	return d, nil
}

func (d *Delayed) ready() error {
	if d == nil || d.next == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by NewDelayed")
	}
	return nil
}

// Stages returns the name of the one class there is: "total".
func (d *Delayed) Stages() []string { return []string{"total"} }

// Start begins one run. A nil rng serves a model without noise.
func (d *Delayed) Start(rng *rand.Rand) (offtake.Population, error) {
	if err := d.ready(); err != nil {
		return nil, err
	}
	if rng == nil && d.noise > 0 {
		return nil, errUnseeded("model")
	}
	r := &delayedRun{model: d, manager: offtake.NewManager(rng), rng: rng, history: slices.Clone(d.initial)}
	r.manager.Describe(r.describe)
	return r, nil
}

// sparse stands for an abundance just above 0, where a rule may be 0/0.
const sparse = 1e-150

// Lambda returns the growth rate per step of a rare population under p, which
// must not be random. Above 1, the population can recover from low numbers. The
// noise is left out. This method makes a model without noise fit for harvest.Sweep
// and harvest.Assess.
func (d *Delayed) Lambda(p offtake.Policy) (float64, error) {
	if err := d.ready(); err != nil {
		return 0, err
	}
	lags := len(d.initial)
	r := delayedRun{model: &Delayed{next: d.next}, history: slices.Repeat([]matrix.Number{matrix.Num(sparse / float64(lags))}, lags)}
	// The history is rescaled after each step, and with it the stock that p recalls.
	growth, rescaled := 1.0, p
	if p != nil {
		rescaled = offtake.PolicyFunc(func(s offtake.Stock, rng *rand.Rand) (float64, error) {
			s.Previous /= growth
			return p.Fraction(s, rng)
		})
	}
	const offset = 10 // keeps the relative change of the log meaningful where growth is near 1
	a, err := orbit.Average(1, 2, lags, func(x []float64) error {
		if _, err := r.Step(rescaled); err != nil {
			return err
		}
		var total matrix.Number
		for _, n := range r.history {
			total += n
		}
		if clear(x); total != 0 {
			growth = total.Float() / sparse
			x[0], x[1] = 1, math.Log(growth)+offset
			for k := range r.history {
				r.history[k] /= matrix.Num(growth)
			}
		}
		return check.Finite("low-density growth", growth)
	})
	if err != nil || a.High == 0 {
		return 0, err
	}
	return math.Exp(a.Mean[1] - offset), nil
}

type delayedRun struct {
	model   *Delayed
	manager offtake.Manager
	rng     *rand.Rand
	history []matrix.Number
}

func (r *delayedRun) Step(p offtake.Policy) (offtake.Yield, error) {
	var stock, shock float64
	if r.model.noise > 0 {
		shock = float64(r.model.noise * r.rng.NormFloat64())
	}
	if plain := r.model.plain; plain != nil && r.history[0] != 0 && math.Abs(shock) < 700 {
		stock = plain(r.history, shock)
	} else if stock = r.model.next(r.history).Float(); stock > 0 && shock != 0 {
		stock *= math.Exp(shock)
	}
	if !check.IsAmount(stock) {
		return offtake.Yield{}, ruleError(stock)
	}
	share, err := r.manager.Consult(p, stock)
	if err != nil {
		return offtake.Yield{}, err
	}
	if len(r.history) > 1 {
		copy(r.history[1:], r.history)
	}
	left := stock * (1 - share)
	if left < leastNormal {
		left = 0
	}
	r.history[0] = matrix.Num(left)
	return offtake.Yield{Stock: stock, Count: stock * share, Value: stock * share, Shortfall: r.manager.Shortfall()}, nil
}

func (r *delayedRun) describe(v *offtake.View) {
	if v.Stages == nil {
		v.Stages, v.Value = r.model.Stages(), []float64{1}
	}
	v.Abundance, v.History = append(v.Abundance[:0], v.Size), v.History[:0]
	v.Harvestable, v.Divisible = v.Abundance, true
	for _, n := range r.history {
		v.History = append(v.History, n.Float())
	}
}

// Remaining is the census, which follows the harvest.
func (r *delayedRun) Remaining(dst []float64) []float64 { return r.Census(dst) }

func (r *delayedRun) Census(dst []float64) []float64 { return append(dst[:0], r.history[0].Float()) }

func ruleError(x float64) error {
	if x > math.MaxFloat64 {
		return check.Errorf(offtake.ErrDiverges, "abundance", "has grown beyond the range of a float64")
	}
	return check.Amount("rule's result", x)
}
