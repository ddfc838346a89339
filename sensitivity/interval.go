package sensitivity

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/parallel"
	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/stat"
)

// maxTries is how often a draw is repeated in search of a possible value.
const maxTries = 10000

// An Interval describes lambda when all the uncertain rates vary at once.
type Interval struct {
	// Lambda is that of the model as it is given.
	Lambda float64

	// Spread summarises the draws. Bounds on the rates and the curvature of lambda
	// move its mean away from Lambda.
	Spread

	// Low and High are the 2.5th and the 97.5th percentile.
	Low, High float64

	// Lambdas holds the draws in rising order, for other percentiles.
	Lambdas []float64
}

// LambdaInterval draws all the uncertain parameters at once, independently, and
// finds lambda for each set. A set that is impossible, in the sense of
// [VarianceStandardised], is drawn again, so the distributions are cut off at their
// bounds but not at 1.96 standard deviations. With standard errors for the SDs, the
// result is a confidence interval. A density-dependent model is taken at low density.
// Each draw costs at most a new matrix and its lambda.
func LambdaInterval(ctx context.Context, p *matrix.Parametric, uncertainties []Uncertainty, s DrawSettings) (*Interval, error) {
	return guarded(ctx, func() (*Interval, error) { return lambdaInterval(ctx, p, uncertainties, s) })
}

func lambdaInterval(ctx context.Context, p *matrix.Parametric, uncertainties []Uncertainty, s DrawSettings) (*Interval, error) {
	b, err := newBase(p)
	if err != nil {
		return nil, err
	}
	draws, errDraws := s.draws()
	variates, err := newVariates(p, uncertainties)
	if err = check.First(err, errDraws); err != nil {
		return nil, err
	}
	const size = 128 // draws that share a stream and a solver
	blocks, result := newBlocks(p, variates), &Interval{Lambda: b.lambda}
	err = parallel.InOrder(ctx, s.jobs("batch of draws", (draws+size-1)/size), func(ctx context.Context, k int) (_ []float64, err error) {
		solver, lambdas, rng := b.resolver(), make([]float64, min(size, draws-k*size)), draw.Stream(s.Seed, k)
		for i := 0; i < len(lambdas) && err == nil; i++ {
			if err = drawAll(ctx, solver, blocks, rng); err == nil {
				lambdas[i], err = solver.solve(b.lambda)
			}
		}
		return lambdas, err
	}, func(lambdas []float64) { result.Lambdas = append(result.Lambdas, lambdas...) })
	if err != nil {
		return nil, err
	}
	slices.Sort(result.Lambdas)
	if result.Spread, err = spreadOf("lambda", result.Lambdas); err != nil {
		return nil, err
	}
	result.Low = stat.Quantile(0.025, stat.Empirical, result.Lambdas, nil)
	result.High = stat.Quantile(0.975, stat.Empirical, result.Lambdas, nil)
	return result, nil
}

// A block is a set of variates that is redrawn on its own until it is possible. No
// bound ties one block to another, so that gives the same distribution as redrawing
// everything, which among many rates would almost never succeed.
type block struct {
	variates []variate
	stages   []moves // whose sums depend on the variates
}

// moves holds, for each move out of one stage, the parameters that multiply to give it.
type moves [][]int

func (m moves) possible(values []float64) bool {
	sum := 0.0
	for _, move := range m {
		x := 1.0
		for _, k := range move {
			x *= values[k]
		}
		sum += x
	}
	return sum <= 1+1e-12
}

// movesByStage returns the moves of a life cycle, and nothing for another model.
func movesByStage(p *matrix.Parametric) []moves {
	params := map[string]int{}
	for k, param := range p.Params() {
		params[param.Name] = k
	}
	var all []moves
	stages, cells := map[string]int{}, map[[2]string]int{}
	for _, r := range p.Rates() {
		if r.Kind != matrix.Move {
			continue
		}
		j, ok := stages[r.From]
		if !ok {
			j, stages[r.From], all = len(all), len(all), append(all, nil)
		}
		cell := [2]string{r.To, r.From}
		i, ok := cells[cell]
		if !ok {
			i, cells[cell], all[j] = len(all[j]), len(all[j]), append(all[j], nil)
		}
		all[j][i] = append(all[j][i], params[r.Name])
	}
	return all
}

func newBlocks(p *matrix.Parametric, variates []variate) []*block {
	var blocks []*block
	blockOf := map[int]*block{} // by parameter
	for _, v := range variates {
		if v.SD > 0 {
			blockOf[v.index] = &block{variates: []variate{v}}
			blocks = append(blocks, blockOf[v.index])
		}
	}
	for _, stage := range movesByStage(p) {
		var joint *block
		for _, k := range slices.Concat(stage...) {
			switch b := blockOf[k]; {
			case b == nil || b == joint:
			case joint == nil:
				joint, b.stages = b, append(b.stages, stage)
			default:
				for _, v := range b.variates {
					blockOf[v.index] = joint
				}
				joint.variates, joint.stages = append(joint.variates, b.variates...), append(joint.stages, b.stages...)
				*b = block{}
			}
		}
	}
	return slices.DeleteFunc(blocks, func(b *block) bool { return b.variates == nil })
}

func (b *block) draw(values []float64, rng *rand.Rand) error {
	for range maxTries {
		possible := true
		for k := range b.variates {
			x, ok := b.variates[k].at(rng.NormFloat64())
			values[b.variates[k].index], possible = x, possible && ok
		}
		if possible && !slices.ContainsFunc(b.stages, func(m moves) bool { return !m.possible(values) }) {
			return nil
		}
	}
	return check.Errorf(offtake.ErrNoConvergence, fmt.Sprintf("parameter %q", b.variates[0].Param),
		"none of %d draws is a possible value; check its SD", maxTries)
}

// drawAll leaves the solver with a possible set of values, and their matrix built.
func drawAll(ctx context.Context, solver *resolver, blocks []*block, rng *rand.Rand) error {
	var refusal error
	for range maxTries {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, b := range blocks {
			if err := b.draw(solver.values, rng); err != nil {
				return err
			}
		}
		if refusal = solver.build(); refusal == nil {
			return nil
		}
	}
	return check.Errorf(offtake.ErrNoConvergence, "uncertainties", "the model refused %d sets of draws in a row, the last with: %v", maxTries, refusal)
}
