package forest

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A quota turns a policy's order into whole trees. Offer it every commercial
// tree, close it, and then ask it of each in the order of felling.
type quota struct {
	parts []portion
	part  []int // of each stage, or -1; empty if the order is not divided

	// values, unless empty, are the mean values by stage that the policy was last
	// shown. A quota in them counts each tree at its own value, since those felled
	// first need not be the average of their class.
	values []float64
}

// A portion is the quota of one group, in the unit in which it was set.
type portion struct {
	share, keep float64
	weights     []float64 // of a tree in each stage; empty if trees are counted
	inValue     bool
	stock       float64
	left, room  float64 // before the quota is met, and before what must be kept
	trees       float64 // offered, and once closed those that may still fall
	slack, luck float64
}

// open begins a felling, and reports whether the order asks for anything.
func (q *quota) open(o offtake.Order, stages int) bool {
	q.parts, q.part = q.parts[:0], q.part[:0]
	if o.Parts == nil {
		q.parts = append(q.parts, q.portion(o.Share, o.Keep, o.Weights))
		return o.Share > 0
	}
	q.part = slices.Grow(q.part, stages)[:stages]
	for i := range q.part {
		q.part[i] = -1
	}
	asked := false
	for k, p := range o.Parts {
		q.parts, asked = append(q.parts, q.portion(p.Share(), p.Keep, p.Weights)), asked || p.Share() > 0
		for _, i := range p.Stages {
			q.part[i] = k
		}
	}
	return asked
}

func (q *quota) portion(share, keep float64, weights []float64) portion {
	return portion{share: share, keep: keep, weights: weights, inValue: len(weights) > 0 && slices.Equal(weights, q.values)}
}

// inValue reports whether the quota needs the trees' own values.
func (q *quota) inValue() bool {
	return slices.ContainsFunc(q.parts, func(p portion) bool { return p.inValue })
}

// of returns the portion that a tree counts against, or nil, and for how much.
func (q *quota) of(stage int, value float64) (*portion, float64) {
	p := &q.parts[0]
	if len(q.part) > 0 {
		if q.part[stage] < 0 {
			return nil, 0
		}
		p = &q.parts[q.part[stage]]
	}
	switch {
	case p.inValue:
		return p, value
	case stage < len(p.weights):
		return p, p.weights[stage]
	}
	return p, 1
}

func (q *quota) offer(stage int, value float64) {
	if p, weight := q.of(stage, value); p != nil {
		p.stock, p.trees = p.stock+weight, p.trees+1
	}
}

// close fixes the amounts. The last tree of each is felled with the chance that
// makes the mean right, drawn from word; if not unbiased, it is left.
func (q *quota) close(unbiased bool, word uint64) {
	for k := range q.parts {
		p := &q.parts[k]
		p.left, p.room, p.slack = p.share*p.stock, (1-p.keep)*p.stock, margin*p.stock
		// An order does not say in which unit it promises to keep, so it keeps in both.
		p.trees *= 1 - p.keep + margin
		if unbiased {
			p.luck = treecolumns.Uniform(treecolumns.Word(word, uint64(k)))
		}
	}
}

// take reports whether the next tree falls.
func (q *quota) take(stage int, value float64) bool {
	p, weight := q.of(stage, value)
	switch {
	case p == nil || p.left <= p.slack:
		return false
	case len(p.weights) > 0 && p.trees < 1, weight > p.left+p.slack && (p.left < (1-p.luck)*weight || weight > p.room+p.slack):
		p.left = 0
		return false
	}
	p.left, p.room, p.trees = p.left-weight, p.room-weight, p.trees-1
	return true
}

func (q *quota) met() bool {
	return !slices.ContainsFunc(q.parts, func(p portion) bool { return p.left > p.slack })
}

// unmet returns how much of the quotas was not felled, in their own unit, if a
// whole tree or more is missing.
func (q *quota) unmet() (short float64) {
	for _, p := range q.parts {
		if p.left > p.slack && (len(p.weights) > 0 || p.left+p.slack >= 1) {
			short += p.left
		}
	}
	return short
}

// margin keeps rounding from sparing a tree: 0.29 × 100 is under 29.
const margin = 1e-13

// blank returns x as n zeros.
func blank(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// perTree turns a view's sums of commercial trees and of their worth into
// densities and means.
func perTree(v *offtake.View, density float64) {
	for i, n := range v.Harvestable {
		if n > 0 {
			v.Harvestable[i], v.Value[i] = n*density, v.Value[i]/n
		}
	}
	v.Divisible = true
}
