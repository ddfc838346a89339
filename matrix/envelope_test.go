package matrix_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func both(a, b float64, err error) []float64 { return expect.Must([]float64{a, b}, err) }

func TestKreissAndCohenMeetTheWorkedValues(t *testing.T) {
	sizes, ages, sizesStart, agesStart := randomcycle.Worked()
	expect.AllNear(t, "Kreiss bounds of the sizes", both(sizes.KreissBounds()), []float64{0.41034572, 2.5669002}, 1e-7)
	expect.AllNear(t, "Kreiss bounds of the ages", both(ages.KreissBounds()), []float64{0.36202994, 4.1418390}, 1e-7)
	expect.Near(t, "Cohen's distance of the sizes", expect.Must(sizes.CohenDistance(sizesStart)), 0.17467580, 1e-8)
	expect.Near(t, "Cohen's distance of the ages", expect.Must(ages.CohenDistance(agesStart)), 0.66744152, 1e-8)
	expect.Fault(t, expect.Err(ages.CohenDistance(nil)), offtake.ErrMissing, "initial")
}

// Both are checked against inverses, on reducible and periodic matrices too.
func TestKreissAndCohenAgreeWithInverses(t *testing.T) {
	checked := 0
	for trial := range 120 {
		rng := rand.New(rand.NewPCG(20, uint64(trial)))
		n := 2 + rng.IntN(4)
		m := expect.Must(matrix.New(awkward(rng, n, 0)))
		w, errW := m.StableStage()
		v, errV := m.ReproductiveValue()
		if damping, _ := m.DampingRatio(); errW != nil || errV != nil || damping > 1+1e-9 && damping < 1.02 {
			continue
		}
		checked++
		var b, inverse, limit mat.Dense
		b.Scale(1/expect.Must(m.Lambda()), m.A())
		shifted := func(r float64) *mat.Dense {
			s := mat.NewDense(n, n, nil)
			s.Apply(func(i, j int, x float64) float64 { return r*float64(1-min((i-j)*(i-j), 1)) - x }, &b)
			return s
		}
		least, most := 1.0, 1.0
		for x := -16.0; x < 8; x += 0.02 {
			_ = inverse.Inverse(shifted(1 + math.Exp(x)))
			for j := range n {
				sum := math.Exp(x) * mat.Sum(inverse.ColView(j))
				least, most = min(least, sum), max(most, sum)
			}
		}
		expect.AllNear(t, "Kreiss bounds", both(m.KreissBounds()), []float64{least, most}, 1e-4)

		right, left, start := mat.NewVecDense(n, w), mat.NewVecDense(n, v), make([]float64, n)
		start[rng.IntN(n)] = 1
		limit.Outer(1/mat.Dot(left, right), right, left)
		z := shifted(1)
		z.Add(z, &limit)
		_ = inverse.Inverse(z)
		inverse.Sub(&inverse, &limit)
		expect.Near(t, "Cohen's distance", expect.Must(m.CohenDistance(start)), mat.Norm(inverse.ColView(slices.Index(start, 1)), 1), 1e-8)
	}
	if checked < 70 {
		t.Errorf("only %d models were checked", checked)
	}
}

func TestEnvelopeIsTheExtremeOfTheSingleStages(t *testing.T) {
	_, m, _, _ := randomcycle.Worked()
	low, high, err := m.Envelope(12)
	if err != nil {
		t.Fatal(err)
	}
	for step := range low {
		var totals []float64
		for j := range 4 {
			start := make([]float64, 4)
			start[j] = 1
			end := expect.Must(m.Project(start, step))[step]
			totals = append(totals, (end[0]+end[1]+end[2]+end[3])/math.Pow(expect.Must(m.Lambda()), float64(step)))
		}
		expect.AllNear(t, "envelope", []float64{low[step], high[step]}, []float64{slices.Min(totals), slices.Max(totals)}, 1e-12)
	}
}
