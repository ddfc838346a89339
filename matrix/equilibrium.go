package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/solver/storage"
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
	// small disturbance grows in each step, in the end. On a kink that is not
	// stable, it is that of the worse side.
	Radius float64

	// Stable reports whether a population that is nudged by 0.1% comes back.
	// Radius must be below 1 for that, but a point at the edge of a collapse is
	// not stable even so. If an unstable equilibrium has a Period, the population
	// cycles about it: take its long-run averages instead.
	Stable bool

	// Period is the length in steps of that disturbance's oscillation, and 0
	// if it does not oscillate.
	Period float64

	// Reached reports whether a projection from the start settles here, within
	// a million steps.
	Reached bool

	// Others holds the totals at which the population ends from other starts,
	// smallest first: 0 if it can die out, and the mean for a cycle. If there are
	// any, a large enough disturbance changes the population for good. They come
	// from a few dozen starts, which can miss one that draws in few of them.
	Others []float64

	// Approximate reports whether Radius and Period rest on finite differences:
	// see [Parametric.Approximate].
	Approximate bool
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
// have up to 2,000 stages. It costs as [Parametric.DensityDerivatives] does.
func (p *Parametric) Jacobian(n []float64) (*mat.Dense, error) {
	n, err := p.abundance(n)
	if err = check.First(err, orbit.CheckSize(len(n))); err != nil {
		return nil, err
	}
	entries, err := p.projector()(nil, p.values, n)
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
	column := make([]float64, len(n))
	for k, slope := range slopes {
		if k == 0 || !storage.SameList(slope, slopes[k-1]) {
			apply(column, slope, n)
		}
		for i, x := range column {
			j.RawRowView(i)[k] += x
		}
	}
	if !check.IsFinite(mat.Sum(j)) {
		return nil, check.Errorf(offtake.ErrDiverges, "Jacobian", "is beyond the range of a float64")
	}
	return j, nil
}

// Equilibrium returns the n other than zero, with A(n) n = n, that a population
// settles at from guess. If it ends in a cycle or chaos, the result is the
// unstable equilibrium that it moves about. Check Stable, and Others for the
// states that other starts lead to.
//
// A nil guess is one individual in each stage or, if so few die out, an
// established population. The error is ErrUndefined if the population dies out or
// grows without bound, and says whether another start would last. If none would,
// but there is a threshold between the two fates, that is returned as unstable.
//
// It projects some thousands of steps, and solves a few dense systems whose cost
// is the cube of the stages. See [Parametric.WithContext] for a large model.
func (p *Parametric) Equilibrium(guess []float64) (*Equilibrium, error) {
	m, start, err := p.orbit(guess)
	if err != nil {
		return nil, err
	}
	point, err := m.Equilibrium(start, guess != nil)
	if err = check.First(p.ready(), err); err != nil {
		return nil, err
	}
	return p.equilibrium(point), nil
}

// Equilibria returns the equilibria other than zero, stable or not, smallest
// first: an Allee threshold and a carrying capacity, for instance. Reached marks
// the one that a start of one in each stage leads to, and Others is left empty.
//
// It projects from totals of 0.001 to 1e12, and starts Newton's method around
// and between the points found, some hundreds of times. So it can miss one that
// lies close to another, and it stops at 64.
func (p *Parametric) Equilibria() ([]*Equilibrium, error) {
	m, start, err := p.orbit(nil)
	if err != nil {
		return nil, err
	}
	points, err := m.All(start)
	if err = check.First(p.ready(), err); err != nil {
		return nil, err
	}
	all := make([]*Equilibrium, len(points))
	for i, point := range points {
		all[i] = p.equilibrium(point)
	}
	return all, nil
}

// LongRun projects from initial until the averages settle. The error is
// ErrDiverges if the population grows without bound. It takes from 1,536 to half
// a million steps.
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
		guess = ones(len(p.stages))
	}
	err := check.First(orbit.CheckSize(len(p.stages)), check.Vector("guess", guess, len(p.stages), p.stages))
	return orbit.Map{Next: p.stepper(), Jacobian: p.Jacobian, Context: p.ctx}, guess, err
}

func (p *Parametric) stepper() func(dst, n []float64) error {
	var entries []Entry
	evaluate := p.projector()
	return func(dst, n []float64) (err error) {
		if err := p.ready(); err != nil {
			return err
		}
		if entries, err = evaluate(entries, p.values, n); err != nil {
			return err
		}
		if apply(dst, entries, n); !check.IsFinite(kernel.Sum(dst)) {
			return check.Errorf(offtake.ErrDiverges, "abundance", "is beyond the range of a float64")
		}
		return nil
	}
}

func (p *Parametric) equilibrium(at *orbit.Point) *Equilibrium {
	return &Equilibrium{
		Stages: p.Stages(), Abundance: at.N, Total: kernel.Sum(at.N), Radius: at.Radius, Stable: at.Stable, Period: at.Period,
		Reached: at.Reached, Others: at.Others, Approximate: p.Approximate(at.N),
	}
}
