package sensitivity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// scaled returns the elasticity of lambda to the entries that pick chooses, by differences.
func scaled(m *matrix.Model, pick func(matrix.Entry) bool) float64 {
	return central(func(h float64) float64 {
		entries := m.Entries()
		for k, e := range entries {
			if pick(e) {
				entries[k].Value *= 1 + h
			}
		}
		return math.Log(expect.Must(expect.Must(matrix.FromEntries(m.Len(), entries)).Lambda()))
	})
}

func TestByKindMatchesDifferences(t *testing.T) {
	eachCycle(21, func(p *matrix.Parametric, rng *rand.Rand) {
		m := constant(p)
		all, stage := expect.Must(sensitivity.ByKind(m)), rng.IntN(m.Len())
		for from, k := range map[int]sensitivity.Kinds{-1: all.Total, stage: all.ByStage[stage]} {
			var want []float64
			for _, kind := range []func(matrix.Entry) bool{
				func(e matrix.Entry) bool { return e.Part == matrix.U && e.To == e.From },
				func(e matrix.Entry) bool { return e.Part == matrix.U && e.To > e.From },
				func(e matrix.Entry) bool { return e.Part == matrix.U && e.To < e.From },
				func(e matrix.Entry) bool { return e.Part == matrix.F },
				func(e matrix.Entry) bool { return e.Part == matrix.C },
			} {
				want = append(want, scaled(m, func(e matrix.Entry) bool { return kind(e) && (from < 0 || e.From == from) }))
			}
			expect.AllNear(t, "kinds", []float64{k.Stasis, k.Growth, k.Shrinkage, k.Fecundity, k.Clonal}, want, 1e-8)
			if from < 0 {
				place := expect.Must(k.Triangle())
				expect.AllNear(t, "triangle", []float64{place.Survival, place.Growth, place.Fecundity},
					[]float64{want[0] + want[2], want[1], want[3] + want[4]}, 1e-8)
			}
		}
	})
}

func TestByRateMatchesTheRatesOneByOne(t *testing.T) {
	eachCycle(21, func(p *matrix.Parametric, _ *rand.Rand) {
		m := constant(p)
		rates, want := expect.Must(m.VitalRates()), make([]float64, 5)
		r := expect.Must(sensitivity.OfLambda(expect.Must(matrix.NewLifeCycle(rates))))
		u, _, _, _ := m.Parts()
		for _, rate := range rates {
			if j := slices.Index(m.Stages(), rate.From); rate.Kind == matrix.Move && rate.Value == 1 && u.At(j, j) == 0 {
				continue // the only fate
			}
			k := slices.Index([]matrix.RateKind{matrix.Survival, matrix.Move, "", matrix.Fecundity, matrix.Clonal}, rate.Kind)
			if rate.Kind == matrix.Move && rate.To < rate.From {
				k++
			}
			want[k] += math.Abs(expect.Must(r.Elasticity(rate.Name)))
		}
		floats.Scale(1/floats.Sum(want), want)
		s := expect.Must(sensitivity.ByRate(m))
		expect.AllNear(t, "shares", []float64{s.Survival, s.Growth, s.Shrinkage, s.Fecundity, s.Clonal}, want, 1e-12)
		expect.Near(t, "growth in the triangle", expect.Must(s.Triangle()).Growth, want[1]/(1-want[2]), 1e-12)
	})
}

// Whether or not loops are unique, those through a cell must add up to its elasticity.
func TestLoopsAddUpToEachElasticity(t *testing.T) {
	shared := 0
	eachCycle(28, func(p *matrix.Parametric, rng *rand.Rand) {
		for _, m := range []*matrix.Model{constant(p), positive(rng, 1+rng.IntN(5))} {
			sum, stages := mat.NewDense(m.Len(), m.Len(), nil), m.Stages()
			for _, l := range expect.Must(sensitivity.Loops(m)) {
				if !l.Unique {
					shared++
				}
				for k, from := range l.Stages {
					i, j := slices.Index(stages, l.Stages[(k+1)%len(l.Stages)]), slices.Index(stages, from)
					sum.Set(i, j, sum.At(i, j)+l.Elasticity/float64(len(l.Stages)))
				}
			}
			if want := expect.Must(sensitivity.Elasticity(m)); !mat.EqualApprox(sum, want, 1e-11) {
				t.Errorf("loops add up to\n%v\nwant\n%v", mat.Formatted(sum), mat.Formatted(want))
			}
		}
	})
	if shared == 0 {
		t.Error("every loop was unique")
	}
}

func TestLoopsOfKnownModels(t *testing.T) {
	// Period 2: the loops close through e12 = 0.288675 and e14 = 0.105662.
	m := expect.Must(matrix.New(mat.NewDense(4, 4, []float64{0, 2, 0, 4, .5, 0, 0, 0, 0, .5, 0, 0, 0, 0, .5, 0})))
	loops := expect.Must(sensitivity.Loops(m))
	if len(loops) != 2 || loops[0].String() != "1 → 2 → 1" || !loops[1].Unique {
		t.Fatalf("loops = %v", loops)
	}
	expect.AllNear(t, "elasticities", []float64{loops[0].Elasticity, loops[1].Elasticity}, []float64{2 * 0.288675, 4 * 0.105662}, 4e-6)
	// A full matrix of 5 stages has Σ C(5,k) (k-1)! loops.
	rng := rand.New(rand.NewPCG(1, 1))
	if got := len(expect.Must(sensitivity.Loops(positive(rng, 5)))); got != 5+10+20+30+24 {
		t.Errorf("found %d loops", got)
	}
	expect.Fault(t, expect.Err(sensitivity.Loops(positive(rng, 60))), offtake.ErrLimit, "loops")
}

func TestASurvivorsOnlyFateIsNotARate(t *testing.T) {
	ages := expect.Must(matrix.FromParts(mat.NewDense(3, 3, []float64{0, 0, 0, 0.3, 0, 0, 0, 0.5, 0}),
		mat.NewDense(3, 3, []float64{0, 0, 0.8, 0, 0, 0, 0, 0, 0}), nil))
	s := expect.Must(sensitivity.ByRate(ages))
	expect.AllNear(t, "shares", []float64{s.Survival, s.Growth, s.Fecundity}, []float64{2.0 / 3, 0, 1.0 / 3}, 1e-12)
}

// Before breeding, λ² = sλ + 0.36 for an adult survival s.
func TestSurvivalDoesNotScaleOffspringBeforeBreeding(t *testing.T) {
	m := expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0, 0, 0.6, 0.8}), mat.NewDense(2, 2, []float64{0, 0.6, 0, 0}), nil,
		matrix.WithCensus(matrix.PreBreeding)))
	p := expect.Must(matrix.NewLifeCycle(expect.Must(m.VitalRates())))
	adult := 0.8 / math.Sqrt(0.8*0.8+4*0.36)
	expect.Near(t, "closed form", adult, 0.555, 5e-4)
	expect.Near(t, "elasticity", expect.Must(expect.Must(sensitivity.OfLambda(p)).Elasticity("survival 2")), adult, 1e-12)
	expect.AllNear(t, "lambda", expect.Must(sensitivity.Curve(p, "survival 2", []float64{0.64})), []float64{1}, 1e-12)
	s := expect.Must(sensitivity.ByRate(m))
	expect.AllNear(t, "shares", []float64{s.Survival, s.Growth, s.Fecundity}, []float64{(1 + adult) / 2, 0, (1 - adult) / 2}, 1e-12)
}

// Yearlings never stay yearlings: they become idle adults or, one in four, breeders.
func TestMovesAreMeasuredFromTheUsualFate(t *testing.T) {
	build := func(survival, early, young float64) *matrix.Model {
		return expect.Must(expect.Must(matrix.NewLifeCycle([]matrix.Rate{
			{Kind: matrix.Survival, From: "yearling", Value: 0.5 * survival},
			{Kind: matrix.Survival, From: "idle", Value: 0.7 * survival},
			{Kind: matrix.Survival, From: "breeder", Value: 0.8 * survival},
			{Kind: matrix.Move, From: "yearling", To: "idle", Value: 1 - 0.25*early},
			{Kind: matrix.Move, From: "yearling", To: "breeder", Value: 0.25 * early},
			{Kind: matrix.Move, From: "idle", To: "breeder", Value: 1},
			{Kind: matrix.Fecundity, From: "breeder", Value: 0.9 * young},
		}, matrix.WithCensus(matrix.PreBreeding))).At(nil))
	}
	const h = 0x1p-20
	slope := func(s, e, y float64) float64 {
		return expect.Must(build(1+s, 1+e, 1+y).Lambda()) - expect.Must(build(1-s, 1-e, 1-y).Lambda())
	}
	survival, growth, fecundity := slope(h, 0, 0), slope(0, h, 0), slope(0, 0, h)
	sum, got := survival+growth+fecundity, expect.Must(sensitivity.ByRate(build(1, 1, 1)))
	expect.AllNear(t, "shares", []float64{got.Survival, got.Growth, got.Shrinkage, got.Fecundity}, []float64{survival / sum, growth / sum, 0, fecundity / sum}, 1e-7)
}
