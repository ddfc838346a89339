package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// integralRule is the rule of a model made by NewIntegral. Its function gives a
// few numbers for each size, and the rule spreads them over the classes.
type integralRule struct {
	grid  *grid
	flows *funcRule
}

// A sizeFlow is flowLength entries, as [KernelBuilder.record] lays them out.
type sizeFlow []Entry

func (f sizeFlow) toSizes() bool   { return f[0].To < 0 }
func (f sizeFlow) number() float64 { return f[1].Value }

func (f sizeFlow) law() sizeLaw {
	return sizeLaw{SizeShape(-1 - f[0].To), f[0].Value, f[2].Value, f[3].Value}
}

// A columnSum adds up successive flows that share a part and a stage of origin,
// and lists their entries.
type columnSum struct {
	sums      []float64
	head      Entry
	low, high int
	entries   []Entry
}

func (c *columnSum) add(head Entry, first int, weight float64, values []float64) {
	if weight == 0 {
		return
	}
	if head.From != c.head.From || head.Part != c.head.Part {
		c.flush()
		c.head, c.low = head, first
	}
	c.low, c.high = min(c.low, first), max(c.high, first+len(values))
	sums := c.sums[first:][:len(values)]
	for i, x := range values {
		sums[i] += weight * x
	}
}

func (c *columnSum) flush() []Entry {
	for i := c.low; i < c.high; i++ {
		if c.sums[i] != 0 {
			c.entries, c.sums[i] = append(c.entries, Entry{i, c.head.From, c.head.Part, c.sums[i]}), 0
		}
	}
	c.head, c.high = Entry{}, 0
	return c.entries
}

// land adds a flow, whose number and parameters have the given weights in it.
func (c *columnSum) land(f sizeFlow, l *landing, weights ...float64) {
	if !f.toSizes() {
		c.add(f[0], f[0].To, weights[0], []float64{1})
		return
	}
	l.set(f.law())
	for k, weight := range weights {
		c.add(f[0], l.first+l.low, weight, l.chances[k][l.low:l.high])
	}
}

func (r *integralRule) evaluator() evaluator {
	evaluate, l := r.flows.evaluator(), r.grid.newLanding(false)
	c := &columnSum{sums: make([]float64, len(r.grid.stages))}
	var flows []Entry
	return func(dst []Entry, values, n []float64) (_ []Entry, err error) {
		if flows, err = evaluate(flows, values, n); err != nil {
			return nil, err
		}
		c.entries = dst[:0]
		for f := range slices.Chunk(flows, flowLength) {
			c.land(f, l, sizeFlow(f).number())
		}
		return c.flush(), nil
	}
}

// verifier returns what finds every mistake in the model's rule. For kernels
// that is their function alone, since any sound flows make a matrix.
func (p *Parametric) verifier() evaluator {
	if r, ok := p.rule.(*integralRule); ok {
		return r.flows.evaluator()
	}
	return p.rule.evaluator()
}

func (r *integralRule) readsDensity(values []float64) bool { return r.flows.readsDensity(values) }

func (r *integralRule) derivatives(dst [][]Entry, values, n []float64, byDensity bool) ([][]Entry, error) {
	all, _, err := r.checkedDerivatives(dst, values, n, byDensity, func() error { return nil })
	return all, err
}

// A checkedRule holds its derivatives against differences, and says if it had to
// mend any.
type checkedRule interface {
	checkedDerivatives(dst [][]Entry, values, n []float64, byDensity bool, live func() error) (_ [][]Entry, exact bool, _ error)
}

func (r *integralRule) checkedDerivatives(dst [][]Entry, values, n []float64, byDensity bool, live func() error) (_ [][]Entry, exact bool, _ error) {
	flows, err := r.flows.evaluator()(nil, values, n)
	if err != nil {
		return nil, false, err
	}
	inner, exact, err := r.flows.checkedDerivatives(nil, values, n, byDensity, live)
	if err != nil {
		return nil, false, err
	}
	all, slopes, l := emptied(dst, len(inner)), make([]float64, len(flows)), r.grid.newLanding(true)
	c := &columnSum{sums: make([]float64, len(r.grid.stages))}
	for k, moved := range inner {
		clear(slopes)
		for _, e := range moved {
			if e.Part == Unsplit && e.From < len(slopes) {
				slopes[e.From] = e.Value
			}
		}
		c.entries = all[k]
		for at := 0; at < len(flows); at += flowLength {
			if f, s := sizeFlow(flows[at:]), slopes[at+1:]; s[0] != 0 || s[1] != 0 || s[2] != 0 {
				c.land(f, l, s[0], f.number()*s[1], f.number()*s[2])
			}
		}
		all[k] = c.flush()
	}
	return all, exact, nil
}

// mostDenseClasses is the size of model up to which kernels are taken to be full.
const mostDenseClasses = 250

// filled returns the model at n without listing its entries, which is most of the
// cost of a bootstrap. It returns nil if the rule is of another kind.
func (p *Parametric) filled(n []float64) (*Model, error) {
	r, ok := p.rule.(*integralRule)
	size := len(p.stages)
	if !ok || size > mostDenseClasses {
		return nil, nil //nolint:nilnil // the caller has another way
	}
	flows, err := r.flows.evaluator()(nil, p.values, n)
	if err != nil {
		return nil, err
	}
	var cells [3][]float64
	whole, l := make([]float64, size*size), r.grid.newLanding(false)
	for chunk := range slices.Chunk(flows, flowLength) {
		f, first, chances := sizeFlow(chunk), chunk[0].To, []float64{1}
		if f.toSizes() {
			l.set(f.law())
			first, chances = l.first+l.low, l.chances[0][l.low:l.high]
		}
		if cells[f[0].Part-U] == nil {
			cells[f[0].Part-U] = make([]float64, size*size)
		}
		part, at, number := cells[f[0].Part-U], first*size+f[0].From, f.number()
		for _, chance := range chances {
			part[at] += number * chance
			whole[at] += number * chance
			at += size
		}
	}
	m := &Model{years: p.interval, traits: p.traits, parts: new([3]storage.Matrix)}
	m.a.Names = p.stages
	m.a.SetContext(p.ctx)
	for k := range cells {
		if cells[k] == nil {
			m.parts[k] = storage.FromCells(size, nil)
		} else {
			m.parts[k].SetDense(size, cells[k])
		}
	}
	if !m.a.SetDense(size, whole) {
		return m.withFiniteSums()
	}
	return m, nil
}

func (r *integralRule) eviction(values []float64) (*Eviction, error) {
	g, evaluate := r.grid, r.flows.evaluator()
	flows, err := evaluate(nil, values, make([]float64, len(g.stages)))
	if err != nil {
		if flows, err = evaluate(nil, values, ones(len(g.stages))); err != nil {
			return nil, err
		}
	}
	var lost, numbers [3][]float64
	for k := range lost {
		lost[k], numbers[k] = make([]float64, len(g.stages)), make([]float64, len(g.stages))
	}
	l, coarseness := g.newLanding(false), 0.0
	for chunk := range slices.Chunk(flows, flowLength) {
		if f := sizeFlow(chunk); f.toSizes() && f.number() > 0 {
			l.set(f.law())
			lost[f[0].Part-U][f[0].From] += f.number() * l.lost
			numbers[f[0].Part-U][f[0].From] += f.number()
			coarseness = max(coarseness, l.coarseness())
		}
	}
	e := &Eviction{Survivors: lost[0][g.first:], Offspring: lost[1][g.first:], Clones: lost[2][g.first:]}
	for k := range lost {
		for j, number := range numbers[k] {
			if number > 0 {
				lost[k][j] /= number
			}
			if math.Abs(lost[k][j]) > math.Abs(e.Worst) {
				e.Worst = lost[k][j]
			}
		}
	}
	for i := range g.count() {
		e.Sizes = append(e.Sizes, g.size((g.scaled(g.limits[i])+g.scaled(g.limits[i+1]))/2))
	}
	if g.even {
		e.ClassesNeeded = Kernels{Classes: g.count()}.classesNeeded(coarseness)
	}
	return e, nil
}
