package report

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/census"
)

// kernelMostCells is the side beyond which neighbouring classes are drawn as one.
const kernelMostCells = 60

// KernelChart shows the kernels of a model that has size classes: where the
// survivors of each size go, and its offspring. Stages with no size are left out.
func KernelChart(m *matrix.Model) Chart {
	u, f, c, err := m.Parts()
	if err != nil {
		return Chart{err: err}
	}
	var stages []int
	var lowers, uppers []float64
	for i, class := range m.SizeClasses() {
		if class == (matrix.SizeClass{}) {
			continue
		}
		if len(uppers) > 0 && class.Lower < uppers[len(uppers)-1] || math.IsInf(class.Upper, 1) {
			return Chart{err: check.Errorf(offtake.ErrMismatch, "the model", "has size classes that are open or do not rise: use MatrixChart")}
		}
		stages, lowers, uppers = append(stages, i), append(lowers, class.Lower), append(uppers, class.Upper)
	}
	n := len(stages)
	if n == 0 {
		return Chart{err: check.Errorf(offtake.ErrMissing, "the model", "has no size classes: use MatrixChart")}
	}
	log := lowers[0] > 0 && uppers[n-1]-lowers[n-1] > 2*(uppers[0]-lowers[0])
	merged := (n + kernelMostCells - 1) / kernelMostCells
	var centres []float64
	for first := 0; first < n; first += merged {
		low, high := lowers[first], uppers[min(n, first+merged)-1]
		if centres = append(centres, (low+high)/2); log {
			centres[len(centres)-1] = math.Sqrt(low * high)
		}
	}
	ch := Chart{Title: "Kernels"}
	for k, part := range [...]mat.Matrix{u, f, c} {
		z, some := make([][]float64, len(centres)), false
		for i := range z {
			z[i] = make([]float64, len(centres))
		}
		for i, to := range stages {
			for j, from := range stages {
				x := part.At(to, from) / float64(min(merged, n-j/merged*merged))
				z[i/merged][j/merged], some = z[i/merged][j/merged]+x, some || x > 0
			}
		}
		if some || k == 0 {
			ch.Panels = append(ch.Panels, Panel{Title: [...]string{"Survival and growth", "Offspring", "Clones"}[k],
				X: Axis{Label: "Size now", Log: log}, Y: Axis{Label: "Size at the next census", Log: log},
				Layers: []Layer{Heat{X: centres, Y: centres, Z: z, Scale: Axis{Label: "In each cell, per individual", Zero: true}}, Diagonal{}}})
		}
	}
	return ch
}

// SizeModelBlocks returns what a page needs to show a model that was built from
// regressions: its warnings, the fits over their data, their coefficients and
// residuals, the kernels, and all that was assumed.
func SizeModelBlocks(m *census.SizeModel) []Block {
	constant, err := m.Model()
	if err != nil {
		return []Block{Table{err: err}}
	}
	var blocks []Block
	for _, w := range m.Warnings() {
		blocks = append(blocks, Warning(w))
	}
	fits := m.Fits()
	return append(blocks, Heading("The fits"), RegressionChart(m.SizeFits().Size, fits...), RegressionTable(fits...), CoefficientTable(fits...),
		Note("If a regression is right, its residuals form an even cloud on the left and follow the diagonal on the right."), ResidualChart(fits...),
		Heading("The model"), KernelChart(constant), Heading("What was assumed"), List(m.Assumptions()))
}
