package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/complexstep"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Rare returns the limit of the model as its population becomes rare, if that
// still depends on proportions such as the sex ratio, and nil if it does not. The
// matrix of the result is the same at n and at any multiple of n.
//
// A guard against 0/0, as in males/(males + females + 1e-9), is not taken for an
// Allee effect: the limit looks past whatever is over by a total of 0.001.
func (p *Parametric) Rare() *Parametric {
	if p.ready() != nil || !p.density {
		return nil
	}
	size := p.rareSize(p.values)
	if size == 0 {
		return nil
	}
	rare := *p
	rare.rule = &rareRule{p, size}
	return &rare
}

// lowDensity overwrites dst with the matrix of a rare population.
func (p *Parametric) lowDensity(dst []Entry, values []float64) ([]Entry, error) {
	size := p.rareSize(values)
	if size == 0 {
		return p.rule.evaluator()(dst, values, make([]float64, len(p.stages)))
	}
	evaluate := (&rareRule{p, size}).evaluator()
	w, err := orbit.Structure(len(p.stages), func(next, n []float64) (err error) {
		if err = p.ready(); err == nil {
			dst, err = evaluate(dst, values, n)
			apply(next, dst, n)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return evaluate(dst, values, w)
}

// apply sets next to the product of the entries and n.
func apply(next []float64, entries []Entry, n []float64) {
	clear(next)
	for _, e := range entries {
		next[e.To] += e.Value * n[e.From]
	}
}

// vanishing is a total at which density has no effect, and products of a few
// abundances do not underflow.
const vanishing = 0x1p-200

// A ray gives a model's entries at multiples of one structure.
type ray struct {
	evaluate         evaluator
	values, shape, n []float64
	cells            cellOrder
	entries          []Entry
}

// at returns nil where the model has no matrix.
func (r *ray) at(total float64) []complexstep.Dual {
	entries, err := r.evaluate(r.entries, r.values, floats.ScaleTo(r.n, total/kernel.Sum(r.shape), r.shape))
	if err != nil {
		return nil
	}
	r.entries = entries
	return r.cells.arrange(nil, entries, nil)
}

func valueAt(y []complexstep.Dual, i int) float64 {
	if i < len(y) {
		return y[i].Value
	}
	return 0
}

// rareSize returns 0 if the matrix tends to that of an empty population as the
// total falls. Otherwise it returns the total that best stands for rarity.
func (p *Parametric) rareSize(values []float64) float64 {
	if r, ok := p.rule.(*rareRule); ok {
		return r.size
	}
	r := &ray{evaluate: p.rule.evaluator(), values: values, shape: make([]float64, len(p.stages)), n: make([]float64, len(p.stages))}
	for i := range r.shape { // uneven, so as not to match a default such as a sex ratio of 1
		r.shape[i] = 1 + math.Mod(float64(i+1)*math.Phi, 1)
	}
	empty := r.at(0)
	// some reports whether any entry passes, given its values when empty and at two totals.
	some := func(low, high float64, pass func(zero, low, high float64) bool) bool {
		a, b := r.at(low), r.at(high)
		for i := 0; i < len(r.cells) && a != nil && b != nil; i++ {
			if pass(valueAt(empty, i), valueAt(a, i), valueAt(b, i)) {
				return true
			}
		}
		return false
	}
	notLinear := func(zero, low, high float64) bool {
		return math.Abs(low-zero) > 0.15*math.Abs(high-zero)+1e-13*zero
	}
	level := func(zero, low, high float64) bool {
		return math.Abs(low-zero) > 1e-12*zero && math.Abs(high-low) < 0.02*min(math.Abs(low-zero), low)
	}
	if empty != nil && !some(1e-6, 1e-5, notLinear) {
		return 0
	}
	for total := 1e-3; total > 1e-16; total /= 10 {
		if some(total, 10*total, level) {
			if r.guarded(total, level) {
				return r.flattest(total)
			}
			return vanishing
		}
	}
	if empty == nil || some(vanishing, 10*vanishing, level) {
		return vanishing
	}
	return 0
}

// guarded reports whether an entry that is level at total has another value in a
// vanishing population.
func (r *ray) guarded(total float64, level func(zero, low, high float64) bool) bool {
	least, low, high := r.at(vanishing), r.at(total), r.at(10*total)
	for i := range r.cells {
		if level(valueAt(least, i), valueAt(low, i), valueAt(high, i)) {
			return true
		}
	}
	return false
}

// flattest returns the total, near or above the given one, at which the entries
// change least: far above any guard, and far below any crowding.
func (r *ray) flattest(total float64) float64 {
	// A guard acts on some stages only, so measure along a structure that the model
	// could have, and weigh each entry by the flow along it.
	level := r.at(total)
	if m, err := FromEntries(len(r.n), r.entries); err == nil {
		if w, err := m.StableStage(); err == nil && slices.Min(w) > 0 {
			r.shape = w
		}
	}
	best, least := total, math.Inf(1)
	for size := total / 100; size < 1e9; size *= 4 {
		low, middle, high := r.at(size/2), r.at(size), r.at(2*size)
		if low == nil || middle == nil || high == nil {
			break
		}
		change := 0.0
		for i, y := range level {
			a, b, c := valueAt(low, i), valueAt(middle, i), valueAt(high, i)
			relative := 1.0
			if b > 0 {
				relative = min(1, (math.Abs(a-b)+math.Abs(c-b))/b)
			}
			change += relative * y.Value * r.shape[r.cells[i].From]
		}
		if change < least {
			best, least = size, change
		} else if size > total && change > 10*least {
			break
		}
	}
	return best
}

// A rareRule is a model's rule at a fixed small total.
type rareRule struct {
	model *Parametric
	size  float64
}

func (r *rareRule) readsDensity([]float64) bool { return true }

// evaluator cancels what is left of a guard and of crowding: if an entry is
// a + b s + c/s at the total s, then a = 5 A(s) - 2 A(2s) - 2 A(s/2).
func (r *rareRule) evaluator() evaluator {
	evaluate, scaled := r.model.projector(), make([]float64, len(r.model.stages))
	var other []Entry
	return func(dst []Entry, values, n []float64) (_ []Entry, err error) {
		total := kernel.Sum(n)
		if total == 0 {
			n, total = ones(len(n)), float64(len(n))
		}
		for i, x := range n {
			scaled[i] = x / total * r.size
		}
		if dst, err = evaluate(dst, values, scaled); err != nil || r.size == vanishing {
			return dst, err
		}
		middle := slices.Clone(dst)
		for _, factor := range [...]float64{2, 0.25} {
			floats.Scale(factor, scaled)
			if other, err = evaluate(other, values, scaled); err != nil {
				return nil, err
			}
			if !slices.EqualFunc(other, middle, func(a, b Entry) bool { return a.To == b.To && a.From == b.From }) {
				return middle, nil
			}
			for k, e := range other {
				dst[k].Value += 2 * (middle[k].Value - e.Value)
			}
		}
		for k := range dst {
			dst[k].Value = max(0, dst[k].Value)
		}
		return dst, nil
	}
}

func (r *rareRule) derivatives(dst [][]Entry, values, n []float64, byDensity bool) ([][]Entry, error) {
	evaluate := r.evaluator()
	if byDensity {
		return differenced(dst, n, r.model.stages, func(n []float64) ([]Entry, error) {
			if _, err := r.model.abundance(n); err != nil {
				return nil, err
			}
			return evaluate(nil, values, n)
		})
	}
	return differenced(dst, values, r.model.params, func(values []float64) ([]Entry, error) { return evaluate(nil, values, n) })
}
