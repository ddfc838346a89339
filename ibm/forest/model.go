package forest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// A Stand is an inventory of the trees on a plot.
type Stand struct {
	// Diameters holds one diameter for each tree, from 0 to 2000 cm.
	Diameters []float64

	// Area is the plot's area in hectares, from 1e-6 to 1e12.
	Area float64
}

// Settings say how a stand is managed and counted. How much is felled, and in
// which years, belongs to the [offtake.Policy]. With the zero value every tree
// is commercial, and none is planted or tended.
type Settings struct {
	// DiameterLimit is the minimum cutting diameter in cm. Trees above it are
	// commercial: they are the stock that a policy sees.
	DiameterLimit float64

	// Unbiased rounds the number of trees felled up or down at random, so that it
	// is right on average, but never into what the policy retains. By default it is
	// rounded down, as a law would have it, and 2% of 40 trees is none.
	Unbiased bool

	// Planting is the number of one-year-old seedlings planted in the gap of
	// each felled tree, however small the gap. A harvest's total is rounded to
	// the nearest whole number. They grow and die as wild seedlings do.
	Planting float64

	// Tending raises the mean growth of the trees that are not yet commercial
	// by this share: 0.25 is a quarter faster.
	Tending float64

	// TendingYears is how long tending lasts from each felling. With 0 it goes
	// on in every year, whether or not the stand is logged.
	TendingYears int

	// Classes are the rising diameters, above 0, that divide a census into
	// stages. A tree on a boundary counts in the class above it. The default
	// is 10, 20, ..., 100 cm.
	Classes []float64

	// MaxTrees is the most trees, seedlings included, that the plot may hold.
	// A run that would pass it ends with [offtake.ErrLimit]. The default is
	// 5,000,000, and the most is 1,000,000,000.
	MaxTrees int
}

const (
	defaultMaxTrees = 5_000_000
	mostMaxTrees    = 1_000_000_000 // a tree's index is an int32
)

// A Model is a stand of one species under one way of managing it. It is an
// [offtake.Model] whose step is a year and whose unit of abundance is trees per
// 100 ha. It is immutable and safe for concurrent use.
type Model struct {
	coefficients Coefficients
	stand        Stand
	settings     Settings

	stages          []string
	per100ha        float64 // turns a count on the plot into a density
	start           []predictor
	growth          treecolumns.Growth
	death, fruiting treecolumns.Event
	crop            crop
	volume          treecolumns.Curve

	// room is a number of trees that some run has reached. Later runs start with
	// space for it, which spares them regrowing their columns and changes no result.
	room atomic.Int32
}

// New returns the model of a stand. It copies its inputs.
func New(c Coefficients, stand Stand, s Settings) (*Model, error) {
	s.MaxTrees = cmp.Or(s.MaxTrees, defaultMaxTrees)
	if s.Classes = slices.Clone(s.Classes); len(s.Classes) == 0 {
		s.Classes = defaultClasses()
	}
	if err := check.First(c.validate(), s.validate(), stand.validate(s.MaxTrees)); err != nil {
		return nil, err
	}
	start, err := stationaryStart(c.Growth.Autoregression, c.Growth.SD)
	if err != nil {
		return nil, err
	}
	return &Model{
		coefficients: c.clone(),
		stand:        Stand{slices.Clone(stand.Diameters), stand.Area},
		settings:     s,
		stages:       classNames(s.Classes),
		per100ha:     100 / stand.Area,
		start:        start,
		growth:       treecolumns.Growth{Mean: c.Growth.Mean.kernel(), UpTo: s.DiameterLimit, Factor: 1},
		death:        c.Death.LogOdds.kernel(c.Death.YoungDiameter, c.Death.YoungFactor, 0),
		fruiting:     c.Fruiting.LogOdds.kernel(c.Fruiting.Maturity, 0, 32),
		crop:         newCrop(c.Fruits),
		volume:       c.Volume.kernel(),
	}, nil
}

func (s Stand) validate(maxTrees int) error {
	if len(s.Diameters) == 0 {
		return check.Errorf(offtake.ErrEmpty, "stand", "has no trees")
	}
	if len(s.Diameters) > maxTrees {
		return check.Errorf(offtake.ErrLimit, "stand", "has %d trees, but Settings.MaxTrees is %d", len(s.Diameters), maxTrees)
	}
	for i, d := range s.Diameters {
		if !(d >= 0 && d <= maxDiameter) {
			return checkDiameter(fmt.Sprintf("stand, diameter of tree %d", i+1), i+1, d)
		}
	}
	return check.First(check.Positive("stand's area", s.Area), checkBetween("stand's area", s.Area, 1e-6, 1e12))
}

func (s Settings) validate() error {
	last := 0.0
	for i, bound := range s.Classes {
		if !(bound > last && bound <= maxDiameter) {
			return check.Value(fmt.Sprintf("Classes, boundary %d", i+1), i+1, 0, bound,
				fmt.Sprintf("above %g and at most %d cm", last, maxDiameter))
		}
		last = bound
	}
	return check.First(
		checkDiameter("DiameterLimit", 0, s.DiameterLimit),
		checkBetween("Planting", s.Planting, 0, maxCoefficient),
		checkBetween("Tending", s.Tending, 0, maxCoefficient),
		check.AtLeast("TendingYears", s.TendingYears, 0),
		checkBetween("MaxTrees", float64(s.MaxTrees), 1, mostMaxTrees),
	)
}

func (m *Model) made() error {
	if m == nil || m.start == nil {
		return check.Errorf(offtake.ErrMissing, "forest model", "was not made by forest.New")
	}
	return nil
}

// Stages names the diameter classes of a census: "0-10 cm" to "100+ cm" by
// default. It returns nil for a model that [New] did not make.
func (m *Model) Stages() []string {
	if m.made() != nil {
		return nil
	}
	return slices.Clone(m.stages)
}

func defaultClasses() []float64 { return []float64{10, 20, 30, 40, 50, 60, 70, 80, 90, 100} }

// classOf returns a diameter's class. One on a boundary is in the class above.
func classOf(bounds []float64, diameter float64) int {
	k, on := slices.BinarySearch(bounds, diameter)
	return k + one(on)
}

func classNames(bounds []float64) []string {
	names, last := make([]string, 0, len(bounds)+1), 0.0
	for _, bound := range bounds {
		names, last = append(names, fmt.Sprintf("%g-%g cm", last, bound)), bound
	}
	return append(names, fmt.Sprintf("%g+ cm", last))
}

// Rates are what the coefficients give one tree in one year, on average.
type Rates struct {
	// Growth is the mean of its next gain in diameter, untended and over all
	// growth errors, in cm. The floor at 0 puts it above the curve Growth.Mean.
	Growth float64

	// Death and Fruiting are probabilities.
	Death, Fruiting float64

	// Fruits is the mean crop if the tree fruits, before the cap.
	Fruits float64

	// Volume is its timber in m³.
	Volume float64
}

// Rates evaluates the regressions for a tree of the given diameter that has
// just grown by growth cm, for plotting them against field data.
func (m *Model) Rates(diameter, growth float64) (Rates, error) {
	err := check.First(m.made(), checkDiameter("diameter", 0, diameter), checkDiameter("growth", 0, growth))
	if err != nil {
		return Rates{}, err
	}
	chance := func(e *treecolumns.Event) float64 {
		p := 1 / (1 + math.Exp(-e.LogOdds(diameter, growth)))
		if diameter < e.Below {
			return min(1, p*e.Factor)
		}
		return p
	}
	mean := m.growth.Mean.At(diameter)
	if sd := m.coefficients.Growth.SD; sd > 0 {
		z := mean / sd
		mean = mean*math.Erfc(-z/math.Sqrt2)/2 + sd*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	return Rates{
		Growth: max(0, mean), Death: chance(&m.death), Fruiting: chance(&m.fruiting),
		Fruits: min(math.Exp(m.crop.logMean.At(diameter)), mostMean), Volume: m.timber(diameter),
	}, nil
}
