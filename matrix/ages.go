package matrix

import (
	"fmt"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/solver/absorbing"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// named returns 1 for each of the named stages, and 0 for the others.
func (c *Cohort) named(stages []string) ([]float64, error) {
	if err := c.ready(); err != nil {
		return nil, err
	}
	return c.fates.among(stages)
}

// mature returns 1 for each stage with sexual offspring, and 0 for the others.
func (c *Cohort) mature() ([]float64, error) {
	if err := c.ready(); err != nil {
		return nil, err
	}
	set := c.fates.offspring(F)
	for i, x := range set {
		if x > 0 {
			set[i] = 1
		}
	}
	return set, nil
}

// until is powers for U without the columns of the set, so that each individual is
// counted there only once, on arrival.
func (c *Cohort) until(set []float64, power int) ([][]float64, error) {
	if kernel.Sum(set) == 1 && c.life() != nil && floats.Dot(set, c.life().powers[0]) == 0 {
		return c.powers(set, power) // none arrives
	}
	links := slices.DeleteFunc(slices.Clone(c.fates.survival), func(l absorbing.Link) bool { return set[l.From] > 0 })
	return c.fates.powers(links, c.start, set, power)
}

func (c *Cohort) chance(set []float64, err error) (float64, error) {
	if err != nil {
		return 0, err
	}
	if j, again, ok := c.returns(set, 1); ok && again[0][j] > 0 {
		return c.life().powers[0][j] / again[0][j], nil
	}
	x, err := c.until(set, 1)
	if err != nil {
		return 0, err
	}
	return representable("chance", floats.Dot(set, x[0]))
}

// ChanceOfReaching returns the chance of ever being in any of the named stages.
func (c *Cohort) ChanceOfReaching(stages ...string) (float64, error) {
	return c.chance(c.named(stages))
}

// ChanceOfMaturity returns the chance of reaching a stage that has sexual
// offspring: one whose column of F is not zero.
func (c *Cohort) ChanceOfMaturity() (float64, error) { return c.chance(c.mature()) }

// AgeAtMaturity returns the age on first reaching a stage that has sexual
// offspring, among those that do. It is ErrUndefined if none does.
func (c *Cohort) AgeAtMaturity() (Age, error) {
	set, err := c.mature()
	if err != nil {
		return Age{}, err
	}
	return c.ages("age at maturity", "reaches a stage with sexual offspring", c.until, set)
}

// AgeOnReaching returns the age on first entering any of the named stages,
// among those that do: Cochran and Ellner's (1992) conditional age τ. It is
// [Cohort.AgeOfResidents] with those stages' columns of U set to zero.
func (c *Cohort) AgeOnReaching(stages ...string) (Age, error) {
	set, err := c.named(stages)
	if err != nil {
		return Age{}, err
	}
	if age, ok := c.arrival(set); ok {
		return age, nil
	}
	return c.ages("age on reaching", c.fates.reaches(set), c.until, set)
}

// AgeOfResidents returns the age of those found in any of the named stages,
// over the cohort's whole life: Cochran and Ellner's (1992) mean age of
// residence S, which for stage i is (N² b)[i] / (N b)[i]. It is ErrUndefined if
// the cohort never gets there.
func (c *Cohort) AgeOfResidents(stages ...string) (Age, error) {
	set, err := c.named(stages)
	if err != nil {
		return Age{}, err
	}
	return c.ages("age of residents", c.fates.reaches(set), c.powers, set)
}

// reaches words the arrival in a set of stages, for a message.
func (f *fates) reaches(set []float64) string {
	phrase := "reaches " + check.Stage(f.stages, slices.Index(set, 1))
	if others := int(kernel.Sum(set)) - 1; others > 0 {
		phrase += fmt.Sprintf(" or the other %d", others)
	}
	return phrase
}

// StageDuration returns the years that it takes to pass through the named
// stage, as Zuidema (2000) defines them: the mean age on reaching the next
// stage less that on reaching this one. For the last stage, the mean age of its
// residents stands for the first of these. It can be negative if individuals
// skip the stage. For the time lived in a stage, see [Cohort.TimeInStages].
func (c *Cohort) StageDuration(stage string) (float64, error) {
	enter, err := c.AgeOnReaching(stage)
	if err != nil {
		return 0, err
	}
	var leave Age
	if next := slices.Index(c.fates.stages, stage) + 1; next < len(c.fates.stages) {
		leave, err = c.AgeOnReaching(c.fates.stages[next])
	} else {
		leave, err = c.AgeOfResidents(stage)
	}
	if err != nil {
		return 0, err
	}
	return leave.Mean - enter.Mean, nil
}

// GenerationTime returns the cohort generation time μ: the age of the cohort's
// members when they bear their offspring, sexual and clonal. Its mean is
// f N² b / f N b, where f holds the column sums of F + C. The other two
// generation times are [Model.GenerationTime] and [Model.MeanAgeOfParents].
func (c *Cohort) GenerationTime() (Age, error) {
	if err := c.ready(); err != nil {
		return Age{}, err
	}
	return c.ages("cohort generation time", "reproduces", c.powers, c.fates.offspring(F, C))
}
