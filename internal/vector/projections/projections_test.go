package projections

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Both the kernel in use and its Go twin must agree with gonum, lane by lane.
func TestProjectMatchesDenseProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{1, 2, 3, 7, 17, 33} {
		for _, count := range []int{1, 2, 3, 4, 5, 11} {
			entries, dense := make([][]matrix.Entry, count), make([]*mat.Dense, count)
			for s := range entries {
				dense[s] = mat.NewDense(size, size, nil)
				for k := range 3 * size { // repeats cells, and may leave rows empty
					e := matrix.Entry{To: rng.IntN(size), From: k % size, Value: rng.Float64() + 0.01}
					entries[s] = append(entries[s], e)
					dense[s].Set(e.To, e.From, dense[s].At(e.To, e.From)+e.Value)
				}
			}
			states := make([]States, 1+2*rng.IntN(6))
			for i := range states {
				for l := range Width {
					states[i][l] = rng.Uint32N(uint32(count))
				}
			}
			m := NewMatrices(size, entries, 1<<20)
			checkProject(t, m.Project, dense, states)
			checkProject(t, m.project, dense, states)
		}
	}
}

func checkProject(t *testing.T, project func(n, scratch []Vector, structure []Moments, states []States, growth []Vector), dense []*mat.Dense, states []States) {
	t.Helper()
	size, _ := dense[0].Dims()
	n, structure, growth := make([]Vector, size), make([]Moments, size), make([]Vector, len(states))
	for i := range n {
		for l := range Width {
			n[i][l], structure[i].Shift[l] = float64(1+l), float64(i+l)/64
		}
	}
	project(n, make([]Vector, size), structure, states, growth)
	for l := range Width {
		near := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-13*(1+want)) && !(math.Abs(got-want) <= 1e-13) {
				t.Fatalf("%d stages, %d states, lane %d: %s is %v, want %v", size, len(dense), l, what, got, want)
			}
		}
		x, sum, squares := slices.Repeat([]float64{float64(1 + l)}, size), make([]float64, size), make([]float64, size)
		for step := range states {
			next := mat.NewVecDense(size, nil)
			next.MulVec(dense[states[step][l]], mat.NewVecDense(size, x))
			near("growth", growth[step][l], mat.Sum(next))
			floats.ScaleTo(x, 1/mat.Sum(next), next.RawVector().Data)
			for i := range x {
				d := x[i] - structure[i].Shift[l]
				sum[i], squares[i] = sum[i]+d, squares[i]+d*d
			}
		}
		for i := range x {
			near("share", n[i][l], x[i])
			near("sum", structure[i].Sum[l], sum[i])
			near("squares", structure[i].Squares[l], squares[i])
		}
	}
}

func TestLogsAreAccurateToRounding(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 3000 {
		growth := make([]Vector, 1)
		for l := range Width {
			growth[0][l] = math.Exp((2*rng.Float64() - 1) * [...]float64{1e-9, 0.8, 660}[trial%3])
		}
		growth[0][trial%Width] = [...]float64{1, math.Sqrt2, math.Sqrt2 / 2, 2, least, most, 0.5}[trial%7]
		var m Moments
		if !m.AddLogs(growth) {
			t.Fatalf("refused %v", growth)
		}
		for l, x := range growth[0] {
			if want := math.Log(x); !(math.Abs(m.Sum[l]-want) <= 7e-16*math.Abs(want)) {
				t.Fatalf("log %v = %v, want %v", x, m.Sum[l], want)
			}
		}
	}
}

func TestLogsMatchTheirTwinAndRefuseExtremes(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	growth := make([]Vector, 7)
	for i := range growth {
		for l := range Width {
			growth[i][l] = 0.1 + 3*rng.Float64()
		}
	}
	got := Moments{growth[0], growth[1], growth[2]}
	want := got
	if !got.AddLogs(growth) || !want.addLogs(growth) ||
		!floats.EqualApprox(got.Sum[:], want.Sum[:], 1e-13) || !floats.EqualApprox(got.Squares[:], want.Squares[:], 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, bad := range []float64{0, 1e-300, 1e300, math.Inf(1), math.NaN()} {
		for l := range Width {
			spoilt := slices.Clone(growth)
			spoilt[l%7][l] = bad
			if got.AddLogs(spoilt) || got.addLogs(spoilt) {
				t.Errorf("accepted %v in lane %d", bad, l)
			}
		}
	}
}
