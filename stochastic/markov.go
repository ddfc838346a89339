package stochastic

import (
	"reflect"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxStates bounds a Markov chain, whose tables are dense.
const maxStates = 2000

func fewStates(n int) error {
	if n > maxStates {
		return check.Errorf(offtake.ErrLimit, "models", "there are %d, but a Markov chain has at most %d states", n, maxStates)
	}
	return nil
}

// squareRows copies a matrix that must have n rows and n columns.
func squareRows(place string, a mat.Matrix, n int) ([][]float64, error) {
	if v := reflect.ValueOf(a); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, check.Nil(place)
	}
	if r, c := a.Dims(); r != n || c != n {
		return nil, check.Errorf(offtake.ErrShape, place, "is %d by %d, but must be %d by %d", r, c, n, n)
	}
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, a)
	}
	return rows, nil
}

// stationary returns the long-run frequencies of a chain, by the elimination of
// Grassmann, Taksar and Heyman (1985). It never subtracts, so it stays accurate
// for chains that almost fall apart, and a zero in it is a true zero.
func stationary(transitions [][]float64) ([]float64, error) {
	n := len(transitions)
	p, remaining := make([][]float64, n), make([]bool, n)
	for i, row := range transitions {
		p[i], remaining[i] = slices.Clone(row), true
	}
	var removed []int
	exits := make([]float64, n)
	closed := -1                 // a state from which no remaining state can be reached
	onward := make([]float64, n) // where a chain that leaves state k goes
	for k := range p {
		clear(onward)
		for j, x := range p[k] {
			if j != k && remaining[j] {
				onward[j] = x
				exits[k] += x
			}
		}
		if exits[k] == 0 {
			if closed >= 0 {
				return nil, check.Errorf(offtake.ErrNotUnique, "transitions",
					"states %d and %d never lead to each other, so the long-run frequencies depend on the start", closed+1, k+1)
			}
			closed = k
			continue
		}
		remaining[k], removed = false, append(removed, k)
		for j := range onward {
			onward[j] /= exits[k]
		}
		for i := range p {
			if remaining[i] && p[i][k] > 0 {
				floats.AddScaled(p[i], p[i][k], onward)
			}
		}
	}
	frequencies := make([]float64, n)
	frequencies[closed] = 1
	for _, k := range slices.Backward(removed) {
		var inflow float64
		for i, f := range frequencies {
			inflow += f * p[i][k]
		}
		// State k's share is inflow/exits of the rest; the sum is kept at 1.
		for i := range frequencies {
			frequencies[i] *= exits[k] / (exits[k] + inflow)
		}
		frequencies[k] = inflow / (exits[k] + inflow)
	}
	return frequencies, nil
}
