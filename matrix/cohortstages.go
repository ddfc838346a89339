package matrix

import (
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// MatureStages returns the names of the stages that have sexual offspring. It costs
// one pass over the entries.
func (m *Model) MatureStages() ([]string, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	var mature []string
	for i, offspring := range f.offspring(F) {
		if offspring > 0 {
			mature = append(mature, f.stages[i])
		}
	}
	return mature, nil
}

// StageAtMaturity returns, for each stage, the share of those that mature who do so
// in it. Give it to [Model.MixedCohort] to follow them from then on.
func (c *Cohort) StageAtMaturity() ([]float64, error) {
	set, err := c.mature()
	if err != nil {
		return nil, err
	}
	x, err := c.until(set, 1)
	if err != nil {
		return nil, err
	}
	if floats.Mul(set, x[0]); slices.Max(set) == 0 {
		return nil, check.Errorf(offtake.ErrUndefined, "stage at maturity", "the cohort never reaches a stage with sexual offspring")
	}
	return proportions("stage at maturity", set, len(set), nil)
}

// survivals returns the column sums of U.
func (f *fates) survivals() []float64 {
	sums := make([]float64, len(f.stages))
	for _, l := range f.survival {
		sums[l.From] += l.Value
	}
	return sums
}

// StageAtDeath returns the share of the cohort whose last census is in each stage:
// N b, times that stage's chance of death.
func (c *Cohort) StageAtDeath() ([]float64, error) {
	shares, err := c.TimeInStages()
	if err != nil {
		return nil, err
	}
	for i, survival := range c.fates.survivals() {
		if survival > 1+survivalSlack && shares[i] > 0 {
			return nil, check.At(offtake.ErrUndefined, "stage at death", i+1, 0, "survival is %.6g in %s, so its deaths would be negative",
				survival, check.Stage(c.fates.stages, i))
		}
		shares[i] *= max(1-survival, 0) / c.fates.interval
	}
	return shares, nil
}

// QuasiStable returns the stage structure that the cohort's survivors tend to, and
// the years until they first come within the given [KeyfitzDistance] of it, such as
// 0.01. From then on their death rate and fertility barely change, which is a mark of
// the model's few stages and not of the species: life tables are often cut there.
//
// It is ErrUndefined if the whole cohort dies by some age, or its structure cycles. It
// costs a lambda, and one product with U for each step followed.
func (c *Cohort) QuasiStable(distance float64) (structure []float64, years float64, err error) {
	const what = "quasi-stable structure"
	if err := c.ready(); err != nil {
		return nil, 0, err
	}
	if !(distance >= 1e-9 && distance < 1) {
		return nil, 0, check.Value("distance", 0, 0, distance, "from 1e-9 to below 1")
	}
	reached := c.fates.between(c.start, nil)
	entries := make([]Entry, 0, len(c.fates.survival))
	for _, l := range c.fates.survival {
		if reached[l.From] {
			entries = append(entries, Entry{To: l.To, From: l.From, Value: l.Value})
		}
	}
	u, err := FromEntries(len(reached), entries, WithStages(c.fates.stages...), under(c.fates.ctx))
	if err != nil {
		return nil, 0, err
	}
	lambda, err := u.Lambda()
	if err == nil && lambda == 0 {
		return nil, 0, check.Errorf(offtake.ErrUndefined, what, "no stage lets its survivors stay or come back, so the whole cohort dies")
	}
	if structure, err = u.StableStage(); err != nil {
		return nil, 0, err
	}
	w := newWalk(u, slices.Clone(c.start), lambda)
	most := min(w.mostSteps(), 1_000_000)
	for step := range most {
		floats.Scale(1/kernel.Sum(w.now), w.now)
		if floats.Distance(w.now, structure, 1)/2 <= distance {
			return structure, float64(step) * c.fates.interval, nil
		}
		if err := w.step(); err != nil {
			return nil, 0, err
		}
	}
	return nil, 0, check.Errorf(offtake.ErrUndefined, what, "the survivors are not within %v of it after %d steps: their structure cycles, or barely mixes", distance, most)
}
