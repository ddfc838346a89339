package sensitivity

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Limits of Loops. The number of loops can grow exponentially with the stages.
const (
	maxLoops      = 10000
	maxLoopStages = 1000
	maxLoopWork   = 1 << 33 // the sum of the cubes of the determinants' sizes
)

// A Loop is a closed route through the life cycle that passes no stage twice.
type Loop struct {
	// Stages lists the route from its earliest stage. The last leads back to the
	// first, and a loop of one stage is stasis or reproduction into that stage.
	Stages []string

	// Parts holds the process that leads out of each of Stages.
	Parts []matrix.Part

	// Elasticity is the loop's share of all elasticity. Each of its transitions
	// carries an equal part of it, the loop's characteristic elasticity.
	Elasticity float64

	// Unique reports whether the loop has a transition that is in no other.
	Unique bool
}

// String returns the route, such as "seedling → adult →F seedling". Reproduction
// is marked with its part.
func (l Loop) String() string {
	var b strings.Builder
	for k, stage := range l.Stages {
		b.WriteString(stage + " →")
		if k < len(l.Parts) && l.Parts[k] > matrix.U {
			b.WriteString(l.Parts[k].String())
		}
		if b.WriteString(" "); k == len(l.Stages)-1 {
			b.WriteString(l.Stages[0])
		}
	}
	return b.String()
}

// Loops divides the elasticities of lambda among the loops of the life cycle (van
// Groenendael et al. 1994), and returns those that have any, largest first. They
// add up to 1. Two parts in one cell are two transitions.
//
// The characteristic elasticity of a Unique loop is the elasticity of the
// transition that is its alone. Where loops lack one, the classical method can have
// many answers. Loops gives the one that needs no choice: the elasticity of lambda
// to the loop's gain, the product of its entries, in the characteristic equation.
// With B = A/λ, and B∖S for B without the stages S, it is
//
//	gain of the loop in B × det(I - B∖loop) / Σj det(I - B∖j)
//
// The error is offtake.ErrLimit for more than 1,000 stages or 10,000 loops, and
// for fewer in a large model whose loops are not Unique. Each loop costs a pass over
// the entries and, unless it is Unique, the cube of the stages outside it.
func Loops(m *matrix.Model) ([]Loop, error) {
	if m.Len() > maxLoopStages {
		return nil, check.Errorf(offtake.ErrLimit, "loops", "the model has %d stages, but may have %d", m.Len(), maxLoopStages)
	}
	r, err := elasticRoot(m)
	if err != nil {
		return nil, err
	}
	g := &loopGraph{out: make([][]int, m.Len()), through: make([]float64, m.Len())}
	for _, e := range m.Entries() {
		if e.Value = r.elasticity(e); e.Value > 0 {
			g.out[e.From], g.edges = append(g.out[e.From], len(g.edges)), append(g.edges, e)
			g.through[e.From] += e.Value
		}
	}
	if err := g.enumerate(); err != nil {
		return nil, err
	}
	stages, loops := m.Stages(), make([]Loop, len(g.loops))
	uses, work := make([]int, len(g.edges)), int64(0)
	for _, route := range g.loops {
		for _, k := range route {
			uses[k]++
		}
	}
	for i, route := range g.loops {
		l := &loops[i]
		for _, k := range route {
			e := g.edges[k]
			l.Stages, l.Parts = append(l.Stages, stages[e.From]), append(l.Parts, e.Part)
			if uses[k] == 1 {
				l.Unique, l.Elasticity = true, e.Value*float64(len(route))
			}
		}
		if size := int64(len(stages) - len(route)); !l.Unique {
			work += size * size * size
		}
	}
	if work > maxLoopWork {
		return nil, check.Errorf(offtake.ErrLimit, "loops", "%d loops among %d stages are too many to weigh", len(loops), len(stages))
	}
	if err := g.weigh(contextOf(m), loops); err != nil {
		return nil, err
	}
	slices.SortStableFunc(loops, func(a, b Loop) int { return cmp.Compare(b.Elasticity, a.Elasticity) })
	return loops, nil
}

// A loopGraph is a life cycle whose edges carry elasticities. As much flows into
// each stage as out of it, so they define a stationary Markov chain.
type loopGraph struct {
	edges   []matrix.Entry
	out     [][]int   // the edges out of each stage
	through []float64 // their sum
	loops   [][]int   // each is a list of edges
}

// enumerate finds every loop by Johnson's (1975) method, in which a stage stays
// blocked until a route from it back to the start may have opened.
func (g *loopGraph) enumerate() error {
	blocked, waiting := make([]bool, len(g.out)), make([][]int, len(g.out))
	var route []int
	var unblock func(stage int)
	unblock = func(stage int) {
		freed := waiting[stage]
		blocked[stage], waiting[stage] = false, nil
		for _, other := range freed {
			if blocked[other] {
				unblock(other)
			}
		}
	}
	var search func(start, stage int) bool
	search = func(start, stage int) (found bool) {
		blocked[stage] = true
		for _, k := range g.out[stage] {
			if len(g.loops) > maxLoops {
				return true
			}
			route = append(route, k)
			if to := g.edges[k].To; to == start {
				g.loops, found = append(g.loops, slices.Clone(route)), true
			} else if to > start && !blocked[to] && search(start, to) {
				found = true
			}
			route = route[:len(route)-1]
		}
		if found {
			unblock(stage)
			return true
		}
		for _, k := range g.out[stage] {
			if to := g.edges[k].To; to > start && !slices.Contains(waiting[to], stage) {
				waiting[to] = append(waiting[to], stage)
			}
		}
		return false
	}
	for start := range g.out {
		clear(blocked)
		clear(waiting)
		if search(start, start); len(g.loops) > maxLoops {
			return check.Errorf(offtake.ErrLimit, "loops", "the life cycle has more than %d", maxLoops)
		}
	}
	return nil
}

// weigh sets the elasticity of each loop that is not unique. It works on the
// Markov chain, which is similar to A/λ and well scaled. There, the sum of
// determinants is any one stage's determinant over that stage's share of the flow.
func (g *loopGraph) weigh(ctx context.Context, loops []Loop) error {
	if !slices.ContainsFunc(loops, func(l Loop) bool { return !l.Unique }) {
		return nil
	}
	busiest := floats.MaxIdx(g.through)
	logSum := g.logDet([]int{g.out[busiest][0]}) - math.Log(g.through[busiest])
	for i, route := range g.loops {
		if loops[i].Unique {
			continue
		}
		if err := check.Stopped(ctx); err != nil {
			return err
		}
		logShare := g.logDet(route) - logSum
		for _, k := range route {
			logShare += math.Log(g.edges[k].Value / g.through[g.edges[k].From])
		}
		loops[i].Elasticity = math.Exp(logShare) * float64(len(route))
	}
	return nil
}

// logDet returns log det(I - P), for P the chain without the stages that the
// given edges leave.
func (g *loopGraph) logDet(without []int) float64 {
	position, size := make([]int, len(g.out)), 0
	for _, k := range without {
		position[g.edges[k].From] = -1
	}
	for stage, flow := range g.through {
		if position[stage] < 0 || flow == 0 {
			position[stage] = -1
			continue
		}
		position[stage], size = size, size+1
	}
	if size == 0 {
		return 0
	}
	a := mat.NewDense(size, size, nil)
	for _, e := range g.edges {
		if i := position[e.From]; i >= 0 && e.To != e.From {
			chance, row := e.Value/g.through[e.From], a.RawRowView(i)
			row[i] += chance // 1 - P[i,i], without the subtraction
			if j := position[e.To]; j >= 0 {
				row[j] -= chance
			}
		}
	}
	logDet, _ := mat.LogDet(a)
	return logDet
}
