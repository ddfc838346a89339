package sensitivity_test

import (
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/sensitivity"
	"gonum.org/v1/gonum/mat"
)

func TestInertiaMeetsTheWorkedValues(t *testing.T) {
	sizes, ages, sizesStart, agesStart := randomcycle.Worked()
	expect.Near(t, "slope for the sizes", expect.Must(sensitivity.Inertia(sizes, sizesStart)).At(1, 0), -0.423519, 1e-6)
	expect.Near(t, "slope for the ages", expect.Must(sensitivity.Inertia(ages, agesStart)).At(1, 0), -2.888388, 1e-6)
	for m, want := range map[*matrix.Model][]float64{sizes: {1.1835248, 1.0253064}, ages: {2.4351242, 1.7259000}} {
		p := expect.Must(matrix.NewParametric([]matrix.Param{{Name: "factor", Value: 1}}, func(b *matrix.Builder) {
			for _, e := range m.Entries() {
				value := matrix.Num(e.Value)
				if e.To == 1 && e.From == 0 {
					value *= b.Param("factor")
				}
				b.Add(e.Part, m.Stages()[e.To], m.Stages()[e.From], value)
			}
		}, matrix.Like(m)))
		start := agesStart[4-m.Len():]
		expect.AllNear(t, "transfer function", expect.Must(sensitivity.InertiaCurve(p, start, "factor", []float64{0.5, 1.5})), want, 1e-7)
		expect.Fault(t, expect.Err(sensitivity.InertiaCurve(p, start, "other", []float64{1})), offtake.ErrUnknown, "other")
	}
}

func TestInertiaSlopesAgreeWithDifferences(t *testing.T) {
	const h = 1e-6
	for trial := range 20 {
		rng := rand.New(rand.NewPCG(20, uint64(trial)))
		p, start := randomcycle.New(rng, 4), []float64{rng.Float64(), 2, 0, rng.Float64()}
		r := expect.Must(sensitivity.OfInertia(p, start))
		for k, param := range p.Params() {
			y := expect.Must(sensitivity.InertiaCurve(p, start, param.Name, []float64{param.Value - h, param.Value + h}))
			expect.Near(t, param.Name, r.Effects[k].Sensitivity, (y[1]-y[0])/(2*h), 1e-5)
		}
	}
	// A periodic life cycle with a last stage that never breeds.
	a, start := mat.NewDense(3, 3, []float64{0, 4, 0, .4, 0, 0, 0, .5, .6}), []float64{1, 2, 3}
	slopes, inertia := expect.Must(sensitivity.Inertia(expect.Must(matrix.New(a)), start)), expect.Must(expect.Must(matrix.New(a)).Inertia(start))
	for cell := range 9 {
		moved := mat.DenseCopyOf(a)
		moved.RawMatrix().Data[cell] += h
		expect.Near(t, "slope", slopes.At(cell/3, cell%3), (expect.Must(expect.Must(matrix.New(moved)).Inertia(start))-inertia)/h, 1e-4)
	}
}
