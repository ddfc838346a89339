package stochastic_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func square(cells ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(cells))))
	return mat.NewDense(n, n, cells)
}

// multiples returns the given multiples of a matrix whose lambda is 1.
func multiples(factors ...float64) []*matrix.Model {
	var models []*matrix.Model
	for _, f := range factors {
		models = append(models, expect.Must(matrix.New(square(f/2, f/2, f/2, f/2))))
	}
	return models
}

func TestMarkovChainsFollowTheirTransitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, k := range []int{1, 2, 3, 5, 8} {
		p := mat.NewDense(k, k, nil)
		for i := range k {
			row := p.RawRowView(i)
			for j := range row {
				row[j] = max(0, rng.Float64()-0.4)
			}
			row[(i+1)%k] += 0.1
			floats.Scale(1/floats.Sum(row), row)
		}
		e := expect.Must(stochastic.NewMarkov(multiples(slices.Repeat([]float64{1}, k)...), p))
		var moved mat.VecDense
		if moved.MulVec(p.T(), mat.NewVecDense(k, e.Frequencies())); !floats.EqualApprox(moved.RawVector().Data, e.Frequencies(), 1e-14) {
			t.Errorf("frequencies %v are not stationary", e.Frequencies())
		}
		counts, next := mat.NewDense(k, k, nil), expect.Must(e.States(rng))
		for step, state := 0, next(); step < 100000; step++ {
			after := next()
			counts.RawRowView(state)[after]++
			state = after
		}
		first := make([]float64, k)
		for range 10000 {
			first[expect.Must(e.States(rng))()]++
		}
		for i := range k {
			n := floats.Sum(counts.RawRowView(i))
			for j, want := range p.RawRowView(i) {
				near(t, "transition", counts.At(i, j)/n, want, 4.5*math.Sqrt(want*(1-want)/n))
			}
			near(t, "first state", first[i]/10000, e.Frequencies()[i], 0.02)
		}
	}
}

func TestFrequenciesOfAwkwardChains(t *testing.T) {
	for _, c := range []struct{ p, want []float64 }{
		{[]float64{0, 1, 1, 0}, []float64{0.5, 0.5}},
		{[]float64{1, 0, 0.5, 0.5}, []float64{1, 0}},
		{[]float64{1, 1e-200, 3e-200, 1}, []float64{0.75, 0.25}},
		{[]float64{0.5, 0.5, 0, 0, 0.8, 0.2, 0, 0.6, 0.4}, []float64{0, 0.75, 0.25}},
	} {
		if got := expect.Must(stochastic.NewMarkov(multiples(c.want...), square(c.p...))).Frequencies(); !floats.EqualApprox(got, c.want, 1e-15) {
			t.Errorf("%v: frequencies %v, want %v", c.p, got, c.want)
		}
	}
}

func TestFrequencyAndAutocorrelationAreAsAsked(t *testing.T) {
	for _, rho := range []float64{-0.12 / 0.88, 0, 0.7} {
		next := expect.Must(expect.Must(stochastic.NewAutocorrelated(multiples(1, 2), []float64{0.88, 0.12}, rho)).States(rand.New(rand.NewPCG(2, 2))))
		dry := make([]float64, 200000)
		for i := range dry {
			dry[i] = float64(next())
		}
		near(t, "frequency", stat.Mean(dry, nil), 0.12, 0.007)
		near(t, "autocorrelation", stat.Correlation(dry[1:], dry[:len(dry)-1], nil), rho, 0.01)
		if twice := floats.Dot(dry[1:], dry[:len(dry)-1]); (twice == 0) != (rho < 0) {
			t.Errorf("ρ = %v: %v dry years follow a dry year", rho, twice)
		}
	}
}

func TestMatricesFollowTheStates(t *testing.T) {
	models := multiples(1, 2, 3)
	fixed := expect.Must(stochastic.NewSequence(models, []int{2, 0, 0}))
	for _, e := range []*stochastic.Environment{expect.Must(stochastic.NewIndependent(models, nil)), fixed} {
		next, sequence := expect.Must(e.States(rand.New(rand.NewPCG(3, 3)))), expect.Must(e.Begin(rand.New(rand.NewPCG(3, 3))))
		for range 30 {
			entries := expect.Must(sequence(nil, []float64{1, 1}))
			if !slices.Equal(entries, e.Models()[next()].Entries()) {
				t.Fatal("the matrix is not that of the state")
			}
			entries[0].Value = -1 // the caller may change them
		}
	}
	next := expect.Must(fixed.States(nil))
	if got := []int{next(), next(), next(), next()}; !slices.Equal(got, []int{2, 0, 0, 2}) {
		t.Errorf("states %v", got)
	}
	near(t, "mean's lambda", expect.Must(expect.Must(fixed.Mean()).Lambda()), 5.0/3, 1e-14)
}

func TestEnvironmentsRefuseBadInput(t *testing.T) {
	two, a := multiples(1, 2), square(1, 1, 1, 1)
	beside := func(m *matrix.Model) error {
		return expect.Err(stochastic.NewIndependent([]*matrix.Model{two[0], m}, nil))
	}
	chain := func(p mat.Matrix) error { return expect.Err(stochastic.NewMarkov(two, p)) }
	checkRefusals(t, []refusal{
		{expect.Err(stochastic.NewIndependent(nil, nil)), offtake.ErrEmpty, "models"},
		{expect.Err(stochastic.NewIndependent([]*matrix.Model{nil}, nil)), offtake.ErrMissing, "model 1"},
		{beside(new(matrix.Model)), offtake.ErrMissing, "model 2"},
		{beside(expect.Must(matrix.New(square(1)))), offtake.ErrShape, "model 2"},
		{beside(expect.Must(matrix.New(a, matrix.WithStages("1", "adult")))), offtake.ErrMismatch, "adult"},
		{beside(expect.Must(matrix.New(a, matrix.WithInterval(5)))), offtake.ErrMismatch, "5 years"},
		{expect.Err(stochastic.NewIndependent(two, []float64{1})), offtake.ErrShape, "frequencies"},
		{expect.Err(stochastic.NewIndependent(two, []float64{0.5, 0.4})), offtake.ErrRange, "0.9"},
		{expect.Err(stochastic.NewIndependent(two, []float64{1, math.NaN()})), offtake.ErrNotFinite, "value 2"},
		{expect.Err(stochastic.NewAutocorrelated(two, []float64{0.8, 0.2}, -0.3)), offtake.ErrRange, "-0.25"},
		{expect.Err(stochastic.NewAutocorrelated(two, nil, 1)), offtake.ErrRange, "below 1"},
		{expect.Err(stochastic.NewAutocorrelated(slices.Repeat(two, 1001), nil, 0.5)), offtake.ErrLimit, "2000"},
		{chain(nil), offtake.ErrMissing, "transitions"},
		{chain((*mat.Dense)(nil)), offtake.ErrMissing, "transitions"},
		{chain(square(1)), offtake.ErrShape, "2 by 2"},
		{chain(square(0.5, 0.5, 0.5, 0.6)), offtake.ErrRange, "row 2"},
		{chain(square(0.5, -0.5, 0.5, 0.5)), offtake.ErrRange, "row 1, column 2"},
		{chain(square(1, 0, 0, 1)), offtake.ErrNotUnique, "states 1 and 2"},
		{expect.Err(stochastic.NewSequence(two, nil)), offtake.ErrEmpty, "order"},
		{expect.Err(stochastic.NewSequence(two, []int{0, 2})), offtake.ErrRange, "step 2"},
		{expect.Err(expect.Must(stochastic.NewIndependent(two, nil)).Begin(nil)), offtake.ErrMissing, "seed"},
		{expect.Err(new(stochastic.Environment).Begin(nil)), offtake.ErrMissing, "environment"},
		{expect.Err((*stochastic.Environment)(nil).Tuljapurkar()), offtake.ErrMissing, "environment"},
		{expect.Err(expect.Must(stochastic.NewIndependent(multiples(0), nil)).Tuljapurkar()), offtake.ErrUndefined, "lambda of 0"},
	})
}
