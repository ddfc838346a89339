package orbit

import (
	"cmp"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// Equilibrium returns the fixed point that start leads to, or cycles about.
//
// If the population dies out or explodes instead, it returns the largest stable
// point, or failing that the largest of all. But if start is the user's own, and a
// population could have lasted from another, that is an error which says so.
func (m Map) Equilibrium(start []float64, own bool) (*Point, error) {
	if kernel.Sum(start) == 0 {
		return nil, check.Errorf(offtake.ErrRange, "guess", "has no individuals")
	}
	m = m.remembering()
	fate, err := m.Follow(start)
	if err != nil {
		return nil, err
	}
	return m.Resolve(fate, start, own)
}

// Resolve is Equilibrium for a start whose fate is known.
func (m Map) Resolve(fate Fate, start []float64, own bool) (*Point, error) {
	n := fate.N
	if fate.End == Wanders {
		if n = m.centre(fate.N); n == nil {
			return nil, check.Errorf(offtake.ErrNoConvergence, "equilibrium",
				"none was found, though the population persists: the model may jump across it, so take the long-run average")
		}
	} else if !fate.Persists() {
		var lasting bool
		if n, lasting = m.Established(start); n == nil {
			return nil, check.Errorf(offtake.ErrUndefined, "equilibrium", "none was found above zero, and the population %s", fate.End.words())
		} else if lasting && own {
			return nil, check.Errorf(offtake.ErrUndefined, "equilibrium",
				"the population %s from this start, though one near a total of %.6g would last: start there, or give no start", fate.End.words(), kernel.Sum(n))
		}
	}
	if err := m.isolated(n); err != nil {
		return nil, err
	}
	p, err := m.Survey(n, fate)
	if err == nil && !own && !fate.Persists() { // the start is then an established population
		p.Reached = p.Stable
	}
	return p, err
}

func (e End) words() string {
	if e == Explodes {
		return "grows without bound"
	}
	return "dies out"
}

// Survey describes the fixed point n in full, for a start of the given fate.
func (m Map) Survey(n []float64, fate Fate) (*Point, error) {
	p, err := m.Describe(n)
	if err != nil {
		return nil, err
	}
	return m.surveyed(p, fate), nil
}

// SurveyFrom is Survey for a start whose fate is not known yet.
func (m Map) SurveyFrom(n, start []float64) (*Point, error) {
	m = m.remembering()
	p, err := m.Describe(n)
	if err != nil {
		return nil, err
	}
	longest := patient
	if !p.Stable { // at the edge of a collapse, the start could creep for ever
		longest = 1 << 11
	}
	fate, err := m.followFor(start, longest)
	if err != nil {
		return nil, err
	}
	return m.surveyed(p, fate), nil
}

func (m Map) surveyed(p *Point, fate Fate) *Point {
	n := p.N
	// An oscillation that is damped this weakly cannot be told from a cycle.
	ringing := p.Period > 0 && math.Pow(p.Radius, 2048) > 0.5
	p.Reached = fate.reaches(n) || fate.End == Wanders && p.Stable && ringing
	var known [][]float64
	restless := 1 << 8
	if p.Stable {
		known = [][]float64{n}
	}
	if p.Stable && !ringing {
		restless = 1 << 11
	}
	cycles := ringing || !p.Stable // one cycle is enough to list, and none that may be n's own
	for _, f := range append(m.attractors(n, known, restless), fate) {
		total := kernel.Sum(f.N)
		switch {
		case f.End == Explodes, f.End == Settles && f.Guessed && !p.Stable, f.End == Settles && within(f.N, n, 1e-6), f.End == Wanders && cycles:
		case !slices.ContainsFunc(p.Others, func(x float64) bool { return math.Abs(x-total) <= 1e-6*total }):
			p.Others, cycles = append(p.Others, total), cycles || f.End == Wanders
		}
	}
	slices.Sort(p.Others)
	return p
}

// centre returns the fixed point nearest to the mean of a cycle, or nil.
func (m Map) centre(mean []float64) []float64 {
	if n, threshold := m.newton(mean); n != nil && !threshold && floats.Distance(n, mean, 1) < kernel.Sum(mean)/2 {
		return n
	}
	all := m.fixedPoints(mean)
	if len(all) == 0 {
		return nil
	}
	return slices.MinFunc(all, func(a, b []float64) int {
		return cmp.Compare(floats.Distance(a, mean, 1), floats.Distance(b, mean, 1))
	})
}

// Established returns the largest fixed point near which a population lasts. If
// there is none it returns the largest of all, or nil.
func (m Map) Established(shape []float64) (n []float64, lasting bool) {
	m = m.remembering()
	all := m.fixedPoints(shape)
	for _, n := range slices.Backward(all) {
		fate, err := m.follow(scaled(n, 1-nudge/2), pursuit{longest: 1 << 13, restless: 1 << 10})
		if err == nil && (fate.End == Wanders || fate.End == Settles && within(fate.N, n, 1e-6)) {
			return n, true
		}
	}
	if len(all) == 0 {
		return nil, false
	}
	return all[len(all)-1], false
}

// All returns the fixed points other than zero, smallest first. The one that start
// leads to is Reached.
func (m Map) All(start []float64) ([]*Point, error) {
	m = m.remembering()
	fate, err := m.Follow(start)
	if err != nil {
		return nil, err
	}
	var points []*Point
	for _, n := range m.fixedPoints(start, fate.N) {
		p, err := m.Describe(n)
		if err = check.First(m.isolated(n), err); err != nil {
			return nil, err
		}
		p.Reached = fate.reaches(n)
		points = append(points, p)
	}
	return points, nil
}
