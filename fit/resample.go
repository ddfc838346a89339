package fit

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
)

// Draw returns the regression with its parameters, and the effects of its groups,
// drawn from their sampling distribution: one step of [FromCovariance]. Variances
// are drawn on scales that keep them valid. Where the intervals use Student's t,
// the draws have its heavier tails. The likelihood stays that of the estimate.
func (r *Regression) Draw(rng *rand.Rand) (*Regression, error) {
	if err := r.ready(); err != nil {
		return nil, err
	}
	if rng == nil {
		return nil, check.Nil("source of randomness")
	}
	e, count := *r.estimate, r.formula.meanCount()
	shift, stretch := make([]float64, len(e.working)), 1.0
	if !math.IsInf(e.df, 1) {
		stretch = math.Sqrt(e.df / (2 * draw.Gamma(rng, e.df/2)))
	}
	for k, direction := range e.root {
		z := rng.NormFloat64()
		if k == e.noise && k > 0 {
			z = math.Log(stretch) / direction[count]
		} else if k < count {
			z *= stretch
		}
		addScaled(shift, z, direction)
	}
	if e.effects != nil {
		drawn := *e.effects
		drawn.modes = make([]float64, drawn.unknowns)
		for i := range drawn.modes {
			drawn.modes[i] = drawn.scale * rng.NormFloat64()
		}
		drawn.pattern.Backward(drawn.factored, drawn.modes)
		addScaled(drawn.modes, 1, e.effects.modes)
		for j, lean := range drawn.lean {
			addScaled(drawn.modes, -shift[j], lean)
		}
		e.effects = &drawn
	}
	addScaled(shift, 1, e.working)
	drawn := *r
	e.working, drawn.estimate = shift, &e
	return drawn.valued()
}

// A resampler draws units with replacement, and refits regressions to their rows.
type resampler struct {
	fits  []*Regression
	pools []int // the number of units in each set that is drawn apart
	plans []resamplingPlan
}

type resamplingPlan struct {
	pool   int
	unit   []int  // of each row
	nested []bool // whether each random effect's groups lie within units
}

func newResampler(fits []*Regression, unit string) (s *resampler, warnings []string, err error) {
	s = &resampler{fits: fits, plans: make([]resamplingPlan, len(fits))}
	if unit == "" {
		err = s.byRow()
	} else {
		err = s.byLabel(unit)
	}
	if err != nil {
		return nil, nil, err
	}
	for k, r := range fits {
		plan, d := &s.plans[k], r.unpooled
		if d.series != nil && !nested(d.series, plan.unit) {
			return nil, nil, within(r.formula.Name, check.Errorf(offtake.ErrMismatch, "Settings.Unit",
				"must keep each individual's rows together, as their errors are correlated: use %q", r.formula.Autoregressive.Individual))
		}
		for g, group := range d.groups {
			plan.nested = append(plan.nested, nested(group.level, plan.unit))
			if !plan.nested[g] {
				warnings = append(warnings, fmt.Sprintf("%s: resampling by %s keeps the same groups of %s, so the interval is for these and not for others like them. FromCovariance allows for both.",
					r.formula.Name, unit, r.formula.Random[g].Name()))
			}
		}
		if unit != "" {
			warnings = append(warnings, plan.thinCategories(r, unit)...)
		}
		if r.formula.Pooled && r.Len() > 1 && !nested(d.cell, plan.unit) && unit == "" {
			warnings = append(warnings, r.formula.Name+": resampling rows leaves out how its pooled totals vary among themselves.")
		}
	}
	switch least := slices.Min(s.pools); {
	case least < 2:
		return nil, nil, check.Errorf(ErrTooFewRows, "Settings.Unit", "there is only one to resample: choose a finer unit, or FromCovariance")
	case least < 20:
		warnings = append(warnings, fmt.Sprintf("Only %d units are resampled, and from so few an interval comes out too narrow.", least))
	}
	return s, warnings, nil
}

// thinCategories names the categories of factors that lie in few units. A category
// of one plot is the same in every draw that has it, and so seems to have no error.
func (p *resamplingPlan) thinCategories(r *Regression, unit string) (warnings []string) {
	const fewest = 5
	for _, column := range slices.Sorted(maps.Keys(r.formula.levels)) {
		labels, codes := r.data.find(column).categories(r.unpooled.rows)
		units, seen := make([]int, len(labels)), map[[2]int]bool{}
		for i, code := range codes {
			if pair := [2]int{code, p.unit[i]}; !seen[pair] {
				seen[pair] = true
				units[code]++
			}
		}
		if least := slices.Min(units); least < fewest {
			warnings = append(warnings, fmt.Sprintf("%s: %s=%s lies in only %d of the units of %s, so resampling makes an interval that rests on it far too narrow. Merge categories, or use FromCovariance.",
				r.formula.Name, column, labels[slices.Index(units, least)], least, unit))
		}
	}
	return warnings
}

// byRow makes a pool of each original table's rows that any regression uses.
func (s *resampler) byRow() error {
	var origins []*origin
	var units [][]int // of each origin's rows, from 1
	for k, r := range s.fits {
		if len(r.formula.Random) > 0 {
			return within(r.formula.Name, check.Errorf(offtake.ErrMissing, "Settings.Unit",
				"must name the groups to resample, such as %q, since the rows of a group are alike; or use FromCovariance", r.formula.Random[0].columns()[0]))
		}
		pool := slices.Index(origins, r.data.origin)
		if pool < 0 {
			pool = len(origins)
			origins, units, s.pools = append(origins, r.data.origin), append(units, make([]int, r.data.origin.rows)), append(s.pools, 0)
		}
		s.plans[k] = resamplingPlan{pool: pool, unit: pick(r.data.source, r.unpooled.rows)}
		for i, row := range s.plans[k].unit {
			if units[pool][row] == 0 {
				s.pools[pool]++
				units[pool][row] = s.pools[pool]
			}
			s.plans[k].unit[i] = units[pool][row] - 1
		}
	}
	return nil
}

// byLabel makes one pool of the labels in all the tables. A row without a label,
// such as that of an untagged recruit, is a unit by itself.
func (s *resampler) byLabel(name string) error {
	type key struct {
		label  string
		origin *origin
		row    int
	}
	units := map[key]int{}
	for k, r := range s.fits {
		c, err := r.data.column(name)
		if err != nil {
			return within(r.formula.Name, err)
		}
		for _, i := range r.unpooled.rows {
			id := key{label: c.label(i)}
			if id.label == "" {
				id.origin, id.row = r.data.origin, r.data.source[i]
			}
			if _, ok := units[id]; !ok {
				units[id] = len(units)
			}
			s.plans[k].unit = append(s.plans[k].unit, units[id])
		}
	}
	s.pools = []int{len(units)}
	return nil
}

// nested reports whether all the rows of each group are in one unit.
func nested(group, unit []int) bool {
	home := slices.Repeat([]int{-1}, slices.Max(group)+1)
	for i, g := range group {
		if home[g] >= 0 && home[g] != unit[i] {
			return false
		}
		home[g] = unit[i]
	}
	return true
}

func (s *resampler) refit(ctx context.Context, rng *rand.Rand) ([]*Regression, error) {
	copies := make([][]int, len(s.pools))
	for pool, n := range s.pools {
		copies[pool] = make([]int, n)
		for range n {
			copies[pool][rng.IntN(n)]++
		}
	}
	fits := make([]*Regression, len(s.fits))
	for k, r := range s.fits {
		again := *r
		again.unpooled = s.plans[k].take(r.unpooled, copies[s.plans[k].pool])
		var err error
		if fits[k], err = again.estimated(ctx, r.estimate, true); err != nil {
			return nil, err
		}
	}
	return fits, nil
}

// take repeats each unit's rows. The groups and individuals in a second copy of
// a unit are new ones, as they would be in a new sample.
func (p resamplingPlan) take(d *design, copies []int) *design {
	size := 0
	for _, unit := range p.unit {
		size += copies[unit]
	}
	rows := make([]int, 0, size)
	for i, unit := range p.unit {
		for range copies[unit] {
			rows = append(rows, i)
		}
	}
	taken := d.take(rows)
	// separate renumbers codes, and returns the copy and the old code of each new one.
	separate := func(codes []int) (turns, olds []int) {
		known, turn := map[[2]int]int{}, 0
		for k, old := range codes {
			if turn++; k == 0 || rows[k] != rows[k-1] {
				turn = 0
			}
			code, ok := known[[2]int{old, turn}]
			if !ok {
				code, known[[2]int{old, turn}] = len(olds), len(olds)
				turns, olds = append(turns, turn), append(olds, old)
			}
			codes[k] = code
		}
		return turns, olds
	}
	for g, within := range p.nested {
		if group := &taken.groups[g]; within {
			turns, olds := separate(group.level)
			group.labels = pick(group.labels, olds)
			for level, turn := range turns {
				if turn > 0 {
					group.labels[level] += fmt.Sprintf(" (copy %d)", turn+1)
				}
			}
			for i := range taken.cell {
				taken.cell[i] = taken.cell[i]*len(olds) + group.level[i]
			}
		}
	}
	if taken.series != nil {
		separate(taken.series)
		taken.before, _ = predecessors(taken.series, taken.time)
	}
	return taken
}
