package matrix

import (
	"slices"
	"sync"

	"github.com/offtake-go/offtake/internal/solver/storage"
)

// mostDenseClasses is the size of model up to which kernels are taken to be full.
// Their cells are then filled in directly: listing them as entries would be most
// of the cost of a bootstrap.
const mostDenseClasses = 250

// dense returns the rule of a model whose kernels are full, or nil.
func (p *Parametric) dense() *integralRule {
	if r, ok := p.rule.(*integralRule); ok && len(p.stages) <= mostDenseClasses {
		return r
	}
	return nil
}

// eachRun visits, for each flow, the chances of the stages from first on.
func (r *integralRule) eachRun(values, n []float64, visit func(f sizeFlow, first int, chances []float64)) (err error) {
	flows := r.known
	if flows == nil {
		if flows, err = r.flows.evaluator()(make([]Entry, 0, r.length), values, n); err != nil {
			return err
		}
	}
	l, certain := r.grid.newLanding(false), []float64{1}
	for chunk := range slices.Chunk(flows, flowLength) {
		if f := sizeFlow(chunk); f.toSizes() {
			l.set(f.law())
			visit(f, l.first+l.low, l.chances[0][l.low:l.high])
		} else {
			visit(f, f[0].To, certain)
		}
	}
	return nil
}

// model is [Parametric.At].
func (r *integralRule) model(p *Parametric, n []float64) (*Model, error) {
	var cells [3][]float64
	size := len(p.stages)
	whole := make([]float64, size*size)
	if err := r.eachRun(p.values, n, func(f sizeFlow, first int, chances []float64) {
		if cells[f[0].Part-U] == nil {
			cells[f[0].Part-U] = make([]float64, size*size)
		}
		part, at, number := cells[f[0].Part-U], first*size+f[0].From, f.number()
		for _, chance := range chances {
			part[at] += number * chance
			whole[at] += number * chance
			at += size
		}
	}); err != nil {
		return nil, err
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

var spareCells = sync.Pool{New: func() any { return new([]float64) }}

// Lambda returns the growth rate of the model that [Parametric.At] gives for a nil
// abundance. For kernels it is faster than that, as it keeps no matrix.
func (p *Parametric) Lambda() (float64, error) {
	if err := p.ready(); err != nil {
		return 0, err
	}
	if r := p.dense(); r != nil && r.known != nil {
		size, spare := len(p.stages), spareCells.Get().(*[]float64)
		defer spareCells.Put(spare)
		*spare = slices.Grow((*spare)[:0], size*size)[:size*size]
		clear(*spare)
		// The transpose has the same lambda, and each run lies along one of its rows.
		_ = r.eachRun(nil, nil, func(f sizeFlow, first int, chances []float64) { // known flows cannot fail
			row, number := (*spare)[f[0].From*size+first:][:len(chances)], f.number()
			for i, chance := range chances {
				row[i] += number * chance
			}
		})
		if transposed := new(Model); transposed.a.SetDense(size, *spare) {
			transposed.a.SetContext(p.ctx)
			return transposed.Lambda()
		}
	}
	m, err := p.At(nil)
	if err != nil {
		return 0, err
	}
	return m.Lambda()
}
