package stochastic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// RandomRates is a model some of whose parameters are drawn afresh in each step.
// It is a [matrix.Dynamics]; it is immutable and safe for concurrent use.
type RandomRates struct {
	model     *matrix.Parametric
	positions []int // of each rate among the parameters
	marginals []marginal

	// loadings turns independent normal values into correlated ones. It has a
	// row for each rate, which is nil if that rate is independent of the rest.
	loadings [][]float64
	factors  int
}

// NewRandomRates returns p with the given parameters drawn around their values
// in p, independently from one step to the next. The others stay fixed.
//
// Correlation has a row and a column for each of rates, in order, and is nil for
// independent rates. It is the correlation of normal scores that are then mapped
// to each rate's distribution (a Gaussian copula; Morris and Doak 2002). So each
// rate keeps its distribution exactly, but the Pearson correlation of skewed
// rates is somewhat weaker than the one given.
//
// A draw that p refuses, such as moves from a stage that sum to more than 1, is
// an error in that step.
func NewRandomRates(p *matrix.Parametric, rates []RandomRate, correlation mat.Matrix) (*RandomRates, error) {
	if _, err := p.Begin(nil); err != nil {
		return nil, err
	}
	if len(rates) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "random rates", "there are none")
	}
	params := p.Params()
	known, named := make([]string, len(params)), make([]string, len(rates))
	for i, param := range params {
		known[i] = param.Name
	}
	for i, rate := range rates {
		named[i] = rate.name
	}
	if _, err := check.Names("random rate", named); err != nil {
		return nil, err
	}
	r := &RandomRates{model: p, loadings: make([][]float64, len(rates))}
	for _, rate := range rates {
		i, err := check.Index("parameter", rate.name, known)
		if err != nil {
			return nil, err
		}
		m, err := rate.around(params[i].Value)
		if err != nil {
			return nil, err
		}
		r.positions, r.marginals = append(r.positions, i), append(r.marginals, m)
	}
	if correlation != nil {
		if err := r.correlate(correlation, named); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// correlate factors the correlation matrix by Cholesky's method with pivoting,
// which also serves a singular one, such as that of more rates than years.
func (r *RandomRates) correlate(correlation mat.Matrix, names []string) error {
	const slack = 1e-8
	n := len(names)
	rest, err := squareRows("correlation", correlation, n)
	if err != nil {
		return err
	}
	for i, row := range rest {
		for j, x := range row {
			want := ""
			switch {
			case !(math.Abs(x) <= 1+slack):
				want = "from -1 to 1"
			case i == j && x < 1-slack:
				want = "1"
			case j < i && math.Abs(x-rest[j][i]) > slack:
				want = fmt.Sprintf("%v, as it is across the diagonal", rest[j][i])
			case i != j && x != 0:
				r.loadings[i], r.loadings[j] = []float64{}, []float64{}
			}
			if want != "" {
				return check.Value(fmt.Sprintf("correlation of %q and %q", names[i], names[j]), i+1, j+1, x, want)
			}
		}
	}
	column := make([]float64, n)
	for {
		pivot, largest := -1, slack
		for i, row := range rest {
			if r.loadings[i] != nil && row[i] > largest {
				pivot, largest = i, row[i]
			}
		}
		if pivot < 0 {
			break
		}
		floats.ScaleTo(column, 1/math.Sqrt(largest), rest[pivot])
		for i, x := range column {
			if r.loadings[i] != nil {
				r.loadings[i] = append(r.loadings[i], x)
				floats.AddScaled(rest[i], -x, column)
			}
		}
		r.factors++
	}
	for i, row := range rest {
		if r.loadings[i] != nil && floats.Norm(row, math.Inf(1)) > 100*slack {
			return check.At(offtake.ErrRange, fmt.Sprintf("correlations of %q", names[i]), i+1, 0,
				"cannot hold together with the others: the matrix is not positive semi-definite")
		}
	}
	return nil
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
	normals := make([]float64, r.factors)
	return r.model.Varying(func(values []float64) error {
		for k := range normals {
			normals[k] = rng.NormFloat64()
		}
		for i, m := range r.marginals {
			if loading := r.loadings[i]; loading != nil {
				values[r.positions[i]] = m.at(floats.Dot(loading, normals))
			} else {
				values[r.positions[i]] = m.draw(rng)
			}
		}
		return nil
	}), nil
}
