package matrix_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

func integral(t *testing.T, params []matrix.Param, mesh matrix.Mesh, build func(*matrix.KernelBuilder)) (*matrix.Parametric, *matrix.Eviction) {
	t.Helper()
	p, eviction, err := matrix.NewIntegral(params, mesh, build)
	if err != nil {
		t.Fatal(err)
	}
	return p, eviction
}

// The parameters are those of Ellner, Childs and Rees (2016), chapter 2. Their Soay
// sheep are in ExampleNewIntegral.
func TestPublishedKernel(t *testing.T) {
	line := func(a, b, z float64) matrix.Number { return matrix.Num(a + b*z) }
	primrose, _ := integral(t, nil, matrix.Mesh{Lower: -2.65, Upper: 4.5, Classes: 250}, func(b *matrix.KernelBuilder) {
		flowering := func(z float64) matrix.Number { return matrix.InverseLogit(line(-18, 6.9, z)) }
		b.Kernel(matrix.U, func(z float64) (matrix.Number, matrix.NextSize) {
			return (1 - flowering(z)) * matrix.InverseLogit(line(-0.65, 0.75, z)), matrix.NextSize{Mean: line(0.96, 0.59, z), SD: 0.67}
		})
		b.Kernel(matrix.F, func(z float64) (matrix.Number, matrix.NextSize) {
			return flowering(z) * matrix.Exp(line(1, 2.2, z)) * 0.007, matrix.NextSize{Mean: -0.08, SD: 0.76}
		})
	})
	expect.Near(t, "Oenothera", expect.Must(primrose.Lambda()), 1.0593068, 1e-7)
}

func TestIntegralAgreesWithFromKernels(t *testing.T) {
	for _, correction := range []matrix.Correction{matrix.NoCorrection, matrix.Rescale, matrix.KeepAtEnds} {
		want, lost, err := matrix.FromKernels(matrix.Kernels{Lower: 0, Upper: 10, Classes: 200, Correction: correction,
			Survival: func(x float64) float64 { return 0.5 + x/25 },
			Growth:   func(to, from float64) float64 { return distuv.Normal{Mu: 1 + 0.85*from, Sigma: 0.8}.Prob(to) }})
		if err != nil {
			t.Fatal(err)
		}
		p, eviction := integral(t, nil, matrix.Mesh{Upper: 10, Classes: 200, Correction: correction}, func(b *matrix.KernelBuilder) {
			b.Kernel(matrix.U, func(x float64) (matrix.Number, matrix.NextSize) {
				return matrix.Num(0.5 + x/25), matrix.NextSize{Mean: matrix.Num(1 + 0.85*x), SD: 0.8}
			})
		})
		tolerance := 1e-13
		if correction == matrix.KeepAtEnds { // whose tails are exact here, and by midpoints there
			tolerance = 1e-4
		}
		got := expect.Must(p.At(nil))
		listed := expect.Must(matrix.FromEntries(200, expect.Must(expect.Must(p.Begin(nil))(nil, nil))))
		if !mat.EqualApprox(got.A(), want.A(), tolerance) || !mat.EqualApprox(got.A(), listed.A(), 1e-15) {
			t.Errorf("correction %d: the matrices differ", correction)
		}
		expect.AllNear(t, "eviction", eviction.Survivors, lost.Survivors, 1e-12)
	}
}

// bank has a seed bank, crowding by basal area, and the given shape of growth.
func bank(t *testing.T, mesh matrix.Mesh, shape matrix.SizeShape, increment bool) *matrix.Parametric {
	mesh.Stages = []string{"seed"}
	params := []matrix.Param{{"s", 0.1}, {"g", 1.5}, {"sd", 1.2}, {"f", 0.3}, {"germination", 0.2}, {"c", 1e-4}}
	p, _ := integral(t, params, mesh, func(b *matrix.KernelBuilder) {
		crowding := 1 + b.Param("c")*b.Sum(func(x float64) float64 { return x * x })
		b.Kernel(matrix.U, func(x float64) (matrix.Number, matrix.NextSize) {
			next := matrix.NextSize{Mean: b.Param("g") / crowding, SD: b.Param("sd"), Shape: shape, Base: x}
			if !increment {
				next.Mean, next.Base = next.Mean+matrix.Num(0.9*x), 0
			}
			return matrix.InverseLogit(b.Param("s") * matrix.Num(x)), next
		})
		b.FromSizes(matrix.F, "seed", func(x float64) matrix.Number { return b.Param("f") * matrix.Num(x) })
		b.Add(matrix.U, "seed", "seed", 0.5*(1-b.Param("germination")))
		b.ToSizes(matrix.U, "seed", b.Param("germination")/crowding, matrix.NextSize{Mean: 2 * b.Param("g"), SD: 1, Shape: shape})
	})
	return p
}

func TestIntegralDerivativesAgreeWithDifferences(t *testing.T) {
	dense := func(n int, entries []matrix.Entry) []float64 {
		cells := make([]float64, n*n)
		for _, e := range entries {
			cells[e.To*n+e.From] += e.Value
		}
		return cells
	}
	for k, mesh := range []matrix.Mesh{{Lower: 1, Upper: 15, Classes: 16}, {Lower: 1, Upper: 15, Classes: 16, Log: true}, {Limits: []float64{1, 3, 7, 15}}} {
		for shape := range matrix.GammaShape + 1 {
			mesh.Correction = matrix.Correction((k + int(shape)) % 3)
			p := bank(t, mesh, shape, k == 2 || shape == matrix.GammaShape)
			n := make([]float64, len(p.Stages()))
			for i := range n {
				n[i] = 3
			}
			compare := func(what string, got []matrix.Entry, value float64, at func(h float64) *matrix.Model) {
				above, below := dense(len(n), at(1e-5*value).Entries()), dense(len(n), at(-1e-5*value).Entries())
				for i, x := range dense(len(n), got) {
					expect.Near(t, what, x, (above[i]-below[i])/(2e-5*value), 1e-6)
				}
			}
			for j, entries := range expect.Must(p.Derivatives(nil, n)) {
				q := p.Params()[j]
				compare(q.Name, entries, q.Value, func(h float64) *matrix.Model {
					return expect.Must(expect.Must(p.With(map[string]float64{q.Name: q.Value + h})).At(n))
				})
			}
			compare("density", expect.Must(p.DensityDerivatives(nil, n))[2], 3, func(h float64) *matrix.Model {
				n[2] += h
				defer func() { n[2] = 3 }()
				return expect.Must(p.At(n))
			})
			if !p.DensityDependent() || p.Approximate(n) {
				t.Errorf("mesh %d, shape %d: density-dependent %v, approximate %v", k, shape, p.DensityDependent(), p.Approximate(n))
			}
		}
	}
}

func TestWideClassesAgreeWithSimulation(t *testing.T) {
	limits, rng := []float64{1, 5, 20, 60}, rand.New(rand.NewPCG(1, 2))
	for shape, growth := range map[matrix.SizeShape]func() float64{
		matrix.NormalShape:    func() float64 { return 0.3 + 0.2*rng.NormFloat64() },
		matrix.LogNormalShape: func() float64 { v := math.Log1p(4.0 / 9); return 0.3 * math.Exp(math.Sqrt(v)*rng.NormFloat64()-v/2) },
		matrix.GammaShape:     distuv.Gamma{Alpha: 2.25, Beta: 7.5, Src: rng}.Rand,
	} {
		p, _ := integral(t, nil, matrix.Mesh{Limits: limits, Correction: matrix.KeepAtEnds}, func(b *matrix.KernelBuilder) {
			b.Kernel(matrix.U, func(x float64) (matrix.Number, matrix.NextSize) {
				return 1, matrix.NextSize{Mean: 0.3, SD: 0.2, Shape: shape, Base: x}
			})
		})
		const trees = 200_000
		moved, a := 0.0, expect.Must(p.At(nil)).A()
		for range trees {
			if 5+15*rng.Float64()+growth() >= 20 {
				moved++
			}
		}
		expect.Near(t, "share that leaves 5 to 20", a.At(2, 1), moved/trees, 1.2e-3)
		expect.Near(t, "survival", a.At(0, 1)+a.At(1, 1)+a.At(2, 1), 1, 1e-12)
		if shape != matrix.NormalShape { // all growth is then upward, and the share is its mean over the width
			expect.Near(t, "share that leaves 5 to 20", a.At(2, 1), 0.3/15, 1e-6)
		}
		if got := p.Stages()[1]; got != "5 to 20" {
			t.Errorf("the second class is %q", got)
		}
	}
}

func TestIntegralRefusals(t *testing.T) {
	flow := func(part matrix.Part, number matrix.Number, next matrix.NextSize) func(*matrix.KernelBuilder) {
		return func(b *matrix.KernelBuilder) {
			b.Kernel(part, func(float64) (matrix.Number, matrix.NextSize) { return number, next })
		}
	}
	mesh, sound := matrix.Mesh{Upper: 10}, flow(matrix.U, 0.5, matrix.NextSize{Mean: 5, SD: 1})
	for _, c := range []struct {
		mesh  matrix.Mesh
		build func(*matrix.KernelBuilder)
		kind  offtake.Kind
		place string
	}{
		{matrix.Mesh{}, sound, offtake.ErrRange, "range"},
		{matrix.Mesh{Upper: 10, Log: true}, sound, offtake.ErrRange, "Log"},
		{matrix.Mesh{Limits: []float64{1, 3, 2, 5}}, sound, offtake.ErrRange, "class 2"},
		{matrix.Mesh{Upper: 10, Limits: []float64{1, 2}}, sound, offtake.ErrMismatch, "Limits"},
		{mesh, nil, offtake.ErrMissing, "function"},
		{mesh, flow(matrix.Unsplit, 1, matrix.NextSize{SD: 1}), offtake.ErrUnknown, "U, F or C"},
		{mesh, flow(matrix.U, -1, matrix.NextSize{SD: 1}), offtake.ErrRange, "number in U from size 0.05"},
		{mesh, flow(matrix.F, 1, matrix.NextSize{Mean: 1}), offtake.ErrRange, "SD of size in F"},
		{mesh, flow(matrix.U, 1, matrix.NextSize{Mean: -1, SD: 1, Shape: matrix.GammaShape}), offtake.ErrRange, "mean size"},
		{mesh, func(b *matrix.KernelBuilder) { b.ToSizes(matrix.U, "seed", 1, matrix.NextSize{SD: 1}) }, offtake.ErrUnknown, "seed"},
	} {
		_, _, err := matrix.NewIntegral(nil, c.mesh, c.build)
		expect.Fault(t, err, c.kind, c.place)
	}
	p, eviction := integral(t, nil, mesh, flow(matrix.U, 0.5, matrix.NextSize{Mean: 5, SD: 0.02}))
	if needed := eviction.ClassesNeeded; needed < 500 || needed > 501 || expect.Must(p.At(nil)).Diagnose().ClassesNeeded != needed {
		t.Errorf("a coarse mesh needs %d classes, want 500", needed)
	}
	p, _ = integral(t, nil, matrix.Mesh{Upper: 10, Correction: matrix.Rescale}, flow(matrix.U, 0.5, matrix.NextSize{Mean: 500, SD: 1}))
	expect.Near(t, "survivors that are far off the range", expect.Must(p.At(nil)).A().At(99, 0), 0.5, 1e-15)
}
