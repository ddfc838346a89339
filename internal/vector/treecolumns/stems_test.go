package treecolumns

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestStemKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pair := func(scale float64) [2]float64 {
		return [2]float64{scale * rng.NormFloat64(), scale * rng.NormFloat64()}
	}
	by := make([]Response, 5)
	for s := range by {
		by[s] = Response{
			Here: [2]float64{0.2, -2}, Size: pair(0.01), LogSize: pair(0.1), Shading: pair(0.02),
			Keep: rng.Float64(), Noise: rng.Float64(), Smallest: 10, Largest: 40, Log: s == 3,
		}
	}
	for _, span := range [][2]int{{0, 0}, {0, 1}, {7, 30}, {255, 1}, {0, PieceLen}} {
		first, trees := span[0], make([]Stem, span[1])
		var w Piece
		for i, d := range someColumn(rng, len(trees), 50) {
			trees[i] = Stem{Key: rng.Uint64(), Diameter: d, Err: rng.NormFloat64(), Floor: float32(d - 1), Ceiling: float32(d + 1), Species: uint16(rng.IntN(len(by)))}
			j := first + i
			w.Shading[j], w.Normals[j], w.Draws[j], w.Gains[j] = 30*rng.Float64(), rng.NormFloat64(), rng.Float64(), float64(rng.IntN(3)-1)
		}
		twin, twins := w, slices.Clone(trees)
		w.Measure(first, trees, by)
		if twin.measure(first, twins, by); w != twin {
			t.Fatalf("%v: the columns differ", span)
		}
		for j := range w.Logs {
			w.Logs[j], twin.Logs[j] = w.Logs[j]/100, twin.Logs[j]/100
		}
		got, squares := w.Grow(first, trees, by)
		want, twinSquares := twin.grow(first, twins, by)
		if !slices.Equal(got, want) || squares != twinSquares || !slices.Equal(trees, twins) {
			t.Errorf("%v: doubtful %v and squares %v, want %v and %v", span, got, squares, want, twinSquares)
		}
		if len(trees) == PieceLen && (len(want) < 20 || len(want) > PieceLen-20) {
			t.Errorf("%d of %d are doubtful, which tests only one side", len(want), PieceLen)
		}
	}
}
