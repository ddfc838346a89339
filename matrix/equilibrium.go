package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/mat"
)

// An Equilibrium is a population that one step leaves unchanged.
type Equilibrium struct {
	// Stages names the elements of Abundance.
	Stages []string

	// Abundance is the number in each stage, and Total their sum.
	Abundance []float64
	Total     float64

	// Radius is the spectral radius of the Jacobian: the factor by which a
	// small disturbance grows in each step, in the end.
	Radius float64

	// Stable reports whether Radius is below 1. A population does not settle
	// at an unstable equilibrium: take its long-run averages instead.
	Stable bool

	// Period is the length in steps of that disturbance's oscillation, and 0
	// if it does not oscillate.
	Period float64
}

// LongRun holds averages over the equilibrium, cycle or chaos that a
// population ends up in. All are 0 for a population that dies out.
type LongRun struct {
	// Stages names the elements of Abundance.
	Stages []string

	// Abundance is the mean number in each stage, and Total their sum.
	Abundance []float64
	Total     float64

	// Low and High are the least and the greatest total.
	Low, High float64

	// Precision is the greatest relative change in an average when the run was
	// last doubled. Runs double until it is 1e-9, which chaos does not reach,
	// or until they are half a million steps long.
	Precision float64
}

// Jacobian returns the derivative of next step's abundance, A(n) n, by n.
// Column j is the response to one more individual in stage j. The model may
// have up to 2,000 stages.
func (p *Parametric) Jacobian(n []float64) (*mat.Dense, error) {
	n, err := p.abundance(n)
	if err = check.First(err, orbit.CheckSize(len(n))); err != nil {
		return nil, err
	}
	entries, err := p.rule.evaluator()(nil, p.values, n)
	if err != nil {
		return nil, err
	}
	slopes, err := p.DensityDerivatives(nil, n)
	if err != nil {
		return nil, err
	}
	j := mat.NewDense(len(n), len(n), nil)
	for _, e := range entries {
		j.RawRowView(e.To)[e.From] += e.Value
	}
	for k, slope := range slopes {
		for _, e := range slope {
			j.RawRowView(e.To)[k] += e.Value * n[e.From]
		}
	}
	if !check.IsFinite(mat.Sum(j)) {
		return nil, check.Errorf(offtake.ErrDiverges, "Jacobian", "is beyond the range of a float64")
	}
	return j, nil
}

// Equilibrium solves A(n) n = n for an n other than zero, by Newton's method
// from guess. It finds unstable equilibria too, which projection never does.
// A nil guess is one individual in each stage. The error is ErrUndefined if
// the population can only die out or grow without bound.
func (p *Parametric) Equilibrium(guess []float64) (*Equilibrium, error) {
	m, guess, err := p.orbit(guess)
	if err != nil {
		return nil, err
	}
	n, err := m.FixedPoint(guess)
	if err != nil {
		return nil, err
	}
	return p.classify(m, n)
}

// Equilibria returns the equilibria other than zero, smallest first, such as
// an Allee threshold and a carrying capacity. It starts Newton's method from
// totals that double from 1e-6 to 1e13, so it can miss one that lies close to
// another.
func (p *Parametric) Equilibria() ([]*Equilibrium, error) {
	m, guess, err := p.orbit(nil)
	if err != nil {
		return nil, err
	}
	points, err := m.FixedPoints(guess)
	if err != nil {
		return nil, err
	}
	all := make([]*Equilibrium, len(points))
	for i, n := range points {
		if all[i], err = p.classify(m, n); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// LongRun projects from initial until the averages settle. The error is
// ErrDiverges if the population grows without bound.
func (p *Parametric) LongRun(initial []float64) (*LongRun, error) {
	if err := p.ready(); err != nil {
		return nil, err
	}
	if err := check.Vector("initial abundance", initial, len(p.stages), p.stages); err != nil {
		return nil, err
	}
	n, next := slices.Clone(initial), p.stepper()
	a, err := orbit.Average(len(n), len(n), 1, func(x []float64) error {
		err := next(x, n)
		copy(n, x)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &LongRun{p.Stages(), a.Mean, kernel.Sum(a.Mean), a.Low, a.High, a.Error}, nil
}

func (p *Parametric) orbit(guess []float64) (orbit.Map, []float64, error) {
	if err := p.ready(); err != nil {
		return orbit.Map{}, nil, err
	}
	if !p.density {
		return orbit.Map{}, nil, check.Errorf(offtake.ErrUndefined, "equilibrium", "the model has no density dependence")
	}
	if guess == nil {
		guess = slices.Repeat([]float64{1}, len(p.stages))
	}
	err := check.First(orbit.CheckSize(len(p.stages)), check.Vector("guess", guess, len(p.stages), p.stages))
	return orbit.Map{Next: p.stepper(), Jacobian: p.Jacobian}, guess, err
}

func (p *Parametric) stepper() func(dst, n []float64) error {
	var entries []Entry
	evaluate := p.rule.evaluator()
	return func(dst, n []float64) (err error) {
		if entries, err = evaluate(entries, p.values, n); err != nil {
			return err
		}
		clear(dst)
		for _, e := range entries {
			dst[e.To] += e.Value * n[e.From]
		}
		if !check.IsFinite(kernel.Sum(dst)) {
			return check.Errorf(offtake.ErrDiverges, "abundance", "is beyond the range of a float64")
		}
		return nil
	}
}

func (p *Parametric) classify(m orbit.Map, n []float64) (*Equilibrium, error) {
	radius, period, err := m.Stability(n)
	if err != nil {
		return nil, err
	}
	return &Equilibrium{p.Stages(), n, kernel.Sum(n), radius, radius < 1, period}, nil
}
