package stochastic

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Merge joins the parts of a study of the given number of replicates, in any
// order, into exactly the result that one call of [Run] would have given.
//
// The parts must hold each index from 0 to replicates-1 once: a gap is
// offtake.ErrMissing and an overlap offtake.ErrDuplicate. Parts that differ in
// seed, steps, burn-in, label, stages or measures are offtake.ErrMismatch. Merge
// cannot see the model or the policy, so describe them in Settings.Label.
func Merge(replicates int, parts ...*Result) (*Result, error) {
	if err := check.AtLeast("replicates", replicates, 1); err != nil {
		return nil, err
	}
	for i, part := range parts {
		place := fmt.Sprintf("part %d", i+1)
		if err := part.validate(place); err != nil {
			return nil, err
		}
		if err := part.study.agrees(place, parts[0].study); err != nil {
			return nil, err
		}
	}
	gap := func(from, to int) error {
		return check.Errorf(offtake.ErrMissing, "replicates", "no part holds indices %d to %d", from, to-1)
	}
	var rows [][]float64
	for _, part := range slices.SortedFunc(slices.Values(parts), func(a, b *Result) int { return cmp.Compare(a.first, b.first) }) {
		switch end := part.first + len(part.rows); {
		case end > replicates:
			return nil, check.Errorf(offtake.ErrRange, "replicates", "a part holds index %d, but the study ends at %d", end-1, replicates-1)
		case part.first > len(rows):
			return nil, gap(len(rows), part.first)
		case part.first < len(rows):
			return nil, check.Errorf(offtake.ErrDuplicate, "replicates", "two parts hold indices %d to %d", part.first, min(end, len(rows))-1)
		}
		rows = append(rows, part.rows...)
	}
	if len(rows) < replicates {
		return nil, gap(len(rows), replicates)
	}
	if err := parts[0].study.layout().fits(replicates, "summarise the parts one at a time"); err != nil {
		return nil, err
	}
	return newResult(parts[0].study, 0, rows), nil
}

// agrees names the first setting in which s differs from that of part 1.
func (s study) agrees(place string, first study) error {
	want := first.describe()
	for i, got := range s.describe() {
		if got != want[i] {
			return check.Errorf(offtake.ErrMismatch, place, "has %s, but part 1 has %s", got, want[i])
		}
	}
	return nil
}

func (s study) describe() []string {
	return []string{
		fmt.Sprintf("the label %q", s.Label), fmt.Sprintf("the seed %d", s.Seed),
		fmt.Sprintf("%d steps", s.Steps), fmt.Sprintf("a burn-in of %d", s.BurnIn),
		fmt.Sprintf("the stages %q", s.Stages), fmt.Sprintf("the measures %q", s.Measures),
	}
}
