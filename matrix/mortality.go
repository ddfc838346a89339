package matrix

import (
	"fmt"
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Mortality is one schedule of deaths in three forms, by age from 0. Fill in one
// of them, and [Mortality.Complete] gives the others.
type Mortality struct {
	// Survivorship, l(x), is the share of a cohort still alive, or its number.
	Survivorship []float64

	// Survival, p(x) = l(x+1)/l(x), is the chance of living through the next step.
	Survival []float64

	// Hazard, h(x) = −ln p(x), is the instantaneous death rate in that step.
	Hazard []float64
}

// Complete returns all three forms, with l(0) = 1. They end when all are dead.
// Survival has one age fewer than Survivorship, and Hazard leaves out a last step that
// none survives, in which it is infinite.
func (m Mortality) Complete() (Mortality, error) {
	p := slices.Clone(m.Survival)
	switch given := min(len(m.Survivorship), 1) + min(len(p), 1) + min(len(m.Hazard), 1); {
	case given != 1:
		return Mortality{}, check.Errorf(offtake.ErrMismatch, "Mortality", "has %d of Survivorship, Survival and Hazard, but needs exactly one", given)
	case len(m.Survivorship) > 0:
		l := m.Survivorship
		if err := check.First(AgeSchedule{Survivorship: l, Births: make([]float64, len(l))}.validate(), check.Positive("Survivorship at age 0", l[0])); err != nil {
			return Mortality{}, err
		}
		for x := 1; x < len(l) && l[x-1] > 0; x++ {
			p = append(p, l[x]/l[x-1])
		}
	}
	for x, h := range m.Hazard {
		if !check.IsAmount(h) {
			return Mortality{}, check.Value(fmt.Sprintf("Hazard at age %d", x), x+1, 0, h, "0 or more")
		}
		p = append(p, math.Exp(-h))
	}
	all := Mortality{Survivorship: []float64{1}}
	for x, survival := range p {
		if err := check.Share(fmt.Sprintf("Survival at age %d", x), survival); err != nil {
			return Mortality{}, err
		}
		all.Survivorship, all.Survival = append(all.Survivorship, all.Survivorship[x]*survival), append(all.Survival, survival)
		if survival == 0 {
			break
		}
		all.Hazard = append(all.Hazard, math.Abs(math.Log(survival)))
	}
	return all, nil
}

// AgeSchedule returns the life table of an age-structured model whose census falls at
// the given time. It is the inverse of [Leslie], and is ErrMismatch for any other shape
// of matrix. For a model with stages, see [Cohort.LifeTable].
//
// A matrix may hide one survival inside its offspring, which unseen gives: before
// breeding, that of newborns through their first step; after breeding, that of a last
// age which breeds but has no place for its survivors. Otherwise unseen is not read.
// The cost is linear in the ages.
func (m *Model) AgeSchedule(when CensusTime, unseen float64) (AgeSchedule, error) {
	f, err := m.fates()
	switch known := m.Census(); {
	case err != nil:
		return AgeSchedule{}, err
	case when != PreBreeding && when != PostBreeding:
		return AgeSchedule{}, check.Errorf(offtake.ErrUnknown, "census", "must be PreBreeding or PostBreeding")
	case known != 0 && known != when:
		return AgeSchedule{}, check.Errorf(offtake.ErrMismatch, "census", "the model's own falls on the other side of breeding")
	}
	last := m.Len() - 1
	for _, e := range m.sharedEntries() {
		if e.Part == U && e.To != min(e.From+1, last) || e.Part != U && e.To != 0 {
			return AgeSchedule{}, check.At(offtake.ErrMismatch, "model", e.To+1, e.From+1,
				"is not a Leslie matrix, as %v[%d,%d] is not 0; a Cohort gives the life table of any model", e.Part, e.To+1, e.From+1)
		}
	}
	p, young := f.survivals(), f.offspring(F, C)
	t := AgeSchedule{Survivorship: []float64{1}, Births: []float64{0}, LastSurvival: p[last]}
	hidden := when == PreBreeding || p[last] == 0 && young[last] > 0
	if hidden && !(unseen > 0 && unseen <= 1) {
		return AgeSchedule{}, check.Value("unseen survival", 0, 0, unseen, "above 0 and at most 1, as this matrix hides one in its offspring")
	}
	if when == PreBreeding {
		p = append([]float64{unseen}, p[:last]...)
	} else if hidden {
		p[last] = unseen
	}
	for x, survival := range p {
		if survival == 0 && x < last {
			return AgeSchedule{}, check.At(offtake.ErrUndefined, "life table", x+1, 0, "none survives to %s, so leave it out", check.Stage(f.stages, x+int(when-PreBreeding)))
		}
		births := young[x] / unseen
		if when == PostBreeding {
			if births = young[x] / survival; x == last && !hidden && (survival == 0 || x > 0 && math.Abs(births-t.Births[x]) <= 1e-12*births) {
				break // the last stage adds no age of its own
			}
		}
		t.Survivorship, t.Births = append(t.Survivorship, t.Survivorship[x]*survival), append(t.Births, births)
	}
	if err := t.validate(); err != nil {
		return AgeSchedule{}, err
	}
	return t, nil
}
