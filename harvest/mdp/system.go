package mdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/stochastic"
)

// A system is a model as dynamic programming sees it: a vector at the harvest point,
// and the chances of the next one. The vector holds the named variables, then the
// environment if one is seen, then any belief.
type system struct {
	kind  kind
	names []string

	environments int  // that are seen, or 0
	cyclic       bool // the environment is the phase of a cycle
	rivals       int  // or 0

	nodes    int // for each shock
	branches int // the outcomes of a step

	// initial is the first vector, or with growsFirst the one whose step without
	// harvest leads to it.
	initial    []float64
	growsFirst bool

	// newStep returns a function for use on one goroutine.
	newStep func() (stepFunc, error)

	// newShow returns a function that fills a view as the model does at x.
	newShow func() (showFunc, error)
}

type kind uint8

const (
	delayedKind kind = iota
	matrixKind
	transitionKind
)

// A stepFunc visits each outcome of taking a share at x. Next is valid during the visit.
type stepFunc func(x []float64, share float64, visit visitFunc) error

type visitFunc func(chance float64, next []float64, o Outcome)

type showFunc func(x []float64, v *offtake.View) (size float64, err error)

// newSystem reads a model, with the given nodes for each shock or 0 for the default.
func newSystem(model offtake.Model, nodes int) (*system, error) {
	switch m := model.(type) {
	case nil:
		return nil, check.Nil("model")
	case delayedModel:
		return delayedSystem(m, nodes)
	case *harvest.Model:
		return matrixSystem(m, nodes)
	case *Model:
		return m.system(nodes)
	}
	return nil, check.Errorf(offtake.ErrMismatch, "model",
		"is a %T, but must be a stochastic.Delayed or a harvest.Model, within at most one harvest.WithCosts: "+
			"give any other as a Transition, to NewModel, and rival models to Adapt", model)
}

// abundances returns how many of the first variables are 0 in an extinct population.
func (s *system) abundances() int {
	if s.kind == matrixKind {
		return len(s.names)
	}
	return 1
}

// total returns the abundance at x.
func (s *system) total(x []float64) (sum float64) {
	for _, n := range x[:s.abundances()] {
		sum += n
	}
	return sum
}

// seen returns the length of a vector without its belief.
func (s *system) seen() int { return len(s.names) + min(1, s.environments) }

// start visits the states in which the first decision may be made.
func (s *system) start(step stepFunc, visit visitFunc) error {
	if s.growsFirst {
		return step(s.initial, 0, visit)
	}
	visit(1, s.initial, Outcome{})
	return nil
}

func (s *system) describe(x []float64) string {
	parts := make([]string, len(s.names))
	for i, name := range s.names {
		parts[i] = fmt.Sprintf("%s = %.6g", name, x[i])
	}
	return strings.Join(parts, ", ")
}

// taking returns the outcome of a harvest from an unstructured stock.
func taking(stock, left float64) Outcome {
	return Outcome{offtake.Yield{Stock: stock, Count: stock - left, Value: stock - left}, left}
}

var unstructured, unitValue = []string{"total"}, []float64{1}

// showStock fills the view of a stock that has one stage.
func showStock(v *offtake.View, name []string, stock []float64) {
	v.Stages, v.Abundance, v.Harvestable, v.Value, v.Divisible = name, stock, stock, unitValue, true
}

// A delayedModel is a stochastic.Delayed, or a fitted model that embeds one.
type delayedModel interface {
	Settings() stochastic.DelayedSettings
	Next(abundance []float64) (float64, error)
}

func delayedSystem(d delayedModel, nodes int) (*system, error) {
	settings := d.Settings()
	if _, err := d.Next(settings.Initial); err != nil {
		return nil, err
	}
	lags := len(settings.Initial)
	s := &system{kind: delayedKind, names: []string{"stock before harvest"}, initial: settings.Initial, growsFirst: true}
	for k := 1; k < lags; k++ {
		s.names = append(s.names, fmt.Sprintf("stock left %d steps ago", k))
	}
	if lags > 1 {
		s.names[1] = "stock left a step ago"
	}
	shocks := 0
	if settings.Noise > 0 {
		if shocks, s.nodes = 1, cmp.Or(nodes, 25); lags == 1 {
			s.nodes = cmp.Or(nodes, 301)
		}
	}
	rule, err := quadrature(shocks, s.nodes)
	if err != nil {
		return nil, err
	}
	luck := slices.Repeat([]float64{1}, len(rule))
	for k := range shocks * len(rule) {
		luck[k] = math.Exp(settings.Noise * rule[k].shocks[0])
	}
	s.branches = len(rule)
	s.newStep = func() (stepFunc, error) {
		history, next := make([]float64, lags), make([]float64, lags)
		return func(x []float64, share float64, visit visitFunc) error {
			copy(history, x)
			history[0] *= 1 - share
			copy(next[1:], history)
			stock, err := delayedNext(d, history)
			if err != nil {
				return err
			}
			o := taking(x[0], history[0])
			for k, n := range rule {
				next[0] = stock * luck[k]
				visit(n.chance, next, o)
			}
			return nil
		}, nil
	}
	s.newShow = func() (showFunc, error) {
		return func(x []float64, v *offtake.View) (float64, error) {
			showStock(v, unstructured, x[:1])
			v.History = x[1:lags]
			return x[0], nil
		}, nil
	}
	return s, nil
}

// delayedNext is the model's rule, extended to the zeros of a grid, at which a rule
// may divide by 0 though no living population comes there.
func delayedNext(d delayedModel, history []float64) (float64, error) {
	stock, err := d.Next(history)
	switch {
	case err == nil || !slices.Contains(history, 0):
		return stock, err
	case history[0] == 0:
		return 0, nil
	}
	near := slices.Clone(history)
	for k, n := range near {
		if n == 0 {
			near[k] = 1e-3 * history[0]
		}
	}
	return d.Next(near)
}
