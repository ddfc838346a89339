package matrix

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// stasisSlack is how far the moves out of a stage may exceed 1 through rounding.
const stasisSlack = 1e-12

// alive stands for survival among the parts, where U stands for a move.
const alive = Unsplit

var rateKinds = [...]RateKind{alive: Survival, U: Move, F: Fecundity, C: Clonal}

// cycleRule is the rule of a model declared from vital rates. Every entry is a
// product of parameters, so its derivatives are products too.
type cycleRule struct {
	stages, params []string
	links          []link  // one for each rate, as given
	flows          []flow  // by column, each with survival first
	starts         []int32 // of each column in flows, and then their number
	factors        []int32 // parameters
	traits         traits
}

// A transit is one transition of the life cycle.
type transit struct {
	to, from int32
	part     Part
	finished bool
}

// A link makes a parameter a factor of a transition.
type link struct {
	transit
	param int32
}

// A flow is a transition whose rate is the product of factors[first:end].
type flow struct {
	transit
	first, end int32
}

// name sets the parameters, in order of first use, and returns their values.
func (c *cycleRule) name(rates []Rate) ([]float64, error) {
	// The default names are cut from one string. They are the same only for the same
	// transition, which gather finds, unless a stage's name has a space in it.
	text, ends := make([]byte, 0, 1024), make([]int, 0, 64)
	mayRepeat := slices.ContainsFunc(c.stages, func(s string) bool { return strings.Contains(s, " ") })
	for k, l := range c.links {
		if r := &rates[k]; r.Name == "" {
			text = appendRateName(text, r.Kind, r.From, c.stages[l.to])
		} else {
			mayRepeat = true
		}
		ends = append(ends, len(text))
	}
	var firstUse map[string]int
	if mayRepeat {
		firstUse = make(map[string]int, len(rates))
	}
	c.params = make([]string, 0, len(rates))
	values, defaults, start := make([]float64, 0, len(rates)), string(text), 0
	for k := range rates {
		r := &rates[k]
		name := cmp.Or(r.Name, defaults[start:ends[k]])
		start = ends[k]
		if !check.IsAmount(r.Value) {
			return nil, check.Value(ratePlace(k, name), k+1, 0, r.Value, "0 or more")
		}
		first, shared := firstUse[name]
		switch {
		case !shared:
			c.links[k].param, c.params, values = int32(len(values)), append(c.params, name), append(values, r.Value)
			if mayRepeat {
				firstUse[name] = k
			}
		case r.Name == "" && rates[first].Name == "":
			return nil, c.repeats(k, first, name)
		case r.Value != rates[first].Value:
			return nil, rateFault(offtake.ErrMismatch, k, name, "is %v, but rate %d has the same name and is %v", r.Value, first+1, rates[first].Value)
		default:
			c.links[k].param = c.links[first].param
		}
	}
	return values, nil
}

func (c *cycleRule) repeats(k, first int, name string) error {
	return rateFault(offtake.ErrDuplicate, k, name, "repeats rate %d; to multiply the two, give each a name of its own", first+1)
}

// gather merges the links of each transition into a flow.
func (c *cycleRule) gather() error {
	n, rates := len(c.stages), len(c.links)
	room := make([]int32, 2*rates+2*n+3)
	order, bounds := room[:rates], room[rates:][:n+2]
	c.factors, c.starts, c.flows = room[rates+n+2:][:rates], room[2*rates+n+2:], make([]flow, 0, rates)
	for _, l := range c.links { // a counting sort by column
		bounds[l.from+2]++
	}
	for j := range n {
		bounds[j+2] += bounds[j+1]
	}
	for k, l := range c.links {
		order[bounds[l.from+1]] = int32(k)
		bounds[l.from+1]++
	}
	compare := func(a, b int32) int {
		x, y := &c.links[a], &c.links[b]
		if x.part != y.part {
			return int(x.part) - int(y.part)
		}
		return int(x.to - y.to)
	}
	for j := range n {
		first, end := bounds[j], bounds[j+1]
		if slices.SortStableFunc(order[first:end], compare); first == end || c.links[order[first]].part != alive {
			return check.At(offtake.ErrMissing, check.Stage(c.stages, j), j+1, 0, "has no survival rate; give 0 if nothing survives")
		}
		for at := first; at < end; at++ {
			k := order[at]
			l := c.links[k]
			if c.factors[at] = l.param; at == first || compare(order[at-1], k) != 0 {
				c.flows = append(c.flows, flow{l.transit, at, at + 1})
				continue
			}
			f, name := &c.flows[len(c.flows)-1], c.params[l.param]
			if twin := slices.IndexFunc(c.factors[f.first:at], func(p int32) bool { return c.params[p] == name }); twin >= 0 {
				return c.repeats(int(k), int(order[int(f.first)+twin]), name)
			}
			if f.end++; f.finished != l.finished {
				return rateFault(offtake.ErrMismatch, int(k), name, "multiplies rate %d, so both or neither must be Finished", order[at-1]+1)
			}
		}
		c.starts[j+1] = int32(len(c.flows))
	}
	return nil
}

func (c *cycleRule) column(j int) []flow { return c.flows[c.starts[j]:c.starts[j+1]] }

// product multiplies the factors of f, but for the one at position omit.
func (c *cycleRule) product(f *flow, values []float64, omit int32) float64 {
	x := 1.0
	for at := f.first; at < f.end; at++ {
		if at != omit {
			x *= values[c.factors[at]]
		}
	}
	return x
}

func (c *cycleRule) readsDensity([]float64) bool { return false }

func (c *cycleRule) evaluator() evaluator { return c.entries }

func (c *cycleRule) entries(dst []Entry, values, _ []float64) ([]Entry, error) {
	for k, x := range values {
		if x < 0 {
			return nil, check.Amount(fmt.Sprintf("rate %q", c.params[k]), x)
		}
	}
	dst = slices.Grow(dst[:0], len(c.flows))[:len(c.flows)]
	for j := range c.stages {
		first, end := c.starts[j], c.starts[j+1]
		survival, stay := c.product(&c.flows[first], values, -1), 1.0
		sum := survival
		for i := first + 1; i < end; i++ {
			f := &c.flows[i]
			x := c.product(f, values, -1)
			if f.part == U {
				stay -= x
			}
			if !f.finished {
				x *= survival
			}
			dst[i], sum = Entry{int(f.to), j, f.part, x}, sum+x
		}
		if stay < 0 {
			if stay < -stasisSlack {
				return nil, c.negativeStasis(j, values, stay)
			}
			stay = 0
		}
		if !check.IsFinite(sum) {
			return nil, check.At(offtake.ErrDiverges, check.Stage(c.stages, j), j+1, 0, "its rates multiply to more than a float64 holds")
		}
		dst[first] = Entry{j, j, U, survival * stay}
	}
	return dst, nil
}

func (c *cycleRule) negativeStasis(j int, values []float64, stay float64) error {
	var moves []string
	for _, f := range c.column(j) {
		if f.part != U {
			continue
		}
		var factors []string
		for _, k := range c.factors[f.first:f.end] {
			factors = append(factors, fmt.Sprintf("%q = %v", c.params[k], values[k]))
		}
		moves = append(moves, strings.Join(factors, " × "))
	}
	return check.At(offtake.ErrRange, check.Stage(c.stages, j), j+1, 0,
		"stasis would be negative, because the moves out of it sum to %.13g, above 1: %s", 1-stay, strings.Join(moves, ", "))
}

// derivatives is never asked for those by density, which the rule does not read.
func (c *cycleRule) derivatives(dst [][]Entry, values, _ []float64, _ bool) ([][]Entry, error) {
	all := emptied(dst, len(c.params))
	for j := range c.stages {
		column, size := c.column(j), 0.0
		add := func(at, to int32, part Part, x float64) {
			if k := c.factors[at]; x != 0 {
				all[k], size = append(all[k], Entry{int(to), j, part, x}), size+math.Abs(x)
			}
		}
		parent := &column[0]
		survival, stay := c.product(parent, values, -1), 1.0
		for i := 1; i < len(column); i++ {
			f, parents := &column[i], 1.0
			if !f.finished {
				x := c.product(f, values, -1)
				for at := parent.first; at < parent.end; at++ {
					add(at, f.to, f.part, x*c.product(parent, values, at))
				}
				if parents = survival; f.part == U {
					stay -= x
				}
			}
			for at := f.first; at < f.end; at++ {
				slope := parents * c.product(f, values, at)
				if add(at, f.to, f.part, slope); f.part == U { // those that move no longer stay
					add(at, f.from, U, -slope)
				}
			}
		}
		for at := parent.first; at < parent.end; at++ {
			add(at, parent.to, U, max(stay, 0)*c.product(parent, values, at))
		}
		if !check.IsFinite(size) {
			return nil, check.At(offtake.ErrDiverges, check.Stage(c.stages, j), j+1, 0, "has a derivative beyond the range of a float64")
		}
	}
	return all, nil
}
