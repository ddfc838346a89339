package mdp

import (
	"context"
	"math"
	"slices"

	"github.com/offtake-go/offtake/internal/solver/markov"
)

// visits says where a policy keeps the state, over the steps that count.
type visits struct {
	states []float64   // the share of each
	shares [][]float64 // of each point of each axis
	off    float64     // the chance that a step leaves the grid
}

// margins adds up a distribution over states along each axis.
func (g *grid) margins(p []float64) [][]float64 {
	shares := make([][]float64, len(g.axes))
	for d, axis := range g.axes {
		shares[d] = make([]float64, len(axis))
		for state, x := range p[:g.size] {
			shares[d][g.place(state, d)] += x
		}
	}
	return shares
}

// visit follows the distribution from start, and weighs its steps as s weighs their
// rewards. Off is by row. It is a diagnostic, and stops at about four digits.
func (g *grid) visit(ctx context.Context, start []float64, s Settings, off []float64, chainAt func(step int) *markov.Chain) (*visits, error) {
	const mostSteps, settled = 2000, 1e-6
	now, next, sum := slices.Clone(start), make([]float64, len(start)), make([]float64, len(start))
	chain := chainAt(0)
	byRow := make([]float64, chain.Rows.Len())
	weight, total, lost := 1.0, 0.0, 0.0
	for t, done := 0, false; !done; t++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if s.Horizon > 0 {
			chain = chainAt(t)
		}
		for state, p := range now {
			byRow[chain.Of[state]] += p
		}
		clear(next)
		leaving, change := 0.0, 0.0
		for _, row := range chain.Of {
			if p := byRow[row]; p > 1e-18 {
				to, chance := chain.Rows.Row(int(row))
				for k, state := range to {
					next[state] += p * chance[k]
				}
				leaving += p * off[row]
			}
			byRow[row] = 0
		}
		for state, p := range now {
			if change += math.Abs(next[state] - p); s.mean() { // damped, so that a cycle settles
				next[state] = p + 0.7*(next[state]-p)
			}
		}
		counts := weight
		switch done = t == s.Horizon-1 || s.Horizon == 0 && (change < settled || weight < settled || t == mostSteps); {
		case s.mean() && !done:
			counts = 0
		case done && s.Horizon == 0 && !s.mean():
			counts /= 1 - s.DiscountFactor
		}
		for state, p := range now {
			sum[state] += counts * p
		}
		total, lost, weight = total+counts, lost+counts*leaving, weight*s.factor()
		now, next = next, now
	}
	for state := range sum {
		sum[state] /= total
	}
	return &visits{sum, g.margins(sum), lost / total}, nil
}
