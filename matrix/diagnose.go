package matrix

import (
	"fmt"

	"github.com/offtake-go/offtake/internal/solver/perron"
)

// survivalSlack forgives the rounding in a column of U that is meant to sum to 1.
const survivalSlack = 1e-12

// Diagnostics describes the structure of a life cycle. The first four fields
// depend only on which cells are 0, and so are exact.
type Diagnostics struct {
	// Irreducible reports whether every stage leads to every other.
	Irreducible bool

	// Primitive reports whether the model is irreducible with period 1, so
	// that every population converges to the stable distribution.
	Primitive bool

	// Period is the greatest common divisor of the lengths of the life cycle's
	// loops. It is 0 if the model is reducible or has no loop.
	Period int

	// Blocks groups the stages that lead to one another. Individuals move only
	// within a block or to a later one. An irreducible model has one block.
	Blocks [][]string

	// SurvivalAboveOne lists the stages whose column of U sums to more than 1,
	// beyond rounding (1e-12). It is empty for a model that has only A.
	SurvivalAboveOne []string

	// ClassesNeeded is above 0 for a model from kernels whose mesh is too coarse:
	// see [Eviction.ClassesNeeded].
	ClassesNeeded int
}

// Diagnose describes the model's life cycle, in time proportional to the
// number of stages and entries.
func (m *Model) Diagnose() Diagnostics {
	var d Diagnostics
	if m.Len() == 0 {
		return d
	}
	names := make([]string, 0, m.Len())
	for _, block := range perron.Blocks(&m.a.Matrix) {
		for _, i := range block {
			names = append(names, m.stageName(i))
		}
		d.Blocks = append(d.Blocks, names[len(names)-len(block):len(names):len(names)])
	}
	if d.Irreducible = len(d.Blocks) == 1; d.Irreducible {
		d.Period = perron.Period(&m.a.Matrix)
		d.Primitive = d.Period == 1
	}
	if m.traits != nil {
		d.ClassesNeeded = m.traits.classesNeeded
	}
	if m.parts != nil {
		survival := make([]float64, m.Len())
		m.parts[0].DoNonZero(func(_, j int, v float64) { survival[j] += v })
		for j, total := range survival {
			if total > 1+survivalSlack {
				d.SurvivalAboveOne = append(d.SurvivalAboveOne, m.stageName(j))
			}
		}
	}
	return d
}

// Warnings says in words what a reader of the model's results should know. It
// is empty for a primitive model with no survival above 1 and no coarse mesh.
func (d Diagnostics) Warnings() []string {
	var warnings []string
	switch {
	case len(d.Blocks) > 1:
		warnings = append(warnings, fmt.Sprintf(
			"reducible: the life cycle falls into %d parts that do not all lead to one another, so growth may depend on the start", len(d.Blocks)))
	case d.Period > 1:
		warnings = append(warnings, fmt.Sprintf("periodic: the structure repeats every %d steps and does not settle", d.Period))
	}
	for _, stage := range d.SurvivalAboveOne {
		warnings = append(warnings, fmt.Sprintf("survival is above 1 in stage %q", stage))
	}
	if d.ClassesNeeded > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"the mesh is too coarse for the spread of sizes, so lambda may be wrong: use %d classes, or a narrower range", d.ClassesNeeded))
	}
	return warnings
}
