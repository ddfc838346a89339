package benchmarks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An ask is how much of a matrix's analysis is wanted.
type ask int

const (
	lambdaOnly ask = iota
	withVectors
	withElasticities
)

type answer struct {
	lambda     float64
	w, v       []float64
	elasticity mat.Matrix
}

func byGonum(a *mat.Dense, wanted ask) (x answer) {
	var eigen mat.Eigen
	kind := mat.EigenBoth
	if wanted == lambdaOnly {
		kind = mat.EigenNone
	}
	eigen.Factorize(a, kind)
	top := 0
	for k, z := range eigen.Values(nil) {
		if real(z) > x.lambda {
			x.lambda, top = real(z), k
		}
	}
	if wanted == lambdaOnly {
		return x
	}
	n, _ := a.Dims()
	var right, left mat.CDense
	eigen.VectorsTo(&right)
	eigen.LeftVectorsTo(&left)
	x.w, x.v = make([]float64, n), make([]float64, n)
	for i := range n {
		x.w[i], x.v[i] = real(right.At(i, top)), real(left.At(i, top))
	}
	floats.Scale(1/floats.Sum(x.w), x.w)
	floats.Scale(1/x.v[0], x.v)
	if wanted == withElasticities {
		var e mat.Dense
		e.Outer(1/(x.lambda*floats.Dot(x.v, x.w)), mat.NewVecDense(n, x.v), mat.NewVecDense(n, x.w))
		e.MulElem(&e, a)
		x.elasticity = &e
	}
	return x
}

func byOfftake(a *mat.Dense, wanted ask) (x answer) {
	m := expect.Must(matrix.New(a))
	x.lambda = expect.Must(m.Lambda())
	if wanted >= withVectors {
		x.w, x.v = expect.Must(m.StableStage()), expect.Must(m.ReproductiveValue())
	}
	if wanted == withElasticities {
		x.elasticity = expect.Must(sensitivity.Elasticity(m))
	}
	return x
}

func solveAll(solve func(*mat.Dense, ask) answer, wanted ask, all []*mat.Dense) timed {
	return repeat(func() {
		for _, a := range all {
			solve(a, wanted)
		}
	})
}

func versusGonum(b *testing.B, wanted ask, all ...*mat.Dense) {
	versus(b, solveAll(byGonum, wanted, all), solveAll(byOfftake, wanted, all))
}

func brazilNut() *mat.Dense {
	a := mat.NewDense(nutStages, nutStages, nil)
	fillNut(a, nutRates)
	return a
}

// sizeClasses is a plant that stays, shrinks, or grows by one or two classes,
// and whose larger half bears seed. It is too wide for the path of Usher matrices.
func sizeClasses(n int) *mat.Dense { return banded(n, 0.05, 0.6, 0.25, 0.1) }

// banded takes the shares of survivors that shrink, stay, grow by one class and so on.
func banded(n int, shares ...float64) *mat.Dense {
	rng, a := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, n, nil)
	for j := range n {
		survival := 0.9 + 0.09*rng.Float64()
		for step, share := range shares {
			i := min(max(j+step-1, 0), n-1)
			a.Set(i, j, a.At(i, j)+survival*share)
		}
		if 2*j >= n {
			a.Set(0, j, 1+4*rng.Float64())
		}
	}
	return a
}

// integralModel is a dense model of a long-lived plant, on n classes of log size.
func integralModel(n int) *mat.Dense {
	m, _, err := matrix.FromKernels(matrix.Kernels{
		Lower: 0, Upper: 6, Classes: n, Correction: matrix.Rescale,
		Survival:  matrix.Logistic(-0.5, 0.8),
		Growth:    func(to, from float64) float64 { return distuv.Normal{Mu: 0.5 + 0.88*from, Sigma: 0.35}.Prob(to) },
		Fecundity: func(size float64) float64 { return matrix.Logistic(-6, 1.8)(size) * math.Exp(-1+0.5*size) },
		Offspring: func(to, _ float64) float64 { return distuv.Normal{Mu: 0.8, Sigma: 0.4}.Prob(to) },
	})
	return mat.DenseCopyOf(expect.Must(m, err).A())
}

func irreducibleCOMPADRE(tb testing.TB) (all []*mat.Dense) {
	for r := range expect.Must(compadre.ReadFile(expect.Reference(tb, "COMPADRE_v.6.26.3.0.RData"))).All() {
		if m, err := r.Model(); err == nil && m.Diagnose().Irreducible {
			all = append(all, mat.DenseCopyOf(m.A()))
		}
	}
	return all
}

// BenchmarkStages finds lambda and both vectors.
func BenchmarkStages(b *testing.B) {
	for _, n := range []int{5, 17, 100, 500} {
		b.Run(fmt.Sprint("banded/", n), func(b *testing.B) { versusGonum(b, withVectors, sizeClasses(n)) })
		b.Run(fmt.Sprint("dense/", n), func(b *testing.B) { versusGonum(b, withVectors, integralModel(n)) })
	}
}

// BenchmarkSmall finds lambda, both vectors and the elasticities of three
// diagonals and a fecundity row.
func BenchmarkSmall(b *testing.B) {
	for _, n := range []int{5, 17} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { versusGonum(b, withElasticities, banded(n, 0.05, 0.6, 0.35)) })
	}
}

func BenchmarkCOMPADRE(b *testing.B) { versusGonum(b, withElasticities, irreducibleCOMPADRE(b)...) }

func BenchmarkBrazilNutLambda(b *testing.B) { versusGonum(b, lambdaOnly, brazilNut()) }

// twoPatches joins two nearly equal populations by a trickle of migrants, which
// brings the damping ratio within about that trickle of 1.
func twoPatches(patch *mat.Dense, migration float64) *mat.Dense {
	var a mat.Dense
	a.Kronecker(mat.NewDense(2, 2, []float64{1 - migration, migration / 2, migration, 1 - 2*migration}), patch)
	return &a
}

// BenchmarkSlowMixing finds lambda and both vectors.
func BenchmarkSlowMixing(b *testing.B) {
	for _, patch := range []struct {
		name string
		a    *mat.Dense
	}{{"banded/34", sizeClasses(17)}, {"banded/500", sizeClasses(250)}, {"dense/500", integralModel(250)}} {
		for _, migration := range []float64{1e-1, 1e-3, 1e-6, 1e-9} {
			b.Run(fmt.Sprint(patch.name, "/migration=", migration), func(b *testing.B) {
				onCores(1, solveAll(byOfftake, withVectors, []*mat.Dense{twoPatches(patch.a, migration)}))(b)
			})
		}
	}
}

func TestEigenBaselineAgrees(t *testing.T) {
	for _, a := range []*mat.Dense{brazilNut(), sizeClasses(5), sizeClasses(17), banded(5, 0.05, 0.6, 0.35), integralModel(17), integralModel(100), integralModel(163), twoPatches(integralModel(50), 1e-3)} {
		got, want := byOfftake(a, withElasticities), byGonum(a, withElasticities)
		expect.Near(t, "lambda", got.lambda, want.lambda, 1e-12)
		expect.AllNear(t, "w", got.w, want.w, 1e-9)
		expect.AllNear(t, "v", got.v, want.v, 1e-9)
		if !mat.EqualApprox(got.elasticity, want.elasticity, 1e-9) {
			t.Errorf("the elasticities of %d stages differ", len(got.w))
		}
	}
}
