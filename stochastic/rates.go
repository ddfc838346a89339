package stochastic

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// RandomRates is a model some of whose parameters are drawn afresh in each step.
// It is a [matrix.Dynamics]; it is immutable and safe for concurrent use.
type RandomRates struct {
	model     *matrix.Parametric
	positions []int // of each rate among the parameters
	marginals []marginal
	fates     []fateSet
	scores    scores
}

// NewRandomRates returns p with the given parameters drawn around their values
// in p. The others stay fixed. Steps are independent, unless a rate is
// [RandomRate.Autocorrelated].
//
// Correlation has a row and a column for each of rates, in order, and is nil for
// independent rates. It is the correlation of normal scores that are then mapped
// to each rate's distribution (a Gaussian copula; Morris and Doak 2002). So each
// rate keeps its distribution exactly, but the Pearson correlation of skewed
// rates is somewhat weaker than the one given. For a matrix that is refused as
// impossible, see [RepairCorrelation].
//
// A draw that p refuses, such as moves from a stage that sum to more than 1, is
// an error in that step. [Fate] keeps such moves within 1.
func NewRandomRates(p *matrix.Parametric, rates []RandomRate, correlation mat.Matrix) (*RandomRates, error) {
	if _, err := p.Begin(nil); err != nil {
		return nil, err
	}
	if len(rates) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "random rates", "there are none")
	}
	params := p.Params()
	known, named, positions := make([]string, len(params)), make([]string, len(rates)), make(map[string]int, len(params))
	for i, param := range params {
		known[i], positions[param.Name] = param.Name, i
	}
	for i, rate := range rates {
		named[i] = rate.name
	}
	random, err := check.Names("random rate", named)
	if err != nil {
		return nil, err
	}
	r, means := &RandomRates{model: p}, make([]float64, len(rates))
	for k, rate := range rates {
		i, ok := positions[rate.name]
		if !ok {
			_, err := check.Index("parameter", rate.name, known)
			return nil, err
		}
		m, err := rate.around(params[i].Value)
		if err != nil {
			return nil, err
		}
		r.positions, r.marginals, means[k] = append(r.positions, i), append(r.marginals, m), params[i].Value
	}
	if r.fates, err = fitFates(p, rates, random, means, r.marginals); err != nil {
		return nil, err
	}
	if r.scores, err = newScores(rates, correlation); err != nil {
		return nil, err
	}
	return r, nil
}

// Stages returns the names of the stages.
func (r *RandomRates) Stages() []string {
	if r == nil {
		return nil
	}
	return r.model.Stages()
}

// Begin starts one sequence of matrices.
func (r *RandomRates) Begin(rng *rand.Rand) (matrix.Sequence, error) {
	if r == nil || r.model == nil {
		return nil, check.Errorf(offtake.ErrMissing, "random rates", "are nil, or were not made by NewRandomRates")
	}
	if rng == nil {
		return nil, errUnseeded("model")
	}
	scores, advance := r.scores.begin(rng)
	sequence := r.model.Varying(func(values []float64) error {
		advance()
		for i, m := range r.marginals {
			if r.scores.has(i) {
				values[r.positions[i]] = m.at(scores[i])
			} else {
				values[r.positions[i]] = m.draw(rng)
			}
		}
		r.shareOutFates(values)
		return nil
	})
	return func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		dst, err := sequence(dst, n)
		if err != nil && errors.Is(err, offtake.ErrRange) {
			err = fmt.Errorf("%w (if random moves out of one stage passed 1, vary them with stochastic.Fate)", err)
		}
		return dst, err
	}, nil
}

// shareOutFates turns each fate's share of what is left into its chance.
func (r *RandomRates) shareOutFates(values []float64) {
	for _, set := range r.fates {
		left := set.room
		for _, i := range set.rates {
			x := &values[r.positions[i]]
			*x *= left
			left -= *x
		}
	}
}
