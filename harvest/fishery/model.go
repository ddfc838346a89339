package fishery

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// Settings describe a stock and its fishery. LastAge, Mortality, Weight, Maturity,
// Selectivity and Recruitment are required.
//
// Biomass and catch are in the unit of numbers times that of weight: thousands of fish
// and kilograms give tonnes.
type Settings struct {
	// FirstAge is the age of recruits, which were spawned that many years before. At 0
	// they enter as they are spawned, and do not spawn themselves. LastAge, from 1 to
	// 300, is a plus group: it holds all older fish too.
	FirstAge, LastAge int

	// NoPlusGroup lets all fish die after their year at LastAge.
	NoPlusGroup bool

	// Mortality is the natural mortality M, an instantaneous rate: with no fishing, a
	// share exp(-M) survives the year.
	Mortality Curve

	// Weight is that of a fish, and Maturity the share that spawns, at the year's start.
	Weight, Maturity Curve

	// Selectivity times the fishery's F is the mortality from fish that are landed.
	Selectivity Curve

	// Discards times F is the further mortality from fish that are thrown back and die.
	// The default is 0.
	Discards Curve

	// LandedWeight and DiscardWeight are the weights of those fish. The default is Weight.
	LandedWeight, DiscardWeight Curve

	// Recruitment gives the recruits from the spawning biomass.
	Recruitment Recruitment

	// Noise is the standard deviation of log recruitment, and Autocorrelation its
	// correlation from one year to the next. Recruits are multiplied by exp(e - Noise²/2),
	// whose mean is 1, where e is a stationary first-order autoregression.
	Noise, Autocorrelation float64

	// MaxF is the greatest F that the fleet can exert in a run. The default is 3. What
	// it cannot land of a quota is the shortfall.
	MaxF float64

	// Price is the worth of one unit of landed biomass. The default is 1, so that
	// value is landed biomass.
	Price Curve

	// A year costs FixedCost plus CostPerF times F.
	FixedCost, CostPerF float64
}

// A Model is an age-structured stock and its fishery. It is an [offtake.Model], whose
// stages are the ages. It is immutable and safe for concurrent use.
//
// The stock that a policy sees is the exploitable biomass at the year's start: the sum
// of numbers times LandedWeight times Selectivity. A quota is a landed biomass, and a
// share is a share of that stock. In an [offtake.Yield], Count is the biomass landed,
// Value its worth and Lost the biomass discarded.
type Model struct {
	stages   []string
	ages     []age
	lag      int // from spawning to recruitment
	plus     bool
	recruits recruitCurve
	initial  []float64

	noise, autocorrelation, maxF, fixedCost, costPerF float64

	unfishedPerRecruit float64 // spawning biomass
	unfished           float64 // spawning biomass
	mostSelected       float64
}

// An age holds what one fish of that age has or gives.
type age struct {
	natural, fished float64 // mortality: M, and that from an F of 1
	spawning        float64 // biomass
	landed, lost    float64 // biomass, at the rate of an F of 1
	price           float64

	// With no fishing: the share that survives a year, and the mean share alive during it.
	unfishedSurvival, unfishedMean float64
}

const mostAges = 300

// New returns the stock, which starts unfished. The error is offtake.ErrUnsustainable
// if it cannot replace itself even then.
func New(s Settings) (*Model, error) {
	s.MaxF = cmp.Or(s.MaxF, 3)
	if err := s.check(); err != nil {
		return nil, err
	}
	m := &Model{lag: s.FirstAge, plus: !s.NoPlusGroup, noise: s.Noise, autocorrelation: s.Autocorrelation,
		maxF: s.MaxF, fixedCost: s.FixedCost, costPerF: s.CostPerF}
	landed := 0.0
	for years := s.FirstAge; years <= s.LastAge; years++ {
		a, err := s.at(years)
		if err != nil {
			return nil, err
		}
		m.ages, m.stages = append(m.ages, a), append(m.stages, strconv.Itoa(years))
		m.mostSelected, landed = max(m.mostSelected, a.fished), landed+a.landed
	}
	if last := len(m.ages) - 1; m.plus {
		if m.stages[last] += "+"; m.ages[last].natural == 0 {
			return nil, check.Errorf(offtake.ErrDiverges, "Mortality", "is 0 at the last age, so the plus group never dies; give a rate, or set NoPlusGroup")
		}
	}
	m.unfishedPerRecruit = m.perRecruit(0, nil).spawners
	switch {
	case landed == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "Selectivity", "lands no weight at any age")
	case m.unfishedPerRecruit == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "Maturity", "gives no spawning biomass at any age")
	}
	var err error
	if m.recruits, err = s.Recruitment.on(m.unfishedPerRecruit); err != nil {
		return nil, err
	}
	if !m.recruits.persists(m.unfishedPerRecruit) {
		return nil, check.Errorf(offtake.ErrUnsustainable, "Recruitment", "with no fishing, a recruit leaves at best %.3g recruits; "+
			"check that its parameters are in the units of numbers and of Weight", math.Exp(m.recruits.logYoung(m.recruits.best))*m.unfishedPerRecruit)
	}
	unfished, err := m.point(0)
	if err != nil {
		return nil, err
	}
	m.initial, m.unfished = unfished.Numbers, unfished.SpawningBiomass
	return m, nil
}

// The largest plausible values, beyond which a percentage was given for a rate.
const mostMortality, mostSelectivity, mostNoise, mostF = 5, 10, 3, 100

func within(place string, x, most float64) error {
	if x >= 0 && x <= most {
		return nil
	}
	return check.Value(place, 0, 0, x, fmt.Sprintf("from 0 to %v (not a percentage)", most))
}

func (s Settings) check() error {
	switch {
	case s.LastAge == 0:
		return check.Errorf(offtake.ErrMissing, "LastAge", "is not set")
	case s.LastAge > mostAges:
		return check.Errorf(offtake.ErrLimit, "LastAge", "is %d, but may be up to %d", s.LastAge, mostAges)
	case !(math.Abs(s.Autocorrelation) < 1):
		return check.Value("Autocorrelation", 0, 0, s.Autocorrelation, "above -1 and below 1")
	}
	return check.First(check.AtLeast("FirstAge", s.FirstAge, 0), check.AtLeast("LastAge", s.LastAge, s.FirstAge),
		within("Noise", s.Noise, mostNoise), within("MaxF", s.MaxF, mostF),
		check.Amount("FixedCost", s.FixedCost), check.Amount("CostPerF", s.CostPerF))
}

// at reads the curves at one age.
func (s Settings) at(years int) (a age, err error) {
	const required, unbounded = -1, math.MaxFloat64
	read := func(name string, c Curve, otherwise, most float64) float64 {
		if err != nil || c == nil && otherwise != required {
			return otherwise
		}
		if c == nil {
			err = check.Nil(name)
			return 0
		}
		x, place := c(float64(years)), fmt.Sprintf("%s at age %d", name, years)
		switch {
		case math.IsNaN(x):
			err = check.Value(place, 0, 0, x, fmt.Sprintf("a number: a table must cover every age from FirstAge, %d, to LastAge, %d", s.FirstAge, s.LastAge))
		case most == unbounded:
			err = check.Amount(place, x)
		default:
			err = within(place, x, most)
		}
		return x
	}
	a.natural = read("Mortality", s.Mortality, required, mostMortality)
	weight := read("Weight", s.Weight, required, unbounded)
	if a.spawning = weight * read("Maturity", s.Maturity, required, 1); years == 0 {
		a.spawning = 0
	}
	kept, discarded := read("Selectivity", s.Selectivity, required, mostSelectivity), read("Discards", s.Discards, 0, mostSelectivity)
	a.landed = kept * read("LandedWeight", s.LandedWeight, weight, unbounded)
	a.lost = discarded * read("DiscardWeight", s.DiscardWeight, weight, unbounded)
	a.fished, a.price = kept+discarded, read("Price", s.Price, 1, unbounded)
	a.unfishedSurvival, a.unfishedMean, _ = decay(a.natural)
	return a, err
}

// decay returns, for a total mortality z, the share that survives the year, the mean
// share alive during it, (1 - exp(-z))/z, and the derivative of that by z.
func decay(z float64) (survival, mean, slope float64) {
	survival = math.Exp(-z)
	mean, slope = meanAlive(z, survival)
	return survival, mean, slope
}

func meanAlive(z, survival float64) (mean, slope float64) {
	if z < 0.01 { // where the differences below lose their digits
		return 1 - z/2*(1-z/3*(1-z/4*(1-z/5*(1-z/6)))), -0.5 + z*(1.0/3-z*(1.0/8-z*(1.0/30-z/144)))
	}
	inverse := 1 / z
	mean = (1 - survival) * inverse
	return mean, (survival - mean) * inverse
}

func (m *Model) ready() error {
	if m == nil || m.ages == nil {
		return check.Errorf(offtake.ErrMissing, "model", "is nil, or was not made by fishery.New")
	}
	return nil
}

// Stages names the ages, as "1", "2" and, for a plus group, "12+".
func (m *Model) Stages() []string {
	if m == nil {
		return nil
	}
	return slices.Clone(m.stages)
}

// WithInitial returns a copy of the model that starts from the given numbers at age,
// such as an assessment's or those of a [Point]. Recruits that are already spawned
// come from the spawning biomass of those numbers.
func (m *Model) WithInitial(numbers []float64) (*Model, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	if err := check.Vector("numbers", numbers, len(m.ages), m.stages); err != nil {
		return nil, err
	}
	changed := *m
	changed.initial = slices.Clone(numbers)
	return &changed, nil
}

func (m *Model) spawningBiomass(numbers []float64) (sum float64) {
	for i, n := range numbers {
		sum += n * m.ages[i].spawning
	}
	return sum
}
