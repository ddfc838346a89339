package stochastic

import (
	"fmt"

	"github.com/offtake-go/offtake/internal/check"
	saved "github.com/offtake-go/offtake/internal/files/replicates"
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
	ranges := make([]saved.Part, len(parts))
	for i, part := range parts {
		if err := part.validate(fmt.Sprintf("part %d", i+1)); err != nil {
			return nil, err
		}
		ranges[i] = saved.Part{First: part.first, Count: len(part.rows), Study: part.study.describe()}
	}
	order, err := saved.Join(replicates, ranges)
	if err != nil {
		return nil, err
	}
	var rows [][]float64
	for _, k := range order {
		rows = append(rows, parts[k].rows...)
	}
	if err := parts[0].study.layout().fits(replicates, "summarise the parts one at a time"); err != nil {
		return nil, err
	}
	return newResult(parts[0].study, 0, rows), nil
}

func (s study) describe() []string {
	return []string{
		fmt.Sprintf("the label %q", s.Label), fmt.Sprintf("the seed %d", s.Seed),
		fmt.Sprintf("%d steps", s.Steps), fmt.Sprintf("a burn-in of %d", s.BurnIn),
		fmt.Sprintf("the stages %q", s.Stages), fmt.Sprintf("the measures %q", s.Measures),
		fmt.Sprintf("ByStage %v", s.ByStage), fmt.Sprintf("Accounts %v", s.Accounts),
	}
}
