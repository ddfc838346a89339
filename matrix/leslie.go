package matrix

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// An AgeSchedule is the life table of a population that breeds in one pulse a
// step, as a field study prints it. Element x is for those exactly x steps old,
// from newborns at 0. A [LifeTable] differs: it follows a model's cohort from
// census to census.
type AgeSchedule struct {
	// Survivorship, l(x), is the share or the number of a cohort still alive.
	Survivorship []float64

	// Births, m(x), is the offspring born to each one alive, at that age: daughters
	// for each female, in a model of females. It is 0 at age 0.
	Births []float64

	// LastSurvival is the survival in each step beyond the last age, which then
	// stands for all older ages too. With 0, none lives beyond it.
	LastSurvival float64
}

// Leslie returns the age-structured model of a life table, with its split into U
// and F. With p(x) = l(x+1)/l(x), survivors move from age x to x+1 at p(x), and:
//
//	PostBreeding: the stages are ages 0, 1, ..., and F[0, x] = p(x) m(x+1)
//	PreBreeding:  the stages are ages 1, 2, ..., and F[0, x] = p(0) m(x)
//
// Both have the lambda that solves 1 = sum of l(x) m(x) lambda^-x, for l(0) = 1.
// Ages that none reaches are dropped. The stages are named "age 1" and so on, with
// a "+" after a last age that includes older ones, unless an option names them.
func Leslie(t AgeSchedule, when CensusTime, opts ...Option) (*Model, error) {
	if when != PreBreeding && when != PostBreeding {
		return nil, check.Errorf(offtake.ErrUnknown, "census", "must be PreBreeding or PostBreeding")
	}
	if err := t.validate(); err != nil {
		return nil, err
	}
	l := t.Survivorship
	if end := slices.Index(l, 0); end >= 0 {
		l, t.LastSurvival = l[:end], 0
	}
	last, first := len(l)-1, 0
	if last < 1 {
		return nil, check.Errorf(offtake.ErrEmpty, "Survivorship", "has no survivor at age 1")
	}
	if when == PreBreeding {
		first = 1
	}
	var names []string
	var entries []Entry
	for x := first; x <= last; x++ {
		name, next, p := "age "+strconv.Itoa(x), last, t.LastSurvival
		if x < last {
			next, p = x+1, l[x+1]/l[x]
		} else if p > 0 {
			name += "+"
		}
		young := p * t.Births[next]
		if when == PreBreeding {
			young = l[1] / l[0] * t.Births[x]
		}
		names = append(names, name)
		entries = append(entries, Entry{To: next - first, From: x - first, Part: U, Value: p}, Entry{From: x - first, Part: F, Value: young})
	}
	return FromEntries(len(names), entries, slices.Concat([]Option{WithStages(names...)}, opts, []Option{WithCensus(when)})...)
}

func (t AgeSchedule) validate() error {
	l, m := t.Survivorship, t.Births
	switch {
	case len(l) == 0:
		return check.Errorf(offtake.ErrEmpty, "Survivorship", "has no ages")
	case len(m) != len(l):
		return check.Errorf(offtake.ErrShape, "Births", "has %d ages, but Survivorship has %d", len(m), len(l))
	}
	for x := range l {
		switch {
		case !check.IsAmount(l[x]):
			return check.Value(fmt.Sprintf("Survivorship at age %d", x), x+1, 0, l[x], "0 or more")
		case x > 0 && l[x] > l[x-1]:
			return check.Value(fmt.Sprintf("Survivorship at age %d", x), x+1, 0, l[x],
				fmt.Sprintf("at most the %v before it: it counts from birth, and is not the survival of one step", l[x-1]))
		case !check.IsAmount(m[x]):
			return check.Value(fmt.Sprintf("Births at age %d", x), x+1, 0, m[x], "0 or more")
		}
	}
	if m[0] != 0 {
		return check.Value("Births at age 0", 1, 0, m[0], "0, since newborns do not breed: put births at the age that the parent has then")
	}
	return check.Share("LastSurvival", t.LastSurvival)
}
