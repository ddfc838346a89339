package matrix_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// largeLives are models big enough for a cohort's analyses to share their factors.
func largeLives(n int) map[string][]matrix.Entry {
	lives := map[string][]matrix.Entry{"dense": tangle(n)}
	for j := range n {
		u := func(to int, value float64) matrix.Entry {
			return matrix.Entry{To: min(max(to, 0), n-1), From: j, Part: matrix.U, Value: value}
		}
		f := matrix.Entry{To: j / 2, From: j, Part: matrix.F, Value: 0.1}
		lives["ladder"] = append(lives["ladder"], u(j-1, 0.1), u(j, 0.4), u(j+1, 0.3), u(j+2, 0.15), f)
		lives["ages"] = append(lives["ages"], u(j+1, 0.9), f)
		lives["every other"] = append(lives["every other"], u(j, 0.3), u(j+2, 0.6), f)
	}
	return lives
}

func TestArrivalsMatchAWalk(t *testing.T) {
	const n = 30
	for name, entries := range largeLives(n) {
		m := expect.Must(matrix.FromEntries(n, entries, matrix.WithInterval(2)))
		u, _, _, _ := m.Parts()
		survival, start := mat.DenseCopyOf(u), make([]float64, n)
		start[0], start[2] = 0.75, 0.25
		c := expect.Must(m.MixedCohort(start))
		for j, stage := range m.Stages() {
			// Take out those that arrive, year by year.
			var chance, sum, squares float64
			now, next := mat.NewVecDense(n, slices.Clone(start)), mat.NewVecDense(n, nil)
			for age := 2.0; age < 1500; age += 2 {
				arrived := now.AtVec(j)
				chance, sum, squares = chance+arrived, sum+age*arrived, squares+age*age*arrived
				now.SetVec(j, 0)
				next.MulVec(survival, now)
				now, next = next, now
			}
			if got := expect.Must(c.ChanceOfReaching(stage)); math.Abs(got-chance) > 1e-12*chance {
				t.Errorf("%s: the chance of reaching %s is %v, want %v", name, stage, got, chance)
			}
			got, err := c.AgeOnReaching(stage)
			if chance == 0 {
				if !errors.Is(err, offtake.ErrUndefined) {
					t.Errorf("%s: stage %s is never reached, but has %v, %v", name, stage, got, err)
				}
				continue
			}
			mean := sum / chance
			if variance := squares/chance - mean*mean; !(math.Abs(got.Mean-mean) < 1e-12*mean && math.Abs(got.SD*got.SD-variance) < 1e-11*mean*mean) {
				t.Errorf("%s: the age on reaching %s is %v, %v, want %v and a variance of %v", name, stage, got, err, mean, variance)
			}
		}
	}
}

func TestLargeCohortIgnoresImmortalsBeyondItsQuestion(t *testing.T) {
	const n = 30
	m := expect.Must(matrix.FromEntries(n, append(largeLives(n)["ages"], matrix.Entry{To: n - 1, From: n - 1, Part: matrix.U, Value: 0.2})))
	c := expect.Must(m.Cohort("1"))
	if _, err := c.LifeExpectancy(); !errors.Is(err, offtake.ErrDiverges) {
		t.Errorf("life expectancy: %v", err)
	}
	if got, err := c.AgeOnReaching(fmt.Sprint(n)); err != nil || math.Abs(got.Mean-n) > 1e-12 {
		t.Errorf("the age on reaching the last stage is %v, %v, want %d", got, err, n)
	}
}

func TestR0OfManyBirthStagesMatchesGonum(t *testing.T) {
	const n = 70
	for name, entries := range largeLives(n) {
		m := expect.Must(matrix.FromEntries(n, entries))
		u, f, _, _ := m.Parts()
		var fundamental, generation mat.Dense
		fundamental.Sub(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), u)
		if err := fundamental.Inverse(&fundamental); err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(expect.Must(m.Fundamental()), &fundamental, 1e-12) {
			t.Errorf("%s: the fundamental matrix differs", name)
		}
		generation.Mul(f, &fundamental)
		var eigen mat.Eigen
		eigen.Factorize(&generation, mat.EigenNone)
		want := 0.0
		for _, z := range eigen.Values(nil) {
			want = max(want, real(z))
		}
		if got := expect.Must(m.R0()); math.Abs(got-want) > 1e-11*want {
			t.Errorf("%s: R0 is %v, want %v", name, got, want)
		}
	}
}
