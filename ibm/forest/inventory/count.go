package inventory

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/files/table"
)

// maxTrees keeps a mistaken count from exhausting memory.
const maxTrees = 10_000_000

var countKeys = []string{"count", "treecount", "frequency", "freq", "trees", "ntrees", "numberoftrees", "nooftrees"}

// counts returns the number of trees that each row stands for.
func (s Settings) counts(r *table.Records, rows []table.Row) ([]int, error) {
	counts, keys := slices.Repeat([]int{1}, len(rows)), countKeys
	if s.Count == "-" {
		return counts, nil
	}
	if s.Count != "" {
		keys = []string{table.Key(s.Count)}
	}
	j, err := r.Column(keys...)
	if err == nil && j < 0 && s.Count != "" {
		err = errHeading("Count", s.Count, r)
	}
	if err != nil || j < 0 {
		return counts, err
	}
	total := 0.0
	for i, row := range rows {
		n, err := r.Number(row.Cell(j))
		switch total += n; {
		case err != nil:
			return nil, err
		case n < 0 || n != math.Trunc(n):
			return nil, r.Errorf(offtake.ErrRange, row.Cell(j), `is %v, but a count of trees must be a whole number: scale it with the area, or set Count to "-"`, n)
		case total > maxTrees:
			return nil, r.Errorf(offtake.ErrLimit, row.Cell(j), "brings the trees to more than %d", maxTrees)
		}
		counts[i] = int(n)
	}
	if total == 0 {
		return nil, r.Errorf(offtake.ErrEmpty, r.Header.Cell(j), "counts no tree")
	}
	return counts, nil
}
