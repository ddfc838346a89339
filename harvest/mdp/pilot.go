package mdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A pilot simulates a system on its quadrature's nodes, to learn what a grid must
// cover. Its seed is fixed, so the same model always gets the same grid.
type pilot struct {
	*system
	step stepFunc
	rng  *rand.Rand

	x, drawn []float64
	sum      float64 // of the chances visited

	// The extremes of each variable among the likely outcomes of each step.
	lows, highs [][]float64
}

func newPilot(s *system) (*pilot, error) {
	step, err := s.newStep()
	return &pilot{system: s, step: step, rng: rand.New(rand.NewPCG(1, 2)),
		lows: make([][]float64, len(s.names)), highs: make([][]float64, len(s.names))}, err
}

func (p *pilot) visit(chance float64, next []float64, _ Outcome) {
	const likely = 1e-4
	if p.sum += chance; p.rng.Float64()*p.sum <= chance {
		p.drawn = append(p.drawn[:0], next...)
	}
	for i := range p.names {
		if last := len(p.lows[i]) - 1; chance >= min(likely, 0.5/float64(p.branches)) {
			p.lows[i][last], p.highs[i][last] = min(p.lows[i][last], next[i]), max(p.highs[i][last], next[i])
		}
	}
}

// advance takes a step, or makes the start if there is no state.
func (p *pilot) advance(share float64) (err error) {
	p.sum = 0
	for i := range p.names {
		p.lows[i], p.highs[i] = append(p.lows[i], math.Inf(1)), append(p.highs[i], math.Inf(-1))
	}
	if len(p.x) == 0 {
		err = p.start(p.step, p.visit)
	} else if err = p.step(p.x, share, p.visit); err != nil {
		err = fmt.Errorf("at %s: %w", p.describe(p.x), err)
	}
	p.x = append(p.x[:0], p.drawn...)
	return err
}

func errUnbounded() error {
	return check.Errorf(offtake.ErrDiverges, "model", "grows without bound, so the best policy would depend on where the grid ends: "+
		"give the model density dependence, or give every Axis of Grid a Max")
}

// spans returns a range for each variable, from runs with and without harvest.
func (p *pilot) spans(ctx context.Context) ([]span, error) {
	const quarter, short = 400, 150
	var sizes [4]float64
	means, first := make([]float64, len(p.names)), 0.0
	for t := range 4 * quarter {
		if err := check.First(ctx.Err(), p.advance(0)); errors.Is(err, offtake.ErrDiverges) || p.x != nil && p.total(p.x) > 1e100 {
			return nil, errUnbounded()
		} else if err != nil {
			return nil, err
		}
		if t == 0 {
			first = p.total(p.x)
		}
		sizes[t/quarter] += p.total(p.x)
		for i := range means {
			means[i] += p.x[i] / (4 * quarter)
		}
	}
	if sizes[3] > 2*sizes[2] && sizes[2] > 2*sizes[1] && sizes[1] > 2*sizes[0] {
		return nil, errUnbounded()
	}
	for _, most := range []float64{0.1, 0.3, 0.6, 0.9} {
		p.x = p.x[:0]
		for range short {
			if err := check.First(ctx.Err(), p.advance(most*p.rng.Float64())); err != nil {
				return nil, err
			}
		}
	}
	// A population that starts rare needs close points lower down.
	closeUpTo := min(0.25, max(0.025, first/p.total(means)))
	spans := make([]span, len(p.names))
	for i := range spans {
		low, high := p.extremes(i)
		if p.kind != transitionKind || i == 0 {
			high = 1.15 * high
			if high == 0 {
				high = 1
			}
			spans[i] = span{high: high, scale: high / 2000, chosen: true}
			if scale := closeUpTo * means[i]; scale > spans[i].scale {
				spans[i].scale = scale
			}
			continue
		}
		margin := 0.05 * (high - low)
		if margin == 0 {
			margin = max(math.Abs(high), 1) / 2
		}
		if spans[i] = (span{low: low - margin, high: high + margin, chosen: true}); low >= 0 {
			spans[i].low = max(0, spans[i].low)
		}
	}
	return spans, nil
}

// extremes returns a range that holds the start, and all but the rarest steps.
func (p *pilot) extremes(variable int) (low, high float64) {
	lows, highs := slices.Sorted(slices.Values(p.lows[variable])), slices.Sorted(slices.Values(p.highs[variable]))
	rare := len(lows) / 500
	return min(p.lows[variable][0], lows[rare]), max(p.highs[variable][0], highs[len(highs)-1-rare])
}

// recovers reports whether a population grows under a rule when it is far below top.
func (p *pilot) recovers(top float64, rule func(x []float64) float64) (bool, error) {
	const settle, steps = 50, 2000
	rare, share := 1e-7*top, 0.0
	scaled := len(p.names)
	if p.kind == transitionKind {
		scaled = 1
	}
	p.x = p.x[:0]
	growth := 0.0
	for t := range settle + steps {
		if err := p.advance(share); err != nil {
			return false, err
		}
		ratio := p.total(p.x) / rare
		if ratio == 0 {
			return false, nil
		}
		if t >= settle {
			growth += math.Log(ratio)
		}
		for i := range scaled {
			p.x[i] /= ratio
		}
		share = rule(p.x)
	}
	return growth > 0, nil
}
