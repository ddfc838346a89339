package boxsearch

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// The gain rises towards a corner that a circle cuts off, so the optimum lies
// on the constraint.
func TestConstrainedMixedOptimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		a, b, radius := 0.5+rng.Float64(), 0.5+rng.Float64(), 12+6*rng.Float64()
		calls := 0
		x, score, err := Maximise([]Range{{0, 20, false}, {0, 20, true}}, 120, func(x []float64) (Score, error) {
			calls++
			return Score{a*x[0] + b*x[1], max(0, math.Hypot(x[0], x[1])-radius)}, nil
		})
		want := 0.0
		for k := 0.0; k <= radius; k++ {
			want = max(want, a*math.Sqrt(radius*radius-k*k)+b*k)
		}
		if err != nil || calls > 120 || score.Excess > 0 || x[1] != math.Round(x[1]) || score.Gain < 0.985*want {
			t.Errorf("got %v scoring %v in %d calls (%v); the optimum is %v", x, score, calls, err, want)
		}
	}
}

func TestTriesAllOfASmallGrid(t *testing.T) {
	calls := 0
	x, _, _ := Maximise([]Range{{1, 5, true}, {2.5, 2.5, false}, {-2, 1, true}}, 20, func(x []float64) (Score, error) {
		if calls++; x[0] == 4 && x[2] == -1 {
			return Score{Gain: 1}, nil
		}
		return Score{}, nil
	})
	if calls != 20 || x[0] != 4 || x[1] != 2.5 || x[2] != -1 {
		t.Errorf("got %v in %d calls", x, calls)
	}
}

func TestStopsAtTheFirstError(t *testing.T) {
	stop := errors.New("stop")
	for _, at := range []int{1, 25, 50} {
		calls := 0
		_, _, err := Maximise([]Range{{0, 1, false}}, 60, func(x []float64) (Score, error) {
			if calls++; calls == at {
				return Score{}, stop
			}
			return Score{Gain: x[0] * (0.7 - x[0])}, nil
		})
		if !errors.Is(err, stop) || calls != at {
			t.Errorf("error at call %d: got %v after %d calls", at, err, calls)
		}
	}
}
