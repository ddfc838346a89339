package matrix_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

func flatCurve(y float64) func(float64) float64 { return func(float64) float64 { return y } }

func TestReadyMadeCurves(t *testing.T) {
	// Brazil nut trees at El Tigre (Zuidema 2000), against a separate calculation.
	curves := matrix.SizeCurves{
		Limits:   []float64{1, 4, 10, 20, 30, 40, 50, 60, 80, 100, 120, 140, 160, 180},
		Survival: flatCurve(1), Growth: matrix.Hossfeld(133.7, 20.8, 1.61),
	}
	var moves []float64
	for _, r := range expect.Must(curves.Rates()) {
		if r.Kind == matrix.Move {
			moves = append(moves, r.Value)
		}
	}
	expect.AllNear(t, "moves", moves, []float64{.045, .042, .038, .049, .055, .058, .059, .029, .027, .024, .021, .018}, 0.0005)
	expect.Near(t, "logistic", matrix.Logistic(-2, 1)(2+math.Log(3)), 0.75, 1e-15)
	expect.Near(t, "double logistic", matrix.DoubleLogistic(-2, 1, 4, -2)(2), 0.25, 1e-15)
	expect.Near(t, "far tail", matrix.Logistic(0, 1)(-1e6), 0, 0)
}

func TestMovesKeepTheMeanGrowth(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 1))
	limits, midpoints := []float64{0}, map[string]float64{}
	var names []string
	for i := range 21 {
		limits, names = append(limits, float64(2*i+2)), append(names, string(rune('a'+i)))
		midpoints[names[i]] = float64(2*i + 1)
	}
	for range 200 {
		growth := 30*rng.Float64() - 15
		moved, chances := 0.0, map[string]float64{}
		for _, r := range expect.Must(matrix.SizeCurves{Limits: limits, Stages: names, Survival: flatCurve(1), Growth: flatCurve(growth)}.Rates()) {
			if r.Kind == matrix.Move {
				if chances[r.From] += r.Value; r.From == "k" {
					moved += r.Value * (midpoints[r.To] - midpoints["k"])
				}
			}
		}
		expect.Near(t, "mean growth", moved, growth, 1e-13)
		end := "u"
		if growth < 0 {
			end = "a"
		}
		expect.Near(t, "moves out of the end class", chances[end], 0, 0)
	}
}

func TestSizeCurvesRefuseBadInput(t *testing.T) {
	for _, c := range []struct {
		spoil func(*matrix.SizeCurves)
		kind  offtake.Kind
		place string
	}{
		{func(s *matrix.SizeCurves) { s.Limits = nil }, offtake.ErrEmpty, "Limits"},
		{func(s *matrix.SizeCurves) { s.Limits[2] = 1 }, offtake.ErrRange, "value 3"},
		{func(s *matrix.SizeCurves) { s.Limits[2] = math.Inf(1) }, offtake.ErrNotFinite, "value 3"},
		{func(s *matrix.SizeCurves) { s.Stages = []string{"a"} }, offtake.ErrShape, "Stages"},
		{func(s *matrix.SizeCurves) { s.Stages = []string{"a", "a"} }, offtake.ErrDuplicate, "class 2"},
		{func(s *matrix.SizeCurves) { s.Growth = nil }, offtake.ErrMissing, "Growth"},
		{func(s *matrix.SizeCurves) { s.Growth = matrix.Hossfeld(1, math.NaN(), 2) }, offtake.ErrNotFinite, "Growth(0.5)"},
		{func(s *matrix.SizeCurves) { s.Fecundity = math.Log }, offtake.ErrRange, "Fecundity(0.5)"},
	} {
		s := matrix.SizeCurves{Limits: []float64{0, 1, 2}, Survival: flatCurve(1), Growth: flatCurve(0.1)}
		c.spoil(&s)
		expect.Fault(t, expect.Err(s.Rates()), c.kind, c.place)
	}
}
