package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// byRows returns the square matrix with the given cells, row by row.
func byRows(cells ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(cells))))
	return mat.NewDense(n, n, cells)
}

func withParts(u, f mat.Matrix, opts ...matrix.Option) *matrix.Model {
	return expect.Must(matrix.FromParts(u, f, nil, opts...))
}

func firstCohort(u, f mat.Matrix, opts ...matrix.Option) *matrix.Cohort {
	return expect.Must(withParts(u, f, opts...).Cohort("1"))
}

// randomLife returns a primitive model whose offspring enter the first births stages.
func randomLife(rng *rand.Rand, n, births int) (u, f, c *mat.Dense) {
	u, f, c = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for j := range n {
		column := make([]float64, n)
		for i := range column {
			if i == j || i == j+1 || rng.IntN(3) == 0 {
				column[i] = 0.1 + rng.Float64()
			}
		}
		floats.Scale((0.6+0.35*rng.Float64())/floats.Sum(column), column)
		u.SetCol(j, column)
		if j >= n/2 {
			f.Set(rng.IntN(births), j, 2*rng.Float64())
			c.Set(0, j, 0.2*rng.Float64())
		}
	}
	return u, f, c
}

func TestLifeExpectancyHardCases(t *testing.T) {
	for _, u := range []*mat.Dense{byRows(0, 0, .5, 1), byRows(0, 0, .5, 1.1)} {
		expect.Fault(t, expect.Err(firstCohort(u, nil).LifeExpectancy()), offtake.ErrDiverges, "stage 2")
		expect.Fault(t, expect.Err(firstCohort(u, nil).LifeSpanVariance()), offtake.ErrDiverges, "stage 2")
		expect.Fault(t, expect.Err(withParts(u, nil).Fundamental()), offtake.ErrDiverges, "stage 2")
	}
	// Each column sums to 1, though not in binary.
	closed := byRows(.1, .3, .7, .2, .6, .2, .7, .1, .1)
	expect.Fault(t, expect.Err(firstCohort(closed, nil).LifeExpectancy()), offtake.ErrDiverges, "stage")
	expect.Near(t, "unreachable immortal stage", expect.Must(firstCohort(byRows(.5, 0, 0, 1), nil).LifeExpectancy()), 2, 1e-15)

	c := firstCohort(byRows(0, 0, .5, .5), nil)
	expect.Near(t, "mean", expect.Must(c.LifeExpectancy()), 2, 1e-15)
	expect.Near(t, "variance", expect.Must(c.LifeSpanVariance()), 2, 1e-15)
	mixed := expect.Must(withParts(byRows(0, 0, 0, .5), nil).MixedCohort([]float64{7, 7}))
	expect.Near(t, "mixed variance", expect.Must(mixed.LifeSpanVariance()), 1.25, 1e-15)

	excess := firstCohort(byRows(0, 0, 1.5, 0), nil)
	expect.Near(t, "survival above 1 that converges", expect.Must(excess.LifeExpectancy()), 2.5, 1e-15)
	expect.Fault(t, expect.Err(excess.LifeSpanVariance()), offtake.ErrUndefined, "survival above 1")
}

func TestOnlyStagesOnTheWayMatter(t *testing.T) {
	u, f := byRows(0, 0, 0, .5, .5, 0, 0, .25, 1), byRows(0, 3, 0, 0, 0, 0, 0, 0, 0)
	m, c := withParts(u, f), firstCohort(u, f)
	expect.Near(t, "R0", expect.Must(m.R0()), 3, 1e-14)
	expect.Near(t, "generation", expect.Must(c.GenerationTime()).Mean, 3, 1e-14)
	expect.Near(t, "age on reaching the immortal stage", expect.Must(c.AgeOnReaching("3")).Mean, 4, 1e-14)
	expect.Fault(t, expect.Err(c.AgeOfResidents("3")), offtake.ErrDiverges, "stage 3")
	f.Set(0, 2, 1)
	expect.Fault(t, expect.Err(withParts(u, f).R0()), offtake.ErrDiverges, "stage 3")

	f.Set(0, 1, 0.5)
	f.Set(0, 2, 0)
	expect.Fault(t, expect.Err(withParts(u, f).GenerationTime()), offtake.ErrUndefined, "R0 is 0.5")
}

func TestGenerationTimesAtLambdaOne(t *testing.T) {
	for _, years := range []float64{1, 5} {
		m := withParts(byRows(0, 0, .5, .5), byRows(0, 1, 0, 0), matrix.WithInterval(years))
		c := expect.Must(m.Newborns())
		expect.Near(t, "T", expect.Must(m.GenerationTime()), 3*years, 1e-10)
		expect.Near(t, "Ā", expect.Must(m.MeanAgeOfParents()), 3*years, 1e-10)
		expect.Near(t, "μ", expect.Must(c.GenerationTime()).Mean, 3*years, 1e-14)
		expect.Near(t, "its SD", expect.Must(c.GenerationTime()).SD, math.Sqrt2*years, 1e-14)
		expect.Near(t, "life expectancy", expect.Must(c.LifeExpectancy()), 2*years, 1e-14)
		expect.Near(t, "its variance", expect.Must(c.LifeSpanVariance()), 2*years*years, 1e-14)
	}
	// This model has R0 = 2λ² - λ, so T is known on both sides of the switch to the limit.
	for d := 1e-15; d < 0.3; d *= 3 {
		for _, d := range []float64{d, -d} {
			m := withParts(byRows(0, 0, .5, .5), byRows(0, (1+d)*(1+2*d), 0, 0))
			expect.Near(t, "T", expect.Must(m.GenerationTime()), 1+math.Log1p(2*d)/math.Log1p(d), 2e-8)
		}
	}
}

func TestR0HardCases(t *testing.T) {
	u := byRows(0, 0, .5, 0)
	expect.Near(t, "two kinds of offspring", expect.Must(withParts(u, byRows(0, 2, 0, 1)).R0()), 2, 1e-12)
	expect.Near(t, "fecundity on the diagonal", expect.Must(withParts(u, byRows(.5, 2, 0, 0)).R0()), 1.5, 1e-12)
	expect.Near(t, "no reproduction", expect.Must(withParts(u, nil).R0()), 0, 0)

	m := withParts(byRows(.5, 0, 0, .5), byRows(0, 2, 0, 0))
	c := expect.Must(m.Cohort("1"))
	expect.Near(t, "chance of maturity", expect.Must(c.ChanceOfMaturity()), 0, 0)
	expect.Fault(t, expect.Err(c.AgeAtMaturity()), offtake.ErrUndefined, "age at maturity")
	expect.Fault(t, expect.Err(c.GenerationTime()), offtake.ErrUndefined, "never reproduces")
	expect.Fault(t, expect.Err(m.GenerationTime()), offtake.ErrUndefined, "R0 is 0")
	expect.Fault(t, expect.Err(c.StageDuration("1")), offtake.ErrUndefined, "stage 2")
}

func TestLifeHistoryAgainstDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for range 100 {
		n := 2 + rng.IntN(10)
		u, f, c := randomLife(rng, n, 1+rng.IntN(n))
		m := expect.Must(matrix.FromParts(u, f, c))
		var inverse, next mat.Dense
		inverse.Sub(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), u)
		if err := inverse.Inverse(&inverse); err != nil {
			t.Fatal(err)
		}
		if got := expect.Must(m.Fundamental()); !mat.EqualApprox(got, &inverse, 1e-11) {
			t.Errorf("N is\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(&inverse))
		}
		next.Add(f, c)
		next.Mul(&next, &inverse)
		var eigen mat.Eigen
		eigen.Factorize(&next, mat.EigenNone)
		radius := 0.0
		for _, z := range eigen.Values(nil) {
			radius = max(radius, real(z))
		}
		expect.Near(t, "R0", expect.Must(m.R0()), radius, 1e-10)
	}
}

func TestLifeTableObeysEulerLotka(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 2))
	for range 30 {
		u, f, c := randomLife(rng, 2+rng.IntN(6), 1)
		m := expect.Must(matrix.FromParts(u, f, c))
		lambda, table := expect.Must(m.Lambda()), expect.Must(expect.Must(m.Newborns()).LifeTable(5000))
		var r0, one, parents float64
		for x, alive := range table.Survivorship {
			births := alive * (table.Fertility[x] + table.Cloning[x])
			discounted := math.Exp(math.Log(births) - float64(x+1)*math.Log(lambda))
			if alive > 1e-300 {
				r0, one, parents = r0+births, one+discounted, parents+float64(x+1)*discounted
			}
		}
		expect.Near(t, "R0", expect.Must(m.R0()), r0, 1e-10)
		expect.Near(t, "Euler-Lotka sum", one, 1, 1e-7)
		expect.Near(t, "Ā", expect.Must(m.MeanAgeOfParents()), parents, 1e-6)
	}
	table := expect.Must(firstCohort(byRows(0, 0, .5, 0), byRows(0, 3, 0, 0)).LifeTable(9))
	expect.AllNear(t, "a table that ends early", append(table.Survivorship, table.Fertility...), []float64{1, .5, 0, 3}, 0)
}

func TestAgesAgainstSimulatedIndividuals(t *testing.T) {
	const n, target, individuals = 6, 4, 200_000
	rng := rand.New(rand.NewPCG(5, 3))
	for range 3 {
		u, f, clonal := randomLife(rng, n, 2)
		c := expect.Must(expect.Must(matrix.FromParts(u, f, clonal)).MixedCohort([]float64{1, 1, 0, 0, 0, 0}))
		var spans, arrivals, matured, residents, parents, offspring []float64
		for k := range individuals {
			stage, age, arrived, mature := k%2, 0.0, false, false
			for stage < n {
				age++
				if stage == target {
					if residents = append(residents, age); !arrived {
						arrivals, arrived = append(arrivals, age), true
					}
				}
				if stage >= n/2 {
					parents, offspring = append(parents, age), append(offspring, f.At(0, stage)+f.At(1, stage)+clonal.At(0, stage))
					if !mature {
						matured, mature = append(matured, age), true
					}
				}
				next, x := 0, rng.Float64()
				for ; next < n && x >= u.At(next, stage); next++ {
					x -= u.At(next, stage)
				}
				stage = next
			}
			spans = append(spans, age)
		}
		compare := func(what string, got matrix.Age, ages, weights []float64) {
			mean, sd := stat.PopMeanStdDev(ages, weights)
			expect.Near(t, what, got.Mean, mean, 0.02)
			expect.Near(t, what+" SD", got.SD, sd, 0.03)
		}
		compare("life span", matrix.Age{Mean: expect.Must(c.LifeExpectancy()), SD: math.Sqrt(expect.Must(c.LifeSpanVariance()))}, spans, nil)
		compare("age on reaching", expect.Must(c.AgeOnReaching("5")), arrivals, nil)
		compare("age of residents", expect.Must(c.AgeOfResidents("5")), residents, nil)
		compare("age at maturity", expect.Must(c.AgeAtMaturity()), matured, nil)
		compare("generation time", expect.Must(c.GenerationTime()), parents, offspring)
		expect.Near(t, "chance of reaching", expect.Must(c.ChanceOfReaching("5")), float64(len(arrivals))/individuals, 0.005)
		expect.Near(t, "chance of maturity", expect.Must(c.ChanceOfMaturity()), float64(len(matured))/individuals, 0.005)
		expect.Near(t, "time in stage", expect.Must(c.TimeInStages())[target], float64(len(residents))/individuals, 0.02)
	}
}

func TestLifeHistoryRefusesBadInput(t *testing.T) {
	m, unsplit := withParts(byRows(0, 0, .5, .5), nil), expect.Must(matrix.New(byRows(0, 1, .5, .5)))
	c := expect.Must(m.Cohort("1"))
	expect.Fault(t, expect.Err(unsplit.R0()), offtake.ErrNoSplit, "")
	expect.Fault(t, expect.Err(unsplit.Cohort("1")), offtake.ErrNoSplit, "")
	expect.Fault(t, expect.Err(m.Cohort("seed")), offtake.ErrUnknown, "seed")
	expect.Fault(t, expect.Err(m.Newborns()), offtake.ErrUndefined, "newborns")
	expect.Fault(t, expect.Err(m.MixedCohort([]float64{1})), offtake.ErrShape, "initial")
	expect.Fault(t, expect.Err(m.MixedCohort([]float64{0, 0})), offtake.ErrUndefined, "initial")
	expect.Fault(t, expect.Err(m.MixedCohort([]float64{1, math.NaN()})), offtake.ErrNotFinite, "stage 2")
	expect.Fault(t, expect.Err(c.AgeOnReaching()), offtake.ErrEmpty, "stages")
	expect.Fault(t, expect.Err(c.LifeTable(-1)), offtake.ErrRange, "steps")
	expect.Fault(t, expect.Err(c.LifeTable(math.MaxInt)), offtake.ErrLimit, "steps")
	for _, m := range []*matrix.Model{nil, {}} {
		for _, err := range []error{
			expect.Err(m.R0()), expect.Err(m.GenerationTime()), expect.Err(m.MeanAgeOfParents()), expect.Err(m.Fundamental()),
			expect.Err(m.Cohort("1")), expect.Err(m.MixedCohort(nil)), expect.Err(m.Newborns()),
			expect.Err(m.TransientGrowth(nil, 1)), expect.Err(m.Reactivity(nil)), expect.Err(m.Inertia(nil)), expect.Err(m.ConvergenceTime(nil, 0.1)),
		} {
			expect.Fault(t, err, offtake.ErrMissing, "model")
		}
	}
	for _, c := range []*matrix.Cohort{nil, {}} {
		for _, err := range []error{
			expect.Err(c.LifeExpectancy()), expect.Err(c.LifeSpanVariance()), expect.Err(c.LifeTable(1)), expect.Err(c.ChanceOfMaturity()),
			expect.Err(c.AgeAtMaturity()), expect.Err(c.AgeOfResidents("1")), expect.Err(c.StageDuration("1")), expect.Err(c.GenerationTime()),
		} {
			expect.Fault(t, err, offtake.ErrMissing, "cohort")
		}
	}
}
