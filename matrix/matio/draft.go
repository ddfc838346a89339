package matio

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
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
	start  []float64
	err    error

	header  table.Row // its headings, in a table
	written bool      // whether its title follows "# ", as the writers put it
	rates   bool      // whether it was refused as a table of rates
	blank   bool      // whether no cell has anything in it
	matched bool      // whether its rows and columns have the same names
}

func tooMany() error {
	return check.Errorf(offtake.ErrLimit, "file", "holds over %d matrices", maxModels)
}

// pathStep matches a step of an R expression such as sites$wet[[2]].
var pathStep = regexp.MustCompile(`^[^$[]+|\$[^$[]*|\[\[\d+\]\]`)

// firstParts matches the keys of the titles that every release takes as parts.
var firstParts = regexp.MustCompile(`^(?:matrix)?(?:mat)?[aufc]$`)

// part returns the letter of the matrix that a title such as "U", "Tmat",
// "wet$matF" or "F[[2]]" names, or 0, and the rest of the title, which tells the
// model that it belongs to.
func (d draft) part() (letter byte, owner string) {
	for _, at := range slices.Backward(pathStep.FindAllStringIndex(d.name, -1)) {
		key := table.Key(d.name[at[0]:at[1]])
		// Models that were written as T and F, or as U$wet and F$wet, stay apart.
		if d.written && (at[1] < len(d.name) || !firstParts.MatchString(key)) {
			break
		}
		for _, word := range [...]string{"matrix", "mats", "mat"} {
			key = strings.TrimSuffix(strings.TrimPrefix(key, word), word)
		}
		if key == "t" { // for transitions
			key = "u"
		}
		if len(key) == 1 && strings.Contains("aufc", key) {
			return key[0], strings.TrimPrefix(d.name[:at[0]]+d.name[at[1]:], "$")
		}
	}
	return 0, ""
}

// gather brings together the parts of each model from parallel lists.
func gather(drafts []draft) []draft {
	letters, firsts := map[string]string{}, map[string]int{}
	owners := make([]string, len(drafts))
	for i, d := range drafts {
		if letter, owner := d.part(); letter != 0 && owner != "" {
			if letters[owner] == "" {
				firsts[owner] = i
			}
			letters[owner], owners[i] = letters[owner]+string(letter), owner
			letters[owner] = letters[owner][:min(len(letters[owner]), 5)]
		}
	}
	groups := make([][]draft, len(drafts))
	for i, d := range drafts {
		if has := letters[owners[i]]; len(has) < 5 && strings.Count(has, "u") == 1 && strings.Count(has, "f") == 1 {
			i = firsts[owners[i]]
		}
		groups[i] = append(groups[i], d)
	}
	return slices.Concat(groups...)
}

// finish builds the models. Neighbours titled U and F, with any titled A or C,
// are the parts of one.
func (r *reader) finish(drafts []draft, err error) ([]Item, error) {
	if err != nil {
		return nil, err
	}
	if len(drafts) > maxModels {
		return nil, tooMany()
	}
	var items []Item
	if !r.unjoined {
		drafts = gather(drafts)
	}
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
		if parts['u'].name != "" && parts['f'].name != "" && !r.unjoined {
			item.Name, used = owner, len(parts)
			item.Model, item.Err = r.join(drafts[:used], parts)
			if len(items) == 0 {
				r.ledger.Notef("%q was taken as survival and growth and %q as reproduction, the parts of one model.", parts['u'].name, parts['f'].name)
			}
		} else if item.Err = drafts[0].err; item.Err == nil && drafts[0].blank {
			item.Err = check.Errorf(offtake.ErrEmpty, cmp.Or(item.Name, "matrix"), "has names, but no number: write 0 for zeros")
		} else if item.Err == nil {
			item.Model, item.Err = matrix.New(drafts[0].cells, r.options(drafts[0].stages)...)
		}
		for _, d := range drafts[:used] {
			if d.start != nil {
				item.start = &d.start
			}
		}
		items, drafts = append(items, item), drafts[used:]
	}
	return items, nil
}

func (s Settings) options(stages []string) []matrix.Option {
	options := []matrix.Option{matrix.WithInterval(s.Interval)}
	if stages != nil {
		options = append(options, matrix.WithStages(stages...))
	}
	if s.Census != 0 {
		options = append(options, matrix.WithCensus(s.Census))
	}
	return options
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
