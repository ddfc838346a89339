package matrix_test

import (
	"math"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat/distuv"
)

// valueAndSlope reads a Number as the complex step that it is.
func valueAndSlope(f func(matrix.Number) matrix.Number, x float64) (value, slope float64) {
	const h = 0x1p-200
	y := f(matrix.Number(complex(x, h)))
	return y.Float(), imag(y) / h
}

func TestFunctionsOfNumbersCarryTheirSlopes(t *testing.T) {
	type number = matrix.Number
	for name, c := range map[string]struct {
		ours  func(number) number
		plain func(float64) float64
	}{
		"abs":      {matrix.Abs, math.Abs},
		"tanh":     {matrix.Tanh, math.Tanh},
		"erf":      {matrix.Erf, math.Erf},
		"logistic": {matrix.InverseLogit, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }},
		"normal": {
			func(x number) number { return matrix.NormalDensity(x, x*x/3, 1+x*x) },
			func(x float64) float64 { return distuv.Normal{Mu: x * x / 3, Sigma: 1 + x*x}.Prob(x) },
		},
		"power, with base and exponent varying": {
			func(x number) number { return matrix.Pow(3+x, 2*x) },
			func(x float64) float64 { return math.Pow(3+x, 2*x) },
		},
	} {
		for _, x := range []float64{-2.5, -0.3, 0, 0.7, 1.9} {
			value, slope := valueAndSlope(c.ours, x)
			expect.Near(t, name, value, c.plain(x), 1e-14)
			expect.Near(t, "slope of "+name, slope, fd.Derivative(c.plain, x, &fd.Settings{Formula: fd.Central, Step: 1e-6}), 1e-8)
		}
	}
}

func TestFunctionsOfNumbersHoldInTheirTails(t *testing.T) {
	for _, x := range []float64{-1000, 1000} {
		value, slope := valueAndSlope(matrix.InverseLogit, x)
		expect.AllNear(t, "logistic", []float64{value, slope}, []float64{max(0, x/1000), 0}, 0)
	}
	_, slope := valueAndSlope(matrix.Tanh, 30)
	expect.Near(t, "slope of tanh", slope/(4*math.Exp(-60)), 1, 1e-14)
	if d := matrix.NormalDensity(0, 0, -1).Float(); !math.IsNaN(d) {
		t.Errorf("a negative deviation gives a density of %v", d)
	}
}

func TestATieHasOneSlopeInEitherOrder(t *testing.T) {
	for _, pick := range []func(x, y matrix.Number) matrix.Number{matrix.Min, matrix.Max} {
		_, one := valueAndSlope(func(x matrix.Number) matrix.Number { return pick(3*x, 6) }, 2)
		_, other := valueAndSlope(func(x matrix.Number) matrix.Number { return pick(6, 3*x) }, 2)
		expect.AllNear(t, "slope", []float64{one, other}, []float64{1.5, 1.5}, 0)
	}
}
