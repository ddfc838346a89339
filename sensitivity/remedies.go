package sensitivity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// A Remedy is one change that would by itself stop a decline.
type Remedy struct {
	// Name is that of a vital rate, of an entry, or of a whole kind of rate, such as
	// "all survival".
	Name string

	// Value is the rate now, and Needed the rate at which lambda is 1. For a whole
	// kind, Value is 1 and Needed is the factor of [Scale].
	Value, Needed float64
}

// Remedies returns the changes that would each bring a declining model's lambda up
// to 1, the smallest in proportion first. It tries each whole kind of vital rate,
// and each of the 20 rates to which lambda is most elastic. No chance may pass 1,
// and nothing may rise more than a thousandfold. The result is empty if no one
// change is enough, and the error is offtake.ErrUndefined if lambda is 1 or more.
//
// For a model that has only A it tries the entries instead. Since it cannot tell
// survival from offspring there, it lets only an entry above 1, or one that leads
// back to the first stage, take a column's other entries past a sum of 1.
func Remedies(ctx context.Context, m *matrix.Model) ([]Remedy, error) {
	lambda, err := m.Lambda()
	switch {
	case ctx == nil:
		return nil, check.Nil("context")
	case err != nil:
		return nil, err
	case lambda >= 1:
		return nil, check.Errorf(offtake.ErrUndefined, "model", "has a lambda of %.6g, so there is no decline to stop", lambda)
	}
	find := entryLevers
	if isSplit(m) {
		find = rateLevers
	}
	kinds, single, err := find(m)
	// Where lambda is 0 or a repeated root, no one rate has an elasticity.
	if err != nil && !errors.Is(err, offtake.ErrUndefined) && !errors.Is(err, offtake.ErrNotUnique) {
		return nil, err
	}
	slices.SortStableFunc(single, func(a, b lever) int { return cmp.Compare(b.elasticity, a.elasticity) })
	var remedies []Remedy
	for _, l := range append(kinds, single[:min(len(single), 20)]...) {
		needed, enough, err := l.pull(ctx)
		if err != nil {
			return nil, err
		}
		if enough {
			remedies = append(remedies, Remedy{l.name, l.value, needed})
		}
	}
	slices.SortStableFunc(remedies, func(a, b Remedy) int {
		return cmp.Compare(math.Abs(a.Needed/a.Value-1), math.Abs(b.Needed/b.Value-1))
	})
	return remedies, nil
}

// mostRise is the greatest factor by which a remedy raises a rate.
const mostRise = 1000

// A lever is a rate that can be moved from its value as far as its end.
type lever struct {
	name                   string
	value, end, elasticity float64
	at                     func(x float64) (*matrix.Model, error)
}

// pull returns the value at which lambda reaches 1, if it does.
func (l lever) pull(ctx context.Context) (needed float64, enough bool, err error) {
	short, needed := l.value, l.end
	for x := l.end; ; x = (short + needed) / 2 {
		m, err := l.at(x)
		if err = check.First(err, ctx.Err()); err != nil {
			return 0, false, err
		}
		switch lambda, err := m.Lambda(); {
		case err != nil, lambda < 1 && !enough:
			return 0, false, err
		case lambda < 1:
			short = x
		default:
			needed, enough = x, true
		}
		if math.Abs(needed-short) <= 1e-10*l.value {
			return needed, true, nil
		}
	}
}

func rateLevers(m *matrix.Model) (kinds, single []lever, err error) {
	whole := func(name string, of ...matrix.RateKind) lever {
		return lever{name: name, value: 1, end: mostRise, at: func(x float64) (*matrix.Model, error) { return Scale(m, x, of...) }}
	}
	kinds = []lever{whole("all survival", matrix.Survival), whole("all growth", matrix.Move), whole("all reproduction", matrix.Fecundity, matrix.Clonal)}
	rates, err := m.VitalRates()
	if err != nil {
		return nil, nil, err
	}
	p, err := matrix.NewLifeCycle(rates, matrix.Like(m))
	if err != nil {
		return nil, nil, err
	}
	response, err := OfLambda(p)
	if err != nil {
		return kinds, nil, err
	}
	stay := stayers(rates)
	for k, r := range rates {
		e := response.Effects[k]
		l := lever{name: r.Name, value: r.Value, end: mostRise * r.Value, elasticity: math.Abs(e.Proportional), at: func(x float64) (*matrix.Model, error) {
			changed, err := p.With(map[string]float64{r.Name: x})
			if err != nil {
				return nil, err
			}
			return changed.At(nil)
		}}
		switch {
		case e.Proportional == 0, r.Kind == matrix.Move && stay[r.From] <= 0:
			continue
		case e.Proportional < 0:
			l.end = 0
		case r.Kind == matrix.Survival:
			l.end = min(l.end, max(r.Value, 1))
		case r.Kind == matrix.Move:
			l.end = min(l.end, r.Value+stay[r.From])
		}
		single = append(single, l)
	}
	return kinds, single, nil
}

func entryLevers(m *matrix.Model) (kinds, single []lever, err error) {
	kinds = []lever{{name: "all entries", value: 1, end: mostRise, at: func(x float64) (*matrix.Model, error) { return Scale(m, x) }}}
	elasticity, err := Elasticity(m)
	if err != nil {
		return kinds, nil, err
	}
	stages, entries := m.Stages(), m.Entries()
	offspring := func(e matrix.Entry) bool { return e.Value > 1 || e.To == 0 && e.From > 0 }
	survival := make([]float64, len(stages))
	for _, e := range entries {
		if !offspring(e) {
			survival[e.From] += e.Value
		}
	}
	for k, e := range entries {
		l := lever{name: "entry from " + stages[e.From] + " to " + stages[e.To], value: e.Value, end: mostRise * e.Value, elasticity: elasticity.At(e.To, e.From),
			at: func(x float64) (*matrix.Model, error) {
				changed := slices.Clone(entries)
				changed[k].Value = x
				return matrix.FromEntries(len(stages), changed)
			}}
		if !offspring(e) {
			l.end = min(l.end, e.Value+max(0, 1-survival[e.From]))
		}
		single = append(single, l)
	}
	return kinds, single, nil
}
