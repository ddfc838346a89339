package matio

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
	"github.com/offtake-go/offtake/matrix"
)

// maxModels bounds the matrices in a file. COMPADRE has under 10,000 models.
const maxModels = 200_000

// splitTolerance is how far U + F + C may be from a cell of A, relative to it.
const splitTolerance = 1e-5

// A draft is a square matrix from a file, or the reason why it is not one.
type draft struct {
	name   string
	stages []string // nil for the default
	cells  *mat.Dense
	err    error
}

func tooMany() error {
	return check.Errorf(offtake.ErrLimit, "file", "holds over %d matrices", maxModels)
}

// part returns the letter of the matrix that a title such as "U" or "$matF"
// names, or 0, and the name of the R list that holds it.
func (d draft) part() (letter byte, owner string) {
	owner, last := "", d.name
	if i := strings.LastIndex(d.name, "$"); i >= 0 {
		owner, last = d.name[:i], d.name[i+1:]
	}
	key := strings.TrimPrefix(strings.TrimPrefix(table.Key(last), "matrix"), "mat")
	if len(key) != 1 || !strings.Contains("aufc", key) {
		return 0, ""
	}
	return key[0], owner
}

// finish builds the models. Neighbours titled U and F, with any titled A or C,
// are the parts of one.
func (s Settings) finish(drafts []draft, err error) ([]Item, error) {
	if err != nil {
		return nil, err
	}
	if len(drafts) > maxModels {
		return nil, tooMany()
	}
	var items []Item
	for len(drafts) > 0 {
		parts := map[byte]draft{}
		_, owner := drafts[0].part()
		for _, d := range drafts {
			letter, in := d.part()
			if _, seen := parts[letter]; letter == 0 || seen || in != owner {
				break
			}
			parts[letter] = d
		}
		item, used := Item{Name: drafts[0].name}, 1
		if parts['u'].name != "" && parts['f'].name != "" {
			item.Name, used = owner, len(parts)
			item.Model, item.Err = s.join(drafts[:used], parts)
		} else if item.Err = drafts[0].err; item.Err == nil {
			item.Model, item.Err = matrix.New(drafts[0].cells, s.options(drafts[0].stages)...)
		}
		items, drafts = append(items, item), drafts[used:]
	}
	return items, nil
}

func (s Settings) options(stages []string) []matrix.Option {
	if stages == nil {
		return []matrix.Option{matrix.WithInterval(s.Interval)}
	}
	return []matrix.Option{matrix.WithInterval(s.Interval), matrix.WithStages(stages...)}
}

// join builds a model from its parts, which all also lists in order.
func (s Settings) join(all []draft, parts map[byte]draft) (*matrix.Model, error) {
	var stages []string
	for _, d := range all {
		switch {
		case d.err != nil:
			return nil, d.err
		case d.cells.RawMatrix().Rows != all[0].cells.RawMatrix().Rows:
			return nil, check.Errorf(offtake.ErrShape, d.name, "differs in size from %s", all[0].name)
		case stages == nil:
			stages = d.stages
		case d.stages != nil && !slices.Equal(d.stages, stages):
			return nil, check.Errorf(offtake.ErrMismatch, d.name, "has other stages than the parts before it")
		}
	}
	var c mat.Matrix
	if cells := parts['c'].cells; cells != nil {
		c = cells
	}
	m, err := matrix.FromParts(parts['u'].cells, parts['f'].cells, c, s.options(stages)...)
	a := parts['a'].cells
	if err != nil || a == nil {
		return m, err
	}
	sum, n := mat.DenseCopyOf(m.A()), m.Len()
	for k, want := range a.RawMatrix().Data {
		if got := sum.At(k/n, k%n); math.Abs(got-want) > splitTolerance*want {
			return nil, check.At(offtake.ErrMismatch, fmt.Sprintf("%s, row %d, column %d", parts['a'].name, k/n+1, k%n+1),
				k/n+1, k%n+1, "is %.7g, but U + F + C is %.7g", want, got)
		}
	}
	return m, nil
}
