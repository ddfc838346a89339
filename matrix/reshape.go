package matrix

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
)

// positions returns each stage's position, by name.
func (m *Model) positions() map[string]int {
	index := make(map[string]int, m.Len())
	for i := range m.Len() {
		index[m.stageName(i)] = i
	}
	return index
}

// Reorder returns the same model with its stages in the given order, which must name
// each of them once. The cost is linear in the entries.
func (m *Model) Reorder(stages ...string) (*Model, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	target, err := check.Names("stage", stages)
	if err != nil {
		return nil, err
	}
	place, known := make([]int, m.Len()), m.positions()
	for _, name := range stages {
		if _, ok := known[name]; !ok {
			_, err := check.Index("stage", name, m.Stages())
			return nil, err
		}
	}
	for i := range place {
		var listed bool
		if place[i], listed = target[m.stageName(i)]; !listed {
			return nil, check.At(offtake.ErrMissing, "stages", i+1, 0, "the new order leaves out %q", m.stageName(i))
		}
	}
	return m.regrouped(stages, place, slices.Repeat([]float64{1}, m.Len()))
}

// regrouped moves stage i to place[i], where it makes up share[i] of the new stage.
func (m *Model) regrouped(names []string, place []int, share []float64) (*Model, error) {
	entries, t := m.Entries(), &traits{census: m.Census(), cells: map[Entry]bool{}}
	for k, e := range entries {
		entries[k] = Entry{place[e.To], place[e.From], e.Part, e.Value * share[e.From]}
		if cell := (Entry{To: place[e.To], From: place[e.From], Part: e.Part}); e.Part == F || e.Part == C {
			sofar, seen := t.cells[cell]
			t.cells[cell] = m.PerSurvivor(e) && (sofar || !seen)
		}
	}
	if m.parts != nil && len(entries) == 0 {
		entries = []Entry{{Part: U}}
	}
	if sizes := m.SizeClasses(); sizes != nil {
		t.sizes, t.classesNeeded = mergedSizes(sizes, place, len(names)), m.traits.classesNeeded
	}
	return FromEntries(len(names), entries, described(slices.Clone(names), m.years, t), under(m.a.Context()))
}

// mergedSizes joins the classes of each new stage. It returns nil if one would have a
// gap, or members both with and without a size.
func mergedSizes(sizes []SizeClass, place []int, n int) []SizeClass {
	merged, seen := make([]SizeClass, n), make([]bool, n)
	for i, c := range sizes {
		switch whole := &merged[place[i]]; {
		case !seen[place[i]]:
			*whole, seen[place[i]] = c, true
		case (c == SizeClass{}) != (*whole == SizeClass{}) || c.Lower > whole.Upper || c.Upper < whole.Lower:
			return nil
		default:
			*whole = SizeClass{min(whole.Lower, c.Lower), max(whole.Upper, c.Upper)}
		}
	}
	return merged
}

// Collapse returns the model in which the stages listed under each name are one
// stage, in the place of the earliest. Other stages stay as they are. The members'
// columns are weighted by the stable structure, so lambda and that structure are
// kept, and so is the split into U, F and C (Salguero-Gómez and Plotkin 2010).
// Reproductive values, life spans and transients are not.
//
// A group that is empty at the stable structure is weighted by the time that
// individuals would spend in its members on their way out. It costs two lambdas and a
// pass over the entries.
func (m *Model) Collapse(groups map[string][]string) (*Model, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	into, grouped, index := m.Stages(), make([]bool, m.Len()), m.positions()
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		if len(groups[name]) == 0 {
			return nil, check.Errorf(offtake.ErrEmpty, fmt.Sprintf("group %q", name), "has no stages")
		}
		for _, stage := range groups[name] {
			i, ok := index[stage]
			if !ok {
				_, err := check.Index("stage", stage, m.Stages())
				return nil, err
			}
			if grouped[i] {
				return nil, check.At(offtake.ErrDuplicate, fmt.Sprintf("group %q", name), i+1, 0, "stage %q is already in group %q", stage, into[i])
			}
			into[i], grouped[i] = name, true
		}
	}
	var names []string
	place, placed := make([]int, m.Len()), map[string]int{}
	for i, name := range into {
		if _, taken := groups[name]; taken && !grouped[i] {
			return nil, check.At(offtake.ErrDuplicate, fmt.Sprintf("group %q", name), i+1, 0, "has the name of a stage that is not in it")
		}
		if _, ok := placed[name]; !ok {
			placed[name], names = len(names), append(names, name)
		}
		place[i] = placed[name]
	}
	return m.collapsed(names, place)
}

func (m *Model) collapsed(names []string, place []int) (*Model, error) {
	weights, err := m.StableStage()
	if err != nil {
		return nil, err
	}
	lambda, err := m.Lambda()
	if err != nil {
		return nil, err
	}
	totals := func() []float64 {
		sums := make([]float64, len(names))
		for i, w := range weights {
			sums[place[i]] += w
		}
		return sums
	}
	if sums := totals(); slices.Contains(sums, 0) {
		// Weights x with A x ≤ λ x keep the empty groups from outgrowing the rest.
		empty, start := make([]bool, len(place)), slices.Repeat([]float64{1}, len(place))
		for i := range empty {
			empty[i] = sums[place[i]] == 0
		}
		var links []absorbing.Link
		for _, e := range m.sharedEntries() {
			links = append(links, absorbing.Link{To: e.To, From: e.From, Value: e.Value / (lambda * (1 + 1e-10))})
		}
		f := &fates{stages: m.Stages()}
		chain, err := absorbing.New(m.a.Context(), links, empty)
		if err != nil {
			return nil, f.explain(err)
		}
		time, err := chain.Powers(start, 1)
		if err != nil {
			return nil, f.explain(err)
		}
		for i, x := range time[0] {
			weights[i] += x
		}
	}
	for i, sums := 0, totals(); i < len(weights); i++ {
		weights[i] /= sums[place[i]]
	}
	small, err := m.regrouped(names, place, weights)
	if err != nil {
		return nil, err
	}
	if got, err := small.Lambda(); err != nil || math.Abs(got-lambda) > 1e-9*lambda {
		return nil, check.First(m.stopped(),
			check.Errorf(offtake.ErrUndefined, "collapsed model", "cannot keep lambda, as the stable structure is lost in rounding"))
	}
	return small, nil
}

// FourStages collapses a model, as [Model.Collapse] does, to the stages that
// comparative studies use: "propagule", "pre-reproductive", "reproductive" and
// "post-reproductive", in that order and without any that it lacks. The arguments name
// the propagules, such as seeds. Reproductive stages have sexual offspring. Of the
// rest, those before the first of them are pre-reproductive. The cost is that of
// Collapse.
func (m *Model) FourStages(propagules ...string) (*Model, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	seeds := make([]float64, m.Len())
	if len(propagules) > 0 {
		if seeds, err = f.among(propagules); err != nil {
			return nil, err
		}
	}
	four := []string{"propagule", "pre-reproductive", "reproductive", "post-reproductive"}
	kinds, barren := make([]string, m.Len()), four[1]
	for i, offspring := range f.offspring(F) {
		switch {
		case seeds[i] > 0:
			kinds[i] = four[0]
		case offspring > 0:
			kinds[i], barren = four[2], four[3]
		default:
			kinds[i] = barren
		}
	}
	if !slices.Contains(kinds, four[2]) {
		return nil, check.Errorf(offtake.ErrUndefined, "four stages", "no stage but the propagules has sexual offspring")
	}
	four = slices.DeleteFunc(four, func(name string) bool { return !slices.Contains(kinds, name) })
	place := make([]int, m.Len())
	for i, kind := range kinds {
		place[i] = slices.Index(four, kind)
	}
	return m.collapsed(four, place)
}
