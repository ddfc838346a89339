package matrix

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// stasisSlack is how far the moves out of a stage may exceed 1 through rounding.
const stasisSlack = 1e-12

// cycleRule is the rule of a model declared from vital rates. Every entry is a
// product of parameters, so its derivatives are products too.
type cycleRule struct {
	stages  []string
	rates   []Rate
	paramOf []int    // for each rate
	columns [][]flow // for each stage; survival comes first
	flows   int
}

// A flow is one transition of the life cycle. The flow of U from a stage to
// itself stands for survival.
type flow struct {
	to, from int
	part     Part
	finished bool
	factors  []int // parameters, which multiply
}

// compile checks the rates, and returns the parameters in order of first use.
func (c *cycleRule) compile() ([]Param, error) {
	index, err := check.Names("stage", c.stages)
	if err != nil {
		return nil, err
	}
	n := len(c.rates)
	params, firstUse := make([]Param, 0, n), make(map[string]int, n)
	located, order, unnamed := make([]flow, n), make([]int, n), make([]bool, n)
	c.paramOf = make([]int, n)
	for k := range c.rates {
		r := &c.rates[k]
		order[k], unnamed[k] = k, r.Name == ""
		if located[k], err = r.locate(k, c.stages, index); err != nil {
			return nil, err
		}
		first, shared := firstUse[r.Name]
		switch {
		case !shared:
			firstUse[r.Name], c.paramOf[k], params = k, len(params), append(params, Param{r.Name, r.Value})
		case unnamed[k] && unnamed[first]:
			return nil, r.fault(offtake.ErrDuplicate, k, "repeats rate %d; to multiply the two, give each a name", first+1)
		case r.Value != c.rates[first].Value:
			return nil, r.fault(offtake.ErrMismatch, k, "is %v, but rate %d has the same name and is %v", r.Value, first+1, c.rates[first].Value)
		default:
			c.paramOf[k] = c.paramOf[first]
		}
	}
	slices.SortFunc(order, func(a, b int) int {
		if by := located[a].compare(&located[b]); by != 0 {
			return by
		}
		return a - b
	})
	return params, c.gather(located, order)
}

func (f *flow) isSurvival() bool { return f.part == U && f.to == f.from }

// compare orders flows by column, and within it puts survival first.
func (f *flow) compare(g *flow) int {
	switch {
	case f.from != g.from:
		return f.from - g.from
	case f.isSurvival() && !g.isSurvival():
		return -1
	case g.isSurvival() && !f.isSurvival():
		return 1
	}
	return cmp.Or(int(f.part)-int(g.part), f.to-g.to)
}

// gather merges the rates of each transition, which order brings together.
func (c *cycleRule) gather(located []flow, order []int) error {
	flows, factors := make([]flow, 0, len(order)), make([]int, len(order))
	c.columns = make([][]flow, len(c.stages))
	for at, k := range order {
		f := located[k]
		factors[at] = c.paramOf[k]
		if at == 0 || f.compare(&flows[len(flows)-1]) != 0 {
			f.factors = factors[at : at+1]
			flows = append(flows, f)
			c.columns[f.from] = flows[len(flows)-1-len(c.columns[f.from]):]
			continue
		}
		last := &flows[len(flows)-1]
		if slices.Contains(last.factors, c.paramOf[k]) {
			return c.rates[k].fault(offtake.ErrDuplicate, k, "is given twice for the same transition")
		}
		if last.finished != f.finished {
			return c.rates[k].fault(offtake.ErrMismatch, k, "multiplies rate %d, so both or neither must be Finished", order[at-1]+1)
		}
		last.factors = last.factors[:len(last.factors)+1]
	}
	c.flows = len(flows)
	for j, column := range c.columns {
		if len(column) == 0 || !column[0].isSurvival() {
			return check.At(offtake.ErrMissing, check.Stage(c.stages, j), j+1, 0, "has no survival rate; give 0 if nothing survives")
		}
	}
	return nil
}

// product multiplies the flow's factors, but for the one at position omit.
func (f *flow) product(values []float64, omit int) float64 {
	x := 1.0
	for at, k := range f.factors {
		if at != omit {
			x *= values[k]
		}
	}
	return x
}

func (c *cycleRule) readsDensity([]float64) bool { return false }

func (c *cycleRule) evaluator() evaluator { return c.entries }

func (c *cycleRule) entries(dst []Entry, values, _ []float64) ([]Entry, error) {
	for k, x := range values {
		if x < 0 {
			at := slices.Index(c.paramOf, k)
			return nil, c.rates[at].checkValue(at, x)
		}
	}
	dst = slices.Grow(dst[:0], c.flows)
	for j, column := range c.columns {
		survival, stay, first := column[0].product(values, -1), 1.0, len(dst)
		dst = append(dst, Entry{To: j, From: j, Part: U})
		sum := survival
		for i := 1; i < len(column); i++ {
			f := &column[i]
			x := f.product(values, -1)
			if f.part == U {
				stay -= x
			}
			if !f.finished {
				x *= survival
			}
			dst, sum = append(dst, Entry{f.to, j, f.part, x}), sum+x
		}
		if stay < -stasisSlack {
			return nil, c.negativeStasis(j, values, stay)
		}
		if !check.IsFinite(sum) {
			return nil, check.At(offtake.ErrDiverges, check.Stage(c.stages, j), j+1, 0, "its rates multiply to more than a float64 holds")
		}
		dst[first].Value = survival * max(stay, 0)
	}
	return dst, nil
}

func (c *cycleRule) negativeStasis(j int, values []float64, stay float64) error {
	var moves []string
	for _, f := range c.columns[j][1:] {
		if f.part != U {
			continue
		}
		var factors []string
		for _, k := range f.factors {
			factors = append(factors, fmt.Sprintf("%q = %v", c.rates[slices.Index(c.paramOf, k)].Name, values[k]))
		}
		moves = append(moves, strings.Join(factors, " × "))
	}
	return check.At(offtake.ErrRange, check.Stage(c.stages, j), j+1, 0,
		"stasis would be negative, because the moves out of it sum to %.13g, above 1: %s", 1-stay, strings.Join(moves, ", "))
}

func (c *cycleRule) derivatives(values, n []float64, byDensity bool) ([][]Entry, error) {
	if byDensity {
		return make([][]Entry, len(n)), nil
	}
	// One pass sizes each parameter's share of a single array, and one fills it.
	all, sizes, total := make([][]Entry, len(values)), make([]int, len(values)), 0
	c.differentiate(values, func(k int, _ Entry) { sizes[k], total = sizes[k]+1, total+1 })
	room := make([]Entry, total)
	for k, size := range sizes {
		all[k], room = room[:0:size], room[size:]
	}
	var err error
	c.differentiate(values, func(k int, e Entry) {
		if all[k] = append(all[k], e); !check.IsFinite(e.Value) {
			err = check.At(offtake.ErrDiverges, check.Stage(c.stages, e.From), e.From+1, 0, "has a derivative beyond the range of a float64")
		}
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// differentiate reports each non-zero term of dA/dθ, with θ's position.
func (c *cycleRule) differentiate(values []float64, report func(param int, e Entry)) {
	add := func(k int, f *flow, x float64) {
		if x != 0 {
			report(k, Entry{f.to, f.from, f.part, x})
		}
	}
	for _, column := range c.columns {
		alive := &column[0]
		survival, stay := alive.product(values, -1), 1.0
		for i := 1; i < len(column); i++ {
			f, parents := &column[i], 1.0
			if !f.finished {
				x := f.product(values, -1)
				for at, k := range alive.factors {
					add(k, f, x*alive.product(values, at))
				}
				if parents = survival; f.part == U {
					stay -= x
				}
			}
			for at, k := range f.factors {
				slope := parents * f.product(values, at)
				if add(k, f, slope); f.part == U {
					add(k, alive, -slope)
				}
			}
		}
		for at, k := range alive.factors {
			add(k, alive, max(stay, 0)*alive.product(values, at))
		}
	}
}
