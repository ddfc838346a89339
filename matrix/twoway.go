package matrix

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A TwoWay defines a model that classifies individuals by two things at once:
// by age and size, by patch and stage, or as stems within clones. Each entry is
// a transition of the outer model times a fate within it.
type TwoWay struct {
	// Outer is the model of the first classification.
	Outer *Model

	// Classes lists the inner classes of each outer stage, which may differ
	// between stages. A stage that is left out is undivided: its only class
	// is "".
	Classes map[string][]string

	// Inner returns what becomes of an individual in the given inner class of
	// t.From when the outer model makes the transition t. It is called once for
	// each non-zero entry of Outer and each such class. No fates is no entry.
	Inner func(t Transition, class string) []Fate
}

// A Transition is a non-zero entry of the outer model of a [TwoWay].
type Transition struct {
	To, From string
	Part     Part
}

// A Fate is one outcome within a [Transition]. Fates with one destination add up.
type Fate struct {
	// Class is the inner class at the next census.
	Class string

	// Value is the chance of the fate, or the number of offspring. It is
	// multiplied by the outer model's entry.
	Value float64

	// Part and Stage, if set, replace the transition's Part and To. They serve
	// offspring of an individual that survives, such as a sprout or a seedling.
	Part  Part
	Stage string
}

// twoWayLayout numbers the pairs of stage and class.
type twoWayLayout struct {
	stages  []string
	index   map[string]int
	classes [][]string
	first   []int // of each stage's pairs; the last is their number
}

func (t TwoWay) layout() (*twoWayLayout, error) {
	if t.Outer.Len() == 0 {
		return nil, check.Errorf(offtake.ErrMissing, "TwoWay.Outer", "is nil, or was not made by a constructor")
	}
	l := &twoWayLayout{stages: t.Outer.Stages(), index: map[string]int{}, first: []int{0}}
	for i, stage := range l.stages {
		classes, divided := t.Classes[stage]
		if !divided {
			classes = []string{""}
		} else if len(classes) == 0 {
			return nil, check.At(offtake.ErrEmpty, "TwoWay.Classes, "+check.Stage(l.stages, i), i+1, 0, "has no classes")
		} else if _, err := check.Names(check.Stage(l.stages, i)+", class", classes); err != nil {
			return nil, err
		}
		l.index[stage], l.classes, l.first = i, append(l.classes, classes), append(l.first, l.first[i]+len(classes))
	}
	for stage := range t.Classes {
		if _, err := l.find(stage); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *twoWayLayout) find(stage string) (int, error) {
	if i, ok := l.index[stage]; ok {
		return i, nil
	}
	return check.Index("outer stage", stage, l.stages)
}

// FromTwoWay returns the model that t defines, with the outer model's interval.
// Its stages run through the classes of the first outer stage, then those of
// the second, and so on. They are named "stage:class", or "stage" if undivided,
// unless [WithStages] names them. Each has the size class of its outer stage, if any.
// Offspring keep the outer model's timing, as [Model.PerSurvivor] gives it, and those
// of a fate within a transition of U are the offspring of survivors.
func FromTwoWay(t TwoWay, opts ...Option) (*Model, error) {
	l, err := t.layout()
	if err != nil {
		return nil, err
	}
	if t.Inner == nil {
		return nil, check.Nil("TwoWay.Inner")
	}
	var names []string
	var sizes []SizeClass
	outerSizes := t.Outer.SizeClasses()
	for i, classes := range l.classes {
		for _, class := range classes {
			if class != "" {
				class = ":" + class
			}
			names = append(names, l.stages[i]+class)
			if outerSizes != nil {
				sizes = append(sizes, outerSizes[i])
			}
		}
	}
	var entries []Entry
	ofSurvivors := map[Entry]bool{} // whether all that add to a cell are
	for _, outer := range t.Outer.Entries() {
		transition := Transition{l.stages[outer.To], l.stages[outer.From], outer.Part}
		for k, class := range l.classes[outer.From] {
			from := l.first[outer.From] + k
			for _, fate := range t.Inner(transition, class) {
				e, err := l.entry(outer, from, fate)
				if err != nil {
					return nil, fmt.Errorf("fate of %q on the way to outer stage %q: %w", names[from], transition.To, err)
				}
				entries = append(entries, e)
				if cell := (Entry{e.To, e.From, e.Part, 0}); e.Part > U && e.Value > 0 {
					others, seen := ofSurvivors[cell]
					ofSurvivors[cell] = (others || !seen) && (outer.Part == U || t.Outer.PerSurvivor(outer))
				}
			}
		}
	}
	defaults := []Option{WithStages(names...), WithInterval(t.Outer.Interval()), WithSizeClasses(sizes...),
		WithCensus(t.Outer.Census()), func(s *settings) { s.ownTraits().cells = ofSurvivors }}
	return FromEntries(len(names), entries, slices.Concat(defaults, opts)...)
}

func (l *twoWayLayout) entry(outer Entry, from int, fate Fate) (e Entry, err error) {
	if fate.Part != Unsplit {
		outer.Part = fate.Part
	}
	if fate.Stage != "" {
		if outer.To, err = l.find(fate.Stage); err != nil {
			return e, err
		}
	}
	k, err := check.Index("class", fate.Class, l.classes[outer.To])
	return Entry{l.first[outer.To] + k, from, outer.Part, outer.Value * fate.Value}, check.First(err, check.Amount("Fate.Value", fate.Value))
}

// Margins sums a vector over the stages of the two-way model, such as its
// stable structure, by outer stage and by inner class.
func (t TwoWay) Margins(n []float64) (byStage, byClass map[string]float64, err error) {
	l, err := t.layout()
	if err != nil {
		return nil, nil, err
	}
	if err := check.Vector("abundance", n, l.first[len(l.stages)], nil); err != nil {
		return nil, nil, err
	}
	byStage, byClass = map[string]float64{}, map[string]float64{}
	for i, classes := range l.classes {
		for k, class := range classes {
			byStage[l.stages[i]] += n[l.first[i]+k]
			byClass[class] += n[l.first[i]+k]
		}
	}
	return byStage, byClass, nil
}
