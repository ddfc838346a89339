package benchmarks_test

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"testing"

	"github.com/offtake-go/offtake/internal/sampling/draw"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The Brazil nut at El Sena in a normal year (Zuidema 2000): 17 survivals, 16
// chances of growth, and the finished fecundities of the last 6 stages. The
// standard deviations of fecundity are set to half the mean.
const nutStages, nutGrowth, nutFecundity, nutAdults = 17, 17, 33, 11

var (
	nutRates = []float64{
		.546, .735, .914, .988, .985, .985, .995, .995, .995, .995, .995, .995, .995, .995, .985, .985, .985,
		.167, .2, .146, .169, .01, .028, .047, .11, .148, .157, .143, .053, .032, .019, .011, .007,
		3.6, 4.3, 5, 5.7, 6.6, 7.9}
	nutSDs = []float64{
		.041, .073, .064, .02, .016, .016, .005, .005, .005, .005, .005, .005, .005, .005, .011, .011, .011,
		.196, .366, .22, .135, .024, .039, .042, .053, .085, .082, .092, .031, .035, .009, .012, .019,
		1.8, 2.15, 2.5, 2.85, 3.3, 3.95}
)

// nutTable is nutRates in the form that the library takes.
var nutTable = func() []matrix.Rate {
	rates := make([]matrix.Rate, len(nutRates))
	for k, x := range nutRates {
		switch {
		case k < nutGrowth:
			rates[k] = matrix.Rate{Kind: matrix.Survival, From: strconv.Itoa(k + 1), Value: x}
		case k < nutFecundity:
			rates[k] = matrix.Rate{Kind: matrix.Move, From: strconv.Itoa(k - nutGrowth + 1), To: strconv.Itoa(k - nutGrowth + 2), Value: x}
		default:
			rates[k] = matrix.Rate{Kind: matrix.Fecundity, From: strconv.Itoa(k - nutFecundity + nutAdults + 1), Value: x, Finished: true}
		}
	}
	return rates
}()

func fillNut(a *mat.Dense, rates []float64) {
	for j := range nutStages {
		s, g := rates[j], 0.0
		if j+1 < nutStages {
			g = rates[nutGrowth+j]
			a.Set(j+1, j, s*g)
		}
		if a.Set(j, j, s*(1-g)); j >= nutAdults {
			a.Set(0, j, rates[nutFecundity+j-nutAdults])
		}
	}
}

// spreadsByEigen returns the SD of lambda for each rate, and the number of lambdas found.
func spreadsByEigen(draws int) (spreads []float64, solved int) {
	a, rates := mat.NewDense(nutStages, nutStages, nil), slices.Clone(nutRates)
	var eigen mat.Eigen
	values := make([]complex128, nutStages)
	for k, mean := range nutRates {
		var n, sum, squares float64
		rng := draw.Stream(0, k) // the library's draws, so that both sides solve the same matrices
		for range draws {
			z := rng.NormFloat64()
			if rates[k] = mean + z*nutSDs[k]; math.Abs(z) > 1.96 || rates[k] < 0 || k < nutFecundity && rates[k] > 1 {
				continue
			}
			fillNut(a, rates)
			eigen.Factorize(a, mat.EigenNone)
			lambda := 0.0
			for _, v := range eigen.Values(values) {
				lambda = max(lambda, cmplx.Abs(v))
			}
			n, sum, squares = n+1, sum+lambda-1, squares+(lambda-1)*(lambda-1)
		}
		rates[k], solved, spreads = mean, solved+int(n), append(spreads, math.Sqrt((squares-sum*sum/n)/(n-1)))
	}
	return spreads, solved
}

func spreadsByOfftake(draws int) (spreads []float64, solved int) {
	p := expect.Must(matrix.NewLifeCycle(nutTable))
	var uncertainties []sensitivity.Uncertainty
	for k, param := range p.Params() {
		uncertainties = append(uncertainties, sensitivity.Uncertainty{Param: param.Name, SD: nutSDs[k]})
	}
	for _, f := range expect.Must(sensitivity.VarianceStandardised(context.Background(), p, uncertainties, sensitivity.DrawSettings{Draws: draws, Workers: 1})) {
		spreads, solved = append(spreads, f.Lambda.SD), solved+f.Kept
	}
	return spreads, solved
}

// BenchmarkOneRate is the variance-standardised analysis: 1,500 draws of each of 39 rates.
func BenchmarkOneRate(b *testing.B) {
	each := func(spreads func(int) ([]float64, int)) timed {
		return func(b *testing.B) float64 {
			total := 0
			for b.Loop() {
				_, solved := spreads(1500)
				total += solved
			}
			return report(b, "lambda", total)
		}
	}
	versus(b, each(spreadsByEigen), each(spreadsByOfftake))
}

// kroneckerElasticities follows Caswell (2007) to the letter, with dvec A/dθ written by hand:
//
//	dn(t+1)/dθ = A dn(t)/dθ + (n(t)' ⊗ I) dvec A/dθ
//
// It returns the elasticities of the final total.
func kroneckerElasticities(initial []float64, steps int) []float64 {
	const s = nutStages
	a, dvec := mat.NewDense(s, s, nil), mat.NewDense(s*s, len(nutRates), nil)
	fillNut(a, nutRates)
	for j := range s {
		g := 0.0
		if j+1 < s {
			g = nutRates[nutGrowth+j]
			dvec.Set(j*s+j+1, j, g)
			dvec.Set(j*s+j+1, nutGrowth+j, nutRates[j])
			dvec.Set(j*s+j, nutGrowth+j, -nutRates[j])
		}
		if dvec.Set(j*s+j, j, 1-g); j >= nutAdults {
			dvec.Set(j*s, nutFecundity+j-nutAdults, 1)
		}
	}
	identity := mat.NewDense(s, s, nil)
	for i := range s {
		identity.Set(i, i, 1)
	}
	n, next, dn := mat.NewVecDense(s, slices.Clone(initial)), mat.NewVecDense(s, nil), mat.NewDense(s, len(nutRates), nil)
	var product, direct, carried mat.Dense
	for range steps {
		product.Kronecker(n.T(), identity)
		direct.Mul(&product, dvec)
		carried.Mul(a, dn)
		dn.Add(&carried, &direct)
		next.MulVec(a, n)
		n, next = next, n
	}
	elasticities := make([]float64, len(nutRates))
	for k, x := range nutRates {
		elasticities[k] = mat.Sum(dn.ColView(k)) * x / mat.Sum(n)
	}
	return elasticities
}

// adjointElasticities gives the same: the final total is N(0) exp(r)^steps.
func adjointElasticities(initial []float64, steps int) []float64 {
	elasticities := expect.Must(expect.Must(sensitivity.OfTransientGrowth(expect.Must(matrix.NewLifeCycle(nutTable)), initial, steps)).Elasticities())
	floats.Scale(float64(steps), elasticities)
	return elasticities
}

// BenchmarkTransientElasticities finds those to 39 rates, for 17 stages over 50 years.
func BenchmarkTransientElasticities(b *testing.B) {
	initial := slices.Repeat([]float64{1}, nutStages)
	versus(b, repeat(func() { kroneckerElasticities(initial, 50) }), repeat(func() { adjointElasticities(initial, 50) }))
}

func TestPerturbationBaselinesAgree(t *testing.T) {
	initial := slices.Repeat([]float64{1}, nutStages)
	expect.AllNear(t, "transient elasticities", adjointElasticities(initial, 50), kroneckerElasticities(initial, 50), 1e-12)
	want, _ := spreadsByEigen(40)
	got, _ := spreadsByOfftake(40)
	expect.AllNear(t, "spreads of lambda", got, want, 1e-12)
}
