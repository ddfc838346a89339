package mdp

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/markov"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Barred is the reward of an action that may not be taken. It is minus infinity.
func Barred() float64 { return math.Inf(-1) }

// A Problem is a finite Markov decision problem: in each state one of some actions
// is chosen, earns a reward, and leads at random to the next state. States and
// actions are indices from 0; errors count them from 1, as a paper does. A Problem
// is immutable and safe for concurrent use.
type Problem struct {
	process markov.Process // choice k has row k
	action  []int32        // of each choice, rising within a state
}

// NewProblem returns the problem that describe defines. It is called once for
// each state and action, in order. It calls to for each state that can follow, and
// returns the expected reward, or [Barred]. The chances must sum to 1 within 1e-6,
// and are scaled to do so exactly; those given for one state add up.
//
// The problem takes 12 bytes for each transition, 24 for each action that is not
// barred, and 12 for each state.
func NewProblem(states, actions int, describe func(state, action int, to func(next int, chance float64)) (reward float64)) (*Problem, error) {
	return newProblem(states, actions, 0, describe)
}

// newProblem makes room at once for the given number of transitions.
func newProblem(states, actions, room int, describe func(state, action int, to func(int, float64)) float64) (*Problem, error) {
	if err := check.First(check.AtLeast("states", states, 1), check.AtLeast("actions", actions, 1)); err != nil {
		return nil, err
	}
	if describe == nil {
		return nil, check.Nil("problem's function")
	}
	if 48*float64(states) > mostBytes || float64(states)*float64(actions) > math.MaxInt32 {
		return nil, check.Errorf(offtake.ErrLimit, "problem", "%d states with %d actions are too many for %d GiB", states, actions, mostBytes>>30)
	}
	p := &Problem{process: markov.Process{Menus: make([]markov.Menu, states),
		Rows: markov.Rows{To: make([]int32, 0, room), Chance: make([]float64, 0, room), Rising: true}}}
	b := problemBuilder{Problem: p, tally: markov.NewTally(states)}
	to := b.to
	err := check.Guard("problem's function", func() error {
		for b.state = range states {
			menu := &p.process.Menus[b.state]
			menu.First = int32(len(p.action))
			for b.choice = range actions {
				b.first, b.last, b.mixed, b.sum, b.fault = len(p.process.Rows.To), -1, false, 0, nil
				if err := b.add(describe(b.state, b.choice, to)); err != nil {
					return err
				}
			}
			if menu.End = int32(len(p.action)); menu.End == menu.First {
				return check.At(offtake.ErrInfeasible, stateName(b.state), b.state+1, 0, "every action is barred")
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// A problemBuilder writes each row straight onto the end of the problem's.
type problemBuilder struct {
	*Problem
	tally         *markov.Tally
	state, choice int

	first, last int  // the row's first entry, and its latest state
	mixed       bool // its states do not rise
	sum         float64
	fault       error
}

func (b *problemBuilder) place() string { return choiceName(b.state, b.choice) }

func (b *problemBuilder) to(next int, chance float64) {
	if uint(next) >= uint(len(b.process.Menus)) || !(chance >= 0 && chance <= 1+1e-6) {
		b.refuse(next, chance)
	} else if rows := &b.process.Rows; chance > 0 {
		b.mixed, b.last, b.sum = b.mixed || next <= b.last, next, b.sum+chance
		rows.To = append(rows.To, int32(next))
		rows.Chance = append(rows.Chance, chance)
	}
}

func (b *problemBuilder) refuse(next int, chance float64) {
	switch states := b.states(); {
	case b.fault != nil:
	case next < 0 || next >= states:
		b.fault = check.At(offtake.ErrRange, b.place(), b.state+1, 0, "leads to index %d, but the states are 0 to %d", next, states-1)
	default:
		b.fault = check.Value(fmt.Sprintf("%s, chance of state %d", b.place(), next+1), b.state+1, next+1, chance, "from 0 to 1")
	}
}

func (b *problemBuilder) dropRow() {
	rows := &b.process.Rows
	rows.To, rows.Chance = rows.To[:b.first], rows.Chance[:b.first]
}

func (b *problemBuilder) add(reward float64) error {
	p := &b.process
	switch {
	case reward == Barred():
		b.dropRow()
		return nil
	case b.fault != nil:
		return b.fault
	case !check.IsFinite(reward):
		return check.Value(b.place()+", reward", b.state+1, b.choice+1, reward, "a finite number, or Barred")
	case math.Abs(b.sum-1) > 1e-6:
		return check.At(offtake.ErrRange, b.place(), b.state+1, 0,
			"the chances of the next state sum to %.10g, but must sum to 1 (in a matrix, a row is the state now)", b.sum)
	case b.mixed:
		for k, next := range p.Rows.To[b.first:] {
			b.tally.Add(int(next), p.Rows.Chance[b.first+k])
		}
		b.dropRow()
		b.tally.Flush(&p.Rows)
		p.Rows.Rising = false
	default:
		floats.Scale(1/b.sum, p.Rows.Chance[b.first:])
		p.Rows.End = append(p.Rows.End, len(p.Rows.To))
	}
	p.Reward, p.Row, b.action = append(p.Reward, reward), append(p.Row, int32(len(p.Row))), append(b.action, int32(b.choice))
	if 12*int64(len(p.Rows.To))+24*int64(len(p.Row)) > mostBytes {
		return check.At(offtake.ErrLimit, b.place(), b.state+1, 0, "brings the problem to %d transitions, which fill the limit of %d GiB", len(p.Rows.To), mostBytes>>30)
	}
	return nil
}

// FromMatrices returns the problem in which action a leads from state i to state j
// with chance transitions[a].At(i, j), and earns rewards.At(i, a), which may be
// [Barred]. A row is the state now, as in MDPtoolbox, and so these are the
// transposes of projection matrices. The row of a barred action is not read.
func FromMatrices(transitions []mat.Matrix, rewards mat.Matrix) (*Problem, error) {
	if len(transitions) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "transitions", "there must be a matrix for each action")
	}
	if isNil(rewards) {
		return nil, check.Nil("rewards")
	}
	states, actions := rewards.Dims()
	if actions != len(transitions) {
		return nil, check.Errorf(offtake.ErrShape, "rewards", "has %d columns, but needs one for each of %d actions, and a row for each state", actions, len(transitions))
	}
	for a, t := range transitions {
		place := fmt.Sprintf("transitions of action %d", a+1)
		if isNil(t) {
			return nil, check.Nil(place)
		}
		if r, c := t.Dims(); r != states || c != states {
			return nil, check.Errorf(offtake.ErrShape, place, "are %d by %d, but rewards has %d states", r, c, states)
		}
	}
	scratch := make([]float64, states)
	return newProblem(states, actions, countDense(transitions, rewards), func(state, action int, to func(int, float64)) float64 {
		reward := rewards.At(state, action)
		if math.IsInf(reward, -1) {
			return reward
		}
		if sparse, ok := transitions[action].(mat.RowNonZeroDoer); ok {
			sparse.DoRowNonZero(state, func(_, next int, chance float64) { to(next, chance) })
			return reward
		}
		for next, chance := range rowOf(transitions[action], state, scratch) {
			if chance != 0 {
				to(next, chance)
			}
		}
		return reward
	})
}

func rowOf(a mat.Matrix, i int, scratch []float64) []float64 {
	if dense, ok := a.(*mat.Dense); ok {
		return dense.RawRowView(i)
	}
	return mat.Row(scratch, i, a)
}

// countDense counts the transitions in those matrices that are quick to scan.
func countDense(transitions []mat.Matrix, rewards mat.Matrix) (count int) {
	for action, t := range transitions {
		if dense, ok := t.(*mat.Dense); ok {
			for state := range dense.RawMatrix().Rows {
				if rewards.At(state, action) != Barred() {
					n, _ := kernel.Scan(dense.RawRowView(state))
					count += n
				}
			}
		}
	}
	return min(count, mostBytes/12)
}

func isNil(a mat.Matrix) bool {
	v := reflect.ValueOf(a)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

func stateName(state int) string { return fmt.Sprintf("state %d (index %d)", state+1, state) }

func choiceName(state, action int) string {
	return fmt.Sprintf("%s, action %d (index %d)", stateName(state), action+1, action)
}

func (p *Problem) ready() error {
	if p == nil || len(p.action) == 0 {
		return check.Errorf(offtake.ErrMissing, "problem", "is nil, or was not made by NewProblem or FromMatrices")
	}
	return nil
}

func (p *Problem) states() int { return len(p.process.Menus) }

func (p *Problem) checkState(state int) error {
	if state < 0 || state >= p.states() {
		return check.Errorf(offtake.ErrRange, "state", "is index %d, but the states are 0 to %d", state, p.states()-1)
	}
	return nil
}

// choice returns the place of a state's action in the process.
func (p *Problem) choice(state, action int) (int32, error) {
	m := p.process.Menus[state]
	k, found := slices.BinarySearch(p.action[m.First:m.End], int32(action))
	if !found || action != int(int32(action)) {
		return 0, check.At(offtake.ErrRange, choiceName(state, action), state+1, 0, "is barred, or does not exist")
	}
	return m.First + int32(k), nil
}

func (p *Problem) actions(choices []int32) []int {
	actions := make([]int, len(choices))
	for i, k := range choices {
		actions[i] = int(p.action[k])
	}
	return actions
}
