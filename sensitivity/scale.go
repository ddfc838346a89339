package sensitivity

import (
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
// by age, they are the life cycle's structure and do not change.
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
			return matrix.FromEntries(m.Len(), entries, matrix.Like(m))
		}
	}
	rates, err := m.VitalRates()
	if err != nil {
		return nil, err
	}
	stay, onward, later := stayers(rates), map[string]float64{}, laterThan(m.Stages())
	for _, r := range rates {
		if r.Kind == matrix.Move && later(r) {
			onward[r.From] += r.Value
		}
	}
	for k, r := range rates {
		switch {
		case !slices.Contains(kinds, r.Kind):
		case r.Kind == matrix.Survival:
			rates[k].Value = min(r.Value*factor, max(r.Value, 1))
		case r.Kind != matrix.Move:
			rates[k].Value *= factor
		case later(r) && stay[r.From] > 0:
			rates[k].Value *= min(factor, 1+stay[r.From]/onward[r.From])
		}
	}
	scaled, err := matrix.NewLifeCycle(rates, matrix.Like(m))
	if err != nil {
		return nil, err
	}
	return scaled.At(nil)
}

func isSplit(m *matrix.Model) bool {
	_, _, _, err := m.Parts()
	return err == nil
}

// stayers returns, by stage, the share of survivors that stay, less a margin for
// rounding so that moves may take it all.
func stayers(rates []matrix.Rate) map[string]float64 {
	stay := map[string]float64{}
	for _, r := range rates {
		switch r.Kind {
		case matrix.Survival:
			stay[r.From] += 1 - 1e-12
		case matrix.Move:
			stay[r.From] -= r.Value
		}
	}
	return stay
}

// laterThan returns the test of whether a rate leads to a later stage.
func laterThan(stages []string) func(matrix.Rate) bool {
	place := make(map[string]int, len(stages))
	for i, s := range stages {
		place[s] = i
	}
	return func(r matrix.Rate) bool { return place[r.To] > place[r.From] }
}
