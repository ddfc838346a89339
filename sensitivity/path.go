package sensitivity

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/floats"
)

// maxHeld is the most values that an analysis holds in one array: 512 MB.
const maxHeld = 1 << 26

// A path is a population's structure through a sequence of matrices. Transient,
// periodic and stochastic growth are all differentiated along one: the structure
// goes forwards, reproductive value comes back, and their product at a step is
// the sensitivity to that step's matrix. The cost does not grow with the number
// of parameters, and rescaling at each step keeps any length within range.
type path struct {
	stages     int
	structures []float64 // before each step and after the last; each sums to 1
	growth     []float64 // of the total, in each step
}

func newPath(stages, steps int) (*path, error) {
	if steps >= maxHeld/(stages+1) {
		return nil, check.Errorf(offtake.ErrLimit, "steps", "%d steps of %d stages are more than the %d values allowed", steps, stages, maxHeld)
	}
	return &path{stages, make([]float64, (steps+1)*stages), make([]float64, steps)}, nil
}

func (p *path) structure(t int) []float64 { return p.structures[t*p.stages : (t+1)*p.stages] }

// forward fills the path from start, whose total must be above 0. It calls at
// for each step in turn, when the structure before that step is known.
func (p *path) forward(start []float64, at func(t int) ([]matrix.Entry, error)) error {
	clear(p.structures)
	copy(p.structure(0), start)
	divide(p.structure(0), kernel.Sum(start))
	for t := range p.growth {
		entries, err := at(t)
		if err != nil {
			return err
		}
		now, next := p.structure(t), p.structure(t+1)
		for _, e := range entries {
			next[e.To] += e.Value * now[e.From]
		}
		total := kernel.Sum(next)
		if total == 0 {
			return check.Errorf(offtake.ErrUndefined, "sensitivity of the growth rate", "the population dies out in step %d", t+1)
		}
		if !check.IsFinite(total) {
			return errOverflow(fmt.Sprintf("growth in step %d", t+1))
		}
		p.growth[t] = total
		divide(next, total)
	}
	return nil
}

// backward differentiates y = log(end·n), for n the final abundance. It calls
// visit for each step from the last to the first, with the vectors for which
// ∂y/∂A[i,j] = left[i] right[j] in that step. Visit returns the step's Jacobian,
// which is its matrix unless that depends on abundance.
func (p *path) backward(end []float64, visit func(t int, left, right []float64) ([]matrix.Entry, error)) error {
	left, next := append([]float64(nil), end...), make([]float64, p.stages)
	divide(left, floats.Dot(end, p.structure(len(p.growth))))
	for t := len(p.growth) - 1; t >= 0; t-- {
		divide(left, p.growth[t])
		entries, err := visit(t, left, p.structure(t))
		if err != nil {
			return err
		}
		clear(next)
		for _, e := range entries {
			next[e.From] += e.Value * left[e.To]
		}
		left, next = next, left
	}
	return nil
}

func divide(x []float64, by float64) {
	if inverse := 1 / by; check.IsFinite(inverse) {
		floats.Scale(inverse, x)
		return
	}
	for i := range x {
		x[i] /= by
	}
}
