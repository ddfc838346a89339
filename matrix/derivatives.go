package matrix

import (
	"cmp"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
	"github.com/offtake-go/offtake/internal/vector/kernel"
)

// Derivatives returns, for each parameter in the order of [Parametric.Params],
// the non-zero entries of the matrix's derivative by that parameter at
// abundance n, which may be nil as for [Parametric.At]. It reuses the memory of
// dst, which is nil or an earlier result.
//
// They are exact to rounding, unless [Parametric.Approximate] says otherwise. A
// model's function is called twice for each parameter: once for the derivative,
// and once to check it against a difference.
func (p *Parametric) Derivatives(dst [][]Entry, n []float64) ([][]Entry, error) {
	all, _, err := p.differentiate(dst, n, false)
	return all, err
}

// DensityDerivatives is [Parametric.Derivatives] by each stage's abundance. A nil
// n is an empty population. Stages that are read only through the total cost as one,
// and in a large model they share one list. A result of over 4 GB is offtake.ErrLimit.
func (p *Parametric) DensityDerivatives(dst [][]Entry, n []float64) ([][]Entry, error) {
	all, _, err := p.differentiate(dst, n, true)
	return all, err
}

// Approximate reports whether any derivative at abundance n comes from finite
// differences, which are good to about 8 digits. That is so where the model's
// function computes a rate from [Number.Float], and for the nil n of a model whose
// rare population depends on its own proportions. It costs as much as finding them.
func (p *Parametric) Approximate(n []float64) bool {
	if p.ready() != nil {
		return false
	}
	if _, exact := p.rule.(*cycleRule); exact {
		return false
	}
	if _, exact, err := p.differentiate(nil, n, false); err == nil && !exact {
		return true
	}
	if n == nil {
		return false
	}
	_, exact, err := p.differentiate(nil, n, true)
	return err == nil && !exact
}

// emptied returns count empty lists, in the memory of dst.
func emptied(dst [][]Entry, count int) [][]Entry {
	dst = slices.Grow(dst[:0], count)[:count]
	taken := map[*Entry]bool{}
	for k, list := range dst {
		if dst[k] = list[:0]; cap(list) > fewStages { // a shorter one is never shared
			first := &list[:1][0]
			if taken[first] { // it was shared
				dst[k] = nil
			}
			taken[first] = true
		}
	}
	return dst
}

// mostSlopes is the most entries in a set of derivatives: 4 GB.
const mostSlopes = 1 << 27

func fewSlopes(count float64) error {
	if count > mostSlopes {
		return check.Errorf(offtake.ErrLimit, "derivatives",
			"have more than %d entries: use fewer stages, or let the rates depend on a plain total", mostSlopes)
	}
	return nil
}

// weighted turns the derivative by a weighted sum of the stages into those by each stage.
func weighted(dst [][]Entry, bySum []Entry, weights []float64) ([][]Entry, error) {
	shares := func(j int) bool {
		return j > 0 && weights[j] == weights[j-1] && min(len(weights), len(bySum)) > fewStages
	}
	var count float64
	for j, weight := range weights {
		if weight != 0 && !shares(j) {
			count += float64(len(bySum))
		}
	}
	if err := fewSlopes(count); err != nil {
		return nil, err
	}
	all := emptied(dst, len(weights))
	for j, weight := range weights {
		if shares(j) {
			all[j] = slices.Clip(all[j-1])
		} else if weight != 0 {
			all[j] = append(all[j], bySum...)
			for k := range all[j] {
				all[j][k].Value *= weight
			}
		}
	}
	return all, nil
}

func (p *Parametric) differentiate(dst [][]Entry, given []float64, byDensity bool) (_ [][]Entry, exact bool, err error) {
	n, err := p.abundance(given)
	if err != nil {
		return nil, false, err
	}
	if byDensity && !p.density {
		return emptied(dst, len(n)), true, nil
	}
	if given == nil && p.density && !byDensity && p.rareSize(p.values) > 0 {
		all, err := differenced(dst, p.values, p.params, func(values []float64) ([]Entry, error) { return p.lowDensity(nil, values) })
		return all, false, err
	}
	r, isFunction := p.rule.(checkedRule)
	if !isFunction {
		all, err := p.rule.derivatives(dst, p.values, n, byDensity)
		return all, !p.density, err
	}
	return r.checkedDerivatives(dst, p.values, n, byDensity, p.ready)
}

func (r *funcRule) derivatives(dst [][]Entry, values, n []float64, byDensity bool) ([][]Entry, error) {
	all, _, err := r.checkedDerivatives(dst, values, n, byDensity, func() error { return nil })
	return all, err
}

// checkedDerivatives gives up with the error of live, which it calls for each variable.
func (r *funcRule) checkedDerivatives(dst [][]Entry, values, n []float64, byDensity bool, live func() error) (_ [][]Entry, exact bool, _ error) {
	b := r.builder()
	if _, err := b.run(nil, values, n); err != nil {
		b.vacant = true
		if _, err := b.run(nil, values, n); err != nil {
			return nil, false, err
		}
	}
	b.read = make([]bool, len(n))
	values, n = slices.Clone(values), slices.Clone(n)
	variables, moved, usual := values, &b.param, 1.0
	if byDensity {
		variables, moved, usual = n, &b.stage, cmp.Or(kernel.Sum(n), 1)
	}
	var (
		cells   cellOrder
		checker complexstep.Checker
		room    []Entry
		count   float64
		failure error
		first   bool // the call is at the variable's own value
	)
	f := func(dst []complexstep.Dual, x float64) []complexstep.Dual {
		if byDensity && x < 0 {
			return nil
		}
		own := variables[*moved]
		variables[*moved], b.step, b.slopes = x, complexstep.Size(x), b.slopes[:0]
		entries, err := b.run(room, values, n)
		room = entries
		variables[*moved] = own
		for k := 0; k < len(entries) && err == nil; k++ {
			if e := entries[k]; !check.IsFinite(b.slopes[k]) || !check.IsFinite(e.Value) {
				err = check.At(offtake.ErrDiverges, r.place(e), e.To+1, e.From+1, "has no finite derivative here")
			}
		}
		if first {
			first, failure = false, err
		}
		if err != nil {
			return nil
		}
		return cells.arrange(dst, entries, b.slopes)
	}
	all, byTotal := emptied(dst, len(variables)), -1
	exact = true
	for k, x := range variables {
		// Stages that are read only through the total have one derivative.
		if byDensity && k > 0 && !b.read[k] && byTotal >= 0 {
			if min(len(n), len(all[byTotal])) > fewStages {
				all[k] = slices.Clip(all[byTotal])
			} else {
				all[k] = append(all[k], all[byTotal]...)
			}
			continue
		}
		*moved, first = k, true
		outputs, sound := checker.Slopes(f, x, usual)
		if err := check.First(failure, live()); err != nil {
			return nil, false, err
		}
		for i, y := range outputs {
			if y.Slope != 0 {
				all[k] = append(all[k], cells.entry(i, y.Slope))
			}
		}
		count += float64(len(all[k]))
		if err := fewSlopes(count); err != nil {
			return nil, false, err
		}
		if exact = exact && sound; byDensity && !b.read[k] {
			byTotal = k
		}
	}
	return all, exact, nil
}

// A cellOrder lines up the entries of matrices built at nearby points, where a
// function may have added some under a condition.
type cellOrder []Entry

func (c cellOrder) entry(i int, value float64) Entry {
	e := c[i]
	e.Value = value
	return e
}

// arrange returns the entries' values and slopes, which may be nil, in c's order.
// Cells that are new to c join it. The result is never nil.
func (c *cellOrder) arrange(dst []complexstep.Dual, entries []Entry, slopes []float64) []complexstep.Dual {
	dst = slices.Grow(dst[:0], len(entries)+1)
	var free map[Entry][]int // the places left for each cell, once the order has differed
	for k, e := range entries {
		y := complexstep.Dual{Value: e.Value}
		if e.Value = 0; slopes != nil {
			y.Slope = slopes[k]
		}
		if free == nil && k == len(*c) {
			*c = append(*c, e)
		}
		if free == nil && (*c)[k] == e {
			dst = append(dst, y)
			continue
		}
		if free == nil {
			free = map[Entry][]int{}
			for at := k; at < len(*c); at++ {
				free[(*c)[at]], dst = append(free[(*c)[at]], at), append(dst, complexstep.Dual{})
			}
		}
		if places := free[e]; len(places) > 0 {
			dst[places[0]], free[e] = y, places[1:]
		} else {
			*c, dst = append(*c, e), append(dst, y)
		}
	}
	return dst
}

// differenced returns the derivatives of a matrix by each of the named variables,
// from its values alone.
func differenced(dst [][]Entry, variables []float64, names []string, matrix func(variables []float64) ([]Entry, error)) ([][]Entry, error) {
	if _, err := matrix(variables); err != nil {
		return nil, err
	}
	all, moved := emptied(dst, len(variables)), slices.Clone(variables)
	var cells cellOrder
	for k, own := range variables {
		var failure error
		slopes := complexstep.Differences(func(dst []complexstep.Dual, x float64) []complexstep.Dual {
			moved[k] = x
			entries, err := matrix(moved)
			if moved[k] = own; err != nil {
				failure = err
				return nil
			}
			return cells.arrange(dst, entries, nil)
		}, own, cmp.Or(max(own, -own), 1), 1e-13)
		if slopes == nil && failure != nil {
			return nil, failure
		}
		for i, d := range slopes {
			if !d.Settled {
				return nil, check.Errorf(offtake.ErrUndefined, "low-density matrix", "has no derivative by %q", names[k])
			}
			if max(d.Slope, -d.Slope) > d.Error {
				all[k] = append(all[k], cells.entry(i, d.Slope))
			}
		}
	}
	return all, nil
}
