package forest

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	maxSpecies = math.MaxUint16
	leastStem  = 0.1  // cm; no tree of a mixed stand shrinks below it
	leastBasal = 0.01 // m² a hectare; keeps the log of a bare plot finite
)

// A Community holds the rates of the species of a mixed stand. [Fit] estimates
// one from remeasured plots, and [ReadCommunity] reads one. Diameters are in cm,
// basal areas in m² a hectare, and every rate is yearly.
type Community struct {
	// Source says where the values come from, and Notes what was assumed in
	// estimating them. [Mixed.Notes] passes the notes on.
	Source string   `json:"source"`
	Notes  []string `json:"notes"`

	Species []Species `json:"species"`

	// Dispersion makes recruits come in clumps. Those of all species on a plot
	// of a hectares in a year are negative binomial, with θ = Dispersion × a and
	// variance μ + μ²/θ. With 0 they are Poisson.
	Dispersion float64 `json:"dispersion"`

	// Uncertainty is that of the estimates. Each run draws its own coefficients
	// from it, so it reaches every result. Set it to nil to run on the estimates.
	Uncertainty []Covariance `json:"uncertainty"`
}

// A Species is the rates of one species, or of a group of them.
type Species struct {
	Name   string    `json:"name"`
	Growth Increment `json:"growth"`

	// Death is the log of the yearly hazard, a complementary log-log regression:
	// a tree dies in a year with chance 1 − exp(−exp(Death)).
	Death Predictor `json:"death"`

	Recruits Ingrowth  `json:"recruits"`
	Volume   Allometry `json:"volume"`

	// Smallest and Largest are the diameters that the regressions were fitted
	// to. A tree outside them has the rates of the nearer, and none shrinks under
	// Smallest. A 0 sets no bound.
	Smallest float64 `json:"smallest"`
	Largest  float64 `json:"largest"`

	// MaxDiameter, if it is not 0, is the diameter above which trees die.
	MaxDiameter float64 `json:"max_diameter"`
}

// A Predictor is a linear regression on a tree and its plot at the start of a
// year. Each field but the intercept multiplies the quantity that it names.
// Logs are natural, and take a basal area under 0.01 m² a hectare as 0.01.
type Predictor struct {
	Intercept   float64 `json:"intercept"`
	Diameter    float64 `json:"diameter"`
	LogDiameter float64 `json:"log_diameter"`

	// BasalArea is that of all trees on the plot.
	BasalArea    float64 `json:"basal_area"`
	LogBasalArea float64 `json:"log_basal_area"`

	// Larger is the basal area of the plot's trees that are wider than this one.
	Larger float64 `json:"larger"`

	// LogOwn is the log of the basal area of the tree's own species on the plot.
	// It ties recruits to their seed trees.
	LogOwn float64 `json:"log_own"`
}

// An Increment gives a tree's yearly gain in diameter as max(0, Mean) + e or,
// with Log, as exp(Mean + e). The error e is normal, so that without Log a tree
// may shrink a little, as measured trees do, and the mean is the regression's.
type Increment struct {
	Mean Predictor `json:"mean"`
	Log  bool      `json:"log"`

	// SD is the standard deviation of e in one year, and Autocorrelation, from 0
	// to 1, its correlation with the same tree's a year before.
	SD              float64 `json:"sd"`
	Autocorrelation float64 `json:"autocorrelation"`
}

// Ingrowth gives the recruits of a species: the trees that grow past the least
// diameter that is measured. With the zero value there are none.
type Ingrowth struct {
	// LogMean is the log of their mean number a hectare a year. Its tree is one
	// of diameter From.
	LogMean Predictor `json:"log_mean"`

	// They enter with diameters spread evenly from From to To.
	From float64 `json:"from"`
	To   float64 `json:"to"`
}

// An Allometry gives a tree's timber in m³ as Intercept + Factor × d^Power, for
// a diameter d in cm. A negative value counts as 0.
type Allometry struct {
	Intercept float64 `json:"intercept"`
	Factor    float64 `json:"factor"`
	Power     float64 `json:"power"`
}

func (a Allometry) at(diameter float64) float64 {
	if a.Factor == 0 {
		return max(0, a.Intercept)
	}
	return max(0, a.Intercept+a.Factor*math.Exp(a.Power*math.Log(diameter)))
}

// A Covariance is that of the errors of some coefficients, such as those of one
// regression. The errors are jointly normal, and are added to the coefficients.
type Covariance struct {
	Of     []CoefficientName `json:"of"`
	Matrix [][]float64       `json:"matrix"`
}

// A CoefficientName names one field of a [Predictor].
type CoefficientName struct {
	// Species is its species, or empty for an error that all species share.
	Species string `json:"species"`

	// Name is its path in the JSON form of a [Species], such as
	// "growth.mean.basal_area", "death.intercept" or "recruits.log_mean.log_own".
	Name string `json:"name"`
}

// The paths of a species' regressions.
const (
	growthPath   = "growth.mean"
	deathPath    = "death"
	recruitsPath = "recruits.log_mean"
)

var coefficientNames = func() (names []string) {
	for _, path := range []string{growthPath, deathPath, recruitsPath} {
		for _, field := range fieldNames(reflect.TypeFor[Predictor]()) {
			names = append(names, join(path, field))
		}
	}
	return names
}()

// coefficient returns the one whose name is coefficientNames[k].
func (s *Species) coefficient(k int) *float64 {
	const fields = 7
	p := [...]*Predictor{&s.Growth.Mean, &s.Death, &s.Recruits.LogMean}[k/fields]
	return [fields]*float64{&p.Intercept, &p.Diameter, &p.LogDiameter, &p.BasalArea, &p.LogBasalArea, &p.Larger, &p.LogOwn}[k%fields]
}

func (c *Community) names() []string {
	names := make([]string, len(c.Species))
	for i, s := range c.Species {
		names[i] = s.Name
	}
	return names
}

// validate checks the community, and returns its uncertainty ready to draw from.
func (c *Community) validate() ([]errorSource, error) {
	switch n := len(c.Species); {
	case n == 0:
		return nil, check.Errorf(offtake.ErrEmpty, "community", "has no species")
	case n > maxSpecies:
		return nil, check.Errorf(offtake.ErrLimit, "community", "has %d species, but may have %d at most", n, maxSpecies)
	}
	index, err := check.Names("species", c.names())
	if err := check.First(err, checkBetween("dispersion", c.Dispersion, 0, 1e12)); err != nil {
		return nil, err
	}
	for i := range c.Species {
		if err := c.Species[i].validate(); err != nil {
			return nil, err
		}
	}
	sources := make([]errorSource, len(c.Uncertainty))
	for i, v := range c.Uncertainty {
		if sources[i], err = v.source(fmt.Sprintf("uncertainty %d", i+1), index); err != nil {
			return nil, err
		}
	}
	return sources, nil
}

func (s *Species) validate() error {
	at := func(field string) string { return fmt.Sprintf("species %q, %s", s.Name, field) }
	for k, name := range coefficientNames {
		if x := *s.coefficient(k); !(math.Abs(x) <= maxCoefficient) {
			return check.Value(at(name), 0, 0, x, "from -1e6 to 1e6")
		}
	}
	switch {
	case s.Death == Predictor{}:
		return check.Errorf(offtake.ErrMissing, at("death"), "is all 0, which would kill 63%% of the trees a year; for 1%%, set its intercept to -4.6")
	case s.Recruits.From == 0 && s.Recruits != Ingrowth{}:
		return check.Errorf(offtake.ErrMissing, at("recruits.from"), "is 0, but recruits need the diameter at which they enter")
	case s.Volume.Factor != 0 && s.Volume.Power == 0:
		return check.Errorf(offtake.ErrMissing, at("volume.power"), "is 0, so the volume would not depend on the diameter")
	case s.Largest != 0 && s.Largest < max(s.Smallest, leastStem):
		return check.Value(at("largest"), 0, 0, s.Largest, "0, or at least smallest and 0.1 cm")
	case s.Recruits.From != 0 && s.Recruits.From < leastStem:
		return check.Value(at("recruits.from"), 0, 0, s.Recruits.From, "0.1 cm or more")
	}
	return check.First(
		checkBetween(at("growth.sd"), s.Growth.SD, 0, 100),
		check.Share(at("growth.autocorrelation"), s.Growth.Autocorrelation),
		checkDiameter(at("recruits.from"), 0, s.Recruits.From),
		checkBetween(at("recruits.to"), s.Recruits.To, s.Recruits.From, maxDiameter),
		checkBetween(at("volume.intercept"), s.Volume.Intercept, -maxCoefficient, maxCoefficient),
		checkBetween(at("volume.factor"), s.Volume.Factor, 0, maxCoefficient),
		checkBetween(at("volume.power"), s.Volume.Power, 0, 10),
		checkDiameter(at("smallest"), 0, s.Smallest),
		checkDiameter(at("largest"), 0, s.Largest),
		checkDiameter(at("max_diameter"), 0, s.MaxDiameter),
	)
}

// An errorSource turns independent normal draws into the errors of coefficients.
type errorSource struct {
	species, coefficient []int // species is -1 for all
	root                 *mat.Dense
}

func (v Covariance) source(place string, species map[string]int) (s errorSource, err error) {
	n := len(v.Of)
	if n == 0 {
		return s, check.Errorf(offtake.ErrEmpty, place, "is of no coefficient")
	}
	if len(v.Matrix) != n || slices.ContainsFunc(v.Matrix, func(row []float64) bool { return len(row) != n }) {
		return s, check.Errorf(offtake.ErrShape, place, "is of %d coefficients, so its matrix must be %d by %d", n, n, n)
	}
	sym := mat.NewSymDense(n, nil)
	for i, of := range v.Of {
		j, known := species[of.Species]
		k := slices.Index(coefficientNames, of.Name)
		switch {
		case of.Species == "":
			j = -1
		case !known:
			return s, check.Errorf(offtake.ErrUnknown, place, "names the species %q, which the community lacks", of.Species)
		}
		if k < 0 {
			return s, check.Errorf(offtake.ErrUnknown, place, "names %q, which is not among %s", of.Name, strings.Join(coefficientNames, ", "))
		}
		s.species, s.coefficient = append(s.species, j), append(s.coefficient, k)
		for j, x := range v.Matrix[i] {
			if !(math.Abs(x) <= maxCoefficient && math.Abs(x-v.Matrix[j][i]) <= 1e-6*math.Sqrt(math.Abs(v.Matrix[i][i]*v.Matrix[j][j]))) {
				return s, check.Value(fmt.Sprintf("%s, row %d, column %d", place, i+1, j+1), i+1, j+1, x, "within 1e6 of 0, and equal to its mirror image")
			}
			sym.SetSym(i, j, x)
		}
	}
	if s.root = squareRoot(sym); s.root == nil {
		return s, check.Errorf(offtake.ErrRange, place, "is no covariance matrix: it gives some sum of the errors a negative variance")
	}
	return s, nil
}

// squareRoot returns Cholesky's factor of a matrix that may be singular, or nil
// if it is not positive semidefinite.
func squareRoot(v mat.Symmetric) *mat.Dense {
	n := v.SymmetricDim()
	root := mat.NewDense(n, n, nil)
	for i := range n {
		row := root.RawRowView(i)
		for j := range i + 1 {
			rest, scale := v.At(i, j), math.Sqrt(math.Abs(v.At(i, i)*v.At(j, j)))
			for k, x := range root.RawRowView(j)[:j] {
				rest -= row[k] * x
			}
			switch pivot := root.At(j, j); {
			case j < i && pivot > 0:
				row[j] = rest / pivot
			case j == i && rest > 1e-12*scale:
				row[j] = math.Sqrt(rest)
			case math.Abs(rest) > 1e-5*scale:
				return nil
			}
		}
	}
	return root
}
