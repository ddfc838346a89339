package stochastic

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/vector/projections"
	"github.com/offtake-go/offtake/matrix"
)

// errDiedOut ends GrowthRate early, since one dead run makes the mean log -∞.
var errDiedOut = errors.New("died out")

// fill runs a batch into one tally for each replicate.
func (g *grower) fill(b *batch[[]tally]) error {
	for len(b.data) < b.end-b.start {
		b.data = append(b.data, g.newTally())
	}
	if g.matrices != nil && g.together(b) {
		b.index = b.end
	}
	for ; b.index < b.end; b.index++ {
		if err := g.alone(&b.cursor, b.data[b.index-b.start]); err != nil {
			return err
		}
	}
	return nil
}

// alone runs one replicate of any dynamics.
func (g *grower) alone(at *cursor, out tally) error {
	at.step = 0
	sequence, err := g.dynamics.Begin(draw.Stream(g.settings.Seed, at.index))
	if err != nil {
		return err
	}
	size := len(g.stages)
	n, next, rare := slices.Clone(g.initial), make([]float64, size), make([]float64, size)
	structure := make([]shifted, size)
	var entries []matrix.Entry
	var last float64
	advance := func(steps int) (shifted, error) {
		logs := shifted{shift: last}
		for range steps {
			if err := at.advance(); err != nil {
				return logs, err
			}
			for i := 0; i < size && g.rarity > 0; i++ {
				rare[i] = g.rarity * n[i]
			}
			if entries, err = sequence(entries, rare); err != nil {
				return logs, err
			}
			total, err := multiply(next, entries, n)
			if err != nil {
				return logs, err
			}
			for i, x := range next {
				if n[i] = x / total; n[i] < leastNormal {
					n[i] = 0
				}
				structure[i].add(n[i])
			}
			if last = math.Log(total); total < leastNormal { // math.Log is wrong for subnormals on amd64
				last = math.Log(total*0x1p60) - 60*math.Ln2
			}
			logs.add(last)
		}
		return logs, nil
	}
	if _, err := advance(g.settings.BurnIn); err != nil {
		return err
	}
	for i, x := range n {
		structure[i] = shifted{shift: x}
	}
	for k := range out.batches {
		logs, err := advance(g.batchSteps(k))
		if err != nil {
			return err
		}
		out.batches[k] = logs.moments(g.batchSteps(k))
	}
	for i, s := range structure {
		out.structure[i] = s.moments(g.settings.Steps)
	}
	return nil
}

// multiply sets next to the product of a matrix and n, and returns its sum.
func multiply(next []float64, entries []matrix.Entry, n []float64) (total float64, err error) {
	clear(next)
	for _, e := range entries {
		if inside := uint(e.To) < uint(len(next)) && uint(e.From) < uint(len(n)); !inside || !check.IsAmount(e.Value) {
			place := fmt.Sprintf("%v[%d,%d]", e.Part, e.To+1, e.From+1)
			if inside {
				return 0, check.Value(place, e.To+1, e.From+1, e.Value, "0 or more")
			}
			return 0, check.At(offtake.ErrShape, place, e.To+1, e.From+1, "lies outside a model of %d stages", len(n))
		}
		next[e.To] += e.Value * n[e.From]
	}
	for _, x := range next {
		total += x
	}
	switch {
	case total == 0:
		return 0, errDiedOut
	case total > math.MaxFloat64:
		return 0, check.Errorf(offtake.ErrDiverges, "growth in one step", "is beyond the range of a float64")
	}
	return total, nil
}

// together runs a batch of an Environment side by side, through the same states
// as alone would. It reports false if it is stopped or meets extreme growth,
// which alone then deals with.
func (g *grower) together(b *batch[[]tally]) bool {
	const block = 64 // steps between calls of the kernels; their data stay in the first cache
	var (
		walks  [projections.Width]draw.Walk
		states [block]projections.States
		growth [block]projections.Vector
		logs   projections.Moments
	)
	chain, size, out := g.environment.chain, len(g.stages), b.data[:b.end-b.start]
	n, scratch, structure := make([]projections.Vector, size), make([]projections.Vector, size), make([]projections.Moments, size)
	for l := range walks {
		// Spare lanes repeat the last replicate.
		walks[l] = chain.Start(draw.Stream(g.settings.Seed, min(b.start+l, b.end-1)).Uint64())
		for i, x := range g.initial {
			n[i][l] = x
		}
	}
	var last *projections.Vector
	advance := func(steps int) bool {
		for ; steps > 0; steps -= block {
			count := min(steps, block)
			for t := range count {
				chain.Advance(states[t][:], walks[:])
			}
			g.matrices.Project(n, scratch, structure, states[:count], growth[:])
			if !logs.AddLogs(growth[:count]) || b.stop.Load() {
				return false
			}
			last = &growth[count-1]
			for i := range n {
				for l, x := range &n[i] {
					if x < leastNormal {
						n[i][l] = 0
					}
				}
			}
		}
		return true
	}
	lane := func(m *projections.Moments, l, count int) moments {
		return shifted{m.Shift[l], m.Sum[l], m.Squares[l]}.moments(count)
	}
	if !advance(g.settings.BurnIn) {
		return false
	}
	for i := range n {
		structure[i] = projections.Moments{Shift: n[i]}
	}
	for k := range g.batches {
		logs = projections.Moments{}
		for l, x := range last {
			logs.Shift[l] = math.Log(x)
		}
		if !advance(g.batchSteps(k)) {
			return false
		}
		for l := range out {
			out[l].batches[k] = lane(&logs, l, g.batchSteps(k))
		}
	}
	for l := range out {
		for i := range structure {
			out[l].structure[i] = lane(&structure[i], l, g.settings.Steps)
		}
	}
	return true
}
