package harvest

import (
	"math"

	"github.com/offtake-go/offtake/internal/solver/perron"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// fewStages is the size up to which forming each harvested matrix is as quick as
// applying it to vectors.
const fewStages = 24

// byProducts is lambda for a cycle of the given length, without forming any
// harvested matrix. Ok is false if the general solver must serve.
func (g *lowDensity) byProducts(shares []float64, length int, enough func(lo, hi float64) bool) (lambda float64, ok bool, err error) {
	size := len(g.stages)
	// A sparse life cycle mixes slowly, and elimination is cheap for it.
	if size <= fewStages || g.stuck || length == 1 && storage.Of(g.phases[0].A()).Cells() == nil {
		return 0, false, nil
	}
	for _, phase := range g.phases {
		if err := g.needParts(phase); err != nil {
			return 0, false, err
		}
	}
	if g.cycle == nil {
		g.cycle = perron.NewCycle(size)
	}
	a := &applier{Model: g.Model, share: -1, room: make([]float64, 4*size)}
	root, exponent, ok := g.cycle.Root(perron.Product{Steps: length, Step: func(t int, dst, x []float64) {
		if g.ready() != nil {
			clear(dst) // which ends the search
			return
		}
		a.apply(dst, x, g.phases[t%len(g.phases)], shares[t%len(shares)])
	}}, 300, enough)
	if g.stuck = !ok; !ok || length == 1 {
		return math.Ldexp(root, exponent), ok, g.ready()
	}
	return math.Exp2((math.Log2(root) + float64(exponent)) / float64(length)), true, nil
}

// An applier multiplies vectors by harvested matrices.
type applier struct {
	*Model
	share float64   // that for which the escapes in room were found
	room  []float64 // the chances of escape before and after the matrix, and two vectors
}

func (a *applier) apply(dst, x []float64, phase *matrix.Model, share float64) {
	u, f, c, errParts := phase.Parts()
	if share == 0 || errParts != nil && a.method != beforeReproduction && a.method != afterGrowth {
		storage.Of(phase.A()).MulVec(dst, x)
		return
	}
	size := len(x)
	before, after, left, term := a.room[:size], a.room[size:2*size], a.room[2*size:3*size], a.room[3*size:]
	if share != a.share {
		for i := range x {
			// An entry from a stage to itself has the whole chance of escape.
			p := a.escape(matrix.Entry{To: i, From: i, Part: matrix.U}, share)
			switch a.method {
			case afterGrowth:
				before[i], after[i] = 1, p
			case afterReproduction:
				before[i], after[i] = math.Pow(p, a.tau), math.Pow(p, 1-a.tau)
			default:
				before[i], after[i] = a.escape(matrix.Entry{To: i, From: i, Part: matrix.F}, share), 1
			}
		}
		a.share = share
	}
	exposed, spared := phase.A(), [2]*storage.Matrix{}
	switch a.method {
	case afterReproduction:
		exposed, spared = u, [2]*storage.Matrix{storage.Of(f), storage.Of(c)}
	case ofSeeds:
		exposed, spared = f, [2]*storage.Matrix{storage.Of(u), storage.Of(c)}
	}
	storage.Of(exposed).MulVec(dst, floats.MulTo(left, before, x))
	floats.Mul(dst, after)
	for _, part := range spared {
		if part != nil && part.NonZero() > 0 {
			part.MulVec(term, x)
			floats.Add(dst, term)
		}
	}
}
