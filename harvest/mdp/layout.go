package mdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// An Axis is the grid's points for one variable. What is left at 0 is chosen.
type Axis struct {
	// Min and Max are the ends of evenly spaced points. Without a Max, the range
	// comes from simulating the model, and the points of an abundance are closest
	// where it is low.
	Min, Max float64

	// Points is their number, at least 2.
	Points int
}

// A resolution is how finely a system is cut up.
type resolution struct {
	points  []int // of each named variable
	beliefs int   // points for each rival but one
	shares  int   // tried in each state, or 0 to try leaving each point of the first axis
}

// finerBy is the ratio of the checking grid's resolution to that of the solution's.
const finerBy = 1.5

func finer(points int) int {
	if points == 0 {
		return 0
	}
	return int(math.Ceil(finerBy*float64(points-1))) + 1
}

// gridError estimates the error of a value from its change on the finer grid. It
// takes the error to fall in proportion to the spacing, though it is usually faster.
func gridError(value, finerValue float64) float64 {
	return math.Abs(value-finerValue) / (1 - 1/finerBy)
}

func (r resolution) finer() resolution {
	f := resolution{beliefs: finer(r.beliefs), shares: finer(r.shares)}
	for _, n := range r.points {
		f.points = append(f.points, finer(n))
	}
	return f
}

func (r resolution) counts(s *system) []int {
	counts := slices.Clone(r.points)
	if s.environments > 0 {
		counts = append(counts, s.environments)
	}
	return append(counts, slices.Repeat([]int{r.beliefs}, max(0, s.rivals-1))...)
}

// load is the size of a problem before it is built.
type load struct{ states, choices, outcomes, bytes float64 }

func (r resolution) load(s *system) load {
	l := load{states: 1}
	for _, n := range r.counts(s) {
		l.states *= float64(n)
	}
	each := float64(r.shares)
	if r.shares == 0 {
		each = (float64(r.points[0]) + 1) / 2
	}
	l.choices = l.states * each
	rows, menus := l.choices, l.choices
	if s.kind == delayedKind {
		rows, menus = l.states, each*float64(r.points[0])
	}
	l.outcomes = rows * float64(s.branches)
	for k := 1; k < s.rivals; k++ { // the share of cumulative beliefs that are in order
		l.outcomes *= float64(r.beliefs+k-1) / float64(k*r.beliefs)
	}
	corners := float64(len(s.names) + max(1, s.rivals))
	// The rows are held twice while their parts are joined.
	l.bytes = 2*12*min(l.outcomes*corners, rows*l.states) + 48*rows + 12*menus + 100*l.states
	return l
}

// fits refuses a problem that is too large to build.
func (r resolution) fits(s *system, place, advice string) error {
	l := r.load(s)
	if l.bytes <= mostBytes && len(r.counts(s)) <= mostVariables {
		return nil
	}
	var sides []string
	for _, n := range r.counts(s) {
		sides = append(sides, strconv.Itoa(n))
	}
	if len(sides) > mostVariables {
		sides = append(sides[:mostVariables], "...")
	}
	return check.Errorf(offtake.ErrLimit, place, "%s is %.4g states with %.3g choices, and needs up to %.3g GiB, but the limit is %d GiB: %s",
		strings.Join(sides, " × "), l.states, l.choices, l.bytes/(1<<30), mostBytes>>30, advice)
}

func (s BestSettings) checkGrid(sys *system) error {
	if s.Grid != nil && len(s.Grid) != len(sys.names) {
		return check.Errorf(offtake.ErrShape, "Grid", "has %d axes, but needs one for each of: %s", len(s.Grid), strings.Join(sys.names, "; "))
	}
	for i, a := range s.Grid {
		place := fmt.Sprintf("Grid, axis %d (%s)", i+1, sys.names[i])
		switch {
		case !check.IsFinite(a.Max - a.Min):
			return check.At(offtake.ErrNotFinite, place, i+1, 0, "runs from %v to %v", a.Min, a.Max)
		case a.Points < 0 || a.Points == 1:
			return check.At(offtake.ErrRange, place, i+1, 0, "has %d points, but needs 2 or more, or 0 for the default", a.Points)
		case a.Max <= a.Min && (a.Min != 0 || a.Max != 0):
			return check.At(offtake.ErrRange, place, i+1, 0, "has a Max of %v, which must be above its Min of %v", a.Max, a.Min)
		case a.Min < 0 && (i == 0 || sys.kind != transitionKind):
			return check.At(offtake.ErrRange, place, i+1, 0, "has a Min of %v, but an abundance is 0 or more", a.Min)
		}
	}
	if s.Shares != 0 && sys.kind == delayedKind {
		return check.Errorf(offtake.ErrMismatch, "Shares", "does not apply to a delayed model, whose harvests leave the points of the first axis")
	}
	return nil
}

// plan returns the system and its resolution. Where the defaults would leave too few
// points, it gives up nodes, and then shares and beliefs, which matter less.
func (s BestSettings) plan(read reader) (sys *system, rivals []*system, r resolution, err error) {
	const enough = 24
	for nodes := s.Nodes; ; {
		if sys, rivals, err = read(nodes); err != nil {
			return nil, nil, r, err
		}
		if err := s.checkGrid(sys); err != nil {
			return nil, nil, r, err
		}
		r = s.resolution(sys)
		switch l := r.load(sys); {
		case r.points[0] >= enough && l.outcomes <= 2*defaultOutcomes:
			return sys, rivals, r, nil
		case s.Nodes == 0 && sys.nodes > 9 && (s.Grid == nil || s.Grid[0].Points == 0):
			nodes = max(9, sys.nodes/4|1)
		case s.Nodes == 0 && sys.nodes > 3 && sys.kind != delayedKind && (s.Grid == nil || s.Grid[0].Points == 0):
			nodes = sys.nodes - 2
		default:
			if sys.rivals > 0 && sys.kind != delayedKind {
				s.Shares = cmp.Or(s.Shares, max(11, 23-4*sys.rivals))
			}
			if sys.rivals > 0 {
				s.Beliefs = cmp.Or(s.Beliefs, max(4, r.beliefs*2/3))
			}
			return sys, rivals, s.resolution(sys), nil
		}
	}
}

// defaultOutcomes is about a second of work, with the finer grid.
const defaultOutcomes = 1e6

// resolution fills in what the settings leave open, with the most points that it can afford.
func (s BestSettings) resolution(sys *system) resolution {
	const choices, fewest, most = 2e7, 12, 400
	size := len(sys.names)
	r := resolution{points: make([]int, size), shares: s.Shares, beliefs: s.Beliefs}
	if r.beliefs == 0 && sys.rivals > 0 {
		r.beliefs = []int{21, 11, 7, 5}[min(sys.rivals-2, 3)]
	}
	if r.shares == 0 && sys.kind != delayedKind && (sys.kind == matrixKind || size > 1 || sys.rivals > 0) {
		r.shares = []int{101, 41, 21}[min(size+min(1, sys.rivals), 3)-1]
	}
	for n := most; ; n-- {
		for i := range r.points {
			if r.points[i] = n; sys.kind == transitionKind && i > 0 {
				r.points[i] = max(n/2, 7)
			}
			if s.Grid != nil && s.Grid[i].Points > 0 {
				r.points[i] = s.Grid[i].Points
			}
		}
		least := fewest
		if size == 1 {
			least = 4 * fewest
		}
		if l := r.load(sys); n == least || l.outcomes <= defaultOutcomes && l.choices <= choices && l.states <= 1e5 {
			return r
		}
	}
}

// grid makes the axes. For a population that persists, a coarse abundance gains a
// point just above 0, which keeps small the help that it gets there.
func (r resolution) grid(s *system, spans []span, persists bool) *grid {
	const coarse = 100
	var axes [][]float64
	for i, n := range r.points {
		axis := spans[i].points(n)
		if persists && n < coarse && i < s.abundances() && axis[0] == 0 {
			axis = slices.Insert(axis, 1, axis[1]/10)
		}
		axes = append(axes, axis)
	}
	if s.environments > 0 {
		axes = append(axes, whole(s.environments))
	}
	for range s.rivals - 1 {
		axes = append(axes, span{high: 1}.points(r.beliefs))
	}
	return newGrid(axes)
}
