package sensitivity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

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
//
// It builds and solves the model once for each change that is not enough, and some 10
// to 20 times for each that is.
func Remedies(ctx context.Context, m *matrix.Model) ([]Remedy, error) {
	if ctx == nil {
		return nil, check.Nil("context")
	}
	if contextOf(m) == nil {
		m = m.WithContext(ctx)
	}
	lambda, err := m.Lambda()
	switch {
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
	var remedies []Remedy
	for _, l := range append(kinds, single...) {
		needed, enough, err := l.pull(ctx, lambda)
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

// mostLevers is the number of single rates that are tried.
const mostLevers = 20

// A lever is a rate that can be moved from its value as far as its end.
type lever struct {
	name                   string
	value, end, elasticity float64
	at                     func(x float64) (*matrix.Model, error)
}

// A shortlist holds the most elastic levers so far, in falling order.
type shortlist []lever

// wants reports whether a lever of this elasticity would make the list.
func (s shortlist) wants(elasticity float64) bool {
	return len(s) < mostLevers || elasticity > s[mostLevers-1].elasticity
}

func (s *shortlist) add(l lever) {
	at := sort.Search(len(*s), func(k int) bool { return (*s)[k].elasticity < l.elasticity })
	*s = slices.Insert(*s, at, l)
	*s = (*s)[:min(len(*s), mostLevers)]
}

// pull returns the value at which lambda reaches 1 from where it is now, if it does. It
// closes in by the Illinois method, and halves the bracket whenever that is slow.
func (l lever) pull(ctx context.Context, now float64) (needed float64, enough bool, err error) {
	short, needed, tolerance := l.value, l.end, 1e-10*l.value
	under, over, rose, before := now-1, 0.0, false, math.Inf(1)
	for x, try := l.end, 0; ; try++ {
		m, err := l.at(x)
		if err = check.First(err, ctx.Err()); err != nil {
			return 0, false, err
		}
		lambda, err := m.Lambda()
		switch {
		case err != nil, lambda < 1 && try == 0:
			return 0, false, err
		case lambda < 1:
			if short, under = x, lambda-1; !rose {
				over /= 2
			}
		default:
			if needed, over = x, lambda-1; rose {
				under /= 2
			}
		}
		width := math.Abs(needed - short)
		if rose = lambda >= 1; width <= tolerance {
			return needed, true, nil
		}
		margin := tolerance / width / 2
		share := min(max(under/(under-over), margin), 1-margin)
		if try%4 == 3 {
			if width > before/2 {
				share = 0.5
			}
			before = width
		}
		x = short + share*(needed-short)
	}
}

func rateLevers(m *matrix.Model) (kinds []lever, single shortlist, err error) {
	whole := func(name string, of ...matrix.RateKind) lever {
		return lever{name: name, value: 1, end: mostRise, at: func(x float64) (*matrix.Model, error) { return Scale(m, x, of...) }}
	}
	kinds = []lever{whole("all survival", matrix.Survival), whole("all growth", matrix.Move), whole("all reproduction", matrix.Fecundity, matrix.Clonal)}
	r, err := elasticRoot(m)
	if err != nil {
		return kinds, nil, err
	}
	stages, entries := m.Stages(), m.Entries()
	for c := range columns(m, entries) {
		from := c.entries[0].From
		// offer lists a rate that may rise to most. Scale multiplies it in a copy of its column.
		offer := func(name string, value, most, elasticity float64, scale func(c column, factor float64)) {
			l := lever{name: name, value: value, end: min(mostRise*value, most), elasticity: math.Abs(elasticity), at: func(x float64) (*matrix.Model, error) {
				changed := slices.Clone(entries)
				for c := range columns(m, changed) {
					if c.entries[0].From == from {
						scale(c, x/value)
						break
					}
				}
				return rebuilt(m, changed)
			}}
			if elasticity < 0 {
				l.end = 0
			}
			single.add(l)
		}
		var ofSurvival float64
		for _, e := range c.entries {
			if c.hasSurvival(e) {
				ofSurvival += r.elasticity(e)
			}
		}
		if ofSurvival > 0 && single.wants(ofSurvival) {
			offer("survival "+stages[from], c.survival, max(c.survival, 1), ofSurvival, column.scaleSurvival)
		}
		for k, e := range c.entries {
			elasticity, value := r.elasticity(e), e.Value
			if c.hasSurvival(e) {
				value /= c.survival
			}
			if e.Part == matrix.U {
				elasticity -= r.elasticity(matrix.Entry{To: from, From: from, Value: e.Value})
			}
			if elasticity == 0 || e.Part == matrix.U && c.room() <= 0 || !single.wants(math.Abs(elasticity)) {
				continue
			}
			kind := [...]matrix.RateKind{matrix.U: matrix.Move, matrix.F: matrix.Fecundity, matrix.C: matrix.Clonal}[e.Part]
			name := fmt.Sprintf("%s %s to %s", kind, stages[from], stages[e.To])
			if kind == matrix.Move {
				offer(name, value, value+c.room(), elasticity, func(c column, factor float64) {
					c.scaleMoves(factor, func(other matrix.Entry) bool { return other.To == e.To })
				})
			} else {
				offer(name, value, math.Inf(1), elasticity, func(c column, factor float64) { c.entries[k].Value *= factor })
			}
		}
	}
	return kinds, single, nil
}

func entryLevers(m *matrix.Model) (kinds []lever, single shortlist, err error) {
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
		if !single.wants(elasticity.At(e.To, e.From)) {
			continue
		}
		l := lever{name: "entry from " + stages[e.From] + " to " + stages[e.To], value: e.Value, end: mostRise * e.Value, elasticity: elasticity.At(e.To, e.From),
			at: func(x float64) (*matrix.Model, error) {
				changed := slices.Clone(entries)
				changed[k].Value = x
				return rebuilt(m, changed)
			}}
		if !offspring(e) {
			l.end = min(l.end, e.Value+max(0, 1-survival[e.From]))
		}
		single.add(l)
	}
	return kinds, single, nil
}
