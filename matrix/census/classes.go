package census

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
)

// maxStages is far more than a census can fill. More is a sign of sizes taken for stages.
const maxStages = 1000

// classes assigns individuals to stages, of which the last are the size classes.
type classes struct {
	names  []string
	limits []float64
	index  map[string]int // by name, and by folded name where that is unique

	guessed []string // the stages whose order was inferred from moves
}

// sizes returns the sizes in each stage, or nil if there are no limits.
func (c *classes) sizes() []matrix.SizeClass {
	if len(c.limits) == 0 {
		return nil
	}
	sizes, edges := make([]matrix.SizeClass, len(c.names)-len(c.limits)), append(slices.Clone(c.limits), math.Inf(1))
	for i, lower := range c.limits {
		sizes = append(sizes, matrix.SizeClass{Lower: lower, Upper: edges[i+1]})
	}
	return sizes
}

// fold removes the differences between typings of one word or number.
func fold(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		name = strings.Join(strings.Fields(norm.NFKC.String(name)), " ")
	}
	name = strings.TrimSuffix(strings.ToLower(name), ".")
	if whole, ok := strings.CutSuffix(name, ".0"); ok && strings.Trim(whole, "0123456789") == "" {
		return whole
	}
	return name
}

func newClasses(records []Record, s Settings) (*classes, error) {
	c := &classes{names: slices.Clone(s.Stages), limits: slices.Clone(s.Limits)}
	for i, limit := range c.limits {
		if !check.IsFinite(limit) || i > 0 && (limit <= c.limits[i-1] || !check.IsFinite(limit-c.limits[i-1])) {
			return nil, check.Value(fmt.Sprintf("limit %d", i+1), i+1, 0, limit, "finite and above the one before")
		}
	}
	var err error
	switch {
	case len(c.names) > 0 && len(c.names) < len(c.limits):
		return nil, check.Errorf(offtake.ErrShape, "Stages", "has %d names for %d size classes: give a name for each of Limits", len(c.names), len(c.limits))
	case len(c.names) == 0:
		if c.names, err = inferStages(records, s); err != nil {
			return nil, err
		}
		if len(c.names) > 1 && slices.ContainsFunc(c.names, isWord) {
			c.guessed = slices.Clone(c.names)
		}
		for i, limit := range c.limits {
			name := fmt.Sprintf("%v+", limit)
			if i+1 < len(c.limits) {
				name = fmt.Sprintf("%v-%v", limit, c.limits[i+1])
			}
			c.names = append(c.names, name)
		}
	}
	if len(c.names) > maxStages {
		return nil, tooManyStages()
	}
	if c.index, err = check.Names("stage", c.names); err != nil {
		return nil, err
	}
	folded := map[string][]int{}
	for i, name := range c.names {
		folded[fold(name)] = append(folded[fold(name)], i)
	}
	for name, stages := range folded {
		if len(stages) == 1 {
			c.index[name] = stages[0]
		}
	}
	return c, nil
}

func isWord(name string) bool {
	_, err := strconv.ParseFloat(name, 64)
	return err != nil
}

func tooManyStages() error {
	return check.Errorf(offtake.ErrLimit, "stages", "there are over %d: records of size need Limits", maxStages)
}

// inferStages returns the stages that the records name. Numbers go in their
// order, and words in the order in which a recruit can first reach them.
func inferStages(records []Record, s Settings) ([]string, error) {
	var names []string
	index := map[string]int{}
	find := func(name string) int {
		i, seen := index[name]
		if !seen {
			if i, seen = index[fold(name)]; !seen {
				i, names = len(names), append(names, name)
			}
			index[name], index[fold(name)] = i, i
		}
		return i
	}
	moves := map[[2]int]bool{} // to, from
	for _, r := range records {
		from := -1
		if r.Stage != "" && r.Status != New {
			from = find(r.Stage)
		}
		if r.NextStage != "" {
			if to := find(r.NextStage); from >= 0 && to != from {
				moves[[2]int{to, from}] = true
			}
		}
		if len(names) > maxStages {
			return nil, tooManyStages()
		}
	}
	number := func(name string) (float64, error) { return strconv.ParseFloat(name, 64) }
	if !slices.ContainsFunc(names, isWord) {
		slices.SortFunc(names, func(a, b string) int {
			x, _ := number(a)
			y, _ := number(b)
			return cmp.Compare(x, y)
		})
		return names, nil
	}
	var order []int
	for _, name := range slices.Sorted(maps.Keys(s.Offspring)) {
		i, seen := index[fold(name)]
		if !seen && len(s.Limits) == 0 {
			_, err := check.Index("Offspring stage", name, names)
			return nil, err
		}
		if seen && !slices.Contains(order, i) {
			order = append(order, i)
		}
	}
	if order == nil {
		if order = sources(len(names), moves); len(order) != 1 {
			return nil, check.Errorf(offtake.ErrMissing, "Stages",
				"is needed, since the records do not show which of %q is the first", names[:min(len(names), 20)])
		}
	}
	return inOrderOfReach(names, order, moves), nil
}

// sources returns the stages that no survivor enters from another.
func sources(n int, moves map[[2]int]bool) []int {
	entered := make([]bool, n)
	for move := range moves {
		entered[move[0]] = true
	}
	var found []int
	for i := range n {
		if !entered[i] {
			found = append(found, i)
		}
	}
	return found
}

func inOrderOfReach(names []string, order []int, moves map[[2]int]bool) []string {
	placed := make([]bool, len(names))
	for _, i := range order {
		placed[i] = true
	}
	ordered := make([]string, len(names))
	for k := range names {
		if k == len(order) {
			next := slices.Index(placed, false)
			order, placed[next] = append(order, next), true
		}
		ordered[k] = names[order[k]]
		for to := range names {
			if !placed[to] && moves[[2]int{to, order[k]}] {
				order, placed[to] = append(order, to), true
			}
		}
	}
	return ordered
}

// firstSize returns the first stage that is a size class.
func (c *classes) firstSize() int { return len(c.names) - len(c.limits) }

func (c *classes) named(name string) (int, bool) {
	i, ok := c.index[name]
	if !ok {
		i, ok = c.index[fold(name)]
	}
	return i, ok
}

// of returns the stage with that name or, if there is no name, with that size.
// What is "stage" or "next stage", for messages.
func (c *classes) of(r Record, i int, what, name string, size float64) (int, error) {
	if name != "" {
		stage, ok := c.named(name)
		if !ok {
			return 0, r.errorf(i, offtake.ErrUnknown, "its %s %q is not among %q", what, name, c.names[:min(len(c.names), 20)])
		}
		return stage, nil
	}
	switch {
	case len(c.limits) == 0:
		return 0, r.errorf(i, offtake.ErrMissing, "has no %s, and there are no Limits to class it by size: set Limits", what)
	case !check.IsFinite(size) || size < c.limits[0]:
		return 0, check.Value(r.place(i)+", size for its "+what, r.row(i), 0, size, fmt.Sprintf("at least the first limit, %v", c.limits[0]))
	}
	return c.firstSize() + sort.Search(len(c.limits), func(k int) bool { return c.limits[k] > size }) - 1, nil
}

// shares turns a setting by stage name into one by position. Its default is 1
// in the first stage.
func (c *classes) shares(setting string, byName map[string]float64) ([]float64, error) {
	shares := make([]float64, len(c.names))
	if len(byName) == 0 {
		shares[0] = 1
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		i, ok := c.named(name)
		if !ok {
			_, err := check.Index(setting+" stage", name, c.names)
			return nil, err
		}
		if err := check.Amount(fmt.Sprintf("%s[%q]", setting, name), byName[name]); err != nil {
			return nil, err
		}
		shares[i] += byName[name]
	}
	return shares, nil
}
