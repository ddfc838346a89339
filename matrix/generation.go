package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/solver/perron"
	"gonum.org/v1/gonum/floats"
)

// mostBirthStages is the size up to which R0 is found from the next-generation
// matrix, which is dense.
const mostBirthStages = 600

// birthStages lists the stages that offspring enter, and marks them with 1.
func (f *fates) birthStages() (born []int, set []float64) {
	set = make([]float64, len(f.stages))
	for _, e := range f.births {
		if set[e.To] == 0 {
			born, set[e.To] = append(born, e.To), 1
		}
	}
	return born, set
}

// R0 returns the net reproductive rate, the growth per generation: the
// spectral radius of (F + C)(I - U)^-1. With one kind of offspring it is the
// number that a newborn can expect to have. It is ErrDiverges only if the time
// spent in a stage between birth and reproduction is infinite.
//
// It costs a factorisation of I - U, as for a [Cohort], and some dozens of passes over
// the factors. If offspring enter many stages that barely mix, it takes a pass for each
// of them, or about ten lambdas.
func (m *Model) R0() (float64, error) {
	f, err := m.fates()
	if err != nil || len(f.births) == 0 {
		return 0, err
	}
	born, set := f.birthStages()
	chain, err := f.chain(f.survival, set, f.offspring(F, C))
	if err != nil {
		return 0, err
	}
	if len(born) > fewStages {
		if r0, ok := m.iteratedR0(chain, born); ok {
			return r0, nil
		}
	}
	if len(born) > mostBirthStages {
		return f.balancingR0(set)
	}
	var next []Entry
	start := make([]float64, len(set))
	for j, stage := range born {
		start[stage] = 1
		x, err := chain.Powers(start, 1)
		if err != nil {
			return 0, f.explain(err)
		}
		start[stage] = 0
		offspring := f.bornTo(x[0])
		for i, to := range born {
			if _, err := representable("R0", offspring[to]); err != nil {
				return 0, err
			}
			next = append(next, Entry{To: i, From: j, Value: offspring[to]})
		}
	}
	generation, err := FromEntries(len(born), next, under(f.ctx))
	if err != nil {
		return 0, err
	}
	return generation.Lambda()
}

// iteratedR0 applies the next-generation matrix to vectors, without forming it. It
// reports false if that is reducible or mixes slowly, or after any error.
func (m *Model) iteratedR0(chain *absorbing.Chain, born []int) (float64, bool) {
	start, sexual, clonal := make([]float64, m.Len()), make([]float64, m.Len()), make([]float64, m.Len())
	var failed bool
	generation := func(_ int, dst, x []float64) {
		for k, stage := range born {
			start[stage] = x[k]
		}
		time, err := chain.Powers(start, 1)
		if failed = failed || err != nil; failed {
			clear(dst) // which ends the search
			return
		}
		m.parts[1].MulVec(sexual, time[0])
		m.parts[2].MulVec(clonal, time[0])
		for k, stage := range born {
			dst[k] = sexual[stage] + clonal[stage]
		}
	}
	if !chain.Factorised() { // the series takes no vector with a negative element
		return 0, false
	}
	root, exponent, ok := perron.NewCycle(len(born)).Root(perron.Product{Steps: 1, Step: generation}, min(len(born), 200), nil)
	r0 := math.Ldexp(root, exponent)
	return r0, ok && !failed && check.IsFinite(r0)
}

// divided returns the model U + (F + C)/by. If on is not nil, it keeps only the
// entries that leave those stages.
func (f *fates) divided(by float64, on []bool) (*Model, error) {
	entries := make([]Entry, 0, len(f.births)+len(f.survival))
	for _, e := range f.births {
		entries = append(entries, Entry{e.To, e.From, e.Part, e.Value / by})
	}
	for _, l := range f.survival {
		entries = append(entries, Entry{l.To, l.From, U, l.Value})
	}
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return on != nil && !on[e.From] })
	return FromEntries(len(f.stages), entries, WithStages(f.stages...), WithInterval(f.interval), under(f.ctx))
}

// balancingR0 finds R0 as the divisor of reproduction that brings lambda to 1,
// which keeps a sparse model sparse.
func (f *fates) balancingR0(born []float64) (float64, error) {
	on := f.between(born, f.offspring(F, C))
	var failure error
	excess := func(logR0 float64) float64 {
		m, err := f.divided(math.Exp(logR0), on)
		lambda := 1.0
		if err == nil {
			lambda, err = m.Lambda()
		}
		if failure = check.First(failure, err); failure != nil {
			return 0
		}
		return lambda - 1
	}
	// Widen a bracket from R0 = 1, and close it by the Illinois method.
	a, fa := 0.0, excess(0)
	b, fb := a, fa
	for step := math.Copysign(1, fa); fa*fb > 0; step *= 2 {
		if step < -512 { // no amount of reproduction makes the population grow
			return 0, nil
		}
		a, fa, b, fb = b, fb, step, excess(step)
	}
	for range 200 {
		if math.Abs(fb) < 1e-15 || math.Abs(a-b) < 1e-12 {
			if failure != nil {
				return 0, failure
			}
			return representable("R0", math.Exp(b))
		}
		x := b - fb*(b-a)/(fb-fa)
		fx := excess(x)
		if fx*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = x, fx
	}
	return 0, check.Errorf(offtake.ErrNoConvergence, "R0", "the search for it did not end")
}

// GenerationTime returns the years that the population takes to grow by the
// factor R0: log R0 / log λ steps, and the limit of that where λ is 1. The other
// two generation times are [Model.MeanAgeOfParents] and [Cohort.GenerationTime]. It
// costs an R0 and a lambda.
func (m *Model) GenerationTime() (float64, error) {
	r0, err := m.R0()
	if err != nil {
		return 0, err
	}
	lambda, err := m.Lambda()
	if err != nil {
		return 0, err
	}
	if r0 == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "generation time", "R0 is 0")
	}
	// Near 1 the ratio is lost in rounding. It is the mean, over growth rates
	// from 1 to λ, of the age of parents, which the midpoint gives to 1e-8.
	const near = 3e-4
	if math.Abs(math.Log(r0)) < near && math.Abs(math.Log(lambda)) < near {
		f, err := m.fates()
		if err != nil {
			return 0, err
		}
		_, born := f.birthStages()
		midway, err := f.divided(math.Sqrt(r0), f.between(born, f.offspring(F, C)))
		if err != nil {
			return 0, err
		}
		return midway.MeanAgeOfParents()
	}
	steps := math.Log(r0) / math.Log(lambda)
	if !(steps > 0) || math.Abs(lambda-1) < 1e-12 {
		return 0, check.Errorf(offtake.ErrUndefined, "generation time",
			"R0 is %.6g, but survival in stages that do not reproduce holds λ at %.6g", r0, lambda)
	}
	return representable("generation time", steps*m.Interval())
}

// MeanAgeOfParents returns the generation time Ā, in years: the mean age of the
// parents of one step's offspring at the stable structure, each offspring
// weighed by its reproductive value. It is λ v'w / v'(F + C)w steps (Bienvenu and
// Legendre 2015), the inverse of the elasticity of λ to reproduction. It costs a
// lambda.
func (m *Model) MeanAgeOfParents() (float64, error) {
	f, err := m.fates()
	if err != nil {
		return 0, err
	}
	lambda, w, v, err := m.eigenTriple()
	if err != nil {
		return 0, err
	}
	births := floats.Dot(v, f.bornTo(w))
	if births == 0 {
		return 0, check.Errorf(offtake.ErrUndefined, "mean age of parents", "reproduction adds nothing to λ")
	}
	return representable("mean age of parents", lambda*floats.Dot(v, w)/births*f.interval)
}

func (m *Model) eigenTriple() (lambda float64, w, v []float64, err error) {
	lambda, errLambda := m.Lambda()
	w, errW := m.StableStage()
	v, errV := m.ReproductiveValue()
	return lambda, w, v, check.First(errLambda, errW, errV)
}
