package mdp

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/stochastic"
)

const mostStages = 3

// A branch is a matrix that a step may use, and the environment seen after it.
type branch struct {
	matrix, then int
	chance       float64
}

// weather lists the matrices of a model, and the branches from each environment.
type weather struct {
	matrices []matrix.Dynamics
	from     [][]branch
}

// A stageRun is the run of a harvest.Model, with the methods that it has for this package.
type stageRun interface {
	offtake.Population
	offtake.Remainder
	Recipe() (dynamics matrix.Dynamics, growsFirst bool)
	Restart(census []float64, matrices matrix.Sequence)
}

func startStages(m *harvest.Model) (stageRun, error) {
	run, err := m.Start(rand.New(rand.NewPCG(0, 0)))
	if err != nil {
		return nil, err
	}
	return run.(stageRun), nil
}

func matrixSystem(m *harvest.Model, nodes int) (*system, error) {
	run, err := startStages(m)
	if err != nil {
		return nil, err
	}
	dynamics, growsFirst := run.Recipe()
	s := &system{kind: matrixKind, names: m.Stages(), initial: run.Census(nil), growsFirst: growsFirst}
	if len(s.names) > mostStages {
		return nil, check.Errorf(offtake.ErrLimit, "model", "has %d stages, but a grid can cover at most %d: merge stages, or tune a rule with harvest.Search",
			len(s.names), mostStages)
	}
	w, err := s.weather(dynamics, nodes)
	if err != nil {
		return nil, err
	}
	for _, branches := range w.from {
		s.branches = max(s.branches, len(branches))
	}
	s.newStep = func() (stepFunc, error) {
		t, err := newStageStep(m, s, w)
		return t.step, err
	}
	s.newShow = func() (showFunc, error) {
		t, err := newStageStep(m, s, w)
		return t.show, err
	}
	return s, nil
}

// weather reads the dynamics, and sets what s says of the environment.
func (s *system) weather(dynamics matrix.Dynamics, nodes int) (w weather, err error) {
	switch d := dynamics.(type) {
	case *matrix.Periodic:
		return s.cycle(d.Phases(), nil), nil
	case *stochastic.Environment:
		if d.Order() != nil {
			return s.cycle(d.Models(), d.Order()), nil
		}
		return s.markov(d), nil
	case *stochastic.RandomRates:
		s.nodes = cmp.Or(nodes, defaultNodes(d.Shocks(), len(s.names)))
		rule, err := quadrature(d.Shocks(), s.nodes)
		if err != nil {
			return w, err
		}
		w.from = make([][]branch, 1)
		for k, n := range rule {
			given, err := d.Given(n.shocks)
			if err != nil {
				return w, err
			}
			w.matrices, w.from[0] = append(w.matrices, given), append(w.from[0], branch{k, 0, n.chance})
		}
		return w, nil
	case *matrix.Model, *matrix.Parametric:
		return weather{[]matrix.Dynamics{d}, [][]branch{{{chance: 1}}}}, nil
	case interface{ Expected() matrix.Dynamics }:
		return w, check.Errorf(offtake.ErrMismatch, "model", "has demographic stochasticity, which quadrature cannot sum: "+
			"solve the model without it, and run the policy on this one")
	}
	return w, check.Errorf(offtake.ErrMismatch, "model", "has dynamics of type %T, whose chances are not known: give it as a Transition, to NewModel", dynamics)
}

func (w *weather) add(models []*matrix.Model) {
	for _, m := range models {
		w.matrices = append(w.matrices, m)
	}
}

// cycle makes the environment the step's place in a cycle of matrices.
func (s *system) cycle(models []*matrix.Model, order []int) (w weather) {
	w.add(models)
	length, ahead := cmp.Or(len(order), len(models)), 0
	if s.growsFirst {
		ahead = 1 // the matrix of this step has already acted
	}
	for phase := range length {
		used := (phase + ahead) % length
		if order != nil {
			used = order[used]
		}
		w.from = append(w.from, []branch{{used, (phase + 1) % length, 1}})
	}
	s.environments, s.cyclic, s.initial = length, true, append(s.initial, float64(ahead*(length-1)))
	return w
}

// markov makes the environment the latest matrix, if that says anything of the
// next. One more environment, the last, is that before any has been seen.
func (s *system) markov(e *stochastic.Environment) (w weather) {
	w.add(e.Models())
	var rows [][]float64
	if transitions := e.Transitions(); transitions != nil {
		for i := range w.matrices {
			rows = append(rows, transitions.RawRowView(i))
		}
		s.environments, s.initial = len(rows)+1, append(s.initial, float64(len(rows)))
	}
	for _, row := range append(rows, e.Frequencies()) {
		var branches []branch
		for j, chance := range row {
			if chance > 0 {
				branches = append(branches, branch{j, j, chance})
			}
		}
		w.from = append(w.from, branches)
	}
	return w
}

// A stageStep takes steps of a harvest.Model with chosen matrices.
type stageStep struct {
	*system
	weather
	run       stageRun
	sequences []matrix.Sequence // the last is the identity

	share float64
	watch *offtake.View

	left, next, scratch []float64
}

func newStageStep(m *harvest.Model, s *system, w weather) (*stageStep, error) {
	t := &stageStep{system: s, weather: w}
	for _, d := range w.matrices {
		sequence, err := d.Begin(nil)
		if err != nil {
			return t, err
		}
		t.sequences = append(t.sequences, remembering(sequence))
	}
	t.sequences = append(t.sequences, func(dst []matrix.Entry, n []float64) ([]matrix.Entry, error) {
		dst = dst[:0]
		for i := range n {
			dst = append(dst, matrix.Entry{To: i, From: i, Part: matrix.U, Value: 1})
		}
		return dst, nil
	})
	var err error
	t.run, err = startStages(m)
	return t, err
}

// remembering keeps the last matrix, which often serves every share of one state.
func remembering(sequence matrix.Sequence) matrix.Sequence {
	var (
		last    []float64
		entries []matrix.Entry
	)
	return func(dst []matrix.Entry, n []float64) (_ []matrix.Entry, err error) {
		if !slices.Equal(n, last) {
			if entries, err = sequence(entries, n); err != nil {
				last = last[:0]
				return nil, err
			}
			last = append(last[:0], n...)
		}
		return append(dst[:0], entries...), nil
	}
}

// Fraction makes t the policy of its own steps.
func (t *stageStep) Fraction(s offtake.Stock, _ *rand.Rand) (float64, error) {
	if t.watch != nil {
		return 0, s.View(t.watch)
	}
	return t.share, nil
}

// once takes one step, and sets dst to the census after it.
func (t *stageStep) once(dst *[]float64, census []float64, matrix int, share float64) (o Outcome, err error) {
	t.share = share
	t.run.Restart(census, t.sequences[matrix])
	if o.Yield, err = t.run.Step(t); err != nil {
		return o, err
	}
	*dst, t.scratch = t.run.Census(*dst), t.run.Remaining(t.scratch)
	o.Abundance = min(kernel.Sum(*dst), kernel.Sum(t.scratch))
	return o, nil
}

func (t *stageStep) branchesAt(x []float64) []branch {
	if t.environments == 0 {
		return t.from[0]
	}
	return t.from[int(x[len(t.names)])]
}

func (t *stageStep) step(x []float64, share float64, visit visitFunc) (err error) {
	census := x[:len(t.names)]
	var harvested Outcome
	if t.growsFirst { // the harvest ends one of the model's steps, and growth begins the next
		if harvested, err = t.once(&t.left, census, len(t.matrices), share); err != nil {
			return err
		}
		census, share = t.left, 0
	}
	for _, b := range t.branchesAt(x) {
		o, err := t.once(&t.next, census, b.matrix, share)
		if err != nil {
			return err
		}
		if t.growsFirst {
			o = harvested
		}
		if t.environments > 0 {
			t.next = append(t.next, float64(b.then))
		}
		visit(b.chance, t.next, o)
	}
	return nil
}

func (t *stageStep) show(x []float64, v *offtake.View) (float64, error) {
	var seen offtake.View
	matrix := t.branchesAt(x)[0].matrix
	if t.watch = &seen; t.growsFirst {
		matrix = len(t.matrices)
	}
	o, err := t.once(&t.next, x[:len(t.names)], matrix, 0)
	v.Stages, v.Abundance, v.Harvestable, v.Value = seen.Stages, seen.Abundance, seen.Harvestable, seen.Value
	if t.environments > 0 && !t.cyclic && int(x[len(t.names)]) < t.environments-1 {
		v.Environment = int(x[len(t.names)])
	}
	return o.Stock, err
}
