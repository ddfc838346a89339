package perron

import (
	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/storage"
)

// A partition is a reducible matrix as its blocks, in the order of [Blocks].
type partition struct {
	a       *storage.Matrix
	blocks  []block
	blockOf []int
	leading []int // the blocks whose roots cannot be told from lambda

	errRight, errLeft error
}

type block struct {
	stages []int
	bracket
	lambda float64
	inner  *subproblem // nil for a single stage
}

type subproblem struct {
	a storage.Matrix
	root
}

func (s *Solution) solveReducible(a *storage.Matrix, blocks [][]int) error {
	p := &partition{a: a, blocks: make([]block, len(blocks)), blockOf: make([]int, a.Len())}
	place := make([]int32, a.Len())
	for k, stages := range blocks {
		for at, i := range stages {
			p.blockOf[i], place[i] = k, int32(at)
		}
	}
	var cells []storage.Cell
	for k, stages := range blocks {
		b := &p.blocks[k]
		if b.stages = stages; len(stages) == 1 {
			b.lambda = a.At(stages[0], stages[0])
			b.bracket = bracket{b.lambda, b.lambda}
		} else {
			cells = cells[:0]
			for _, i := range stages {
				a.DoRowNonZero(i, func(i, j int, v float64) {
					if p.blockOf[j] == k {
						cells = append(cells, storage.Cell{Row: place[i], Column: place[j], Value: v})
					}
				})
			}
			in := &subproblem{a: storage.FromCells(len(stages), cells)}
			if in.watch = s.watch; !in.solveChain(&in.a) {
				if err := in.solveIrreducible(&in.a); err != nil {
					return err
				}
			}
			in.watch = watch{} // the block outlives this context
			b.inner, b.bracket, b.lambda = in, in.bracket, in.lambda
		}
		s.lambda, s.lo, s.hi = max(s.lambda, b.lambda), max(s.lo, b.lo), max(s.hi, b.hi)
	}
	for k := range p.blocks {
		// Entries such as 0.1 are rounded, so roots this close may be meant as equal.
		if p.blocks[k].hi >= s.lo*(1-8*roundoff) {
			p.leading = append(p.leading, k)
		}
	}
	s.parts = p
	return nil
}

// reached marks the blocks that individuals in the marked ones lead to.
func (p *partition) reached(marked []bool) {
	for k := range p.blocks {
		for _, i := range p.blocks[k].stages {
			p.a.DoRowNonZero(i, func(_, j int, _ float64) { marked[k] = marked[k] || marked[p.blockOf[j]] })
		}
	}
}

// eigenvector returns the one non-negative right or left eigenvector for lambda.
//
// There is a right one for each leading block that feeds no other leading
// block. It is that block's own vector, carried on to the blocks downstream by
// solving (λI − B) w = inflow in each. The left one is the same for the transpose.
func (p *partition) eigenvector(w watch, lambda float64, left bool, names []string) ([]wide, error) {
	a, count := p.a, len(p.blocks)
	nth := func(k int) int { return k }
	if left {
		transposed := a.Transposed()
		a, nth = &transposed, func(k int) int { return count - 1 - k }
	}
	source, err := p.lastLeading(a, nth, names)
	if err != nil {
		return nil, err
	}
	x := make([]wide, a.Len())
	for k := nth(source); k < count; k++ {
		b := &p.blocks[nth(k)]
		part, fed := make([]wide, len(b.stages)), false
		for at, i := range b.stages {
			a.DoRowNonZero(i, func(_, j int, v float64) { part[at] = part[at].plus(widen(v).times(x[j])) })
			fed = fed || part[at].m != 0
		}
		switch own := nth(k) == source; {
		case own && b.inner == nil:
			part[0] = wideOne
		case own && left:
			part = b.inner.wideVectors().v
		case own:
			part = b.inner.wideVectors().w
		case !fed:
		case b.inner == nil:
			part[0] = part[0].over(widen(lambda - b.lambda))
		default:
			if err := b.inner.resolve(w, part, lambda, left); err != nil {
				return nil, err
			}
		}
		for at, i := range b.stages {
			x[i] = part[at]
		}
	}
	return x, nil
}

// lastLeading returns the one leading block that feeds no other in a.
func (p *partition) lastLeading(a *storage.Matrix, nth func(int) int, names []string) (int, error) {
	if len(p.leading) == 1 {
		return p.leading[0], nil
	}
	leads, feeds := make([]bool, len(p.blocks)), make([]bool, len(p.blocks))
	for _, k := range p.leading {
		leads[k] = true
	}
	found := -1
	for at := len(p.blocks) - 1; at >= 0; at-- {
		k := nth(at)
		if leads[k] && !feeds[k] {
			if found >= 0 {
				return 0, p.errTied(found, k, names)
			}
			found = k
		}
		if leads[k] || feeds[k] {
			for _, i := range p.blocks[k].stages {
				a.DoRowNonZero(i, func(_, j int, _ float64) { feeds[p.blockOf[j]] = true })
			}
		}
	}
	return found, nil
}

func (p *partition) errTied(k, l int, names []string) error {
	i, j := p.blocks[k].stages[0], p.blocks[l].stages[0]
	i, j = min(i, j), max(i, j)
	return check.At(offtake.ErrNotUnique, "", i+1, 0, "%s and %s are in separate parts of the life cycle that both grow at lambda",
		check.Stage(names, i), check.Stage(names, j))
}

// resolve overwrites x with (λI − A)⁻¹ x, or the same for the transpose.
func (s *subproblem) resolve(w watch, x []wide, lambda float64, transpose bool) error {
	p := w.newPlan(&s.a, 1e4*float64(s.a.NonZero()))
	if p == nil {
		return s.sumSeries(w, x, lambda, transpose)
	}
	f := w.newFactors(&s.a, p)
	switch {
	case f.factorise(lambda) >= 0:
		return errUnsettled
	case transpose:
		f.solveTransposed(x)
	default:
		f.solve(x)
	}
	return nil
}

// sumSeries is resolve for a block too tangled to factorise. It repeats
// x ← (inflow + A x)/λ, which rises to the answer, until no element changes.
func (s *subproblem) sumSeries(w watch, x []wide, lambda float64, transpose bool) error {
	a := s.a
	if transpose {
		a = a.Transposed()
	}
	inflow, scale := append([]wide(nil), x...), widen(lambda)
	clear(x)
	for work := 0.0; work < mostWork; work += float64(a.NonZero()) {
		w.look()
		changed := false
		for i, total := range inflow {
			a.DoRowNonZero(i, func(_, j int, v float64) { total = total.plus(widen(v).times(x[j])) })
			if total = total.over(scale); x[i].less(total) {
				x[i], changed = total, true
			}
		}
		if !changed {
			return nil
		}
	}
	return errUnsettled
}
