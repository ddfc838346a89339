package matrix

import (
	"fmt"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// mostProjected is the most numbers in one projection: 2 GB.
const mostProjected = 250_000_000

// Project returns the abundance by stage at the start and after each step, in
// steps+1 rows. A population that outgrows a float64 gives offtake.ErrDiverges,
// and a result of more than 2 GB gives offtake.ErrLimit. Each step costs one product
// with A.
func (m *Model) Project(initial []float64, steps int) ([][]float64, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	return projectBy(m.Stages(), initial, steps, func(next, now []float64) error {
		m.a.MulVec(next, now)
		return m.stopped()
	})
}

// project is Project for any Dynamics that is not random.
func project(d Dynamics, initial []float64, steps int) ([][]float64, error) {
	sequence, err := d.Begin(nil)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	return projectBy(d.Stages(), initial, steps, func(next, now []float64) error {
		if entries, err = sequence(entries, now); err != nil {
			return err
		}
		for _, e := range entries {
			next[e.To] += e.Value * now[e.From]
		}
		return nil
	})
}

// projectBy calls step with a next that is all zeros.
func projectBy(stages []string, initial []float64, steps int, step func(next, now []float64) error) ([][]float64, error) {
	n := len(stages)
	if err := check.First(check.Vector("initial", initial, n, stages), check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	const header = 3 // the size of a slice, in numbers
	if most := mostProjected/(n+header) - 1; steps > most {
		return nil, check.Errorf(offtake.ErrLimit, "steps", "is %d, but a projection of %d stages holds at most %d", steps, n, most)
	}
	path, cells := make([][]float64, steps+1), make([]float64, (steps+1)*n)
	path[0] = cells[:n:n]
	copy(path[0], initial)
	for t := 1; t <= steps; t++ {
		path[t] = cells[t*n:][:n:n]
		if err := step(path[t], path[t-1]); err != nil {
			return nil, err
		}
		for i, x := range path[t] {
			if !check.IsFinite(x) {
				return nil, check.At(offtake.ErrDiverges, fmt.Sprintf("step %d, %s", t, check.Stage(stages, i)), i+1, 0,
					"the abundance is beyond the range of a float64")
			}
		}
	}
	return path, nil
}
