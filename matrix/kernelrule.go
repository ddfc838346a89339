package matrix

import (
	"math"
	"slices"
)

// integralRule is the rule of a model made by NewIntegral. Its function gives a
// few numbers for each size, and the rule spreads them over the classes.
type integralRule struct {
	grid  *grid
	flows *funcRule
	build func(*KernelBuilder)

	// known is the flows at one model's own values, if density does not change them.
	known  []Entry
	length int // of the flows, as far as it is known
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

// settled verifies kernels that do not read density by their flows alone, since any
// sound flows make a matrix, and keeps those. It reports whether it has done so.
func (p *Parametric) settled() bool {
	r, ok := p.rule.(*integralRule)
	if !ok {
		return false
	}
	b := r.flows.builder()
	flows, err := b.run(make([]Entry, 0, r.length), p.values, make([]float64, len(p.stages)))
	own := &integralRule{grid: r.grid, flows: r.flows, build: r.build, length: len(flows)}
	if p.rule = own; err != nil || b.readDensity || b.stagesRead > 0 {
		return false
	}
	own.known, p.density = flows, false
	return true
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
	var probe densityProbe
	flows, err := r.variant(KernelBuilder{probe: &probe}).evaluator()(nil, values, n)
	if err != nil {
		return nil, false, err
	}
	if !byDensity || probe.other || probe.weights == nil || slices.Min(probe.weights) < 0 {
		inner, exact, err := r.flows.checkedDerivatives(nil, values, n, byDensity, live)
		return r.spread(dst, flows, inner), exact, err
	}
	sum := 0.0
	for j, weight := range probe.weights {
		sum += weight * n[j]
	}
	inner, exact, err := r.variant(KernelBuilder{summed: true}).checkedDerivatives(nil, values, []float64{sum}, true, live)
	if err != nil {
		return nil, false, err
	}
	all, err := weighted(dst, r.spread(nil, flows, inner)[0], probe.weights)
	return all, exact, err
}

// variant returns the inner rule with a builder like k.
func (r *integralRule) variant(k KernelBuilder) *funcRule {
	other := *r.flows
	other.build = func(b *Builder) {
		k.b, k.grid = b, r.grid
		r.build(&k)
	}
	return &other
}

// spread turns derivatives of the flows into those of the matrix.
func (r *integralRule) spread(dst [][]Entry, flows []Entry, inner [][]Entry) [][]Entry {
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
	return all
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
