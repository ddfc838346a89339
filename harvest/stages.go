package harvest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Watch lets the thresholds of p follow one thing while it takes another. What is
// watched is the sum over stages of abundance times weight, harvestable or not: the
// biomass of spawners, say, or the cows where bulls are hunted. Stages left out
// count for nothing, and a nil map counts everyone once.
//
// [Ramp], [CloseAndReopen], [Trend], [PotentialBiologicalRemoval], [AboveThreshold]
// and [Adaptive] read it, through [offtake.Stock.Watched]. [Share], [Quota] and
// [Escapement] still apply to the harvestable stock.
func Watch(weights map[string]float64, p offtake.Policy) offtake.Policy {
	return checked(&watch{maps.Clone(weights), p}, checkWeights("Watch's weights", weights), usable("Watch's policy", p))
}

func checkWeights(place string, weights map[string]float64) error {
	if weights != nil && len(weights) == 0 {
		return check.Errorf(offtake.ErrEmpty, place, "name no stage")
	}
	_, err := byStage(place, weights, slices.Sorted(maps.Keys(weights)), 1, check.Amount)
	return err
}

// A lens is what one run remembers of a rule that shows the stages in its own way.
type lens struct {
	view    offtake.View
	weights []float64
	shown   lagged
}

// look fills the lens from s, and lays out the weights when it first does.
func (l *lens) look(rule string, s offtake.Stock, weights map[string]float64) (err error) {
	if err := s.View(&l.view); err != nil {
		return err
	}
	if l.view.Stages == nil {
		return errUndescribed(rule, "Stages")
	}
	if l.weights == nil {
		l.weights, err = byStage(rule, weights, l.view.Stages, 1, check.Amount)
	}
	return err
}

func errUndescribed(rule, field string) error {
	return check.Errorf(offtake.ErrMissing, rule, "looks at stages, but the model does not show their %s: "+
		"it must set that field of the View in offtake.Manager.Describe", field)
}

// weigh is the sum of x times weights, which are all 1 if there are none. It adds in
// order, so that the result does not depend on where the slices lie in memory.
func weigh(weights, x []float64) (sum float64) {
	for i, amount := range x {
		if len(weights) > 0 {
			amount *= weights[i]
		}
		sum += amount
	}
	return sum
}

type watch struct {
	weights map[string]float64
	inner   offtake.Policy
}

func (p *watch) show(s offtake.Stock) (offtake.Stock, error) {
	l, err := offtake.Memory[lens](s, p)
	if err != nil {
		return s, err
	}
	if err := l.look("Watch", s, p.weights); err != nil {
		return s, err
	}
	v := &l.view
	v.Watching, v.Watched = true, weigh(l.weights, v.Abundance)
	v.WatchedBefore = l.shown.shift(s.Step, v.Watched)
	return v.Stock(), inherit(v.Stock(), s)
}

func (p *watch) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	seen, err := p.show(s)
	if err != nil {
		return 0, err
	}
	share, err := ask(p.inner, seen, rng)
	return share, check.First(err, inherit(s, seen))
}

func (p *watch) follow(s offtake.Stock, rng *rand.Rand) error {
	seen, err := p.show(s)
	if err != nil {
		return err
	}
	return idle(p.inner, seen, rng)
}

func (p *watch) cycle() int { return cycleOf(p.inner) }

// Weighed shows p the stock in another unit, such as biomass: the sum over stages of
// the harvestable stock times weight. Its quotas, escapements and thresholds are then
// in that unit, and so is a shortfall. Stages left out weigh nothing, but are taken
// with the rest. Of whole individuals, a quota takes its weight on average.
func Weighed(weights map[string]float64, p offtake.Policy) offtake.Policy {
	err := check.First(checkWeights("Weighed's weights", weights), usable("Weighed's policy", p))
	if weights == nil {
		err = check.Nil("Weighed's weights")
	}
	return checked(&weighed{"Weighed", maps.Clone(weights), p}, err)
}

// InValue is [Weighed] by the model's own values, such as [Plan].Value or the volume
// of a forest's trees, so that a quota is in the unit of the yield's Value, before any
// Price of [WithCosts].
func InValue(p offtake.Policy) offtake.Policy {
	return checked(&weighed{"InValue", nil, p}, usable("InValue's policy", p))
}

type weighed struct {
	name    string
	weights map[string]float64 // nil for the model's values
	inner   offtake.Policy
}

// show returns the stock in the new unit, and how many of those make one of the old
// in a catch.
func (p *weighed) show(s offtake.Stock) (seen offtake.Stock, unit float64, err error) {
	l, err := offtake.Memory[lens](s, p)
	if err != nil {
		return s, 0, err
	}
	if err := l.look(p.name, s, p.weights); err != nil {
		return s, 0, err
	}
	v, weights := &l.view, l.weights
	if p.weights == nil {
		weights = v.Value
	}
	switch {
	case len(v.Harvestable) == 0:
		return s, 0, errUndescribed(p.name, "Harvestable")
	case len(weights) == 0:
		return s, 0, errUndescribed(p.name, "Value")
	}
	unit = 1
	if actual := weigh(v.Weights, v.Actual); actual > 0 {
		unit = weigh(weights, v.Actual) / actual
	}
	v.Weights, v.Size = append(v.Weights[:0], weights...), weigh(weights, v.Harvestable)
	v.Previous = l.shown.shift(s.Step, v.Size)
	return v.Stock(), unit, check.Finite("stock that is weighed", v.Size)
}

func (p *weighed) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	seen, unit, err := p.show(s)
	if err != nil {
		return 0, err
	}
	o, err := seen.Ask(p.inner, rng)
	if err != nil {
		return 0, err
	}
	if o.Parts != nil { // each part has its own unit and its own promise
		return s.Place(offtake.Order{Parts: o.Parts}), nil
	}
	if o.Unit == 0 {
		l, _ := offtake.Memory[lens](s, p) // show has made it
		o.Unit, o.Weights = 1, l.view.Weights
	}
	if unit == 0 { // nothing has any weight, so no catch would fill the quota
		o.Share = 0
		return s.Place(o), nil
	}
	o.Amount, o.Unit = o.Amount/unit, o.Unit*unit
	if size := seen.Size / unit; !near(size, s.Size) {
		o = asCatch(o, size, s.Size)
	}
	return s.Place(o), nil
}

func near(a, b float64) bool { return max(a-b, b-a) <= 1e-13*b }

func (p *weighed) follow(s offtake.Stock, rng *rand.Rand) error {
	seen, _, err := p.show(s)
	if err != nil {
		return err
	}
	return idle(p.inner, seen, rng)
}

func (p *weighed) cycle() int { return cycleOf(p.inner) }

// A Group is some stages with a policy of their own.
type Group struct {
	Stages []string
	Policy offtake.Policy
}

// ByGroup gives each group a harvest of its own, such as one quota for bulls and
// another for cows. A group's policy sees only that group's harvestable stock, unless
// it has a [Watch], and keeps a separate memory. A nil policy takes nothing, and
// neither do stages in no group. One group's shortfall is not made up from another.
func ByGroup(groups ...Group) offtake.Policy {
	if len(groups) == 0 {
		return refused{check.Errorf(offtake.ErrEmpty, "ByGroup", "has no groups")}
	}
	p := &grouped{slices.Clone(groups)}
	var all []string
	for k, g := range groups {
		place := fmt.Sprintf("ByGroup's group %d", k+1)
		if len(g.Stages) == 0 {
			return refused{check.At(offtake.ErrEmpty, place, k+1, 0, "has no stages")}
		}
		if r, ok := g.Policy.(refused); ok {
			return r
		}
		p.groups[k].Stages, all = slices.Clone(g.Stages), append(all, g.Stages...)
	}
	_, err := check.Names("ByGroup's stage", all)
	return checked(p, err)
}

type grouped struct{ groups []Group }

// division is what one run remembers of its groups.
type division struct {
	lenses []lens // their weights are 1 in the group, and 0 outside
	stages [][]int
	parts  []offtake.Part
}

func (p *grouped) divide(s offtake.Stock) (*division, error) {
	d, err := offtake.Memory[division](s, p)
	if err != nil {
		return nil, err
	}
	if d.lenses == nil {
		n := len(p.groups)
		d.lenses, d.stages, d.parts = make([]lens, n), make([][]int, n), make([]offtake.Part, n)
	}
	for k := range d.lenses {
		l, v := &d.lenses[k], &d.lenses[k].view
		switch err := s.View(v); {
		case err != nil:
			return nil, err
		case len(v.Harvestable) == 0:
			return nil, errUndescribed("ByGroup", "Harvestable")
		}
		if l.weights == nil {
			inside := make([]float64, len(v.Stages))
			for _, name := range p.groups[k].Stages {
				i, err := check.Index("ByGroup's stage", name, v.Stages)
				if err != nil {
					return nil, err
				}
				inside[i], d.stages[k] = 1, append(d.stages[k], i)
			}
			l.weights = inside
		}
		for i, inside := range l.weights {
			v.Harvestable[i] *= inside
			v.Actual[i] *= inside
		}
		v.Size = weigh(v.Weights, v.Harvestable)
		v.Previous = l.shown.shift(s.Step, v.Size)
	}
	return d, nil
}

func (p *grouped) Fraction(s offtake.Stock, rng *rand.Rand) (float64, error) {
	d, err := p.divide(s)
	if err != nil {
		return 0, err
	}
	for k, g := range p.groups {
		v := &d.lenses[k].view
		o, err := v.Stock().Ask(g.Policy, rng)
		if err != nil {
			return 0, fmt.Errorf("group of %q: %w", g.Stages[0], err)
		}
		if o.Parts != nil {
			return 0, check.Errorf(offtake.ErrMismatch, "ByGroup", "has groups within a group: list them all in one call")
		}
		actual := weigh(v.Weights, v.Actual)
		o = asCatch(o, v.Size, actual)
		part := offtake.Part{Stages: d.stages[k], Amount: o.Amount, Of: actual, Keep: o.Keep, Weights: v.Weights}
		if o.Share < 1 && o.Amount > 0 { // it may have been held under its quota
			part.Amount = o.Share * actual
		}
		if o.Unit > 0 {
			part.Amount, part.Of, part.Weights = part.Amount*o.Unit, part.Of*o.Unit, o.Weights
		}
		d.parts[k] = part
	}
	return s.Place(offtake.Order{Parts: d.parts}), nil
}

func (p *grouped) follow(s offtake.Stock, rng *rand.Rand) error {
	d, err := p.divide(s)
	for k := 0; err == nil && k < len(p.groups); k++ {
		err = idle(p.groups[k].Policy, d.lenses[k].view.Stock(), rng)
	}
	return err
}

func (p *grouped) cycle() int {
	cycle := 1
	for _, g := range p.groups {
		cycle = commonCycle(cycle, cycleOf(g.Policy))
	}
	return cycle
}
