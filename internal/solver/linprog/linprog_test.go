package linprog

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// bestVertex tries every basis.
func bestVertex(s standard) (best float64) {
	rows, width := s.a.Dims()
	best = math.Inf(1)
	for _, basis := range combin.Combinations(width, rows) {
		square, cost := mat.NewDense(rows, rows, nil), make([]float64, rows)
		for k, j := range basis {
			square.SetCol(k, mat.Col(nil, j, s.a))
			cost[k] = s.c[j]
		}
		var x mat.VecDense
		if x.SolveVec(square, mat.NewVecDense(rows, s.b)) == nil && mat.Min(&x) >= -1e-12 {
			best = min(best, floats.Dot(cost, x.RawVector().Data))
		}
	}
	return best
}

func TestBothSolversMatchEveryVertex(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(shift float64) []float64 {
		return []float64{rng.Float64() - shift, rng.Float64() - shift, rng.Float64() - shift, rng.Float64() - shift}
	}
	proved, infeasible := 0, 0
	for trial := range 300 {
		s := standardise(Problem{
			Gain:   random(0.2),
			Equal:  []Row{{random(0.5), 0}},
			AtMost: []Row{{random(-0.1), 1}, {random(0.6), rng.Float64() - 0.3}, {random(0.5), 0}},
		}, balance)
		want := bestVertex(s)
		x, err := s.precise(t.Context())
		if math.IsInf(want, 1) {
			if infeasible++; !errors.Is(err, offtake.ErrInfeasible) {
				t.Fatalf("trial %d: got %v, want ErrInfeasible", trial, err)
			}
			continue
		}
		if err != nil || !s.feasible(x) || math.Abs(floats.Dot(s.c, x)-want) > 1e-9 {
			t.Fatalf("trial %d: precise gave %v, %v; want cost %v", trial, x, err, want)
		}
		if x = s.fast(t.Context()); x != nil {
			if proved++; math.Abs(floats.Dot(s.c, x)-want) > 1e-9 {
				t.Fatalf("trial %d: fast gave cost %v, want %v", trial, floats.Dot(s.c, x), want)
			}
		}
	}
	if proved < 100 || infeasible < 10 {
		t.Errorf("only %d fast solutions and %d infeasible problems were tried", proved, infeasible)
	}
}

// Beale (1955) gave this problem, on which the textbook rule cycles for ever.
func TestCyclingProblem(t *testing.T) {
	p := Problem{Gain: []float64{0.75, -150, 0.02, -6}, AtMost: []Row{
		{[]float64{0.25, -60, -0.04, 9}, 0}, {[]float64{0.5, -90, -0.02, 3}, 0}, {[]float64{0, 0, 1, 0}, 1},
	}}
	x, err := Maximise(t.Context(), p)
	if err != nil || math.Abs(floats.Dot(p.Gain, x)-0.05) > 1e-12 {
		t.Errorf("got %v, %v; want a gain of 0.05", x, err)
	}
}

func TestRedundantUnboundedAndCancelled(t *testing.T) {
	same := Row{[]float64{1, -1}, 0}
	p := Problem{Gain: []float64{1, 2}, Equal: []Row{same, same, same}, AtMost: []Row{{[]float64{1, 1}, 4}}}
	if x, err := Maximise(t.Context(), p); err != nil || !floats.Equal(x, []float64{2, 2}) {
		t.Errorf("redundant rows: got %v, %v", x, err)
	}
	p.AtMost = nil
	if _, err := Maximise(t.Context(), p); !errors.Is(err, offtake.ErrDiverges) {
		t.Errorf("unbounded: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Maximise(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
