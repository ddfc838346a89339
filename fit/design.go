package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A formula is a Spec whose terms have been coded for the categories in its data.
type formula struct {
	Spec
	levels                map[string][]string // of each factor
	fixed, spread, offset []regressor         // spread starts with an intercept
	random                [][]regressor
}

// A design holds the numbers that a fit is made from. Matrices are stored by
// column, and what a model lacks is nil.
type design struct {
	rows                             []int // in the data
	y                                []float64
	offset, weight, trials, exposure []float64
	x, v                             [][]float64 // of the mean or its curve, and of log SD
	groups                           []grouping

	series, before []int // each row's individual, and its row before, or -1
	time           []float64
	cell           []int // of rows that are to be pooled
}

// A grouping is one random effect in a design.
type grouping struct {
	labels []string
	level  []int
	z      [][]float64
}

// A Dropped row is one that a regression could not use.
type Dropped struct {
	// Row is its number in its file, or else in the first table, from 1.
	Row int
	// Column is the first that is blank there, or that gives it no weight.
	Column string
}

const mostCells = 200_000_000

// prepare checks the data against the spec, and codes the rows that can be used.
func prepare(data *Data, s Spec) (*formula, *design, []Dropped, error) {
	rows, dropped, err := usableRows(data, &s)
	if err != nil {
		return nil, nil, nil, err
	}
	f := &formula{Spec: s, levels: map[string][]string{}}
	for _, a := range atomsOf(s.terms()) {
		if a.factor && f.levels[a.column] == nil {
			f.levels[a.column], _ = data.find(a.column).categories(rows)
		}
	}
	if err := f.code(); err != nil {
		return nil, nil, nil, err
	}
	d, err := f.predictors(data, rows)
	if err != nil {
		return nil, nil, nil, err
	}
	for k, r := range s.Random {
		d.groups[k].labels, d.groups[k].level = combinations(data, r.columns(), rows)
	}
	if err := f.responses(d, data); err != nil {
		return nil, nil, nil, err
	}
	if s.Pooled {
		columns := s.Columns()
		for _, r := range s.Random {
			columns = append(columns, r.columns()...)
		}
		_, d.cell = combinations(data, columns, rows)
	}
	if s.serial() {
		who, when := data.find(s.Autoregressive.Individual), data.find(s.Autoregressive.Time)
		_, d.series = who.categories(rows)
		d.time = pick(when.numbers, rows)
		var repeated int
		if d.before, repeated = predecessors(d.series, d.time); repeated >= 0 {
			return nil, nil, nil, data.repeatedTime(who, when, rows[repeated], rows[d.before[repeated]])
		}
	}
	return f, d, dropped, nil
}

func (f *formula) code() (err error) {
	coded := func(terms []Term, intercept bool) []regressor {
		rs, failure := regressors(terms, intercept, f.levels)
		err = check.First(err, failure)
		return rs
	}
	if f.Curve.isSet() {
		for _, column := range f.Curve.Columns {
			f.fixed = append(f.fixed, coded([]Term{Linear(column)}, false)...)
		}
	} else {
		f.fixed = coded(f.Terms, !f.NoIntercept)
	}
	if len(f.Variance) > 0 {
		f.spread = coded(f.Variance, true)
	}
	f.offset = coded([]Term{f.Offset}, false)
	for _, r := range f.Random {
		f.random = append(f.random, coded(r.Slopes, !r.NoIntercept))
	}
	return err
}

// usableRows returns the rows that have all that the spec reads.
func usableRows(data *Data, s *Spec) (rows []int, dropped []Dropped, err error) {
	var needed, sizes []*Column
	need := func(name string, numeric, required bool) *Column {
		find := data.column
		if numeric {
			find = data.numeric
		}
		c, failure := find(name)
		if err = check.First(err, failure); required {
			needed = append(needed, c)
		}
		return c
	}
	need(s.Response, true, !s.Pooled)
	for _, a := range atomsOf(s.terms()) {
		need(a.column, !a.factor, true)
	}
	for _, r := range s.Random {
		for _, name := range r.columns() {
			need(name, false, true)
		}
	}
	if s.serial() {
		need(s.Autoregressive.Individual, false, true)
		need(s.Autoregressive.Time, true, true)
	}
	if s.Exposure != "" {
		need(s.Exposure, true, !s.Pooled)
	}
	for _, name := range []string{s.Weights, s.Trials} {
		if name != "" {
			sizes = append(sizes, need(name, true, true))
		}
	}
	if err != nil {
		return nil, nil, err
	}
	rows = make([]int, 0, data.Len())
	for i := range data.Len() {
		if k := slices.IndexFunc(needed, func(c *Column) bool { return c.missing(i) }); k >= 0 {
			dropped = append(dropped, Dropped{data.line(i), needed[k].name})
		} else if k := slices.IndexFunc(sizes, func(c *Column) bool { return c.numbers[i] == 0 }); k >= 0 &&
			(sizes[k].name == s.Weights || data.find(s.Response).numbers[i] == 0) {
			dropped = append(dropped, Dropped{data.line(i), sizes[k].name})
		} else {
			rows = append(rows, i)
		}
	}
	if len(rows) == 0 {
		reason := "has no rows"
		if len(dropped) > 0 {
			reason = fmt.Sprintf("has no row with every value needed: row %d, for one, lacks %q", dropped[0].Row, dropped[0].Column)
		}
		return nil, nil, check.Errorf(ErrTooFewRows, "data", "%s", reason)
	}
	return rows, dropped, nil
}

// combinations numbers the distinct combinations of some columns in the rows.
func combinations(data *Data, columns []string, rows []int) (labels []string, codes []int) {
	labels, codes = []string{""}, make([]int, len(rows))
	for k, name := range columns {
		levels, inner := data.find(name).categories(rows)
		if k == 0 {
			labels, codes = levels, inner
			continue
		}
		for i := range inner {
			inner[i] += codes[i] * len(levels)
		}
		firsts, joint := distinct(inner, upTo(len(rows)))
		outer := labels
		labels = nil
		for _, i := range firsts {
			labels = append(labels, strings.Join([]string{outer[codes[i]], levels[inner[i]%len(levels)]}, "/"))
		}
		codes = joint
	}
	return labels, codes
}

// predictors returns a design with the values of the terms, which are not blank.
func (f *formula) predictors(data *Data, rows []int) (d *design, err error) {
	if len(rows)*(len(f.fixed)+len(f.spread)+len(slices.Concat(f.random...))) > mostCells {
		return nil, check.Errorf(offtake.ErrLimit, "terms", "have over %d values in all: make a factor with many categories a Random group", mostCells)
	}
	labels := map[string][]string{}
	for name := range f.levels {
		all, _ := data.Labels(name)
		labels[name] = pick(all, rows)
	}
	values := func(rs []regressor) (columns [][]float64) {
		for _, r := range rs {
			column, failure := r.values(data, rows, labels)
			columns, err = append(columns, column), check.First(err, failure)
		}
		return columns
	}
	d = &design{rows: rows, x: values(f.fixed), v: values(f.spread)}
	if offset := values(f.offset); offset != nil {
		d.offset = offset[0]
	}
	for _, rs := range f.random {
		d.groups = append(d.groups, grouping{z: values(rs)})
	}
	return d, err
}

const largestValue = 1e100 // whose square can be summed

func (r regressor) values(data *Data, rows []int, labels map[string][]string) ([]float64, error) {
	values := slices.Repeat([]float64{1}, len(rows))
	for _, p := range r.parts {
		if p.factor {
			for k, label := range labels[p.column] {
				if label != p.label {
					values[k] = 0
				}
			}
			continue
		}
		numbers := data.find(p.column).numbers
		for k, i := range rows {
			x := numbers[i]
			if p.log {
				if x <= 0 {
					return nil, data.refuse(p.column, i, x, "above 0 for its logarithm: mend the row, or leave it out with Where")
				}
				x = math.Log(x)
			}
			for range p.power {
				values[k] *= x
			}
			if !(math.Abs(values[k]) <= largestValue) {
				return nil, data.errorAt(offtake.ErrRange, p.column, i, "is too large for the term %s: use larger units", r.name)
			}
		}
	}
	return values, nil
}

// amounts reads the trials, exposures and weights of the design's rows, as far
// as the data have them.
func (f *formula) amounts(d *design, data *Data) (err error) {
	read := func(name, want string, ok func(float64) bool) []float64 {
		if name == "" || data.find(name) == nil || err != nil {
			return nil
		}
		var c *Column
		if c, err = data.numeric(name); err != nil {
			return nil
		}
		values := pick(c.numbers, d.rows)
		for k, x := range values {
			if f.Pooled && math.IsNaN(x) {
				values[k] = 0
			} else if (!ok(x) || x > largestValue) && err == nil {
				err = data.refuse(name, d.rows[k], x, want)
			}
		}
		return values
	}
	d.weight = read(f.Weights, "above 0", func(x float64) bool { return x > 0 })
	d.trials = read(f.Trials, "a whole number from 1 up", func(x float64) bool { return x >= 1 && x == math.Floor(x) })
	d.exposure = read(f.Exposure, "above 0", func(x float64) bool { return x > 0 || x == 0 && f.Pooled })
	if err == nil && !f.Pooled {
		d.expose(f.Family)
	}
	return err
}

// expose moves the exposure of a count into its offset.
func (d *design) expose(family Family) {
	if d.exposure == nil || family.binomial() {
		return
	}
	offset := make([]float64, len(d.exposure))
	for i, t := range d.exposure {
		offset[i] = orZero(d.offset, i) + math.Log(t)
	}
	d.offset, d.exposure = offset, nil
}

func (f *formula) responses(d *design, data *Data) error {
	if err := f.amounts(d, data); err != nil {
		return err
	}
	d.y = pick(data.find(f.Response).numbers, d.rows)
	for k, y := range d.y {
		if math.IsNaN(y) {
			d.y[k] = 0 // of a row to be pooled
		} else if ok, want := f.Family.admits(y, orOne(d.trials, k)); !ok {
			return data.refuse(f.Response, d.rows[k], y, want)
		} else if math.Abs(y) > largestValue || !f.Family.continuous() && y > 1<<53 {
			return data.errorAt(offtake.ErrRange, f.Response, d.rows[k], "is too large: use larger units")
		} else if f.Family == LogNormal {
			d.y[k] = math.Log(y)
		}
	}
	return nil
}

// take returns the design of the given rows, which may repeat.
func (d *design) take(rows []int) *design {
	columns := func(all [][]float64) (taken [][]float64) {
		for _, column := range all {
			taken = append(taken, pick(column, rows))
		}
		return taken
	}
	part := &design{rows: pick(d.rows, rows), y: pick(d.y, rows), offset: pick(d.offset, rows), weight: pick(d.weight, rows),
		trials: pick(d.trials, rows), exposure: pick(d.exposure, rows), x: columns(d.x), v: columns(d.v),
		series: pick(d.series, rows), time: pick(d.time, rows), cell: pick(d.cell, rows)}
	for _, g := range d.groups {
		part.groups = append(part.groups, grouping{g.labels, pick(g.level, rows), columns(g.z)})
	}
	return part
}

// pooled returns the design with one row for each cell that has any exposure.
func (d *design) pooled(f *formula, data *Data) (*design, error) {
	firsts, cell := distinct(d.cell, upTo(len(d.cell)))
	y, exposure := make([]float64, len(firsts)), make([]float64, len(firsts))
	for i, k := range cell {
		y[k] += d.y[i]
		exposure[k] += d.exposure[i]
	}
	var kept []int
	for k, i := range firsts {
		if exposure[k] > 0 {
			kept = append(kept, k)
		} else if y[k] > 0 {
			return nil, data.errorAt(offtake.ErrMismatch, f.Exposure, d.rows[i],
				"adds up to 0 over the rows that are pooled with this one, but %q adds up to %v", f.Response, y[k])
		}
	}
	sums := d.take(pick(firsts, kept))
	sums.y, sums.exposure, sums.cell = pick(y, kept), pick(exposure, kept), nil
	sums.expose(f.Family)
	return sums, nil
}
