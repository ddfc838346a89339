package matrix_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

func ExampleLeslie() {
	table := matrix.AgeSchedule{Survivorship: []float64{200, 120, 60}, Births: []float64{0, 1, 2.5}}
	for _, when := range []matrix.CensusTime{matrix.PostBreeding, matrix.PreBreeding} {
		m, err := matrix.Leslie(table, when)
		if err != nil {
			log.Fatal(err)
		}
		lambda, _ := m.Lambda()
		fmt.Printf("%q %.6f\n", m.Stages(), lambda)
	}
	// Output:
	// ["age 0" "age 1" "age 2"] 1.216515
	// ["age 1" "age 2"] 1.216515
}

func TestLeslieSolvesEulerLotka(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := matrix.AgeSchedule{Survivorship: []float64{1}, Births: []float64{0}, LastSurvival: rapid.SampledFrom([]float64{0, 0.3}).Draw(r, "last")}
		for x := range rapid.IntRange(1, 8).Draw(r, "ages") {
			s.Survivorship = append(s.Survivorship, s.Survivorship[x]*rapid.Float64Range(0.4, 1).Draw(r, "p"))
			s.Births = append(s.Births, rapid.Float64Range(0.5, 3).Draw(r, "m"))
		}
		for _, when := range []matrix.CensusTime{matrix.PreBreeding, matrix.PostBreeding} {
			lambda, sum, term := expect.Must(expect.Must(matrix.Leslie(s, when)).Lambda()), 0.0, 0.0
			for x, l := range s.Survivorship {
				term = l * s.Births[x] * math.Pow(lambda, -float64(x))
				sum += term
			}
			expect.Near(t, "the sum", sum+term*s.LastSurvival/(lambda-s.LastSurvival), 1, 1e-10)
		}
	})
}

func TestLeslieRefusals(t *testing.T) {
	leslie := func(l, m []float64) error {
		return expect.Err(matrix.Leslie(matrix.AgeSchedule{Survivorship: l, Births: m}, matrix.PreBreeding))
	}
	expect.Fault(t, leslie([]float64{1, 0.5, 0.8}, []float64{0, 1, 1}), offtake.ErrRange, "Survivorship at age 2")
	expect.Fault(t, leslie([]float64{1, 0.5}, []float64{1, 1}), offtake.ErrRange, "Births at age 0")
	expect.Fault(t, leslie([]float64{1, 0.5}, []float64{0, math.NaN()}), offtake.ErrNotFinite, "Births at age 1")
	expect.Fault(t, leslie([]float64{1, 0.5}, []float64{0}), offtake.ErrShape, "Births")
	expect.Fault(t, leslie([]float64{1, 0}, []float64{0, 1}), offtake.ErrEmpty, "age 1")
	expect.Fault(t, expect.Err(matrix.Leslie(matrix.AgeSchedule{}, 0)), offtake.ErrUnknown, "census")
}
