package matrix_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
)

// In a large model the stages that count only in the total share one list of derivatives.
func TestSharedDensityDerivatives(t *testing.T) {
	const n = 30
	stages, params := make([]string, n), make([]matrix.Param, n)
	for i := range n {
		stages[i], params[i] = fmt.Sprint("s", i), matrix.Param{Name: fmt.Sprint("seeds", i), Value: float64(i + 1)}
	}
	p := expect.Must(matrix.NewParametric(params, func(b *matrix.Builder) {
		for i, stage := range stages {
			b.Add(matrix.U, stages[min(i+1, n-1)], stage, 0.9*matrix.Exp(-0.01*b.N("s7")))
			b.Add(matrix.F, stages[i%3], stage, b.Param(params[i].Name)/(1+0.02*b.Total()))
		}
	}, matrix.WithStages(stages...)))
	at := slices.Repeat([]float64{2}, n)
	jacobian := expect.Must(p.Jacobian(at))
	for k := range n {
		const h = 1e-5
		step := func(by float64) []float64 {
			moved := slices.Clone(at)
			moved[k] += by
			return expect.Must(p.Project(moved, 1))[1]
		}
		up, down := step(h), step(-h)
		for i := range n {
			if want := (up[i] - down[i]) / (2 * h); math.Abs(jacobian.At(i, k)-want) > 1e-7 {
				t.Fatalf("J[%d,%d] is %v, want %v", i, k, jacobian.At(i, k), want)
			}
		}
	}
	shared := expect.Must(p.DensityDerivatives(nil, at))
	if &shared[1][0] != &shared[n-1][0] {
		t.Error("each stage has a copy of its own")
	}
	if !slices.EqualFunc(expect.Must(p.Derivatives(shared, at)), expect.Must(p.Derivatives(nil, at)), slices.Equal) {
		t.Error("lists that were shared overwrite each other when their memory is reused")
	}
}
