package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// follow calls visit with the cohort's numbers at each age, divided by growth to
// the power of the age, until it returns false.
func (c *Cohort) follow(what string, growth float64, visit func(numbers []float64) bool) error {
	n, u := len(c.start), c.fates.u
	w := &walk{ctx: c.fates.ctx, a: u, cost: 4*n + u.NonZero(), lambda: growth, now: slices.Clone(c.start), before: make([]float64, n)}
	for range w.mostSteps() {
		if !visit(w.now) {
			return nil
		}
		if err := w.step(); err != nil {
			return err
		}
	}
	return check.Errorf(offtake.ErrNoConvergence, what, "the cohort lives for over %d steps, which is too long to follow", w.mostSteps())
}

// toCome returns, for one individual in each stage that the cohort can reach, the sum
// of weights over the rest of its life, each divided by growth to the power of its delay.
func (c *Cohort) toCome(weights []float64, growth float64) ([]float64, error) {
	backwards := make([]absorbing.Link, len(c.fates.survival))
	for k, l := range c.fates.survival {
		backwards[k] = absorbing.Link{To: l.From, From: l.To, Value: l.Value / growth}
	}
	x, err := c.fates.powers(backwards, weights, c.start, 1)
	if err != nil {
		return nil, err
	}
	return x[0], nil
}

// toLongevity returns the survivorship and the offspring of each one alive, from age
// 0 to the first at which no more than share is alive.
func (c *Cohort) toLongevity(share float64) (alive, births []float64, err error) {
	if err := c.ready(); err != nil {
		return nil, nil, err
	}
	if !(share > 0 && share < 1) {
		return nil, nil, check.Value("share still alive", 0, 0, share, "between 0 and 1, such as 0.01")
	}
	offspring := c.fates.offspring(F, C)
	_, endless := c.TimeInStages() // a few immortals may still leave a longevity
	err = c.follow("longevity", 1, func(numbers []float64) bool {
		l := kernel.Sum(numbers)
		alive, births = append(alive, l), append(births, floats.Dot(offspring, numbers)/max(l, math.SmallestNonzeroFloat64))
		return !(l <= share) && (endless == nil || len(alive) < 100_000 && check.IsFinite(l))
	})
	if err == nil && !(alive[len(alive)-1] <= share) {
		err = endless
	}
	return alive, births, err
}

// Longevity returns the years until no more than the given share of the cohort is
// alive, such as 0.01. Like the entropies and the shapes, it costs one product with U
// for each step followed.
func (c *Cohort) Longevity(share float64) (float64, error) {
	alive, _, err := c.toLongevity(share)
	if err != nil {
		return 0, err
	}
	return float64(len(alive)-1) * c.fates.interval, nil
}

// scaledArea returns the area under y, with both axes scaled to run from 0 to 1
// between its ends.
func scaledArea(what string, y []float64) (float64, error) {
	last := len(y) - 1
	if last < 2 || !(y[last] > y[0]) {
		return 0, check.Errorf(offtake.ErrUndefined, what, "needs a change over at least three ages before the longevity; try a smaller share")
	}
	return (kernel.Sum(y) - float64(last)*y[0] - (y[0]+y[last])/2) / (y[last] - y[0]) / float64(last), nil
}

func errRising(what string, age int) error {
	return check.Errorf(offtake.ErrUndefined, what, "survival above 1 makes the cohort grow in step %d", age)
}

// ShapeOfSurvival measures ageing up to the [Cohort.Longevity] for share, or the
// last age with survivors: 0.5 less the area under −ln l(x), with both axes scaled to
// run from 0 to 1. It is 0 for a constant death rate, and rises to 0.5 the more that
// rate rises with age.
func (c *Cohort) ShapeOfSurvival(share float64) (float64, error) {
	const what = "shape of survival"
	alive, _, err := c.toLongevity(share)
	if err != nil {
		return 0, err
	}
	var hazard []float64
	for x, l := range alive {
		if x > 0 && l > alive[x-1]*(1+survivalSlack) {
			return 0, errRising(what, x)
		}
		if l > 0 {
			hazard = append(hazard, -math.Log(l))
		}
	}
	area, err := scaledArea(what, hazard)
	if err != nil {
		return 0, err
	}
	return 0.5 - area, nil
}

// ShapeOfReproduction is the area under cumulative fertility less 0.5, from the first
// age with offspring to the [Cohort.Longevity] for share, with both axes scaled to run
// from 0 to 1 (Baudisch and Stott 2019). It is 0 for constant fertility, and rises to
// 0.5 the more fertility falls with age. Clonal offspring count.
func (c *Cohort) ShapeOfReproduction(share float64) (float64, error) {
	_, births, err := c.toLongevity(share)
	if err != nil {
		return 0, err
	}
	cumulative := []float64{0}
	for _, m := range births[:len(births)-1] {
		if before := cumulative[len(cumulative)-1]; before+m > 0 {
			cumulative = append(cumulative, before+m)
		}
	}
	area, err := scaledArea("shape of reproduction", cumulative)
	if err != nil {
		return 0, err
	}
	return area - 0.5, nil
}

// KeyfitzEntropy measures how unequal the life spans are, over the whole of life.
// With l(x) alive at age x, d(x) deaths and e(x) steps left to live:
//
//	discrete  = Σ d(x) e(x) / e(0)
//	classical = −Σ l(x) ln l(x) / Σ l(x)
//
// The discrete form (de Vries, Bernard and Salguero-Gómez 2023) is 1 for a constant
// death rate, and less if that rises with age. The classical one is so only when few
// die in a step.
func (c *Cohort) KeyfitzEntropy() (discrete, classical float64, err error) {
	const what = "Keyfitz's entropy"
	if err := c.ready(); err != nil {
		return 0, 0, err
	}
	steps, err := c.toCome(slices.Repeat([]float64{1}, len(c.start)), 1)
	if err != nil {
		return 0, 0, err
	}
	span := floats.Dot(steps, c.start)
	age, before, expectancy := 0, 1.0, 0.0
	var rising error
	err = c.follow(what, 1, func(numbers []float64) bool {
		l, left := kernel.Sum(numbers), floats.Dot(steps, numbers)
		if l > before*(1+survivalSlack) {
			rising = errRising(what, age)
		}
		discrete += (before - l) * expectancy
		if l > 0 {
			classical -= l * math.Log(l)
			expectancy = left / l
		}
		age, before = age+1, l
		return rising == nil && left > 1e-15*span
	})
	if err := check.First(err, rising); err != nil {
		return 0, 0, err
	}
	return discrete / span, classical / span, nil
}

// DemetriusEntropy measures how widely reproduction is spread over ages: −Σ p ln p,
// where p(x) = l(x) m(x) λ^−(x+1) is the share of a stable population's offspring
// whose parents are x steps old (Demetrius 1974). It is 0 if all breed at one age. The
// life table is that of [Model.Newborns], over the whole of life. It costs a lambda, a
// factorisation as for a [Cohort], and one product with U for each age.
func (m *Model) DemetriusEntropy() (float64, error) {
	const what = "Demetrius's entropy"
	c, err := m.Newborns()
	if err != nil {
		return 0, err
	}
	lambda, err := m.standardLambda()
	if err != nil {
		return 0, err
	}
	offspring := c.fates.offspring(F, C)
	floats.Scale(1/lambda, offspring)
	worth, err := c.toCome(offspring, lambda)
	if err := m.stopped(); err != nil {
		return 0, err
	}
	if err != nil || math.Abs(floats.Dot(worth, c.start)-1) > 1e-6 {
		return 0, check.Errorf(offtake.ErrUndefined, what, "λ is set by survival alone, not by reproduction")
	}
	entropy, age, before := 0.0, 0, 0.0
	err = c.follow(what, lambda, func(numbers []float64) bool {
		p, left := floats.Dot(offspring, numbers), floats.Dot(worth, numbers)
		if age++; age%1009 == 0 && p > 0 {
			// Once each age takes the same share of what is left, the rest is a geometric series.
			share := p / left
			if share < 1e-3 && math.Abs(share-before) < 1e-11*share {
				entropy -= left * (math.Log(p) + (1-share)/share*math.Log1p(-share))
				return false
			}
			before = share
		}
		if p > 0 {
			entropy -= p * math.Log(p)
		}
		return left > 1e-15
	})
	if err != nil {
		return 0, err
	}
	return max(entropy, 0), nil
}
