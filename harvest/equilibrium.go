package harvest

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/complexstep"
	"github.com/offtake-go/offtake/internal/solver/orbit"
	"github.com/offtake-go/offtake/internal/solver/policyprobe"
	"github.com/offtake-go/offtake/internal/solver/storage"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// An Equilibrium is a population that a step and its harvest leave unchanged.
type Equilibrium struct {
	matrix.Equilibrium

	// Share is what the policy takes of the stock there.
	Share float64

	// Yield is the harvest of each step.
	Yield offtake.Yield
}

// Equilibrium returns the equilibrium that the population settles at under p,
// from the plan's initial abundance. If it ends in a cycle or chaos, the result is
// the unstable equilibrium that it moves about. Check Stable, and Others for the
// states that other starts lead to: under a quota, 0 is always among them.
//
// The dynamics must be constant or density-dependent, and p must depend on the
// size of the stock alone: one with a schedule or a memory is ErrMismatch, and
// needs [LongRun]. With no initial abundance, the errors and the cost, it is as
// [matrix.Parametric.Equilibrium].
//
// Stability allows for the policy's response to the stock. That response is
// exact for the simple policies of this package, and a difference for others.
func (m *Model) Equilibrium(p offtake.Policy) (*Equilibrium, error) {
	s, err := m.steady(p)
	if err != nil {
		return nil, err
	}
	return s.solve()
}

// steady is a model under a policy that makes every step the same map.
type steady struct {
	*population
	params *matrix.Parametric // nil for a constant model
	dual   *cut[matrix.Number]
	slopes [][]matrix.Entry // room for the matrix's derivatives
	asked  *policyprobe.Policy
	share  float64 // in the last step taken
}

func (m *Model) steady(p offtake.Policy) (*steady, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	params, isParametric := m.dynamics.(*matrix.Parametric)
	if _, isConstant := m.dynamics.(*matrix.Model); m.whole || !isConstant && !isParametric {
		return nil, check.Errorf(offtake.ErrMismatch, "model", "changes from step to step, so it has no equilibrium")
	}
	run, err := m.start(nil)
	if err = check.First(err, orbit.CheckSize(len(m.stages))); err != nil {
		return nil, err
	}
	s := &steady{population: run, params: params, dual: newCut(m, matrix.Num, matrix.Pow)}
	s.adopt(p)
	s.decide = func(stock float64) (_ float64, err error) {
		if fixed, ok := s.policy.(constantShare); ok {
			s.share = fixed.share
		} else {
			s.share, err = s.asked.Steady(stock)
		}
		return s.share, err
	}
	return s, nil
}

func (s *steady) adopt(p offtake.Policy) { s.policy, s.asked = p, policyprobe.New(p) }

// unvarying refuses a policy whose share, near n, depends on more than the stock's size.
func (s *steady) unvarying(n []float64) error {
	if err := s.advance(s.next, n); err != nil {
		return err
	}
	if _, fixed := s.policy.(constantShare); fixed {
		return nil
	}
	return s.asked.Unvarying(min(cycleOf(s.policy), longestCycle), s.cut.stock)
}

func (s *steady) orbit() orbit.Map {
	return orbit.Map{
		Next: func(next, n []float64) error {
			if err := s.cut.ready(); err != nil {
				return err
			}
			return s.advance(next, n)
		},
		Jacobian: s.jacobian,
		Context:  s.cut.ctx,
	}
}

// cancelled returns the error of the model's context or of its dynamics', which a
// search may have taken for a failed trial.
func (s *steady) cancelled() error {
	_, err := s.cut.dynamics.Begin(nil)
	return check.First(s.cut.ready(), err)
}

func (s *steady) solve() (*Equilibrium, error) {
	if err := s.unvarying(s.cut.initial); err != nil {
		return nil, err
	}
	point, err := s.orbit().Equilibrium(s.cut.initial, !s.cut.unstarted)
	if err = check.First(s.cancelled(), err); err != nil {
		return nil, err
	}
	return s.equilibrium(point)
}

func (s *steady) equilibrium(at *orbit.Point) (*Equilibrium, error) {
	if err := s.unvarying(at.N); err != nil {
		return nil, err
	}
	e := &Equilibrium{Share: s.share, Yield: s.yield(), Equilibrium: matrix.Equilibrium{
		Stages: s.cut.Stages(), Abundance: at.N, Total: kernel.Sum(at.N), Radius: at.Radius, Stable: at.Stable, Period: at.Period,
		Reached: at.Reached, Others: at.Others,
	}}
	crowd, err := s.crowd(at.N)
	e.Approximate = s.params.Approximate(crowd)
	return e, err
}

// jacobian returns the derivative of the next census by n. Where the share does not
// respond to the stock, the harvest only scales each entry, which takes one pass
// over them in place of one for each stage.
func (s *steady) jacobian(n []float64) (*mat.Dense, error) {
	if err := s.advance(s.next, n); err != nil {
		return nil, err
	}
	if response, err := slopeOf(s.policy, offtake.Stock{Size: s.cut.stock, Previous: s.cut.stock}); err != nil || response != 0 {
		j, _, err := s.byAbundance(n)
		return j, err
	}
	j := mat.NewDense(len(n), len(n), nil)
	for _, e := range s.entries {
		j.RawRowView(e.To)[e.From] += e.Value * s.cut.escape(e, s.share)
	}
	if s.params.DensityDependent() {
		var err error
		if s.slopes, err = s.params.DensityDerivatives(s.slopes, s.cut.crowd(n)); err != nil {
			return nil, err
		}
	}
	column := make([]float64, len(n))
	for k, slope := range s.slopes {
		counted := 1.0
		if s.cut.ofSurvivors {
			counted -= s.share * s.cut.selectivity[k]
		}
		if k == 0 || !storage.SameList(slope, s.slopes[k-1]) {
			clear(column)
			for _, e := range slope {
				column[e.To] += e.Value * s.cut.escape(e, s.share) * n[e.From]
			}
		}
		for i, x := range column {
			j.RawRowView(i)[k] += counted * x
		}
	}
	return j, nil
}

// byAbundance returns the derivatives of the next census, and of the yield's
// value, by the abundance in each stage.
func (s *steady) byAbundance(n []float64) (*mat.Dense, []float64, error) {
	slopes := make([][]matrix.Entry, len(n))
	if s.params != nil {
		crowd, err := s.crowd(n)
		if err != nil {
			return nil, nil, err
		}
		if slopes, err = s.params.DensityDerivatives(nil, crowd); err != nil {
			return nil, nil, err
		}
	}
	return s.differentiate(n, slopes, true)
}

// crowd returns the abundance that sets the matrix of the step from n.
func (s *steady) crowd(n []float64) ([]float64, error) {
	_, err := s.cut.begin(n, s.decide)
	return slices.Clone(s.cut.crowd(n)), err
}

// differentiate returns, for each variable, a column with the derivative of
// the next census, and the derivative of the yield's value. If ofAbundance is
// set, variable k is n[k], and slopes[k] is the matrix's derivative by stage k of
// the crowd. Otherwise variable k changes the matrix by slopes[k].
func (s *steady) differentiate(n []float64, slopes [][]matrix.Entry, ofAbundance bool) (*mat.Dense, []float64, error) {
	if err := s.advance(s.next, n); err != nil {
		return nil, nil, err
	}
	response, err := slopeOf(s.policy, offtake.Stock{Size: s.cut.stock, Previous: s.cut.stock})
	if err != nil {
		return nil, nil, err
	}
	decide := func(stock matrix.Number) (matrix.Number, error) {
		return matrix.Number(complex(s.share, response*imag(stock))), nil
	}
	j, worth := mat.NewDense(len(n), len(slopes), nil), make([]float64, len(slopes))
	from, to := make([]matrix.Number, len(n)), make([]matrix.Number, len(n))
	var entries []matrix.Entry
	for k, slope := range slopes {
		if err := s.cut.ready(); err != nil {
			return nil, nil, err
		}
		for i, x := range n {
			from[i] = matrix.Num(x)
		}
		h := complexstep.Size(kernel.Sum(n))
		if ofAbundance {
			from[k] += matrix.Number(complex(0, h))
		}
		standing, err := s.dual.begin(from, decide)
		if err != nil {
			return nil, nil, err
		}
		// Entries for one cell add up, so a change joins as entries of no real size.
		s.dual.load(s.entries)
		entries = append(entries[:0], s.entries...)
		join := func(slope []matrix.Entry, by float64) {
			entries = append(entries, slope...)
			for _, e := range slope {
				s.dual.rates = append(s.dual.rates, matrix.Number(complex(0, by*e.Value)))
			}
		}
		if !ofAbundance {
			join(slope, h)
		}
		for i, x := range s.dual.crowd(from) {
			if imag(x) != 0 {
				join(slopes[i], imag(x))
			}
		}
		if err := s.dual.finish(to, standing, entries, decide); err != nil {
			return nil, nil, err
		}
		for i, x := range to {
			j.Set(i, k, imag(x)/h)
		}
		worth[k] = imag(s.dual.worth) / h
	}
	if !check.IsFinite(mat.Sum(j) + kernel.Sum(worth)) {
		return nil, nil, check.Errorf(offtake.ErrDiverges, "harvested step", "has no finite derivative at this abundance")
	}
	return j, worth, nil
}
