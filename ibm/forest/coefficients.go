package forest

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/vector/treecolumns"
)

// Limits on inputs. Within them no sum in a year's update can overflow.
const (
	maxOrder       = 10
	maxTerms       = 100
	maxCoefficient = 1e6
	maxDiameter    = 2000 // cm; no living tree is as wide
)

// Coefficients describe a species at a site. Diameters are in cm, growth in cm
// a year, and every rate is yearly. No value may exceed a million in size.
type Coefficients struct {
	// Source says where the values come from. The model does not use it.
	Source string `json:"source"`

	Growth      Growth      `json:"growth"`
	Death       Death       `json:"death"`
	Fruiting    Fruiting    `json:"fruiting"`
	Fruits      Fruits      `json:"fruits"`
	Recruitment Recruitment `json:"recruitment"`
	Felling     Felling     `json:"felling"`

	// Volume is a felled tree's timber in m³. A negative value counts as 0.
	Volume Curve `json:"volume"`
}

// A Term adds Slope × max(0, x − From) to a regression on x. A term from 0 is
// an ordinary slope, and each further term bends the line at its From. A
// regression has at most 100 terms in each variable.
type Term struct {
	From  float64 `json:"from"`
	Slope float64 `json:"slope"`
}

// A Curve is a piecewise linear regression on diameter.
type Curve struct {
	Intercept float64 `json:"intercept"`
	Diameter  []Term  `json:"diameter"`
}

// A Logistic is a regression of the log odds of an event on a tree's diameter
// after this year's growth, and on that growth.
type Logistic struct {
	Intercept float64 `json:"intercept"`
	Diameter  []Term  `json:"diameter"`
	Growth    []Term  `json:"growth"`

	// Interaction multiplies diameter × growth.
	Interaction float64 `json:"interaction"`
}

// Growth gives a tree's yearly gain in diameter as max(0, Mean + e), where
//
//	e(t) = φ₁ e(t−1) + … + φₚ e(t−p) + normal noise.
//
// Every tree's errors start in their stationary distribution.
type Growth struct {
	Mean Curve `json:"mean"`

	// SD is the standard deviation of e itself, not of the noise: the residual
	// standard error that R's nlme::gls reports. Changing Autoregression
	// therefore leaves the spread of one year's growth as it is.
	SD float64 `json:"sd"`

	// Autoregression is φ₁ to φₚ, for an order p from 0 to 10. It must be
	// stationary.
	Autoregression []float64 `json:"autoregression"`
}

// Death gives a tree's chance of dying in a year.
type Death struct {
	LogOdds Logistic `json:"log_odds"`

	// YoungFactor multiplies that chance, up to 1, for trees under
	// YoungDiameter. A factor of 1 or a diameter of 0 changes nothing. With a
	// diameter, the factor must be above 0.
	YoungDiameter float64 `json:"young_diameter"`
	YoungFactor   float64 `json:"young_factor"`
}

// Fruiting gives a surviving tree's chance of fruiting in a year.
type Fruiting struct {
	LogOdds Logistic `json:"log_odds"`

	// Maturity is the diameter under which no tree fruits.
	Maturity float64 `json:"maturity"`
}

// Fruits gives the crop of a fruiting tree: a negative binomial count with
// mean μ = exp(LogMean) and variance μ + μ²/Dispersion, cut off at Cap.
type Fruits struct {
	LogMean Curve `json:"log_mean"`

	// Dispersion is the theta of R's MASS::glm.nb. It is at least 1e-6.
	Dispersion float64 `json:"dispersion"`

	// Cap is the largest crop, rounded down. It must be above 0.
	Cap float64 `json:"cap"`
}

// Recruitment turns a crop into a Poisson count of seedlings with mean
//
//	fruits × SeedsPerFruit × SeedSurvival × GapShare × GapUsable.
//
// Seedlings outside canopy gaps are not tracked.
type Recruitment struct {
	SeedsPerFruit float64 `json:"seeds_per_fruit"`

	// SeedSurvival is the share of seeds that become one-year-old seedlings.
	SeedSurvival float64 `json:"seed_survival"`

	// GapShare is the share of the land in natural gaps.
	GapShare float64 `json:"gap_share"`

	// GapUsable is the share of a gap's area in which seedlings can grow up.
	GapUsable float64 `json:"gap_usable"`

	// Diameter is a new seedling's, before its first year's growth is added. It
	// enters at the age of 1.
	Diameter float64 `json:"diameter"`
}

// Felling describes the seed and the gaps that logging leaves. If a felled
// tree's gap counts and covers a share a of its seed shadow, its seeds meet a
// gap share of a + (1 − a) × GapShare.
type Felling struct {
	// SeedShed is the chance that a felled tree has shed its crop, if any.
	SeedShed float64 `json:"seed_shed"`

	// GapPerDiameter is the gap that a felled tree opens, in m² for each cm.
	GapPerDiameter float64 `json:"gap_per_diameter"`

	// LeastGap is the area in m² that a gap must exceed to count.
	LeastGap float64 `json:"least_gap"`

	// SeedShadow is the area in ha over which a tree's seeds fall evenly. It
	// must be above 0 if GapPerDiameter is.
	SeedShadow float64 `json:"seed_shadow"`
}

// validate names a bad coefficient by its path in the JSON form.
func (c *Coefficients) validate() error {
	var err error
	walk(reflect.ValueOf(c).Elem(), "", func(name string, v reflect.Value) {
		switch {
		case err != nil:
		case v.Kind() == reflect.Slice && v.Len() > maxTerms:
			err = check.Errorf(offtake.ErrLimit, name, "has %d entries, but may have %d at most", v.Len(), maxTerms)
		case v.Kind() == reflect.Float64 && !(math.Abs(v.Float()) <= maxCoefficient):
			err = check.Value(name, 0, 0, v.Float(), "from -1e6 to 1e6")
		}
	})
	if err != nil {
		return err
	}
	if _, err := stationaryStart(c.Growth.Autoregression, c.Growth.SD); err != nil {
		return err
	}
	shadow := check.Amount
	if c.Felling.GapPerDiameter > 0 {
		shadow = check.Positive
	}
	return check.First(
		check.Amount("growth.sd", c.Growth.SD),
		checkDiameter("death.young_diameter", 0, c.Death.YoungDiameter),
		c.Death.checkFactor(),
		checkDiameter("fruiting.maturity", 0, c.Fruiting.Maturity),
		checkBetween("fruits.dispersion", c.Fruits.Dispersion, 1/maxCoefficient, maxCoefficient),
		check.Positive("fruits.cap", c.Fruits.Cap),
		check.Amount("recruitment.seeds_per_fruit", c.Recruitment.SeedsPerFruit),
		check.Share("recruitment.seed_survival", c.Recruitment.SeedSurvival),
		check.Share("recruitment.gap_share", c.Recruitment.GapShare),
		check.Share("recruitment.gap_usable", c.Recruitment.GapUsable),
		checkDiameter("recruitment.diameter", 0, c.Recruitment.Diameter),
		check.Share("felling.seed_shed", c.Felling.SeedShed),
		check.Amount("felling.gap_per_diameter", c.Felling.GapPerDiameter),
		check.Amount("felling.least_gap", c.Felling.LeastGap),
		shadow("felling.seed_shadow", c.Felling.SeedShadow),
	)
}

func checkDiameter(place string, row int, d float64) error {
	if d >= 0 && d <= maxDiameter {
		return nil
	}
	return check.Value(place, row, 0, d, fmt.Sprintf("from 0 to %d cm", maxDiameter))
}

func checkBetween(place string, x, least, most float64) error {
	if x >= least && x <= most {
		return nil
	}
	return check.Value(place, 0, 0, x, fmt.Sprintf("from %g to %g", least, most))
}

// clone copies every list. An empty list is not nil, so that JSON shows it as [].
func (c Coefficients) clone() Coefficients {
	c.Growth.Autoregression = append([]float64{}, c.Growth.Autoregression...)
	for _, terms := range []*[]Term{
		&c.Growth.Mean.Diameter, &c.Death.LogOdds.Diameter, &c.Death.LogOdds.Growth,
		&c.Fruiting.LogOdds.Diameter, &c.Fruiting.LogOdds.Growth, &c.Fruits.LogMean.Diameter, &c.Volume.Diameter,
	} {
		*terms = append([]Term{}, *terms...)
	}
	return c
}

func hinges(terms []Term) []treecolumns.Hinge {
	h := make([]treecolumns.Hinge, len(terms))
	for i, t := range terms {
		h[i] = treecolumns.Hinge(t)
	}
	return h
}

func (c Curve) kernel() treecolumns.Curve {
	return treecolumns.Curve{Intercept: c.Intercept, Hinges: hinges(c.Diameter)}
}

func (l Logistic) kernel(below, factor float64, shift uint64) treecolumns.Event {
	return treecolumns.Event{
		Intercept: l.Intercept, Interaction: l.Interaction, Diameter: hinges(l.Diameter), Growth: hinges(l.Growth),
		Below: below, Factor: factor, Shift: shift,
	}
}

// A predictor gives a growth error from the len(phi) errors before it.
type predictor struct {
	phi []float64
	sd  float64 // of the noise
}

// stationaryStart returns the predictors of orders 0 to len(phi) of a
// stationary series with standard deviation sd. Drawing from each in turn
// starts the series in its stationary distribution. They come from running
// the Levinson-Durbin recursion backwards, which also tests stationarity:
// every partial autocorrelation must lie strictly between -1 and 1.
func stationaryStart(phi []float64, sd float64) ([]predictor, error) {
	const place = "growth.autoregression"
	if len(phi) > maxOrder {
		return nil, check.Errorf(offtake.ErrLimit, place, "has order %d, but may have %d at most", len(phi), maxOrder)
	}
	start := make([]predictor, len(phi)+1)
	phi = slices.Clone(phi)
	for k := len(phi); k > 0; k-- {
		start[k].phi = phi
		partial := phi[k-1]
		// The margin catches a unit root that rounding has moved just inside.
		if !(math.Abs(partial) < 1-1e-10) {
			return nil, check.Errorf(offtake.ErrRange, place,
				"is not stationary: its partial autocorrelation at lag %d is %.6g, but must lie between -1 and 1", k, partial)
		}
		lower := make([]float64, k-1)
		for j := range lower {
			lower[j] = (phi[j] + partial*phi[k-2-j]) / (1 - partial*partial)
		}
		phi = lower
	}
	start[0].sd = sd
	for k := 1; k < len(start); k++ {
		partial := start[k].phi[k-1]
		start[k].sd = start[k-1].sd * math.Sqrt(1-partial*partial)
	}
	return start, nil
}

// checkFactor refuses the factor that was forgotten, which would make saplings immortal.
func (d Death) checkFactor() error {
	if d.YoungDiameter > 0 {
		return check.Positive("death.young_factor", d.YoungFactor)
	}
	return check.Amount("death.young_factor", d.YoungFactor)
}
