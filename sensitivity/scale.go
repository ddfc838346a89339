package sensitivity

import (
	"iter"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// Scale returns the model in which all vital rates of the given kinds, as
// [matrix.Model.VitalRates] has them, are multiplied by factor. With no kinds it is
// every rate or, for a model that has only A, every entry. It shows what follows
// if the rates are all off in one direction.
//
// Survival is not raised above 1. [matrix.Move] means moves to later stages, which
// rise only as far as there are survivors that stay. Where none stays, as in a model
// by age, they are the life cycle's structure and do not change. The cost is linear
// in the entries.
func Scale(m *matrix.Model, factor float64, kinds ...matrix.RateKind) (*matrix.Model, error) {
	if err := check.Amount("factor", factor); err != nil {
		return nil, err
	}
	all := []matrix.RateKind{matrix.Survival, matrix.Move, matrix.Fecundity, matrix.Clonal}
	for _, kind := range kinds {
		if !slices.Contains(all, kind) {
			return nil, check.Errorf(offtake.ErrUnknown, "kinds", "has %q, but the kinds of rate are %v", kind, all)
		}
	}
	if len(kinds) == 0 {
		if kinds = all; m.Len() > 0 && !isSplit(m) {
			entries := m.Entries()
			for k := range entries {
				entries[k].Value *= factor
			}
			return rebuilt(m, entries)
		}
	}
	if _, _, _, err := m.Parts(); err != nil {
		return nil, err
	}
	by := func(kind matrix.RateKind) float64 {
		if slices.Contains(kinds, kind) {
			return factor
		}
		return 1
	}
	entries := m.Entries()
	offspring := [...]float64{matrix.F: by(matrix.Fecundity), matrix.C: by(matrix.Clonal)}
	for c := range columns(m, entries) {
		if room := c.room(); room > 0 && c.onward > 0 {
			c.scaleMoves(min(by(matrix.Move), 1+room*c.survival/c.onward), func(e matrix.Entry) bool { return e.To > e.From })
		}
		if c.survival > 0 {
			c.scaleSurvival(min(by(matrix.Survival), max(1, 1/c.survival)))
		}
		for k, e := range c.entries {
			if e.Part != matrix.U {
				c.entries[k].Value *= offspring[e.Part]
			}
		}
	}
	return rebuilt(m, entries)
}

// rebuilt returns m with other entries.
func rebuilt(m *matrix.Model, entries []matrix.Entry) (*matrix.Model, error) {
	if len(entries) == 0 && isSplit(m) {
		entries = []matrix.Entry{{Part: matrix.U}}
	}
	changed, err := matrix.FromEntries(m.Len(), entries, matrix.Like(m))
	return changed, check.First(err, check.Stopped(contextOf(m)))
}

func isSplit(m *matrix.Model) bool {
	_, _, _, err := m.Parts()
	return err == nil
}

// A column is the entries that leave one stage, seen as vital rates.
type column struct {
	entries []matrix.Entry

	survival, stay, onward float64 // sums in U: all of it, its diagonal, and below that
	finished               bool    // whether offspring are free of their parents' survival
}

// columns divides a split model's entries, in their own order, among its stages.
func columns(m *matrix.Model, entries []matrix.Entry) iter.Seq[column] {
	return func(yield func(column) bool) {
		for rest := entries; len(rest) > 0; {
			var c column
			size := 0
			for ; size < len(rest) && rest[size].From == rest[0].From; size++ {
				if e := rest[size]; e.Part == matrix.U {
					if c.survival += e.Value; e.To == e.From {
						c.stay = e.Value
					} else if e.To > e.From {
						c.onward += e.Value
					}
				}
			}
			c.entries, rest, c.finished = rest[:size], rest[size:], c.survival == 0 || m.Census() == matrix.PreBreeding
			if !yield(c) {
				return
			}
		}
	}
}

// room is the share of survivors that stay, less a margin for rounding so that moves
// may take it all.
func (c column) room() float64 {
	if c.survival == 0 {
		return 0
	}
	return c.stay/c.survival - 1e-12
}

// hasSurvival reports whether survival is a factor of an entry.
func (c column) hasSurvival(e matrix.Entry) bool { return e.Part == matrix.U || !c.finished }

func (c column) scaleSurvival(factor float64) {
	for k, e := range c.entries {
		if c.hasSurvival(e) {
			c.entries[k].Value *= factor
		}
	}
}

// scaleMoves multiplies the chosen moves, at the expense of those that stay, of whom
// there must be some.
func (c column) scaleMoves(factor float64, chosen func(matrix.Entry) bool) {
	var moved float64
	var stay *float64
	for k, e := range c.entries {
		switch {
		case e.Part != matrix.U:
		case e.To == e.From:
			stay = &c.entries[k].Value
		case chosen(e):
			c.entries[k].Value, moved = e.Value*factor, moved+e.Value*(factor-1)
		}
	}
	*stay = max(*stay-moved, 0)
}
