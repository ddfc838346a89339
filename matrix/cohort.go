package matrix

import (
	"math"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/kernel"
	"gonum.org/v1/gonum/floats"
)

// A Cohort is individuals followed from one census until they die. Its methods
// give their life history. In the formulas, b is the share that starts in each
// stage and N = (I - U)^-1.
//
// Times and ages are in years: steps multiplied by the model's interval. The
// first census counts as one step of life, so the cohort starts at an age of
// one step, as in Cochran and Ellner (1992).
//
// A result depends only on the stages that the cohort can pass through on its
// way to what is asked about. It is an ErrDiverges, naming the stage, only if
// the time spent in one of those is infinite. Survival above 1 is otherwise
// taken as it stands, so it can give a chance above 1.
//
// Its first analysis factorises I - U, in time that is linear in the stages for a chain
// or a band, and cubic for a dense U. The others share those factors, and cost a few
// passes over them, except that arrival in a set of several stages, such as the mature
// ones, takes a factorisation of its own. [Model.WithContext] can cancel them.
//
// A Cohort is immutable and safe for concurrent use.
type Cohort struct {
	fates *fates
	start []float64
	life  func() *life // gives nil if there is none to share
}

// Cohort returns the cohort that starts in the named stage. The model must
// have U, F and C. It costs one pass over the entries, as [Model.MixedCohort] does.
func (m *Model) Cohort(stage string) (*Cohort, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	start, err := f.among([]string{stage})
	if err != nil {
		return nil, err
	}
	return newCohort(f, start), nil
}

// MixedCohort returns the cohort that starts spread over the stages in
// proportion to initial. Its spreads include the differences between starts.
func (m *Model) MixedCohort(initial []float64) (*Cohort, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	start, err := proportions("initial", initial, len(f.stages), f.stages)
	if err != nil {
		return nil, err
	}
	return newCohort(f, start), nil
}

// Newborns returns the cohort of offspring, sexual and clonal, that the
// population bears at its stable structure w: it starts as (F + C) w. That costs a
// lambda, unless all enter one stage.
func (m *Model) Newborns() (*Cohort, error) {
	f, err := m.fates()
	if err != nil {
		return nil, err
	}
	start := make([]float64, len(f.stages))
	if born, _ := f.birthStages(); len(born) == 1 { // whatever w is, and whether or not it is unique
		start[born[0]] = 1
		return newCohort(f, start), nil
	} else if len(born) > 1 {
		w, err := m.StableStage()
		if err != nil {
			return nil, err
		}
		start = f.bornTo(w)
	}
	if slices.Max(start) == 0 {
		return nil, check.Errorf(offtake.ErrUndefined, "newborns", "the population bears none at its stable structure")
	}
	return m.MixedCohort(start)
}

// bornTo returns (F + C) n.
func (f *fates) bornTo(n []float64) []float64 {
	born := make([]float64, len(n))
	for _, e := range f.births {
		born[e.To] += e.Value * n[e.From]
	}
	return born
}

// among returns 1 for each of the named stages, and 0 for the others.
func (f *fates) among(stages []string) ([]float64, error) {
	if len(stages) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "stages", "none is named")
	}
	set, unmet := make([]float64, len(f.stages)), make(map[string]bool, len(stages))
	for _, name := range stages {
		unmet[name] = true
	}
	for i, name := range f.stages {
		if unmet[name] {
			set[i], unmet[name] = 1, false
		}
	}
	for _, name := range stages {
		if unmet[name] {
			_, err := check.Index("stage", name, f.stages)
			return nil, err
		}
	}
	return set, nil
}

func (c *Cohort) ready() error {
	if c == nil || c.fates == nil {
		return check.Errorf(offtake.ErrMissing, "cohort", "is nil, or was not made by a model")
	}
	return check.Stopped(c.fates.ctx)
}

// TimeInStages returns the expected years spent in each stage, N b.
func (c *Cohort) TimeInStages() ([]float64, error) {
	if err := c.ready(); err != nil {
		return nil, err
	}
	x, err := c.powers(nil, 1)
	if err != nil {
		return nil, err
	}
	years := floats.ScaleTo(make([]float64, len(c.start)), c.fates.interval, x[0])
	if _, err := representable("life expectancy", kernel.Sum(years)); err != nil {
		return nil, err
	}
	return years, nil
}

// LifeExpectancy returns the mean life span in years, the sum of N b.
func (c *Cohort) LifeExpectancy() (float64, error) {
	years, err := c.TimeInStages()
	return kernel.Sum(years), err
}

// LifeSpanVariance returns the variance of the life span, in years squared:
// 1'(2N - I) N b - (1' N b)². It is ErrUndefined where survival above 1 makes
// that negative.
func (c *Cohort) LifeSpanVariance() (float64, error) {
	if err := c.ready(); err != nil {
		return 0, err
	}
	x, err := c.powers(nil, 2)
	if err != nil {
		return 0, err
	}
	mean := kernel.Sum(x[0])
	variance := 2*kernel.Sum(x[1]) - mean - mean*mean
	if variance < -1e-9*mean*mean {
		return 0, check.Errorf(offtake.ErrUndefined, "variance of the life span", "survival above 1 makes it negative")
	}
	return representable("variance of the life span", max(variance, 0)*c.fates.interval*c.fates.interval)
}

// representable returns x, or an error if it has overflowed.
func representable(what string, x float64) (float64, error) {
	if !check.IsFinite(x) {
		return 0, check.Errorf(offtake.ErrDiverges, what, "is beyond the range of a float64")
	}
	return x, nil
}

// A LifeTable is a cohort's survival and reproduction by age. Row x is the
// census x steps after the start. R0 for a cohort of newborns is the sum of
// Survivorship × (Fertility + Cloning) over all ages.
type LifeTable struct {
	// Survivorship is the share still alive, l(x) = 1' U^x b.
	Survivorship []float64

	// Fertility is the sexual offspring of each one alive, at the next census:
	// m(x) = 1' F U^x b / l(x). Cloning is the same for C.
	Fertility, Cloning []float64
}

// mostTableSteps bounds the memory of a life table.
const mostTableSteps = 10_000_000

// LifeTable returns the rows from 0 to steps. It ends sooner if the whole
// cohort is dead, since the dead have no fertility. Each row costs one product with U.
func (c *Cohort) LifeTable(steps int) (*LifeTable, error) {
	if err := check.First(c.ready(), check.AtLeast("steps", steps, 0)); err != nil {
		return nil, err
	}
	if steps > mostTableSteps {
		return nil, check.Errorf(offtake.ErrLimit, "steps", "is %d, but must be at most %d", steps, mostTableSteps)
	}
	sexual, clonal := c.fates.offspring(F), c.fates.offspring(C)
	shares, next := slices.Clone(c.start), make([]float64, len(c.start))
	t, alive := new(LifeTable), 1.0
	for range steps + 1 {
		if err := check.Stopped(c.fates.ctx); err != nil {
			return nil, err
		}
		fertility, cloning := floats.Dot(sexual, shares), floats.Dot(clonal, shares)
		if _, err := representable("life table", max(alive, fertility, cloning)); err != nil {
			return nil, err
		}
		t.Survivorship, t.Fertility, t.Cloning = append(t.Survivorship, alive), append(t.Fertility, fertility), append(t.Cloning, cloning)
		c.fates.u.MulVec(next, shares)
		survival := kernel.Sum(next)
		if survival == 0 {
			break
		}
		for i, x := range next {
			shares[i] = x / survival
		}
		alive *= survival
	}
	return t, nil
}

// An Age is the mean and the standard deviation of an age, in years.
type Age struct{ Mean, SD float64 }

// ages weighs age t by weights' U^(t-1) b, for the U whose powers of N are given. The
// sums of 1, t and t² over those weights are given by N, N² and 2N³ - N².
func (c *Cohort) ages(what, never string, powers func(end []float64, power int) ([][]float64, error), weights []float64) (Age, error) {
	x, err := powers(weights, 3)
	if err != nil {
		return Age{}, err
	}
	total := floats.Dot(weights, x[0])
	if total < 0x1p-1022 {
		return Age{}, check.Errorf(offtake.ErrUndefined, what, "the cohort never %s", never)
	}
	mean := floats.Dot(weights, x[1]) / total
	sd := math.Sqrt(max(2*floats.Dot(weights, x[2])/total-mean-mean*mean, 0))
	age := Age{mean * c.fates.interval, sd * c.fates.interval}
	if _, err := representable(what, age.Mean+age.SD); err != nil {
		return Age{}, err
	}
	return age, nil
}
